//! A reference to a work, in CSL styles.

mod entry;
mod styles;

use bunko_shared::items::Citation;
use bunko_shared::{Lang, Node, Text};
use hayagriva::citationberg::LocaleCode;
use hayagriva::{
    BibliographyDriver, BibliographyRequest, BufWriteFormat, CitationItem, CitationRequest,
};

use self::styles::{LOCALES, STYLES, Style};
use super::scholar::language_of;
use super::work::{Work, on_one_line};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cited {
    /// Wherever it is found, so the publisher's DOI will do.
    TheWork,
    /// An earlier version or a removed item, which only its own address names.
    ThisCopy,
}

/// Lazily, starting with the usual style for the reader's language. A work is cited in its own
/// language, but a reader of English gets the Western styles in English where the record allows.
pub fn citations<'a>(
    record: &'a Node,
    permalink: &'a str,
    repository: &'a Text,
    cited: Cited,
    reader: Lang,
) -> impl Iterator<Item = Citation> + 'a {
    let mut styles: Vec<_> = STYLES.iter().collect();
    styles.sort_by_key(|style| style.is_japanese() != (reader == Lang::Ja));
    styles.into_iter().map(move |style| {
        let in_english = reader == Lang::En && !style.is_japanese();
        let work =
            Work::new(record, if in_english { Lang::En } else { language_of(record) }, permalink);
        let doi = match cited {
            Cited::TheWork => work.doi(),
            Cited::ThisCopy => work.granted_doi().map(str::to_owned),
        };
        let text = render(&work, doi.as_deref(), repository.get(work.lang), style);
        Citation { style: style.name.to_owned(), text }
    })
}

fn render(work: &Work<'_>, doi: Option<&str>, repository: &str, style: &Style) -> String {
    let entry = entry::of(work, doi, repository, style);
    let mut driver = BibliographyDriver::new();
    driver.citation(CitationRequest::from_items(
        vec![CitationItem::with_entry(&entry)],
        &style.csl,
        &LOCALES,
    ));
    let rendered =
        driver.finish(BibliographyRequest::new(&style.csl, Some(LocaleCode::en_us()), &LOCALES));
    let mut text = String::new();
    for item in rendered.bibliography.iter().flat_map(|bibliography| &bibliography.items) {
        // Writing to a string cannot fail.
        let _ = item.content.write_buf(&mut text, BufWriteFormat::Plain);
    }
    let mut text = punctuate(work, &on_one_line(text.trim()).replace("  ", " "));
    // SIST 02 has no plural of `p.`.
    if let Some(at) = text.rfind(", pp. ").filter(|_| style.is_japanese()) {
        text.remove(at + 2);
    }
    // Some styles leave out where a printed work can be found online.
    if doi.is_some_and(|doi| text.contains(doi)) || text.contains(work.permalink) {
        text
    } else {
        format!("{text} {}", work.permalink)
    }
}

/// Drops the marks that hayagriva writes and CSL does not.
fn punctuate(work: &Work<'_>, text: &str) -> String {
    // The comma before a month that is not known. The title's own commas stay.
    let title = on_one_line(work.title());
    let around = text.split(&title).map(|part| part.replace(",.", ".").replace(",)", ")"));
    let mut text = Vec::from_iter(around).join(&title);
    // The full stop after a value that ends a sentence itself.
    let values = [Some(work.title()), work.container(), work.conference(), work.publisher()];
    for value in values.into_iter().flatten().map(on_one_line) {
        if value.ends_with(['?', '!', '？', '！', '。', '．']) {
            text = text.replace(&format!("{value}."), &value);
        }
    }
    text
}
