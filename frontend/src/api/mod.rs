//! The JSON API. Paths here start after `/api/v1`. Nothing else in the client touches the network.

pub mod expiry;

use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use bunko_shared::{Message, Problem};
use gloo_net::http::{Headers, Method, RequestBuilder};
use leptos::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;
use wasm_bindgen::closure::Closure;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::js_sys::{Array, Uint8Array};
use web_sys::{Blob, HtmlElement, ProgressEvent, Url, XmlHttpRequest};

use self::expiry::sign_in_again;
use crate::i18n::lang;
use crate::state::SESSION;

const ROOT: &str = "/api/v1";
const NO_ANSWER: Message = Message::new(
    "no_answer",
    "サーバーから応答がありません。接続を確かめて、もう一度お試しください",
    "The server did not answer. Check the connection and try again",
);

static CHANGES_UNDER_WAY: AtomicU32 = AtomicU32::new(0);

pub type Answer<T> = Result<T, Box<Problem>>;

/// A problem that the client found by itself.
pub fn problem(
    cause: impl Into<bunko_shared::Finding>,
    errors: Vec<bunko_shared::Finding>,
) -> Box<Problem> {
    Box::new(Problem::new(0, "", cause.into(), errors, untrack(lang)))
}

fn no_answer<E>(_: E) -> Box<Problem> {
    problem(NO_ANSWER, Vec::new())
}

/// Whether a page load now would cut off a change, or the news of it. Uploads can go on later, and do
/// not count.
pub fn is_sending_a_change() -> bool {
    CHANGES_UNDER_WAY.load(Ordering::Relaxed) > 0
}

pub async fn get<T: DeserializeOwned>(path: &str) -> Answer<T> {
    Call::new(Method::GET, path, None).send().await
}

/// For what the user did not ask for: an expired session is an error, and opens no dialog.
pub async fn get_quietly<T: DeserializeOwned>(path: &str) -> Answer<T> {
    parse(&Call::new(Method::GET, path, None).attempt().await?.0)
}

/// How many entries a list has over all its pages, for one that says so in a header.
pub async fn total(path: &str) -> Option<u64> {
    let (_, headers) = Call::new(Method::GET, path, None).text().await.ok()?;
    headers.get("X-Total-Count")?.parse().ok()
}

/// Saves the answer as a file. Unlike a link, this can show a refusal on the page.
pub async fn download(path: &str, name: &str) -> Answer<()> {
    let request = RequestBuilder::new(&format!("{ROOT}{path}"));
    let response = request.send().await.map_err(no_answer)?;
    if !response.ok() {
        return Err(parse(&response.text().await.map_err(no_answer)?)?);
    }
    let bytes = Uint8Array::from(&response.binary().await.map_err(no_answer)?[..]);
    let save = || {
        let file = Blob::new_with_u8_array_sequence(&Array::of1(&bytes))?;
        let address = Url::create_object_url_with_blob(&file)?;
        let link = document().create_element("a")?;
        link.set_attribute("href", &address)?;
        link.set_attribute("download", name)?;
        link.unchecked_into::<HtmlElement>().click();
        // Some browsers read the file only after the click has returned.
        set_timeout(move || _ = Url::revoke_object_url(&address), Duration::from_secs(60));
        Ok::<(), JsValue>(())
    };
    save().map_err(no_answer)
}

/// The answer to `path` that the server embedded in the page. It can be taken only once.
pub fn preloaded<T: DeserializeOwned>(path: &str) -> Option<T> {
    let script = document().get_element_by_id("preloaded")?;
    let json = script
        .text_content()
        .filter(|_| script.get_attribute("data-path").as_deref() == Some(path))?;
    script.remove();
    parse(&json).ok()
}

pub fn post(path: &str, body: &impl Serialize) -> Call {
    Call::new(Method::POST, path, serde_json::to_string(body).ok())
}

pub fn put(path: &str, body: &impl Serialize) -> Call {
    Call::new(Method::PUT, path, serde_json::to_string(body).ok())
}

pub fn patch(path: &str, body: &impl Serialize) -> Call {
    Call::new(Method::PATCH, path, serde_json::to_string(body).ok())
}

pub fn delete(path: &str) -> Call {
    Call::new(Method::DELETE, path, None)
}

pub struct Call {
    method: Method,
    path: String,
    body: Option<String>,
    revision: Option<i64>,
}

impl Call {
    fn new(method: Method, path: &str, body: Option<String>) -> Self {
        Self { method, path: path.to_owned(), body, revision: None }
    }

    pub fn with_body(self, body: &impl Serialize) -> Self {
        Self { body: serde_json::to_string(body).ok(), ..self }
    }

    pub fn if_match(self, revision: i64) -> Self {
        Self { revision: Some(revision), ..self }
    }

