//! Fills in the item table's IRDB verdicts, at its own pace: the rules cost too much for a search
//! to wait for them. They are kept over a restart with the rest of that table.

use std::sync::Arc;

use bunko_shared::{Finding, ItemId};
use tokio::sync::Mutex;
use tokio::time::{Instant, sleep};

use crate::app::App;
use crate::platform::error::Result;
use crate::reading::irdb;
use crate::reading::search::holding::{Rules, Verdict};
use crate::reading::search::{item_file, item_table};
use crate::records::items::{self, Item};
use crate::site::db::{Next, fingerprint};
use crate::site::policy::{Actor, Viewer};
use crate::site::settings::DoiSettings;
use crate::site::snapshot::Site;

const ITEMS_PER_STEP: usize = 100;

/// The revision of the snapshot whose rules the verdicts follow. Whoever holds it may judge.
#[derive(Default)]
pub struct Verdicts(Mutex<Option<i64>>);

fn rules(site: &Site) -> Result<Rules> {
    let own = Vec::from_iter(site.communities.values().map(|community| &community.prefixes));
    let item_types =
        site.item_types.iter().map(|(id, item_type)| Ok((*id, fingerprint(item_type)?)));
    Ok(Rules {
        item_types: item_types.collect::<Result<_>>()?,
        doi_prefixes: fingerprint(&(site.settings.get::<DoiSettings>()?.prefixes, own))?,
    })
}

/// Takes back the verdicts that a change of the site has outdated, and gives whom to judge as.
async fn follow_rules(app: &App, followed: &mut Option<i64>) -> Result<Viewer> {
    let guest = app.viewer(Actor::GUEST).await?;
    if *followed != Some(guest.site.revision) {
        let rules = rules(&guest.site)?;
        item_table::write(app, |table| table.judge_by(rules));
        *followed = Some(guest.site.revision);
    }
    Ok(guest)
}

async fn pending(app: &App) -> Result<Vec<ItemId>> {
    // With no item, the table has not been loaded yet, and would come with rules of its own.
    if item_table::refresh(app).await? == 0 {
        return Ok(Vec::new());
    }
    follow_rules(app, &mut *app.irdb_verdicts.0.lock().await).await?;
    Ok(item_table::read(app, |table| {
        let rows = table.holdings.iter().zip(&table.item_rows);
        rows.filter(|(held, _)| held.verdict == Verdict::Pending).map(|(_, row)| row.id).collect()
    }))
}

/// Judges those of the items that nobody else has judged meanwhile.
async fn judge(app: &App, ids: &[ItemId]) -> Result<()> {
    let mut followed = app.irdb_verdicts.0.lock().await;
    let ids = item_table::read(app, |table| {
        let is_pending = |slot: usize| table.holdings[slot].verdict == Verdict::Pending;
        Vec::from_iter(ids.iter().copied().filter(|id| table.slot_of(*id).is_some_and(is_pending)))
    });
    let items = items::store::many(app.db.read(), &ids).await?;
    let guest = follow_rules(app, &mut followed).await?;
    let judge = move |item: &Item| -> Result<_> {
        let verdict = match irdb::examine(&guest, item)?.findings {
            findings if findings.is_empty() => Verdict::Clean,
            findings if findings.iter().any(Finding::is_error) => Verdict::Rejected,
            _ => Verdict::Warned,
        };
        Ok((item.id(), item.revision, verdict))
    };
    let judge_all = move || items.iter().map(judge).collect::<Result<Vec<_>>>();
    let verdicts = tokio::task::spawn_blocking(judge_all).await??;
    item_table::write(app, |table| {
        for (id, revision, verdict) in verdicts {
            table.set_verdict(id, revision, verdict);
        }
    });
    Ok(())
}

/// Judges whatever the background has not reached.
pub async fn catch_up(app: &App) -> Result<()> {
    for ids in pending(app).await?.chunks(ITEMS_PER_STEP) {
        judge(app, ids).await?;
    }
    Ok(())
}

/// Rests as long as it works.
async fn catch_up_gently(app: &App) -> Result<()> {
    for ids in pending(app).await?.chunks(ITEMS_PER_STEP) {
        let start = Instant::now();
        judge(app, ids).await?;
        sleep(start.elapsed()).await;
    }
    Ok(())
}

/// Follows the database for as long as the server runs.
pub async fn keep_checking(app: &App) {
    let round = async || catch_up_gently(app).await.map(|()| Next::Change);
    app.db.follow("cannot check items against IRDB's rules", round).await;
}

/// For a command that has changed items: leaves the item table's file complete, with its verdicts,
/// for a server that starts next.
pub async fn finish(app: &Arc<App>) {
    if let Err(error) = catch_up(app).await {
        tracing::warn!("the IRDB check is left for the server to complete: {error}");
    }
    item_file::save(app).await;
}
