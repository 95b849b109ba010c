use crate::support::TestApp;

#[test]
fn the_committed_document_is_current() {
    let committed = std::fs::read_to_string("../openapi/openapi.json").unwrap();
    assert!(
        committed == bunko::program::server::document(),
        "openapi/openapi.json is stale; run ./dev openapi"
    );
}

#[test]
fn every_schema_that_is_referred_to_exists() {
    let document = bunko::program::server::document();
    let api: serde_json::Value = document.parse().unwrap();
    for name in
        document.split("#/components/schemas/").skip(1).map(|rest| rest.split('"').next().unwrap())
    {
        assert!(api["components"]["schemas"][name].is_object(), "{name} is missing");
    }
}

#[actix_web::test]
async fn the_document_and_its_page_are_served_by_the_site_itself() {
    let site = TestApp::start().await;
    assert!(site.guest.get("/api/openapi.json").await.expect(200)["paths"]["/api/v1/items/{id}"]["patch"].is_object());
    assert_eq!(site.guest.get("/api/docs").await.header("location"), "/api/docs/");
    let page = site.guest.get("/api/docs/").await.text();
    assert!(page.contains("swagger-ui-bundle.js") && !page.contains("https://"), "{page}");
    site.guest.get("/api/docs/swagger-ui-bundle.js").await.expect(200);
}
