//! Links and requests as those who look after an item get them.

use bunko_shared::paging::Page;
use bunko_shared::sharing::{FileRequest, LinkState, LinkUse, RequestStatus, ShareLink};
use bunko_shared::{ItemId, UserId};
use sea_orm::{ColumnTrait, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder, QuerySelect};

use super::entities::{link, link_use, request};
use super::links::{self, Chosen};
use super::{Subject, opening, uses};
use crate::platform::clock::instant;
use crate::platform::error::Result;
use crate::records::accounts::users;
use crate::records::items::{selection, store, summary};
use crate::site::db::column::{from_json, from_name, to_name};
use crate::site::db::{Conn, among};
use crate::site::http::Paging;
use crate::site::policy::Viewer;

const USES_SHOWN: u64 = 100;

pub(super) async fn describe(conn: &Conn, viewer: &Viewer, link: link::Model) -> Result<ShareLink> {
    let judged = opening::judge(conn, viewer, link).await?;
    let mut is_used_up = !judged.files.is_empty();
    for (file, _) in judged.files() {
        is_used_up &= uses::left(conn, &judged, file).await? == Some(0);
    }
    let (link, state) = (judged.link, judged.state);
    let all = link_use::Entity::find().filter(link_use::Column::LinkId.eq(link.id));
    let latest =
        all.clone().order_by_desc(link_use::Column::Id).limit(USES_SHOWN).all(conn).await?;
    let describe_use = |row: link_use::Model| LinkUse {
        file: row.file,
        at: instant(row.used_at),
        address: row.address,
    };
    let maker = match link.made_by {
        Some(id) => users::name_of(conn, UserId(id)).await?,
        None => None,
    };
    Ok(ShareLink {
        id: link.id,
        url: None,
        name: link.name,
        files: from_json::<Vec<Chosen>>(&link.files)?.into_iter().map(|file| file.name).collect(),
        draft: link.activity_id.is_some(),
        ends_on: link.ends_on,
        limit: link.download_limit,
        state: if state == LinkState::Active && is_used_up { LinkState::UsedUp } else { state },
        made_by: maker.map(|user| user.display_name),
        made_at: instant(link.made_at),
        downloads: all.count(conn).await?,
        uses: latest.into_iter().map(describe_use).collect(),
    })
}

/// Newest first. Those that answer a request are listed with it.
pub async fn links_of(conn: &Conn, viewer: &Viewer, item: ItemId) -> Result<Vec<ShareLink>> {
    Subject::to_share(conn, viewer, item, false).await?;
    let by_hand = links::of_item(item).filter(link::Column::Requested.eq(false));
    let mut described = Vec::new();
    for link in by_hand.order_by_desc(link::Column::Id).all(conn).await? {
        described.push(describe(conn, viewer, link).await?);
    }
    Ok(described)
}

pub async fn count_active(conn: &Conn, viewer: &Viewer, item: ItemId) -> Result<u64> {
    let mut count = 0;
    for link in
        links::of_item(item).filter(link::Column::EndsOn.gte(viewer.today)).all(conn).await?
    {
        count += u64::from(describe(conn, viewer, link).await?.state == LinkState::Active);
    }
    Ok(count)
}

pub(super) async fn describe_request(
    conn: &Conn,
    viewer: &Viewer,
    row: request::Model,
) -> Result<FileRequest> {
    let item = store::get(conn, ItemId(row.item_id)).await?;
    let link = match link::Entity::find_by_id(row.link_id.unwrap_or(0)).one(conn).await? {
        Some(link) => Some(describe(conn, viewer, link).await?),
        None => None,
    };
    Ok(FileRequest {
        id: row.id,
        item: item.id(),
        title: summary::title(&viewer.site, &item)?.titles,
        file: row.file,
        name: row.name,
        email: row.email,
        affiliation: row.affiliation,
        purpose: row.purpose,
        terms: row.terms,
        made_at: instant(row.made_at),
        status: from_name(&row.status)?,
        reply: row.reply,
        link,
        kept_until: row.kept_until,
    })
}

/// The confirmed requests for items that the viewer may edit, newest first.
pub async fn requests(
    conn: &Conn,
    viewer: &Viewer,
    status: Option<RequestStatus>,
    paging: Paging,
) -> Result<Page<FileRequest>> {
    let mut rows = request::Entity::find()
        .filter(request::Column::Status.ne(to_name(RequestStatus::Unconfirmed)));
    if let Some(status) = status {
        rows = rows.filter(request::Column::Status.eq(to_name(status)));
    }
    let items = rows.clone().select_only().column(request::Column::ItemId).distinct();
    let items = Vec::from_iter(items.into_tuple::<i64>().all(conn).await?.into_iter().map(ItemId));
    let filings = store::filings_where(conn, selection::one_of(&items)).await?;
    let theirs = filings.iter().filter(|item| viewer.may_edit(item)).map(|item| item.id.0);
    let rows = rows.filter(among(request::Column::ItemId, theirs));
    let (total, mut hits) = (rows.clone().count(conn).await?, Vec::new());
    for row in paging.limit(rows.order_by_desc(request::Column::Id)).all(conn).await? {
        hits.push(describe_request(conn, viewer, row).await?);
    }
    Ok(paging.of(total, hits))
}
