//! What Bunko remembers of researchmap: each achievement, and the request under way.

use bunko_shared::ItemId;
use bunko_shared::researchmap::AchievementType;
use sea_orm::sea_query::{Expr, OnConflict};
use sea_orm::{
    ActiveModelTrait, ColumnTrait, EntityTrait, IntoActiveModel, JoinType, QueryFilter,
    QuerySelect, RelationTrait, Select, Set,
};
use serde::{Deserialize, Serialize};

use super::achievement::Fields;
use super::entities::achievement::{ActiveModel, Column, Entity, Model, Relation};
use super::entities::sent_item;
use crate::platform::error::Result;
use crate::records::items::entities::item;
use crate::site::db::column::{from_json, from_name, to_json};
use crate::site::db::{Conn, WriteTx};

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
    /// The researcher edited it or, if it has no id, deleted it, so it is left alone.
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
    /// Puts back what another item's insert changed.
    UndoTwin,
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

impl Line {
    /// A line about an achievement, which no author's status depends on.
    pub fn about(row: Model, action: Action) -> Self {
        let Model { researcher, achievement_id: id, .. } = row;
        Self { author: 0, researcher, action, id, in_doubt: false, repeats: None }
    }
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

pub async fn rows_of(conn: &Conn, item: ItemId) -> Result<Vec<Model>> {
    Ok(Entity::find().filter(Column::ItemId.eq(item.0)).all(conn).await?)
}

pub async fn row(conn: &Conn, item: ItemId, researcher: &str) -> Result<Option<Model>> {
    Ok(Entity::find_by_id((item.0, researcher.to_owned())).one(conn).await?)
}

pub async fn known(conn: &Conn, item: ItemId) -> Result<Vec<Known>> {
    let rows = rows_of(conn, item).await?;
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
        left_by_twin: None,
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
    let Some(id) = &known.id else { return Ok(None) };
    let others = with_id(&known.researcher, id).filter(Column::ItemId.ne(item.0));
    let mut sent = None;
    for row in others.all(tx.conn()).await? {
        forget(tx, ItemId(row.item_id), &row.researcher).await?;
        sent = Some(from_json(&row.fields)?);
    }
    Ok(sent)
}

fn in_lists_of(researcher: &str) -> Select<Entity> {
    Entity::find().filter(Column::Researcher.eq(researcher.to_ascii_lowercase()))
}

fn with_id(researcher: &str, id: &str) -> Select<Entity> {
    in_lists_of(researcher).filter(Column::AchievementId.eq(id))
}

fn of_other_live_items(rows: Select<Entity>, item: ItemId) -> Select<Entity> {
    rows.filter(Column::ItemId.ne(item.0))
        .join(JoinType::InnerJoin, Relation::Item.def())
        .filter(item::Column::DeletedAt.is_null())
}

/// The items that were sent as this achievement of the researcher's.
pub async fn items_sent_as(conn: &Conn, researcher: &str, id: &str) -> Result<Vec<ItemId>> {
    Ok(with_id(researcher, id).all(conn).await?.iter().map(|row| ItemId(row.item_id)).collect())
}

/// Another item that is this achievement of the researcher's.
pub async fn other_holder(
    conn: &Conn,
    item: ItemId,
    researcher: &str,
    id: &str,
) -> Result<Option<ItemId>> {
    let other = of_other_live_items(with_id(researcher, id), item).one(conn).await?;
    Ok(other.map(|row| ItemId(row.item_id)))
}

/// What other items have sent, or are sending, to one of the researcher's lists.
pub async fn of_other_items(
    conn: &Conn,
    item: ItemId,
    researcher: &str,
    kind: AchievementType,
) -> Result<Vec<(ItemId, Fields)>> {
    let listed = in_lists_of(researcher).filter(Column::Kind.eq(kind.id()));
    let rows = of_other_live_items(listed, item).all(conn).await?;
    rows.iter().map(|row| Ok((ItemId(row.item_id), from_json(&row.fields)?))).collect()
}

pub async fn forget(tx: &WriteTx<'_>, item: ItemId, researcher: &str) -> Result<()> {
    Entity::delete_by_id((item.0, researcher.to_owned())).exec(tx.conn()).await?;
    Ok(())
}

pub async fn flight(conn: &Conn, item: ItemId) -> Result<Option<Flight>> {
    let row = sent_item::Entity::find_by_id(item.0).one(conn).await?;
    row.and_then(|row| row.flight).as_deref().map(from_json).transpose()
}

pub async fn set_flight(tx: &WriteTx<'_>, item: ItemId, flight: Option<&Flight>) -> Result<()> {
    sent_item::Entity::update_many()
        .col_expr(sent_item::Column::Flight, Expr::value(flight.map(to_json).transpose()?))
        .filter(sent_item::Column::ItemId.eq(item.0))
        .exec(tx.conn())
        .await?;
    Ok(())
}
