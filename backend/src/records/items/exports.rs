//! An item as a citation, or in a format for other programs.

use actix_web::http::header;
use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, get};
use bunko_shared::items::{Citation, EXPORT_FORMATS};
use bunko_shared::{Node, paths};

use super::{Item, ItemAddress, reading};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::platform::xml::XmlWriter;
use crate::records::formats::citation::Cited;
use crate::records::formats::schema_org::{self, OpenFile};
use crate::records::formats::work::Work;
use crate::records::formats::{bibtex, citation, dublin_core, jpcoar, ris, scholar};
use crate::site::http::{Json, Language, content_disposition};
use crate::site::policy::Viewer;

/// The files that a guest can download today, at addresses below the item's page, where Google
/// Scholar wants them.
pub fn open_files<'a>(viewer: &Viewer, item: &'a Item) -> Vec<OpenFile<'a>> {
    let open = item
        .offered_files()
        .iter()
        .filter(|file| file.is_open(viewer.today) && !file.is_thumbnail());
    let page = viewer.site.config.url(&item.version_path());
    open.map(|file| OpenFile {
        url: format!("{page}/files/{}", paths::encode(&file.name)),
        media_type: &file.media_type,
        is_full_text: matches!(file.object_type.as_str(), "" | "fulltext"),
    })
    .collect()
}

pub fn bibtex_key(item: &Item) -> String {
    item.oai_identifier.replace(|c: char| !c.is_ascii_alphanumeric() && !":.".contains(c), "-")
}

fn xml(write: fn(&mut XmlWriter, Node), record: &Node) -> String {
    let mut xml = XmlWriter::document();
    write(&mut xml, record.clone());
    xml.finish()
}

/// An item (`12`) or a version (`12.1`) as `bibtex`, `ris`, `json`, `json-ld`, `jpcoar_2.0`,
/// `jpcoar_1.0` or `oai_dc`.
#[utoipa::path(tag = "items", responses((status = 200, content_type = "*/*"), (status = 404), (status = 410)))]
#[get("/records/{id}/export/{format}")]
pub async fn export_item(
    app: Data<App>,
    viewer: Viewer,
    path: Path<(String, String)>,
) -> Result<HttpResponse> {
    let (address, format) = path.into_inner();
    let format =
        EXPORT_FORMATS.iter().find(|known| known.id == format).ok_or_else(Error::not_found)?;
    let item =
        reading::visible_or_gone(app.db.read(), &viewer, ItemAddress::parse(&address)?).await?;
    let site = &viewer.site;
    let (record, permalink, url) = (
        item.version_record(site, viewer.today)?,
        item.version_link(site),
        site.config.url(&item.version_path()),
    );
    let work = Work::new(&record, scholar::language_of(&record), &permalink);
    let body = match format.id {
        "bibtex" => bibtex::write(&work, &bibtex_key(&item)),
        "ris" => ris::write(&work),
        "json-ld" => {
            let files = open_files(&viewer, &item);
            serde_json::to_string_pretty(&schema_org::describe(&work, &url, &files))? + "\n"
        }
        "jpcoar_2.0" => xml(jpcoar::write, &record),
        "jpcoar_1.0" => xml(crate::records::formats::jpcoar_1::write, &record),
        "oai_dc" => xml(dublin_core::write, &record),
        _ => serde_json::to_string_pretty(&reading::view(&viewer, &item)?)?,
    };
    Ok(HttpResponse::Ok()
        .content_type(format!("{}; charset=utf-8", format.media_type))
        .insert_header(content_disposition("inline", &format!("{address}.{}", format.extension)))
        .insert_header((header::LINK, format!("<{url}>; rel=\"describes\"; type=\"text/html\"")))
        .body(body))
}

/// References to an item (`12`) or a version (`12.1`) in several styles, the usual one for the
/// caller's language first. `?lang=ja` or `en` overrides `Accept-Language`.
#[utoipa::path(tag = "items", responses((status = 200, body = Vec<Citation>), (status = 404)))]
#[get("/api/v1/items/{id}/citations")]
pub async fn list_citations(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    id: Path<String>,
) -> Result<Json<Vec<Citation>>> {
    let item = reading::visible(app.db.read(), &viewer, ItemAddress::parse(&id)?).await?;
    let (record, link) =
        (item.version_record(&viewer.site, viewer.today)?, item.version_link(&viewer.site));
    let cited = if item.earlier().is_some() { Cited::ThisCopy } else { Cited::TheWork };
    let (lang, site) = (Language::chosen(&request), viewer.site);
    Ok(Json(
        tokio::task::spawn_blocking(move || {
            citation::citations(&record, &link, &site.profile.name, cited, lang).collect()
        })
        .await?,
    ))
}
