//! The cells of a row as a JPCOAR record.

use bunko_shared::authors::identifiers;
use bunko_shared::bulk::JournalIssue;
use bunko_shared::catalog::Element;
use bunko_shared::catalog::vocabularies::COMMON_LANGUAGE_TAGS;
use bunko_shared::node::LANG;
use bunko_shared::questions::Question;
use bunko_shared::typed::lists::{self, Doubt, Kind, Reading};
use bunko_shared::typed::{self, standard_numbers};
use bunko_shared::{Label, Lang, Message, Node, catalog, doi, typed_ids};

use super::Layout;
use super::columns::{Heading, Meaning, ORCID, READING, RELATED};
use crate::exchange::import::steps::entry::{CellReader, short_id};
use crate::platform::table::{Row, cell_pointer};

const UNEVEN: Message = Message::new(
    "uneven_authors",
    "著者の列ごとに人数が違います。同じ順に ; で区切り、値のない人の分は空けておきます",
    "The author columns list different numbers of people. Keep one order with ; between them, and leave a gap for one who has no value",
);
const IS_SEPARATOR: Message = Message::new(
    "separator_unclear",
    "「{value}」の「{mark}」は、値の区切りですか。",
    "Does “{mark}” separate values in “{value}”?",
);
const WHOSE_ORCID: Message = Message::new(
    "orcid_unclear",
    "ORCID の数が著者より少なくなっています。先頭の著者から順に対応しますか。",
    "There are fewer ORCID iDs than authors. Are they those of the first authors, in order?",
);
const WHICH_LANGUAGE: Message = Message::new(
    "language_unclear",
    "{agency} の DOI にはタイトルの言語が必要です。「{value}」は何語ですか。",
    "A DOI from {agency} needs the title's language. Which language is “{value}” in?",
);

/// What a row says of the language of its text.
#[derive(Default)]
pub struct Languages {
    /// The work's language, if it has exactly one.
    stated: Option<String>,
    /// Its title is Japanese or has a reading, so words in kanji alone are not Chinese.
    is_japanese: bool,
}

impl Languages {
    /// A value of `leaf`, in the language that `heading` states, or else in one that is certain.
    pub fn value(&self, leaf: &Element, text: &str, heading: Option<&str>) -> Node {
        // Text pasted from a web page has spaces that only look like spaces.
        let node = Node::new(leaf.tidy(&text.replace('\u{A0}', " ")));
        if leaf.attribute(LANG).is_none() {
            return node;
        }
        let lang = heading
            .or_else(|| typed::language_of(text, self.stated.as_deref()))
            .or_else(|| typed::language_of(text, self.is_japanese.then_some("ja")));
        node.with_attr(LANG, lang.unwrap_or_default())
    }
}

impl Layout {
    pub(super) fn languages(&self, row: &Row) -> Languages {
        let mut languages = Languages::default();
        for (at, heading) in self.columns.iter().filter(|(at, _)| !row.cell(*at).is_empty()) {
            let cell = row.cell(*at);
            languages.is_japanese |= heading.lang == Some(READING);
            match heading.column().element() {
                Some("dc:title") => {
                    languages.is_japanese |=
                        heading.lang.or_else(|| typed::language_of(cell, None)) == Some("ja");
                }
                Some("dc:language") => {
                    if let [one] = lists::split(Kind::Codes, cell, &mut |_| Reading::Keep)[..] {
                        languages.stated = catalog::named_language(&catalog::language_code(one))
                            .map(str::to_owned);
                    }
                }
                _ => {}
            }
        }
        languages
    }

