//! Users and how they prove who they are.

pub mod credentials;
pub mod entities;
pub mod passwords;
pub mod routes;
pub mod users;
