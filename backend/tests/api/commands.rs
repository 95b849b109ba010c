use std::collections::BTreeMap;

use serde_json::json;

use crate::support::command::Bunko;
use crate::support::conformance::{self, assert_valid};
use crate::support::fixtures::jpcoar;

fn record(title: &str, handle: &str, resource_type: &str) -> String {
    jpcoar(&format!(
        r#"<dc:title xml:lang="ja">{title}</dc:title><dc:type>{resource_type}</dc:type>
        <jpcoar:identifier identifierType="HDL">http://hdl.handle.net/{handle}</jpcoar:identifier>"#
    ))
}

/// How often each element of the record occurs, with its path, attributes and text.
fn facts(xml: &str) -> BTreeMap<String, usize> {
    let document = roxmltree::Document::parse(xml).unwrap();
    let root = document.descendants().find(|node| node.has_tag_name("jpcoar")).unwrap();
    let mut facts = BTreeMap::new();
    for node in root.descendants().skip(1).filter(|node| node.is_element()) {
        let path: Vec<_> =
            node.ancestors().take_while(|node| *node != root).map(|node| node.tag_name()).collect();
        let attributes: BTreeMap<_, _> = node
            .attributes()
            .map(|attribute| (attribute.name(), attribute.value().trim()))
            .collect();
        *facts
            .entry(format!("{path:?} {attributes:?} {}", node.text().unwrap_or_default().trim()))
            .or_default() += 1;
    }
    facts
}

