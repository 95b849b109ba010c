//! The one-time code of an administrator who has a password.

use bunko::program::backups::{backup, closures};
use bunko_shared::accounts::Role;
use chrono::TimeDelta;
use totp_rs::{Builder, Secret};

use super::accounts::behind_proxy;
use super::*;
use crate::support::command::Bunko;

const CODE: &str = "/api/v1/one-time-code";

/// What an app with the secret shows at this Unix time.
fn code_at(secret: &Value, time: i64) -> Value {
    let secret = Secret::try_from_base32(secret["secret"].as_str().unwrap()).unwrap();
    let app = Builder::new().with_secret(secret).build_noncompliant();
    json!({"code": app.generate(time.unsigned_abs()).to_string()})
}

/// Moves the clock on, and gives the code that the app then shows.
fn code_after(site: &TestApp, secret: &Value, seconds: i64) -> Value {
    site.clock.set(site.clock.now() + TimeDelta::seconds(seconds));
    code_at(secret, site.clock.now().timestamp())
}

async fn sign_in(guest: &Client, code: Value) -> Answer {
    guest.post("/api/v1/session", with(&code, json!({"name": "admin", "password": PASSWORD}))).await
}

#[actix_web::test]
async fn a_code_counts_once_confirmed_works_once_and_no_link_gets_round_it() {
    let site = TestApp::start().await;
    let admin = signed_in_by_password(&site, 1).await;
    admin.post(CODE, json!({"password": "another"})).await.problem(422, "wrong_password");
    let secret = admin.post(CODE, json!({"password": PASSWORD})).await.expect(200);
    assert!(secret["qr_code"].as_str().unwrap().contains("<svg"));
    admin.put(CODE, json!({"code": "none"})).await.problem(422, "wrong_code");
    let earlier = browser(&site.guest, &sign_in(&site.guest, json!({})).await).await;

    let first = code_after(&site, &secret, 0);
    let admin = browser(&site.guest, &admin.put(CODE, first.clone()).await).await;
    assert_eq!(earlier.get("/api/v1/session").await.expect(200)["role"], "guest");
    admin.post(CODE, json!({"password": PASSWORD})).await.problem(409, "code_is_on");
    sign_in(&site.guest, json!({})).await.problem(401, "code_required");
    sign_in(&site.guest, first).await.problem(422, "wrong_code");
    let second = code_after(&site, &secret, 60);
    sign_in(&site.guest, second.clone()).await.expect(200);
    sign_in(&site.guest, second).await.problem(422, "wrong_code");

    let reset = password_setting(&site, 1).await;
    let other = with(&reset, json!({"password": "another long password"}));
    site.guest.post("/api/v1/password", other).await.problem(401, "code_required");
    sign_in(&site.guest, code_after(&site, &secret, 60)).await.expect(200);

    for _ in 0..5 {
        sign_in(&site.guest, json!({"code": "none"})).await.problem(422, "wrong_code");
    }
    sign_in(&site.guest, code_after(&site, &secret, 60)).await.problem(429, "too_many_codes");
    let reset = with(&reset, code_after(&site, &secret, 15 * 60));
    let admin = browser(&site.guest, &site.guest.post("/api/v1/password", reset).await).await;
    sign_in(&site.guest, json!({})).await.problem(401, "code_required");

    admin.post(&format!("{CODE}/removal"), code_after(&site, &secret, 60)).await.expect(204);
    sign_in(&site.guest, json!({})).await.expect(200);
}

#[actix_web::test]
async fn a_command_is_the_way_back_in() {
    let bunko = Bunko::new().await;
    let server = bunko.serve();
    let token = server.started["password_link"].as_str().unwrap().split_once('#').unwrap().1;
    let set =
        server.guest.post("/api/v1/password", json!({"token": token, "password": PASSWORD})).await;
    let admin = browser(&server.guest, &set).await;
    let secret = admin.post(CODE, json!({"password": PASSWORD})).await.expect(200);
    admin.put(CODE, code_at(&secret, chrono::Utc::now().timestamp())).await.expect(200);
    sign_in(&server.guest, json!({})).await.problem(401, "code_required");
    assert_eq!(bunko.run(&["remove-code", "admin"], 0), json!({"removed": true}));
    sign_in(&server.guest, json!({})).await.expect(200);
}

/// Gives the app's secret, and the new session.
async fn add_code(site: &TestApp, session: &Client) -> (Value, Client) {
    let secret = session.post(CODE, json!({"password": PASSWORD})).await.expect(200);
    let confirmed = session.put(CODE, code_after(site, &secret, 0)).await;
    (secret, browser(&site.guest, &confirmed).await)
}

#[actix_web::test]
async fn linking_an_identity_takes_the_code_and_securing_an_account_ends_earlier_links() {
    const ATTEMPTS: &str = "/api/v1/sign-on/attempts";
    let site = behind_proxy().await;
    let user = site.user("librarian", Role::RepositoryAdministrator).await.user;
    let link = json!({"provider": "proxy", "purpose": "link"});
    let new_link = async || {
        let made = site.admin.post(&format!("/api/v1/users/{user}/identity-link"), json!({})).await;
        let made = made.expect(201);
        with(&link, json!({"token": made["url"].as_str().unwrap().split_once('#').unwrap().1}))
    };
    let earlier = new_link().await;
    let session = signed_in_by_password(&site, user).await;
    site.guest.post(ATTEMPTS, earlier).await.problem(409, "sign_on_lapsed");
    let earlier = new_link().await;
    let (secret, session) = add_code(&site, &session).await;
    site.guest.post(ATTEMPTS, earlier).await.problem(409, "sign_on_lapsed");

    let own = with(&link, json!({"password": PASSWORD}));
    for (client, request) in [(&site.guest, new_link().await), (&session, own)] {
        client.post(ATTEMPTS, request.clone()).await.problem(401, "code_required");
        client.post(ATTEMPTS, with(&request, code_after(&site, &secret, 60))).await.expect(200);
    }
}

#[actix_web::test]
async fn a_restore_drops_and_names_a_code_that_changed_after_the_backup() {
    let site = TestApp::start().await;
    let (secret, admin) = add_code(&site, &signed_in_by_password(&site, 1).await).await;
    let librarian = site.user("librarian", Role::RepositoryAdministrator).await.user;
    let librarian = signed_in_by_password(&site, librarian).await;
    let zip = site.data.path().join("site.zip");
    backup::write(&site.app, &zip).await.unwrap();
    admin.post(&format!("{CODE}/removal"), code_after(&site, &secret, 60)).await.expect(204);
    add_code(&site, &librarian).await;
    closures::note(&site.app).await;

    let copy = Bunko::new().await;
    let restored = copy.run(&["restore", zip.to_str().unwrap()], 0);
    assert_eq!(restored["closed_again"]["lost_one_time_code"], json!(["admin", "librarian"]));
    assert_eq!(copy.run(&["remove-code", "admin"], 0), json!({"removed": false}));
}
