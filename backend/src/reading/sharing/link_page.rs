//! Where a share link lands. Mail scanners open links, so this page spends nothing.

use actix_web::http::StatusCode;
use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, get};
use askama::Template;
use bunko_shared::display::{self, CREATORS_UNFOLDED, Order, Shown};
use bunko_shared::files::readable_size;
use bunko_shared::{Lang, paths, record};

use crate::app::App;
use crate::platform::error::Result;
use crate::records::items::ItemAddress;
use crate::records::sharing::{opening, uses};
use crate::site::http::{Language, anonymous};

struct Row {
    name: String,
    size: String,
    url: String,
    left: Option<u64>,
    /// With none left, it still is for a reader whose transfer broke off.
    is_offered: bool,
}

#[derive(Template)]
#[template(path = "shared.html")]
struct Shared {
    lang: Lang,
    title: Shown,
    creators: Vec<Shown>,
    abstracts: Vec<Shown>,
    last_day: String,
    files: Vec<Row>,
}

#[derive(Template)]
#[template(path = "earlier_link.html")]
struct EarlierLink<'a> {
    lang: Lang,
    heading: &'a str,
    item: String,
}

/// What a share link opens, with a button for each file. Once all of it is open to everyone, the
/// answer leads to the item.
#[utoipa::path(tag = "pages", responses((status = 200, content_type = "text/html"), (status = 302), (status = 403, description = "The item is taken down"), (status = 404), (status = 410, description = "The link has ended")))]
#[get("/share/{token}")]
pub async fn get_shared_page(
    app: Data<App>,
    request: HttpRequest,
    token: Path<String>,
) -> Result<HttpResponse> {
    let (guest, conn, lang) =
        (anonymous(&request).await?, app.db.read(), Language::chosen(&request));
    let link = opening::find(conn, &guest, &token).await?;
    if let Some(item) = link.in_public(&guest)
        && link.files().all(|(_, file)| guest.may_download(&item, file))
        && !link.has_lost_its_files()
    {
        return Ok(super::redirect(StatusCode::FOUND, paths::item(item.filing.id)));
    }
    let (viewer, subject) = link.open(&guest)?;
    let mut files = Vec::new();
    for (chosen, file) in link.files().filter(|(_, file)| viewer.may_download(&subject, file)) {
        let address = app.rate_limits.client_address(&request).to_string();
        let transfer = uses::Transfer { link: &link, file: chosen, size: file.size, address };
        let left = uses::left(conn, &link, chosen).await?;
        files.push(Row {
            name: file.shown_name().to_owned(),
            size: readable_size(file.size),
            url: format!("/share/{token}/files/{}", paths::encode(&file.name)),
            left,
            is_offered: left != Some(0)
                || transfer.resumed(conn, file.size, app.db.now()).await?.is_some(),
        });
    }
    let deposit = &subject.deposit;
    let record = record::describe(viewer.site.item_type(deposit.item_type)?, &deposit.metadata);
    let creators = record.all("jpcoar:creator").iter().take(CREATORS_UNFOLDED);
    let shared = Shared {
        lang,
        title: display::titles(&record, lang).0,
        creators: creators
            .filter_map(|one| display::person_name(one, lang, Order::ItemPage))
            .collect(),
        abstracts: display::abstracts(&record, lang),
        last_day: display::day(link.ends_on(), lang),
        files,
    };
    let heading = lang.pick("共有されたアイテム", "Shared with you");
    super::page(&app, &guest, &request, StatusCode::OK, (heading, shared.render()?)).await
}

/// WEKO's secret URL. Its token cannot be checked here, so the page says that the link has ended.
#[utoipa::path(tag = "pages", responses((status = 404), (status = 410, content_type = "text/html")))]
#[get("/record/{id}/file/secret/{name}")]
pub async fn explain_secret_url(
    app: Data<App>,
    request: HttpRequest,
    path: Path<(String, String)>,
) -> Result<HttpResponse> {
    earlier_link(&app, &request, &path.0).await
}

/// WEKO's one-time URL, which has ended as its secret URLs have.
#[utoipa::path(tag = "pages", responses((status = 404), (status = 410, content_type = "text/html")))]
#[get("/record/{id}/file/onetime/{name}")]
pub async fn explain_one_time_url(
    app: Data<App>,
    request: HttpRequest,
    path: Path<(String, String)>,
) -> Result<HttpResponse> {
    earlier_link(&app, &request, &path.0).await
}

/// It is the same whether or not there is such an item, so it tells nothing of a private one.
async fn earlier_link(app: &App, request: &HttpRequest, address: &str) -> Result<HttpResponse> {
    let (guest, lang) = (anonymous(request).await?, Language::chosen(request));
    let heading = lang.pick("このリンクは終了しました", "This link has ended");
    let body = EarlierLink { lang, heading, item: paths::item(ItemAddress::parse(address)?.id) };
    super::page(app, &guest, request, StatusCode::GONE, (heading, body.render()?)).await
}
