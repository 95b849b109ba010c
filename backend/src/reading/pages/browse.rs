//! The search, index and browse pages as they are served: plain links that lead a crawler, or
//! a reader with no script, to every item.

use std::collections::HashMap;

use actix_web::http::StatusCode;
use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, get};
use askama::Template;
use bunko_shared::indexes::{Index, IndexName};
use bunko_shared::search::{Facet, FacetValue, SearchAddress, SearchResults, browse};
use bunko_shared::{IndexId, Lang, paths};

use super::shell::{self, Content};
use crate::app::App;
use crate::platform::error::Result;
use crate::reading::search;
use crate::reading::search::parameters::SearchParameters;
use crate::records::indexes;
use crate::site::http::{Language, Paging, Presence, Routes};
use crate::site::policy::Viewer;

const ITEMS_PER_PLAIN_PAGE: u32 = 100;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes
        .service(get_search_page)
        .service(get_browse_page)
        .service(get_year_page)
        .service(get_plain_index_page);
}

#[derive(Default, Template)]
#[template(path = "listing.html")]
struct Listing<'a> {
    lang: Lang,
    title: String,
    ancestors: Vec<IndexName>,
    notice: String,
    /// An index's, with its links.
    comment: String,
    /// An index's thumbnail.
    cover: Option<String>,
    /// A journal's.
    feed: Option<String>,
    /// What the search box holds, if the page has one.
    words: Option<&'a str>,
    years: Vec<FacetValue>,
    /// Each with the text and address of its link.
    indexes: Vec<(String, String)>,
    results: Option<SearchResults>,
    /// The address of the list, ready for a page number.
    pages: Option<String>,
}

impl Listing<'_> {
    fn new(request: &HttpRequest, title: impl FnOnce(Lang) -> String) -> Self {
        let lang = Language::chosen(request);
        Self { lang, title: title(lang), ..Self::default() }
    }

    fn content(&self) -> Result<Content> {
        let link =
            |feed| format!(r#"<link rel="alternate" type="application/rdf+xml" href="{feed}">"#);
        let head = self.feed.as_ref().map(link).unwrap_or_default();
        Ok(Content { title: self.title.clone(), head, body: self.render()?, ..Content::default() })
    }

    /// As a page that the client does not take over.
    async fn plain(
        &self,
        app: &App,
        viewer: &Viewer,
        request: &HttpRequest,
    ) -> Result<HttpResponse> {
        shell::page(
            app,
            viewer,
            request,
            StatusCode::OK,
            Content { plain: true, ..self.content()? },
        )
        .await
    }
}

fn paging(address: &SearchAddress, size: Option<u32>) -> Paging {
    let number = |name| address.get(name)?.parse().ok();
    Paging { page: number("page"), size: size.or(number("size")) }
}

/// The results of a search or, with `search_type=2`, the page of the index `q`.
#[utoipa::path(tag = "pages", params(SearchParameters), responses((status = 200, content_type = "text/html"), (status = 400, content_type = "text/html"), (status = 404, content_type = "text/html")))]
#[get("/search")]
async fn get_search_page(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
) -> Result<HttpResponse> {
    let address = SearchAddress::parse(request.query_string());
    if let Some(id) = address.index_page().filter(|id| *id != IndexId::ROOT) {
        return match index_listing(&app, &viewer, &request, id, paging(&address, None)).await? {
            Some(listing) => {
                shell::page(&app, &viewer, &request, StatusCode::OK, listing.content()?).await
            }
            None => shell::not_found(&app, &viewer, &request).await,
        };
    }
    let mut listing =
        Listing::new(&request, |lang| lang.pick("検索結果", "Search results").to_owned());
    listing.words = address.get("q").filter(|_| address.index_page().is_none()).or(Some(""));
    listing.pages = Some(format!("{}&page=", address.clone().without("page").path()));
    let address = address.clone().read_in(listing.lang);
    let (status, content) =
        match page_or_last(&app, &viewer, &address, &Presence::of(&request)).await {
            Ok(results) => {
                listing.results = Some(results);
                (StatusCode::OK, listing.content()?.preloading(address.path(), &listing.results)?)
            }
            Err(error) => {
                error.cause().message.get(listing.lang).clone_into(&mut listing.notice);
                (error.status(), listing.content()?)
            }
        };
    shell::page(&app, &viewer, &request, status, content).await
}

/// For a page past the end, a reader gets the last one.
async fn page_or_last(
    app: &App,
    viewer: &Viewer,
    address: &SearchAddress,
    presence: &Presence,
) -> Result<SearchResults> {
    let asked = paging(address, None);
    let results = search::find_while(app, viewer, address, asked, presence).await?;
    let last = results.total.div_ceil(results.size.max(1));
    if last == 0 || results.page <= last {
        return Ok(results);
    }
    search::find(app, viewer, address, Paging { page: u32::try_from(last).ok(), ..asked }).await
}

