//! The rules. They read an item's own metadata, so that each finding points at a field of the form.

use super::messages::*;
use crate::catalog::{self, Content, Element, RESOURCE, resource_types};
use crate::doi::{self, ContentClass, Doi, Refusal, Strictness};
use crate::item_types::ItemType;
use crate::items::Deposit;
use crate::{Finding, Node, Text, validate};

/// The National Diet Library collects the theses granted from this day on.
const FIRST_COLLECTED: &str = "2013-04-01";

struct Check<'a> {
    item_type: &'a ItemType,
    metadata: &'a Node,
    findings: Vec<Finding>,
}

/// `record` is the projection of `metadata`.
pub fn check(item_type: &ItemType, metadata: &Node, record: &Node) -> Vec<Finding> {
    let mut check = Check { item_type, metadata, findings: Vec::new() };
    check.titles();
    check.resource_type(record);
    for field in item_type.fields.iter().filter(|field| !field.hidden) {
        for (position, node) in metadata.all(&field.id).iter().enumerate() {
            if let Some(element) = field.element() {
                check.value(element, node, &format!("{}/{position}", field.pointer()));
            }
        }
    }
    if record.text_of("dcterms:accessRights") == Some("embargoed access")
        && record.all_where("datacite:date", "dateType", "Available").next().is_none()
    {
        check.about("dcterms:accessRights", Finding::from(EMBARGO_WITHOUT_END).warning());
    }
    check.findings.sort_by_key(|finding| !finding.is_error());
    check.findings
}

/// What IRDB asks of a record with a DOI. `prefixes` are the institution's for the DOI's agency.
pub fn check_doi(
    item_type: &ItemType,
    record: &Node,
    granted: &Doi,
    prefixes: &[&str],
) -> Vec<Finding> {
    let mut check = Check { item_type, metadata: record, findings: Vec::new() };
    let agency = granted.agency.label();
    if !granted.doi.split_once('/').is_some_and(|(prefix, _)| prefixes.contains(&prefix)) {
        check.findings.push(FOREIGN_PREFIX.with("doi", &granted.doi).with("agency", agency));
    }
    let refusal = doi::assess(record, granted.agency, Strictness::default()).refusal;
    if !matches!(refusal, None | Some(Refusal::MissingMetadata)) {
        check.about("dc:type", TYPE_NOT_FOR_AGENCY.with("agency", agency));
    }
    check.findings
}

/// The stored values that the JPCOAR schema refuses, such as migration lets in.
pub fn left_out(item_type: &ItemType, deposit: &Deposit) -> Vec<Finding> {
    let is_sent = |finding: &Finding| {
        let mut segments = finding.pointer.as_deref().unwrap_or_default().split('/').skip(1);
        let (part, field, row) = (segments.next(), segments.next(), segments.next());
        let field = field.filter(|_| part == Some("metadata") && row.is_some());
        field.and_then(|id| item_type.field(id)).is_some_and(|field| {
            !field.hidden
                && field.property != "dc:type"
                && (field.is_bibliographic() || !catalog::is_local(&field.property))
        })
    };
    let explain = |finding: Finding| match finding.is_error() {
        true => Finding {
            pointer: finding.pointer,
            ..LEFT_OUT.with_text("reason", &finding.message).warning()
        },
        false => finding,
    };
    validate::check(item_type, deposit).into_iter().filter(is_sent).map(explain).collect()
}

fn is_filled(node: &Node) -> bool {
    !node.text.trim().is_empty()
}

enum LanguageFault {
    Twice,
    ReadingAlone,
}

/// Finds what is wrong with the languages among the `forms` of one title or name. Each form comes with
/// its pointer.
fn language_faults<'a>(
    forms: &'a [(String, &Node)],
) -> impl Iterator<Item = (&'a str, LanguageFault)> {
    let has_japanese = forms.iter().any(|(_, form)| form.lang() == Some("ja"));
    forms.iter().enumerate().filter_map(move |(at, (pointer, form))| {
        let is_repeat = forms[..at].iter().any(|(_, earlier)| earlier.lang() == form.lang());
        let is_lone_reading = !has_japanese && matches!(form.lang(), Some("ja-Kana" | "ja-Latn"));
        let fault = is_repeat
            .then_some(LanguageFault::Twice)
            .or(is_lone_reading.then_some(LanguageFault::ReadingAlone));
        Some((pointer.as_str(), fault?))
    })
}

fn filled(nodes: &[Node], pointer: String) -> impl Iterator<Item = (String, &Node)> {
    let rows = nodes.iter().enumerate().filter(|(_, node)| is_filled(node));
    rows.map(move |(position, node)| (format!("{pointer}/{position}/value"), node))
}

/// `9` stands for a digit, `X` for a digit or X, and `A` for a capital letter.
fn fits(text: &str, pattern: &str) -> bool {
    text.len() == pattern.len()
        && text.bytes().zip(pattern.bytes()).all(|(byte, wanted)| match wanted {
            b'9' => byte.is_ascii_digit(),
            b'X' => byte.is_ascii_digit() || byte == b'X',
            b'A' => byte.is_ascii_uppercase(),
            _ => byte == wanted,
        })
}

