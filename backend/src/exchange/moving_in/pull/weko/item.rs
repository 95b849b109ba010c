//! One WEKO item, in the order in which its parts are asked for: the stored item, its JPCOAR record,
//! its counts, its files and its versions.

use std::collections::HashSet;
use std::sync::Arc;

use bunko_shared::Label;
use serde_json::{Value, json};

use super::files::Shelf;
use super::metadata::{copy_stored, doi_of, files_of, filled};
use super::versions::copy_versions;
use super::{number, search};
use crate::exchange::moving_in::folder::{Cause, Gap, Item, Part, Stored};
use crate::exchange::moving_in::pull::ask::{Ask, address_of, encoded};
use crate::exchange::moving_in::pull::facts::Facts;
use crate::exchange::moving_in::pull::items::Listed;
use crate::exchange::moving_in::pull::reply::Expected;
use crate::exchange::moving_in::pull::store::home_of;
use crate::exchange::moving_in::pull::trouble::{Miss, Optional, Outcome, may_pass};
use crate::exchange::moving_in::pull::{Failure, Pull, harvested, xml};
use crate::platform::http_client::{list, text};

pub struct Items {
    /// The indexes that add a cover page, and those under them.
    covered: HashSet<String>,
    unharvested: HashSet<String>,
    /// The page of search results that was last read in place of an export.
    page: Option<(Arc<str>, Value)>,
}

/// An earlier gap that asking again would not fill.
fn lasting(kept: Option<&Item>, part: Part) -> Option<Vec<Gap>> {
    let gaps: Vec<_> = kept?.gaps.iter().filter(|gap| gap.part == part).cloned().collect();
    (!gaps.iter().any(may_pass)).then_some(gaps)
}

async fn count(pull: &mut Pull<'_>, path: &str, key: &'static str) -> Outcome<u64> {
    let url = pull.url(&format!("/api/v1/records/{path}/stats"));
    let reply = pull.client.get(Ask::new(url).route(key)).await?;
    Ok(text(&reply.json()?[key]).parse().map_err(|_| reply.is_not(Expected::Count))?)
}

impl Items {
    pub fn new(pull: &Pull<'_>) -> Self {
        let (mut covered, mut unharvested) = (HashSet::new(), HashSet::new());
        for index in &pull.store.folder.manifest.indexes {
            let record =
                index.record.as_ref().and_then(|record| pull.store.folder.json(record).ok());
            if index.node.iter().chain(&record).any(|settings| settings["coverpage_state"] == true)
                || index.parent.as_ref().is_some_and(|parent| covered.contains(parent))
            {
                covered.insert(index.key.clone());
            }
            unharvested.extend((index.harvested == Some(false)).then(|| index.key.clone()));
        }
        Self { covered, unharvested, page: None }
    }

