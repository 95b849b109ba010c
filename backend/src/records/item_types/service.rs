//! Changes to item types. None may lose a stored value or take from a DOI what it requires.

use bunko_shared::Message;
use bunko_shared::item_types::ItemType;

use super::survey::{FROM_THE_START, Survey};
use super::{follow_up, store};
use crate::platform::error::{Error, Result};
use crate::records::{authors, items, workflow};
use crate::site::db::{Db, WriteTx};
use crate::site::history;
use crate::site::policy::Actor;
use crate::site::snapshot::Site;

const TYPE_IN_USE: Message = Message::new(
    "item_type_in_use",
    "このアイテムタイプは、アイテム、下書き、またはワークフローで使われているため削除できません",
    "This item type cannot be deleted, because an item, a draft or a workflow uses it",
);

pub async fn create(tx: &WriteTx<'_>, actor: &Actor, mut item_type: ItemType) -> Result<ItemType> {
    actor.require_administrator()?;
    Error::unless_valid(item_type.check())?;
    item_type.id = tx.next_id(store::COUNTER).await?;
    store::save(tx, &item_type).await?;
    history::record(tx, actor, "item_type.create", format!("item_type:{}", item_type.id), "")
        .await?;
    Ok(item_type)
}

fn for_change<'a>(
    site: &'a Site,
    actor: &Actor,
    id: i64,
    expected: Option<i64>,
) -> Result<&'a ItemType> {
    actor.require_administrator()?;
    let item_type = site.item_types.get(&id).ok_or_else(Error::not_found)?;
    Error::unless_current(expected, item_type.revision())?;
    Ok(item_type)
}

/// `asked`, with the ids that `old` has retired and those of the fields that now go.
fn successor(old: &ItemType, asked: &ItemType) -> Result<ItemType> {
    let removed = old.fields.iter().map(|field| &field.id).filter(|id| asked.field(id).is_none());
    let retired_ids = old.retired_ids.iter().chain(removed).cloned().collect();
    let new = ItemType { retired_ids, ..asked.clone() };
    Error::unless_valid(new.check())?;
    Ok(new)
}

/// The items are surveyed before the write begins, and under the lock only those changed meanwhile.
pub async fn replace(
    db: &Db,
    actor: &Actor,
    asked: &ItemType,
    expected: Option<i64>,
) -> Result<ItemType> {
    loop {
        let preview = db.preview().await?;
        let (site, surveyed_at) = (preview.site(), preview.revision - 1);
        let old = for_change(&site, actor, asked.id, expected)?;
        let new = successor(old, asked)?;
        let mut affected =
            Survey::new(&site, &new, preview.today)?.run(&preview, FROM_THE_START).await?;

        let tx = db.write().await?;
        let site = tx.site();
        if site.item_types.get(&new.id) != Some(old) {
            continue;
        }
        affected.extend(Survey::new(&site, &new, tx.today)?.run(&tx, surveyed_at).await?);
        store::save(&tx, &new).await?;
        if !affected.is_empty() {
            // Pages and feeds follow the type by themselves, but search reindexes only items whose
            // revision has changed.
            items::store::touch_all(&tx, &affected).await?;
            authors::links::follow_type(&tx, old, &new, &affected).await?;
            follow_up::begin(&tx, new.id, &affected).await?;
        }
        history::record(&tx, actor, "item_type.update", format!("item_type:{}", new.id), "")
            .await?;
        tx.commit().await?;
        return Ok(new);
    }
}

pub async fn delete(tx: &WriteTx<'_>, actor: &Actor, id: i64, expected: Option<i64>) -> Result<()> {
    for_change(&tx.site(), actor, id, expected)?;
    if items::store::uses_item_type(tx, id).await?
        || workflow::store::uses_item_type(tx, id).await?
    {
        return Err(Error::conflict(TYPE_IN_USE));
    }
    store::delete(tx, id).await?;
    history::record(tx, actor, "item_type.delete", format!("item_type:{id}"), "").await
}
