//! Deposit in three steps. It is an activity like any other, whose draft also holds the depositor's
//! answers. [`begin`] starts one, and a decision that carries the terms submits it.

pub mod agreement;
mod beginning;
pub(super) mod data;
pub(super) mod settings;
pub(super) mod steps;

pub use beginning::{Beginning, Begun, begin, begin_once};
