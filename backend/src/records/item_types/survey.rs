//! What a change to an item type would do to its items. It reads them all, so it takes no lock.

use std::sync::Arc;

use bunko_shared::item_types::{Field, ItemType};
use bunko_shared::{Finding, ItemId, Message, Node, doi, record};
use chrono::NaiveDate;
use sea_orm::{ColumnTrait, ExprTrait, QueryFilter, QueryOrder};

use crate::platform::error::{Error, Result};
use crate::records::items::entities::{item, version};
use crate::records::items::{Item, saves, selection};
use crate::records::workflow;
use crate::site::db::Conn;
use crate::site::db::column::from_json;
use crate::site::settings::DoiSettings;
use crate::site::snapshot::Site;

/// Keeps memory flat however many items a type has.
const ITEMS_AT_ONCE: usize = 200;
const ITEMS_NAMED: usize = 20;
/// Below every revision.
pub const FROM_THE_START: i64 = -1;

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
const RENAMED_AND_SHOWN: Message = Message::new(
    "field_renamed_and_shown",
    "「{field}」には非表示の値が保存されています。別の項目にするなら新しい ID で追加し、この値を表示するなら、表示名の変更とは別に保存してください",
    "“{field}” holds hidden values. If you mean another field, add it under a new id. To show these values, save that apart from the change of label",
);
const NEEDED_BY_DOI: Message = Message::new(
    "field_needed_by_doi",
    "DOI の必須項目が欠けるため、この変更はできません",
    "This change would leave items with a DOI without a field that it requires",
);
const AN_ITEM: Message = Message::new("affected_item", "アイテム {id}", "Item {id}");

pub struct Survey<'a> {
    old: &'a ItemType,
    new: &'a ItemType,
    before: &'a Site,
    after: Site,
    today: NaiveDate,
}

impl<'a> Survey<'a> {
    pub fn new(before: &'a Site, new: &'a ItemType, today: NaiveDate) -> Result<Self> {
        let mut after = before.clone();
        Arc::make_mut(&mut after.item_types).insert(new.id, new.clone());
        Ok(Self { old: before.item_type(new.id)?, new, before, after, today })
    }

    /// Looks at open drafts, and at the items changed after the revision `since`. Refuses a change
    /// that would harm one, and gives the items that would read differently.
    pub async fn run(&self, conn: &Conn, since: i64) -> Result<Vec<ItemId>> {
        for field in &self.old.fields {
            let kept = self.new.field(&field.id).filter(|kept| kept.property == field.property);
            let (count, message) = match kept {
                None => (1, FIELD_IN_USE),
                Some(kept) if looks_like_another(field, kept) => (1, RENAMED_AND_SHOWN),
                Some(kept) if field.multiple && !kept.multiple => (2, SEVERAL_STORED),
                Some(_) => continue,
            };
            self.refuse_if_stored(conn, since, field, count, message).await?;
        }
        if exposure(self.old, self.new) == exposure(self.new, self.old) {
            return Ok(Vec::new());
        }
        self.affected(conn, since).await
    }

    /// Refuses if a version of an item, or an open draft, has at least `count` values in the field.
    async fn refuse_if_stored(
        &self,
        conn: &Conn,
        since: i64,
        field: &Field,
        count: usize,
        message: Message,
    ) -> Result<()> {
        let refusal = Error::conflict(message.with_text("field", &field.label));
        let has_them = |metadata: &Node| metadata.all(&field.id).len() >= count;
        let open = workflow::store::open_drafts(conn, self.old.id).await?;
        if open.iter().any(|draft| has_them(&draft.metadata)) {
            return Err(refusal);
        }
        let (since, most) = ((since != FROM_THE_START).then_some(since), ITEMS_AT_ONCE as u64);
        let mut after = (-1, 0);
        loop {
            let saves = saves::with_field(conn, self.old.id, &field.id, since, after, most).await?;
            for (item, _, metadata) in &saves {
                if has_them(&from_json(metadata)?) {
                    return Err(refusal.because([named(ItemId(*item))]));
                }
            }
            let Some((item, serial, _)) = saves.last() else { return Ok(()) };
            after = (*item, *serial);
        }
    }

    async fn affected(&self, conn: &Conn, since: i64) -> Result<Vec<ItemId>> {
        let changed = selection::live().filter(item::Column::Revision.gt(since));
        let mut ids = selection::ids(conn, changed).await?;
        ids.sort_unstable();
        let (mut affected, mut broken) = (Vec::new(), Vec::new());
        for ids in ids.chunks(ITEMS_AT_ONCE) {
            // Adding 0 makes the database find the items by their ids, and not by their type.
            let of_this_type = selection::with_ids(ids)
                .filter(version::Column::ItemTypeId.into_expr().add(0).eq(self.new.id))
                .order_by_asc(item::Column::Id);
            for item in selection::items(conn, of_this_type).await? {
                if reads_differently(self.old, self.new, &item.version.metadata) {
                    affected.push(item.id());
                    broken.extend(self.loses_requirement(&item)?.then(|| named(item.id())));
                }
            }
            if broken.len() >= ITEMS_NAMED {
                break;
            }
            // Reading SQLite never yields, so let the other requests on this thread run.
            tokio::task::yield_now().await;
        }
        if broken.is_empty() {
            Ok(affected)
        } else {
            Err(Error::conflict(NEEDED_BY_DOI).because(broken.into_iter().take(ITEMS_NAMED)))
        }
    }

    fn loses_requirement(&self, item: &Item) -> Result<bool> {
        let Some(granted) = item.live_doi() else {
            return Ok(false);
        };
        let strictness = self.before.settings.get::<DoiSettings>()?.strictness;
        let (old, new) =
            (item.record(self.before, self.today)?, item.record(&self.after, self.today)?);
        let missing =
            |record| doi::assess_as(record, granted.class, granted.agency, strictness).missing;
        let missed_before = missing(&old);
        Ok(doi::ContentClass::of(&old) != doi::ContentClass::of(&new)
            || missing(&new).iter().any(|requirement| !missed_before.contains(requirement)))
    }
}

/// Whether a hidden field is shown and relabelled at once. That is what a client sends when it
/// removes the field and gives its id to a new one, which would expose the hidden values.
fn looks_like_another(old: &Field, new: &Field) -> bool {
    old.hidden && !new.hidden && old.label != new.label
}

/// The order and visibility of the fields that both types have. Added and removed fields hold no
/// values, so they change nothing for readers.
fn exposure<'a>(item_type: &'a ItemType, other: &ItemType) -> Vec<(&'a str, bool, &'a [String])> {
    let common = item_type.fields.iter().filter(|field| other.field(&field.id).is_some());
    common.map(|field| (field.id.as_str(), field.hidden, field.hidden_parts.as_slice())).collect()
}

fn named(id: ItemId) -> Finding {
    AN_ITEM.with("id", id).about(id)
}

fn reads_differently(old: &ItemType, new: &ItemType, metadata: &Node) -> bool {
    let differs = |field: &Field| {
        new.field(&field.id)
            .is_some_and(|kept| kept.for_readers(metadata).ne(field.for_readers(metadata)))
    };
    old.fields.iter().any(differs)
        || record::describe(old, metadata) != record::describe(new, metadata)
}
