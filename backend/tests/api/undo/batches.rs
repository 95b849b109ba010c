use bunko_shared::accounts::Role;
use serde_json::json;

use super::*;
use crate::authors::{author, paper_by};
use crate::support::command::Bunko;
use crate::support::imports::{self, counts, issue_with};
use crate::support::{fixtures, until};

#[actix_web::test]
async fn an_undo_keeps_later_changes_and_lists_where_they_clash() {
    let site = TestApp::start().await;
    for title in ["一", "二", "三", "四"] {
        site.paper(title).await;
    }
    let batch = bulk_edit(&site.admin, "1,2,3,4", publisher("誤り")).await;
    site.edit_stored(2, |item| item["metadata"]["title"][0]["value"] = json!("二の改訂")).await;
    site.edit_stored(3, |item| item["metadata"]["publisher"][0]["value"] = json!("正しい")).await;
    site.admin.delete("/api/v1/items/4").await.expect(204);

    let report = undo(&site.admin, &batch).await;
    let expected =
        json!([["item:3", ["changed_since_batch"]], ["item:4", ["deleted_since_batch"]]]);
    assert_eq!((&report["undone"], clashes(&report)), (&json!(2), expected));
    assert!(
        report["clashes"][0]["clashes"][0]["message"]["ja"].as_str().unwrap().contains("出版者")
    );
    for (id, title, name) in
        [(1, "一", "見本大学"), (2, "二の改訂", "見本大学"), (3, "三", "正しい")]
    {
        let metadata = &site.stored(id).await["metadata"];
        assert_eq!(
            [&metadata["title"][0]["value"], &metadata["publisher"][0]["value"]],
            [title, name]
        );
    }
    let stored = site.admin.get(&format!("/api/v1/batches/{}/report", report["batch"])).await;
    assert_eq!(stored.expect(200), report);
}

#[actix_web::test]
async fn a_batch_is_undone_once_by_its_user_or_an_administrator_and_in_time() {
    let site = TestApp::start().await;
    site.set_time("2027-04-01T00:00:00Z");
    site.paper("一").await;
    let (old, batch) = (
        bulk_edit(&site.admin, "1", publisher("甲")).await,
        bulk_edit(&site.admin, "1", json!("hide")).await,
    );
    let staff = site.user("staff", Role::CommunityAdministrator).await;
    staff.post(&undo_path(&batch), json!({})).await.expect(404);
    assert_eq!(staff.get("/api/v1/batches").await.expect(200)["total"], 0);
    site.user("depositor", Role::Contributor)
        .await
        .post(&undo_path(&batch), json!({}))
        .await
        .expect(403);

    let shown = site.admin.post(&undo_path(&batch), json!({"preview": true})).await.expect(200);
    assert_eq!(shown["opened"], 1);
    site.guest.get("/api/v1/items/1").await.expect(404);
    site.edit_stored(1, |item| item["metadata"]["title"][0]["value"] = json!("改訂")).await;
    let late = json!({"previewed": shown["token"]});
    site.admin.post(&undo_path(&batch), late).await.problem(409, "preview_outdated");

    let done = site.admin.post(&undo_path(&batch), json!({})).await.expect(200);
    site.guest.get("/api/v1/items/1").await.expect(200);
    site.admin.post(&undo_path(&batch), json!({})).await.problem(409, "already_undone");
    undo(&site.admin, &done["batch"]).await;
    site.guest.get("/api/v1/items/1").await.expect(404);
    undo(&site.admin, &batch).await;
    site.guest.get("/api/v1/items/1").await.expect(200);

    site.set_time("2027-06-30T00:01:00Z");
    site.admin.post(&undo_path(&old), json!({})).await.problem(409, "too_late_to_undo");
}

#[actix_web::test]
async fn undoing_a_move_leaves_an_item_that_was_moved_on_where_it_is() {
    let site = TestApp::start().await;
    let (wrong, private) = (site.index(0, "Wrong").await, site.index(0, "Private").await);
    site.admin
        .patch(&format!("/api/v1/indexes/{private}"), json!({"public": false}))
        .await
        .expect(200);
    site.paper("一").await;
    let batch = bulk_edit(&site.admin, "1", json!({"move": wrong})).await;
    site.admin.patch("/api/v1/items/1", json!({"indexes": [private]})).await.expect(200);
    assert_eq!(
        clashes(&undo(&site.admin, &batch).await),
        json!([["item:1", ["changed_since_batch"]]])
    );
    site.guest.get("/api/v1/items/1").await.expect(404);
}

