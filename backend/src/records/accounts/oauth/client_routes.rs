use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, delete, get, post, put};
use bunko_shared::accounts::oauth::{ClientSecret, OauthClient};

use super::clients;
use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::{IfMatch, Json, Routes, SignedIn, with_etag};

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(list_oauth_clients).service(register_oauth_client);
    routes.service(change_oauth_client).service(delete_oauth_client);
    routes.service(make_oauth_client_secret);
}

/// The programs that may ask users for access.
#[utoipa::path(tag = "accounts", responses((status = 200, body = Vec<OauthClient>), (status = 403)))]
#[get("/api/v1/oauth-clients")]
async fn list_oauth_clients(app: Data<App>, actor: SignedIn) -> Result<Json<Vec<OauthClient>>> {
    let site = app.db.site().await?;
    Ok(Json(clients::list(app.db.read(), &site, &actor).await?))
}

/// Register a program. Then make its secret.
#[utoipa::path(tag = "accounts", request_body = OauthClient, responses((status = 201, body = OauthClient), (status = 403), (status = 422)))]
#[post("/api/v1/oauth-clients")]
async fn register_oauth_client(
    app: Data<App>,
    actor: SignedIn,
    sent: Json<OauthClient>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let client = clients::save(&tx, &actor, None, sent.0, None).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Created(), client.revision, &client))
}

/// Change a program's settings. A scope that it loses is taken from its tokens at once.
#[utoipa::path(tag = "accounts", params(IfMatch), request_body = OauthClient, responses((status = 200, body = OauthClient), (status = 403), (status = 404), (status = 412), (status = 422)))]
#[put("/api/v1/oauth-clients/{id}")]
async fn change_oauth_client(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    sent: Json<OauthClient>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let client = clients::save(&tx, &actor, Some(*id), sent.0, expected.0).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Ok(), client.revision, &client))
}

/// Delete a program, and end its access for every user.
#[utoipa::path(tag = "accounts", params(IfMatch), responses((status = 204), (status = 403), (status = 404), (status = 412)))]
#[delete("/api/v1/oauth-clients/{id}")]
async fn delete_oauth_client(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    clients::delete(&tx, &actor, *id, expected.0).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}

/// Make a program's secret, in place of any earlier one. This answer is the only one that has it.
#[utoipa::path(tag = "accounts", responses((status = 200, body = ClientSecret), (status = 403), (status = 404)))]
#[post("/api/v1/oauth-clients/{id}/secret")]
async fn make_oauth_client_secret(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
) -> Result<Json<ClientSecret>> {
    let tx = app.db.write().await?;
    let secret = clients::make_secret(&tx, &actor, *id).await?;
    tx.commit().await?;
    Ok(Json(ClientSecret { secret }))
}
