//! A take-down closes every way to an item's files until staff lift it. A retraction closes
//! nothing, and a note reaches only staff.

use reqwest::Method;

use super::*;
use crate::support::activities::each;
use crate::support::imports::{counts, unzip};
use crate::support::searching::{on_both_engines, pdf};

const TAKEDOWN: &str = "/api/v1/items/1/takedown";
const RETRACTION: &str = "/api/v1/items/1/retraction";
const NOTES: &str = "/api/v1/items/1/notes";
const FILE: &str = "/record/1/files/a.txt";

/// Everything that readers are told of item 1.
const DESCRIPTIONS: [&str; 15] = [
    ITEM,
    RECORDS,
    "/oai?verb=ListRecords&metadataPrefix=jpcoar_1.0",
    "/oai?verb=ListRecords&metadataPrefix=oai_dc",
    "/api/v1/items",
    "/api/v1/items/1/citations",
    "/api/v1/items/1/usage",
    "/api/v1/search?q=",
    "/api/opensearch/search?format=jpcoar",
    "/records/1",
    "/records/1/export/json",
    "/records/1/export/json-ld",
    "/records/1/export/jpcoar_2.0",
    "/records/1/export/bibtex",
    "/records/1/export/ris",
];

fn notice() -> Value {
    json!({"notice": {"ja": "権利を確認中です", "en": "Rights <b>under</b> review"}})
}

async fn owned_with_file(site: &TestApp) -> Client {
    owner_of(site, async |owner: &Client| with_files(&[&owner.upload("a.txt", b"text").await]))
        .await
}

async fn undo_latest(site: &TestApp) {
    let batch = site.admin.get("/api/v1/batches").await.expect(200)["hits"][0]["id"].take();
    site.admin.post(&format!("/api/v1/batches/{batch}/undo"), json!({})).await.expect(200);
    site.run_jobs().await;
}

#[actix_web::test]
async fn a_takedown_closes_every_route_and_lifting_gives_each_file_its_own_access() {
    let site = TestApp::start_with(|config| config.rate_limit = false).await;
    site.set_time("2030-04-01T00:00:00Z");
    let first = site.admin.upload("secret.pdf", &pdf(&["初版"])).await;
    site.publish(with_files(&[&first])).await;
    let second = site.admin.upload("secret.pdf", &pdf(&["改訂"])).await;
    let members =
        with(&site.admin.upload("secret.txt", b"m").await, json!({"access": "signed_in"}));
    let cover =
        with(&site.admin.upload("secret.png", b"p").await, json!({"object_type": "thumbnail"}));
    let upgrade = with_files(&[&second, &members, &cover]);
    site.admin.put("/api/v1/items/1?version=upgrade", upgrade).await.expect(200);
    site.admin.post("/api/v1/items/1/doi", json!({"agency": "JaLC"})).await.expect(201);
    let member = site.user("member", Role::General).await;
    let mut addresses = Vec::new();
    for way in ["record/1/files", "records/1/files", "record/1/file_preview", "record/1.1/files"] {
        addresses.extend(["pdf", "txt", "png"].map(|ending| format!("/{way}/secret.{ending}")));
    }
    let statuses = async || {
        let mut all = Vec::new();
        for address in &addresses {
            for reader in [&site.guest, &member] {
                all.push(reader.get(address).await.status);
            }
        }
        all
    };
    let before = statuses().await;
    assert_eq!(before[..6], [200, 200, 403, 200, 200, 200]);
    let etag = site.guest.get(&addresses[0]).await.header("etag").to_owned();
    for address in DESCRIPTIONS {
        assert_eq!(site.guest.get(address).await.status, 200, "{address}");
    }

    site.set_time("2030-04-02T00:00:00Z");
    site.admin.put(TAKEDOWN, notice()).await.expect(200);
    assert!(statuses().await.iter().all(|status| *status == 403));
    for (name, value) in [("range", "bytes=0-1"), ("if-none-match", &etag)] {
        let refusal = site.guest.with_header(name, value).get(&addresses[0]).await;
        assert_eq!(refusal.status, 403);
        assert!(refusal.text().contains("権利を確認中です") || refusal.text().contains("review"));
    }
    for address in DESCRIPTIONS.into_iter().chain(["/records/1.1", "/records/1.1/export/json-ld"]) {
        let answer = site.guest.get(address).await;
        let text = answer.text();
        assert_eq!(answer.status, 200, "{address}");
        for word in ["secret.", "archive.example.ac.jp", "open access"] {
            assert!(!text.contains(word), "{address} has {word}: {text}");
        }
    }
    let page = site.guest.get("/records/1?lang=en").await;
    assert!(!page.header("link").contains("secret"));
    assert!(page.text().contains("The files have been taken down") && !page.text().contains("<b>"));
    let harvest = site.guest.get(&format!("{RECORDS}&from=2030-04-02")).await.text();
    assert!(harvest.contains("metadata only access") && harvest.contains("10.5555/"), "{harvest}");
    assert_eq!(site.admin.get(&addresses[0]).await.status, 200);

    site.set_time("2030-04-03T00:00:00Z");
    let lifted = site.admin.delete(TAKEDOWN).await.expect(200);
    assert_eq!(site.admin.delete(TAKEDOWN).await.expect(200)["revision"], lifted["revision"]);
    assert_eq!(statuses().await, before);
    let harvest = site.guest.get(&format!("{RECORDS}&from=2030-04-03")).await.text();
    assert!(harvest.contains("secret.pdf") && harvest.contains("open access"), "{harvest}");
}

