//! The last stage: tells what the import did.

pub mod receipt;
pub mod wrong_rows;
