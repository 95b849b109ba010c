use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, delete, get, post, put};
use bunko_shared::UserId;
use bunko_shared::accounts::{Account, Community, Group, PasswordLink};
use utoipa_actix_web::service_config::ServiceConfig;

use super::{administration, communities, groups};
use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::{IfMatch, Json, SignedIn, with_etag};

pub fn configure(routes: &mut ServiceConfig<'_>) {
    routes.service(list_users).service(create_user).service(update_user);
    routes.service(create_password_link);
    routes.service(list_groups).service(create_group).service(update_group).service(delete_group);
    routes.service(list_communities).service(create_community);
    routes.service(update_community).service(delete_community);
}

/// Every user, by name. For staff.
#[utoipa::path(tag = "accounts", responses((status = 200, body = Vec<Account>), (status = 401), (status = 403)))]
#[get("/api/v1/users")]
async fn list_users(app: Data<App>, actor: SignedIn) -> Result<Json<Vec<Account>>> {
    Ok(Json(administration::list(app.db.read(), &actor).await?))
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

/// Every group, by name.
#[utoipa::path(tag = "accounts", responses((status = 200, body = Vec<Group>), (status = 401)))]
#[get("/api/v1/groups")]
async fn list_groups(app: Data<App>, actor: SignedIn) -> Result<Json<Vec<Group>>> {
    Ok(Json(groups::list(app.db.read(), &app.viewer(actor.0).await?).await?))
}

/// Every community. For staff.
#[utoipa::path(tag = "accounts", responses((status = 200, body = Vec<Community>), (status = 401), (status = 403)))]
#[get("/api/v1/communities")]
async fn list_communities(app: Data<App>, actor: SignedIn) -> Result<Json<Vec<Community>>> {
    actor.require_staff()?;
    Ok(Json(communities::list(&*app.db.site().await?)?))
}

/// Add a group.
#[utoipa::path(tag = "accounts", request_body = Group, responses((status = 201, body = Group), (status = 401), (status = 403), (status = 422)))]
#[post("/api/v1/groups")]
async fn create_group(app: Data<App>, actor: SignedIn, group: Json<Group>) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let group = groups::save(&tx, &actor, None, group.0, None).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Created(), group.revision, &group))
}

/// Replace the name and members of a group.
#[utoipa::path(tag = "accounts", request_body = Group, params(IfMatch), responses((status = 200, body = Group), (status = 401), (status = 403), (status = 404), (status = 412), (status = 422)))]
#[put("/api/v1/groups/{id}")]
async fn update_group(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    group: Json<Group>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let group = groups::save(&tx, &actor, Some(*id), group.0, expected.0).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Ok(), group.revision, &group))
}

/// Delete a group that no index uses.
#[utoipa::path(tag = "accounts", params(IfMatch), responses((status = 204), (status = 401), (status = 403), (status = 404), (status = 409), (status = 412)))]
#[delete("/api/v1/groups/{id}")]
async fn delete_group(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    groups::delete(&tx, &actor, *id, expected.0).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}

/// Add a community.
#[utoipa::path(tag = "accounts", request_body = Community, responses((status = 201, body = Community), (status = 401), (status = 403), (status = 422)))]
#[post("/api/v1/communities")]
async fn create_community(
    app: Data<App>,
    actor: SignedIn,
    community: Json<Community>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let community = communities::save(&tx, &actor, None, community.0, None).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Created(), community.revision, &community))
}

/// Change a community or its DOI prefixes.
#[utoipa::path(tag = "accounts", request_body = Community, params(IfMatch), responses((status = 200, body = Community), (status = 401), (status = 403), (status = 404), (status = 412), (status = 422)))]
#[put("/api/v1/communities/{id}")]
async fn update_community(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    community: Json<Community>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let community = communities::save(&tx, &actor, Some(*id), community.0, expected.0).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Ok(), community.revision, &community))
}

/// Delete a community. Its indexes and items stay.
#[utoipa::path(tag = "accounts", params(IfMatch), responses((status = 204), (status = 401), (status = 403), (status = 404), (status = 409), (status = 412)))]
#[delete("/api/v1/communities/{id}")]
async fn delete_community(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    communities::delete(&tx, &actor, *id, expected.0).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}
