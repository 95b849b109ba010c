//! The journals that indexes stand for, and their KBART list.

mod kbart;
pub mod routes;
pub mod service;
