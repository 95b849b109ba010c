//! Lists are in the order of what their reader sees, and the whole value counts.

use serde_json::{Value, json};

use crate::support::{TestApp, fixtures};

async fn add(site: &TestApp, change: impl FnOnce(&mut Value)) {
    let mut paper = fixtures::paper("題");
    change(&mut paper["metadata"]);
    site.publish(paper).await;
}

#[actix_web::test]
async fn the_whole_name_and_title_count_and_items_without_one_come_last() {
    let site = TestApp::start().await;
    let start = "A study of the water of Lake Biwa, ".repeat(10);
    for (name, end, date) in [
        ("Yamamoto, Akira", "part b", "2020"),
        ("Yamamoto, Zenji", "part c", ""),
        ("", "part d", "2010"),
        ("Yamamoto, Bunta", "Part a", "2015"),
        ("Yama, Zen", "part e", "2025"),
    ] {
        add(&site, |metadata| {
            metadata["title"] = json!([{"value": format!("{start}{end}"), "xml:lang": "en"}]);
            metadata["creator"] = json!([{"jpcoar:creatorName": [{"value": name}]}]);
            metadata["bibliographic"][0]["datacite:date"][0]["value"] = json!(date);
            if name.is_empty() {
                metadata["creator"] = json!([]);
            }
            if date.is_empty() {
                metadata["bibliographic"] = json!([]);
            }
        })
        .await;
    }
    for (sort, expected) in [
        ("creator", [5, 1, 4, 2, 3]),
        ("-creator", [2, 4, 1, 5, 3]),
        ("wtl", [4, 1, 2, 3, 5]),
        ("pyear", [3, 4, 1, 5, 2]),
        ("-pyear", [5, 1, 4, 3, 2]),
    ] {
        assert_eq!(site.guest.hits(&format!("sort={sort}")).await, expected, "{sort}");
        let page = site.guest.get(&format!("/api/v1/search?sort={sort}&size=2&page=2")).await;
        assert_eq!(page.expect(200)["hits"][1]["id"], expected[3], "{sort}");
    }
}

#[actix_web::test]
async fn titles_sort_as_they_are_shown_in_the_readers_language() {
    let site = TestApp::start().await;
    let title = |value: &str, lang: &str| json!({"value": value, "xml:lang": lang});
    for titles in [
        vec![title("山", "ja"), title("ヤマ", "ja-Kana"), title("Mountain", "en")],
        vec![title("海", "ja"), title("ウミ", "ja-Kana"), title("Sea", "en")],
        vec![title("川", "ja"), title("カワ", "ja-Kana")],
        vec![title("雨", "ja"), title("アメ", "ja-Kana")],
        vec![json!({"value": "ゆき"}), title("Powder", "en")],
    ] {
        add(&site, |metadata| metadata["title"] = titles.into()).await;
    }
    let (japanese, english) = ([5, 4, 2, 3, 1], [1, 5, 2, 4, 3]);
    let reads_english = site.guest.with_header("accept-language", "en-GB");
    // The second round's answers are kept ones.
    for _ in 0..2 {
        assert_eq!(site.guest.hits("sort=wtl").await, japanese);
        assert_eq!(reads_english.hits("sort=wtl").await, english);
        assert_eq!(reads_english.hits("sort=wtl&lang=ja").await, japanese);
    }
    let page = reads_english.get("/search?sort=wtl").await.text();
    assert!(page.find("Mountain").unwrap() < page.find("Powder").unwrap());
    let desk = site.admin.get("/api/v1/desk/items?sort=title&lang=en").await.expect(200);
    assert_eq!(desk["hits"][0]["id"], 1);

    let assume = json!({"thumbnail_width": 100, "assume_japanese": true});
    site.admin.put("/api/v1/settings/display", assume).await.expect(200);
    assert_eq!(site.guest.hits("sort=wtl").await, [4, 2, 3, 1, 5]);
}

#[actix_web::test]
async fn an_article_with_no_issue_number_is_placed_by_its_page() {
    let site = TestApp::start().await;
    site.admin.patch("/api/v1/indexes/1", json!({"display": "contents"})).await.expect(200);
    for printed in [
        ["12", "1", "30"],
        ["12", "", "15"],
        ["12", "1", "1"],
        ["12", "2", "50"],
        ["", "", "60"],
        ["12", "2", "70"],
        ["12", "", "iii"],
        ["12", "", ""],
    ] {
        let parts = ["jpcoar:volume", "jpcoar:issue", "jpcoar:pageStart"].into_iter().zip(printed);
        let stated = parts.filter(|(_, value)| !value.is_empty());
        let source =
            Value::from_iter(stated.map(|(part, value)| (part, json!([{"value": value}]))));
        add(&site, |metadata| metadata["bibliographic"] = json!([source])).await;
    }
    let contents = site.guest.get("/api/v1/indexes/1/items").await.expect(200);
    let ids = contents["hits"].as_array().unwrap().iter().map(|hit| hit["item"]["id"].clone());
    assert_eq!(Vec::from_iter(ids), [7, 3, 2, 1, 4, 5, 6, 8]);
}
