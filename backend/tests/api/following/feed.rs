//! A client that follows the cursor ends with exactly the items that its user may see.

use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use super::{news, page};
use crate::support::command::Bunko;
use crate::support::{TestApp, fixtures};

fn paper_with(changes: Value) -> Value {
    let mut paper = fixtures::paper("琵琶湖の水質");
    paper.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    paper
}

#[actix_web::test]
async fn each_way_into_and_out_of_sight_is_told_and_a_private_item_never() {
    let site = TestApp::start().await;
    site.set_time("2027-03-31T03:00:00Z");
    let (admin, mut cursor) = (&site.admin, String::new());
    let (branch, closed) = (site.index(0, "Branch").await, site.index(0, "Closed").await);
    admin.patch(&format!("/api/v1/indexes/{closed}"), json!({"public": false})).await.expect(200);
    let mut embargoed = admin.upload("a.txt", b"text").await;
    embargoed["opens_on"] = json!("2027-04-02");
    for changes in [
        json!({"files": [embargoed]}),
        json!({"indexes": [branch]}),
        json!({"public": false}),
        json!({"publish_date": "2027-04-01"}),
    ] {
        site.publish(paper_with(changes)).await;
    }
    let mut expect = async |told: &str| assert_eq!(news(&site.guest, &mut cursor).await, told);
    expect("+1 +2").await;
    expect("").await;

    admin
        .put("/api/v1/items/3", paper_with(json!({"public": false, "indexes": [branch]})))
        .await
        .expect(200);
    expect("").await;
    site.set_time("2027-03-31T15:00:00Z");
    expect("+4").await;
    site.set_time("2027-04-01T15:00:00Z");
    expect("+1").await;

    let index = format!("/api/v1/indexes/{branch}");
    for (change, told) in [
        (json!({"public": false}), "-2"),
        (json!({"public": true}), "+2"),
        (json!({"parent": closed}), "-2"),
        (json!({"parent": 0, "public_date": "2027-04-03"}), ""),
    ] {
        admin.patch(&index, change).await.expect(200);
        expect(told).await;
    }
    site.set_time("2027-04-02T15:00:00Z");
    expect("+2").await;
    // A client that asked for the item while it was closed has dropped it.
    for public in [false, true] {
        admin.patch(&index, json!({"public": public})).await.expect(200);
    }
    expect("+2").await;

    admin.delete("/api/v1/items/3").await.expect(204);
    admin.delete("/api/v1/items/4").await.expect(204);
    expect("-4").await;
    admin.post("/api/v1/deleted-items/restore", json!({"items": [3, 4]})).await.expect(204);
    expect("+4").await;
    admin.post("/api/v1/items/4/doi", json!({"agency": "JaLC"})).await.expect(201);
    expect("+4").await;
    assert_eq!(news(admin, &mut String::new()).await, "+1 +2 +3 +4");
}

#[actix_web::test]
async fn an_earlier_cursor_names_what_came_and_went_but_nothing_that_never_was_in_sight() {
    let site = TestApp::start().await;
    site.set_time("2027-04-01T03:00:00Z");
    let (admin, branch, mut lost) = (&site.admin, site.index(0, "Branch").await, String::new());
    let set = async |path: &str, public: bool| {
        admin.patch(&format!("/api/v1{path}"), json!({"public": public})).await.expect(200);
    };
    let index = format!("/indexes/{branch}");
    set(&index, false).await;
    for changes in [
        json!({"public": false}),
        json!({"indexes": [branch]}),
        json!({"indexes": [branch], "public": false}),
        json!({"publish_date": "2027-04-02"}),
        json!({"publish_date": "2027-04-02"}),
        json!({"indexes": [branch], "publish_date": "2027-04-02"}),
    ] {
        site.publish(paper_with(changes)).await;
    }
    assert_eq!(news(&site.guest, &mut lost).await, "");
    let expect = async |told: &str| assert_eq!(news(&site.guest, &mut lost.clone()).await, told);

    // Item 3 is public, and its index open, but never both at once.
    for path in ["/items/1", "/items/3", &index] {
        set(path, true).await;
        set(path, false).await;
    }
    expect("-1 -2").await;
    // Item 4 is hidden before its day, and item 6's index was open only before it.
    set("/items/4", false).await;
    site.set_time("2027-04-02T03:00:00Z");
    expect("-1 -2 +5").await;
    set("/items/5", false).await;
    site.paper("題").await;
    admin.delete("/api/v1/items/7").await.expect(204);
    expect("-1 -2 -5 -7").await;
}

