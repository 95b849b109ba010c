//! The ToDo, Wait and All lists.

use bunko_shared::paging::Page;
use bunko_shared::workflow::{Action, ActivityList, ActivityStatus, ActivitySummary};
use chrono::{Days, NaiveDate, NaiveTime};
use sea_orm::Value;
use serde::Deserialize;
use utoipa::IntoParams;

use super::activity::Activity;
use crate::platform::clock::instant;
use crate::platform::error::Result;
use crate::records::accounts::users::Names;
use crate::site::db::column::to_name;
use crate::site::db::{Conn, all_of, containing};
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
    /// All but `list` and `action`, as a condition on `activities` with its values.
    fn sql(&self, viewer: &Viewer) -> (String, Vec<Value>) {
        let midnight = |day: NaiveDate| {
            let local =
                day.and_time(NaiveTime::MIN).and_local_timezone(viewer.site.config.time_zone);
            Some(Value::from(local.earliest()?.timestamp_millis()))
        };
        let words = r"(LOWER(title) LIKE LOWER(?) ESCAPE '\' OR LOWER(id) LIKE LOWER(?) ESCAPE '\' OR LOWER(workflow_name) LIKE LOWER(?) ESCAPE '\'
            OR owner_id IN (SELECT id FROM users WHERE LOWER(name || ' ' || display_name) LIKE LOWER(?) ESCAPE '\'))";
        let tests = [
            (words, self.q.as_deref().map(containing)),
            ("status = ?", self.status.map(|status| to_name(status).into())),
            ("item_id = ?", self.item.map(Value::from)),
            ("created_at >= ?", self.from.and_then(midnight)),
            (
                "created_at < ?",
                self.until.and_then(|day| midnight(day.checked_add_days(Days::new(1))?)),
            ),
        ];
        all_of(tests)
    }
}

async fn select(
    conn: &Conn,
    condition: &str,
    values: Vec<Value>,
    limit: &str,
) -> Result<Vec<Activity>> {
    let sql = format!(
        "SELECT * FROM activities WHERE {condition} ORDER BY updated_at DESC, id DESC {limit}"
    );
    conn.rows(&sql, values).await?.into_iter().map(Activity::from_row).collect()
}

pub async fn list(
    conn: &Conn,
    viewer: &Viewer,
    filter: &ActivityFilter,
    paging: Paging,
) -> Result<Page<ActivitySummary>> {
    let user = viewer.actor.require_user()?;
    let (list, (condition, values)) = (filter.list.unwrap_or_default(), filter.sql(viewer));
    let includes_ended = list == ActivityList::All && filter.action.is_none();
    let page = if includes_ended && viewer.actor.role.is_administrator() {
        let count = format!("SELECT COUNT(*) FROM activities WHERE {condition}");
        let total: i64 = conn.value(&count, values.clone()).await?;
        paging.of(total as u64, select(conn, &condition, values, &paging.sql()).await?)
    } else {
        let had_a_part = format!(
            "OR owner_id = {user} OR id IN (SELECT activity_id FROM activity_events WHERE user_id = {user})"
        );
        let ended = if includes_ended { had_a_part.as_str() } else { "" };
        let condition = format!("{condition} AND (open_item_id IS NOT NULL {ended})");
        let mut activities = select(conn, &condition, values, "").await?;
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
