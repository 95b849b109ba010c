//! What the browser finds wrong with a form is what the server answers to it.

use bunko_shared::accounts::{Account, Community, Group};
use bunko_shared::items::DisplaySettings;
use bunko_shared::validate::{self, Tidy};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::support::TestApp;

async fn refused_alike<T: Tidy + DeserializeOwned>(
    site: &TestApp,
    path: &str,
    form: Value,
) -> Vec<String> {
    let found = serde_json::from_value::<T>(form.clone()).unwrap().check();
    assert_eq!(site.admin.post(path, form).await.problem(422, "invalid")["errors"], json!(found));
    found.into_iter().map(|fault| format!("{} {}", fault.pointer.unwrap(), fault.code)).collect()
}

#[actix_web::test]
async fn the_browser_and_the_server_find_the_same_faults_in_the_order_of_the_fields() {
    let site = TestApp::start().await;
    let user = json!({"name": "花子", "display_name": " ", "email": "hanako", "role": "guest"});
    assert_eq!(
        refused_alike::<Account>(&site, "/api/v1/users", user).await,
        [
            "/name user_name_malformed",
            "/display_name name_unusable",
            "/email email_malformed",
            "/role role_required"
        ]
    );
    let group = json!({"name": "あ".repeat(201)});
    assert_eq!(
        refused_alike::<Group>(&site, "/api/v1/groups", group).await,
        ["/name name_unusable"]
    );
    let community = json!({"slug": "a b", "name": {"ja": "法学部", "en": "a\nb"}, "index": 1});
    assert_eq!(
        refused_alike::<Community>(&site, "/api/v1/communities", community).await,
        ["/slug slug_malformed", "/name/en name_unusable"]
    );
    let longest = json!({"name": format!(" {} ", "あ".repeat(200))});
    let saved = site.admin.post("/api/v1/groups", longest).await.expect(201);
    assert_eq!(saved["name"], "あ".repeat(200));

    let narrow = DisplaySettings { thumbnail_width: 15, ..DisplaySettings::default() };
    let answer = site.admin.put("/api/v1/settings/display", json!(narrow)).await;
    assert_eq!(answer.problem(422, "bad_number")["message"]["en"], "Enter a number from 16 to 600");
    assert_eq!(validate::findings(&narrow)[0].pointer.as_deref(), Some("/thumbnail_width"));
}

#[actix_web::test]
async fn indexes_item_types_and_authors_are_held_to_the_rules_of_their_fields() {
    let site = TestApp::start().await;
    let long = "あ".repeat(1001);
    let index = json!({"name": {"ja": long}, "link_name": {"en": long}, "comment": long.repeat(20), "more": 0});
    let field =
        json!({"id": "a b", "property": "dc:title", "label": {"ja": "題"}, "required": true});
    let author = json!({
        "names": [{}, {"family": "見本", "lang": "?"}],
        "emails": ["", "hanako", "a b@example.ac.jp"],
        "affiliations": [{"periods": [{"start": "いつか"}]}],
    });
    for (path, form, expected) in [
        ("indexes", index, &["/name/ja", "/name/en", "/comment", "/more", "/link_name/en"][..]),
        (
            "item-types",
            json!({"name": {}, "fields": [field]}),
            &["/name/ja", "/fields/0/id", "/fields"],
        ),
        ("item-types", json!({"name": {"ja": "型"}, "fields": vec![&field; 301]}), &["/fields"]),
        (
            "authors",
            author,
            &["/names/1/lang", "/emails/1", "/emails/2", "/affiliations/0/periods/0/start"],
        ),
    ] {
        let refusal = site.admin.post(&format!("/api/v1/{path}"), form).await.expect(422);
        let errors = refusal["errors"].as_array().unwrap();
        let pointers =
            Vec::from_iter(errors.iter().map(|error| error["pointer"].as_str().unwrap()));
        assert_eq!(pointers, expected, "{refusal}");
        assert!(errors.iter().all(|error| !error["message"]["en"].as_str().unwrap().contains('{')));
    }
}
