//! Google Scholar's `<meta>` tags.

use bunko_shared::{Lang, Node};
use chrono::NaiveDate;

use super::work::{Kind, Work, date_parts};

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
pub fn tags(
    work: &Work<'_>,
    page_url: &str,
    online_since: NaiveDate,
    pdf_urls: &[String],
) -> Vec<(&'static str, String)> {
    let mut tags = Vec::new();
    let mut add = |name: &'static str, content: Option<&str>| {
        tags.extend(
            content.filter(|content| !content.is_empty()).map(|content| (name, content.to_owned())),
        )
    };
    add("citation_title", Some(work.title()));
    work.authors.iter().for_each(|author| add("citation_author", Some(&author.inverted())));
    let online = date_parts(&online_since.to_string());
    // Scholar ignores every tag of a page that has no date. A work with none was issued here.
    add(
        "citation_publication_date",
        Some(&date(if work.date.is_empty() { &online } else { &work.date })),
    );
    add("citation_online_date", Some(&date(&online)));
    match work.kind {
        Kind::ConferencePaper => add("citation_conference_title", work.container()),
        Kind::Chapter => add("citation_inbook_title", work.container()),
        _ if work.is_only_presented() => add("citation_conference_title", work.conference()),
        _ => add("citation_journal_title", work.container()),
    }
    work.issns().for_each(|issn| add("citation_issn", Some(issn)));
    add("citation_isbn", work.isbn());
    add("citation_volume", work.text("jpcoar:volume"));
    add("citation_issue", work.text("jpcoar:issue"));
    add("citation_firstpage", work.text("jpcoar:pageStart"));
    add("citation_lastpage", work.text("jpcoar:pageEnd"));
    add("citation_publisher", work.text("dc:publisher"));
    if work.kind.is_thesis() {
        add("citation_dissertation_institution", work.publisher());
    } else if work.kind == Kind::Report {
        add("citation_technical_report_institution", work.publisher());
        add("citation_technical_report_number", work.text("jpcoar:issue"));
    }
    add("citation_keywords", Some(&work.keywords().join("; ")));
    add("citation_doi", work.doi().as_deref());
    add("citation_abstract_html_url", Some(page_url));
    pdf_urls.iter().for_each(|url| add("citation_pdf_url", Some(url)));
    tags
}

/// `2010/5/12`, or the year when the day is unknown.
fn date(parts: &[u16]) -> String {
    match parts {
        [year, month, day] => format!("{year}/{month}/{day}"),
        _ => parts.first().map(u16::to_string).unwrap_or_default(),
    }
}
