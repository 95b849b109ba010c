//! A work as the entry from which hayagriva reads CSL's type and variables.

use bunko_shared::display;
use hayagriva::Entry;
use hayagriva::types::{
    Date, EntryType, FormatString, MaybeTyped, Numeric, Person, Publisher, StringChunk,
};

use super::styles::{AUTHORS_NAMED, DATASET, IEEE, SPEECH, Style};
use crate::records::formats::work::{Author, Kind, Work};

/// Styles leave its capitals alone.
fn verbatim(text: &str) -> FormatString {
    StringChunk::verbatim(text).into()
}

/// Some styles label a volume or an issue only when it is a number.
fn number(text: &str) -> MaybeTyped<Numeric> {
    text.parse()
        .map_or_else(|_| MaybeTyped::String(text.to_owned()), |number| Numeric::new(number).into())
}

fn person(author: &Author<'_>) -> Person {
    let is_kana =
        |part: &str| part.chars().all(|c| matches!(c, 'ぁ'..='ヿ' | 'ｦ'..='ﾟ' | ' ' | '＝'));
    let (name, given_name) = match author.parts() {
        Some((family, given)) if display::is_alphabetic(&author.name) => {
            (family.to_owned(), Some(given.to_owned()))
        }
        // Run together, such a name would not show where its family name ends.
        Some((family, given))
            if (is_kana(family) && is_kana(given))
                || [family, given].into_iter().any(display::is_alphabetic) =>
        {
            (author.inverted(), None)
        }
        // A Japanese name is neither turned round nor cut to an initial.
        Some((family, given)) => (format!("{family}{given}"), None),
        None => (author.name.clone(), None),
    };
    Person { name, given_name, prefix: None, suffix: None, comma_suffix: false, alias: None }
}

fn titled(kind: EntryType, title: &str) -> Entry {
    let mut entry = Entry::new("item", kind);
    entry.set_title(verbatim(title));
    entry
}

/// The entry's type, and its parents: first what it appeared in.
fn setting(work: &Work<'_>, style: &Style) -> (EntryType, Vec<Entry>) {
    let alone = |kind| (kind, Vec::new());
    let report = || {
        let series = work.container().map(|title| titled(EntryType::Book, title));
        (EntryType::Report, Vec::from_iter(series))
    };
    match (work.kind, work.container()) {
        (Kind::NewspaperArticle, Some(paper)) if !style.is_japanese() => {
            (EntryType::Article, vec![titled(EntryType::Newspaper, paper)])
        }
        (Kind::Article | Kind::NewspaperArticle, Some(journal)) => {
            (EntryType::Article, vec![titled(EntryType::Periodical, journal)])
        }
        (Kind::Chapter, Some(book)) => (EntryType::Chapter, vec![titled(EntryType::Book, book)]),
        (Kind::Presentation, Some(_)) if !style.is_japanese() && work.is_only_presented() => (
            SPEECH,
            Vec::from_iter(work.conference().map(|name| titled(EntryType::Conference, name))),
        ),
        // The title of a parent that is `Proceedings` would also be read as that of a special issue.
        (Kind::ConferencePaper | Kind::Presentation, Some(proceedings)) => (
            EntryType::Article,
            vec![titled(EntryType::Book, proceedings), Entry::new("type", EntryType::Proceedings)],
        ),
        (Kind::DoctoralThesis | Kind::MasterThesis | Kind::Thesis, _) => alone(EntryType::Thesis),
        (Kind::Book, _) => alone(EntryType::Book),
        // For the types below, SIST 02 would not print the publisher.
        _ if style.is_japanese() => report(),
        (Kind::Dataset, _) => alone(DATASET),
        (Kind::Software, _) => alone(EntryType::Repository),
        (Kind::Image, _) => alone(EntryType::Artwork),
        // Nor would IEEE print that of a video.
        (Kind::Video, _) if style.name != IEEE => alone(EntryType::Video),
        (Kind::Sound, _) => alone(EntryType::Audio),
        // Also a part of no known whole, which styles would call a preprint or leave unpublished.
        _ => report(),
    }
}

pub fn of(work: &Work<'_>, doi: Option<&str>, repository: &str, style: &Style) -> Entry {
    let (kind, mut parents) = setting(work, style);
    let mut entry = titled(kind, work.title());
    if let Some((last, others)) = work.authors.split_last() {
        entry.set_authors(
            others.iter().take(AUTHORS_NAMED.into()).chain([last]).map(person).collect(),
        );
    }
    if let Some(year) = work.date.first() {
        // hayagriva counts months and days from 0.
        let part = |position: usize| work.date.get(position).map(|number| (number - 1) as u8);
        entry.set_date(Date {
            year: (*year).into(),
            month: part(1),
            day: part(2),
            approximate: false,
            season: None,
        });
    }
    if let Some(pages) = work.pages("-") {
        let is_plain = pages.split('-').all(|page| page.parse::<u16>().is_ok());
        let range = is_plain.then(|| pages.parse().ok()).flatten();
        entry.set_page_range(range.map_or(MaybeTyped::String(pages), MaybeTyped::Typed));
    }
    if work.kind.is_thesis() || kind == SPEECH {
        let genre =
            display::resource_type_label(work.text("dc:type").unwrap_or_default(), work.lang);
        entry.set_genre(verbatim(genre));
    }
    match (doi, work.permalink.parse()) {
        (Some(doi), _) => entry.set_doi(doi.to_owned()),
        (None, Ok(url)) => entry.set_url(url),
        (None, Err(_)) => {}
    }
    let is_periodical = |parent: &Entry| {
        matches!(parent.entry_type(), EntryType::Periodical | EntryType::Newspaper)
    };
    let publisher = work.publisher().filter(|_| !parents.iter().any(is_periodical));
    let published = parents.first_mut().unwrap_or(&mut entry);
    if let Some(volume) = work.text("jpcoar:volume") {
        published.set_volume(number(volume));
    }
    if let Some(issue) = work.text("jpcoar:issue") {
        published.set_issue(number(issue));
    }
    if let Some(publisher) = publisher {
        published.set_publisher(Publisher::new(Some(verbatim(publisher)), None));
    }
    // A thesis is cited with where it is kept. MLA puts the address after that, or else in mid-entry.
    if work.kind.is_thesis() {
        parents.push(titled(EntryType::Repository, repository));
    }
    entry.set_parents(parents);
    entry
}
