//! Closes in a restored site what its original closed after the backup.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;

use bunko_shared::indexes::{Index, IndexChange, Permission};
use bunko_shared::{IndexId, ItemId, Text};
use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use super::places;
use super::record::{self, IndexClosure, Record};
use crate::app::App;
use crate::platform::config::Config;
use crate::platform::error::{Error, Result};
use crate::platform::place::Place;
use crate::program::backups::kept_backups;
use crate::records::accounts::closure::FromBackup;
use crate::records::sharing::links;
use crate::records::{indexes, item_types, items};
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::Actor;
use crate::site::settings::{self, Setting};

/// What a copy knows of the site that it was restored from.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Original {
    /// The folders or buckets that have its records, each with the revision up to which the copy
    /// has those closures.
    pub records: BTreeMap<String, i64>,
    /// For each record that has been read, the last revision that its site shares with the backup.
    /// After it, the two count different changes with the same numbers.
    pub shared_until: BTreeMap<String, i64>,
    /// That of the backup.
    pub revision: i64,
    /// The ids of the tokens in the backup. Those made in the copy are unknown to the original.
    pub tokens: BTreeSet<String>,
    /// Until when the records that were read are known to be whole.
    pub known_until: Option<DateTime<Utc>>,
}

/// What the original closed after this time may be open in the copy.
pub async fn known_until(conn: &Conn) -> Result<Option<DateTime<Utc>>> {
    Ok(settings::read::<Original>(conn).await?.known_until)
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
    /// The items with a file that was closed because the original had replaced it.
    pub replaced_files: BTreeSet<i64>,
    /// The users and groups that lost a right, a password or a token, like `user:3`.
    pub access: BTreeSet<String>,
    /// The names of the users whose password no longer works.
    pub need_password_link: BTreeSet<String>,
    /// The names of the users who have to add their one-time code again.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub lost_one_time_code: BTreeSet<String>,
    /// What a rule kept open, and the records that could not be read, each with the reason.
    pub refused: Vec<Text>,
}

impl Applied {
    pub fn failed(error: &Error) -> Self {
        Self { refused: vec![kept_backups::cause(error).message], ..Self::default() }
    }

    fn refuse(&mut self, (ja, en): (&str, &str), which: impl Display, why: &Text) {
        let (ja, en) = (format!("{ja} {which}: {}", why.ja), format!("{en} {which}: {}", why.en));
        self.refused.push(Text { ja, en });
    }

    fn unless_refused<T: Default>(
        &mut self,
        what: (&str, &str),
        id: impl Display,
        outcome: Result<T>,
    ) -> Result<T> {
        match outcome {
            Err(error) if error.is_refusal() => {
                self.refuse(what, id, &error.cause().message);
                Ok(T::default())
            }
            outcome => outcome,
        }
    }
}

const RECORD: (&str, &str) = ("記録", "the record");

/// What one record has that is new to the copy.
struct News {
    record: Record,
    revision: i64,
    continued_at: Option<String>,
    current_at: Option<DateTime<Utc>>,
}

/// None if the record is not there.
async fn read(address: &str, after: i64, config: &Config) -> Result<Option<News>> {
    let Some(store) = places::open(&Place::parse(address)?, config)? else { return Ok(None) };
    // Read first, so that it promises no more than the parts hold.
    let current_at = record::current_at(&store).await?;
    let parts = record::parts(&store).await?;
    let Some(latest) = parts.first() else { return Ok(None) };
    Ok(Some(News {
        record: Record::read(&store, &parts, after).await?,
        revision: after.max(*latest),
        continued_at: places::continued_at(&store).await?,
        current_at,
    }))
}

