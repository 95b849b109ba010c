//! The item page as it is served: where a DOI lands, readable with no script.

use actix_web::http::StatusCode;
use actix_web::http::header::{self, HeaderValue};
use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, get};
use askama::Template;
use bunko_shared::display::{self, CREATORS_UNFOLDED, FileRow, Order, Shown, VersionNote};
use bunko_shared::items::{ItemView, Tombstone};
use bunko_shared::search::links;
use bunko_shared::{ItemId, Lang, paths};

use super::shell::{self, Content, for_script, rendered};
use super::signposts::{self, Signpost};
use crate::app::App;
use crate::platform::error::Result;
use crate::reading::usage;
use crate::records::formats::work::Work;
use crate::records::formats::{schema_org, scholar};
use crate::records::items::kept::{Charge, KeptAnswers, Weighed};
use crate::records::items::{self, Item, ItemAddress, tombstones};
use crate::site::http::{Language, revisions_of};
use crate::site::policy::{Viewer, Visible};

/// The item's part of its page.
struct Page {
    content: Content,
    links: Option<HeaderValue>,
}

impl Weighed for Page {
    fn bytes(&self) -> usize {
        self.content.bytes() + self.links.as_ref().map_or(0, HeaderValue::len)
    }

    fn shrink(&mut self) {
        self.content.shrink();
    }
}

pub struct ItemPages(KeptAnswers<Page>);

impl ItemPages {
    pub fn new(charge: Charge) -> Self {
        Self(KeptAnswers::new(charge))
    }
}

#[derive(Template)]
#[template(path = "item_head.html")]
struct Head<'a> {
    url: &'a str,
    tags: Vec<(&'static str, String)>,
    signposts: &'a [Signpost],
    json_ld: String,
}

#[derive(Template)]
#[template(path = "item.html")]
struct Body<'a> {
    lang: Lang,
    view: &'a ItemView,
    resource_type: Option<&'a str>,
    title: &'a Shown,
    translation: Option<Shown>,
    /// Each with the search for their items.
    creators: Vec<(Shown, String)>,
    folded_creators: usize,
    source: String,
    version: Option<VersionNote>,
    files: Vec<FileRow>,
    abstracts: Vec<Shown>,
    keywords: Vec<Shown>,
    /// HTML.
    details: String,
}

#[derive(Template)]
#[template(path = "tombstone.html")]
struct Removed<'a> {
    lang: Lang,
    heading: &'a str,
    tombstone: &'a Tombstone,
}

/// The page of an item (`12`) or of one version (`12.1`): where its DOI lands. A public item that
/// was deleted answers 410 with its tombstone.
#[utoipa::path(tag = "pages", responses((status = 200, content_type = "text/html"), (status = 302), (status = 404, content_type = "text/html"), (status = 410, content_type = "text/html")))]
#[get("/records/{id}")]
pub async fn get_item_page(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    id: Path<String>,
) -> Result<HttpResponse> {
    // The rarer ways are boxed, so that the usual one has a small future.
    let Ok(address) = ItemAddress::parse(&id) else {
        return Box::pin(shell::not_found(&app, &viewer, &request)).await;
    };
    let lang = Language::chosen(&request);
    let source = (app.db.read(), revisions_of(&request).await?.revision);
    let finding = app.item_pages.0.get(source, &viewer, (address, Some(lang)), |viewer, item| {
        page(viewer, item, address, lang)
    });
    let item = match finding.await {
        Err(error) if error.is_refusal() => {
            return Box::pin(without_item(&app, &viewer, &request, address.id)).await;
        }
        found => found?,
    };
    usage::count_view(&app, &request, &viewer, &item.filing);
    let Page { content, links } = &item.content;
    let mut response = shell::page_around(&app, &viewer, &request, StatusCode::OK, content).await?;
    if let Some(links) = links {
        response.headers_mut().insert(header::LINK, links.clone());
    }
    Ok(response)
}

async fn without_item(
    app: &App,
    viewer: &Viewer,
    request: &HttpRequest,
    id: ItemId,
) -> Result<HttpResponse> {
    let Some(tombstone) = tombstones::find(app.db.read(), viewer, id).await? else {
        return super::unfinished::or_not_found(app, viewer, request, id).await;
    };
    let content = removed(&tombstone, Language::chosen(request))?;
    shell::page(app, viewer, request, StatusCode::GONE, content).await
}

