use std::time::Duration;

use super::*;
use crate::support::command::Bunko;

const RESTORE: &str = "/api/v1/deleted-items/restore";

async fn filed_in(site: &TestApp, paper: i64) -> Value {
    site.admin.get(&format!("{}/deposit", item(paper))).await.expect(200)["indexes"].clone()
}

#[actix_web::test]
async fn only_an_item_that_loses_its_last_index_is_deleted() {
    let site = TestApp::start().await;
    let branch = site.index(0, "Old").await;
    let below = site.index(branch, "Below").await;
    let doomed = site.paper_in(&[branch, below]).await;
    let shared = site.paper_in(&[1, below]).await;
    let moved = site.paper_in(&[below]).await;
    site.admin
        .put(&format!("{}?version=upgrade", item(moved)), fixtures::paper("第2版"))
        .await
        .expect(200);

    site.admin.delete(&at(branch)).await.problem(409, "index_not_empty");
    site.admin
        .delete(&format!("{}?children=move", at(branch)))
        .await
        .problem(422, "index_has_no_parent");
    let preview = site
        .admin
        .post(&format!("{}/deletion-preview?children=delete", at(branch)), json!({}))
        .await
        .expect(200);
    assert_eq!(effects(&preview), json!({"deleted": [doomed], "kept": [shared]}));
    assert_eq!(preview["deleted_indexes"], 2);
    let token = preview["token"].as_str().unwrap();
    site.admin
        .delete(&format!("{}?children=delete&previewed={token}", at(branch)))
        .await
        .expect(204);

    assert_eq!(ids(&site.guest.get("/api/v1/items").await.expect(200)["hits"]), [moved, shared]);
    assert_eq!(filed_in(&site, shared).await, json!([1]));
    site.guest.get(&format!("{}.1", item(moved))).await.expect(200);
    let feed = site.guest.get("/oai?verb=ListIdentifiers&metadataPrefix=oai_dc").await.text();
    assert_eq!(feed.matches("status=\"deleted\"").count(), 1, "{feed}");
    site.admin.delete(&at(branch)).await.expect(404);
    site.admin.delete(&at(site.index(0, "Empty").await)).await.expect(204);
}

#[actix_web::test]
async fn contents_moved_to_the_parent_take_the_place_of_the_index() {
    let site = TestApp::start().await;
    let (gone, after) = (site.index(1, "Gone").await, site.index(1, "After").await);
    let (a, b) = (site.index(gone, "a").await, site.index(gone, "b").await);
    let (direct, deeper) = (site.paper_in(&[gone, 1]).await, site.paper_in(&[b]).await);
    let preview =
        site.admin.post(&format!("{}/deletion-preview?children=move", at(gone)), json!({})).await;
    assert_eq!(effects(&preview.expect(200)), json!({"moved_to_parent": [direct]}));
    site.admin.delete(&format!("{}?children=move", at(gone))).await.expect(204);
    assert_eq!(children(&site.guest, 1).await, [a, b, after]);
    assert_eq!(
        [filed_in(&site, direct).await, filed_in(&site, deeper).await],
        [json!([1]), json!([b])]
    );
    let feed = site.guest.get("/oai?verb=ListIdentifiers&metadataPrefix=oai_dc").await.text();
    assert!(feed.contains(&format!("<setSpec>1:{b}</setSpec>")), "{feed}");
}

#[actix_web::test]
async fn deleted_items_come_back_with_their_files_until_their_time_is_up() {
    let site = TestApp::start().await;
    site.set_time("2027-04-01T00:00:00Z");
    site.set_tree(json!({"restore_days": 10})).await;
    let top = site.index(0, "Top").await;
    let mut deposit = fixtures::paper("ファイルつき");
    deposit["indexes"] = json!([top]);
    deposit["files"] = json!([site.admin.upload("data.txt", b"readings").await]);
    let (with_file, late) = (site.publish(deposit).await, site.paper_in(&[top]).await);
    let closed = id_of(&site.admin.post(INDEXES, json!({"parent": 1})).await.expect(201));
    let secret = site.paper_in(&[closed]).await;
    for index in [top, closed] {
        site.admin.delete(&format!("{}?children=delete", at(index))).await.expect(204);
    }
    let listed = site.admin.get("/api/v1/deleted-items").await.expect(200);
    assert_eq!(listed["total"], 3);
    assert!(listed["hits"][0]["restorable_until"].as_str().unwrap().starts_with("2027-04-11"));
    site.user("depositor", Role::Contributor).await.get("/api/v1/deleted-items").await.expect(403);

    site.admin
        .post(RESTORE, json!({"items": [secret, with_file]}))
        .await
        .problem(422, "restore_needs_index");
    site.admin.post(RESTORE, json!({"items": [with_file], "index": 1})).await.expect(204);
    assert_eq!(
        site.guest.get(&format!("/record/{with_file}/files/data.txt")).await.text(),
        "readings"
    );
    site.admin.post(RESTORE, json!({"items": [secret]})).await.expect(204);
    assert_eq!(filed_in(&site, secret).await, json!([1]));
    site.guest.get(&item(secret)).await.expect(404);

    site.set_time("2027-04-11T01:00:00Z");
    site.admin
        .post(RESTORE, json!({"items": [late], "index": 1}))
        .await
        .problem(409, "not_restorable");
    assert_eq!(site.admin.get("/api/v1/deleted-items").await.expect(200)["total"], 0);
}

#[actix_web::test]
async fn a_server_killed_during_a_deletion_leaves_all_or_nothing() {
    let bunko = Bunko::new().await;
    let record = |n| {
        fixtures::jpcoar(&format!(
            r#"<dc:title xml:lang="ja">報告 {n}</dc:title><dc:type rdf:resource="http://purl.org/coar/resource_type/c_1843">other</dc:type>"#
        ))
    };
    (0..500).for_each(|n| bunko.write(format!("records/{n}.xml"), record(n)));
    bunko.run(&["import", "records", "--index", "Reports///2026"], 0);
    let mut server = bunko.serve();
    let mut admin = bunko.admin(&server);
    // The kill comes later each time, until the deletion gets through.
    for delay in (0..).map(|round| Duration::from_millis(4 << round)) {
        let client = admin.clone();
        let deletion = actix_web::rt::spawn(async move {
            client.try_delete("/api/v1/indexes/1?children=delete").await
        });
        tokio::time::sleep(delay).await;
        drop(server);
        let answered = deletion.await.unwrap();
        server = bunko.serve();
        admin.url.clone_from(&server.guest.url);
        let state = json!([
            ids(&admin.get(INDEXES).await.expect(200)).len(),
            server.guest.get("/api/v1/items?size=1").await.expect(200)["total"],
            admin.get("/api/v1/deleted-items?size=1").await.expect(200)["total"],
        ]);
        if state == json!([0, 0, 500]) {
            return;
        }
        assert_eq!((state, answered), (json!([2, 500, 0]), None));
    }
}

#[actix_web::test]
async fn an_index_cannot_be_deleted_under_a_deposit_that_waits_for_approval() {
    let site = TestApp::start().await;
    let activity = crate::support::activities::submitted(
        &site.user("hanako", Role::Contributor).await,
        "承認待ち",
    )
    .await;
    let refusal = site.admin.delete(&at(1)).await.problem(409, "index_of_activity");
    assert!(refusal["detail"].as_str().unwrap().contains("承認待ち"));
    crate::deposit::decide(&site.admin, &activity, json!({"decision": "cancel"})).await;
    site.admin.delete(&at(1)).await.expect(204);
}
