//! One work, one item: a corrected table or issue updates what it made, and doubts are shown first.

use serde_json::{Value, json};

use crate::support::imports::{counts, issue_with, remarks};
use crate::support::{TestApp, fixtures};

const LIST: &str = "甲|見本, 花子|1|10|a.pdf\n乙|例題, 太郎|11|20|b.pdf\n";

async fn publish(site: &TestApp, list: &str, [a, b]: [&str; 2], changes: Value) -> Value {
    site.import_texts(&[("articles.tsv", list), ("a.pdf", a), ("b.pdf", b)], issue_with(changes))
        .await
}

#[actix_web::test]
async fn publishing_an_issue_again_updates_its_articles() {
    let site = TestApp::start().await;
    let (wrong, pdfs) = (site.index(0, "Another journal").await, ["a", "b"]);
    let mistaken = json!({"parent": wrong, "journal": {"ja": "別の雑誌"}, "agency": null});
    assert_eq!(publish(&site, LIST, pdfs, mistaken).await, counts(2, 0, 0, 0));
    let fixed = LIST.replace('甲', "甲について");
    for (list, pdfs, changes, expected) in [
        (LIST, pdfs, json!({"parent": wrong, "agency": null}), counts(0, 2, 0, 0)),
        (LIST, pdfs, json!({"agency": null}), counts(0, 2, 0, 0)),
        (LIST, pdfs, json!({}), counts(0, 2, 0, 0)),
        (LIST, pdfs, json!({"volume": "２０"}), counts(0, 0, 2, 0)),
        (&fixed, pdfs, json!({}), counts(0, 1, 1, 0)),
        (LIST, pdfs, json!({}), counts(0, 1, 1, 0)),
        (LIST, ["b", "a"], json!({}), counts(0, 2, 0, 0)),
        (&fixed, ["b", "a"], json!({"licence": "CC-BY-4.0"}), counts(0, 2, 0, 0)),
    ] {
        assert_eq!(publish(&site, list, pdfs, changes.clone()).await, expected, "{list} {changes}");
    }
    site.admin.get("/api/v1/items/3").await.expect(404);
    let item = site.guest.get("/api/v1/items/1").await.expect(200);
    assert_eq!([&item["title"], &item["doi"]["doi"]], ["甲について", "10.5555/0000000001"]);
    assert_eq!(
        (item["indexes"].as_array().unwrap().len(), &item["indexes"][0][0]["id"]),
        (1, &json!(1))
    );
    assert_eq!(item["indexes"][0][1]["name"]["ja"], "第20巻");
    assert_eq!(site.stored(1).await["files"][0]["licence"], "CC-BY-4.0");
    assert!(!item.to_string().contains("別の雑誌"));
    assert_eq!(site.guest.get("/record/1/files/a.pdf").await.text(), "b");
}

#[actix_web::test]
async fn a_corrected_row_leaves_what_staff_changed_and_what_its_table_lacks() {
    let site = TestApp::start().await;
    let options = || json!({"index": "Bulletin"});
    let sheet = "Title|Type|Authors|Authors (English)|Start page|Files\nその一|book|見本, 花子|Mihon, Hanako|1|a.pdf\n";
    assert_eq!(
        site.import_texts(&[("a.tsv", sheet), ("a.pdf", "a")], options()).await,
        counts(1, 0, 0, 0)
    );
    let close = |deposit: &mut Value| {
        (deposit["public"], deposit["files"][0]["opens_on"]) = (json!(false), json!("2999-01-01"));
        deposit["metadata"]["publisher"] = json!([{"value": "見本大学"}]);
    };
    site.edit_stored(1, close).await;
    let mut expected = site.stored(1).await;
    let cut_down = "Title|Type|Authors|Start page|Files\nその三|book|見本, 花子|1|a.pdf\n";
    for (sheet, title) in [(&*sheet.replace("その一", "その二"), "その二"), (cut_down, "その三")]
    {
        assert_eq!(
            site.import_texts(&[("a.tsv", sheet), ("a.pdf", "a")], options()).await,
            counts(0, 1, 0, 0)
        );
        expected["metadata"]["title"][0]["value"] = json!(title);
        assert_eq!(site.stored(1).await, expected);
    }
}

