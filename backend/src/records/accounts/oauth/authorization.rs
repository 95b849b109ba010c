//! A client's request for access: checking it, and answering it with a code or a refusal.

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use bunko_shared::accounts::scopes::{self, Scope, Scopes};
use bunko_shared::{Message, UserId};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use utoipa::IntoParams;

use crate::platform::error::{Error, Result};
use crate::site::credentials::clients::{self, Client};
use crate::site::credentials::oauth::Consent;
use crate::site::db::WriteTx;
use crate::site::db::column::to_json;
use crate::site::snapshot::Site;

const UNKNOWN_CLIENT: Message = Message::new(
    "unknown_client",
    "このプログラム (client_id) は、このリポジトリに登録されていません。プログラムの管理者にお知らせください",
    "This program's client_id is not registered with this repository. Tell whoever runs the program",
);
const UNKNOWN_REDIRECT: Message = Message::new(
    "unknown_redirect_uri",
    "戻り先 (redirect_uri) が、「{name}」に登録されたものと一致しません。プログラムの管理者にお知らせください",
    "The redirect_uri is not exactly one that is registered for “{name}”. Tell whoever runs the program",
);

/// An empty parameter counts as absent, and an unknown one is ignored.
#[derive(Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(default)]
pub struct AuthorizationQuery {
    /// `code`.
    response_type: String,
    client_id: String,
    /// It may be left out if the client has only one.
    redirect_uri: String,
    /// Names with spaces between. By default, all that the client may ask for.
    scope: String,
    /// Comes back unchanged.
    state: String,
    /// For PKCE.
    code_challenge: String,
    /// `S256`, or by default `plain`.
    code_challenge_method: String,
}

/// What is stored with a code, to check its exchange against.
#[derive(Serialize, Deserialize)]
pub(super) struct Terms {
    redirect_uri: String,
    names_redirect_uri: bool,
    /// As the method `S256` has it, so that a `plain` one is not stored.
    challenge: Option<String>,
    /// The scopes as they were asked for.
    pub asked: String,
}

fn s256(verifier: &str) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(Sha256::digest(verifier))
}

impl Terms {
    pub fn has_redirect_uri(&self, sent: &str) -> bool {
        sent == self.redirect_uri || sent.is_empty() && !self.names_redirect_uri
    }

    /// A verifier without a challenge fails too: someone took the challenge out of the request.
    pub fn has_verifier(&self, sent: &str) -> bool {
        self.challenge == (!sent.is_empty()).then(|| s256(sent))
    }
}

/// Those of `allowed` that were asked for. Asking for none is asking for all.
pub(super) fn within(asked: &str, allowed: &Scopes) -> Scopes {
    if asked.trim().is_empty() { allowed.clone() } else { &scopes::parse(asked) & allowed }
}

/// For a token's answer. A name that is no scope here grants nothing, but is repeated, since
/// common libraries fail when the answer's names are not those that they asked for.
pub(super) fn reported(asked: &str, granted: &Scopes) -> String {
    let unknown = asked.split_whitespace().filter(|name| Scope::named(name).is_none());
    let known = granted.iter().map(|scope| -> &str { scope.name() });
    Vec::from_iter(known.chain(unknown)).join(" ")
}

/// A request whose client and redirect URI are right, so that the rest can be answered there.
pub struct Authorization {
    pub client: Client,
    pub redirect_uri: String,
    pub scopes: Scopes,
    query: AuthorizationQuery,
}

impl Authorization {
    pub fn of(site: &Site, query: AuthorizationQuery) -> Result<Self> {
        let client = clients::named(site, &query.client_id)?;
        let client = client.ok_or_else(|| Error::bad_request(UNKNOWN_CLIENT))?;
        let redirect_uri = match client.settings.redirect_uris.as_slice() {
            [only] if query.redirect_uri.is_empty() => only.clone(),
            all if all.contains(&query.redirect_uri) => query.redirect_uri.clone(),
            _ => {
                return Err(Error::bad_request(
                    UNKNOWN_REDIRECT.with("name", &client.settings.name),
                ));
            }
        };
        let scopes = within(&query.scope, &client.settings.scopes);
        Ok(Self { client, redirect_uri, scopes, query })
    }

    /// Where to send the user, if the request is not one to put to them.
    pub fn fault(&self) -> Option<String> {
        let AuthorizationQuery { response_type, code_challenge, code_challenge_method, .. } =
            &self.query;
        let is_unreserved = |c: char| c.is_ascii_alphanumeric() || "-._~".contains(c);
        let is_challenge =
            (43..=128).contains(&code_challenge.len()) && code_challenge.chars().all(is_unreserved);
        let has_pkce = !code_challenge.is_empty() || !code_challenge_method.is_empty();
        let (error, why) = if response_type.is_empty() {
            ("invalid_request", "response_type is missing")
        } else if response_type != "code" {
            ("unsupported_response_type", "Only response_type=code is served")
        } else if !matches!(code_challenge_method.as_str(), "" | "plain" | "S256") {
            ("invalid_request", "code_challenge_method is neither S256 nor plain")
        } else if has_pkce && !is_challenge {
            ("invalid_request", "code_challenge is not 43 to 128 letters, digits and -._~")
        } else if self.scopes.is_empty() {
            ("invalid_scope", "The client may have none of these scopes")
        } else {
            return None;
        };
        Some(self.answer(&[("error", error), ("error_description", why)]))
    }

    /// Gives where to send the user.
    pub fn deny(&self) -> String {
        self.answer(&[("error", "access_denied"), ("error_description", "The user declined")])
    }

    /// Gives where to send the user, with the code.
    pub async fn allow(&self, tx: &WriteTx<'_>, user: UserId) -> Result<String> {
        let AuthorizationQuery { code_challenge: sent, code_challenge_method: method, .. } =
            &self.query;
        let challenge = if method == "S256" { sent.clone() } else { s256(sent) };
        let terms = Terms {
            redirect_uri: self.redirect_uri.clone(),
            names_redirect_uri: !self.query.redirect_uri.is_empty(),
            challenge: (!sent.is_empty()).then_some(challenge),
            asked: self.query.scope.clone(),
        };
        let consent = Consent { user, client: self.client.id, scopes: self.scopes.clone() };
        let code = consent.issue_code(tx, &to_json(&terms)?).await?;
        Ok(self.answer(&[("code", &code)]))
    }

    fn answer(&self, pairs: &[(&str, &str)]) -> String {
        let mut query = url::form_urlencoded::Serializer::new(String::new());
        query.extend_pairs(pairs);
        if !self.query.state.is_empty() {
            query.append_pair("state", &self.query.state);
        }
        let separator = if self.redirect_uri.contains('?') { '&' } else { '?' };
        format!("{}{separator}{}", self.redirect_uri, query.finish())
    }
}
