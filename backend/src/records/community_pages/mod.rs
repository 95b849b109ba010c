//! A community's introduction and logo, which its own administrators edit too.

pub mod entities;
pub mod routes;
pub mod service;
