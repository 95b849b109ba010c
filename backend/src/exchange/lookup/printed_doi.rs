//! The DOIs that are printed in a paper, and whether one is the paper's own.

use std::sync::LazyLock;

use bunko_shared::{Node, analyzer, doi, typed};
use regex::Regex;

pub const PAGES_READ: usize = 2;
/// How many letters of a journal's masthead may come before the title.
const MASTHEAD: usize = 400;
/// How many letters after the title an author's name must have come within.
const BYLINE: usize = 300;
/// After one of these, a title is that of another work.
const ABOUT_ANOTHER: [&str; 14] = [
    "references",
    "bibliography",
    "commenton",
    "commentson",
    "commentaryon",
    "replyto",
    "responseto",
    "erratum",
    "corrigendum",
    "correctionto",
    "reviewof",
    "bookreview",
    "文献",
    "書評",
];

/// In the order in which they are printed.
pub fn all_in(pages: &[String]) -> Vec<String> {
    static DOI: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r#"10\.[0-9]{4,9}/[!-~&&[^"]]{1,200}"#).expect("it is valid"));
    let (text, mut found) = (typed::half_width(&pages.join("\n")), Vec::<String>::new());
    for printed in DOI.find_iter(&text) {
        let own = without_sentence_end(printed.as_str());
        if doi::bare(own).is_some() && !found.iter().any(|known| known.eq_ignore_ascii_case(own)) {
            found.push(own.to_owned());
        }
    }
    found
}

/// A DOI may have brackets of its own, but does not end in one that it did not open.
fn without_sentence_end(mut printed: &str) -> &str {
    loop {
        printed = printed.trim_end_matches(['.', ',', ';', ':', '\'']);
        let is_unopened = |(open, close): &(char, char)| {
            printed.ends_with(*close)
                && printed.matches(*open).count() < printed.matches(*close).count()
        };
        match [('(', ')'), ('[', ']'), ('<', '>')].iter().any(is_unopened) {
            true => printed = &printed[..printed.len() - 1],
            false => return printed,
        }
    }
}

/// Whether the page begins as the work's own first page does: with its title, and then one of its
/// authors. A citation has the authors first.
pub fn is_first_page_of(work: &Node, page: &str) -> bool {
    let page = analyzer::letters(page);
    let family_name =
        |name: &&Node| analyzer::letters(name.text.split(',').next().unwrap_or_default());
    let mut names =
        Vec::from_iter(work.select("jpcoar:creator/jpcoar:creatorName").iter().map(family_name));
    names.retain(|name| !name.is_empty());
    let is_heading = |title: String| {
        let Some((before, after)) = page.split_once(&title).filter(|_| !title.is_empty()) else {
            return false;
        };
        let byline = String::from_iter(after.chars().take(BYLINE));
        before.chars().count() <= MASTHEAD
            && !ABOUT_ANOTHER.iter().any(|words| before.contains(&analyzer::letters(words)))
            && names.iter().any(|name| byline.contains(name))
            && names.first().is_some_and(|first| !is_cited_after(before, first))
    };
    work.all("dc:title").iter().map(|title| analyzer::letters(&title.text)).any(is_heading)
}

/// Whether one of the work's titles is anywhere on the pages. A manuscript's line numbers may cut
/// through it, so digits do not count.
pub fn has_title_of(work: &Node, pages: &[String]) -> bool {
    let letters = |text: &str| analyzer::letters(text).replace(char::is_numeric, "");
    let text = letters(&pages.concat());
    work.all("dc:title").iter().any(|title| text.contains(&letters(&title.text)))
}

/// Whether the first author's name comes shortly before the title. Two letters of the alphabet, as
/// in Li, are in too many words to tell.
fn is_cited_after(before: &str, name: &str) -> bool {
    const AUTHORS_AND_YEAR: usize = 40;
    let is_telling = name.len() > 2;
    let after_name = before.rsplit_once(name).map(|(_, between)| between.chars().count());
    is_telling && after_name.is_some_and(|length| length <= AUTHORS_AND_YEAR)
}
