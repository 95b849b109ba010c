//! One WEKO item: the stored item, its JPCOAR record, its counts, its versions and its files.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use bunko_shared::Label;
use chrono::NaiveDate;
use serde_json::{Value, json};

use super::{number, search};
use crate::exchange::moving_in::folder::{Cause, File, Gap, Item, Part, Stored, Version};
use crate::exchange::moving_in::pull::client::{Ask, address_of, encoded};
use crate::exchange::moving_in::pull::download::{is_pdf, reuse};
use crate::exchange::moving_in::pull::facts::{Facts, day, doi_in};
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

/// Where an item or a version keeps its files.
struct Shelf<'a> {
    /// `12` or `12.1`.
    recid: String,
    home: &'a str,
    has_cover: bool,
    earlier: &'a [File],
}

fn filled(value: &Value) -> Option<String> {
    Some(text(value)).filter(|text| !text.is_empty())
}

fn properties(metadata: &Value) -> impl Iterator<Item = (&String, &Value)> {
    metadata.as_object().into_iter().flatten().filter(|(_, it)| it.get("attribute_name").is_some())
}

fn entries(property: &Value) -> &[Value] {
    list(&property["attribute_value_mlt"])
}

fn doi_of(metadata: &Value) -> Option<String> {
    let mut values = properties(metadata).flat_map(|(_, property)| entries(property));
    values.find_map(|value| doi_in(value["subitem_identifier_reg_text"].as_str()?))
}

/// Access is read from the entry, never from whether the file could be fetched.
fn files_of(pull: &Pull<'_>, metadata: &Value, recid: &str) -> Vec<File> {
    let is_due = |day: NaiveDate| day <= pull.today;
    let file = |entry: &Value| {
        let name = entry["filename"].as_str().unwrap_or_default().to_owned();
        let from = day(&text(&entry["date"][0]["dateValue"]));
        let open = match entry["accessrole"].as_str() {
            Some("open_access") => from.is_none_or(is_due),
            Some("open_date") => from.is_some_and(is_due),
            _ => false,
        };
        let address = address_of(&pull.url(&format!("/record/{recid}/files/{}", encoded(&name))));
        File {
            url: filled(&entry["url"]["url"]),
            media_type: filled(&entry["format"]).or_else(|| filled(&entry["mimetype"])),
            open: open && !name.is_empty(),
            addresses: if name.is_empty() { Vec::new() } else { vec![address] },
            name,
            ..File::default()
        }
    };
    let holders = properties(metadata).filter(|(_, property)| property["attribute_type"] == "file");
    let files = holders.flat_map(|(_, property)| entries(property)).map(file);
    files.filter(|file| !file.name.is_empty() || file.url.is_some()).collect()
}

/// An item's thumbnails are in a property of their own, and are not among its file entries.
/// Whoever sees the item gets them.
fn thumbnails_of(metadata: &Value) -> Vec<File> {
    let values = properties(metadata).flat_map(|(_, property)| entries(property));
    let file = |entry: &Value| {
        let (name, url) = (filled(&entry["thumbnail_label"])?, filled(&entry["thumbnail_url"]));
        Some(File { name, url, open: true, ..File::default() })
    };
    values.flat_map(|value| list(&value["subitem_thumbnail"])).filter_map(file).collect()
}

/// What two versions must share to be the same. A file's address and ids differ in any case.
fn substance(metadata: &Value) -> Vec<(&String, Value)> {
    let plain = |property: &Value| match property["attribute_type"] == "file" {
        true => {
            entries(property).iter().map(|it| json!([it["filename"], it["filesize"]])).collect()
        }
        false => property.clone(),
    };
    properties(metadata).map(|(key, property)| (key, plain(property))).collect()
}

/// The numbers in the links of the page's version box. `.0` is a draft.
fn versions_on(page: &str, id: i64) -> BTreeSet<u32> {
    let number = |rest: &str| rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok();
    page.split(&format!("/records/{id}.")).skip(1).filter_map(number).filter(|n| *n > 0).collect()
}

/// An earlier gap that asking again would not fill.
fn lasting(kept: Option<&Item>, part: Part) -> Option<Vec<Gap>> {
    let gaps: Vec<_> = kept?.gaps.iter().filter(|gap| gap.part == part).cloned().collect();
    (!gaps.iter().any(may_pass)).then_some(gaps)
}

