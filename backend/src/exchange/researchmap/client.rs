//! Calls to researchmap. The token goes to the configured origin and nowhere else.

use std::time::{Duration, Instant};

use bunko_shared::Finding;
use chrono::Utc;
use parking_lot::Mutex;
use reqwest::header::{ACCEPT, CONTENT_TYPE};
use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};
use url::Url;

use super::reasons;
use super::settings::{Credentials, Stored};
use crate::app::App;
use crate::platform::error::Result;
use crate::platform::http_client::{self, Reply, Service};
use crate::site::snapshot::Site;

const PATIENCE: Duration = Duration::from_secs(60);

pub enum Failure {
    /// Worth trying again.
    Passing(Finding),
    Lasting(Finding),
}

pub struct Unsent {
    pub failure: Failure,
    /// False when the job may have been queued all the same.
    pub is_certain: bool,
}

impl From<Failure> for Finding {
    fn from(failure: Failure) -> Self {
        let (Failure::Passing(finding) | Failure::Lasting(finding)) = failure;
        finding
    }
}

impl From<crate::platform::error::Error> for Failure {
    fn from(error: crate::platform::error::Error) -> Self {
        tracing::warn!("cannot send to researchmap: {error}");
        Self::Passing(error.cause().clone())
    }
}

/// The access token, while it lasts.
#[derive(Default)]
pub struct TokenCache(Mutex<Option<(Credentials, String, Instant)>>);

pub struct Client<'a> {
    service: Service<'a>,
    credentials: Credentials,
    cache: &'a TokenCache,
}

pub fn service(app: &App) -> Service<'_> {
    Service { name: "researchmap", base: &app.config.researchmap_url }
}

pub fn accepting_json(request: RequestBuilder) -> RequestBuilder {
    request.header(ACCEPT, "application/ld+json,application/json,*/*;q=0.1")
}

/// The name of an error, and everything that researchmap says of it.
pub fn describe(error: &Value) -> (String, String) {
    let name = http_client::text(&error["error"]);
    let fields = http_client::list(&error["field_name"]).iter().map(http_client::text);
    let parts = [name.clone()]
        .into_iter()
        .chain(fields)
        .chain([http_client::text(&error["error_description"])]);
    (
        name,
        parts
            .filter(|part| !part.is_empty())
            .collect::<Vec<_>>()
            .join(", ")
            .chars()
            .take(500)
            .collect(),
    )
}

impl<'a> Client<'a> {
    /// The inner error says what the set-up lacks.
    pub async fn new(app: &'a App, site: &Site) -> Result<Result<Self, Finding>> {
        let credentials = site.settings.get::<Stored>()?.credentials(site).await;
        Ok(credentials.map(|credentials| Self {
            service: service(app),
            credentials,
            cache: &app.researchmap_token,
        }))
    }

    pub async fn new_token(&self) -> Result<String, Failure> {
        let url = self.service.url("/oauth2/token");
        // researchmap compares these with its own clock, and refuses an assertion that it has seen.
        let now = Utc::now().timestamp();
        let claims = json!({
            "iss": self.credentials.client_id, "aud": url, "sub": "0", "iat": now - 30, "exp": now + 60,
            "jti": hex::encode(rand::random::<[u8; 16]>()),
        });
        let assertion = self.credentials.sign(&claims).map_err(Failure::Lasting)?;
        let form = [
            ("grant_type", "urn:ietf:params:oauth:grant-type:jwt-bearer"),
            ("assertion", &assertion),
            ("version", "2"),
            ("scope", "write achievements"),
        ];
        let request = self.service.request(Method::POST, &url).form(&form);
        let reply = self
            .service
            .call(accepting_json(request), http_client::PATIENCE)
            .await
            .map_err(Failure::Passing)?;
        let answer = reply.json();
        let Some(token) = answer["access_token"].as_str().filter(|_| reply.status == 200) else {
            return Err(match reply.status {
                400..=403 => {
                    Failure::Lasting(reasons::KEY_REFUSED.with("error", describe(&answer).1))
                }
                _ => self.failure(&reply),
            });
        };
        let scope = http_client::text(&answer["scope"]);
        if scope.split(' ').any(|level| matches!(level, "read" | "public_only")) {
            return Err(Failure::Lasting(reasons::READ_ONLY.into()));
        }
        let lifetime =
            http_client::text(&answer["expires_in"]).parse::<u32>().unwrap_or(0).saturating_sub(60);
        *self.cache.0.lock() = Some((
            self.credentials.clone(),
            token.to_owned(),
            Instant::now() + Duration::from_secs(lifetime.into()),
        ));
        Ok(token.to_owned())
    }

    pub async fn token(&self) -> Result<String, Failure> {
        let cached = self.cache.0.lock().clone();
        match cached {
            Some((owner, token, until)) if owner == self.credentials && Instant::now() < until => {
                Ok(token)
            }
            _ => self.new_token().await,
        }
    }

    async fn call(&self, request: RequestBuilder) -> Result<Reply, Failure> {
        let request = accepting_json(request).bearer_auth(self.token().await?);
        let reply = self.service.call(request, PATIENCE).await.map_err(Failure::Passing)?;
        if reply.status == 401 {
            *self.cache.0.lock() = None;
        }
        Ok(reply)
    }

    /// What a reply that is not the hoped-for one means.
    pub fn failure(&self, reply: &Reply) -> Failure {
        let (error, description) = describe(&reply.json());
        match reply.status {
            401 if error == "invalid_token" => {
                Failure::Passing(reasons::KEY_REFUSED.with("error", description))
            }
            400..=499 if !error.is_empty() && reply.status != 409 => {
                Failure::Lasting(reasons::for_refusal(reply.status, &error, &description))
            }
            200 | 409 | 500.. => Failure::Passing(self.service.trouble(reply)),
            _ => Failure::Lasting(self.service.trouble(reply)),
        }
    }

    pub async fn get(&self, path: &str) -> Result<Reply, Failure> {
        self.call(self.service.request(Method::GET, &self.service.url(path))).await
    }

    /// Queues a job at researchmap, and gives the address of its results.
    pub async fn submit(&self, lines: String) -> Result<String, Unsent> {
        let request = self.service.request(Method::POST, &self.service.url("/_bulk"));
        let reply = self.call(request.header(CONTENT_TYPE, "application/json").body(lines)).await;
        let reply = reply.map_err(|failure| Unsent {
            is_certain: matches!(failure, Failure::Lasting(_)),
            failure,
        })?;
        let unsent = || Unsent {
            failure: self.failure(&reply),
            is_certain: (300..500).contains(&reply.status),
        };
        reply.json()["url"]
            .as_str()
            .filter(|_| reply.status < 300)
            .map(str::to_owned)
            .ok_or_else(unsent)
    }

    /// None for an address outside the configured origin.
    pub fn own_address(&self, url: &str) -> Option<Url> {
        let base = Url::parse(self.service.base).ok()?;
        base.join(url).ok().filter(|url| url.origin() == base.origin())
    }

    pub async fn results(&self, url: &Url, display_type: &str) -> Result<Reply, Failure> {
        self.call(
            self.service
                .request(Method::GET, url.as_str())
                .query(&[("display_type", display_type)]),
        )
        .await
    }
}
