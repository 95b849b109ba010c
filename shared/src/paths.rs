//! Public addresses, as WEKO3 has them. Each starts at the site's root.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::{IndexId, ItemId};

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
const RESERVED_IN_IDENTIFIER: &AsciiSet =
    &RESERVED.remove(b'/').remove(b'(').remove(b')').remove(b';').remove(b':');

/// Text as one path segment or query value.
pub fn encode(text: &str) -> String {
    let mut encoded = String::with_capacity(3 * text.len());
    encoded.extend(utf8_percent_encode(text, RESERVED));
    encoded
}

pub fn item(id: ItemId) -> String {
    format!("/records/{id}")
}

pub fn item_version(id: ItemId, version: i32) -> String {
    format!("/records/{id}.{version}")
}

/// The download of a file of the latest version, or of a fixed one.
pub fn file(id: ItemId, version: Option<i32>, name: &str) -> String {
    let version = version.map(|number| format!(".{number}")).unwrap_or_default();
    format!("/record/{id}{version}/files/{}", encode(name))
}

/// The form that asks for a closed file.
pub fn file_request(id: ItemId, name: &str) -> String {
    format!("/requests/new/{id}/{}", encode(name))
}

/// The picture of the first page of the PDF that is downloaded from `file`.
pub fn thumbnail_of(file: &str) -> String {
    file.replacen("/files/", "/thumbnails/", 1) + "/first-page.png"
}

/// Shows in the browser what is downloaded from `file`.
pub fn preview_of(file: &str) -> String {
    file.replacen("/files/", "/file_preview/", 1)
}

/// The page that shows how the table, text or zip that is downloaded from `file` begins.
pub fn contents_of(file: &str) -> String {
    file.replacen("/files/", "/contents/", 1)
}

/// Opens a PDF's preview at a page. The query lets the server allow for a cover page.
pub fn at_page(preview: &str, page: Option<u32>) -> String {
    page.map_or_else(|| preview.to_owned(), |page| format!("{preview}?page={page}#page={page}"))
}

/// The item's page, with the preview of one of its files open.
pub fn item_previewing(id: ItemId, name: &str, page: Option<u32>) -> String {
    let page = page.map(|page| format!("&page={page}")).unwrap_or_default();
    format!("/records/{id}?preview={}{page}", encode(name))
}

pub fn index(id: IndexId) -> String {
    format!("/search?search_type=2&q={id}")
}

pub fn index_feed(id: IndexId) -> String {
    format!("/api/rss.xml?index_id={id}")
}

pub fn community(slug: &str) -> String {
    format!("/c/{}", encode(slug))
}

pub fn search(words: &str) -> String {
    format!("/search?search_type=0&q={}", encode(words))
}

pub fn activity(id: &str) -> String {
    format!("/activities/{id}")
}

/// A DOI or Handle as an address at its resolver.
pub fn resolver_url(root: &str, identifier: &str) -> String {
    format!(
        "{}/{}",
        root.trim_end_matches('/'),
        utf8_percent_encode(identifier, RESERVED_IN_IDENTIFIER)
    )
}

/// The text itself if it is safe to link to. `javascript:` and the like stay text.
pub fn web_url(text: &str) -> Option<&str> {
    let begins_with = |scheme: &str| {
        text.get(..scheme.len()).is_some_and(|start| start.eq_ignore_ascii_case(scheme))
    };
    (begins_with("https://") || begins_with("http://")).then_some(text)
}

/// Whether a path is that of a page for signing in or for signed-in work.
pub fn is_workspace(path: &str) -> bool {
    const FIRST_SEGMENTS: &[&str] = &[
        "account",
        "activities",
        "admin",
        "deposit",
        "forgot-password",
        "history",
        "manuscript",
        "my-works",
        "personal-tree",
        "requests",
        "set-password",
        "sign-in",
    ];
    path.split('/').nth(1).is_some_and(|segment| FIRST_SEGMENTS.contains(&segment))
}
