//! OAI-PMH, as harvesters use it.

use std::path::Path;
use std::process::Command;

use bunko_shared::catalog::{Content, Element, RECORD};
use bunko_shared::{Node, paths};
use reqwest::Method;
use roxmltree::Document;
use serde_json::json;

use crate::support::command::Bunko;
use crate::support::{Client, TestApp, conformance, fixtures};

pub fn texts(xml: &str, element: &str) -> Vec<String> {
    let document = Document::parse(xml).unwrap();
    let named = document
        .descendants()
        .filter(|node| node.has_tag_name(("http://www.openarchives.org/OAI/2.0/", element)));
    named.map(|node| node.text().unwrap_or_default().to_owned()).collect()
}

/// Such as `2 deleted 1:2`: each header's item, status and sets.
pub async fn headers(guest: &Client, arguments: &str) -> Vec<String> {
    let xml = guest
        .get(&format!("/oai?verb=ListIdentifiers&metadataPrefix=oai_dc&{arguments}"))
        .await
        .text();
    let document = Document::parse(&xml).unwrap();
    let describe = |header: roxmltree::Node<'_, '_>| {
        let mut parts = header.children().filter_map(|child| child.text());
        let id = parts.next().unwrap().rsplit(':').next().unwrap().trim_start_matches('0');
        Vec::from_iter([id].into_iter().chain(header.attribute("status")).chain(parts.skip(1)))
            .join(" ")
    };
    document.descendants().filter(|node| node.tag_name().name() == "header").map(describe).collect()
}

#[track_caller]
fn assert_valid(folder: &Path, prefix: &str, xml: &str) {
    if !matches!(prefix, "jpcoar" | "jpcoar_1.0") {
        return conformance::assert_valid(folder, &format!("oai-pmh/response-{prefix}.xsd"), xml);
    }
    // The folder has no schema for whole answers in 1.0, so the two are joined here.
    let data = folder.join("data").canonicalize().unwrap();
    let scratch = tempfile::TempDir::new().unwrap();
    let joined = std::fs::read_to_string(data.join("oai-pmh/response-jpcoar_2.0.xsd"))
        .unwrap()
        .replace("2.0/\" schemaLocation=\"../jpcoar/2.0", "1.0/\" schemaLocation=\"../jpcoar/1.0");
    let joined = joined
        .replace("schemaLocation=\"", &format!("schemaLocation=\"{}/oai-pmh/", data.display()));
    let catalog = format!(
        "<catalog xmlns=\"urn:oasis:names:tc:entity:xmlns:xml:catalog\"><nextCatalog catalog=\"{}/oai-pmh/catalog.xml\"/></catalog>",
        data.display()
    );
    std::fs::write(scratch.path().join("response.xsd"), joined).unwrap();
    std::fs::write(scratch.path().join("catalog.xml"), catalog).unwrap();
    conformance::assert_valid(folder, scratch.path().join("response.xsd").to_str().unwrap(), xml);
}

#[actix_web::test]
async fn every_verb_and_error_answers_alike_by_get_and_post() {
    let (site, folder) = (TestApp::start().await, conformance::folder());
    site.paper("𠮷 & ]]>\u{3}\u{FFFE}").await;
    let known = "identifier=oai:127.0.0.1:00000001";
    let list = "verb=ListRecords&metadataPrefix=oai_dc";
    for (arguments, expected) in [
        ("verb=Identify".to_owned(), "<deletedRecord>persistent"),
        ("verb=ListSets".to_owned(), "<setSpec>1<"),
        (format!("verb=ListMetadataFormats&{known}"), "<metadataPrefix>jpcoar_1.0<"),
        (format!("verb=GetRecord&metadataPrefix=oai_dc&{known}"), "𠮷"),
        ("verb=ListIdentifiers&metadataPrefix=jpcoar&set=1".to_owned(), "<header>"),
        (format!("{list}&from=2000-01-01T00:00:00Z"), "<metadata>"),
        ("verb=Identify&verb=Identify".to_owned(), "badVerb"),
        ("verb=ListRecords".to_owned(), "badArgument"),
        (format!("{list}&from=2000-01-01&until=2001-01-01T00:00:00Z"), "badArgument"),
        (format!("{list}&resumptionToken=a"), "badArgument"),
        ("verb=ListRecords&resumptionToken=a".to_owned(), "badResumptionToken"),
        ("verb=ListRecords&metadataPrefix=junii2".to_owned(), "cannotDisseminateFormat"),
        ("verb=ListMetadataFormats&identifier=oai:a:1".to_owned(), "idDoesNotExist"),
        (format!("{list}&until=2000-01-01"), "noRecordsMatch"),
    ] {
        let posted =
            site.guest.send(Method::POST, "/oai", |request| request.body(arguments.clone())).await;
        for answer in [site.guest.get(&format!("/oai?{arguments}")).await, posted] {
            answer.expect(200);
            assert!(answer.text().contains(expected), "{arguments}: {}", answer.text());
            folder.iter().for_each(|folder| assert_valid(folder, "oai_dc", &answer.text()));
        }
    }
    site.admin.patch("/api/v1/indexes/1", json!({"harvest": false})).await.expect(200);
    assert!(site.guest.get("/oai?verb=ListSets").await.text().contains("noSetHierarchy"));
}

