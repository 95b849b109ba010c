//! What the top page of the site, or of a community, shows.

use std::collections::HashSet;
use std::sync::{Arc, LazyLock};

use actix_web::http::StatusCode;
use actix_web::web::{Data, Query};
use actix_web::{HttpResponse, get};
use bunko_shared::indexes::Index;
use bunko_shared::items::ItemSummary;
use bunko_shared::search::Facet;
use bunko_shared::top_page::{Shelf, TopPage};
use bunko_shared::{IndexId, ItemId, Text};
use chrono::{Days, NaiveDate};
use serde::Deserialize;
use utoipa::IntoParams;

use crate::app::App;
use crate::platform::cache::{Cache, Room};
use crate::platform::error::Result;
use crate::reading::search::{self, lists::Within};
use crate::reading::usage;
use crate::records::community_pages;
use crate::records::indexes::journals;
use crate::site::http::Paging;
use crate::site::markdown::Rendered;
use crate::site::policy::{Actor, Grants, Viewer};
use crate::site::snapshot::Community;

const PAGES_BYTES: u64 = 8 << 20;
const RANKINGS_BYTES: u64 = 8 << 20;
const NEWS: usize = 4;
const TYPES: usize = 6;
const JOURNALS: usize = 12;
const NEWEST: u32 = 10;
const MOST_READ: usize = 5;
/// A longer first paragraph would push the tree far down on a phone.
const LEAD_BYTES: usize = 600;

pub struct Answer {
    pub page: TopPage,
    pub json: String,
    pub summary: Text,
    /// The revision of the last change to an item that it takes in.
    pub last_change: i64,
}

/// The community, whose view it is, the day, and the revisions of the snapshot and of the items.
type Key = (Option<i64>, Actor, Grants, NaiveDate, i64, i64);

type Ranking = Arc<Vec<ItemId>>;

static PAGES: LazyLock<Room<Key, Arc<Answer>>> = LazyLock::new(|| {
    // The page itself takes about twice as much as its JSON.
    Room::weighed(64, PAGES_BYTES, |_, answer: &Arc<Answer>| 3 * answer.json.len())
});
static RANKINGS: LazyLock<Room<(NaiveDate, i64), Ranking>> = LazyLock::new(|| {
    Room::weighed(32, RANKINGS_BYTES, |_, ids: &Ranking| 128 + size_of_val(ids.as_slice()))
});

/// Everyone gets the page as the public sees it, so one answer serves all until something changes.
pub struct TopPages {
    answers: Cache<Key, Arc<Answer>>,
    /// By the day and the snapshot's revision, so that an import does not sum a year for each item.
    by_views: Cache<(NaiveDate, i64), Ranking>,
}

impl Default for TopPages {
    fn default() -> Self {
        Self { answers: Cache::new(&PAGES), by_views: Cache::new(&RANKINGS) }
    }
}

