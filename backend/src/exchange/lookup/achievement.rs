//! An achievement as researchmap has it. People type these, so the data is loose.

use bunko_shared::authors::{CONTRIBUTOR, CREATOR};
use bunko_shared::catalog::Content;
use bunko_shared::researchmap::AchievementType;
use bunko_shared::typed::has_japanese_script;
use bunko_shared::{Node, paths};
use serde_json::Value;

use super::elements::*;
use crate::exchange::researchmap::mapping::{self, FIELDS, Form};
use crate::platform::http_client::{list, text};

pub fn read(kind: AchievementType, source: &Value) -> Node {
    let (shape, mut record) = (mapping::shape(kind), Node::default());
    in_both(&source[shape.title]).into_iter().for_each(|title| add(&mut record, "dc:title", title));
    add_people(&mut record, CREATOR, &source[shape.names.unwrap_or_default()]);
    add_people(&mut record, CONTRIBUTOR, &source["originators"]);
    add_type(
        &mut record,
        mapping::resource_type(kind, &text(&source[shape.subtype.unwrap_or_default()])),
    );
    if !add_issued(&mut record, &text(&source[shape.date])) {
        add_issued(&mut record, &text(&source["from_event_date"]));
    }
    for (name, path, form, _) in FIELDS.iter().filter(|field| field.3.contains(&kind)) {
        for node in values(name, *form, &source[name]) {
            match path.split_once('/') {
                // JPCOAR gives such a place no language.
                Some((group @ "datacite:geoLocation", child)) => {
                    add(group_of(&mut record, group), child, Node::new(node.text));
                }
                Some((group, child)) => add(group_of(&mut record, group), child, node),
                None if *name == "description" => add_abstract(&mut record, node),
                None => add(&mut record, path, node),
            }
        }
    }
    add_event_dates(&mut record, source);
    add_identifiers(&mut record, kind, source);
    record
}

fn values(name: &str, form: Form, value: &Value) -> Vec<Node> {
    let written = list(value).iter().map(text);
    let cleaned = written.filter_map(|value| match name {
        // As in "142p" or "xii, 142p".
        "total_page" => value
            .split(|c: char| !c.is_ascii_digit())
            .filter_map(|digits| digits.parse::<u32>().ok())
            .max()
            .map(|pages| pages.to_string()),
        "languages" => Content::LanguageCode.accepts(&value).then_some(value),
        "address_country" => Content::CountryCode.accepts(&value).then_some(value),
        _ => value.contains(char::is_alphanumeric).then_some(value),
    });
    match form {
        Form::Text(_) => in_both(value),
        Form::Plain | Form::List => cleaned.map(Node::new).collect(),
    }
}

fn group_of<'a>(record: &'a mut Node, name: &str) -> &'a mut Node {
    let groups = record.all_mut(name);
    groups.resize_with(1, Node::default);
    &mut groups[0]
}

/// The same words under both languages count once, in the language of their script.
fn in_both(value: &Value) -> Vec<Node> {
    let (ja, en) = (text(&value["ja"]), text(&value["en"]));
    let nodes = if ja == en || ja.is_empty() || en.is_empty() {
        vec![worded("", ja.max(en))]
    } else {
        vec![Node::in_lang("ja", ja), Node::in_lang("en", en)]
    };
    nodes.into_iter().filter(|node| !node.text.is_empty()).collect()
}

/// One `name` can hold several people.
fn split_names(written: &str) -> Vec<String> {
    let groups = written.split(['、', ';', '；']).flat_map(|group| {
        // With no comma and a lone word on one side, as in "Fish and Wildlife Service", it is one body.
        let sides: Vec<&str> = group.split(" and ").flat_map(|side| side.split(" & ")).collect();
        if sides.iter().all(|side| side.trim().contains([' ', ','])) { sides } else { vec![group] }
    });
    groups.flat_map(split_at_commas).collect()
}

/// A comma parts people, or a family name from a given one.
fn split_at_commas(written: &str) -> Vec<String> {
    let pieces: Vec<&str> =
        written.split([',', '，']).map(str::trim).filter(|piece| !piece.is_empty()).collect();
    let is_initials = |piece: &str| {
        piece.split(['.', ' ', '-']).all(|part| part.chars().count() <= 1)
            && !has_japanese_script(piece)
    };
    let is_one_word = |piece: &str| !piece.contains(char::is_whitespace);
    if let [family, given] = pieces[..] {
        // Two names of four characters or more each are two people, as in 見本太郎,架空花子.
        let are_whole = has_japanese_script(written)
            && [family, given].iter().all(|piece| piece.chars().count() > 3);
        if !are_whole && is_one_word(family) && (is_one_word(given) || !has_japanese_script(given))
        {
            return vec![format!("{family}, {given}")];
        }
    }
    let mut names: Vec<String> = Vec::new();
    for piece in pieces {
        match names.last_mut() {
            Some(family) if is_initials(piece) && !family.contains(',') => {
                family.extend([", ", piece])
            }
            _ => names.push(piece.to_owned()),
        }
    }
    names
}

