//! Item rows, with their versions and filings.

use std::collections::HashMap;

use bunko_shared::files::ItemFile;
use bunko_shared::{IndexId, ItemId, UserId};
use sea_orm::ActiveValue::{NotSet, Set};
use sea_orm::sea_query::{Expr, ExprTrait, Func, SelectStatement};
use sea_orm::{
    ColumnTrait, EntityTrait, FromQueryResult, IntoActiveModel, JoinType, PaginatorTrait,
    QueryFilter, QueryOrder, QuerySelect, QueryTrait, RelationTrait, Select, SelectExt,
};

use super::entities::{filing, item, version};
use super::selection::{self, filed_in, one_of};
use super::{Item, Version};
use crate::platform::error::{Error, Result};
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx, among};
use crate::site::policy::Filing;

pub const COUNTER: &str = "items";

/// A deleted item is found too.
pub async fn find(conn: &Conn, id: ItemId) -> Result<Option<Item>> {
    selection::by_id(conn, id).await
}

pub async fn get(conn: &Conn, id: ItemId) -> Result<Item> {
    find(conn, id).await?.ok_or_else(Error::not_found)
}

/// In the order of `ids`, without those that do not exist.
pub async fn many(conn: &Conn, ids: &[ItemId]) -> Result<Vec<Item>> {
    let found = selection::items(conn, selection::with_ids(ids)).await?;
    let mut by_id: HashMap<ItemId, Item> =
        found.into_iter().map(|item| (item.id(), item)).collect();
    Ok(ids.iter().filter_map(|id| by_id.remove(id)).collect())
}

/// The size of the items' metadata and lists of files, which is known without reading them.
pub async fn stored_bytes(conn: &Conn, ids: &[ItemId]) -> Result<i64> {
    let bytes = |column: version::Column| Func::cust("octet_length").arg(column.into_expr());
    let both = bytes(version::Column::Metadata).add(bytes(version::Column::Files));
    let query = item::Entity::find()
        .select_only()
        .expr(both.cast_as("BIGINT"))
        .join(JoinType::InnerJoin, item::Relation::CurrentVersion.def())
        .filter(one_of(ids));
    Ok(query.into_tuple::<i64>().all(conn).await?.into_iter().sum())
}

/// By id, deleted ones included.
pub async fn filings_where(conn: &Conn, condition: Expr) -> Result<Vec<Filing>> {
    let query = item::Entity::find().filter(condition).order_by_asc(item::Column::Id);
    selection::filings(conn, query).await
}

pub async fn filings_in(conn: &Conn, indexes: &[IndexId]) -> Result<Vec<Filing>> {
    filings_where(conn, filed_in(indexes)).await
}

/// Of the items whose ids a query on another table selects.
pub async fn filings_among(conn: &Conn, ids: SelectStatement) -> Result<Vec<Filing>> {
    selection::filings(conn, item::Entity::find().filter(item::Column::Id.in_subquery(ids))).await
}

/// In their order, deleted ones included.
pub async fn all_ids(conn: &Conn) -> Result<Vec<ItemId>> {
    selection::ids(conn, item::Entity::find().order_by_asc(item::Column::Id)).await
}

/// The next items, by id, whose OAI identifier does not begin with `namespace`.
pub async fn named_outside(
    conn: &Conn,
    namespace: &str,
    after: i64,
    most: u64,
) -> Result<Vec<Item>> {
    let others = item::Entity::find()
        .filter(item::Column::Id.gt(after))
        .filter(item::Column::OaiIdentifier.not_like(format!("{namespace}%")))
        .order_by_asc(item::Column::Id)
        .limit(most);
    selection::items(conn, others).await
}

pub(super) async fn serials(conn: &Conn, ids: &[ItemId]) -> Result<HashMap<i64, i32>> {
    let items = selection::with_ids(ids).select_only();
    let rows =
        items.columns([item::Column::Id, item::Column::Serial]).into_tuple().all(conn).await?;
    Ok(rows.into_iter().collect())
}

