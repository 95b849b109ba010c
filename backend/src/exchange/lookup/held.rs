//! Whether the repository already holds a work. `item_works` lists the outside names of each item's
//! work: its DOIs, and its achievements on researchmap.

use bunko_shared::lookup::{dois_of, same_work};
use bunko_shared::{ItemId, Node, record};

use crate::platform::error::Result;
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
        tx.run("DELETE FROM item_works WHERE item_id = $1", [item.id().0.into()]).await?;
    }
    for name in names_of(&record) {
        let sql = "INSERT INTO item_works (item_id, name) VALUES ($1, $2) ON CONFLICT DO NOTHING";
        tx.run(sql, [item.id().0.into(), name.into()]).await?;
    }
    Ok(())
}

/// Whoever may see them.
pub async fn items_holding(conn: &Conn, record: &Node) -> Result<Vec<ItemId>> {
    let mut items = Vec::new();
    for name in names_of(record) {
        let sql = "SELECT item_id FROM item_works WHERE name = $1 UNION SELECT item_id FROM pids WHERE kind = 'doi' AND folded = $1";
        items.extend(conn.column(sql, [name.into()]).await?.into_iter().map(ItemId));
    }
    Ok(items)
}