fn add_people(record: &mut Node, element: &str, lists: &Value) {
    let names = |lang: &str| {
        list(&lists[lang])
            .iter()
            .flat_map(|entry| split_names(&text(&entry["name"])))
            .collect::<Vec<_>>()
    };
    let (ja, en) = (names("ja"), names("en"));
    // Lists of different lengths cannot be matched by position, so the longer one stands alone.
    let lists = if ja.len() == en.len() {
        vec![&ja, &en]
    } else if ja.len() > en.len() {
        vec![&ja]
    } else {
        vec![&en]
    };
    for position in 0..lists[0].len() {
        let (mut person, name) = (Node::default(), format!("{element}Name"));
        for node in lists.iter().map(|names| worded("", names[position].clone())) {
            if person.all(&name).iter().all(|known| known.lang() != node.lang()) {
                person.push(&name, node);
            }
        }
        record.push(element, person);
    }
}

fn add_event_dates(record: &mut Node, source: &Value) {
    let (mut node, mut dates) = (Node::default(), Vec::new());
    for (name, end) in [("from_event_date", "start"), ("to_event_date", "end")] {
        let date = text(&source[name]);
        if Content::Date.accepts(&date) {
            for (part, number) in ["Year", "Month", "Day"].iter().zip(date.split('-')) {
                node.set_attr(&format!("{end}{part}"), number);
            }
            dates.push(date);
        }
    }
    dates.dedup();
    if !dates.is_empty() {
        node.text = dates.join(" – ");
        group_of(record, "jpcoar:conference").push("jpcoar:conferenceDate", node);
    }
}

fn add_identifiers(record: &mut Node, kind: AchievementType, source: &Value) {
    let is_book = kind == AchievementType::BooksEtc;
    let each = |name: &str| list(&source["identifiers"][name]);
    for (name, scheme) in [
        ("doi", "DOI"),
        ("pm_id", "PMID"),
        ("arxiv_id", "arXiv"),
        ("cinii_cr_id", "CRID"),
        ("cinii_na_id", "NAID"),
        ("scopus_id", "SCOPUS"),
        ("wos_id", "WOS"),
    ] {
        each(name).iter().for_each(|value| add_same_work(record, scheme, value));
    }
    for (name, scheme) in [("issn", "PISSN"), ("e_issn", "EISSN")] {
        each(name).iter().for_each(|value| add_source_id(record, scheme, value));
    }
    // For anything but a book, these two name what the work appeared in.
    for isbn in each("isbn") {
        add_relation(record, if is_book { "isVersionOf" } else { "isPartOf" }, "ISBN", text(isbn));
    }
    for ncid in each("cinii_nc_id") {
        if is_book {
            add_same_work(record, "NCID", ncid)
        } else {
            add_source_id(record, "NCID", ncid)
        }
    }
    for link in list(&source["see_also"]).iter().filter(|link| link["label"] == "url") {
        if let Some(url) =
            paths::web_url(&text(&link["@id"])).filter(|url| Content::Uri.accepts(url))
        {
            add(record, "jpcoar:identifier", Node::new(url).with_attr("identifierType", "URI"));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::split_names;

    #[test]
    fn a_comma_parts_people_or_the_halves_of_a_name() {
        for (written, people) in [
            ("見本, 花子", vec!["見本, 花子"]),
            ("見本 花子,\u{A0}見本 太郎", vec!["見本 花子", "見本 太郎"]),
            ("見本花子,見本太郎", vec!["見本花子", "見本太郎"]),
            ("Mihon, H., Mihon, T. J.", vec!["Mihon, H.", "Mihon, T. J."]),
            ("Mihon H., Mihon T.,", vec!["Mihon H.", "Mihon T."]),
            ("Mihon, Hanako Jane", vec!["Mihon, Hanako Jane"]),
            ("見本, 太郎; 架空, 花子", vec!["見本, 太郎", "架空, 花子"]),
            (
                "Taro Mihon, Hanako Kaku, and Jiro Rei",
                vec!["Taro Mihon", "Hanako Kaku", "Jiro Rei"],
            ),
            ("Mihon, T. & Kaku, H.", vec!["Mihon, T.", "Kaku, H."]),
            ("Lakes and Rivers Group", vec!["Lakes and Rivers Group"]),
        ] {
            assert_eq!(split_names(written), people);
        }
    }
}
