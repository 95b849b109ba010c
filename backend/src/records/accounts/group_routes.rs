use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, delete, get, post, put};
use bunko_shared::accounts::Group;

use super::groups;
use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::{IfMatch, Json, Routes, SignedIn, with_etag};

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(list_groups).service(create_group);
    routes.service(update_group).service(delete_group);
}

/// Every group, by name.
#[utoipa::path(tag = "accounts", responses((status = 200, body = Vec<Group>), (status = 401)))]
#[get("/api/v1/groups")]
async fn list_groups(app: Data<App>, actor: SignedIn) -> Result<Json<Vec<Group>>> {
    Ok(Json(groups::list(app.db.read(), &app.viewer(actor.0).await?).await?))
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

/// Replace the name, members and networks of a group.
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
