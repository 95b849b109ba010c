//! How an import knows what it has brought in before.

use bunko_shared::ItemId;

use crate::db::WriteTx;
use crate::error::Result;
use crate::items::{self, Item};

pub async fn find(tx: &WriteTx<'_>, keys: &[String]) -> Result<Option<Item>> {
    for key in keys {
        for id in tx.column("SELECT item_id FROM import_keys WHERE name = $1", [key.into()]).await?
        {
            if let Some(item) =
                items::store::find(tx, ItemId(id)).await?.filter(|item| !item.filing.deleted)
            {
                return Ok(Some(item));
            }
        }
    }
    Ok(None)
}

pub async fn remember(tx: &WriteTx<'_>, keys: &[String], item: ItemId) -> Result<()> {
    for key in keys {
        let sql = "INSERT INTO import_keys (name, item_id) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET item_id = $2";
        tx.run(sql, [key.into(), item.0.into()]).await?;
    }
    Ok(())
}
