//! Who is calling: by a bearer token, or by a session cookie with its CSRF token.

use std::ops::Deref;

use actix_web::dev::Payload;
use actix_web::http::{StatusCode, header};
use actix_web::web::Data;
use actix_web::{FromRequest, HttpMessage, HttpRequest};
use anyhow::Context;
use bunko_shared::Message;
use bunko_shared::accounts::scopes::Scope;
use futures_util::future::LocalBoxFuture;
use subtle::ConstantTimeEq;

use super::scopes;
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::credentials::clients::{self, Client};
use crate::site::credentials::{self, Limits, Sent};
use crate::site::db::Revisions;
use crate::site::policy::{Actor, Grants, Viewer};
use crate::site::snapshot::Site;

pub const SESSION_COOKIE: &str = "bunko_session";

const BAD_TOKEN: Message =
    Message::new("invalid_token", "アクセストークンが無効です", "The bearer token is not valid");
const READ_ONLY: Message =
    Message::new("read_only_token", "このトークンは読み取り専用です", "This token is read only");
const BAD_CSRF: Message = Message::new(
    "csrf",
    "ログイン状態を確認できませんでした。もう一度ログインしてください",
    "The X-CSRF-Token header does not match the session. Sign in again",
);

/// A caller who is not a guest. A handler that takes this answers 401 to guests.
pub struct SignedIn(pub Actor);

impl Deref for SignedIn {
    type Target = Actor;

    fn deref(&self) -> &Actor {
        &self.0
    }
}

/// For what is the same to everyone: a guest's view, within the caller's rate limit.
pub struct AsGuest(pub Viewer);

pub fn session_secret(request: &HttpRequest) -> Option<String> {
    request.cookie(SESSION_COOKIE).map(|cookie| cookie.value().to_owned())
}

pub(super) fn app(request: &HttpRequest) -> Result<&App> {
    Ok(request.app_data::<Data<App>>().context("the app is not registered")?)
}

/// The database's revisions, as read after the request came. One that only reads asks once.
pub async fn revisions_of(request: &HttpRequest) -> Result<Revisions> {
    let known = request.extensions().get::<Revisions>().copied();
    if let Some(revisions) = known {
        return Ok(revisions);
    }
    let revisions = app(request)?.db.shared_revisions().await?;
    if request.method().is_safe() {
        request.extensions_mut().insert(revisions);
    }
    Ok(revisions)
}

async fn holder(request: &HttpRequest, secret: (Sent, &str)) -> Result<Option<(Actor, Limits)>> {
    let app = app(request)?;
    // A write raises the revision, so remembering would save it nothing.
    let revision = match request.method().is_safe() {
        true => Some(revisions_of(request).await?.revision),
        false => None,
    };
    app.credentials.holder(app.db.read(), revision, secret, app.db.now()).await
}

/// Who is calling, and what their token is held to. A session and a guest have no limits.
pub struct Caller {
    pub actor: Actor,
    pub limits: Limits,
}

impl Caller {
    /// Refuses a token that is not good for the request's route, so no handler checks scopes.
    /// Counts against no rate limit.
    pub async fn of(request: &HttpRequest) -> Result<Self> {
        let db = &app(request)?.db;
        // Other schemes belong to a proxy in front, or to an OAuth client.
        let Some(token) = authorization(request, "bearer") else {
            return Ok(Self { actor: by_session(request).await?, limits: Limits::default() });
        };
        let (actor, limits) = holder(request, (Sent::AsBearer, token))
            .await?
            .ok_or_else(|| Error::new(StatusCode::UNAUTHORIZED, BAD_TOKEN))?;
        if limits.read_only && !request.method().is_safe() {
            return Err(Error::new(StatusCode::FORBIDDEN, READ_ONLY));
        }
        if let Some(Err(refusal)) = limits.scopes.as_ref().map(|held| scopes::admit(request, held))
        {
            // A program sends its token along when it follows a link, as to an open file.
            let guest = Self { actor: Actor::GUEST, limits };
            return if is_public_address(request) { Ok(guest) } else { Err(refusal) };
        }
        scopes::admit_write(db, request, &limits).await?;
        Ok(Self { actor, limits })
    }