#[actix_web::test]
async fn undoing_an_import_deletes_what_it_added_and_the_sheet_can_be_loaded_again() {
    let site = TestApp::start().await;
    let before = whole_site(&site).await;
    let sheet = [("a.tsv", "Title|Type|Index\n一|book|新刊///2026\n二|book|新刊///2026\n")];
    site.import_texts(&sheet, json!({"new_indexes": "public"})).await;
    let (imported, batch) = (whole_site(&site).await, latest_batch(&site.admin).await);
    assert_eq!(
        [&batch["kind"], &batch["name"]["ja"], &batch["changed"]],
        [&json!("import"), &json!("a.tsv"), &json!(4)]
    );

    undo_latest(&site.admin).await;
    assert_eq!(whole_site(&site).await, before);
    undo_latest(&site.admin).await;
    assert_eq!(whole_site(&site).await, imported);
    undo_latest(&site.admin).await;
    assert_eq!(site.import_texts(&sheet, json!({"new_indexes": "public"})).await["new"], 2);
}

#[actix_web::test]
async fn a_granted_doi_stays_with_its_item_and_its_index_and_is_named() {
    let site = TestApp::start().await;
    let sheet = "Title|Start page|Files\n一|1|a.pdf\n";
    site.import_texts(&[("a.tsv", sheet), ("a.pdf", "%PDF-1.4")], issue_with(json!({}))).await;
    assert_eq!(latest_batch(&site.admin).await["kind"], "issue");
    let report = undo_latest(&site.admin).await;
    assert_eq!(report["undone"], 0);
    assert!(report["clashes"][0].to_string().contains("10.5555/0000000001"), "{report}");
    assert_eq!(report["clashes"][1]["clashes"][0]["code"], "index_not_empty");
    site.guest.get("/api/v1/items/1").await.expect(200);
}

#[actix_web::test]
async fn undoing_a_merge_brings_back_the_author_with_their_items_and_names() {
    let site = TestApp::start().await;
    let orcid = json!([{"scheme": "ORCID", "value": "0000-0002-1825-0097"}]);
    let (kept, merged) =
        (author(&site.admin, "花子", json!([])).await, author(&site.admin, "はな", orcid).await);
    site.publish(paper_by("一", &[kept])).await;
    site.publish(paper_by("二", &[merged])).await;
    let before = whole_site(&site).await;
    let merge = json!({"from": [merged], "rewrite_names": true});
    site.admin.post(&format!("/api/v1/authors/{kept}/merge"), merge).await.expect(200);
    let after = whole_site(&site).await;
    assert_ne!(after, before);

    assert_eq!(undo_latest(&site.admin).await["undone"], 3);
    assert_eq!(whole_site(&site).await, before);
    let found = site.admin.get("/api/v1/authors?q=0000-0002-1825-0097").await.expect(200);
    assert_eq!([&found["total"], &found["hits"][0]["id"]], [1, merged]);
    undo_latest(&site.admin).await;
    assert_eq!(whole_site(&site).await, after);
}

#[actix_web::test]
async fn files_are_kept_for_as_long_as_their_deletion_can_be_undone() {
    let site = TestApp::start().await;
    site.set_time("2027-04-01T00:00:00Z");
    let mut paper = fixtures::paper("一");
    paper["files"] = json!([site.admin.upload("a.txt", b"text").await]);
    site.publish(paper).await;
    let batch = bulk_edit(&site.admin, "1", json!("delete")).await;
    site.set_time("2027-06-29T00:00:00Z");
    let tx = site.app.db.write().await.unwrap();
    bunko::records::items::trash::erase_expired(&tx).await.unwrap();
    tx.commit().await.unwrap();
    undo(&site.admin, &batch).await;
    assert_eq!(site.guest.get("/record/1/files/a.txt").await.text(), "text");
}

#[actix_web::test]
async fn an_undo_that_is_killed_ends_with_each_item_undone_once() {
    const ROWS: usize = 300;
    let bunko = Bunko::new().await;
    let rows = String::from_iter((0..ROWS).map(|row| format!("題 {row},book\n")));
    bunko.write("a.csv", format!("Title,Resource type\n{rows}"));
    bunko.run(&["import", "a.csv", "--index", "新刊"], 0);
    let server = bunko.serve();
    let admin = bunko.admin(&server);
    let import = latest_batch(&admin).await;
    assert_eq!([&import["kind"], &import["changed"]], [&json!("import"), &json!(ROWS + 1)]);

    let path = undo_path(&import["id"]);
    let undoing = admin.try_send(reqwest::Method::POST, &path, |request| request.json(&json!({})));
    let killing = async {
        until(async || latest_batch(&admin).await["undoes"] == import["id"]).await;
        drop(server);
    };
    let _ = futures_util::join!(undoing, killing);

    let server = bunko.serve();
    let admin = bunko.admin(&server);
    until(async || latest_batch(&admin).await["is_running"] == false).await;
    let undo = latest_batch(&admin).await["id"].take();
    let report = admin.get(&format!("/api/v1/batches/{undo}/report")).await.expect(200);
    assert_eq!([&report["undone"], &report["clashed"]], [ROWS + 1, 0]);
    let log = admin.get(&format!("/api/v1/audit-log?batch={undo}&q=item.undo")).await.expect(200);
    assert_eq!(log["total"], ROWS);
}

