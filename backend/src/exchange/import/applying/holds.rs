//! An automatic DOI is made from the item's id, and people print it in the PDF before they publish.
//! So a check takes the id of each new row that gets one, and later checks give the row the same id.

use bunko_shared::ItemId;
use sea_orm::sea_query::{Expr, OnConflict};
use sea_orm::{ColumnTrait, EntityName, EntityTrait, IntoActiveModel, QueryFilter};

use crate::exchange::import::entities::held_id;
use crate::exchange::import::matching::likeness::Mark;
use crate::platform::error::Result;
use crate::records::items;
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx, dump};

/// The id that is held for a row, or is still to be taken for it.
pub struct Hold {
    /// Known if an earlier check took it.
    pub id: Option<ItemId>,
    pub place: i64,
    pub marks: Vec<Mark>,
    pub is_saved: bool,
}

impl Hold {
    pub async fn save(&mut self, tx: &WriteTx<'_>) -> Result<()> {
        let item_id = match self.id {
            Some(id) => id.0,
            None => tx.next_id(items::store::COUNTER).await?,
        };
        let row = held_id::Model { item_id, place: self.place, marks: to_json(&self.marks)? };
        let mut again = OnConflict::column(held_id::Column::ItemId);
        let saving = held_id::Entity::insert(row.into_active_model())
            .on_conflict(again.update_column(held_id::Column::Marks).to_owned());
        saving.exec_without_returning(tx.conn()).await?;
        (self.id, self.is_saved) = (Some(ItemId(item_id)), true);
        Ok(())
    }
}

pub async fn in_place(conn: &Conn, place: i64) -> Result<Vec<(ItemId, Vec<Mark>)>> {
    let rows = held_id::Entity::find().filter(held_id::Column::Place.eq(place)).all(conn).await?;
    rows.into_iter().map(|row| Ok((ItemId(row.item_id), from_json(&row.marks)?))).collect()
}

/// For a database that is being restored. The original site may have published these works since,
/// so a page or a title alone no longer claims an id.
pub async fn keep_for_the_same_works(conn: &Conn) -> Result<()> {
    // The backup may be older than the table.
    if !dump::table_names(conn).await?.iter().any(|name| name == held_id::Entity.table_name()) {
        return Ok(());
    }
    for row in held_id::Entity::find().all(conn).await? {
        let mut marks: Vec<Mark> = from_json(&row.marks)?;
        marks.retain(|mark| mark.0.is_certain());
        held_id::Entity::update_many()
            .col_expr(held_id::Column::Marks, Expr::value(to_json(&marks)?))
            .filter(held_id::Column::ItemId.eq(row.item_id))
            .exec(conn)
            .await?;
    }
    Ok(())
}

/// Ends the hold, once the item exists.
pub async fn release(tx: &WriteTx<'_>, id: ItemId) -> Result<()> {
    held_id::Entity::delete_by_id(id.0).exec(tx.conn()).await?;
    Ok(())
}
