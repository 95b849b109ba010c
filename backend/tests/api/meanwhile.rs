//! An edit or an import that was made earlier does not undo what staff have changed meanwhile.

use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use crate::deposit::decide;
use crate::support::activities::{advance, each, edited, started, submitted};
use crate::support::imports::{self, counts, remarks, unzip};
use crate::support::{Client, TestApp, fixtures};

const VOLUME: &str = "/metadata/bibliographic/0/jpcoar:volume/0/value";
const PAGE: &str = "/metadata/bibliographic/0/jpcoar:pageStart/0/value";
const TITLE: &str = "/metadata/title/0/value";

fn set(deposit: &mut Value, changes: &[(&str, Value)]) {
    for (pointer, value) in changes {
        *deposit.pointer_mut(pointer).unwrap() = value.clone();
    }
}

/// Item 1, with a file, and its owner.
async fn owned_paper() -> (TestApp, Client) {
    let site = TestApp::start().await;
    let owner = site.user("owner", Role::Contributor).await;
    advance(&site.admin, &submitted(&owner, "題").await, 1).await;
    let file = site.admin.upload("a.txt", b"text").await;
    site.edit_stored(1, |deposit| deposit["files"] = json!([file])).await;
    (site, owner)
}

/// An edit that waits for approval, while staff change the item.
async fn both_change(
    (site, owner): (&TestApp, &Client),
    owners: &[(&str, Value)],
    staffs: &[(&str, Value)],
) -> String {
    let activity = edited(owner, 1, |deposit| set(deposit, owners)).await;
    advance(owner, &activity, 2).await;
    site.edit_stored(1, |deposit| set(deposit, staffs)).await;
    activity
}

#[actix_web::test]
async fn approval_keeps_what_staff_changed_in_the_same_list_file_and_field() {
    let (site, owner) = owned_paper().await;
    let (added, moved) = (site.index(0, "Added").await, site.index(0, "Moved").await);
    let owners =
        [("/indexes", json!([1, added])), ("/files/0/label", json!("本文")), (PAGE, json!("35"))];
    let staffs = [
        ("/indexes", json!([moved])),
        ("/files/0/licence", json!("CC-BY-4.0")),
        (VOLUME, json!("13")),
    ];
    let activity = both_change((&site, &owner), &owners, &staffs).await;
    let mut expected = site.stored(1).await;
    set(&mut expected, &owners);
    expected["indexes"] = json!([added, moved]);
    advance(&site.admin, &activity, 1).await;
    assert_eq!(site.stored(1).await, expected);
}

#[actix_web::test]
async fn a_clash_goes_back_to_the_depositor_with_both_values() {
    let (site, owner) = owned_paper().await;
    let owners = [(TITLE, json!("著者の題")), ("/files/0/access", json!("signed_in"))];
    let staffs = [
        (TITLE, json!("係の題")),
        (VOLUME, json!("13")),
        ("/files/0/opens_on", json!("2999-01-01")),
    ];
    let activity = both_change((&site, &owner), &owners, &staffs).await;
    let mut expected = site.stored(1).await;
    let selection = json!({"activities": [{"id": activity.rsplit('/').next()}]});
    let outcomes = site.admin.post("/api/v1/approvals", selection).await.expect(200);
    assert_eq!(
        each(&outcomes[0]["errors"], "code"),
        ["changed_in_both", "values_differ", "values_differ"]
    );
    assert_eq!(site.stored(1).await, expected);

    let mut back = owner.get(&activity).await.expect(200);
    let told = back["findings"][1]["message"]["en"].as_str().unwrap();
    assert!(told.contains("係の題") && told.contains("著者の題"), "{told}");
    assert_eq!(back["current"], 0);
    let draft = &mut back["draft"]["deposit"];
    assert_eq!([draft.pointer(TITLE).unwrap(), draft.pointer(VOLUME).unwrap()], ["著者の題", "13"]);
    assert_eq!(draft["files"][0]["access"], "not_published");
    draft["files"] = expected["files"].clone();
    owner.put(&format!("{activity}/draft"), back["draft"].take()).await.expect(200);
    advance(&owner, &activity, 2).await;
    advance(&site.admin, &activity, 1).await;
    set(&mut expected, &owners[..1]);
    assert_eq!(site.stored(1).await, expected);
}

