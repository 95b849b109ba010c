//! Checks that nothing is lost: every file against its checksum, and every invariant.

use std::collections::HashMap;
use std::sync::Arc;

use bunko_shared::Message;
use bunko_shared::operations::Verification;

use super::named_files::{self, Condition, NamedFiles};
use super::{invariants, last_runs};
use crate::app::App;
use crate::platform::error::Result;
use crate::records::items;
use crate::site::policy::{Actor, Viewer};

/// The faults are stored in the settings, which stay in memory, so only the first ones are kept.
pub const FAULTS_KEPT: usize = 100;

const UNFINISHED: Message = Message::new(
    "verification_unfinished",
    "点検を最後まで行えませんでした: {detail}",
    "The check could not be finished: {detail}",
);

/// Runs beside a serving site, and leaves its result, or its failure, for the dashboard.
pub async fn verify(app: &App) -> Result<Verification> {
    let outcome = examine(app).await;
    let kept = match &outcome {
        Ok(found) => Verification {
            faults: found.faults.iter().take(FAULTS_KEPT).cloned().collect(),
            ..*found
        },
        Err(error) => {
            let faults = vec![UNFINISHED.with("detail", error)];
            Verification { at: app.db.now(), items: 0, files: 0, faults }
        }
    };
    last_runs::note(app, |runs| runs.verification = Some(kept)).await;
    outcome
}

async fn examine(app: &App) -> Result<Verification> {
    let conn = app.db.frozen().await?;
    let guest =
        Viewer::new(Actor::GUEST, Arc::new(app.db.site_in(&conn, 0).await?), app.db.today());
    let mut faults = invariants::broken(&conn, &guest).await?;
    let items = items::store::count(&conn).await?;
    let named = NamedFiles::read(&conn).await?;
    drop(conn);

    let mut stored = HashMap::new();
    for (sha256, size) in
        app.blobs.list().await?.into_iter().filter(|(sha256, _)| named.has(sha256))
    {
        let read = named_files::copy(&app.blobs, &sha256, size, &mut std::io::sink()).await;
        stored.insert(sha256, read.unwrap_or(Condition::Unreadable));
    }
    faults.extend(named.faults(&stored));
    Ok(Verification { at: app.db.now(), items, files: named.count(), faults })
}
