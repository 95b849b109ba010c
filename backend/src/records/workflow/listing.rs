//! The ToDo, Wait and All lists.

use bunko_shared::UserId;
use bunko_shared::paging::Page;
use bunko_shared::workflow::{Action, ActivityList, ActivityStatus, ActivitySummary};
use chrono::NaiveDate;
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder, QuerySelect,
    QueryTrait, Select,
};
use serde::Deserialize;
use utoipa::IntoParams;

use super::activity::Activity;
use super::entities::{activity, event};
use crate::platform::clock::instant;
use crate::platform::clock::start_of;
use crate::platform::error::Result;
use crate::records::accounts::users::{self, Names};
use crate::site::db::column::to_name;
use crate::site::db::{Conn, contains};
use crate::site::http::Paging;
use crate::site::policy::Viewer;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ActivityFilter {
    /// `todo` by default.
    #[param(inline)]
    list: Option<ActivityList>,
    /// Part of the title, the activity's id, the workflow's name or the depositor's name.
    q: Option<String>,
    #[param(inline)]
    status: Option<ActivityStatus>,
    /// Only open activities that are at this action.
    #[param(inline)]
    action: Option<Action>,
    item: Option<i64>,
    /// Started on this day or later.
    from: Option<NaiveDate>,
    /// Started on this day or earlier.
    until: Option<NaiveDate>,
}

impl ActivityFilter {
    /// Every filter except `list` and `action`, which are applied to the loaded activities.
    fn condition(&self, viewer: &Viewer) -> Condition {
        let midnight = |day| start_of(viewer.site.config.time_zone, day).timestamp_millis();
        let start = self.from.map(midnight);
        let end = self.until.and_then(|day| day.succ_opt()).map(midnight);
        Condition::all()
            .add_option(self.q.as_deref().map(mentions))
            .add_option(self.status.map(|status| activity::Column::Status.eq(to_name(status))))
            .add_option(self.item.map(|item| activity::Column::ItemId.eq(item)))
            .add_option(start.map(|start| activity::Column::CreatedAt.gte(start)))
            .add_option(end.map(|end| activity::Column::CreatedAt.lt(end)))
    }
}

fn mentions(words: &str) -> Condition {
    Condition::any()
        .add(contains(activity::Column::Title, words))
        .add(contains(activity::Column::Id, words))
        .add(contains(activity::Column::WorkflowName, words))
        .add(activity::Column::OwnerId.in_subquery(users::ids_matching(words)))
}

/// The user owns the activity, or appears in its history.
fn involves(user: UserId) -> Condition {
    let events = event::Entity::find().filter(event::Column::UserId.eq(user.0));
    let acted_in = events.select_only().column(event::Column::ActivityId).into_query();
    Condition::any()
        .add(activity::Column::OwnerId.eq(user.0))
        .add(activity::Column::Id.in_subquery(acted_in))
}

async fn latest_first(conn: &Conn, select: Select<activity::Entity>) -> Result<Vec<Activity>> {
    let select =
        select.order_by_desc(activity::Column::UpdatedAt).order_by_desc(activity::Column::Id);
    select.all(conn).await?.into_iter().map(Activity::from_row).collect()
}

pub async fn list(
    conn: &Conn,
    viewer: &Viewer,
    filter: &ActivityFilter,
    paging: Paging,
) -> Result<Page<ActivitySummary>> {
    let user = viewer.actor.require_user()?;
    let list = filter.list.unwrap_or_default();
    let matching = activity::Entity::find().filter(filter.condition(viewer));
    let includes_ended = list == ActivityList::All && filter.action.is_none();
    let page = if includes_ended && viewer.actor.role.is_administrator() {
        let total = matching.clone().count(conn).await?;
        paging.of(total, latest_first(conn, paging.limit(matching)).await?)
    } else {
        let is_candidate = Condition::any()
            .add(activity::Column::OpenItemId.is_not_null())
            .add_option(includes_ended.then(|| involves(user)));
        let mut activities = latest_first(conn, matching.filter(is_candidate)).await?;
        activities
            .retain(|activity| filter.action.is_none_or(|action| activity.action() == action));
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
