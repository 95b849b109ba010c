//! Long texts: a hit is placed in its file, and search goes on while many of them are indexed.

use bunko::reading::fulltext::entities::file_passage;
use bunko::reading::search::indexer;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use serde_json::{Value, json};

use crate::support::searching::{meilisearch_url, on_both_engines, site_on};
use crate::support::{TestApp, fixtures};

const NONE: [i64; 0] = [];

/// A paper whose PDF has been read as these pages, one passage to each.
async fn paper_of(site: &TestApp, title: &str, pages: &[&str]) -> i64 {
    let deposit = site.paper_with_pdf(title, &["本文"]).await;
    let sha256 = deposit["files"][0]["sha256"].as_str().unwrap().to_owned();
    let id = site.publish(deposit).await;
    site.run_jobs().await;
    let tx = site.app.db.write().await.unwrap();
    let read = file_passage::Entity::delete_many().filter(file_passage::Column::ItemId.eq(id));
    read.exec(tx.conn()).await.unwrap();
    let rows = (0..).zip(pages).map(|(number, text)| file_passage::Model {
        item_id: id,
        sha256: sha256.clone(),
        number,
        page: Some(number + 1),
        text: (*text).to_owned(),
    });
    tx.insert_all::<file_passage::ActiveModel>(rows.collect()).await.unwrap();
    tx.commit().await.unwrap();
    id
}

async fn search(site: &TestApp, words: &str) -> Value {
    site.guest.get(&format!("/api/v1/search?q={words}")).await.expect(200)
}

/// The page and the passage of the first hit, with its marks in brackets.
async fn shown(site: &TestApp, words: &str) -> (Value, String) {
    let hit = &search(site, words).await["hits"][0];
    let part = |part: &Value| match part["text"].as_str().unwrap() {
        text if part["matched"] == true => format!("[{text}]"),
        text => text.to_owned(),
    };
    (hit["place"]["page"].clone(), hit["snippet"].as_array().unwrap().iter().map(part).collect())
}

#[actix_web::test]
async fn a_hit_names_the_page_on_which_the_words_begin() {
    on_both_engines(async |site| {
        let mut pages =
            vec!["湖沼の研究。", "調査地は琵", "琶湖である。eutro", "phication が進む。"];
        // Each has both pairs of 東京都, and none has the word.
        pages.extend(["東京と京都。"; 8]);
        pages.extend(["東京都の湖沼。", "ＦＩＮ"]);
        paper_of(&site, "湖沼の研究", &pages).await;
        paper_of(&site, "別の論文", &["東京と京都。"]).await;

        assert_eq!(
            shown(&site, "琵琶湖").await,
            (json!(2), "調査地は[琵琶湖]である。eutro".into())
        );
        assert_eq!(shown(&site, "eutrophication").await.0, 3);
        assert_eq!(shown(&site, "fin").await, (json!(14), "[ＦＩＮ]".into()));
        assert_eq!(site.guest.finds("東京都").await, [1]);
        assert_eq!(shown(&site, "東京都").await.0, 13);
        // The first page only repeats the title.
        assert_eq!(shown(&site, "湖沼").await, (json!(13), "東京都の[湖沼]。".into()));
        assert_eq!(search(&site, "fin").await["hits"][0]["place"]["file"], "paper.pdf");
        assert_eq!(shown(&site, "湖沼&search_type=1").await, (Value::Null, String::new()));

        let mut described = fixtures::paper("河川の研究");
        described["metadata"]["description"] =
            json!([{"value": "流量を測った。", "descriptionType": "Abstract"}]);
        site.publish(described).await;
        assert_eq!(shown(&site, "河川").await, (Value::Null, "流量を測った。".into()));
    })
    .await;
}

#[actix_web::test]
async fn search_answers_while_it_catches_up_and_finds_a_single_save_at_once() {
    on_both_engines(async |site| {
        for _ in 0..5 {
            paper_of(&site, "旧題", &["。"; 450]).await;
        }
        let steady = site.paper("旧来の記録").await;
        indexer::finish(&site.app).await;
        assert_eq!(search(&site, "旧題").await["catching_up"], false);

        let change = json!({"replace": {"find": "旧題", "with": "新題"}});
        let edit = json!({"selection": {"index": 0}, "change": change, "preview": false});
        site.admin.post("/api/v1/bulk-edits", edit).await.expect(200);
        let saved = site.paper("今日の記録").await;
        // As one transaction, however long the edit's turns were.
        let tx = site.app.db.write().await.unwrap();
        let sql = "UPDATE items SET revision = $1 WHERE id <= 5";
        tx.run(sql, [tx.revision.into()]).await.unwrap();
        tx.commit().await.unwrap();

        assert_eq!(site.guest.finds("記録").await, [steady, saved]);
        assert_eq!(site.guest.finds("旧題").await, NONE, "words that were taken out are not found");
        assert_eq!(search(&site, "新題").await["catching_up"], true);
        site.guest.get("/api/opensearch/search?keyword=記録&format=atom").await.expect(200);

        indexer::finish(&site.app).await;
        assert_eq!(site.guest.finds("新題").await, [1, 2, 3, 4, 5]);
        assert_eq!(search(&site, "新題").await["catching_up"], false);
    })
    .await;
}

#[actix_web::test]
async fn an_odd_address_neither_costs_much_nor_spoils_another_reader_s_answer() {
    let site = TestApp::start().await;
    let (first, second) = (site.paper("湖の一").await, site.paper("湖の二").await);
    let first_hit =
        async |more| search(&site, &format!("湖&size=1&{more}")).await["hits"][0]["id"].clone();
    assert_eq!(first_hit("page%20=2").await, second);
    assert_eq!(first_hit("page=2").await, first);

    assert_eq!(search(&site, &format!("湖&iid={}", ["0"; 500].join(","))).await["total"], 2);
    let years = String::from_iter((1900..2001).map(|year| format!("&year={year}")));
    site.guest.get(&format!("/api/v1/search?q=湖{years}")).await.problem(400, "too_many_filters");
}

/// On Meilisearch, where the limits are reached with far less text than on tantivy.
#[actix_web::test]
async fn a_search_that_would_cost_too_much_is_refused_with_the_way_out() {
    let Some(url) = meilisearch_url() else { return };
    let site = site_on(Some(url)).await;
    let id = paper_of(&site, "題", &vec!["x y z. "; 20_002]).await;
    indexer::finish(&site.app).await;

    // Each passage has both words of this phrase, and none has the phrase.
    site.guest.get(r#"/api/v1/search?q="y x""#).await.problem(400, "phrase_too_common");
    assert_eq!(site.guest.finds("y x").await, [id]);

    let pairs = ["x y", "y z", "z x", "x y z", "y z x"].map(|it| format!(r#""{it}" OR absent"#));
    let words = |count: usize| pairs[..count].join(" ");
    assert_eq!(site.guest.finds(&words(4)).await, [id]);
    let refused = site.guest.get(&format!("/api/v1/search?q={}", words(5))).await;
    refused.problem(400, "too_many_common_words");
}
