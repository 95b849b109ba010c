//! How metadata reads on a page. The server's plain page and the client share these rules.

mod codes;
mod details;
mod files;
mod languages;
mod names;
mod notices;
mod person;
mod source;
mod values;
mod version;

use chrono::{Datelike, NaiveDate};
pub use codes::language_name;
pub use details::{Detail, Part, Phrase, VALUES_UNFOLDED, Wording, detailed};
pub use files::{FileRow, Preview, file_rows, thumbnails};
pub use languages::{Order, Shown, choose};
pub use names::{CREATORS_UNFOLDED, is_alphabetic, is_named, others, person_name, whole_names};
pub use notices::{ShownNotice, notices};
pub use person::{Affiliation, Identifier, PersonCard, PersonInLanguage, identifiers, person_card};
pub use source::{bibliographic_line, issued, source_line};
pub use values::{assume_japanese, bibliographic_lines, listed_text, whole_text};
pub use version::{VersionNote, version_note};

use crate::catalog::vocabularies::ACCESS_RIGHTS;
use crate::catalog::{Content, resource_types};
use crate::{Lang, Node};

/// The title, and its translation if it has one.
pub fn titles(record: &Node, lang: Lang) -> (Shown, Option<Shown>) {
    let all = record.all("dc:title");
    let main = choose(all, lang, Order::ItemPage);
    let translation =
        all.iter().find(|title| Some(*title) != main && !languages::is_reading(title));
    (main.map(Shown::from).unwrap_or_default(), translation.map(Shown::from))
}

/// The abstracts, the reader's language first.
pub fn abstracts(record: &Node, lang: Lang) -> Vec<Shown> {
    let mut all: Vec<&Node> =
        record.all_where("datacite:description", "descriptionType", "Abstract").collect();
    all.sort_by_key(|node| !languages::is_in(node, lang));
    all.into_iter().map(Shown::from).collect()
}

/// Each keyword once. Class numbers, such as NDC's, mean little to a reader and are left out.
pub fn keywords(record: &Node) -> Vec<Shown> {
    let mut keywords: Vec<Shown> = Vec::new();
    for subject in record.all("jpcoar:subject") {
        let is_class =
            matches!(subject.attr("subjectScheme"), Some("NDC" | "NDLC" | "DDC" | "LCC" | "UDC"));
        if !is_class
            && !subject.text.is_empty()
            && keywords.iter().all(|known| known.text != subject.text)
        {
            keywords.push(subject.into());
        }
    }
    keywords
}

pub fn resource_type_label(value: &str, lang: Lang) -> &str {
    resource_types::find(value).map_or(value, |term| term.label.get(lang))
}

/// The words and the CSS class of an access badge.
pub fn access_badge(value: &str, lang: Lang) -> (&str, &'static str) {
    let class = match value {
        "open access" => "badge badge-ok",
        "embargoed access" => "badge badge-warn",
        _ => "badge",
    };
    (Content::Choice(ACCESS_RIGHTS).term(value).map_or(value, |term| term.label.get(lang)), class)
}

/// `12,345`.
pub fn grouped(count: u64) -> String {
    if count < 1000 {
        count.to_string()
    } else {
        format!("{},{:03}", grouped(count / 1000), count % 1000)
    }
}

/// `2026年4月1日` or `1 April 2026`.
pub fn day(date: NaiveDate, lang: Lang) -> String {
    const MONTHS: [&str; 12] = [
        "January",
        "February",
        "March",
        "April",
        "May",
        "June",
        "July",
        "August",
        "September",
        "October",
        "November",
        "December",
    ];
    match lang {
        Lang::Ja => format!("{}年{}月{}日", date.year(), date.month(), date.day()),
        Lang::En => format!("{} {} {}", date.day(), MONTHS[date.month0() as usize], date.year()),
    }
}

/// `1,200件` or `1,200 items`.
pub fn item_count(count: u64, lang: Lang) -> String {
    let unit = lang.pick("件", if count == 1 { " item" } else { " items" });
    format!("{}{unit}", grouped(count))
}
