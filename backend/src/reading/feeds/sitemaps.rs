//! What tells crawlers where to go.

use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, get};
use bunko_shared::paths;
use bunko_shared::search::browse;
use chrono::SecondsFormat;

use crate::app::App;
use crate::platform::clock::instant;
use crate::platform::error::{Error, Result};
use crate::platform::xml::XmlWriter;
use crate::reading::search::lists;
use crate::records::items::revisions;
use crate::site::http::{AsGuest, Routes};
use crate::site::snapshot::Site;

const ITEMS_PER_SITEMAP: usize = 10_000;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(get_robots).service(get_sitemap_index).service(get_sitemap);
    routes.service(super::news::get_news_feed);
}

/// Lets crawlers at items, indexes and browse pages, and keeps them out of endless searches.
#[utoipa::path(tag = "harvesting", responses((status = 200, content_type = "text/plain")))]
#[get("/robots.txt")]
async fn get_robots(app: Data<App>) -> Result<HttpResponse> {
    let closed = ["/search", "/account", "/activities", "/admin", "/deposit", "/sign-in"];
    let rules = closed.map(|path| format!("Disallow: {path}\n")).concat();
    let sitemap = app.db.site().await?.config.url("/weko/sitemaps/sitemapindex.xml");
    let text =
        format!("User-agent: *\nAllow: /search?search_type=2&q=\n{rules}\nSitemap: {sitemap}\n");
    Ok(HttpResponse::Ok().content_type("text/plain; charset=utf-8").body(text))
}

/// `places` are paths, each perhaps with the time of its last change.
fn listing(
    site: &Site,
    root: &str,
    entry: &str,
    places: impl Iterator<Item = (String, Option<i64>)>,
) -> HttpResponse {
    let mut xml = XmlWriter::document();
    xml.open(root, [("xmlns", "http://www.sitemaps.org/schemas/sitemap/0.9")]);
    for (path, changed) in places {
        xml.open(entry, []);
        xml.element("loc", [], &site.config.url(&path));
        if let Some(changed) = changed {
            xml.element(
                "lastmod",
                [],
                &instant(changed).to_rfc3339_opts(SecondsFormat::Secs, true),
            );
        }
        xml.close(entry);
    }
    xml.close(root);
    HttpResponse::Ok().content_type("application/xml; charset=utf-8").body(xml.finish())
}

/// The list of sitemaps.
#[utoipa::path(tag = "harvesting", responses((status = 200, content_type = "application/xml")))]
#[get("/weko/sitemaps/sitemapindex.xml")]
async fn get_sitemap_index(app: Data<App>, guest: AsGuest) -> Result<HttpResponse> {
    let (items, _) = lists::by_id(&app, &guest.0, 0..0).await?;
    let numbers = 0..=items.div_ceil(ITEMS_PER_SITEMAP);
    let sitemaps = numbers.map(|number| (format!("/weko/sitemaps/sitemap_{number:04}.xml"), None));
    Ok(listing(&guest.0.site, "sitemapindex", "sitemap", sitemaps))
}

/// Sitemap 0 has the top page, the indexes, the communities and the site's own pages and news, and each later one up to 10,000 items.
#[utoipa::path(tag = "harvesting", responses((status = 200, content_type = "application/xml"), (status = 404)))]
#[get("/weko/sitemaps/sitemap_{number}.xml")]
async fn get_sitemap(app: Data<App>, guest: AsGuest, number: Path<u32>) -> Result<HttpResponse> {
    let guest = guest.0;
    let Some(earlier) = number.checked_sub(1) else {
        let indexes = guest.browsable_indexes().into_iter().map(|index| paths::index(index.id));
        let pages = ["/".to_owned(), browse::PATH.to_owned()].into_iter().chain(indexes);
        let communities = guest.site.communities.values().filter(|it| guest.may_browse(it.index));
        let pages = pages.chain(communities.map(|community| paths::community(&community.slug)));
        let articles = guest.site.writings.public_addresses(guest.today).into_iter();
        let articles = articles.map(|(path, changed)| (path, Some(changed.timestamp_millis())));
        let places = pages.map(|path| (path, None)).chain(articles);
        return Ok(listing(&guest.site, "urlset", "url", places));
    };
    let first = earlier as usize * ITEMS_PER_SITEMAP;
    let (_, ids) = lists::by_id(&app, &guest, first..first + ITEMS_PER_SITEMAP).await?;
    if ids.is_empty() {
        return Err(Error::not_found());
    }
    let changes = revisions::times_of(app.db.read(), &ids).await?;
    let places = changes.into_iter().map(|(id, at)| (paths::item(id), Some(at)));
    Ok(listing(&guest.site, "urlset", "url", places))
}