impl TopPages {
    pub async fn get(
        &self,
        app: &App,
        viewer: &Viewer,
        community: Option<&Community>,
    ) -> Result<Arc<Answer>> {
        let guest = viewer.as_guest();
        // A community that is closed to the public has a page only for those who may browse it.
        let is_closed = community.is_some_and(|community| !guest.may_browse(community.index));
        let viewer = if is_closed { viewer } else { &guest };
        let last_change = search::item_table::refresh(app).await?;
        let id = community.map(|community| community.id);
        let (actor, grants) = (viewer.actor.clone(), viewer.grants.clone());
        let key = (id, actor, grants, viewer.today, viewer.site.revision, last_change);
        if let Some(kept) = self.answers.get(&key) {
            return Ok(kept);
        }
        self.answers.get_or_make(key, Box::pin(answer(app, viewer, community, last_change))).await
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Whose {
    /// A community's `slug`. By default, the whole site.
    community: Option<String>,
}

/// What the top page of the site, or of a community, shows. Everyone gets what the public may see,
/// unless the community is closed to the public.
#[utoipa::path(tag = "site", params(Whose), responses((status = 200, body = TopPage), (status = 404)))]
#[get("/api/v1/top-page")]
pub async fn get_top_page_contents(
    app: Data<App>,
    viewer: Viewer,
    whose: Query<Whose>,
) -> Result<HttpResponse> {
    let slug = whose.community.as_deref();
    let community =
        slug.map(|slug| community_pages::service::browsable(&viewer, slug)).transpose()?;
    let answer = app.top_pages.get(&app, &viewer, community).await?;
    Ok(HttpResponse::Ok().content_type("application/json").body(answer.json.clone()))
}

fn root_of(community: Option<&Community>) -> IndexId {
    community.map_or(IndexId::ROOT, |community| community.index)
}

/// The first paragraph if it is short, and the rest.
fn split_lead(html: &Text) -> (Text, Text) {
    let split = |html: &str| {
        let end = html.find("</p>").filter(|end| html.starts_with("<p>") && *end <= LEAD_BYTES);
        let end = end.filter(|end| !html[..*end].contains("<img"));
        let (lead, rest) = html.split_at(end.map_or(0, |end| end + "</p>".len()));
        (lead.to_owned(), rest.trim().to_owned())
    };
    let ((lead_ja, rest_ja), (lead_en, rest_en)) = (split(&html.ja), split(&html.en));
    (Text::new(lead_ja, lead_en), Text::new(rest_ja, rest_en))
}

fn shelf(index: &Index) -> Shelf {
    Shelf { id: index.id, name: index.name.clone(), cover: index.thumbnail_path(), items: 0 }
}

/// The first level of the tree, with no counts.
pub fn tree(viewer: &Viewer, community: Option<&Community>) -> Vec<Shelf> {
    let indexes = viewer.site.tree.children(root_of(community));
    indexes.filter(|index| viewer.may_browse(index.id)).map(shelf).collect()
}

pub async fn count_items(app: &App, viewer: &Viewer, shelves: &mut [Shelf]) -> Result<()> {
    let counts = app.item_counts.get(app, viewer).await?;
    for shelf in shelves {
        shelf.items = counts.get(&shelf.id).copied().unwrap_or_default();
    }
    Ok(())
}

/// How a community's introduction begins. Empty for the site's own page.
pub async fn summary(app: &App, community: Option<&Community>) -> Result<Text> {
    let Some(community) = community else { return Ok(Text::default()) };
    let page = community_pages::service::get(app.db.read(), community).await?;
    Ok(Rendered::new(page.introduction).summary().clone())
}

/// The parts that do not wait for search.
pub async fn without_items(
    app: &App,
    viewer: &Viewer,
    community: Option<&Community>,
) -> Result<TopPage> {
    let (conn, site, root) = (app.db.read(), &viewer.site, root_of(community));
    let (lead, about) = match community {
        Some(community) => {
            let page = community_pages::service::get(conn, community).await?;
            split_lead(Rendered::new(page.introduction).html())
        }
        None => split_lead(site.writings.introduction.html()),
    };
    let (own, communities): (Vec<_>, Vec<_>) = community_pages::service::cards(conn, viewer)
        .await?
        .into_iter()
        .filter(|card| site.tree.is_within(card.index, root))
        .partition(|card| card.index == root);
    let shown = journals::service::all(conn).await?.into_iter().filter(|(_, it)| it.output);
    let shown: HashSet<IndexId> = shown.map(|(id, _)| id).collect();
    let journals = viewer.browsable_indexes().into_iter();
    let journals =
        journals.filter(|index| shown.contains(&index.id) && site.tree.is_within(index.id, root));
    let news = site.writings.current_news(viewer.today).filter(|_| community.is_none());
    Ok(TopPage {
        community: own.into_iter().next(),
        lead,
        about,
        indexes: tree(viewer, community),
        news: news.take(NEWS).map(|entry| entry.headline()).collect(),
        journals: journals.take(JOURNALS).map(shelf).collect(),
        communities,
        deposit_guide: site.writings.deposit_guide(),
        ..TopPage::default()
    })
}

async fn answer(
    app: &App,
    viewer: &Viewer,
    community: Option<&Community>,
    last_change: i64,
) -> Result<Arc<Answer>> {
    let mut page = without_items(app, viewer, community).await?;
    count_items(app, viewer, &mut page.indexes).await?;
    count_items(app, viewer, &mut page.journals).await?;
    let newest = page.scope().with("sort", "-publish_date");
    let found =
        search::find(app, viewer, &newest, Paging { page: None, size: Some(NEWEST) }).await?;
    let types = found.facets.into_iter().filter(|counts| counts.facet == Facet::Type);
    page.types = types.flat_map(|counts| counts.values).take(TYPES).collect();
    (page.total, page.newest) = (found.total, found.hits);
    page.most_read = most_read(app, viewer, root_of(community)).await?;
    let summary = summary(app, community).await?;
    Ok(Arc::new(Answer { json: serde_json::to_string(&page)?, page, summary, last_change }))
}

async fn most_read(app: &App, viewer: &Viewer, root: IndexId) -> Result<Vec<ItemSummary>> {
    let year = (viewer.today - Days::new(364), viewer.today);
    let rank = async { usage::by_views(app, year).await.map(Arc::new) };
    let key = (viewer.today, viewer.site.revision);
    let ranked = match app.top_pages.by_views.get_or_make(key, rank).await {
        // Past usage is still being summed, and the page is whole without it.
        Err(error) if error.status() == StatusCode::SERVICE_UNAVAILABLE => return Ok(Vec::new()),
        ranked => ranked?,
    };
    let shown = search::lists::ids(app, viewer, Within::Branch(root)).await?;
    let ids = ranked.iter().copied().filter(|id| shown.binary_search(id).is_ok());
    let ids = Vec::from_iter(ids.take(MOST_READ));
    search::briefs::summaries(app, viewer, &ids).await
}
