//! An item's page and JSON are kept between requests, and are never stale or another viewer's.

use std::net::TcpListener;

use bunko::platform::config::Config;
use bunko::reading::usage;
use bunko::records::items::store;
use bunko_shared::ItemId;
use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use crate::support::{Client, TestApp, fixtures};

const ITEM: &str = "/api/v1/items/1";
const PAGE: &str = "/records/1";

/// The item as its JSON and its page both give it, twice over, or null if both refuse it.
async fn seen(client: &Client) -> Value {
    let mut views = Vec::new();
    for _ in 0..2 {
        let (json, page) = (client.get(ITEM).await, client.get(PAGE).await);
        assert_eq!(json.status, page.status);
        if json.status != 200 {
            views.push(Value::Null);
            continue;
        }
        let html = page.text();
        let preloaded = html.split_once(r#"data-path="/items/1">"#).unwrap().1;
        views.push(serde_json::from_str(preloaded.split_once("</script>").unwrap().0).unwrap());
        views.push(json.expect(200));
    }
    assert!(views.iter().all(|view| *view == views[0]), "{views:?}");
    views.remove(0)
}

async fn publish_with_file(site: &TestApp, settings: Value) {
    let mut file = site.admin.upload("a.txt", b"text").await;
    file.as_object_mut().unwrap().extend(settings.as_object().unwrap().clone());
    let mut paper = fixtures::paper("琵琶湖");
    paper["files"] = json!([file]);
    site.publish(paper).await;
}

/// Another server on the same database, as its administrator.
async fn second_node(site: &TestApp) -> Client {
    let app = bunko::app::open(Config::clone(&site.app.config), site.clock.clone()).await.unwrap();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let client = Client::new(&format!("http://{}", listener.local_addr().unwrap()));
    actix_web::rt::spawn(bunko::program::server::serve(app, listener, 1).unwrap());
    client.with_header("authorization", site.admin.authorization())
}

#[actix_web::test]
async fn a_change_on_any_node_shows_in_the_next_request() {
    let site = TestApp::start().await;
    site.paper("琵琶湖").await;
    let (other, reader) = (second_node(&site).await, site.user("reader", Role::General).await);
    let shown = async || {
        let view = seen(&site.guest).await;
        assert_eq!(seen(&reader).await, view);
        view
    };
    assert_eq!(shown().await["title"], "琵琶湖");
    for (admin, title) in [(&site.admin, "淡水の魚"), (&other, "</script>湖底")] {
        admin.put(&format!("{ITEM}?version=upgrade"), fixtures::paper(title)).await.expect(200);
        assert_eq!(shown().await["title"], title);
        assert_eq!(site.guest.get(&format!("{ITEM}.1")).await.expect(200)["title"], "琵琶湖");
        for path in [ITEM, "/api/v1/indexes/1"] {
            for public in [false, true] {
                admin.patch(path, json!({"public": public})).await.expect(200);
                assert_eq!(shown().await.is_object(), public, "{path}");
            }
        }
        admin
            .patch("/api/v1/indexes/1", json!({"name": {"ja": title, "en": "Lake"}}))
            .await
            .expect(200);
        assert_eq!(shown().await["indexes"][0][0]["name"]["ja"], title);
    }
    other.post(&format!("{ITEM}/doi"), json!({"agency": "JaLC"})).await.expect(201);
    assert!(shown().await["permalink"].as_str().unwrap().contains("10.5555"));
    other.put(&format!("{ITEM}/takedown"), json!({"notice": {"en": "Rights"}})).await.expect(200);
    assert!(shown().await["takedown"].is_object());
}

#[actix_web::test]
async fn a_change_shows_among_more_than_are_followed_one_by_one() {
    let site = TestApp::start().await;
    site.paper("琵琶湖").await;
    assert_eq!(seen(&site.guest).await["title"], "琵琶湖");
    let tx = site.app.db.write().await.unwrap();
    let copies = "WITH RECURSIVE n(id) AS (SELECT 2 UNION ALL SELECT id + 1 FROM n WHERE id < 1100) \
        INSERT INTO items (id, owner_id, public, publish_date, researchmap, hold, serial, oai_identifier, revision, created_at, updated_at, erased) \
        SELECT n.id, owner_id, public, publish_date, researchmap, hold, serial, 'copy' || n.id, revision, created_at, updated_at, erased FROM n, items";
    tx.run(copies, []).await.unwrap();
    store::touch_all(&tx, &Vec::from_iter((2..=1100).map(ItemId))).await.unwrap();
    tx.commit().await.unwrap();
    site.admin.patch(ITEM, json!({"public": false})).await.expect(200);
    assert_eq!(seen(&site.guest).await, Value::Null);
}

#[actix_web::test]
async fn a_new_day_and_another_language_have_their_own() {
    let site = TestApp::start().await;
    site.set_time("2027-03-31T14:50:00Z");
    publish_with_file(&site, json!({"opens_on": "2027-04-01"})).await;
    for (now, today, is_open) in [
        ("2027-03-31T14:55:00Z", "2027-03-31", false),
        ("2027-03-31T15:00:00Z", "2027-04-01", true),
        ("2027-03-31T14:56:00Z", "2027-03-31", false),
    ] {
        site.set_time(now);
        assert_eq!(seen(&site.guest).await["files"][0]["downloadable"], is_open);
        assert!(site.guest.get(PAGE).await.text().contains(&format!(r#""today":"{today}""#)));
    }
    let english = site.guest.with_header("accept-language", "en");
    for (client, query, heading) in [
        (&english, "", "<h2>Details"),
        (&site.guest, "", "<h2>詳細情報"),
        (&site.guest, "?lang=en", "<h2>Details"),
    ] {
        let page = client.get(&format!("{PAGE}{query}")).await;
        assert!(page.text().contains(heading) && page.header("link").contains("cite-as"));
        assert_eq!(page.header("set-cookie").is_empty(), query.is_empty());
    }
}

#[actix_web::test]
async fn nobody_gets_what_was_made_for_one_who_sees_more_or_less() {
    let site =
        TestApp::start_with(|config| config.trusted_proxies = vec!["127.0.0.1".into()]).await;
    let campus = json!({"name": "Campus", "networks": ["192.0.2.0/24"]});
    let group = site.admin.post("/api/v1/groups", campus).await.expect(201)["id"].take();
    publish_with_file(&site, json!({"access": "signed_in", "groups": [group]})).await;
    let visitor = site.guest.with_header("x-forwarded-for", "192.0.2.7");
    let reader = site.user("reader", Role::General).await;
    let link = json!({"name": "Reviewer", "files": ["a.txt"]});
    let link = site.admin.post(&format!("{ITEM}/share-links"), link).await.expect(201);
    let link = link["url"].as_str().unwrap().strip_prefix(&site.guest.url).unwrap();
    for _ in 0..2 {
        assert!(site.guest.get(link).await.text().contains(&format!("{link}/files/a.txt")));
        for (client, downloads, edits, is_asked_in) in [
            (&site.admin, true, true, false),
            (&visitor, true, false, false),
            (&site.guest, false, false, true),
            (&reader, false, false, false),
        ] {
            let view = seen(client).await;
            let file = &view["files"][0];
            assert_eq!(
                (&file["downloadable"], &view["can_edit"]),
                (&json!(downloads), &json!(edits))
            );
            assert_eq!(file["refusal"]["sign_in"] == true, is_asked_in);
        }
    }

    // With no such file, it is the indexes that tell readers apart.
    let (inner, outer) = (site.index(0, "Members").await, site.index(0, "Guests").await);
    for (index, role) in [(inner, "general"), (outer, "guest")] {
        let browsing = json!({"browsing": {"roles": [role]}});
        site.admin.patch(&format!("/api/v1/indexes/{index}"), browsing).await.expect(200);
    }
    let mut paper = fixtures::paper("琵琶湖");
    for (indexes, for_reader, for_guest) in [
        (vec![1, inner], Some(2), Some(1)),
        (vec![inner], Some(1), None),
        (vec![outer], None, Some(1)),
    ] {
        paper["indexes"] = json!(indexes);
        site.admin.put(ITEM, paper.clone()).await.expect(200);
        for (client, paths) in [(&reader, for_reader), (&site.guest, for_guest)].repeat(2) {
            assert_eq!(seen(client).await["indexes"].as_array().map(Vec::len), paths);
        }
    }
}

#[actix_web::test]
async fn a_remembered_credential_follows_its_user_and_ends_at_once() {
    let site = TestApp::start().await;
    site.set_time("2040-01-01T00:00:00Z");
    site.paper("琵琶湖").await;
    let other = second_node(&site).await;
    let token = async |limits: Value| {
        let made = site.admin.post("/api/v1/tokens", limits).await.expect(201);
        let secret = made["secret"].as_str().unwrap();
        let client = site.guest.with_header("authorization", &format!("Bearer {secret}"));
        assert_eq!(seen(&client).await["can_edit"], true);
        let as_cookie = site.guest.with_header("cookie", &format!("bunko_session={secret}"));
        assert_eq!(seen(&as_cookie).await["can_edit"], false);
        (client, made["id"].as_str().unwrap().to_owned())
    };
    let (revoked, id) = token(json!({"label": "a"})).await;
    other.delete(&format!("/api/v1/tokens/{id}")).await.expect(204);
    revoked.get(ITEM).await.problem(401, "invalid_token");
    let (ending, _) = token(json!({"label": "b", "expires_at": "2040-02-01T00:00:00Z"})).await;
    site.set_time("2040-02-01T00:00:00Z");
    ending.get(PAGE).await.problem(401, "invalid_token");

    let staff = site.user("keeper", Role::RepositoryAdministrator).await;
    assert_eq!(seen(&staff).await["can_edit"], true);
    let account =
        json!({"name": "keeper", "display_name": "新しい名前", "role": "general", "active": true});
    other.put(&format!("/api/v1/users/{}", staff.user), account).await.expect(200);
    assert_eq!(seen(&staff).await["can_edit"], false);
    assert!(staff.get(PAGE).await.text().contains("新しい名前"));
    assert!(!site.guest.get(PAGE).await.text().contains("新しい名前"));
}

#[actix_web::test]
async fn views_are_counted_and_saving_them_leaves_the_answers_in_place() {
    let site = TestApp::start().await;
    let ids = [site.paper("一").await, site.paper("二").await, site.paper("三").await];
    let mut reads = Vec::new();
    for version in 140..143 {
        let agent = format!("Mozilla/5.0 Firefox/{version}.0");
        let (visitor, before) = (site.guest.with_header("user-agent", &agent), site.app.db.reads());
        for id in ids {
            visitor.get(&format!("/records/{id}")).await.expect(200);
        }
        reads.push(site.app.db.reads() - before);
        usage::save(&site.app).await.unwrap();
    }
    // The revision for each request, and once what has changed.
    assert_eq!(reads, [6, 4, 4]);
    let counts = site.guest.get(&format!("{ITEM}/usage")).await.expect(200);
    assert_eq!(counts["total"]["views"], 3);
    let days = site.app.db.read().column::<i64>("SELECT hits FROM usage_counts", []).await;
    assert_eq!(days.unwrap().iter().sum::<i64>(), 9);
}
