//! The routes by which files come in, and go out under the visibility rule.

pub mod downloads;
pub mod uploads;
