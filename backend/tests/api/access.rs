//! Every operation of the OpenAPI document, tried as each role against `access.txt`.

use std::collections::{BTreeMap, BTreeSet};

use bunko::records::accounts::users::{self, NewUser};
use bunko::site::http::scopes::{is_listed, opening};
use bunko_shared::UserId;
use bunko_shared::accounts::Role;
use bunko_shared::accounts::scopes::{Scope, Scopes};
use serde_json::{Value, json};

use crate::support::{Client, TestApp, fixtures};

/// The lowest role that may call each operation, and the scopes that open it.
pub fn table() -> BTreeMap<String, (Role, Scopes)> {
    let lines = include_str!("access.txt")
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines
        .map(|line| {
            let [role, method, path, ref scopes @ ..] =
                line.split_whitespace().collect::<Vec<_>>()[..]
            else {
                panic!("{line}")
            };
            let scopes = match scopes {
                ["any"] => Scopes::from(Scope::ALL),
                names => names.iter().map(|name| Scope::named(name).expect(line)).collect(),
            };
            let role = match role {
                "anyone" => Role::Guest,
                "user" => Role::General,
                "contributor" => Role::Contributor,
                "staff" => Role::CommunityAdministrator,
                "administrator" => Role::RepositoryAdministrator,
                "system" => Role::SystemAdministrator,
                _ => panic!("{line}"),
            };
            (format!("{method} {path}"), (role, scopes))
        })
        .collect()
}

/// The least value that fits a schema, so that a request gets as far as its permission check.
fn example(api: &Value, schema: &Value) -> Value {
    if let Some(reference) = schema["$ref"].as_str() {
        return example(api, api.pointer(&reference[1..]).unwrap());
    }
    if let Some(parts) = schema["allOf"].as_array() {
        return Value::Object(
            parts
                .iter()
                .flat_map(|part| example(api, part).as_object().cloned().unwrap())
                .collect(),
        );
    }
    if let Some(first) = schema["oneOf"].get(0) {
        return example(api, first);
    }
    match (
        schema["enum"].get(0),
        schema["type"].as_str().or(schema["type"][0].as_str()),
        schema["format"].as_str(),
    ) {
        (Some(first), ..) => first.clone(),
        (_, Some("string"), Some("date")) => json!("2026-04-01"),
        (_, Some("string"), Some("date-time")) => json!("2026-04-01T00:00:00Z"),
        (_, Some("string"), _) => json!("example"),
        (_, Some("integer" | "number"), _) => json!(1),
        (_, Some("boolean"), _) => json!(false),
        (_, Some("array"), _) => json!([]),
        _ => {
            let required = schema["required"]
                .as_array()
                .into_iter()
                .flatten()
                .map(|name| name.as_str().unwrap());
            Value::Object(
                required
                    .map(|name| (name.to_owned(), example(api, &schema["properties"][name])))
                    .collect(),
            )
        }
    }
}

pub async fn call(client: &Client, api: &Value, name: &str, activity: &str) -> u16 {
    let (method, template) = name.split_once(' ').unwrap();
    let operation = &api["paths"][template][method.to_lowercase()];
    let template = template
        .replace("/api/v1/activities/{id}", activity)
        .replace("/sword/deposit/{id}", "/sword/deposit/3")
        .replace("/users/{id}", "/users/2")
        .replace("{id}/tombstone", "2/tombstone");
    let mut address: String = template
        .split(['{', '}'])
        .enumerate()
        .map(|(n, part)| if n % 2 == 0 { part } else { "1" })
        .collect();
    for parameter in operation["parameters"]
        .as_array()
        .into_iter()
        .flatten()
        .filter(|parameter| parameter["in"] == "query" && parameter["required"] == true)
    {
        let separator = if address.contains('?') { '&' } else { '?' };
        address +=
            &format!("{separator}{}={}", parameter["name"], example(api, &parameter["schema"]))
                .replace('"', "");
    }
    let body =
        operation.pointer("/requestBody/content/application~1json/schema").map(
            |schema| match name {
                // Within the community administrator's subtree.
                "POST /api/v1/indexes" => json!({"parent": 1}),
                "POST /api/v1/items" => fixtures::paper("題"),
                _ if name.ends_with("/doi-withdrawal") => json!({"word": "DELETE"}),
                _ => example(api, schema),
            },
        );
    client
        .send(method.parse().unwrap(), &address, |request| {
            body.iter().fold(request, |request, body| request.json(body))
        })
        .await
        .status
}

/// A community administrator looks after index 1.
pub async fn someone(site: &TestApp, role: Role) -> Client {
    if role == Role::Guest {
        return site.guest.clone();
    }
    let community = json!({"slug": "law", "name": {"en": "Law"}, "index": 1});
    let community = site.admin.post("/api/v1/communities", community).await.expect(201);
    let new = NewUser {
        community: community["id"].as_i64().filter(|_| role == Role::CommunityAdministrator),
        ..NewUser::new("someone", "Someone", role)
    };
    let tx = site.app.db.write().await.unwrap();
    let user = users::insert(&tx, new).await.unwrap();
    tx.commit().await.unwrap();
    site.client_for(UserId(user.id)).await
}