fn has_form_of(kind: &str, text: &str) -> bool {
    match kind {
        "DOI" => doi::bare(text).is_some(),
        "HDL" | "URI" => text.contains("://"),
        "ISSN" | "PISSN" | "EISSN" => fits(text, "9999-999X") || fits(text, "9999999X"),
        "NCID" => fits(text, "AA9999999X"),
        "ORCID" => fits(text, "9999-9999-9999-999X"),
        "e-Rad_Researcher" => fits(text, "99999999"),
        "kakenhi" => fits(text, "99999"),
        _ => true,
    }
}

impl Check<'_> {
    /// Adds a finding at the field that feeds the element, if the item type has one.
    fn about(&mut self, element: &str, finding: Finding) {
        let field = self.item_type.fields.iter().find(|field| field.feeds(element));
        self.findings
            .push(Finding { pointer: field.map(|field| field.pointer_to(element)), ..finding });
    }

    fn titles(&mut self) {
        let fields = self.item_type.fields.iter().filter(|field| field.feeds("dc:title"));
        let titles: Vec<_> = fields
            .flat_map(|field| filled(self.metadata.all(&field.id), field.pointer()))
            .collect();
        if titles.is_empty() {
            self.about("dc:title", NO_TITLE.into());
        }
        self.findings.extend(language_faults(&titles).map(|(pointer, fault)| match fault {
            LanguageFault::Twice => TITLE_LANGUAGE_TWICE.at(pointer),
            LanguageFault::ReadingAlone => TITLE_READING_ALONE.at(pointer),
        }));
    }

    fn resource_type(&mut self, record: &Node) {
        let stated = record.text_of("dc:type").unwrap_or_default();
        if resource_types::find(stated).or(resource_types::successor(stated)).is_none() {
            self.about("dc:type", Finding::from(NO_TYPE).warning());
        }
        if ContentClass::of(record) == Some(ContentClass::Thesis)
            && record.all("jpcoar:creator").is_empty()
        {
            self.about("jpcoar:creator", THESIS_WITHOUT_CREATOR.into());
        }
        let granted = record.text_of("dcndl:dateGranted");
        if stated != "doctoral thesis"
            || granted.is_some_and(|day| day < &FIRST_COLLECTED[..day.len().min(10)])
        {
            return;
        }
        for name in [
            "dcndl:dissertationNumber",
            "dcndl:degreeName",
            "dcndl:dateGranted",
            "jpcoar:degreeGrantor",
        ] {
            let is_vague = name == "dcndl:dateGranted" && granted.is_some_and(|day| day.len() < 10);
            if let Some(element) =
                catalog::property(name).filter(|_| is_vague || record.all(name).is_empty())
            {
                self.about(name, DEGREE_DETAIL.with_text("field", &element.label.into()).warning());
            }
        }
        let files = record.select("jpcoar:file/jpcoar:URI");
        if !files.iter().any(|uri| uri.attr("objectType") == Some("fulltext")) {
            self.findings.push(NO_FULL_TEXT.at("/files").warning());
        }
    }

    fn value(&mut self, element: &Element, node: &Node, pointer: &str) {
        let text = node.text.trim();
        let at_value = |finding: Finding| {
            let named = finding.with_text("field", &element.label.into()).with("value", text);
            named.at(format!("{pointer}/value")).warning()
        };
        let term = element.content.term(text).filter(|_| element.name != "dc:type");
        if term.zip(node.attr(RESOURCE)).is_some_and(|(term, address)| term.uri != address) {
            self.findings.push(at_value(WRONG_ADDRESS.into()));
        }
        let kind = node.attr("identifierType").or(node.attr("nameIdentifierScheme"));
        if let Some(kind) = kind.filter(|kind| is_filled(node) && !has_form_of(kind, text)) {
            self.findings.push(at_value(WRONG_FORM.with("kind", kind)));
        }
        for child in element.children.iter().map(|child| child.element) {
            let (nodes, pointer) = (node.all(child.name), format!("{pointer}/{}", child.name));
            if child.name.ends_with("Name") && child.content == Content::Line {
                let label = Text::new(
                    format!("{}の{}", element.label.ja, child.label.ja),
                    format!("{} ({})", element.label.en, child.label.en),
                );
                let forms: Vec<_> = filled(nodes, pointer.clone()).collect();
                self.findings.extend(language_faults(&forms).map(|(pointer, fault)| {
                    let message = if matches!(fault, LanguageFault::Twice) {
                        NAME_LANGUAGE_TWICE
                    } else {
                        READING_ALONE
                    };
                    message.with_text("field", &label).at(pointer).warning()
                }));
            }
            for (position, node) in nodes.iter().enumerate() {
                self.value(child, node, &format!("{pointer}/{position}"));
            }
        }
    }
}
