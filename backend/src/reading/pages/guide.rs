//! The librarian's guide and its pictures, from `docs/`. A release has them inside.

use actix_web::http::{StatusCode, header};
use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, get};
use askama::Template;
use bunko_shared::guide::anchor;
use pulldown_cmark::{Event, HeadingLevel, Options, Parser, Tag, TextMergeStream, html};
use rust_embed::RustEmbed;

use super::shell::{self, Content};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::policy::Viewer;

const MARKDOWN: &str = include_str!("../../../../docs/guide.ja.md");

#[derive(RustEmbed)]
#[folder = "../docs/images"]
struct Pictures;

#[derive(Default, Template)]
#[template(path = "guide.html")]
struct Guide {
    title: String,
    /// Each with its anchor and its heading.
    chapters: Vec<(String, String)>,
    /// HTML, up to the first chapter.
    opening: String,
    /// HTML.
    body: String,
}

fn read(markdown: &str) -> Guide {
    let parser = Parser::new_ext(markdown, Options::ENABLE_TABLES);
    let mut events = TextMergeStream::new(parser).peekable();
    let (mut guide, mut opening, mut body) = (Guide::default(), Vec::new(), Vec::new());
    while let Some(mut event) = events.next() {
        match (&mut event, events.peek()) {
            (Event::Start(Tag::Heading { level, id, .. }), Some(Event::Text(heading))) => {
                *id = Some(anchor(heading).into());
                match level {
                    HeadingLevel::H1 => guide.title = heading.to_string(),
                    HeadingLevel::H2 => guide.chapters.push((anchor(heading), heading.to_string())),
                    _ => {}
                }
            }
            (Event::Start(Tag::Image { dest_url, .. }), _) => {
                *dest_url = format!("/guide/{dest_url}").into();
            }
            _ => {}
        }
        let part = if guide.chapters.is_empty() { &mut opening } else { &mut body };
        part.push(event);
    }
    html::push_html(&mut guide.opening, opening.into_iter());
    html::push_html(&mut guide.body, body.into_iter());
    guide
}

/// The librarian's guide, in Japanese.
#[utoipa::path(tag = "pages", responses((status = 200, content_type = "text/html")))]
#[get("/guide")]
pub async fn get_guide(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
) -> Result<HttpResponse> {
    let guide = read(MARKDOWN);
    let content =
        Content { body: guide.render()?, title: guide.title, plain: true, ..Content::default() };
    shell::page(&app, &viewer, &request, StatusCode::OK, content).await
}

/// A picture in the librarian's guide.
#[utoipa::path(tag = "pages", responses((status = 200, content_type = "image/png"), (status = 404)))]
#[get("/guide/images/{name}")]
pub async fn get_guide_picture(name: Path<String>) -> Result<HttpResponse> {
    let picture = Pictures::get(&name).ok_or_else(Error::not_found)?;
    Ok(HttpResponse::Ok()
        .content_type(mime_guess::from_path(name.as_str()).first_or_octet_stream())
        .insert_header((header::CACHE_CONTROL, "public, max-age=86400"))
        .body(picture.data.into_owned()))
}
