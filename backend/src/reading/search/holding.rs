//! What staff filter and count an item by, beyond what a search needs.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::num::NonZeroU64;

use bunko_shared::catalog::{Term, resource_types};
use bunko_shared::desk::{DoiState, FullText};
use bunko_shared::display::{self, Order};
use bunko_shared::doi::PidStatus;
use bunko_shared::files::{FileAccess, ItemFile};
use bunko_shared::{ItemId, Lang, Node, analyzer, mandate};
use chrono::NaiveDate;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::grants::{self, Grant};
use crate::platform::clock::day_in;
use crate::records::items::Item;
use crate::site::snapshot::Site;

/// What IRDB's rules say of an item. They cost too much for a search to wait for them, so the desk
/// fills it in afterwards.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Verdict {
    Pending,
    Clean,
    Warned,
    Rejected,
}

/// Fingerprints of what the verdicts were made by, besides their items.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Rules {
    pub item_types: BTreeMap<i64, i64>,
    pub doi_prefixes: i64,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Holding {
    #[serde(serialize_with = "write_term", deserialize_with = "read_term")]
    pub resource_type: Option<&'static Term>,
    /// The same for likely duplicates. None for an item with no title.
    pub likeness: Option<NonZeroU64>,
    pub added: NaiveDate,
    /// The days on which its embargoes end, the earliest first.
    pub embargo_ends: Box<[NaiveDate]>,
    pub full_text: FullText,
    pub doi: DoiState,
    pub is_taken_down: bool,
    pub verdict: Verdict,
    pub grants: Box<[Grant]>,
    /// Whether its own metadata names data that is kept elsewhere.
    pub names_data: bool,
    /// The items that its own metadata names as its data.
    pub data_items: Box<[ItemId]>,
    /// The first day on which a file of the work was open, or will be. None if none is to open.
    pub text_opens: Option<NaiveDate>,
}

fn write_term<S: Serializer>(term: &Option<&Term>, to: S) -> Result<S::Ok, S::Error> {
    term.map(|term| term.value).serialize(to)
}

fn read_term<'de, D: Deserializer<'de>>(from: D) -> Result<Option<&'static Term>, D::Error> {
    Ok(Option::<&str>::deserialize(from)?.and_then(resource_types::find))
}

impl Holding {
    pub fn of(
        site: &Site,
        item: &Item,
        record: &Node,
        is_migrated: bool,
        today: NaiveDate,
    ) -> Self {
        let stated = record.text_of("dc:type").unwrap_or_default();
        let arrived = day_in(site.config.time_zone, item.created_at);
        let added = match is_migrated {
            true => added_by_migration(arrived, item.filing.publish_date),
            false => arrived,
        };
        let resource_type =
            resource_types::find(stated).or_else(|| resource_types::successor(stated));
        let data = || grants::data_of(record).map(|address| grants::item_at(site, address));
        Self {
            grants: grants::of(record).into_iter().map(|(grant, _)| grant).collect(),
            names_data: data().any(|item| item.is_none()),
            data_items: data().flatten().collect(),
            text_opens: first_opening(resource_type, item.offered_files())
                .map(|day| day.max(added)),
            resource_type,
            likeness: likeness(record),
            added,
            embargo_ends: if item.is_taken_down() {
                Box::default()
            } else {
                embargo_ends(item, resource_type, record, today)
            },
            full_text: full_text(item, resource_type, record, today),
            is_taken_down: item.is_taken_down(),
            verdict: if item.filing.deleted { Verdict::Clean } else { Verdict::Pending },
            doi: match item.doi.as_ref().map(|doi| doi.status) {
                Some(PidStatus::Registered) => DoiState::Granted,
                Some(PidStatus::Deleted) => DoiState::Withdrawn,
                Some(PidStatus::Reserved) | None => DoiState::Missing,
            },
        }
    }
}

/// Moving in must not count as one year's deposits.
pub fn added_by_migration(arrived: NaiveDate, publish_date: NaiveDate) -> NaiveDate {
    arrived.min(publish_date)
}

