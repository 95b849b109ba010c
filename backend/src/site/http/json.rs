//! Request bodies. One that cannot be read gets an error naming the member or the limit.

use std::io::ErrorKind;

use actix_web::body::BoxBody;
use actix_web::dev::Payload;
use actix_web::error::PayloadError;
use actix_web::http::{StatusCode, header};
use actix_web::{FromRequest, HttpMessage, HttpRequest, HttpResponse, Responder};
use bunko_shared::Message;
use bunko_shared::files::readable_size;
use bytes::Bytes;
use futures_util::future::LocalBoxFuture;
use futures_util::{Stream, StreamExt, TryStreamExt};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_ignored::Path;
use serde_path_to_error::Segment;

use crate::platform::error::{Error, Result};

/// Several times a paper with 3,000 creators, each with affiliations in two languages.
const MAX_JSON_BYTES: u64 = 16 << 20;
const MAX_GUEST_BYTES: u64 = 64 << 10;

const TOO_LARGE: Message = Message::new(
    "too_large",
    "送信されたデータが上限の {limit} を超えています",
    "What was sent is over the limit of {limit}",
);
const CUT_OFF: Message = Message::new(
    "body_cut_off",
    "送信が途中で切れました。もう一度お試しください",
    "What was sent was cut off. Try again",
);
const STALLED: Message = Message::new(
    "body_stalled",
    "送信が途中で止まったため、受信を打ち切りました。もう一度お試しください",
    "What was being sent stopped coming. Try again",
);
const NOT_JSON: Message = Message::new(
    "not_json",
    "Content-Type は application/json にしてください",
    "Send the body with Content-Type: application/json",
);
const BAD_JSON: Message = Message::new(
    "bad_json",
    "JSON の {path} を読み取れません: {reason}",
    "The JSON cannot be read at {path}: {reason}",
);
const UNKNOWN_MEMBER: Message = Message::new(
    "bad_json",
    "JSON の {path} を読み取れません: この名前の項目はありません",
    "The JSON cannot be read at {path}: there is no member of that name",
);
const HAS_NUL: Message = Message::new(
    "nul_character",
    "NUL 文字 (U+0000) は使えません",
    "Text cannot hold the NUL character (U+0000)",
);

pub struct Json<T>(pub T);

impl<T: Serialize> Responder for Json<T> {
    type Body = BoxBody;

    fn respond_to(self, _: &HttpRequest) -> HttpResponse {
        HttpResponse::Ok().json(self.0)
    }
}

impl<T: DeserializeOwned + 'static> FromRequest for Json<T> {
    type Error = Error;
    type Future = LocalBoxFuture<'static, Result<Self>>;

    fn from_request(request: &HttpRequest, payload: &mut Payload) -> Self::Future {
        let body = read_json(request.clone(), payload.take(), MAX_JSON_BYTES);
        Box::pin(async { Ok(Self(parse(&body.await?)?)) })
    }
}

/// A body that anyone may send, and so a small one.
pub struct GuestJson<T>(pub T);

impl<T: DeserializeOwned + 'static> FromRequest for GuestJson<T> {
    type Error = Error;
    type Future = LocalBoxFuture<'static, Result<Self>>;

    fn from_request(request: &HttpRequest, payload: &mut Payload) -> Self::Future {
        let body = read_json(request.clone(), payload.take(), MAX_GUEST_BYTES);
        Box::pin(async { Ok(Self(parse(&body.await?)?)) })
    }
}

/// Refuses a member that `T` has no place for: a misspelt `access` would leave its file open.
fn parse<T: DeserializeOwned>(body: &[u8]) -> Result<T> {
    let body = body.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(body);
    let (mut reader, mut unknown) = (serde_json::Deserializer::from_slice(body), None);
    let mut note = |path: Path<'_>| _ = unknown.get_or_insert_with(|| pointer_to(&path));
    let value =
        serde_path_to_error::deserialize(serde_ignored::Deserializer::new(&mut reader, &mut note))
            .map_err(|error| unreadable(error.path().iter(), error.inner()))?;
    reader.end().map_err(|error| unreadable([].iter(), &error))?;
    match unknown {
        Some(pointer) => Err(Error::refused(UNKNOWN_MEMBER.with("path", &pointer).at(pointer))),
        None => Ok(value),
    }
}

