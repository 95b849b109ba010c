//! Fetching an IdP's metadata: when its settings are saved, and then every day.

use std::sync::Arc;
use std::time::Duration;

use bunko_shared::accounts::sign_on::{IdentityProvider, SignOnProtocol};
use bunko_shared::{Finding, Message};
use chrono::TimeDelta;
use reqwest::Method;
use tokio::net::TcpStream;
use tokio::task::spawn_blocking;

use super::xml::malformed;
use super::{Trust, crypto, metadata};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::platform::http_client::Service;
use crate::records::accounts::sign_on::provider::Provider;
use crate::records::accounts::sign_on::providers;
use crate::site::db::WriteTx;
use crate::site::db::column::from_json;
use crate::site::jobs::{self, Handler, Job, Outcome};

pub const HANDLER: Handler = Handler {
    kind: "saml_metadata",
    calls_out: true,
    retries: 100,
    run: |app, job| Box::pin(refresh(app, job)),
};

const INTERVAL: TimeDelta = TimeDelta::days(1);
const AFTER_FAILURE: TimeDelta = TimeDelta::hours(1);
/// A federation's file has megabytes.
const PATIENCE: Duration = Duration::from_secs(60);

const UNUSABLE: Message = Message::new(
    "metadata_unusable",
    "メタデータを使えません。{cause}",
    "The metadata cannot be used. {cause}",
);
const KEPT: Message = Message::new(
    "metadata_not_refreshed",
    "メタデータを更新できないため、前回のものを有効期限まで使います。{cause}",
    "The metadata could not be refreshed, so the last good copy is used until it expires. {cause}",
);

/// Whether anything listens at the address.
pub(super) async fn answers(address: &str) -> bool {
    let Ok(url) = url::Url::parse(address) else { return false };
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    let connecting = TcpStream::connect((host, url.port_or_known_default().unwrap_or(443)));
    matches!(tokio::time::timeout(Duration::from_secs(5), connecting).await, Ok(Ok(_)))
}

async fn fetch(address: &str) -> Result<String, Finding> {
    let service = Service { name: "SAML metadata", base: address };
    let reply = service.call(service.request(Method::GET, address), PATIENCE).await?;
    if reply.status != 200 {
        return Err(service.trouble(&reply));
    }
    String::from_utf8(reply.body).map_err(|_| malformed("UTF-8"))
}

async fn load(app: &App, settings: &IdentityProvider) -> Result<Result<Trust, Finding>> {
    let site = app.db.site().await?;
    let text = match settings.metadata_url.as_str() {
        "" => Ok(settings.metadata.clone()),
        address => {
            site.require_live()?;
            fetch(address).await
        }
    };
    let (settings, now) = (settings.clone(), app.db.now());
    let mut trust = spawn_blocking(move || metadata::read(&text?, &settings, now)).await?;
    if let (Ok(trust), false) = (&mut trust, site.is_copy()?) {
        trust.was_reached = answers(&trust.sign_on_url).await;
    }
    Ok(trust)
}

fn source(of: &IdentityProvider) -> [&str; 4] {
    [&of.issuer, &of.metadata_url, &of.metadata_certificate, &of.metadata].map(String::as_str)
}

/// Loads the metadata of settings that are being saved, unless it is what `old` has already.
pub async fn if_changed(
    app: &App,
    new: &IdentityProvider,
    old: &Provider,
) -> Result<Option<Trust>> {
    if new.protocol != SignOnProtocol::Saml || source(new) == source(&old.settings) {
        return Ok(None);
    }
    crypto::require_support().map_err(Error::conflict)?;
    load(app, new).await?.map(Some).map_err(|fault| {
        let own = if new.metadata_url.is_empty() { "/metadata" } else { "/metadata_url" };
        let pointer = fault.pointer.unwrap_or_else(|| own.to_owned());
        Error::refused(UNUSABLE.with_text("cause", &fault.message).at(pointer))
    })
}

pub async fn schedule(tx: &WriteTx<'_>, provider: i64) -> Result<()> {
    jobs::enqueue(tx, HANDLER.kind, &format!("provider:{provider}"), &provider, INTERVAL).await
}

async fn refresh(app: Arc<App>, job: Job) -> Result<Outcome> {
    let id = from_json(&job.payload)?;
    let old = providers::get(&*app.db.site().await?, id)?;
    let Some(old) = old.filter(|old| !old.settings.metadata_url.is_empty()) else {
        return Ok(Outcome::Done);
    };
    let loaded = load(&app, &old.settings).await?;
    let tx = app.db.write().await?;
    // Settings that were saved meanwhile have a job of their own.
    let is_same = |own: &Provider| source(&own.settings) == source(&old.settings);
    let Some(mut provider) = providers::get(&tx.site(), id)?.filter(is_same) else {
        return Ok(Outcome::Done);
    };
    let after = if loaded.is_ok() { INTERVAL } else { AFTER_FAILURE };
    match loaded {
        Ok(trust) => (provider.trust, provider.trouble) = (Some(trust), None),
        Err(fault) => {
            let warning = KEPT.with_text("cause", &fault.message).message;
            tracing::warn!("{}: {}", provider.settings.issuer, warning.en);
            provider.trouble = Some(warning);
        }
    }
    providers::store(&tx, provider).await?;
    tx.commit().await?;
    Ok(Outcome::Continue { after, payload: job.payload })
}
