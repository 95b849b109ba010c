use actix_web::http::StatusCode;
use actix_web::web::{Data, Path, Query};
use actix_web::{HttpResponse, get, post, put};
use bunko_shared::paging::Page;
use bunko_shared::researchmap::{
    ItemPreview, ResearchmapChange, ResearchmapSetup, Resend, Sending,
};
use bunko_shared::{Finding, ItemId};

use super::client::Client;
use super::report::{self, SendingFilter};
use super::{queue, settings};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::records::items::{self, Item};
use crate::site::db::{Conn, WriteTx};
use crate::site::history;
use crate::site::http::{IfMatch, Json, Paging, Routes, SignedIn, with_etag};
use crate::site::policy::Viewer;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes
        .service(get_researchmap_settings)
        .service(replace_researchmap_settings)
        .service(test_researchmap_connection)
        .service(list_researchmap_sendings)
        .service(resend_to_researchmap)
        .service(get_item_sendings)
        .service(preview_item_sending)
        .service(send_item_to_researchmap);
}

async fn editable(conn: &Conn, viewer: &Viewer, id: ItemId) -> Result<Item> {
    viewer.actor.require_user()?;
    let item = items::store::get(conn, id).await?;
    viewer.require_editor(&item.filing)?;
    Ok(item)
}

async fn set_up_client<'a>(app: &'a App, viewer: &Viewer) -> Result<Client<'a>> {
    viewer.site.require_live()?;
    Client::new(app, &viewer.site).await?.map_err(Error::conflict)
}

async fn request_sending(
    tx: &WriteTx<'_>,
    viewer: &Viewer,
    id: ItemId,
    author: Option<i64>,
) -> Result<Item> {
    let item = editable(tx, &tx.viewer(&viewer.actor), id).await?;
    queue::send_now(tx, &item, author).await?;
    history::record(tx, &viewer.actor, "researchmap.send", format!("item:{id}"), "").await?;
    Ok(item)
}

/// The researchmap settings, without the private key. For administrators.
#[utoipa::path(tag = "researchmap", responses((status = 200, body = ResearchmapSetup), (status = 403)))]
#[get("/api/v1/researchmap/settings")]
async fn get_researchmap_settings(viewer: Viewer) -> Result<HttpResponse> {
    viewer.actor.require_administrator()?;
    let setup = settings::setup(&viewer.site)?;
    Ok(with_etag(HttpResponse::Ok(), setup.revision, &setup))
}

/// Set the client id, the private key, the merge mode and the schedule. For administrators.
#[utoipa::path(tag = "researchmap", request_body = ResearchmapChange, params(IfMatch), responses((status = 200, body = ResearchmapSetup), (status = 403), (status = 412), (status = 422)))]
#[put("/api/v1/researchmap/settings")]
async fn replace_researchmap_settings(
    app: Data<App>,
    actor: SignedIn,
    expected: IfMatch,
    change: Json<ResearchmapChange>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    settings::change(&tx, &actor, change.0, expected.0).await?;
    let setup = settings::setup(&tx.site())?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Ok(), setup.revision, &setup))
}

/// Ask researchmap for a token that can write. Nothing is written. For administrators.
#[utoipa::path(tag = "researchmap", responses((status = 204), (status = 403), (status = 409), (status = 502)))]
#[post("/api/v1/researchmap/test")]
async fn test_researchmap_connection(app: Data<App>, viewer: Viewer) -> Result<HttpResponse> {
    viewer.actor.require_administrator()?;
    let token = set_up_client(&app, &viewer).await?.new_token().await;
    token.map_err(|failure| Error::new(StatusCode::BAD_GATEWAY, Finding::from(failure)))?;
    Ok(HttpResponse::NoContent().finish())
}

/// The status of each item for each of its authors, the latest first. For staff.
#[utoipa::path(tag = "researchmap", params(SendingFilter, Paging), responses((status = 200, body = Page<Sending>), (status = 403)))]
#[get("/api/v1/researchmap/sendings")]
async fn list_researchmap_sendings(
    app: Data<App>,
    viewer: Viewer,
    filter: Query<SendingFilter>,
    paging: Query<Paging>,
) -> Result<Json<Page<Sending>>> {
    viewer.actor.require_staff()?;
    Ok(Json(report::overview(app.db.read(), &viewer, &filter, *paging).await?))
}

/// Send a selection again, now. For staff.
#[utoipa::path(tag = "researchmap", request_body = Vec<Resend>, responses((status = 202), (status = 403), (status = 404), (status = 409)))]
#[post("/api/v1/researchmap/sendings")]
async fn resend_to_researchmap(
    app: Data<App>,
    viewer: Viewer,
    selection: Json<Vec<Resend>>,
) -> Result<HttpResponse> {
    viewer.actor.require_staff()?;
    set_up_client(&app, &viewer).await?;
    let tx = app.db.write().await?;
    for Resend { item, author } in selection.0 {
        request_sending(&tx, &viewer, item, Some(author)).await?;
    }
    tx.commit().await?;
    Ok(HttpResponse::Accepted().finish())
}

/// The item's status for each linked author. For those who may edit it.
#[utoipa::path(tag = "researchmap", responses((status = 200, body = Vec<Sending>), (status = 403), (status = 404)))]
#[get("/api/v1/items/{id}/researchmap")]
async fn get_item_sendings(
    app: Data<App>,
    viewer: Viewer,
    id: Path<i64>,
) -> Result<Json<Vec<Sending>>> {
    let item = editable(app.db.read(), &viewer, ItemId(*id)).await?;
    Ok(Json(report::of_item(app.db.read(), &viewer, &item).await?))
}

/// What sending now would send. For those who may edit the item.
#[utoipa::path(tag = "researchmap", responses((status = 200, body = ItemPreview), (status = 403), (status = 404)))]
#[get("/api/v1/items/{id}/researchmap/preview")]
async fn preview_item_sending(
    app: Data<App>,
    viewer: Viewer,
    id: Path<i64>,
) -> Result<Json<ItemPreview>> {
    let item = editable(app.db.read(), &viewer, ItemId(*id)).await?;
    Ok(Json(report::preview(app.db.read(), &viewer, &item).await?))
}

/// Send now, whatever the item's switch and the schedule. Later edits then follow by themselves.
#[utoipa::path(tag = "researchmap", responses((status = 202, body = Vec<Sending>), (status = 403), (status = 404), (status = 409)))]
#[post("/api/v1/items/{id}/researchmap")]
async fn send_item_to_researchmap(
    app: Data<App>,
    viewer: Viewer,
    id: Path<i64>,
) -> Result<HttpResponse> {
    editable(app.db.read(), &viewer, ItemId(*id)).await?;
    set_up_client(&app, &viewer).await?;
    let tx = app.db.write().await?;
    let item = request_sending(&tx, &viewer, ItemId(*id), None).await?;
    let sendings = report::of_item(&tx, &viewer, &item).await?;
    tx.commit().await?;
    Ok(HttpResponse::Accepted().json(sendings))
}
