//! A preview is a promise: applying does just what it showed, or is refused with what has moved.

use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use crate::authors::{author, load_table, paper_by};
use crate::support::activities::each;
use crate::support::imports::counts;
use crate::support::{Client, TestApp, fixtures};

const BULK_EDITS: &str = "/api/v1/bulk-edits";
const GRANTS: &str = "/api/v1/doi-grants";
const NAME_KEYS: &str = "#pk_id\tauthorNameInfo[0].familyName\tauthorNameInfo[0].firstName\n";

/// What a refusal names, as codes with their items.
fn moved(problem: &Value) -> Value {
    let errors = problem["errors"].as_array().unwrap().iter();
    errors.map(|error| json!([error["code"], error["item"]])).collect()
}

async fn retitle(site: &TestApp, item: i64, title: &str) {
    let path = format!("/api/v1/items/{item}");
    let mut deposit = site.admin.get(&format!("{path}/deposit")).await.expect(200);
    deposit["metadata"]["title"][0]["value"] = json!(title);
    site.admin.put(&path, deposit).await.expect(200);
}

/// Previews a change of every item, and gives the request that applies it.
async fn previewed_edit(client: &Client, change: Value) -> Value {
    let mut edit = json!({"selection": {"index": 0}, "change": change, "preview": true});
    edit["fingerprint"] =
        client.post(BULK_EDITS, edit.clone()).await.expect(200)["fingerprint"].take();
    edit["preview"] = json!(false);
    edit
}

#[actix_web::test]
async fn a_plan_is_applied_once_by_its_user_to_its_inputs_within_a_day() {
    let site = TestApp::start().await;
    site.set_time("2027-04-01T00:00:00Z");
    let colleague = site.user("colleague", Role::RepositoryAdministrator).await;
    site.paper("琵琶湖の水質").await;
    let (hide, late) = (
        previewed_edit(&site.admin, json!("hide")).await,
        previewed_edit(&site.admin, json!("hide")).await,
    );

    colleague.post(BULK_EDITS, hide.clone()).await.problem(409, "preview_expired");
    for (member, value, code) in [
        ("change", json!("delete"), "preview_differs"),
        ("selection", json!({"ids": "1"}), "preview_differs"),
        ("fingerprint", json!("never-given"), "preview_expired"),
    ] {
        let mut other = hide.clone();
        other[member] = value;
        site.admin.post(BULK_EDITS, other).await.problem(409, code);
    }
    let of_another_kind =
        format!("/api/v1/indexes/1?previewed={}", hide["fingerprint"].as_str().unwrap());
    site.admin.patch(&of_another_kind, json!({"rss": true})).await.problem(409, "preview_differs");
    site.guest.get("/api/v1/items/1").await.expect(200);

    assert_eq!(
        site.admin.post(BULK_EDITS, hide.clone()).await.expect(200)["counts"],
        counts(0, 1, 0, 0)
    );
    site.guest.get("/api/v1/items/1").await.expect(404);
    site.admin.post(BULK_EDITS, hide).await.problem(409, "preview_applied");
    site.set_time("2027-04-02T00:01:00Z");
    site.admin.post(BULK_EDITS, late).await.problem(409, "preview_expired");
}

