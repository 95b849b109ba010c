//! The frame of every page: head, header and footer, and the data that the client starts from.

use actix_web::http::{StatusCode, header};
use actix_web::{HttpRequest, HttpResponse};
use askama::Template;
use bunko_shared::{Lang, paths};
use serde::Serialize;

use super::client::{READER, WHOLE};
use crate::app::App;
use crate::platform::error::{NOT_FOUND, Result};
use crate::records::{accounts, redirects};
use crate::site::http::{Language, session_secret};
use crate::site::policy::Viewer;
use crate::site::settings;

/// What one page puts in the shell. The default is a page that only the client fills.
#[derive(Default)]
pub struct Content {
    pub title: String,
    /// HTML, from a template.
    pub head: String,
    /// HTML, from a template.
    pub body: String,
    /// An API path and its answer as JSON, which saves the client that request.
    pub preloaded: Option<(String, String)>,
    /// Whether it stays as it is served, with the styles but without the client.
    pub plain: bool,
}

#[derive(Template)]
#[template(path = "shell.html")]
struct Shell<'a> {
    lang: Lang,
    site_name: &'a str,
    logo: Option<&'a str>,
    content: &'a Content,
    client: Option<&'a str>,
    boot: String,
    preloaded: Option<(&'a str, String)>,
}

#[derive(Template)]
#[template(source = "<h1>{{ heading }}</h1><p>{{ text }}</p>", ext = "html")]
struct Notice<'a> {
    heading: &'a str,
    text: &'a str,
}

/// JSON that cannot end the `<script>` element that holds it.
pub fn script_safe(json: &str) -> String {
    json.replace('<', "\\u003c")
}

impl Content {
    pub fn preloading(mut self, api_path: String, answer: &impl Serialize) -> Result<Self> {
        self.preloaded = Some((api_path, serde_json::to_string(answer)?));
        Ok(self)
    }
}

pub async fn page(
    app: &App,
    viewer: &Viewer,
    request: &HttpRequest,
    status: StatusCode,
    content: Content,
) -> Result<HttpResponse> {
    let lang = Language::chosen(request);
    let session = accounts::session::describe_session(
        app.db.read(),
        &viewer.actor,
        session_secret(request).as_deref(),
    )
    .await?;
    let is_reading = viewer.actor.user.is_none() && !paths::is_workspace(request.path());
    let client = if is_reading { &*READER } else { &*WHOLE };
    let shell = Shell {
        lang,
        site_name: viewer.site.profile.name.get(lang),
        logo: viewer.site.logo.as_deref(),
        client: client
            .tags
            .as_deref()
            .map(|tags| if content.plain { &client.styles } else { tags }),
        boot: script_safe(&serde_json::to_string(&(
            settings::profile::info(app, &viewer.site)?,
            session,
        ))?),
        preloaded: content
            .preloaded
            .as_ref()
            .map(|(path, json)| (path.as_str(), script_safe(json))),
        content: &content,
    };
    Ok(HttpResponse::build(status)
        .content_type("text/html; charset=utf-8")
        .insert_header((header::CONTENT_SECURITY_POLICY, client.content_security_policy.as_str()))
        .insert_header((header::VARY, "Accept-Language, Cookie"))
        .body(shell.render()?))
}

pub async fn not_found(app: &App, viewer: &Viewer, request: &HttpRequest) -> Result<HttpResponse> {
    if let Some(redirect) = redirects::service::follow(app, request).await? {
        return Ok(redirect);
    }
    let lang = Language::chosen(request);
    let heading = lang.pick("ページが見つかりません", "Page not found");
    let body = Notice { heading, text: NOT_FOUND.text.get(lang) }.render()?;
    page(
        app,
        viewer,
        request,
        StatusCode::NOT_FOUND,
        Content { title: heading.to_owned(), body, ..Content::default() },
    )
    .await
}

/// Keeps a page whose address holds a token out of caches, search engines and other sites' logs.
pub fn behind_secret_link(mut page: HttpResponse) -> HttpResponse {
    for (name, value) in [
        (header::CACHE_CONTROL, "no-store"),
        (header::REFERRER_POLICY, "no-referrer"),
        (header::HeaderName::from_static("x-robots-tag"), "noindex"),
    ] {
        page.headers_mut().insert(name, header::HeaderValue::from_static(value));
    }
    page
}
