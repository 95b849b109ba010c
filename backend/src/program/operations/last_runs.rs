//! When the site was last backed up and checked.

use bunko_shared::operations::Verification;
use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use crate::app::App;
use crate::platform::error::Result;
use crate::site::settings;
use crate::site::settings::Setting;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct LastRuns {
    pub backup: Option<DateTime<Utc>>,
    pub verification: Option<Verification>,
    /// When the schedule next checks the site.
    pub verification_due: Option<DateTime<Utc>>,
}

impl Setting for LastRuns {
    const NAME: &'static str = "operations";
}

pub async fn update<T>(app: &App, change: impl FnOnce(&mut LastRuns) -> T) -> Result<T> {
    let tx = app.db.write().await?;
    let mut runs: LastRuns = tx.site().settings.get()?;
    let outcome = change(&mut runs);
    settings::store(&tx, &runs).await?;
    tx.commit().await?;
    Ok(outcome)
}

/// For the result of work that only reads, which a full disk must not turn into a failure.
pub async fn note(app: &App, change: impl FnOnce(&mut LastRuns)) {
    if let Err(error) = update(app, change).await {
        tracing::warn!("cannot note this on the dashboard: {error}");
    }
}