pub(super) async fn is_erased(conn: &Conn, id: ItemId) -> Result<bool> {
    Ok(item::Entity::find_by_id(id.0).one(conn).await?.is_some_and(|row| row.erased))
}

fn saves_of(id: ItemId) -> Select<version::Entity> {
    version::Entity::find().filter(version::Column::ItemId.eq(id.0))
}

/// The last save of that version, unless the version is deleted.
pub async fn find_version(conn: &Conn, id: ItemId, number: i32) -> Result<Option<Version>> {
    let row = saves_of(id)
        .filter(version::Column::Number.eq(number))
        .filter(version::Column::DeletedAt.is_null())
        .order_by_desc(version::Column::Serial)
        .one(conn)
        .await?;
    row.map(version_in).transpose()
}

/// That save, unless its version is deleted.
pub(super) async fn find_save(conn: &Conn, id: ItemId, serial: i32) -> Result<Option<Version>> {
    let row = version::Entity::find_by_id((id.0, serial)).one(conn).await?;
    row.filter(|row| row.deleted_at.is_none()).map(version_in).transpose()
}

pub(super) fn version_in(row: version::Model) -> Result<Version> {
    let (metadata, files) = (from_json(&row.metadata)?, from_json(&row.files)?);
    Ok(Version { number: row.number, item_type: row.item_type_id, metadata, files })
}

/// The files of that version's last save and of every save after it, deleted versions included.
pub(super) async fn files_since(
    conn: &Conn,
    id: ItemId,
    number: i32,
) -> Result<Vec<Vec<ItemFile>>> {
    use version::Column::{Number, Serial};
    let last = saves_of(id).filter(Number.eq(number)).select_only().expr(Serial.max());
    files_from(conn, id, last.into_query()).await
}

/// The files of the save with that serial, and of every save after it.
pub(super) async fn files_from(
    conn: &Conn,
    id: ItemId,
    serial: impl Into<Expr>,
) -> Result<Vec<Vec<ItemFile>>> {
    use version::Column::{Files, Serial};
    let since = saves_of(id).filter(Expr::col(Serial).gte(serial)).order_by_asc(Serial);
    let saves: Vec<String> = since.select_only().column(Files).into_tuple().all(conn).await?;
    saves.iter().map(|files| from_json(files)).collect()
}

#[derive(FromQueryResult)]
pub struct VersionRow {
    pub number: i32,
    pub created_at: i64,
}

/// Newest first, without the deleted ones.
pub async fn versions(conn: &Conn, id: ItemId) -> Result<Vec<VersionRow>> {
    use version::Column::{CreatedAt, DeletedAt, Number};
    let saves = saves_of(id).filter(DeletedAt.is_null()).select_only();
    let firsts = saves.column(Number).column_as(CreatedAt.min(), "created_at").group_by(Number);
    Ok(firsts.order_by_desc(Number).into_model().all(conn).await?)
}

pub(super) async fn delete_version(tx: &WriteTx<'_>, id: ItemId, number: i32) -> Result<()> {
    version::Entity::update_many()
        .col_expr(version::Column::DeletedAt, tx.timestamp().into())
        .filter(version::Column::ItemId.eq(id.0))
        .filter(version::Column::Number.eq(number))
        .exec(tx.conn())
        .await?;
    Ok(())
}

async fn next_in(conn: &Conn, id: ItemId, column: version::Column) -> Result<i32> {
    let highest: Option<i32> =
        saves_of(id).select_only().expr(column.max()).into_tuple().one(conn).await?;
    Ok(highest.unwrap_or(0) + 1)
}

/// A deleted version's number is not used again.
pub(super) async fn renumber_version(
    tx: &WriteTx<'_>,
    id: ItemId,
    from: i32,
    to: i32,
) -> Result<()> {
    let own = version::Column::ItemId.eq(id.0).and(version::Column::Number.eq(from));
    let renumber =
        version::Entity::update_many().col_expr(version::Column::Number, Expr::value(to));
    renumber.filter(own).exec(tx.conn()).await?;
    Ok(())
}

