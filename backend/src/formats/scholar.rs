//! Google Scholar's `<meta>` tags.

use bunko_shared::display::{self, Order};
use bunko_shared::{Lang, Node};

/// The language of the work itself. Title and authors are given once, in that language.
pub fn language_of(record: &Node) -> Lang {
    match record.text_of("dc:language") {
        Some("jpn") => Lang::Ja,
        Some(_) => Lang::En,
        None => record
            .first("dc:title")
            .and_then(Node::lang)
            .and_then(Lang::from_tag)
            .unwrap_or_default(),
    }
}

/// `pdf_urls` are the full texts that a guest can download today.
pub fn tags(record: &Node, page_url: &str, pdf_urls: &[String]) -> Vec<(&'static str, String)> {
    let lang = language_of(record);
    let chosen = |path: &str| {
        display::choose(record.select(path), lang, Order::ItemPage).map(|node| node.text.clone())
    };
    let mut tags = Vec::new();
    let mut add = |name: &'static str, content: Option<String>| {
        tags.extend(content.map(|content| (name, content)))
    };
    add("citation_title", chosen("dc:title"));
    for creator in record.all("jpcoar:creator") {
        add(
            "citation_author",
            display::person_name(creator, lang, Order::ItemPage).map(|name| name.text),
        );
    }
    add("citation_publication_date", display::issued(record).map(date));
    add("citation_journal_title", chosen("jpcoar:sourceTitle"));
    add("citation_conference_title", chosen("jpcoar:conference/jpcoar:conferenceName"));
    for issn in record
        .all("jpcoar:sourceIdentifier")
        .iter()
        .filter(|id| id.attr("identifierType").is_some_and(|kind| kind.ends_with("ISSN")))
    {
        add("citation_issn", Some(issn.text.clone()));
    }
    add("citation_volume", chosen("jpcoar:volume"));
    add("citation_issue", chosen("jpcoar:issue"));
    add("citation_firstpage", chosen("jpcoar:pageStart"));
    add("citation_lastpage", chosen("jpcoar:pageEnd"));
    add("citation_publisher", chosen("dc:publisher"));
    add(
        "citation_dissertation_institution",
        chosen("jpcoar:degreeGrantor/jpcoar:degreeGrantorName"),
    );
    add("citation_doi", chosen("jpcoar:identifierRegistration").filter(|id| id.starts_with("10.")));
    add("citation_abstract_html_url", Some(page_url.to_owned()));
    for url in pdf_urls {
        add("citation_pdf_url", Some(url.clone()));
    }
    tags
}

/// `2010/5/12`, or the year when the day is unknown.
fn date(iso: &str) -> String {
    let day = iso.split(['/', 'T']).find(|part| !part.is_empty()).unwrap_or_default();
    match day.split('-').map(|part| part.trim_start_matches('0')).collect::<Vec<_>>()[..] {
        [year, month, day] => format!("{year}/{month}/{day}"),
        _ => day.chars().take(4).collect(),
    }
}
