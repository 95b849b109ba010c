//! Asks the DOI resolver whether it has caught up with our grants and withdrawals, since IRDB
//! sends no receipt.

use std::sync::Arc;
use std::time::Duration;

use bunko_shared::Message;
use bunko_shared::doi::PidStatus;
use chrono::TimeDelta;
use reqwest::Method;

use super::handle_server::record::{self, Record};
use super::store;
use crate::app::App;
use crate::platform::error::Result;
use crate::platform::http_client::Service;
use crate::site::db::WriteTx;
use crate::site::db::column::{from_json, from_name, to_json};
use crate::site::jobs::{self, Handler, Job, Outcome};
use crate::site::settings::DoiSettings;

pub const HANDLER: Handler = Handler {
    kind: "doi_check",
    calls_out: true,
    retries: 34,
    run: |app, job| Box::pin(check_some(app, job)),
};
const SUBJECT: &str = "resolver";
const BATCH: usize = 20;
const PAUSE: TimeDelta = TimeDelta::seconds(5);
const TIMEOUT: Duration = Duration::from_secs(20);

const NO_ANSWER: Message = Message::new(
    "resolver_unreachable",
    "DOIリゾルバーに {doi} を問い合わせできません: {cause}",
    "The DOI resolver gave no answer about {doi}: {cause}",
);

pub async fn check_soon(tx: &WriteTx<'_>) -> Result<()> {
    schedule(tx, TimeDelta::zero()).await
}

/// The job's payload is the last DOI that it has asked about.
async fn schedule(tx: &WriteTx<'_>, delay: TimeDelta) -> Result<()> {
    jobs::enqueue(tx, HANDLER.kind, SUBJECT, &"", delay).await
}

async fn check_some(app: Arc<App>, job: Job) -> Result<Outcome> {
    let after: String = from_json(&job.payload)?;
    let dois = store::unconfirmed_dois(app.db.read(), &after, BATCH).await?;
    let here = app.db.site().await?.config.url("/");
    for doi in &dois {
        let target = match resolve(&app.config.doi_resolver_url, &doi.value).await {
            Ok(target) => target,
            Err(error) => {
                return Ok(Outcome::Retry(
                    NO_ANSWER.with("doi", &doi.value).with("cause", format!("{error:#}")),
                ));
            }
        };
        // An agency may keep a withdrawn DOI and point it at a notice of its own.
        let is_confirmed = match from_name(&doi.status)? {
            PidStatus::Deleted => target.is_none_or(|url| !url.starts_with(&here)),
            _ => target.is_some(),
        };
        if is_confirmed {
            let tx = app.db.write().await?;
            store::mark_confirmed(&tx, doi).await?;
            tx.commit().await?;
        }
    }
    if let Some(last) = dois.get(BATCH - 1) {
        return Ok(Outcome::Continue { after: PAUSE, payload: to_json(&last.folded)? });
    }
    let tx = app.db.write().await?;
    if tx.site().settings.get::<DoiSettings>()?.check_resolver {
        schedule(&tx, TimeDelta::days(1)).await?;
    }
    tx.commit().await.map(|()| Outcome::Done)
}

/// Where the DOI leads, or None if the resolver does not know it.
async fn resolve(base: &str, doi: &str) -> anyhow::Result<Option<String>> {
    let request =
        Service { name: "doi.org", base }.request(Method::GET, &record::address(base, doi));
    let answer: Record = request.timeout(TIMEOUT).send().await?.json().await?;
    match answer.response_code {
        record::SUCCESS => Ok(Some(answer.url().unwrap_or_default().to_owned())),
        // The others: no values, an invalid name, and a prefix that no server holds.
        record::NO_SUCH_HANDLE | 200 | 102 | 301 => Ok(None),
        code => anyhow::bail!("responseCode {code}"),
    }
}
