//! A work as JaLC's REST API has it.

use bunko_shared::Node;
use bunko_shared::authors::CREATOR;
use bunko_shared::authors::identifiers::{E_RAD, ORCID};
use serde_json::Value;

use super::elements::*;
use crate::platform::http_client::{list, text};

fn in_sequence(entries: &Value) -> Vec<&Value> {
    let mut entries = Vec::from_iter(list(entries));
    entries.sort_by_key(|entry| text(&entry["sequence"]).parse().unwrap_or(u32::MAX));
    entries
}

pub fn read(work: &Value) -> Node {
    let mut record = Node::default();
    for title in list(&work["title_list"]) {
        add_title(&mut record, &text(&title["lang"]), &title["title"], &title["subtitle"]);
    }
    for creator in in_sequence(&work["creator_list"]) {
        add_person(&mut record, CREATOR, person(creator));
    }
    let resource_type = match work["content_type"].as_str() {
        Some("JA") => "journal article",
        Some("BK") => "book",
        Some("RD") => "dataset",
        Some("EL") => "learning object",
        _ => "other",
    };
    add_type(&mut record, resource_type);
    add_language(&mut record, &text(&work["content_language"]));
    list(&work["description_list"])
        .iter()
        .for_each(|description| add_abstract(&mut record, member(description, "description")));
    in_sequence(&work["keyword_list"])
        .into_iter()
        .for_each(|keyword| add_keyword(&mut record, member(keyword, "keyword")));
    list(&work["publisher_list"]).iter().for_each(|publisher| {
        add(&mut record, "dc:publisher", member(publisher, "publisher_name"))
    });
    // `date` is when the record was deposited, which can be decades after publication.
    let date = ["publication_year", "publication_month", "publication_day"]
        .map(|part| &work["publication_date"][part]);
    add_issued(&mut record, &joined_date(date));
    // The other types are abbreviations, and the journal's earlier and later names.
    for name in list(&work["journal_title_name_list"])
        .iter()
        .filter(|name| matches!(name["type"].as_str(), None | Some("full")))
    {
        add(&mut record, "jpcoar:sourceTitle", member(name, "journal_title_name"));
    }
    for id in list(&work["journal_id_list"]) {
        let kind = match (id["type"].as_str(), id["issn_type"].as_str()) {
            (Some("ISSN"), Some("online")) => "EISSN",
            (Some("ISSN"), Some("print")) => "PISSN",
            (Some(kind @ ("ISSN" | "NCID")), _) => kind,
            _ => continue,
        };
        add_source_id(&mut record, kind, &id["journal_id"]);
    }
    for (element, name) in [
        ("jpcoar:volume", "volume"),
        ("jpcoar:issue", "issue"),
        ("jpcoar:pageStart", "first_page"),
        ("jpcoar:pageEnd", "last_page"),
    ] {
        add_text(&mut record, element, &work[name]);
    }
    add_same_work(&mut record, "DOI", &work["doi"]);
    record
}

fn person(source: &Value) -> Node {
    let mut person = Node::default();
    for name in list(&source["names"]) {
        add_name(
            &mut person,
            CREATOR,
            &text(&name["lang"]),
            plain(&name["last_name"]),
            plain(&name["first_name"]),
        );
    }
    for id in list(&source["researcher_id_list"]) {
        match text(&id["type"]).to_ascii_uppercase().as_str() {
            "ORCID" => add_name_identifier(&mut person, ORCID, &id["id_code"]),
            "ERAD" | "E-RAD" => add_name_identifier(&mut person, E_RAD, &id["id_code"]),
            _ => {}
        }
    }
    // The names of one affiliation share a sequence number.
    let affiliations = in_sequence(&source["affiliation_list"]);
    for names in affiliations.chunk_by(|a, b| a["sequence"] == b["sequence"]) {
        add_affiliation(&mut person, names.iter().map(|name| member(name, "affiliation_name")));
    }
    person
}

#[cfg(test)]
mod tests {
    #[test]
    fn creators_come_in_their_sequence_however_they_are_listed() {
        let creator = |sequence, name| serde_json::json!({"sequence": sequence, "names": [{"last_name": name}]});
        let creators = [creator("10", "丙"), creator("2", "乙"), creator("1", "甲")];
        let record = super::read(&serde_json::json!({"creator_list": creators}));
        let names = record.select("jpcoar:creator/jpcoar:creatorName");
        assert_eq!(Vec::from_iter(names.iter().map(|name| &name.text)), ["甲", "乙", "丙"]);
    }
}
