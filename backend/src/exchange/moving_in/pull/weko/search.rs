//! Lists items by WEKO's search, which also has those that are not harvested.

use std::collections::BTreeMap;
use std::sync::Arc;

use bunko_shared::{Label, Text};
use serde_json::Value;

use super::number;
use crate::exchange::moving_in::folder::{Cause, Part};
use crate::exchange::moving_in::pull::ask::Ask;
use crate::exchange::moving_in::pull::items::{Listed, Listing};
use crate::exchange::moving_in::pull::trouble::{Miss, Optional};
use crate::exchange::moving_in::pull::{Failure, Pull, Stage, sitemap};
use crate::platform::http_client::{list, text};

/// No search goes further, and the search engine may give it as the total of a longer one.
const WINDOW: usize = 10_000;
const BACKWARD: &str = "/api/records/?sort=-controlnumber";

pub struct Hit {
    pub updated: String,
    /// The page of results that had it.
    pub page: Arc<str>,
}

#[derive(Default)]
struct Search {
    hits: BTreeMap<i64, Hit>,
    total: Option<usize>,
    miss: Option<Miss>,
    /// The walks from the two ends have met, so nothing lies between them.
    has_met: bool,
}

pub fn total(page: &Value) -> Option<usize> {
    let total = &page["hits"]["total"];
    total.as_u64().or(total["value"].as_u64()).and_then(|total| total.try_into().ok())
}

pub fn id_of(hit: &Value) -> Option<i64> {
    number(&hit["id"]).or_else(|| number(&hit["metadata"]["control_number"]))
}

impl Search {
    async fn whole(pull: &mut Pull<'_>, as_guest: bool) -> Result<Self, Failure> {
        let mut search = Self::default();
        search.total = search.walk(pull, "/api/records/?sort=controlnumber", as_guest).await?;
        let ids: Vec<_> = pull.manifest().indexes.iter().filter_map(|index| index.id).collect();
        // From the other end there are 10,000 more, and each index has its own 10,000.
        let by_search = ids.iter().map(|id| format!("/api/records/?sort=controlnumber&iid={id}"));
        let mut parts = vec![BACKWARD.to_owned()];
        parts.extend(by_search);
        parts.retain(|_| search.total.is_some());
        parts.extend(ids.iter().map(|id| format!("/api/index/?q={id}")));
        for part in parts {
            if search.is_exhausted() {
                break;
            }
            search.walk(pull, &part, as_guest).await?;
        }
        Ok(search)
    }

    fn is_whole(&self) -> bool {
        self.total.is_some_and(|total| self.hits.len() >= total)
    }

    fn is_exhausted(&self) -> bool {
        self.is_whole() && (self.total != Some(WINDOW) || self.has_met)
    }

    /// Asks for the pages by number, since `links.next` ends earlier. Gives the total.
    async fn walk(
        &mut self,
        pull: &mut Pull<'_>,
        query: &str,
        as_guest: bool,
    ) -> Result<Option<usize>, Failure> {
        let (mut seen, mut announced) = (std::collections::HashSet::new(), None);
        let (highest, mut first) = (self.hits.keys().next_back().copied(), None);
        for number in 1.. {
            let url: Arc<str> = pull.url(&format!("{query}&page={number}&size=100")).into();
            let ask = Ask::new(&*url).guest(as_guest);
            let ask = if query.starts_with("/api/index") { ask.route("index search") } else { ask };
            let page = match pull.client.json(ask).await.or_miss()? {
                Ok(page) => page,
                Err(miss) => {
                    self.miss.get_or_insert(miss);
                    break;
                }
            };
            let before = seen.len();
            for hit in list(&page["hits"]["hits"]) {
                if let Some(id) = id_of(hit).filter(|id| seen.insert(*id)) {
                    let hit = Hit { updated: text(&hit["updated"]), page: url.clone() };
                    let is_known = self.hits.insert(id, hit).is_some();
                    // A site that ignores the order begins at the low end again.
                    let is_from_end = Some(*first.get_or_insert(id)) >= highest;
                    self.has_met |= query == BACKWARD && is_known && is_from_end;
                }
            }
            announced = total(&page).or(announced);
            pull.report(Stage::Listing, self.hits.len(), self.total.or(announced).unwrap_or(0));
            let is_at_end = announced.is_some_and(|total| total != WINDOW && seen.len() >= total);
            if seen.len() == before || is_at_end || self.is_exhausted() {
                break;
            }
        }
        Ok(announced)
    }

    fn shortfall(&self, pull: &Pull<'_>) -> Option<Miss> {
        let (url, found) = (pull.url("/api/records/"), self.hits.len());
        match self.total {
            _ if self.is_whole() => None,
            Some(total) => {
                let detail = Text::new(
                    format!("検索では {total} 件ありますが、取得できたのは {found} 件です"),
                    format!("The search has {total} items, and gave {found} of them"),
                );
                Some(Miss::new(Cause::Incomplete, url, detail))
            }
            None => (self.miss.clone()).or_else(|| {
                Some(Miss::new(
                    Cause::Unreadable,
                    url,
                    Label::new("応答に検索結果がありません", "The reply has no hits"),
                ))
            }),
        }
    }
}

/// Adds what the search has to what OAI-PMH listed. Gives whether the search came whole.
pub async fn add_to(pull: &mut Pull<'_>, listing: &mut Listing) -> Result<bool, Failure> {
    let mut search = Search::whole(pull, true).await?;
    let (public, is_whole) = (search.hits.keys().copied().collect::<Vec<_>>(), search.is_whole());
    let mut shortfall = search.shortfall(pull);
    if pull.client.has_token() {
        let closed = Search::whole(pull, false).await?;
        shortfall = closed.shortfall(pull).or(shortfall);
        search.hits.extend(closed.hits);
    }
    let mapped = if is_whole { Default::default() } else { sitemap::item_ids(pull).await? };
    for id in mapped.into_iter().chain(search.hits.keys().copied()) {
        listing.entry(id.to_string()).or_insert_with(|| Listed {
            id: Some(id),
            public: is_whole.then_some(false),
            ..Listed::default()
        });
    }
    for listed in listing.values_mut() {
        let Some(id) = listed.id else { continue };
        listed.hit = search.hits.remove(&id);
        if public.binary_search(&id).is_ok() {
            listed.public = Some(true);
        }
    }
    let is_whole = shortfall.is_none();
    pull.manifest().gaps.extend(shortfall.map(|miss| miss.gap(Part::Listing)));
    Ok(is_whole)
}
