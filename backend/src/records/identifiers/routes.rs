use actix_web::web::{Data, Path, Query};
use actix_web::{HttpResponse, get, post, put};
use bunko_shared::ItemId;
use bunko_shared::doi::register::{
    BulkGrant, GrantOutcome, IdentifierSettings, LostDois, PREVIEW_TOKEN, Pid, UnfinishedDeposit,
    Withdrawal,
};
use bunko_shared::doi::{Doi, Grant};
use bunko_shared::paging::Page;

use super::register::{self, PidFilter};
use super::{bulk, handle, lost, resolver, service, settings};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::records::items;
use crate::site::http::{IfMatch, Json, Paging, Routes, SignedIn, with_etag};
use crate::site::plans;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(grant_doi).service(grant_dois).service(withdraw_doi).service(request_handle);
    routes.service(list_identifiers).service(check_identifiers);
    routes.service(get_identifier_settings).service(save_identifier_settings);
    routes.service(get_lost_dois).service(save_lost_dois).service(get_unfinished_deposit);
}

/// Grant a DOI to a published item, with no workflow. For staff.
#[utoipa::path(tag = "identifiers", request_body = Grant, params(IfMatch), responses((status = 201, body = Doi), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[post("/api/v1/items/{id}/doi")]
async fn grant_doi(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    grant: Json<Grant>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let mut item = items::changing::for_change(&tx, &actor, *id, expected).await?;
    service::grant(&tx, &actor, &mut item, &grant.0).await?;
    let doi = item.public_doi(&tx.site());
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Created(), item.revision, &doi))
}

/// Grant DOIs to up to 500 published items, or preview that. Each succeeds or fails by itself. For staff.
#[utoipa::path(tag = "identifiers", request_body = BulkGrant, responses((status = 200, body = Vec<GrantOutcome>, headers(("Preview-Token" = String, description = "With a preview: what to send as `previewed`"))), (status = 401), (status = 403), (status = 409), (status = 422)))]
#[post("/api/v1/doi-grants")]
async fn grant_dois(
    app: Data<App>,
    actor: SignedIn,
    request: Json<BulkGrant>,
) -> Result<HttpResponse> {
    let (mut response, request) = (HttpResponse::Ok(), request.0);
    if !request.preview {
        let granting = async move |app: Data<App>| bulk::grant(&app.db, &actor, &request).await;
        return Ok(response.json(plans::aside(app, granting).await?));
    }
    let (outcomes, token) = plans::aside(app, async move |app: Data<App>| {
        bulk::preview(&app.db, &actor, &request).await
    })
    .await?;
    Ok(response.insert_header((PREVIEW_TOKEN, token)).json(outcomes))
}

/// Withdraw an item's DOI for good, with no workflow. For staff.
#[utoipa::path(tag = "identifiers", request_body = Withdrawal, params(IfMatch), responses((status = 200, body = Doi), (status = 401), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[post("/api/v1/items/{id}/doi-withdrawal")]
async fn withdraw_doi(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    request: Json<Withdrawal>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let mut item = items::changing::for_change(&tx, &actor, *id, expected).await?;
    actor.require(tx.viewer(&actor).is_staff_for(&item.filing.indexes))?;
    service::require_withdrawal_word(&request.0)?;
    service::withdraw(&tx, &actor, &mut item).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Ok(), item.revision, &item.doi.map(|doi| doi.dto(&app.config))))
}

/// Have a Handle registered for an item that lacks one, or try again now. For staff.
#[utoipa::path(tag = "identifiers", responses((status = 202), (status = 401), (status = 403), (status = 404), (status = 409)))]
#[post("/api/v1/items/{id}/handle")]
async fn request_handle(app: Data<App>, actor: SignedIn, id: Path<i64>) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    handle::request_now(&tx, &actor, ItemId(*id)).await?;
    tx.commit().await?;
    Ok(HttpResponse::Accepted().finish())
}

