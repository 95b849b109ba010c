//! A page of rows as hits. What is read from the database for one is kept for the next search.

use std::collections::HashMap;
use std::sync::Arc;

use bunko_shared::ItemId;
use bunko_shared::analyzer::Phrase;
use bunko_shared::items::ItemSummary;
use bunko_shared::search::{SearchHit, SnippetPart};
use chrono::NaiveDate;
use quick_cache::Weighter;
use quick_cache::sync::Cache;

use super::briefs;
use super::document::{self, Field};
use super::query::Query;
use super::snippet::Passage;
use crate::app::App;
use crate::platform::error::Result;
use crate::reading::fulltext;
use crate::records::items::{self, Item};
use crate::site::policy::{Filing, Viewer};

const CACHE_BYTES: u64 = 24 << 20;
const BYTES_BESIDE_TEXT: usize = 900;
/// Where a snippet is looked for, in this order. A hit shows its title anyway.
const QUOTED: [Field; 3] = [Field::Description, Field::Subject, Field::Title];

/// The item and its revision, the site's revision, and the day.
type Key = (ItemId, i64, i64, NaiveDate);
pub type Sources = Cache<Key, Arc<Source>, SourceBytes>;

/// The same for everyone who may see the item.
pub struct Source {
    filing: Filing,
    summary: ItemSummary,
    passages: Vec<(Field, Passage)>,
    has_pdfs: bool,
}

#[derive(Clone)]
pub struct SourceBytes;

impl Weighter<Key, Arc<Source>> for SourceBytes {
    fn weight(&self, _: &Key, source: &Arc<Source>) -> u64 {
        (BYTES_BESIDE_TEXT
            + source.passages.iter().map(|(_, passage)| passage.bytes()).sum::<usize>())
            as u64
    }
}

pub fn sources(is_on: bool) -> Sources {
    Cache::with_weighter(10_000, CACHE_BYTES * u64::from(is_on), SourceBytes)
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
            let passage = |field: Field| {
                let texts =
                    values.iter().filter(|(of, _)| *of == field).map(|(_, text)| text.as_str());
                (field, Passage::new(Vec::from_iter(texts).join(" / ")))
            };
            let source = Arc::new(Source {
                filing: item.filing.clone(),
                summary: items::reading::summary(viewer, &item)?,
                passages: QUOTED.map(passage).into(),
                has_pdfs: item.version.files.iter().any(fulltext::store::is_pdf),
            });
            cache.insert(key(item.id(), item.revision), source.clone());
            known.insert(item.id(), source);
        }
    }
    let sources = page.iter().filter_map(|(id, _)| known.remove(id));
    Ok(sources.filter(|source| viewer.may_see(&source.filing)).collect())
}

fn phrases_for(query: &Query, field: Field) -> Vec<&Phrase> {
    query
        .wanted_terms()
        .filter(|term| term.fields.contains(&field))
        .map(|term| &term.phrase)
        .collect()
}

/// `in_files` tells whether the engine found a word in an item's files.
pub async fn of(
    app: &App,
    viewer: &Viewer,
    query: &Query,
    page: &[(ItemId, i64)],
    in_files: impl Fn(ItemId) -> bool,
) -> Result<Vec<SearchHit>> {
    // With no words there are no snippets, and so no need for the whole items.
    if query.wanted_terms().next().is_none() {
        let ids: Vec<ItemId> = page.iter().map(|(id, _)| *id).collect();
        let summaries = briefs::summaries(app, viewer, &ids).await?.into_iter();
        return Ok(summaries.map(|item| SearchHit { item, snippet: Vec::new() }).collect());
    }
    let mut hits = Vec::with_capacity(page.len());
    for source in load(app, viewer, page).await? {
        let mut passages = source.passages.iter();
        let mut snippet =
            passages.find_map(|(field, passage)| passage.snippet(&phrases_for(query, *field)));
        if snippet.is_none() && source.has_pdfs && in_files(source.filing.id) {
            let item = items::store::get(app.db.read(), source.filing.id).await?;
            snippet = from_files(app, viewer, query, &item).await?;
        }
        hits.push(SearchHit { item: source.summary.clone(), snippet: snippet.unwrap_or_default() });
    }
    Ok(hits)
}

async fn from_files(
    app: &App,
    viewer: &Viewer,
    query: &Query,
    item: &Item,
) -> Result<Option<Vec<SnippetPart>>> {
    let texts = fulltext::store::open_texts(app.db.read(), &[item], viewer.today).await?;
    let phrases: Vec<Phrase> = phrases_for(query, Field::Body).into_iter().cloned().collect();
    // A thesis is long enough to hold up other requests.
    let cut = move || {
        texts
            .into_iter()
            .flatten()
            .find_map(|text| Passage::new(text).snippet(&Vec::from_iter(&phrases)))
    };
    Ok(tokio::task::spawn_blocking(cut).await?)
}
