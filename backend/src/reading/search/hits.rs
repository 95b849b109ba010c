//! A page of rows as hits. What is read from the database for one is kept for the next search.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use bunko_shared::ItemId;
use bunko_shared::items::ItemSummary;
use bunko_shared::search::SearchHit;
use chrono::NaiveDate;

use super::briefs;
use super::document::{self, Field};
use super::file_places::{self, Files};
use super::lookup::LookedUp;
use super::snippet::Quotable;
use crate::app::App;
use crate::platform::cache::{Cache, Room};
use crate::platform::error::Result;
use crate::reading::fulltext::passages;
use crate::records::items;
use crate::site::policy::{Filing, Viewer};

const CACHE_BYTES: u64 = 24 << 20;
const BYTES_BESIDE_TEXT: usize = 900;
/// The hits of a page that get a passage.
pub const WITH_PASSAGES: usize = 100;
const LONG_WITH_PASSAGES: usize = 10;

/// The item and its revision, the site's revision, and the day.
type Key = (ItemId, i64, i64, NaiveDate);
pub type Sources = Cache<Key, Arc<Source>>;

/// The same for everyone who may see the item.
pub struct Source {
    filing: Filing,
    summary: ItemSummary,
    descriptions: Vec<Quotable>,
    subjects: Quotable,
    files: Files,
}

static ROOM: LazyLock<Room<Key, Arc<Source>>> = LazyLock::new(|| {
    Room::weighed(10_000, CACHE_BYTES, |_, source: &Arc<Source>| {
        let quoted = source.descriptions.iter().chain([&source.subjects]);
        BYTES_BESIDE_TEXT + quoted.map(Quotable::bytes).sum::<usize>()
    })
});

pub fn sources(is_on: bool) -> Sources {
    Cache::new(&ROOM).on_if(is_on)
}

/// `page` has each item with the revision on its row.
async fn load(app: &App, viewer: &Viewer, page: &[(ItemId, i64)]) -> Result<Vec<Arc<Source>>> {
    let cache = &app.search.sources;
    let key = |id: ItemId, revision: i64| (id, revision, viewer.site.revision, viewer.today);
    let mut known: HashMap<ItemId, Arc<Source>> = page
        .iter()
        .filter_map(|(id, revision)| Some((*id, cache.get(&key(*id, *revision))?)))
        .collect();
    let missing: Vec<ItemId> =
        page.iter().map(|(id, _)| *id).filter(|id| !known.contains_key(id)).collect();
    if !missing.is_empty() {
        for item in items::store::many(app.db.read(), &missing).await? {
            let Some(item) = viewer.visible(item) else { continue };
            let values = document::values(&viewer.site, &item)?;
            let texts = |field: Field| {
                values.iter().filter(move |(of, _)| *of == field).map(|(_, text)| text.clone())
            };
            let source = Arc::new(Source {
                filing: item.filing.clone(),
                summary: items::reading::summary(viewer, &item)?,
                descriptions: texts(Field::Description).map(Quotable::new).collect(),
                subjects: Quotable::new(Vec::from_iter(texts(Field::Subject)).join(" / ")),
                files: passages::searched_files(&item, viewer.today)
                    .map(|file| (file.name.clone(), file.sha256.clone()))
                    .collect(),
            });
            cache.insert(key(item.id(), item.revision), source.clone());
            known.insert(item.id(), source);
        }
    }
    let sources = page.iter().filter_map(|(id, _)| known.remove(id));
    Ok(sources.filter(|source| viewer.may_see(&source.filing)).collect())
}

/// Splits a page into the rows that get a passage and the rest. A long item, such as a paper with
/// thousands of authors, takes many times as long to read.
fn with_passages(app: &App, page: &[(ItemId, i64)]) -> (Vec<(ItemId, i64)>, Vec<ItemId>) {
    let item_table = app.search.item_table.read();
    let (mut quoted, mut plain, mut long) = (Vec::new(), Vec::new(), 0);
    for (at, (id, revision)) in page.iter().enumerate() {
        let is_long = item_table.briefs.contains_key(id);
        long += usize::from(is_long);
        if at < WITH_PASSAGES && (!is_long || long <= LONG_WITH_PASSAGES) {
            quoted.push((*id, *revision));
        } else {
            plain.push(*id);
        }
    }
    (quoted, plain)
}

async fn quoting(
    app: &App,
    viewer: &Viewer,
    search: &LookedUp,
    page: &[(ItemId, i64)],
) -> Result<Vec<SearchHit>> {
    let sources = load(app, viewer, page).await?;
    let with_files = sources.iter().filter(|source| !source.files.is_empty());
    let files = with_files.map(|source| (source.filing.id, &source.files)).collect();
    let mut in_files = file_places::of(app, search, &files).await?;
    let [in_description, in_subjects] =
        [Field::Description, Field::Subject].map(|field| search.query.phrases_in(field));
    let hit = |source: &Arc<Source>| {
        let Source { descriptions, subjects, .. } = &**source;
        let in_file = in_files.remove(&source.filing.id);
        let place = in_file.as_ref().map(|found| found.place.clone());
        let from_file = in_file.filter(|found| !found.may_be_title || descriptions.is_empty());
        let snippet = (descriptions.iter().find_map(|text| text.snippet(&in_description)))
            .or(from_file.map(|found| found.snippet))
            .or_else(|| subjects.snippet(&in_subjects))
            .or_else(|| descriptions.first().map(Quotable::opening))
            .unwrap_or_default();
        SearchHit { item: source.summary.clone(), snippet, place }
    };
    Ok(sources.iter().map(hit).collect())
}

pub async fn of(
    app: &App,
    viewer: &Viewer,
    search: &LookedUp,
    page: &[(ItemId, i64)],
) -> Result<Vec<SearchHit>> {
    // With no words there are no snippets, and so no need for the whole items.
    let (quoted, plain) = match search.query.wanted_terms().next() {
        Some(_) => with_passages(app, page),
        None => (Vec::new(), page.iter().map(|(id, _)| *id).collect()),
    };
    let mut hits = Vec::new();
    if !quoted.is_empty() {
        hits = quoting(app, viewer, search, &quoted).await?;
    }
    if !plain.is_empty() {
        let summaries = briefs::summaries_of_rows(app, viewer, &plain).await?.into_iter();
        hits.extend(summaries.map(|item| SearchHit { item, snippet: Vec::new(), place: None }));
        let order: HashMap<ItemId, usize> = page.iter().map(|(id, _)| *id).zip(0..).collect();
        hits.sort_by_cached_key(|hit| order.get(&hit.item.id));
    }
    Ok(hits)
}