/// Whether a file with this `objectType` is the work itself. Many files state no type, and a
/// paper's data or software only supplements it.
pub fn is_the_work(kind: Option<&Term>, object_type: &str) -> bool {
    match object_type {
        "" | "fulltext" => true,
        "dataset" | "software" => !kind.is_some_and(|kind| mandate::is_paper(kind.value)),
        _ => false,
    }
}

/// The earliest of days for a file that has no embargo.
fn first_opening(kind: Option<&Term>, files: &[ItemFile]) -> Option<NaiveDate> {
    let to_open =
        |file: &&ItemFile| is_the_work(kind, &file.object_type) && file.access == FileAccess::Open;
    files.iter().filter(to_open).map(|file| file.opens_on.unwrap_or(NaiveDate::MIN)).min()
}

impl Holding {
    /// The work is open since the last time that it opened, which may be the day of an edit.
    /// `saves` has the day and the files of each, the earliest first.
    pub fn allow_for(&mut self, saves: &[(NaiveDate, Vec<ItemFile>)]) {
        let Some(((_, first), later)) = saves.split_first() else { return };
        let mut since = first_opening(self.resource_type, first);
        for (day, files) in later {
            let opens = first_opening(self.resource_type, files);
            let stays_open =
                [since, opens].iter().all(|from| from.is_some_and(|from| from <= *day));
            if !stays_open {
                since = opens.map(|opens| opens.max(*day));
            }
        }
        self.text_opens = self.text_opens.map(|day| day.max(since.unwrap_or(day)));
    }
}

fn full_text(item: &Item, kind: Option<&Term>, record: &Node, today: NaiveDate) -> FullText {
    let texts = || item.version.files.iter().filter(|file| is_the_work(kind, &file.object_type));
    let links = record.select("jpcoar:file/jpcoar:URI");
    let offered = || texts().filter(|_| !item.is_taken_down());
    if offered().any(|file| file.is_open(today)) {
        FullText::Open
    } else if offered().any(|file| file.embargo(today).is_some()) {
        FullText::Embargoed
    } else if texts().next().is_some() {
        FullText::Closed
    } else if links
        .iter()
        .any(|link| is_the_work(kind, link.attr("objectType").unwrap_or_default()))
    {
        FullText::Linked
    } else {
        FullText::Missing
    }
}

/// The days on which files open. Where there is none, the record may state one for a work that is
/// not open yet.
fn embargo_ends(
    item: &Item,
    kind: Option<&Term>,
    record: &Node,
    today: NaiveDate,
) -> Box<[NaiveDate]> {
    let mut days: BTreeSet<NaiveDate> =
        item.version.files.iter().filter_map(|file| file.embargo(today)).collect();
    let has_opened =
        |file: &ItemFile| is_the_work(kind, &file.object_type) && file.opens_on.is_some();
    if days.is_empty()
        && !item.version.files.iter().any(has_opened)
        && record.text_of("dcterms:accessRights") == Some("embargoed access")
    {
        let mut stated = record.all_where("datacite:date", "dateType", "Available");
        days.extend(stated.find_map(|date| date.text.parse::<NaiveDate>().ok()));
    }
    days.into_iter().collect()
}

fn letters(text: &str) -> Vec<char> {
    analyzer::fold(text).chars().filter(|letter| letter.is_alphanumeric()).collect()
}

/// A checksum of the title, the first creator and the year of issue.
fn likeness(record: &Node) -> Option<NonZeroU64> {
    let title = letters(&display::choose(record.all("dc:title"), Lang::Ja, Order::List)?.text);
    let first = record.all("jpcoar:creator").first();
    let name = first.and_then(|person| display::person_name(person, Lang::Ja, Order::List));
    let mut name = letters(&name.unwrap_or_default().text);
    // So that the order of the family and the given name does not matter.
    name.sort_unstable();
    let year = display::issued(record).and_then(|date| date.get(..4));
    // Every issue of a journal has its unsigned preface.
    let issue = name.is_empty().then(|| {
        ["jpcoar:sourceTitle", "jpcoar:volume", "jpcoar:issue"].map(|part| record.text_of(part))
    });
    let mut hasher = DefaultHasher::new();
    (&title, name, year, issue).hash(&mut hasher);
    NonZeroU64::new(hasher.finish()).filter(|_| !title.is_empty())
}
