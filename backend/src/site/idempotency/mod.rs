//! `Idempotency-Key`: a user's `POST` that is sent again with the same key is answered as it was
//! the first time, and does nothing. No route knows of it.

mod claims;
mod entities;
mod request_digest;

use actix_web::body::{self, BoxBody};
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::http::{Method, StatusCode, header};
use actix_web::middleware::Next;
use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse};
use anyhow::anyhow;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bunko_shared::Message;
use serde::{Deserialize, Serialize};

use self::claims::Claim;
use self::request_digest::RequestDigest;
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::platform::seal::Seal;
use crate::site::credentials;
use crate::site::http::{identify, session_secret};

pub const HEADER: &str = "Idempotency-Key";
pub const LONGEST_KEY: usize = 255;
/// The key is honoured on every `POST` below this.
pub const PATHS: &str = "/api/v1/";
/// Where neither the request nor the answer has a secret. Any other answer is sealed with the
/// sender's credential too, of which the database has only a hash, and so is given to no other
/// token or session of that user.
const WITHOUT_SECRETS: [&str; 8] = [
    "activities",
    "authors",
    "bulk-edits",
    "imports",
    "indexes",
    "items",
    "quick-deposits",
    "uploads",
];
const KEPT_HEADERS: [header::HeaderName; 3] =
    [header::CONTENT_TYPE, header::LOCATION, header::ETAG];
/// Over any body but that of an upload.
const LONGEST_BODY: u64 = 1 << 30;

const BAD_KEY: Message = Message::new(
    "bad_idempotency_key",
    "Idempotency-Key は、半角の英数字と記号で 1〜255 文字にしてください",
    "An Idempotency-Key has from 1 to 255 printable ASCII characters",
);
pub const OTHER_REQUEST: Message = Message::new(
    "idempotency_key_reused",
    "この Idempotency-Key は、アドレス、本文、またはトークンの異なるリクエストで使用済みです。新しいキーを使ってください",
    "This Idempotency-Key was used for a request with another address, body or token. Use a new key",
);

#[derive(Serialize, Deserialize)]
struct Answer {
    request_digest: String,
    status: u16,
    headers: Vec<(String, String)>,
    /// In Base64.
    body: String,
}

pub fn sent_key(request: &HttpRequest) -> Result<Option<&str>> {
    let Some(sent) = request.headers().get(HEADER) else { return Ok(None) };
    let key = sent.to_str().ok().filter(|key| (1..=LONGEST_KEY).contains(&key.len()));
    key.map(Some).ok_or_else(|| Error::bad_request(BAD_KEY))
}

struct Key {
    app: Data<App>,
    hash: String,
    seal: Seal,
}

impl Key {
    /// None for a request that has no key, or no user: the route answers that as ever.
    async fn of(request: &HttpRequest) -> Result<Option<Self>> {
        let route = request.path().strip_prefix(PATHS).filter(|_| request.method() == Method::POST);
        let Some((route, app)) = route.zip(request.app_data::<Data<App>>()) else {
            return Ok(None);
        };
        let Some(user) = identify(request).await?.user else { return Ok(None) };
        let Some(key) = sent_key(request)? else { return Ok(None) };
        let key = format!("{user}:{key}");
        let mut secret = key.clone();
        if !WITHOUT_SECRETS.contains(&route) {
            let token = request.headers().get(header::AUTHORIZATION);
            secret += token.and_then(|token| token.to_str().ok()).unwrap_or_default();
            secret += &session_secret(request).unwrap_or_default();
        }
        let hash = credentials::hash(&format!("idempotency:{key}"));
        Ok(Some(Self { app: app.clone(), hash, seal: Seal::new(&secret) }))
    }

    async fn digest(&self, digest: RequestDigest, request: &HttpRequest) -> Result<String> {
        digest.finish(request, self.app.config.max_upload_bytes.max(LONGEST_BODY)).await
    }

    async fn replay(&self, request: &mut ServiceRequest, sealed: &str) -> Result<HttpResponse> {
        let digest = self.digest(RequestDigest::watch(request), request.request()).await?;
        let answer = self.seal.open(sealed).filter(|first: &Answer| first.request_digest == digest);
        let answer = answer.ok_or_else(|| Error::refused(OTHER_REQUEST))?;
        let mut response =
            HttpResponse::build(StatusCode::from_u16(answer.status).map_err(Error::internal)?);
        for header in answer.headers {
            response.insert_header(header);
        }
        let body = BASE64_STANDARD.decode(answer.body).map_err(Error::internal)?;
        Ok(response.insert_header(("idempotent-replayed", "true")).body(body))
    }

    async fn keep(
        &self,
        request_digest: String,
        head: &HttpResponse<()>,
        body: &[u8],
    ) -> Result<()> {
        let header = |name: header::HeaderName| {
            Some((name.to_string(), head.headers().get(&name)?.to_str().ok()?.to_owned()))
        };
        let answer = Answer {
            request_digest,
            status: head.status().as_u16(),
            headers: KEPT_HEADERS.into_iter().filter_map(header).collect(),
            body: BASE64_STANDARD.encode(body),
        };
        claims::settle(&self.app.db, &self.hash, Some(self.seal.close(&answer)?)).await
    }

    /// A request that failed has made nothing, and may be corrected and sent with the same key.
    /// Whatever becomes of the key, the caller gets the route's own answer.
    async fn run(
        &self,
        mut request: ServiceRequest,
        next: Next<BoxBody>,
    ) -> actix_web::Result<ServiceResponse> {
        let warn = |error: Error| tracing::warn!("cannot settle an idempotency key: {error}");
        let digest = RequestDigest::watch(&mut request);
        let (request, response) = match next.call(request).await {
            Ok(response) if response.status().is_success() => response.into_parts(),
            failed => {
                claims::settle(&self.app.db, &self.hash, None).await.unwrap_or_else(warn);
                return failed;
            }
        };
        let (head, body) = response.into_parts();
        let body =
            body::to_bytes(body).await.map_err(|error| Error::internal(anyhow!("{error}")))?;
        let keeping = async { self.keep(self.digest(digest, &request).await?, &head, &body).await };
        keeping.await.unwrap_or_else(warn);
        Ok(ServiceResponse::new(request, head.set_body(BoxBody::new(body))))
    }
}

pub async fn answer_once(
    mut request: ServiceRequest,
    next: Next<BoxBody>,
) -> actix_web::Result<ServiceResponse> {
    if !request.headers().contains_key(HEADER) {
        return next.call(request).await;
    }
    let key = match Box::pin(Key::of(request.request())).await {
        Ok(Some(key)) => key,
        Ok(None) => return next.call(request).await,
        Err(error) => return Ok(request.error_response(error)),
    };
    let answer = match Box::pin(claims::claim(&key.app.db, &key.hash)).await {
        Ok(Claim::Won) => return Box::pin(key.run(request, next)).await,
        Ok(Claim::Answered(sealed)) => Box::pin(key.replay(&mut request, &sealed)).await,
        Err(error) => Err(error),
    };
    Ok(match answer {
        Ok(answer) => request.into_response(answer),
        Err(error) => request.error_response(error),
    })
}
