//! The status of each author, and what sending would do.

use std::collections::HashMap;

use bunko_shared::paging::Page;
use bunko_shared::researchmap::{
    AchievementType, ItemPreview, Sending, SendingPreview, SendingStatus,
};
use bunko_shared::{Finding, ItemId, Text};
use sea_orm::{
    ColumnTrait, EntityTrait, JoinType, PaginatorTrait, QueryFilter, QueryOrder, QuerySelect,
    QueryTrait, RelationTrait, Select,
};
use serde::Deserialize;
use utoipa::IntoParams;

use super::entities::achievement;
use super::entities::delivery::{Column, Entity, Model, Relation};
use super::plan::{self, Plan, Step};
use super::{deliveries, ledger, reasons};
use crate::platform::clock::instant;
use crate::platform::error::Result;
use crate::records::authors;
use crate::records::items::entities::item;
use crate::records::items::{self, Item, selection};
use crate::site::db::column::{from_json, from_name};
use crate::site::db::{Conn, among};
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

/// An author of an item, with no delivery if nothing was ever queued for them.
struct Row {
    item: ItemId,
    author: i64,
    delivery: Option<Model>,
}

/// The deliveries of items that are not deleted, for authors who are still linked.
fn listed() -> Select<Entity> {
    Entity::find()
        .join(JoinType::InnerJoin, Relation::Link.def())
        .join(JoinType::InnerJoin, Relation::Item.def())
        .filter(item::Column::DeletedAt.is_null())
}

pub async fn count_failed(conn: &Conn) -> Result<u64> {
    Ok(listed().filter(deliveries::has_status(&[SendingStatus::Failed])).count(conn).await?)
}

/// Every linked author, also those that nothing was ever queued for.
pub async fn of_item(conn: &Conn, viewer: &Viewer, item: &Item) -> Result<Vec<Sending>> {
    let queued = deliveries::of_item(conn, item.id()).await?;
    let row = |author| {
        let delivery = queued.iter().find(|row| row.author_id == author).cloned();
        Row { item: item.id(), author, delivery }
    };
    let rows = authors::links::author_ids_of(conn, item.id()).await?.into_iter().map(row).collect();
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
    let mut found = listed()
        .apply_if(filter.status, |rows, status| rows.filter(deliveries::has_status(&[status])))
        .apply_if(filter.author, |rows, author| rows.filter(deliveries::is_for(author)))
        .apply_if(filter.item, |rows, item| rows.filter(Column::ItemId.eq(item)));
    if !viewer.actor.role.is_administrator() {
        let theirs = Vec::from_iter(viewer.community_indexes().iter().map(|index| index.id));
        found = found.filter(selection::filed_in(&theirs));
    }
    let total = found.clone().count(conn).await?;
    let latest = found
        .order_by_desc(Column::UpdatedAt)
        .order_by_desc(Column::ItemId)
        .order_by_asc(Column::AuthorId);
    let row =
        |row: Model| Row { item: ItemId(row.item_id), author: row.author_id, delivery: Some(row) };
    let rows = paging.limit(latest).all(conn).await?.into_iter().map(row).collect();
    Ok(paging.of(total, describe(conn, viewer, rows).await?))
}

async fn describe(conn: &Conn, viewer: &Viewer, rows: Vec<Row>) -> Result<Vec<Sending>> {
    let ids: Vec<ItemId> = rows.iter().map(|row| row.item).collect();
    let summaries = items::reading::summaries(conn, viewer, &ids).await?;
    let titles: HashMap<ItemId, Text> =
        summaries.into_iter().map(|item| (item.id, item.titles)).collect();
    let people = authors::store::many(conn, rows.iter().map(|row| row.author)).await?;
    let of_these = among(achievement::Column::ItemId, ids.iter().map(|id| id.0));
    let written = achievement::Entity::find().filter(of_these).all(conn).await?;
    let mut sendings = Vec::new();
    for Row { item, author, delivery } in rows {
        let Some(author) = people.iter().find(|person| person.id == author) else { continue };
        let delivery = delivery.as_ref();
        let url = plan::permalink(author).and_then(|permalink| {
            let found = written.iter().find(|found| {
                found.item_id == item.0 && found.researcher.eq_ignore_ascii_case(permalink)
            })?;
            Some(
                from_name::<AchievementType>(&found.kind)
                    .ok()?
                    .page(permalink, found.achievement_id.as_ref()?),
            )
        });
        sendings.push(Sending {
            item,
            title: titles.get(&item).cloned().unwrap_or_default(),
            author: author.id,
            name: Text::from_fn(|lang| author.details.name(lang)),
            status: delivery.map_or(Ok(SendingStatus::NotSent), |row| from_name(&row.status))?,
            reason: delivery.and_then(|row| row.reason.as_deref()).map(from_json).transpose()?,
            url,
            updated_at: delivery.map(|row| instant(row.updated_at)),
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
