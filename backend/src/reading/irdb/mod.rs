//! What staff see of harvesting: what IRDB would refuse, and how far each item has got.

mod delivery;
mod report;
pub mod routes;

pub use report::examine;
