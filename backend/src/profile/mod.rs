//! How the repository presents itself: its name, logo, limits and health.

pub mod address;
pub mod logo;
pub mod routes;