    /// For an answer with no body, `T` is `()`.
    pub async fn send<T: DeserializeOwned>(self) -> Answer<T> {
        parse(&self.text().await?.0)
    }

    /// The answer, and one of its headers.
    pub async fn send_for<T: DeserializeOwned>(self, header: &str) -> Answer<(T, Option<String>)> {
        let (body, headers) = self.text().await?;
        Ok((parse(&body)?, headers.get(header)))
    }

    /// If the session has expired, opens the sign-in dialog and then repeats the request, so nothing is
    /// lost.
    async fn text(self) -> Answer<(String, Headers)> {
        let changes = u32::from(self.method != Method::GET);
        CHANGES_UNDER_WAY.fetch_add(changes, Ordering::Relaxed);
        let answer = match self.attempt().await {
            Err(problem) if is_signed_out(&problem) && sign_in_again().await => {
                self.attempt().await
            }
            answer => answer,
        };
        CHANGES_UNDER_WAY.fetch_sub(changes, Ordering::Relaxed);
        answer
    }

    async fn attempt(&self) -> Answer<(String, Headers)> {
        let mut request =
            RequestBuilder::new(&format!("{ROOT}{}", self.path)).method(self.method.clone());
        for (name, value) in self.headers() {
            request = request.header(name, &value);
        }
        let request = match &self.body {
            Some(body) => request.header("Content-Type", "application/json").body(body),
            None => request.build(),
        };
        let response = request.map_err(no_answer)?.send().await.map_err(no_answer)?;
        let body = outcome(response.status(), response.text().await.map_err(no_answer)?)?;
        Ok((body, response.headers()))
    }

    async fn upload(self, bytes: &Blob, progress: Callback<f64>) -> Answer<String> {
        match post_bytes(&self, bytes, progress).await {
            Err(problem) if is_signed_out(&problem) && sign_in_again().await => {
                post_bytes(&self, bytes, progress).await
            }
            answer => answer,
        }
    }

    fn headers(&self) -> Vec<(&'static str, String)> {
        let csrf_token =
            SESSION.with_untracked(|session| session.csrf_token.clone().unwrap_or_default());
        let mut headers = vec![
            ("Accept-Language", untrack(lang).code().to_owned()),
            ("X-CSRF-Token", csrf_token),
        ];
        headers.extend(self.revision.map(|revision| ("If-Match", format!("\"{revision}\""))));
        headers
    }
}

fn is_signed_out(problem: &Problem) -> bool {
    matches!(problem.code.as_str(), "sign_in_required" | "csrf")
}

fn outcome(status: u16, body: String) -> Answer<String> {
    if (200..300).contains(&status) { Ok(body) } else { Err(parse(&body)?) }
}

fn parse<T: DeserializeOwned>(json: &str) -> Answer<T> {
    serde_json::from_str(if json.is_empty() { "null" } else { json }).map_err(no_answer)
}

/// Posts bytes, telling `progress` how many have gone. `fetch` cannot report that.
pub async fn upload<T: DeserializeOwned>(
    path: &str,
    bytes: &Blob,
    progress: Callback<f64>,
) -> Answer<T> {
    parse(&Call::new(Method::POST, path, None).upload(bytes, progress).await?)
}

/// Posts a picture, if what it belongs to is still at that revision.
pub async fn upload_if_match<T: DeserializeOwned>(
    path: &str,
    bytes: &Blob,
    revision: i64,
) -> Answer<T> {
    parse(
        &Call::new(Method::POST, path, None)
            .if_match(revision)
            .upload(bytes, Callback::new(drop))
            .await?,
    )
}

async fn post_bytes(call: &Call, bytes: &Blob, progress: Callback<f64>) -> Answer<String> {
    let request = XmlHttpRequest::new().map_err(no_answer)?;
    request.open("POST", &format!("{ROOT}{}", call.path)).map_err(no_answer)?;
    for (name, value) in call.headers() {
        request.set_request_header(name, &value).map_err(no_answer)?;
    }
    let on_progress = Closure::<dyn Fn(ProgressEvent)>::new(move |event: ProgressEvent| {
        progress.try_run(event.loaded());
    });
    request.upload().map_err(no_answer)?.set_onprogress(Some(on_progress.as_ref().unchecked_ref()));
    let ended = js_sys::Promise::new(&mut |resolve, _| request.set_onloadend(Some(&resolve)));
    request.send_with_opt_blob(Some(bytes)).map_err(no_answer)?;
    wasm_bindgen_futures::JsFuture::from(ended).await.map_err(no_answer)?;
    outcome(
        request.status().map_err(no_answer)?,
        request.response_text().map_err(no_answer)?.unwrap_or_default(),
    )
}
