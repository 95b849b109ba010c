//! Filling in the deposit form from a DOI or from researchmap.

use serde::{Deserialize, Serialize};

use crate::catalog::{BIBLIOGRAPHIC, RECORD};
use crate::item_types::{Field, ItemType};
use crate::items::ItemSummary;
use crate::{ItemId, Node, Text, validate};

const RELATION: &str = "jpcoar:relation";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct FoundWork {
    /// The service that answered.
    pub source: String,
    /// JPCOAR elements by name.
    pub record: Node,
    /// Items that hold the same work, among those that the caller may see.
    pub held: Vec<ItemSummary>,
}

/// An entry in a researcher's list.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct AchievementSummary {
    pub id: String,
    pub title: Text,
    /// Journal, volume, pages and date.
    pub source: Text,
    /// Items that hold the same work, among those that the caller may see.
    pub held: Vec<ItemId>,
}

/// Whether a relation names the record's own work.
pub fn is_same_work(relation: &Node) -> bool {
    matches!(relation.attr("relationType"), Some("isIdenticalTo" | "isVersionOf"))
}

/// The values that a look-up has for one element of the form.
#[derive(Clone, Debug, PartialEq)]
pub struct Filling {
    pub element: String,
    /// What they would replace.
    pub typed: Vec<Node>,
    pub found: Vec<Node>,
    /// Relations to other works, which stay.
    kept: Vec<Node>,
}

/// A date has two fields in some forms, and belongs in the one that is not folded away.
fn field_in_view<'a>(item_type: &'a ItemType, element: &str) -> Option<&'a Field> {
    item_type.fields.iter().filter(|field| field.feeds(element)).min_by_key(|field| field.folded)
}

fn values_of<'a>(metadata: &'a mut Node, field: &Field, element: &str) -> &'a mut Vec<Node> {
    let values = metadata.all_mut(&field.id);
    if !field.is_bibliographic() {
        return values;
    }
    values.resize_with(values.len().max(1), Node::default);
    values[0].all_mut(element)
}

/// One for each element of `record` that has a field, and that the form does not already agree with.
pub fn fillings(item_type: &ItemType, metadata: &Node, record: &Node) -> Vec<Filling> {
    let mut entered = metadata.clone();
    validate::tidy_metadata(item_type, &mut entered);
    let filling = |element: &str| {
        let (field, mut found) = (field_in_view(item_type, element)?, record.all(element).to_vec());
        let is_repeatable = if field.is_bibliographic() {
            BIBLIOGRAPHIC.child(element)?.repeatable
        } else {
            field.multiple
        };
        found.truncate(if is_repeatable { usize::MAX } else { 1 });
        let values = std::mem::take(values_of(&mut entered, field, element));
        let adds_something = found.iter().any(|value| !values.contains(value));
        let stays = |value: &Node| element == RELATION && is_repeatable && !is_same_work(value);
        let (mut kept, typed): (Vec<Node>, Vec<Node>) = values.into_iter().partition(stays);
        kept.retain(|value| !found.contains(value));
        adds_something.then(|| Filling { element: element.to_owned(), typed, found, kept })
    };
    RECORD.children.iter().map(|child| child.element.name).filter_map(filling).collect()
}

impl Filling {
    pub fn apply(&self, item_type: &ItemType, metadata: &mut Node) {
        if let Some(field) = field_in_view(item_type, &self.element) {
            *values_of(metadata, field, &self.element) =
                [self.found.as_slice(), &self.kept].concat();
        }
    }
}

/// The related identifiers that name the record's own work.
pub fn same_work(record: &Node) -> impl Iterator<Item = &Node> {
    let same = record.all("jpcoar:relation").iter().filter(|relation| is_same_work(relation));
    same.flat_map(|relation| relation.all("jpcoar:relatedIdentifier"))
}

/// The record's DOIs as `prefix/suffix`, with the publisher's before the repository's.
pub fn dois_of(record: &Node) -> Vec<String> {
    let mut dois: Vec<String> = Vec::new();
    for doi in same_work(record)
        .chain(record.all("jpcoar:identifier"))
        .chain(record.all("jpcoar:identifierRegistration"))
        .filter_map(|id| crate::doi::bare(&id.text))
    {
        if !dois.iter().any(|known| known.eq_ignore_ascii_case(&doi)) {
            dois.push(doi);
        }
    }
    dois
}
