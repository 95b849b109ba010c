//! What Bunko remembers of researchmap: each achievement, each author's status, and the job under way.

use bunko_shared::researchmap::{AchievementType, SendingStatus};
use bunko_shared::{Finding, ItemId};
use sea_orm::sea_query::OnConflict;
use sea_orm::{ActiveModelTrait, ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, Set};
use serde::{Deserialize, Serialize};

use super::achievement::Fields;
use super::entities::achievement::{ActiveModel, Column, Entity, Model};
use crate::platform::error::Result;
use crate::site::db::column::{from_json, from_name, to_json};
use crate::site::db::{Columns, Conn, WriteTx};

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
    /// Takes out what was sent for someone who is not an author.
    Disown,
    /// Takes out the link to an item that a guest cannot see.
    Unlink,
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
    pub fn new(kind: AchievementType, fields: Fields, lines: Vec<Line>) -> Self {
        Self { url: String::new(), sent_at: 0, kind, fields, lines, failed_polls: 0 }
    }

    /// What the line says the achievement is.
    pub fn carried_by(&self, line: &Line) -> Known {
        line.repeats.clone().unwrap_or_else(|| Known {
            fields: self.fields.clone(),
            ..Known::unconfirmed(&line.researcher, self.kind, None)
        })
    }
}

pub async fn known(conn: &Conn, item: ItemId) -> Result<Vec<Known>> {
    let rows = Entity::find().filter(Column::ItemId.eq(item.0)).all(conn).await?;
    let known = |row: Model| {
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
    let row = Model {
        item_id: item.0,
        researcher: known.researcher.clone(),
        kind: known.kind.id().to_owned(),
        achievement_id: known.id.clone(),
        fields: to_json(&known.fields)?,
        kept: known.kept,
        added: None,
        retracted: None,
    };
    let replace = OnConflict::columns([Column::ItemId, Column::Researcher])
        .update_columns([
            Column::Kind,
            Column::AchievementId,
            Column::Fields,
            Column::Kept,
            Column::Retracted,
        ])
        .to_owned();
    Entity::insert(row.into_active_model())
        .on_conflict(replace)
        .exec_without_returning(tx.conn())
        .await?;
    Ok(())
}

/// Notes whether an insert made the entry, if that is known.
pub async fn note_origin(
    tx: &WriteTx<'_>,
    item: ItemId,
    researcher: &str,
    added: Option<bool>,
) -> Result<()> {
    let (item_id, researcher) = (Set(item.0), Set(researcher.to_owned()));
    ActiveModel { item_id, researcher, added: Set(added), ..Default::default() }
        .update(tx.conn())
        .await?;
    Ok(())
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
    Entity::delete_by_id((item.0, researcher.to_owned())).exec(tx.conn()).await?;
    Ok(())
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
