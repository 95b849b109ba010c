//! An item's grants. The item table keeps only their checksums, and a report reads the words from
//! one of the items.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::num::NonZeroU64;

use bunko_shared::display::{self, Order};
use bunko_shared::mandate::awards;
use bunko_shared::mandate::my_works::WorkFunding;
use bunko_shared::{ItemId, Node, Text, analyzer, doi};
use serde::{Deserialize, Serialize};

use crate::site::snapshot::Site;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Grant {
    /// The funder's identifier, Japanese name and English name. One that lacks repeats another.
    pub funder: [u64; 3],
    pub award: Option<NonZeroU64>,
    /// Whether the award's number names the grant whatever the funder is called.
    pub is_national: bool,
}

pub fn checksum(key: &str) -> Option<NonZeroU64> {
    let mut hasher = DefaultHasher::new();
    key.hash(&mut hasher);
    NonZeroU64::new(hasher.finish()).filter(|_| !key.is_empty())
}

fn in_both(values: &[Node]) -> Text {
    let chosen = |lang| display::choose(values, lang, Order::List);
    Text::from_fn(|lang| chosen(lang).map(|value| value.text.clone()).unwrap_or_default())
}

/// One for each award, and for each funder that is named with none.
pub fn of(record: &Node) -> Vec<(Grant, WorkFunding)> {
    let mut grants = Vec::new();
    for reference in record.all("jpcoar:fundingReference") {
        let funder = in_both(reference.all("jpcoar:funderName"));
        let id = reference.text_of("jpcoar:funderIdentifier").unwrap_or_default();
        let id = doi::bare(id).unwrap_or_else(|| id.to_owned());
        // A placeholder such as "0" or "N/A" would make one funder of many.
        let id = if id.len() > 3 { id.as_str() } else { "" };
        let keys = [id, &funder.ja, &funder.en].map(|name| checksum(&analyzer::letters(name)));
        let any = keys.into_iter().flatten().next().map_or(0, NonZeroU64::get);
        let awards = awards::read(reference.text_of("jpcoar:awardNumber").unwrap_or_default());
        let unnumbered = (awards.is_empty() && any != 0).then_some(None);
        for award in awards.into_iter().map(Some).chain(unnumbered) {
            let grant = Grant {
                funder: keys.map(|key| key.map_or(any, NonZeroU64::get)),
                award: award.as_ref().and_then(|award| checksum(&award.key)),
                is_national: award.as_ref().is_some_and(|award| award.is_national),
            };
            let words = WorkFunding {
                funder: funder.clone(),
                award: award.map(|award| award.shown).unwrap_or_default(),
                award_title: in_both(reference.all("jpcoar:awardTitle")),
            };
            grants.push((grant, words));
        }
    }
    grants
}

/// The identifiers that a record gives for its data.
pub fn data_of(record: &Node) -> impl Iterator<Item = &str> {
    let relations = record.all_where("jpcoar:relation", "relationType", "isSupplementedBy");
    relations.filter_map(|relation| relation.text_of("jpcoar:relatedIdentifier"))
}

/// The item whose page has this address, if it is on this site.
pub fn item_at(site: &Site, address: &str) -> Option<ItemId> {
    address.strip_prefix(&site.config.url("/records/"))?.parse().ok().map(ItemId)
}
