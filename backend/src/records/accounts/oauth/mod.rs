//! An OAuth 2 authorization server (RFC 6749) for registered clients, with the code flow alone.
//! The page that asks a user is `reading::pages::consent`.

mod allowed;
pub mod authorization;
mod client_routes;
pub mod clients;
pub mod closure;
mod token_routes;

use crate::site::http::Routes;

pub fn configure(routes: &mut Routes<'_, '_>) {
    allowed::configure(routes);
    client_routes::configure(routes);
    token_routes::configure(routes);
}
