//! The rules that the rows of a sound database keep, and the search for rows that break them.

use std::collections::HashSet;

use bunko_shared::doi::PidStatus;
use bunko_shared::{Finding, IndexId, ItemId, Message};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect, QueryTrait, Select};

use crate::platform::error::Result;
use crate::records::identifiers::dois;
use crate::records::identifiers::entities::pid;
use crate::records::indexes;
use crate::records::items::entities::{filing, item, record, version};
use crate::records::items::selection;
use crate::records::workflow::entities::activity;
use crate::site::db::Conn;
use crate::site::policy::Viewer;

const DATABASE_DAMAGED: Message = Message::new(
    "database_damaged",
    "データベースが壊れています: {detail}",
    "The database is damaged: {detail}",
);
const INDEX_ADRIFT: Message = Message::new(
    "index_adrift",
    "インデックス {id} がルートにつながっていません",
    "Index {id} is not connected to the root",
);
const NO_VERSION: Message = Message::new(
    "item_without_version",
    "アイテム {id} の現在のバージョンがありません",
    "Item {id} has no current version",
);
const NO_INDEX: Message = Message::new(
    "item_without_index",
    "公開アイテム {id} がどのインデックスにも属していません",
    "Public item {id} is in no index",
);
const DOI_ADRIFT: Message = Message::new(
    "doi_adrift",
    "アイテム {id} のDOIに、対応するアイテムもアクティビティもありません",
    "The DOI of item {id} has neither an item nor an open activity",
);
const DOI_HIDDEN: Message = Message::new(
    "doi_hidden",
    "DOIを持つアイテム {id} を閲覧またはハーベストできません",
    "Item {id} has a DOI but cannot be read or harvested",
);

pub async fn broken(conn: &Conn, guest: &Viewer) -> Result<Vec<Finding>> {
    let mut faults = damage(conn).await?;
    // An orphan and a cycle look alike: no way leads to them from the root.
    let connected: HashSet<i64> =
        guest.site.tree.subtree(IndexId::ROOT).iter().map(|index| index.id.0).collect();
    let adrift = indexes::store::ids(conn).await?.into_iter().filter(|id| !connected.contains(id));
    faults.extend(adrift.map(|id| INDEX_ADRIFT.with("id", id)));
    let about = |message: Message, id: ItemId| message.with("id", id).about(id);
    for (message, items) in item_rules() {
        faults.extend(selection::ids(conn, items).await?.into_iter().map(|id| about(message, id)));
    }
    for (message, dois) in doi_rules() {
        faults.extend(dois.all(conn).await?.iter().map(|doi| about(message, ItemId(doi.item_id))));
    }
    let with_dois = dois(PidStatus::Registered).select_only().column(pid::Column::ItemId);
    let items = item::Entity::find().filter(item::Column::Id.in_subquery(with_dois.into_query()));
    for filing in selection::filings(conn, items).await? {
        let is_reachable = filing.indexes.iter().all(|index| connected.contains(&index.0))
            && !guest.harvested_in(&filing).is_empty();
        let fault = about(DOI_HIDDEN, filing.id);
        if !is_reachable && !faults.contains(&fault) {
            faults.push(fault);
        }
    }
    Ok(faults)
}

/// What SQLite finds wrong with its file and its foreign keys. PostgreSQL has no such check.
async fn damage(conn: &Conn) -> Result<Vec<Finding>> {
    if conn.is_postgres() {
        return Ok(Vec::new());
    }
    let sql = "SELECT quick_check FROM pragma_quick_check WHERE quick_check <> 'ok' \
               UNION ALL SELECT 'a row of ' || \"table\" || ' has no ' || parent FROM pragma_foreign_key_check";
    let details: Vec<String> = conn.column(sql, []).await?;
    Ok(details.into_iter().map(|detail| DATABASE_DAMAGED.with("detail", detail)).collect())
}

/// Each fault, with the items that have it.
fn item_rules() -> [(Message, Select<item::Entity>); 2] {
    let current = version::Entity::find()
        .filter(same(version::Column::ItemId, item::Column::Id))
        .filter(same(version::Column::Serial, item::Column::Serial));
    let filings = filing::Entity::find().filter(same(filing::Column::ItemId, item::Column::Id));
    let public = selection::live().filter(item::Column::Public.eq(true));
    [(NO_VERSION, item::Entity::find().filter(no(current))), (NO_INDEX, public.filter(no(filings)))]
}

/// Each fault, with the DOIs that have it.
fn doi_rules() -> [(Message, Select<pid::Entity>); 3] {
    let item = item::Entity::find().filter(same(item::Column::Id, pid::Column::ItemId));
    let open_activity =
        activity::Entity::find().filter(same(activity::Column::OpenItemId, pid::Column::ItemId));
    let offered_record = record::Entity::find()
        .filter(same(record::Column::ItemId, pid::Column::ItemId))
        .filter(record::Column::Deleted.eq(false));
    [
        (DOI_ADRIFT, dois(PidStatus::Registered).filter(no(item))),
        (DOI_ADRIFT, dois(PidStatus::Reserved).filter(no(open_activity))),
        (DOI_HIDDEN, dois(PidStatus::Registered).filter(no(offered_record))),
    ]
}

fn same(a: impl ColumnTrait, b: impl ColumnTrait) -> Expr {
    Expr::col(a.as_column_ref()).equals(b.as_column_ref())
}

fn no<E: EntityTrait>(rows: Select<E>) -> Expr {
    Expr::exists(rows.into_query()).not()
}
