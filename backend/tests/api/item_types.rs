use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use crate::deposit::drafted;
use crate::item_page::grant_doi;
use crate::support::{TestApp, fixtures};

const BULLETIN: &str = "/api/v1/item-types/2";

/// The bulletin paper's type with some members of a field replaced, or with null, without it.
async fn with_field(site: &TestApp, id: &str, change: Value) -> Value {
    let mut item_type = site.admin.get(BULLETIN).await.expect(200);
    let fields = item_type["fields"].as_array_mut().unwrap();
    let position = fields.iter().position(|field| field["id"] == id).unwrap();
    match change {
        Value::Object(members) => fields[position].as_object_mut().unwrap().extend(members),
        _ => drop(fields.remove(position)),
    }
    item_type
}

#[actix_web::test]
async fn a_type_is_copied_extended_used_and_shown_in_its_order() {
    let site = TestApp::start().await;
    let mut copy = with_field(&site, "creator", json!({"shown_in_lists": false})).await;
    let course = json!({"id": "course", "property": "bunko:text", "label": {"ja": "科目", "en": "Course"}, "shown_in_lists": true});
    copy["fields"].as_array_mut().unwrap().insert(0, course);
    site.user("community", Role::CommunityAdministrator)
        .await
        .post("/api/v1/item-types", copy.clone())
        .await
        .expect(403);
    let [used, unused] = [(); 2].map(|()| site.admin.post("/api/v1/item-types", copy.clone()));
    let (used, unused) =
        (used.await.expect(201)["id"].clone(), unused.await.expect(201)["id"].clone());

    let mut paper = fixtures::paper("教材");
    paper["item_type"] = used.clone();
    paper["metadata"]["course"] = json!([{"value": "陸水学"}]);
    site.publish(paper).await;
    assert_eq!(
        site.guest.get("/api/v1/items/1").await.expect(200)["fields"][0]["label"]["en"],
        "Course"
    );
    let row = &site.guest.get("/api/v1/items").await.expect(200)["hits"][0];
    assert_eq!((&row["listed"][0]["ja"], &row["creators"]), (&json!("科目: 陸水学"), &json!([])));

    site.admin.delete(&format!("/api/v1/item-types/{used}")).await.problem(409, "item_type_in_use");
    site.admin.delete(&format!("/api/v1/item-types/{unused}")).await.expect(204);
    site.guest.get(&format!("/api/v1/item-types/{unused}")).await.expect(404);
}

#[actix_web::test]
async fn a_type_that_could_hold_no_record_is_refused() {
    let site = TestApp::start().await;
    for (id, change, code) in [
        ("title", json!({"hidden": true}), "essential_field"),
        ("type", Value::Null, "essential_field"),
        ("creator", json!({"id": "title"}), "bad_field_id"),
        ("creator", json!({"id": "a/b"}), "bad_field_id"),
        ("creator", json!({"property": "dc:nothing"}), "no_such_property"),
        ("creator", json!({"label": {"ja": " "}}), "required"),
        ("creator", json!({"unlisted_parts": ["xml:lang"]}), "no_such_part"),
    ] {
        assert_eq!(
            site.admin.put(BULLETIN, with_field(&site, id, change).await).await.expect(422)["errors"]
                [0]["code"],
            code
        );
    }
    let tab = site.admin.with_header("if-match", site.admin.get(BULLETIN).await.header("etag"));
    let changed = with_field(&site, "creator", json!({"required": true})).await;
    tab.put(BULLETIN, changed.clone()).await.expect(200);
    tab.put(BULLETIN, changed).await.expect(412);
}

#[actix_web::test]
async fn no_change_loses_a_stored_value_or_what_a_doi_requires() {
    let site = TestApp::start().await;
    let mut paper = fixtures::paper("論文");
    paper["metadata"]["alternative"] = json!([{"value": "副題"}, {"value": "別題"}]);
    site.publish(paper).await;
    site.admin.put("/api/v1/items/1?version=upgrade", fixtures::paper("論文")).await.expect(200);
    grant_doi(&site, 1).await;
    let mut draft = fixtures::paper("下書き");
    draft["metadata"]["rights"] = json!([{"value": "著者"}]);
    drafted(&site.admin, draft).await;

    for (id, change, code) in [
        ("publisher", Value::Null, "field_in_use"),
        ("publisher", json!({"property": "bunko:date"}), "field_in_use"),
        ("alternative", Value::Null, "field_in_use"),
        ("rights", Value::Null, "field_in_use"),
        ("alternative", json!({"multiple": false}), "field_has_several_values"),
        ("bibliographic", json!({"hidden": true}), "field_needed_by_doi"),
        ("bibliographic", json!({"hidden_parts": ["jpcoar:pageStart"]}), "field_needed_by_doi"),
    ] {
        site.admin.put(BULLETIN, with_field(&site, id, change).await).await.problem(409, code);
    }
    assert!(site.guest.get("/records/1").await.text().contains("p. 34"));
    for (id, change) in [("contributor", Value::Null), ("publisher", json!({"multiple": false}))] {
        site.admin.put(BULLETIN, with_field(&site, id, change).await).await.expect(200);
    }
}

#[actix_web::test]
async fn hiding_reaches_every_channel_and_moves_only_the_items_that_change() {
    let site = TestApp::start().await;
    site.set_time("2027-01-01T00:00:00Z");
    let mut paper = fixtures::paper("論文");
    paper["metadata"]["description"] =
        json!([{"value": "secret note", "descriptionType": "Abstract"}]);
    paper["metadata"]["creator"][0]["jpcoar:affiliation"] =
        json!([{"jpcoar:affiliationName": [{"value": "secret employer"}]}]);
    paper["metadata"]["creator"][0]["bunko:email"] = json!([{"value": "secret@example.ac.jp"}]);
    site.publish(paper).await;
    site.paper("無関係").await;
    let revisions = async || {
        let revision = async |id: i64| {
            site.guest.get(&format!("/api/v1/items/{id}")).await.header("etag").to_owned()
        };
        [revision(1).await, revision(2).await]
    };
    let before = revisions().await;
    site.admin
        .put(
            BULLETIN,
            with_field(
                &site,
                "description",
                json!({"label": {"ja": "概要"}, "shown_in_lists": true}),
            )
            .await,
        )
        .await
        .expect(200);
    assert_eq!(revisions().await, before);

    site.set_time("2027-02-01T00:00:00Z");
    for (id, change) in [
        ("description", json!({"hidden": true})),
        ("creator", json!({"hidden_parts": ["jpcoar:affiliation"]})),
    ] {
        site.admin.put(BULLETIN, with_field(&site, id, change).await).await.expect(200);
    }
    let after = revisions().await;
    assert!(after[0] != before[0] && after[1] == before[1]);
    let harvest = "/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0&from=2027-02-01";
    assert_eq!(site.guest.get(harvest).await.text().matches("<header").count(), 1);

    let exports = bunko_shared::items::EXPORT_FORMATS
        .iter()
        .map(|format| format!("/records/1/export/{}", format.id));
    let others =
        ["/records/1", "/api/v1/items/1", "/api/v1/items", "/api/v1/items/1/citations", harvest];
    for path in exports.chain(others.map(str::to_owned)) {
        let answer = site.guest.get(&path).await;
        assert!(
            answer.status == 200 && !answer.text().contains("secret"),
            "{path}: {}",
            answer.text()
        );
    }
    assert_eq!(site.admin.get("/api/v1/items/1/deposit").await.text().matches("secret").count(), 3);
}
