//! IRDB's rules, run over the records on offer.

use bunko_shared::display::{self, Order};
use bunko_shared::irdb::{self, IrdbRecord, IrdbReport};
use bunko_shared::{Finding, Text};
use chrono::NaiveDate;

use crate::platform::clock::start_of;
use crate::platform::error::Result;
use crate::records::items::{self, Item};
use crate::site::db::Conn;
use crate::site::http::Paging;
use crate::site::policy::Viewer;
use crate::site::settings::DoiSettings;

const ITEMS_PER_READ: usize = 500;

pub fn examine(viewer: &Viewer, item: &Item) -> Result<IrdbRecord> {
    let site = &viewer.site;
    let (item_type, record) =
        (site.item_type(item.version.item_type)?, item.record(site, viewer.today)?);
    let mut findings = Vec::new();
    if let Some(doi) = item.public_doi(site) {
        let settings: DoiSettings = site.settings.get()?;
        let communities =
            site.communities.values().filter_map(|community| community.prefixes.as_ref());
        let all = communities.chain([&settings.prefixes]).flat_map(|prefixes| &prefixes.agencies);
        // An NDL JaLC DOI reaches IRDB as a JaLC DOI.
        let of_agency =
            all.filter(|entry| entry.agency.identifier_type() == doi.agency.identifier_type());
        let prefixes: Vec<&str> = of_agency.map(|entry| entry.prefix.as_str()).collect();
        findings = irdb::check_doi(item_type, &record, &doi, &prefixes);
    }
    findings.extend(irdb::check(item_type, &item.version.metadata, &record));
    if item.is_taken_down() {
        findings.retain(|finding| finding.pointer.as_deref() != Some("/files"));
    }
    findings.extend(irdb::left_out(item_type, &item.deposit()));
    let title = Text::from_fn(|lang| {
        let title = display::choose(record.all("dc:title"), lang, Order::List);
        title.map_or_else(|| item.id().to_string(), |title| title.text.clone())
    });
    Ok(IrdbRecord { id: item.id(), title, findings })
}

/// The viewer's records whose datestamp falls on these days of the site's calendar.
pub async fn report(
    conn: &Conn,
    viewer: &Viewer,
    (from, until): (Option<NaiveDate>, Option<NaiveDate>),
    paging: Paging,
) -> Result<IrdbReport> {
    let midnight = |day| start_of(viewer.site.config.time_zone, day).timestamp();
    let end = until.and_then(|day| day.succ_opt()).map_or(i64::MAX, midnight);
    let seconds = from.map_or(i64::MIN, midnight)..end;
    let ids = items::ledger::offered_within(conn, seconds).await?;
    let (mut checked, mut records) = (0, Vec::new());
    for ids in ids.chunks(ITEMS_PER_READ) {
        let mut items = items::store::many(conn, ids).await?;
        items.retain(|item| viewer.is_staff_for(&item.filing.indexes));
        checked += items.len() as u64;
        let viewer = viewer.clone();
        let examine_all =
            move || items.iter().map(|item| examine(&viewer, item)).collect::<Result<Vec<_>>>();
        let examined = tokio::task::spawn_blocking(examine_all).await??;
        records.extend(examined.into_iter().filter(|record| !record.findings.is_empty()));
    }
    let is_rejected = |record: &IrdbRecord| record.findings.iter().any(Finding::is_error);
    records.sort_by_key(|record| !is_rejected(record));
    let rejected = records.partition_point(is_rejected) as u64;
    Ok(IrdbReport { checked, rejected, records: paging.cut(records) })
}
