//! The page where a user allows an OAuth client to act for them. It needs no script.

use actix_web::http::header::{self, HeaderValue};
use actix_web::http::{StatusCode, Uri};
use actix_web::web::{Data, Payload, Query};
use actix_web::{HttpRequest, HttpResponse, get, post};
use askama::Template;
use bunko_shared::accounts::oauth::AUTHORIZE_PATH;
use bunko_shared::accounts::scopes::{self, Scopes};
use bunko_shared::{Lang, paths};
use serde::Deserialize;
use subtle::ConstantTimeEq;

use super::shell::{self, Content};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::records::accounts::oauth::authorization::{Authorization, AuthorizationQuery};
use crate::records::accounts::users;
use crate::site::credentials::{self, Kind};
use crate::site::db::Conn;
use crate::site::http::{Language, Routes, anonymous, read_body, session_secret};
use crate::site::policy::Actor;

const MAX_FORM_BYTES: u64 = 4 << 10;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(ask_for_consent).service(answer_for_consent);
}

#[derive(Template)]
#[template(path = "consent.html")]
struct Question<'a> {
    lang: Lang,
    heading: &'a str,
    user: &'a users::User,
    scopes: &'a Scopes,
    scope_names: String,
    host: &'a str,
    csrf_token: &'a str,
    sign_in: String,
}

#[derive(Default, Deserialize, utoipa::ToSchema)]
#[serde(default)]
struct ConsentForm {
    csrf_token: String,
    /// The scopes that the page showed.
    shown: String,
    /// `allow`, or anything else to decline.
    decision: String,
}

/// The user, and their CSRF token. Only a session counts: a token cannot agree for its user.
async fn signed_in(
    app: &App,
    conn: &Conn,
    request: &HttpRequest,
) -> Result<Option<(Actor, String)>> {
    let Some(secret) = session_secret(request) else { return Ok(None) };
    let actor = credentials::holder(conn, Kind::Session, &secret, app.db.now()).await?;
    Ok(actor.map(|actor| (actor, credentials::csrf_token(&secret))))
}

fn own_address(request: &HttpRequest) -> String {
    format!("{AUTHORIZE_PATH}?{}", request.query_string())
}

fn go_to(address: String) -> HttpResponse {
    HttpResponse::SeeOther()
        .insert_header((header::LOCATION, address))
        .insert_header((header::CACHE_CONTROL, "no-store"))
        .finish()
}

/// Browsers apply `form-action` to every redirect that follows a form, and here those are the
/// client's. No page may frame this one, where a click gives access away.
fn adapt_policy(page: &mut HttpResponse) -> Result<()> {
    let policy = page.headers().get(header::CONTENT_SECURITY_POLICY);
    let rules = policy.and_then(|policy| policy.to_str().ok()).unwrap_or_default().split("; ");
    let kept = rules.filter(|rule| !rule.starts_with("form-action") && !rule.starts_with("frame-"));
    let policy = Vec::from_iter(kept.chain(["frame-ancestors 'none'"])).join("; ");
    let policy = HeaderValue::try_from(policy).map_err(Error::internal)?;
    page.headers_mut().insert(header::CONTENT_SECURITY_POLICY, policy);
    page.headers_mut().insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
    Ok(())
}

/// Where an OAuth client sends a user's browser, to be allowed access.
#[utoipa::path(tag = "accounts", params(AuthorizationQuery), responses((status = 200, content_type = "text/html"), (status = 303, description = "To sign in first, or back to the client with an `error`"), (status = 400, description = "The client or its redirect URI is not registered")))]
#[get("/oauth/authorize")]
async fn ask_for_consent(
    app: Data<App>,
    request: HttpRequest,
    query: Query<AuthorizationQuery>,
) -> Result<HttpResponse> {
    let session = signed_in(&app, app.db.read(), &request).await?;
    let viewer = match &session {
        Some((actor, _)) => app.viewer(actor.clone()).await?,
        None => anonymous(&request).await?,
    };
    let asked = Authorization::of(&viewer.site, query.into_inner())?;
    if let Some(back) = asked.fault() {
        return Ok(go_to(back));
    }
    let sign_in = format!("/sign-in?next={}", paths::encode(&own_address(&request)));
    let Some((actor, csrf_token)) = session else { return Ok(go_to(sign_in)) };
    let (lang, name) = (Language::chosen(&request), &asked.client.settings.name);
    let title =
        lang.pick(format!("{name} に許可しますか"), format!("Allow {name} to act for you?"));
    let return_to = asked.redirect_uri.parse::<Uri>().unwrap_or_default();
    let question = Question {
        lang,
        heading: &title,
        user: &users::get(app.db.read(), actor.require_user()?).await?,
        scopes: &asked.scopes,
        scope_names: scopes::names(&asked.scopes),
        host: return_to.host().unwrap_or(&asked.redirect_uri),
        csrf_token: &csrf_token,
        sign_in,
    };
    let body = question.render()?;
    let content = Content { title, body, plain: true, ..Content::default() };
    let mut page = shell::page(&app, &viewer, &request, StatusCode::OK, content).await?;
    adapt_policy(&mut page)?;
    Ok(page)
}

/// Takes that page's form. If anything has changed since it was shown, the user is asked again.
#[utoipa::path(tag = "accounts", params(AuthorizationQuery), request_body(content = ConsentForm, content_type = "application/x-www-form-urlencoded"), responses((status = 303, description = "Back to the client with a `code` or an `error`, or to the page again")))]
#[post("/oauth/authorize")]
async fn answer_for_consent(
    app: Data<App>,
    request: HttpRequest,
    query: Query<AuthorizationQuery>,
    payload: Payload,
) -> Result<HttpResponse> {
    let body = read_body(&request, payload.into_inner(), MAX_FORM_BYTES).await?;
    let form: ConsentForm = serde_urlencoded::from_bytes(&body).unwrap_or_default();
    let user = async |conn: &Conn| {
        let session = signed_in(&app, conn, &request).await?;
        let is_own = |token: &str| bool::from(token.as_bytes().ct_eq(form.csrf_token.as_bytes()));
        Ok::<_, Error>(session.filter(|(_, token)| is_own(token)).and_then(|(actor, _)| actor.user))
    };
    let again = go_to(own_address(&request));
    // Asked before the lock too, so that a stranger cannot hold up other writes.
    if user(app.db.read()).await?.is_none() {
        return Ok(again);
    }
    let tx = app.db.write().await?;
    let asked = Authorization::of(&tx.site(), query.into_inner()).ok();
    let asked = asked.filter(|asked| asked.fault().is_none());
    let (Some(user), Some(asked)) = (user(&tx).await?, asked) else { return Ok(again) };
    if form.decision != "allow" {
        return Ok(go_to(asked.deny()));
    }
    if asked.scopes != scopes::parse(&form.shown) {
        return Ok(again);
    }
    let back = asked.allow(&tx, user).await?;
    tx.commit().await?;
    Ok(go_to(back))
}
