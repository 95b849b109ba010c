//! OpenID Connect: the code flow with a nonce and PKCE.

use std::collections::HashMap;

use bunko_shared::accounts::sign_on::Attributes;
use bunko_shared::{Finding, Message};
use chrono::{DateTime, TimeDelta, Utc};
use openidconnect::core::{
    CoreAuthenticationFlow, CoreClient, CoreClientAuthMethod, CoreIdTokenVerifier,
    CoreJsonWebKeySet, CoreProviderMetadata,
};
use openidconnect::{
    AuthType, AuthorizationCode, ClaimsVerificationError, ClientId, ClientSecret, CsrfToken,
    EndpointMaybeSet, EndpointNotSet, EndpointSet, HttpRequest, HttpResponse, Nonce,
    OAuth2TokenResponse, PkceCodeChallenge, PkceCodeVerifier, RedirectUrl, RequestTokenError,
    Scope, SignatureVerificationError,
};
use parking_lot::Mutex;
use reqwest::{Method, RequestBuilder};
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::attempts::Attempt;
use super::id_token::{Claims, IdToken};
use super::provider::{DOWN, Provider};
use crate::app::App;
use crate::platform::config::host_of;
use crate::platform::error::{Error, Result};
use crate::platform::http_client::{self, PATIENCE, Reply, Service, bad_gateway, is_protected};
use crate::site::snapshot::Site;

type Client = CoreClient<
    EndpointSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointMaybeSet,
    EndpointMaybeSet,
>;

const KEYS_KEPT: TimeDelta = TimeDelta::hours(1);
/// Between two fetches that an unknown key causes.
const KEY_PAUSE: TimeDelta = TimeDelta::minutes(1);
/// These are about the token, and say nothing of the person.
const TOKENS_OWN: [&str; 8] = ["nonce", "exp", "iat", "nbf", "at_hash", "c_hash", "jti", "sid"];
/// The last is the tenant of personal Microsoft accounts.
const SHARED_TENANTS: [&str; 4] =
    ["common", "organizations", "consumers", "9188040d-6c67-4c5b-b112-36a304b66dad"];

const UNREADABLE: Message = Message::new(
    "sign_on_unreadable",
    "{address} の内容を読み取れません",
    "What is at {address} cannot be read",
);
const OTHER_ISSUER: Message = Message::new(
    "sign_on_issuer",
    "発行者 (issuer) が、設定と異なる {issuer} です",
    "Its issuer is {issuer}, which is not the one in the settings",
);
const PLAIN_HTTP: Message = Message::new(
    "sign_on_plain_http",
    "{address} が HTTPS ではありません",
    "{address} is not HTTPS",
);
pub const DECLINED: Message = Message::new(
    "sign_on_declined",
    "認証サービスがエラーを返しました: {error}",
    "The provider answered with an error: {error}",
);
const BAD_TOKEN: Message = Message::new(
    "sign_on_bad_token",
    "ID トークンが正しくありません ({check})",
    "The ID token is not valid ({check})",
);

pub fn is_entra(issuer: &str) -> bool {
    matches!(host_of(issuer).as_str(), "login.microsoftonline.com" | "sts.windows.net")
}

pub fn is_orcid(issuer: &str) -> bool {
    matches!(host_of(issuer).as_str(), "orcid.org" | "sandbox.orcid.org")
}

fn is_shared_tenant(issuer: &str) -> bool {
    let tenant = issuer.split('/').nth(3).unwrap_or_default().to_lowercase();
    is_entra(issuer) && SHARED_TENANTS.contains(&tenant.as_str())
}

/// Whether anyone at all can get an account there.
pub fn is_public(issuer: &str) -> bool {
    host_of(issuer) == "accounts.google.com" || is_orcid(issuer) || is_shared_tenant(issuer)
}

/// The providers' signing keys, by their address.
#[derive(Default)]
pub struct KeyCache(Mutex<HashMap<String, Keys>>);

#[derive(Clone)]
struct Keys {
    set: CoreJsonWebKeySet,
    fetched_at: DateTime<Utc>,
    /// When an unknown key last had them fetched.
    missed_at: Option<DateTime<Utc>>,
}

