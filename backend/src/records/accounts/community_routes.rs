use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, delete, get, post, put};
use bunko_shared::accounts::Community;

use super::communities;
use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::{IfMatch, Json, Routes, SignedIn, with_etag};

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(list_communities).service(create_community);
    routes.service(update_community).service(delete_community);
}

/// Every community. For staff.
#[utoipa::path(tag = "accounts", responses((status = 200, body = Vec<Community>), (status = 401), (status = 403)))]
#[get("/api/v1/communities")]
async fn list_communities(app: Data<App>, actor: SignedIn) -> Result<Json<Vec<Community>>> {
    actor.require_staff()?;
    Ok(Json(communities::list(&*app.db.site().await?)?))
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
