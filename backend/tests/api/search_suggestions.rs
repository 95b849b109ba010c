//! Completions and related items come from what the caller may see, and from nothing else.

use bunko_shared::paths;
use serde_json::{Value, json};

use crate::support::{Client, TestApp, fixtures};

async fn offered(client: &Client, typed: &str) -> Vec<Value> {
    let path = format!("/api/v1/search/completions?q={}", paths::encode(typed));
    client.get(&path).await.expect(200).as_array().unwrap().clone()
}

async fn texts(client: &Client, typed: &str) -> Vec<Value> {
    offered(client, typed).await.iter().map(|completion| completion["text"].clone()).collect()
}

pub async fn hide_field(site: &TestApp, id: &str) {
    let mut item_type = site.admin.get("/api/v1/item-types/2").await.expect(200);
    let mut fields = item_type["fields"].as_array_mut().unwrap().iter_mut();
    fields.find(|field| field["id"] == id).unwrap()["hidden"] = json!(true);
    site.admin.put("/api/v1/item-types/2", item_type).await.expect(200);
}

fn add_name(paper: &mut Value, value: &str, lang: &str) {
    let names = paper["metadata"]["creator"][0]["jpcoar:creatorName"].as_array_mut().unwrap();
    names.push(json!({"value": value, "xml:lang": lang}));
}

#[actix_web::test]
async fn names_and_titles_are_completed_however_they_are_typed() {
    let site = TestApp::start().await;
    let mut paper = fixtures::paper("髙島の水質");
    paper["metadata"]["title"].as_array_mut().unwrap().extend([
        json!({"value": "The Earth's water", "xml:lang": "en"}),
        json!({"value": "タカシマ ノ スイシツ", "xml:lang": "ja-Kana"}),
    ]);
    add_name(&mut paper, "ミホン, ハナコ", "ja-Kana");
    site.publish(paper).await;
    for title in ["水質の歴史", "水質の歴史", "湖の水質"] {
        site.paper(title).await;
    }
    for (typed, expected) in [
        ("見本", &["見本, 花子", "見本大学紀要"][..]),
        ("見本花", &["見本, 花子"]),
        ("見本　花子", &["見本, 花子"]),
        ("みほんは", &["見本, 花子"]),
        ("ＭＩＨＯＮ,h", &["Mihon, Hanako"]),
        ("hanako mi", &["Mihon, Hanako"]),
        ("紀要", &["見本大学紀要"]),
        ("高島", &["髙島の水質"]),
        ("たかしまのす", &["髙島の水質"]),
        ("earth's wa", &["The Earth's water"]),
        ("水質", &["水質の歴史", "湖の水質", "髙島の水質"]),
        ("art", &[]),
        ("ihon", &[]),
        (" %\n", &[]),
    ] {
        assert_eq!(texts(&site.guest, typed).await, expected, "{typed}");
    }
    for (typed, count) in [("mihon", 4), ("紀要", 4), ("水質の歴", 2), ("the ea", 1)] {
        let path = offered(&site.guest, typed).await[0]["path"].as_str().unwrap().to_owned();
        assert_eq!(site.guest.get(&format!("/api/v1{path}")).await.expect(200)["total"], count);
    }
}

#[actix_web::test]
async fn nothing_hidden_is_completed() {
    let site = TestApp::start().await;
    site.paper("公開の報告").await;
    let mut private = fixtures::paper("内部の報告");
    private["public"] = json!(false);
    private["metadata"]["bibliographic"][0]["jpcoar:sourceTitle"][0]["value"] = json!("内部紀要");
    add_name(&mut private, "ヒミツ, ハナコ", "ja-Kana");
    site.publish(private).await;
    assert_eq!(texts(&site.admin, "内部").await, ["内部紀要", "内部の報告"]);
    assert_eq!(texts(&site.admin, "ひみつ").await, ["見本, 花子"]);
    for typed in ["内部", "ひみつ"] {
        assert!(texts(&site.guest, typed).await.is_empty(), "{typed}");
    }
    assert_eq!(texts(&site.guest, "mihon").await, ["Mihon, Hanako"]);
    hide_field(&site, "creator").await;
    assert!(texts(&site.admin, "mihon").await.is_empty());
    assert_eq!(texts(&site.guest, "報告").await, ["公開の報告"]);
    site.admin.patch("/api/v1/indexes/1", json!({"public": false})).await.expect(200);
    assert!(texts(&site.guest, "報告").await.is_empty());
}

#[actix_web::test]
async fn related_items_share_what_the_caller_may_see() {
    let site = TestApp::start().await;
    let (other, closed) = (site.index(0, "Other").await, site.index(0, "Closed").await);
    site.admin
        .patch(&format!("/api/v1/indexes/{closed}"), json!({"public": false}))
        .await
        .expect(200);
    for (name, keyword, journal, indexes, public) in [
        ("甲", "データ", "紀要", vec![1, closed], true),
        ("甲", "b", "b", vec![other], true),
        ("乙", "ﾃﾞｰﾀ", "c", vec![other], true),
        ("丙", "d", "紀要", vec![other], true),
        ("丁", "e", "e", vec![1], true),
        ("戊", "f", "f", vec![other, closed], true),
        ("甲", "データ", "紀要", vec![1], false),
    ] {
        let mut paper = fixtures::paper("題");
        (paper["indexes"], paper["public"]) = (json!(indexes), json!(public));
        let metadata = &mut paper["metadata"];
        metadata["creator"] = json!([{"jpcoar:creatorName": [{"value": name}]}]);
        metadata["subject"] = json!([{"value": keyword, "subjectScheme": "Other"}]);
        metadata["bibliographic"][0]["jpcoar:sourceTitle"][0]["value"] = json!(journal);
        site.publish(paper).await;
    }
    let related = async |client: &Client| {
        let items = client.get("/api/v1/items/1/related").await.expect(200);
        Vec::from_iter(items.as_array().unwrap().iter().map(|item| item["id"].clone()))
    };
    assert_eq!(related(&site.guest).await, [2, 3, 5, 4]);
    assert_eq!(related(&site.admin).await, [7, 2, 3, 6, 5]);
    hide_field(&site, "subject").await;
    assert_eq!(related(&site.guest).await, [2, 5, 4]);
    for id in [7, 8, -1, i64::MIN] {
        site.guest.get(&format!("/api/v1/items/{id}/related")).await.expect(404);
    }
}
