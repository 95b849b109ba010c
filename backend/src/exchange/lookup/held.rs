//! Whether the repository already holds a work. `item_works` lists the outside names of each item's
//! work: its DOIs, and its achievements on researchmap.

use bunko_shared::lookup::{dois_of, same_work};
use bunko_shared::{ItemId, Node, record};
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter};

use super::entities::work::{Column, Entity, Model};
use crate::platform::error::Result;
use crate::records::identifiers::holder;
use crate::records::items::Item;
use crate::site::db::{Conn, WriteTx};

/// Keeps a name within what PostgreSQL can index.
const LONGEST: usize = 500;

fn names_of(record: &Node) -> Vec<String> {
    let achievements = same_work(record)
        .filter(|id| id.text.starts_with("https://researchmap.jp/"))
        .map(|id| id.text.clone());
    dois_of(record)
        .into_iter()
        .chain(achievements)
        .filter(|name| name.len() <= LONGEST)
        .map(|name| name.to_ascii_lowercase())
        .collect()
}

pub async fn follow_edit(tx: &WriteTx<'_>, item: &Item, is_new: bool) -> Result<()> {
    let (site, mut record) = (tx.site(), Node::default());
    for field in &site.item_type(item.version.item_type)?.fields {
        if field.feeds("jpcoar:relation") || field.feeds("jpcoar:identifier") {
            record::add_values(
                &mut record,
                &field.property,
                item.version.metadata.all(&field.id).iter().cloned(),
            );
        }
    }
    if !is_new {
        Entity::delete_many().filter(Column::ItemId.eq(item.id().0)).exec(tx.conn()).await?;
    }
    for name in names_of(&record) {
        let row = Model { item_id: item.id().0, name }.into_active_model();
        Entity::insert(row).on_conflict_do_nothing().exec_without_returning(tx.conn()).await?;
    }
    Ok(())
}

/// Includes items that the viewer may not see, so the caller must filter them.
pub async fn items_holding(conn: &Conn, record: &Node) -> Result<Vec<ItemId>> {
    let mut items = Vec::new();
    for name in names_of(record) {
        let works = Entity::find().filter(Column::Name.eq(&name)).all(conn).await?;
        items.extend(works.iter().map(|work| ItemId(work.item_id)));
        items.extend(holder(conn, &name).await?.map(|(item, _)| item));
    }
    Ok(items)
}
