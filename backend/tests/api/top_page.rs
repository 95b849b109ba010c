//! The top pages of the site and of a community, and a journal's page.

use std::io::Cursor;

use bunko::reading::usage;
use bunko_shared::accounts::Role;
use reqwest::Method;
use serde_json::{Value, json};

use crate::access::someone;
use crate::support::{Client, TestApp, fixtures};

const TOP: &str = "/api/v1/top-page";

fn each(list: &Value, member: &str) -> Value {
    list.as_array().unwrap().iter().map(|entry| entry[member].clone()).collect()
}

async fn post_picture(client: &Client, path: &str) -> u16 {
    let mut png = Cursor::new(Vec::new());
    image::RgbImage::new(4, 4).write_to(&mut png, image::ImageFormat::Png).unwrap();
    client.send(Method::POST, path, |request| request.body(png.get_ref().clone())).await.status
}

async fn make_journal(site: &TestApp, id: i64) {
    let journal = json!({"output": true, "fields": {"publication_title": "紀要"}});
    site.admin.put(&format!("/api/v1/indexes/{id}/journal"), journal).await.expect(200);
}

#[actix_web::test]
async fn the_top_page_is_one_kept_answer_that_holds_only_what_the_public_may_see() {
    let site =
        TestApp::start_with(|config| config.trusted_proxies = vec!["127.0.0.1".into()]).await;
    site.set_time("2027-03-31T14:59:00Z");
    site.paper("公開の論文").await;
    let mut later = fixtures::paper("明日の論文");
    later["publish_date"] = json!("2027-04-01");
    site.publish(later).await;
    let closed = site.index(0, "Closed").await;
    for id in [1, closed] {
        make_journal(&site, id).await;
    }
    let mut inside = fixtures::paper("学内の論文");
    inside["indexes"] = json!([closed]);
    site.publish(inside).await;
    let campus = json!({"name": "Campus", "networks": ["192.0.2.0/24"]});
    let campus = site.admin.post("/api/v1/groups", campus).await.expect(201)["id"].take();
    let limit = json!({"browsing": {"roles": Role::ALL, "groups": [campus]}});
    site.admin.patch(&format!("/api/v1/indexes/{closed}"), limit).await.expect(200);
    let community = json!({"slug": "inside", "name": {"en": "Inside"}, "index": closed});
    site.admin.post("/api/v1/communities", community).await.expect(201);
    let browser = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0";
    let visitor =
        site.guest.with_header("x-forwarded-for", "192.0.2.1").with_header("user-agent", browser);
    for path in ["/records/1", "/records/3"] {
        visitor.get(path).await.expect(200);
    }
    usage::save(&site.app).await.unwrap();

    // Those who see more are the first to ask.
    let inside = visitor.get(&format!("{TOP}?community=inside")).await.expect(200);
    assert_eq!(each(&inside["most_read"], "id"), json!([3]));
    let before = site.app.db.reads();
    visitor.get("/c/inside").await.expect(200);
    assert!(site.app.db.reads() - before <= 3, "a closed community's page is kept too");
    site.guest.get("/c/inside").await.expect(404);
    let first = visitor.get(TOP).await.expect(200);
    assert!(visitor.get("/?lang=en").await.text().contains(r#"Closed</a><span class="count">1<"#));
    assert_eq!(site.admin.get(TOP).await.expect(200), first);
    assert_eq!(site.guest.get(TOP).await.expect(200), first);
    for list in ["newest", "most_read", "journals", "indexes"] {
        assert_eq!(each(&first[list], "id"), json!([1]), "{list}");
    }
    assert_eq!(each(&first["types"], "count"), json!([1]));
    let before = site.app.db.reads();
    let page = site.guest.get("/").await.text();
    assert_eq!(site.app.db.reads() - before, 2, "the revision, and what has changed");
    let main = &page[page.find("<main").unwrap()..page.find("</main>").unwrap()];
    assert!(main.contains("公開の論文") && main.contains("紀要論文"), "{main}");
    assert!(!main.contains("機関リポジトリ") && !page.contains("明日") && !page.contains("Closed"));

    site.set_time("2027-03-31T15:00:00Z");
    assert_eq!(site.guest.get(TOP).await.expect(200)["total"], 2);
    site.admin.patch("/api/v1/items/1", json!({"public": false})).await.expect(200);
    assert!(!site.guest.get("/").await.text().contains("公開の論文"));
}

#[actix_web::test]
async fn a_community_has_a_page_that_its_own_administrator_edits() {
    const PAGE: &str = "/api/v1/communities/1/page";
    let site = TestApp::start().await;
    let own = someone(&site, Role::CommunityAdministrator).await;
    let (elsewhere, mut paper) = (site.index(0, "Other").await, fixtures::paper("よその論文"));
    let other = json!({"slug": "other", "name": {"en": "Other"}, "index": elsewhere});
    site.admin.post("/api/v1/communities", other).await.expect(201);
    paper["indexes"] = json!([elsewhere]);
    site.publish(paper).await;
    site.paper("法学の論文").await;
    site.guest.get("/c/law").await.expect(200);

    let seen = own.get(PAGE).await.expect(200)["revision"].to_string();
    let text = json!({"introduction": {"ja": "**法学部**です<script>go()</script>\n\n続き"}});
    assert_eq!(post_picture(&own, "/api/v1/communities/1/logo").await, 200);
    let editor = own.with_header("if-match", &seen);
    editor.put(PAGE, text.clone()).await.expect(200);
    editor.put(PAGE, text.clone()).await.expect(412);
    own.put(PAGE, json!({"introduction": {"en": "x".repeat(20_001)}}))
        .await
        .problem(422, "text_too_long");
    let upload = json!({"introduction": {"en": "![a](/site-files/1/a.png)"}});
    own.put(PAGE, upload).await.problem(422, "links_site_file");
    own.put("/api/v1/communities/2/page", text.clone()).await.expect(403);
    assert_eq!(post_picture(&own, "/api/v1/communities/2/logo").await, 403);

    let page = site.guest.get("/c/law?lang=en").await.text();
    for words in ["<strong>法学部</strong>", "<p>続き</p>", "法学の論文", "/c/law/logo.png"]
    {
        assert!(page.contains(words), "{words} in {page}");
    }
    assert!(page.contains(r#"name="description" content="法学部です"#), "{page}");
    assert!(!page.contains("<script>go") && !page.contains("よその論文"), "{page}");
    assert_eq!(site.guest.get("/c/law/logo.png").await.header("content-type"), "image/png");

    site.admin.patch("/api/v1/indexes/1", json!({"public": false})).await.expect(200);
    assert!(own.get("/c/law").await.text().contains("法学の論文"));
    for path in ["/c/law", "/c/law/logo.png", "/api/v1/top-page?community=law", "/c/none"] {
        site.guest.get(path).await.expect(404);
    }
    assert_eq!(
        each(&site.guest.get(TOP).await.expect(200)["communities"], "slug"),
        json!(["other"])
    );
    let sitemap = site.guest.get("/weko/sitemaps/sitemap_0000.xml").await.text();
    assert!(sitemap.contains("/c/other") && !sitemap.contains("/c/law"), "{sitemap}");
    site.admin.put("/api/v1/communities/2/page", text).await.expect(200);
    site.admin.delete("/api/v1/communities/2").await.expect(204);
}

#[actix_web::test]
async fn a_journals_page_has_its_cover_its_newest_volume_first_and_its_feed() {
    let site = TestApp::start().await;
    for name in ["投稿規程", "第9巻", "第10巻", "第二巻"] {
        site.index(1, name).await;
    }
    let volumes = async || {
        each(&site.guest.get("/api/v1/indexes/1/view").await.expect(200)["children"], "id")
    };
    assert_eq!(volumes().await, json!([2, 3, 4, 5]));
    make_journal(&site, 1).await;
    assert_eq!(post_picture(&site.admin, "/api/v1/indexes/1/thumbnail?name=a.png").await, 200);
    assert_eq!(volumes().await, json!([4, 3, 5, 2]));
    let page = site.guest.get("/search?search_type=2&q=1").await.text();
    let places = ["/api/rss.xml?index_id=1", "/indexes/1/thumbnail", "第10巻", "第9巻"];
    assert!(places.map(|words| page.find(words).unwrap()).is_sorted(), "{page}");

    // Volumes and years cannot be compared, so the tree's order stands.
    site.index(1, "2005年版").await;
    assert_eq!(volumes().await, json!([2, 3, 4, 5, 6]));
    let annual = site.index(0, "年報").await;
    for name in ["平成30年度", "令和元年度", "昭和六十年度", "2021", "令和5年度"]
    {
        site.index(annual, name).await;
    }
    make_journal(&site, annual).await;
    let view = site.guest.get(&format!("/api/v1/indexes/{annual}/view")).await.expect(200);
    assert_eq!(each(&view["children"], "id"), json!([12, 11, 9, 8, 10]));
}
