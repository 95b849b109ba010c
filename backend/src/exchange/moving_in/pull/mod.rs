//! Copies a live site into a folder. Every route is optional: what cannot be had becomes a gap in
//! the manifest, and only a site that is down, or refuses everything, ends the pull.

mod ask;
mod client;
mod detect;
mod download;
mod dspace;
mod facts;
mod harvested;
mod headers;
mod items;
mod oai;
mod reply;
mod retained;
mod setback;
mod sets;
mod sitemap;
mod store;
mod trouble;
mod weko;
mod xml;

use std::collections::HashSet;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use bunko_shared::{Label, Text};
use chrono::{NaiveDate, Utc};
use serde::Serialize;

use self::ask::address_of;
use self::client::Client;
use self::detect::Found;
pub use self::detect::{is_other_provider, is_same_site, is_under};
use self::headers::Headers;
use self::items::Listing;
use self::oai::Provider;
use self::store::Store;
use self::trouble::Miss;
use super::folder::{Cause, FORMAT, Kind, Manifest, Part, Seen};
use crate::platform::clock;

pub const DEFAULT_PAUSE: Duration = Duration::from_secs(1);

pub struct Request {
    /// Any address of the site: its top page, an item's page or its OAI-PMH base URL.
    pub url: String,
    pub dir: PathBuf,
    pub token: Option<String>,
    /// Between one request and the next.
    pub pause: Duration,
    /// A mail address for the user agent, so that the old site's staff know whom to ask.
    pub contact: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    #[default]
    Detecting,
    /// The tree and the pages.
    Site,
    Listing,
    Items,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Progress {
    pub stage: Stage,
    pub done: u64,
    /// Zero while it is not known.
    pub total: u64,
    pub seconds_left: Option<u64>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Summary {
    pub kind: Kind,
    pub url: String,
    pub name: Option<String>,
    /// Items whose record is in the folder.
    pub items: u64,
    /// Items that this run fetched.
    pub fetched: u64,
    pub hidden: u64,
    pub files: u64,
    pub indexes: u64,
    pub pages: u64,
    pub gaps: u64,
    pub requests: u64,
    pub seen: Seen,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Reason {
    BadAddress,
    NoRepository,
    WrongToken,
    /// The site does not answer, or no longer does.
    NoAnswer,
    /// The site refuses request after request.
    Blocked,
    /// The folder cannot be written, is in use, or holds something else.
    Folder,
}

/// Why a pull ended early. What it had pulled stays.
#[derive(Clone, Debug)]
pub struct Failure {
    pub reason: Reason,
    /// A whole explanation.
    pub message: Text,
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message.en)
    }
}

impl std::error::Error for Failure {}

struct Pull<'a> {
    client: Client,
    store: Store,
    provider: Option<Provider>,
    is_bunko: bool,
    /// WEKO's search and its OAI-PMH both gave a list, so the two can be compared.
    lists_twice: bool,
    /// In Japan, where the dates of WEKO's embargoes are.
    today: NaiveDate,
    reporter: &'a (dyn Fn(Progress) + Send + Sync),
    pause: Duration,
    first_item_at: Instant,
}

/// Pulls the site, or goes on with the pull that is in the folder. `report` is called often.
///
/// To stop it, drop the future, at any moment.
pub async fn run(
    request: Request,
    report: &(dyn Fn(Progress) + Send + Sync),
) -> Result<Summary, Failure> {
    report(Progress::default());
    let url = detect::address(&request.url)?;
    let earlier = Store::earlier(&request.dir)?;
    let mut client = Client::new(&url, &request)?;
    if earlier.as_ref().is_some_and(|earlier| earlier.with_token) && !client.has_token() {
        let message = Label::new(
            "このサイトはトークンを使って取得しています。非公開のアイテムが削除されたように見えないよう、トークンをもう一度入力してください。",
            "This site was pulled with a token. Give one again, or its closed items \
            would seem to have been removed.",
        );
        return Err(Failure::new(Reason::WrongToken, message));
    }
    let found = detect::site(&mut client, &url).await?;
    let mut manifest = next_manifest(earlier, &found, client.has_token())?;
    if client.has_token() {
        detect::try_token(&mut client, &found).await?;
        if found.kind == Kind::Weko {
            let doubt = weko::try_token(&mut client, &found.root).await?;
            manifest.gaps.extend(doubt.map(|miss| miss.gap(Part::Listing)));
        }
    }
    let mut pull = Pull {
        client,
        store: Store::open(&request.dir, manifest)?,
        provider: found.provider,
        is_bunko: found.is_bunko,
        lists_twice: false,
        today: clock::day_in(chrono_tz::Asia::Tokyo, Utc::now()),
        reporter: report,
        pause: request.pause,
        first_item_at: Instant::now(),
    };
    // On the heap, since the stages' futures are large and a job's stack is not.
    Box::pin(pull.copy_site()).await?;
    let (listing, pages) = Box::pin(pull.list()).await?;
    pull.store.save_manifest()?;
    let fetched = Box::pin(items::fetch_all(&mut pull, listing, pages)).await?;
    if found.kind == Kind::Weko {
        Box::pin(weko::item_types::copy(&mut pull)).await?;
    }
    pull.manifest().finished_at = Some(Utc::now());
    pull.store.finish()?;
    Ok(pull.summary(fetched))
}

