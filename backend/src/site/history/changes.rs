//! Entries that hold a state before and after.

use anyhow::Context;
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::entities::entry;
use crate::platform::error::Result;
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::Actor;

/// What the log keeps of one kind of subject. Later releases must be able to read it.
pub trait Logged: Serialize + DeserializeOwned {
    /// How its subjects begin, such as `item`.
    const KIND: &'static str;

    fn subject(id: i64) -> String {
        format!("{}:{id}", Self::KIND)
    }
}

/// A state is None where the subject does not exist.
#[derive(Clone)]
pub struct Change<S> {
    pub id: i64,
    pub before: Option<S>,
    pub after: Option<S>,
}

impl<S: Logged> Change<S> {
    pub fn of(entry: &entry::Model) -> Result<Self> {
        let id = entry.subject.split_once(':').and_then(|(_, id)| id.parse().ok());
        Ok(Self {
            id: id.context("an entry with a state names no id")?,
            before: entry.state_before.as_deref().map(from_json).transpose()?,
            after: entry.state_after.as_deref().map(from_json).transpose()?,
        })
    }
}

pub async fn record_changes<S: Logged>(
    tx: &WriteTx<'_>,
    actor: &Actor,
    action: &str,
    detail: &str,
    changes: impl IntoIterator<Item = Change<S>>,
) -> Result<()> {
    let row = |change: Change<S>| {
        Ok(entry::Model {
            state_before: change.before.as_ref().map(to_json).transpose()?,
            state_after: change.after.as_ref().map(to_json).transpose()?,
            ..super::row(tx, actor, action, S::subject(change.id), detail)
        })
    };
    let rows = changes.into_iter().map(row).collect::<Result<_>>()?;
    tx.insert_all::<entry::ActiveModel>(rows).await
}

/// For states that name an id which goes to another. `correct` is given at least those whose JSON
/// has `id`, and tells whether it changed one.
pub async fn correct_states<S: Logged>(
    tx: &WriteTx<'_>,
    id: i64,
    correct: impl Fn(&mut S) -> bool,
) -> Result<()> {
    use entry::Column::{StateAfter, StateBefore, Subject};
    let entries = entry::Entity::find()
        .filter(Subject.starts_with(format!("{}:", S::KIND)))
        .filter(StateBefore.contains(id.to_string()).or(StateAfter.contains(id.to_string())));
    for mut entry in entries.all(tx.conn()).await? {
        let mut is_changed = false;
        for json in [&mut entry.state_before, &mut entry.state_after].into_iter().flatten() {
            let mut state: S = from_json(json.as_str())?;
            if correct(&mut state) {
                (*json, is_changed) = (to_json(&state)?, true);
            }
        }
        if is_changed {
            tx.upsert(entry).await?;
        }
    }
    Ok(())
}

/// All that one batch did to one subject, oldest first. It is never empty.
pub struct Changed<S>(Vec<Change<S>>);

impl<S> Changed<S> {
    pub fn id(&self) -> i64 {
        self.0[0].id
    }

    /// The state before the batch.
    pub fn before(&self) -> Option<&S> {
        self.0[0].before.as_ref()
    }

    /// The state after the batch.
    pub fn after(&self) -> Option<&S> {
        self.0.last()?.after.as_ref()
    }

    pub fn latest_first(&self) -> impl Iterator<Item = &Change<S>> {
        self.0.iter().rev()
    }
}

pub(super) fn has_state() -> Expr {
    entry::Column::StateBefore.is_not_null().or(entry::Column::StateAfter.is_not_null())
}

/// The subjects of one kind that the batch changed, in the order of their text, from the one that
/// follows `after`.
pub async fn changed_in<S: Logged>(
    conn: &Conn,
    batch: i64,
    after: Option<i64>,
    most: Option<u64>,
) -> Result<Vec<Changed<S>>> {
    use entry::Column::{BatchId, Position, Revision, Subject};
    let entries = entry::Entity::find()
        .filter(BatchId.eq(batch))
        .filter(Subject.gt(after.map(S::subject).unwrap_or_default()))
        .filter(Subject.starts_with(format!("{}:", S::KIND)))
        .filter(has_state())
        .order_by_asc(Subject);
    let subjects = entries.clone().select_only().column(Subject).distinct().limit(most);
    let Some(last) = subjects.into_tuple::<String>().all(conn).await?.pop() else {
        return Ok(Vec::new());
    };
    let entries = entries.filter(Subject.lte(last)).order_by_asc(Revision).order_by_asc(Position);
    let entries = entries.all(conn).await?;
    let of_one = |entries: &[entry::Model]| entries.iter().map(Change::of).collect::<Result<_>>();
    entries.chunk_by(|a, b| a.subject == b.subject).map(|one| of_one(one).map(Changed)).collect()
}
