use super::*;

const INSIDE: &str = "192.0.2.7";

async fn campus(site: &TestApp, networks: Value) -> Value {
    let group = json!({"name": "Campus", "networks": networks});
    site.admin.post("/api/v1/groups", group).await.expect(201)["id"].take()
}

async fn campus_file(site: &TestApp, networks: Value) -> Value {
    let group = campus(site, networks).await;
    site.publish(paper(&site.admin, json!({"access": "signed_in", "groups": [group]})).await).await;
    group
}

#[actix_web::test]
async fn ranges_are_read_as_people_type_them_or_refused_with_the_cause() {
    let site = behind_a_proxy().await;
    campus_file(&site, json!([])).await;
    let save = async |text: &str| {
        site.admin.put("/api/v1/groups/1", json!({"name": "Campus", "networks": [text]})).await
    };
    for (typed, inside, outside) in [
        ("192.0.2.0/24", "192.0.2.255", "192.0.3.0"),
        ("192.0.2.0 / 255.255.255.128", "::ffff:192.0.2.127", "192.0.2.128"),
        ("192.0.2.10 - 192.0.2.50", "192.0.2.10", "192.0.2.51"),
        ("１９２．０．２．１０～５０", "192.0.2.50", "192.0.2.9"),
        ("192.0.*.*", "192.0.200.1", "192.1.0.0"),
        ("198.51.100.1, 192.0.2.7", "192.0.2.7", "192.0.2.8"),
        ("::ffff:192.0.2.0/120", "192.0.2.1", "192.0.3.1"),
        ("2001:DB8::/32", "2001:db8:ffff::1", "2001:db9::"),
        ("2001:db8::1–2001:db8::ff", "2001:db8::ff", "2001:db8::100"),
        ("::/0", "2001:db8::1", "192.0.2.1"),
    ] {
        save(typed).await.expect(200);
        let status = async |address| at(&site.guest, address).get(FILE).await.status;
        assert_eq!((status(inside).await, status(outside).await), (200, 403), "{typed}");
    }
    let seen = site.admin.get("/api/v1/seen-address").await.expect(200);
    assert_eq!(seen["groups_too_wide"], json!(["Campus"]));
    assert_eq!(save("１９２.０.２.０/２４").await.expect(200)["networks"], json!(["192.0.2.0/24"]));
    for (typed, cause) in [
        ("campus", "not a range"),
        ("192.0.2.0/33", "not a range"),
        ("192.*.2.1", "not a range"),
        ("192.0.2.50-192.0.2.10", "ends before"),
        ("192.0.2.1-2001:db8::1", "mixes"),
        ("192.0.2.128/2", "192.0.0.0/2"),
    ] {
        let fault = save(typed).await.expect(422)["errors"][0].take();
        let message = fault["message"]["en"].as_str().unwrap();
        assert!(fault["pointer"] == "/networks" && message.contains(cause), "{fault}");
    }
    let groups = site.user("reader", Role::General).await.get("/api/v1/groups").await.expect(200);
    assert_eq!((&groups[0]["networks"], &groups[0]["campus"]), (&Value::Null, &json!(true)));
}

#[actix_web::test]
async fn only_the_connection_or_a_named_proxy_gives_the_address() {
    let networks = json!(["127.0.0.0/8", "192.0.2.0/24"]);
    let site = TestApp::start().await;
    campus_file(&site, networks.clone()).await;
    site.guest.get(FILE).await.expect(200);
    for (name, value) in [
        ("x-forwarded-for", INSIDE),
        ("x-forwarded-for", "unknown"),
        ("forwarded", "for=203.0.113.1"),
        ("x-real-ip", "203.0.113.1"),
        ("via", "1.1 gateway"),
    ] {
        site.guest.with_header(name, value).get(FILE).await.problem(403, "file_closed");
    }
    // The default proxy is believed for rate limits alone.
    let request = actix_web::test::TestRequest::default()
        .peer_addr("127.0.8.80:1".parse().unwrap())
        .insert_header(("x-forwarded-for", INSIDE));
    let (limits, config) = (&site.app.rate_limits, &site.app.config);
    assert!(limits.reader_address(&request.to_http_request(), None, config).is_err());

    let site = behind_a_proxy().await;
    campus_file(&site, networks).await;
    site.guest.get(FILE).await.expect(403);
    for (hops, status) in [
        (INSIDE, 200),
        ("192.0.2.7, 127.0.0.1", 200),
        ("127.0.0.1", 403),
        ("192.0.2.7, 203.0.113.1", 403),
        ("203.0.113.1, 192.0.2.7", 403),
        ("unknown, 192.0.2.7", 403),
    ] {
        assert_eq!(at(&site.guest, hops).get(FILE).await.status, status, "{hops}");
    }
    for (name, status) in [("via", 403), ("forwarded", 403), ("x-forwarded-proto", 200)] {
        let reader = at(&site.guest, INSIDE).with_header(name, "other");
        assert_eq!(reader.get(FILE).await.status, status, "{name}");
    }
    // Replacing the header would hide a proxy in front of the sample nginx.
    let sample = include_str!("../../../../deploy/nginx.conf");
    assert!(sample.contains("X-Forwarded-For $proxy_add_x_forwarded_for;"));
    let seen = at(&site.admin, INSIDE).get("/api/v1/seen-address").await.expect(200);
    let expected = json!({"connection": "127.0.0.1", "address": INSIDE, "obstacle": null,
        "groups": ["Campus"], "groups_with_proxy": ["Campus"], "groups_too_wide": []});
    assert_eq!(seen, expected);
    assert_eq!(site.admin.get("/api/v1/seen-address").await.expect(200)["obstacle"], "proxys_own");
}

