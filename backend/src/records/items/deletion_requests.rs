//! A deletion that waits for staff: an owner's on a site that says so, or that of a program which
//! has a workflow. The item stays as it is meanwhile.

use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, delete, get, post};
use bunko_shared::items::Removal;
use bunko_shared::items::deletion_requests::DeletionRequest;
use bunko_shared::{ItemId, Label, Lang, UserId, paths};
use sea_orm::{EntityTrait, QueryOrder};

use super::entities::deletion_request::{Column, Entity, Model};
use super::{Item, service, store, summary, tombstones};
use crate::app::App;
use crate::platform::clock::instant;
use crate::platform::error::{Error, Result};
use crate::records::accounts::users;
use crate::records::identifiers::invariant;
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx};
use crate::site::history;
use crate::site::http::{Json, SignedIn};
use crate::site::mail::{self, Mail};
use crate::site::policy::{Actor, Viewer};

async fn describe(conn: &Conn, viewer: &Viewer, row: Model) -> Result<Option<DeletionRequest>> {
    let item = store::get(conn, ItemId(row.item_id)).await?;
    let can_approve = viewer.may_delete(&item.filing) && viewer.is_staff_for(&item.filing.indexes);
    let has_part = !item.filing.deleted && (can_approve || viewer.is_depositor_of(&item.filing));
    let Some(item) = viewer.visible(item).filter(|_| has_part) else { return Ok(None) };
    Ok(Some(DeletionRequest {
        item: item.id(),
        titles: summary::title(&viewer.site, &item)?.titles,
        user: users::get(conn, UserId(row.user_id)).await?.user_name(),
        at: instant(row.at),
        removal: from_json(&row.removal)?,
        can_approve,
    }))
}

/// 404 unless the actor has a part in it. Also gives who asked.
async fn find(tx: &WriteTx<'_>, actor: &Actor, item: i64) -> Result<(DeletionRequest, UserId)> {
    let row = Entity::find_by_id(item).one(tx.conn()).await?.ok_or_else(Error::not_found)?;
    let asker = UserId(row.user_id);
    Ok((describe(tx, &tx.viewer(actor), row).await?.ok_or_else(Error::not_found)?, asker))
}

/// Refuses what could never be approved. Asking again rewords the request.
pub async fn ask(
    tx: &WriteTx<'_>,
    actor: &Actor,
    item: &Item,
    mut removal: Removal,
) -> Result<DeletionRequest> {
    let (viewer, mut deleted) = (tx.viewer(actor), item.clone());
    deleted.filing.deleted = true;
    invariant::check_edit(&viewer, item, &deleted)?;
    tombstones::check(tx, actor, item, &mut removal).await?;
    let is_new = !is_asked(tx, item.id()).await?;
    let (user_id, removal) = (actor.require_user()?.0, to_json(&removal)?);
    tx.upsert(Model { item_id: item.id().0, user_id, removal, at: tx.timestamp() }).await?;
    history::record(tx, actor, "item.ask_deletion", format!("item:{}", item.id()), "").await?;
    let (request, _) = find(tx, actor, item.id().0).await?;
    if is_new {
        let news = Label::new("削除の依頼があります", "Deletion requested");
        tell(tx, actor, &request, news, |viewer| viewer.may_delete(&item.filing)).await?;
    }
    Ok(request)
}

pub async fn is_asked(conn: &Conn, item: ItemId) -> Result<bool> {
    Ok(Entity::find_by_id(item.0).one(conn).await?.is_some())
}

pub(super) async fn forget(tx: &WriteTx<'_>, item: ItemId) -> Result<()> {
    Entity::delete_by_id(item.0).exec(tx.conn()).await?;
    Ok(())
}

async fn tell(
    tx: &WriteTx<'_>,
    actor: &Actor,
    request: &DeletionRequest,
    news: Label,
    is_concerned: impl Fn(&Viewer) -> bool,
) -> Result<()> {
    let site = tx.site();
    if !mail::is_on(&site.config) {
        return Ok(());
    }
    let title = request.titles.get(Lang::Ja).split_whitespace().collect::<Vec<_>>().join(" ");
    let (news, url) =
        (format!("{} / {}", news.ja, news.en), site.config.url(&paths::item(request.item)));
    let body = format!("{news}\n\n{title}\n{url}\n\n-- \n{}", site.profile.name.get(Lang::Ja));
    for user in users::with_email(tx).await? {
        if !actor.is(UserId(user.id)) && is_concerned(&tx.viewer(&user.actor()?)) {
            let (to, subject) = (user.email.unwrap_or_default(), format!("[{news}] {title:.60}"));
            let about = format!("item:{} {}", request.item, user.name);
            mail::enqueue(tx, &about, &Mail { to, subject, body: body.clone() }).await?;
        }
    }
    Ok(())
}

/// The deletions that wait: those of the caller's own items, and those that they may approve.
#[utoipa::path(tag = "items", responses((status = 200, body = Vec<DeletionRequest>), (status = 401)))]
#[get("/api/v1/deletion-requests")]
pub async fn list_deletion_requests(
    app: Data<App>,
    actor: SignedIn,
) -> Result<Json<Vec<DeletionRequest>>> {
    let (conn, viewer, mut requests) = (app.db.read(), app.viewer(actor.0).await?, Vec::new());
    for row in Entity::find().order_by_asc(Column::At).all(conn).await? {
        requests.extend(describe(conn, &viewer, row).await?);
    }
    Ok(Json(requests))
}

/// Delete the item of that id as its owner asked. For staff who may delete it.
#[utoipa::path(tag = "items", responses((status = 204), (status = 401), (status = 403), (status = 404), (status = 409), (status = 422)))]
#[post("/api/v1/deletion-requests/{id}/approval")]
pub async fn approve_deletion(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
) -> Result<HttpResponse> {
    actor.require_staff()?;
    let tx = app.db.write().await?;
    let (request, asker) = find(&tx, &actor, *id).await?;
    actor.require(request.can_approve)?;
    let item = store::get(&tx, request.item).await?;
    service::delete(&tx, &actor, &item).await?;
    tombstones::inscribe(&tx, &actor, &item, request.removal.clone()).await?;
    let news = Label::new("削除しました", "Deleted");
    tell(&tx, &actor, &request, news, |viewer| viewer.actor.is(asker)).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}

/// Keep the item of that id: its owner takes the request back, or staff decline it.
#[utoipa::path(tag = "items", responses((status = 204), (status = 401), (status = 404)))]
#[delete("/api/v1/deletion-requests/{id}")]
pub async fn drop_deletion_request(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let (request, asker) = find(&tx, &actor, *id).await?;
    forget(&tx, request.item).await?;
    history::record(&tx, &actor, "item.keep", format!("item:{}", request.item), "").await?;
    let news = Label::new("削除しないことになりました", "Not deleted");
    tell(&tx, &actor, &request, news, |viewer| viewer.actor.is(asker)).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}
