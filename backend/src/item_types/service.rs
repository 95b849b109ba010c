//! Changes to item types. None may lose a stored value or take from a DOI what it requires.

use bunko_shared::item_types::{Field, ItemType};
use bunko_shared::items::Deposit;
use bunko_shared::{Finding, ItemId, Message, Node, doi, record};
use sea_orm::FromQueryResult;
use serde::Deserialize;

use super::store;
use crate::audit;
use crate::db::WriteTx;
use crate::db::column::from_json;
use crate::error::{Error, Result};
use crate::items::{self, Item};
use crate::pids::settings::DoiSettings;
use crate::policy::Actor;
use crate::site::Site;

/// Keeps memory flat however many items a type has.
const ITEMS_AT_ONCE: usize = 500;
const ITEMS_NAMED: usize = 20;

const FIELD_IN_USE: Message = Message::new(
    "field_in_use",
    "「{field}」には値が保存されているため、削除もプロパティの変更もできません。表示しない場合は「非表示」にしてください",
    "“{field}” holds stored values, so it cannot be removed or given another property. Mark it as hidden instead",
);
const SEVERAL_STORED: Message = Message::new(
    "field_has_several_values",
    "「{field}」には複数の値を持つアイテムがあるため、「複数可」を外せません",
    "Some items have several values in “{field}”, so it must stay multiple",
);
const TYPE_IN_USE: Message = Message::new(
    "item_type_in_use",
    "このアイテムタイプは、アイテム、下書き、またはワークフローで使われているため削除できません",
    "This item type cannot be deleted, because an item, a draft or a workflow uses it",
);
const NEEDED_BY_DOI: Message = Message::new(
    "field_needed_by_doi",
    "DOI の必須項目が欠けるため、この変更はできません",
    "This change would leave items with a DOI without a field that it requires",
);
const AN_ITEM: Message = Message::new("affected_item", "アイテム {id}", "Item {id}");

pub async fn create(tx: &WriteTx<'_>, actor: &Actor, mut item_type: ItemType) -> Result<ItemType> {
    actor.require_administrator()?;
    Error::unless_valid(item_type.check())?;
    item_type.id = tx.next_id(store::COUNTER).await?;
    store::save(tx, &item_type).await?;
    audit::record(tx, actor, "item_type.create", format!("item_type:{}", item_type.id), "").await?;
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

pub async fn replace(
    tx: &WriteTx<'_>,
    actor: &Actor,
    new: &ItemType,
    expected: Option<i64>,
) -> Result<()> {
    let before = tx.site();
    let old = for_change(&before, actor, new.id, expected)?;
    Error::unless_valid(new.check())?;
    for field in &old.fields {
        match new.field(&field.id).filter(|kept| kept.property == field.property) {
            None => refuse_if_stored(tx, old.id, field, 1, FIELD_IN_USE).await?,
            Some(kept) if field.multiple && !kept.multiple => {
                refuse_if_stored(tx, old.id, field, 2, SEVERAL_STORED).await?
            }
            Some(_) => {}
        }
    }
    store::save(tx, new).await?;
    if exposure(old, new) != exposure(new, old) {
        follow_in_items(tx, &before, old, new).await?;
    }
    audit::record(tx, actor, "item_type.update", format!("item_type:{}", new.id), "").await
}

pub async fn delete(tx: &WriteTx<'_>, actor: &Actor, id: i64, expected: Option<i64>) -> Result<()> {
    for_change(&tx.site(), actor, id, expected)?;
    let sql = "SELECT EXISTS (SELECT 1 FROM item_versions WHERE item_type_id = $1) \
               OR EXISTS (SELECT 1 FROM workflows WHERE item_type_id = $1)";
    // Activities keep their drafts after they end, and their pages show them.
    if tx.value(sql, [id.into()]).await? || !drafts(tx, id, "TRUE").await?.is_empty() {
        return Err(Error::conflict(TYPE_IN_USE));
    }
    store::delete(tx, id).await?;
    audit::record(tx, actor, "item_type.delete", format!("item_type:{id}"), "").await
}

/// What readers get of the fields that both types have, in order. The others hold no values.
fn exposure<'a>(item_type: &'a ItemType, other: &ItemType) -> Vec<(&'a str, bool, &'a [String])> {
    let common = item_type.fields.iter().filter(|field| other.field(&field.id).is_some());
    common.map(|field| (field.id.as_str(), field.hidden, field.hidden_parts.as_slice())).collect()
}