#[actix_web::test]
async fn an_edit_that_is_started_again_names_its_clashes_and_brings_back_no_file() {
    let (site, owner) = owned_paper().await;
    let owners = [(TITLE, json!("著者の題")), ("/files/0/label", json!("本文"))];
    let staffs = [(TITLE, json!("係の題")), ("/files", json!([]))];
    let first = both_change((&site, &owner), &owners, &staffs).await;
    decide(&owner, &first, json!({"decision": "cancel"})).await;
    let second = started(&owner, json!({"again": first.rsplit('/').next()})).await;
    let second = owner.get(&second).await.expect(200);
    assert_eq!(each(&second["findings"], "code"), ["changed_in_both", "values_differ"]);
    assert_eq!(second["draft"]["deposit"]["files"], json!([]));
}

#[actix_web::test]
async fn a_file_that_replaces_a_closed_one_opens_on_the_day_that_its_row_gives() {
    let site = TestApp::start().await;
    for (name, cell, day) in [
        ("a.pdf", "2997-04-01", "2997-04-01"),
        ("a_final.pdf", "2999-04-01", "2999-04-01"),
        ("a_last.pdf", "", "2999-04-01"),
    ] {
        let sheet =
            format!("Title|Type|Start page|Files|ファイル公開日\n題|book|1|{name}|{cell}\n");
        site.import_texts(&[("a.tsv", &sheet), (name, name)], json!({"index": "Bulletin"})).await;
        let files = site.stored(1).await["files"].take();
        assert_eq!([each(&files, "name"), each(&files, "opens_on")], [[name], [day]]);
    }
}

#[actix_web::test]
async fn an_export_from_an_earlier_address_is_still_the_sites_own() {
    let (site, stranger) = (TestApp::start().await, TestApp::start().await);
    site.paper("題").await;
    stranger.paper("よその題").await;
    let exports = async |site: &TestApp| {
        let mut texts = Vec::new();
        for (format, name) in [("weko", "a.tsv"), ("jpcoar", "a.xml")] {
            let zip = site.admin.get(&format!("/api/v1/export?format={format}&index=1")).await.body;
            let file = unzip(&zip).into_iter().find(|(path, _)| path.ends_with(&name[1..]));
            texts.push((name, String::from_utf8(file.unwrap().1).unwrap()));
        }
        texts
    };
    let mut own = Vec::new();
    for url in ["https://old.example.ac.jp", "https://new.example.ac.jp"] {
        own.extend(exports(&site).await);
        site.admin.put("/api/v1/site/address", json!({"url": url})).await.expect(200);
    }
    for (name, text) in own {
        let counted = site.import_texts(&[(name, &text)], json!({})).await;
        assert_eq!(counted, counts(0, 0, 1, 0), "{text}");
    }
    let expected = [counts(0, 0, 0, 1), counts(1, 0, 0, 0)];
    for ((name, text), expected) in exports(&stranger).await.into_iter().zip(expected) {
        assert_eq!(site.import_texts(&[(name, &text)], json!({})).await, expected);
    }
}

#[actix_web::test]
async fn another_sites_record_that_comes_again_leaves_staffs_corrections() {
    let site = TestApp::start().await;
    let import = async |title: &str, publisher: &str| {
        let record = fixtures::jpcoar(&format!(
            "<dc:title>{title}</dc:title><dc:publisher>{publisher}</dc:publisher><dc:type>book</dc:type>\
             <jpcoar:identifier identifierType=\"URI\">https://a.example/1</jpcoar:identifier>"
        ));
        site.import_texts(&[("a.xml", &record)], json!({"index": "Bulletin"})).await
    };
    assert_eq!(import("題", "甲社").await, counts(1, 0, 0, 0));
    site.edit_stored(1, |deposit| set(deposit, &[(TITLE, json!("係の題"))])).await;
    let mut expected = site.stored(1).await;
    assert_eq!(import("題", "甲社").await, counts(0, 0, 1, 0));
    for publisher in ["乙社", "丙社"] {
        assert_eq!(import("題", publisher).await, counts(0, 1, 0, 0));
        expected["metadata"]["publisher"][0]["value"] = json!(publisher);
        assert_eq!(site.stored(1).await, expected);
    }
    assert_eq!(import("別の題", "丙社").await, counts(0, 0, 0, 1));
}

