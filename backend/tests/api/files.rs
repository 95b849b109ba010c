use bunko_shared::accounts::Role;
use bunko_shared::paths;
use reqwest::Method;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::support::{TestApp, fixtures};

/// Publishes item 1 with these files, each holding `0123456789`, and with its settings.
async fn publish(site: &TestApp, files: &[Value]) {
    let mut paper = fixtures::paper("ファイル");
    paper["files"] = json!(files);
    for file in paper["files"].as_array_mut().unwrap() {
        file["sha256"] = site.admin.upload("", b"0123456789").await["sha256"].clone();
    }
    site.publish(paper).await;
}

#[actix_web::test]
async fn each_kind_of_access_lets_in_its_own_readers() {
    let site = TestApp::start().await;
    let (outsider, member) =
        (site.user("outsider", Role::General).await, site.user("member", Role::General).await);
    let group = site
        .admin
        .post("/api/v1/groups", json!({"name": "学内", "members": [{"user": member.user}]}))
        .await
        .expect(201);
    // The statuses for a guest, a user, a member of the group and an administrator.
    let table = [
        (json!({"name": "open"}), [200, 200, 200, 200]),
        (json!({"name": "later", "opens_on": "2999-01-01"}), [403, 403, 403, 200]),
        (json!({"name": "users", "access": "signed_in"}), [403, 200, 200, 200]),
        (
            json!({"name": "group", "access": "signed_in", "groups": [group["id"]]}),
            [403, 403, 200, 200],
        ),
        (json!({"name": "unlisted", "access": "not_published"}), [404, 404, 404, 200]),
    ];
    publish(&site, &table.clone().map(|(file, _)| file)).await;
    for (file, statuses) in table {
        for (reader, status) in
            [&site.guest, &outsider, &member, &site.admin].into_iter().zip(statuses)
        {
            for folder in ["record/1/files", "record/1.1/file_preview", "records/1/files"] {
                reader
                    .get(&format!("/{folder}/{}", file["name"].as_str().unwrap()))
                    .await
                    .expect(status);
            }
        }
    }
    for path in ["/records/1", "/api/v1/items/1/usage", "/records/1/export/json-ld"] {
        assert!(!site.guest.get(path).await.text().contains("unlisted"), "{path}");
    }
}

#[actix_web::test]
async fn downloads_keep_their_names_and_take_ranges() {
    let site = TestApp::start().await;
    let names = ["紀要 第1号;\"案\"100%.pdf".to_owned(), format!("{}.pdf", "論".repeat(120))];
    publish(&site, &names.clone().map(|name| json!({"name": name}))).await;
    for name in names.iter().map(|name| paths::encode(name)) {
        let answer = site.guest.get(&format!("/record/1/files/{name}")).await;
        let (ascii, encoded) =
            answer.header("content-disposition").split_once("; filename*=UTF-8''").unwrap();
        assert_eq!((encoded, ascii.matches(['"', ';']).count()), (name.as_str(), 3), "{ascii}");
    }
    let mut split = site.admin.get("/api/v1/items/1/deposit").await.expect(200);
    split["files"][0]["name"] = json!("a\r\nSet-Cookie: b.pdf");
    assert_eq!(
        site.admin.put("/api/v1/items/1", split).await.expect(422)["errors"][0]["code"],
        "bad_file_name"
    );

    let path = format!("/record/1/files/{}", paths::encode(&names[0]));
    let part = site.guest.with_header("range", "bytes=2-4").get(&path).await;
    assert_eq!(
        (part.status, part.header("content-range"), &part.body[..]),
        (206, "bytes 2-4/10", &b"234"[..])
    );
    site.guest.with_header("range", "bytes=10-").get(&path).await.expect(416);
    site.guest
        .with_header("range", "bytes=2-4")
        .with_header("if-range", "\"other\"")
        .get(&path)
        .await
        .expect(200);
    site.guest.with_header("if-none-match", part.header("etag")).get(&path).await.expect(304);
}

#[actix_web::test]
async fn downloads_honour_their_conditions() {
    let site = TestApp::start().await;
    publish(&site, &[json!({"name": "a.txt"})]).await;
    let tag = site.guest.get("/record/1/files/a.txt").await.header("etag").to_owned();
    let (weak, listed) = (format!("W/{tag}"), format!("\"other\", {tag}"));
    for (name, value, status) in [
        ("if-match", "*", 200),
        ("if-match", &listed, 200),
        ("if-match", "\"other\"", 412),
        ("if-match", &weak, 412),
        ("if-none-match", "*", 304),
        ("if-none-match", &listed, 304),
        ("if-none-match", &weak, 304),
        ("if-none-match", "\"other\"", 200),
    ] {
        let reader = site.guest.with_header(name, value);
        assert_eq!(reader.get("/record/1/files/a.txt").await.status, status, "{name}: {value}");
        reader.get("/record/1/files/none.txt").await.expect(404);
    }
    let resuming = site.guest.with_header("range", "bytes=5-").with_header("if-none-match", "*");
    let refused = resuming.with_header("if-match", "\"other\"").get("/record/1/files/a.txt").await;
    refused.problem(412, "file_replaced");
}