fn next_manifest(
    earlier: Option<Manifest>,
    found: &Found,
    with_token: bool,
) -> Result<Manifest, Failure> {
    let place = |url: &str| url.split_once("://").map(|(_, rest)| rest.to_owned());
    if let Some(earlier) = &earlier {
        if place(&earlier.url) != place(&found.root) {
            let message = Text::new(
                format!(
                    "フォルダーには、別のサイト {} から取得したものが入っています。",
                    earlier.url
                ),
                format!("The folder holds a pull of {}. Give another folder.", earlier.url),
            );
            return Err(Failure::new(Reason::Folder, message));
        } else if earlier.kind != found.kind {
            let (root, was, is) = (&found.root, earlier.kind.name(), found.kind.name());
            let message = Text::new(
                format!(
                    "{root} は、前回の取得では {} でしたが、今は {} として応答します。",
                    was.ja, is.ja
                ),
                format!(
                    "{root} was {} when it was pulled, and now answers as {}. Try later, or give a new folder.",
                    was.en, is.en
                ),
            );
            return Err(Failure::new(Reason::NoAnswer, message));
        }
    }
    let earlier = earlier.unwrap_or_default();
    let is_new_run = earlier.run == 0 || earlier.finished_at.is_some();
    let provider = found.provider.as_ref();
    Ok(Manifest {
        pull_format: FORMAT,
        url: found.root.clone(),
        kind: found.kind,
        name: provider.and_then(|it| it.name.clone()).or(earlier.name),
        contact: provider.and_then(|it| it.contact.clone()).or(earlier.contact),
        oai_url: provider.map(|it| it.base.clone()).or(earlier.oai_url),
        prefix: provider.map(|it| it.prefix.clone()).or(earlier.prefix),
        with_token,
        run: earlier.run + u32::from(is_new_run),
        started_at: if is_new_run { Some(Utc::now()) } else { earlier.started_at },
        finished_at: None,
        gaps: Vec::new(),
        ..earlier
    })
}

