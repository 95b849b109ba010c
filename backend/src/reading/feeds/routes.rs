use actix_web::web::{Data, Query};
use actix_web::{HttpRequest, HttpResponse, get};
use bunko_shared::search::{SearchAddress, SearchResults};
use bunko_shared::{IndexId, paths};
use chrono::Days;
use serde::Deserialize;
use utoipa::IntoParams;

use super::entry::Entry;
use super::syndication::{Feed, OPENSEARCH};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::platform::xml::XmlWriter;
use crate::reading::search;
use crate::reading::search::lists::Within;
use crate::records::items::{self, Item};
use crate::site::http::{AsGuest, Language, Paging, Presence, Routes};
use crate::site::policy::{Viewer, Visible};

const MOST_ENTRIES: u32 = 100;
const RSS: &str = "application/rdf+xml; charset=utf-8";

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes
        .service(get_index_feed)
        .service(get_site_feed)
        .service(describe_opensearch)
        .service(run_opensearch);
    super::sitemaps::configure(routes);
}

/// An empty number, as WEKO's links have, counts as not given.
fn number(address: &SearchAddress, names: &[&str]) -> Option<u32> {
    names.iter().find_map(|name| address.get(name)?.parse().ok())
}

/// 404 for an index that a guest may not browse.
fn open_index(guest: &Viewer, id: Option<&str>) -> Result<IndexId> {
    let id = id.map_or(Ok(0), str::parse).map(IndexId).map_err(|_| Error::not_found())?;
    if id == IndexId::ROOT || guest.may_browse(id) { Ok(id) } else { Err(Error::not_found()) }
}

fn feed(
    app: &App,
    guest: &Viewer,
    request: &HttpRequest,
    index: IndexId,
    total: u64,
    items: &[Visible<Item>],
    paging: Paging,
) -> Result<Feed> {
    let (lang, site) = (Language::chosen(request), &guest.site);
    let entries = items.iter().map(|item| Entry::of(guest, item, lang));
    let (site_name, index) = (site.profile.name.get(lang), site.tree.get(index));
    let description = index.map_or(site_name, |index| {
        if index.comment.is_empty() { index.name.get(lang) } else { &index.comment }
    });
    Ok(Feed {
        url: site.config.url(request.uri().path_and_query().map_or("", |address| address.as_str())),
        page_url: site.config.url(&index.map_or("/".to_owned(), |index| paths::index(index.id))),
        title: index.map_or(site_name.to_owned(), |index| {
            format!("{} | {site_name}", index.name.get(lang))
        }),
        description: description.to_owned(),
        now: app.db.now(),
        total,
        paging,
        entries: entries.collect::<Result<_>>()?,
    })
}

#[derive(Deserialize, IntoParams)]
struct NewItems {
    /// With its descendants. By default, the whole site.
    index_id: Option<String>,
    /// From 1.
    page: Option<String>,
    /// 20 by default, and at most 100.
    count: Option<String>,
    /// Only what was published in the last so many days.
    term: Option<String>,
}

async fn new_items(
    app: &App,
    guest: Viewer,
    request: &HttpRequest,
    asked: &NewItems,
) -> Result<HttpResponse> {
    let index = open_index(&guest, asked.index_id.as_deref().filter(|id| !id.is_empty()))?;
    let [page, count, term] =
        [&asked.page, &asked.count, &asked.term].map(|text| text.as_ref()?.parse::<u32>().ok());
    let since = term.and_then(|days| guest.today.checked_sub_days(Days::new(days.into())));
    let paging = Paging { page, size: count.map(|count| count.min(MOST_ENTRIES)) };
    let page = search::lists::newest(app, &guest, Within::Branch(index), since, paging).await?;
    let items = search::briefs::abridged(app, &guest, &page.hits).await?;
    let feed = feed(app, &guest, request, index, page.total, &items, paging)?;
    Ok(HttpResponse::Ok().content_type(RSS).body(feed.rss()))
}

/// The newest items of an index, as RSS 1.0. `lang` chooses the language.
#[utoipa::path(tag = "harvesting", params(NewItems), responses((status = 200, content_type = "application/rdf+xml"), (status = 404)))]
#[get("/api/rss.xml")]
async fn get_index_feed(
    app: Data<App>,
    guest: AsGuest,
    request: HttpRequest,
    asked: Query<NewItems>,
) -> Result<HttpResponse> {
    new_items(&app, guest.0, &request, &asked).await
}