async fn copy_stored(pull: &mut Pull<'_>, home: &str, ask: Ask) -> Outcome<(Stored, Value)> {
    let reply = pull.client.get(ask).await?;
    let metadata = reply.json()?.get_mut("metadata").map(Value::take).unwrap_or_default();
    if properties(&metadata).next().is_none() {
        return Err(reply.is_not(Expected::Item).into());
    }
    Ok((pull.store.put(home, "json", &reply.body)?, metadata))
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

async fn copy_versions(
    pull: &mut Pull<'_>,
    id: i64,
    latest: &Shelf<'_>,
    current: &Value,
    item: &mut Item,
) -> Result<(), Failure> {
    let page = pull.client.get(Ask::new(pull.url(&format!("/records/{id}"))).route("page")).await;
    let Some(page) = page.or_gap(Part::Version, &mut item.gaps)? else { return Ok(()) };
    let numbers = versions_on(&page.text(), id);
    if numbers.is_empty() && page.asks_for_password() {
        item.gaps.push(page.is_not(Expected::ItemPage).gap(Part::Version));
    }
    for &number in &numbers {
        let recid = format!("{id}.{number}");
        let page = pull.url(&format!("/records/{recid}"));
        let stored = copy_stored(
            pull,
            latest.home,
            Ask::new(format!("{page}/export/json")).route("version"),
        )
        .await;
        let stored = stored.or_miss()?;
        let mut version =
            Version { number, addresses: vec![address_of(&page)], ..Version::default() };
        let is_last = numbers.last() == Some(&number);
        // The box may leave out the version that the page shows.
        let is_current = is_last
            && stored.as_ref().ok().is_none_or(|(_, it)| substance(it) == substance(current));
        match stored {
            Ok(_) if is_current => {}
            Err(miss) if is_current => {
                item.gaps.extend(Some(miss.gap(Part::Version)).filter(may_pass));
            }
            Ok((json, metadata)) => {
                let mut files = files_of(pull, &metadata, &recid);
                let shelf = Shelf { recid: recid.clone(), earlier: &[], ..*latest };
                shelf.copy(pull, &mut files, Part::Version, &mut item.gaps).await?;
                item.versions.push(Version { json: Some(json), files, ..version });
                version = Version { number: number.saturating_add(1), ..Version::default() };
            }
            Err(miss) => {
                // Its address stays, for the proof to ask.
                item.versions.extend(miss.cause.may_pass().then(|| version.clone()));
                item.gaps.push(miss.gap(Part::Version));
            }
        }
        if is_last {
            if !item.versions.is_empty() {
                let own = files_of(pull, current, &recid).into_iter();
                let addresses =
                    own.map(|file| if is_current { file.addresses } else { Vec::new() });
                let files = item.files.iter().zip(addresses);
                version.files = files
                    .map(|(file, addresses)| File { addresses, downloads: None, ..file.clone() })
                    .collect();
                version.json = item.json.clone();
            }
            item.versions.push(version);
        }
    }
    Ok(())
}

impl Shelf<'_> {
    async fn copy(
        &self,
        pull: &mut Pull<'_>,
        files: &mut [File],
        part: Part,
        gaps: &mut Vec<Gap>,
    ) -> Result<(), Failure> {
        for file in files {
            let earlier =
                self.earlier.iter().find(|old| old.name == file.name && old.url == file.url);
            if reuse(file, earlier) {
                continue;
            }
            let link =
                file.url.clone().filter(|url| !url.contains("/files/") || !url.contains("/record"));
            // A guest is refused a closed file once.
            let is_hopeless = earlier.is_some() && !file.open && !pull.client.has_token();
            let mut miss = match file.name.is_empty() {
                true => harvested::stays_a_link(file.url.as_deref().unwrap_or_default()),
                false if is_hopeless => needs_token(pull, file),
                false => match self.download(pull, file).await.or_miss()? {
                    Ok(()) => continue,
                    Err(_) if !file.open && !pull.client.has_token() => needs_token(pull, file),
                    Err(miss) => miss,
                },
            };
            if let Some(link) = link.filter(|_| miss.cause == Cause::Absent) {
                (miss, file.open) = (harvested::stays_a_link(&link), false);
                file.addresses.clear();
            }
            gaps.push(miss.gap(part));
        }
        Ok(())
    }

    async fn copy_thumbnails(
        &self,
        pull: &mut Pull<'_>,
        metadata: &Value,
        item: &mut Item,
    ) -> Result<(), Failure> {
        for mut file in thumbnails_of(metadata) {
            let earlier =
                self.earlier.iter().find(|old| old.name == file.name && old.url == file.url);
            if !reuse(&mut file, earlier) {
                let own = file.url.as_ref().and_then(|url| pull.client.own(&pull.url("/"), url));
                let usual =
                    pull.url(&format!("/record/{}/files/{}", self.recid, encoded(&file.name)));
                let copied =
                    pull.download(self.home, Ask::new(own.unwrap_or(usual)), &mut file, None).await;
                copied.or_gap(Part::File, &mut item.gaps)?;
            }
            // One that did not come is named too, so that an earlier copy can stand in for it.
            item.files.push(file);
        }
        Ok(())
    }

    async fn download(&self, pull: &mut Pull<'_>, file: &mut File) -> Outcome<()> {
        let (recid, name) = (&self.recid, encoded(&file.name));
        let usual = pull.url(&format!("/record/{recid}/files/{name}"));
        let is_covered = self.has_cover && is_pdf(file);
        let mut sources = vec![(Ask::new(&usual), is_covered)];
        if is_pdf(file) && pull.client.has_token() {
            // An item's index may have covers without saying so, where the tree was not given.
            sources.insert(0, (Ask::new(format!("{usual}?original=1")), false));
        }
        if file.open || pull.client.has_token() {
            let api = pull.url(&format!("/api/v1/records/{recid}/files/{name}"));
            sources.push((Ask::new(api).route("file by API"), is_covered));
        }
        let mut last = None;
        for (ask, covered) in sources {
            let is_fallback = ask.route.is_some();
            match pull.download(self.home, ask, file, None).await.or_miss()? {
                Ok(()) => {
                    file.covered = covered;
                    return Ok(());
                }
                Err(_) if is_fallback => {}
                Err(miss) => last = Some(miss),
            }
        }
        last.map_or(Ok(()), |miss| Err(miss.into()))
    }
}

fn needs_token(pull: &Pull<'_>, file: &File) -> Miss {
    let url = pull.client.at(file.addresses.first().map_or("", String::as_str));
    Miss::new(
        Cause::Closed,
        url,
        Label::new(
            "旧サイトがログインを求めます。トークンがあれば取得できます",
            "The site asks for a sign-in. With a token, it is copied",
        ),
    )
}
