//! What a client calls with its secret: exchanging a code, refreshing, and revoking (RFC 7009).

use actix_web::http::{StatusCode, header};
use actix_web::web::{Data, Payload};
use actix_web::{HttpMessage, HttpRequest, HttpResponse, post};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use subtle::ConstantTimeEq;
use utoipa::ToSchema;

use super::authorization::{Terms, reported, within};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::records::accounts::users;
use crate::site::credentials::clients::{self, Client};
use crate::site::credentials::oauth::{self, ACCESS_LIFETIME, Consent, Held};
use crate::site::credentials::{self, Kind};
use crate::site::db::WriteTx;
use crate::site::db::column::from_json;
use crate::site::history;
use crate::site::http::{Routes, authorization, read_body};

const MAX_FORM_BYTES: u64 = 32 << 10;
const FORM: &str = "application/x-www-form-urlencoded";

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(issue_oauth_token).service(revoke_oauth_token);
}

/// An error as OAuth clients read it.
#[derive(Serialize, ToSchema)]
struct OauthError {
    error: String,
    error_description: String,
}

enum Failure {
    Refused(OauthError),
    /// It is answered as on any other route.
    Other(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

type Outcome<T> = std::result::Result<T, Failure>;

fn refusal(error: &str, why: impl ToString) -> Failure {
    Failure::Refused(OauthError { error: error.to_owned(), error_description: why.to_string() })
}

#[derive(Default, Deserialize, ToSchema)]
#[serde(default)]
struct TokenRequest {
    /// `authorization_code` or `refresh_token`.
    grant_type: String,
    code: String,
    redirect_uri: String,
    code_verifier: String,
    refresh_token: String,
    /// In a refresh, to get a token with fewer scopes.
    scope: String,
    /// These two may be sent by HTTP Basic instead.
    client_id: String,
    client_secret: String,
}

#[derive(Serialize, ToSchema)]
struct IssuedToken {
    access_token: String,
    /// `Bearer`.
    token_type: String,
    /// In seconds.
    expires_in: i64,
    /// It stays the same, and lasts until it is revoked.
    refresh_token: String,
    scope: String,
}

#[derive(Default, Deserialize, ToSchema)]
#[serde(default)]
struct RevocationRequest {
    /// A refresh token or an access token.
    token: String,
    client_id: String,
    client_secret: String,
}

async fn read_form<T: DeserializeOwned>(request: &HttpRequest, payload: Payload) -> Outcome<T> {
    if !request.content_type().eq_ignore_ascii_case(FORM) {
        return Err(refusal("invalid_request", format!("Send the body as {FORM}")));
    }
    let body = read_body(request, payload.into_inner(), MAX_FORM_BYTES).await?;
    serde_urlencoded::from_bytes(&body).map_err(|error| refusal("invalid_request", error))
}

fn required<'a>(name: &str, value: &'a str) -> Outcome<&'a str> {
    if value.is_empty() {
        Err(refusal("invalid_request", format!("{name} is missing")))
    } else {
        Ok(value)
    }
}

/// Ids and secrets have no character that Basic would have to escape.
fn basic(request: &HttpRequest) -> Option<(String, String)> {
    let pair = BASE64_STANDARD.decode(authorization(request, "basic")?).ok()?;
    let (id, secret) = str::from_utf8(&pair).ok()?.split_once(':')?;
    Some((id.to_owned(), secret.to_owned()))
}

/// A secret in the form comes first, since Basic may belong to a proxy in front.
async fn authenticate(app: &App, request: &HttpRequest, id: &str, secret: &str) -> Outcome<Client> {
    let basic = basic(request).filter(|_| secret.is_empty());
    let (id, secret) = basic.unwrap_or_else(|| (id.to_owned(), secret.to_owned()));
    let sent = credentials::hash(&secret);
    let is_right = |own: &String| bool::from(own.as_bytes().ct_eq(sent.as_bytes()));
    let site = app.db.site().await?;
    match clients::named(&site, &id)? {
        Some(client) if client.secret_hash.as_ref().is_some_and(is_right) => Ok(client),
        _ => {
            app.rate_limits.admit_guest(request, app.db.now()).await?;
            Err(refusal("invalid_client", "The client's id or secret is wrong"))
        }
    }
}

fn answer(request: &HttpRequest, outcome: Outcome<impl Serialize>) -> Result<HttpResponse> {
    let mut response = HttpResponse::Ok();
    response.insert_header((header::CACHE_CONTROL, "no-store"));
    response.insert_header((header::PRAGMA, "no-cache"));
    match outcome {
        Ok(body) => Ok(response.json(body)),
        Err(Failure::Other(error)) => Err(error),
        Err(Failure::Refused(refusal)) => {
            response.status(StatusCode::BAD_REQUEST);
            if refusal.error == "invalid_client" && authorization(request, "basic").is_some() {
                response.status(StatusCode::UNAUTHORIZED);
                response.insert_header((header::WWW_AUTHENTICATE, "Basic realm=\"OAuth clients\""));
            }
            Ok(response.json(refusal))
        }
    }
}

/// The code or grant, unless its user has been deactivated.
async fn presented(tx: &WriteTx<'_>, client: &Client, kind: Kind, secret: &str) -> Outcome<Held> {
    let is_live = credentials::holder(tx, kind, secret, tx.now).await?.is_some();
    let held = oauth::find(tx, client.id, secret).await?.filter(|_| is_live);
    held.ok_or_else(|| {
        refusal("invalid_grant", "It is unknown, expired, revoked, or another client's")
    })
}

