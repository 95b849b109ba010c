//! What other features ask of the change log.

use std::collections::BTreeSet;

use chrono::{DateTime, Utc};
use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, QueryOrder, QuerySelect, Select};

use super::Logged;
use super::entities::entry::Column::{
    Action, BatchId, Position, Revision, StateAfter, StateBefore, Subject,
};
use super::entities::entry::{Entity, Model};
use crate::platform::error::Result;
use crate::site::db::Conn;
use crate::site::db::column::from_json;

pub async fn last_about(conn: &Conn, subject: &str) -> Result<Option<Model>> {
    Ok(super::latest_first().filter(Subject.eq(subject)).one(conn).await?)
}

/// The entries about the subject that follow its last one with this action, the latest first.
pub async fn after_last(conn: &Conn, subject: &str, action: &str) -> Result<Select<Entity>> {
    let all = super::latest_first().filter(Subject.eq(subject));
    let Some(last) = all.clone().filter(Action.eq(action)).one(conn).await? else { return Ok(all) };
    let beside = Condition::all().add(Revision.eq(last.revision)).add(Position.gt(last.position));
    Ok(all.filter(Condition::any().add(Revision.gt(last.revision)).add(beside)))
}

/// The entries about these subjects whose action is of one of the kinds, such as `doi`, oldest first.
pub async fn about(conn: &Conn, subjects: Vec<String>, kinds: &[&str]) -> Result<Vec<Model>> {
    let is_of_a_kind = kinds
        .iter()
        .fold(Condition::any(), |any, kind| any.add(Action.starts_with(format!("{kind}."))));
    let entries = Entity::find().filter(Subject.is_in(subjects)).filter(is_of_a_kind);
    Ok(entries.order_by_asc(Revision).order_by_asc(Position).all(conn).await?)
}

/// The subjects to which the batch did one of the actions, in the order of their text.
pub async fn subjects_in_batch(conn: &Conn, batch: i64, actions: &[&str]) -> Result<Vec<String>> {
    let entries =
        Entity::find().filter(BatchId.eq(batch)).filter(Action.is_in(actions.iter().copied()));
    Ok(entries.select_only().column(Subject).order_by_asc(Subject).into_tuple().all(conn).await?)
}

fn between(after: i64, revision: i64) -> Select<Entity> {
    Entity::find().filter(Revision.between(after + 1, revision))
}

/// What was changed after one revision and up to another, by any action but the `ignored`.
pub async fn subjects_between(
    conn: &Conn,
    after: i64,
    revision: i64,
    ignored: &[&str],
) -> Result<BTreeSet<String>> {
    let entries = between(after, revision).filter(Action.is_not_in(ignored.iter().copied()));
    let subjects = entries.select_only().column(Subject).into_tuple::<String>();
    Ok(BTreeSet::from_iter(subjects.all(conn).await?))
}

/// The states before and after each edit in such a span, which leaves out additions and deletions.
/// Each pair is read only when its turn comes.
pub async fn edits_between<S: Logged>(
    conn: &Conn,
    after: i64,
    revision: i64,
) -> Result<impl Iterator<Item = Result<(S, S)>>> {
    let edits = between(after, revision)
        .filter(Subject.starts_with(format!("{}:", S::KIND)))
        .filter(StateBefore.is_not_null())
        .filter(StateAfter.is_not_null());
    let states = edits.select_only().columns([StateBefore, StateAfter]);
    let states: Vec<(String, String)> = states.into_tuple().all(conn).await?;
    Ok(states.into_iter().map(|(old, new)| Ok((from_json(&old)?, from_json(&new)?))))
}

/// As JSON, the state before each change to a subject of this kind since that time, oldest first.
pub async fn states_replaced_since(
    conn: &Conn,
    kind: &str,
    time: DateTime<Utc>,
) -> Result<Vec<String>> {
    let changes = super::since(conn, time)
        .await?
        .filter(Subject.starts_with(format!("{kind}:")))
        .filter(StateBefore.is_not_null());
    Ok(changes.select_only().column(StateBefore).into_tuple::<String>().all(conn).await?)
}
