//! The preview of a table, a text or a zip, for a reader with no script.

use actix_web::http::StatusCode;
use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, get};
use askama::Template;
use bunko_shared::Lang;
use bunko_shared::file_contents::FileContents;

use super::shell::{self, Content};
use crate::app::App;
use crate::platform::error::Result;
use crate::reading::file_contents;
use crate::records::items::ItemAddress;
use crate::site::http::Language;
use crate::site::policy::Viewer;

#[derive(Template)]
#[template(path = "file_contents.html")]
struct Body<'a> {
    lang: Lang,
    item: &'a str,
    name: &'a str,
    /// Or why there are none.
    contents: std::result::Result<FileContents, String>,
}

/// A page with the first rows of a CSV or TSV, the first lines of a text, or the files in a zip.
#[utoipa::path(tag = "pages", responses((status = 200, content_type = "text/html"), (status = 403), (status = 404), (status = 410)))]
#[get("/record/{id}/contents/{name}")]
pub async fn get_contents_page(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    path: Path<(String, String)>,
) -> Result<HttpResponse> {
    let ((item, name), lang) = (path.into_inner(), Language::chosen(&request));
    let address = ItemAddress::parse(&item)?;
    let contents = match file_contents::read(&app, &viewer, &request, address, &name).await {
        Err(error) if error.status() == StatusCode::UNPROCESSABLE_ENTITY => {
            Err(error.cause().message.get(lang).to_owned())
        }
        read => Ok(read?),
    };
    let content = Content {
        head: r#"<meta name="robots" content="noindex">"#.to_owned(),
        body: Body { lang, item: &item, name: &name, contents }.render()?,
        title: name,
        plain: true,
        ..Content::default()
    };
    shell::page(&app, &viewer, &request, StatusCode::OK, content).await
}
