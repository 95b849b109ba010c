//! A sign-on under way. Its secret is only in a cookie of the browser that began it. The state, the
//! nonce and the PKCE verifier are derived from that, so no other browser can finish it.

use actix_web::HttpRequest;
use actix_web::cookie::{Cookie, SameSite, time};
use bunko_shared::Message;
use bunko_shared::accounts::sign_on::SignOnProtocol;
use chrono::TimeDelta;
use serde::{Deserialize, Serialize};

use super::notes;
use super::provider::Provider;
use super::providers;
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::credentials;
use crate::site::http::session_secret;
use crate::site::snapshot::Site;

pub const LIFETIME: TimeDelta = TimeDelta::minutes(15);
const LONGEST_RETURN_ADDRESS: usize = 2000;

const NOT_OPEN: Message = Message::new(
    "sign_on_not_open",
    "このログインは、このブラウザで始めたものではないか、使用済みか、15分の期限が切れています。Cookie を許可して、ログインのページからやり直してください",
    "This sign-on was not begun in this browser, has been used, or is over 15 minutes old. Allow cookies, and begin again at the sign-in page",
);

/// A session or a link is named by its hash, and must still hold when the person comes back.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Purpose {
    SignIn { next: String },
    LinkToSession { session: String },
    LinkByToken { token: String },
    Test { session: String },
}

impl Purpose {
    /// Returns to `next` if that is a path of this site, and else to the top page.
    pub fn sign_in(next: &str) -> Self {
        let is_local = next.starts_with('/')
            && !next[1..].starts_with(['/', '\\'])
            && !next.contains(char::is_control)
            && !next.starts_with("/sign-in")
            && !next.starts_with("/sign-on")
            && next.len() <= LONGEST_RETURN_ADDRESS;
        Self::SignIn { next: if is_local { next.trim_end_matches('?') } else { "/" }.to_owned() }
    }
}

pub struct Attempt {
    secret: String,
    pub provider: Provider,
    pub purpose: Purpose,
    /// The hash of the session that the new one replaces. A SAML post comes without its cookie.
    pub earlier_session: Option<String>,
}

/// Each attempt has its own, so that two tabs do not disturb each other.
fn cookie_name(state: &str) -> String {
    format!("bunko_sign_on_{}", String::from_iter(state.chars().take(12)))
}

pub fn not_open() -> Error {
    Error::bad_request(NOT_OPEN)
}

impl Attempt {
    pub fn new(provider: Provider, purpose: Purpose, request: &HttpRequest) -> Self {
        let earlier_session = session_secret(request).map(|secret| credentials::hash(&secret));
        Self { secret: hex::encode(rand::random::<[u8; 32]>()), provider, purpose, earlier_session }
    }

    /// A value of 64 characters that tells nothing of the secret, or of those for other uses.
    pub fn derived(&self, usage: &str) -> String {
        credentials::hash(&format!("{usage}:{}", self.secret))
    }

    pub fn state(&self) -> String {
        self.derived("state")
    }

    pub async fn open(&self, app: &App) -> Result<()> {
        let tx = app.db.write().await?;
        let value = (self.provider.settings.id, &self.purpose, &self.earlier_session);
        notes::put(&tx, format!("attempt:{}", self.state()), &value, tx.now + LIFETIME).await?;
        tx.commit().await
    }

    /// Uses the attempt up, whatever then comes of it. `fits` tells whose answers this address takes.
    pub async fn take(
        app: &App,
        request: &HttpRequest,
        state: &str,
        fits: impl Fn(&Provider) -> bool,
    ) -> Result<Self> {
        let secret = request.cookie(&cookie_name(state)).map(|cookie| cookie.value().to_owned());
        let is_its_own = |secret: &String| credentials::hash(&format!("state:{secret}")) == state;
        let secret = secret.filter(is_its_own).ok_or_else(not_open)?;
        let tx = app.db.write().await?;
        let open: Option<(i64, Purpose, Option<String>)> =
            notes::take(&tx, &format!("attempt:{state}")).await?;
        let (id, purpose, earlier_session) = open.ok_or_else(not_open)?;
        let provider = providers::get(&tx.site(), id)?.filter(fits);
        tx.commit().await?;
        Ok(Self { secret, provider: provider.ok_or_else(not_open)?, purpose, earlier_session })
    }

    pub fn cookie(&self, site: &Site) -> Cookie<'static> {
        // A SAML response is posted from another site, and so comes without a `Lax` cookie.
        let is_posted = self.provider.settings.protocol == SignOnProtocol::Saml;
        Cookie::build(cookie_name(&self.state()), self.secret.clone())
            .path("/")
            .http_only(true)
            .same_site(if is_posted { SameSite::None } else { SameSite::Lax })
            .secure(is_posted || site.config.public_url.starts_with("https:"))
            .max_age(time::Duration::seconds(LIFETIME.num_seconds()))
            .finish()
    }
}
