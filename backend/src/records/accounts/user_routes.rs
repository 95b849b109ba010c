use actix_web::web::{Data, Path, Payload, Query};
use actix_web::{HttpRequest, HttpResponse, get, post, put};
use bunko_shared::UserId;
use bunko_shared::accounts::hand_over::{DraftHandOver, HandedDrafts, Holdings};
use bunko_shared::accounts::user_table::UserImport;
use bunko_shared::accounts::{Account, PasswordLink};
use serde::Deserialize;
use utoipa::IntoParams;

use super::administration::{self, UserFilter};
use super::{holdings, user_import, user_table};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::platform::table;
use crate::records::workflow::hand_over;
use crate::site::http::{
    IfMatch, Json, Paging, Routes, SignedIn, Wording, read_body, with_etag, workbook_download,
};
use crate::site::plans;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(list_users).service(create_user).service(update_user);
    routes.service(create_password_link).service(get_holdings).service(hand_over_drafts);
    routes.service(import_users).service(download_user_template);
}

/// The users, by name. For staff. All that match are listed, unless `page` or `size` is given.
#[utoipa::path(tag = "accounts", params(UserFilter, Paging), responses((status = 200, body = Vec<Account>, headers(("X-Total-Count" = u64, description = "How many match, over all pages"))), (status = 401), (status = 403)))]
#[get("/api/v1/users")]
async fn list_users(
    app: Data<App>,
    actor: SignedIn,
    filter: Query<UserFilter>,
    paging: Query<Paging>,
) -> Result<HttpResponse> {
    let (total, users) = administration::list(app.db.read(), &actor, &filter, *paging).await?;
    Ok(HttpResponse::Ok().insert_header(("X-Total-Count", total)).json(users))
}

/// Add a user. They can sign in once they have used a password link.
#[utoipa::path(tag = "accounts", request_body = Account, responses((status = 201, body = Account), (status = 401), (status = 403), (status = 422)))]
#[post("/api/v1/users")]
async fn create_user(app: Data<App>, actor: SignedIn, user: Json<Account>) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let user = administration::create(&tx, &actor, user.0).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Created(), user.revision, &user))
}

/// Change or deactivate a user.
#[utoipa::path(tag = "accounts", request_body = Account, params(IfMatch), responses((status = 200, body = Account), (status = 401), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[put("/api/v1/users/{id}")]
async fn update_user(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    user: Json<Account>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let user = Account { id: UserId(*id), ..user.0 };
    let user = administration::update(&tx, &actor, user, expected.0).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Ok(), user.revision, &user))
}

/// Make a one-time link with which the user sets a password.
#[utoipa::path(tag = "accounts", responses((status = 201, body = PasswordLink), (status = 401), (status = 403), (status = 404)))]
#[post("/api/v1/users/{id}/password-link")]
async fn create_password_link(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let url = administration::password_link(&tx, &actor, UserId(*id)).await?;
    tx.commit().await?;
    Ok(HttpResponse::Created().json(PasswordLink { url }))
}

/// The items that a user owns, and their open activities.
#[utoipa::path(tag = "accounts", responses((status = 200, body = Holdings), (status = 401), (status = 403), (status = 404)))]
#[get("/api/v1/users/{id}/holdings")]
async fn get_holdings(app: Data<App>, actor: SignedIn, id: Path<i64>) -> Result<Json<Holdings>> {
    holdings::of(&app.db.preview().await?, &actor, UserId(*id)).await.map(Json)
}

/// Give a user's open activities to another user. Their items go by a bulk edit of `owner`.
#[utoipa::path(tag = "accounts", request_body = DraftHandOver, responses((status = 200, body = HandedDrafts), (status = 401), (status = 403), (status = 404), (status = 422)))]
#[post("/api/v1/users/{id}/draft-hand-over")]
async fn hand_over_drafts(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    request: Json<DraftHandOver>,
) -> Result<Json<HandedDrafts>> {
    hand_over::drafts(&app, &actor, UserId(*id), request.0).await.map(Json)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct UserImportOptions {
    /// Tells what would happen, and changes nothing.
    preview: Option<bool>,
    /// A preview's token. The import is then refused unless it does just what that showed.
    previewed: Option<String>,
}

/// Add the users of a table (XLSX, CSV or TSV), or preview that. Wrong rows are listed, and the rest go in.
/// A user who exists is left as they are.
#[utoipa::path(tag = "accounts", params(UserImportOptions), request_body(content_type = "application/octet-stream"), responses((status = 200, body = UserImport), (status = 401), (status = 403), (status = 409), (status = 413), (status = 422)))]
#[post("/api/v1/user-table")]
async fn import_users(
    app: Data<App>,
    actor: SignedIn,
    options: Query<UserImportOptions>,
    request: HttpRequest,
    body: Payload,
) -> Result<Json<UserImport>> {
    actor.require_administrator()?;
    let bytes = read_body(&request, body.into_inner(), user_table::MAX_BYTES).await?;
    let UserImportOptions { preview, previewed } = options.into_inner();
    let turn = table::READING.take(&app.config.data).await;
    let work = async move |app: Data<App>| {
        let _turn = turn;
        match preview.unwrap_or_default() {
            true => user_import::preview(&app.db, &actor, &bytes).await,
            false => user_import::run(&app.db, &actor, &bytes, previewed.as_deref()).await,
        }
    };
    plans::aside(app, work).await.map(Json)
}

/// An empty table of users to fill in.
#[utoipa::path(tag = "accounts", params(Wording), responses((status = 200, content_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"), (status = 401), (status = 403)))]
#[get("/api/v1/user-table/template")]
async fn download_user_template(actor: SignedIn, wording: Query<Wording>) -> Result<HttpResponse> {
    actor.require_administrator()?;
    let bytes = user_table::template(actor.role, wording.lang.unwrap_or_default());
    Ok(workbook_download("users", bytes.map_err(Error::internal)?))
}
