//! Builds the JPCOAR elements that all the readers need.

use bunko_shared::authors::identifiers;
use bunko_shared::catalog::{Content, RESOURCE, resource_types};
use bunko_shared::{Node, doi, typed};
use serde_json::Value;

use super::markup;
use crate::platform::http_client::text;

pub fn paragraphs(value: &Value) -> String {
    markup::to_text(&text(value))
}

pub fn plain(value: &Value) -> String {
    paragraphs(value).replace('\n', " ")
}

/// In the stated language, or else by its script, since agencies leave Japanese and English unsaid.
pub fn worded(lang: &str, words: String) -> Node {
    let lang = match lang {
        "" => typed::language_by_script(&words).unwrap_or_default(),
        stated => stated,
    };
    Node::in_lang(lang, words)
}

/// The member `name` of an object that says its language in `lang`.
pub fn member(object: &Value, name: &str) -> Node {
    worded(&text(&object["lang"]), plain(&object[name]))
}

/// Adds a child that has something in it and is not there yet.
pub fn add(parent: &mut Node, name: &str, child: Node) {
    if (!child.text.is_empty() || child.has_children()) && !parent.all(name).contains(&child) {
        parent.push(name, child);
    }
}

pub fn add_text(parent: &mut Node, name: &str, value: &Value) {
    add(parent, name, Node::new(plain(value)));
}

pub fn add_title(record: &mut Node, lang: &str, title: &Value, subtitle: &Value) {
    let parts: Vec<String> =
        [title, subtitle].into_iter().map(plain).filter(|part| !part.is_empty()).collect();
    add(record, "dc:title", worded(lang, parts.join(": ")));
}

pub fn add_type(record: &mut Node, resource_type: &str) {
    if let Some(term) = resource_types::find(resource_type) {
        record.push("dc:type", Node::new(term.value).with_attr(RESOURCE, term.uri));
    }
}

pub fn add_language(record: &mut Node, tag: &str) {
    let code = Content::LanguageCode.tidy(tag);
    if Content::LanguageCode.accepts(&code) {
        add(record, "dc:language", Node::new(code));
    }
}

/// Tells whether `date` was one. A time of day is dropped.
pub fn add_issued(record: &mut Node, date: &str) -> bool {
    let date = Content::Date.tidy(date.split('T').next().unwrap_or_default());
    let is_date = Content::Date.accepts(&date);
    if is_date {
        record.push("datacite:date", Node::new(date).with_attr("dateType", "Issued"));
    }
    is_date
}

pub fn joined_date<'a>(parts: impl IntoIterator<Item = &'a Value>) -> String {
    parts.into_iter().map(text).take_while(|part| !part.is_empty()).collect::<Vec<_>>().join("-")
}

pub fn add_abstract(record: &mut Node, node: Node) {
    add(record, "datacite:description", node.with_attr("descriptionType", "Abstract"));
}

pub fn add_keyword(record: &mut Node, node: Node) {
    add(record, "jpcoar:subject", node.with_attr("subjectScheme", "Other"));
}

pub fn add_source_id(record: &mut Node, kind: &str, value: &Value) {
    add(
        record,
        "jpcoar:sourceIdentifier",
        Node::new(text(value)).with_attr("identifierType", kind),
    );
}

pub fn add_relation(record: &mut Node, relation: &str, kind: &str, identifier: String) {
    let identifier = if kind == "DOI" {
        doi::bare(&identifier).map(|bare| doi::url(&bare)).unwrap_or_default()
    } else {
        identifier
    };
    let mut node = Node::default().with_attr("relationType", relation);
    if Content::Uri.accepts(&identifier) {
        add(
            &mut node,
            "jpcoar:relatedIdentifier",
            Node::new(identifier).with_attr("identifierType", kind),
        );
    }
    add(record, "jpcoar:relation", node);
}

/// Another identifier of the work itself. A deposit is usually the manuscript of what it names.
pub fn add_same_work(record: &mut Node, kind: &str, value: &Value) {
    add_relation(record, "isVersionOf", kind, text(value));
}

/// `element` is the creator or contributor that `person` is.
pub fn add_name(person: &mut Node, element: &str, lang: &str, family: String, given: String) {
    let full = worded(
        lang,
        [family.as_str(), &given]
            .into_iter()
            .filter(|part| !part.is_empty())
            .collect::<Vec<_>>()
            .join(", "),
    );
    let lang = full.lang().unwrap_or_default().to_owned();
    add(person, &format!("{element}Name"), full);
    if !family.is_empty() && !given.is_empty() {
        add(person, "jpcoar:familyName", Node::in_lang(&lang, family));
        add(person, "jpcoar:givenName", Node::in_lang(&lang, given));
    }
}

pub fn add_name_identifier(person: &mut Node, scheme: &str, written: &Value) {
    let value = identifiers::tidy(scheme, &text(written));
    if identifiers::fault(scheme, &value).is_none() {
        let url =
            identifiers::url(&identifiers::ready_schemes(), scheme, &value).unwrap_or_default();
        let id = Node::new(value)
            .with_attr("nameIdentifierScheme", scheme)
            .with_attr("nameIdentifierURI", url);
        add(person, "jpcoar:nameIdentifier", id);
    }
}

/// One affiliation, with its name in each language.
pub fn add_affiliation(person: &mut Node, names: impl IntoIterator<Item = Node>) {
    let mut affiliation = Node::default();
    names.into_iter().for_each(|name| add(&mut affiliation, "jpcoar:affiliationName", name));
    add(person, "jpcoar:affiliation", affiliation);
}

/// Two people can share a name, so this does not skip a repeated one as [`add`] does.
pub fn add_person(record: &mut Node, element: &str, person: Node) {
    if person.first(&format!("{element}Name")).is_some() {
        record.push(element, person);
    }
}

pub fn add_funding(record: &mut Node, funder: &Value, funder_id: &Value, award: &Value) {
    let mut funding = Node::default();
    add(&mut funding, "jpcoar:funderName", worded("", plain(funder)));
    if !funding.has_children() {
        return;
    }
    if let Some(id) = doi::bare(&text(funder_id)) {
        funding.push(
            "jpcoar:funderIdentifier",
            Node::new(doi::url(&id)).with_attr("funderIdentifierType", "Crossref Funder"),
        );
    }
    add_text(&mut funding, "jpcoar:awardNumber", award);
    add(record, "jpcoar:fundingReference", funding);
}

#[cfg(test)]
mod tests {
    use super::worded;

    #[test]
    fn a_text_never_gets_a_language_that_it_speaks_against() {
        for (words, lang) in [
            ("Lake Biwa", Some("en")),
            ("琵琶湖の水質", Some("ja")),
            ("Über die Natur", None),
            ("汉语语法研究", None),
        ] {
            assert_eq!(worded("", words.to_owned()).lang(), lang, "{words}");
        }
    }
}
