//! The institution's key, the merge mode and the schedule.

use bunko_shared::Finding;
use bunko_shared::researchmap::{ResearchmapChange, ResearchmapOptions, ResearchmapSetup};
use chrono::{DateTime, TimeDelta, Utc};
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::reasons;
use crate::platform::error::{Error, Result};
use crate::site::db::WriteTx;
use crate::site::db::column::{from_json, to_json};
use crate::site::policy::Actor;
use crate::site::settings;
use crate::site::settings::Setting;
use crate::site::snapshot::Site;

/// Has no `Debug`, so that the key cannot reach a log.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Stored {
    pub options: ResearchmapOptions,
    private_key: String,
    revision: i64,
}

impl Setting for Stored {
    const NAME: &'static str = "researchmap";
}

#[derive(Clone, PartialEq)]
pub struct Credentials {
    pub client_id: String,
    private_key: String,
}

impl Credentials {
    pub fn sign(&self, claims: &Value) -> Result<String, Finding> {
        let key =
            EncodingKey::from_rsa_pem(self.private_key.trim_start_matches('\u{FEFF}').as_bytes());
        key.and_then(|key| jsonwebtoken::encode(&Header::new(Algorithm::RS256), claims, &key))
            .map_err(|_| reasons::BAD_KEY.into())
    }
}

impl Stored {
    /// The operator's settings come before those of the screen.
    pub async fn credentials(self, site: &Site) -> Result<Credentials, Finding> {
        let config = &site.config;
        let private_key = match &config.researchmap_key_file {
            Some(path) => tokio::fs::read_to_string(path)
                .await
                .map_err(|error| reasons::NO_KEY_FILE.with("reason", error))?,
            None => self.private_key,
        };
        let client_id = config.researchmap_client_id.clone().unwrap_or(self.options.client_id);
        if client_id.is_empty() || private_key.is_empty() {
            return Err(reasons::NOT_SET_UP.into());
        }
        Ok(Credentials { client_id, private_key })
    }

    /// How long a change made `now` waits.
    pub fn delay(&self, site: &Site, now: DateTime<Utc>) -> TimeDelta {
        let Some(time) = self.options.daily_at else { return TimeDelta::zero() };
        let wait = time - now.with_timezone(&site.config.time_zone).time();
        if wait < TimeDelta::zero() { wait + TimeDelta::days(1) } else { wait }
    }
}

/// A setting's document, without the private key if it is the one that holds it.
pub fn without_key(name: &str, document: String) -> Result<String> {
    if name != Stored::NAME {
        return Ok(document);
    }
    to_json(&Stored { private_key: String::new(), ..from_json(&document)? })
}

/// Whether a client id has been entered, and no key.
pub fn lacks_key(site: &Site) -> Result<bool> {
    setup(site).map(|setup| !setup.options.client_id.is_empty() && !setup.has_key)
}

pub fn setup(site: &Site) -> Result<ResearchmapSetup> {
    let (Stored { mut options, private_key, revision }, config) =
        (site.settings.get()?, &site.config);
    options.client_id = config.researchmap_client_id.clone().unwrap_or(options.client_id);
    Ok(ResearchmapSetup {
        options,
        revision,
        url: config.researchmap_url.clone(),
        has_key: config.researchmap_key_file.is_some() || !private_key.is_empty(),
        client_id_is_fixed: config.researchmap_client_id.is_some(),
        key_is_fixed: config.researchmap_key_file.is_some(),
    })
}

pub async fn change(
    tx: &WriteTx<'_>,
    actor: &Actor,
    change: ResearchmapChange,
    expected: Option<i64>,
) -> Result<()> {
    actor.require_administrator()?;
    let before: Stored = tx.site().settings.get()?;
    Error::unless_current(expected, before.revision)?;
    let options = ResearchmapOptions {
        client_id: change.options.client_id.trim().to_owned(),
        ..change.options
    };
    let private_key = change.private_key.map_or(before.private_key, |key| key.trim().to_owned());
    if !private_key.is_empty() {
        let trial = Credentials { client_id: String::new(), private_key: private_key.clone() };
        trial.sign(&json!({})).map_err(|fault| Error::refused(fault.at("/private_key")))?;
    }
    let is_rescheduled = options.daily_at != before.options.daily_at;
    settings::save(tx, actor, &Stored { options, private_key, revision: tx.revision }).await?;
    if is_rescheduled {
        super::sweeps::reschedule(tx).await?;
    }
    Ok(())
}
