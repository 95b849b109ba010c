//! The routes by which files come in, and go out under the visibility rule.

pub mod downloads;
mod quota;
mod under_way;
pub mod uploads;

pub use under_way::UnderWay;
