use bunko::records::items::service::{self, Channel, NewItem};
use bunko_shared::catalog::AUTHOR_ID;
use bunko_shared::item_types::{Field, ItemType};

use super::*;
use crate::support::imports::{TITLE, TYPE, weko_table};

async fn read(site: &TestApp, path: &str) -> ItemType {
    serde_json::from_value(site.admin.get(path).await.expect(200)).unwrap()
}

/// Adds a text field as the editor does, and gives its id.
fn add_text(item_type: &mut ItemType, hidden: bool) -> String {
    let field = Field { hidden, ..item_type.new_field("bunko:text").unwrap() };
    item_type.fields.push(field.clone());
    field.id
}

fn noted(id: &str) -> Value {
    let mut paper = fixtures::paper("題");
    paper["metadata"][id] = json!([{"value": "confidential"}]);
    paper
}

#[actix_web::test]
async fn a_new_field_does_not_inherit_hidden_values() {
    let site = TestApp::start().await;
    let mut bulletin = read(&site, BULLETIN).await;
    let id = add_text(&mut bulletin, true);
    site.admin.put(BULLETIN, json!(bulletin)).await.expect(200);
    site.publish(noted(&id)).await;

    let mut swapped = bulletin.clone();
    swapped.remove_field(swapped.fields.len() - 1);
    assert_ne!(add_text(&mut swapped, false), id);
    site.admin.put(BULLETIN, json!(swapped)).await.problem(409, "field_in_use");
    let field = swapped.fields.last_mut().unwrap();
    (field.id, field.label.ja) = (id.clone(), "備考".to_owned());
    site.admin.put(BULLETIN, json!(swapped)).await.problem(409, "field_renamed_and_shown");

    // Nor does the field of that id in another type.
    let copy = with(&json!(swapped), json!({"retired_ids": []}));
    let copy = site.admin.post("/api/v1/item-types", copy).await.expect(201);
    let retyped = with(&noted(&id), json!({"item_type": copy["id"]}));
    assert_eq!(
        site.admin.put(ITEM, retyped).await.expect(422)["errors"][0]["code"],
        "hidden_value_shown"
    );
    assert!(!site.guest.get(ITEM).await.text().contains("confidential"));
}

#[actix_web::test]
async fn a_removed_fields_id_is_not_used_in_a_later_save_or_a_copy() {
    let site = TestApp::start().await;
    let plain = read(&site, BULLETIN).await;
    let mut extended = plain.clone();
    let id = add_text(&mut extended, true);
    for item_type in [&extended, &plain, &plain] {
        site.admin.put(BULLETIN, json!(item_type)).await.expect(200);
    }
    let refused = site.admin.put(BULLETIN, json!(extended)).await.expect(422);
    assert_eq!(refused["errors"][0]["code"], "field_id_retired");
    let copy = site.admin.post("/api/v1/item-types", json!(read(&site, BULLETIN).await)).await;
    let mut copy = read(&site, &format!("/api/v1/item-types/{}", copy.expect(201)["id"])).await;
    assert_ne!(add_text(&mut copy, false), id);
}

#[actix_web::test]
async fn an_import_gives_a_removed_key_a_new_id() {
    let site = TestApp::start().await;
    let import = async |row: &str| {
        let keys = [
            "#.id",
            ".metadata.path[0]",
            ".publish_status",
            TITLE,
            TYPE,
            ".metadata.item_9.subitem_text_value",
        ];
        let table = weko_table(&keys, &[row]);
        site.run_import(&site.check_import(&[("a.tsv", table.as_bytes())], json!({})).await).await
    };
    assert_eq!(import("|1|public|一|article|first").await["new"], 1);
    let mut deposit = site.admin.get(&format!("{ITEM}/deposit")).await.expect(200);
    let path = format!("/api/v1/item-types/{}", deposit["item_type"]);
    deposit["metadata"].as_object_mut().unwrap().remove("item_9").unwrap();
    site.admin.put(&format!("{ITEM}?version=upgrade"), deposit).await.expect(200);
    site.admin.delete(&format!("{ITEM}/versions/1")).await.expect(200);
    let mut item_type = read(&site, &path).await;
    item_type.fields.retain(|field| field.id != "item_9");
    site.admin.put(&path, json!(item_type)).await.expect(200);

    for (id, row) in [(2, "|1|public|二|article|second"), (3, "|1|public|三|article|second")] {
        assert_eq!(import(row).await["new"], 1);
        let stored = site.admin.get(&format!("/api/v1/items/{id}/deposit")).await.expect(200);
        assert_eq!(stored["metadata"]["item_9-2"][0]["value"], "second", "{stored}");
    }
}

#[actix_web::test]
async fn hiding_a_field_of_many_items_closes_it_at_once_and_leaves_the_rest_to_a_job() {
    const ITEMS: usize = 130;
    let site = TestApp::start().await;
    site.set_time("2027-01-01T00:00:00Z");
    let mut paper = fixtures::paper("題");
    paper["metadata"]["description"] =
        json!([{"value": "confidential", "descriptionType": "Other"}]);
    people::add_author(&site).await;
    paper["metadata"]["creator"][0][AUTHOR_ID] = json!("1");
    let (actor, tx) = (site.admin_actor().await, site.app.db.write().await.unwrap());
    for _ in 0..ITEMS {
        let new = NewItem::new(serde_json::from_value(paper.clone()).unwrap(), Channel::Direct);
        service::create(&tx, &actor, new).await.unwrap();
    }
    tx.commit().await.unwrap();
    let found =
        async || site.guest.get("/api/v1/search?q=confidential").await.expect(200)["total"].take();
    let listed = async || site.admin.get("/api/v1/authors/1").await.expect(200)["items"].take();
    assert_eq!([found().await, listed().await], [ITEMS; 2]);

    site.set_time("2027-02-01T00:00:00Z");
    let mut bulletin = read(&site, BULLETIN).await;
    bulletin
        .fields
        .iter_mut()
        .for_each(|field| field.hidden = ["description", "creator"].contains(&&*field.id));
    site.admin.put(BULLETIN, json!(bulletin)).await.expect(200);
    assert_eq!([found().await, listed().await], [0; 2]);
    for path in [format!("/records/{ITEMS}"), RECORDS.to_owned()] {
        let text = site.guest.get(&path).await.text();
        assert!(text.contains("見本大学") && !text.contains("confidential"), "{text}");
    }
    let unstamped = async || {
        let early = "/oai?verb=ListIdentifiers&metadataPrefix=oai_dc&until=2027-01-15";
        site.guest.get(early).await.text().matches("<header").count()
    };
    assert_eq!(unstamped().await, 30);
    site.run_jobs().await;
    assert_eq!(unstamped().await, 0);
}