#[actix_web::test]
async fn an_earlier_cursor_names_what_a_passing_right_had_shown() {
    let site =
        TestApp::start_with(|config| config.trusted_proxies = vec!["127.0.0.1".into()]).await;
    let (admin, user) = (&site.admin, site.user("reader", Role::General).await);
    let from = |address| site.guest.with_header("x-forwarded-for", address);
    let followers = [user.clone(), from("192.0.2.7"), from("198.51.100.7")];
    admin.post("/api/v1/groups", json!({"name": "Law"})).await.expect(201);
    let (limited, theirs) = (site.index(0, "Limited").await, site.index(0, "Theirs").await);
    let browsing = json!({"browsing": {"roles": Role::ALL, "groups": [1]}});
    admin.patch(&format!("/api/v1/indexes/{limited}"), browsing).await.expect(200);
    let community = json!({"slug": "law", "name": {"en": "Law"}, "index": theirs});
    admin.post("/api/v1/communities", community).await.expect(201);
    let publish = async || {
        site.publish(paper_with(json!({"indexes": [limited]}))).await;
        site.publish(paper_with(json!({"indexes": [theirs], "public": false}))).await;
    };
    publish().await;
    site.publish(paper_with(json!({"public": false}))).await;
    let mut lost = [const { String::new() }; 3];
    for (follower, cursor) in followers.iter().zip(&mut lost) {
        assert_eq!(news(follower, cursor).await, "");
    }

    let open =
        json!({"name": "Law", "members": [{"user": user.user}], "networks": ["192.0.2.0/24"]});
    for group in [open, json!({"name": "Law"})] {
        admin.put("/api/v1/groups/1", group).await.expect(200);
    }
    for (role, community) in [(Role::CommunityAdministrator, Some(1)), (Role::General, None)] {
        let account =
            json!({"name": "reader", "display_name": "R", "role": role, "community": community});
        admin.put(&format!("/api/v1/users/{}", user.user), account).await.expect(200);
    }
    publish().await;
    for ((follower, cursor), told) in followers.iter().zip(&mut lost).zip(["-1 -2", "-1", ""]) {
        assert_eq!(news(follower, cursor).await, told);
    }
}

#[actix_web::test]
async fn a_cursor_is_followed_only_from_the_networks_in_which_it_began() {
    let site =
        TestApp::start_with(|config| config.trusted_proxies = vec!["127.0.0.1".into()]).await;
    let [library, laboratory, home, train] =
        ["192.0.2.7", "192.0.2.200", "198.51.100.7", "203.0.113.7"]
            .map(|address| site.guest.with_header("x-forwarded-for", address));
    let campus = |range: &str| json!({"name": "Campus", "networks": [range]});
    site.admin.post("/api/v1/groups", campus("192.0.2.0/24")).await.expect(201);
    let limited = site.index(0, "Limited").await;
    let browsing = json!({"browsing": {"roles": Role::ALL, "groups": [1]}});
    site.admin.patch(&format!("/api/v1/indexes/{limited}"), browsing).await.expect(200);
    let (mut inside, mut outside) = (String::new(), String::new());
    assert_eq!(news(&library, &mut inside).await, "");
    assert_eq!(news(&home, &mut outside).await, "");

    site.publish(paper_with(json!({"indexes": [limited]}))).await;
    for (follower, cursor) in [(&library, &outside), (&home, &inside)] {
        let answer = follower.get(&format!("/api/v1/changes?after={cursor}")).await;
        let refusal = answer.problem(410, "cursor_expired");
        let cause = refusal["detail"].as_str().unwrap();
        assert!(cause.contains("ネットワーク") || cause.contains("networks"), "{cause}");
    }
    assert_eq!(news(&train, &mut outside).await, "");
    let mut lost = inside.clone();
    assert_eq!(news(&laboratory, &mut inside).await, "+1");

    // What the laboratory was told is taken back, wherever the follower is by then.
    site.admin.put("/api/v1/groups/1", campus("203.0.113.0/24")).await.expect(200);
    assert_eq!(news(&home, &mut lost).await, "-1");
    assert_eq!(news(&home, &mut outside).await, "");
}

