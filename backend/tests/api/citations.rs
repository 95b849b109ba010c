//! Citations read as each style's CSL file gives them, and exports name the right work and version.

use bunko::records::formats::citation::{Cited, citations};
use bunko_shared::{Lang, Node, Text};
use serde_json::{Value, json};

use crate::item_page::grant_doi;
use crate::support::{TestApp, fixtures};

/// A line of changes to one record, then its citation in each style. The citations are those that
/// citeproc-js makes from the same CSL files, with the address added where a style has none. Two
/// differ: Chicago capitalises “Released” for software, and IEEE names the conference of a poster.
const EXPECTED: &str = include_str!("citations.txt");

fn cited(changes: Value, reader: Lang) -> Vec<String> {
    let mut record = json!({
        "dc:title": [{"value": "Water of Lake Biwa"}],
        "dc:type": [{"value": "journal article"}],
        "dc:language": [{"value": "eng"}],
        "dc:publisher": [{"value": "Mihon University"}],
        "jpcoar:creator": [{"jpcoar:creatorName": [{"value": "Mihon, Hanako"}]}],
        "datacite:date": [{"value": "2026-03-31", "dateType": "Issued"}],
    });
    for (element, value) in changes.as_object().unwrap() {
        record[element] = if value.is_string() { json!([{"value": value}]) } else { value.clone() };
    }
    let record: Node = serde_json::from_value(record).unwrap();
    let repository = Text::new("", "Mihon Repository");
    citations(&record, "https://r.example/records/1", &repository, Cited::TheWork, reader)
        .map(|citation| format!("{}: {}", citation.style, citation.text))
        .collect()
}

#[test]
fn each_type_of_work_is_cited_as_its_style_has_it() {
    for case in EXPECTED.split("\n\n") {
        let (changes, expected) = case.split_once('\n').unwrap();
        let cited = cited(serde_json::from_str(changes).unwrap(), Lang::En);
        assert_eq!(cited, Vec::from_iter(expected.lines()), "{changes}");
    }
}

#[test]
fn a_name_keeps_its_parts_apart_and_a_title_its_own_last_mark() {
    let named = |name: &str| json!({"jpcoar:creatorName": [{"value": name}]});
    let apart =
        json!({"jpcoar:familyName": [{"value": "山田"}], "jpcoar:givenName": [{"value": "太郎"}]});
    for (creator, name) in [
        (named("スミス, ジョン"), "スミス, ジョン"),
        (named("スミス, J."), "スミス, J."),
        (named("見本, はなこ"), "見本はなこ"),
        (apart, "山田太郎"),
    ] {
        for citation in cited(json!({"jpcoar:creator": [creator]}), Lang::Ja) {
            assert!(citation.contains(name) && !citation.contains(".."), "{citation}");
        }
    }
    for title in ["Why (a,) b,. c?", "Look!", "湖は温まるか？", "湖は温まる。"] {
        for citation in cited(json!({"dc:title": title, "jpcoar:sourceTitle": "Lakes"}), Lang::Ja) {
            let after = citation.split_once(title).unwrap_or_else(|| panic!("{citation}")).1;
            assert!(!after.starts_with('.'), "{citation}");
        }
    }
}

async fn export(site: &TestApp, address: impl std::fmt::Display, format: &str) -> String {
    site.guest.get(&format!("/records/{address}/export/{format}")).await.text()
}

#[actix_web::test]
async fn an_export_has_the_publishers_doi_and_the_parts_of_a_name() {
    let site = TestApp::start().await;
    let doi = json!([{"value": "https://doi.org/10.1234/abc", "identifierType": "DOI"}]);
    let related = |kind: &str| json!([{"relationType": kind, "jpcoar:relatedIdentifier": doi}]);
    for (field, value, is_own) in [
        ("identifier", doi.clone(), true),
        ("relation", related("isIdenticalTo"), true),
        ("relation", related("references"), false),
    ] {
        let mut paper = fixtures::paper("論文");
        paper["metadata"][field] = value;
        paper["metadata"]["creator"] = json!([{
            "jpcoar:familyName": [{"value": "山田", "xml:lang": "ja"}],
            "jpcoar:givenName": [{"value": "太郎", "xml:lang": "ja"}],
        }]);
        let id = site.publish(paper).await;
        let (bibtex, ris) = (export(&site, id, "bibtex").await, export(&site, id, "ris").await);
        assert!(
            bibtex.contains("author = {山田, 太郎}") && ris.contains("AU  - 山田, 太郎"),
            "{bibtex}{ris}"
        );
        let cited = site.guest.get(&format!("/api/v1/items/{id}/citations?lang=en")).await;
        let found = [
            bibtex.contains("doi = {10.1234/abc}"),
            ris.contains("DO  - 10.1234/abc"),
            export(&site, id, "json-ld").await.contains("https://doi.org/10.1234/abc"),
            cited.text().contains("https://doi.org/10.1234/abc"),
        ];
        assert_eq!(found, [is_own; 4], "{field}");
    }
}

#[actix_web::test]
async fn an_earlier_version_is_exported_with_its_own_addresses() {
    let site = TestApp::start().await;
    let mut paper = fixtures::paper("初版");
    paper["files"] = json!([site.admin.upload("first.pdf", b"%PDF-").await]);
    grant_doi(&site, site.publish(paper).await).await;
    site.admin.put("/api/v1/items/1?version=upgrade", fixtures::paper("第2版")).await.expect(200);

    let page = format!("{}/records/1.1", site.guest.url);
    for format in ["bibtex", "ris", "json-ld", "jpcoar_2.0", "jpcoar_1.0", "oai_dc"] {
        let first = export(&site, "1.1", format).await;
        assert!(first.contains(&page) && !first.contains("10.5555"), "{first}");
        assert!(!first.contains("/record/1/files/"), "{first}");
        assert!(export(&site, 1, format).await.contains("10.5555/0000000001"), "{format}");
    }
    let file = "/record/1.1/files/first.pdf";
    assert!(export(&site, "1.1", "jpcoar_2.0").await.contains(file));
    site.guest.get(file).await.expect(200);
    let cited = site.guest.get("/api/v1/items/1.1/citations").await.text();
    assert!(cited.contains(&page) && !cited.contains("10.5555"), "{cited}");
}
