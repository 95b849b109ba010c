use bunko_shared::accounts::Role;
use chrono::TimeDelta;
use serde_json::json;

use super::{
    CRATE, activity_at, assert_refused, bag, dataset, files, package, post, put, state, state_of,
};
use crate::deposit::decide;
use crate::support::activities::each;
use crate::support::imports::{TITLE, TYPE, weko_table, zip};
use crate::support::{TestApp, fixtures};

#[actix_web::test]
async fn staff_create_replace_and_delete_directly() {
    let site = TestApp::start().await;
    let (url, stranger) = (&site.guest.url, site.user("stranger", Role::Contributor).await);
    let first = package(json!({}), &[]);
    let answer = post(&site.admin, &first).await;
    let status = answer.expect(201);
    assert_eq!(answer.header("location"), format!("{url}/sword/deposit/1"));
    assert_eq!(state(&status), "ingested");
    let links = [format!("{url}/records/1"), format!("{url}/record/1/files/a.txt")];
    assert_eq!(json!(each(&status["links"], "@id")), json!(links));
    assert_eq!(site.guest.get("/record/1/files/a.txt").await.text(), "first");
    stranger.get("/sword/deposit/1").await.expect(404);
    assert_refused(&put(&stranger, 1, &first).await, 404, "NotFound", "Not found");

    // The same bytes are one deposit for an hour.
    assert_eq!(post(&site.admin, &first).await.expect(201)["@id"], status["@id"]);
    site.clock.set(site.app.db.now() + TimeDelta::minutes(61));
    assert_eq!(
        post(&site.admin, &first).await.expect(201)["@id"],
        format!("{url}/sword/deposit/2")
    );

    let changes = json!({"name": "Lake data, revised", "wk:editMode": "Upgrade", "hasPart": {"@id": "b.txt"}});
    let second = bag(&[(CRATE, &dataset(changes, &[])), ("data/b.txt", b"second")]);
    let outdated = site.admin.with_header("if-match", "\"1\"");
    assert_refused(&put(&outdated, 1, &second).await, 412, "ETagNotMatched", "changed meanwhile");
    put(&site.admin.with_header("if-match", answer.header("etag")), 1, &second).await.expect(200);
    let item = site.guest.get("/api/v1/items/1").await.expect(200);
    assert_eq!((&item["title"], &item["version"]), (&json!("Lake data, revised"), &json!(2)));
    assert_eq!(files(&site.stored(1).await), json!([["b.txt", "open"]]));
    let only_metadata = dataset(json!({"wk:metadataReplace": true, "hasPart": []}), &[]);
    put(&site.admin, 1, &bag(&[(CRATE, &only_metadata)])).await.expect(200);
    assert_eq!(files(&site.stored(1).await), json!([["b.txt", "open"]]));
    let other = package(json!({"identifier": 2}), &[]);
    assert_refused(&put(&site.admin, 1, &other).await, 400, "BadRequest", "item 1, and no other");
    assert_refused(&post(&site.admin, &other).await, 400, "BadRequest", "id of an item (2)");

    site.admin.delete("/sword/deposit/1").await.expect(204);
    assert_eq!(state_of(&site.admin, 1).await, "deleted");
    site.admin.delete("/sword/deposit/1").await.expect(404);
    let paper = site.paper("題").await;
    site.admin
        .post(&format!("/api/v1/items/{paper}/doi"), json!({"agency": "JaLC"}))
        .await
        .expect(201);
    let refusal = site.admin.delete(&format!("/sword/deposit/{paper}")).await;
    assert_refused(&refusal, 400, "BadRequest", "DOI");
}

