//! Picking items by a query on their entity. An item is read, with its indexes and identifiers, in
//! one statement.

use std::sync::LazyLock;

use bunko_shared::indexes::Index;
use bunko_shared::{IndexId, ItemId, UserId};
use chrono::{DateTime, Utc};
use sea_orm::sea_query::{Expr, ExprTrait, SelectStatement};
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, JoinType, QueryFilter, QuerySelect, QueryTrait,
    RelationDef, RelationTrait, Select,
};

use super::entities::{filing, item, version};
use super::{Item, StoredDoi, Version};
use crate::platform::clock::instant;
use crate::platform::error::Result;
use crate::records::identifiers::entities::pid;
use crate::site::db::column::{from_json, from_name};
use crate::site::db::{Columns, Conn, among, number_list, numbered};
use crate::site::policy::{Filing, Viewer};

/// The items that are not deleted.
pub fn live() -> Select<item::Entity> {
    item::Entity::find().filter(item::Column::DeletedAt.is_null())
}

/// These items, deleted or not.
pub fn with_ids(ids: &[ItemId]) -> Select<item::Entity> {
    item::Entity::find().filter(one_of(ids))
}

/// The item that harvesters know by this identifier, deleted or not.
pub fn with_oai_identifier(identifier: &str) -> Select<item::Entity> {
    item::Entity::find().filter(item::Column::OaiIdentifier.eq(identifier))
}

/// As [`with_oai_identifier`], for several.
pub fn with_oai_identifiers(identifiers: Vec<&str>) -> Select<item::Entity> {
    item::Entity::find().filter(item::Column::OaiIdentifier.is_in(identifiers))
}

/// A condition on items: one of these.
pub fn one_of(ids: &[ItemId]) -> Expr {
    among(item::Column::Id, ids.iter().map(|id| id.0))
}

/// A condition on items: filed directly in one of the indexes.
pub fn filed_in(indexes: &[IndexId]) -> Expr {
    let filed = filing::Entity::find()
        .select_only()
        .column(filing::Column::ItemId)
        .filter(among(filing::Column::IndexId, indexes.iter().map(|id| id.0)));
    item::Column::Id.in_subquery(filed.into_query())
}

/// Selects the ids of the items that are [`filed_in`] the indexes, for a condition on another table.
pub fn ids_filed_in(indexes: &[IndexId]) -> SelectStatement {
    let filed = item::Entity::find().filter(filed_in(indexes));
    filed.select_only().column(item::Column::Id).into_query()
}

/// A condition on items: has a filing that meets this condition. Unlike [`filed_in`], it is tested
/// item by item, which suits a long list of indexes.
pub(super) fn has_filing(condition: Expr) -> Expr {
    let of_item =
        Expr::col(filing::Column::ItemId.as_column_ref()).equals(item::Column::Id.as_column_ref());
    Expr::exists(filing::Entity::find().filter(of_item).filter(condition).into_query())
}

/// [`Viewer::may_see`] as a condition on items. A test holds the two together.
pub fn visible_to(viewer: &Viewer) -> Expr {
    let is_live = item::Column::DeletedAt.is_null();
    if viewer.actor.role.is_administrator() {
        return is_live;
    }
    let in_one_of = |indexes: Vec<&Index>| {
        // `+ 0` keeps the planner from probing the key once for every listed index.
        let index =
            Expr::col(filing::Column::IndexId.as_column_ref()).add(Expr::Constant(0.into()));
        has_filing(index.is_in([number_list(indexes.into_iter().map(|index| index.id.0))]))
    };
    let mut is_seen = Expr::col(item::Column::Public.as_column_ref())
        .and(item::Column::PublishDate.lte(viewer.today))
        .and(in_one_of(viewer.browsable_indexes()));
    if let Some(user) = viewer.actor.user {
        is_seen = is_seen.or(item::Column::OwnerId.eq(user.0)).or(item::Column::ProxyId.eq(user.0));
    }
    let theirs = viewer.community_indexes();
    if !theirs.is_empty() {
        is_seen = is_seen.or(in_one_of(theirs));
    }
    is_live.and(is_seen)
}

pub async fn items(conn: &Conn, query: Select<item::Entity>) -> Result<Vec<Item>> {
    conn.look_up_query(with_item_columns(query), read_item).await
}

/// As [`items`], without the cost of their metadata.
pub async fn filings(conn: &Conn, query: Select<item::Entity>) -> Result<Vec<Filing>> {
    conn.look_up_query(with_filing_columns(query), read_filing).await
}

/// A filing with the revision and the time of its item's last change.
pub struct DatedFiling {
    pub filing: Filing,
    pub revision: i64,
    pub updated_at: DateTime<Utc>,
}

pub async fn dated_filings(conn: &Conn, query: Select<item::Entity>) -> Result<Vec<DatedFiling>> {
    let columns = [item::Column::Revision, item::Column::UpdatedAt];
    let read = |row: &mut Columns<'_>| {
        let filing = read_filing(row)?;
        Ok(DatedFiling { filing, revision: row.take()?, updated_at: instant(row.take()?) })
    };
    conn.look_up_query(with_filing_columns(query).columns(columns), read).await
}

