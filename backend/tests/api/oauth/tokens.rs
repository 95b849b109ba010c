//! The scopes and the end of a token that its user makes. `access.txt` has what each scope opens.

use serde_json::json;

use super::{bearing, settings};
use crate::support::command::Bunko;
use crate::support::{TestApp, fixtures};

const TOKENS: &str = "/api/v1/tokens";

#[actix_web::test]
async fn a_token_keeps_to_its_scopes_and_its_end_and_makes_none_that_is_wider() {
    let site = TestApp::start().await;
    site.set_time("2040-01-01T00:00:00Z");
    let make = async |limits| {
        bearing(&site.guest, &site.admin.post(TOKENS, limits).await.expect(201)["secret"])
    };
    for (member, value) in [
        ("scopes", json!([])),
        ("scopes", json!(["item:reed"])),
        ("expires_at", json!("2039-12-31T00:00:00Z")),
    ] {
        let problem =
            site.admin.post(TOKENS, json!({"label": "x", member: value})).await.expect(422);
        assert!(
            problem["errors"][0]["pointer"].as_str().unwrap().starts_with(&format!("/{member}"))
        );
    }

    for scope in ["deposit:write", "item:update", "item:delete", "workflow:write", "author:write"] {
        let both = json!({"label": "x", "scopes": ["item:read", scope], "read_only": true});
        let refusal = site.admin.post(TOKENS, both).await.expect(422);
        assert_eq!(refusal["errors"][0]["pointer"], "/scopes");
        assert!(refusal.to_string().contains(scope), "{refusal}");
    }

    let depositor = make(json!({"label": "in", "scopes": ["deposit:write"]})).await;
    let mut paper = fixtures::paper("題");
    let (open, mut closed) =
        (depositor.upload("a.txt", b"a").await, depositor.upload("b.txt", b"b").await);
    closed["access"] = json!("signed_in");
    paper["files"] = json!([open, closed]);
    depositor.post("/api/v1/items", paper).await.expect(201);
    let refusal = depositor.delete("/api/v1/items/1").await.problem(403, "insufficient_scope");
    assert!(refusal["detail"].as_str().unwrap().contains("item:delete"));
    depositor.get("/api/v1/%69tems/1").await.problem(403, "insufficient_scope");
    let narrower = json!({"label": "x", "scopes": ["deposit:write"]});
    depositor.post(TOKENS, narrower).await.problem(403, "insufficient_scope");
    // At a public address that it has no scope for, it is a guest.
    assert_eq!(depositor.get("/record/1/files/a.txt").await.text(), "a");
    let as_guest = site.guest.get("/record/1/files/b.txt").await.status;
    assert_eq!(
        (depositor.get("/record/1/files/b.txt").await.status, as_guest / 100),
        (as_guest, 4)
    );

    let reader = make(json!({"label": "out", "scopes": ["item:read"], "read_only": true})).await;
    assert_eq!(reader.get("/record/1/files/b.txt").await.text(), "b");
    let before = site.app.db.reads();
    reader.get("/api/v1/items/1").await.expect(200);
    assert_eq!(site.app.db.reads() - before, 2, "as many as with any other token");

    let ending = make(json!({"label": "brief", "expires_at": "2040-02-01T00:00:00Z"})).await;
    for end in [json!(null), json!("2040-02-01T00:00:01Z")] {
        let longer = ending.post(TOKENS, json!({"label": "x", "expires_at": end})).await;
        longer.problem(422, "token_outlasts");
    }
    ending
        .post(TOKENS, json!({"label": "x", "expires_at": "2040-02-01T00:00:00Z"}))
        .await
        .expect(201);
    // A body that cannot be read may be refused before the token has been looked up.
    for (route, body) in [
        ("users", json!({})),
        ("user-table", json!({})),
        ("users/1/password-link", json!({})),
        ("users/1/identity-link", json!({})),
        ("users/1/identities", json!({"provider": "oidc", "subject": "someone"})),
        ("sign-on/providers", json!({})),
        ("oauth-clients", json!({"settings": settings()})),
        ("oauth-clients/1/secret", json!({})),
    ] {
        ending.post(&format!("/api/v1/{route}"), body).await.problem(403, "token_outlasts");
    }
    ending.put("/api/v1/users/1", json!({})).await.problem(403, "token_outlasts");
    ending.get("/api/v1/users").await.expect(200);
    let listed = async || site.admin.get(TOKENS).await.text();
    assert!(
        listed().await.contains(r#""scopes":["item:read"]"#) && listed().await.contains("brief")
    );
    site.set_time("2040-02-01T00:00:00Z");
    ending.get(TOKENS).await.problem(401, "invalid_token");
    assert!(!listed().await.contains("brief"));
}

#[actix_web::test]
async fn the_command_makes_a_token_with_scopes_and_a_last_day() {
    let site = Bunko::new().await;
    let server = site.serve();
    let create = ["token", "create", "admin", "--scope", "item:read", "--scope"];
    site.run(&[&create[..], &["item:reed"]].concat(), 2);
    let made = site.run(&[&create[..], &["user:email", "--last-day", "2099-03-31"]].concat(), 0);
    let reader = bearing(&server.guest, &made["token"]);
    reader.get("/api/v1/items").await.expect(200);
    reader.get(TOKENS).await.problem(403, "insufficient_scope");
    let listed = site.admin(&server).get(TOKENS).await.expect(200);
    assert_eq!(listed[0]["scopes"], json!(["item:read", "user:email"]));
    assert_eq!(listed[0]["expires_at"], "2099-03-31T15:00:00Z");
    assert_eq!((&listed[1]["scopes"], &listed[1]["expires_at"]), (&json!(null), &json!(null)));
}
