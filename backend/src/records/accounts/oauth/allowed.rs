//! The programs that a user has allowed, and taking that back.

use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, delete, get};
use bunko_shared::accounts::oauth::AllowedProgram;

use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::credentials::clients::{self, Client};
use crate::site::credentials::oauth;
use crate::site::history;
use crate::site::http::{Json, Routes, SignedIn};

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(list_allowed_programs).service(revoke_allowed_program);
}

/// The OAuth clients that one has allowed to act for oneself.
#[utoipa::path(tag = "accounts", responses((status = 200, body = Vec<AllowedProgram>), (status = 401)))]
#[get("/api/v1/allowed-programs")]
async fn list_allowed_programs(
    app: Data<App>,
    actor: SignedIn,
) -> Result<Json<Vec<AllowedProgram>>> {
    let grants = oauth::grants(app.db.read(), Some(actor.require_user()?)).await?;
    let allowed = |Client { id, settings, .. }| {
        let own = Vec::from_iter(grants.iter().filter(|grant| grant.consent.client == id));
        let scopes = own.iter().flat_map(|grant| &grant.consent.scopes).copied().collect();
        Some(AllowedProgram { id, name: settings.name, scopes, since: own.first()?.created_at })
    };
    let site = app.db.site().await?;
    Ok(Json(clients::all(&site)?.into_iter().filter_map(allowed).collect()))
}

/// End all that a program holds for oneself. It has to ask again.
#[utoipa::path(tag = "accounts", responses((status = 204), (status = 404)))]
#[delete("/api/v1/allowed-programs/{id}")]
async fn revoke_allowed_program(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
) -> Result<HttpResponse> {
    let (user, tx) = (actor.require_user()?, app.db.write().await?);
    let client = clients::get(&tx.site(), *id)?.ok_or_else(Error::not_found)?;
    if !oauth::revoke_client(&tx, client.id, Some(user)).await? {
        return Err(Error::not_found());
    }
    let subject = format!("user:{user}");
    history::record(&tx, &actor, "grant.revoke", subject, &client.settings.name).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}
