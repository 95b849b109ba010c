//! A stored file as an HTTP answer, with ranges and revalidation.

use actix_web::body::SizedStream;
use actix_web::http::StatusCode;
use actix_web::http::header::{self, Header, Range};
use actix_web::{HttpRequest, HttpResponse};
use bunko_shared::Message;
use bunko_shared::files::{ItemFile, is_safe_inline};
use bytes::Bytes;
use futures_util::{StreamExt, stream};
use sha2::{Digest, Sha256};

use crate::platform::error::{Error, Result};
use crate::platform::storage::Blobs;
use crate::site::http::content_disposition;

const REPLACED: Message = Message::new(
    "file_replaced",
    "ファイルが If-Match で指定されたものと異なります",
    "The file is not the one that If-Match names",
);

/// Whether a header's list of tags has `*` or one that fits. None if the header was not sent.
fn matches(
    request: &HttpRequest,
    name: header::HeaderName,
    fits: impl Fn(&str) -> bool,
) -> Option<bool> {
    let lines = request.headers().get_all(&name).filter_map(|line| line.to_str().ok());
    let mut tags = lines.flat_map(|line| line.split(',')).map(str::trim);
    request.headers().contains_key(&name).then(|| tags.any(|tag| tag == "*" || fits(tag)))
}

/// The answer for a client that already holds what has this tag.
pub fn not_modified(request: &HttpRequest, etag: &str) -> Option<HttpResponse> {
    let is_held = |tag: &str| tag.trim_start_matches("W/") == etag;
    (matches(request, header::IF_NONE_MATCH, is_held) == Some(true))
        .then(|| HttpResponse::NotModified().insert_header((header::ETAG, etag)).finish())
}

/// The caller has already applied the visibility rule.
pub async fn serve(
    blobs: &Blobs,
    request: &HttpRequest,
    file: &ItemFile,
    inline: bool,
) -> Result<HttpResponse> {
    serve_with_appendix(blobs, request, file, inline, Bytes::new()).await
}

/// As [`serve`], for the stored bytes followed by `appendix`, which is how a PDF gets its cover.
pub async fn serve_with_appendix(
    blobs: &Blobs,
    request: &HttpRequest,
    file: &ItemFile,
    inline: bool,
    appendix: Bytes,
) -> Result<HttpResponse> {
    let size = file.size + appendix.len() as u64;
    let variant = (!appendix.is_empty()).then(|| hex::encode(&Sha256::digest(&appendix)[..8]));
    let etag = format!("\"{}{}\"", file.sha256, variant.unwrap_or_default());
    let sent = |name: header::HeaderName| {
        request.headers().get(name).and_then(|value| value.to_str().ok())
    };
    // In the order of RFC 9110, section 13.2.2.
    if matches(request, header::IF_MATCH, |tag| tag == etag) == Some(false) {
        return Err(Error::new(StatusCode::PRECONDITION_FAILED, REPLACED));
    }
    if let Some(answer) = not_modified(request, &etag) {
        return Ok(answer);
    }
    let asked = match Range::parse(request) {
        Ok(Range::Bytes(ranges))
            if ranges.len() == 1 && sent(header::IF_RANGE).is_none_or(|tag| tag == etag) =>
        {
            Some(ranges[0].to_satisfiable_range(size))
        }
        _ => None,
    };
    let (mut response, range) = match asked {
        None => (HttpResponse::Ok(), 0..size),
        Some(Some((first, last))) => {
            let mut response = HttpResponse::PartialContent();
            response.insert_header((header::CONTENT_RANGE, format!("bytes {first}-{last}/{size}")));
            (response, first..last + 1)
        }
        Some(None) => {
            return Ok(HttpResponse::RangeNotSatisfiable()
                .insert_header((header::CONTENT_RANGE, format!("bytes */{size}")))
                .finish());
        }
    };
    let stored =
        blobs.download(&file.sha256, file.size, range.start..range.end.min(file.size)).await?;
    let past_the_file = |offset: u64| offset.saturating_sub(file.size) as usize;
    let appended = appendix.slice(past_the_file(range.start)..past_the_file(range.end));
    let body = stored.chain(stream::iter((!appended.is_empty()).then_some(Ok(appended))));
    let is_safe = is_safe_inline(&file.media_type);
    if !is_safe {
        response.insert_header((header::CONTENT_SECURITY_POLICY, "sandbox; default-src 'none'"));
    }
    Ok(response
        .content_type(file.media_type.as_str())
        .insert_header((header::ETAG, etag))
        .insert_header((header::ACCEPT_RANGES, "bytes"))
        .insert_header(content_disposition(
            if inline && is_safe { "inline" } else { "attachment" },
            &file.name,
        ))
        .body(SizedStream::new(range.end - range.start, body)))
}
