//! A stored file as an HTTP answer, with ranges and revalidation.

use actix_web::body::SizedStream;
use actix_web::http::header::{self, Header, Range};
use actix_web::{HttpRequest, HttpResponse};
use bunko_shared::files::{ItemFile, is_safe_inline};
use bytes::Bytes;
use futures_util::{StreamExt, stream};
use sha2::{Digest, Sha256};

use crate::error::Result;
use crate::http::content_disposition;
use crate::storage::Blobs;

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
    if sent(header::IF_NONE_MATCH).is_some_and(|tags| tags.contains(&etag)) {
        return Ok(HttpResponse::NotModified().insert_header((header::ETAG, etag)).finish());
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
    let stored = blobs.read(&file.sha256, range.start..range.end.min(file.size)).await?;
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