pub async fn ids(conn: &Conn, query: Select<item::Entity>) -> Result<Vec<ItemId>> {
    let ids: Vec<i64> = query.select_only().column(item::Column::Id).into_tuple().all(conn).await?;
    Ok(ids.into_iter().map(ItemId).collect())
}

/// Each item's page asks this, so its statement is put together once.
pub(super) async fn by_id(conn: &Conn, id: ItemId) -> Result<Option<Item>> {
    static SQL: LazyLock<String> =
        LazyLock::new(|| numbered(with_item_columns(item::Entity::find_by_id(0))).0);
    Ok(conn.look_up(&SQL, vec![id.0.into()], read_item).await?.pop())
}

fn with_filing_columns(query: Select<item::Entity>) -> Select<item::Entity> {
    use item::Column::{DeletedAt, Id, OwnerId, ProxyId, Public, PublishDate};
    let indexes = "(SELECT string_agg(CAST(f.index_id AS TEXT), ' ') FROM item_indexes f WHERE f.item_id = items.id)";
    query
        .select_only()
        .columns([Id, OwnerId, ProxyId, Public, PublishDate, DeletedAt])
        .expr(Expr::cust(indexes))
}

fn read_filing(row: &mut Columns<'_>) -> Result<Filing> {
    let mut filing = Filing {
        id: ItemId(row.take()?),
        owner: UserId(row.take()?),
        proxy: row.take::<Option<i64>>()?.map(UserId),
        public: row.take()?,
        publish_date: row.take()?,
        deleted: row.take::<Option<i64>>()?.is_some(),
        indexes: Vec::new(),
    };
    let indexes = row.take::<Option<String>>()?.unwrap_or_default();
    filing.indexes.extend(indexes.split(' ').filter_map(|id| id.parse().ok()).map(IndexId));
    filing.indexes.sort_unstable();
    Ok(filing)
}

fn with_item_columns(query: Select<item::Entity>) -> Select<item::Entity> {
    use item::Column::{CreatedAt, Hold, OaiIdentifier, Researchmap, Revision, Serial, UpdatedAt};
    use pid::Column::{Agency, Class, Kind, Status, Value, Waived};
    use version::Column::{Files, ItemTypeId, Metadata, Number};
    let handle = identifier_with(&[(Kind, "hdl"), (Status, "REGISTERED")]);
    with_filing_columns(query)
        .join(JoinType::InnerJoin, item::Relation::CurrentVersion.def())
        .join_as(JoinType::LeftJoin, identifier_with(&[(Kind, "doi")]), "doi")
        .join_as(JoinType::LeftJoin, handle, "handle")
        .columns([Number, ItemTypeId, Metadata, Files])
        .columns([Serial, Revision, CreatedAt, UpdatedAt, OaiIdentifier, Researchmap, Hold])
        .columns([item::Column::Takedown, item::Column::Retraction])
        .expr(Expr::col(("handle", Value)))
        .exprs([Value, Status, Agency, Class, Waived].map(|column| Expr::col(("doi", column))))
}

fn identifier_with(values: &'static [(pid::Column, &str)]) -> RelationDef {
    item::Relation::Identifiers.def().on_condition(move |_, pids| {
        let has = |(column, value): &(pid::Column, &str)| {
            Expr::col((pids.clone(), *column)).eq(Expr::Constant((*value).into()))
        };
        values.iter().map(has).fold(Condition::all(), Condition::add)
    })
}

fn read_item(row: &mut Columns<'_>) -> Result<Item> {
    let filing = read_filing(row)?;
    let version = Version {
        number: row.take()?,
        item_type: row.take()?,
        metadata: from_json(&row.take::<String>()?)?,
        files: from_json(&row.take::<String>()?)?,
    };
    Ok(Item {
        filing,
        latest_version: version.number,
        version,
        serial: row.take()?,
        revision: row.take()?,
        created_at: instant(row.take()?),
        updated_at: instant(row.take()?),
        oai_identifier: row.take()?,
        researchmap: row.take()?,
        hold: from_json(&row.take::<String>()?)?,
        takedown: row.take::<Option<String>>()?.as_deref().map(from_json).transpose()?,
        retraction: row.take::<Option<String>>()?.as_deref().map(from_json).transpose()?,
        handle: row.take()?,
        doi: read_doi(row)?,
    })
}

fn read_doi(row: &mut Columns<'_>) -> Result<Option<StoredDoi>> {
    let Some(value) = row.take()? else { return Ok(None) };
    Ok(Some(StoredDoi {
        value,
        status: from_name(&row.take::<String>()?)?,
        agency: from_name(&row.take::<String>()?)?,
        class: row.take::<Option<String>>()?.as_deref().map(from_name).transpose()?,
        waived: from_json(&row.take::<String>()?)?,
    }))
}
