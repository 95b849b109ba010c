//! What is asked of the old site, and how its address is written.

use std::path::PathBuf;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;
use url::{Position, Url};

#[derive(Clone, Default)]
pub struct Ask {
    pub url: String,
    pub as_guest: bool,
    /// Makes it a POST.
    pub body: Option<Value>,
    /// Sends `Content-Type: application/json`, which one of WEKO's GET routes needs.
    pub says_json: bool,
    pub in_english: bool,
    /// Names an optional route that is asked for every item, so that it can be given up.
    pub route: Option<&'static str>,
    /// Makes it a download to that file.
    pub into: Option<PathBuf>,
    pub with_md5: bool,
}

impl Ask {
    pub fn new(url: impl Into<String>) -> Self {
        Self { url: url.into(), ..Self::default() }
    }

    pub fn guest(self, as_guest: bool) -> Self {
        Self { as_guest, ..self }
    }

    pub fn route(self, name: &'static str) -> Self {
        Self { route: Some(name), ..self }
    }
}

/// One segment of a path, or one value of a query.
pub fn encoded(text: &str) -> String {
    const RESERVED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
    utf8_percent_encode(text, RESERVED).to_string()
}

/// The path and the query.
pub fn address_of(url: &str) -> String {
    Url::parse(url)
        .map(|url| url[Position::BeforePath..Position::AfterQuery].to_owned())
        .unwrap_or_default()
}