async fn drafts(tx: &WriteTx<'_>, item_type: i64, condition: &str) -> Result<Vec<Deposit>> {
    #[derive(Deserialize)]
    struct Draft {
        deposit: Deposit,
    }
    let sql = format!("SELECT draft FROM activities WHERE {condition} AND draft LIKE $1");
    let drafts: Vec<String> =
        tx.column(&sql, [format!("%\"item_type\":{item_type},%").into()]).await?;
    drafts.iter().map(|json| Ok(from_json::<Draft>(json)?.deposit)).collect()
}

#[derive(FromQueryResult)]
struct Stored {
    item_id: i64,
    serial: i32,
    metadata: String,
}

/// Refuses if a version of an item, or an open draft, has at least `count` values in the field.
async fn refuse_if_stored(
    tx: &WriteTx<'_>,
    item_type: i64,
    field: &Field,
    count: usize,
    message: Message,
) -> Result<()> {
    let refusal = Error::conflict(message.with_text("field", &field.label));
    let has_them = |metadata: &Node| metadata.all(&field.id).len() >= count;
    if drafts(tx, item_type, "open_item_id IS NOT NULL")
        .await?
        .iter()
        .any(|draft| has_them(&draft.metadata))
    {
        return Err(refusal);
    }
    let sql = format!(
        "SELECT item_id, serial, metadata FROM item_versions WHERE item_type_id = $1 AND deleted_at IS NULL \
         AND metadata LIKE $2 AND (item_id, serial) > ($3, $4) ORDER BY item_id, serial LIMIT {ITEMS_AT_ONCE}"
    );
    let mut after = (-1_i64, 0);
    loop {
        let values = [
            item_type.into(),
            format!("%\"{}\":[%", field.id).into(),
            after.0.into(),
            after.1.into(),
        ];
        let rows: Vec<Stored> = tx.rows(&sql, values).await?;
        for row in &rows {
            if has_them(&from_json(&row.metadata)?) {
                return Err(refusal.because([named(ItemId(row.item_id))]));
            }
        }
        let Some(last) = rows.last() else { return Ok(()) };
        after = (last.item_id, last.serial);
    }
}

fn named(id: ItemId) -> Finding {
    AN_ITEM.with("id", id).about(id)
}

/// Tells search and harvesters of each item that now reads differently.
async fn follow_in_items(
    tx: &WriteTx<'_>,
    before: &Site,
    old: &ItemType,
    new: &ItemType,
) -> Result<()> {
    let picked = format!(
        "WHERE v.item_type_id = $1 AND items.deleted_at IS NULL AND items.id > $2 ORDER BY items.id LIMIT {ITEMS_AT_ONCE}"
    );
    let (mut after, mut broken) = (-1, Vec::new());
    while broken.len() < ITEMS_NAMED {
        let items = items::store::select(tx, &picked, vec![new.id.into(), after.into()]).await?;
        let Some(last) = items.last() else { break };
        after = last.id().0;
        for item in items.iter().filter(|item| reads_differently(old, new, &item.version.metadata))
        {
            if loses_requirement(tx, before, item)? {
                broken.push(named(item.id()));
            } else {
                items::service::touch(tx, item).await?;
            }
        }
    }
    if broken.is_empty() {
        Ok(())
    } else {
        Err(Error::conflict(NEEDED_BY_DOI).because(broken.into_iter().take(ITEMS_NAMED)))
    }
}

fn reads_differently(old: &ItemType, new: &ItemType, metadata: &Node) -> bool {
    let differs = |field: &Field| {
        new.field(&field.id)
            .is_some_and(|kept| kept.for_readers(metadata).ne(field.for_readers(metadata)))
    };
    old.fields.iter().any(differs)
        || record::describe(old, metadata) != record::describe(new, metadata)
}

fn loses_requirement(tx: &WriteTx<'_>, before: &Site, item: &Item) -> Result<bool> {
    let Some(granted) = item.live_doi() else {
        return Ok(false);
    };
    let strictness = before.settings.get::<DoiSettings>()?.strictness;
    let (old, new) = (item.record(before, tx.today)?, item.record(&tx.site(), tx.today)?);
    let missing =
        |record| doi::assess_as(record, granted.class, granted.agency, strictness).missing;
    let missed_before = missing(&old);
    Ok(doi::ContentClass::of(&old) != doi::ContentClass::of(&new)
        || missing(&new).iter().any(|requirement| !missed_before.contains(requirement)))
}