/// What is left of a deposit that got a Handle, and was then cancelled or rejected.
#[utoipa::path(tag = "identifiers", responses((status = 200, body = UnfinishedDeposit), (status = 404)))]
#[get("/api/v1/items/{id}/unfinished-deposit")]
async fn get_unfinished_deposit(app: Data<App>, id: Path<i64>) -> Result<Json<UnfinishedDeposit>> {
    let found = handle::unfinished_deposit(app.db.read(), ItemId(*id)).await?;
    found.map(Json).ok_or_else(Error::not_found)
}

/// DOIs and Handles with their histories, the newest first. For staff.
#[utoipa::path(tag = "identifiers", params(PidFilter, Paging), responses((status = 200, body = Page<Pid>), (status = 400), (status = 401), (status = 403)))]
#[get("/api/v1/identifiers")]
async fn list_identifiers(
    app: Data<App>,
    actor: SignedIn,
    filter: Query<PidFilter>,
    paging: Query<Paging>,
) -> Result<Json<Page<Pid>>> {
    let viewer = app.viewer(actor.0).await?;
    Ok(Json(register::list(app.db.read(), &viewer, &filter, *paging).await?))
}

/// Ask the DOI resolver, in the background, about the DOIs that it has not yet confirmed. For staff.
#[utoipa::path(tag = "identifiers", responses((status = 202), (status = 401), (status = 403)))]
#[post("/api/v1/identifiers/checks")]
async fn check_identifiers(app: Data<App>, actor: SignedIn) -> Result<HttpResponse> {
    actor.require_staff()?;
    let tx = app.db.write().await?;
    resolver::check_soon(&tx).await?;
    tx.commit().await?;
    Ok(HttpResponse::Accepted().finish())
}

/// The repository's prefixes and DOI settings. For staff.
#[utoipa::path(tag = "identifiers", responses((status = 200, body = IdentifierSettings), (status = 401), (status = 403)))]
#[get("/api/v1/identifiers/settings")]
async fn get_identifier_settings(app: Data<App>, actor: SignedIn) -> Result<HttpResponse> {
    actor.require_staff()?;
    let settings = settings::describe(&*app.db.site().await?)?;
    Ok(with_etag(HttpResponse::Ok(), settings.revision, &settings))
}

/// Set the repository's prefixes and DOI settings. A community's prefixes are part of the community.
#[utoipa::path(tag = "identifiers", request_body = IdentifierSettings, params(IfMatch), responses((status = 200, body = IdentifierSettings), (status = 401), (status = 403), (status = 412), (status = 422)))]
#[put("/api/v1/identifiers/settings")]
async fn save_identifier_settings(
    app: Data<App>,
    actor: SignedIn,
    expected: IfMatch,
    new: Json<IdentifierSettings>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    settings::save(&tx, &actor, new.0, expected.0).await?;
    let settings = settings::describe(&tx.site())?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Ok(), settings.revision, &settings))
}

/// The typed DOIs that were granted after the backup from which this site was restored. For staff.
#[utoipa::path(tag = "identifiers", responses((status = 200, body = LostDois), (status = 401), (status = 403)))]
#[get("/api/v1/identifiers/lost-dois")]
async fn get_lost_dois(app: Data<App>, actor: SignedIn) -> Result<Json<LostDois>> {
    actor.require_staff()?;
    Ok(Json(lost::list(&*app.db.site().await?)?))
}

/// List those DOIs, or none. A restored site grants no typed suffix until then. For administrators.
#[utoipa::path(tag = "identifiers", request_body = LostDois, responses((status = 200, body = LostDois), (status = 401), (status = 403), (status = 422)))]
#[put("/api/v1/identifiers/lost-dois")]
async fn save_lost_dois(
    app: Data<App>,
    actor: SignedIn,
    new: Json<LostDois>,
) -> Result<Json<LostDois>> {
    let tx = app.db.write().await?;
    lost::save(&tx, &actor, &new.0.dois).await?;
    let saved = lost::list(&tx.site())?;
    tx.commit().await?;
    Ok(Json(saved))
}
