//! How items were at an earlier time, for those that have changed since. It reads the change log
//! and a few columns of the saves, so that it can take in a whole site.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};

use bunko_shared::ItemId;
use bunko_shared::files::ItemFile;
use chrono::{DateTime, NaiveDate, Utc};
use sea_orm::sea_query::ExprTrait;
use sea_orm::{ColumnTrait, EntityTrait, JoinType, QueryFilter, QuerySelect, RelationTrait};
use serde::Deserialize;

use super::entities::{item, version};
use crate::platform::clock::instant;
use crate::platform::error::Result;
use crate::site::db::column::from_json;
use crate::site::db::{Conn, among};
use crate::site::history::{self, entities::entry};
use crate::site::policy::Filing;
use crate::site::snapshot::Site;

/// A part is None where the item is still as it was, or the log does not tell.
#[derive(Default)]
pub struct Past {
    pub filing: Option<Filing>,
    pub is_deleted: Option<bool>,
    pub is_taken_down: Option<bool>,
    pub save: Option<Save>,
    /// Known where `filing` is.
    pub created_at: Option<DateTime<Utc>>,
    serial: Option<i32>,
}

pub struct Save {
    pub resource_type: String,
    pub files: Vec<ItemFile>,
}

/// What is needed of a logged state.
#[derive(Deserialize)]
struct Before {
    serial: i32,
    filing: Option<Filing>,
}

/// A value without its attributes and parts, which cost most of the time to read.
#[derive(Deserialize)]
struct Value<'a> {
    #[serde(borrow, default)]
    value: Cow<'a, str>,
}

pub async fn at(conn: &Conn, site: &Site, time: DateTime<Utc>) -> Result<HashMap<ItemId, Past>> {
    use item::Column::{CreatedAt, Id, Serial, UpdatedAt};
    let mut all = from_the_log(conn, time).await?;
    // The end of an embargo is not logged, but it does mark the item as changed.
    let has_embargo = version::Column::Files.contains(r#""opens_on":""#);
    let changed = item::Entity::find()
        .join(JoinType::InnerJoin, item::Relation::CurrentVersion.def())
        .filter(UpdatedAt.gte(time.timestamp_millis()))
        .select_only()
        .columns([Id, Serial, CreatedAt])
        .expr(has_embargo);
    let changed: Vec<(i64, i32, i64, bool)> = changed.into_tuple().all(conn).await?;
    let mut by_serial: BTreeMap<i32, Vec<i64>> = BTreeMap::new();
    for (id, serial, created_at, has_embargo) in changed {
        if let Some(past) = all.get_mut(&ItemId(id)) {
            past.created_at = DateTime::from_timestamp_millis(created_at);
        }
        let past = all.get(&ItemId(id));
        let then = past.and_then(|past| past.serial).unwrap_or(serial);
        if then != serial || has_embargo || past.is_some_and(|past| past.is_taken_down.is_some()) {
            by_serial.entry(then).or_default().push(id);
        }
    }
    for (serial, ids) in by_serial {
        for (id, save) in saves(conn, site, serial, ids).await? {
            all.entry(id).or_default().save = Some(save);
        }
    }
    Ok(all)
}

/// The first later entry that touches a part tells how that part was.
async fn from_the_log(conn: &Conn, time: DateTime<Utc>) -> Result<HashMap<ItemId, Past>> {
    use entry::Column::{Action, StateBefore, Subject};
    let stateless = ["item.delete", "item.restore", "item.take_down", "item.lift_takedown"];
    let entries = history::since(conn, time)
        .await?
        .filter(StateBefore.is_not_null().or(Action.is_in(stateless)))
        .select_only()
        .columns([Subject, Action, StateBefore]);
    let entries: Vec<(String, String, Option<String>)> = entries.into_tuple().all(conn).await?;
    let mut all: HashMap<ItemId, Past> = HashMap::new();
    for (subject, action, before) in entries {
        let Some(Ok(id)) = subject.strip_prefix("item:").map(str::parse) else { continue };
        let past = all.entry(ItemId(id)).or_default();
        if let Some(before) = before.filter(|_| past.filing.is_none()) {
            let Before { serial, filing } = from_json(&before)?;
            past.serial.get_or_insert(serial);
            past.is_deleted = past.is_deleted.or(filing.as_ref().map(|filing| filing.deleted));
            past.filing = filing;
        }
        match action.as_str() {
            "item.delete" => _ = past.is_deleted.get_or_insert(false),
            "item.restore" => _ = past.is_deleted.get_or_insert(true),
            "item.take_down" => _ = past.is_taken_down.get_or_insert(false),
            "item.lift_takedown" => _ = past.is_taken_down.get_or_insert(true),
            _ => {}
        }
    }
    Ok(all)
}

async fn saves(
    conn: &Conn,
    site: &Site,
    serial: i32,
    ids: Vec<i64>,
) -> Result<Vec<(ItemId, Save)>> {
    use version::Column::{Files, ItemTypeId, Metadata, Serial};
    let rows = version::Entity::find()
        .filter(among(version::Column::ItemId, ids).and(Serial.eq(serial)))
        .select_only()
        .columns([version::Column::ItemId, ItemTypeId, Metadata, Files]);
    let read = |(id, item_type, metadata, files): (i64, i64, String, String)| {
        let (id, item_type) = (ItemId(id), site.item_type(item_type)?);
        let values: HashMap<Cow<'_, str>, Vec<Value<'_>>> =
            serde_json::from_str(&metadata).unwrap_or_default();
        let mut fields = item_type.fields.iter().filter(|field| field.property == "dc:type");
        let stated = fields.find_map(|field| values.get(field.id.as_str())?.first());
        let resource_type = stated.map(|stated| stated.value.to_string()).unwrap_or_default();
        Ok((id, Save { resource_type, files: from_json(&files)? }))
    };
    rows.into_tuple().all(conn).await?.into_iter().map(read).collect()
}

/// For those of the items that have files and were edited: the day and the files of each save, the
/// earliest first.
pub async fn saved_files(
    conn: &Conn,
    items: &[super::Item],
    day_of: impl Fn(DateTime<Utc>) -> NaiveDate,
) -> Result<HashMap<ItemId, Vec<(NaiveDate, Vec<ItemFile>)>>> {
    use version::Column::{CreatedAt, Files, ItemId as Id, Serial};
    let edited = items.iter().filter(|item| item.serial > 1 && !item.version.files.is_empty());
    let edited = Vec::from_iter(edited.map(|item| item.id().0));
    let mut all: HashMap<ItemId, Vec<_>> = HashMap::new();
    if edited.is_empty() {
        return Ok(all);
    }
    let saves = version::Entity::find().filter(among(Id, edited)).select_only();
    let mut saves: Vec<(i64, i32, i64, String)> =
        saves.columns([Id, Serial, CreatedAt, Files]).into_tuple().all(conn).await?;
    saves.sort_unstable();
    for (id, _, saved_at, files) in saves {
        all.entry(ItemId(id)).or_default().push((day_of(instant(saved_at)), from_json(&files)?));
    }
    Ok(all)
}
