//! The registered OAuth clients. They are a setting, so the snapshot has them.

use bunko_shared::accounts::oauth::ClientSettings;
use serde::{Deserialize, Serialize};

use crate::platform::error::Result;
use crate::site::settings::Setting;
use crate::site::snapshot::Site;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Client {
    pub id: i64,
    pub client_id: String,
    pub settings: ClientSettings,
    pub secret_hash: Option<String>,
    /// The revisions at which it was registered, and at which its secret was made.
    pub registered_in: i64,
    pub secret_made_in: i64,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Clients(pub Vec<Client>);

impl Setting for Clients {
    const NAME: &'static str = "oauth_clients";
}

pub fn all(site: &Site) -> Result<Vec<Client>> {
    Ok(site.settings.get::<Clients>()?.0)
}

pub fn get(site: &Site, id: i64) -> Result<Option<Client>> {
    Ok(all(site)?.into_iter().find(|client| client.id == id))
}

/// By the id that the program itself sends.
pub fn named(site: &Site, client_id: &str) -> Result<Option<Client>> {
    Ok(all(site)?.into_iter().find(|client| client.client_id == client_id))
}
