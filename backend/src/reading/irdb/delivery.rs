//! How far one item has got on its way to harvesters and agencies.

use bunko_shared::Text;
use bunko_shared::irdb::{DeliveredIdentifier, Delivery};
use sea_orm::FromQueryResult;

use super::report;
use crate::platform::clock::instant;
use crate::platform::error::Result;
use crate::reading::fulltext;
use crate::records::items::Item;
use crate::site::db::Conn;
use crate::site::db::column::from_name;
use crate::site::policy::Viewer;

#[derive(FromQueryResult)]
struct HarvestRow {
    datestamp: Option<i64>,
    deleted: Option<bool>,
    at: Option<i64>,
    harvester: Option<String>,
}

#[derive(FromQueryResult)]
struct IdentifierRow {
    kind: String,
    value: String,
    status: String,
    confirmed_at: Option<i64>,
}

pub async fn of(conn: &Conn, viewer: &Viewer, item: &Item) -> Result<Delivery> {
    let sql = "SELECT r.datestamp, r.deleted, h.at, h.harvester FROM items \
               LEFT JOIN oai_records r ON r.item_id = items.id LEFT JOIN oai_harvests h ON h.item_id = items.id \
               WHERE items.id = $1";
    let harvest: HarvestRow = conn.one(sql, [item.id().0.into()]).await?;
    let sql = "SELECT kind, value, status, confirmed_at FROM pids WHERE item_id = $1 ORDER BY kind";
    let rows: Vec<IdentifierRow> = conn.rows(sql, [item.id().0.into()]).await?;
    let identifiers =
        rows.into_iter().map(|IdentifierRow { kind, value, status, confirmed_at }| {
            Ok(DeliveredIdentifier {
                kind,
                value,
                status: from_name(&status)?,
                confirmed_at: confirmed_at.map(instant),
            })
        });
    let outcomes = fulltext::store::outcomes(conn, item.id()).await?;
    let unsearchable = outcomes.into_iter().filter_map(|(sha256, problem)| {
        let (file, problem) =
            item.version.files.iter().find(|file| file.sha256 == sha256).zip(problem)?;
        Some(Text::from_fn(|lang| format!("{}: {}", file.name, problem.message.get(lang))))
    });
    Ok(Delivery {
        updated_at: item.updated_at,
        datestamp: harvest.datestamp.map(|seconds| instant(seconds * 1000)),
        offered: harvest.deleted == Some(false),
        harvested_at: harvest.at.map(instant),
        harvester: harvest.harvester.unwrap_or_default(),
        identifiers: identifiers.collect::<Result<_>>()?,
        findings: report::examine(viewer, item)?.findings,
        unsearchable_files: unsearchable.collect(),
    })
}
