use std::net::IpAddr;

use std::time::Duration;

use actix_web::test::TestRequest;
use chrono::TimeDelta;
use serde_json::json;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::timeout;

use crate::support::TestApp;

#[actix_web::test]
async fn a_crawler_is_limited_and_harvesters_users_and_the_campus_are_not() {
    let site = TestApp::start_with(|config| {
        config.requests_per_minute = 2;
        config.trusted_proxies = vec!["127.0.0.1".into()];
        config.rate_limit_spares = vec!["192.0.2.0/24".into()];
    })
    .await;
    site.set_time("2027-04-01T00:00:00Z");
    let from = |addresses: &str| site.guest.with_header("x-forwarded-for", addresses);
    for status in [200, 200, 429] {
        // The first address is the client's own claim.
        from("192.0.2.1, 198.51.100.7").get("/api/v1/items").await.expect(status);
        from("192.0.2.1").get("/api/v1/items").await.expect(200);
        from("198.51.100.7").get("/oai?verb=Identify").await.expect(200);
        site.admin.get("/api/v1/items").await.expect(200);
    }
    for path in ["/api/opensearch/search", "/rss/records", "/weko/sitemaps/sitemapindex.xml"] {
        from("é, 198.51.100.7").get(path).await.expect(429);
    }
    from("198.51.100.8").get("/api/v1/items").await.expect(200);
    site.set_time("2027-04-01T00:01:00Z");
    from("198.51.100.7").get("/api/v1/items").await.expect(200);
    assert!(
        site.admin.get("/metrics").await.text().contains("bunko_answers_total{status=\"4xx\"} 4\n")
    );
}

#[actix_web::test]
async fn guessing_passwords_is_paused_whatever_address_is_claimed() {
    // Here the test is a reader, and no proxy.
    let site = TestApp::start_with(|config| config.trusted_proxies.clear()).await;
    site.set_time("2027-04-01T00:00:00Z");
    let guess = async |n: u8| {
        site.guest
            .with_header("x-forwarded-for", &format!("192.0.2.{n}"))
            .post("/api/v1/session", json!({"name": "admin", "password": "guess"}))
            .await
    };
    for n in 0..10 {
        guess(n).await.problem(401, "wrong_sign_in");
    }
    guess(10).await.problem(429, "too_many_attempts");
    site.set_time("2027-04-01T00:15:00Z");
    guess(11).await.problem(401, "wrong_sign_in");
}

#[actix_web::test]
async fn behind_a_proxy_one_readers_wrong_passwords_pause_only_that_reader() {
    const PASSWORD: &str = "a new long password";
    let site = TestApp::start().await;
    let link = site.admin.post("/api/v1/users/1/password-link", json!({})).await.expect(201);
    let token = link["url"].as_str().unwrap().split_once('#').unwrap().1;
    let chosen = json!({"token": token, "password": PASSWORD});
    site.guest.post("/api/v1/password", chosen).await.expect(200);
    site.set_time("2027-04-01T00:02:00Z");
    let sign_in = async |addresses: &str, password: &str| {
        let reader = site.guest.with_header("x-forwarded-for", addresses);
        reader.post("/api/v1/session", json!({"name": "admin", "password": password})).await
    };
    // The first address is the reader's own claim, which here is the librarian's.
    for _ in 0..10 {
        sign_in("192.0.2.1, 198.51.100.7", "guess").await.problem(401, "wrong_sign_in");
    }
    sign_in("192.0.2.1", PASSWORD).await.expect(200);
    site.set_time("2027-04-01T00:03:00Z");
    let paused = sign_in("192.0.2.2, 198.51.100.7", PASSWORD).await;
    paused.problem(429, "too_many_attempts");
    let seconds: i64 = paused.header("retry-after").parse().unwrap();
    assert!((661..=720).contains(&seconds), "{seconds}");
    site.clock.set(site.clock.now() + TimeDelta::seconds(seconds));
    sign_in("198.51.100.7", PASSWORD).await.expect(200);
}

#[actix_web::test]
async fn a_body_that_stalls_is_given_up_and_its_connection_closed() {
    let site = TestApp::start_with(|config| config.stall_seconds = 1).await;
    let stalled = async |line: &str, framing: &str, status: &str| {
        let address = site.guest.url.trim_start_matches("http://");
        let mut socket = TcpStream::connect(address).await.unwrap();
        let start = format!(
            "{line} HTTP/1.1\r\nHost: bunko\r\nContent-Type: application/json\r\n{framing}"
        );
        socket.write_all(start.as_bytes()).await.unwrap();
        let mut answer = String::new();
        let closed = timeout(Duration::from_secs(60), socket.read_to_string(&mut answer));
        closed.await.unwrap().unwrap();
        assert!(answer.starts_with(&format!("HTTP/1.1 {status}")), "{answer}");
        assert!(answer.contains("connection: close"), "{answer}");
    };
    let (sized, chunked) =
        ("Content-Length: 100\r\n\r\n{", "Transfer-Encoding: chunked\r\n\r\n1\r\n{\r\n");
    tokio::join!(
        stalled("POST /api/v1/session", sized, "408"),
        stalled("POST /api/v1/session", chunked, "408"),
        stalled("POST /oai", sized, "408"),
        // These are answered before their bodies are read.
        stalled("POST /api/v1/uploads", chunked, "401"),
        stalled("GET /healthz", chunked, "200"),
    );
}