#[actix_web::test]
async fn a_row_with_no_revision_asks_before_it_opens_anything() {
    let (site, _) = owned_paper().await;
    let table = |title: &str| {
        format!(
            "#.id|.publish_status|.metadata.pubdate|.metadata.title[0].subitem_title|\
             .metadata.file[0].filename|.metadata.file[0].accessrole\n\
             1|public|2020-01-01|{title}|a.txt|open_access\n"
        )
    };
    let import = async |title: &str, answers: Value| {
        site.import_texts(&[("a.tsv", &table(title))], json!({"answers": answers})).await
    };
    assert_eq!(import("題", json!({})).await, counts(0, 1, 0, 0));
    let open = site.stored(1).await;
    for closure in [
        [("/public", json!(false))],
        [("/publish_date", json!("2999-01-01"))],
        [("/files/0/access", json!("not_published"))],
    ] {
        site.edit_stored(1, |deposit| set(deposit, &closure)).await;
        let mut expected = site.stored(1).await;
        let check = site.check_texts(&[("a.tsv", &table("題"))], json!({})).await;
        assert!(remarks(&site.import_rows(&check).await[0]).contains(&"opens_what_is_closed"));
        assert_eq!(site.run_import(&check).await, counts(0, 0, 0, 1));
        import("新しい題", json!({"open-what-is-closed": "keep", "earlier-values": "restore"}))
            .await;
        set(&mut expected, &[(TITLE, json!("新しい題"))]);
        assert_eq!(site.stored(1).await, expected);
        import("題", json!({"open-what-is-closed": "open", "earlier-values": "restore"})).await;
        assert_eq!(site.stored(1).await, open);
    }
}

#[actix_web::test]
async fn a_row_with_no_revision_asks_before_it_puts_back_what_was_corrected() {
    let site = TestApp::start().await;
    site.paper("誤字のある題").await;
    site.edit_stored(1, |deposit| set(deposit, &[(TITLE, json!("正しい題"))])).await;
    let import = async |title: &str, publisher: &str, answers: Value| {
        let table = format!(
            "#.id|.metadata.title[0].subitem_title|.metadata.publisher[0].subitem_publisher\n\
             1|{title}|{publisher}\n"
        );
        let counts = site.import_texts(&[("a.tsv", &table)], json!({"answers": answers})).await;
        let metadata = site.stored(1).await["metadata"].take();
        json!([counts["wrong"], metadata["title"][0]["value"], metadata["publisher"][0]["value"]])
    };
    assert_eq!(import("誤字のある題", "甲社", json!({})).await, json!([1, "正しい題", "見本大学"]));
    let keep = json!({"earlier-values": "keep"});
    assert_eq!(import("誤字のある題", "甲社", keep).await, json!([0, "正しい題", "甲社"]));
    assert_eq!(import("新しい題", "乙社", json!({})).await, json!([0, "新しい題", "乙社"]));
    let restore = json!({"earlier-values": "restore"});
    assert_eq!(import("正しい題", "乙社", restore).await, json!([0, "正しい題", "乙社"]));
}

async fn private_index(site: &TestApp) -> i64 {
    let index = json!({"name": {"ja": "保留", "en": "On hold"}, "public": false});
    site.admin.post("/api/v1/indexes", index).await.expect(201)["id"].as_i64().unwrap()
}

#[actix_web::test]
async fn an_old_row_or_record_asks_before_it_refiles_an_item_for_guests() {
    let record = fixtures::jpcoar("<dc:title>題</dc:title><dc:type>book</dc:type>");
    for file in [("a.tsv", "#.id|.metadata.path[0]\n1|1\n"), ("a.xml", &record)] {
        let site = TestApp::start().await;
        let import = async |file, answers: Value| {
            site.import_texts(&[file], json!({"index": "Bulletin", "answers": answers})).await
        };
        assert_eq!(import(("a.xml", &record), json!({})).await, counts(1, 0, 0, 0));
        let closed = private_index(&site).await;
        site.edit_stored(1, |deposit| deposit["indexes"] = json!([closed])).await;
        for (answers, expected, status) in [
            (json!({}), counts(0, 0, 0, 1), 404),
            (json!({"open-what-is-closed": "keep"}), counts(0, 0, 1, 0), 404),
            (json!({"open-what-is-closed": "open"}), counts(0, 1, 0, 0), 200),
        ] {
            assert_eq!(import(file, answers).await, expected, "{}", file.0);
            site.guest.get("/api/v1/items/1").await.expect(status);
        }
    }
}

