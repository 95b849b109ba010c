//! An item as it is stored, and its projection to a JPCOAR record.

use bunko_shared::doi::{self, Doi, PidStatus};
use bunko_shared::files::ItemFile;
use bunko_shared::items::Deposit;
use bunko_shared::items::notices::Notice;
use bunko_shared::record::{self, Publication};
use bunko_shared::{ItemId, Node, paths};
use chrono::{DateTime, NaiveDate, Utc};

use super::{Hold, StoredDoi};
use crate::platform::error::{Error, Result};
use crate::site::policy::{Filing, WithFiles};
use crate::site::snapshot::Site;

#[derive(Clone, Debug)]
pub struct Item {
    pub filing: Filing,
    pub revision: i64,
    pub created_at: DateTime<Utc>,
    pub updated_at: DateTime<Utc>,
    pub oai_identifier: String,
    pub latest_version: i32,
    /// Counts the saves of its metadata and files, and names the latest one.
    pub serial: i32,
    /// The latest, unless an older one was asked for.
    pub version: Version,
    /// In any status.
    pub doi: Option<StoredDoi>,
    /// Only once the Handle server has it.
    pub handle: Option<String>,
    /// The deposit's researchmap switch.
    pub researchmap: bool,
    pub hold: Hold,
    /// No edit writes this or the retraction, so no edit, import or undo can lift them.
    pub takedown: Option<Box<Notice>>,
    pub retraction: Option<Box<Notice>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Version {
    pub number: i32,
    pub item_type: i64,
    pub metadata: Node,
    pub files: Vec<ItemFile>,
}

impl AsRef<Filing> for Item {
    fn as_ref(&self) -> &Filing {
        &self.filing
    }
}

impl WithFiles for Item {
    fn is_taken_down(&self) -> bool {
        Item::is_taken_down(self)
    }
}

impl Item {
    pub fn id(&self) -> ItemId {
        self.filing.id
    }

    pub fn is_taken_down(&self) -> bool {
        self.takedown.is_some()
    }

    /// As it would be with its take-down lifted.
    pub fn lifted(&self) -> Self {
        Self { takedown: None, ..self.clone() }
    }

    /// The files that anything made for readers may draw on, each within its own access.
    pub fn offered_files(&self) -> &[ItemFile] {
        if self.is_taken_down() { &[] } else { &self.version.files }
    }

    /// Whether a take-down keeps this property's values off the item's page and its row in lists.
    pub fn withholds(&self, property: &str) -> bool {
        self.is_taken_down() && record::ABOUT_FILES.contains(&property)
    }

