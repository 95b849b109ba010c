//! An import does what its check showed, and a table changes only what was edited in it.

use bunko::program::server::background::JOB_HANDLERS;
use bunko::site::jobs;
use serde_json::{Value, json};

use crate::support::command::Bunko;
use crate::support::imports::{TITLE, TYPE, counts, issue_with, remarks, unzip, weko_table, zip};
use crate::support::{TestApp, fixtures};

async fn exported(site: &TestApp, format: &str, ending: &str) -> String {
    let export = site.admin.get(&format!("/api/v1/export?format={format}&index=1")).await.body;
    let (_, text) = unzip(&export).into_iter().find(|(name, _)| name.ends_with(ending)).unwrap();
    String::from_utf8(text).unwrap()
}

async fn hide_and_retitle(site: &TestApp, title: &str) {
    let edit = |deposit: &mut Value| {
        (deposit["public"], deposit["metadata"]["title"][0]["value"]) =
            (json!(false), json!(title));
    };
    site.edit_stored(1, edit).await;
}

async fn paper_with_files(site: &TestApp, files: &[(&str, &str)]) {
    let (mut paper, mut uploads) = (fixtures::paper("題"), Vec::new());
    for (name, text) in files {
        uploads.push(site.admin.upload(name, text.as_bytes()).await);
    }
    paper["files"] = json!(uploads);
    site.publish(paper).await;
}

#[actix_web::test]
async fn a_row_whose_item_changed_after_the_check_is_refused_and_says_what_moved() {
    let site = TestApp::start().await;
    site.paper("古い題").await;
    site.paper("別の論文").await;
    let sheet = exported(&site, "weko", ".tsv").await.replace("\t見本大学\t", "\t見本学会\t");
    let import = site.check_texts(&[("a.tsv", &sheet)], json!({})).await;
    hide_and_retitle(&site, "直した題").await;
    assert_eq!(site.run_import(&import).await, counts(0, 1, 0, 1));
    let row = site.import_rows(&import).await[0].take();
    assert_eq!(remarks(&row), ["stale_row"]);
    let said = row["remarks"][0]["finding"]["message"]["en"].as_str().unwrap();
    assert!(said.contains("Status (public → private), Title[0] (古い題 → 直した題)"), "{said}");
    site.guest.get("/api/v1/items/1").await.expect(404);
}

#[actix_web::test]
async fn a_run_takes_no_row_that_its_check_showed_otherwise() {
    let site = TestApp::start().await;
    let closed = site
        .admin
        .post("/api/v1/indexes", json!({"name": {"ja": "学内", "en": "Campus"}, "public": false}))
        .await;
    let sheet = "Title|Type|Index\n一|book|Later\n二|book|Campus\n三|book|Bulletin\n";
    let (first, second) = (
        site.check_texts(&[("a.tsv", sheet)], json!({})).await,
        site.check_texts(&[("a.tsv", sheet)], json!({})).await,
    );
    site.index(0, "Later").await;
    let path = format!("/api/v1/indexes/{}", closed.expect(201)["id"]);
    site.admin.patch(&path, json!({"public": true})).await.expect(200);
    assert_eq!(site.run_import(&first).await, counts(1, 0, 0, 2));
    assert_eq!(site.run_import(&second).await, counts(0, 0, 0, 3));
    assert_eq!(site.guest.get("/api/v1/items/1").await.expect(200)["title"], "三");
    site.admin.get("/api/v1/items/2").await.expect(404);
}

