//! The frame of every page: head, header and footer, and the data that the client starts from.

use actix_web::http::StatusCode;
use actix_web::http::header::{self, HeaderValue};
use actix_web::{HttpRequest, HttpResponse};
use askama::Template;
use bunko_shared::accounts::{Role, Session};
use bunko_shared::site::SiteInfo;
use bunko_shared::site_pages::NEWS_FEED_PATH;
use bunko_shared::{Lang, paths};
use serde::Serialize;

use super::client::Client;
use crate::app::App;
use crate::platform::error::{NOT_FOUND, Result};
use crate::records::redirects;
use crate::site::http::Language;
use crate::site::policy::Viewer;
use crate::site::settings::appearance::Styling;

const LONGEST_DESCRIPTION: usize = 200;
/// About what the shell adds to a page, so that its buffer need not grow.
const SHELL_BYTES: usize = 8 << 10;
const USUAL_PART_BYTES: usize = 8 << 10;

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
    /// An API path and its answer as [`script_safe`] JSON, which saves the client that request.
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
    description: &'a str,
    /// The page's own address, unless that is not to be passed on.
    address: Option<&'a str>,
    in_other_language: String,
    news_feed: Option<&'a str>,
    content: &'a Content,
    client: Option<&'a str>,
    site_json: &'a str,
    session_json: String,
}

impl Shell<'_> {
    /// The site's name in the other language, if it differs.
    fn second_name(&self) -> Option<&str> {
        let name = self.site.profile.name.get(self.lang.pick(Lang::En, Lang::Ja));
        (name != self.site_name).then_some(name)
    }

    fn sign_in(&self) -> String {
        format!("/sign-in?next={}", paths::encode(self.address.unwrap_or("/")))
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
pub fn script_safe(json: String) -> String {
    if json.contains('<') { json.replace('<', "\\u003c") } else { json }
}

/// A value as [`script_safe`] JSON.
pub fn for_script(value: &impl Serialize) -> Result<String> {
    Ok(script_safe(serde_json::to_string(value)?))
}

/// As [`Template::render`], in a buffer that seldom has to grow.
pub(super) fn rendered(template: &impl Template) -> askama::Result<String> {
    let mut html = String::with_capacity(USUAL_PART_BYTES);
    template.render_into(&mut html)?;
    Ok(html)
}

impl Content {
    pub fn preloading(mut self, api_path: String, answer: &impl Serialize) -> Result<Self> {
        self.preloaded = Some((api_path, for_script(answer)?));
        Ok(self)
    }

    pub(super) fn bytes(&self) -> usize {
        let json = self.preloaded.as_ref().map_or(0, |(_, json)| json.len());
        self.title.len() + self.description.len() + self.head.len() + self.body.len() + json
    }

    /// Gives back the room that its texts do not fill, before it is kept.
    pub(super) fn shrink(&mut self) {
        self.description = opening(&self.description).to_owned();
        let json = self.preloaded.as_mut().map(|(_, json)| json);
        for text in [&mut self.head, &mut self.body].into_iter().chain(json) {
            // The allocator may leave a text in its larger place when it is only asked to shrink.
            *text = text.as_str().to_owned();
        }
    }
}

fn opening(description: &str) -> &str {
    description
        .char_indices()
        .nth(LONGEST_DESCRIPTION)
        .map_or(description, |(end, _)| &description[..end])
}

pub async fn page(
    app: &App,
    viewer: &Viewer,
    request: &HttpRequest,
    status: StatusCode,
    content: Content,
) -> Result<HttpResponse> {
    page_around(app, viewer, request, status, &content).await
}

/// As [`page`], for content that is kept.
pub(super) async fn page_around(
    app: &App,
    viewer: &Viewer,
    request: &HttpRequest,
    status: StatusCode,
    content: &Content,
) -> Result<HttpResponse> {
    let lang = Language::chosen(request);
    let session = app.frames.session(app, request, &viewer.actor).await?;
    let is_workspace = paths::is_workspace(request.path());
    let client = Client::for_page(request.path(), content.is_editable);
    let is_private_address = is_workspace || status != StatusCode::OK || holds_token(request);
    // What signed-in users and campus visitors read may be closed, so it is never reported.
    let is_measured = viewer.is_plain_guest() && !is_private_address && !content.plain;
    let frame = app.frames.get(app, &viewer.site, client, is_measured)?;
    let (styling, writings) = (&*viewer.site.styling, &viewer.site.writings);
    let description = match content.description.as_str() {
        "" => writings.introduction.summary().get(lang),
        own => own,
    };
    let shell = Shell {
        lang,
        site_name: frame.site.profile.name.get(lang),
        site: &frame.site,
        styling,
        session: &session,
        path: request.path(),
        description: opening(description),
        address: request
            .uri()
            .path_and_query()
            .filter(|_| !is_private_address)
            .map(|address| address.as_str()),
        in_other_language: in_other_language(request, lang),
        news_feed: writings.public_news(viewer.today).next().map(|_| NEWS_FEED_PATH),
        client: client
            .tags
            .as_deref()
            .map(|tags| if content.plain { &client.styles } else { tags }),
        site_json: &frame.site_json,
        session_json: for_script(&session)?,
        content,
    };
    let mut html = String::with_capacity(content.bytes() + frame.site_json.len() + SHELL_BYTES);
    shell.render_into(&mut html)?;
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
    Ok(response
        .insert_header((header::CONTENT_TYPE, HeaderValue::from_static("text/html; charset=utf-8")))
        .insert_header((header::CONTENT_SECURITY_POLICY, frame.content_security_policy.clone()))
        .insert_header((header::VARY, HeaderValue::from_static("Accept-Language, Cookie")))
        .body(html))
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