async fn index_listing(
    app: &App,
    viewer: &Viewer,
    request: &HttpRequest,
    id: IndexId,
    paging: Paging,
) -> Result<Option<Listing<'static>>> {
    let tree = &viewer.site.tree;
    let Some(index) = tree.get(id).filter(|_| viewer.may_browse(id)) else { return Ok(None) };
    let address = SearchAddress::parse(&format!("iid={id}&sort=-pyear"));
    let is_journal = indexes::reading::shown_journal(app.db.read(), id).await?.is_some();
    let listing = Listing::new(request, |lang| index.name.get(lang).to_owned());
    let link = |child: &Index| (child.name.get(listing.lang).to_owned(), paths::index(child.id));
    Ok(Some(Listing {
        cover: index.thumbnail_path(),
        feed: (is_journal && viewer.as_guest().may_browse(id)).then(|| paths::index_feed(id)),
        indexes: indexes::reading::children(viewer, id, is_journal).into_iter().map(link).collect(),
        ancestors: tree
            .path(index.parent)
            .into_iter()
            .filter(|above| viewer.may_browse(above.id))
            .collect(),
        comment: index.comment.clone(),
        results: Some(search::find(app, viewer, &address, paging).await?),
        pages: Some(format!("{}?size={}&page=", browse::index_path(id), paging.size())),
        ..listing
    }))
}

/// Every year and every index, as plain links.
#[utoipa::path(tag = "pages", responses((status = 200, content_type = "text/html")))]
#[get("/browse")]
async fn get_browse_page(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
) -> Result<HttpResponse> {
    let mut listing = Listing::new(&request, |lang| lang.pick("一覧から探す", "Browse").to_owned());
    let counts = search::find(
        &app,
        &viewer,
        &SearchAddress::default(),
        Paging { page: None, size: Some(0) },
    )
    .await?;
    listing.years = counts
        .facets
        .into_iter()
        .filter(|counts| counts.facet == Facet::Year)
        .flat_map(|years| years.values)
        .collect();
    // Parents come first, so each path builds on one that is known.
    let mut paths: HashMap<IndexId, String> = HashMap::new();
    for index in viewer.browsable_indexes() {
        let name = index.name.get(listing.lang);
        let above = paths.get(&index.parent);
        let path = above.map_or(name.to_owned(), |above| format!("{above} › {name}"));
        listing.indexes.push((path.clone(), browse::index_path(index.id)));
        paths.insert(index.id, path);
    }
    listing.plain(&app, &viewer, &request).await
}

fn plain_paging(request: &HttpRequest) -> Paging {
    let asked = paging(&SearchAddress::parse(request.query_string()), None);
    let size = asked.size.unwrap_or(u32::MAX).min(ITEMS_PER_PLAIN_PAGE);
    Paging { size: Some(size), ..asked }
}

/// The items issued in a year, or `undated`, as plain links.
#[utoipa::path(tag = "pages", responses((status = 200, content_type = "text/html"), (status = 404, content_type = "text/html")))]
#[get("/browse/years/{year}")]
async fn get_year_page(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    year: Path<String>,
) -> Result<HttpResponse> {
    let address = SearchAddress::default().with("year", &year).with("sort", "-pyear");
    let paging = plain_paging(&request);
    let results = search::find(&app, &viewer, &address, paging).await?;
    if results.total == 0 {
        return shell::not_found(&app, &viewer, &request).await;
    }
    let title = |lang: Lang| match year.as_str() {
        browse::UNDATED => lang.pick("発行年のないアイテム", "Items with no date").to_owned(),
        year => lang.pick(format!("{year}年のアイテム"), format!("Items of {year}")),
    };
    let pages = format!("{}/years/{year}?size={}&page=", browse::PATH, paging.size());
    let listing =
        Listing { results: Some(results), pages: Some(pages), ..Listing::new(&request, title) };
    listing.plain(&app, &viewer, &request).await
}

/// The items in and below an index, as plain links.
#[utoipa::path(tag = "pages", responses((status = 200, content_type = "text/html"), (status = 404, content_type = "text/html")))]
#[get("/browse/indexes/{id}")]
async fn get_plain_index_page(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    id: Path<i64>,
) -> Result<HttpResponse> {
    match index_listing(&app, &viewer, &request, IndexId(*id), plain_paging(&request)).await? {
        Some(listing) => listing.plain(&app, &viewer, &request).await,
        None => shell::not_found(&app, &viewer, &request).await,
    }
}

/// The first and last pages, those nearby, and every tenth, hundredth and so on in their turn, so
/// that any page is a few links away.
fn page_numbers(results: &SearchResults) -> Vec<u64> {
    let last = results.total.div_ceil(results.size.max(1));
    let steps = [1, 10, 100, 1000].into_iter();
    let around = steps.flat_map(|step| {
        (0..=10).map(move |at| results.page / (10 * step) * 10 * step + at * step)
    });
    let mut numbers: Vec<u64> =
        around.chain([1, last]).filter(|number| (1..=last).contains(number)).collect();
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}
