//! An activity as its participants see it.

use bunko_shared::doi::PidStatus;
use bunko_shared::workflow::{self as dto, HistoryEntry};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder};

use super::activity::Activity;
use super::entities::event;
use super::{changes, links, quick};
use crate::platform::clock::instant;
use crate::platform::error::Result;
use crate::records::accounts::users::Names;
use crate::records::identifiers;
use crate::site::db::Conn;
use crate::site::db::column::{from_json, from_name};
use crate::site::policy::Viewer;

pub async fn describe(conn: &Conn, viewer: &Viewer, activity: Activity) -> Result<dto::Activity> {
    let events = event::Entity::find()
        .filter(event::Column::ActivityId.eq(&activity.id))
        .order_by_asc(event::Column::Position)
        .all(conn)
        .await?;
    let people = activity.writers.values().chain([&activity.owner]).map(|user| user.0);
    let people: Vec<i64> = people.chain(events.iter().map(|event| event.user_id)).collect();
    let names = Names::load(conn, people).await?;
    let entry = |row: event::Model| {
        Ok(HistoryEntry {
            at: instant(row.at),
            user: names.get(row.user_id),
            action: from_name(&row.action)?,
            event: from_name(&row.event)?,
            comment: row.comment,
            changes: row.changes.as_deref().map(from_json).transpose()?.unwrap_or_default(),
        })
    };
    let doi = identifiers::of_item(conn, activity.item).await?;
    let is_asked = match activity.is_quick() && activity.action() == dto::Action::Approval {
        true => activity.offers_dois_at_approval(viewer),
        false => activity.grants_dois(),
    };
    let offers_dois = is_asked
        && activity.current >= activity.registration_step()
        && doi.as_ref().is_none_or(|doi| doi.status == PidStatus::Reserved);
    Ok(dto::Activity {
        can_act: activity.may_act(viewer),
        can_cancel: activity.may_cancel(viewer),
        links: links::describe(conn, viewer, &activity.links).await?,
        changes: changes::of(conn, viewer, &activity).await?,
        agreements: quick::agreement::all_of(conn, &activity).await?,
        editor: None,
        can_correct: activity.may_correct(viewer),
        can_file: activity.may_act(viewer) && activity.offers_indexes_at_approval(viewer),
        can_start_again: activity.may_start_again(viewer),
        written_by: activity
            .writers
            .into_iter()
            .map(|(part, user)| (part, names.get(user.0)))
            .collect(),
        doi: doi.map(|doi| doi.dto(&viewer.site.config)),
        doi_offers: if offers_dois {
            identifiers::settings::offers(&viewer.site, activity.community, activity.item)?
        } else {
            Vec::new()
        },
        history: events.into_iter().map(entry).collect::<Result<_>>()?,
        owner: names.get(activity.owner.0),
        is_edit: activity.base.is_some(),
        id: activity.id,
        revision: activity.revision,
        workflow: activity.workflow_name,
        item: activity.item,
        status: activity.status,
        steps: activity.steps,
        current: activity.current,
        draft: activity.draft,
        findings: activity.findings,
    })
}
