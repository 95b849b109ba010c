//! What happens around every request: errors become problem+json in the caller's language, and
//! answers get their safety headers.

use std::time::Instant;

use actix_web::body::BoxBody;
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::http::header::{self, HeaderName, HeaderValue};
use actix_web::http::{Method, StatusCode};
use actix_web::middleware::Next;
use actix_web::web::Data;
use actix_web::{HttpMessage, HttpRequest, HttpResponse, ResponseError};
use bunko_shared::{Lang, Message};

use super::Language;
use crate::app::App;
use crate::platform::error::Error;

const MAX_ADDRESS_BYTES: usize = 16 << 10;

const BAD_REQUEST: Message = Message::new(
    "bad_request",
    "リクエストを読み取れません: {reason}",
    "The request cannot be read: {reason}",
);
const ADDRESS_TOO_LONG: Message = Message::new(
    "address_too_long",
    "アドレスが上限の 16 KB を超えています",
    "The address is over the limit of 16 KB",
);

/// Among a request's extensions when it came as HEAD.
pub struct WasHead;

impl ResponseError for Error {
    fn status_code(&self) -> StatusCode {
        self.status()
    }

    fn error_response(&self) -> HttpResponse {
        problem(self, Lang::default())
    }
}

pub fn problem(error: &Error, lang: Lang) -> HttpResponse {
    let mut response = HttpResponse::build(error.status());
    if error.status() == StatusCode::UNAUTHORIZED {
        response.insert_header((header::WWW_AUTHENTICATE, "Bearer"));
    }
    if let Some(seconds) = error.retry_after() {
        response.insert_header((header::RETRY_AFTER, seconds));
    }
    let problem = error.problem(lang);
    let mut response = response.content_type("application/problem+json").json(&problem);
    // Kept so that a browser can be shown the error as a page.
    response.extensions_mut().insert(problem);
    response
}

pub async fn around(
    mut request: ServiceRequest,
    next: Next<BoxBody>,
) -> actix_web::Result<ServiceResponse> {
    let (began, id) = (Instant::now(), format!("{:016x}", rand::random::<u64>()));
    if request.method() == Method::HEAD {
        // Every GET route answers HEAD too. The connection already knows to send no body.
        request.head_mut().method = Method::GET;
        request.extensions_mut().insert(WasHead);
    }
    let address = request.uri().path_and_query().map_or("", |address| address.as_str());
    let mut response = if address.len() > MAX_ADDRESS_BYTES {
        request.error_response(Error::new(StatusCode::URI_TOO_LONG, ADDRESS_TOO_LONG))
    } else {
        next.call(request).await?
    };
    if let Some(answer) = response.response().error().map(|error| answer_to(error, &response, &id))
    {
        response = response.into_response(answer);
    }
    let (request, status, taken) = (response.request(), response.status(), began.elapsed());
    request.app_data::<Data<App>>().inspect(|app| app.metrics.record(status, taken));
    tracing::debug!(id, method = %request.method(), path = %loggable_path(request), status = status.as_u16(), microseconds = taken.as_micros() as u64);
    let is_secret = request.match_info().get("token").is_some();
    let headers = response.headers_mut();
    if is_secret {
        headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
        headers.insert(header::REFERRER_POLICY, HeaderValue::from_static("no-referrer"));
        let robots = HeaderValue::from_static("noindex");
        headers.insert(HeaderName::from_static("x-robots-tag"), robots);
    }
    headers.insert(HeaderName::from_static("x-request-id"), HeaderValue::from_str(&id)?);
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    if !headers.contains_key(header::CACHE_CONTROL) {
        // Most answers depend on who asks.
        headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("private, no-cache"));
    }
    Ok(response)
}

/// A route names a secret in its path `{token}`. That keeps it out of logs, caches and referrers.
fn loggable_path(request: &HttpRequest) -> String {
    let pattern = request.match_info().get("token").and_then(|_| request.match_pattern());
    pattern.unwrap_or_else(|| request.path().to_owned())
}

fn answer_to(error: &actix_web::Error, response: &ServiceResponse, id: &str) -> HttpResponse {
    let request = response.request();
    let lang = Language::of(request);
    if response.status().is_server_error() {
        // PostgreSQL takes no NUL, even in a value that is only looked for.
        if request.uri().to_string().contains("%00") {
            return problem(&Error::bad_request(BAD_REQUEST.with("reason", "%00")), lang);
        }
        tracing::error!(id, method = %request.method(), path = %loggable_path(request), "{error}");
    }
    match error.as_error::<Error>() {
        Some(ours) => problem(ours, lang),
        None if response.status() == StatusCode::NOT_FOUND => problem(&Error::not_found(), lang),
        None if response.status().is_client_error() => {
            problem(&Error::new(response.status(), BAD_REQUEST.with("reason", error)), lang)
        }
        None => problem(&Error::internal(anyhow::anyhow!("{error}")), lang),
    }
}