#[actix_web::test]
async fn a_check_is_worked_out_while_another_holds_the_write_lock() {
    use bunko::exchange::import::{Plan, from_paths};
    let (site, folder) = (TestApp::start().await, tempfile::tempdir().unwrap());
    let keys =
        [TITLE, TYPE, ".publish_status", ".pos_index[0]", ".doi_ra", ".doi", ".file_path[0]"];
    std::fs::write(
        folder.path().join("a.tsv"),
        weko_table(&keys, &["題|book|public|A///B|JaLC|10.9999/1|a.pdf"]),
    )
    .unwrap();
    std::fs::write(folder.path().join("a.pdf"), "%PDF").unwrap();
    std::fs::write(folder.path().join("b.tsv"), "#pk_id\tauthorNameInfo[0].familyName\n\t見本\n")
        .unwrap();
    let admin =
        bunko::records::accounts::users::find(site.app.db.read(), "admin").await.unwrap().unwrap();
    let options = serde_json::from_value(json!({"new_indexes": "public"})).unwrap();
    let plan = Plan {
        actor: admin.actor().unwrap(),
        options,
        dry_run: true,
        steps_taken: 0,
        promised: None,
    };
    let _lock = site.app.db.write().await.unwrap();
    let paths = [folder.path().to_owned()];
    let checking = from_paths(&site.app, &plan, &paths, indicatif::ProgressBar::hidden());
    let receipt = tokio::time::timeout(std::time::Duration::from_secs(120), checking).await;
    let receipt = json!(receipt.expect("it waits for the lock").unwrap());
    assert_eq!(
        [&receipt["errors"], &receipt["created"], &receipt["authors"]["created"]],
        [&json!([]), &json!([1]), &json!([1])]
    );
}

#[actix_web::test]
async fn an_old_export_changes_only_what_was_edited_in_it() {
    for (format, ending) in [("weko", ".tsv"), ("jpcoar", ".xml")] {
        let site = TestApp::start().await;
        paper_with_files(&site, &[("a.pdf", "old")]).await;
        let (old, name) = (exported(&site, format, ending).await, format!("a{ending}"));
        let workbook = site.admin.get("/api/v1/export?format=xlsx&index=1").await.body;
        hide_and_retitle(&site, "直した題").await;
        let corrected = site.admin.upload("a.pdf", b"corrected").await;
        let edit = |deposit: &mut Value| {
            deposit["files"][0]["sha256"] = corrected["sha256"].clone();
            deposit["metadata"]["bibliographic"][0]["jpcoar:volume"][0]["value"] = json!("13");
        };
        site.edit_stored(1, edit).await;
        let mut expected = site.stored(1).await;
        let unedited = site.check_import(&[("a.xlsx", &workbook)], json!({})).await;
        assert_eq!(site.run_import(&unedited).await, counts(0, 0, 1, 0));

        let edited = old.replace("\t34\t", "\t35\t").replace(">34<", ">35<");
        assert_eq!(
            site.import_texts(&[(&name, &edited), ("a.pdf", "old")], json!({})).await,
            counts(0, 1, 0, 0)
        );
        expected["metadata"]["bibliographic"][0]["jpcoar:pageStart"][0]["value"] = json!("35");
        assert_eq!(site.stored(1).await, expected, "{format}");

        let clashing = old.replace("\t題\t", "\t別の題\t").replace(">題<", ">別の題<");
        let rows =
            site.import_rows(&site.check_texts(&[(&name, &clashing)], json!({})).await).await;
        assert_eq!(remarks(&rows[0]), ["changed_in_both"]);
        assert!(rows.to_string().contains("直した題 → 別の題"), "{rows}");
    }
}

#[actix_web::test]
async fn a_table_with_some_of_a_fields_columns_leaves_the_other_parts() {
    let site = TestApp::start().await;
    let orcid = |id: &str| json!([{"value": id, "nameIdentifierScheme": "ORCID", "nameIdentifierURI": format!("https://orcid.org/{id}")}]);
    paper_with_files(&site, &[("a.pdf", "a"), ("b.pdf", "b")]).await;
    let second = json!({"jpcoar:creatorName": [{"value": "例題, 太郎", "xml:lang": "ja"}], "jpcoar:nameIdentifier": orcid("0000-0002-1825-0097")});
    site.edit_stored(1, |deposit| {
        deposit["metadata"]["creator"].as_array_mut().unwrap().push(second)
    })
    .await;
    let mut expected = site.stored(1).await;
    let keys = [
        "title[0].subitem_title",
        "creator[1].creatorNames[0].creatorName",
        "creator[1].nameIdentifiers[0].nameIdentifier",
        "bibliographic.bibliographicVolumeNumber",
        "bibliographic.bibliographicPageStart",
        "file[0].filename",
        "file[0].licensetype",
    ];
    let table = format!(
        "#.id|.metadata.{}\n1|新しい題|例題, 次郎|0000-0001-5109-3700|13||b.pdf|CC0 1.0\n",
        keys.join("|.metadata.")
    );
    assert_eq!(site.import_texts(&[("a.tsv", &table)], json!({})).await, counts(0, 1, 0, 0));
    expected["files"][1]["licence"] = json!("CC0-1.0");
    let metadata = &mut expected["metadata"];
    metadata["title"][0]["value"] = json!("新しい題");
    metadata["creator"][1]["jpcoar:creatorName"][0]["value"] = json!("例題, 次郎");
    metadata["creator"][1]["jpcoar:nameIdentifier"] = orcid("0000-0001-5109-3700");
    metadata["bibliographic"][0]["jpcoar:volume"][0]["value"] = json!("13");
    metadata["bibliographic"][0].as_object_mut().unwrap().remove("jpcoar:pageStart");
    assert_eq!(site.stored(1).await, expected);
}

