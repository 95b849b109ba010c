//! The papers whose manuscripts the library has, but has not yet approved.

use std::collections::HashMap;

use bunko_shared::{lookup, record};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};

use super::entities::{paper, request};
use crate::platform::error::Result;
use crate::records::workflow::{self, Activity};
use crate::site::db::Conn;
use crate::site::snapshot::Site;

/// The id of each such paper's activity: one that came through its link, or was submitted with its DOI.
pub(super) async fn activities(conn: &Conn, site: &Site) -> Result<HashMap<i64, String>> {
    let (mut ids, mut by_doi) = (Vec::new(), HashMap::new());
    for row in workflow::store::open_activities().all(conn).await? {
        let activity = Activity::from_row(row)?;
        let is_submitted =
            activity.base.is_none() && activity.current > activity.registration_step();
        if is_submitted || activity.came_through_link() {
            let deposit = &activity.draft.deposit;
            let record = record::describe(site.item_type(deposit.item_type)?, &deposit.metadata);
            for doi in lookup::dois_of(&record) {
                by_doi.insert(doi.to_ascii_lowercase(), activity.id.clone());
            }
            ids.push(activity.id);
        }
    }
    let papers = paper::Entity::find().filter(paper::Column::Doi.is_in(by_doi.keys().cloned()));
    let papers = papers.all(conn).await?;
    let answered = request::Entity::find().filter(request::Column::ActivityId.is_in(ids));
    let answered = answered.all(conn).await?;
    let submitted =
        papers.into_iter().filter_map(|own| Some((own.id, by_doi.get(&own.doi)?.clone())));
    let sent = answered.into_iter().filter_map(|own| Some((own.paper_id, own.activity_id?)));
    Ok(submitted.chain(sent).collect())
}
