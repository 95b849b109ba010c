use actix_web::web::{Data, Path, Query};
use actix_web::{HttpRequest, HttpResponse, delete, get, post};
use bunko_shared::ItemId;
use bunko_shared::paging::Page;
use bunko_shared::sharing::{
    FileRequest, LostConfirmation, NewFileRequest, NewShareLink, RequestDecision, RequestReceipt,
    RequestStatus, ResentConfirmation, ShareLink,
};
use serde::Deserialize;
use utoipa::IntoParams;

use super::{confirmation, links, listing, requests};
use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::{AsGuest, GuestJson, Json, Paging, Routes, SignedIn};

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(list_share_links).service(create_share_link).service(revoke_share_link);
    routes.service(request_file).service(list_file_requests);
    routes.service(decide_file_request).service(erase_file_request).service(resend_confirmation);
    routes.service(crate::records::accounts::networks::get_seen_address);
}

/// The share links of an item and of its drafts, with their uses. For those who may edit it.
#[utoipa::path(tag = "files", responses((status = 200, body = Vec<ShareLink>), (status = 401), (status = 403), (status = 404)))]
#[get("/api/v1/items/{id}/share-links")]
async fn list_share_links(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
) -> Result<Json<Vec<ShareLink>>> {
    let viewer = app.viewer(actor.0).await?;
    Ok(Json(listing::links_of(app.db.read(), &viewer, ItemId(*id)).await?))
}

/// Make a link that opens chosen files to whoever has it, even of a private item or a draft. A
/// draft goes by the `item` of its activity. What staff have closed, only staff can share.
#[utoipa::path(tag = "files", request_body = NewShareLink, responses((status = 201, body = ShareLink), (status = 401), (status = 403), (status = 404), (status = 422)))]
#[post("/api/v1/items/{id}/share-links")]
async fn create_share_link(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    new: Json<NewShareLink>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let link = links::create(&tx, &actor, ItemId(*id), new.0).await?;
    tx.commit().await?;
    Ok(HttpResponse::Created().json(link))
}

/// Revoke a link for good. It stays in the list, with its uses.
#[utoipa::path(tag = "files", responses((status = 204), (status = 401), (status = 403), (status = 404)))]
#[delete("/api/v1/items/{id}/share-links/{link}")]
async fn revoke_share_link(
    app: Data<App>,
    actor: SignedIn,
    path: Path<(i64, i64)>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    links::revoke(&tx, &actor, ItemId(path.0), path.1).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}

/// Ask for a closed file. Unless agreeing to its terms is enough, the address gets a mail with a
/// link that confirms the request. It gets no second one until it has answered the first.
#[utoipa::path(tag = "files", request_body = NewFileRequest, responses((status = 202, body = RequestReceipt), (status = 403), (status = 404), (status = 409), (status = 422), (status = 429)))]
#[post("/api/v1/items/{id}/file-requests")]
async fn request_file(
    app: Data<App>,
    guest: AsGuest,
    request: HttpRequest,
    id: Path<i64>,
    new: GuestJson<NewFileRequest>,
) -> Result<HttpResponse> {
    let path = requests::submit(&app, &request, &guest.0, ItemId(*id), new.0).await?;
    let url = path.map(|path| guest.0.site.config.url(&path));
    Ok(HttpResponse::Accepted().json(RequestReceipt { url }))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Standing {
    /// By default, all that are confirmed.
    #[param(inline)]
    status: Option<RequestStatus>,
}

/// The requests for files of the items that the caller may edit, newest first.
#[utoipa::path(tag = "files", params(Standing, Paging), responses((status = 200, body = Page<FileRequest>), (status = 401)))]
#[get("/api/v1/file-requests")]
async fn list_file_requests(
    app: Data<App>,
    actor: SignedIn,
    standing: Query<Standing>,
    paging: Query<Paging>,
) -> Result<Json<Page<FileRequest>>> {
    let viewer = app.viewer(actor.0).await?;
    Ok(Json(listing::requests(app.db.read(), &viewer, standing.status, *paging).await?))
}

/// Approve a request, which mails the reader a link, or decline it. For those who may edit its item.
#[utoipa::path(tag = "files", request_body = RequestDecision, responses((status = 200, body = FileRequest), (status = 401), (status = 404), (status = 409), (status = 422)))]
#[post("/api/v1/file-requests/{id}/decision")]
async fn decide_file_request(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    decision: Json<RequestDecision>,
) -> Result<Json<FileRequest>> {
    let tx = app.db.write().await?;
    let request = requests::decide(&tx, &actor, *id, decision.0).await?;
    tx.commit().await?;
    Ok(Json(request))
}

/// Erase a request now, with its link and that link's uses. For those who may edit its item.
#[utoipa::path(tag = "files", responses((status = 204), (status = 401), (status = 404)))]
#[delete("/api/v1/file-requests/{id}")]
async fn erase_file_request(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    requests::erase(&tx, &actor, *id).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}

/// Let an address have its one confirmation mail again, after that bounced or was lost. For administrators.
#[utoipa::path(tag = "files", request_body = LostConfirmation, responses((status = 200, body = ResentConfirmation), (status = 401), (status = 403), (status = 409), (status = 422)))]
#[post("/api/v1/request-confirmations")]
async fn resend_confirmation(
    app: Data<App>,
    actor: SignedIn,
    lost: Json<LostConfirmation>,
) -> Result<Json<ResentConfirmation>> {
    let tx = app.db.write().await?;
    let resent = confirmation::resend(&tx, &actor, &lost.0.email).await?;
    tx.commit().await?;
    Ok(Json(resent))
}