#[actix_web::test]
async fn a_bulk_edit_is_refused_when_an_item_or_its_outcome_has_moved() {
    let site = TestApp::start().await;
    let (first, second) = (site.paper("一").await, site.paper("二").await);
    let publish = previewed_edit(&site.admin, json!("publish")).await;
    site.admin
        .patch(&format!("/api/v1/items/{second}"), json!({"public": false}))
        .await
        .expect(200);
    let refusal = site.admin.post(BULK_EDITS, publish).await.problem(409, "preview_outdated");
    assert_eq!(moved(&refusal), json!([["item_changed_since", second]]));
    site.guest.get(&format!("/api/v1/items/{second}")).await.expect(404);

    // The DOI kept the first item out of a closed index, until that was opened.
    site.admin.post("/api/v1/items/1/doi", json!({"agency": "JaLC"})).await.expect(201);
    let closed = site.admin.post("/api/v1/indexes", json!({})).await.expect(201)["id"].take();
    let refile = previewed_edit(&site.admin, json!({"move": closed})).await;
    site.admin
        .patch(&format!("/api/v1/indexes/{closed}"), json!({"public": true}))
        .await
        .expect(200);
    let refusal = site.admin.post(BULK_EDITS, refile).await.problem(409, "preview_outdated");
    assert_eq!(moved(&refusal), json!([["item_changed_since", first]]));

    let delete = previewed_edit(&site.admin, json!("delete")).await;
    let newcomer = site.paper("三").await;
    let refusal = site.admin.post(BULK_EDITS, delete).await.problem(409, "selection_changed");
    assert_eq!(moved(&refusal), json!([["item_added_since", newcomer]]));
    assert_eq!(site.admin.get("/api/v1/items").await.expect(200)["total"], 3);
}

#[actix_web::test]
async fn a_bulk_grant_gives_only_the_dois_that_were_shown() {
    let site = TestApp::start().await;
    let mut unfit = fixtures::paper("出版者なし");
    unfit["metadata"]["publisher"] = json!([]);
    let (fit, unfit) = (site.paper("一").await, site.publish(unfit).await);
    let previewed = async || {
        let items = [fit, unfit, fit].map(|item| json!({"item": item}));
        let preview = site
            .admin
            .post(GRANTS, json!({"agency": "JaLC", "items": items, "preview": true}))
            .await;
        let request =
            json!({"agency": "JaLC", "items": items, "previewed": preview.header("preview-token")});
        (request, preview.expect(200))
    };

    let (request, _) = previewed().await;
    retitle(&site, fit, "別の論文").await;
    site.admin
        .put(&format!("/api/v1/items/{unfit}"), fixtures::paper("出版者あり"))
        .await
        .expect(200);
    let refusal = site.admin.post(GRANTS, request).await.problem(409, "preview_outdated");
    assert_eq!(moved(&refusal), json!([["item_changed_since", fit], ["item_added_since", unfit]]));
    assert_eq!(site.admin.get("/api/v1/identifiers").await.expect(200)["total"], 0);

    let (request, shown) = previewed().await;
    assert_eq!(
        json!(each(&shown, "doi")),
        json!(["10.5555/0000000001", "10.5555/0000000002", null])
    );
    assert_eq!(site.admin.post(GRANTS, request).await.expect(200), shown);
    assert_eq!(site.admin.get("/api/v1/identifiers").await.expect(200)["total"], 2);
}

#[actix_web::test]
async fn a_merge_is_refused_when_an_author_or_their_items_have_moved() {
    let site = TestApp::start().await;
    let staying = author(&site.admin, "花子", json!([])).await;
    let going = author(&site.admin, "はなこ", json!([])).await;
    site.publish(paper_by("共著", &[staying, going])).await;
    let path = format!("/api/v1/authors/{staying}/merge");
    let previewed = async || {
        let shown =
            site.admin.post(&path, json!({"from": [going], "preview": true})).await.expect(200);
        (json!({"from": [going], "previewed": shown["token"]}), shown)
    };

    let (request, _) = previewed().await;
    let newcomer = site.publish(paper_by("単著", &[going])).await;
    let other_person = json!({"names": [{"family": "例題", "given": "太郎", "lang": "ja"}]});
    site.admin.put(&format!("/api/v1/authors/{going}"), other_person).await.expect(200);
    let refusal = site.admin.post(&path, request).await.problem(409, "preview_outdated");
    assert_eq!(
        moved(&refusal),
        json!([["item_added_since", newcomer], ["author_changed_since", null]])
    );
    assert_eq!(site.admin.get(&format!("/api/v1/authors/{going}")).await.expect(200)["id"], going);

    let (request, shown) = previewed().await;
    let mut renaming = request.clone();
    renaming["rewrite_names"] = json!(true);
    site.admin.post(&path, renaming).await.problem(409, "preview_differs");
    let merged = site.admin.post(&path, request).await.expect(200);
    for part in ["/author/details", "/author/items", "/items"] {
        let of = |answer: &Value| fixtures::timeless(answer.pointer(part).unwrap());
        assert_eq!(of(&merged), of(&shown));
    }
    assert_eq!(merged["author"]["items"], 2);
}