pub(super) async fn next_version_number(conn: &Conn, id: ItemId) -> Result<i32> {
    next_in(conn, id, version::Column::Number).await
}

pub(super) async fn insert(tx: &WriteTx<'_>, item: &Item, by: UserId) -> Result<()> {
    let Filing { id, owner, proxy, public, publish_date, .. } = item.filing;
    let row = item::Model {
        id: id.0,
        owner_id: owner.0,
        proxy_id: proxy.map(|user| user.0),
        public,
        publish_date,
        researchmap: item.researchmap,
        hold: to_json(&item.hold)?,
        serial: 1,
        wakes_on: item.wakes_on(tx.today),
        oai_identifier: item.oai_identifier.clone(),
        revision: tx.revision,
        created_at: tx.timestamp(),
        updated_at: tx.timestamp(),
        deleted_at: None,
        erased: false,
        takedown: None,
        retraction: None,
    };
    item::Entity::insert(row.into_active_model()).exec_without_returning(tx.conn()).await?;
    insert_version(tx, item, 1, by).await?;
    insert_filings(tx, &[&item.filing]).await
}

/// Writes what differs. Metadata is never overwritten: a change adds a version row.
pub(super) async fn update(
    tx: &WriteTx<'_>,
    before: &Item,
    item: &mut Item,
    by: UserId,
) -> Result<()> {
    let Filing { id, owner, proxy, public, publish_date, deleted, .. } = item.filing;
    item.serial = before.serial;
    if item.version != before.version {
        item.serial = next_in(tx, id, version::Column::Serial).await?;
        insert_version(tx, item, item.serial, by).await?;
    }
    if item.filing.indexes != before.filing.indexes {
        replace_filings(tx, &[&item.filing]).await?;
    }
    let row = item::ActiveModel {
        public: Set(public),
        publish_date: Set(publish_date),
        serial: if item.serial == before.serial { NotSet } else { Set(item.serial) },
        erased: if deleted { NotSet } else { Set(false) },
        owner_id: Set(owner.0),
        proxy_id: Set(proxy.map(|user| user.0)),
        deleted_at: if deleted == before.filing.deleted {
            NotSet
        } else {
            Set(deleted.then(|| tx.timestamp()))
        },
        researchmap: Set(item.researchmap),
        hold: Set(to_json(&item.hold)?),
        wakes_on: Set(item.wakes_on(tx.today)),
        ..touched(tx)
    };
    set(tx, item::Column::Id.eq(id.0), row).await
}

/// The only write of an item's take-down and retraction.
pub(super) async fn set_notices(tx: &WriteTx<'_>, item: &Item) -> Result<()> {
    let row = item::ActiveModel {
        takedown: Set(item.takedown.as_ref().map(to_json).transpose()?),
        retraction: Set(item.retraction.as_ref().map(to_json).transpose()?),
        wakes_on: Set(item.wakes_on(tx.today)),
        ..touched(tx)
    };
    set(tx, item::Column::Id.eq(item.id().0), row).await
}

async fn insert_version(tx: &WriteTx<'_>, item: &Item, serial: i32, by: UserId) -> Result<()> {
    let row = version::Model {
        item_id: item.id().0,
        serial,
        number: item.version.number,
        item_type_id: item.version.item_type,
        metadata: to_json(&item.version.metadata)?,
        files: to_json(&item.version.files)?,
        created_by: by.0,
        created_at: tx.timestamp(),
        deleted_at: None,
    };
    version::Entity::insert(row.into_active_model()).exec_without_returning(tx.conn()).await?;
    Ok(())
}

async fn insert_filings(tx: &WriteTx<'_>, items: &[&Filing]) -> Result<()> {
    let filings = items.iter().flat_map(|item| item.indexes.iter().map(|index| (item.id, index)));
    let row =
        |(item, index): (ItemId, &IndexId)| filing::Model { item_id: item.0, index_id: index.0 };
    tx.insert_all::<filing::ActiveModel>(filings.map(row).collect()).await
}

