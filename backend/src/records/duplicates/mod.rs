//! Whether a work is already here, as an item or as someone's deposit.

pub mod entities;
pub mod held;
pub mod routes;
mod similar;
