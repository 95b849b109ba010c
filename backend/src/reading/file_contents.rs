//! How a table, a text or a zip begins. Whatever the file's size, only a small part is read.

use std::iter::from_fn;

use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, get};
use bunko_shared::Message;
use bunko_shared::file_contents::{FileContents, Format};
use bunko_shared::files::ItemFile;

use super::{downloads, usage};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::platform::storage::Blobs;
use crate::platform::table::{self, text_encoding};
use crate::platform::zip_directory;
use crate::records::items::{self, ItemAddress};
use crate::site::http::Json;
use crate::site::policy::Viewer;

const TEXT_BYTES: u64 = 64 << 10;
const MOST_ROWS: usize = 100;
const MOST_COLUMNS: usize = 50;
const DIRECTORY_BYTES: u64 = 256 << 10;
const MOST_ENTRIES: usize = 1000;

const NO_PREVIEW: Message = Message::new(
    "no_preview",
    "この形式のファイルはプレビューできません",
    "A file of this format has no preview",
);
const NOT_TEXT: Message = Message::new(
    "no_preview",
    "内容がテキストではないため、プレビューできません。ダウンロードしてご覧ください",
    "This file does not hold text, so it has no preview. Download it instead",
);
const NOT_A_ZIP: Message = Message::new(
    "no_preview",
    "ZIP ファイルの目録を読み取れません。ファイルが壊れているか、分割されています",
    "The zip's list of files cannot be read. It is damaged, or is one part of several",
);

/// The first rows of a CSV or TSV, the first lines of a text, or the files in a zip, of an item
/// (`12`) or of one version (`12.1`). It is open to those who may download the file, and counts
/// as a download.
#[utoipa::path(tag = "files", responses((status = 200, body = FileContents), (status = 403), (status = 404), (status = 410), (status = 422)))]
#[get("/api/v1/items/{id}/contents/{name}")]
pub async fn get_file_contents(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    path: Path<(String, String)>,
) -> Result<Json<FileContents>> {
    Ok(Json(read(&app, &viewer, &request, ItemAddress::parse(&path.0)?, &path.1).await?))
}

pub async fn read(
    app: &App,
    viewer: &Viewer,
    request: &HttpRequest,
    address: ItemAddress,
    name: &str,
) -> Result<FileContents> {
    let item = items::reading::visible_or_gone(app.db.read(), viewer, address).await?;
    items::notices::require_files(viewer, &item)?;
    let file = downloads::downloadable(viewer, &item, name)?;
    let contents = match Format::of(file).ok_or_else(|| Error::refused(NO_PREVIEW))? {
        Format::Zip => zip(&app.blobs, file).await?,
        format => {
            let head = app.blobs.part(&file.sha256, 0..file.size.min(TEXT_BYTES)).await?;
            let cut = file.size > TEXT_BYTES;
            tokio::task::spawn_blocking(move || text(format, &head, cut)).await??
        }
    };
    usage::count_download(app, request, viewer, &item.filing, &file.name);
    Ok(contents)
}

fn empty(format: Format, cut: bool) -> FileContents {
    let (rows, entries) = (Vec::new(), Vec::new());
    FileContents { format, encoding: None, text: String::new(), rows, entries, cut }
}

fn text(format: Format, head: &[u8], cut: bool) -> Result<FileContents> {
    let (text, encoding) = text_encoding::decode_head(head, !cut)?;
    if text.contains('\0') {
        return Err(Error::refused(NOT_TEXT));
    }
    let contents =
        FileContents { encoding: Some(encoding.name().to_owned()), ..empty(format, cut) };
    if format == Format::Text {
        return Ok(FileContents { text, ..contents });
    }
    let mut rows = Vec::from_iter(table::rows_of(text).take(MOST_ROWS + 1));
    let cut = cut || rows.len() > MOST_ROWS;
    // The last row is one too many, or may stop in the middle of a number.
    if cut && rows.len() > 1 {
        rows.pop();
    }
    let cut = cut || rows.iter().any(|row| row.len() > MOST_COLUMNS);
    rows.iter_mut().for_each(|row| row.truncate(MOST_COLUMNS));
    Ok(FileContents { rows, cut, ..contents })
}

async fn zip(blobs: &Blobs, file: &ItemFile) -> Result<FileContents> {
    let offset = file.size.saturating_sub(zip_directory::TAIL_BYTES);
    let tail = blobs.part(&file.sha256, offset..file.size).await?;
    let whole = zip_directory::locate(&tail, offset).ok_or_else(|| Error::refused(NOT_A_ZIP))?;
    let end = whole.end.min(whole.start + DIRECTORY_BYTES);
    let directory = blobs.part(&file.sha256, whole.start..end).await?;
    let mut rest = directory.as_slice();
    let files = from_fn(|| zip_directory::next_entry(&mut rest))
        .filter(|entry| !entry.name.ends_with('/') && !entry.name.starts_with("__MACOSX/"));
    let entries = Vec::from_iter(files.take(MOST_ENTRIES));
    if !rest.is_empty() && rest.len() == directory.len() {
        return Err(Error::refused(NOT_A_ZIP));
    }
    Ok(FileContents { entries, ..empty(Format::Zip, end < whole.end || !rest.is_empty()) })
}
