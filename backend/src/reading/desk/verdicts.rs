//! Which items have IRDB findings. Like the item table it follows the items' revisions, but at its
//! own pace: the rules cost too much for a search to wait for them.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use bunko_shared::{Finding, ItemId};
use tokio::sync::{Mutex, MutexGuard};
use tokio::time::{Instant, sleep};

use crate::app::App;
use crate::platform::error::Result;
use crate::reading::irdb;
use crate::reading::search::{changes, item_table};
use crate::records::items::{self, Item};
use crate::site::db::fingerprint;
use crate::site::policy::Actor;
use crate::site::settings::DoiSettings;

const ITEMS_PER_STEP: usize = 200;
const POLL: Duration = Duration::from_secs(2);
/// In the background it rests this many times as long as it works.
const REST: u32 = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Warned,
    Rejected,
}

#[derive(Default)]
pub struct Verdicts(Mutex<Checked>);

#[derive(Default)]
pub struct Checked {
    /// A checksum of what the rules read besides the item: the item types and the DOI prefixes.
    basis: i64,
    /// Every change up to this revision is checked or pending.
    revision: i64,
    pending: Vec<ItemId>,
    /// Items with no findings are left out.
    verdicts: HashMap<ItemId, Verdict>,
}

impl Checked {
    pub fn of(&self, id: ItemId) -> Option<Verdict> {
        self.verdicts.get(&id).copied()
    }

    async fn note_changes(&mut self, app: &App) -> Result<()> {
        let site = app.db.site().await?;
        let own = Vec::from_iter(site.communities.values().map(|community| &community.prefixes));
        let prefixes = site.settings.get::<DoiSettings>()?.prefixes;
        let basis = fingerprint(&(&*site.item_types, prefixes, own))?;
        if basis != self.basis {
            *self = Self { basis, ..Self::default() };
        }
        let latest = changes::latest(app.db.read()).await?;
        if latest > self.revision {
            self.pending.extend(changes::items_since(app.db.read(), self.revision).await?);
            self.revision = latest;
        }
        Ok(())
    }

    /// Checks a few pending items, and tells whether there were any. They stay pending until their
    /// verdicts are in, so a caller who hangs up loses none.
    async fn step(&mut self, app: &App) -> Result<bool> {
        if self.pending.is_empty() {
            self.pending.shrink_to_fit();
            return Ok(false);
        }
        let left = self.pending.len().saturating_sub(ITEMS_PER_STEP);
        let items = items::store::many(app.db.read(), &self.pending[left..]).await?;
        let viewer = app.viewer(Actor::GUEST).await?;
        let judge = move |item: &Item| -> Result<_> {
            let findings = irdb::examine(&viewer, item)?.findings;
            let is_rejected = findings.iter().any(Finding::is_error);
            let verdict = if is_rejected { Verdict::Rejected } else { Verdict::Warned };
            Ok((item.id(), (!findings.is_empty()).then_some(verdict)))
        };
        let judge_all = move || items.iter().map(judge).collect::<Result<Vec<_>>>();
        for (id, verdict) in tokio::task::spawn_blocking(judge_all).await?? {
            match verdict {
                Some(verdict) => self.verdicts.insert(id, verdict),
                None => self.verdicts.remove(&id),
            };
        }
        self.pending.truncate(left);
        Ok(true)
    }
}

/// The verdicts as of now. It first checks whatever the background has not reached.
pub async fn current(app: &App) -> Result<MutexGuard<'_, Checked>> {
    let mut checked = app.irdb_verdicts.0.lock().await;
    checked.note_changes(app).await?;
    while checked.step(app).await? {}
    Ok(checked)
}

async fn catch_up_gently(app: &App) -> Result<()> {
    // After a start, search comes first.
    item_table::refresh(app).await?;
    app.irdb_verdicts.0.lock().await.note_changes(app).await?;
    loop {
        let mut checked = app.irdb_verdicts.0.lock().await;
        let start = Instant::now();
        if !checked.step(app).await? {
            return Ok(());
        }
        drop(checked);
        sleep(start.elapsed() * REST).await;
    }
}

/// Follows the database for as long as the server runs.
pub async fn keep_checking(app: Arc<App>) {
    loop {
        sleep(POLL).await;
        if let Err(error) = catch_up_gently(&app).await {
            tracing::debug!("cannot check items against IRDB's rules: {error}");
        }
    }
}
