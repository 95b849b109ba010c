//! The site's news as Atom.

use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse, get};
use bunko_shared::site_pages::{NEWS_FEED_PATH, NEWS_PATH};
use chrono::{NaiveTime, TimeZone};

use super::syndication::time;
use crate::app::App;
use crate::platform::error::Result;
use crate::platform::xml::XmlWriter;
use crate::site::http::{AsGuest, Language};

const ENTRIES: usize = 30;
/// Bytes of Markdown that one request may have to render. Entries that do not fit are summarised.
const MOST_BYTES: usize = 200_000;

/// The 30 newest news entries, in Japanese unless `lang` is `en`.
#[utoipa::path(tag = "harvesting", params(("lang" = Option<String>, Query)), responses((status = 200, content_type = "application/atom+xml")))]
#[get("/news.atom")]
pub async fn get_news_feed(
    app: Data<App>,
    guest: AsGuest,
    request: HttpRequest,
) -> Result<HttpResponse> {
    let (site, lang) = (&guest.0.site, Language::in_query(&request).unwrap_or_default());
    let (name, base) = (site.profile.name.get(lang), site.config.url("/"));
    let own = site.config.url(&format!("{NEWS_FEED_PATH}?lang={}", lang.code()));
    let mut xml = XmlWriter::document();
    let namespace = ("xmlns", "http://www.w3.org/2005/Atom");
    xml.open("feed", [namespace, ("xml:lang", lang.code()), ("xml:base", &*base)]);
    xml.element("id", [], &own);
    xml.element("title", [], &format!("{} | {name}", lang.pick("お知らせ", "News")));
    xml.element("link", [("rel", "self"), ("href", &*own)], "");
    xml.element("link", [("href", &*site.config.url(NEWS_PATH))], "");
    xml.element("updated", [], &time(app.db.now()));
    xml.open("author", []);
    xml.element("name", [], name);
    xml.close("author");
    let mut room = MOST_BYTES;
    for entry in site.writings.public_news(guest.0.today).take(ENTRIES) {
        let headline = entry.headline();
        let url = site.config.url(&headline.path());
        let midnight =
            site.config.time_zone.from_local_datetime(&headline.date.and_time(NaiveTime::MIN));
        let published = midnight.earliest().map_or(entry.updated, |start| start.to_utc());
        xml.open("entry", []);
        xml.element("id", [], &url);
        xml.element("title", [], headline.title.get(lang));
        xml.element("link", [("href", &*url)], "");
        xml.element("published", [], &time(published));
        xml.element("updated", [], &time(entry.updated.max(published)));
        match room.checked_sub(entry.body.bytes()) {
            Some(left) => {
                room = left;
                xml.element("content", [("type", "html")], entry.body.html().get(lang));
            }
            None => xml.element("summary", [], entry.body.summary().get(lang)),
        }
        xml.close("entry");
    }
    xml.close("feed");
    Ok(HttpResponse::Ok().content_type("application/atom+xml; charset=utf-8").body(xml.finish()))
}
