//! Attributes as headers, from a proxy that has done the signing on, such as Shibboleth's SP.

use actix_web::HttpRequest;
use bunko_shared::Message;
use bunko_shared::accounts::sign_on::Attributes;
use subtle::ConstantTimeEq;

use super::attributes::{GAKUNIN, ISSUER, PROXIED_IDP, WEKO_AFFILIATION};
use super::provider::Provider;
use crate::app::App;
use crate::platform::error::Result;

pub const SLUG: &str = "proxy";
pub const SHORTEST_SECRET: usize = 32;
const SECRET_HEADER: &str = "X-Bunko-Proxy-Secret";

const NOT_THE_PROXY: Message = Message::new(
    "sign_on_not_the_proxy",
    "接続元が trusted_proxies にないか、X-Bunko-Proxy-Secret が一致しません",
    "It did not come from an address in trusted_proxies with the right X-Bunko-Proxy-Secret",
);
const BAD_HEADER: Message = Message::new(
    "sign_on_bad_header",
    "ヘッダー {header} が重複しているか、UTF-8 ではありません",
    "The header {header} is repeated, or is not UTF-8",
);

/// Each attribute with its header. No other is read, since the proxy clears only these.
fn headers() -> impl Iterator<Item = (&'static str, &'static str)> {
    let standard = GAKUNIN.into_iter().map(|(name, _, header)| (name, header));
    standard.chain([WEKO_AFFILIATION, PROXIED_IDP].map(|name| (name, name)))
}

pub fn attribute_names() -> Vec<&'static str> {
    headers().map(|(name, _)| name).chain([ISSUER]).collect()
}

/// Values are joined by `;`, and one within a value is written `\;`.
fn values(joined: &str) -> Vec<String> {
    // No header can hold a line break.
    let values = joined.replace("\\;", "\n");
    let values = values.split(';').map(|value| value.replace('\n', ";").trim().to_owned());
    values.filter(|value| !value.is_empty()).collect()
}

pub fn attributes(app: &App, request: &HttpRequest, provider: &Provider) -> Result<Attributes> {
    let only = |header: &str| {
        let mut all =
            request.headers().get_all(header).map(|value| str::from_utf8(value.as_bytes()));
        match (all.next(), all.next()) {
            // Apache writes "(null)" for a variable that is not set.
            (None | Some(Ok("(null)")), None) => Ok(""),
            (Some(Ok(text)), None) => Ok(text),
            _ => Err(provider.refuses(BAD_HEADER.with("header", header))),
        }
    };
    let knows_secret = only(SECRET_HEADER)?.as_bytes().ct_eq(provider.require_secret()?.as_bytes());
    if !(app.rate_limits.is_from_proxy(request) && bool::from(knows_secret)) {
        return Err(provider.refuses(NOT_THE_PROXY));
    }
    let mut attributes = Attributes::new();
    for (name, header) in headers() {
        attributes.insert(name.to_owned(), values(only(header)?));
    }
    attributes.retain(|_, values| !values.is_empty());
    Ok(attributes)
}
