//! The IRDB check, and what staff see of an item's delivery.

use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use crate::support::{TestApp, fixtures};

fn summary(record: &Value) -> Vec<String> {
    let line = |finding: &Value| {
        format!("{} {} {}", finding["severity"], finding["code"], finding["pointer"])
            .replace('"', "")
    };
    record["findings"].as_array().unwrap().iter().map(line).collect()
}

#[actix_web::test]
async fn the_report_lists_each_fault_of_a_period_with_its_field() {
    let site = TestApp::start().await;
    let faults = [
        (
            "title",
            json!([{"value": "a", "xml:lang": "ja"}, {"value": "b", "xml:lang": "ja"}]),
            "error irdb_title_language_twice /metadata/title/1/value",
        ),
        (
            "title",
            json!([{"value": "ヨミ", "xml:lang": "ja-Kana"}]),
            "error irdb_title_reading_alone /metadata/title/0/value",
        ),
        (
            "creator",
            json!([{"jpcoar:creatorName": [{"value": "a"}, {"value": "b"}]}]),
            "warning irdb_name_language_twice /metadata/creator/0/jpcoar:creatorName/1/value",
        ),
        (
            "accessRights",
            json!([{"value": "embargoed access"}]),
            "warning irdb_embargo_without_date /metadata/accessRights",
        ),
        (
            "sourceIdentifier",
            json!([{"value": "123", "identifierType": "PISSN"}]),
            "warning irdb_identifier_form /metadata/sourceIdentifier/0/value",
        ),
    ];
    site.set_time("2027-03-31T14:00:00Z");
    let mut thesis = fixtures::paper("学位論文");
    thesis["item_type"] = bunko_shared::item_types::FULL.into();
    thesis["metadata"] =
        json!({"title": [{"value": "学位論文"}], "type": [{"value": "doctoral thesis"}]});
    site.publish(thesis).await;
    site.set_time("2027-03-31T15:00:00Z");
    site.paper("問題なし").await;
    for (field, values, _) in faults.iter().rev() {
        let mut deposit = fixtures::paper("論文");
        deposit["metadata"][field] = values.clone();
        site.publish(deposit).await;
    }

    let report = site.admin.get("/api/v1/irdb/report?from=2027-04-01").await.expect(200);
    assert_eq!((&report["checked"], &report["rejected"]), (&json!(6), &json!(2)));
    let found: Vec<String> =
        report["records"]["hits"].as_array().unwrap().iter().flat_map(summary).collect();
    assert_eq!(found, faults.map(|(_, _, finding)| finding));

    let earlier = site.admin.get("/api/v1/irdb/report?until=2027-03-31").await.expect(200);
    let of_thesis = summary(&earlier["records"]["hits"][0]);
    assert_eq!(of_thesis[0], "error irdb_thesis_without_creator /metadata/creator");
    assert_eq!(of_thesis.iter().filter(|line| line.contains("irdb_degree_detail")).count(), 4);
    assert_eq!(of_thesis[5], "warning irdb_thesis_without_full_text /files");
    site.user("depositor", Role::Contributor).await.get("/api/v1/irdb/report").await.expect(403);
}

#[actix_web::test]
async fn staff_see_when_an_item_was_harvested_and_can_offer_it_again() {
    let site = TestApp::start().await;
    site.set_time("2027-01-01T00:00:00Z");
    let id = site.paper("湖").await;
    site.paper("山").await;
    site.admin.post(&format!("/api/v1/items/{id}/doi"), json!({"agency": "JaLC"})).await;
    let delivery =
        async || site.admin.get(&format!("/api/v1/items/{id}/delivery")).await.expect(200);
    let before = delivery().await;
    assert_eq!(
        (&before["offered"], &before["harvested_at"], &before["findings"]),
        (&json!(true), &Value::Null, &json!([]))
    );
    assert_eq!(before["identifiers"][0]["status"], "REGISTERED");

    site.set_time("2027-01-08T00:00:00Z");
    site.guest
        .with_header("user-agent", "IRDB")
        .get("/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0")
        .await
        .expect(200);
    let after = delivery().await;
    assert!(after["harvested_at"].as_str().unwrap().starts_with("2027-01-08"));
    assert_eq!(after["harvester"], "IRDB");

    let depositor = site.user("depositor", Role::Contributor).await;
    depositor.get(&format!("/api/v1/items/{id}/delivery")).await.expect(403);
    depositor.post("/api/v1/oai/reharvest", json!({"items": [id]})).await.expect(403);
    assert_eq!(
        site.admin.post("/api/v1/oai/reharvest", json!({"search": "q=湖"})).await.expect(200)["records"],
        1
    );
    let changed = site
        .guest
        .get("/oai?verb=ListIdentifiers&metadataPrefix=oai_dc&from=2027-01-08")
        .await
        .text();
    assert_eq!(changed.matches("<header").count(), 1);
    assert_eq!(delivery().await["updated_at"], before["updated_at"]);
}