#[cfg(target_os = "linux")]
#[actix_web::test]
async fn a_reader_who_stalls_in_a_download_is_dropped() {
    let site = TestApp::start_with(|config| config.stall_seconds = 1).await;
    let mut paper = crate::support::fixtures::paper("論文");
    paper["files"] = json!([site.admin.upload("a.bin", &vec![0; 12 << 20]).await]);
    site.publish(paper).await;
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.set_recv_buffer_size(4096).unwrap();
    let address = site.guest.url.trim_start_matches("http://").parse().unwrap();
    let mut reader = socket.connect(address).await.unwrap();
    reader.write_all(b"GET /record/1/files/a.bin HTTP/1.1\r\nHost: bunko\r\n\r\n").await.unwrap();
    let mut status = [0; 12];
    reader.read_exact(&mut status).await.unwrap();
    assert_eq!(&status, b"HTTP/1.1 200");
    // Reading would end the stall, so the reader learns of the drop by writing.
    let dropped = async {
        while reader.write_all(b"\r\n").await.is_ok() {
            tokio::time::sleep(Duration::from_secs(1)).await;
        }
    };
    timeout(Duration::from_secs(60), dropped).await.unwrap();
}

#[actix_web::test]
async fn one_password_cannot_be_tried_on_every_account() {
    let site = TestApp::start().await;
    site.set_time("2027-04-01T00:00:00Z");
    let (traffic, now) = (&site.app.rate_limits, site.clock.now());
    let from = |address: &str| {
        TestRequest::default().peer_addr(address.parse().unwrap()).to_http_request()
    };
    let (crawler, user) = (from("198.51.100.7:1"), from("192.0.2.7:1"));
    for n in 0..=200 {
        // The first ten names pose as another address's count.
        let name = if n < 10 { "192.0.2.7 admin".to_owned() } else { format!("user{n}") };
        let outcome = traffic.throttled(&crawler, &name, now, async { Ok(false) }).await;
        assert_eq!(outcome.is_ok(), n < 200);
    }
    assert!(traffic.throttled(&user, "admin", now, async { Ok(true) }).await.unwrap());
}

#[actix_web::test]
async fn pages_run_no_script_but_the_sites_own() {
    let site = TestApp::start().await;
    let page = site.guest.get("/").await;
    let policy = page.header("content-security-policy");
    assert!(policy.contains("default-src 'self'"), "{policy}");
    let scripts = policy.split(';').find(|part| part.contains("script-src")).unwrap();
    assert!(!scripts.contains("'unsafe-") && !scripts.contains('*'), "{policy}");
}

#[actix_web::test]
async fn a_read_only_token_cannot_write_and_a_revoked_one_cannot_read() {
    let site = TestApp::start().await;
    let token = site
        .admin
        .post("/api/v1/tokens", json!({"label": "統計", "read_only": true}))
        .await
        .expect(201);
    let secret = token["secret"].as_str().unwrap();
    let reader = site.guest.with_header("authorization", &format!("Bearer {secret}"));
    assert!(!reader.get("/api/v1/tokens").await.expect(200).to_string().contains(secret));
    reader.post("/api/v1/indexes", json!({})).await.problem(403, "read_only_token");
    site.admin
        .delete(&format!("/api/v1/tokens/{}", token["id"].as_str().unwrap()))
        .await
        .expect(204);
    reader.get("/api/v1/tokens").await.problem(401, "invalid_token");
}

#[actix_web::test]
async fn only_listed_origins_may_read_answers() {
    let site =
        TestApp::start_with(|config| config.cors_origins = vec!["https://library.example".into()])
            .await;
    for (origin, allowed) in
        [("https://library.example", "https://library.example"), ("https://other.example", "")]
    {
        let answer = site.guest.with_header("origin", origin).get("/api/v1/items").await;
        assert_eq!(
            (
                answer.header("access-control-allow-origin"),
                answer.header("access-control-allow-credentials")
            ),
            (allowed, "")
        );
    }
}

#[actix_web::test]
async fn through_a_tunnel_a_claimed_address_lifts_no_limit() {
    let site = TestApp::start_with(|config| {
        config.requests_per_minute = 2;
        config.rate_limit_spares = vec!["192.0.2.0/24".into()];
    })
    .await;
    site.set_time("2027-04-01T00:00:00Z");
    for (claimed, status) in [("198.51.100.1", 200), ("198.51.100.2", 200), ("192.0.2.1", 429)] {
        site.guest
            .with_header("x-forwarded-for", claimed)
            .get("/api/v1/items")
            .await
            .expect(status);
    }
    // The sample nginx, whose word counts. Only Linux answers at every local address.
    if cfg!(target_os = "linux") {
        let sample = include_str!("../../../deploy/nginx.conf");
        let bound = sample.split("proxy_bind ").nth(1).unwrap().split(';').next().unwrap();
        let proxy = reqwest::Client::builder().no_proxy().tls_certs_only([]);
        let proxy = proxy.local_address(bound.parse::<IpAddr>().unwrap()).build().unwrap();
        for status in [200, 200, 429] {
            for (reader, status) in [("198.51.100.1", status), ("192.0.2.1", 200)] {
                let request = proxy.get(site.app.config.url("/api/v1/items"));
                let answer = request.header("x-forwarded-for", reader).send().await.unwrap();
                assert_eq!(answer.status(), status);
            }
        }
    }
}
