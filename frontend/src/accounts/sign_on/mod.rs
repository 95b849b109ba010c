//! Signing on at identity providers: the buttons, a user's identities, and the settings.

mod buttons;
mod identities;
mod provider_form;
mod saml;
mod screen;

pub use buttons::{LinkIdentityPage, sign_on_buttons};
pub use identities::{identities_of_user, own_identities};
pub use screen::sign_on_screen;
