//! Every way in which a client's access ends, and that a restore undoes none of them.

use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use super::{CLIENTS, ENDED, PROFILE, Program, WORKS, bearing, browser_of, settings};
use crate::backups::back_up;
use crate::support::command::Bunko;
use crate::support::{Client, TestApp};

async fn set_active(site: &TestApp, user: &Client, name: &str, active: bool) {
    let account =
        json!({"name": name, "display_name": name, "role": "contributor", "active": active});
    site.admin.put(&format!("/api/v1/users/{}", user.user), account).await.expect(200);
}

async fn revoke(program: &Program, token: &Value) {
    program.call("/oauth/revoke", &[("token", token.as_str().unwrap())]).await.expect(200);
}

#[actix_web::test]
async fn the_client_its_user_and_an_administrator_can_each_end_its_access() {
    let site = TestApp::start().await;
    let (program, other) = (Program::register(&site).await, Program::register(&site).await);
    let user = site.user("hanako", Role::Contributor).await;
    let bystander = program.tokens(&site, &site.admin).await;

    for kind in ["access_token", "refresh_token"] {
        let tokens = program.tokens(&site, &user).await;
        revoke(&other, &tokens[kind]).await;
        assert_eq!(program.tries(&tokens).await, WORKS);
        revoke(&program, &tokens[kind]).await;
        assert_eq!(program.tries(&tokens).await, ENDED);
    }

    let both = [program.tokens(&site, &user).await, program.tokens(&site, &user).await];
    let pending = program.code(&browser_of(&site, &user).await, "").await;
    let allowed = user.get("/api/v1/allowed-programs").await.expect(200);
    assert_eq!(
        (allowed.as_array().unwrap().len(), &allowed[0]["scopes"]),
        (1, &settings()["scopes"])
    );
    assert_eq!(site.admin.get(CLIENTS).await.expect(200)[0]["users"], 2);
    user.delete("/api/v1/allowed-programs/1").await.expect(204);
    user.delete("/api/v1/allowed-programs/1").await.expect(404);
    assert_eq!([program.tries(&both[0]).await, program.tries(&both[1]).await], [ENDED; 2]);
    program.exchange(&pending, &[]).await.expect(400);

    let tokens = program.tokens(&site, &user).await;
    set_active(&site, &user, "hanako", false).await;
    assert_eq!(program.tries(&tokens).await, ENDED);
    set_active(&site, &user, "hanako", true).await;
    assert_eq!(program.tries(&tokens).await, ENDED);
    assert_eq!(program.tries(&bystander).await, WORKS);

    // A scope that was taken away does not come back without a new consent.
    let mut fewer = settings();
    fewer["scopes"] = json!(["deposit:write"]);
    for settings in [fewer, settings()] {
        site.admin.put(&program.path, json!({"settings": settings})).await.expect(200);
        assert_eq!(program.tries(&bystander).await, (403, 200));
        assert_eq!(program.refresh(&bystander).await.expect(200)["scope"], "deposit:write");
    }
    let renewed = program.with_new_secret(&site.admin).await;
    assert_eq!(program.refresh(&bystander).await.expect(400)["error"], "invalid_client");
    renewed.refresh(&bystander).await.expect(200);
    site.admin.delete(&program.path).await.expect(204);
    assert_eq!(renewed.tries(&bystander).await, ENDED);
}

#[actix_web::test]
async fn what_was_ended_after_a_backup_stays_ended_when_it_is_restored() {
    let site = TestApp::start().await;
    let mut programs = Vec::new();
    for _ in 0..4 {
        let program = Program::register(&site).await;
        let tokens = program.tokens(&site, &site.admin).await;
        programs.push((program, tokens));
    }
    let [(kept, of_admin), deleted, rekeyed, narrowed] = &programs[..] else { unreachable!() };
    let mut users = Vec::new();
    for name in ["a", "b", "c"] {
        let user = site.user(name, Role::Contributor).await;
        users.push((kept.tokens(&site, &user).await, user));
    }
    let reader = json!({"label": "reader", "scopes": ["user:email"]});
    let reader = site.admin.post("/api/v1/tokens", reader).await.expect(201);
    let place = back_up(&site).await["place"].take();

    revoke(kept, &users[0].0["access_token"]).await;
    users[1].1.delete("/api/v1/allowed-programs/1").await.expect(204);
    set_active(&site, &users[2].1, "c", false).await;
    site.admin.delete(&deleted.0.path).await.expect(204);
    rekeyed.0.with_new_secret(&site.admin).await;
    let mut fewer = settings();
    (fewer["scopes"], fewer["redirect_uris"]) = (json!(["user:email"]), json!(["http://[::1]:8/"]));
    site.admin.put(&narrowed.0.path, json!({"settings": fewer})).await.expect(200);
    bunko::program::backups::closures::note(&site.app).await;

    let copy = Bunko::new().await;
    copy.run(&["restore", &format!("{}/1.json", place.as_str().unwrap())], 0);
    let server = copy.serve();
    let there = |program: &Program| Program { guest: server.guest.clone(), ..program.clone() };
    let renewed = there(kept).refresh(of_admin).await.expect(200);
    assert_eq!(there(kept).tries(&renewed).await, WORKS);
    for (program, tokens) in users
        .iter()
        .map(|(tokens, _)| (kept, tokens))
        .chain([(&deleted.0, &deleted.1), (&rekeyed.0, &rekeyed.1)])
    {
        assert_eq!(there(program).tries(tokens).await, ENDED);
    }
    assert_eq!(there(&narrowed.0).refresh(&narrowed.1).await.expect(200)["scope"], "user:email");
    server.guest.get(&narrowed.0.asking("")).await.problem(400, "unknown_redirect_uri");
    let rekeyed_again = there(&rekeyed.0).with_new_secret(&copy.admin(&server)).await;
    rekeyed_again.refresh(&rekeyed.1).await.expect(200);
    let reader = bearing(&server.guest, &reader["secret"]);
    assert_eq!((reader.get(PROFILE).await.status, reader.get(CLIENTS).await.status), (200, 403));
}
