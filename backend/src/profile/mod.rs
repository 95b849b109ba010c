//! How the repository presents itself: its name, logo, limits and health.

pub mod logo;
pub mod routes;