#[actix_web::test]
async fn a_corrected_file_beside_an_export_replaces_the_items_own() {
    let site = TestApp::start().await;
    paper_with_files(&site, &[("a.pdf", "old"), ("abstract.pdf", "one")]).await;
    paper_with_files(&site, &[("abstract.pdf", "two")]).await;
    let file = async |path: &str| site.guest.get(&format!("/record/{path}")).await.text();
    let workbook = async || site.admin.get("/api/v1/export?format=xlsx&index=1").await.body;
    let import =
        site.check_import(&[("e.xlsx", &workbook().await), ("a.pdf", b"new")], json!({})).await;
    assert_eq!(remarks(&site.import_rows(&import).await[0]), ["file_replaced"]);
    assert_eq!(site.run_import(&import).await, counts(0, 1, 1, 0));
    assert_eq!(file("1/files/a.pdf").await, "new");

    let package = zip(&[("e.xlsx", &workbook().await), ("abstract.pdf", b"whose")]);
    let unanswered = site.check_import(&[("a.zip", &package)], json!({})).await;
    assert_eq!(site.run_import(&unanswered).await, counts(0, 0, 0, 2));
    let answered = site
        .check_import(&[("a.zip", &package)], json!({"answers": {"file:abstract.pdf": "2"}}))
        .await;
    assert_eq!(site.run_import(&answered).await, counts(0, 1, 1, 0));
    assert_eq!(
        [file("1/files/abstract.pdf").await, file("2/files/abstract.pdf").await],
        ["one", "whose"]
    );

    let renamed = exported(&site, "weko", ".tsv").await.replace("a.pdf", "a2.pdf");
    assert_eq!(
        site.import_texts(&[("a.tsv", &renamed), ("a2.pdf", "newer")], json!({})).await,
        counts(0, 1, 1, 0)
    );
    assert_eq!(file("1/files/a2.pdf").await, "newer");
}

#[actix_web::test]
async fn the_dois_that_a_check_shows_are_held_for_its_articles() {
    let site = TestApp::start().await;
    let dois = async |import: &str| {
        let rows = site.import_rows(import).await;
        Vec::from_iter(
            rows.as_array()
                .unwrap()
                .iter()
                .map(|row| row["doi"].as_str().unwrap()[17..].to_owned()),
        )
    };
    let list = "甲|見本, 花子|1|10|a.pdf\n乙|例題, 太郎|11|20|b.pdf\n";
    let first = site
        .check_texts(
            &[("articles.tsv", list), ("a.pdf", "a"), ("b.pdf", "b")],
            issue_with(json!({})),
        )
        .await;
    assert_eq!(dois(&first).await, ["1", "2"]);
    site.paper("割り込み").await;

    let list = "巻頭言|見本, 次郎|1|2|c.pdf\n甲|見本, 花子|3|10|a.pdf\n乙について|例題, 太郎|11|20|b.pdf\n";
    let printed = [
        ("articles.tsv", list),
        ("a.pdf", "a, with its DOI"),
        ("b.pdf", "b, with its DOI"),
        ("c.pdf", "c"),
    ];
    let second = site.check_texts(&printed, issue_with(json!({}))).await;
    assert_eq!(dois(&second).await, ["4", "1", "2"]);
    site.paper("もう一つの割り込み").await;
    assert_eq!(site.run_import(&second).await, counts(3, 0, 0, 0));
    assert_eq!(dois(&second).await, ["4", "1", "2"]);
    assert_eq!(site.run_import(&first).await, counts(0, 0, 0, 2));
    assert_eq!(site.guest.get("/record/1/files/a.pdf").await.text(), "a, with its DOI");
}

