//! Goes through the listed items, and fetches those that are new, changed or not yet whole.

use std::collections::{BTreeMap, HashMap, HashSet};

use bunko_shared::Text;

use super::headers::Headers;
use super::oai::Header;
use super::setback::blocked;
use super::store::{digest, home_of};
use super::trouble::{Optional, may_pass};
use super::{Failure, Pull, Stage, dspace, harvested, retained, weko};
use crate::exchange::moving_in::folder::{Cause, Item, Kind, Part, Stored};

/// So many public items in a row that are refused mean that the site has blocked the pull.
const REFUSALS: usize = 10;

/// What the listings say of an item.
#[derive(Default)]
pub struct Listed {
    pub id: Option<i64>,
    pub oai_id: Option<String>,
    pub header: Option<Header>,
    /// WEKO's search.
    pub hit: Option<weko::Hit>,
    /// Whether a guest's listing has it. None if those listings are not whole.
    pub public: Option<bool>,
    /// DSpace's.
    pub uuid: Option<String>,
}

/// By key.
pub type Listing = BTreeMap<String, Listed>;

impl Listed {
    pub fn is_deleted(&self) -> bool {
        self.header.as_ref().is_some_and(|header| header.deleted)
    }

    /// None where no listing tells when it changed, so that it must always be fetched.
    fn stamp(&self, pull: &Pull<'_>) -> Option<String> {
        let datestamp = self.header.as_ref().map(|header| header.datestamp.as_str());
        let updated = self.hit.as_ref().map(|hit| hit.updated.as_str());
        let times = format!("{} {}", datestamp.unwrap_or_default(), updated.unwrap_or_default());
        let sets = self
            .header
            .as_ref()
            .map(|header| header.sets.iter().collect::<std::collections::BTreeSet<_>>());
        let prefix = pull.provider.as_ref().map(|provider| &provider.prefix);
        let rest = (sets, self.is_deleted(), self.public, prefix, pull.client.has_token());
        let rest = digest(serde_json::json!(rest).to_string().as_bytes());
        (times != " " || self.is_deleted()).then(|| format!("{times} {rest}"))
    }
}

/// The number that ends an OAI identifier.
fn number_of(identifier: &str) -> Option<i64> {
    identifier.rsplit(':').next()?.parse().ok().filter(|id| (1..1 << 53).contains(id))
}

pub fn listing(pull: &mut Pull<'_>, headers: Headers) -> Listing {
    let (kind, mut listing) = (pull.manifest().kind, Listing::new());
    let mut taken: HashSet<_> = pull.store.items.values().filter_map(|item| item.id).collect();
    for (identifier, header) in headers.all {
        let (key, id) = match (kind, number_of(&identifier)) {
            (Kind::Weko, Some(id)) => (id.to_string(), Some(id)),
            // An item's versions have identifiers too, and come with the item.
            (Kind::Weko, None) => continue,
            (_, number) => {
                let key = digest(identifier.as_bytes());
                let earlier = pull.store.items.get(&key).map(|item| item.id);
                (key, earlier.unwrap_or_else(|| number.filter(|id| taken.insert(*id))))
            }
        };
        // After a change of host, the deleted identifier can be listed beside the one in use.
        if !header.deleted || !listing.contains_key(&key) {
            let (public, oai_id) = (Some(!header.deleted), Some(identifier));
            listing.insert(
                key,
                Listed { id, oai_id, header: Some(header), public, ..Listed::default() },
            );
        }
    }
    listing
}

struct Task {
    key: String,
    listed: Listed,
    stamp: Option<String>,
    /// The folder has it as it is now, but for its gaps.
    is_current: bool,
}

/// Whether another look may fill a gap, or find that an embargo has ended.
fn is_unsettled(item: &Item) -> bool {
    if item.hidden {
        return item.gaps.iter().any(may_pass);
    }
    item.gaps.iter().any(|gap| gap.cause != Cause::Elsewhere)
        || item.files.iter().any(|it| !it.open)
}

fn tasks(pull: &Pull<'_>, mut listing: Listing) -> Vec<Task> {
    // What is no longer listed is asked for by name, since a listing may merely have failed.
    for item in pull.store.items.values().filter(|item| !item.hidden) {
        let listed = || Listed { id: item.id, oai_id: item.oai_id.clone(), ..Listed::default() };
        listing.entry(item.key.clone()).or_insert_with(listed);
    }
    let is_dspace = pull.store.folder.manifest.kind == Kind::Dspace;
    let task = |(key, mut listed): (String, Listed)| {
        // The search that gives UUIDs may have failed, in this pull or in the last.
        let known = pull.store.items.get(&key).filter(|_| is_dspace).and_then(dspace::uuid_of);
        let gains_uuid = listed.uuid.is_some() && known.is_none();
        listed.uuid = listed.uuid.take().or(known.map(str::to_owned));
        let stamp = listed.stamp(pull);
        let current = (pull.store.items.get(&key))
            .filter(|item| Some(&item.stamp) == stamp.as_ref() && pull.store.is_whole(item));
        let is_current = current.is_some();
        (gains_uuid || current.is_none_or(is_unsettled)).then_some(Task {
            key,
            listed,
            stamp,
            is_current,
        })
    };
    let mut tasks: Vec<_> = listing.into_iter().filter_map(task).collect();
    tasks.sort_by_key(|task| (task.listed.id, task.listed.oai_id.clone()));
    tasks
}

