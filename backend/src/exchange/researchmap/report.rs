//! The status of each author, and what sending would do.

use std::collections::HashMap;

use bunko_shared::paging::Page;
use bunko_shared::researchmap::{
    AchievementType, ItemPreview, Sending, SendingPreview, SendingStatus,
};
use bunko_shared::{Finding, ItemId, Text};
use sea_orm::FromQueryResult;
use serde::Deserialize;
use utoipa::IntoParams;

use super::plan::{self, Plan, Step};
use super::{ledger, reasons};
use crate::platform::clock::instant;
use crate::platform::error::Result;
use crate::records::authors;
use crate::records::items::{self, Item};
use crate::site::db::column::{from_json, from_name};
use crate::site::db::{Conn, in_list};
use crate::site::http::Paging;
use crate::site::policy::Viewer;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct SendingFilter {
    #[param(inline)]
    pub status: Option<SendingStatus>,
    pub author: Option<i64>,
    pub item: Option<i64>,
}

#[derive(FromQueryResult)]
struct Row {
    item_id: i64,
    author_id: i64,
    status: Option<String>,
    reason: Option<String>,
    updated_at: Option<i64>,
}

const COLUMNS: &str = "l.item_id, l.author_id, d.status, d.reason, d.updated_at";
const LINKS: &str = "FROM item_authors l JOIN items ON items.id = l.item_id \
                     LEFT JOIN researchmap_deliveries d ON d.item_id = l.item_id AND d.author_id = l.author_id";
const LISTED: &str = "d.status IS NOT NULL AND items.deleted_at IS NULL";

pub async fn count_failed(conn: &Conn) -> Result<u64> {
    let sql = format!("SELECT COUNT(*) {LINKS} WHERE {LISTED} AND d.status = $1");
    Ok(conn.value::<i64>(&sql, [SendingStatus::Failed.id().into()]).await? as u64)
}

/// Every linked author, also those that nothing was ever queued for.
pub async fn of_item(conn: &Conn, viewer: &Viewer, item: &Item) -> Result<Vec<Sending>> {
    let rows = conn
        .rows(
            &format!(
                "SELECT {COLUMNS} {LINKS} WHERE l.item_id = {} ORDER BY l.author_id",
                item.id()
            ),
            [],
        )
        .await?;
    let unqueued = if item.researchmap { reasons::NOT_YET_SENT } else { reasons::SWITCHED_OFF };
    let mut sendings = describe(conn, viewer, rows).await?;
    for sending in sendings.iter_mut().filter(|sending| sending.updated_at.is_none()) {
        sending.reason = Some(unqueued.into());
    }
    Ok(sendings)
}

/// The latest first. A community administrator gets the items of their subtree.
pub async fn overview(
    conn: &Conn,
    viewer: &Viewer,
    filter: &SendingFilter,
    paging: Paging,
) -> Result<Page<Sending>> {
    let mut conditions = vec![LISTED.to_owned()];
    conditions.extend(filter.status.map(|status| format!("d.status = '{}'", status.id())));
    conditions.extend(filter.author.map(|author| format!("l.author_id = {author}")));
    conditions.extend(filter.item.map(|item| format!("l.item_id = {item}")));
    if !viewer.actor.role.is_administrator() {
        conditions.push(items::store::filed_in(
            &viewer.community_indexes().iter().map(|index| index.id).collect::<Vec<_>>(),
        ));
    }
    let from = format!("{LINKS} WHERE {}", conditions.join(" AND "));
    let total: i64 = conn.value(&format!("SELECT COUNT(*) {from}"), []).await?;
    let sql = format!(
        "SELECT {COLUMNS} {from} ORDER BY d.updated_at DESC, l.item_id DESC, l.author_id {}",
        paging.sql()
    );
    Ok(paging.of(total as u64, describe(conn, viewer, conn.rows(&sql, []).await?).await?))
}

async fn describe(conn: &Conn, viewer: &Viewer, rows: Vec<Row>) -> Result<Vec<Sending>> {
    #[derive(FromQueryResult)]
    struct Written {
        item_id: i64,
        researcher: String,
        kind: String,
        achievement_id: String,
    }
    let ids: Vec<ItemId> = rows.iter().map(|row| ItemId(row.item_id)).collect();
    let summaries = items::reading::summaries(conn, viewer, &ids).await?;
    let titles: HashMap<ItemId, Text> =
        summaries.into_iter().map(|item| (item.id, item.titles)).collect();
    let people = authors::store::many(conn, rows.iter().map(|row| row.author_id)).await?;
    let sql = format!(
        "SELECT item_id, researcher, kind, achievement_id FROM researchmap_achievements WHERE achievement_id IS NOT NULL AND item_id IN {}",
        in_list(ids.iter().map(|id| id.0))
    );
    let written: Vec<Written> = conn.rows(&sql, []).await?;
    let mut sendings = Vec::new();
    for row in rows {
        let item = ItemId(row.item_id);
        let Some(author) = people.iter().find(|author| author.id == row.author_id) else {
            continue;
        };
        let url = plan::permalink(author).and_then(|permalink| {
            let found = written.iter().find(|found| {
                found.item_id == item.0 && found.researcher.eq_ignore_ascii_case(permalink)
            })?;
            Some(
                from_name::<AchievementType>(&found.kind)
                    .ok()?
                    .page(permalink, &found.achievement_id),
            )
        });
        sendings.push(Sending {
            item,
            title: titles.get(&item).cloned().unwrap_or_default(),
            author: author.id,
            name: Text::from_fn(|lang| author.details.name(lang)),
            status: row.status.as_deref().map_or(Ok(SendingStatus::NotSent), from_name)?,
            reason: row.reason.as_deref().map(from_json).transpose()?,
            url,
            updated_at: row.updated_at.map(instant),
        });
    }
    Ok(sendings)
}

pub async fn preview(conn: &Conn, viewer: &Viewer, item: &Item) -> Result<ItemPreview> {
    let mut plan = Plan::load(conn, viewer, item).await?;
    plan.known.extend(plan.sources(conn).await?);
    plan.find_twins(conn).await?;
    let mut authors = Vec::new();
    for author in plan.authors.clone() {
        let mut preview = SendingPreview {
            author: author.id,
            name: Text::from_fn(|lang| author.details.name(lang)),
            lines: Vec::new(),
            reason: None,
        };
        loop {
            match plan.step(&author, true) {
                Step::Settle(_, reason) => preview.reason = reason,
                Step::Send(line, json) => {
                    preview.lines.push(json);
                    if line.action == ledger::Action::Delete {
                        plan.known.retain(|known| known.researcher != line.researcher);
                        continue;
                    }
                }
            }
            break;
        }
        authors.push(preview);
    }
    let mut notes = plan.achievement.map(|achievement| achievement.notes).unwrap_or_default();
    if !viewer.as_guest().may_see(&item.filing) {
        notes.insert(0, Finding::from(reasons::NOT_PUBLIC).warning());
    }
    Ok(ItemPreview { authors, notes })
}