#[actix_web::test]
async fn checks_of_one_issue_that_overlap_show_the_same_dois() {
    let (site, mut checks) = (TestApp::start().await, Vec::new());
    for title in ["湖の民俗", "琵琶湖の民俗"] {
        let list = format!("{title}\t見本, 花子\t1\t10\ta.pdf\n");
        let files = [
            site.admin.upload("articles.tsv", list.as_bytes()).await,
            site.admin.upload("a.pdf", b"a").await,
        ];
        let request = json!({"files": files, "options": issue_with(json!({}))});
        let begun = site.admin.post("/api/v1/imports", request).await.expect(202);
        checks.push(format!("/api/v1/imports/{}", begun["id"]));
    }
    let worker = async || jobs::run_due(&site.app, JOB_HANDLERS).await.unwrap();
    futures_util::future::join(worker(), worker()).await;
    site.run_jobs().await;
    for check in checks {
        assert_eq!(site.import_rows(&check).await[0]["doi"], "10.5555/0000000001");
    }
    assert_eq!(site.paper("次").await, 2);
}

#[actix_web::test]
async fn an_export_that_has_lost_its_hidden_rows_changes_and_adds_nothing() {
    let site = TestApp::start().await;
    site.paper("題").await;
    let table = exported(&site, "weko", ".tsv").await;
    let (labels, row) = (table.lines().nth(2).unwrap(), table.lines().last().unwrap());
    for labels in [labels, labels.trim_start_matches('#')] {
        let visible = format!("{labels}\n{row}\n");
        let check = site.check_texts(&[("a.tsv", &visible)], json!({"index": "Bulletin"})).await;
        let (view, rows) =
            (site.admin.get(&check).await.expect(200), site.import_rows(&check).await);
        assert_eq!(view["counts"], counts(0, 0, 0, 1), "{rows}");
    }
}

#[actix_web::test]
async fn a_migration_offers_harvesters_only_what_is_known_or_needed() {
    let bunko = Bunko::new().await;
    let index = |id: i64, children| json!({"cid": id, "name": format!("n{id}"), "public_state": true, "children": children});
    let mut refused = index(6, json!([]));
    refused["harvest_public_state"] = json!(false);
    let tree = json!([
        index(1, json!([index(2, json!([])), index(3, json!([]))])),
        index(4, json!([])),
        index(5, json!([])),
        refused
    ]);
    bunko.write("old/tree.json", tree.to_string());
    bunko.write(
        "old/sets.xml",
        "<ListSets><set><setSpec>4</setSpec><setName>n4</setName></set></ListSets>",
    );
    bunko.run(&["import", "old", "--migrate"], 0);
    let keys = [
        "#.id",
        ".metadata.path[0]",
        ".pos_index[0]",
        ".publish_status",
        TITLE,
        TYPE,
        ".doi_ra",
        ".doi",
    ];
    let rows = [
        "1|2||public|一|book|JaLC|10.9999/1",
        "2|5||public|二|book",
        "3|6||public|三|book|JaLC|10.9999/3",
        "4|7|New|public|四|book",
        "5|||public|五|book",
    ];
    bunko.write("items.tsv", weko_table(&keys, &rows));
    let import =
        ["import", "items.tsv", "--migrate", "--new-indexes", "public", "--index", "Given"];
    for more in [&["--dry-run"][..], &[]] {
        assert_eq!(bunko.run(&[&import[..], more].concat(), 1)["created"], json!([1, 2, 4, 5]));
    }
    let server = bunko.serve();
    let sets = server.guest.get("/oai?verb=ListSets").await.text();
    let mut sets =
        Vec::from_iter(sets.split("<setSpec>").skip(1).filter_map(|set| set.split('<').next()));
    sets.sort_unstable();
    assert_eq!(sets, ["1", "1:2", "4", "7", "8"]);
}