/// Stores the wanted records a page at a time, where that takes fewer requests than one by one.
async fn harvest(
    pull: &mut Pull<'_>,
    tasks: &[Task],
    pages: usize,
) -> Result<HashMap<String, Stored>, Failure> {
    let mut wanted: HashMap<_, _> = (tasks.iter().filter(|task| !task.is_current))
        .filter_map(|task| Some((task.listed.header.as_ref()?, &task.key)))
        .filter(|(header, _)| !header.deleted)
        .map(|(header, key)| (header.identifier.as_str(), (key, header.datestamp.get(..10))))
        .collect();
    let (mut stored, total) = (HashMap::new(), wanted.len());
    let Some(provider) = pull.provider.as_ref().filter(|_| total > pages) else {
        return Ok(stored);
    };
    let from = wanted
        .values()
        .map(|(_, day)| *day)
        .min()
        .flatten()
        .filter(|_| !pull.store.items.is_empty());
    let mut list =
        provider.list("ListRecords", &from.map(|day| format!("&from={day}")).unwrap_or_default());
    while !wanted.is_empty()
        && let Some(Some(records)) = list.records(&mut pull.client).await.optional()?
    {
        for record in records {
            if let Some(document) = record.document
                && let Some((key, _)) = wanted.remove(record.header.identifier.as_str())
            {
                stored.insert(
                    key.clone(),
                    pull.store.put(&home_of(key), "xml", document.as_bytes())?,
                );
            }
        }
        pull.report(Stage::Listing, stored.len(), total);
    }
    Ok(stored)
}

/// Gives how many items it changed in the folder. `pages` is the length of the list of headers.
pub async fn fetch_all(
    pull: &mut Pull<'_>,
    listing: Listing,
    pages: usize,
) -> Result<u64, Failure> {
    let tasks = tasks(pull, listing);
    let mut records = harvest(pull, &tasks, pages).await?;
    let (mut weko, mut fetched, mut refused) = (weko::Items::new(pull), 0, 0);
    for (done, Task { key, listed, stamp, is_current }) in tasks.iter().enumerate() {
        pull.report(Stage::Items, done, tasks.len());
        let earlier = pull.store.items.get(key).cloned();
        let kept = earlier.as_ref().filter(|_| *is_current);
        let mut item = Item {
            key: key.clone(),
            id: listed.id,
            oai_id: listed.oai_id.clone(),
            sets: listed.header.iter().flat_map(|header| header.sets.clone()).collect(),
            hidden: listed.is_deleted(),
            harvested: listed.header.is_some() && !listed.is_deleted(),
            public: listed.public == Some(true),
            xml: records.remove(key).or_else(|| kept?.xml.clone()),
            stamp: stamp.clone().unwrap_or_default(),
            run: earlier.as_ref().map_or(0, |earlier| earlier.run),
            ..Item::default()
        };
        if let Some(kept) = kept {
            (item.sets, item.harvested) = (kept.sets.clone(), kept.harvested);
        }
        match (pull.manifest().kind, listed.id) {
            (Kind::Weko, Some(id)) => weko.fetch(pull, id, listed, &mut item, kept).await?,
            _ => harvested::fetch(pull, listed, &mut item, kept).await?,
        }
        let is_refused = !is_current
            && item.shown_to_guests()
            && item.json.is_none()
            && item.gaps.iter().any(|gap| (gap.part, gap.cause) == (Part::Record, Cause::Closed));
        refused = if is_refused { refused + 1 } else { 0 };
        if refused == REFUSALS {
            let how = Text::new(
                format!(
                    "公開のアイテムを {REFUSALS} 件続けて拒否しました (HTTP 403、またはログイン画面)"
                ),
                format!(
                    "has refused {REFUSALS} public items in a row (HTTP 403, or a sign-in page)"
                ),
            );
            return Err(blocked(&pull.url(""), how));
        }
        if let Some(earlier) = &earlier {
            if !item.gaps.is_empty() && pull.store.is_whole(earlier) {
                retained::fill_gaps(earlier, &mut item);
            }
            item = retained::over(earlier, item);
            item.deleted_versions = retained::deleted_versions(earlier, &item);
        }
        if earlier.as_ref() != Some(&item) || stamp.is_some() && !is_current {
            let is_tidied = earlier.is_some() && !item.gaps.iter().any(may_pass);
            item.run = pull.manifest().run;
            fetched += u64::from(item.has_record());
            pull.store.record(item)?;
            if is_tidied {
                pull.store.tidy(key)?;
            }
        }
        // An item may need no request, and the caller must still be able to stop the pull.
        tokio::task::yield_now().await;
    }
    pull.report(Stage::Items, tasks.len(), tasks.len());
    Ok(fetched)
}
