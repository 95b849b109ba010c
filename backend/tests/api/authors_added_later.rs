//! An author who comes after their items is linked by an identifier, and only offered by a name.

use serde_json::{Value, json};

use crate::authors::{author, load_table};
use crate::support::{Client, TestApp, fixtures, until};

const ORCID: &str = "0000-0002-1825-0097";

fn orcid() -> Value {
    json!([{"scheme": "ORCID", "value": ORCID}])
}

fn paper_by(name: &str, identifier: Option<(&str, &str)>) -> Value {
    let mut paper = fixtures::paper("題");
    let identifier =
        identifier.map(|(scheme, id)| json!({"value": id, "nameIdentifierScheme": scheme}));
    paper["metadata"]["creator"] = json!([{
        "jpcoar:creatorName": [{"value": name, "xml:lang": "ja"}],
        "jpcoar:nameIdentifier": Vec::from_iter(identifier),
    }]);
    paper
}

async fn hits(client: &Client, path: &str, pointer: &str) -> Vec<i64> {
    let page = client.get(&format!("/api/v1{path}")).await.expect(200);
    let hits = page["hits"].as_array().unwrap().iter();
    hits.map(|hit| hit.pointer(pointer).unwrap().as_i64().unwrap()).collect()
}

async fn linked(site: &TestApp, author: i64) -> Vec<i64> {
    site.run_jobs().await;
    hits(&site.admin, &format!("/authors/{author}/items"), "/id").await
}

#[actix_web::test]
async fn a_new_identifier_links_its_items_once_and_a_name_links_none() {
    let site = TestApp::start().await;
    let unlinked = paper_by("旧姓, 花子", Some(("ORCID", ORCID)));
    site.publish(unlinked.clone()).await;
    site.publish(paper_by("見本, 花子", None)).await;
    site.publish(paper_by("見本, 花子", Some(("NRID", "1000012345678")))).await;
    let id = author(&site.admin, "花子", orcid()).await;
    assert_eq!(linked(&site, id).await, [1]);
    assert!(site.stored(1).await.to_string().contains("旧姓"));

    site.admin.put("/api/v1/items/1", unlinked).await.expect(200);
    let path = format!("/api/v1/authors/{id}");
    let mut details = site.admin.get(&path).await.expect(200)["details"].take();
    let e_rad = json!({"scheme": "e-Rad_Researcher", "value": "12345678"});
    details["identifiers"].as_array_mut().unwrap().push(e_rad);
    site.admin.put(&path, details).await.expect(200);
    assert_eq!(linked(&site, id).await, [3], "what an editor unlinked stays so");
}

#[actix_web::test]
async fn a_community_administrators_author_is_linked_everywhere_and_they_learn_of_no_hidden_item() {
    let site = TestApp::start().await;
    let letters = site.index(0, "Letters").await;
    site.publish(paper_by("見本, 花子", None)).await;
    for (index, public) in [(letters, false), (1, true), (1, false)] {
        let mut paper = paper_by("見本, 花子", Some(("ORCID", ORCID)));
        (paper["indexes"], paper["public"]) = (json!([index]), json!(public));
        site.publish(paper).await;
    }
    let keeper = site.administrator_of(letters).await;
    let id = author(&keeper, "花子", orcid()).await;
    assert_eq!(linked(&site, id).await, [4, 3, 2]);
    assert_eq!(hits(&keeper, &format!("/authors/{id}/items"), "/id").await, [3, 2]);
    assert_eq!(keeper.get(&format!("/api/v1/authors/{id}")).await.expect(200)["items"], 2);
    assert!(hits(&keeper, "/batches", "/id").await.is_empty());
    keeper.get("/api/v1/audit-log").await.expect(403);
    keeper.get("/api/v1/items/4/history").await.expect(404);
    let matches = format!("/authors/{id}/name-matches");
    until(async || hits(&site.admin, &matches, "/item/id").await == [1]).await;
    assert!(hits(&keeper, &matches, "/item/id").await.is_empty());
    let person = json!({"item": 1, "field": "creator", "position": 0});
    keeper.post(&format!("/api/v1{matches}"), person).await.expect(403);
}

