//! The list of all DOIs and Handles, for staff.

use std::collections::HashMap;

use bunko_shared::doi::register::{Pid, PidEvent, PidKind};
use bunko_shared::doi::{self, PidStatus};
use bunko_shared::paging::Page;
use bunko_shared::{ItemId, paths};
use sea_orm::{ColumnTrait, Condition, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder};
use serde::Deserialize;
use utoipa::IntoParams;

use super::entities::pid;
use super::{handle, store};
use crate::platform::clock::instant;
use crate::platform::error::Result;
use crate::records::accounts::users::Names;
use crate::records::items::{self, selection};
use crate::records::workflow;
use crate::site::db::column::{from_json, from_name, to_name};
use crate::site::db::{Conn, contains};
use crate::site::history::entities::entry;
use crate::site::http::Paging;
use crate::site::policy::Viewer;
use crate::site::{history, jobs};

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

impl PidFilter {
    fn condition(&self) -> Condition {
        let bare =
            |q: &str| doi::bare(q).or_else(|| handle::bare(q)).unwrap_or_else(|| q.to_owned());
        Condition::all()
            .add_option(self.q.as_deref().map(|q| contains(pid::Column::Folded, &bare(q))))
            .add_option(self.kind.map(|kind| pid::Column::Kind.eq(to_name(kind))))
            .add_option(self.status.map(|status| pid::Column::Status.eq(to_name(status))))
            .add_option(self.confirmed.map(|confirmed| match confirmed {
                true => pid::Column::ConfirmedAt.is_not_null(),
                false => pid::Column::ConfirmedAt.is_null(),
            }))
            .add_option(self.item.map(|item| pid::Column::ItemId.eq(item)))
    }
}

pub async fn list(
    conn: &Conn,
    viewer: &Viewer,
    filter: &PidFilter,
    paging: Paging,
) -> Result<Page<Pid>> {
    viewer.actor.require_staff()?;
    let mut found = pid::Entity::find().filter(filter.condition());
    if !viewer.actor.role.is_administrator() {
        let own: Vec<_> = viewer.community_indexes().iter().map(|index| index.id).collect();
        found = found.filter(pid::Column::ItemId.in_subquery(selection::ids_filed_in(&own)));
    }
    let total = found.clone().count(conn).await?;
    let newest_first = found
        .order_by_desc(pid::Column::CreatedAt)
        .order_by_desc(pid::Column::ItemId)
        .order_by_asc(pid::Column::Kind);
    let rows = paging.limit(newest_first).all(conn).await?;
    let mut ids: Vec<ItemId> = rows.iter().map(|pid| ItemId(pid.item_id)).collect();
    ids.dedup();
    let items = items::reading::summaries(conn, viewer, &ids).await?;
    let revisions = items::revisions::of(conn, &ids).await?;
    let deposits = workflow::store::new_deposits(conn, &ids).await?;
    let failures = handle_failures(conn, &ids).await?;
    let history = History::load(conn, &ids).await?;
    let mut pids = Vec::new();
    for pid in rows {
        let (item, config) = (ItemId(pid.item_id), &viewer.site.config);
        let agency = pid.agency.as_deref().map(from_name).transpose()?;
        let title =
            items.iter().find(|summary| summary.id == item).map(|summary| summary.title.clone());
        let deposit = deposits.get(&item);
        pids.push(Pid {
            kind: from_name(&pid.kind)?,
            url: paths::resolver_url(
                agency.map_or(&config.handle_root, |agency| config.doi_root(agency)),
                &pid.value,
            ),
            status: from_name(&pid.status)?,
            agency,
            item,
            revision: revisions.get(&item.0).copied(),
            title: title
                .or_else(|| deposit.map(|deposit| deposit.title.clone()))
                .unwrap_or_default(),
            activity: deposit.map(|deposit| deposit.activity.clone()),
            confirmed_at: pid.confirmed_at.map(instant),
            failure: failures
                .get(&item.to_string())
                .filter(|_| pid.kind == handle::HANDLE)
                .map(|json| from_json(json))
                .transpose()?,
            history: history.of(&pid),
            value: pid.value,
        });
    }
    Ok(paging.of(total, pids))
}

/// The errors of the jobs that register these items' Handles, as JSON, by the job's subject.
async fn handle_failures(conn: &Conn, items: &[ItemId]) -> Result<HashMap<String, String>> {
    let jobs =
        jobs::about(conn, handle::JOB, items.iter().map(ItemId::to_string).collect()).await?;
    Ok(jobs.into_iter().filter_map(|job| Some((job.subject, job.error?))).collect())
}

/// What the audit log says about the identifiers of some items, oldest first.
struct History {
    entries: Vec<entry::Model>,
    names: Names,
}

impl History {
    async fn load(conn: &Conn, items: &[ItemId]) -> Result<Self> {
        let subjects = items.iter().map(|id| format!("item:{id}")).collect();
        let entries =
            history::queries::about(conn, subjects, &[store::DOI, handle::HANDLE]).await?;
        let names = Names::load(conn, entries.iter().filter_map(|entry| entry.user_id)).await?;
        Ok(Self { entries, names })
    }

    fn of(&self, pid: &pid::Model) -> Vec<PidEvent> {
        let subject = format!("item:{}", pid.item_id);
        let event = |entry: &entry::Model| {
            let (kind, action) = entry.action.split_once('.')?;
            let is_its_own =
                entry.subject == subject && kind == pid.kind && entry.detail == pid.value;
            is_its_own.then(|| PidEvent {
                at: instant(entry.at),
                status: match action {
                    "reserve" => Some(PidStatus::Reserved),
                    "register" => Some(PidStatus::Registered),
                    "withdraw" => Some(PidStatus::Deleted),
                    _ => None,
                },
                user: entry.user_id.map(|id| self.names.get(id).display_name).unwrap_or_default(),
            })
        };
        self.entries.iter().filter_map(event).collect()
    }
}
