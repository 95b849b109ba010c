//! An author as a creator or contributor of an item.

use super::{Affiliation, Author, AuthorDetails, AuthorIdentifier, IdentifierScheme, identifiers};
use crate::Node;
use crate::catalog::vocabularies::NAME_SCHEMES;
use crate::catalog::{AUTHOR_ID, Content};

pub fn linked_author(person: &Node) -> Option<i64> {
    person.attr(AUTHOR_ID)?.parse().ok()
}

/// Puts a picked author in a row of the form. What was entered of the same person and the author
/// lacks stays: the role, a name in another language, an identifier or an affiliation.
pub fn fill_in(entered: &mut Node, mut picked: Node) {
    if linked_author(entered).is_none_or(|id| Some(id) == linked_author(&picked)) {
        let kind = |node: &Node| {
            [node.lang(), node.attr("nameIdentifierScheme")].map(|part| part.map(str::to_owned))
        };
        for (name, nodes) in entered.children() {
            let known: Vec<_> = picked.all(name).iter().map(kind).collect();
            let is_extra = |node: &&Node| {
                !known.contains(&kind(node)) && (!node.text.is_empty() || node.has_children())
            };
            nodes.iter().filter(is_extra).for_each(|node| picked.push(name, node.clone()));
        }
    }
    for (name, value) in entered.attributes().filter(|(name, _)| *name != AUTHOR_ID) {
        picked.set_attr(name, value);
    }
    *entered = picked;
}

impl AuthorDetails {
    /// The first shown name of each language, for `element`: a creator or a contributor.
    pub fn names_as(&self, element: &str) -> Node {
        let (mut person, mut languages) = (Node::default(), Vec::new());
        for name in self.names.iter().filter(|name| !name.hidden) {
            // JPCOAR takes one name in each language.
            if languages.contains(&&name.lang) {
                continue;
            }
            languages.push(&name.lang);
            let parts = [("jpcoar:familyName", &name.family), ("jpcoar:givenName", &name.given)];
            let parts = parts.into_iter().filter(|(_, text)| !text.is_empty());
            let full: Vec<&str> = parts.clone().map(|(_, text)| text.as_str()).collect();
            person.push(&format!("{element}Name"), Node::in_lang(&name.lang, full.join(", ")));
            // JPCOAR takes a reading only as a full name.
            for (part, text) in
                parts.filter(|_| !matches!(name.lang.as_str(), "ja-Kana" | "ja-Latn"))
            {
                person.push(part, Node::in_lang(&name.lang, text));
            }
        }
        person
    }

    /// Replaces the names of a creator or contributor, and leaves the rest of it.
    pub fn rename(&self, element: &str, person: &mut Node) {
        let mut names = self.names_as(element);
        if names.has_children() {
            for part in [&format!("{element}Name"), "jpcoar:familyName", "jpcoar:givenName"] {
                person.take(part);
                names.take(part).into_iter().for_each(|name| person.push(part, name));
            }
        }
    }
}

impl Affiliation {
    /// `day` is like `2026-04-01`.
    pub fn is_held_on(&self, day: &str) -> bool {
        self.periods.is_empty()
            || self.periods.iter().any(|period| {
                period.start.as_str() <= day
                    && (day <= period.end.as_str() || day.starts_with(&period.end))
            })
    }
}

impl Author {
    /// A linked creator or contributor, with the affiliations held on `day`.
    pub fn person(&self, element: &str, schemes: &[IdentifierScheme], day: &str) -> Node {
        let shown = self.details.clone().for_readers();
        let mut person = shown.names_as(element).with_attr(AUTHOR_ID, self.id.to_string());
        add_identifiers(&mut person, &shown.identifiers, schemes);
        for affiliation in shown.affiliations.iter().filter(|held| held.is_held_on(day)) {
            let mut node = Node::default();
            add_identifiers(&mut node, &affiliation.identifiers, schemes);
            for name in &affiliation.names {
                node.push("jpcoar:affiliationName", Node::in_lang(&name.lang, &name.name));
            }
            person.push("jpcoar:affiliation", node);
        }
        person
    }
}

/// Only the valid ones that JPCOAR has a scheme for.
fn add_identifiers(node: &mut Node, ids: &[AuthorIdentifier], schemes: &[IdentifierScheme]) {
    for AuthorIdentifier { scheme, value, .. } in ids {
        if Content::Choice(NAME_SCHEMES).accepts(scheme)
            && identifiers::fault(scheme, value).is_none()
        {
            let url = identifiers::url(schemes, scheme, value).unwrap_or_default();
            let id = Node::new(value).with_attr("nameIdentifierScheme", scheme);
            node.push("jpcoar:nameIdentifier", id.with_attr("nameIdentifierURI", url));
        }
    }
}
