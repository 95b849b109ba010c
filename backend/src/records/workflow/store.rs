//! Queries on many activities and workflows, most of them asked by other features.

use std::collections::HashMap;

use bunko_shared::indexes::StrandedWorkflow;
use bunko_shared::items::Deposit;
use bunko_shared::{IndexId, ItemId, Text};
use chrono::{DateTime, Utc};
use sea_orm::sea_query::SelectStatement;
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait, Select,
    SelectExt,
};
use serde::Deserialize;

use super::Activity;
use super::entities::{activity, workflow};
use crate::platform::error::Result;
use crate::site::db::column::from_json;
use crate::site::db::{Conn, WriteTx, among};
use crate::site::snapshot::Site;

pub fn open_activities() -> Select<activity::Entity> {
    activity::Entity::find().filter(activity::Column::OpenItemId.is_not_null())
}

/// An item has at most one open activity.
pub(super) fn open_for(item: ItemId) -> Select<activity::Entity> {
    activity::Entity::find().filter(activity::Column::OpenItemId.eq(item.0))
}

pub(super) async fn id_of(conn: &Conn, found: Select<activity::Entity>) -> Result<Option<String>> {
    Ok(found.select_only().column(activity::Column::Id).into_tuple().one(conn).await?)
}

pub async fn find(conn: &Conn, id: &str) -> Result<Option<Activity>> {
    activity::Entity::find_by_id(id).one(conn).await?.map(Activity::from_row).transpose()
}

pub async fn find_open(conn: &Conn, item: ItemId) -> Result<Option<Activity>> {
    open_for(item).one(conn).await?.map(Activity::from_row).transpose()
}

/// Selects the ids of the item's activities, open or ended.
pub fn ids_for(item: ItemId) -> SelectStatement {
    let activities = activity::Entity::find().filter(activity::Column::ItemId.eq(item.0));
    activities.select_only().column(activity::Column::Id).into_query()
}

/// Whether a workflow or an open activity belongs to the community.
pub async fn uses_community(conn: &Conn, id: i64) -> Result<bool> {
    let workflows = workflow::Entity::find().filter(workflow::Column::CommunityId.eq(id));
    let activities = open_activities().filter(activity::Column::CommunityId.eq(id));
    Ok(workflows.exists(conn).await? || activities.exists(conn).await?)
}

/// Whether a workflow or a draft has this item type. Activities that have ended count, since their
/// pages still show their drafts.
pub async fn uses_item_type(conn: &Conn, id: i64) -> Result<bool> {
    let workflows = workflow::Entity::find().filter(workflow::Column::ItemTypeId.eq(id));
    let activities = of_type(activity::Entity::find(), id);
    Ok(workflows.exists(conn).await? || activities.exists(conn).await?)
}

/// The item type has no column of its own, so this looks for it in the draft's JSON.
fn of_type(activities: Select<activity::Entity>, item_type: i64) -> Select<activity::Entity> {
    activities.filter(activity::Column::Draft.like(format!("%\"item_type\":{item_type},%")))
}

pub async fn open_drafts(conn: &Conn, item_type: i64) -> Result<Vec<Deposit>> {
    #[derive(Deserialize)]
    struct Draft {
        deposit: Deposit,
    }
    let drafts =
        of_type(open_activities(), item_type).select_only().column(activity::Column::Draft);
    let drafts: Vec<String> = drafts.into_tuple().all(conn).await?;
    drafts.iter().map(|json| Ok(from_json::<Draft>(json)?.deposit)).collect()
}

/// The JSON of the drafts, and of the deposits that edits began from, in the activities that are
/// open or have changed after `since`.
pub async fn recent_documents(conn: &Conn, since: DateTime<Utc>) -> Result<Vec<String>> {
    let is_recent = Condition::any()
        .add(activity::Column::OpenItemId.is_not_null())
        .add(activity::Column::UpdatedAt.gt(since.timestamp_millis()));
    let rows: Vec<(String, Option<String>)> = activity::Entity::find()
        .filter(is_recent)
        .select_only()
        .columns([activity::Column::Draft, activity::Column::Base])
        .into_tuple()
        .all(conn)
        .await?;
    Ok(rows.into_iter().flat_map(|(draft, base)| [Some(draft), base]).flatten().collect())
}

pub async fn has_open_activity(conn: &Conn, item: ItemId) -> Result<bool> {
    Ok(open_for(item).exists(conn).await?)
}

/// The item id and the draft of every open activity. A draft stays JSON, since it may be damaged.
pub async fn unparsed_drafts(conn: &Conn) -> Result<Vec<(i64, String)>> {
    let columns = [activity::Column::OpenItemId, activity::Column::Draft];
    Ok(open_activities().select_only().columns(columns).into_tuple().all(conn).await?)
}

/// An open activity that deposits a new item.
pub struct NewDeposit {
    pub activity: String,
    pub title: String,
}

/// For those of the items that are still being deposited for the first time.
pub async fn new_deposits(conn: &Conn, items: &[ItemId]) -> Result<HashMap<ItemId, NewDeposit>> {
    let rows: Vec<(i64, String, String)> = open_activities()
        .filter(among(activity::Column::OpenItemId, items.iter().map(|id| id.0)))
        .filter(activity::Column::Base.is_null())
        .select_only()
        .columns([activity::Column::OpenItemId, activity::Column::Id, activity::Column::Title])
        .into_tuple()
        .all(conn)
        .await?;
    let deposit = |(item, activity, title)| (ItemId(item), NewDeposit { activity, title });
    Ok(rows.into_iter().map(deposit).collect())
}

/// The name of a workflow that files its items in one of the indexes.
pub async fn workflow_filing_in(conn: &Conn, indexes: &[IndexId]) -> Result<Option<Text>> {
    let files_there = among(workflow::Column::IndexId, indexes.iter().map(|id| id.0));
    let row = workflow::Entity::find().filter(files_there).one(conn).await?;
    row.map(|row| from_json(&row.name)).transpose()
}

/// The workflows whose index lies in their community `before` a change of the tree, and not `after`.
pub async fn stranded(conn: &Conn, before: &Site, after: &Site) -> Result<Vec<StrandedWorkflow>> {
    let mut stranded = Vec::new();
    for row in workflow::Entity::find().order_by_asc(workflow::Column::Id).all(conn).await? {
        let community = row.community_id.and_then(|id| before.communities.get(&id));
        let Some((index, community)) = row.index_id.map(IndexId).zip(community) else { continue };
        let is_within = |site: &Site| site.tree.is_within(index, community.index);
        if is_within(before) && !is_within(after) {
            let workflow = from_json(&row.name)?;
            stranded.push(StrandedWorkflow { workflow, community: community.name.clone() });
        }
    }
    Ok(stranded)
}

/// Lets the activities that were bound to one of these indexes choose any other.
pub async fn release_indexes(tx: &WriteTx<'_>, indexes: &[IndexId]) -> Result<()> {
    activity::Entity::update_many()
        .col_expr(activity::Column::FixedIndexId, None::<i64>.into())
        .filter(among(activity::Column::FixedIndexId, indexes.iter().map(|id| id.0)))
        .exec(tx.conn())
        .await?;
    Ok(())
}
