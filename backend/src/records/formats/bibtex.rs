//! BibTeX, in UTF-8.

use super::work::{Author, Kind, Work, on_one_line};

pub fn write(work: &Work<'_>, key: &str) -> String {
    let (entry, container, publisher) = match work.kind {
        Kind::Article | Kind::NewspaperArticle => ("article", "journal", "publisher"),
        Kind::ConferencePaper => ("inproceedings", "booktitle", "publisher"),
        Kind::DoctoralThesis => ("phdthesis", "series", "school"),
        Kind::MasterThesis | Kind::Thesis => ("mastersthesis", "series", "school"),
        Kind::Book => ("book", "series", "publisher"),
        Kind::Chapter => ("incollection", "booktitle", "publisher"),
        Kind::Report => ("techreport", "series", "institution"),
        _ => ("misc", "howpublished", "publisher"),
    };
    let authors: Vec<String> = work.authors.iter().map(name).collect();
    let fields = [
        ("author", (!authors.is_empty()).then(|| authors.join(" and "))),
        // The inner braces keep styles from changing its capitals.
        ("title", Some(format!("{{{}}}", escape(work.title())))),
        (container, work.container().map(escape)),
        ("type", work.text("dc:type").filter(|_| work.kind == Kind::Thesis).map(escape)),
        ("volume", work.text("jpcoar:volume").map(escape)),
        ("number", work.text("jpcoar:issue").map(escape)),
        ("pages", work.pages("--").as_deref().map(escape)),
        ("year", work.date.first().map(u16::to_string)),
        ("month", work.date.get(1).map(u16::to_string)),
        (publisher, work.publisher().map(escape)),
        ("issn", work.issns().next().map(escape)),
        ("isbn", work.isbn().map(escape)),
        ("doi", work.doi().as_deref().map(verbatim)),
        ("url", Some(verbatim(work.permalink))),
    ];
    let lines: String = fields
        .into_iter()
        .filter_map(|(field, value)| Some(format!("  {field} = {{{}}},\n", value?)))
        .collect();
    format!("@{entry}{{{key},\n{lines}}}\n")
}

/// Braces keep BibTeX from splitting a name that is no `Family, Given`.
fn name(author: &Author<'_>) -> String {
    let has_separator =
        author.name.to_ascii_lowercase().contains(" and ") || author.name.matches(',').count() > 1;
    match author.parts() {
        Some((family, given)) if !has_separator => format!("{}, {}", escape(family), escape(given)),
        _ => format!("{{{}}}", escape(&author.name)),
    }
}

fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for c in on_one_line(text).chars() {
        match c {
            '&' | '%' | '$' | '#' | '_' => escaped.extend(['\\', c]),
            // BibTeX counts braces even after a backslash.
            '{' => escaped.push_str("\\textbraceleft{}"),
            '}' => escaped.push_str("\\textbraceright{}"),
            '\\' => escaped.push_str("\\textbackslash{}"),
            '~' => escaped.push_str("\\textasciitilde{}"),
            '^' => escaped.push_str("\\textasciicircum{}"),
            _ => escaped.push(c),
        }
    }
    escaped
}

/// For the fields that TeX does not interpret.
fn verbatim(address: &str) -> String {
    address.replace('{', "%7B").replace('}', "%7D").replace('\\', "%5C")
}
