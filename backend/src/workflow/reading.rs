//! Activities as their participants see them.

use bunko_shared::paging::Page;
use bunko_shared::workflow::{self as dto, Action, ActivityList, ActivitySummary, HistoryEntry};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder};

use super::activity::Activity;
use super::entities::event;
use crate::accounts::users::Names;
use crate::clock::instant;
use crate::db::Conn;
use crate::db::column::from_name;
use crate::error::Result;
use crate::http::Paging;
use crate::pids;
use crate::policy::Viewer;

pub async fn describe(conn: &Conn, viewer: &Viewer, activity: Activity) -> Result<dto::Activity> {
    let events = event::Entity::find()
        .filter(event::Column::ActivityId.eq(&activity.id))
        .order_by_asc(event::Column::Position)
        .all(conn)
        .await?;
    let names =
        Names::load(conn, events.iter().map(|event| event.user_id).chain([activity.owner.0]))
            .await?;
    let entry = |row: event::Model| {
        Ok(HistoryEntry {
            at: instant(row.at),
            user: names.get(row.user_id),
            action: from_name(&row.action)?,
            event: from_name(&row.event)?,
            comment: row.comment,
        })
    };
    let grants_later = activity.steps[activity.registration_step()..]
        .iter()
        .any(|step| step.step.action == Action::IdentifierGrant);
    let offers_dois = grants_later && activity.current >= activity.registration_step();
    Ok(dto::Activity {
        can_act: activity.may_act(viewer),
        can_cancel: activity.may_cancel(viewer),
        doi: pids::of_item(conn, activity.item).await?.map(|doi| doi.dto(&viewer.site.config)),
        doi_offers: if offers_dois {
            pids::settings::offers(&viewer.site, activity.community, activity.item)?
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

async fn select(conn: &Conn, condition: &str, limit: &str) -> Result<Vec<Activity>> {
    let sql = format!(
        "SELECT * FROM activities WHERE {condition} ORDER BY updated_at DESC, id DESC {limit}"
    );
    conn.rows(&sql, []).await?.into_iter().map(Activity::from_row).collect()
}

pub async fn list(
    conn: &Conn,
    viewer: &Viewer,
    list: ActivityList,
    paging: Paging,
) -> Result<Page<ActivitySummary>> {
    let user = viewer.actor.require_user()?;
    let page = if list == ActivityList::All && viewer.actor.role.is_administrator() {
        let total: i64 = conn.value("SELECT COUNT(*) FROM activities", []).await?;
        paging.of(total as u64, select(conn, "TRUE", &paging.sql()).await?)
    } else {
        let had_a_part = format!(
            " OR owner_id = {user} OR id IN (SELECT activity_id FROM activity_events WHERE user_id = {user})"
        );
        let condition = format!(
            "open_item_id IS NOT NULL{}",
            if list == ActivityList::All { &had_a_part } else { "" }
        );
        let mut activities = select(conn, &condition, "").await?;
        activities.retain(|activity| match list {
            ActivityList::Todo => activity.waits_for(viewer),
            ActivityList::Wait => {
                activity.is_depositor(&viewer.actor) && !activity.waits_for(viewer)
            }
            ActivityList::All => activity.may_see(viewer),
        });
        paging.cut(activities)
    };
    let names = Names::load(conn, page.hits.iter().map(|activity| activity.owner.0)).await?;
    let summary = |activity: Activity| ActivitySummary {
        can_act: activity.may_act(viewer),
        action: activity.action(),
        owner: names.get(activity.owner.0),
        id: activity.id,
        revision: activity.revision,
        title: activity.title,
        item: activity.item,
        workflow: activity.workflow_name,
        status: activity.status,
        updated_at: instant(activity.updated_at),
    };
    Ok(paging.of(page.total, page.hits.into_iter().map(summary).collect()))
}
