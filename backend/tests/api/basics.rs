use std::io::Write;

use bunko_shared::accounts::Role;
use reqwest::Method;
use serde_json::json;

use crate::support::{TestApp, fixtures};

#[actix_web::test]
async fn the_list_and_the_item_agree_on_who_sees_what() {
    let site = TestApp::start().await;
    site.set_time("2027-03-31T14:59:00Z");
    let settings = [
        json!({}),
        json!({"public": false}),
        json!({"public_date": "2027-04-01"}),
        json!({"browsing": {"roles": ["general"]}}),
    ];
    for change in settings {
        let parent = site.index(0, "Parent").await;
        let mut paper = fixtures::paper("題");
        paper["indexes"] = json!([site.index(parent, "Child").await]);
        site.publish(paper).await;
        site.admin.patch(&format!("/api/v1/indexes/{parent}"), change).await.expect(200);
    }
    for change in [json!({"public": false}), json!({"publish_date": "2027-04-01"})] {
        site.admin
            .patch(&format!("/api/v1/items/{}", site.paper("題").await), change)
            .await
            .expect(200);
    }
    let general = site.user("general", Role::General).await;
    let cases = [
        ("2027-03-31T14:59:00Z", &site.guest, vec![1]),
        ("2027-03-31T14:59:00Z", &general, vec![1, 4]),
        ("2027-03-31T14:59:00Z", &site.admin, vec![1, 2, 3, 4, 5, 6]),
        ("2027-03-31T15:00:00Z", &site.guest, vec![1, 3, 6]),
    ];
    for (now, client, visible) in cases {
        site.set_time(now);
        let list = client.get("/api/v1/items").await.expect(200);
        let mut listed: Vec<i64> = list["hits"]
            .as_array()
            .unwrap()
            .iter()
            .map(|hit| hit["id"].as_i64().unwrap())
            .collect();
        listed.sort_unstable();
        assert_eq!((&listed, &list["total"]), (&visible, &json!(visible.len())));
        for id in 1..=6 {
            client.get(&format!("/records/{id}")).await.expect(if visible.contains(&id) {
                200
            } else {
                404
            });
        }
    }
}

#[actix_web::test]
async fn a_body_that_cannot_be_read_is_refused_with_its_cause() {
    let site = TestApp::start().await;
    let english = site.admin.with_header("accept-language", "en-GB, ja;q=0.5");
    let send = |body: String| {
        english.send(Method::POST, "/api/v1/items", |request| {
            request.header("content-type", "application/json").body(body)
        })
    };
    assert!(
        send("{\"item_type\": 2,".into()).await.problem(400, "bad_json")["detail"]
            .as_str()
            .unwrap()
            .contains("line 1")
    );
    let wrong_type =
        send(json!({"item_type": 2, "metadata": {"title": [{"value": 5}]}}).to_string())
            .await
            .problem(422, "bad_json");
    assert_eq!(wrong_type["errors"][0]["pointer"], "/metadata/title/0/value");

    let mut paper = fixtures::paper("題");
    paper["metadata"]["subject"] = json!([{"value": "歴史", "subjectScheme": "Dewey"}]);
    let problem = english.post("/api/v1/items", paper).await.problem(422, "invalid");
    assert_eq!(problem["errors"][0]["pointer"], "/metadata/subject/0/subjectScheme");
    assert!(problem["errors"][0]["message"]["en"].as_str().unwrap().contains("Dewey"));
    assert_eq!(site.admin.get("/api/v1/items").await.expect(200)["total"], 0);
}

/// Sends less than it declares, then stops sending, and gives the answer.
async fn send_short(site: &TestApp, path: &str, declared: u64) -> String {
    let token = site.admin.header("authorization");
    let request = format!(
        "POST {path} HTTP/1.1\r\nHost: a\r\nAuthorization: {token}\r\nAccept-Language: en\r\nContent-Type: application/json\r\nContent-Length: {declared}\r\n\r\nshort"
    );
    let mut stream =
        std::net::TcpStream::connect(site.guest.url.trim_start_matches("http://")).unwrap();
    let exchange = move || {
        stream.write_all(request.as_bytes()).unwrap();
        stream.shutdown(std::net::Shutdown::Write).unwrap();
        std::io::read_to_string(stream).unwrap()
    };
    tokio::task::spawn_blocking(exchange).await.unwrap()
}

#[actix_web::test]
async fn an_oversized_or_broken_body_names_the_limit_and_leaves_nothing() {
    let site = TestApp::start_with(|config| config.max_upload_bytes = 1024).await;
    assert!(
        send_short(&site, "/api/v1/items", 17 << 20).await.contains("over the limit of 16.0 MB")
    );
    assert!(send_short(&site, "/api/v1/uploads", 1025).await.contains("over the limit of 1.0 KB"));
    assert!(send_short(&site, "/api/v1/uploads", 1000).await.contains("body_cut_off"));
    let folders = std::fs::read_dir(site.data.path().join("files")).unwrap();
    // The one file there names the store's site.
    let folders =
        folders.map(|folder| folder.unwrap().path()).filter(|path| !path.ends_with("site"));
    assert_eq!(folders.flat_map(|folder| std::fs::read_dir(folder).unwrap()).count(), 0);
}

#[actix_web::test]
async fn head_is_answered_like_get_without_the_body() {
    let site = TestApp::start().await;
    let path = format!("/records/{}", site.paper("題").await);
    let head = site.guest.send(Method::HEAD, &path, |request| request).await;
    assert_eq!((head.status, head.body.len()), (200, 0));
    assert_eq!(head.header("content-length"), site.guest.get(&path).await.body.len().to_string());
}