    /// A value of `dcterms:accessRights`. `described` has what the depositor stated.
    pub fn access_rights<'a>(&self, described: &'a Node, today: NaiveDate) -> Option<&'a str> {
        match self.is_taken_down() {
            true => Some(record::METADATA_ONLY),
            false => record::access_rights(described, &self.version.files, today),
        }
    }

    /// For lists, where every item has one. One whose files are all unpublished reads just as one
    /// that has none.
    pub fn access_state<'a>(&self, described: &'a Node, today: NaiveDate) -> &'a str {
        self.access_rights(described, today).unwrap_or(record::METADATA_ONLY)
    }

    pub fn deposit(&self) -> Deposit {
        Deposit {
            item_type: self.version.item_type,
            metadata: self.version.metadata.clone(),
            files: self.version.files.clone(),
            indexes: self.filing.indexes.clone(),
            publish_date: Some(self.filing.publish_date),
            public: self.filing.public,
            researchmap: self.researchmap,
        }
    }

    /// The DOI that the world may rely on: granted, and not withdrawn.
    pub fn live_doi(&self) -> Option<&StoredDoi> {
        self.doi.as_ref().filter(|doi| doi.status == PidStatus::Registered)
    }

    pub fn public_doi(&self, site: &Site) -> Option<Doi> {
        self.live_doi().map(|doi| doi.dto(&site.config))
    }

    pub fn handle_url(&self, site: &Site) -> Option<String> {
        self.handle.as_ref().map(|handle| paths::resolver_url(&site.config.handle_root, handle))
    }

    pub fn url(&self, site: &Site) -> String {
        site.config.url(&paths::item(self.id()))
    }

    /// The number of the version at hand, unless that is the latest.
    pub fn earlier(&self) -> Option<i32> {
        Some(self.version.number).filter(|number| *number != self.latest_version)
    }

    /// The page of the version at hand.
    pub fn version_path(&self) -> String {
        match self.earlier() {
            Some(number) => paths::item_version(self.id(), number),
            None => paths::item(self.id()),
        }
    }

    pub fn withdrawn_doi(&self) -> Option<&str> {
        let withdrawn = self.doi.as_ref().filter(|doi| doi.status == PidStatus::Deleted);
        withdrawn.map(|doi| doi.value.as_str())
    }

    pub fn permalink(&self, site: &Site) -> String {
        self.public_doi(site)
            .map(|doi| doi.url)
            .or_else(|| self.handle_url(site))
            .unwrap_or_else(|| self.url(site))
    }

    /// The address to cite the version at hand by. The permalink leads to the latest.
    pub fn version_link(&self, site: &Site) -> String {
        match self.earlier() {
            Some(_) => site.config.url(&self.version_path()),
            None => self.permalink(site),
        }
    }

    /// Its one JPCOAR record, as of `today`.
    pub fn record(&self, site: &Site, today: NaiveDate) -> Result<Node> {
        Ok(self.complete(self.described(site)?, site, today, None))
    }

    /// As [`Self::record`], for a reader of the version at hand. An earlier version has addresses
    /// of its own, and no DOI or Handle, since those lead to the latest.
    pub fn version_record(&self, site: &Site, today: NaiveDate) -> Result<Node> {
        Ok(self.complete(self.described(site)?, site, today, self.earlier()))
    }

    fn described(&self, site: &Site) -> Result<Node> {
        Ok(record::describe(site.item_type(self.version.item_type)?, &self.version.metadata))
    }

    pub(super) fn complete(
        &self,
        described: Node,
        site: &Site,
        today: NaiveDate,
        earlier: Option<i32>,
    ) -> Node {
        let (doi, handle_url) = match earlier {
            Some(_) => (None, None),
            None => (self.public_doi(site), self.handle_url(site)),
        };
        let publication = Publication {
            site_url: &site.config.public_url,
            id: self.id(),
            earlier,
            files: &self.version.files,
            doi: doi.as_ref(),
            handle_url: handle_url.as_deref(),
            today,
        };
        let mut record = match self.is_taken_down() {
            true => record::complete_without_files(described, publication),
            false => record::complete(described, publication),
        };
        let leads_to_latest = earlier.and(self.live_doi()).map(|doi| doi.value.as_str());
        if let Some(own) = self.withdrawn_doi().or(leads_to_latest) {
            record.edit_children(|property, values| drop_doi(own, property, values));
        }
        record
    }

    /// The next day on which readers' view of it changes with no edit.
    pub fn wakes_on(&self, today: NaiveDate) -> Option<NaiveDate> {
        let embargoes = self.offered_files().iter().filter_map(|file| file.embargo(today));
        embargoes.chain(Some(self.filing.publish_date).filter(|day| *day > today)).min()
    }
}

/// A record may also state its own DOI among its identifiers, or as that of an identical work.
pub(super) fn drop_doi(own: &str, property: &str, values: &mut Vec<Node>) {
    let is_other = |identifier: &Node| !doi::same(&identifier.text, own);
    match property {
        "jpcoar:identifier" => values.retain(is_other),
        "jpcoar:relation" => values.retain_mut(|relation| {
            if relation.attr("relationType") != Some("isIdenticalTo") {
                return true;
            }
            relation.edit_children(|_, parts| parts.retain(is_other));
            relation.has_children()
        }),
        _ => {}
    }
}

/// `12` for the latest version, or `12.1` for a fixed one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ItemAddress {
    pub id: ItemId,
    pub version: Option<i32>,
}

impl ItemAddress {
    pub fn parse(text: &str) -> Result<Self> {
        let (id, version) =
            text.split_once('.').map_or((text, None), |(id, version)| (id, Some(version)));
        match (id.parse(), version.map(str::parse).transpose()) {
            (Ok(id), Ok(version)) => Ok(Self { id: ItemId(id), version }),
            _ => Err(Error::not_found()),
        }
    }
}

impl From<ItemId> for ItemAddress {
    fn from(id: ItemId) -> Self {
        Self { id, version: None }
    }
}
