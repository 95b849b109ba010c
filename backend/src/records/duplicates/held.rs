//! Whether the repository already holds a work. `item_works` lists the names of each item's work:
//! its DOIs, its achievements on researchmap, its titles and its files' checksums.

use std::collections::BTreeSet;

use bunko_shared::lookup::{dois_of, same_work};
use bunko_shared::{ItemId, Node, record, work_names};
use sea_orm::{
    ColumnTrait, EntityTrait, JoinType, QueryFilter, QuerySelect, RelationTrait, Select,
};

use super::entities::work::{ActiveModel, Column, Entity, Model, Relation};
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
        if ["jpcoar:relation", "jpcoar:identifier", "dc:title"].iter().any(|name| field.feeds(name))
        {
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
    let titles =
        record.all("dc:title").iter().filter_map(|title| work_names::of_title(&title.text));
    let files = item.version.files.iter().map(|file| work_names::of_file(&file.sha256));
    let names = BTreeSet::from_iter(names_of(&record).into_iter().chain(titles).chain(files));
    let rows = names.into_iter().map(|name| Model { item_id: item.id().0, name });
    tx.insert_all::<ActiveModel>(rows.collect()).await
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

/// Every name, joined to its item.
pub fn with_items() -> Select<Entity> {
    Entity::find().join(JoinType::InnerJoin, Relation::Item.def())
}
