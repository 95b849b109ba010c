//! The OpenAPI document, generated from the routes, and the page that shows it.

use std::sync::LazyLock;

use actix_web::{HttpResponse, web};
use bunko_shared::{Lang, Problem};
use serde_json::{Value, json};
use utoipa::OpenApi;
use utoipa_actix_web::AppExt;
use utoipa_swagger_ui::{Config, SwaggerUi};

use super::{examples, tasks};
use crate::site::http::Routes;
use crate::site::idempotency;

const DOCUMENT_PATH: &str = "/api/openapi.json";
/// Guests have no idempotency keys.
const FOR_GUESTS: [&str; 2] = ["request_file", "request_password_reset"];

#[derive(OpenApi)]
#[openapi(
    info(
        title = "Bunko",
        description = "An institutional repository. Programs send a bearer token; browsers use a session cookie and \
                       `X-CSRF-Token`. Errors are RFC 9457 problems with a stable `code`. The operations are grouped by task, \
                       with the most common tasks first. `docs/api.md`, in Bunko's source, has whole scripts."
    ),
    components(schemas(Problem, Lang))
)]
struct Base;

pub fn document() -> &'static str {
    static DOCUMENT: LazyLock<String> = LazyLock::new(|| format!("{:#}\n", build()));
    &DOCUMENT
}

pub(super) fn build() -> Value {
    let (_, api) = actix_web::App::new()
        .into_utoipa_app()
        .openapi(Base::openapi())
        .configure(|config| super::routes(&mut Routes::for_the_document(config)))
        .split_for_parts();
    let mut api = json!(api);
    api["components"]["securitySchemes"] = json!({"token": {"type": "http", "scheme": "bearer"}});
    api["security"] = json!([{"token": []}, {}]);
    api["tags"] = tasks::described();
    let paths = api["paths"].as_object_mut().into_iter().flatten();
    let operations = paths.flat_map(|(path, methods)| {
        let methods = methods.as_object_mut().into_iter().flatten();
        methods.map(move |(method, operation)| (path.as_str(), method.as_str(), operation))
    });
    for (path, method, operation) in operations {
        operation["tags"] = json!([tasks::of(operation)]);
        examples::add_to(operation);
        if method == "post" && path.starts_with(idempotency::PATHS) {
            offer_idempotency(operation);
        }
        if let Some(responses) = operation["responses"].as_object_mut() {
            responses.extend([("4XX".to_owned(), json!({})), ("5XX".to_owned(), json!({}))]);
            responses.iter_mut().for_each(|(status, response)| complete(status, response));
        }
        operation.get_mut("requestBody").into_iter().for_each(describe_content);
    }
    api
}

/// Every `POST` of a user honours the key. The document shows it where something is made or begun.
fn offer_idempotency(operation: &mut Value) {
    let creates = ["201", "202"].iter().any(|status| operation["responses"].get(status).is_some());
    let id = operation["operationId"].as_str().unwrap_or_default();
    if !(creates || id == "decide_activity") || FOR_GUESTS.contains(&id) {
        return;
    }
    let mut parameters = operation["parameters"].as_array().cloned().unwrap_or_default();
    parameters.push(json!({
        "name": idempotency::HEADER,
        "in": "header",
        "required": false,
        "description": "Any text that is new for each request, such as a UUID. For a day, the same request with the same key \
                        gets the first answer and does nothing. Another request with it gets 422.",
        "schema": {"type": "string", "minLength": 1, "maxLength": idempotency::LONGEST_KEY},
    }));
    operation["parameters"] = parameters.into();
}

/// Routes name only the statuses of their errors: every one is a `Problem`.
fn complete(status: &str, response: &mut Value) {
    if response["description"].as_str().is_none_or(str::is_empty) {
        response["description"] = json!(match status {
            "401" => "Not signed in",
            "403" => "The caller may not do this",
            "404" => "Not found, or not for the caller to know of",
            "409" => "Clashes with what is stored",
            "412" => "Changed since the `If-Match` revision",
            "413" => "Over a size limit",
            "422" => "Breaks a rule; `errors` points at the fields",
            "4XX" => "The request is at fault",
            "5XX" => "The server is at fault",
            _ => status
                .parse()
                .ok()
                .and_then(|status: actix_web::http::StatusCode| status.canonical_reason())
                .unwrap_or(status),
        });
    }
    // A page's route too, for what is refused before its handler runs.
    if status >= "4" {
        response["content"]["application/problem+json"] =
            json!({"schema": {"$ref": "#/components/schemas/Problem"}});
    }
    describe_content(response);
}

/// Routes name only the media type of what is not JSON, and generators skip a body that has no schema.
fn describe_content(body: &mut Value) {
    for (media_type, content) in
        body.get_mut("content").and_then(Value::as_object_mut).into_iter().flatten()
    {
        if content.get("schema").is_none() {
            content["schema"] = match media_type.as_str() {
                "application/x-www-form-urlencoded" => {
                    json!({"type": "object", "additionalProperties": {"type": "string"}})
                }
                text if text.starts_with("text/") || text.ends_with("xml") => {
                    json!({"type": "string"})
                }
                _ => json!({"type": "string", "format": "binary"}),
            };
        }
    }
}

pub fn configure(config: &mut web::ServiceConfig) {
    config
        .route(
            DOCUMENT_PATH,
            web::get()
                .to(async || HttpResponse::Ok().content_type("application/json").body(document())),
        )
        .service(web::redirect("/api/docs", "/api/docs/"))
        .service(
            SwaggerUi::new("/api/docs/{_:.*}").config(
                Config::from(DOCUMENT_PATH)
                    .validator_url("none")
                    .doc_expansion("none")
                    .default_models_expand_depth(-1),
            ),
        );
}
