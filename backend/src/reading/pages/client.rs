//! The built client. A release has it inside; a debug build reads it from `frontend/dist`.

use std::sync::LazyLock;

use actix_web::body::BoxBody;
use actix_web::http::header;
use actix_web::{HttpRequest, HttpResponse};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bunko_shared::client_kind::ClientKind;
use rust_embed::RustEmbed;
use sha2::{Digest, Sha256};

#[derive(RustEmbed)]
#[folder = "../frontend/dist"]
#[allow_missing = true]
struct Dist;

/// What a page needs to load the client.
pub struct Client {
    /// The tags that Trunk put in the head of `index.html`. None in a build without the client.
    pub tags: Option<String>,
    /// Those of them that load the styles.
    pub styles: String,
    /// What the content security policy knows the script that starts the client by.
    pub loader_hash: String,
}

static READER: LazyLock<Client> = LazyLock::new(|| load("reader/index.html"));
static DEPOSITOR: LazyLock<Client> = LazyLock::new(|| load("depositor/index.html"));
static WHOLE: LazyLock<Client> = LazyLock::new(|| load("index.html"));

impl Client {
    /// The smallest that has all of a page.
    pub fn for_page(path: &str, is_editable: bool) -> &'static Self {
        match ClientKind::for_path(path) {
            ClientKind::Reader if !is_editable => &READER,
            ClientKind::Reader | ClientKind::Depositor => &DEPOSITOR,
            ClientKind::Whole => &WHOLE,
        }
    }
}

fn load(page: &str) -> Client {
    let index = Dist::get(page).map(|file| String::from_utf8_lossy(&file.data).into_owned());
    let tags = index
        .as_deref()
        .and_then(|html| between(html, "<!--client-->", "</head>"))
        // The site has an icon of its own.
        .map(|tags| tags.trim().split_inclusive('>').filter(|tag| !tag.contains("rel=\"icon\"")))
        .map(String::from_iter);
    let loader = tags
        .as_deref()
        .and_then(|tags| between(tags, "<script", "</script>")?.split_once('>'))
        .map_or("", |(_, code)| code);
    let loader_hash = BASE64_STANDARD.encode(Sha256::digest(loader));
    let links = tags.iter().flat_map(|tags| tags.split_inclusive('>'));
    let styles = links.filter(|tag| tag.contains("rel=\"stylesheet\"")).collect();
    Client { tags, styles, loader_hash }
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> Option<&'a str> {
    Some(text.split_once(start)?.1.split_once(end)?.0)
}

/// Trunk puts a hash in each name, so an asset never changes.
pub fn asset(request: &HttpRequest, name: &str) -> Option<HttpResponse> {
    let accepted = request
        .headers()
        .get(header::ACCEPT_ENCODING)
        .and_then(|value| value.to_str().ok())
        .unwrap_or_default();
    let mut offered = [("br", "br"), ("gzip", "gz")]
        .into_iter()
        .filter(|(encoding, _)| accepted.contains(encoding));
    let mut response = HttpResponse::Ok();
    let compressed = offered.find_map(|(encoding, ending)| {
        Dist::get(&format!("{name}.{ending}"))
            .inspect(|_| _ = response.insert_header((header::CONTENT_ENCODING, encoding)))
    });
    let body = match compressed.or_else(|| Dist::get(name))?.data {
        std::borrow::Cow::Borrowed(bytes) => BoxBody::new(bytes),
        std::borrow::Cow::Owned(bytes) => BoxBody::new(bytes),
    };
    response
        .insert_header((header::CACHE_CONTROL, "public, max-age=31536000, immutable"))
        .insert_header((header::VARY, "Accept-Encoding"));
    Some(response.content_type(mime_guess::from_path(name).first_or_octet_stream()).body(body))
}

/// The paths of the stylesheets, which a page needs even with no client.
pub fn page_assets() -> impl Iterator<Item = String> {
    Dist::iter().filter(|name| name.ends_with(".css")).map(|name| format!("/assets/{name}"))
}

/// A guest's page for where no server stands behind it: without the tags that load the client, and
/// without what a template marks as `live`.
pub fn without_client(page: &str) -> String {
    let parts = page.split("<!--live-->");
    let page = String::from_iter(
        parts.map(|part| part.split_once("<!--/live-->").map_or(part, |(_, rest)| rest)),
    );
    match &READER.tags {
        Some(tags) => page.replacen(tags, &READER.styles, 1),
        None => page,
    }
}
