//! The author database: one record for each person, which creators and contributors link to.

mod check;
pub mod identifiers;
mod person;

pub use check::check;
pub use person::{fill_in, linked_author, unlink};
use serde::{Deserialize, Serialize};
use validator::Validate;

use crate::display::{self, Order};
use crate::items::ItemSummary;
use crate::{Finding, Lang, Text};

pub const CREATOR: &str = "jpcoar:creator";
pub const CONTRIBUTOR: &str = "jpcoar:contributor";

pub fn path(id: i64) -> String {
    format!("/authors/{id}")
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct AuthorName {
    pub family: String,
    pub given: String,
    /// `ja`, `en`, or `ja-Kana` for a reading.
    #[validate(custom(function = "check::language"))]
    pub lang: String,
    /// For staff only: not on the public page, and not copied to items.
    pub hidden: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct AuthorIdentifier {
    pub scheme: String,
    pub value: String,
    pub hidden: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct AffiliationName {
    pub name: String,
    #[validate(custom(function = "check::language"))]
    pub lang: String,
    pub hidden: bool,
}

/// Each end is a year, a month or a day. An empty one is open.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct AffiliationPeriod {
    #[validate(custom(function = "check::period_bound"))]
    pub start: String,
    #[validate(custom(function = "check::period_bound"))]
    pub end: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct Affiliation {
    pub names: Vec<AffiliationName>,
    pub identifiers: Vec<AuthorIdentifier>,
    pub periods: Vec<AffiliationPeriod>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct AuthorDetails {
    pub names: Vec<AuthorName>,
    pub identifiers: Vec<AuthorIdentifier>,
    /// Only staff get these.
    #[validate(custom(function = "check::emails"))]
    pub emails: Vec<String>,
    pub affiliations: Vec<Affiliation>,
    /// WEKO's `communityIds`, kept for its author table.
    pub communities: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Author {
    /// WEKO's "WEKO ID".
    pub id: i64,
    pub revision: i64,
    pub details: AuthorDetails,
    /// Whether it has a researchmap permalink, shown or not.
    pub on_researchmap: bool,
    /// How many of its items the caller may see.
    pub items: u64,
}

/// A kind of identifier that authors can have.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct IdentifierScheme {
    pub name: String,
    /// `##` stands for the identifier.
    #[validate(custom(function = "crate::field_rules::scheme_url"))]
    pub url: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SchemeTable {
    pub schemes: Vec<IdentifierScheme>,
    pub revision: i64,
}

impl Default for SchemeTable {
    fn default() -> Self {
        Self { schemes: identifiers::ready_schemes(), revision: 0 }
    }
}

/// A creator or contributor of an item.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct PersonInItem {
    pub item: crate::ItemId,
    /// The id of the field.
    pub field: String,
    /// Among the field's values, from 0.
    pub position: usize,
}

/// Someone who has one of an author's names, and is linked to no author.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct NameMatch {
    /// Send it back to link them to the author.
    pub person: PersonInItem,
    pub name: Text,
    pub affiliations: Vec<String>,
    pub item: ItemSummary,
    /// The item's, for `If-Match`.
    pub revision: i64,
}

/// Two authors who may be one person.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct LikelyDuplicate {
    /// The older record first.
    pub authors: Vec<Author>,
    /// What they have in common.
    pub shared: Vec<Text>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct AuthorMerge {
    /// The authors that go.
    pub from: Vec<i64>,
    /// Also put the remaining author's names in the relinked items.
    pub rewrite_names: bool,
    /// Change nothing, and only tell what would happen.
    pub preview: bool,
    /// The `token` of a preview. If the merge would now do anything else, the answer is 409.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub previewed: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct RelinkedItem {
    pub item: ItemSummary,
    pub name_before: Text,
    pub name_after: Text,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct AuthorMergeResult {
    /// The remaining author, with what the others add.
    pub author: Author,
    pub items: Vec<RelinkedItem>,
    /// Schemes in which the authors have different identifiers, a sign of two people.
    pub conflicts: Vec<String>,
    /// Of a preview. Send it as `previewed` with the merge.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub token: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct AuthorRowNote {
    /// As a spreadsheet shows it.
    pub row: usize,
    /// Its letters and key, when the note is about one cell.
    pub column: Option<String>,
    pub finding: Finding,
}

/// What loading an author table did, or would do, as lists of author ids.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct AuthorImport {
    pub created: Vec<i64>,
    pub updated: Vec<i64>,
    pub unchanged: Vec<i64>,
    pub deleted: Vec<i64>,
    /// A row with an error is left out. One with a warning goes in.
    pub notes: Vec<AuthorRowNote>,
    /// Of a dry run. Send it as `previewed` with the same file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub token: Option<String>,
}

impl AuthorDetails {
    pub fn name(&self, lang: Lang) -> String {
        let name = display::person_name(&self.names_as(CREATOR), lang, Order::List);
        let hidden = || self.names.first().map(|name| format!("{} {}", name.family, name.given));
        name.map(|name| name.text).or_else(hidden).unwrap_or_default()
    }

    pub fn identifier(&self, scheme: &str) -> Option<&str> {
        self.identifiers.iter().find(|id| id.scheme == scheme).map(|id| id.value.as_str())
    }

    /// The first that is well formed. Imported ones may not be.
    pub fn researchmap_permalink(&self) -> Option<&str> {
        let stated = self.identifiers.iter().filter(|id| id.scheme == identifiers::RESEARCHMAP);
        stated
            .map(|id| id.value.as_str())
            .find(|value| identifiers::fault(identifiers::RESEARCHMAP, value).is_none())
    }

    /// Without what is kept for staff.
    pub fn for_readers(mut self) -> Self {
        self.names.retain(|name| !name.hidden);
        self.identifiers.retain(|id| !id.hidden);
        self.affiliations.retain_mut(|affiliation| {
            affiliation.names.retain(|name| !name.hidden);
            affiliation.identifiers.retain(|id| !id.hidden);
            !affiliation.names.is_empty() || !affiliation.identifiers.is_empty()
        });
        Self { emails: Vec::new(), communities: Vec::new(), ..self }
    }

    /// Adds what `other` has and this lacks.
    pub fn absorb(&mut self, other: Self) {
        fn add<T>(own: &mut Vec<T>, others: Vec<T>, same: fn(&T, &T) -> bool) {
            for other in others {
                if !own.iter().any(|known| same(known, &other)) {
                    own.push(other);
                }
            }
        }
        add(&mut self.names, other.names, |a, b| {
            (&a.family, &a.given, &a.lang) == (&b.family, &b.given, &b.lang)
        });
        add(&mut self.identifiers, other.identifiers, |a, b| {
            a.scheme == b.scheme && a.value.eq_ignore_ascii_case(&b.value)
        });
        add(&mut self.emails, other.emails, |a, b| a.eq_ignore_ascii_case(b));
        add(&mut self.affiliations, other.affiliations, PartialEq::eq);
        add(&mut self.communities, other.communities, PartialEq::eq);
    }
}
