//! Each handler answers its own errors, since SWORD's clients read no problem+json.

use actix_web::http::{StatusCode, header};
use actix_web::web::{Data, Path, Payload};
use actix_web::{HttpRequest, HttpResponse, delete, get, post, put};
use bunko_shared::{ItemId, Message};
use serde_json::json;
use utoipa::IntoParams;

use super::documents::{self, object_url};
use super::object::Object as Deposited;
use super::{SERVICE_PATH, errors, service};
use crate::app::App;
use crate::exchange::import::deposit::Taken;
use crate::platform::error::{Error, Result};
use crate::records::workflow::definitions;
use crate::site::http::{Caller, IfMatch, Language, Routes, with_etag};

const NO_APPENDING: Message = Message::new(
    "method_not_allowed",
    "アイテム {id} への追加には対応していません。パッケージ全体を PUT で置き換えてください",
    "Nothing can be appended to item {id}. Replace the whole package with PUT",
);

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes
        .service(find_sword_service)
        .service(get_sword_service)
        .service(create_by_sword)
        .service(get_sword_status)
        .service(replace_by_sword)
        .service(append_by_sword)
        .service(delete_by_sword);
}

/// Only for the API's document.
#[derive(IntoParams)]
#[into_params(parameter_in = Header, rename_all = "kebab-case")]
#[expect(dead_code)]
struct PackageHeaders {
    /// `http://purl.org/net/sword/3.0/package/SimpleZip`, the default, or `…/SWORDBagIt`.
    packaging: Option<String>,
    /// `SHA-256=` and the zip's checksum, in Base64 or hex.
    digest: Option<String>,
    /// For staff: the name, e-mail address or ePPN of the user who is to own new items.
    on_behalf_of: Option<String>,
    /// For a `POST`: the same key within a day gives the first answer again, and adds nothing.
    idempotency_key: Option<String>,
}

async fn answering(
    app: &App,
    request: &HttpRequest,
    work: impl AsyncFnOnce(Caller) -> Result<HttpResponse>,
) -> HttpResponse {
    let answer = async {
        let caller = Caller::of(request).await?;
        caller.actor.require_user()?;
        // Boxed, since it holds the whole importer.
        Box::pin(work(caller)).await
    };
    answer.await.unwrap_or_else(|error| errors::answer(request, &error, app.db.now()))
}

/// The answer to a package: `done`, or 202 while an item of it is in a workflow.
async fn receipt(
    app: &App,
    caller: Caller,
    taken: Taken,
    done: StatusCode,
) -> Result<HttpResponse> {
    let (viewer, mut objects) = (app.viewer(caller.actor).await?, Vec::new());
    for id in taken.items {
        objects.push(Deposited::get(app.db.read(), &viewer, id).await?);
    }
    let (first, others) = objects.split_first().ok_or_else(Error::not_found)?;
    let mut status = documents::status(&viewer, first, others);
    let (now, log) = (documents::timestamp(app.db.now()), documents::log(&taken.warnings));
    status["lastAction"] = json!({"timestamp": now, "log": log});
    let waits = objects.iter().any(|object| object.activity.is_some());
    let mut response = HttpResponse::build(if waits { StatusCode::ACCEPTED } else { done });
    response.insert_header((header::LOCATION, object_url(&viewer.site.config, first.id)));
    Ok(with_etag(response, first.revision(), &status))
}

/// Leads to the SWORD service document.
#[utoipa::path(tag = "sword", responses((status = 307)))]
#[get("/.well-known/swordv3")]
async fn find_sword_service(app: Data<App>) -> Result<HttpResponse> {
    let url = app.db.site().await?.config.url(SERVICE_PATH);
    Ok(HttpResponse::TemporaryRedirect().insert_header((header::LOCATION, url)).finish())
}

/// The SWORD service document: what is taken, and whether the caller may deposit.
#[utoipa::path(tag = "sword", responses((status = 200, body = Object), (status = 401, body = Object), (status = 403, body = Object), (status = 500, body = Object), (status = 503, body = Object)))]
#[get("/sword/service-document")]
async fn get_sword_service(app: Data<App>, request: HttpRequest) -> HttpResponse {
    let work = async |caller: Caller| {
        let may_deposit = definitions::may_deposit(app.db.read(), &caller.actor).await?;
        let (viewer, lang) = (app.viewer(caller.actor).await?, Language::of(&request));
        Ok(HttpResponse::Ok().json(documents::service(&viewer, lang, may_deposit)))
    };
    answering(&app, &request, work).await
}

