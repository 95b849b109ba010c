//! What Bunko remembers of researchmap: each achievement, each author's status, and the job under way.

use bunko_shared::researchmap::{AchievementType, SendingStatus};
use bunko_shared::{Finding, ItemId};
use sea_orm::FromQueryResult;
use serde::{Deserialize, Serialize};

use super::achievement::Fields;
use crate::db::column::{from_json, from_name, to_json};
use crate::db::{Columns, Conn, WriteTx};
use crate::error::Result;

/// A condition on `researchmap_deliveries`.
pub const PENDING: &str = "status IN ('waiting', 'running')";

/// An item's achievement in one researcher's list. It is noted before it is first sent, so one
/// with no id may or may not exist there.
#[derive(Clone, Serialize, Deserialize)]
pub struct Known {
    /// The permalink in lower case.
    pub researcher: String,
    pub kind: AchievementType,
    pub id: Option<String>,
    /// As last sent.
    pub fields: Fields,
    /// The researcher had the last word: they edited it or, if it has no id, deleted it.
    pub kept: bool,
}

impl Known {
    pub fn unconfirmed(researcher: &str, kind: AchievementType, id: Option<String>) -> Self {
        Self {
            researcher: researcher.to_ascii_lowercase(),
            kind,
            id,
            fields: Fields::new(),
            kept: false,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    Insert,
    Update,
    Delete,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Line {
    pub author: i64,
    pub researcher: String,
    pub action: Action,
    pub id: Option<String>,
    /// Whether an earlier insert may have got through.
    pub in_doubt: bool,
    /// That insert, if this line repeats it instead of carrying the flight's fields.
    #[serde(default)]
    pub repeats: Option<Known>,
}

/// A job that researchmap has accepted. It is stored so that polling survives a restart.
#[derive(Serialize, Deserialize)]
pub struct Flight {
    pub url: String,
    pub sent_at: i64,
    pub kind: AchievementType,
    pub fields: Fields,
    pub lines: Vec<Line>,
    /// Polls in a row that got no answer. They have a count of their own, since polling may last hours.
    #[serde(default)]
    pub failed_polls: i32,
}

impl Flight {
    /// What the line says the achievement is.
    pub fn carried_by(&self, line: &Line) -> Known {
        line.repeats.clone().unwrap_or_else(|| Known {
            fields: self.fields.clone(),
            ..Known::unconfirmed(&line.researcher, self.kind, None)
        })
    }
}

pub async fn known(conn: &Conn, item: ItemId) -> Result<Vec<Known>> {
    #[derive(FromQueryResult)]
    struct Row {
        researcher: String,
        kind: String,
        achievement_id: Option<String>,
        fields: String,
        kept: bool,
    }
    let rows: Vec<Row> = conn
        .rows("SELECT * FROM researchmap_achievements WHERE item_id = $1", [item.0.into()])
        .await?;
    let known = |row: Row| {
        Ok(Known {
            researcher: row.researcher,
            kind: from_name(&row.kind)?,
            id: row.achievement_id,
            fields: from_json(&row.fields)?,
            kept: row.kept,
        })
    };
    rows.into_iter().map(known).collect()
}

pub async fn remember(tx: &WriteTx<'_>, item: ItemId, known: &Known) -> Result<()> {
    let sql = "INSERT INTO researchmap_achievements (item_id, researcher, kind, achievement_id, fields, kept) \
               VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT (item_id, researcher) \
               DO UPDATE SET kind = $3, achievement_id = $4, fields = $5, kept = $6";
    let Known { researcher, kind, id, fields, kept } = known;
    let values = [
        item.0.into(),
        researcher.into(),
        kind.id().into(),
        id.clone().into(),
        to_json(fields)?.into(),
        (*kept).into(),
    ];
    tx.run(sql, values).await.map(drop)
}

/// Takes an achievement from the deleted item that had it, which may yet be restored. Gives what
/// that item sent.
pub async fn take_over(tx: &WriteTx<'_>, item: ItemId, known: &Known) -> Result<Option<Fields>> {
    let sql = "DELETE FROM researchmap_achievements \
               WHERE researcher = $1 AND achievement_id = $2 AND item_id <> $3 RETURNING fields";
    let values = [known.researcher.as_str().into(), known.id.clone().into(), item.0.into()];
    tx.column::<String>(sql, values).await?.pop().as_deref().map(from_json).transpose()
}

/// Another item that is this achievement of the researcher's.
pub async fn other_holder(
    conn: &Conn,
    item: ItemId,
    researcher: &str,
    id: &str,
) -> Result<Option<ItemId>> {
    let sql = "SELECT item_id FROM researchmap_achievements a JOIN items ON items.id = a.item_id \
               WHERE researcher = $1 AND achievement_id = $2 AND item_id <> $3 AND items.deleted_at IS NULL";
    Ok(conn.column(sql, [researcher.into(), id.into(), item.0.into()]).await?.pop().map(ItemId))
}

/// What other items have sent, or are sending, to one of the researcher's lists.
pub async fn of_other_items(
    conn: &Conn,
    item: ItemId,
    researcher: &str,
    kind: AchievementType,
) -> Result<Vec<(ItemId, Fields)>> {
    let sql = "SELECT item_id, fields FROM researchmap_achievements a JOIN items ON items.id = a.item_id \
               WHERE researcher = $1 AND kind = $2 AND item_id <> $3 AND items.deleted_at IS NULL";
    let read = |row: &mut Columns<'_>| Ok((ItemId(row.take()?), row.take::<String>()?));
    let rows =
        conn.look_up(sql, vec![researcher.into(), kind.id().into(), item.0.into()], read).await?;
    rows.into_iter().map(|(other, fields)| Ok((other, from_json(&fields)?))).collect()
}

pub async fn forget(tx: &WriteTx<'_>, item: ItemId, researcher: &str) -> Result<()> {
    let sql = "DELETE FROM researchmap_achievements WHERE item_id = $1 AND researcher = $2";
    tx.run(sql, [item.0.into(), researcher.into()]).await.map(drop)
}

pub async fn flight(conn: &Conn, item: ItemId) -> Result<Option<Flight>> {
    let sql = "SELECT flight FROM researchmap_items WHERE item_id = $1 AND flight IS NOT NULL";
    conn.column::<String>(sql, [item.0.into()]).await?.pop().as_deref().map(from_json).transpose()
}

pub async fn set_flight(tx: &WriteTx<'_>, item: ItemId, flight: Option<&Flight>) -> Result<()> {
    let flight = flight.map(to_json).transpose()?;
    tx.run(
        "UPDATE researchmap_items SET flight = $2 WHERE item_id = $1",
        [item.0.into(), flight.into()],
    )
    .await
    .map(drop)
}

/// A request covers one insert. The job's own retries are no one's decision.
pub async fn spend_request(tx: &WriteTx<'_>, item: ItemId, author: i64) -> Result<()> {
    let sql =
        "UPDATE researchmap_deliveries SET requested = FALSE WHERE item_id = $1 AND author_id = $2";
    tx.run(sql, [item.0.into(), author.into()]).await.map(drop)
}

/// Sets the status of those of the item's authors that `which`, a condition, picks.
pub async fn mark(
    tx: &WriteTx<'_>,
    item: ItemId,
    which: &str,
    status: SendingStatus,
    reason: Option<&Finding>,
) -> Result<()> {
    let is_pending = matches!(status, SendingStatus::Waiting | SendingStatus::Running);
    let sql = format!(
        "UPDATE researchmap_deliveries SET status = $2, reason = $3, updated_at = $4, requested = (requested AND $5) \
         WHERE item_id = $1 AND {which}"
    );
    let reason = reason.map(to_json).transpose()?;
    tx.run(
        &sql,
        [
            item.0.into(),
            status.id().into(),
            reason.into(),
            tx.timestamp().into(),
            is_pending.into(),
        ],
    )
    .await
    .map(drop)
}
