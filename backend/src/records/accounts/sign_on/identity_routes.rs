//! A user's identities.

use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, delete, get, post};
use bunko_shared::UserId;
use bunko_shared::accounts::sign_on::{NewIdentity, SignOnAddress, WaysIn};
use chrono::TimeDelta;

use super::identities;
use crate::app::App;
use crate::platform::error::Result;
use crate::site::credentials::{self, Kind};
use crate::site::history;
use crate::site::http::{Json, Routes, SignedIn};

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(get_ways_in).service(link_identity).service(unlink_identity);
    routes.service(make_identity_link);
}

/// How a user can sign in. Users may ask about themselves.
#[utoipa::path(tag = "sign-on", responses((status = 200, body = WaysIn), (status = 403), (status = 404)))]
#[get("/api/v1/users/{id}/ways-in")]
async fn get_ways_in(app: Data<App>, actor: SignedIn, id: Path<i64>) -> Result<Json<WaysIn>> {
    Ok(Json(identities::ways_in(&app, &actor, UserId(*id)).await?))
}

/// Link an identity to another user, or revive one of theirs that is dormant or suspended.
#[utoipa::path(tag = "sign-on", request_body = NewIdentity, responses((status = 204), (status = 409), (status = 422)))]
#[post("/api/v1/users/{id}/identities")]
async fn link_identity(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    new: Json<NewIdentity>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    identities::link_by_hand(&tx, &actor, UserId(*id), &new.0).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}

/// Unlink an identity. Users may unlink their own, unless it is their last way in.
#[utoipa::path(tag = "sign-on", responses((status = 204), (status = 404), (status = 409)))]
#[delete("/api/v1/users/{id}/identities/{identity}")]
async fn unlink_identity(
    app: Data<App>,
    actor: SignedIn,
    path: Path<(UserId, i64)>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    identities::unlink(&tx, &actor, path.0, path.1).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}

/// Make an address at which another user links an identity, once, within three days.
#[utoipa::path(tag = "sign-on", responses((status = 201, body = SignOnAddress), (status = 403), (status = 404), (status = 409)))]
#[post("/api/v1/users/{id}/identity-link")]
async fn make_identity_link(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
) -> Result<HttpResponse> {
    let (tx, user) = (app.db.write().await?, UserId(*id));
    identities::require_may_vouch(&tx, &actor, user).await?;
    credentials::revoke_all(&tx, Kind::IdentityLink, user).await?;
    let token =
        credentials::issue(&tx, Kind::IdentityLink, user, "", Some(TimeDelta::days(3))).await?;
    history::record(&tx, &actor, "user.identity_link", format!("user:{user}"), "").await?;
    // In the fragment, which no server logs.
    let url = tx.site().config.url(&format!("/sign-in/link#{token}"));
    tx.commit().await?;
    Ok(HttpResponse::Created().json(SignOnAddress { url }))
}
