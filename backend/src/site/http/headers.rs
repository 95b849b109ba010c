//! Headers that carry a revision, a language or a file name.

use std::future::{Ready, ready};

use actix_web::dev::Payload;
use actix_web::http::header::{self, AcceptLanguage, Header};
use actix_web::http::header::{Charset, ContentDisposition, DispositionParam, ExtendedValue};
use actix_web::{FromRequest, HttpRequest, HttpResponse, HttpResponseBuilder};
use bunko_shared::Lang;
use serde::Serialize;
use utoipa::IntoParams;

use crate::platform::error::Error;

#[derive(IntoParams)]
#[into_params(parameter_in = Header, names("If-Match"))]
pub struct IfMatch(
    /// The `ETag` last seen. If it has changed since, the answer is 412.
    #[param(value_type = Option<String>)]
    pub Option<i64>,
);

impl FromRequest for IfMatch {
    type Error = Error;
    type Future = Ready<Result<Self, Error>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        let tag = request
            .headers()
            .get(header::IF_MATCH)
            .map(|value| value.to_str().unwrap_or_default().trim());
        // A tag that is not ours matches no revision.
        let revision =
            |tag: &str| tag.trim_start_matches("W/").trim_matches('"').parse().unwrap_or(-1);
        ready(Ok(Self(tag.filter(|tag| *tag != "*").map(revision))))
    }
}

pub fn etag(revision: i64) -> (header::HeaderName, String) {
    (header::ETAG, format!("\"{revision}\""))
}

pub fn with_etag(
    mut response: HttpResponseBuilder,
    revision: i64,
    body: &impl Serialize,
) -> HttpResponse {
    response.insert_header(etag(revision)).json(body)
}

/// The language of `Accept-Language`, and Japanese when it names neither.
pub struct Language(pub Lang);

impl Language {
    pub fn of(request: &HttpRequest) -> Lang {
        let ranked =
            AcceptLanguage::parse(request).map(|accepted| accepted.ranked()).unwrap_or_default();
        ranked
            .iter()
            .find_map(|preference| Lang::from_tag(preference.item()?.as_str()))
            .unwrap_or_default()
    }

    pub fn in_query(request: &HttpRequest) -> Option<Lang> {
        request
            .query_string()
            .split('&')
            .find_map(|pair| Lang::from_tag(pair.strip_prefix("lang=")?))
    }

    /// For a page, where the reader's own choice comes before their browser's.
    pub fn chosen(request: &HttpRequest) -> Lang {
        Self::in_query(request)
            .or_else(|| Lang::from_tag(request.cookie("lang")?.value()))
            .unwrap_or_else(|| Self::of(request))
    }
}

impl FromRequest for Language {
    type Error = Error;
    type Future = Ready<Result<Self, Error>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        ready(Ok(Self(Self::of(request))))
    }
}

/// `attachment` or `inline`, with an ASCII name for old clients and the real one in `filename*`.
pub fn content_disposition(disposition: &str, name: &str) -> ContentDisposition {
    let ascii = name
        .chars()
        .map(|c| if c.is_ascii_alphanumeric() || " .-_()".contains(c) { c } else { '_' })
        .collect();
    let real = ExtendedValue {
        charset: Charset::Ext("UTF-8".into()),
        language_tag: None,
        value: name.into(),
    };
    let parameters = vec![DispositionParam::Filename(ascii), DispositionParam::FilenameExt(real)];
    ContentDisposition { disposition: disposition.into(), parameters }
}
