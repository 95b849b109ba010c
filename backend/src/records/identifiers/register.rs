//! The list of all DOIs and Handles, for staff.

use bunko_shared::doi::register::{Pid, PidEvent, PidKind};
use bunko_shared::doi::{self, PidStatus};
use bunko_shared::paging::Page;
use bunko_shared::{ItemId, paths};
use sea_orm::{FromQueryResult, Value};
use serde::Deserialize;
use utoipa::IntoParams;

use super::entities::pid;
use super::handle;
use crate::platform::clock::instant;
use crate::platform::error::Result;
use crate::records::items;
use crate::site::db::column::{from_json, from_name, to_name};
use crate::site::db::{Conn, all_of, containing};
use crate::site::http::Paging;
use crate::site::policy::Viewer;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct PidFilter {
    /// Part of an identifier, in any letter case, or its whole address.
    q: Option<String>,
    #[param(inline)]
    kind: Option<PidKind>,
    #[param(inline)]
    status: Option<PidStatus>,
    /// Whether the resolver or the Handle server has been seen to agree with the status.
    confirmed: Option<bool>,
    item: Option<i64>,
}

#[derive(FromQueryResult)]
struct Row {
    #[sea_orm(nested)]
    pid: pid::Model,
    revision: Option<i64>,
    activity: Option<String>,
    draft_title: Option<String>,
    failure: Option<String>,
}

#[derive(FromQueryResult)]
struct EventRow {
    at: i64,
    action: String,
    display_name: Option<String>,
}

pub async fn list(
    conn: &Conn,
    viewer: &Viewer,
    filter: &PidFilter,
    paging: Paging,
) -> Result<Page<Pid>> {
    viewer.actor.require_staff()?;
    let words = filter
        .q
        .as_deref()
        .map(|q| doi::bare(q).or_else(|| handle::bare(q)).unwrap_or_else(|| q.to_owned()));
    let (mut condition, values) = all_of([
        (r"p.folded LIKE ? ESCAPE '\'", words.as_deref().map(containing)),
        ("p.kind = ?", filter.kind.map(|kind| to_name(kind).into())),
        ("p.status = ?", filter.status.map(|status| to_name(status).into())),
        ("(p.confirmed_at IS NOT NULL) = ?", filter.confirmed.map(Value::from)),
        ("p.item_id = ?", filter.item.map(Value::from)),
    ]);
    if !viewer.actor.role.is_administrator() {
        let own: Vec<_> = viewer.community_indexes().iter().map(|index| index.id).collect();
        condition += &format!(
            " AND p.item_id IN (SELECT id FROM items WHERE {})",
            items::store::filed_in(&own)
        );
    }
    let count = format!("SELECT COUNT(*) FROM pids p WHERE {condition}");
    let total: i64 = conn.value(&count, values.clone()).await?;
    let sql = format!(
        "SELECT p.*, (SELECT revision FROM items WHERE id = p.item_id) AS revision, a.id AS activity, a.title AS draft_title, \
         (SELECT MAX(j.error) FROM jobs j WHERE p.kind = 'hdl' AND j.kind = '{}' AND j.subject = CAST(p.item_id AS TEXT)) AS failure \
         FROM pids p LEFT JOIN activities a ON a.open_item_id = p.item_id AND a.base IS NULL \
         WHERE {condition} ORDER BY p.created_at DESC, p.item_id DESC, p.kind {}",
        handle::JOB,
        paging.sql()
    );
    let rows: Vec<Row> = conn.rows(&sql, values).await?;
    let mut ids: Vec<ItemId> = rows.iter().map(|row| ItemId(row.pid.item_id)).collect();
    ids.dedup();
    let items = items::reading::summaries(conn, viewer, &ids).await?;
    let mut pids = Vec::new();
    for Row { pid, revision, activity, draft_title, failure } in rows {
        let (item, config) = (ItemId(pid.item_id), &viewer.site.config);
        let agency = pid.agency.as_deref().map(from_name).transpose()?;
        let title =
            items.iter().find(|summary| summary.id == item).map(|summary| summary.title.clone());
        pids.push(Pid {
            kind: from_name(&pid.kind)?,
            url: paths::resolver_url(
                agency.map_or(&config.handle_root, |agency| config.doi_root(agency)),
                &pid.value,
            ),
            status: from_name(&pid.status)?,
            agency,
            item,
            revision,
            title: title.or(draft_title).unwrap_or_default(),
            activity,
            confirmed_at: pid.confirmed_at.map(instant),
            failure: failure.as_deref().map(from_json).transpose()?,
            history: history(conn, &pid).await?,
            value: pid.value,
        });
    }
    Ok(paging.of(total as u64, pids))
}

async fn history(conn: &Conn, pid: &pid::Model) -> Result<Vec<PidEvent>> {
    let sql = "SELECT l.at, l.action, u.display_name FROM audit_log l LEFT JOIN users u ON u.id = l.user_id \
               WHERE l.subject = $1 AND l.action LIKE $2 AND l.detail = $3 ORDER BY l.revision, l.position";
    let values = [format!("item:{}", pid.item_id), format!("{}.%", pid.kind), pid.value.clone()];
    let rows: Vec<EventRow> = conn.rows(sql, values.map(Value::from)).await?;
    let event = |row: EventRow| PidEvent {
        at: instant(row.at),
        status: match row.action.split_once('.') {
            Some((_, "reserve")) => Some(PidStatus::Reserved),
            Some((_, "register")) => Some(PidStatus::Registered),
            Some((_, "withdraw")) => Some(PidStatus::Deleted),
            _ => None,
        },
        user: row.display_name.unwrap_or_default(),
    };
    Ok(rows.into_iter().map(event).collect())
}