struct Connection<'a> {
    provider: &'a Provider,
    service: Service<'a>,
}

impl<'a> Connection<'a> {
    fn to(provider: &'a Provider, site: &Site) -> Result<Self> {
        site.require_live()?;
        provider.require_secret()?;
        Ok(Self { provider, service: Service { name: "IdP", base: &provider.settings.issuer } })
    }

    fn down(&self, cause: Finding) -> Error {
        bad_gateway(self.provider.says(DOWN).with_text("cause", &cause.message))
    }

    /// Plain HTTP is for a provider that is itself on this machine.
    fn require_protected(&self, address: &str) -> Result<()> {
        let may_be_plain = self.service.base.starts_with("http:") && is_protected(address);
        if address.starts_with("https://") || may_be_plain {
            return Ok(());
        }
        Err(self.down(PLAIN_HTTP.with("address", address)))
    }

    async fn call(
        &self,
        method: Method,
        address: &str,
        complete: impl FnOnce(RequestBuilder) -> RequestBuilder,
    ) -> Result<Reply> {
        self.require_protected(address)?;
        let request = complete(self.service.request(method, address));
        let reply = self.service.call(request, PATIENCE).await.map_err(|cause| self.down(cause))?;
        if reply.status >= 500 { Err(self.down(self.service.trouble(&reply))) } else { Ok(reply) }
    }

    async fn get<T: DeserializeOwned>(&self, address: &str, token: Option<&str>) -> Result<T> {
        let authorize = |request| token.iter().fold(request, RequestBuilder::bearer_auth);
        let reply = self.call(Method::GET, address, authorize).await?;
        if reply.status != 200 {
            return Err(self.down(self.service.trouble(&reply)));
        }
        let unreadable = |_| self.down(UNREADABLE.with("address", address));
        serde_json::from_slice(&reply.body).map_err(unreadable)
    }

    /// Bunko's client, as `openidconnect` calls it for the tokens. The ID token is taken out of the
    /// answer, for `IdToken` to read.
    async fn send(
        &self,
        request: HttpRequest,
        id_token: &Mutex<Option<Value>>,
    ) -> Result<HttpResponse> {
        let (head, body) = request.into_parts();
        let complete = |request: RequestBuilder| request.headers(head.headers).body(body);
        let mut reply = self.call(head.method, &head.uri.to_string(), complete).await?;
        if let Ok(mut answer) = serde_json::from_slice::<Claims>(&reply.body) {
            *id_token.lock() = answer.remove("id_token");
            reply.body = serde_json::to_vec(&answer)?;
        }
        let mut response = HttpResponse::new(reply.body);
        *response.status_mut() = reply.status.try_into().map_err(Error::internal)?;
        *response.headers_mut() = reply.headers;
        Ok(response)
    }

    /// Asked each time, so that a provider that is down is named before anyone is sent to it.
    async fn discover(&self) -> Result<CoreProviderMetadata> {
        let address = self.service.url("/.well-known/openid-configuration");
        let metadata: CoreProviderMetadata = self.get(&address, None).await?;
        let (named, own) = (metadata.issuer().as_str(), self.service.base);
        let is_own = named.trim_end_matches('/') == own.trim_end_matches('/');
        if !(is_own || is_shared_tenant(own) && is_entra(named)) {
            return Err(self.down(OTHER_ISSUER.with("issuer", named)));
        }
        self.require_protected(metadata.authorization_endpoint().as_str())?;
        Ok(metadata)
    }

    fn client(&self, metadata: &CoreProviderMetadata, site: &Site) -> Result<Client> {
        let id = ClientId::new(self.provider.settings.client_id.clone());
        let secret = ClientSecret::new(self.provider.secret.clone());
        let back = RedirectUrl::new(self.provider.return_url(site)?).map_err(Error::internal)?;
        let methods = metadata.token_endpoint_auth_methods_supported();
        let takes_basic = methods
            .is_none_or(|methods| methods.contains(&CoreClientAuthMethod::ClientSecretBasic));
        let is_basic = takes_basic && !is_orcid(self.service.base);
        Ok(CoreClient::from_provider_metadata(metadata.clone(), id, Some(secret))
            .set_redirect_uri(back)
            .set_auth_type(if is_basic { AuthType::BasicAuth } else { AuthType::RequestBody }))
    }

