use actix_web::http::header::{self, HeaderValue};
use actix_web::web::{Data, Path, Query};
use actix_web::{HttpRequest, HttpResponse, delete, get, patch, post, put};
use bunko_shared::items::deletion_requests::DeletionRequest;
use bunko_shared::items::{Deposit, ItemChange, ItemView, Removal, VersionMode};
use bunko_shared::{ItemId, validate};
use serde::Deserialize;
use utoipa::IntoParams;

use super::changing::{commit_warning, commit_with, for_change};
use super::service::{self, Channel};
use super::{
    ItemAddress, deletion_requests, exports, follow, history_routes, notes, notices, settings,
    store, tombstones, versions,
};
use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::{
    IfMatch, Json, OptionalJson, Routes, SignedIn, etag, revisions_of, with_etag,
};
use crate::site::policy::Viewer;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes
        .service(create_item)
        .service(get_item_deposit)
        .service(replace_item)
        .service(change_item)
        .service(delete_item)
        .service(deletion_requests::list_deletion_requests)
        .service(deletion_requests::approve_deletion)
        .service(deletion_requests::drop_deletion_request)
        .service(tombstones::get_tombstone)
        .service(tombstones::change_tombstone)
        .service(notices::take_down_item)
        .service(notices::lift_takedown)
        .service(notices::retract_item)
        .service(notices::lift_retraction)
        .service(notes::list_item_notes)
        .service(notes::add_item_note)
        .service(notes::reword_item_note)
        .service(notes::delete_item_note)
        .service(versions::list_versions)
        .service(versions::compare_versions)
        .service(versions::delete_version)
        .service(history_routes::list_item_history)
        .service(history_routes::go_back)
        .service(exports::export_item)
        .service(exports::list_citations)
        .service(settings::get_display_settings)
        .service(settings::save_display_settings);
    super::trash_routes::configure(routes);
}

/// Create and publish an item with no workflow. For staff.
#[utoipa::path(tag = "items", request_body = Deposit, responses((status = 201, body = ItemView), (status = 403), (status = 422)))]
#[post("/api/v1/items")]
async fn create_item(
    app: Data<App>,
    actor: SignedIn,
    deposit: Json<Deposit>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let warnings = validate::removals(&deposit.0.metadata, "/metadata");
    let item = service::deposit(&tx, &actor, deposit.0).await?;
    let mut response = HttpResponse::Created();
    response.insert_header((header::LOCATION, format!("/api/v1/items/{}", item.id())));
    commit_warning(tx, &actor, item, response, warnings).await
}

/// An item (`12`) or one of its versions (`12.1`).
#[utoipa::path(tag = "items", responses((status = 200, body = ItemView), (status = 404), (status = 410, description = "Deleted; `/tombstone` says why")))]
#[get("/api/v1/items/{id}")]
pub async fn get_item(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    id: Path<String>,
) -> Result<HttpResponse> {
    let source = (app.db.read(), revisions_of(&request).await?.revision);
    let item = app.item_json.get(source, &viewer, ItemAddress::parse(&id)?).await?;
    follow::view(&app, &request, &viewer, &item.filing);
    Ok(HttpResponse::Ok()
        .insert_header(etag(item.item_revision))
        .insert_header((header::CONTENT_TYPE, HeaderValue::from_static("application/json")))
        .body(item.content.clone()))
}

/// The item in the form that `PUT` takes, hidden fields included. For those who may edit it.
#[utoipa::path(tag = "items", responses((status = 200, body = Deposit), (status = 403), (status = 404)))]
#[get("/api/v1/items/{id}/deposit")]
async fn get_item_deposit(app: Data<App>, viewer: Viewer, id: Path<i64>) -> Result<HttpResponse> {
    let item = store::get(app.db.read(), ItemId(*id)).await?;
    viewer.require_editor(&item.filing)?;
    Ok(with_etag(HttpResponse::Ok(), item.revision, &item.deposit()))
}

#[derive(Deserialize, IntoParams)]
struct Versioning {
    /// `keep` (the default) corrects the current version; `upgrade` adds one.
    #[param(inline)]
    version: Option<VersionMode>,
}

/// Replace an item's metadata and files with no workflow. For staff.
#[utoipa::path(tag = "items", request_body = Deposit, params(Versioning, IfMatch), responses((status = 200, body = ItemView), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[put("/api/v1/items/{id}")]
async fn replace_item(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    versioning: Query<Versioning>,
    expected: IfMatch,
    deposit: Json<Deposit>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let before = for_change(&tx, &actor, *id, expected).await?;
    let warnings = validate::removals(&deposit.0.metadata, "/metadata");
    let saved = service::update(
        &tx,
        &actor,
        &before,
        deposit.0,
        versioning.version.unwrap_or_default(),
        Channel::Direct,
    )
    .await?;
    commit_warning(tx, &actor, saved.item, HttpResponse::Ok(), warnings).await
}

/// Publish, hide, redate or refile an item. One with a DOI cannot be hidden. Only staff refile, and
/// only staff open what staff have hidden or postponed.
#[utoipa::path(tag = "items", request_body = ItemChange, params(IfMatch), responses((status = 200, body = ItemView), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[patch("/api/v1/items/{id}")]
async fn change_item(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    change: Json<ItemChange>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let before = for_change(&tx, &actor, *id, expected).await?;
    let saved = service::change(&tx, &actor, &before, change.0).await?;
    commit_with(tx, &actor, saved.item, HttpResponse::Ok()).await
}

/// Delete an item. A public one leaves a tombstone, and one with a DOI cannot be deleted. The body,
/// which is optional, words the tombstone.
#[utoipa::path(tag = "items", request_body = Option<Removal>, params(IfMatch), responses((status = 204), (status = 202, body = DeletionRequest, description = "On this site, an owner's deletion waits for staff"), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[delete("/api/v1/items/{id}")]
async fn delete_item(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    removal: OptionalJson<Removal>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let item = for_change(&tx, &actor, *id, expected).await?;
    if tx.viewer(&actor).must_ask_to_delete(&item.filing) {
        let request =
            deletion_requests::ask(&tx, &actor, &item, removal.0.unwrap_or_default()).await?;
        tx.commit().await?;
        return Ok(HttpResponse::Accepted().json(request));
    }
    service::delete(&tx, &actor, &item).await?;
    if let Some(removal) = removal.0 {
        tombstones::inscribe(&tx, &actor, &item, removal).await?;
    }
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}