#[actix_web::test]
async fn each_operation_is_open_to_the_roles_in_the_table_and_no_others() {
    let api: Value = bunko::program::server::document().parse().unwrap();
    let table = table();
    let paths = api["paths"].as_object().unwrap().iter();
    let documented: Vec<String> = paths
        .flat_map(|(path, methods)| {
            methods
                .as_object()
                .unwrap()
                .keys()
                .map(move |method| format!("{} {path}", method.to_uppercase()))
        })
        .collect();
    let unlisted: Vec<_> = documented.iter().filter(|name| !table.contains_key(*name)).collect();
    assert!(unlisted.is_empty(), "missing from access.txt: {unlisted:#?}");
    assert_eq!(table.len(), documented.len(), "access.txt lists an operation that does not exist");

    let mut faults = Vec::new();
    // A 404 counts as a refusal only where the highest role finds the object.
    let mut absent = BTreeSet::new();
    for role in Role::ALL {
        let site = TestApp::start().await;
        site.paper("題").await;
        site.user("other", Role::General).await;
        let mut tree = site.admin.get("/api/v1/settings/tree").await.expect(200);
        tree["personal_trees"] = json!(true);
        site.admin.put("/api/v1/settings/tree", tree).await.expect(200);
        site.paper("削除済み").await;
        site.admin.delete("/api/v1/items/2").await.expect(204);
        let mut draft = fixtures::paper("下書き");
        draft["files"] = json!([site.admin.upload("1", b"text").await]);
        let edit = json!({"item": site.paper("編集中").await});
        let edit = site.admin.post("/api/v1/activities", edit).await.expect(201);
        let activity = format!("/api/v1/activities/{}", edit["id"].as_str().unwrap());
        site.admin.put(&format!("{activity}/draft"), json!({"deposit": draft})).await.expect(200);
        let client = someone(&site, role).await;
        // Deletions come last, so that the other operations still find their object.
        let (deletions, others): (Vec<_>, Vec<_>) =
            table.iter().partition(|(name, _)| name.starts_with("DELETE"));
        for (name, (lowest, _)) in others.into_iter().chain(deletions.into_iter().rev()) {
            let status = call(&client, &api, name, &activity).await;
            let is_wrong_password = name == "POST /api/v1/session" && status == 401;
            if role == Role::SystemAdministrator && status == 404 {
                absent.insert(name);
            }
            let is_refused = match status {
                401 | 403 => !is_wrong_password,
                _ => status == 404 && !absent.contains(name),
            };
            let is_right = status != 500 && is_refused == (role < *lowest);
            faults.extend((!is_right).then(|| format!("{name} as {role:?}: {status}")));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[actix_web::test]
async fn each_operation_is_open_to_the_scopes_in_the_table_and_no_others() {
    let api: Value = bunko::program::server::document().parse().unwrap();
    let site = TestApp::start_with(|config| config.rate_limit = false).await;
    site.paper("題").await;
    let (mut tokens, mut faults) = (BTreeMap::new(), Vec::new());
    for (name, (lowest, scopes)) in table() {
        let (method, path) = name.split_once(' ').unwrap();
        if Scopes::from_iter(opening(method, path).iter().copied()) != scopes {
            faults.push(format!("{name} is opened by {:?}", opening(method, path)));
        }
        // The system administrator's token, with every scope but those that open the operation.
        let others = &Scopes::from(Scope::ALL) - &scopes;
        if others.is_empty() {
            continue;
        }
        if !tokens.contains_key(&others) {
            let made = site.admin.post("/api/v1/tokens", json!({"label": "x", "scopes": others}));
            let bearer = format!("Bearer {}", made.await.expect(201)["secret"].as_str().unwrap());
            tokens.insert(others.clone(), site.guest.with_header("authorization", &bearer));
        }
        let activity = "/api/v1/activities/A-20260401-00001";
        let status = call(&tokens[&others], &api, &name, activity).await;
        // What guests may do is the same with such a token, if the route never asks who is calling.
        let is_as_for_guests = async || {
            lowest == Role::Guest && status == call(&site.guest, &api, &name, activity).await
        };
        if !matches!(status, 401 | 403) && !is_as_for_guests().await {
            faults.push(format!("{name} without its scopes: {status}"));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn a_token_that_ends_is_kept_only_from_what_hands_out_a_lasting_way_in() {
    let is_closed = |name: &String| {
        let (method, path) = name.split_once(' ').unwrap();
        !["GET", "HEAD"].contains(&method) && !is_listed(method, path)
    };
    let lasting = [
        "POST /api/v1/oauth-clients",
        "POST /api/v1/oauth-clients/{id}/secret",
        "POST /api/v1/sign-on/providers",
        "POST /api/v1/user-table",
        "POST /api/v1/users",
        "POST /api/v1/users/{id}/identities",
        "POST /api/v1/users/{id}/identity-link",
        "POST /api/v1/users/{id}/password-link",
        "POST /oauth/authorize",
        "PUT /api/v1/oauth-clients/{id}",
        "PUT /api/v1/sign-on/providers/{id}",
        "PUT /api/v1/sign-on/providers/{id}/secret",
        "PUT /api/v1/users/{id}",
    ];
    assert_eq!(Vec::from_iter(table().into_keys().filter(is_closed)), lasting);
}