#[actix_web::test]
async fn an_author_table_goes_in_as_it_was_checked() {
    let site = TestApp::start().await;
    author(&site.admin, "花子", json!([])).await;
    let table = format!("{NAME_KEYS}1\t見本\t華子\n\t例題\t次郎\n7\t例題\t太郎\n");
    let previewed = async || {
        let shown = load_table(&site.admin, "?dry_run=true", table.clone()).await;
        (format!("?previewed={}", shown["token"].as_str().unwrap()), shown)
    };

    let (query, _) = previewed().await;
    let corrected = table.replace("太郎", "太朗");
    assert_eq!(load_table(&site.admin, &query, corrected).await["code"], "preview_differs");
    let renamed = json!({"names": [{"family": "新姓", "given": "花子", "lang": "ja"}]});
    site.admin.put("/api/v1/authors/1", renamed).await.expect(200);
    let refusal = load_table(&site.admin, &query, table.clone()).await;
    assert_eq!(moved(&refusal), json!([["author_row_moved", null]]));
    assert!(refusal["errors"][0]["message"]["en"].as_str().unwrap().contains("row 2"));
    assert_eq!(site.admin.get("/api/v1/authors").await.expect(200)["total"], 1);

    let (query, mut shown) = previewed().await;
    shown.as_object_mut().unwrap().remove("token");
    assert_eq!((&shown["updated"], &shown["created"]), (&json!([1]), &json!([7, 8])));
    assert_eq!(load_table(&site.admin, &query, table.clone()).await, shown);
}

#[actix_web::test]
async fn a_long_table_goes_in_by_several_transactions() {
    let site = TestApp::start().await;
    let rows: String = (1..=2000).map(|id| format!("{id}\t見本\t第{id}子\n")).collect();
    let report = load_table(&site.admin, "", format!("{NAME_KEYS}{rows}")).await;
    assert_eq!(report["created"].as_array().unwrap().len(), 2000);
    let revision = async |id: i64| {
        site.admin.get(&format!("/api/v1/authors/{id}")).await.expect(200)["revision"].as_i64()
    };
    assert!(revision(1).await < revision(2000).await);
}

/// Only storing a plan takes the lock, so a preview that ends in a refusal never needs it.
#[actix_web::test]
async fn previews_are_worked_out_while_someone_else_holds_the_write_lock() {
    let site = TestApp::start().await;
    site.paper("琵琶湖の水質").await;
    site.admin.post("/api/v1/items/1/doi", json!({"agency": "JaLC"})).await.expect(201);
    let held = site.app.db.write().await.unwrap();
    for (preview, body, status) in [
        ("deletion-preview?children=delete", json!({}), 409),
        ("change-preview", json!({"public": false}), 409),
        ("copy-preview", json!({"parent": 99}), 422),
    ] {
        site.admin.post(&format!("/api/v1/indexes/1/{preview}"), body).await.expect(status);
    }
    site.admin
        .post("/api/v1/authors/1/merge", json!({"from": [2], "preview": true}))
        .await
        .expect(404);
    assert_eq!(load_table(&site.admin, "?dry_run=true", NAME_KEYS).await["code"], "no_author_rows");
    drop(held);
}

#[actix_web::test]
async fn the_preview_of_a_bulk_edit_names_the_ids_that_it_leaves_out() {
    let site = TestApp::start().await;
    site.paper("琵琶湖の水質").await;
    let edit = json!({"selection": {"ids": "1,9999"}, "change": "hide", "preview": true});
    assert_eq!(site.admin.post(BULK_EDITS, edit).await.expect(200)["left_out"], json!([9999]));
}
