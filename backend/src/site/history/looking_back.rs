//! What was so at an earlier revision, for those who follow the site. Each question is answered
//! from an index, however long the log has grown since.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use chrono::{DateTime, Utc};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect};
use serde::{Deserialize, Serialize};

use super::Logged;
use super::entities::entry::{self, Column};
use crate::platform::clock::instant;
use crate::platform::error::Result;
use crate::site::db::column::from_json;
use crate::site::db::{Columns, Conn};

/// An entry's revision and time. A site that was restored uses revisions again, but at other times.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Landmark(pub i64, i64);

/// The last entry up to that revision.
pub async fn landmark(conn: &Conn, revision: i64) -> Result<Landmark> {
    let earlier = super::latest_first().filter(Column::Revision.lte(revision));
    let last = earlier.select_only().columns([Column::Revision, Column::At]).limit(1);
    let read = |row: &mut Columns<'_>| Ok(Landmark(row.take()?, row.take()?));
    Ok(conn.look_up_query(last, read).await?.pop().unwrap_or_default())
}

/// The states at a revision of those subjects that have changed since. A state is None where the
/// subject did not exist yet.
pub async fn states_at<S: Logged>(
    conn: &Conn,
    ids: &[i64],
    revision: i64,
) -> Result<HashMap<i64, Option<S>>> {
    if ids.is_empty() {
        return Ok(HashMap::new());
    }
    let rows = Vec::from_iter(ids.iter().map(|id| format!("({id})"))).join(",");
    let sql = format!(
        "SELECT CAST(column1 AS BIGINT), (SELECT COALESCE(state_before, 'null') FROM audit_log \
         WHERE subject = '{}:' || column1 AND revision > $1 AND (state_before IS NOT NULL OR state_after IS NOT NULL) \
         ORDER BY revision, position LIMIT 1) FROM (VALUES {rows}) AS wanted",
        S::KIND
    );
    let read = |row: &mut Columns<'_>| {
        let (id, state): (i64, Option<String>) = (row.take()?, row.take()?);
        state.map(|state| Ok((id, from_json(&state)?))).transpose()
    };
    Ok(conn.look_up(&sql, vec![revision.into()], read).await?.into_iter().flatten().collect())
}

/// The state that an entry replaced.
pub struct Former<S> {
    pub id: i64,
    pub revision: i64,
    pub at: DateTime<Utc>,
    /// None where the subject did not exist yet.
    pub state: Option<S>,
}

/// What each change to these subjects after a revision replaced, oldest first.
pub async fn states_since<S: Logged>(
    conn: &Conn,
    ids: &[i64],
    revision: i64,
) -> Result<Vec<Former<S>>> {
    if ids.is_empty() {
        return Ok(Vec::new());
    }
    let subjects = Vec::from_iter(ids.iter().map(|id| format!("'{}'", S::subject(*id)))).join(",");
    // `+ 0` keeps the planner from reading every entry since, in order to save the sorting.
    let sql = format!(
        "SELECT CAST(substr(subject, {}) AS BIGINT), revision, at, state_before FROM audit_log \
         WHERE subject IN ({subjects}) AND revision + 0 > $1 AND (state_before IS NOT NULL OR state_after IS NOT NULL) \
         ORDER BY revision + 0, position",
        S::KIND.len() + 2
    );
    let read = |row: &mut Columns<'_>| {
        let (id, revision, at) = (row.take()?, row.take()?, instant(row.take()?));
        let state = row.take::<Option<String>>()?.as_deref().map(from_json).transpose()?;
        Ok(Former { id, revision, at, state })
    };
    conn.look_up(&sql, vec![revision.into()], read).await
}

pub struct TreeEntry {
    pub revision: i64,
    pub at: DateTime<Utc>,
    pub subject: String,
    /// As JSON. None for an index that the entry adds.
    pub before: Option<String>,
}

/// The first `most` changes to indexes after a revision, oldest first.
pub async fn tree_since(conn: &Conn, revision: i64, most: u64) -> Result<Vec<TreeEntry>> {
    let entries = entry::Entity::find()
        // Word for word the condition of the partial index, or the planner would not use that.
        .filter(Expr::cust("substr(subject, 1, 6) = 'index:'"))
        .filter(Column::Revision.gt(revision))
        .filter(super::changes::has_state())
        .order_by_asc(Column::Revision)
        .order_by_asc(Column::Position)
        .limit(most);
    let columns = [Column::Revision, Column::At, Column::Subject, Column::StateBefore];
    let read = |row: &mut Columns<'_>| {
        Ok(TreeEntry {
            revision: row.take()?,
            at: instant(row.take()?),
            subject: row.take()?,
            before: row.take()?,
        })
    };
    conn.look_up_query(entries.select_only().columns(columns), read).await
}

/// Those of the subjects that have an entry which meets the condition, within these revisions.
pub async fn logged_among(
    conn: &Conn,
    subjects: Vec<String>,
    revisions: RangeInclusive<i64>,
    condition: Expr,
) -> Result<Vec<String>> {
    if subjects.is_empty() {
        return Ok(Vec::new());
    }
    // `+ 0` keeps the planner from reading every entry of those revisions.
    let revision = Expr::col(Column::Revision).add(Expr::Constant(0.into()));
    let entries = entry::Entity::find()
        .filter(Column::Subject.is_in(subjects))
        .filter(revision.between(*revisions.start(), *revisions.end()))
        .filter(condition);
    Ok(entries.select_only().column(Column::Subject).distinct().into_tuple().all(conn).await?)
}
