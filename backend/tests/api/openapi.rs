use bunko_shared::change_feed::FeedPage;
use bunko_shared::doi::Doi;
use bunko_shared::files::Upload;
use bunko_shared::items::ItemView;
use bunko_shared::search::SearchResults;
use serde_json::{Value, from_value};

use crate::support::TestApp;

/// Each with its path and method.
fn operations(api: &Value) -> impl Iterator<Item = (&String, &String, &Value)> {
    api["paths"].as_object().unwrap().iter().flat_map(|(path, methods)| {
        methods
            .as_object()
            .unwrap()
            .iter()
            .map(move |(method, operation)| (path, method, operation))
    })
}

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

#[test]
fn each_operation_is_under_a_task_and_the_pages_come_last() {
    let api: Value = bunko::program::server::document().parse().unwrap();
    let tasks = Vec::from_iter(api["tags"].as_array().unwrap().iter().map(|tag| &tag["name"]));
    assert_eq!([tasks[0], tasks[tasks.len() - 1]], ["Find and read", "Pages for browsers"]);
    let astray = operations(&api).filter(|(.., operation)| !tasks.contains(&&operation["tags"][0]));
    let astray = Vec::from_iter(astray.map(|(path, method, _)| format!("{method} {path}")));
    assert_eq!(astray, [""; 0], "name their tags in program/server/tasks.rs");
    let parameters = &api["paths"]["/api/v1/items"]["post"]["parameters"];
    assert_eq!(parameters[0]["name"], "Idempotency-Key");
}

#[actix_web::test]
async fn the_example_requests_are_taken_and_answered_as_the_examples_say() {
    let api: Value = bunko::program::server::document().parse().unwrap();
    let (site, mut activity) = (TestApp::start().await, String::new());
    let tried = "upload_file create_item get_item replace_item change_item grant_doi search_items list_changes \
                 take_down_item start_activity save_draft decide_activity add_index create_author create_token";
    for id in tried.split(' ') {
        let (path, method, operation) =
            operations(&api).find(|(.., one)| one["operationId"] == id).unwrap();
        let path =
            path.replace("{id}", if path.contains("/activities/") { &activity } else { "1" });
        let request = operation.pointer("/requestBody/content/application~1json/example");
        let answer =
            site.admin.send(
                method.to_uppercase().parse().unwrap(),
                &path,
                |sending| match request {
                    Some(example) => sending.json(example),
                    None if id == "upload_file" => sending.body("%PDF-1.4"),
                    None => sending,
                },
            );
        let answer = answer.await;
        assert!(answer.status < 300, "{id}: {}", answer.text());
        let real = answer.expect(answer.status);
        if id == "start_activity" {
            activity = real["id"].as_str().unwrap().to_owned();
        }
        let place = format!("/responses/{}/content/application~1json/example", answer.status);
        let Some(example) = operation.pointer(&place).cloned() else {
            assert!(request.is_some(), "{id} has no example");
            continue;
        };
        for member in example.as_object().unwrap().keys() {
            assert!(real.get(member).is_some(), "{id} does not answer with {member}");
        }
        match id {
            "upload_file" => from_value::<Upload>(example).map(drop),
            "grant_doi" => from_value::<Doi>(example).map(drop),
            "search_items" => from_value::<SearchResults>(example).map(drop),
            "list_changes" => from_value::<FeedPage>(example).map(drop),
            _ => from_value::<ItemView>(example).map(drop),
        }
        .expect(id);
    }
}
