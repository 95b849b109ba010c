use actix_web::web::{Data, Query};
use actix_web::{HttpRequest, HttpResponse, get};
use bunko_shared::Text;
use bunko_shared::mandate::my_works::MyWorks;
use bunko_shared::mandate::report::{MandateGrouping, MandateReport, MandateRow};
use chrono::NaiveDate;
use serde::Deserialize;
use utoipa::IntoParams;

use super::my_works::{self, Selected, WorksFilter};
use super::report::{self, Counted, ReportQuery};
use super::{workbooks, works};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::reading::usage;
use crate::site::http::{Json, Language, Paging, Routes, WORKBOOKS, workbook_download};
use crate::site::policy::Viewer;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes
        .service(list_my_works)
        .service(download_my_works)
        .service(get_mandate_report)
        .service(download_mandate_report);
}

/// The items that name the caller's author record or that the caller deposited, among those that
/// they may see. Their drafts are in `GET /api/v1/activities`.
#[utoipa::path(tag = "mandate", params(WorksFilter, Paging), responses((status = 200, body = MyWorks), (status = 401)))]
#[get("/api/v1/my-works")]
async fn list_my_works(
    app: Data<App>,
    viewer: Viewer,
    filter: Query<WorksFilter>,
    paging: Query<Paging>,
) -> Result<Json<MyWorks>> {
    let Selected { author, states, ids } = my_works::select(&app, &viewer, &filter).await?;
    let page = paging.cut(ids);
    let works = paging.of(page.total, works::load(&app, &viewer, &page.hits).await?);
    Ok(Json(MyWorks { author, states, works }))
}

/// The caller's works as the table that a grant report asks for, with a row for each award.
#[utoipa::path(tag = "mandate", params(WorksFilter, ("lang" = Option<bunko_shared::Lang>, Query, description = "Of the headings. By default the language of the site's pages.")), responses((status = 200, content_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"), (status = 401)))]
#[get("/api/v1/my-works.xlsx")]
async fn download_my_works(
    app: Data<App>,
    viewer: Viewer,
    filter: Query<WorksFilter>,
    request: HttpRequest,
) -> Result<HttpResponse> {
    let ids = my_works::select(&app, &viewer, &filter).await?.ids;
    usage::save_or_keep(&app).await;
    let (works, lang) = (works::load(&app, &viewer, &ids).await?, Language::chosen(&request));
    let workbook = WORKBOOKS.run(&app.config.data, move || workbooks::of_works(&works, lang));
    Ok(workbook_download(
        &format!("works_{}", viewer.today),
        workbook.await?.map_err(Error::internal)?,
    ))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Grouping {
    /// `funder` by default.
    #[param(inline)]
    by: Option<MandateGrouping>,
}

/// How many papers are open, how soon, and with data. For staff; a community administrator gets
/// their subtree's.
#[utoipa::path(tag = "mandate", params(ReportQuery, Grouping, Paging), responses((status = 200, body = MandateReport), (status = 403), (status = 422)))]
#[get("/api/v1/mandate/report")]
async fn get_mandate_report(
    app: Data<App>,
    viewer: Viewer,
    query: Query<ReportQuery>,
    grouping: Query<Grouping>,
    paging: Query<Paging>,
) -> Result<Json<MandateReport>> {
    let by = grouping.by.unwrap_or(MandateGrouping::Funder);
    let Counted { total, funded, mut groups, .. } =
        report::count(&app, &viewer, &query, &[by]).await?;
    let page = paging.cut(groups.remove(0));
    let rows = paging.of(page.total, report::rows(&app, by, &page.hits).await?);
    Ok(Json(MandateReport { from: query.from, to: query.to, by, total, funded, rows }))
}

/// The report as an Excel workbook: the totals, a sheet for each grouping, and the funded papers.
#[utoipa::path(tag = "mandate", params(ReportQuery, ("lang" = Option<bunko_shared::Lang>, Query, description = "Of the headings. By default the language of the site's pages.")), responses((status = 200, content_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"), (status = 403), (status = 422)))]
#[get("/api/v1/mandate/report.xlsx")]
async fn download_mandate_report(
    app: Data<App>,
    viewer: Viewer,
    query: Query<ReportQuery>,
    request: HttpRequest,
) -> Result<HttpResponse> {
    let counted = report::count(&app, &viewer, &query, &MandateGrouping::ALL).await?;
    let mut groups = Vec::new();
    for (by, own) in MandateGrouping::ALL.into_iter().zip(&counted.groups) {
        groups.push(report::rows(&app, by, own).await?);
    }
    let (papers, lang) =
        (works::load(&app, &viewer, &counted.funded_ids).await?, Language::chosen(&request));
    let day = |day: Option<NaiveDate>| day.map_or_else(|| "…".to_owned(), |day| day.to_string());
    let (from, to, today) = (day(query.from), day(query.to), viewer.today);
    let detail = Text::new(
        format!("発行日 {from} ～ {to}、{today} 現在"),
        format!("Published from {from} to {to}, as of {today}"),
    );
    let totals = [
        (Text::new("すべての論文", "All papers"), counted.total),
        (Text::new("助成を受けた論文", "Funded papers"), counted.funded),
    ];
    let totals = totals.map(|(name, counts)| MandateRow { name, detail: detail.clone(), counts });
    let workbook = WORKBOOKS
        .run(&app.config.data, move || workbooks::of_report(&totals, &groups, &papers, lang));
    Ok(workbook_download(
        &format!("open_access_{today}"),
        workbook.await?.map_err(Error::internal)?,
    ))
}