    async fn keys(&self, app: &App, address: &str, is_missed: bool) -> Result<CoreJsonWebKeySet> {
        let (now, kept) = (app.db.now(), app.sign_on_keys.0.lock().get(address).cloned());
        let missed_at = kept.as_ref().and_then(|kept| kept.missed_at);
        let may_ask = is_missed && missed_at.is_none_or(|then| (now - then).abs() >= KEY_PAUSE);
        if let Some(kept) =
            kept.filter(|kept| (now - kept.fetched_at).abs() < KEYS_KEPT && !may_ask)
        {
            return Ok(kept.set);
        }
        let set: CoreJsonWebKeySet = self.get(address, None).await?;
        let missed_at = is_missed.then_some(now).or(missed_at);
        let keys = Keys { set: set.clone(), fetched_at: now, missed_at };
        app.sign_on_keys.0.lock().insert(address.to_owned(), keys);
        Ok(set)
    }

    fn bad_token(&self, check: &str) -> Error {
        self.provider.refuses(BAD_TOKEN.with("check", check))
    }

    async fn verify(
        &self,
        app: &App,
        metadata: &CoreProviderMetadata,
        token: &str,
        nonce: &Nonce,
    ) -> Result<Claims> {
        use ClaimsVerificationError as Fault;
        let (now, address) = (app.db.now(), metadata.jwks_uri().as_str());
        let token =
            IdToken::read(token, metadata.issuer()).ok_or_else(|| self.bad_token("format"))?;
        let check = |keys| {
            let id = ClientId::new(self.provider.settings.client_id.clone());
            let verifier =
                CoreIdTokenVerifier::new_public_client(id, metadata.issuer().clone(), keys)
                    .set_time_fn(move || now)
                    // Checked below, since Entra's shared tenants give only a pattern.
                    .require_issuer_match(false);
            token.verify(verifier, nonce)
        };
        let mut verdict = check(self.keys(app, address, false).await?);
        if let Err(Fault::SignatureVerification(
            SignatureVerificationError::NoMatchingKey | SignatureVerificationError::CryptoError(_),
        )) = verdict
        {
            verdict = check(self.keys(app, address, true).await?);
        }
        verdict.map_err(|fault| {
            self.bad_token(match fault {
                Fault::Expired(_) => "exp",
                Fault::InvalidAudience(_) => "aud",
                Fault::InvalidNonce(_) => "nonce",
                _ => "signature",
            })
        })?;
        if !is_from(metadata.issuer(), &token.claims) {
            return Err(self.bad_token("iss"));
        }
        Ok(token.claims)
    }
}

fn is_from(issuer: &str, claims: &Claims) -> bool {
    let claim = |name: &str| claims.get(name).and_then(Value::as_str).unwrap_or_default();
    claim("iss") == issuer.replace("{tenantid}", claim("tid"))
}

/// Where to send the browser.
pub async fn begin(site: &Site, attempt: &Attempt) -> Result<String> {
    let connection = Connection::to(&attempt.provider, site)?;
    let metadata = connection.discover().await?;
    let client = connection.client(&metadata, site)?;
    let (state, nonce) = (CsrfToken::new(attempt.state()), Nonce::new(attempt.derived("nonce")));
    let verifier = PkceCodeVerifier::new(attempt.derived("pkce"));
    let wanted = ["profile", "email", "groups"].map(|scope| Scope::new(scope.to_owned()));
    let scopes = wanted.into_iter().filter(|scope| match metadata.scopes_supported() {
        Some(supported) => supported.contains(scope),
        None => scope.as_str() != "groups",
    });
    let request =
        client.authorize_url(CoreAuthenticationFlow::AuthorizationCode, || state, || nonce);
    let challenge = PkceCodeChallenge::from_code_verifier_sha256(&verifier);
    Ok(request.add_scopes(scopes).set_pkce_challenge(challenge).url().0.into())
}