    pub async fn fetch(
        &mut self,
        pull: &mut Pull<'_>,
        id: i64,
        listed: &Listed,
        item: &mut Item,
        kept: Option<&Item>,
    ) -> Result<(), Failure> {
        let (home, page) = (home_of(&item.key), pull.url(&format!("/records/{id}")));
        item.addresses = vec![address_of(&page)];
        if item.hidden && listed.hit.is_none() && !pull.client.has_token() {
            let detail = Label::new(
                "非公開か、削除されています。非公開のものは、トークンがあれば取得できます",
                "It is private or deleted. With a token, a private one is copied",
            );
            item.gaps.push(Miss::new(Cause::Closed, page, detail).gap(Part::Record));
            return Ok(());
        }
        let kept_whole = kept.filter(|kept| kept.json.is_some());
        let stored = match kept.and_then(|kept| kept.json.clone()) {
            Some(json) => Ok((json.clone(), pull.store.folder.json(&json)?["metadata"].take())),
            None => self.stored_item(pull, id, listed).await.or_miss()?,
        };
        let metadata = match stored {
            Ok((json, metadata)) => {
                item.json = Some(json);
                metadata
            }
            // It has been deleted.
            Err(miss) if item.hidden && miss.cause == Cause::Absent => return Ok(()),
            Err(miss) => {
                item.gaps.push(miss.gap(Part::Record));
                return without_stored_item(pull, item, kept).await;
            }
        };
        if listed.public.is_none() {
            let ask = Ask::new(&page).guest(true);
            item.public = match kept_whole.filter(|_| lasting(kept_whole, Part::Listing).is_some())
            {
                Some(kept) => kept.public,
                None if !pull.client.has_token() => true,
                None => match pull.client.get(ask).await.or_miss()? {
                    Ok(page) => !page.asks_for_password(),
                    // A fault does not tell, so the item is closed until the next pull asks again.
                    Err(miss) => {
                        item.gaps.extend(Some(miss.gap(Part::Listing)).filter(may_pass));
                        false
                    }
                },
            };
        }
        item.oai_id = item.oai_id.take().or_else(|| filled(&metadata["_oai"]["id"]));
        item.title = filled(&metadata["item_title"]).or_else(|| filled(&metadata["title"][0]));
        item.item_type = number(&metadata["item_type_id"]);
        item.doi = doi_of(&metadata);
        item.files = files_of(pull, &metadata, &item.key);
        let indexes: Vec<_> = list(&metadata["path"]).iter().map(text).collect();
        let indexes = || indexes.iter().filter_map(|path| path.rsplit('/').next());

        copy_record(pull, id, item, kept_whole).await?;
        if item.shown_to_guests() && pull.lists_twice {
            let is_meant = indexes().all(|index| self.unharvested.contains(index));
            let detail = match (&listed.header, &listed.hit) {
                (Some(_), None) => Some(Label::new(
                    "OAI-PMH の一覧にありますが、検索には出ません。取得はできています",
                    "OAI-PMH lists it and the search does not. It was copied",
                )),
                (None, Some(_)) if !is_meant => Some(Label::new(
                    "検索には出ますが、OAI-PMH の一覧にありません。取得はできています",
                    "The search lists it and OAI-PMH does not. It was copied",
                )),
                _ => None,
            };
            item.gaps.extend(
                detail.map(|it| Miss::new(Cause::Incomplete, &page, it).gap(Part::Listing)),
            );
        }
        // Counts come before the page and the files, since asking for those raises them.
        copy_counts(pull, id, item, kept_whole).await?;
        let shelf = Shelf {
            recid: id.to_string(),
            home: &home,
            has_cover: indexes().any(|index| self.covered.contains(index)),
            earlier: kept_whole.map_or(&[][..], |kept| &kept.files),
        };
        shelf.copy(pull, &mut item.files, Part::File, &mut item.gaps).await?;
        shelf.copy_thumbnails(pull, &metadata, item).await?;
        match (lasting(kept_whole, Part::Version), kept_whole) {
            (Some(gaps), Some(kept)) if kept.files == item.files => {
                item.gaps.extend(gaps);
                item.versions = kept.versions.clone();
            }
            _ => copy_versions(pull, id, &shelf, &metadata, item).await?,
        }
        Ok(())
    }

