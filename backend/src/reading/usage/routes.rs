use actix_web::web::{Data, Path, Query};
use actix_web::{HttpRequest, HttpResponse, get};
use bunko_shared::ItemId;
use bunko_shared::usage::{ItemUsage, RankedItem, UsageGrouping, UsageReport};
use serde::Deserialize;
use utoipa::IntoParams;

use super::reading::{self, UsageMeasure};
use super::{Period, report, workbook};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::reading::search::lists::Within;
use crate::records::items;
use crate::site::http::{Json, Language, Routes, WORKBOOKS, workbook_download};
use crate::site::policy::Viewer;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes
        .service(get_item_usage)
        .service(get_usage_ranking)
        .service(super::groups::list_group_usage)
        .service(get_usage_report)
        .service(download_usage_report);
}

/// An item's views and downloads: in all, by month and by file.
#[utoipa::path(tag = "usage", responses((status = 200, body = ItemUsage), (status = 404)))]
#[get("/api/v1/items/{id}/usage")]
async fn get_item_usage(app: Data<App>, viewer: Viewer, id: Path<i64>) -> Result<Json<ItemUsage>> {
    let item = items::reading::visible(app.db.read(), &viewer, ItemId(*id).into()).await?;
    Ok(Json(reading::of_item(&app, &viewer, &item).await?))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Ranking {
    /// `downloads` by default.
    #[param(inline)]
    by: Option<UsageMeasure>,
    /// 20 by default, and at most 100.
    size: Option<u32>,
}

/// The most used of the items that the caller may see.
#[utoipa::path(tag = "usage", params(Period, Ranking), responses((status = 200, body = Vec<RankedItem>), (status = 422), (status = 503)))]
#[get("/api/v1/usage/ranking")]
async fn get_usage_ranking(
    app: Data<App>,
    viewer: Viewer,
    period: Query<Period>,
    ranking: Query<Ranking>,
) -> Result<Json<Vec<RankedItem>>> {
    let (days, size) = (period.days(viewer.today)?, ranking.size.unwrap_or(20).min(100));
    let by = ranking.by.unwrap_or_default();
    Ok(Json(reading::ranking(&app, &viewer, Within::Site, days, by, size as usize).await?))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Grouping {
    /// `index` by default.
    #[param(inline)]
    by: Option<UsageGrouping>,
}

async fn report_for(
    app: &App,
    viewer: &Viewer,
    period: &Period,
    grouping: &Grouping,
) -> Result<UsageReport> {
    viewer.actor.require_staff()?;
    let days = period.days(viewer.today)?;
    super::meter::save_or_keep(app).await;
    report::build(app.db.read(), viewer, days, grouping.by.unwrap_or_default()).await
}

/// Views and downloads in a period. For staff; a community administrator gets their subtree's.
#[utoipa::path(tag = "usage", params(Period, Grouping), responses((status = 200, body = UsageReport), (status = 403), (status = 422)))]
#[get("/api/v1/usage/report")]
async fn get_usage_report(
    app: Data<App>,
    viewer: Viewer,
    period: Query<Period>,
    grouping: Query<Grouping>,
) -> Result<Json<UsageReport>> {
    Ok(Json(report_for(&app, &viewer, &period, &grouping).await?))
}

/// The same report as an Excel workbook.
#[utoipa::path(tag = "usage", params(Period, Grouping), responses((status = 200, content_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"), (status = 403), (status = 422)))]
#[get("/api/v1/usage/report.xlsx")]
async fn download_usage_report(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    period: Query<Period>,
    grouping: Query<Grouping>,
) -> Result<HttpResponse> {
    let (report, lang) =
        (report_for(&app, &viewer, &period, &grouping).await?, Language::chosen(&request));
    let name = format!("usage_{}_{}_{}", report.by.id(), report.from, report.to);
    let bytes = WORKBOOKS.run(&app.config.data, move || workbook::write(&report, lang)).await?;
    Ok(workbook_download(&name, bytes.map_err(Error::internal)?))
}
