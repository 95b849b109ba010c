//! A guest who asks this site for addresses, through its routes but with no connection.

use actix_web::body::{self, BoxBody};
use actix_web::http::header::{ETAG, LOCATION};
use actix_web::http::{StatusCode, Uri};
use actix_web::{HttpResponse, ResponseError};
use bunko_shared::ItemId;
use futures_util::future::LocalBoxFuture;
use url::{Position, Url};

use crate::platform::error::Error;

const MOST_REDIRECTS: usize = 5;
const LONGEST_TEXT: usize = 64 << 20;

/// Answers a `GET` of a path and query.
pub type OwnRoutes = Box<dyn Fn(&Uri) -> LocalBoxFuture<'static, HttpResponse>>;

pub struct Visitor {
    pub routes: OwnRoutes,
    /// The site's own address, which its redirects may name.
    pub home: Url,
}

/// Where an address has led.
pub struct Arrival {
    pub path: String,
    response: HttpResponse<BoxBody>,
}

impl Visitor {
    /// Follows redirects, as far as they stay on this site.
    pub async fn visit(&self, address: &str) -> Arrival {
        let mut arrival =
            Arrival { path: address.to_owned(), response: Error::not_found().error_response() };
        let mut next = self.home.join(address).ok();
        for _ in 0..=MOST_REDIRECTS {
            let Some(url) = next.filter(|url| url.origin() == self.home.origin()) else { break };
            let Ok(uri) = url[Position::BeforePath..Position::AfterQuery].parse() else { break };
            arrival = Arrival { path: url.path().to_owned(), response: (self.routes)(&uri).await };
            let location = arrival.header(LOCATION).filter(|_| arrival.status().is_redirection());
            next = location.and_then(|location| url.join(location).ok());
        }
        arrival
    }
}

impl Arrival {
    pub fn status(&self) -> StatusCode {
        self.response.status()
    }

    pub fn is_open(&self) -> bool {
        self.status() == StatusCode::OK
    }

    fn header(&self, name: actix_web::http::header::HeaderName) -> Option<&str> {
        self.response.headers().get(name)?.to_str().ok()
    }

    /// The item whose page or file this is.
    pub fn item(&self) -> Option<ItemId> {
        let rest = self.path.strip_prefix("/records/").or(self.path.strip_prefix("/record/"))?;
        rest.split(['/', '.']).next()?.parse().ok().map(ItemId)
    }

    /// A file's tag begins with the SHA-256 of its stored bytes, with or without a cover page.
    pub fn has_checksum(&self, sha256: &str) -> bool {
        self.header(ETAG).is_some_and(|tag| tag.trim_start_matches('"').starts_with(sha256))
    }

    pub async fn text(self) -> String {
        match body::to_bytes_limited(self.response.into_body(), LONGEST_TEXT).await {
            Ok(Ok(bytes)) => String::from_utf8_lossy(&bytes).into_owned(),
            _ => String::new(),
        }
    }

    pub async fn title(self) -> String {
        let page = self.text().await;
        let title = page.split_once("<title>").and_then(|(_, rest)| rest.split_once("</title>"));
        html_escape::decode_html_entities(title.map_or("", |(title, _)| title)).into_owned()
    }
}