#[actix_web::test]
async fn a_tables_links_are_undone_with_it() {
    let site = TestApp::start().await;
    site.publish(paper_by("見本, 花子", Some(("ORCID", ORCID)))).await;
    site.publish(paper_by("見本, 太郎", Some(("NRID", "1000012345678")))).await;
    let before = site.stored(1).await;
    let table = format!(
        "#pk_id,authorNameInfo[0].familyName,authorIdInfo[0].idType,authorIdInfo[0].authorId\n\
         7,見本,ORCID,{ORCID}\n8,見本,NRID,1000012345678\n"
    );
    assert_eq!(load_table(&site.admin, "", table).await["created"], json!([7, 8]));
    assert_eq!([linked(&site, 7).await, linked(&site, 8).await], [[1], [2]]);
    let batch = hits(&site.admin, "/batches", "/id").await[0];
    site.admin.post(&format!("/api/v1/batches/{batch}/undo"), json!({})).await.expect(200);
    site.run_jobs().await;
    assert_eq!(site.stored(1).await, before);
    site.admin.get("/api/v1/authors/7").await.expect(404);
}

#[actix_web::test]
async fn name_matches_are_offered_to_link_or_dismiss() {
    let site = TestApp::start().await;
    for name in ["見本, 花子", "見本花子", "見本, 花子郎"] {
        site.publish(paper_by(name, None)).await;
    }
    site.publish(paper_by("見本, 花子", Some(("ORCID", "0000-0001-5109-3700")))).await;
    let id = author(&site.admin, "花子", orcid()).await;
    let matches = format!("/authors/{id}/name-matches");
    let offered =
        async |query: &str| hits(&site.admin, &format!("{matches}{query}"), "/item/id").await;
    until(async || offered("").await == [2, 1]).await;

    let dismissal = format!("/api/v1/authors/{id}/dismissed-items/2");
    for _ in 0..2 {
        site.admin.put(&dismissal, json!(null)).await.expect(204);
    }
    assert_eq!([offered("").await, offered("?dismissed=true").await], [[1], [2]]);
    let path = format!("/api/v1{matches}");
    let person = site.admin.get(&path).await.expect(200)["hits"][0]["person"].take();
    site.admin.post(&path, person.clone()).await.expect(204);
    for stale in [
        person,
        json!({"item": 3, "field": "creator", "position": 0}),
        json!({"item": 2, "field": "creator", "position": 9}),
    ] {
        site.admin.post(&path, stale).await.problem(409, "no_such_match");
    }
    assert_eq!(linked(&site, id).await, [1]);
    site.admin.delete(&dismissal).await.expect(204);
    assert_eq!(offered("").await, [2]);
}

#[actix_web::test]
async fn a_dismissed_pair_stays_so_through_a_merge_until_it_is_brought_back() {
    let site = TestApp::start().await;
    for _ in 0..3 {
        author(&site.admin, "花子", json!([])).await;
    }
    let pairs = async |query: &str| {
        hits(&site.admin, &format!("/author-duplicates{query}"), "/authors/1/id").await
    };
    site.admin.put("/api/v1/authors/2/namesakes/2", json!(null)).await.problem(422, "not_a_pair");
    site.admin.put("/api/v1/authors/2/namesakes/9", json!(null)).await.expect(404);
    site.admin.put("/api/v1/authors/2/namesakes/1", json!(null)).await.expect(204);
    assert_eq!(pairs("").await, [3, 3]);
    site.admin.post("/api/v1/authors/3/merge", json!({"from": [2]})).await.expect(200);
    assert!(pairs("").await.is_empty());
    assert_eq!(pairs("?dismissed=true").await, [3]);
    site.admin.delete("/api/v1/authors/1/namesakes/3").await.expect(204);
    assert_eq!(pairs("").await, [3]);
}
