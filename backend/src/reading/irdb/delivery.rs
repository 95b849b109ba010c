//! How far one item has got on its way to harvesters and agencies.

use bunko_shared::irdb::{DeliveredIdentifier, Delivery};

use super::report;
use crate::platform::clock::instant;
use crate::platform::error::Result;
use crate::reading::{fulltext, oai};
use crate::records::identifiers::{self, entities::pid};
use crate::records::items::{Item, ledger};
use crate::site::db::Conn;
use crate::site::db::column::from_name;
use crate::site::policy::Viewer;

pub async fn of(conn: &Conn, viewer: &Viewer, item: &Item) -> Result<Delivery> {
    let record = ledger::find(conn, item.id()).await?;
    let harvest = oai::harvests::last(conn, item.id()).await?;
    let rows = identifiers::all_of_item(conn, item.id()).await?;
    let identifiers =
        rows.into_iter().map(|pid::Model { kind, value, status, confirmed_at, .. }| {
            Ok(DeliveredIdentifier {
                kind,
                value,
                status: from_name(&status)?,
                confirmed_at: confirmed_at.map(instant),
            })
        });
    Ok(Delivery {
        updated_at: item.updated_at,
        datestamp: record.as_ref().map(|record| instant(record.datestamp * 1000)),
        offered: record.is_some_and(|record| !record.deleted),
        harvested_at: harvest.as_ref().map(|harvest| instant(harvest.at)),
        harvester: harvest.map(|harvest| harvest.harvester).unwrap_or_default(),
        identifiers: identifiers.collect::<Result<_>>()?,
        findings: report::examine(viewer, item)?.findings,
        unsearchable_files: fulltext::shortfalls::of_item(conn, item).await?,
    })
}