/// Deposit a zip, as the body or as the part `file` of a form. It holds an RO-Crate, a SWORD bag, a
/// table or JPCOAR XML, and goes in whole or not at all. 202 means that it waits in a workflow.
#[utoipa::path(tag = "sword", params(PackageHeaders), request_body(content_type = "application/octet-stream", description = "The zip. `application/zip` is taken too"), responses((status = 201, body = Object), (status = 202, body = Object), (status = 400, body = Object), (status = 401, body = Object), (status = 403, body = Object), (status = 404, body = Object), (status = 412, body = Object), (status = 413, body = Object), (status = 415, body = Object), (status = 500, body = Object), (status = 503, body = Object), (status = 507, body = Object)))]
#[post("/sword/service-document")]
async fn create_by_sword(app: Data<App>, request: HttpRequest, body: Payload) -> HttpResponse {
    let work = async |caller: Caller| {
        let taken = service::create(&app, &caller, &request, body).await?;
        receipt(&app, caller, taken, StatusCode::CREATED).await
    };
    answering(&app, &request, work).await
}

/// The SWORD status of an item or a deposit that the caller may edit.
#[utoipa::path(tag = "sword", responses((status = 200, body = Object), (status = 401, body = Object), (status = 403, body = Object), (status = 404, body = Object), (status = 500, body = Object), (status = 503, body = Object)))]
#[get("/sword/deposit/{id}")]
async fn get_sword_status(app: Data<App>, request: HttpRequest, id: Path<i64>) -> HttpResponse {
    let work = async |caller: Caller| {
        let viewer = app.viewer(caller.actor).await?;
        let object = Deposited::get(app.db.read(), &viewer, ItemId(*id)).await?;
        let status = documents::status(&viewer, &object, &[]);
        Ok(with_etag(HttpResponse::Ok(), object.revision(), &status))
    };
    answering(&app, &request, work).await
}

/// Replace an item, or a deposit that was returned, by a package of one item.
#[utoipa::path(tag = "sword", params(PackageHeaders, IfMatch), request_body(content_type = "application/octet-stream", description = "The zip. `application/zip` is taken too"), responses((status = 200, body = Object), (status = 202, body = Object), (status = 400, body = Object), (status = 401, body = Object), (status = 403, body = Object), (status = 404, body = Object), (status = 412, body = Object), (status = 413, body = Object), (status = 415, body = Object), (status = 500, body = Object), (status = 503, body = Object), (status = 507, body = Object)))]
#[put("/sword/deposit/{id}")]
async fn replace_by_sword(
    app: Data<App>,
    request: HttpRequest,
    id: Path<i64>,
    expected: IfMatch,
    body: Payload,
) -> HttpResponse {
    let work = async |caller: Caller| {
        let target = (ItemId(*id), expected.0);
        let taken = service::replace(&app, &caller, target, &request, body).await?;
        receipt(&app, caller, taken, StatusCode::OK).await
    };
    answering(&app, &request, work).await
}

/// SWORD's appending, which is not served.
#[utoipa::path(tag = "sword", responses((status = 405, body = Object)))]
#[post("/sword/deposit/{id}")]
async fn append_by_sword(app: Data<App>, request: HttpRequest, id: Path<i64>) -> HttpResponse {
    let refusal = Error::new(StatusCode::METHOD_NOT_ALLOWED, NO_APPENDING.with("id", id));
    errors::answer(&request, &refusal, app.db.now())
}

/// Delete an item, or withdraw a deposit that is not yet approved. 202 means that the deletion
/// waits for staff.
#[utoipa::path(tag = "sword", params(IfMatch), responses((status = 202), (status = 204), (status = 400, body = Object), (status = 401, body = Object), (status = 403, body = Object), (status = 404, body = Object), (status = 412, body = Object), (status = 500, body = Object), (status = 503, body = Object)))]
#[delete("/sword/deposit/{id}")]
async fn delete_by_sword(
    app: Data<App>,
    request: HttpRequest,
    id: Path<i64>,
    expected: IfMatch,
) -> HttpResponse {
    let work = async |caller: Caller| {
        if service::delete(&app, &caller, (ItemId(*id), expected.0), &request).await? {
            return Ok(HttpResponse::NoContent().finish());
        }
        let url = object_url(&app.db.site().await?.config, ItemId(*id));
        Ok(HttpResponse::Accepted().insert_header((header::LOCATION, url)).finish())
    };
    answering(&app, &request, work).await
}
