use actix_web::web::{Data, Query};
use actix_web::{HttpResponse, get};
use bunko_shared::Lang;
use bunko_shared::bulk::ItemSelection;
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use super::writers::Export;
use super::{XLSX, selection};
use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::{Routes, streamed};
use crate::site::policy::Viewer;

pub fn configure(routes: &mut Routes<'_, '_>) {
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
        viewer,
        runtime: tokio::runtime::Handle::current(),
        lang: wanted.lang.unwrap_or_default(),
    };
    let (media_type, name) = match format {
        BulkFormat::Weko => ("application/zip", format!("export-{today}.zip")),
        BulkFormat::Xlsx => (XLSX, format!("export-{today}.xlsx")),
        BulkFormat::Jpcoar => ("application/zip", format!("jpcoar-{today}.zip")),
    };
    streamed(media_type, &name, move |output| match format {
        BulkFormat::Weko => export.weko_package(output),
        BulkFormat::Xlsx => export.workbook(output),
        BulkFormat::Jpcoar => export.jpcoar_bag(output),
    })
    .await
}
