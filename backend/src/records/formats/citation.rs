//! A reference to a work, in CSL styles.

use std::sync::LazyLock;

use bunko_shared::items::Citation;
use bunko_shared::{Lang, Node, display};
use hayagriva::archive::{ArchivedStyle, locales};
use hayagriva::citationberg::{IndependentStyle, Locale, LocaleCode, Style};
use hayagriva::types::{
    Date, EntryType, FormatString, MaybeTyped, Numeric, Person, Publisher, StringChunk,
};
use hayagriva::{
    BibliographyDriver, BibliographyRequest, BufWriteFormat, CitationItem, CitationRequest, Entry,
};

use super::scholar::language_of;
use super::work::{Author, Kind, Work, on_one_line};

const JAPANESE_STYLE: &str = "SIST 02";
/// No style names more than this many authors. From one more on, each abridges the list.
const AUTHORS_NAMED: u8 = 20;

static STYLES: LazyLock<Vec<(&str, IndependentStyle)>> = LazyLock::new(|| {
    let archived = [
        (JAPANESE_STYLE, ArchivedStyle::Sist02),
        ("APA", ArchivedStyle::AmericanPsychologicalAssociation),
        ("Chicago", ArchivedStyle::ChicagoAuthorDate),
        ("MLA", ArchivedStyle::ModernLanguageAssociation),
        ("IEEE", ArchivedStyle::InstituteOfElectricalAndElectronicsEngineers),
    ];
    let load = |(name, style): (&'static str, ArchivedStyle)| match style.get() {
        Style::Independent(mut style) => {
            let names = &mut style.bibliography.as_mut()?.name_options;
            // SIST 02 allows "et al." and sets no number for it.
            if name == JAPANESE_STYLE {
                (names.et_al_min, names.et_al_use_first) =
                    (Some((AUTHORS_NAMED + 1).into()), Some(1));
            }
            Some((name, style))
        }
        Style::Dependent(_) => None,
    };
    archived.into_iter().filter_map(load).collect()
});

/// SIST 02 writes `vol.` and `no.` in Japanese references too, so every style takes English terms.
static LOCALES: LazyLock<Vec<Locale>> = LazyLock::new(|| {
    locales().into_iter().filter(|locale| locale.lang == Some(LocaleCode::en_us())).collect()
});

/// Lazily, starting with the usual style for the reader's language. A work is cited in its own
/// language, but a reader of English gets the Western styles in English where the record allows.
pub fn citations<'a>(
    record: &'a Node,
    permalink: &'a str,
    reader: Lang,
) -> impl Iterator<Item = Citation> + 'a {
    let mut styles: Vec<_> = STYLES.iter().collect();
    styles.sort_by_key(|(name, _)| (*name == JAPANESE_STYLE) != (reader == Lang::Ja));
    styles.into_iter().map(move |(name, style)| {
        let lang = if reader == Lang::En && *name != JAPANESE_STYLE {
            Lang::En
        } else {
            language_of(record)
        };
        let mut text = render(&Work::new(record, lang, permalink), style);
        // SIST 02 has no plural of `p.`.
        if let Some(at) = text.rfind(", pp. ").filter(|_| *name == JAPANESE_STYLE) {
            text.remove(at + 2);
        }
        Citation { style: (*name).to_owned(), text }
    })
}

fn render(work: &Work<'_>, style: &IndependentStyle) -> String {
    let entry = entry(work);
    let mut driver = BibliographyDriver::new();
    driver.citation(CitationRequest::from_items(
        vec![CitationItem::with_entry(&entry)],
        style,
        &LOCALES,
    ));
    let rendered =
        driver.finish(BibliographyRequest::new(style, Some(LocaleCode::en_us()), &LOCALES));
    let mut text = String::new();
    for item in rendered.bibliography.iter().flat_map(|bibliography| &bibliography.items) {
        // Writing to a string cannot fail.
        let _ = item.content.write_buf(&mut text, BufWriteFormat::Plain);
    }
    let text = on_one_line(text.trim()).replace("  ", " ");
    // Some styles leave out where a printed work can be found online.
    if text.contains(work.doi().unwrap_or(work.permalink)) || text.contains(work.permalink) {
        text
    } else {
        format!("{text} {}", work.permalink)
    }
}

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
    let (name, given_name) = match author.parts() {
        Some((family, given)) if display::is_alphabetic(&author.name) => {
            (family.to_owned(), Some(given.to_owned()))
        }
        // A Japanese name is neither turned round nor cut to an initial.
        Some((family, given)) => (format!("{family}{given}"), None),
        None => (author.name.clone(), None),
    };
    Person { name, given_name, prefix: None, suffix: None, comma_suffix: false, alias: None }
}

fn entry(work: &Work<'_>) -> Entry {
    let (own_type, container_type) = match work.kind {
        Kind::Article => (EntryType::Article, Some(EntryType::Periodical)),
        Kind::ConferencePaper => (EntryType::Article, Some(EntryType::Proceedings)),
        Kind::Chapter => (EntryType::Chapter, Some(EntryType::Book)),
        Kind::DoctoralThesis | Kind::MasterThesis | Kind::Thesis => (EntryType::Thesis, None),
        Kind::Book => (EntryType::Book, None),
        // For a miscellaneous entry, SIST 02 would print neither the publisher nor the year.
        Kind::Report | Kind::Dataset | Kind::Software | Kind::Other => (EntryType::Report, None),
    };
    let mut entry = Entry::new("item", own_type);
    entry.set_title(verbatim(work.title()));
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
    if work.kind.is_thesis() {
        let genre =
            display::resource_type_label(work.text("dc:type").unwrap_or_default(), work.lang);
        entry.set_genre(verbatim(genre));
    }
    match (work.doi(), work.permalink.parse()) {
        (Some(doi), _) => entry.set_doi(doi.to_owned()),
        (None, Ok(url)) => entry.set_url(url),
        (None, Err(_)) => {}
    }
    let mut container = container_type.zip(work.container()).map(|(kind, title)| {
        let mut container = Entry::new("container", kind);
        container.set_title(verbatim(title));
        container
    });
    let published = container.as_mut().unwrap_or(&mut entry);
    if let Some(volume) = work.text("jpcoar:volume") {
        published.set_volume(number(volume));
    }
    if let Some(issue) = work.text("jpcoar:issue") {
        published.set_issue(number(issue));
    }
    if let Some(publisher) = work.publisher().filter(|_| work.kind != Kind::Article) {
        published.set_publisher(Publisher::new(Some(verbatim(publisher)), None));
    }
    entry.set_parents(container.into_iter().collect());
    entry
}
