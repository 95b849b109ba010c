//! A browser's session, and its cookie.

use actix_web::HttpResponse;
use actix_web::cookie::{Cookie, SameSite};
use bunko_shared::UserId;
use bunko_shared::accounts::{Session, UserName};
use chrono::TimeDelta;

use super::users;
use crate::app::App;
use crate::platform::error::Result;
use crate::site::credentials;
use crate::site::credentials::Kind;
use crate::site::db::{Conn, WriteTx};
use crate::site::http::SESSION_COOKIE;
use crate::site::policy::Actor;
use crate::site::snapshot::Site;

pub async fn describe_session(conn: &Conn, actor: &Actor, secret: Option<&str>) -> Result<Session> {
    let user = match actor.user {
        Some(id) => users::name_of(conn, id).await?,
        None => None,
    };
    Ok(describe(actor, user, secret))
}

pub fn describe(actor: &Actor, user: Option<UserName>, secret: Option<&str>) -> Session {
    Session {
        csrf_token: secret.filter(|_| user.is_some()).map(credentials::csrf_token),
        user,
        role: actor.role,
    }
}

pub(super) fn cookie(site: &Site, secret: String) -> Cookie<'static> {
    let is_https = site.config.public_url.starts_with("https:");
    Cookie::build(SESSION_COOKIE, secret)
        .path("/")
        .http_only(true)
        .same_site(SameSite::Lax)
        .secure(is_https)
        .finish()
}

/// Gives the secret of a new session.
pub(super) async fn issue(app: &App, tx: &WriteTx<'_>, user: UserId) -> Result<String> {
    let lifetime = TimeDelta::hours(app.config.session_hours.into());
    credentials::issue(tx, Kind::Session, user, "", Some(lifetime)).await
}

pub(super) async fn start_session(
    app: &App,
    tx: WriteTx<'_>,
    actor: &Actor,
) -> Result<HttpResponse> {
    let secret = issue(app, &tx, actor.require_user()?).await?;
    let session = describe_session(&tx, actor, Some(&secret)).await?;
    let cookie = cookie(&tx.site(), secret);
    tx.commit().await?;
    Ok(HttpResponse::Ok().cookie(cookie).json(session))
}
