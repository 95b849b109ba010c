//! Users and how they prove who they are.

mod administration;
pub mod closure;
pub mod communities;
mod community_routes;
pub mod entities;
mod group_routes;
pub mod groups;
mod holdings;
mod naming;
pub mod networks;
pub mod oauth;
pub mod one_time_code;
pub mod own_account;
pub mod password_reset;
pub mod passwords;
pub mod rights;
pub mod routes;
pub mod session;
pub mod sign_on;
pub mod tokens;
mod user_import;
mod user_routes;
mod user_table;
pub mod users;

/// The user that every site starts with.
pub const ADMIN: &str = "admin";
