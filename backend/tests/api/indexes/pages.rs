use std::io::Cursor;

use image::{ImageFormat, RgbImage};
use reqwest::Method;

use super::*;

#[actix_web::test]
async fn counts_hold_each_visible_item_once_and_follow_changes() {
    let site = TestApp::start().await;
    let (a, b) = (site.index(1, "a").await, site.index(1, "b").await);
    let twice = site.paper_in(&[a, b]).await;
    site.paper_in(&[b]).await;
    let counts = async |client: &Client| -> Value {
        let tree = client.get(&format!("{INDEXES}?counts=true")).await.expect(200);
        tree.as_array().unwrap().iter().map(|index| index["items"].clone()).collect()
    };
    assert_eq!(counts(&site.guest).await, json!([2, 1, 2]));
    site.change_index(b, json!({"public": false})).await;
    assert_eq!(counts(&site.guest).await, json!([1, 1]));
    site.admin.patch(&item(twice), json!({"public": false})).await.expect(200);
    assert_eq!(counts(&site.guest).await, json!([0, 0]));
    assert_eq!(counts(&site.admin).await, json!([2, 1, 2]));
    assert_eq!(ids(&site.guest.get(&format!("{}/view", at(1))).await.expect(200)["children"]), [a]);
}

#[actix_web::test]
async fn contents_are_in_page_order_until_an_order_is_set_by_hand() {
    let site = TestApp::start().await;
    for page in ["101", "9", "20"] {
        let mut paper = fixtures::paper(page);
        paper["metadata"]["bibliographic"][0]["jpcoar:pageStart"][0]["value"] = json!(page);
        site.publish(paper).await;
    }
    let pages = async || -> Value {
        let listed = site.guest.get(&format!("{}/items", at(1))).await.expect(200);
        listed["hits"].as_array().unwrap().iter().map(|entry| entry["pages"].clone()).collect()
    };
    assert_eq!(pages().await, json!(["20", "9", "101"]));
    site.change_index(1, json!({"display": "contents"})).await;
    assert_eq!(pages().await, json!(["9", "20", "101"]));
    let order = format!("{}/item-order", at(1));
    site.admin.put(&order, json!({"items": [1]})).await.expect(200);
    assert_eq!(pages().await, json!(["101", "9", "20"]));
    site.admin.put(&order, json!({"items": [77]})).await.problem(422, "item_not_in_index");
    site.admin.put(&order, json!({"items": []})).await.expect(200);
    assert_eq!(pages().await, json!(["9", "20", "101"]));
}

#[actix_web::test]
async fn the_link_rss_and_harvest_switches_each_do_something() {
    let site = TestApp::start().await;
    site.paper_in(&[1]).await;
    site.admin.post(INDEXES, json!({"link": true})).await.expect(201);
    let view = format!("{}/view", at(1));
    assert_eq!(site.guest.get(&view).await.expect(200)["index"]["rss"], Value::Null);
    assert!(site.guest.get("/oai?verb=ListSets").await.text().contains("<setSpec>1</setSpec>"));
    site.change_index(
        1,
        json!({"link": true, "link_name": {"ja": "紀要一覧"}, "rss": true, "harvest": false}),
    )
    .await;
    let links = site.guest.get("/api/v1/index-links").await.expect(200);
    assert_eq!(links, json!([{"id": 1, "name": {"ja": "紀要一覧", "en": "Bulletin"}}]));
    assert_eq!(site.guest.get(&view).await.expect(200)["index"]["rss"], "/api/rss.xml?index_id=1");
    assert!(!site.guest.get("/oai?verb=ListSets").await.text().contains("<setSpec>"));
    assert!(
        !site
            .guest
            .get("/oai?verb=ListRecords&metadataPrefix=oai_dc")
            .await
            .text()
            .contains("琵琶湖")
    );
}

fn picture(width: u32, height: u32, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    RgbImage::new(width, height).write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

#[actix_web::test]
async fn a_thumbnail_is_judged_by_its_content_and_scaled() {
    use ImageFormat::{Bmp, Gif, Jpeg, Png, Tiff};
    let site = TestApp::start().await;
    let address = format!("{}/thumbnail", at(1));
    let upload = async |bytes: Vec<u8>| {
        site.admin
            .send(Method::POST, &format!("{address}?name=cover.png"), |request| request.body(bytes))
            .await
    };
    for format in [Gif, Jpeg, Png, Bmp, Tiff] {
        assert_eq!(upload(picture(800, 20, format)).await.expect(200)["thumbnail"], "cover.png");
        let shown =
            image::load_from_memory_with_format(&site.guest.get(&address).await.body, Png).unwrap();
        assert_eq!((shown.width(), shown.height()), (400, 10));
    }
    upload(b"<svg xmlns='http://www.w3.org/2000/svg'/>".to_vec())
        .await
        .problem(422, "thumbnail_unreadable");
    upload(picture(1000, 700, Bmp)).await.expect(413);
    let mut vast = picture(1, 1, Bmp);
    vast[18..26].copy_from_slice(&[20_000_u32.to_le_bytes(); 2].concat());
    upload(vast).await.problem(422, "thumbnail_too_many_pixels");
    site.set_tree(json!({"tiny_thumbnails": true})).await;
    upload(picture(17, 16, Png)).await.problem(422, "thumbnail_not_tiny");
    upload(picture(16, 16, Png)).await.expect(200);

    let copy = id_of(
        &site.admin.post(&format!("{}/copies", at(1)), json!({"parent": 0})).await.expect(201),
    );
    site.admin.delete(&address).await.expect(200);
    site.guest.get(&address).await.expect(404);
    let copied = format!("{}/thumbnail", at(copy));
    site.guest.get(&copied).await.expect(200);
    site.change_index(copy, json!({"public": false})).await;
    site.guest.get(&copied).await.expect(404);
    site.admin.delete(&at(copy)).await.expect(204);
}

#[actix_web::test]
async fn the_served_index_page_has_the_comments_links() {
    let site = TestApp::start().await;
    site.change_index(1, json!({"comment": "<b>[[https://example.jp/|規程]]"})).await;
    let page = site.guest.get("/search?search_type=2&q=1").await.text();
    assert!(page.contains("&#60;b&#62;<a href=\"https://example.jp/\">規程</a>"), "{page}");
}