#[actix_web::test]
async fn a_correction_that_was_undone_can_be_loaded_again() {
    let site = TestApp::start().await;
    let load = async |publisher: &str| {
        let sheet = format!("Title|Type|Publisher|Start page\n一|book|{publisher}|1\n");
        site.import_texts(&[("a.tsv", &sheet)], json!({"index": "新刊"})).await
    };
    load("甲社").await;
    assert_eq!(load("乙社").await, counts(0, 1, 0, 0));
    for publisher in ["乙社", "丙社"] {
        undo_latest(&site.admin).await;
        assert!(site.stored(1).await.to_string().contains("甲社"));
        assert_eq!(load(publisher).await, counts(0, 1, 0, 0));
        assert!(site.stored(1).await.to_string().contains(publisher));
    }
}

#[actix_web::test]
async fn a_migration_that_was_undone_can_be_run_again_with_its_ids() {
    let site = TestApp::start().await;
    let migrate = async |title: &str| {
        let keys = ["#.id", ".metadata.path[0]", ".publish_status", imports::TITLE, imports::TYPE];
        let table = imports::weko_table(&keys, &[&format!("7|1|public|{title}|book")]);
        site.import_texts(&[("a.tsv", &table)], json!({"migrate": true})).await
    };
    for title in ["予行", "本番"] {
        assert_eq!(migrate(title).await, counts(1, 0, 0, 0));
        assert!(site.guest.get("/api/v1/items/7").await.expect(200).to_string().contains(title));
        assert_eq!(undo_latest(&site.admin).await["undone"], 1);
        site.guest.get("/api/v1/items/7").await.expect(410);
    }
    // The days between count as no time in hiding, which would move its date opened.
    site.clock.set(site.clock.now() + chrono::TimeDelta::days(2));
    migrate("本番").await;
    let shown = bunko::records::items::openings::days(site.app.db.read(), None).await.unwrap();
    assert!(shown.is_empty(), "{shown:?}");
    site.admin.delete("/api/v1/items/7").await.expect(204);
    assert_eq!(migrate("本番").await, counts(0, 0, 0, 1));
}

#[actix_web::test]
async fn a_doi_keeps_its_item_open_and_the_metadata_comes_back_all_the_same() {
    let site = TestApp::start().await;
    let mut paper = fixtures::paper("正しい題");
    paper["public"] = json!(false);
    site.publish(paper).await;
    let table = "#.id|.publish_status|.metadata.title[0].subitem_title\n1|public|誤った題\n";
    let answers = json!({"answers": {"open-what-is-closed": "open"}});
    assert_eq!(site.import_texts(&[("a.tsv", table)], answers).await, counts(0, 1, 0, 0));
    site.admin.post("/api/v1/items/1/doi", json!({"agency": "JaLC"})).await.expect(201);

    let report = undo_latest(&site.admin).await;
    assert!(report["clashes"].to_string().contains("10.5555/0000000001"), "{report}");
    assert!(site.guest.get("/api/v1/items/1").await.expect(200).to_string().contains("正しい題"));
}

#[actix_web::test]
async fn a_merge_is_not_done_again_once_it_has_been_made_the_other_way_round() {
    let site = TestApp::start().await;
    let (one, other) = (
        author(&site.admin, "花子", json!([])).await,
        author(&site.admin, "はな", json!([])).await,
    );
    let merge = async |into: i64, from: i64| {
        site.admin
            .post(&format!("/api/v1/authors/{into}/merge"), json!({"from": [from]}))
            .await
            .expect(200)
    };
    merge(one, other).await;
    let separation = undo_latest(&site.admin).await;
    merge(other, one).await;
    assert_eq!(undo(&site.admin, &separation["batch"]).await["undone"], 0);
    assert_eq!(site.admin.get("/api/v1/authors").await.expect(200)["hits"][0]["id"], other);
}