#[actix_web::test]
async fn the_datestamp_moves_when_visibility_changes_with_no_edit() {
    let site = TestApp::start().await;
    site.set_time("2027-03-01T00:00:00Z");
    let mut deposits = [
        fixtures::paper("a"),
        fixtures::paper("b"),
        site.paper_with_pdf("c", &[]).await,
        fixtures::paper("d"),
    ];
    deposits[0]["indexes"] = json!([site.index(1, "Issue").await]);
    deposits[1]["publish_date"] = "2027-04-01".into();
    deposits[2]["files"][0]["opens_on"] = "2027-04-01".into();
    deposits[3]["public"] = false.into();
    for deposit in deposits {
        site.publish(deposit).await;
    }
    assert_eq!(headers(&site.guest, "set=1").await, ["1 1:2", "3 1"]);

    site.set_time("2027-03-31T14:00:00Z");
    assert!(headers(&site.guest, "from=2027-03-02").await.is_empty());
    site.set_time("2027-03-31T15:00:00Z");
    assert_eq!(headers(&site.guest, "from=2027-03-31T15:00:00Z").await, ["2 1", "3 1"]);
    for (day, public, expected) in
        [("2027-05-01", false, "1 deleted 1:2"), ("2027-06-01", true, "1 1:2")]
    {
        site.set_time(&format!("{day}T00:00:00Z"));
        site.admin.patch("/api/v1/indexes/1", json!({"public": public})).await.expect(200);
        assert_eq!(
            headers(&site.guest, &format!("set=1:2&from={day}&until={day}")).await,
            [expected]
        );
    }
}

#[actix_web::test]
async fn an_edit_and_a_restart_between_pages_lose_and_repeat_nothing() {
    let bunko = Bunko::new().await;
    bunko.run(&["demo", "--items", "120"], 0);
    let server = bunko.serve();
    let first = server.guest.get("/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0").await.text();
    let admin = bunko.admin(&server);
    for id in [1, 110] {
        admin
            .patch(&format!("/api/v1/items/{id}"), json!({"publish_date": "2001-01-01"}))
            .await
            .expect(200);
    }
    drop(server);
    let server = bunko.serve();
    let token = paths::encode(&texts(&first, "resumptionToken")[0]);
    let second =
        server.guest.get(&format!("/oai?verb=ListRecords&resumptionToken={token}")).await.text();
    assert_eq!(texts(&second, "resumptionToken"), [""]);
    let identifiers = [texts(&first, "identifier"), texts(&second, "identifier")].concat();
    let numbers = identifiers
        .iter()
        .map(|identifier| identifier.rsplit(':').next().unwrap().parse::<i64>().unwrap());
    assert_eq!(Vec::from_iter(numbers), Vec::from_iter(1..=120));

    // Sickle, an independent harvester, takes the whole site in each format.
    let Some((python, folder)) = std::env::var_os("BUNKO_TEST_PYTHON").zip(conformance::folder())
    else {
        assert!(std::env::var_os("CI").is_none(), "CI must set BUNKO_TEST_PYTHON");
        return;
    };
    for prefix in ["jpcoar_2.0", "jpcoar_1.0", "jpcoar", "oai_dc"] {
        let mut harvester = Command::new(&python);
        harvester.args([
            "-c",
            include_str!("harvest.py"),
            &format!("{}/oai", server.guest.url),
            prefix,
        ]);
        let output = harvester.env("NO_PROXY", "*").output().unwrap();
        let (records, pages): (usize, Vec<String>) =
            serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"));
        assert_eq!((records, pages.len()), (120, 2));
        pages.iter().for_each(|page| assert_valid(&folder, prefix, page));
    }
}

/// A value with every attribute and child, and the `turn`th term of each vocabulary.
fn filled(element: &Element, turn: usize) -> Node {
    let value = |content: Content| match content {
        Content::None => String::new(),
        Content::Choice(terms) => terms[turn % terms.len()].value.to_owned(),
        Content::Number { min, .. } => min.to_string(),
        _ => {
            let mut samples = ["1777/1830", "2020-01-02T03:04Z", "2020", "ja", "jpn", "JPN", "12"]
                .into_iter()
                .skip(turn % 3);
            samples.find(|sample| content.accepts(sample)).unwrap().to_owned()
        }
    };
    let mut node = Node::new(value(element.content));
    element
        .attributes
        .iter()
        .for_each(|attribute| node.set_attr(attribute.name, value(attribute.content)));
    element
        .children
        .iter()
        .for_each(|child| node.push(child.element.name, filled(child.element, turn)));
    node
}

#[test]
fn nothing_new_in_jpcoar_2_leaks_into_1() {
    let Some(folder) = conformance::folder() else { return };
    for turn in 0..bunko_shared::catalog::resource_types::RESOURCE_TYPES.len() {
        let mut xml = bunko::platform::xml::XmlWriter::document();
        bunko::records::formats::jpcoar_1::write(&mut xml, filled(&RECORD, turn));
        let xml = xml.finish();
        assert!(xml.contains("<datacite:awardNumber") && xml.contains("<jpcoar:creatorName"));
        conformance::assert_valid(&folder, "jpcoar/1.0/jpcoar_scm.xsd", &xml);
    }
}