    /// The registered client whose token it is. Its deposit setting is `settings.deposit`.
    pub fn client(&self, site: &Site) -> Result<Option<Client>> {
        self.limits.client.map_or(Ok(None), |id| clients::get(site, id))
    }

    pub fn has_scope(&self, scope: Scope) -> bool {
        self.limits.scopes.as_ref().is_none_or(|held| held.contains(&scope))
    }
}

/// Pages, files and feeds, as against the API and SWORD.
fn is_public_address(request: &HttpRequest) -> bool {
    let first_segment = request.match_info().as_str().split('/').nth(1);
    request.method().is_safe() && !matches!(first_segment, Some("api" | "sword"))
}

/// What follows the scheme in the `Authorization` header, if it has that scheme.
pub fn authorization<'a>(request: &'a HttpRequest, scheme: &str) -> Option<&'a str> {
    let header = request.headers().get(header::AUTHORIZATION)?.to_str().ok()?;
    let (sent, rest) = header.split_once(' ')?;
    sent.eq_ignore_ascii_case(scheme).then(|| rest.trim())
}

/// Counts against no rate limit.
pub async fn identify(request: &HttpRequest) -> Result<Actor> {
    Ok(Caller::of(request).await?.actor)
}

async fn by_session(request: &HttpRequest) -> Result<Actor> {
    let Some(secret) = session_secret(request) else {
        return Ok(Actor::GUEST);
    };
    let Some((actor, _)) = holder(request, (Sent::AsCookie, &secret)).await? else {
        return Ok(Actor::GUEST);
    };
    let sent = request.headers().get("x-csrf-token").map_or(&[][..], |value| value.as_bytes());
    if request.method().is_safe()
        || bool::from(sent.ct_eq(credentials::csrf_token(&secret).as_bytes()))
    {
        Ok(actor)
    } else {
        Err(Error::new(StatusCode::FORBIDDEN, BAD_CSRF))
    }
}

/// What `actor` may see from the request's address.
pub async fn viewer_of(request: &HttpRequest, actor: Actor) -> Result<Viewer> {
    let app = app(request)?;
    let site = app.db.site_as_of(revisions_of(request).await?).await?;
    let mut viewer = Viewer::new(actor, site, app.db.today());
    if !viewer.site.networks.is_empty()
        && let local = super::Presence::of(request).local_address()
        && let Ok(address) = app.rate_limits.reader_address(request, local, &viewer.site.config)
    {
        viewer.grants = Grants::at(&viewer.site, address);
    }
    Ok(viewer)
}

/// A guest's view within the rate limit, whatever credential was sent. It is for pages where the
/// address or the form says all, which therefore need no CSRF token.
pub async fn anonymous(request: &HttpRequest) -> Result<Viewer> {
    let app = app(request)?;
    app.rate_limits.admit_guest(request, app.db.now()).await?;
    app.viewer(Actor::GUEST).await
}

impl FromRequest for SignedIn {
    type Error = Error;
    type Future = LocalBoxFuture<'static, Result<Self>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        let request = request.clone();
        Box::pin(async move {
            let actor = identify(&request).await?;
            actor.require_user()?;
            Ok(Self(actor))
        })
    }
}

impl FromRequest for Viewer {
    type Error = Error;
    type Future = LocalBoxFuture<'static, Result<Self>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        let request = request.clone();
        Box::pin(async move {
            let (app, actor) = (app(&request)?, identify(&request).await?);
            if actor.user.is_none() {
                app.rate_limits.admit_guest(&request, app.db.now()).await?;
            }
            viewer_of(&request, actor).await
        })
    }
}

impl FromRequest for AsGuest {
    type Error = Error;
    type Future = LocalBoxFuture<'static, Result<Self>>;

    fn from_request(request: &HttpRequest, payload: &mut Payload) -> Self::Future {
        let caller = Viewer::from_request(request, payload);
        Box::pin(async move { Ok(Self(caller.await?.as_guest())) })
    }
}
