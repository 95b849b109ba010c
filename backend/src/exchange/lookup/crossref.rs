//! A work as Crossref's REST API has it.

use bunko_shared::Node;
use bunko_shared::authors::identifiers::ORCID;
use bunko_shared::authors::{CONTRIBUTOR, CREATOR};
use serde_json::Value;

use super::elements::*;
use crate::platform::http_client::{list, text};

fn resource_type(kind: &str) -> &'static str {
    match kind {
        "journal-article" => "journal article",
        "proceedings-article" => "conference paper",
        "proceedings" => "conference proceedings",
        "book" | "monograph" | "edited-book" | "reference-book" => "book",
        "book-chapter" | "book-part" | "book-section" | "reference-entry" => "book part",
        "dissertation" => "thesis",
        "report" => "report",
        "dataset" => "dataset",
        "posted-content" => "article",
        "peer-review" => "peer review",
        _ => "other",
    }
}

pub fn read(work: &Value) -> Node {
    let mut record = Node::default();
    let lang = text(&work["language"]);
    // Japanese journals give an English title here, and their own as the original title.
    let title_lang = if matches!(lang.as_str(), "ja" | "en") { "" } else { &lang };
    add_title(&mut record, title_lang, &work["title"][0], &work["subtitle"][0]);
    add_title(&mut record, "", &work["original-title"][0], &Value::Null);
    for author in list(&work["author"]) {
        add_person(&mut record, CREATOR, person(CREATOR, author));
    }
    for editor in list(&work["editor"]) {
        add_person(
            &mut record,
            CONTRIBUTOR,
            person(CONTRIBUTOR, editor).with_attr("contributorType", "Editor"),
        );
    }
    add_type(&mut record, resource_type(&text(&work["type"])));
    add_language(&mut record, &lang);
    add_abstract(&mut record, worded(title_lang, paragraphs(&work["abstract"])));
    list(&work["subject"])
        .iter()
        .for_each(|subject| add_keyword(&mut record, worded("", plain(subject))));
    add(&mut record, "dc:publisher", worded("", plain(&work["publisher"])));
    add_issued(&mut record, &joined_date(list(&work["issued"]["date-parts"][0])));
    add(&mut record, "jpcoar:sourceTitle", worded("", plain(&work["container-title"][0])));
    for issn in list(&work["issn-type"]) {
        add_source_id(
            &mut record,
            if issn["type"] == "electronic" { "EISSN" } else { "PISSN" },
            &issn["value"],
        );
    }
    add_text(&mut record, "jpcoar:volume", &work["volume"]);
    add_text(&mut record, "jpcoar:issue", &work["issue"]);
    let pages = text(work.get("page").unwrap_or(&work["article-number"]));
    for (element, page) in
        ["jpcoar:pageStart", "jpcoar:pageEnd"].into_iter().zip(pages.splitn(2, ['-', '–']))
    {
        add(&mut record, element, Node::new(page.trim()));
    }
    add_same_work(&mut record, "DOI", &work["DOI"]);
    let is_book = record.text_of("dc:type") == Some("book");
    for isbn in list(&work["ISBN"]) {
        add_relation(
            &mut record,
            if is_book { "isVersionOf" } else { "isPartOf" },
            "ISBN",
            text(isbn),
        );
    }
    for funder in list(&work["funder"]) {
        let awards = Some(list(&funder["award"])).filter(|awards| !awards.is_empty());
        for award in awards.unwrap_or(&[Value::Null]) {
            add_funding(&mut record, &funder["name"], &funder["DOI"], award);
        }
    }
    let mut conference = Node::default();
    add(&mut conference, "jpcoar:conferenceName", worded("", plain(&work["event"]["name"])));
    add(&mut conference, "jpcoar:conferencePlace", worded("", plain(&work["event"]["location"])));
    add(&mut record, "jpcoar:conference", conference);
    record
}

fn person(element: &str, source: &Value) -> Node {
    let mut person = Node::default();
    add_name(
        &mut person,
        element,
        "",
        plain(source.get("family").unwrap_or(&source["name"])),
        plain(&source["given"]),
    );
    add_name_identifier(&mut person, ORCID, &source["ORCID"]);
    for affiliation in list(&source["affiliation"]) {
        add_affiliation(&mut person, [member(affiliation, "name")]);
    }
    person
}