#[actix_web::test]
async fn the_full_text_of_an_item_is_not_searched_while_it_is_taken_down() {
    on_both_engines(async |site: TestApp| {
        site.publish(site.paper_with_pdf("題", &["琵琶湖の水質"]).await).await;
        site.run_jobs().await;
        let becomes = async |ids: &[i64]| {
            crate::support::until(async || site.guest.finds("琵琶湖").await == ids).await;
        };
        becomes(&[1]).await;
        site.admin.put(TAKEDOWN, notice()).await.expect(200);
        assert!(!site.guest.get("/api/v1/search?q=琵琶湖").await.text().contains("水質"));
        becomes(&[]).await;
        site.admin.delete(TAKEDOWN).await.expect(200);
        becomes(&[1]).await;
    })
    .await;
}

#[actix_web::test]
async fn an_owner_can_neither_lift_a_takedown_nor_get_round_it() {
    let site = TestApp::start().await;
    let owner = owned_with_file(&site).await;
    drop_approval(&site).await;
    let outsider = site.administrator_of(site.index(0, "Letters").await).await;
    site.admin.put(TAKEDOWN, notice()).await.expect(200);
    for client in [&owner, &outsider] {
        client.put(TAKEDOWN, notice()).await.expect(403);
        client.put(RETRACTION, notice()).await.expect(403);
        client.delete(TAKEDOWN).await.expect(403);
        assert_eq!(client.get(FILE).await.status, 403);
    }
    assert_eq!(owner.get(ITEM).await.expect(200)["files"][0]["downloadable"], false);

    let again = owner.upload("b.txt", b"text again").await;
    let activity =
        edited(&owner, 1, |deposit| deposit["files"] = json!([deposit["files"][0], again])).await;
    assert_eq!(owner.get(&format!("{activity}/files/a.txt")).await.status, 403);
    let draft = owner.get(&activity).await.expect(200)["draft"].take();
    let upgrade = with(&draft, json!({"version_mode": "upgrade"}));
    owner.put(&format!("{activity}/draft"), upgrade).await.expect(200);
    advance(&owner, &activity, 1).await;
    assert_eq!(site.guest.get(ITEM).await.expect(200)["version"], 2);
    for address in [FILE, "/record/1/files/b.txt", "/record/1.1/files/a.txt"] {
        assert_eq!(site.guest.get(address).await.status, 403);
    }
}