/// None if the restore found no record. It can be run again, and then takes only what is new, and
/// the records in which something was refused.
pub async fn apply(app: &App, actor: &Actor) -> Result<Option<Applied>> {
    let mut original: Original = settings::read(app.db.read()).await?;
    if original.records.is_empty() {
        return Ok(None);
    }
    let (mut applied, mut pending) = (Applied::default(), original.records.clone());
    let (mut ends, mut handovers) = (Vec::new(), Vec::new());
    while let Some((address, after)) = pending.pop_first() {
        let news = match read(&address, after, &app.config).await {
            Ok(Some(news)) => news,
            Ok(None) => {
                let why = Text::new("見つかりません", "It is not there");
                applied.refuse(RECORD, &address, &why);
                continue;
            }
            Err(error) => {
                applied.refuse(RECORD, &address, &kept_backups::cause(&error).message);
                continue;
            }
        };
        let refusals = applied.refused.len();
        let shared_until = *original.shared_until.entry(address.clone()).or_insert(after);
        let backup =
            FromBackup { revision: original.revision, shared_until, tokens: &original.tokens };
        Box::pin(close(app, actor, &news.record, &mut applied)).await?;
        Box::pin(close_access(app, actor, &news.record, &backup, &mut applied)).await?;
        let times = if news.continued_at.is_some() { &mut handovers } else { &mut ends };
        times.extend(news.current_at);
        if applied.refused.len() == refusals {
            original.records.insert(address, news.revision);
        }
        let Some(next) = news.continued_at.filter(|next| !original.records.contains_key(next))
        else {
            continue;
        };
        // A copy may not reach the original's services by itself.
        if let Ok(Place::Folder(_)) = Place::parse(&next) {
            original.records.insert(next.clone(), shared_until);
            pending.insert(next, shared_until);
        } else {
            let why = Text::new(
                "バケットは、復元のときに --closures-from で指定した場合にだけ読みます",
                "A bucket is read only if the restore names it with --closures-from",
            );
            applied.refuse(RECORD, &next, &why);
        }
    }
    // Of several records that name no successor, any may be the live site's, so the earliest counts.
    let read_until = ends.into_iter().min().or(handovers.into_iter().max());
    original.known_until = original.known_until.max(read_until);
    let tx = app.db.write().await?;
    settings::put(&tx, &original).await?;
    tx.commit().await?;
    Ok(Some(applied))
}

/// Items come first, since a DOI that was withdrawn no longer keeps an index or a field open.
async fn close(app: &App, actor: &Actor, record: &Record, applied: &mut Applied) -> Result<()> {
    let mut turns = app.db.in_turns();
    for (id, (_, closure)) in &record.items {
        let tx = turns.tx().await?;
        let closing = Box::pin(closure.apply(tx, actor, ItemId(*id)));
        let outcome =
            applied.unless_refused(("アイテム", "item"), *id, tx.attempt(closing).await)?;
        applied.items.extend(outcome.is_changed.then_some(*id));
        applied.replaced_files.extend(outcome.has_replaced_file.then_some(*id));
        let ended = links::end_unless_among(tx, actor, ItemId(*id), closure.files()).await?;
        applied.access.extend(ended.iter().map(|link| format!("share_link:{link}")));
    }
    for (id, (_, closure)) in &record.indexes {
        let tx = turns.tx().await?;
        let outcome = tx.attempt(close_index(tx, actor, IndexId(*id), closure.as_ref())).await;
        let is_closed = applied.unless_refused(("インデックス", "index"), *id, outcome)?;
        applied.indexes.extend(is_closed.then_some(*id));
        tx.set_batch(None);
    }
    turns.finish().await?;
    for (id, (_, fields)) in &record.item_types {
        let outcome = hide_fields(app, actor, *id, fields).await;
        let is_closed = applied.unless_refused(("アイテムタイプ", "item type"), *id, outcome)?;
        applied.item_types.extend(is_closed.then_some(*id));
    }
    Ok(())
}

/// Backwards, so that if one system administrator has to stay, it is the first user.
async fn close_access(
    app: &App,
    actor: &Actor,
    record: &Record,
    backup: &FromBackup<'_>,
    applied: &mut Applied,
) -> Result<()> {
    let mut turns = app.db.in_turns();
    for (subject, (_, access)) in record.access.iter().rev() {
        let tx = turns.tx().await?;
        let outcome = tx.attempt(Box::pin(access.close(app, tx, actor, backup))).await;
        let outcome = applied.unless_refused(("権限", "the access of"), subject, outcome)?;
        applied.access.extend(outcome.is_changed.then(|| subject.clone()));
        applied.need_password_link.extend(outcome.needs_link);
        applied.lost_one_time_code.extend(outcome.lost_code);
    }
    turns.finish().await?;
    Ok(())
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
