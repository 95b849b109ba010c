//! The searches that an item's page links to.

use super::SearchAddress;
use crate::display::{self, Order};
use crate::{Lang, Node, authors};

/// The parameter for the whole name of a creator or contributor.
pub const PERSON: &str = "person";
/// The parameter for an author's id. With it, [`PERSON`] only says whose id it is.
pub const AUTHOR_ID: &str = "author_id";

/// The items of a creator or contributor.
pub fn person(person: &Node) -> String {
    // Whatever the reader's language, since more people share a name's Latin letters than its kanji.
    let name = display::person_name(person, Lang::Ja, Order::ItemPage).unwrap_or_default().text;
    let id = authors::linked_author(person).map(|id| id.to_string()).unwrap_or_default();
    SearchAddress::default().with(PERSON, &name).with(AUTHOR_ID, &id).path()
}

/// The items with a keyword among their subjects.
pub fn subject(keyword: &str) -> String {
    let phrase = if keyword.chars().all(char::is_alphanumeric) {
        keyword.to_owned()
    } else {
        format!("\"{}\"", keyword.replace(is_quote, " "))
    };
    SearchAddress::default().with("subject", &phrase).path()
}

/// Whether it opens or closes a phrase.
pub fn is_quote(c: char) -> bool {
    matches!(c, '"' | '“' | '”' | '＂')
}