#[actix_web::test]
async fn each_official_sample_lands_on_a_page_and_is_harvested_whole() {
    let Some(folder) = conformance::folder() else { return };
    let samples: Vec<_> = std::fs::read_dir(folder.join("data/jpcoar/2.0/samples"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert!(!samples.is_empty());
    for sample in samples {
        let bunko = Bunko::new().await;
        let import = ["import", sample.to_str().unwrap(), "--index", "見本///JPCOAR"];
        assert_eq!(bunko.run(&import, 0)["created"], json!([1]));
        assert_eq!(bunko.run(&import, 0)["unchanged"], json!([1]));
        let server = bunko.serve();
        assert!(server.guest.get("/records/1").await.text().contains("citation_title"));

        let harvest =
            server.guest.get("/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0").await.text();
        assert_valid(&folder, "oai-pmh/response-jpcoar_2.0.xsd", &harvest);
        let harvested = facts(&harvest);
        for (fact, count) in facts(&std::fs::read_to_string(&sample).unwrap()) {
            assert_eq!(harvested.get(&fact), Some(&count), "{sample:?}: {fact}");
        }
        let dublin_core =
            server.guest.get("/oai?verb=ListRecords&metadataPrefix=oai_dc").await.text();
        assert_valid(&folder, "oai-pmh/response-oai_dc.xsd", &dublin_core);
    }
}

#[actix_web::test]
async fn an_import_names_each_bad_file_and_keeps_the_good_ones() {
    let bunko = Bunko::new().await;
    bunko.write("in/1-good.xml", record("良い記録 &amp; &#x20BB7;", "1/1", "book"));
    bunko.write("in/2-broken.xml", record("切れた</dc:type>", "1/2", "book"));
    bunko.write("in/3-vocabulary.xml", record("詩", "1/3", "poem"));
    bunko.write("in/4-twin.xml", record("双子", "1/1", "book"));
    bunko.write("in/5-entity.xml", record("&secret;", "1/5", "book"));
    assert_eq!(bunko.run(&["import", "in", "--index", "A", "--dry-run"], 1)["created"], json!([1]));

    let receipt = bunko.run(&["import", "in", "--index", "A"], 1);
    assert_eq!(receipt["created"], json!([1]));
    let errors: Vec<_> = receipt["errors"]
        .as_array()
        .unwrap()
        .iter()
        .map(|error| json!([error["file"], error["code"]]))
        .collect();
    let expected = json!([
        ["in/2-broken.xml", "malformed_xml"],
        ["in/3-vocabulary.xml", "not_in_vocabulary"],
        ["in/4-twin.xml", "duplicate_identifier"],
        ["in/5-entity.xml", "malformed_xml"],
    ]);
    assert_eq!(json!(errors), expected);
    let server = bunko.serve();
    assert_eq!(server.guest.get("/api/v1/items/1").await.expect(200)["title"], "良い記録 & 𠮷");

    bunko.write("in/1-good.xml", record("直した記録", "1/1", "book"));
    assert_eq!(bunko.run(&["import", "in/1-good.xml"], 0)["updated"], json!([1]));
    assert_eq!(server.guest.get("/api/v1/items/1").await.expect(200)["title"], "直した記録");
}

#[actix_web::test]
async fn check_judges_an_invalid_record_and_makes_no_data_folder() {
    let bunko = Bunko::new().await;
    let thesis = r#"<dc:type>doctoral thesis</dc:type><dc:title>題</dc:title><jpcoar:file><jpcoar:URI>https://a.example/1</jpcoar:URI></jpcoar:file>"#;
    bunko.write("bare.xml", jpcoar(thesis));
    bunko.write(
        "whole.xml",
        jpcoar(&format!(
            "{thesis}<dcndl:dateGranted>2026</dcndl:dateGranted><dc:publisher>大学</dc:publisher>"
        )),
    );

    let refused = bunko.run(&["check", "bare.xml", "--agency", "NDL JaLC"], 1);
    assert_eq!(
        refused,
        json!({"ok": false, "reason": "missing_metadata", "missing": ["date", "grantor"]})
    );
    assert_eq!(
        bunko.run(&["check", "whole.xml", "--agency", "JaLC"], 0),
        json!({"ok": true, "reason": null, "missing": []})
    );
    assert_eq!(
        bunko.run(&["check", "whole.xml", "--agency", "DataCite"], 1)["reason"],
        "type_not_eligible"
    );
    bunko.run(&["check", "whole.xml", "--agency", "mEDRA"], 2);
    assert!(!bunko.folder.path().join("data").exists());
}

#[actix_web::test]
async fn a_demo_is_public_ready_for_dois_and_never_overwrites_a_site() {
    let bunko = Bunko::new().await;
    assert_eq!(bunko.run(&["demo", "--items", "30"], 0)["users"].as_array().unwrap().len(), 5);
    bunko.run(&["demo", "--items", "1"], 1);
    let server = bunko.serve();
    assert_eq!(server.guest.get("/api/v1/items").await.expect(200)["total"], 30);
    let admin = bunko.admin(&server);
    for id in 1..=30 {
        admin.post(&format!("/api/v1/items/{id}/doi"), json!({"agency": "JaLC"})).await.expect(201);
    }
}

#[actix_web::test]
async fn a_demo_can_leave_work_for_staff() {
    let bunko = Bunko::new().await;
    bunko.run(&["demo", "--items", "29", "--staff-work"], 0);
    let server = bunko.serve();
    let admin = bunko.admin(&server);
    assert_eq!(server.guest.get("/api/v1/items").await.expect(200)["total"], 29);
    let waiting = admin.get("/api/v1/activities").await.expect(200)["hits"].take();
    for (row, item) in [(0, 31), (1, 30)] {
        assert_eq!(
            json!([waiting[row]["action"], waiting[row]["item"]]),
            json!(["approval", item])
        );
    }
    for (id, notice) in [(29, "takedown"), (23, "retraction")] {
        assert!(admin.get(&format!("/api/v1/items/{id}")).await.expect(200)[notice].is_object());
    }
    let batch = admin.get("/api/v1/batches").await.expect(200)["hits"][0].take();
    assert_eq!(batch["kind"], "bulk_edit");
    assert!(batch["changed"].as_u64() > Some(0));
    admin.post(&format!("/api/v1/batches/{}/undo", batch["id"]), json!({})).await.expect(200);
}

#[actix_web::test]
async fn an_operator_can_let_a_locked_out_administrator_in() {
    let bunko = Bunko::new().await;
    let server = bunko.serve();
    let link = bunko.run(&["password-link", "admin"], 0)["password_link"].take();
    let form = json!({"token": link.as_str().unwrap().split_once('#').unwrap().1, "password": "a new long password"});
    server.guest.post("/api/v1/password", form).await.expect(200);
    bunko.run(&["password-link", "nobody"], 1);
}

#[actix_web::test]
async fn sigterm_stops_the_server_cleanly_with_its_counts_saved() {
    let bunko = Bunko::new().await;
    bunko.run(&["demo", "--items", "1"], 0);
    let server = bunko.serve();
    let browser = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0";
    server.guest.with_header("user-agent", browser).get("/records/1").await.expect(200);
    assert!(server.terminate().success());
    assert_eq!(
        bunko.serve().guest.get("/api/v1/items/1/usage").await.expect(200)["total"]["views"],
        1
    );
}