fn pointer_to(path: &Path<'_>) -> String {
    match path {
        Path::Root => String::new(),
        Path::Seq { parent, index } => format!("{}/{index}", pointer_to(parent)),
        Path::Map { parent, key } => format!("{}/{key}", pointer_to(parent)),
        Path::Some { parent }
        | Path::NewtypeStruct { parent }
        | Path::NewtypeVariant { parent } => pointer_to(parent),
    }
}

/// A body that may be left out. One that is sent must be right.
pub struct OptionalJson<T>(pub Option<T>);

impl<T: DeserializeOwned + 'static> FromRequest for OptionalJson<T> {
    type Error = Error;
    type Future = LocalBoxFuture<'static, Result<Self>>;

    fn from_request(request: &HttpRequest, payload: &mut Payload) -> Self::Future {
        if declared_length(request) == 0 && !request.chunked().unwrap_or_default() {
            return Box::pin(async { Ok(Self(None)) });
        }
        let body = Json::from_request(request, payload);
        Box::pin(async { Ok(Self(Some(body.await?.0))) })
    }
}

async fn read_json(request: HttpRequest, payload: Payload, limit: u64) -> Result<Vec<u8>> {
    // A form on another site cannot send this type, which keeps sign-in safe from it.
    let media_type = request.content_type().to_ascii_lowercase();
    if media_type != "application/json" && !media_type.ends_with("+json") {
        return Err(Error::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, NOT_JSON));
    }
    let body = read_body(&request, payload, limit).await?;
    if has_nul_escape(&body) { Err(Error::bad_request(HAS_NUL)) } else { Ok(body) }
}

/// 0 for a body that does not tell its length.
pub fn declared_length(request: &HttpRequest) -> u64 {
    let length = request.headers().get(header::CONTENT_LENGTH);
    length.and_then(|value| value.to_str().ok()?.parse().ok()).unwrap_or_default()
}

/// The body as a stream, refused as soon as it is known to be over `limit`.
pub fn limited(
    request: &HttpRequest,
    payload: Payload,
    limit: u64,
) -> Result<impl Stream<Item = Result<Bytes>> + use<>> {
    let too_large = move || {
        Error::new(StatusCode::PAYLOAD_TOO_LARGE, TOO_LARGE.with("limit", readable_size(limit)))
    };
    if declared_length(request) > limit {
        return Err(too_large());
    }
    let mut received = 0;
    Ok(payload.map(move |chunk| {
        let chunk = chunk.map_err(|error| match error {
            PayloadError::Io(error) if error.kind() == ErrorKind::TimedOut => {
                Error::new(StatusCode::REQUEST_TIMEOUT, STALLED)
            }
            _ => Error::bad_request(CUT_OFF),
        })?;
        received += chunk.len() as u64;
        if received > limit { Err(too_large()) } else { Ok(chunk) }
    }))
}

/// A whole body in memory.
pub async fn read_body(request: &HttpRequest, payload: Payload, limit: u64) -> Result<Vec<u8>> {
    limited(request, payload, limit)?.map_ok(Vec::from).try_concat().await
}

/// PostgreSQL cannot store NUL, so both databases refuse it here.
fn has_nul_escape(json: &[u8]) -> bool {
    let mut rest = json;
    while let Some(at) = rest.iter().position(|byte| *byte == b'\\') {
        if rest[at..].starts_with(b"\\u0000") {
            return true;
        }
        rest = rest.get(at + 2..).unwrap_or_default();
    }
    false
}

fn unreadable<'a>(path: impl Iterator<Item = &'a Segment>, error: &serde_json::Error) -> Error {
    let pointer: String = path
        .filter_map(|segment| match segment {
            Segment::Seq { index } => Some(format!("/{index}")),
            Segment::Map { key } | Segment::Enum { variant: key } => Some(format!("/{key}")),
            Segment::Unknown => None,
        })
        .collect();
    let cause = BAD_JSON
        .with("path", if pointer.is_empty() { "/" } else { &pointer })
        .with(
            "reason",
            error
                .to_string()
                .replace("recursion limit exceeded", "it is nested over the limit of 128 levels"),
        )
        .at(pointer);
    if error.is_data() { Error::refused(cause) } else { Error::bad_request(cause) }
}