#[actix_web::test]
async fn a_row_like_an_item_from_the_form_is_asked_about() {
    let site = TestApp::start().await;
    let mut paper = fixtures::paper("湖の水質");
    paper["files"] = json!([site.admin.upload("lake.pdf", b"lake").await]);
    site.publish(paper).await;
    site.paper("川の水質").await;
    let sheet = "Title|Type|Start page|End page|Files\n別の題|departmental bulletin paper|||x.pdf\n川の水質|departmental bulletin paper|34|40|\n";
    let files = [("a.tsv", sheet), ("x.pdf", "lake")];
    let import = site.check_texts(&files, json!({"index": "Bulletin"})).await;
    let rows = site.import_rows(&import).await;
    assert_eq!([remarks(&rows[0]), remarks(&rows[1])], [["same_work"], ["same_work"]]);
    assert_eq!(site.run_import(&import).await, counts(0, 0, 0, 2));

    let mut expected = site.stored(2).await;
    let answered =
        json!({"index": "Bulletin", "answers": {"row2:item1": "new", "row3:item2": "update"}});
    assert_eq!(site.import_texts(&files, answered).await, counts(1, 1, 0, 0));
    expected["metadata"]["bibliographic"][0]["jpcoar:pageEnd"] = json!([{"value": "40"}]);
    assert_eq!(site.stored(2).await, expected);
    assert_eq!(site.import_texts(&files, json!({"index": "Bulletin"})).await, counts(0, 0, 2, 0));
}

#[actix_web::test]
async fn what_every_issue_prints_is_not_taken_from_the_last_one() {
    let site = TestApp::start().await;
    let files = [("articles.tsv", "投稿規定|編集委員会|99|99|rules.pdf\n"), ("rules.pdf", "rules")];
    assert_eq!(site.import_texts(&files, issue_with(json!({}))).await, counts(1, 0, 0, 0));
    let mut next = issue_with(json!({"volume": "21"}));
    assert_eq!(site.import_texts(&files, next.clone()).await, counts(0, 0, 0, 1));
    next["answers"] = json!({"row1:item1": "new"});
    assert_eq!(site.import_texts(&files, next).await, counts(1, 0, 0, 0));
}

#[actix_web::test]
async fn slips_in_an_issues_list_are_shown_before_any_doi_is_granted() {
    let site = TestApp::start().await;
    let list = "甲|見本, 花子|1|10|a.pdf\n乙|見本, 花子|11|20|a.pdf\n丙|見本, 花子|40|30|c.pdf\n丁|見本, 花子|41|50|d.pdf\n戊|見本, 花子; 例題, 太郎|51|60|e.pdf\n";
    let files = [
        ("articles.tsv", list),
        ("a.pdf", "a"),
        ("B.pdf", "b"),
        ("c.pdf", "c"),
        ("d.pdf", ""),
        ("e.pdf", "e"),
    ];
    let import = site.check_texts(&files, issue_with(json!({}))).await;
    let rows = site.import_rows(&import).await;
    assert_eq!(
        Vec::from_iter((0..5).flat_map(|at| remarks(&rows[at]))),
        ["file_in_two_rows", "file_in_two_rows", "pages_backwards", "file_empty", "file_not_named"]
    );
    assert_eq!(rows[4]["file"], "B.pdf");
    let shown = ["authors", "start_page", "end_page", "files"].map(|name| &rows[5][name]);
    assert_eq!(json!(shown), json!([["見本, 花子", "例題, 太郎"], "51", "60", ["e.pdf"]]));
    assert_eq!(site.run_import(&import).await, counts(1, 0, 0, 4));
    let mut confirmed = issue_with(json!({}));
    confirmed["answers"] = json!({"pages:40-30": "yes"});
    assert_eq!(site.import_texts(&files, confirmed).await, counts(1, 0, 1, 3));
}
