//! The addresses through which a browser passes when it signs on.

use actix_web::http::{StatusCode, header};
use actix_web::web::{Data, Path, Payload, Query};
use actix_web::{HttpRequest, HttpResponse, get, post};
use bunko_shared::accounts::sign_on::{
    BeginSignOn, SignOnAddress, SignOnButton, SignOnProtocol, SignOnPurpose,
};
use bunko_shared::{Message, UserId};
use serde::Deserialize;
use utoipa::IntoParams;

use super::arrival::{self, LAPSED};
use super::attempts::{Attempt, Purpose};
use super::provider::Provider;
use super::{oidc, providers, proxy, saml};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::records::accounts::{one_time_code, passwords, users};
use crate::site::credentials::{self, Kind};
use crate::site::http::{GuestJson, Json, Routes, read_body, session_secret};
use crate::site::policy::Viewer;
use crate::site::snapshot::Site;

const NO_SUCH_PROVIDER: Message = Message::new(
    "sign_on_is_off",
    "この方法でのログインは、このサイトでは使えません",
    "This site has no such way to sign on",
);
const NEEDS_BROWSER: Message = Message::new(
    "session_required",
    "この操作は、ログインしたブラウザから行ってください",
    "This needs a browser's session, not a token",
);
const WRONG_PASSWORD: Message = Message::new(
    "wrong_password",
    "連携するには、このサイトの正しいパスワードを入力してください",
    "To link an account, enter your right password for this site",
);

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(sign_on_buttons).service(begin_sign_on_for).service(begin_sign_on);
    routes.service(oidc_callback).service(saml_metadata);
    routes.service(saml_consumer).service(saml_consumer_as_shibboleth);
    super::provider_routes::configure(routes);
    super::identity_routes::configure(routes);
}

/// No cause quotes a message or a secret, so each can be logged.
fn logged(result: Result<HttpResponse>) -> Result<HttpResponse> {
    result.inspect_err(|error| {
        if error.is_refusal() {
            let cause = error.cause();
            tracing::warn!("a sign-on was refused ({}): {:?}", cause.code, cause.message.en);
        }
    })
}

fn named(site: &Site, slug: &str, is_test: bool) -> Result<Provider> {
    let provider = providers::named(site, slug)?.filter(|one| one.settings.enabled || is_test);
    provider.ok_or_else(|| Error::new(StatusCode::NOT_FOUND, NO_SUCH_PROVIDER))
}

/// Opens the attempt, and gives the address to which the browser goes.
async fn depart(app: &App, site: &Site, attempt: &Attempt) -> Result<String> {
    let address = match attempt.provider.settings.protocol {
        SignOnProtocol::Oidc => oidc::begin(site, attempt).await?,
        SignOnProtocol::Saml => saml::begin(site, attempt, app.db.now()).await?,
        SignOnProtocol::Proxy => format!("/sign-on/{}?state={}", proxy::SLUG, attempt.state()),
    };
    attempt.open(app).await?;
    Ok(address)
}

