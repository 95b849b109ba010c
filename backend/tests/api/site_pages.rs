//! What a library writes about itself reaches readers, and only when it is public.

use bunko::program::operations::verify::verify;
use bunko::records::files::orphans;
use chrono::TimeDelta;
use reqwest::Method;
use serde_json::{Value, json};

use crate::support::command::Bunko;
use crate::support::{Answer, Client, TestApp, fixtures};

fn page(path: &str, body: &str, public: bool) -> Value {
    let title = json!({"ja": "運用指針", "en": "Our rules"});
    json!({"path": path, "title": title, "body": {"ja": body, "en": ""}, "public": public})
}

async fn add(admin: &Client, page: Value) -> (String, Value) {
    let stored = admin.post("/api/v1/pages", page).await.expect(201);
    (format!("/api/v1/pages/{}", stored["id"]), stored)
}

async fn html(client: &Client, path: &str) -> String {
    let answer = client.get(path).await;
    answer.expect(200);
    answer.text()
}

async fn post_bytes(admin: &Client, path: &str, bytes: &[u8]) -> Answer {
    admin.send(Method::POST, path, |request| request.body(bytes.to_vec())).await
}

async fn upload(admin: &Client, name: &str, bytes: &[u8]) -> String {
    let answer = post_bytes(admin, &format!("/api/v1/site/files?name={name}"), bytes).await;
    answer.expect(201)["url"].as_str().unwrap().to_owned()
}

