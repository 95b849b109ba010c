//! A migration whose files disagree with each other, or with the site.

use serde_json::json;

use crate::support::command::Bunko;
use crate::support::imports::{TITLE, TYPE, notes, weko_table};

const KEYS: [&str; 6] =
    ["#.id", ".metadata.path[0]", ".pos_index[0]", ".publish_status", TITLE, TYPE];

fn migrate(bunko: &Bunko, path: &str, status: i32) -> serde_json::Value {
    bunko.run(&["import", path, "--migrate", "--new-indexes", "public"], status)
}

#[actix_web::test]
async fn a_withdrawn_doi_stays_withdrawn_though_its_row_still_has_it() {
    let registration =
        ["text", "type"].map(|key| format!(".metadata.item_r.subitem_identifier_reg_{key}"));
    let keys = [&KEYS[..], &[&registration[0], &registration[1]]].concat();
    for (status, paths) in [
        ("private", &["old", "old"][..]),
        ("public", &["old/items.tsv", "old/withdrawn.txt", "old/items.tsv"]),
        ("private", &["old/withdrawn.txt", "old/items.tsv", "old"]),
    ] {
        let bunko = Bunko::new().await;
        let row = format!("12|7|紀要|{status}|題|book|10.9999/Gone|JaLC");
        bunko.write("old/items.tsv", weko_table(&keys, &[&row]));
        bunko.write("old/withdrawn.txt", "item_id,withdrawn_doi\n12,10.9999/gone\n");
        let receipts = Vec::from_iter(paths.iter().map(|path| migrate(&bunko, path, 0)));
        assert_eq!(receipts.last().unwrap()["unchanged"], json!([12]), "{paths:?}");
        let tells = json!(receipts).to_string().contains("doi_now_withdrawn");
        assert_eq!(tells, status == "public", "{paths:?}");
        let server = bunko.serve();
        let found = bunko.admin(&server).get("/api/v1/identifiers?q=gone").await.expect(200);
        assert_eq!((&found["total"], &found["hits"][0]["status"]), (&json!(1), &json!("DELETED")));
    }
}

#[actix_web::test]
async fn an_index_that_was_made_here_takes_in_nothing_of_another_with_its_id() {
    let bunko = Bunko::new().await;
    bunko.write("own.csv", "Title,Type\nOurs,book\n");
    bunko.run(&["import", "own.csv", "--index", "公開中"], 0);
    let index = |id, name, children| json!({"cid": id, "name": name, "public_state": true, "children": children});
    let tree = json!([
        index(1, "学内", json!([index(5, "会議", json!([]))])),
        index(6, "紀要", json!([]))
    ]);
    bunko.write("old/tree.json", tree.to_string());
    let rows = ["11|1|学内|public|題|book", "12|5||public|題|book", "13|6||public|題|book"];
    bunko.write("old/items.tsv", weko_table(&KEYS, &rows));
    let receipt = migrate(&bunko, "old", 1);
    assert_eq!(receipt["created"], json!([13]));
    assert!(
        receipt["errors"].as_array().unwrap().iter().all(|error| error["code"] == "index_id_taken")
    );

    bunko.write("later.tsv", weko_table(&KEYS, &[rows[0], "14|6|Bulletin|public|題|book"]));
    let receipt = migrate(&bunko, "later.tsv", 1);
    assert_eq!(
        (&receipt["created"], notes(&receipt["errors"])),
        (&json!([14]), json!([[6, "B", "index_id_taken"]]))
    );
}

#[actix_web::test]
async fn side_tables_give_nothing_to_an_item_that_was_deposited_here() {
    let bunko = Bunko::new().await;
    bunko.write("own.csv", "Title,Type\nOurs,book\n");
    bunko.run(&["import", "own.csv", "--index", "A"], 0);
    bunko.write("old/usage.csv", "item_id,views,downloads\n1,900,800\n");
    bunko.write("old/withdrawn.csv", "item_id,withdrawn_doi\n1,10.9999/gone\n");
    let refusal = json!([2, "A", "item_id_taken"]);
    assert_eq!(notes(&migrate(&bunko, "old", 1)["errors"]), json!([refusal, refusal]));
}

#[actix_web::test]
async fn a_tree_in_another_language_closes_what_the_tables_opened() {
    let bunko = Bunko::new().await;
    bunko.write("items.tsv", weko_table(&KEYS, &["5|77|No. 1|public|題|book"]));
    migrate(&bunko, "items.tsv", 0);
    let tree = json!([{"cid": 77, "name": "第1号", "public_state": false, "children": []}]);
    bunko.write("tree.json", tree.to_string());
    migrate(&bunko, "tree.json", 0);
    let server = bunko.serve();
    server.guest.get("/records/5").await.expect(404);
}

#[actix_web::test]
async fn an_author_table_that_comes_again_asks_before_it_undoes_a_correction() {
    let bunko = Bunko::new().await;
    bunko.write("old.tsv", "#pk_id\tauthorNameInfo[0].familyName\n50\t身本\n");
    bunko.write("corrected.tsv", "#pk_id\tauthorNameInfo[0].familyName\n50\t見本\n");
    migrate(&bunko, "old.tsv", 0);
    assert_eq!(bunko.run(&["import", "corrected.tsv"], 0)["updated"], json!([50]));
    assert_eq!(migrate(&bunko, "old.tsv", 1)["errors"][0]["code"], "author_differs");
    for (answer, outcome) in
        [("changed-authors=keep", "unchanged"), ("changed-authors=replace", "updated")]
    {
        let receipt = bunko.run(&["import", "old.tsv", "--migrate", "--answer", answer], 0);
        assert_eq!(receipt[outcome], json!([50]));
    }
}