async fn log(tx: &WriteTx<'_>, action: &str, client: &Client, held: &Held) -> Result<()> {
    let user = held.consent.user;
    let actor = users::get(tx, user).await?.actor()?;
    history::record(tx, &actor, action, format!("user:{user}"), &client.settings.name).await
}

/// Ends the grant that `held` is, or that it belongs to.
async fn end_grant(tx: WriteTx<'_>, client: &Client, held: &Held) -> Result<()> {
    oauth::revoke_grant(&tx, held.grant_hash.as_ref().unwrap_or(&held.hash)).await?;
    log(&tx, "grant.revoke", client, held).await?;
    tx.commit().await
}

async fn issue(
    tx: WriteTx<'_>,
    consent: &Consent,
    grant: String,
    asked: &str,
) -> Outcome<IssuedToken> {
    let access_token = consent.issue_access_token(&tx, &grant).await?;
    tx.commit().await?;
    Ok(IssuedToken {
        access_token,
        token_type: "Bearer".to_owned(),
        expires_in: ACCESS_LIFETIME.num_seconds(),
        refresh_token: grant,
        scope: reported(asked, &consent.scopes),
    })
}

async fn exchange(tx: WriteTx<'_>, client: &Client, form: &TokenRequest) -> Outcome<IssuedToken> {
    let code = presented(&tx, client, Kind::Code, required("code", &form.code)?).await?;
    let terms: Terms = from_json(&code.terms)?;
    if !terms.has_redirect_uri(&form.redirect_uri) {
        return Err(refusal(
            "invalid_grant",
            "redirect_uri is not the one that the code was sent to",
        ));
    }
    if !terms.has_verifier(&form.code_verifier) {
        return Err(refusal("invalid_grant", "code_verifier does not match the code_challenge"));
    }
    if code.grant_hash.is_some() {
        // One of the two who used it may have stolen it.
        end_grant(tx, client, &code).await?;
        return Err(refusal(
            "invalid_grant",
            "The code was used before, so its tokens are revoked",
        ));
    }
    let grant = oauth::spend_code(&tx, &code).await?;
    log(&tx, "grant.create", client, &code).await?;
    issue(tx, &code.consent, grant, &terms.asked).await
}

async fn refresh(tx: WriteTx<'_>, client: &Client, form: &TokenRequest) -> Outcome<IssuedToken> {
    let secret = required("refresh_token", &form.refresh_token)?;
    let granted = presented(&tx, client, Kind::Grant, secret).await?.consent;
    let consent = Consent { scopes: within(&form.scope, &granted.scopes), ..granted };
    if consent.scopes.is_empty() {
        return Err(refusal("invalid_scope", "The grant has none of these scopes"));
    }
    issue(tx, &consent, secret.to_owned(), &form.scope).await
}

async fn token(app: &App, request: &HttpRequest, payload: Payload) -> Outcome<IssuedToken> {
    let form: TokenRequest = read_form(request, payload).await?;
    let client = authenticate(app, request, &form.client_id, &form.client_secret).await?;
    match required("grant_type", &form.grant_type)? {
        "authorization_code" => exchange(app.db.write().await?, &client, &form).await,
        "refresh_token" => refresh(app.db.write().await?, &client, &form).await,
        _ => Err(refusal(
            "unsupported_grant_type",
            "Only authorization_code and refresh_token are served",
        )),
    }
}

async fn revoke(app: &App, request: &HttpRequest, payload: Payload) -> Outcome<()> {
    let form: RevocationRequest = read_form(request, payload).await?;
    let client = authenticate(app, request, &form.client_id, &form.client_secret).await?;
    let (secret, tx) = (required("token", &form.token)?, app.db.write().await?);
    if let Some(held) = oauth::find(&tx, client.id, secret).await?
        && held.kind != Kind::Code
    {
        end_grant(tx, &client, &held).await?;
    }
    Ok(())
}

/// Exchange an OAuth code or a refresh token for an access token, which lasts an hour.
#[utoipa::path(tag = "accounts", request_body(content = TokenRequest, content_type = "application/x-www-form-urlencoded"), responses((status = 200, body = IssuedToken), (status = 400, body = OauthError), (status = 401, body = OauthError, description = "HTTP Basic has a wrong id or secret")))]
#[post("/oauth/token")]
async fn issue_oauth_token(
    app: Data<App>,
    request: HttpRequest,
    payload: Payload,
) -> Result<HttpResponse> {
    answer(&request, token(&app, &request, payload).await)
}

/// End an OAuth grant with all its tokens, by any one of them. An unknown token is no error.
#[utoipa::path(tag = "accounts", request_body(content = RevocationRequest, content_type = "application/x-www-form-urlencoded"), responses((status = 200, body = Object), (status = 400, body = OauthError), (status = 401, body = OauthError, description = "HTTP Basic has a wrong id or secret")))]
#[post("/oauth/revoke")]
async fn revoke_oauth_token(
    app: Data<App>,
    request: HttpRequest,
    payload: Payload,
) -> Result<HttpResponse> {
    answer(&request, revoke(&app, &request, payload).await.map(|()| serde_json::json!({})))
}