#[actix_web::test]
async fn a_page_is_served_at_its_path_and_script_in_it_stays_text() {
    let site = TestApp::start().await;
    let body = "# 目的\n**成果**を公開します。https://example.ac.jp/a を参照。\n\n<script>go()</script>\n\n\
        <img src=x onerror=go()> [押す](javascript:go()) ![外](https://example.com/a.png)\n\n\
        | 数 |\n|--:|\n| 1<br>2 |";
    for path in ["/policy", "/page/12", "/c/law/page/x", "/運用/指針"] {
        add(&site.admin, page(path, body, true)).await;
        let served = html(&site.guest, &format!("{path}?lang=en")).await;
        assert!(served.contains(r#"<h1 lang="en">Our rules</h1>"#), "{served}");
        for wanted in [
            r#"<div class="markdown" lang="ja"><h2 id="section-目的">目的</h2>"#,
            "<strong>成果</strong>",
            r#"<a href="https://example.ac.jp/a" rel="external noopener">"#,
            "&lt;script&gt;go()&lt;/script&gt;",
            r#"<td align="right">1<br>2</td>"#,
            r#"<meta property="og:title" content="Our rules">"#,
            r#"name="description" content="成果を公開します。"#,
        ] {
            assert!(served.contains(wanted), "{wanted} in {served}");
        }
        for unwanted in ["<script>go", "<img src=x", "javascript:", "<img src=\"https"] {
            assert!(!served.contains(unwanted), "{unwanted} in {served}");
        }
    }
    let preview =
        site.admin.post("/api/v1/markdown-preview", json!({"ja": body})).await.expect(200);
    assert_eq!(site.guest.get("/api/v1/article?path=/policy/").await.expect(200)["html"], preview);
    let reads = site.app.db.reads();
    html(&site.guest, "/policy").await;
    assert_eq!(site.app.db.reads() - reads, 1, "only the revision is read");

    let deep = json!({"ja": ">".repeat(50_000) + " 奥"});
    let deep = site.admin.post("/api/v1/markdown-preview", deep).await.expect(200);
    assert!(deep["ja"].as_str().is_some_and(|html| html.contains('奥') && html.len() < 5000));
}

#[actix_web::test]
async fn bold_addresses_and_line_breaks_are_read_as_they_are_meant() {
    let site = TestApp::start().await;
    for (typed, wanted) in [
        (
            "**注意：**本文と**重要**です",
            "<p><strong>注意：</strong>本文と<strong>重要</strong>です</p>",
        ),
        ("これは**「重要」**です", "<p>これは<strong>「重要」</strong>です</p>"),
        (r"`あ**い` \*\*う\*\* え**お", "<p><code>あ**い</code> **う** え**お</p>"),
        ("(https://doi.org/10.1/S01(20)3-5).", ">https://doi.org/10.1/S01(20)3-5</a>)."),
        ("https://example.jp/利用の規程.pdfを参照", ">https://example.jp/利用の規程.pdf</a>を参照"),
        ("https://example.jp/2024年度.pdf。", ">https://example.jp/2024年度.pdf</a>。"),
        ("https://example.jp/から入手", ">https://example.jp/</a>から入手"),
        ("<br>\n## 申請\n[様式](/a.pdf)", "申請</h2>\n<p><a href=\"/a.pdf\""),
        ("<div>\n本文\n</div>", "<p>&lt;div&gt;<br>\n本文<br>\n&lt;/div&gt;</p>"),
        ("```\n<p>\n```", "<code>&lt;p&gt;\n</code>"),
    ] {
        let html =
            site.admin.post("/api/v1/markdown-preview", json!({"ja": typed})).await.expect(200);
        assert!(html["ja"].as_str().unwrap().contains(wanted), "{wanted} in {html}");
    }
}

#[actix_web::test]
async fn a_path_that_bunko_uses_or_that_cannot_be_one_is_refused_with_the_cause() {
    let site = TestApp::start().await;
    add(&site.admin, page("/policy", "", false)).await;
    let reserved = ["/", "/oai", "/records/1", "/api/x", "/assets/a", "/admin/x", "/ranking"];
    let also_reserved = ["/news", "/news/3", "/search/", "/%6Fai", "/robots.txt", "/c/law"];
    let malformed = ["", "/a b", "/a?b", "/a/../oai", "//example.com", "https://example.com/a"];
    for (paths, status, code) in [
        (&reserved[..], 422, "path_reserved"),
        (&also_reserved[..], 422, "path_reserved"),
        (&malformed[..], 422, "bad_path"),
        (&["policy/"][..], 409, "path_taken"),
    ] {
        for path in paths {
            let answer = site.admin.post("/api/v1/pages", page(path, "", true)).await;
            assert_eq!(answer.problem(status, code)["errors"][0]["pointer"], "/path", "{path}");
        }
    }
    site.admin.post("/api/v1/pages", json!({"path": "/a"})).await.problem(422, "no_title");
    let long = page("/a", &"あ".repeat(100_001), true);
    site.admin.post("/api/v1/pages", long).await.problem(422, "text_too_long");
}

#[actix_web::test]
async fn drafts_stay_hidden_and_edits_break_neither_an_address_nor_each_other() {
    let site = TestApp::start().await;
    let starters = site.admin.get("/api/v1/pages").await.expect(200);
    assert_eq!(starters.as_array().unwrap().len(), 3);
    for starter in starters.as_array().unwrap() {
        let path = starter["path"].as_str().unwrap();
        site.guest.get(path).await.expect(404);
        site.guest.get(&format!("/api/v1/article?path={path}")).await.expect(404);
        assert!(html(&site.admin, path).await.contains("まだ公開されていません"));
    }
    assert!(!html(&site.guest, "/").await.contains("/about/"));

    let (api, stored) = add(&site.admin, page("/first", "本文", true)).await;
    let link = json!({"url": "https://library.example.ac.jp/", "label": {"en": "Library"}});
    let texts = json!({"menu": [link, {"page": stored["id"]}], "footer": {"ja": "**図書館**"}});
    site.admin.put("/api/v1/site/texts", texts).await.expect(200);
    let bad = json!({"menu": [{"url": "javascript:go()", "label": {"en": "x"}}]});
    site.admin.put("/api/v1/site/texts", bad).await.problem(422, "bad_link");
    let stale = site.admin.with_header("if-match", "\"1\"");
    stale.put(&api, page("/second", "本文", true)).await.expect(200);
    stale.put(&api, page("/lost", "", true)).await.expect(412);
    stale.delete(&api).await.expect(412);
    site.admin.put(&api, page("/third", "本文", true)).await.expect(200);
    // A draft at the old address does not take it from readers.
    add(&site.admin, page("/first", "", false)).await;
    for old in ["/first", "/second"] {
        let moved = site.guest.get(old).await;
        assert_eq!((moved.status, moved.header("location")), (301, "/third"));
    }
    let served = html(&site.guest, "/browse").await;
    let menu =
        r#"<a href="https://library.example.ac.jp/">Library</a><a href="/third">運用指針</a>"#;
    assert!(served.contains(menu) && served.contains("<strong>図書館</strong>"), "{served}");
    let sitemap = html(&site.guest, "/weko/sitemaps/sitemap_0000.xml").await;
    assert!(sitemap.contains("/third</loc>") && !sitemap.contains("/first"), "{sitemap}");

    site.admin.delete(&api).await.expect(204);
    site.guest.get("/second").await.expect(404);
    assert_eq!(site.admin.get("/api/v1/site/texts").await.expect(200)["menu"][1], Value::Null);
    let log = site.admin.get("/api/v1/audit-log?size=1").await.expect(200);
    assert_eq!(log["hits"][0]["action"], "page.delete");
}

#[actix_web::test]
async fn kept_pages_follow_an_edit_a_hiding_and_the_day_in_both_languages() {
    let site = TestApp::start().await;
    site.set_time("2027-03-31T14:59:00Z");
    let is_shown = async |path: &str, words: &str| {
        let mut shown = Vec::new();
        for lang in ["ja", "en"] {
            let path = format!("{path}?lang={lang}");
            // One who gets drafts too is the first to ask.
            site.admin.get(&path).await;
            shown.push(site.guest.get(&path).await.text().contains(words));
        }
        assert_eq!(shown[0], shown[1], "{words} at {path}");
        shown[0]
    };
    let (api, _) = add(&site.admin, page("/policy", "初めの文面", true)).await;
    assert!(is_shown("/policy", "初めの文面").await);
    for (lang, heading) in [("ja", "運用指針</h1>"), ("en", "Our rules</h1>")] {
        assert!(html(&site.guest, &format!("/policy?lang={lang}")).await.contains(heading));
    }
    for (body, public) in [("改めた文面", true), ("改めた文面", false), ("下書きの文面", false)]
    {
        site.admin.put(&api, page("/policy", body, public)).await.expect(200);
        assert!(html(&site.admin, "/policy").await.contains(body));
        assert_eq!(is_shown("/policy", body).await, public, "{body}");
    }

    let entry = json!({"title": {"ja": "新年度の案内"}, "date": "2027-04-01", "public": true});
    site.admin.post("/api/v1/news", entry).await.expect(201);
    let mut later = fixtures::paper("明日の論文");
    later["publish_date"] = json!("2027-04-01");
    site.publish(later).await;
    let dated = [("/", "明日の論文"), ("/", "新年度の案内"), ("/news/1", "新年度の案内")];
    for (now, has_come) in [("2027-03-31T14:59:00Z", false), ("2027-03-31T15:00:00Z", true)] {
        site.set_time(now);
        for (path, words) in dated {
            assert_eq!(is_shown(path, words).await, has_come, "{words} at {path}");
        }
    }
    let id = site.paper("今日の論文").await;
    assert!(is_shown("/", "今日の論文").await);
    site.admin.patch(&format!("/api/v1/items/{id}"), json!({"public": false})).await.expect(200);
    assert!(!is_shown("/", "今日の論文").await);
}

#[actix_web::test]
async fn the_feed_summarises_news_that_is_too_long_for_it() {
    let site = TestApp::start().await;
    let long = format!("冒頭の段落\n\n{}", "続き".repeat(40_000));
    for body in ["短い**本文**", &long] {
        let entry = json!({
            "title": {"ja": "お知らせ"}, "body": {"ja": body}, "date": "2020-04-01", "public": true,
        });
        site.admin.post("/api/v1/news", entry).await.expect(201);
    }
    let feed = site.guest.get("/news.atom").await.text();
    assert!(feed.contains("<summary>冒頭の段落</summary>") && !feed.contains("続き"), "{feed}");
    assert!(feed.contains("&lt;strong&gt;本文"), "{feed}");
}

#[actix_web::test]
async fn news_appears_on_its_day_and_its_banner_goes_after_the_last() {
    let site = TestApp::start().await;
    let mut entry = json!({
        "title": {"ja": "保守のため停止"}, "body": {"ja": "止まります"},
        "date": "2030-04-01", "ends": "2030-03-31", "banner": true, "public": true,
    });
    site.admin.post("/api/v1/news", entry.clone()).await.problem(422, "ends_before_start");
    entry["ends"] = json!("2030-04-02");
    site.admin.post("/api/v1/news", entry).await.expect(201);
    site.admin.post("/api/v1/news", json!({"title": {"ja": "書きかけ"}})).await.expect(201);
    for (now, is_listed, is_banner) in [
        ("2030-03-31T14:59:00Z", false, false),
        ("2030-03-31T15:00:00Z", true, true),
        ("2030-04-02T14:59:00Z", true, true),
        ("2030-04-02T15:00:00Z", true, false),
    ] {
        site.set_time(now);
        for path in ["/news", "/news.atom", "/weko/sitemaps/sitemap_0000.xml"] {
            let served = html(&site.guest, path).await;
            assert_eq!(served.contains("/news/1"), is_listed, "{path} at {now}");
            assert!(!served.contains("/news/2"));
        }
        for path in ["/", "/browse"] {
            assert_eq!(
                html(&site.guest, path).await.contains("保守のため停止"),
                is_banner,
                "{now}"
            );
        }
        site.guest.get("/news/1").await.expect(if is_listed { 200 } else { 404 });
        site.guest.get("/news/2").await.expect(404);
    }
}

#[actix_web::test]
async fn an_upload_is_as_public_as_what_links_it_never_runs_and_is_kept() {
    let site = TestApp::start().await;
    let form = upload(&site.admin, "様式 1.pdf", b"%PDF-1.4").await;
    let (api, _) = add(&site.admin, page("/forms", &format!("[様式]({form})"), false)).await;
    site.guest.get(&form).await.expect(404);
    site.admin.get(&form).await.expect(200);
    let in_weko = "/widget/uploaded/様式 1.pdf/0";
    site.guest.get(in_weko).await.expect(404);
    let mut body = format!("[様式]({form})");
    let mut active = Vec::new();
    for name in ["a.html", "a.svg", "a.js"] {
        active.push(upload(&site.admin, name, b"<script>go()</script>").await);
        body += &format!(" [{name}]({})", active.last().unwrap());
    }
    site.admin.put(&api, page("/forms", &body, true)).await.expect(200);
    assert_eq!(site.guest.get(&form).await.header("content-type"), "application/pdf");
    for url in active {
        let answer = site.guest.get(&url).await;
        assert_eq!(answer.header("content-type"), "application/octet-stream");
        assert!(answer.header("content-disposition").starts_with("attachment"));
    }
    site.admin.delete("/api/v1/site/files/1").await.problem(409, "file_in_use");
    post_bytes(&site.admin, "/api/v1/site/files?name=../a", b"a")
        .await
        .problem(422, "bad_file_name");

    upload(&site.admin, "unused.txt", b"unused").await;
    site.admin.delete("/api/v1/site/files/5").await.expect(204);
    upload(&site.admin, "様式 1.pdf", b"a newer draft").await;
    assert_eq!(html(&site.guest, in_weko).await, "%PDF-1.4");
    assert_eq!(orphans::collect(&site.app).await.unwrap(), 0);
    site.clock.set(site.clock.now() + TimeDelta::days(31));
    assert_eq!(orphans::collect(&site.app).await.unwrap(), 1);
    assert!(verify(&site.app).await.unwrap().faults.is_empty());
    let sha256 = site.guest.get(&form).await.header("etag").replace('"', "");
    std::fs::remove_file(site.app.blobs.path(&sha256).unwrap()).unwrap();
    assert_eq!(verify(&site.app).await.unwrap().faults[0].code, "site_file_lost");
}

#[actix_web::test]
async fn pages_and_their_files_are_in_a_backup_and_in_the_static_copy() {
    let (bunko, restored) = (Bunko::new().await, Bunko::new().await);
    bunko.run(&["demo", "--items", "0"], 0);
    let server = bunko.serve();
    let admin = bunko.admin(&server);
    for (name, public) in [("open", true), ("draft", false)] {
        let url = upload(&admin, &format!("{name}.txt"), name.as_bytes()).await;
        let (api, _) = add(&admin, page(&format!("/old/{name}"), "", public)).await;
        let moved = page(&format!("/規程/{name}"), &format!("[様式]({url})"), public);
        admin.put(&api, moved).await.expect(200);
    }
    bunko.run(&["backup", "site.zip"], 0);
    restored.run(&["restore", bunko.folder.path().join("site.zip").to_str().unwrap()], 0);
    assert_eq!(restored.run(&["verify"], 0)["files"], 2);
    restored.run(&["export-static", "out"], 0);
    let read = |path: &str| std::fs::read(restored.folder.path().join("out").join(path)).ok();
    let page = String::from_utf8(read("規程/open/index.html").unwrap()).unwrap();
    assert!(page.contains("/site-files/1/open.txt") && !page.contains("/sign-in"), "{page}");
    assert!(page.contains("mailto:repository@example.ac.jp") && page.contains("--accent:#0f5560"));
    assert_eq!(read("site-files/1/open.txt").unwrap(), b"open");
    for path in
        ["old/open/index.html", "news/index.html", "news/1/index.html", "news.atom", "favicon.ico"]
    {
        assert!(read(path).is_some(), "{path}");
    }
    let top = String::from_utf8(read("index.html").unwrap()).unwrap();
    let main = &top[top.find("<main").unwrap()..top.find("</main>").unwrap()];
    assert!(main.contains(r#"href="/browse""#) && !main.contains("<form"), "{main}");
    for link in main.split(" href=\"/").skip(1) {
        let path = link.split(['"', '#']).next().unwrap();
        assert!(read(path).or(read(&format!("{path}/index.html"))).is_some(), "{path}");
    }
    assert!(read("規程/draft/index.html").or(read("site-files/2/draft.txt")).is_none());
}

#[actix_web::test]
async fn a_readable_colour_and_the_icons_are_in_every_served_page() {
    let site = TestApp::start().await;
    let set = async |colour: &str| {
        site.admin.put("/api/v1/site/appearance", json!({"colour": colour})).await
    };
    for malformed in ["red", "#12", "#12345g", "#123456;}", "#あ"] {
        set(malformed).await.problem(422, "bad_colour");
    }
    let refusal = set("#777777").await.problem(422, "colour_too_light");
    assert!(refusal["message"]["en"].as_str().unwrap().ends_with("#767676 would do"), "{refusal}");
    set("#767676").await.expect(200);
    // On a tinted background, links need a darker grey.
    let palette = &site.guest.get("/api/v1/site").await.expect(200)["frame"]["palette"];
    assert!(palette["brand"].as_str().unwrap() < "#707070", "{palette}");
    assert_eq!(set("＃７ｂ２２３８").await.expect(200)["colour"], "#7b2238");
    assert_eq!(set(" #7B2238").await.expect(200)["colour"], "#7b2238");
    assert!(html(&site.guest, "/api/admin/favicon").await.contains("#7b2238"));
    site.guest.get("/api/admin/ogp_image").await.expect(404);

    let picture = include_bytes!("../../assets/demo-crest.png");
    post_bytes(&site.admin, "/api/v1/site/logo", picture).await.expect(200);
    post_bytes(&site.admin, "/api/v1/site/favicon", b"<svg/>").await.expect(422);
    post_bytes(&site.admin, "/api/v1/site/favicon", picture).await.expect(200);
    for path in ["/api/admin/favicon", "/api/admin/ogp_image"] {
        assert_eq!(site.guest.get(path).await.header("content-type"), "image/png");
    }
    let item = format!("/records/{}", site.paper("題").await);
    for path in ["/", "/browse", "/news", &item] {
        let served = html(&site.guest, path).await;
        let url = &site.guest.url;
        for wanted in [
            "<style>html:root{--accent:#7b2238;".to_owned(),
            r#"<link rel="icon" href="/favicon.ico?v="#.to_owned(),
            format!(r#"<meta property="og:url" content="{url}{path}">"#),
            format!(r#"<meta property="og:image" content="{url}/logo.png?v="#),
        ] {
            assert!(served.contains(&wanted), "{wanted} in {served}");
        }
    }
}

#[actix_web::test]
async fn analytics_widens_the_policy_for_its_host_only_on_pages_that_guests_read() {
    let site = TestApp::start().await;
    let set = async |service: &str, id: &str, url: &str| {
        let analytics = json!({"service": service, "id": id, "url": url});
        site.admin.put("/api/v1/site/appearance", json!({"analytics": analytics})).await
    };
    let policy = async |client: &Client, path: &str| {
        client.get(path).await.header("content-security-policy").to_owned()
    };
    assert!(!policy(&site.guest, "/").await.contains("http"));
    site.guest.get("/analytics.js").await.expect(404);
    set("google", "G-1\";go()", "").await.problem(422, "bad_analytics_id");
    for url in ["", "http://stats.example.ac.jp", "https://*.example.jp", "https://a.jp;b"] {
        set("matomo", "3", url).await.problem(422, "bad_analytics_url");
    }
    set("google", "G-ABC123", "").await.expect(200);
    assert!(policy(&site.guest, "/").await.contains(" https://www.googletagmanager.com;"));
    set("matomo", "3", "https://stats.example.ac.jp/m/index.php?a=b").await.expect(200);
    assert!(
        html(&site.guest, "/analytics.js").await.contains("\"https://stats.example.ac.jp/m/\"")
    );
    let widened = policy(&site.guest, "/").await;
    assert_eq!(widened.matches(" https://stats.example.ac.jp;").count(), 3, "{widened}");
    assert_eq!(widened.matches("https:").count(), 3, "{widened}");
    for path in ["/set-password", "/share/secret", "/manuscript/secret", "/search?token=secret"] {
        let answer = site.guest.get(path).await;
        assert!(!answer.header("content-security-policy").contains("stats"), "{path}");
        assert!(!answer.text().contains("stats.example"), "{path}");
        assert!(["strict-origin", "no-referrer"].contains(&answer.header("referrer-policy")));
    }
    assert!(!policy(&site.admin, "/").await.contains("stats"));
    let campus = json!({"name": "Campus", "networks": ["127.0.0.0/8"]});
    site.admin.post("/api/v1/groups", campus).await.expect(201);
    assert!(!policy(&site.guest, "/").await.contains("stats"));
    assert!(!html(&site.guest, "/").await.contains("stats.example"));
}
