use bunko_shared::accounts::Role;
use serde_json::json;

use crate::support::TestApp;
use crate::support::activities::each;

#[actix_web::test]
async fn a_new_user_sets_a_password_and_is_shut_out_when_deactivated() {
    let site = TestApp::start().await;
    let new =
        json!({"name": " Hanako ", "display_name": "見本 花子", "email": "Hanako@example.ac.jp"});
    let mut user = site.admin.post("/api/v1/users", new).await.expect(201);
    assert_eq!((&user["name"], &user["role"]), (&json!("hanako"), &json!("contributor")));
    let path = format!("/api/v1/users/{}", user["id"]);
    let link = site.admin.post(&format!("{path}/password-link"), json!({})).await.expect(201);
    let token = link["url"].as_str().unwrap().split_once('#').unwrap().1;
    site.guest
        .post("/api/v1/password", json!({"token": token, "password": "a long password"}))
        .await
        .expect(200);
    let sign_in = json!({"name": "hanako@example.ac.jp", "password": "a long password"});
    site.guest.post("/api/v1/session", sign_in.clone()).await.expect(200);
    let program = site.client_for(serde_json::from_value(user["id"].clone()).unwrap()).await;

    let tab = site.admin.with_header("if-match", &user["revision"].to_string());
    user["active"] = json!(false);
    tab.put(&path, user.clone()).await.expect(200);
    tab.put(&path, user).await.problem(412, "stale_revision");
    site.guest.post("/api/v1/session", sign_in).await.expect(401);
    program.get("/api/v1/groups").await.expect(401);
}

#[actix_web::test]
async fn a_faulty_user_is_refused_field_by_field() {
    let site = TestApp::start().await;
    let faulty = json!({"name": "花子", "email": "hanako", "role": "community_administrator"});
    let problem = site.admin.post("/api/v1/users", faulty).await.expect(422);
    assert_eq!(
        each(&problem["errors"], "pointer"),
        ["/name", "/display_name", "/email", "/community"]
    );
    let problem = site
        .admin
        .post("/api/v1/users", json!({"name": "ADMIN", "display_name": "x"}))
        .await
        .expect(422);
    assert_eq!(each(&problem["errors"], "code"), ["name_taken"]);
}

#[actix_web::test]
async fn no_administrator_reaches_above_their_role_or_demotes_themselves() {
    let site = TestApp::start().await;
    let librarian = site.user("librarian", Role::RepositoryAdministrator).await;
    let account =
        |name: &str, role: &str| json!({"name": name, "display_name": name, "role": role});
    librarian.post("/api/v1/users", account("root", "system_administrator")).await.expect(403);
    librarian.put("/api/v1/users/1", account("admin", "general")).await.expect(403);
    librarian.post("/api/v1/users/1/password-link", json!({})).await.expect(403);
    site.admin
        .put("/api/v1/users/1", account("admin", "general"))
        .await
        .problem(409, "own_account");

    let contributor = site.user("contributor", Role::Contributor).await;
    contributor.get("/api/v1/users").await.expect(403);
    contributor.post("/api/v1/users", account("friend", "general")).await.expect(403);
    contributor.post("/api/v1/groups", json!({"name": "x"})).await.expect(403);
    contributor.post("/api/v1/communities", json!({})).await.expect(403);
}

#[actix_web::test]
async fn a_rank_in_a_group_opens_an_index_at_once() {
    let site = TestApp::start().await;
    let reader = site.user("reader", Role::General).await;
    let group =
        |rank: &str| json!({"name": "法学部", "members": [{"user": reader.user, "rank": rank}]});
    site.admin.post("/api/v1/groups", group("member")).await.expect(201);
    site.admin.post("/api/v1/groups", group("member")).await.expect(422);
    let browsing = json!({"roles": ["general"], "groups": [1], "rank": "moderator"});
    site.admin.patch("/api/v1/indexes/1", json!({"browsing": browsing})).await.expect(200);
    site.paper("学部限定").await;

    reader.get("/api/v1/items/1").await.expect(404);
    site.admin.put("/api/v1/groups/1", group("manager")).await.expect(200);
    reader.get("/api/v1/items/1").await.expect(200);
    assert_eq!(reader.get("/api/v1/groups").await.expect(200)[0]["members"], json!([]));
    site.admin.delete("/api/v1/groups/1").await.problem(409, "group_in_use");
    site.admin.patch("/api/v1/indexes/1", json!({"browsing": {"roles": []}})).await.expect(200);
    site.admin.delete("/api/v1/groups/1").await.expect(204);
}

#[actix_web::test]
async fn a_community_needs_an_id_and_an_index_of_its_own() {
    let site = TestApp::start().await;
    let community = json!({"slug": "law", "name": {"en": "Law"}, "index": 1});
    site.admin.post("/api/v1/communities", community.clone()).await.expect(201);
    let problem = site.admin.post("/api/v1/communities", community).await.expect(422);
    assert_eq!(each(&problem["errors"], "pointer"), ["/slug", "/index"]);
    site.admin.delete("/api/v1/communities/1").await.expect(204);
    assert_eq!(site.admin.get("/api/v1/communities").await.expect(200), json!([]));
}