pub async fn finish(app: &App, attempt: &Attempt, code: &str) -> Result<Attributes> {
    let (site, provider) = (app.db.site().await?, &attempt.provider);
    let connection = Connection::to(provider, &site)?;
    let metadata = connection.discover().await?;
    let client = connection.client(&metadata, &site)?;
    let exchange = client.exchange_code(AuthorizationCode::new(code.to_owned()));
    let exchange = exchange.map_err(|_| connection.bad_token("token_endpoint"))?;
    let exchange = exchange.set_pkce_verifier(PkceCodeVerifier::new(attempt.derived("pkce")));
    let id_token = Mutex::default();
    let http = |request| connection.send(request, &id_token);
    let tokens = exchange.request_async(&http).await.map_err(|error| match error {
        RequestTokenError::Request(error) => error,
        RequestTokenError::ServerResponse(answer) => {
            provider.refuses(DECLINED.with("error", answer.error()))
        }
        _ => connection.bad_token("format"),
    })?;
    let token = id_token.lock().take().unwrap_or_default();
    let token = token.as_str().ok_or_else(|| connection.bad_token("id_token"))?;
    let nonce = Nonce::new(attempt.derived("nonce"));
    let mut claims = connection.verify(app, &metadata, token, &nonce).await?;
    // Some providers put only `sub` in the token. A failure here leaves those attributes absent.
    if let Some(address) = metadata.userinfo_endpoint() {
        match connection.get::<Claims>(address, Some(tokens.access_token().secret())).await {
            Ok(mut more) if more.get("sub") == claims.get("sub") => {
                more.append(&mut claims);
                claims = more;
            }
            Ok(_) => return Err(connection.bad_token("sub")),
            // What is required may be among them, and then the person is not at fault.
            Err(error) if provider.admit(&attributes_of(claims.clone())).is_err() => {
                return Err(error);
            }
            Err(error) => tracing::warn!("cannot read the provider's userinfo: {error}"),
        }
    }
    Ok(attributes_of(claims))
}

fn attributes_of(mut claims: Claims) -> Attributes {
    claims.retain(|name, value| {
        !TOKENS_OWN.contains(&name.as_str()) && !value.is_null() && !value.is_object()
    });
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let values = |value: &Value| http_client::list(value).iter().map(text).collect();
    claims.iter().map(|(name, value)| (name.clone(), values(value))).collect()
}

#[cfg(test)]
mod tests {
    use bunko_shared::accounts::sign_on::AttributeValue;

    use super::*;

    fn makes_accounts(issuer: &str, required: Option<&str>) -> bool {
        let mut provider = Provider::default();
        provider.settings.issuer = issuer.to_owned();
        let claim = |name: &str| AttributeValue { attribute: name.into(), value: "x".into() };
        provider.settings.required.extend(required.map(claim));
        provider.bar_to_accounts().is_none()
    }

    #[test]
    fn entra_names_its_tenant_in_the_issuer_and_a_person_by_oid() {
        let issuer = |tenant: &str| format!("https://login.microsoftonline.com/{tenant}/v2.0");
        let token = serde_json::json!({"iss": issuer("a"), "tid": "a", "sub": "1", "oid": "2"});
        let mut claims = token.as_object().unwrap().clone();
        assert!(is_from(&issuer("{tenantid}"), &claims) && !is_from(&issuer("b"), &claims));
        claims["tid"] = "b".into();
        assert!(!is_from(&issuer("{tenantid}"), &claims));
        let mut provider = Provider::default();
        provider.settings.issuer = issuer("a");
        assert_eq!(provider.admit(&attributes_of(claims)).ok().as_deref(), Some("2"));
    }

    #[test]
    fn an_issuer_that_is_open_to_all_makes_no_account_until_a_claim_is_required() {
        let entra = |tenant| format!("https://login.microsoftonline.com/{tenant}/v2.0");
        for issuer in
            SHARED_TENANTS.map(entra).iter().chain([&"https://accounts.google.com".into()])
        {
            assert!(!makes_accounts(issuer, None), "{issuer}");
            assert!(!makes_accounts(issuer, Some("email_verified")), "{issuer}");
            assert!(makes_accounts(issuer, Some("hd")), "{issuer}");
        }
        assert!(makes_accounts(&entra("00000000-0000-0000-0000-000000000001"), None));
        assert!(!makes_accounts("https://orcid.org", Some("amr")));
    }
}