/// The providers at which people can sign on.
#[utoipa::path(tag = "sign-on", responses((status = 200, body = Vec<SignOnButton>)))]
#[get("/api/v1/sign-on/buttons")]
async fn sign_on_buttons(viewer: Viewer) -> Result<Json<Vec<SignOnButton>>> {
    let all = providers::all(&viewer.site)?.into_iter().map(|provider| provider.settings);
    let enabled = all.filter(|provider| provider.enabled);
    Ok(Json(enabled.map(|one| SignOnButton { slug: one.slug, name: one.name }).collect()))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Departure {
    /// The path of this site to come back to.
    next: Option<String>,
    /// That of a link or a test through the trusted proxy.
    state: Option<String>,
}

/// Begin to sign on with a provider. A trusted proxy's headers are read here, and nowhere else.
#[utoipa::path(tag = "sign-on", params(Departure), responses((status = 302), (status = 303), (status = 404), (status = 502)))]
#[get("/sign-on/{slug}")]
async fn begin_sign_on(
    app: Data<App>,
    Viewer { site, .. }: Viewer,
    request: HttpRequest,
    slug: Path<String>,
    query: Query<Departure>,
) -> Result<HttpResponse> {
    let is_proxy = |provider: &Provider| provider.settings.protocol == SignOnProtocol::Proxy;
    let work = async {
        let attempt = match query.state.as_ref().filter(|_| *slug == proxy::SLUG) {
            Some(state) => Attempt::take(&app, &request, state, is_proxy).await?,
            None => {
                let purpose = Purpose::sign_in(query.next.as_deref().unwrap_or_default());
                Attempt::new(named(&site, &slug, false)?, purpose, &request)
            }
        };
        if is_proxy(&attempt.provider) {
            let attributes = proxy::attributes(&app, &request, &attempt.provider)?;
            return arrival::arrive(&app, &request, &attempt, attributes).await;
        }
        let location = (header::LOCATION, depart(&app, &site, &attempt).await?);
        Ok(HttpResponse::Found().cookie(attempt.cookie(&site)).insert_header(location).finish())
    };
    logged(work.await)
}

async fn require_password(
    app: &App,
    request: &HttpRequest,
    user: UserId,
    password: Option<String>,
) -> Result<()> {
    let user = users::get(app.db.read(), user).await?;
    let Some(hash) = user.password_hash else { return Ok(()) };
    let check = passwords::verify(&app.config, password.unwrap_or_default(), Some(hash));
    let is_right = app.rate_limits.throttled(request, &user.name, app.db.now(), check).await?;
    if is_right { Ok(()) } else { Err(Error::refused(WRONG_PASSWORD)) }
}

/// Begin to link an identity, or to test a provider. The browser then goes to the address given.
/// The error `code_required` asks for the one-time code of the user who is being linked.
#[utoipa::path(tag = "sign-on", request_body = BeginSignOn, responses((status = 200, body = SignOnAddress), (status = 401), (status = 404), (status = 409), (status = 422), (status = 429), (status = 502)))]
#[post("/api/v1/sign-on/attempts")]
async fn begin_sign_on_for(
    app: Data<App>,
    Viewer { actor, site, .. }: Viewer,
    request: HttpRequest,
    form: GuestJson<BeginSignOn>,
) -> Result<HttpResponse> {
    let BeginSignOn { provider, purpose, token, password, code } = form.0;
    let provider = named(&site, &provider, purpose == SignOnPurpose::Test)?;
    let session = || {
        actor.require_user()?;
        let secret = session_secret(&request).ok_or_else(|| Error::conflict(NEEDS_BROWSER))?;
        Ok::<_, Error>(credentials::hash(&secret))
    };
    // An identity signs in with no code from then on.
    let require_code = async |user: UserId| {
        one_time_code::require(app.db.write().await?, user, code.as_deref()).await?.commit().await
    };
    let purpose = match (purpose, token) {
        (SignOnPurpose::Test, _) => {
            actor.require_system_administrator()?;
            Purpose::Test { session: session()? }
        }
        (SignOnPurpose::Link, None) => {
            let (session, user) = (session()?, actor.require_user()?);
            require_password(&app, &request, user, password).await?;
            require_code(user).await?;
            Purpose::LinkToSession { session }
        }
        (SignOnPurpose::Link, Some(token)) => {
            let owner =
                credentials::holder(app.db.read(), Kind::IdentityLink, &token, app.db.now());
            let owner = owner.await?.ok_or_else(|| Error::conflict(LAPSED))?;
            require_code(owner.require_user()?).await?;
            Purpose::LinkByToken { token: credentials::hash(&token) }
        }
    };
    let attempt = Attempt::new(provider, purpose, &request);
    let url = depart(&app, &site, &attempt).await?;
    Ok(HttpResponse::Ok().cookie(attempt.cookie(&site)).json(SignOnAddress { url }))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Callback {
    state: Option<String>,
    code: Option<String>,
    error: Option<String>,
}

/// An OpenID provider's redirect URI.
#[utoipa::path(tag = "sign-on", params(Callback), responses((status = 303), (status = 400), (status = 403), (status = 502)))]
#[get("/sign-on/{slug}/callback")]
async fn oidc_callback(
    app: Data<App>,
    request: HttpRequest,
    slug: Path<String>,
    query: Query<Callback>,
) -> Result<HttpResponse> {
    let work = async {
        let fits = |one: &Provider| {
            one.settings.slug == *slug && one.settings.protocol == SignOnProtocol::Oidc
        };
        let state = query.state.as_deref().unwrap_or_default();
        let attempt = Attempt::take(&app, &request, state, fits).await?;
        let (Some(code), None) = (&query.code, &query.error) else {
            let error = query.error.as_deref().unwrap_or("no code").chars().take(100);
            return Err(attempt
                .provider
                .refuses(oidc::DECLINED.with("error", String::from_iter(error))));
        };
        let attributes = oidc::finish(&app, &attempt, code).await?;
        arrival::arrive(&app, &request, &attempt, attributes).await
    };
    logged(work.await)
}

/// This site's SAML metadata, for an IdP or a federation.
#[utoipa::path(tag = "sign-on", responses((status = 200, content_type = "application/samlmetadata+xml"), (status = 404)))]
#[get("/sign-on/saml/metadata")]
async fn saml_metadata(viewer: Viewer) -> Result<HttpResponse> {
    let metadata = saml::Service::of(&viewer.site)?.metadata(&viewer.site)?;
    Ok(HttpResponse::Ok().content_type("application/samlmetadata+xml").body(metadata))
}

async fn consume(app: &App, request: &HttpRequest, payload: Payload) -> Result<HttpResponse> {
    let body = read_body(request, payload.into_inner(), saml::LONGEST_POST).await?;
    let field = |wanted: &str| {
        let found = url::form_urlencoded::parse(&body).find(|(name, _)| name == wanted);
        found.map(|(_, value)| value).unwrap_or_default()
    };
    let is_saml = |provider: &Provider| provider.settings.protocol == SignOnProtocol::Saml;
    let attempt = Attempt::take(app, request, &field("RelayState"), is_saml).await?;
    let attributes = saml::finish(app, &attempt, &field("SAMLResponse")).await?;
    arrival::arrive(app, request, &attempt, attributes).await
}

/// Where a browser posts a SAML response.
#[utoipa::path(tag = "sign-on", request_body(content_type = "application/x-www-form-urlencoded"), responses((status = 303), (status = 400), (status = 403), (status = 413)))]
#[post("/sign-on/saml/acs")]
async fn saml_consumer(
    app: Data<App>,
    request: HttpRequest,
    payload: Payload,
) -> Result<HttpResponse> {
    logged(consume(&app, &request, payload).await)
}

/// The same, for a site that keeps the registration of its Shibboleth SP.
#[utoipa::path(tag = "sign-on", request_body(content_type = "application/x-www-form-urlencoded"), responses((status = 303), (status = 400), (status = 403), (status = 413)))]
#[post("/Shibboleth.sso/SAML2/POST")]
async fn saml_consumer_as_shibboleth(
    app: Data<App>,
    request: HttpRequest,
    payload: Payload,
) -> Result<HttpResponse> {
    logged(consume(&app, &request, payload).await)
}
