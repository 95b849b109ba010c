//! A work as DataCite's REST API has it.

use bunko_shared::authors::identifiers::ORCID;
use bunko_shared::authors::{CONTRIBUTOR, CREATOR};
use bunko_shared::catalog::vocabularies::{CONTRIBUTOR_TYPES, DESCRIPTION_TYPES, RELATION_TYPES};
use bunko_shared::catalog::{Content, RESOURCE};
use bunko_shared::{Node, paths};
use serde_json::Value;

use super::elements::*;
use crate::platform::http_client::{list, text};

fn resource_type(general: &str) -> &'static str {
    match general {
        "Dataset" => "dataset",
        "Software" | "ComputationalNotebook" => "software",
        "JournalArticle" => "journal article",
        "DataPaper" => "data paper",
        "Preprint" => "article",
        "ConferencePaper" => "conference paper",
        "ConferenceProceeding" => "conference proceedings",
        "Book" => "book",
        "BookChapter" => "book part",
        "Dissertation" => "thesis",
        "Report" => "report",
        "Image" => "image",
        "Audiovisual" => "moving image",
        "Sound" => "sound",
        "InteractiveResource" => "interactive resource",
        "Workflow" => "workflow",
        _ => "other",
    }
}

/// JPCOAR took these vocabularies from DataCite, give or take a capital letter.
fn term(terms: Content, value: &Value) -> Option<&'static str> {
    terms.term(&terms.tidy(&text(value))).map(|term| term.value)
}

/// DataCite gives these as a string, or as an object with a `name`.
fn name_of(value: &Value) -> Node {
    worded("", plain(value.get("name").unwrap_or(value)))
}

pub fn read(work: &Value) -> Node {
    let mut record = Node::default();
    for title in list(&work["titles"]) {
        let is_main = matches!(title["titleType"].as_str(), None | Some("" | "TranslatedTitle"));
        add(
            &mut record,
            if is_main { "dc:title" } else { "dcterms:alternative" },
            member(title, "title"),
        );
    }
    for creator in list(&work["creators"]) {
        add_person(&mut record, CREATOR, person(CREATOR, creator));
    }
    for contributor in list(&work["contributors"]) {
        let role = term(Content::Choice(CONTRIBUTOR_TYPES), &contributor["contributorType"])
            .unwrap_or("Other");
        add_person(
            &mut record,
            CONTRIBUTOR,
            person(CONTRIBUTOR, contributor).with_attr("contributorType", role),
        );
    }
    add_type(&mut record, resource_type(&text(&work["types"]["resourceTypeGeneral"])));
    add_language(&mut record, &text(&work["language"]));
    for description in list(&work["descriptions"]) {
        let kind = term(Content::Choice(DESCRIPTION_TYPES), &description["descriptionType"])
            .unwrap_or("Other");
        let node = worded(&text(&description["lang"]), paragraphs(&description["description"]));
        add(&mut record, "datacite:description", node.with_attr("descriptionType", kind));
    }
    list(&work["subjects"])
        .iter()
        .for_each(|subject| add_keyword(&mut record, member(subject, "subject")));
    add(&mut record, "dc:publisher", name_of(&work["publisher"]));
    let issued = list(&work["dates"]).iter().find(|date| date["dateType"] == "Issued");
    if !issued.is_some_and(|date| add_issued(&mut record, &text(&date["date"]))) {
        add_issued(&mut record, &text(&work["publicationYear"]));
    }
    add_text(&mut record, "datacite:version", &work["version"]);
    let container = &work["container"];
    add(&mut record, "jpcoar:sourceTitle", member(container, "title"));
    if container["identifierType"] == "ISSN" {
        add_source_id(&mut record, "ISSN", &container["identifier"]);
    }
    for (element, name) in [
        ("jpcoar:volume", "volume"),
        ("jpcoar:issue", "issue"),
        ("jpcoar:pageStart", "firstPage"),
        ("jpcoar:pageEnd", "lastPage"),
    ] {
        add_text(&mut record, element, &container[name]);
    }
    add_same_work(&mut record, "DOI", &work["doi"]);
    for related in list(&work["relatedIdentifiers"]) {
        let kind = match related["relatedIdentifierType"].as_str() {
            Some("URL") => "URI",
            Some(kind @ ("DOI" | "ISBN" | "PMID" | "arXiv")) => kind,
            _ => continue,
        };
        if let Some(relation) = term(Content::Choice(RELATION_TYPES), &related["relationType"]) {
            add_relation(&mut record, relation, kind, text(&related["relatedIdentifier"]));
        }
    }
    for rights in list(&work["rightsList"]) {
        if let Some(url) = paths::web_url(&text(&rights["rightsUri"])) {
            add(&mut record, "dc:rights", member(rights, "rights").with_attr(RESOURCE, url));
        }
    }
    for funding in list(&work["fundingReferences"]) {
        add_funding(
            &mut record,
            &funding["funderName"],
            &funding["funderIdentifier"],
            &funding["awardNumber"],
        );
    }
    for location in list(&work["geoLocations"]) {
        let mut node = Node::default();
        add_text(&mut node, "datacite:geoLocationPlace", &location["geoLocationPlace"]);
        add(&mut record, "datacite:geoLocation", node);
    }
    record
}

fn person(element: &str, source: &Value) -> Node {
    let mut person = Node::default();
    match plain(&source["familyName"]) {
        family if family.is_empty() => {
            add_name(&mut person, element, "", plain(&source["name"]), String::new())
        }
        family => add_name(&mut person, element, "", family, plain(&source["givenName"])),
    }
    for id in
        list(&source["nameIdentifiers"]).iter().filter(|id| id["nameIdentifierScheme"] == ORCID)
    {
        add_name_identifier(&mut person, ORCID, &id["nameIdentifier"]);
    }
    for affiliation in list(&source["affiliation"]) {
        add_affiliation(&mut person, [name_of(affiliation)]);
    }
    person
}