    pub(super) fn record(&self, cells: &mut CellReader<'_>, languages: &Languages) -> Node {
        let (row, mut record) = (cells.row, Node::default());
        for (at, heading) in self.columns.iter().filter(|(at, _)| !row.cell(*at).is_empty()) {
            let heading = match heading.column().meaning {
                Meaning::File(role) if role.is_text(row.cell(*at)) => Heading::read("Abstract"),
                _ => Some(*heading),
            };
            let Some((heading, leaf)) =
                heading.and_then(|heading| Some((heading, heading.column().leaf()?)))
            else {
                continue;
            };
            let mangled = cells.turned_into_date(leaf.name, *at);
            cells.findings.extend(mangled);
            let cell = cells.text(leaf, *at);
            let mut texts = match heading.column().meaning {
                Meaning::List(kind, ..) => split(cells, *at, heading, kind, &cell),
                _ => vec![cell.as_str()],
            };
            if heading.column().element() == Some("jpcoar:creator") {
                match_people(cells, *at, heading, record.all("jpcoar:creator").len(), &mut texts);
            }
            let values = texts.into_iter().map(|text| languages.value(leaf, text, heading.lang));
            add(&mut record, heading, values);
        }
        if let Some(issue) = &self.issue {
            fill_from(&mut record, issue);
        }
        record
    }

    /// Some agencies take no title without a language, so there it cannot be left unstated.
    pub(super) fn ask_for_language(
        &self,
        cells: &mut CellReader<'_>,
        record: &mut Node,
        agency: doi::Agency,
    ) {
        let missing = doi::assess(record, agency, doi::Strictness::default()).missing;
        let column = self.columns.first().map_or(usize::MAX, |(at, _)| *at);
        if missing.contains(&doi::Requirement::TitleLang)
            && let Some(title) = record.all_mut("dc:title").first_mut()
        {
            let languages = COMMON_LANGUAGE_TAGS.iter().filter(|term| term.value != READING);
            let question = Question::new(format!("language:{}", short_id(&title.text)));
            let question =
                languages.fold(question, |question, term| question.choice(term.value, term.label));
            let wording = WHICH_LANGUAGE.with("agency", agency.label()).with("value", &title.text);
            // Until it is answered the row stays out, and need not be refused for this twice.
            title.set_attr(LANG, cells.ask(question, wording, column).unwrap_or("und"));
        }
    }
}

/// One answer settles a mark for the whole column.
fn split<'a>(
    cells: &mut CellReader<'_>,
    column: usize,
    heading: Heading,
    kind: Kind,
    cell: &'a str,
) -> Vec<&'a str> {
    let mut asked = Vec::new();
    lists::split(kind, cell, &mut |doubt| {
        if let Some((_, reading)) = asked.iter().find(|(earlier, _)| *earlier == doubt) {
            return *reading;
        }
        let (name, mark) = match doubt {
            Doubt::IdeographicComma => ("ideographic-comma", "、"),
            Doubt::Comma => ("comma", ","),
            Doubt::Dot => ("dot", "・"),
            Doubt::DotInForeignWords => ("dot-in-foreign-words", "・"),
            Doubt::Slash => ("slash", "/"),
            Doubt::And => ("and", "and"),
            Doubt::WideSpace => ("space", "\u{3000}"),
        };
        let place = heading.text(Lang::En).to_lowercase().replace(" (", "-").replace(')', "");
        let mut question = Question::new(format!("{place}:{name}")).with_choices(&[
            ("split", Label::new("区切りです。別々の値にします", "Yes, they are separate values")),
            ("keep", Label::new("区切りではなく、値の一部です", "No, it is part of the value")),
        ]);
        if (kind, doubt) == (Kind::Names, Doubt::Comma) {
            question = question.choice(
                "pairs",
                Label::new(
                    "「姓, 名, 姓, 名」のように、1つおきに区切りです",
                    "Every other one does, as in “Family, Given, Family, Given”",
                ),
            );
        }
        let shown: String = cell.chars().take(100).collect();
        let reading =
            match cells.ask(question, IS_SEPARATOR.with("mark", mark).with("value", shown), column)
            {
                Some("split") => Reading::Split,
                Some("pairs") => Reading::Pairs,
                _ => Reading::Keep,
            };
        asked.push((doubt, reading));
        reading
    })
}

