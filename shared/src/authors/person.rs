//! An author as a creator or contributor of an item.

use super::{Affiliation, Author, AuthorDetails, AuthorIdentifier, IdentifierScheme, identifiers};
use crate::Node;
use crate::catalog::vocabularies::NAME_SCHEMES;
use crate::catalog::{AUTHOR_ID, Content, FORMER_AUTHOR_ID, is_local};

pub fn linked_author(person: &Node) -> Option<i64> {
    person.attr(AUTHOR_ID)?.parse().ok()
}

/// Unlinks the row from its author but keeps its values. The author's id is remembered until the
/// deposit is tidied, so that picking someone else replaces those values.
pub fn unlink(person: &mut Node) {
    person.set_attr(FORMER_AUTHOR_ID, person.attr(AUTHOR_ID).unwrap_or_default().to_owned());
    person.set_attr(AUTHOR_ID, "");
}

/// Whether the entered row may describe the picked author: no link, identifier or name says otherwise.
fn may_be_same(entered: &Node, picked: &Node) -> bool {
    if let Some(id) = entered.attr(AUTHOR_ID).or(entered.attr(FORMER_AUTHOR_ID)) {
        return Some(id) == picked.attr(AUTHOR_ID);
    }
    let (mut alike, mut unlike) = (false, false);
    for own in entered.all("jpcoar:nameIdentifier").iter().filter(|id| !id.text.is_empty()) {
        let scheme = own.attr("nameIdentifierScheme").unwrap_or_default();
        for other in picked.all_where("jpcoar:nameIdentifier", "nameIdentifierScheme", scheme) {
            *(if own.text.contains(&other.text) { &mut alike } else { &mut unlike }) = true;
        }
    }
    alike || !(unlike || has_another_name(entered, picked))
}

/// Whether they have names in one language, and no word of the entered names is in the author's.
fn has_another_name(entered: &Node, picked: &Node) -> bool {
    fn names(person: &Node) -> impl Iterator<Item = &Node> {
        let lists = person.children().filter(|(name, _)| name.ends_with("Name"));
        lists.flat_map(|(_, nodes)| nodes).filter(|name| !name.text.trim().is_empty())
    }
    let words = |person: &Node| {
        let all = names(person).map(|name| name.text.to_lowercase()).collect::<Vec<_>>().join(" ");
        let words = all.split(|c: char| !c.is_alphanumeric()).filter(|word| word.len() > 1);
        words.map(str::to_owned).collect::<Vec<_>>()
    };
    let known = words(picked);
    let is_known = |word: &String| known.iter().any(|own| own.contains(word) || word.contains(own));
    names(entered).any(|own| names(picked).any(|other| other.lang() == own.lang()))
        && !words(entered).iter().any(is_known)
}

/// Puts a picked author in a row of the form. What was entered of the same person and the author
/// lacks stays: the role, a name in another language, an identifier or an affiliation.
pub fn fill_in(entered: &mut Node, mut picked: Node) {
    if may_be_same(entered, &picked) {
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
    for (name, value) in entered.attributes().filter(|(name, _)| !is_local(name)) {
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

#[cfg(test)]
mod tests {
    use super::*;

    fn person(name: &str) -> Node {
        Node::default().with("jpcoar:creatorName", Node::in_lang("ja", name))
    }

    #[test]
    fn a_picked_author_gets_only_what_was_entered_of_the_same_person() {
        let english = Node::in_lang("en", "Mihon, Hanako");
        let picked = person("見本, 花子").with_attr(AUTHOR_ID, "2");
        let mut namesake = person("見本, 花子").with_attr(AUTHOR_ID, "1");
        unlink(&mut namesake);
        for (entered, is_same) in
            [(person("見本花子"), true), (namesake, false), (person("例題, 太郎"), false)]
        {
            let mut row = entered.with("jpcoar:creatorName", english.clone());
            fill_in(&mut row, picked.clone());
            let with_english = picked.clone().with("jpcoar:creatorName", english.clone());
            assert_eq!(row, if is_same { with_english } else { picked.clone() });
        }
    }
}
