//! The pages of chosen readers, who have no account: a share link with its downloads, and the forms
//! that ask for a file. They need no script, and opening one changes nothing.

mod link_download;
mod link_page;
mod request_pages;

use actix_web::http::{StatusCode, header};
use actix_web::{HttpRequest, HttpResponse};

use crate::app::App;
use crate::platform::error::Result;
use crate::reading::pages::shell::{self, Content};
use crate::site::http::Routes;
use crate::site::policy::Viewer;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(link_page::get_shared_page).service(link_download::download_shared_file);
    routes.service(link_page::explain_secret_url).service(link_page::explain_one_time_url);
    routes.service(request_pages::get_request_form).service(request_pages::send_request_form);
    routes.service(request_pages::get_confirmation).service(request_pages::confirm_request);
}

async fn page(
    app: &App,
    guest: &Viewer,
    request: &HttpRequest,
    status: StatusCode,
    (title, body): (&str, String),
) -> Result<HttpResponse> {
    let head = r#"<meta name="robots" content="noindex, nofollow">"#.to_owned();
    let content =
        Content { title: title.to_owned(), head, body, plain: true, ..Content::default() };
    shell::page(app, guest, request, status, content).await
}

fn redirect(status: StatusCode, path: String) -> HttpResponse {
    HttpResponse::build(status).insert_header((header::LOCATION, path)).finish()
}