#[actix_web::test]
async fn a_contributors_package_waits_for_approval_and_so_does_its_replacement() {
    let site = TestApp::start().await;
    let user = site.user("researcher", Role::Contributor).await;
    let status = post(&user, &package(json!({}), &[])).await.expect(202);
    assert_eq!(state(&status), "inWorkflow");
    site.guest.get("/api/v1/items/1").await.expect(404);
    site.user("stranger", Role::Contributor).await.get("/sword/deposit/1").await.expect(404);
    let (activity, corrected) =
        (activity_at(&status, 0), package(json!({"name": "Corrected"}), &[]));
    assert_refused(&put(&user, 1, &corrected).await, 400, "BadRequest", "under way");
    decide(&site.admin, &activity, json!({"decision": "return", "comment": "The title"})).await;
    assert_eq!(activity_at(&put(&user, 1, &corrected).await.expect(202), 0), activity);
    decide(&site.admin, &activity, json!({})).await;
    assert_eq!(state_of(&user, 1).await, "ingested");
    let title = async || site.guest.get("/api/v1/items/1").await.expect(200)["title"].take();
    assert_eq!(title().await, "Corrected");
    assert_eq!(site.guest.get("/record/1/files/a.txt").await.text(), "first");

    let edit = put(&user, 1, &package(json!({"name": "Edited"}), &[])).await.expect(202);
    assert_eq!(title().await, "Corrected");
    assert_refused(&user.delete("/sword/deposit/1").await, 400, "BadRequest", "A-");
    decide(&site.admin, &activity_at(&edit, 0), json!({})).await;
    assert_eq!(title().await, "Edited");

    // What was rejected or withdrawn can be sent again at once.
    let again = package(json!({"name": "Again"}), &[]);
    let rejected = activity_at(&post(&user, &again).await.expect(202), 0);
    decide(&site.admin, &rejected, json!({"decision": "reject", "comment": "No"})).await;
    assert_eq!(state_of(&user, 2).await, "rejected");
    post(&user, &again).await.expect(202);
    user.delete("/sword/deposit/3").await.expect(204);
    assert_eq!(state_of(&user, 3).await, "deleted");
}

#[actix_web::test]
async fn a_split_crate_goes_in_whole_and_its_items_link_to_each_other() {
    let split = |data_type: &str| {
        let root =
            json!({"wk:isSplited": true, "hasPart": [{"@id": "#:paper"}, {"@id": "#:data"}]});
        let link = json!({"value": "isSupplementedBy", "identifier": "#:data"});
        let paper = json!({"@id": "#:paper", "name": "Paper", "dc:type": "journal article", "wk:itemLinks": link});
        let data = json!({"@id": "#:data", "name": "Data", "dc:type": data_type, "hasPart": {"@id": "files/a.txt"}});
        package(root, &[paper, data])
    };
    for way in ["direct", "workflow", "import"] {
        let site = TestApp::start().await;
        let user = site.user("researcher", Role::Contributor).await;
        let sender = if way == "workflow" { &user } else { &site.admin };
        let refusal = post(sender, &split("nonsense")).await;
        assert_refused(
            &refusal,
            400,
            "ContentMalformed",
            "Item check error: data/ro-crate-metadata.json (2)",
        );
        site.admin.get("/sword/deposit/1").await.expect(404);
        assert_eq!(site.app.blobs.list().await.unwrap(), []);
        match way {
            "direct" => {
                let status = post(sender, &split("dataset")).await.expect(201);
                assert_eq!(status["links"][1]["@id"], format!("{}/records/2", site.guest.url));
            }
            "workflow" => {
                let status = post(sender, &split("dataset")).await.expect(202);
                for place in [1, 0] {
                    decide(&site.admin, &activity_at(&status, place), json!({})).await;
                }
            }
            _ => {
                _ = site
                    .run_import(
                        &site.check_import(&[("a.zip", &split("dataset"))], json!({})).await,
                    )
                    .await
            }
        }
        for (id, other, relation) in [(1, 2, "isSupplementedBy"), (2, 1, "isSupplementTo")] {
            let links = site.guest.get(&format!("/api/v1/items/{id}/links")).await.expect(200);
            assert_eq!(
                json!([each(&links, "item"), each(&links, "relation")]),
                json!([[other], [relation]]),
                "{way}"
            );
        }
        assert_eq!(files(&site.stored(2).await), json!([["a.txt", "not_published"]]));
    }
}