/// WEKO's viewer page. The item page has the preview.
#[utoipa::path(tag = "pages", responses((status = 301), (status = 404)))]
#[get("/record/{id}/preview/{name}")]
pub async fn show_file_viewer(path: Path<(String, String)>) -> Result<HttpResponse> {
    to_files_of(&path.0)
}

/// WEKO's page about one file. The item page has its details and usage.
#[utoipa::path(tag = "pages", responses((status = 301), (status = 404)))]
#[get("/records/{id}/file_details/{name}")]
pub async fn show_file_details(path: Path<(String, String)>) -> Result<HttpResponse> {
    to_files_of(&path.0)
}

fn to_files_of(address: &str) -> Result<HttpResponse> {
    let ItemAddress { id, version } = ItemAddress::parse(address)?;
    let page = version.map_or_else(|| paths::item(id), |number| paths::item_version(id, number));
    Ok(HttpResponse::MovedPermanently()
        .insert_header((header::LOCATION, format!("{page}#files")))
        .finish())
}

fn removed(tombstone: &Tombstone, lang: Lang) -> Result<Content> {
    let heading = lang.pick("このアイテムは削除されました", "This item has been removed");
    Content {
        title: heading.to_owned(),
        body: Removed { lang, heading, tombstone }.render()?,
        is_editable: tombstone.can_edit,
        ..Content::default()
    }
    .preloading(format!("/items/{}/tombstone", tombstone.id), tombstone)
}

fn page(viewer: &Viewer, item: &Visible<Item>, address: ItemAddress, lang: Lang) -> Result<Page> {
    let (view, shown) = items::reading::view_with_record(viewer, item)?;
    let (title, translation) = display::titles(&shown, lang);
    let creators = shown.all("jpcoar:creator");
    let files = display::file_rows(&view, &shown, lang);
    let body = Body {
        lang,
        view: &view,
        resource_type: shown
            .text_of("dc:type")
            .map(|value| display::resource_type_label(value, lang)),
        title: &title,
        translation,
        creators: creators
            .iter()
            .take(CREATORS_UNFOLDED)
            .filter_map(|creator| {
                Some((
                    display::person_name(creator, lang, Order::ItemPage)?,
                    links::person(creator),
                ))
            })
            .collect(),
        folded_creators: creators.len().saturating_sub(CREATORS_UNFOLDED),
        source: display::source_line(&shown, lang),
        version: display::version_note(&shown, lang).filter(|_| !files.is_empty()),
        files,
        abstracts: display::abstracts(&shown, lang),
        keywords: display::keywords(&shown),
        details: super::details::html(&view.fields, lang)?,
    };

    let description = body.abstracts.first().map_or(&body.source, |first| &first.text).clone();
    let body = rendered(&body)?;

    let (record, url) =
        (items::reading::whole_record(viewer, item, shown)?, item.url(&viewer.site));
    let (link, page) =
        (item.version_link(&viewer.site), viewer.site.config.url(&item.version_path()));
    let work = Work::new(&record, scholar::language_of(&record), &link);
    let files = items::exports::open_files(viewer, item);
    let pdf_urls: Vec<String> = files
        .iter()
        .filter(|file| file.media_type == "application/pdf" && file.is_full_text)
        .map(|file| file.url.clone())
        .collect();
    let signposts = signposts::of(&work, &page, &files);
    let head = Head {
        url: &url,
        // Scholar wants one address for each paper.
        tags: if view.is_latest() {
            scholar::tags(&work, &url, view.publish_date, &pdf_urls)
        } else {
            Vec::new()
        },
        signposts: &signposts,
        json_ld: for_script(&schema_org::describe(&work, &page, &files))?,
    };
    let content = Content {
        head: rendered(&head)?,
        body,
        title: title.text,
        description,
        is_editable: view.can_edit,
        ..Content::default()
    };
    let version = address.version.map(|number| format!(".{number}")).unwrap_or_default();
    let content = content.preloading(format!("/items/{}{version}", address.id), &view)?;
    Ok(Page { content, links: signposts::header(&signposts).parse().ok() })
}
