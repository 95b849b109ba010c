//! The folder that a pull writes and an import reads: the old site's replies as they came, its
//! files, and a manifest that says what each is.
//!
//! ```text
//! manifest.json   the site: its indexes, item types, pages, and what could not be copied
//! items.jsonl     a line for each item. A later line replaces an earlier one with its key
//! items/KEY/      an item's replies and files
//! site/           every other reply
//! ```
//!
//! No name on disk comes from the old site, and nothing is in the manifest until it is whole.

use std::{
    collections::BTreeMap,
    fs,
    io::{self, BufRead, BufReader},
    path::{Component, Path, PathBuf},
};

use bunko_shared::{Label, Text};
use chrono::{DateTime, NaiveDate, Utc};
use serde::{Deserialize, Serialize};
use url::Url;

use crate::records::identifiers::handle;

pub const MANIFEST: &str = "manifest.json";
pub const ITEMS: &str = "items.jsonl";
pub const FORMAT: u32 = 1;
/// DSpace's until a site registers a prefix. No Handle server knows it.
const UNREGISTERED_PREFIX: &str = "123456789/";

/// A path inside the folder, with `/` between its parts. [`Folder::path`] resolves it.
pub type Stored = String;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Weko,
    Dspace,
    /// Any other OAI-PMH repository, Bunko among them.
    #[default]
    Oai,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Manifest {
    /// [`FORMAT`].
    pub pull_format: u32,
    /// The site's root, with any sub-path and no last slash.
    pub url: String,
    pub kind: Kind,
    pub name: Option<String>,
    pub contact: Option<String>,
    /// The OAI-PMH base URL, if the site answers there.
    pub oai_url: Option<String>,
    /// The `metadataPrefix` of every item's `xml`.
    pub prefix: Option<String>,
    pub with_token: bool,
    /// Counts the pulls that were finished, and the one under way.
    pub run: u32,
    pub started_at: Option<DateTime<Utc>>,
    /// None while a pull is under way or was stopped.
    pub finished_at: Option<DateTime<Utc>>,
    /// Parents come before their children, and siblings in their order.
    pub indexes: Vec<Index>,
    pub item_types: Vec<ItemType>,
    /// The top page, whose address is `/`, comes first.
    pub pages: Vec<Page>,
    /// Pictures and documents that the pages use.
    pub assets: Vec<Asset>,
    pub logo: Option<Stored>,
    pub favicon: Option<Stored>,
    /// What is missing of the site as a whole. Each item has its own.
    pub gaps: Vec<Gap>,
}

/// A WEKO index, a DSpace community or collection, or an OAI-PMH set.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Index {
    /// WEKO's id, or else the `setSpec`.
    pub key: String,
    /// The id to keep: WEKO's, or the number that ends a `setSpec` made of numbers.
    pub id: Option<i64>,
    /// The parent's key.
    pub parent: Option<String>,
    /// Plain text, in Japanese where the site has both.
    pub name: String,
    pub name_en: Option<String>,
    /// A guest was shown it.
    pub public: bool,
    /// `ListSets` has it. None if the site gave no sets.
    pub harvested: Option<bool>,
    /// WEKO's node in `/api/tree`, without its children.
    pub node: Option<serde_json::Value>,
    /// `/api/tree/index/{id}`.
    pub record: Option<Stored>,
    /// `/journal_info/{id}`, unless that is `null`.
    pub journal: Option<Stored>,
    pub thumbnail: Option<Stored>,
    /// DSpace's, as `prefix/n`.
    pub handle: Option<String>,
    /// Its old addresses: path and query from the host's root, percent-encoded.
    pub addresses: Vec<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ItemType {
    pub id: i64,
    pub name: Option<String>,
    /// `/api/itemtypes/{id}/mapping`.
    pub mapping: Option<Stored>,
    /// `/items/jsonschema/{id}`.
    pub schema: Option<Stored>,
    /// `/items/schemaform/{id}`.
    pub form: Option<Stored>,
}