#[actix_web::test]
async fn a_migration_that_is_run_again_leaves_what_staff_closed_and_corrected() {
    let site = TestApp::start().await;
    let migrate = async |title: &str, publisher: &str| {
        let keys = ["#.id", ".metadata.path[0]", ".publish_status", imports::TITLE, imports::TYPE];
        let more = [".metadata.item_publisher[0].subitem_publisher", ".file_path[0]"];
        let row = format!("1|1|public|{title}|book|{publisher}|a.txt");
        let table = imports::weko_table(&[&keys[..], &more].concat(), &[&row]);
        site.import_texts(&[("a.tsv", &table), ("a.txt", "a")], json!({"migrate": true})).await
    };
    let rewritten = |deposit: &Value, from: &str, to: &str| -> Value {
        deposit.to_string().replace(from, to).parse().unwrap()
    };
    assert_eq!(migrate("旧題", "甲社").await, counts(1, 0, 0, 0));
    let closed = private_index(&site).await;
    site.edit_stored(1, |deposit| {
        *deposit = rewritten(deposit, "旧題", "係の題");
        set(deposit, &[("/public", json!(false)), ("/indexes", json!([closed]))]);
        deposit["files"][0]["access"] = json!("not_published");
    })
    .await;
    let corrected = site.stored(1).await;
    assert_eq!(migrate("旧題", "甲社").await, counts(0, 0, 1, 0));
    for publisher in ["乙社", "甲社"] {
        assert_eq!(migrate("旧題", publisher).await, counts(0, 1, 0, 0));
        assert_eq!(site.stored(1).await, rewritten(&corrected, "甲社", publisher));
    }
    assert_eq!(migrate("別の題", "甲社").await, counts(0, 0, 0, 1));
    assert_eq!(migrate("係の題", "甲社").await, counts(0, 0, 1, 0));

    // As on a site that an earlier release migrated, which kept nothing of its rows.
    let tx = site.app.db.write().await.unwrap();
    tx.run("DELETE FROM import_keys", []).await.unwrap();
    tx.commit().await.unwrap();
    assert_eq!(migrate("旧題", "甲社").await, counts(0, 0, 0, 1));
    assert_eq!(site.stored(1).await, corrected);
}

#[actix_web::test]
async fn a_row_that_may_be_older_than_a_move_asks_before_it_moves_the_item_back() {
    let site = TestApp::start().await;
    let keys = ["#.id", ".metadata.path[0]", ".publish_status", imports::TITLE, imports::TYPE];
    let table = imports::weko_table(&keys, &["1|1|public|題|book"]);
    let migrate = async |answers: Value| {
        // As on a site that an earlier release migrated, which kept nothing of its rows.
        let tx = site.app.db.write().await.unwrap();
        tx.run("DELETE FROM import_keys", []).await.unwrap();
        tx.commit().await.unwrap();
        let options = json!({"migrate": true, "answers": answers});
        site.import_texts(&[("a.tsv", &table)], options).await["wrong"].take()
    };
    assert_eq!(migrate(json!({})).await, 0);
    let other = site.index(0, "Other").await;
    site.admin.patch("/api/v1/items/1", json!({"indexes": [other]})).await.expect(200);
    for (answers, wrong, index) in [
        (json!({}), 1, other),
        (json!({"moved-items": "keep"}), 0, other),
        (json!({"moved-items": "move"}), 0, 1),
    ] {
        assert_eq!(migrate(answers).await, wrong);
        assert_eq!(site.stored(1).await["indexes"], json!([index]));
    }
}

#[actix_web::test]
async fn a_tree_file_that_comes_again_asks_before_it_opens_an_index() {
    let site = TestApp::start().await;
    let tree = json!([{"cid": 7, "name": "紀要", "public_state": true, "public_date": "2020-01-01", "harvest_public_state": true, "children": []}]).to_string();
    let migrate = async |answers: Value| {
        let options = json!({"migrate": true, "answers": answers});
        site.import_texts(&[("tree.json", &tree)], options).await["wrong"].take()
    };
    assert_eq!(migrate(json!({})).await, 0);
    let unharvested = site.index(0, "Unharvested").await;
    site.admin
        .patch(&format!("/api/v1/indexes/{unharvested}"), json!({"harvest": false}))
        .await
        .expect(200);
    for (setting, closed) in [
        ("parent", json!(unharvested)),
        ("public", json!(false)),
        ("harvest", json!(false)),
        ("public_date", json!("2999-01-01")),
        ("parent", json!(private_index(&site).await)),
    ] {
        site.admin.patch("/api/v1/indexes/7", json!({setting: closed})).await.expect(200);
        for (answers, wrong, stays) in [
            (json!({}), 1, true),
            (json!({"open-closed-indexes": "keep"}), 0, true),
            (json!({"open-closed-indexes": "open"}), 0, false),
        ] {
            assert_eq!(migrate(answers).await, wrong, "{setting}");
            let index = site.admin.get("/api/v1/indexes/7").await.expect(200);
            assert_eq!(index[setting] == closed, stays, "{setting}");
        }
    }
}
