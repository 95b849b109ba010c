//! The page that a message's link leads to. Opening it changes nothing, since scanners follow links.

use actix_web::http::StatusCode;
use actix_web::web::{Data, Path, Query};
use actix_web::{HttpRequest, HttpResponse, get, post};
use askama::Template;
use bunko_shared::Lang;
use serde::Deserialize;
use utoipa::IntoParams;

use super::readers;
use crate::app::App;
use crate::platform::error::Result;
use crate::reading::pages::shell::{self, Content};
use crate::site::http::Language;
use crate::site::policy::Actor;

#[derive(Template)]
#[template(path = "stop_mail.html")]
struct StopPage {
    lang: Lang,
    heading: &'static str,
    stopped: bool,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Wish {
    /// Start the mail again, and do not stop it.
    resume: Option<bool>,
}

/// The token is all the proof that is needed, so a session, and its CSRF token, play no part.
async fn reader_of(app: &App, request: &HttpRequest, token: &str) -> Result<readers::Reader> {
    app.rate_limits.admit_guest(request, app.db.now()).await?;
    readers::by_token(app.db.read(), token).await
}

async fn page(app: &App, request: &HttpRequest, stopped: bool) -> Result<HttpResponse> {
    let lang = Language::chosen(request);
    let heading = lang.pick("利用状況のメール", "The usage mail");
    let body = StopPage { lang, heading, stopped }.render()?;
    let content = Content { title: heading.to_owned(), body, plain: true, ..Content::default() };
    let guest = app.viewer(Actor::GUEST).await?;
    shell::page(app, &guest, request, StatusCode::OK, content).await
}

/// A page with a button that stops the usage mail.
#[utoipa::path(tag = "usage", responses((status = 200, content_type = "text/html"), (status = 404)))]
#[get("/stop-mail/{token}")]
pub async fn show_stop_mail(
    app: Data<App>,
    request: HttpRequest,
    token: Path<String>,
) -> Result<HttpResponse> {
    page(&app, &request, reader_of(&app, &request, &token).await?.stopped).await
}

/// Stop the usage mail. A mail program's one-click request (RFC 8058) comes here too.
#[utoipa::path(tag = "usage", params(Wish), responses((status = 200, content_type = "text/html"), (status = 404)))]
#[post("/stop-mail/{token}")]
pub async fn stop_mail(
    app: Data<App>,
    request: HttpRequest,
    token: Path<String>,
    wish: Query<Wish>,
) -> Result<HttpResponse> {
    let (reader, stopped) = (reader_of(&app, &request, &token).await?, wish.resume != Some(true));
    let tx = app.db.write().await?;
    readers::set_stopped(&tx, &Actor::GUEST, reader.id, stopped).await?;
    tx.commit().await?;
    page(&app, &request, stopped).await
}
