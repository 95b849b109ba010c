//! The name under which a creator or contributor appears.

use super::{Order, Shown, choose};
use crate::{Lang, Node};

/// Chooses the language first. Within it a full name wins over its parts, and they over an alias.
pub fn person_name(person: &Node, lang: Lang, order: Order) -> Option<Shown> {
    let full =
        || person.all("jpcoar:creatorName").iter().chain(person.all("jpcoar:contributorName"));
    let (family, given) = (person.all("jpcoar:familyName"), person.all("jpcoar:givenName"));
    let aliases = person
        .all("jpcoar:creatorAlternative")
        .iter()
        .chain(person.all("jpcoar:contributorAlternative"));
    let Some(chosen) = choose(full().chain(family).chain(given), lang, order) else {
        return choose(aliases, lang, order).map(Shown::from);
    };
    let same_language = |name: &&Node| name.lang() == chosen.lang() && !name.text.is_empty();
    if let Some(name) = full().find(same_language) {
        return Some(name.into());
    }
    let parts: Vec<&str> = [family, given]
        .into_iter()
        .filter_map(|names| names.iter().find(same_language))
        .map(|name| name.text.as_str())
        .collect();
    // Latin letters need the comma to show that the family name comes first.
    let is_latin = parts.iter().all(|part| part.chars().all(|c| c < '\u{2E80}'));
    Some(Shown { text: parts.join(if is_latin { ", " } else { " " }), ..chosen.into() })
}