#[actix_web::test]
async fn tables_xml_and_swords_own_bag_are_taken_and_no_file_is_lost() {
    let site = TestApp::start().await;
    let user = site.user("researcher", Role::Contributor).await;
    let keys = [".metadata.path[0]", ".publish_status", TITLE, TYPE, ".file_path[0]"];
    let table =
        weko_table(&keys, &["1|public|表の題|dataset|files/rocrate.zip"]).replace('\t', ",");
    let record = fixtures::jpcoar("<dc:title>XML</dc:title><dc:type>dataset</dc:type>");
    let inner = zip(&[("a.txt", b"a")]);
    let beside: [(&str, &[u8]); 3] = [
        ("data/index.csv", table.as_bytes()),
        ("data/files/rocrate.zip", &inner),
        ("data/a.xml", record.as_bytes()),
    ];
    // The site has no such item type, and a contributor cannot add one.
    let status = post(&user, &zip(&beside)).await.expect(202);
    assert!(status["lastAction"]["log"].as_str().unwrap().contains("data/a.xml"), "{status}");
    decide(&site.admin, &activity_at(&status, 0), json!({})).await;
    let stored = site.stored(1).await;
    assert_eq!(stored["metadata"]["title"][0]["value"], "表の題");
    assert_eq!(files(&stored), json!([["rocrate.zip", "open"], ["a.xml", "not_published"]]));

    let record = fixtures::jpcoar(
        "<dc:title>XML</dc:title><dc:type>dataset</dc:type><dcterms:accessRights>open access</dcterms:accessRights>\
         <jpcoar:file><jpcoar:URI>https://old.example.ac.jp/files/b.txt</jpcoar:URI></jpcoar:file>",
    );
    post(&site.admin, &zip(&[("data/a.xml", record.as_bytes()), ("data/b.txt", b"b")]))
        .await
        .expect(201);
    let stored = site.stored(2).await;
    assert_eq!((files(&stored), &stored["public"]), (json!([["b.txt", "open"]]), &json!(false)));

    let metadata = json!({"@type": "Metadata", "dc:title": "Bagged", "dc:creator": "Mihon, Hanako", "dcterms:abstract": "About"});
    let (metadata, payload) =
        (metadata.to_string(), [("data/x/c.txt", &b"c"[..]), ("data/y/c.txt", b"d")]);
    let entries = [&payload[..], &[("metadata/sword.json", metadata.as_bytes())]].concat();
    let sender =
        site.admin.with_header("packaging", "http://purl.org/net/sword/3.0/package/SWORDBagIt");
    post(&sender, &super::bag_with(&super::manifest(&payload), &entries)).await.expect(201);
    let stored = site.stored(3).await;
    assert_eq!(stored["metadata"]["creator"][0]["jpcoar:creatorName"][0]["value"], "Mihon, Hanako");
    assert_eq!(stored["metadata"]["description"][0]["value"], "About");
    assert_eq!(files(&stored), json!([["x_c.txt", "not_published"], ["y_c.txt", "not_published"]]));
}

#[actix_web::test]
async fn only_staff_deposit_for_someone_else() {
    let site = TestApp::start().await;
    let (user, other) =
        (site.user("user", Role::Contributor).await, site.user("other", Role::Contributor).await);
    let body = package(json!({}), &[]);
    for name in ["other", "nobody"] {
        let refusal = post(&user.with_header("on-behalf-of", name), &body).await;
        assert_refused(&refusal, 412, "OnBehalfOfNotAllowed", "Only staff");
    }
    let token = other.header("authorization").trim_start_matches("Bearer ");
    let refusal = post(&site.admin.with_header("on-behalf-of", token), &body).await;
    assert_refused(&refusal, 400, "BadRequest", "names no user");
    assert!(!refusal.text().contains(token));
    post(&site.admin.with_header("on-behalf-of", "other"), &body).await.expect(201);
    assert_eq!(state_of(&other, 1).await, "ingested");
    post(&user.with_header("on-behalf-of", "user"), &body).await.expect(202);
}