    /// From the export, the API or, failing both, the page of search results that had it.
    async fn stored_item(
        &mut self,
        pull: &mut Pull<'_>,
        id: i64,
        listed: &Listed,
    ) -> Outcome<(Stored, Value)> {
        let home = home_of(&id.to_string());
        let export = Ask::new(pull.url(&format!("/records/{id}/export/json")));
        let mut asks =
            vec![export.clone().route("export"), Ask::new(pull.url(&format!("/api/records/{id}")))];
        // The route may have been given up for a run of deleted items.
        asks.extend(pull.client.has_given_up("export").then_some(export));
        let mut misses = Vec::new();
        for ask in asks {
            match copy_stored(pull, &home, ask).await.or_miss()? {
                Ok(stored) => return Ok(stored),
                Err(miss) => misses.push(miss),
            }
        }
        let telling = misses.iter().position(|miss| miss.cause != Cause::Absent);
        let miss = misses.swap_remove(telling.unwrap_or(0));
        // The search may lag behind an item that has been closed or deleted.
        let is_routes_fault = miss.cause != Cause::Closed && !listed.is_deleted();
        let Some(hit) = listed.hit.as_ref().filter(|_| is_routes_fault) else {
            return Err(miss.into());
        };
        if self.page.as_ref().is_none_or(|(url, _)| *url != hit.page) {
            let page = pull.client.json(Ask::new(&*hit.page)).await.optional()?;
            self.page = Some((hit.page.clone(), page.unwrap_or_default()));
        }
        let hits = self.page.iter().flat_map(|(_, page)| list(&page["hits"]["hits"]));
        let found = hits.into_iter().find(|hit| search::id_of(hit) == Some(id));
        let found =
            found.filter(|hit| hit["metadata"]["_item_metadata"].is_object()).ok_or(miss)?;
        let mut metadata = found["metadata"]["_item_metadata"].clone();
        metadata["_oai"] = found["metadata"]["_oai"].clone();
        let whole = json!({"id": id, "created": found["created"], "updated": found["updated"], "metadata": metadata});
        Ok((pull.store.put(&home, "json", whole.to_string().as_bytes())?, metadata))
    }
}

/// The JPCOAR record alone still has the item's metadata and its files' addresses.
async fn without_stored_item(
    pull: &mut Pull<'_>,
    item: &mut Item,
    kept: Option<&Item>,
) -> Result<(), Failure> {
    if !item.hidden {
        harvested::get_record(pull, item).await?;
    }
    let Some(facts) = harvested::read_record(pull, item)? else { return Ok(()) };
    item.public = true;
    harvested::fetch_files(pull, &facts, item, kept).await
}

/// Only the JPCOAR record has the Handle.
async fn copy_record(
    pull: &mut Pull<'_>,
    id: i64,
    item: &mut Item,
    kept: Option<&Item>,
) -> Result<(), Failure> {
    if let Some(gaps) = lasting(kept, Part::Record).filter(|_| item.xml.is_none()) {
        item.gaps.extend(gaps);
        return Ok(());
    }
    if item.shown_to_guests() {
        harvested::get_record(pull, item).await?;
    }
    if item.xml.is_none() {
        let prefix = pull.provider.as_ref().map(|provider| provider.prefix.as_str());
        let format = prefix.filter(|prefix| *prefix == "jpcoar_1.0").unwrap_or("jpcoar_2.0");
        let ask = Ask::new(pull.url(&format!("/records/{id}/export/{format}"))).route("jpcoar");
        if let Some(reply) = pull.client.get(ask).await.or_gap(Part::Record, &mut item.gaps)? {
            let text = xml::decoded(&reply.body);
            if Facts::of(&text).is_some() {
                item.xml = Some(pull.store.put(&home_of(&item.key), "xml", text.as_bytes())?);
            } else if !item.hidden {
                item.gaps.push(reply.is_not(Expected::Record).gap(Part::Record));
            }
        }
    }
    harvested::read_record(pull, item).map(drop)
}

async fn copy_counts(
    pull: &mut Pull<'_>,
    id: i64,
    item: &mut Item,
    kept: Option<&Item>,
) -> Result<(), Failure> {
    let lasting = lasting(kept, Part::Usage);
    item.views = kept.and_then(|kept| kept.views);
    if item.views.is_none() && lasting.is_none() {
        item.views =
            count(pull, &id.to_string(), "total").await.or_gap(Part::Usage, &mut item.gaps)?;
    }
    for file in item.files.iter_mut().filter(|file| !file.name.is_empty()) {
        let earlier = kept.and_then(|kept| kept.files.iter().find(|old| old.name == file.name));
        file.downloads = earlier.and_then(|earlier| earlier.downloads);
        // Only those who may have a file get its counts.
        if file.downloads.is_none() && lasting.is_none() && (file.open || pull.client.has_token()) {
            let path = format!("{id}/files/{}", encoded(&file.name));
            file.downloads =
                count(pull, &path, "download_total").await.or_gap(Part::Usage, &mut item.gaps)?;
        }
    }
    item.gaps.extend(lasting.unwrap_or_default());
    Ok(())
}
