use bunko_shared::UserId;
use bunko_shared::accounts::Role;
use chrono::TimeDelta;
use serde_json::json;

use crate::support::command::Bunko;
use crate::support::{Client, TestApp};

/// Gives the browser that is signed in by it.
async fn set_password_by_link(site: &TestApp, user: i64) -> Client {
    let tx = site.app.db.write().await.unwrap();
    let link = bunko::records::accounts::passwords::link(&tx, UserId(user)).await.unwrap();
    tx.commit().await.unwrap();
    let form = json!({"token": link.split_once('#').unwrap().1, "password": "correct horse"});
    let answer = site.guest.post("/api/v1/password", form).await;
    site.guest.with_header("cookie", answer.header("set-cookie").split(';').next().unwrap())
}

#[actix_web::test]
async fn a_reset_ends_sessions_and_tokens_and_a_session_expires() {
    let site = TestApp::start_with(|config| config.session_hours = 2).await;
    let program = site.user("depositor", Role::Contributor).await;
    let first = set_password_by_link(&site, program.user).await;
    for client in [&first, &program] {
        client.get("/api/v1/tokens").await.expect(200);
    }
    let second = set_password_by_link(&site, program.user).await;
    for client in [&first, &program] {
        client.get("/api/v1/tokens").await.expect(401);
    }
    for (minutes, status) in [(110, 200), (20, 401)] {
        site.clock.set(site.clock.now() + TimeDelta::minutes(minutes));
        second.get("/api/v1/tokens").await.expect(status);
    }
}

#[actix_web::test]
async fn a_new_site_has_no_password_until_its_link_is_used_once() {
    let bunko = Bunko::new().await;
    let server = bunko.serve();
    let guest = &server.guest;
    guest
        .post("/api/v1/session", json!({"name": "admin", "password": "decoy"}))
        .await
        .problem(401, "wrong_sign_in");
    let token = server.started["password_link"].as_str().unwrap().split_once('#').unwrap().1;

    let short = guest
        .post("/api/v1/password", json!({"token": token, "password": "short"}))
        .await
        .problem(422, "invalid");
    assert_eq!(short["errors"][0]["code"], "too_short");
    let form = json!({"token": token, "password": "correct horse"});
    guest.post("/api/v1/password", form.clone()).await.expect(200);
    guest.post("/api/v1/password", form).await.problem(422, "link_spent");

    let signed_in =
        guest.post("/api/v1/session", json!({"name": "Admin", "password": "correct horse"})).await;
    let cookie = signed_in.header("set-cookie");
    assert!(cookie.contains("HttpOnly") && cookie.contains("SameSite=Lax"), "{cookie}");
    let browser = guest.with_header("cookie", cookie.split(';').next().unwrap());
    browser.post("/api/v1/indexes", json!({})).await.problem(403, "csrf");
    let browser =
        browser.with_header("x-csrf-token", signed_in.expect(200)["csrf_token"].as_str().unwrap());
    browser.post("/api/v1/indexes", json!({})).await.expect(201);

    browser.delete("/api/v1/session").await.expect(204);
    browser.post("/api/v1/indexes", json!({})).await.problem(401, "sign_in_required");
    guest
        .with_header("authorization", "Bearer bk_wrong")
        .get("/api/v1/items")
        .await
        .problem(401, "invalid_token");
}