impl Pull<'_> {
    fn manifest(&mut self) -> &mut Manifest {
        &mut self.store.folder.manifest
    }

    /// A path under the site's root.
    fn url(&self, path: &str) -> String {
        format!("{}{path}", self.store.folder.manifest.url)
    }

    /// Only the items' stage says how long is left, since it is nearly all of the time.
    fn report(&mut self, stage: Stage, done: usize, total: usize) {
        let each = if done == 0 {
            self.first_item_at = Instant::now();
            self.pause.as_secs_f64() * if self.manifest().kind == Kind::Weko { 6.0 } else { 1.0 }
        } else {
            self.first_item_at.elapsed().as_secs_f64() / done as f64
        };
        let left = (each * total.saturating_sub(done) as f64).ceil() as u64;
        let seconds_left = (stage == Stage::Items).then_some(left);
        (self.reporter)(Progress { stage, done: done as u64, total: total as u64, seconds_left });
    }

    /// Indexes and pages say nothing of when they changed, so every run reads them.
    async fn copy_site(&mut self) -> Result<(), Failure> {
        self.report(Stage::Site, 0, 0);
        let (sets, is_whole) = match self.provider.clone() {
            Some(provider) => sets::list(self, &provider).await?,
            None => (Vec::new(), false),
        };
        let mut indexes = sets::as_indexes(&sets);
        let earlier = std::mem::take(&mut self.manifest().indexes);
        if self.manifest().kind == Kind::Weko {
            weko::tree::copy(self, indexes, is_whole, &earlier).await?;
            weko::pages::copy(self).await?;
        } else {
            for index in indexes.iter_mut().filter(|_| self.is_bunko) {
                let page = |id| address_of(&self.url(&format!("/search?search_type=2&q={id}")));
                index.addresses.extend(index.id.map(page));
            }
            self.manifest().indexes = sets::in_order(indexes);
        }
        let manifest = self.manifest();
        if manifest.indexes.is_empty() && manifest.gaps.iter().any(|gap| gap.part == Part::Index) {
            manifest.indexes = earlier;
        }
        Ok(self.store.save_manifest()?)
    }

    /// Also gives how many pages OAI-PMH's list has.
    async fn list(&mut self) -> Result<(Listing, usize), Failure> {
        self.report(Stage::Listing, 0, 0);
        let mut headers = match self.provider.clone() {
            Some(provider) => Headers::of(self, &provider).await?,
            None => Headers::default(),
        };
        let off = || {
            Miss::new(
                Cause::Absent,
                self.url("/oai"),
                Label::new("OAI-PMH が応答しません", "OAI-PMH does not answer"),
            )
        };
        let failure = headers.failure.take().or_else(|| self.provider.is_none().then(off));
        let pages = headers.pages;
        let mut listing = items::listing(self, headers);
        let (is_harvested, mut is_searched) = (!listing.is_empty(), false);
        match self.store.folder.manifest.kind {
            Kind::Weko => is_searched = weko::search::add_to(self, &mut listing).await?,
            Kind::Dspace => dspace::complete(self, &mut listing).await?,
            Kind::Oai if self.is_bunko => self.name_unharvested(&listing).await?,
            Kind::Oai => {}
        }
        self.lists_twice = is_harvested && is_searched;
        if let Some(miss) = failure {
            if listing.is_empty() && !is_searched {
                let reason =
                    if miss.cause == Cause::Closed { Reason::Blocked } else { Reason::NoAnswer };
                let Miss { what, detail, .. } = miss;
                let message = Text::new(
                    format!("旧サイトからアイテムの一覧を取得できません。{what}: {}。", detail.ja),
                    format!("The site gives no list of its items. {what}: {}.", detail.en),
                );
                return Err(Failure::new(reason, message));
            }
            self.manifest().gaps.push(miss.gap(Part::Listing));
        }
        Ok((listing, pages))
    }

    async fn name_unharvested(&mut self, listing: &Listing) -> Result<(), Failure> {
        let listed: HashSet<_> =
            listing.values().filter(|it| !it.is_deleted()).filter_map(|it| it.id).collect();
        for id in sitemap::item_ids(self).await?.into_iter().filter(|id| !listed.contains(id)) {
            let detail = Label::new(
                "公開されていますが、OAI-PMH では提供されていないため、取得していません",
                "It is public but not offered over OAI-PMH, so it was not copied",
            );
            let miss = Miss::new(Cause::Incomplete, self.url(&format!("/records/{id}")), detail);
            self.manifest().gaps.push(miss.gap(Part::Record));
        }
        Ok(())
    }

    fn summary(&self, fetched: u64) -> Summary {
        let (manifest, items) = (&self.store.folder.manifest, self.store.items.values());
        let files = items.clone().flat_map(|item| &item.files);
        Summary {
            kind: manifest.kind,
            url: manifest.url.clone(),
            name: manifest.name.clone(),
            items: items.clone().filter(|item| item.has_record()).count() as u64,
            fetched,
            hidden: items.clone().filter(|item| item.hidden).count() as u64,
            files: files.filter(|file| file.path.is_some()).count() as u64,
            indexes: manifest.indexes.len() as u64,
            pages: manifest.pages.len() as u64,
            gaps: (items.clone().map(|item| item.gaps.len()).sum::<usize>() + manifest.gaps.len())
                as u64,
            requests: self.client.requests,
            seen: Seen::of(items),
        }
    }
}
