//! Closes in a restored site what its original closed after the backup.

use std::collections::{BTreeMap, BTreeSet};

use bunko_shared::indexes::{Index, IndexChange, Permission};
use bunko_shared::{IndexId, ItemId};
use serde::{Deserialize, Serialize};

use super::record::{self, IndexClosure, Record};
use crate::app::App;
use crate::platform::config::Config;
use crate::platform::error::Result;
use crate::platform::place::Place;
use crate::platform::storage::Store;
use crate::program::operations::kept_backups;
use crate::records::{indexes, item_types, items};
use crate::site::db::WriteTx;
use crate::site::policy::Actor;
use crate::site::settings::{self, Setting};

/// What a copy knows of the site that it was restored from.
#[derive(Default, Serialize, Deserialize)]
pub struct Original {
    /// The folder or bucket that has its record, if the restore found one.
    pub record: Option<String>,
    /// Its revision up to which the copy has its closures.
    pub revision: i64,
}

impl Setting for Original {
    const NAME: &'static str = "original";
}

/// The ids of what was closed again.
#[derive(Default, Serialize)]
pub struct Applied {
    pub items: BTreeSet<i64>,
    pub indexes: BTreeSet<i64>,
    pub item_types: BTreeSet<i64>,
    /// What a rule kept open, each with the reason.
    pub refused: Vec<String>,
}

async fn open(address: &str, config: &Config) -> Result<Option<(Store, Vec<i64>)>> {
    let place = Place::parse(address)?;
    if matches!(&place, Place::Folder(folder) if !folder.is_dir()) {
        return Ok(None);
    }
    let store = Store::at(&place, &config.data)?;
    let parts = record::parts(&store).await?;
    Ok((!parts.is_empty()).then_some((store, parts)))
}

/// The first of the places that has a record.
pub async fn find(places: Vec<Place>, config: &Config) -> Option<String> {
    for address in places.iter().map(Place::to_string) {
        match open(&address, config).await {
            Ok(Some(_)) => return Some(address),
            Ok(None) => {}
            Err(error) => tracing::warn!("{address}: {}", kept_backups::cause(&error).message.en),
        }
    }
    None
}

/// None if there is no record to go by. It can be run again, and then takes only what is new.
pub async fn apply(app: &App, actor: &Actor) -> Result<Option<Applied>> {
    let Original { record: address, revision } = settings::read(app.db.read()).await?;
    let Some(address) = address else { return Ok(None) };
    let Some((store, parts)) = open(&address, &app.config).await? else { return Ok(None) };
    let record = Record::read(&store, &parts, revision).await?;
    let applied = Box::pin(close(app, actor, &record)).await?;
    let tx = app.db.write().await?;
    let revision = parts.into_iter().fold(revision, i64::max);
    settings::put(&tx, &Original { record: Some(address), revision }).await?;
    tx.commit().await?;
    Ok(Some(applied))
}

/// Items come first, since a DOI that was withdrawn no longer keeps an index or a field open.
async fn close(app: &App, actor: &Actor, record: &Record) -> Result<Applied> {
    let (mut applied, mut turns) = (Applied::default(), app.db.in_turns());
    let mut is_closed = |what: &str, id: i64, outcome: Result<bool>| match outcome {
        Err(error) if error.is_refusal() => {
            applied.refused.push(format!("{what} {id}: {}", error.cause().message.en));
            Ok(false)
        }
        outcome => outcome,
    };
    for (id, (_, closure)) in &record.items {
        let tx = turns.tx().await?;
        let closing = Box::pin(closure.apply(tx, actor, ItemId(*id)));
        let outcome = tx.attempt(closing).await;
        applied.items.extend(is_closed("item", *id, outcome)?.then_some(*id));
    }
    for (id, (_, closure)) in &record.indexes {
        let tx = turns.tx().await?;
        let outcome = tx.attempt(close_index(tx, actor, IndexId(*id), closure.as_ref())).await;
        applied.indexes.extend(is_closed("index", *id, outcome)?.then_some(*id));
        tx.set_batch(None);
    }
    turns.finish().await?;
    for (id, (_, fields)) in &record.item_types {
        let outcome = hide_fields(app, actor, *id, fields).await;
        applied.item_types.extend(is_closed("item type", *id, outcome)?.then_some(*id));
    }
    Ok(applied)
}

async fn close_index(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: IndexId,
    later: Option<&IndexClosure>,
) -> Result<bool> {
    let site = tx.site();
    let Some(index) = site.tree.get(id) else { return Ok(false) };
    let change = match later {
        Some(later) => narrowing(tx, index, later),
        // If it still has items, they were moved out of it and stayed public.
        None => {
            let filed = items::store::filings_in(tx, &site.tree.branches([id].into())).await?;
            let is_emptied = index.public && filed.iter().all(|item| item.deleted || !item.public);
            IndexChange { public: is_emptied.then_some(false), ..IndexChange::default() }
        }
    };
    if change == IndexChange::default() {
        return Ok(false);
    }
    indexes::service::change(tx, actor, id, change, None).await.map(|_| true)
}

fn narrowing(tx: &WriteTx<'_>, index: &Index, later: &IndexClosure) -> IndexChange {
    let is_moved_away = later.parent != index.parent && later.is_under_closed;
    let opens_on = index.public_date.map_or(tx.today, |day| day.max(tx.today));
    let browsing = within_both(&index.browsing, &later.browsing);
    IndexChange {
        public: (index.public && (!later.public || is_moved_away)).then_some(false),
        public_date: later.public_date.filter(|day| *day > opens_on).map(Some),
        harvest: (index.harvest && !later.harvest).then_some(false),
        browsing: (browsing != index.browsing).then_some(browsing),
        ..IndexChange::default()
    }
}

/// Admits no one whom either keeps out. A group may be newer than the backup, so one that only
/// `later` names cannot be used, and the index is then left to staff.
fn within_both(own: &Permission, later: &Permission) -> Permission {
    let mut both = own.clone();
    both.roles.retain(|role| later.roles.contains(role));
    if !later.groups.is_empty() {
        both.rank = own.rank.max(later.rank);
        both.groups.retain(|group| later.groups.contains(group));
        if both.groups.is_empty() {
            both.roles.retain(|role| role.is_administrator());
        }
    }
    both
}

async fn hide_fields(
    app: &App,
    actor: &Actor,
    id: i64,
    later: &BTreeMap<String, (bool, Vec<String>)>,
) -> Result<bool> {
    let site = app.db.site().await?;
    let Some(own) = site.item_types.get(&id) else { return Ok(false) };
    let mut item_type = own.clone();
    for field in &mut item_type.fields {
        let Some((hidden, parts)) = later.get(&field.id) else { continue };
        field.hidden |= hidden;
        for part in parts {
            if !field.hidden_parts.contains(part) {
                field.hidden_parts.push(part.clone());
            }
        }
    }
    if item_type == *own {
        return Ok(false);
    }
    item_types::service::replace(&app.db, actor, &item_type, None).await.map(|_| true)
}
