use proptest::collection::vec;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::support::imports::{counts, unzip, zip};
use crate::support::{TestApp, fixtures};

/// What tables and spreadsheets tend to damage.
fn awkward_text() -> impl Strategy<Value = String> {
    let parts = [
        "=1+1", "'", "-", "@a", "\"", "\t", "\n", "\r\n", ",", "<br/>", "髙𠮷", "0012", "1-2", "#",
        "\u{3}", "\u{200B}", "_x000D_", " ", "&",
    ];
    vec(prop::sample::select(parts.to_vec()), 0..4)
        .prop_map(|parts| format!("{}文{}", parts.concat(), parts.concat()))
}

#[actix_web::test]
async fn an_unedited_round_trip_changes_nothing() {
    let (site, mut runner) = (TestApp::start().await, TestRunner::deterministic());
    for number in 0..24_usize {
        let texts = vec(awkward_text(), 6).new_tree(&mut runner).unwrap().current();
        let mut paper = fixtures::paper(&texts[0]);
        let long = texts[1].repeat(if number == 0 { 40_000 } else { 1 });
        paper["metadata"]["description"] = json!([{"value": long, "descriptionType": "Abstract"}]);
        let name = |text: &String| json!({"jpcoar:creatorName": [{"value": text}], "jpcoar:affiliation": [{"jpcoar:affiliationName": [{"value": text}]}]});
        paper["metadata"]["creator"] = texts[..number % 4].iter().map(name).collect();
        let mut file =
            site.admin.upload(&format!("={number} 100%表.csv"), texts[2].as_bytes()).await;
        file["access"] = json!(["open", "signed_in", "not_published"][number % 3]);
        file["opens_on"] = json!([None, Some("2020-01-01"), Some("2999-01-01"), None][number % 4]);
        file["licence"] = json!(["", "CC-BY-4.0", &texts[3]][number / 3 % 3]);
        file["label"] = json!(texts[4]);
        paper["files"] = json!([file]);
        paper["public"] = json!(number % 5 != 4);
        site.publish(paper).await;
    }
    let granted = site.paper("DOI のある論文").await;
    site.admin
        .post(&format!("/api/v1/items/{granted}/doi"), json!({"agency": "JaLC"}))
        .await
        .expect(201);
    let datestamps = async || {
        let feed = site.guest.get("/oai?verb=ListIdentifiers&metadataPrefix=oai_dc").await.text();
        feed.split_once("<ListIdentifiers>").unwrap().1.to_owned()
    };
    let before = datestamps().await;
    site.clock.set(site.clock.now() + chrono::TimeDelta::hours(1));
    for (format, name) in [("weko", "a.zip"), ("xlsx", "a.xlsx"), ("jpcoar", "b.zip")] {
        let export = site.admin.get(&format!("/api/v1/export?format={format}&index=1")).await;
        let import = site.check_import(&[(name, &export.body)], json!({})).await;
        let rows = site.import_rows(&import).await;
        assert_eq!(
            site.run_import(&import).await,
            counts(0, 0, 25, 0),
            "{format}: {:.1500}",
            rows.to_string()
        );
        assert!(
            !unzip(&export.body)
                .iter()
                .any(|(_, bytes)| String::from_utf8_lossy(bytes).contains("<f>"))
        );
    }
    assert_eq!(datestamps().await, before);
}

