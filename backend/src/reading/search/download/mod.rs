//! A search's whole result as one file, for a reference manager or for Excel.

mod workbook;

use actix_web::web::{Data, Query};
use actix_web::{HttpRequest, HttpResponse, get};
use bunko_shared::items::EXPORT_FORMATS;
use bunko_shared::search::download::{MOST_ITEMS, ResultFormat};
use bunko_shared::{Lang, Message};
use serde::Deserialize;
use utoipa::IntoParams;

use super::parameters::SearchParameters;
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::records::formats::work::Work;
use crate::records::formats::{bibtex, ris, scholar};
use crate::records::items::{self, Item};
use crate::site::http::{Presence, Wording, XLSX, content_disposition};
use crate::site::policy::{Viewer, Visible};

/// Of stored metadata. The time that a download takes goes by this, more than by its items.
const MOST_BYTES: i64 = 2_500_000;

const TOO_MANY: Message = Message::new(
    "too_many_to_download",
    "検索結果は {total} 件ありますが、一度にダウンロードできるのは {limit} 件までです。発行年などで絞り込んでください",
    "The search finds {total} items, and a download takes {limit}. Narrow the search, such as by year",
);
const TOO_LARGE: Message = Message::new(
    "too_large_to_download",
    "著者が非常に多いなどの理由で、メタデータの合計が上限の {limit} MB を超えています。発行年などで絞り込んでください",
    "These items have more than the limit of {limit} MB of metadata, as papers with very many authors do. Narrow the search, such as by year",
);

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Wanted {
    #[param(inline)]
    format: ResultFormat,
}

/// Every item that the caller finds with a search, in its order, as RIS, BibTeX or an Excel
/// workbook. More than 500 items, or 2.5 MB of metadata, are refused.
#[utoipa::path(tag = "search", params(Wanted, SearchParameters), responses((status = 200, content_type = "*/*"), (status = 400), (status = 422), (status = 503)))]
#[get("/api/v1/search/export")]
pub async fn download_result(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    wanted: Query<Wanted>,
    wording: Query<Wording>,
) -> Result<HttpResponse> {
    let ids = super::matching_ids(&app, &viewer, request.query_string()).await?;
    if ids.len() > MOST_ITEMS {
        return Err(Error::refused(TOO_MANY.with("total", ids.len()).with("limit", MOST_ITEMS)));
    }
    if items::store::stored_bytes(app.db.read(), &ids).await? > MOST_BYTES {
        return Err(Error::refused(TOO_LARGE.with("limit", MOST_BYTES as f64 / 1e6)));
    }
    // Downloads take turns, so that many at once need no more memory than a few.
    let turn = super::service::turn(&app, &Presence::of(&request)).await?;
    let found = items::store::many(app.db.read(), &ids).await?.into_iter();
    let found = Vec::from_iter(found.filter_map(|item| viewer.visible(item)));
    let (format, lang) = (wanted.format, wording.lang.unwrap_or_default());
    let body = turn.run(move || write(&viewer, &found, format, lang)).await??;
    let of_one_item = EXPORT_FORMATS.iter().find(|known| known.id == format.id());
    let media_type = of_one_item.map(|known| format!("{}; charset=utf-8", known.media_type));
    Ok(HttpResponse::Ok()
        .content_type(media_type.as_deref().unwrap_or(XLSX))
        .insert_header(content_disposition("attachment", &format.file_name()))
        .body(body))
}

fn write(
    viewer: &Viewer,
    found: &[Visible<Item>],
    format: ResultFormat,
    lang: Lang,
) -> Result<Vec<u8>> {
    let (mut references, mut rows) = (Vec::new(), Vec::new());
    for item in found {
        let (record, permalink) =
            (item.record(&viewer.site, viewer.today)?, item.permalink(&viewer.site));
        // A work is cited in its own language, and a table is read in the reader's.
        let cited = || Work::new(&record, scholar::language_of(&record), &permalink);
        match format {
            ResultFormat::Ris => references.push(ris::write(&cited()) + "\r\n"),
            ResultFormat::Bibtex => {
                references.push(bibtex::write(&cited(), &items::exports::bibtex_key(item)) + "\n")
            }
            ResultFormat::Xlsx => rows.push(workbook::row(&Work::new(&record, lang, &permalink))),
        }
    }
    match format {
        ResultFormat::Xlsx => workbook::write(rows, lang).map_err(Error::internal),
        ResultFormat::Ris | ResultFormat::Bibtex => Ok(references.concat().into_bytes()),
    }
}