#[actix_web::test]
async fn a_cursor_is_its_users_own_and_stays_while_nothing_happens() {
    let site = TestApp::start().await;
    site.paper("題").await;
    let (user, mut cursor) = (site.user("reader", Role::General).await, String::new());
    news(&site.admin, &mut cursor).await;
    let kept = cursor.clone();
    assert_eq!(page(&site.admin, &mut cursor, 10).await, (Vec::new(), false));
    assert_eq!(cursor, kept);
    for other in [&user, &site.guest] {
        other
            .get(&format!("/api/v1/changes?after={cursor}"))
            .await
            .problem(400, "cursor_of_another_user");
    }
    for bad in ["0", "2027-04-01", &cursor[1..]] {
        site.admin.get(&format!("/api/v1/changes?after={bad}")).await.problem(400, "bad_cursor");
    }
}

#[actix_web::test]
async fn a_cursor_outlives_a_restore_unless_it_is_newer_than_the_backup() {
    let (original, restored) = (Bunko::new().await, Bunko::new().await);
    original.run(&["demo", "--items", "2"], 0);
    let (server, mut older) = (original.serve(), String::new());
    let admin = original.admin(&server);
    assert_eq!(news(&server.guest, &mut older).await, "+1 +2");
    let deposit = admin.get("/api/v1/items/1/deposit").await.expect(200);
    admin.post("/api/v1/items", deposit.clone()).await.expect(201);
    let backup = original.folder.path().join("site.zip").display().to_string();
    original.run(&["backup", &backup], 0);
    admin.post("/api/v1/items", deposit.clone()).await.expect(201);
    let mut newer = older.clone();
    assert!(news(&server.guest, &mut newer).await.ends_with("+3 +4"));

    restored.run(&["restore", &backup], 0);
    let server = restored.serve();
    assert!(news(&server.guest, &mut older).await.ends_with("+3"));
    // Also once the restored site has used the lost revisions again.
    let admin = restored.admin(&server);
    for _ in 0..20 {
        server
            .guest
            .get(&format!("/api/v1/changes?after={newer}"))
            .await
            .problem(410, "cursor_expired");
        admin.post("/api/v1/items", deposit.clone()).await.expect(201);
    }
}

#[actix_web::test]
async fn a_hit_and_an_item_have_their_time_of_change_and_their_authors_identifiers() {
    let site = TestApp::start().await;
    let mut paper = fixtures::paper("題");
    let orcid = "0000-0002-1825-0097";
    paper["metadata"]["creator"].as_array_mut().unwrap().push(json!({
        "jpcoar:creatorName": [{"value": "例示, 太郎", "xml:lang": "ja"}],
        "jpcoar:nameIdentifier": [{"value": orcid, "nameIdentifierScheme": "ORCID"}],
    }));
    site.publish(paper).await;
    site.set_time("2030-04-01T00:00:00Z");
    site.admin.post("/api/v1/items/1/doi", json!({"agency": "JaLC"})).await.expect(201);
    let authors = json!([{"position": 1, "author": null, "identifiers": [{"scheme": "ORCID", "value": orcid}]}]);
    let item = site.guest.get("/api/v1/items/1").await.expect(200);
    let hit = site.guest.get("/api/v1/search").await.expect(200)["hits"][0].take();
    let change = site.guest.get("/api/v1/changes").await.expect(200)["changes"][0].take();
    assert_eq!([&item["authors"], &hit["authors"]], [&authors; 2]);
    assert!(item["updated_at"].as_str().unwrap().starts_with("2030-04-01"));
    assert_eq!([&hit["updated_at"], &change["updated_at"]], [&item["updated_at"]; 2]);

    let mut item_type = site.admin.get("/api/v1/item-types/2").await.expect(200);
    let mut fields = item_type["fields"].as_array_mut().unwrap().iter_mut();
    fields.find(|field| field["id"] == "creator").unwrap()["hidden_parts"] =
        json!(["jpcoar:nameIdentifier"]);
    site.admin.put("/api/v1/item-types/2", item_type).await.expect(200);
    for path in ["/api/v1/items/1", "/api/v1/search"] {
        assert!(!site.guest.get(path).await.text().contains(orcid), "{path}");
    }
}
