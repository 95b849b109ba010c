//! Where the Handle of a cancelled or rejected deposit leads.

use actix_web::http::StatusCode;
use actix_web::{HttpRequest, HttpResponse};
use askama::Template;
use bunko_shared::ItemId;
use bunko_shared::doi::register::UnfinishedDeposit;

use super::shell::{self, Content};
use crate::app::App;
use crate::platform::error::Result;
use crate::records::identifiers::handle;
use crate::site::http::Language;
use crate::site::policy::Viewer;

#[derive(Template)]
#[template(
    source = r#"<article class="narrow"><h1>{{ heading }}</h1><p>{{ text }}</p><p class="muted">hdl:{{ handle }}</p></article>"#,
    ext = "html"
)]
struct Body<'a> {
    heading: &'a str,
    text: &'a str,
    handle: &'a str,
}

pub async fn or_not_found(
    app: &App,
    viewer: &Viewer,
    request: &HttpRequest,
    id: ItemId,
) -> Result<HttpResponse> {
    let Some(deposit) = handle::unfinished_deposit(app.db.read(), id).await? else {
        return shell::not_found(app, viewer, request).await;
    };
    let lang = Language::chosen(request);
    let (heading, text) = (UnfinishedDeposit::HEADING.get(lang), UnfinishedDeposit::TEXT.get(lang));
    let body = Body { heading, text, handle: &deposit.handle }.render()?;
    let content = Content { title: heading.to_owned(), body, ..Content::default() }
        .preloading(format!("/items/{id}/unfinished-deposit"), &deposit)?;
    shell::page(app, viewer, request, StatusCode::GONE, content).await
}
