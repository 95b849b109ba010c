//! The site keeps its address, and a local one never becomes permanent.

use bunko_shared::accounts::Role;
use serde_json::json;

use crate::oai::texts;
use crate::support::command::Bunko;
use crate::support::{Client, TestApp, until};

const ADDRESS: &str = "/api/v1/site/address";

async fn identifiers(guest: &Client, arguments: &str) -> Vec<String> {
    let path = format!("/oai?verb=ListIdentifiers&metadataPrefix=oai_dc{arguments}");
    texts(&guest.get(&path).await.text(), "identifier")
}

#[actix_web::test]
async fn an_address_given_in_the_browser_mends_what_was_deposited_before() {
    let site = TestApp::start().await;
    site.set_time("2031-04-01T00:00:00Z");
    site.paper("先の論文").await;
    let save = async |url: &str| site.admin.put(ADDRESS, json!({"url": url})).await;
    for local in ["http://127.0.0.1:8080", "http://LOCALHOST", "http://[::1]", "http://192.168.0.5"]
    {
        save(local).await.problem(422, "address_is_local");
    }
    for malformed in ["", "repo.example.ac.jp", "https://example.ac.jp/repo", "ftp://example.ac.jp"]
    {
        save(malformed).await.problem(422, "address_malformed");
    }
    let depositor = site.user("depositor", Role::Contributor).await;
    depositor.put(ADDRESS, json!({"url": "https://a.example"})).await.expect(403);

    site.set_time("2031-04-02T00:00:00Z");
    assert_eq!(
        save(" https://Repo.example.ac.jp/ ").await.expect(200)["url"],
        "https://repo.example.ac.jp"
    );
    site.paper("後の論文").await;
    let mended = ["oai:repo.example.ac.jp:00000001", "oai:repo.example.ac.jp:00000002"];
    assert_eq!(identifiers(&site.guest, "&from=2031-04-02").await, mended);
    let forged = site.guest.with_header("host", "forged.example");
    for path in [
        "/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0",
        "/records/1",
        "/api/v1/indexes/1/view",
        "/api/rss.xml",
        "/robots.txt",
        "/weko/sitemaps/sitemap_0001.xml",
    ] {
        let text = forged.get(path).await.text();
        assert!(text.contains("https://repo.example.ac.jp/"), "{path}");
        assert!(!text.contains("127.0.0.1") && !text.contains("forged"), "{path}");
    }

    // A later address changes the links, which harvesters fetch again, and no identifier.
    site.set_time("2031-04-03T00:00:00Z");
    save("https://new.example.ac.jp").await.expect(200);
    assert_eq!(identifiers(&site.guest, "&from=2031-04-03").await, mended);
}

#[actix_web::test]
async fn the_operators_address_mends_old_identifiers_and_serves_commands_that_lack_it() {
    let mut site = Bunko::new().await;
    site.run(&["demo", "--items", "260"], 0);
    site.env.push(("BUNKO_PUBLIC_URL", "https://repo.example.ac.jp".to_owned()));
    let server = site.serve();
    site.env.pop();
    let admin = site.admin(&server);
    admin.put(ADDRESS, json!({"url": "https://a.example"})).await.problem(409, "address_is_fixed");
    let is_there = async |id: u32| {
        let path = format!(
            "/oai?verb=GetRecord&metadataPrefix=oai_dc&identifier=oai:repo.example.ac.jp:{id:08}"
        );
        server.guest.get(&path).await.text().contains("<metadata>")
    };
    assert!(is_there(1).await);
    until(async || is_there(260).await).await;

    let link = site.run(&["password-link", "admin"], 0)["password_link"].take();
    assert!(link.as_str().unwrap().starts_with("https://repo.example.ac.jp/"), "{link}");
    // A loopback address for one run changes the links, and nothing that lasts.
    site.env.push(("BUNKO_PUBLIC_URL", "http://localhost:8080".to_owned()));
    let trial = site.serve();
    let paper = crate::support::fixtures::paper("続き");
    site.admin(&trial).post("/api/v1/items", paper).await.expect(201);
    assert!(is_there(261).await);
}