#[actix_web::test]
async fn a_package_is_a_valid_bag_that_can_be_edited_or_moved() {
    let site = TestApp::start().await;
    let mut paper = fixtures::paper("=SUM(A1)");
    paper["files"] = json!([site.admin.upload("本文.pdf", b"text").await]);
    site.publish(paper).await;
    let export = site.admin.get("/api/v1/export?format=weko&ids=1").await.body;
    let entries = unzip(&export);
    let text_of = |end: &str| {
        String::from_utf8(entries.iter().find(|(name, _)| name.ends_with(end)).unwrap().1.clone())
            .unwrap()
    };
    let payload = entries.iter().filter(|(name, _)| name.starts_with("data/"));
    let manifest: String = payload
        .map(|(name, bytes)| format!("{}  {name}\n", hex::encode(Sha256::digest(bytes))))
        .collect();
    assert_eq!(text_of("manifest-sha256.txt"), manifest);
    assert!(text_of(".tsv").contains("\t'=SUM(A1)\t"));

    let edited =
        text_of(".tsv").replace("\t見本大学\t", "\t見本学会\t").replace("\tKeep\t", "\tupgrade\t");
    let package = zip(&[("data/a.tsv", edited.as_bytes()), ("data/recid_1/本文.pdf", b"text")]);
    let import = site.check_import(&[("a.zip", &package)], json!({})).await;
    let differences = site.import_rows(&import).await[0]["differences"].clone();
    assert_eq!(
        differences,
        json!([{"label": {"ja": "出版者[0]", "en": "Publisher[0]"}, "before": "見本大学", "after": "見本学会"}])
    );
    assert_eq!(site.run_import(&import).await, counts(0, 1, 0, 0));
    assert_eq!(site.guest.get("/api/v1/items/1").await.expect(200)["version"], 2);

    let other = TestApp::start().await;
    assert_eq!(
        other
            .run_import(&other.check_import(&[("a.zip", &export)], json!({"migrate": true})).await)
            .await,
        counts(1, 0, 0, 0)
    );
    let fields =
        async |site: &TestApp, address| site.guest.get(address).await.expect(200)["fields"].clone();
    assert_eq!(fields(&other, "/api/v1/items/1").await, fields(&site, "/api/v1/items/1.1").await);
    assert_eq!(other.guest.get("/record/1/files/本文.pdf").await.text(), "text");
}

#[actix_web::test]
async fn an_import_cannot_hide_an_item_that_has_a_doi() {
    let site = TestApp::start().await;
    site.paper("論文").await;
    site.admin.post("/api/v1/items/1/doi", json!({"agency": "JaLC"})).await.expect(201);
    let import =
        site.check_import(&[("a.csv", b"#.id,.publish_status\n1,private\n")], json!({})).await;
    assert_eq!(site.run_import(&import).await, counts(0, 0, 0, 1));
    site.guest.get("/api/v1/items/1").await.expect(200);
}

#[actix_web::test]
async fn a_bulk_edit_is_previewed_and_names_the_items_that_it_refuses() {
    let site = TestApp::start().await;
    site.paper("DOI あり").await;
    site.paper("DOI なし").await;
    site.admin.post("/api/v1/items/1/doi", json!({"agency": "JaLC"})).await.expect(201);
    let edit = async |change: Value, preview: bool| {
        site.admin
            .post(
                "/api/v1/bulk-edits",
                json!({"selection": {"index": 0}, "change": change, "preview": preview}),
            )
            .await
            .expect(200)
    };
    let volume = json!({"set_field": {"property": "jpcoar:volume", "values": [{"value": "13"}]}});
    assert_eq!(edit(volume.clone(), true).await["rows"][0]["differences"][0]["before"], "12");
    assert_eq!(edit(volume.clone(), false).await["counts"], counts(0, 2, 0, 0));
    assert_eq!(edit(volume, false).await["counts"], counts(0, 0, 2, 0));
    assert_eq!(
        edit(json!({"move": site.index(0, "Other").await}), false).await["counts"],
        counts(0, 2, 0, 0)
    );
    let preview = edit(json!("hide"), true).await;
    for change in ["hide", "delete"] {
        let result = edit(json!(change), false).await;
        assert_eq!(
            (&result["counts"], &result["rows"][0]["item"]),
            (&counts(0, 1, 0, 1), &json!(1))
        );
    }
    site.admin.get("/api/v1/items/1").await.expect(200);
    let stale = json!({"selection": {"index": 0}, "change": "hide", "preview": false, "fingerprint": preview["fingerprint"]});
    site.admin.post("/api/v1/bulk-edits", stale).await.problem(409, "selection_changed");
}