#[actix_web::test]
async fn no_undo_import_bulk_edit_restore_or_going_back_lifts_a_takedown() {
    let site = TestApp::start().await;
    site.publish(with_files(&[&site.admin.upload("a.txt", b"text").await])).await;
    let bulk_edit = async |name: &str| {
        let change =
            json!({"set_field": {"property": "dc:publisher", "values": [{"value": name}]}});
        let edit = json!({"selection": {"ids": "1"}, "change": change, "preview": false});
        assert!(site.admin.post("/api/v1/bulk-edits", edit).await.status < 300);
        site.run_jobs().await;
    };
    let stays_down = async || {
        assert_eq!(site.guest.get(FILE).await.status, 403);
        assert!(site.guest.get(ITEM).await.expect(200)["takedown"].is_object());
    };
    let export = async |format: &str| {
        site.admin.get(&format!("/api/v1/export?format={format}&ids=1")).await.body
    };
    let import = async |zip: &[u8]| {
        let import = site.check_import(&[("export.zip", zip)], json!({})).await;
        assert_eq!(site.run_import(&import).await["unchanged"], 1);
    };
    let (first, weko, jpcoar) =
        (site.stored(1).await, export("weko").await, export("jpcoar").await);
    bulk_edit("前").await;
    site.admin.put(TAKEDOWN, notice()).await.expect(200);
    undo_latest(&site).await;
    assert_eq!(site.stored(1).await, first);
    stays_down().await;
    for zip in [weko, jpcoar] {
        import(&zip).await;
        stays_down().await;
    }
    bulk_edit("後").await;
    stays_down().await;
    let history = site.admin.get("/api/v1/items/1/history").await.expect(200)["hits"].take();
    assert!(each(&history, "action").contains(&&json!("item.take_down")));
    let created = &history.as_array().unwrap().last().unwrap()["id"];
    site.admin
        .post("/api/v1/items/1/go-back", json!({"to": created, "reopen": true}))
        .await
        .expect(200);
    stays_down().await;
    site.admin.delete(ITEM).await.expect(204);
    assert!(site.admin.post(RESTORE, json!({"items": [1]})).await.status < 300);
    stays_down().await;

    let exported_meanwhile = export("jpcoar").await;
    site.admin.delete(TAKEDOWN).await.expect(200);
    import(&exported_meanwhile).await;
    assert_eq!(site.stored(1).await, first);
}

#[actix_web::test]
async fn a_doi_needs_no_file_while_its_item_is_taken_down() {
    let site = TestApp::start().await;
    site.paper("題").await;
    site.admin.post("/api/v1/items/1/doi", json!({"agency": "JaLC"})).await.expect(201);
    let mut bare = fixtures::paper("改題");
    bare["metadata"]["file"] = json!([]);
    site.admin.put(ITEM, bare.clone()).await.expect(422);
    site.admin.put(TAKEDOWN, notice()).await.expect(200);
    site.admin.put(ITEM, bare.clone()).await.expect(200);
    assert_eq!(site.admin.get("/api/v1/items/1/delivery").await.expect(200)["findings"], json!([]));
    bare["metadata"]["bibliographic"] = json!([]);
    site.admin.put(ITEM, bare).await.expect(422);
    site.admin.delete(TAKEDOWN).await.problem(409, "doi_needs_file");
    site.admin.put(ITEM, fixtures::paper("改題")).await.expect(200);
    site.admin.delete(TAKEDOWN).await.expect(200);
}

