//! The site's errors as SWORD's error documents.

use actix_web::http::{StatusCode, header};
use actix_web::{HttpRequest, HttpResponse};
use bunko_shared::{Finding, Lang, validate};
use chrono::{DateTime, Utc};
use serde_json::json;

use super::documents::{CONTEXT, log, timestamp};
use crate::platform::error::Error;
use crate::site::http::Language;

/// GakuNin RDM shows `error` and nothing else, so that has the first causes too.
const CAUSES_IN_SUMMARY: usize = 5;

fn kind(error: &Error) -> (StatusCode, &'static str) {
    let status = error.status();
    let name = match (status.as_u16(), error.cause().code.as_str()) {
        (401, "sign_in_required") => "AuthenticationRequired",
        (401, _) => return (StatusCode::FORBIDDEN, "AuthenticationFailed"),
        (403, _) => "Forbidden",
        (404, _) => "NotFound",
        (405, _) => "MethodNotAllowed",
        (412, "digest_mismatch") => "DigestMismatch",
        (412, "on_behalf_of_not_allowed") => "OnBehalfOfNotAllowed",
        (412, "by_reference_not_allowed") => "ByReferenceNotAllowed",
        (412, "segments_not_allowed") => "SegmentedUploadNotAllowed",
        (412, _) => "ETagNotMatched",
        (413, _) => "MaxUploadSizeExceeded",
        (415, "metadata_alone") => "MetadataFormatNotAcceptable",
        (415, "not_a_bag") => "FormatHeaderMismatch",
        (415, _) => "PackagingFormatNotAcceptable",
        (422, _) => return (StatusCode::BAD_REQUEST, "ContentMalformed"),
        (429, _) => "TooManyRequests",
        (500.., _) => "ServerError",
        _ => return (StatusCode::BAD_REQUEST, "BadRequest"),
    };
    (status, name)
}

fn summary(causes: &[Finding], is_about_items: bool, lang: Lang) -> String {
    let first = causes.iter().take(CAUSES_IN_SUMMARY).map(|cause| cause.message.get(lang));
    // WEKO's words, which programs look for.
    let start = if is_about_items { "Item check error: " } else { "" };
    format!("{start}{}", Vec::from_iter(first).join("; "))
}

pub fn answer(request: &HttpRequest, error: &Error, now: DateTime<Utc>) -> HttpResponse {
    let (status, name) = kind(error);
    if status.is_server_error() {
        tracing::error!(method = %request.method(), path = request.path(), "{error}");
    }
    let is_about_items = error.cause().code == validate::INVALID.code;
    let causes = Vec::from_iter(error.findings().skip(usize::from(is_about_items)).cloned());
    let mut response = HttpResponse::build(status);
    if status == StatusCode::UNAUTHORIZED {
        response.insert_header((header::WWW_AUTHENTICATE, "Bearer"));
    }
    if status == StatusCode::METHOD_NOT_ALLOWED {
        response.insert_header((header::ALLOW, "GET, PUT, DELETE"));
    }
    if let Some(seconds) = error.retry_after() {
        response.insert_header((header::RETRY_AFTER, seconds));
    }
    response.json(json!({
        "@context": CONTEXT,
        "@type": name,
        "timestamp": timestamp(now),
        "error": summary(&causes, is_about_items, Language::of(request)),
        "log": log(&causes),
    }))
}
