//! The name under which a creator or contributor appears.

use super::{Order, Shown, choose};
use crate::{Lang, Node};

/// The item page names this many creators before it folds the rest away.
pub const CREATORS_UNFOLDED: usize = 20;

/// Stands for the creators that are folded away.
pub fn others(count: usize, lang: Lang) -> String {
    lang.pick(format!("ほか {count} 名"), format!("and {count} more"))
}

fn full_names(person: &Node) -> impl Iterator<Item = &Node> {
    person.all("jpcoar:creatorName").iter().chain(person.all("jpcoar:contributorName"))
}

pub(super) fn names(person: &Node) -> impl Iterator<Item = &Node> {
    full_names(person).chain(person.all("jpcoar:familyName")).chain(person.all("jpcoar:givenName"))
}

pub(super) fn aliases(person: &Node) -> impl Iterator<Item = &Node> {
    person
        .all("jpcoar:creatorAlternative")
        .iter()
        .chain(person.all("jpcoar:contributorAlternative"))
}

/// Whether a name is written in letters, not in kanji, kana or hangul.
pub fn is_alphabetic(name: &str) -> bool {
    name.chars().all(|c| c < '\u{2E80}')
}

/// The name in exactly that language: the full name, else its parts.
pub(super) fn name_in(person: &Node, tag: Option<&str>) -> Option<String> {
    let same_language = |name: &&Node| name.lang() == tag && !name.text.is_empty();
    if let Some(name) = full_names(person).find(same_language) {
        return Some(name.text.clone());
    }
    let halves = ["jpcoar:familyName", "jpcoar:givenName"].map(|part| person.all(part));
    halves.into_iter().flatten().find(same_language)?;
    // A family or given name with no language completes the other half. But if both halves exist with
    // no language, they are a name of their own.
    let is_unmarked = |name: &Node| name.lang().is_none() && !name.text.is_empty();
    let is_whole = halves.iter().all(|half| half.iter().any(is_unmarked));
    let unmarked = |name: &&Node| !is_whole && is_unmarked(name);
    let parts: Vec<&str> = halves
        .into_iter()
        .filter_map(|half| half.iter().find(same_language).or_else(|| half.iter().find(unmarked)))
        .map(|name| name.text.as_str())
        .collect();
    // A name in an alphabet needs the comma to show that the family name comes first.
    let separator = if parts.iter().all(|part| is_alphabetic(part)) { ", " } else { " " };
    Some(parts.join(separator))
}

/// The person's name in each language that it is given in, some perhaps more than once.
pub fn whole_names(person: &Node) -> impl Iterator<Item = String> {
    names(person).filter_map(|name| name_in(person, name.lang()))
}

/// Whether [`person_name`] finds one.
pub fn is_named(person: &Node) -> bool {
    names(person).chain(aliases(person)).any(|name| !name.text.is_empty())
}

/// Chooses the language first, and within it a full name wins over its parts. An alias stands in
/// only for no name at all, since citations and researchmap take this name too.
pub fn person_name(person: &Node, lang: Lang, order: Order) -> Option<Shown> {
    match choose(names(person), lang, order) {
        Some(chosen) => Some(Shown { text: name_in(person, chosen.lang())?, ..chosen.into() }),
        None => choose(aliases(person), lang, order).map(Shown::from),
    }
}