#[actix_web::test]
async fn a_proxy_that_adds_no_header_is_known_by_the_sites_address() {
    for (url, obstacle) in [
        ("http://repo.example.ac.jp", "servers_own"),
        ("https://repo.example.ac.jp", "unnamed_proxy"),
    ] {
        let site = TestApp::start_with(|config| {
            (config.public_url, config.url_is_default) = (url.to_owned(), false)
        })
        .await;
        campus_file(&site, json!(["0.0.0.0/0"])).await;
        site.guest.get(FILE).await.problem(403, "file_closed");
        assert_eq!(site.admin.get("/api/v1/seen-address").await.expect(200)["obstacle"], obstacle);

        let counts = |peer: &str| {
            let request = actix_web::test::TestRequest::default().peer_addr(peer.parse().unwrap());
            let (request, local) = (request.to_http_request(), "192.0.2.1".parse().ok());
            site.app.rate_limits.reader_address(&request, local, &site.app.config).is_ok()
        };
        assert_eq!(
            (counts("192.0.2.1:1"), counts("192.0.2.7:1")),
            (false, url.starts_with("http:"))
        );
    }
}

#[actix_web::test]
async fn a_campus_file_is_explained_counted_and_never_opened_further() {
    let site = behind_a_proxy().await;
    let group = campus_file(&site, json!(["192.0.2.0/24"])).await;
    let visitor = at(&site.guest, INSIDE).with_header("user-agent", "Mozilla/5.0 Firefox/140.0");
    let before = site.app.db.reads();
    let answer = visitor.get(FILE).await;
    assert_eq!(site.app.db.reads() - before, 2);
    assert_eq!(
        (answer.text().as_str(), answer.header("cache-control")),
        (TEXT, "private, no-cache")
    );
    let usage = site.admin.get("/api/v1/usage/groups").await.expect(200);
    assert_eq!(usage, json!([{"group": group, "downloads": 1}]));

    for path in ["/records/1", FILE] {
        let page = browser(&site.guest).get(path).await.text();
        assert!(
            page.contains("on the campus network") && page.contains("/sign-in?next="),
            "{page}"
        );
    }
    let verdict = async |query: &str| site.admin.get(&format!("{ITEM}/visibility?{query}")).await;
    let inside = verdict("address=192.0.2.7").await.expect(200);
    assert!(inside["groups"] == json!(["Campus"]) && inside["files"][0]["downloadable"] == true);
    assert_eq!(verdict("").await.expect(200)["files"][0]["downloadable"], false);
    verdict("address=campus").await.problem(422, "bad_address");

    for settings in [
        json!({"opens_on": "2999-01-01", "groups": [group]}),
        json!({"access": "signed_in"}),
        json!({"access": "on_request", "groups": [group]}),
    ] {
        let id = site.publish(paper(&site.admin, settings).await).await;
        visitor.get(&format!("/record/{id}/files/a.txt")).await.problem(403, "file_closed");
    }
    take_down(&site).await;
    visitor.get(FILE).await.problem(403, "taken_down");
}

#[actix_web::test]
async fn a_campus_index_is_for_reading_and_reaches_no_cache_feed_or_harvester() {
    let site = behind_a_proxy().await;
    let group = campus(&site, json!(["192.0.2.0/24"])).await;
    site.paper("琵琶湖").await;
    let limit = json!({"roles": Role::ALL, "groups": [group]});
    site.admin
        .patch("/api/v1/indexes/1", json!({"browsing": limit, "posting": limit}))
        .await
        .expect(200);
    let visitor = at(&site.guest, INSIDE);
    for (client, total) in [(&visitor, 1), (&site.guest, 0), (&visitor, 1)] {
        for path in ["/api/v1/search?q=琵琶湖", "/api/v1/items"] {
            assert_eq!(client.get(path).await.expect(200)["total"], total, "{path}");
        }
        for path in ["/", "/search?search_type=2&q=1", "/records/1"] {
            let has_it = client.get(path).await.text().contains("琵琶湖");
            assert!(has_it == (total == 1) || (path == "/" && !has_it), "{path}");
        }
    }
    for path in [
        "/rss/records",
        "/api/rss.xml?index_id=1",
        "/weko/sitemaps/sitemap_1.xml",
        "/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0",
    ] {
        let (theirs, anyones) = (visitor.get(path).await, site.guest.get(path).await);
        assert!(!theirs.text().contains("琵琶湖") && theirs.status == anyones.status, "{path}");
        assert_eq!(theirs.body.len(), anyones.body.len(), "{path}");
    }
    let contributor = at(&site.user("contributor", Role::Contributor).await, INSIDE);
    let actor = bunko::site::policy::Actor {
        user: Some(bunko_shared::UserId(contributor.user)),
        role: Role::Contributor,
        community: None,
    };
    let mut viewer = site.app.viewer(actor).await.unwrap();
    viewer.grants.groups.push(group.as_i64().unwrap());
    assert!(!viewer.may_post(viewer.site.tree.get(bunko_shared::IndexId(1)).unwrap()));
    contributor.get(ITEM).await.expect(200);

    let moderators = json!({"roles": Role::ALL, "groups": [group], "rank": "moderator"});
    site.admin.patch("/api/v1/indexes/1", json!({"browsing": moderators})).await.expect(200);
    visitor.get(ITEM).await.expect(404);
}