/// One of WEKO's pages. News are its widgets of the type `Notice`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Page {
    /// None for the top page.
    pub id: Option<i64>,
    /// None if no menu names it.
    pub address: Option<String>,
    /// By language, `ja` or `en`.
    pub titles: BTreeMap<String, String>,
    /// The reply that holds `widget-settings`, by language. Empty if the site failed to give any.
    pub widgets: BTreeMap<String, Stored>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Asset {
    /// The `src` or `href`, as the page has it.
    pub link: String,
    /// Its path and query from the host's root.
    pub address: String,
    pub name: String,
    pub path: Stored,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Item {
    /// Names it in this folder from one pull to the next.
    pub key: String,
    /// The id to keep: WEKO's, or the number that ends the OAI identifier. DSpace has none.
    pub id: Option<i64>,
    pub oai_id: Option<String>,
    pub title: Option<String>,
    /// Its own DOI, as `10.…/…`.
    pub doi: Option<String>,
    /// As `prefix/name`.
    pub handle: Option<String>,
    /// The `setSpec`s of its header.
    pub sets: Vec<String>,
    /// Its header is a deleted one, or the site no longer lists it. It is to be hidden, never
    /// deleted. With neither `json` nor `xml`, nothing more is known of it.
    pub hidden: bool,
    /// Harvesters got its record.
    pub harvested: bool,
    /// The site listed it to a guest.
    pub public: bool,
    /// WEKO's `{id, created, updated, metadata}`, where `metadata` is the stored item.
    pub json: Option<Stored>,
    /// An OAI-PMH `GetRecord` document, or the bare record where WEKO's export gave that.
    pub xml: Option<Stored>,
    pub item_type: Option<i64>,
    /// Those of the latest version, in the record's order.
    pub files: Vec<File>,
    /// WEKO's numbered versions, oldest first. The last is the item as it is now.
    pub versions: Vec<Version>,
    /// The numbers of the versions that an earlier pull had, and that the site has deleted since.
    pub deleted_versions: Vec<u32>,
    pub views: Option<u64>,
    /// The old addresses of its page: path and query from the host's root, percent-encoded.
    pub addresses: Vec<String>,
    pub gaps: Vec<Gap>,
    /// What the listings said of its time of change. While that stays, it is not fetched again.
    pub stamp: String,
    /// The [`Manifest::run`] that last changed it.
    pub run: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Version {
    pub number: u32,
    /// None if the item has only this version, which is then the item's own `json` and `files`.
    /// None too for an earlier version that the site failed to give.
    pub json: Option<Stored>,
    pub files: Vec<File>,
    pub addresses: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct File {
    /// As the old site has it, and so untrusted. WEKO's is the entry's `filename`.
    pub name: String,
    /// As the record has it.
    pub url: Option<String>,
    /// None for a link to another host, and for a file that could not be had, which has a gap.
    pub path: Option<Stored>,
    pub size: u64,
    /// In hex.
    pub sha256: Option<String>,
    pub media_type: Option<String>,
    /// Guests could download it, given the item. For WEKO this is read from `accessrole` and the
    /// date. Elsewhere it came without the token, and the record does not say that it is closed.
    pub open: bool,
    /// The site failed to give it, and nothing says that guests could not have it.
    pub was_offered: bool,
    /// It is open, now or from `opens_on`, only because it was served: its harvested record says nothing of this file's access.
    pub presumed_open: bool,
    /// The old site's address was a loopback one, so the request came from no campus address.
    pub from_this_machine: bool,
    /// The day on which its harvested record says that it opens to everyone.
    pub opens_on: Option<NaiveDate>,
    /// Its bytes are an earlier pull's, since the site would not give them after the item changed.
    pub stale: bool,
    /// It came with WEKO's cover page, so it must not get another.
    pub covered: bool,
    pub downloads: Option<u64>,
    /// Its old addresses: path and query from the host's root, percent-encoded.
    pub addresses: Vec<String>,
}

/// Something that was not copied, or not as it should be.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Gap {
    pub part: Part,
    pub cause: Cause,
    /// The address that was asked, or the name of what is missing.
    pub what: String,
    pub detail: Text,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Part {
    Listing,
    Record,
    Version,
    File,
    Usage,
    Index,
    Journal,
    ItemType,
    Page,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Cause {
    /// The site wants a sign-in, or more rights than the token has.
    Closed,
    /// The site has no such route or thing.
    Absent,
    /// The site answered with an error, or broke off. The next pull tries again.
    Failed,
    /// The reply is not what it should be, by its form, length or checksum.
    Unreadable,
    /// It is on another host, which is never called.
    Elsewhere,
    /// A listing ended early, or lacks what another listing has.
    Incomplete,
}

/// What readers and harvesters saw at the old site.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Seen {
    pub items: u64,
    pub files: u64,
    pub dois: u64,
    pub harvested: u64,
}

impl Kind {
    pub fn name(self) -> Label {
        match self {
            Self::Weko => Label::new("WEKO3", "WEKO3"),
            Self::Dspace => Label::new("DSpace", "DSpace"),
            Self::Oai => Label::new("OAI-PMH リポジトリ", "an OAI-PMH repository"),
        }
    }
}

impl Manifest {
    /// Those of the top page of a site under a sub-path, such as `/dspace/`.
    pub fn top_addresses(&self) -> Vec<String> {
        let root = Url::parse(&self.url).ok().filter(|root| root.path() != "/");
        root.iter().flat_map(|root| ["", "/"].map(|end| format!("{}{end}", root.path()))).collect()
    }
}

impl Item {
    pub fn has_record(&self) -> bool {
        self.json.is_some() || self.xml.is_some()
    }

    pub fn shown_to_guests(&self) -> bool {
        self.public && !self.hidden
    }

    /// Its Handle, if that can be resolved, and so is one to keep.
    pub fn own_handle(&self) -> Option<String> {
        handle::bare(self.handle.as_ref()?).filter(|it| !it.starts_with(UNREGISTERED_PREFIX))
    }
}

impl File {
    /// Whether guests had it at the old site, given the item, even if the pull did not get it.
    pub fn was_open(&self) -> bool {
        self.open || self.was_offered
    }
}

impl Cause {
    /// Whether asking again on another day may help.
    pub fn may_pass(self) -> bool {
        matches!(self, Self::Failed | Self::Unreadable)
    }
}

impl Seen {
    pub fn of<'a>(items: impl IntoIterator<Item = &'a Item>) -> Self {
        let mut seen = Self::default();
        for item in items {
            seen.harvested += u64::from(item.harvested);
            if item.shown_to_guests() {
                seen.items += 1;
                seen.files += item.files.iter().filter(|file| file.was_open()).count() as u64;
                seen.dois += u64::from(item.doi.is_some());
            }
        }
        seen
    }
}

/// A pulled folder, opened for reading. Its methods block.
#[derive(Clone, Debug)]
pub struct Folder {
    pub root: PathBuf,
    pub manifest: Manifest,
}

impl Folder {
    pub fn is_at(root: &Path) -> bool {
        Self::open(root).is_ok()
    }

    pub fn open(root: &Path) -> io::Result<Self> {
        let manifest: Manifest = serde_json::from_slice(&fs::read(root.join(MANIFEST))?)?;
        if manifest.pull_format != FORMAT {
            return Err(io::Error::other(format!(
                "{MANIFEST} was not written by this version of `bunko pull`"
            )));
        }
        Ok(Self { root: root.to_owned(), manifest })
    }

    /// Every item, by id and then by key. Each takes about 1 kB.
    pub fn items(&self) -> io::Result<Vec<Item>> {
        let file = match fs::File::open(self.root.join(ITEMS)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            file => file?,
        };
        let mut items = BTreeMap::new();
        for line in BufReader::new(file).split(b'\n') {
            // A pull that was killed can leave half a line. The next one fetches that item again.
            if let Ok(item) = serde_json::from_slice::<Item>(&line?) {
                items.insert((item.id, item.key.clone()), item);
            }
        }
        Ok(items.into_values().collect())
    }

    /// Refuses a path that leaves the folder, since a manifest can be edited.
    pub fn path(&self, stored: &str) -> io::Result<PathBuf> {
        let plain = |part| matches!(part, Component::Normal(_));
        if Path::new(stored).components().all(plain) {
            Ok(self.root.join(stored))
        } else {
            Err(io::Error::other(format!("{stored} is outside the folder")))
        }
    }

    pub fn read(&self, stored: &str) -> io::Result<Vec<u8>> {
        fs::read(self.path(stored)?)
    }

    pub fn json(&self, stored: &str) -> io::Result<serde_json::Value> {
        Ok(serde_json::from_slice(&self.read(stored)?)?)
    }
}
