//! The job that registers an item's Handle with a Handle.Net server. Its rows are in `identifiers::handle`.

mod challenge;
mod credentials;
pub mod record;
mod server;
mod tls;

use std::sync::Arc;

use bunko_shared::{ItemId, Message, paths};

use self::credentials::Credentials;
use self::server::HandleServer;
use crate::app::App;
use crate::platform::error::Result;
use crate::records::identifiers::handle;
use crate::site::db::column::from_json;
use crate::site::jobs::{Handler, Job, Outcome};

/// With the growing pauses, it tries for about three days: longer than a weekend's outage.
pub const HANDLER: Handler = Handler {
    kind: handle::JOB,
    calls_out: true,
    retries: 84,
    run: |app, job| Box::pin(register(app, job)),
};

const BAD_SETTINGS: Message = Message::new(
    "handle_settings",
    "ハンドルの認証情報を使えません: {cause}",
    "The Handle credentials cannot be used: {cause}",
);

async fn register(app: Arc<App>, job: Job) -> Result<Outcome> {
    let item: ItemId = from_json(&job.payload)?;
    let Some(path) = &app.config.handle_credentials else {
        return Ok(Outcome::GiveUp(handle::OFF.into()));
    };
    // Read for each attempt, so that a corrected file needs no restart.
    let pinned =
        app.config.handle_server_certificate.as_ref().map(|path| app.config.data.join(path));
    let server = Credentials::read(&app.config.data.join(path))
        .and_then(|credentials| HandleServer::new(credentials, pinned.as_deref()));
    let server = match server {
        Ok(server) => server,
        Err(error) => return Ok(Outcome::GiveUp(BAD_SETTINGS.with("cause", format!("{error:#}")))),
    };
    let name = server.name_for(item);

    let tx = app.db.write().await?;
    match handle::reserve(&tx, item, &name).await {
        Ok(true) => tx.commit().await?,
        // Its own Handle may still point at an earlier address.
        Ok(false) if handle::registered(&tx, item).await?.as_ref() == Some(&name) => drop(tx),
        Ok(false) => return Ok(Outcome::Done),
        Err(refusal) if refusal.is_refusal() => {
            return Ok(Outcome::GiveUp(refusal.cause().clone()));
        }
        Err(error) => return Err(error),
    }
    let (site, path) = (app.db.site().await?, paths::item(item));
    let address = site.lasting_address()?.unwrap_or_else(|| site.config.public_url.clone());
    let is_outdated = |url: &str| url.strip_suffix(&path).is_some_and(|then| site.has_left(then));
    let outcome = server.create(&name, &format!("{address}{path}"), &is_outdated).await;
    if matches!(outcome, Outcome::Done) {
        let tx = app.db.write().await?;
        handle::confirm(&tx, item, &name).await?;
        tx.commit().await?;
    }
    Ok(outcome)
}
