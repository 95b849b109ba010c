//! The frame of every page: head, header and footer, and the data that the client starts from.

use actix_web::http::{StatusCode, header};
use actix_web::{HttpRequest, HttpResponse};
use askama::Template;
use bunko_shared::accounts::{Role, Session};
use bunko_shared::site::{Analytics, SiteInfo};
use bunko_shared::site_pages::NEWS_FEED_PATH;
use bunko_shared::{Lang, paths};
use serde::Serialize;

use super::client::Client;
use crate::app::App;
use crate::platform::error::{NOT_FOUND, Result};
use crate::records::{accounts, redirects};
use crate::site::http::{Language, session_secret};
use crate::site::policy::Viewer;
use crate::site::settings::appearance::Styling;
use crate::site::settings::{self, analytics};

const LONGEST_DESCRIPTION: usize = 200;

/// What one page puts in the shell. The default is a page that only the client fills.
#[derive(Default)]
pub struct Content {
    pub title: String,
    /// Plain text, for a link that is shared. By default, how the site's introduction begins.
    pub description: String,
    /// HTML, from a template.
    pub head: String,
    /// HTML, from a template.
    pub body: String,
    /// An API path and its answer as JSON, which saves the client that request.
    pub preloaded: Option<(String, String)>,
    /// Whether it stays as it is served, with the styles but without the client.
    pub plain: bool,
    /// Whether it shows an item to one of its editors, whose controls the reader's client lacks.
    pub is_editable: bool,
}

#[derive(Template)]
#[template(path = "shell.html")]
struct Shell<'a> {
    lang: Lang,
    site_name: &'a str,
    site: &'a SiteInfo,
    styling: &'a Styling,
    session: &'a Session,
    path: &'a str,
    description: String,
    /// The page's own address, unless that is not to be passed on.
    address: Option<String>,
    in_other_language: String,
    news_feed: Option<&'a str>,
    content: &'a Content,
    client: Option<&'a str>,
    boot: String,
    preloaded: Option<(&'a str, String)>,
}

impl Shell<'_> {
    /// The site's name in the other language, if it differs.
    fn second_name(&self) -> Option<&str> {
        let name = self.site.profile.name.get(self.lang.pick(Lang::En, Lang::Ja));
        (name != self.site_name).then_some(name)
    }

    fn sign_in(&self) -> String {
        format!("/sign-in?next={}", paths::encode(self.address.as_deref().unwrap_or("/")))
    }

    fn may_deposit(&self) -> bool {
        self.session.role >= Role::Contributor
    }

    fn is_at(&self, url: &str) -> bool {
        self.path == url
    }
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
    let is_workspace = paths::is_workspace(request.path());
    let client = Client::for_page(request.path(), content.is_editable);
    let is_private_address = is_workspace || status != StatusCode::OK || holds_token(request);
    let mut site = settings::profile::info(app, &viewer.site)?;
    // What signed-in users and campus visitors read may be closed, so it is never reported.
    let is_measured = viewer.is_plain_guest() && !is_private_address && !content.plain;
    site.frame.analytics.take_if(|_| !is_measured);
    let (styling, writings) = (&*viewer.site.styling, &viewer.site.writings);
    let description = match content.description.as_str() {
        "" => writings.introduction.summary().get(lang),
        own => own,
    };
    let shell = Shell {
        lang,
        site_name: site.profile.name.get(lang),
        site: &site,
        styling,
        session: &session,
        path: request.path(),
        description: description.chars().take(LONGEST_DESCRIPTION).collect(),
        address: request
            .uri()
            .path_and_query()
            .filter(|_| !is_private_address)
            .map(ToString::to_string),
        in_other_language: in_other_language(request, lang),
        news_feed: writings.public_news(viewer.today).next().map(|_| NEWS_FEED_PATH),
        client: client
            .tags
            .as_deref()
            .map(|tags| if content.plain { &client.styles } else { tags }),
        boot: script_safe(&serde_json::to_string(&(&site, &session))?),
        preloaded: content
            .preloaded
            .as_ref()
            .map(|(path, json)| (path.as_str(), script_safe(json))),
        content: &content,
    };
    let mut response = HttpResponse::build(status);
    if is_private_address {
        // The next page may have analytics, which reports where the reader came from.
        response.insert_header((header::REFERRER_POLICY, "strict-origin"));
    }
    if Language::in_query(request).is_some() {
        // So that the choice lasts for a reader with no script.
        let cookie = format!("lang={}; Path=/; Max-Age=31536000; SameSite=Lax", lang.code());
        response.append_header((header::SET_COOKIE, cookie));
    }
    let policy = content_security_policy(client, styling, site.frame.analytics.as_ref());
    Ok(response
        .content_type("text/html; charset=utf-8")
        .insert_header((header::CONTENT_SECURITY_POLICY, policy))
        .insert_header((header::VARY, "Accept-Language, Cookie"))
        .body(shell.render()?))
}

/// Routes name such a part of their address `token`.
fn holds_token(request: &HttpRequest) -> bool {
    request.match_info().get("token").is_some() || request.query_string().contains("token=")
}

/// A link, relative to the page, that keeps the rest of its query.
fn in_other_language(request: &HttpRequest, lang: Lang) -> String {
    let query = request.query_string().split('&');
    let query = query.filter(|pair| !pair.is_empty() && !pair.starts_with("lang="));
    format!("?{}", Vec::from_iter(query.chain([lang.pick("lang=en", "lang=ja")])).join("&"))
}

fn content_security_policy(
    client: &Client,
    styling: &Styling,
    analytics: Option<&Analytics>,
) -> String {
    let (scripts, reports) = analytics.map(analytics::sources).unwrap_or_default();
    let (loader, css) = (&client.loader_hash, &styling.css_hash);
    format!(
        "default-src 'self'; script-src 'self' 'wasm-unsafe-eval' 'sha256-{loader}' {scripts}; \
         style-src 'self' 'sha256-{css}'; img-src 'self' data: blob: {reports}; connect-src 'self' {reports}; \
         object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'self'"
    )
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