/// The author columns go by position, so each must list the `people` that the earlier ones do.
fn match_people(
    cells: &mut CellReader<'_>,
    column: usize,
    heading: Heading,
    people: usize,
    texts: &mut Vec<&str>,
) {
    while texts.len() > people && texts.pop_if(|last| last.is_empty()).is_some() {}
    let is_orcid = heading.column().path() == Some(ORCID);
    for text in texts.iter().filter(|text| is_orcid && !text.is_empty()) {
        let fault = identifiers::fault(
            identifiers::ORCID,
            &typed_ids::identifier(identifiers::ORCID, text),
        );
        cells.findings.extend(
            fault.map(|fault| fault.with("value", text).at(cell_pointer(column)).warning()),
        );
    }
    let is_waiting =
        cells.findings.iter().any(|finding| finding.is_error() && finding.question.is_some());
    if people == 0 || texts.len() == people || is_waiting {
        return;
    }
    if !is_orcid || texts.len() > people {
        return cells.findings.push(UNEVEN.at(cell_pointer(column)));
    }
    let question = Question::new("orcid:fewer").with_choices(&[
        ("first", Label::new("はい、先頭の著者から順です", "Yes, those of the first authors")),
        (
            "omit",
            Label::new(
                "いいえ。この行の ORCID は取り込みません",
                "No. Leave this row's ORCID iDs out",
            ),
        ),
    ]);
    if cells.ask(question, WHOSE_ORCID.into(), column) != Some("first") {
        texts.clear();
    }
}

fn fill_from(record: &mut Node, issue: &JournalIssue) {
    let (own, languages) = (record.clone(), Languages { stated: None, is_japanese: true });
    for (heading, text) in [
        ("Journal", &issue.journal.ja),
        ("Journal (English)", &issue.journal.en),
        ("ISSN", &issue.issn),
        ("Volume", &issue.volume),
        ("Issue", &issue.number),
        ("Date issued", &issue.issued),
        ("Publisher", &issue.publisher),
    ] {
        if let Some(heading) = Heading::read(heading)
            && let Some(leaf) = heading.column().leaf().filter(|leaf| own.all(leaf.name).is_empty())
        {
            let texts = match heading.column().meaning {
                Meaning::List(kind, ..) => lists::split(kind, text, &mut |_| Reading::Keep),
                _ => vec![text.as_str()],
            };
            add(
                record,
                heading,
                texts.into_iter().map(|text| languages.value(leaf, text, heading.lang)),
            );
        }
    }
}

/// Puts the values of a cell into the record. An empty one only keeps its place.
fn add(record: &mut Node, heading: Heading, values: impl Iterator<Item = Node>) {
    let (Meaning::Value(path, attributes) | Meaning::List(_, path, attributes)) =
        heading.column().meaning
    else {
        return;
    };
    for (position, mut node) in values.enumerate().filter(|(_, node)| !node.text.is_empty()) {
        attributes.iter().for_each(|(name, value)| node.set_attr(name, *value));
        let (path, node) = if path == RELATED { related(node.text) } else { (path, node) };
        let list = match path.split_once('/') {
            Some((element, child)) => {
                let list = record.all_mut(element);
                list.resize_with(list.len().max(position + 1), Node::default);
                list[position].all_mut(child)
            }
            None => record.all_mut(path),
        };
        // An English title under both headings is one title.
        match list
            .iter_mut()
            .find(|known| known.text == node.text && (known.lang().is_none() || **known == node))
        {
            Some(known) => *known = node,
            None => list.push(node),
        }
    }
}

/// Its form tells what kind of identifier it is. Anything else is the related work's name.
fn related(text: String) -> (&'static str, Node) {
    let (as_doi, as_isbn) =
        (typed_ids::identifier("DOI", &text), typed_ids::identifier("ISBN", &text));
    let (kind, text) = match doi::bare(&as_doi) {
        Some(bare) => ("DOI", doi::url(&bare)),
        None if standard_numbers::isbn(&as_isbn).is_some() => ("ISBN", as_isbn),
        None if text.contains("://") => ("URI", text),
        None => return ("jpcoar:relation/jpcoar:relatedTitle", Node::new(text)),
    };
    (RELATED, Node::new(text).with_attr("identifierType", kind))
}
