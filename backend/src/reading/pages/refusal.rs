//! An error at an address that a browser opens, such as a closed file's, as a page.

use actix_web::body::BoxBody;
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::http::header::{self, Accept, Header, HeaderValue};
use actix_web::http::{Method, StatusCode};
use actix_web::middleware::Next;
use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse};
use anyhow::Context;
use askama::Template;
use bunko_shared::accounts::sign_on::CONSUMER_PATHS;
use bunko_shared::sharing::FileRefusal;
use bunko_shared::{ItemId, Lang, Problem, paths};

use super::shell::{self, Content};
use crate::app::App;
use crate::platform::error::Result;
use crate::records::items::{self, ItemAddress};
use crate::site::http::{Language, identify, viewer_of};
use crate::site::policy::{Actor, Viewer};

#[derive(Template)]
#[template(path = "refusal.html")]
struct Refusal<'a> {
    lang: Lang,
    heading: &'a str,
    problem: &'a Problem,
    /// The address and the words of a link to the item.
    item: Option<(String, String)>,
    sign_in: Option<String>,
    /// The form that asks for the file.
    file_request: Option<String>,
}

pub async fn as_page(
    request: ServiceRequest,
    next: Next<BoxBody>,
) -> actix_web::Result<ServiceResponse> {
    let mut response = next.call(request).await?;
    let Some(problem) = response.response_mut().extensions_mut().remove::<Problem>() else {
        return Ok(response);
    };
    // When the database is down too, the problem is all that can be told.
    if is_from_browser(response.request())
        && let Ok(page) = Box::pin(page(response.request(), response.status(), &problem)).await
    {
        let (page, body) = page.into_parts();
        for (name, value) in page.headers() {
            response.headers_mut().insert(name.clone(), value.clone());
        }
        response = response.map_body(|_, _| body);
    }
    response.headers_mut().append(header::VARY, HeaderValue::from_static("Accept"));
    Ok(response)
}

fn is_signing_on(request: &HttpRequest) -> bool {
    request.path().starts_with("/sign-on/") || CONSUMER_PATHS.contains(&request.path())
}

fn is_from_browser(request: &HttpRequest) -> bool {
    let authorization = request.headers().get(header::AUTHORIZATION);
    let has_token = authorization
        .is_some_and(|value| value.as_bytes().to_ascii_lowercase().starts_with(b"bearer "));
    (request.method() == Method::GET || is_signing_on(request))
        && !has_token
        && Accept::parse(request).is_ok_and(|types| types.preference().essence_str() == "text/html")
}

async fn page(
    request: &HttpRequest,
    status: StatusCode,
    problem: &Problem,
) -> Result<HttpResponse> {
    let app = request.app_data::<Data<App>>().context("the app is not registered")?;
    // What a provider has a browser post comes with no CSRF token.
    let actor =
        if request.method() == Method::GET { identify(request).await? } else { Actor::GUEST };
    let (viewer, lang) = (viewer_of(request, actor).await?, Language::chosen(request));
    let heading = match status {
        _ if is_signing_on(request) => {
            lang.pick("ログインできませんでした", "You could not be signed in")
        }
        StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => {
            lang.pick("アクセスが制限されています", "Access is restricted")
        }
        StatusCode::NOT_FOUND | StatusCode::GONE => {
            lang.pick("お探しのものは見つかりません", "Nothing is at this address")
        }
        _ => lang.pick("開けませんでした", "This could not be opened"),
    };
    let is_about_access = matches!(status.as_u16(), 401 | 403 | 404 | 410);
    let id = item_in(request).filter(|_| is_about_access);
    let item = match id {
        Some(id) if status == StatusCode::GONE => {
            Some((paths::item(id), lang.pick("削除のお知らせ", "The notice of removal").to_owned()))
        }
        Some(id) => title(app, &viewer, id, lang).await?.map(|title| (paths::item(id), title)),
        None => None,
    };
    let next = paths::encode(&id.map_or("/".to_owned(), paths::item));
    let closed = closed_file(app, &viewer, request).await.filter(|_| is_about_access);
    // A secret link is no different for those who sign in.
    let may_help = request.match_info().get("token").is_none() && viewer.actor.user.is_none();
    // Whatever closes a file, its depositor and staff get it by signing in.
    let is_offered = is_about_access && status != StatusCode::GONE && may_help;
    let sign_in = is_offered || is_signing_on(request);
    let refusal = Refusal {
        lang,
        heading,
        problem,
        item,
        sign_in: sign_in.then(|| format!("/sign-in?next={next}")),
        file_request: closed.and_then(|refusal| refusal.request),
    };
    let (title, body) = (heading.to_owned(), refusal.render()?);
    let content = Content { title, body, plain: true, ..Content::default() };
    shell::page(app, &viewer, request, status, content).await
}

/// The item that an address under `/record/` or `/records/` names, whether or not there is one.
fn item_in(request: &HttpRequest) -> Option<ItemId> {
    let id = request.match_info().get("id").filter(|_| request.path().starts_with("/record"))?;
    Some(ItemAddress::parse(id).ok()?.id)
}

/// What the item's page says of the file that the address names.
async fn closed_file(app: &App, viewer: &Viewer, request: &HttpRequest) -> Option<FileRefusal> {
    item_in(request)?;
    let (address, name) = request.match_info().load::<(String, String)>().ok()?;
    let address = ItemAddress::parse(&address).ok()?;
    let item = items::reading::visible(app.db.read(), viewer, address).await.ok()?;
    let file = item.version.files.iter().find(|file| file.name == name)?;
    viewer
        .refusal_of(&item, file, item.earlier().is_none())
        .filter(|_| viewer.may_list(&item, file))
}

async fn title(app: &App, viewer: &Viewer, id: ItemId, lang: Lang) -> Result<Option<String>> {
    let item = items::reading::summaries(app.db.read(), viewer, &[id]).await?.pop();
    Ok(item.map(|item| item.titles.get(lang).to_owned()))
}