/// The newest items of the site, as RSS 1.0. `lang` chooses the language.
#[utoipa::path(tag = "harvesting", params(NewItems), responses((status = 200, content_type = "application/rdf+xml"), (status = 404)))]
#[get("/rss/records")]
async fn get_site_feed(
    app: Data<App>,
    guest: AsGuest,
    request: HttpRequest,
    asked: Query<NewItems>,
) -> Result<HttpResponse> {
    new_items(&app, guest.0, &request, &asked).await
}

/// Tells browsers and catalogues how to search the site.
#[utoipa::path(tag = "search", responses((status = 200, content_type = "application/opensearchdescription+xml")))]
#[get("/api/opensearch/description.xml")]
async fn describe_opensearch(app: Data<App>, language: Language) -> Result<HttpResponse> {
    let site = app.db.site().await?;
    let name = |longest: usize| {
        site.profile.name.get(language.0).chars().take(longest).collect::<String>()
    };
    let mut xml = XmlWriter::document();
    xml.open("OpenSearchDescription", [("xmlns", OPENSEARCH)]);
    xml.element("ShortName", [], &name(16));
    xml.element("Description", [], &name(1024));
    xml.element("InputEncoding", [], "UTF-8");
    let feed =
        "/api/opensearch/search?keyword={searchTerms}&page={startPage?}&size={count?}&format=";
    for (media_type, template) in [
        ("text/html", "/search?search_type=0&q={searchTerms}".to_owned()),
        ("application/atom+xml", format!("{feed}atom")),
        ("application/rdf+xml", format!("{feed}rss")),
    ] {
        xml.element("Url", [("type", media_type), ("template", &site.config.url(&template))], "");
    }
    xml.close("OpenSearchDescription");
    Ok(HttpResponse::Ok()
        .content_type("application/opensearchdescription+xml; charset=utf-8")
        .body(xml.finish()))
}

/// WEKO's OpenSearch. It also takes the fields and facets of `/api/v1/search`.
#[utoipa::path(tag = "search", params(
    ("keyword" = Option<String>, Query, description = "Words to search for."),
    ("q" = Option<String>, Query, description = "An index id if it is a number, and otherwise words."),
    ("index_id" = Option<String>, Query, description = "An index, with its descendants."),
    ("format" = Option<String>, Query, description = "`atom`, `rss` or `jpcoar`. By default, JSON."),
    ("size" = Option<String>, Query, description = "10 by default, and at most 100. Also `list_view_num`."),
    ("page" = Option<String>, Query, description = "From 1. Also `page_no`."),
), responses(
    (status = 200, content((SearchResults = "application/json"), ("application/atom+xml"), ("application/rdf+xml"))),
    (status = 400), (status = 404), (status = 503),
))]
#[get("/api/opensearch/search")]
async fn run_opensearch(
    app: Data<App>,
    guest: AsGuest,
    request: HttpRequest,
) -> Result<HttpResponse> {
    let (guest, asked) = (guest.0, SearchAddress::parse(request.query_string()));
    let numeric = asked.get("q").filter(|text| text.parse::<i64>().is_ok());
    let index = open_index(&guest, asked.get("index_id").or(numeric))?;
    let mut address = if numeric.is_some() { asked.clone().without("q") } else { asked.clone() };
    if index != IndexId::ROOT {
        address = address.with("iid", &index.to_string());
    }
    let size = number(&asked, &["size", "list_view_num"]).unwrap_or(10).min(MOST_ENTRIES);
    let paging = Paging { page: number(&asked, &["page", "page_no"]), size: Some(size) };
    let page = search::find_while(&app, &guest, &address, paging, &Presence::of(&request)).await?;
    let (media_type, write): (_, fn(Feed) -> String) = match asked.get("format") {
        Some("atom") => ("application/atom+xml; charset=utf-8", Feed::atom),
        Some("rss") => (RSS, Feed::rss),
        Some("jpcoar") => (RSS, Feed::jpcoar),
        _ => return Ok(HttpResponse::Ok().json(page)),
    };
    let ids = Vec::from_iter(page.hits.iter().map(|hit| hit.item.id));
    let items = items::store::many(app.db.read(), &ids).await?.into_iter();
    let items = Vec::from_iter(items.filter_map(|item| guest.visible(item)));
    let feed = feed(&app, &guest, &request, index, page.total, &items, paging)?;
    Ok(HttpResponse::Ok().content_type(media_type).body(write(feed)))
}
