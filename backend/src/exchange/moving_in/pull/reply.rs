//! A reply's body, read into memory or onto the disk.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::LazyLock;

use bunko_shared::{Label, Text};
use md5::Md5;
use regex::bytes::Regex;
use reqwest::Response;
use reqwest::header::{CONTENT_TYPE, HeaderMap, HeaderName};
use serde_json::Value;
use sha2::{Digest, Sha256};
use url::Url;

use super::trouble::Miss;
use crate::exchange::moving_in::folder::Cause;
use crate::platform::disk;

const LONGEST_IN_MEMORY: usize = 64 << 20;
/// How much of a file is kept in memory, to tell what it is.
const HEAD: usize = 256 << 10;
/// The disk's room is looked at again after so many bytes.
const STRETCH: u64 = 16 << 20;

pub struct Reply {
    /// After redirects.
    pub url: Url,
    pub headers: HeaderMap,
    /// Of a download, only the beginning.
    pub body: Vec<u8>,
    pub size: u64,
    /// Of a download, in hex.
    pub sha256: String,
    pub md5: Option<String>,
}

pub enum Broken {
    Connection(reqwest::Error),
    Disk(io::Error),
    TooLong,
}

/// What a reply should have been.
#[derive(Clone, Copy)]
pub enum Expected {
    File,
    Json,
    OaiPmh,
    Item,
    ItemPage,
    Record,
    Count,
}

impl Expected {
    fn label(self) -> Label {
        match self {
            Self::File => Label::new("ファイル", "the file"),
            Self::Json => Label::new("JSON のデータ", "JSON"),
            Self::OaiPmh => Label::new("OAI-PMH の応答", "OAI-PMH"),
            Self::Item => Label::new("アイテム", "an item"),
            Self::ItemPage => Label::new("アイテムのページ", "the item's page"),
            Self::Record => Label::new("JPCOAR のレコード", "a JPCOAR record"),
            Self::Count => Label::new("件数", "a count"),
        }
    }
}

impl From<io::Error> for Broken {
    fn from(error: io::Error) -> Self {
        Self::Disk(error)
    }
}

impl Reply {
    pub async fn read(
        mut response: Response,
        into: Option<&Path>,
        with_md5: bool,
    ) -> Result<Self, Broken> {
        let mut file = into.map(File::create).transpose()?;
        let (mut sha256, mut md5) = (Sha256::new(), with_md5.then(Md5::new));
        let (mut body, mut size, mut admitted) = (Vec::new(), 0, 0);
        while let Some(chunk) = response.chunk().await.map_err(Broken::Connection)? {
            size += chunk.len() as u64;
            if let (Some(file), Some(path)) = (&mut file, into) {
                if size > admitted {
                    disk::admit(path, STRETCH)
                        .map_err(|_| io::Error::other("its disk is nearly full"))?;
                    admitted += STRETCH;
                }
                file.write_all(&chunk)?;
                sha256.update(&chunk);
                md5.iter_mut().for_each(|md5| md5.update(&chunk));
            }
            if file.is_none() || body.len() < HEAD {
                body.extend_from_slice(&chunk);
            }
            if body.len() > LONGEST_IN_MEMORY {
                return Err(Broken::TooLong);
            }
        }
        Ok(Self {
            url: response.url().clone(),
            headers: std::mem::take(response.headers_mut()),
            body,
            size,
            sha256: hex::encode(sha256.finalize()),
            md5: md5.map(|md5| hex::encode(md5.finalize())),
        })
    }

    pub fn header(&self, name: HeaderName) -> Cow<'_, str> {
        String::from_utf8_lossy(self.headers.get(name).map_or(&[][..], |value| value.as_bytes()))
    }

    pub fn media_type(&self) -> String {
        self.header(CONTENT_TYPE).split(';').next().unwrap_or_default().trim().to_lowercase()
    }

    pub fn text(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(&self.body)
    }

    pub fn is_web_page(&self) -> bool {
        static START: LazyLock<Regex> = LazyLock::new(|| {
            let before = r"(?:\xEF\xBB\xBF|\s|<\?xml[^>]*>|<!--.*?-->)*";
            Regex::new(&format!(r"(?is-u)\A{before}<(?:!doctype\s+html|html|head|body|form)\b"))
                .expect("the pattern is valid")
        });
        START.is_match(&self.body)
    }

    pub fn asks_for_password(&self) -> bool {
        static FIELD: LazyLock<Regex> = LazyLock::new(|| {
            Regex::new(r#"(?i-u)<input[^>]+type\s*=\s*["']?password"#)
                .expect("the pattern is valid")
        });
        self.is_web_page() && FIELD.is_match(&self.body)
    }

    /// The miss of a reply that is not `expected`.
    pub fn is_not(&self, expected: Expected) -> Miss {
        let (cause, found) = match (self.asks_for_password(), self.is_web_page()) {
            (true, _) => (Cause::Closed, Label::new("ログイン画面", "a sign-in page")),
            (_, true) => (Cause::Unreadable, Label::new("ウェブページ", "a web page")),
            _ => (Cause::Unreadable, Label::new("別のもの", "something else")),
        };
        let expected = expected.label();
        let detail = Text::new(
            format!("{}ではなく、{}が届きました", expected.ja, found.ja),
            format!("The site sent {} in place of {}", found.en, expected.en),
        );
        Miss::new(cause, &self.url, detail)
    }

    /// Whatever the media type says, since WEKO sends JSON as `text/plain`.
    pub fn json(&self) -> Result<Value, Miss> {
        serde_json::from_slice(self.body.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&self.body))
            .map_err(|_| self.is_not(Expected::Json))
    }
}
