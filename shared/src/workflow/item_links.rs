//! Links between two items of the repository, made in the Item Link action.

use serde::{Deserialize, Serialize};

use crate::catalog::vocabularies::RELATION_TYPES;
use crate::{ItemId, Label, Node, Text, paths};

/// WEKO's relation for a link that says no more than that.
pub const RELATED: &str = "relateTo";

/// Each relation with how it reads from the other item.
const OPPOSITES: [(&str, &str); 11] = [
    (RELATED, RELATED),
    ("isIdenticalTo", "isIdenticalTo"),
    ("isVersionOf", "hasVersion"),
    ("isPartOf", "hasPart"),
    ("isCitedBy", "Cites"),
    ("isReferencedBy", "references"),
    ("isFormatOf", "hasFormat"),
    ("isReplacedBy", "replaces"),
    ("isRequiredBy", "requires"),
    ("isSupplementTo", "isSupplementedBy"),
    ("isDerivedFrom", "isSourceOf"),
];

/// None for what is not a relation between items.
pub fn opposite(relation: &str) -> Option<&'static str> {
    let mut both_ways = OPPOSITES.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]);
    both_ways.find(|(one, _)| *one == relation).map(|(_, other)| other)
}

pub fn relations() -> impl Iterator<Item = &'static str> {
    let of_jpcoar = RELATION_TYPES.iter().map(|term| term.value);
    [RELATED].into_iter().chain(of_jpcoar.filter(|relation| opposite(relation).is_some()))
}

pub fn label(relation: &str) -> Label {
    let term = RELATION_TYPES.iter().find(|term| term.value == relation);
    term.map_or(Label::new("関連する", "Is related to"), |term| term.label)
}

/// What the other item is to this one, where the two are a paper and its data.
pub fn data_role(relation: &str) -> Option<Label> {
    match relation {
        "isSupplementedBy" => Some(Label::new("根拠データ", "Supporting data")),
        "isSupplementTo" => {
            Some(Label::new("このデータを使った論文", "The paper that uses this data"))
        }
        _ => None,
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ItemLink {
    pub item: ItemId,
    /// `relateTo`, or a JPCOAR `relationType` other than `inSeries`.
    pub relation: String,
}

/// The item at the other end of a link, with the relation as it reads from this end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct LinkedItem {
    pub item: ItemId,
    pub relation: String,
    /// Empty when the caller may not see the item.
    pub titles: Text,
}

impl LinkedItem {
    /// Whether a `jpcoar:relation` says no more than this link does.
    pub fn repeats(&self, relation: &Node) -> bool {
        let address = relation.text_of("jpcoar:relatedIdentifier").unwrap_or_default();
        relation.attr("relationType") == Some(self.relation.as_str())
            && address.ends_with(&paths::item(self.item))
            && relation.all("jpcoar:relatedTitle").is_empty()
    }
}
