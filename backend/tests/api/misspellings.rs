//! A write with a misspelt name is refused, since its default may lose or open something.

use reqwest::Method;
use serde_json::{Value, json};

use crate::support::{TestApp, fixtures};

#[actix_web::test]
async fn every_write_refuses_an_unknown_parameter_by_name() {
    let site = TestApp::start().await;
    site.paper("初版").await;
    let second = fixtures::paper("第2版");
    for path in ["/api/v1/items/1?version_mode=upgrade", "/api/v1/%69tems/1?version_mode=upgrade"] {
        let refusal = site.admin.put(path, second.clone()).await.problem(400, "unknown_parameter");
        let words = refusal["message"]["en"].as_str().unwrap();
        assert!(words.contains("“version_mode”") && words.contains("takes: version"), "{words}");
    }
    assert_eq!(
        site.guest.get("/api/v1/items/1?utm_source=mail").await.expect(200)["title"],
        "初版"
    );
    let upgraded = site.admin.put("/api/v1/items/1?version=upgrade", second).await;
    assert_eq!(upgraded.expect(200)["version"], 2);

    let api: Value = bunko::program::server::document().parse().unwrap();
    for (template, methods) in api["paths"].as_object().unwrap() {
        let parts = template.split('/').map(|part| if part.starts_with('{') { "1" } else { part });
        let path = format!("{}?dry=true", Vec::from_iter(parts).join("/"));
        let writes = methods.as_object().unwrap().keys().filter(|method| *method != "get");
        for method in writes.filter(|_| template.starts_with("/api/")) {
            let method: Method = method.to_uppercase().parse().unwrap();
            site.admin
                .send(method, &path, |request| request)
                .await
                .problem(400, "unknown_parameter");
        }
    }
}

#[actix_web::test]
async fn an_unknown_member_is_refused_and_what_was_got_can_be_put_back() {
    let site = TestApp::start().await;
    let mut paper = fixtures::paper("題");
    paper["files"] = json!([site.admin.upload("a.pdf", b"closed").await]);
    site.publish(paper.clone()).await;
    paper["files"][0]["opens_at"] = json!("2999-04-01");
    let refusal = site.admin.post("/api/v1/items", paper).await.problem(422, "bad_json");
    assert_eq!(refusal["errors"][0]["pointer"], "/files/0/opens_at");
    let user = json!({"name": "left", "display_name": "退職者", "actve": false});
    site.admin.post("/api/v1/users", user).await.problem(422, "bad_json");

    site.admin.post("/api/v1/groups", json!({"name": "Staff"})).await.expect(201);
    let community = json!({"slug": "law", "name": {"en": "Law"}, "index": 1});
    site.admin.post("/api/v1/communities", community).await.expect(201);
    for (from, pointer, to) in [
        ("items/1/deposit", "", "items/1"),
        ("item-types/2", "", "item-types/2"),
        ("users", "/0", "users/1"),
        ("groups", "/0", "groups/1"),
        ("communities", "/0", "communities/1"),
        ("flows", "/0", "flows/1"),
        ("workflows", "/0", "workflows/1"),
        ("site", "/profile", "site/profile"),
        ("settings/display", "", "settings/display"),
        ("settings/tree", "", "settings/tree"),
        ("identifiers/settings", "", "identifiers/settings"),
        ("author-schemes", "/schemes", "author-schemes"),
    ] {
        let got = site.admin.get(&format!("/api/v1/{from}")).await.expect(200);
        let put =
            site.admin.put(&format!("/api/v1/{to}"), got.pointer(pointer).unwrap().clone()).await;
        assert!(put.status < 300, "{to}: {}", put.text());
    }
}
