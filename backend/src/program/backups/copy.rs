//! What makes a restored or copied site safe beside, or in place of, the one that it was made from.

use std::path::Path;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use super::closures::{self, Applied, Original};
use super::kept_backups;
use crate::app::App;
use crate::exchange::import::applying::holds;
use crate::exchange::moving_in::campus_files;
use crate::exchange::moving_in::trials::{self, TrialChoice};
use crate::platform::config::Config;
use crate::platform::error::Result;
use crate::platform::place::Place;
use crate::reading::usage;
use crate::records::{authors, identifiers, indexes, items, undo, workflow};
use crate::site::db::state::{self, database_id};
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::Actor;
use crate::site::settings::standing::CopyMark;
use crate::site::settings::{Setting, Standing};
use crate::site::{credentials, history, settings};

/// The ids that others keep: in links, DOIs, Handles, OAI identifiers, sets and exported tables.
const PUBLIC_COUNTERS: [&str; 3] =
    [items::store::COUNTER, indexes::store::COUNTER, authors::store::COUNTER];
/// 1 December 2026, before any site was made. Counting from it keeps ids short.
const EPOCH_MILLISECONDS: i64 = 1_796_083_200_000;

/// What the operator knows of the original site since the backup.
#[derive(Clone, Copy)]
pub enum Since {
    Unknown,
    /// It gave out no item id from this one on.
    ItemsBelow(i64),
    /// It was stopped, as for a move.
    Nothing,
}

/// Marks a database that is being restored, in the same transaction, so that it never exists unmarked.
pub(super) async fn set_apart(conn: &Conn, since: Since, now: DateTime<Utc>) -> Result<()> {
    settings::put(conn, &Standing::Copy).await?;
    settings::put(conn, &CopyMark::default()).await?;
    kept_backups::forget(conn).await?;
    usage::mail::sending::switch_off(conn).await?;
    keep_clear(conn, since, now).await
}

/// The same for a database that was copied past Bunko. `folder` is the original's data folder.
pub async fn set_apart_by_hand(
    tx: &WriteTx<'_>,
    config: &Config,
    since: Since,
    folder: Option<&Path>,
) -> Result<()> {
    // This transaction has taken a revision, which the original has used for something else.
    let revision = state::revision(tx).await? - 1;
    let mut original: Original = settings::read(tx).await?;
    // A copy of a copy still has to follow the first site.
    if original.records.is_empty() {
        original = Original { revision, ..Original::default() };
    }
    let mut places = Vec::from_iter(folder.map(|folder| Place::Folder(folder.join("backups"))));
    if kept_backups::may_be_shared(config) {
        places.push(kept_backups::all_sites(config)?);
    }
    for (address, after) in closures::find(&places, &database_id(tx).await?, config).await {
        original.records.entry(address).or_insert(after.min(revision));
    }
    original.tokens.extend(credentials::token_ids(tx).await?);
    settings::put(tx, &original).await?;
    set_apart(tx, since, Utc::now()).await?;
    settings::put(tx, &CopyMark(hex::encode(rand::random::<[u8; 16]>()))).await
}

/// Makes the site give out no id or DOI that another from the same data may have.
pub async fn keep_clear(conn: &Conn, since: Since, now: DateTime<Utc>) -> Result<()> {
    for counter in PUBLIC_COUNTERS {
        let used = match since {
            Since::Nothing => return Ok(()),
            Since::ItemsBelow(next) if counter == items::store::COUNTER => next - 1,
            _ => beyond_reach(conn.last_id(counter).await?, now),
        };
        conn.raise_counter(counter, used).await?;
    }
    holds::keep_for_the_same_works(conn).await?;
    workflow::renumber_drafts(conn).await?;
    credentials::revoke_all_but_tokens(conn).await?;
    identifiers::lost::ask(conn).await
}

/// An id that no other site from this backup has reached. Such sites share only the clock, so
/// the id is the time in milliseconds, which grows faster than a site can use up ids.
fn beyond_reach(last: i64, now: DateTime<Utc>) -> i64 {
    let time = now.timestamp_millis();
    // Imported ids may already be larger than that time.
    if time - EPOCH_MILLISECONDS > last { time - EPOCH_MILLISECONDS } else { last + time }
}

/// The database's id, and where it lay when it was first seen under that id.
#[derive(Default, Serialize, Deserialize)]
struct Home(String, String);

impl Setting for Home {
    const NAME: &'static str = "home";
}

/// Whether the database is a copy that no restore made. Nothing tells whether its original still runs.
pub async fn is_made_by_hand(app: &App) -> Result<bool> {
    if !settings::read::<CopyMark>(app.db.read()).await?.0.is_empty() {
        return Ok(true);
    }
    let now = Home(database_id(app.db.read()).await?, app.db.whereabouts().await?);
    let Home(id, whereabouts) = settings::read(app.db.read()).await?;
    if id == now.0 {
        return Ok(whereabouts != now.1);
    }
    let tx = app.db.write().await?;
    settings::put(&tx, &now).await?;
    tx.commit().await.map(|()| false)
}

/// Says that this is the live site, so that its waiting outside calls are made. First it closes
/// what the original has closed since the restore. None if it already was the live site.
pub async fn go_live(
    app: &App,
    actor: &Actor,
    choice: Option<TrialChoice>,
) -> Result<Option<Applied>> {
    actor.require_administrator()?;
    if !app.db.site().await?.is_copy()? {
        trials::refuse_if_late(&app.db.preview().await?, choice).await?;
        return Ok(None);
    }
    // The original's disk or bucket may be what was lost, and that must not keep the site down.
    let closed =
        closures::apply(app, actor).await.unwrap_or_else(|error| Some(Applied::failed(&error)));
    let (closed, tx) = (closed.unwrap_or_default(), app.db.write().await?);
    closed.refused.iter().for_each(|reason| tracing::warn!("not closed again: {}", reason.en));
    take_over(&tx, actor, choice).await?;
    tx.commit().await?;
    Ok(Some(closed))
}

async fn take_over(tx: &WriteTx<'_>, actor: &Actor, choice: Option<TrialChoice>) -> Result<()> {
    campus_files::require_answered(tx).await?;
    trials::settle(tx, actor, choice).await?;
    settings::store(tx, &Standing::Live).await?;
    undo::rehearsal::end(tx).await?;
    // The original is past. Only the end of its record is kept, to be reported.
    let known_until = closures::known_until(tx).await?;
    settings::put(tx, &Original { known_until, ..Original::default() }).await?;
    history::record(tx, actor, "site.go_live", "site".to_owned(), "").await?;
    // Harvesters may hold later states of these records, from the site that this one replaces.
    items::reoffer::everything(tx).await
}
