//! Follows the change log, and notes how closed each changed item, index, item type and account now is.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use bunko_shared::item_types::Field;
use bunko_shared::{IndexId, ItemId};
use sea_orm::QueryFilter;

use super::access::Access;
use super::places;
use super::record::{self, IndexClosure, Record};
use crate::app::App;
use crate::platform::error::Result;
use crate::platform::storage::Store;
use crate::program::backups::kept_backups;
use crate::records::indexes;
use crate::records::items::{closure, selection};
use crate::site::db::Next;
use crate::site::history;
use crate::site::policy::{Actor, Viewer};

/// How often a record in which nothing changes is stamped as current.
const STAMPING: Duration = Duration::from_secs(60);
const ITEMS_PER_READ: usize = 200;
const INDEXES_PER_READ: usize = 200;
/// What is new closes nothing that a backup has.
const ADDITIONS: &[&str] = &[
    "item.create",
    "index.add",
    "doi.reserve",
    "doi.release",
    "hdl.register",
    "user.create",
    "user.password_link",
    "token.create",
    "grant.create",
    "share_link.create",
];

pub async fn keep(app: &App) {
    let (mut noted_to, mut asked_at) = (None, Instant::now());
    let round = async || {
        // Asking the record again also finds one that was lost, or whose disk has come back.
        if asked_at.elapsed() >= STAMPING {
            (noted_to, asked_at) = (None, Instant::now());
        }
        match note_from(app, &mut noted_to).await {
            Ok(()) => Ok(Next::WhileOpen(STAMPING.saturating_sub(asked_at.elapsed()))),
            Err(error) => Err(kept_backups::cause(&error).message.en),
        }
    };
    // Apart, so that an earlier place that does not answer holds up no closure.
    let forwarding = app.db.now_and_then(Duration::ZERO, STAMPING, async || forward(app).await);
    futures_util::future::join(forwarding, app.db.follow("cannot note closures", round)).await;
}

/// Brings the record up to date, for a process that is about to end.
pub async fn note(app: &App) {
    if let Err(error) = note_from(app, &mut None).await {
        tracing::warn!("cannot note closures: {}", kept_backups::cause(&error).message.en);
    }
    forward(app).await;
}

/// `noted_to` is None until the record has been asked how far it has come.
async fn note_from(app: &App, noted_to: &mut Option<i64>) -> Result<()> {
    let (now, revision) = (app.db.now(), app.db.revisions().await?.revision);
    let after = match *noted_to {
        Some(after) => after,
        None => {
            let Some(store) = kept_backups::own_store(app).await? else { return Ok(()) };
            latest_part(&store).await?
        }
    };
    let mut record = Record::default();
    if after < revision {
        record = changed_between(app, after, revision).await?;
    }
    // The first part is written even if it is empty, to show that there is a record.
    let has_part = after == 0 || !record.is_empty();
    if has_part || noted_to.is_none() {
        let Some(store) = kept_backups::own_store(app).await? else { return Ok(()) };
        places::sign(app, &store).await?;
        if has_part {
            record.write(&store, revision).await?;
        }
        record::stamp(&store, now).await?;
    }
    *noted_to = Some(revision);
    Ok(())
}

async fn forward(app: &App) {
    if let Err(error) = places::leave_forwarding(app).await {
        let cause = kept_backups::cause(&error).message.en;
        tracing::warn!("cannot mark the earlier record of closures as ended: {cause}");
    }
}

async fn latest_part(store: &Store) -> Result<i64> {
    Ok(record::parts(store).await?.first().copied().unwrap_or(0))
}

async fn changed_between(app: &App, after: i64, revision: i64) -> Result<Record> {
    let subjects =
        history::queries::subjects_between(app.db.read(), after, revision, ADDITIONS).await?;
    let ids = |kind: &'static str| {
        subjects.iter().filter_map(move |subject| subject.strip_prefix(kind)?.parse::<i64>().ok())
    };
    let (guest, mut record) = (app.viewer(Actor::GUEST).await?, Record::default());
    let mut item_ids = BTreeSet::from_iter(ids("item:"));
    let mut index_ids = BTreeSet::from_iter(ids("index:"));
    // What was moved below an index opens and closes with it, and a backup may have it elsewhere.
    // A first part has all that was ever moved anyway.
    if after > 0 {
        let tops = indexes::state::with_changed_access(app.db.read(), after, revision).await?;
        for below in guest.site.tree.branches(tops).chunks(INDEXES_PER_READ) {
            let filed = selection::live().filter(selection::filed_in(below));
            item_ids.extend(selection::ids(app.db.read(), filed).await?.iter().map(|id| id.0));
            index_ids.extend(below.iter().map(|id| id.0));
        }
    }
    for ids in Vec::from_iter(item_ids.into_iter().map(ItemId)).chunks(ITEMS_PER_READ) {
        let closures = closure::of(app.db.read(), &guest, ids).await?;
        record.items.extend(closures.into_iter().map(|(id, closure)| (id.0, (revision, closure))));
        tokio::task::yield_now().await;
    }
    record
        .indexes
        .extend(index_ids.into_iter().map(|id| (id, (revision, of_index(&guest, IndexId(id))))));
    for item_type in ids("item_type:").filter_map(|id| guest.site.item_types.get(&id)) {
        let hidden = |field: &Field| (field.id.clone(), (field.hidden, field.hidden_parts.clone()));
        let fields = item_type.fields.iter().map(hidden).collect();
        record.item_types.insert(item_type.id, (revision, fields));
    }
    for subject in &subjects {
        if let Some(access) = Access::of(app.db.read(), subject).await? {
            record.access.insert(subject.clone(), (revision, access));
        }
    }
    Ok(record)
}

fn of_index(guest: &Viewer, id: IndexId) -> Option<IndexClosure> {
    guest.site.tree.get(id).map(|index| IndexClosure {
        parent: index.parent,
        is_under_closed: index.parent != IndexId::ROOT && !guest.may_browse(index.parent),
        public: index.public,
        public_date: index.public_date,
        harvest: index.harvest,
        browsing: index.browsing.clone(),
    })
}
