//! What staff have closed or withdrawn stays so, whatever happens next.

use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use crate::support::activities::{advance, edited};
use crate::support::{TestApp, fixtures};

fn with_files(files: &[&Value]) -> Value {
    let mut paper = fixtures::paper("題");
    paper["files"] = json!(files);
    paper
}

fn closed(file: &Value) -> Value {
    json!({"name": file["name"], "sha256": file["sha256"], "access": "not_published"})
}

#[actix_web::test]
async fn a_closed_file_stays_closed_in_earlier_versions_once_it_is_replaced() {
    let site = TestApp::start().await;
    let (original, redacted) =
        (site.admin.upload("a.txt", b"names").await, site.admin.upload("a.txt", b"*****").await);
    site.publish(with_files(&[&original])).await;
    site.admin
        .put("/api/v1/items/1?version=upgrade", with_files(&[&closed(&original)]))
        .await
        .expect(200);
    site.admin.put("/api/v1/items/1", with_files(&[&redacted])).await.expect(200);
    site.guest.get("/record/1.1/files/a.txt").await.expect(404);
    assert_eq!(site.admin.get("/record/1.1/files/a.txt").await.text(), "names");
    assert_eq!(site.guest.get("/record/1/files/a.txt").await.text(), "*****");
}

#[actix_web::test]
async fn approving_an_edit_does_not_undo_a_takedown_made_meanwhile() {
    let site = TestApp::start().await;
    let mut files = Vec::new();
    for name in ["closed.txt", "removed.txt", "added.txt"] {
        files.push(site.admin.upload(name, name.as_bytes()).await);
    }
    site.publish(with_files(&[&files[0], &files[1]])).await;
    let activity =
        edited(&site.admin, 1, |deposit| deposit["files"][0]["label"] = json!("本文")).await;
    advance(&site.admin, &activity, 2).await;
    site.admin
        .put("/api/v1/items/1", with_files(&[&closed(&files[0]), &files[2]]))
        .await
        .expect(200);
    advance(&site.admin, &activity, 1).await;
    let deposit = site.admin.get("/api/v1/items/1/deposit").await.expect(200);
    let facts = deposit["files"]
        .as_array()
        .unwrap()
        .iter()
        .map(|file| json!([file["name"], file["label"], file["access"]]));
    assert_eq!(
        Value::from_iter(facts),
        json!([["closed.txt", "本文", "not_published"], ["added.txt", "", "open"]])
    );
}

#[actix_web::test]
async fn an_item_of_a_closed_index_is_not_published_by_being_restored() {
    let site = TestApp::start().await;
    let index =
        site.admin.post("/api/v1/indexes", json!({"parent": 1, "public": false})).await.expect(201)
            ["id"]
            .take();
    let mut paper = fixtures::paper("題");
    paper["indexes"] = json!([index]);
    let (deleted, _) = (site.publish(paper.clone()).await, site.publish(paper).await);
    site.admin.delete(&format!("/api/v1/items/{deleted}")).await.expect(204);
    site.admin.delete(&format!("/api/v1/indexes/{index}?children=move")).await.expect(204);
    site.admin.post("/api/v1/deleted-items/restore", json!({"items": [deleted]})).await.expect(204);
    site.guest.get(&format!("/records/{deleted}")).await.expect(404);
}

#[actix_web::test]
async fn a_withdrawn_doi_leaves_a_record_that_also_typed_it() {
    let site = TestApp::start().await;
    let mut paper = fixtures::paper("題");
    paper["item_type"] = json!(7);
    paper["metadata"]["identifier"] =
        json!([{"value": "https://doi.org/10.5555/0000000001", "identifierType": "DOI"}]);
    site.publish(paper).await;
    site.admin.post("/api/v1/items/1/doi", json!({"agency": "JaLC"})).await.expect(201);
    site.admin.post("/api/v1/items/1/doi-withdrawal", json!({"word": "DELETE"})).await.expect(200);
    let doi = json!([{"value": "https://doi.org/10.5555/0000000001", "identifierType": "DOI"}]);
    let same = json!([{"relationType": "isIdenticalTo", "jpcoar:relatedIdentifier": doi}]);
    site.edit_stored(1, |item| item["metadata"]["relation"] = same).await;
    for path in ["/records/1/export/ris", "/records/1/export/bibtex", "/api/v1/items/1/citations"] {
        let answer = site.guest.get(path).await;
        assert!(answer.status == 200 && !answer.text().contains("10.5555"), "{path}");
    }
    for path in ["/records/1", "/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0"] {
        let text = site.user(&path[1..4], Role::General).await.get(path).await.text();
        assert!(text.contains("見本大学") && !text.contains("10.5555"), "{text}");
    }
}
