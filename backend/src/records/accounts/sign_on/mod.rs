//! Signing on at an identity provider. Each protocol (`oidc`, `saml`, `proxy`) only finds out what
//! its provider says of a person. `arrival` does the rest, the same for all three.

mod arrival;
mod attempts;
mod attributes;
pub mod closure;
mod entities;
pub(super) mod grants;
mod id_token;
pub mod identities;
mod identity_routes;
mod notes;
mod oidc;
mod provider;
mod provider_routes;
pub mod providers;
mod proxy;
pub(super) mod routes;
mod saml;

pub use oidc::KeyCache;
pub use saml::refresh::HANDLER as METADATA_HANDLER;
