//! A write takes only the query parameters that the API's document gives it. With a misspelt one
//! ignored, it would do its default, which may be to overwrite.

use std::sync::LazyLock;

use actix_web::body::BoxBody;
use actix_web::dev::{ResourceDef, ServiceRequest, ServiceResponse};
use actix_web::middleware::Next;
use bunko_shared::Message;
use serde_json::Value;

use crate::platform::error::{Error, Result};

const UNKNOWN: Message = Message::new(
    "unknown_parameter",
    "パラメータ「{name}」は使えません。この操作のパラメータ: {known}",
    "There is no parameter “{name}”. This operation takes: {known}",
);
const NONE_TAKEN: Message = Message::new(
    "unknown_parameter",
    "パラメータ「{name}」は使えません。この操作にパラメータはありません",
    "There is no parameter “{name}”. This operation takes none",
);

struct Write {
    method: String,
    path: ResourceDef,
    parameters: Vec<String>,
}

/// A fixed path comes before a pattern that it also fits, since `{` sorts last.
static WRITES: LazyLock<Vec<Write>> = LazyLock::new(|| {
    let api = super::openapi::build();
    let mut paths = Vec::from_iter(api["paths"].as_object().into_iter().flatten());
    paths.retain(|(path, _)| path.starts_with("/api/"));
    paths.sort_by_key(|(path, _)| *path);
    let writes = paths.into_iter().flat_map(|(path, methods)| {
        let operations = methods.as_object().into_iter().flatten();
        operations.filter(|(method, _)| *method != "get").map(move |(method, operation)| Write {
            method: method.to_uppercase(),
            path: ResourceDef::new(path.as_str()),
            parameters: in_query(operation),
        })
    });
    writes.collect()
});

fn in_query(operation: &Value) -> Vec<String> {
    let all = operation["parameters"].as_array().into_iter().flatten();
    all.filter(|parameter| parameter["in"] == "query")
        .filter_map(|parameter| Some(parameter["name"].as_str()?.to_owned()))
        .collect()
}

fn check(request: &ServiceRequest) -> Result<()> {
    if request.method().is_safe() || request.query_string().is_empty() {
        return Ok(());
    }
    let (method, path) = (request.method().as_str(), request.match_info().as_str());
    let write = WRITES.iter().find(|write| write.method == method && write.path.is_match(path));
    let Some(Write { parameters, .. }) = write else { return Ok(()) };
    let mut sent = url::form_urlencoded::parse(request.query_string().as_bytes());
    match sent.find(|(name, _)| !parameters.iter().any(|known| known == name)) {
        None => Ok(()),
        Some((name, _)) => {
            let message = if parameters.is_empty() { NONE_TAKEN } else { UNKNOWN };
            Err(Error::bad_request(message.with("known", parameters.join(", ")).with("name", name)))
        }
    }
}

pub async fn refuse_unknown(
    request: ServiceRequest,
    next: Next<BoxBody>,
) -> actix_web::Result<ServiceResponse> {
    match check(&request) {
        Ok(()) => next.call(request).await,
        Err(error) => Ok(request.error_response(error)),
    }
}