#[actix_web::test]
async fn a_refused_download_is_a_page_for_a_browser_and_a_problem_for_a_program() {
    let site = TestApp::start().await;
    let files = [
        json!({"name": "later.pdf", "opens_on": "2999-04-01"}),
        json!({"name": "members.pdf", "access": "signed_in"}),
        json!({"name": "secret.pdf", "access": "not_published"}),
    ];
    publish(&site, &files).await;
    let browser = site.guest.with_header("accept", "text/html,application/xml;q=0.9,*/*;q=0.8");
    let page = async |path: &str, status: u16| {
        let answer = browser.get(path).await;
        assert_eq!(
            (answer.status, answer.header("content-type")),
            (status, "text/html; charset=utf-8")
        );
        answer.text()
    };
    let (item, sign_in) = ("<a href=\"/records/1\">ファイル</a>", "/sign-in?next=%2Frecords%2F1");
    for (path, status, code, reason) in [
        ("/record/1/files/later.pdf", 403, "file_closed", "2999年4月1日に公開されます"),
        ("/records/1.1/files/members.pdf?lang=en", 403, "file_closed", "users who have signed in"),
        ("/record/1/file_preview/secret.pdf", 404, "not_found", "見つかりません"),
    ] {
        let text = page(path, status).await;
        assert!([reason, item, sign_in].iter().all(|part| text.contains(part)), "{text}");
        site.guest.get(path).await.problem(status, code);
    }
    assert!(page("/api/v1/usage/report.xlsx", 401).await.contains("/sign-in?next="));
    site.admin
        .with_header("accept", "text/html")
        .get("/api/v1/items/9")
        .await
        .problem(404, "not_found");

    // A hidden item's page says no more than that of one that never was.
    site.admin.patch("/api/v1/items/1", json!({"public": false})).await.expect(200);
    let absent = page("/record/9/files/later.pdf", 404).await.replace("records%2F9", "records%2F1");
    assert_eq!(page("/record/1/files/later.pdf", 404).await, absent);
}

#[actix_web::test]
async fn only_harmless_types_show_in_the_browser() {
    let site = TestApp::start().await;
    let table = [
        ("a.pdf", true),
        ("a.png", true),
        ("a.mp3", true),
        ("a.mp4", true),
        ("a.html", false),
        ("a.svg", false),
        ("a.xml", false),
    ];
    publish(&site, &table.map(|(name, _)| json!({"name": name, "media_type": "image/png"}))).await;
    for (name, is_shown) in table {
        let answer = site.guest.get(&format!("/record/1/file_preview/{name}")).await;
        assert_eq!(answer.header("content-disposition").starts_with("inline"), is_shown, "{name}");
        assert_eq!(
            answer.header("content-security-policy").starts_with("sandbox"),
            !is_shown,
            "{name}"
        );
    }
    for path in ["/record/1/preview/a.pdf", "/records/1/file_details/a.pdf"] {
        assert_eq!(site.guest.get(path).await.header("location"), "/records/1#files");
    }
}

#[actix_web::test]
async fn an_upload_that_is_cut_off_goes_on_from_where_it_stopped() {
    const PATH: &str = "/api/v1/uploads/parts?key=thesis&size=300000";
    let site = TestApp::start_with(|config| config.max_upload_bytes = 300_000).await;
    let bytes: Vec<u8> = (0..300_000_u32).map(|n| (n % 251) as u8).collect();
    let (user, other) =
        (site.user("user", Role::Contributor).await, site.user("other", Role::Contributor).await);

    let mut socket =
        tokio::net::TcpStream::connect(user.url.trim_start_matches("http://")).await.unwrap();
    let head = format!(
        "POST {PATH}&offset=0 HTTP/1.1\r\nHost: bunko\r\nAuthorization: {}\r\nContent-Length: 300000\r\n\r\n",
        user.authorization()
    );
    socket.write_all(&[head.as_bytes(), &bytes[..100_000]].concat()).await.unwrap();
    socket.shutdown().await.unwrap();
    socket.read_to_end(&mut Vec::new()).await.unwrap();
    let received = user.get(PATH).await.expect(200)["received"].as_u64().unwrap() as usize;
    assert!((1..=100_000).contains(&received), "{received}");
    assert_eq!(other.get(PATH).await.expect(200)["received"], 0);

    let send = async |offset: usize, part: &[u8]| {
        user.send(Method::POST, &format!("{PATH}&offset={offset}"), |request| {
            request.body(part.to_vec())
        })
        .await
    };
    send(received + 1, b"gap").await.problem(409, "upload_gap");
    for _ in 0..2 {
        assert_eq!(
            send(received, &bytes[received..200_000]).await.expect(200),
            json!({"received": 200_000, "upload": null})
        );
    }
    let upload = &send(200_000, &bytes[200_000..]).await.expect(200)["upload"];
    assert_eq!(upload["sha256"], hex::encode(Sha256::digest(&bytes)));
    let mut paper = fixtures::paper("学位論文");
    paper["files"] = json!([{"name": "a.bin", "sha256": upload["sha256"]}]);
    site.publish(paper).await;
    assert_eq!(site.guest.get("/record/1/files/a.bin").await.body, bytes);

    user.get("/api/v1/uploads/parts?key=big&size=300001").await.problem(413, "too_large");
    let empty = user
        .send(Method::POST, "/api/v1/uploads/parts?key=empty&size=0&offset=0", |request| request)
        .await;
    assert_eq!(empty.expect(200)["upload"]["size"], 0);
    site.user("general", Role::General).await.get(PATH).await.expect(403);
}