async fn replace_filings(tx: &WriteTx<'_>, items: &[&Filing]) -> Result<()> {
    let theirs = among(filing::Column::ItemId, items.iter().map(|item| item.id.0));
    filing::Entity::delete_many().filter(theirs).exec(tx.conn()).await?;
    insert_filings(tx, items).await
}

pub(super) async fn refile_all(tx: &WriteTx<'_>, items: &[&Filing]) -> Result<()> {
    replace_filings(tx, items).await?;
    touch_all(tx, &Vec::from_iter(items.iter().map(|item| item.id))).await
}

pub(super) async fn delete_all(tx: &WriteTx<'_>, ids: &[ItemId]) -> Result<()> {
    set(tx, one_of(ids), item::ActiveModel { deleted_at: Set(Some(tx.timestamp())), ..touched(tx) })
        .await
}

/// Takes the files from every version of the items, which then cannot be restored.
pub(super) async fn erase_all(tx: &WriteTx<'_>, ids: &[ItemId]) -> Result<()> {
    set(tx, one_of(ids), item::ActiveModel { erased: Set(true), ..Default::default() }).await?;
    version::Entity::update_many()
        .col_expr(version::Column::Files, "[]".into())
        .filter(among(version::Column::ItemId, ids.iter().map(|id| id.0)))
        .exec(tx.conn())
        .await?;
    Ok(())
}

/// False, with nothing changed, when another item has that identifier.
pub(super) async fn set_oai_identifier(
    tx: &WriteTx<'_>,
    id: ItemId,
    identifier: &str,
) -> Result<bool> {
    let namesakes = selection::with_oai_identifier(identifier);
    let is_free = selection::ids(tx, namesakes).await?.is_empty();
    if is_free {
        let row =
            item::ActiveModel { oai_identifier: Set(identifier.to_owned()), ..Default::default() };
        set(tx, item::Column::Id.eq(id.0), row).await?;
    }
    Ok(is_free)
}

/// Has the calendar look again at the items that meet the condition.
pub async fn wake(tx: &WriteTx<'_>, condition: Expr) -> Result<()> {
    set(tx, condition, item::ActiveModel { wakes_on: Set(Some(tx.today)), ..Default::default() })
        .await
}

/// Marks them all as changed in this revision, in one statement.
pub async fn touch_all(tx: &WriteTx<'_>, ids: &[ItemId]) -> Result<()> {
    set(tx, one_of(ids), touched(tx)).await
}

/// Marks the item as changed in this revision.
pub(super) async fn touch(tx: &WriteTx<'_>, item: &Item) -> Result<()> {
    let row = item::ActiveModel { wakes_on: Set(item.wakes_on(tx.today)), ..touched(tx) };
    set(tx, item::Column::Id.eq(item.id().0), row).await
}

fn touched(tx: &WriteTx<'_>) -> item::ActiveModel {
    item::ActiveModel {
        revision: Set(tx.revision),
        updated_at: Set(tx.timestamp()),
        ..Default::default()
    }
}

async fn set(tx: &WriteTx<'_>, condition: Expr, columns: item::ActiveModel) -> Result<()> {
    item::Entity::update_many().set(columns).filter(condition).exec(tx.conn()).await?;
    Ok(())
}

/// Deleted items count until they are erased.
pub async fn count(conn: &Conn) -> Result<u64> {
    Ok(item::Entity::find().count(conn).await?)
}

/// Whether [`count`] would give more than this. It reads no further.
pub async fn are_more_than(conn: &Conn, count: u64) -> Result<bool> {
    let next = item::Entity::find().select_only().column(item::Column::Id).offset(count).limit(1);
    Ok(!conn.look_up_query(next, |_| Ok(())).await?.is_empty())
}

/// Whether any version of any item has this item type.
pub async fn uses_item_type(conn: &Conn, id: i64) -> Result<bool> {
    Ok(version::Entity::find().filter(version::Column::ItemTypeId.eq(id)).exists(conn).await?)
}
