//! The forms in which names and identifiers are compared.

use bunko_shared::analyzer;
use bunko_shared::authors::AuthorDetails;
use bunko_shared::authors::identifiers::{self, E_RAD, NRID};

pub const NAME: &str = "name";
pub const EMAIL: &str = "email";
/// Keeps a key within what PostgreSQL can index.
const LONGEST: usize = 200;

/// Folded, and with nothing but letters and digits.
pub fn compact(text: &str) -> String {
    analyzer::letters(text)
}

fn key(kind: &str, value: &str) -> String {
    format!("{kind}:{value}").chars().take(LONGEST).collect()
}

/// None for a value that identifies no one.
pub fn of_identifier(scheme: &str, value: &str) -> Option<String> {
    let scheme = if scheme == "e-Rad" { E_RAD } else { scheme };
    let value = identifiers::tidy(scheme, value);
    if value.is_empty() || identifiers::fault(scheme, &value).is_some() {
        return None;
    }
    // Such an NRID is an e-Rad researcher number with a prefix.
    match value.strip_prefix("10000").filter(|number| scheme == NRID && number.len() == 8) {
        Some(number) => Some(key(E_RAD, number)),
        None => Some(key(scheme, &value.to_lowercase())),
    }
}

/// Each name in both orders, since Latin letters are written either way.
pub fn spellings(author: &AuthorDetails) -> impl Iterator<Item = String> {
    let parts = author.names.iter().map(|name| (compact(&name.family), compact(&name.given)));
    parts.flat_map(|(family, given)| [format!("{family}{given}"), format!("{given}{family}")])
}

pub fn of_name(name: &str) -> String {
    key(NAME, &compact(name))
}

pub fn of_author(author: &AuthorDetails) -> Vec<String> {
    let names = spellings(author).filter(|name| !name.is_empty()).map(|name| key(NAME, &name));
    let ids = author.identifiers.iter().filter_map(|id| of_identifier(&id.scheme, &id.value));
    let emails = author.emails.iter().map(|email| key(EMAIL, &email.to_lowercase()));
    let mut keys: Vec<String> = names.chain(ids).chain(emails).collect();
    keys.sort();
    keys.dedup();
    keys
}

pub fn search_text(author: &AuthorDetails) -> String {
    let ids = author.identifiers.iter().map(|id| compact(&id.value));
    spellings(author).chain(ids).collect::<Vec<_>>().join(" ")
}
