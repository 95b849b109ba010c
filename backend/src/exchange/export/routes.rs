use std::io::{self, BufWriter, Write};

use actix_web::web::{Data, Query};
use actix_web::{HttpResponse, get};
use bunko_shared::Lang;
use bunko_shared::bulk::ItemSelection;
use bytes::Bytes;
use futures_util::{StreamExt, stream};
use serde::Deserialize;
use tokio::sync::mpsc;
use utoipa::{IntoParams, ToSchema};
use utoipa_actix_web::service_config::ServiceConfig;

use super::writers::Export;
use super::{XLSX, selection};
use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::content_disposition;
use crate::site::policy::Viewer;

pub fn configure(routes: &mut ServiceConfig<'_>) {
    routes.service(export_items);
}

#[derive(Clone, Copy, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum BulkFormat {
    Weko,
    Xlsx,
    Jpcoar,
}

#[derive(Deserialize, IntoParams)]
struct Wanted {
    /// `weko` is a bag of tables and files, `jpcoar` a bag of XML records.
    #[param(inline)]
    format: BulkFormat,
    /// Of the headings. Japanese by default.
    lang: Option<Lang>,
}

struct Download(mpsc::Sender<Result<Bytes>>);

impl Write for Download {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0
            .blocking_send(Ok(Bytes::copy_from_slice(bytes)))
            .map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Download the selected items that the caller may edit, hidden fields and closed files included.
#[utoipa::path(tag = "bulk", params(Wanted, ItemSelection), responses((status = 200, content(("application/zip"), ("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"))), (status = 400), (status = 403), (status = 404), (status = 422)))]
#[get("/api/v1/export")]
async fn export_items(
    app: Data<App>,
    viewer: Viewer,
    wanted: Query<Wanted>,
    chosen: Query<ItemSelection>,
) -> Result<HttpResponse> {
    let (format, today) = (wanted.format, viewer.today);
    let export = Export {
        ids: selection::ids(&app, &viewer, &chosen).await?,
        site: app.db.site().await?,
        app: app.into_inner(),
        runtime: tokio::runtime::Handle::current(),
        lang: wanted.lang.unwrap_or_default(),
    };
    let (sender, mut chunks) = mpsc::channel(4);
    tokio::task::spawn_blocking(move || {
        let mut output = BufWriter::with_capacity(256 << 10, Download(sender.clone()));
        let written = match format {
            BulkFormat::Weko => export.weko_package(&mut output),
            BulkFormat::Xlsx => export.workbook(&mut output),
            BulkFormat::Jpcoar => export.jpcoar_bag(&mut output),
        };
        // An error breaks the connection, so that half a file does not pass for a whole one.
        if let Err(error) = written {
            drop(output.into_parts());
            let _ = sender.blocking_send(Err(error));
        }
    });
    let first = chunks.recv().await.transpose()?;
    let (media_type, name) = match format {
        BulkFormat::Weko => ("application/zip", format!("export-{today}.zip")),
        BulkFormat::Xlsx => (XLSX, format!("export-{today}.xlsx")),
        BulkFormat::Jpcoar => ("application/zip", format!("jpcoar-{today}.zip")),
    };
    let body = stream::iter(first.map(Ok))
        .chain(stream::poll_fn(move |context| chunks.poll_recv(context)));
    Ok(HttpResponse::Ok()
        .content_type(media_type)
        .insert_header(content_disposition("attachment", &name))
        .streaming(body))
}
