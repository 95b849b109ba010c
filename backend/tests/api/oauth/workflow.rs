//! A client that has a workflow publishes nothing without its approval, even for staff.

use reqwest::Method;
use serde_json::json;

use super::{Program, bearing, settings};
use crate::deposit::decide;
use crate::support::activities::set_flow;
use crate::support::imports::zip;
use crate::support::{Client, TestApp, fixtures};

#[actix_web::test]
async fn a_client_with_a_workflow_adds_changes_and_deletes_nothing_without_its_approval() {
    let site = TestApp::start().await;
    let (admin, registration) = (&site.admin, json!({"action": "item_registration"}));
    set_flow(&site, json!([registration])).await;
    let flow = json!({"name": {"en": "Strict"}, "steps": [registration, {"action": "approval"}]});
    admin.post("/api/v1/flows", flow).await.expect(201);
    let workflow = json!({"name": {"en": "Strict"}, "flow": 2, "item_type": 2});
    let strict =
        json!({"workflow": admin.post("/api/v1/workflows", workflow).await.expect(201)["id"]});
    let program = Program::register(&site).await;
    let set = async |scope: &str, deposit| {
        let mut settings = settings();
        (settings["scopes"], settings["deposit"]) =
            (json!(["deposit:write", "item:delete", scope]), deposit);
        admin.put(&program.path, json!({"settings": settings})).await
    };
    set("workflow:write", strict.clone()).await.problem(422, "scope_skips_workflow");
    set("item:update", strict).await.expect(200);
    let acting = bearing(&site.guest, &program.tokens(&site, admin).await["access_token"]);

    let send = async |sender: &Client, method, path: &str, name: &str| {
        let root = json!({"@id": "./", "@type": "Dataset", "name": name, "wk:index": "1"});
        let graph =
            json!({"@graph": [{"@id": "ro-crate-metadata.json", "about": {"@id": "./"}}, root]});
        let body = zip(&[("ro-crate-metadata.json", graph.to_string().as_bytes())]);
        sender.send(method, path, |request| request.body(body)).await
    };
    send(admin, Method::POST, "/sword/service-document", "First").await.expect(201);
    for refusal in [
        acting.post("/api/v1/items", fixtures::paper("題")).await,
        acting.put("/api/v1/items/1", site.stored(1).await).await,
        acting.patch("/api/v1/items/1", json!({"public": false})).await,
        acting.delete("/api/v1/items/1").await,
    ] {
        refusal.problem(403, "client_held_to_workflow");
    }
    let status = send(&acting, Method::PUT, "/sword/deposit/1", "Second").await.expect(202);
    let title = async || site.guest.get("/api/v1/items/1").await.expect(200)["title"].take();
    assert_eq!(title().await, "First");
    let activity = status["links"][0]["@id"].as_str().unwrap().rsplit('/').next().unwrap();
    let history = admin.get(&format!("/api/v1/activities/{activity}")).await.text();
    assert!(history.contains(&format!("Sent by “{}”", settings()["name"].as_str().unwrap())));
    decide(admin, &format!("/api/v1/activities/{activity}"), json!({})).await;
    assert_eq!(title().await, "Second");

    acting.delete("/sword/deposit/1").await.expect(202);
    assert_eq!(title().await, "Second");
    let status = acting.get("/sword/deposit/1").await.expect(200);
    assert!(status["state"][0]["@id"].as_str().unwrap().ends_with("/inWorkflow"), "{status}");
    admin.post("/api/v1/deletion-requests/1/approval", json!({})).await.expect(204);
    assert_ne!(site.guest.get("/api/v1/items/1").await.status, 200);

    set("item:update", json!("direct")).await.expect(200);
    acting.post("/api/v1/items", fixtures::paper("題")).await.expect(201);
    acting.delete("/sword/deposit/2").await.expect(204);
}