#[actix_web::test]
async fn a_retraction_leaves_the_files_open_and_can_be_corrected_and_removed() {
    let site = TestApp::start().await;
    owned_with_file(&site).await;
    let listed = async || site.guest.get("/api/v1/search?q=").await.expect(200)["hits"][0].take();
    assert!(listed().await["retracted"].is_null());
    for wrong in [json!({"ja": " "}), json!({"en": "x".repeat(2001)}), json!({"ja": "a\u{1b}b"})] {
        site.admin.put(RETRACTION, json!({"notice": wrong})).await.expect(422);
    }
    let first = site.admin.put(RETRACTION, notice()).await.expect(200);
    assert_eq!(site.guest.get(FILE).await.text(), "text");
    assert_eq!(listed().await["retracted"], true);
    assert!(site.guest.get("/browse/indexes/1?lang=en").await.text().contains(">Retracted<"));

    let seen = site.admin.with_header("if-match", &format!("\"{}\"", first["revision"]));
    let corrected = json!({"notice": {"ja": "図2に誤りがあります"}});
    seen.put(RETRACTION, corrected).await.expect(200);
    seen.put(RETRACTION, notice()).await.expect(412);
    let page = site.guest.get("/records/1?lang=en").await.text();
    let notice_at = page.find(r#"lang="ja">図2に誤りがあります"#).unwrap();
    assert!(notice_at < page.find("item-title").unwrap());
    site.admin.delete(RETRACTION).await.expect(200);
    assert!(site.guest.get(ITEM).await.expect(200)["retraction"].is_null());
    assert!(listed().await["retracted"].is_null());
}

#[actix_web::test]
async fn notes_reach_the_items_staff_and_no_one_else() {
    let site = TestApp::start().await;
    let owner = owned_with_file(&site).await;
    let outsider = site.administrator_of(site.index(0, "Letters").await).await;
    let (before, history) = (owner.get(ITEM).await.text(), "/api/v1/items/1/history");
    let told = owner.get(history).await.expect(200);
    site.admin.post(NOTES, json!({"text": "\n"})).await.expect(422);
    let note = site.admin.post(NOTES, json!({"text": "confidential"})).await.expect(201);
    let path = format!("{NOTES}/{}", note["id"]);
    for client in [&owner, &outsider] {
        for (method, path) in [
            (Method::GET, NOTES),
            (Method::POST, NOTES),
            (Method::PUT, &path),
            (Method::DELETE, &path),
        ] {
            client
                .send(method, path, |request| request.json(&json!({"text": "x"})))
                .await
                .expect(403);
        }
    }
    assert_eq!(owner.get(ITEM).await.text(), before);
    assert_eq!(owner.get(history).await.expect(200), told);
    for address in DESCRIPTIONS.into_iter().chain(["/api/v1/items/1/deposit", "/api/v1/audit-log"])
    {
        assert!(!site.admin.get(address).await.text().contains("confidential"), "{address}");
    }
    site.paper("別").await;
    site.admin.delete(&format!("/api/v1/items/2/notes/{}", note["id"])).await.expect(404);

    let seen = site.admin.with_header("if-match", &format!("\"{}\"", note["revision"]));
    seen.put(&path, json!({"text": "reworded"})).await.expect(200);
    seen.put(&path, json!({"text": "stale"})).await.expect(412);
    seen.delete(&path).await.expect(412);
    assert_eq!(each(&site.admin.get(NOTES).await.expect(200), "text"), ["reworded"]);
    site.admin.delete(&path).await.expect(204);
    assert_eq!(site.admin.get(NOTES).await.expect(200), json!([]));
}

#[actix_web::test]
async fn a_community_administrator_lifts_their_own_notice_and_not_an_administrators() {
    let site = TestApp::start().await;
    let keeper = site.administrator_of(1).await;
    keeper.post("/api/v1/items", fixtures::paper("題")).await.expect(201);
    for path in [TAKEDOWN, RETRACTION] {
        keeper.put(path, notice()).await.expect(200);
        keeper.delete(path).await.expect(200);
        keeper.put(path, notice()).await.expect(200);
        site.admin.put(path, notice()).await.expect(200);
        keeper.delete(path).await.problem(403, "placed_by_administrator");
        keeper.put(path, json!({"notice": {"en": "Mine"}})).await.expect(403);
        site.admin.delete(path).await.expect(200);
    }
}

#[actix_web::test]
async fn an_export_carries_no_file_that_is_taken_down_and_still_comes_back_unchanged() {
    let site = TestApp::start().await;
    owned_with_file(&site).await;
    site.admin.put(TAKEDOWN, notice()).await.expect(200);
    let package = site.admin.get("/api/v1/export?format=weko&ids=1").await.body;
    assert!(unzip(&package).iter().all(|(name, _)| !name.ends_with("a.txt")));
    let import = site.check_import(&[("export.zip", &package)], json!({})).await;
    assert_eq!(site.run_import(&import).await, counts(0, 0, 1, 0));
}
