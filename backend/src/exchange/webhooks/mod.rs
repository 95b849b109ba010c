//! Webhooks: signed calls that tell other systems which items and activities to look at.

mod deliveries;
mod entities;
pub mod events;
pub mod registry;
pub mod routes;
pub mod sending;
