use actix_web::web::{Data, Path, Query};
use actix_web::{HttpRequest, HttpResponse, delete, get, post};
use bunko_shared::desk::{DeskChoices, DeskRow, DeskView, HoldingsReport, NewDeskView};
use bunko_shared::paging::Page;

use super::query::DeskQuery;
use super::{holdings, rows, table, views, workbooks};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::reading::usage::Period;
use crate::site::http::{Json, Language, Paging, Routes, SignedIn, WORKBOOKS, workbook_download};
use crate::site::policy::Viewer;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes
        .service(list_desk_items)
        .service(download_desk_items)
        .service(get_desk_choices)
        .service(list_desk_views)
        .service(save_desk_view)
        .service(delete_desk_view)
        .service(get_holdings_report)
        .service(download_holdings_report);
}

/// The table of items, public or not. For staff; a community administrator gets their subtree's.
#[utoipa::path(tag = "desk", params(DeskQuery, Paging), responses((status = 200, body = Page<DeskRow>), (status = 400), (status = 403), (status = 422)))]
#[get("/api/v1/desk/items")]
async fn list_desk_items(
    app: Data<App>,
    viewer: Viewer,
    query: Query<DeskQuery>,
    paging: Query<Paging>,
    request: HttpRequest,
) -> Result<Json<Page<DeskRow>>> {
    let page = paging.cut(table::select(&app, &viewer, &query, Language::chosen(&request)).await?);
    Ok(Json(paging.of(page.total, rows::load(&app, &viewer, &page.hits).await?)))
}

/// Every row of a view as an Excel workbook, with the chosen columns.
#[utoipa::path(tag = "desk", params(DeskQuery), responses((status = 200, content_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"), (status = 400), (status = 403), (status = 422)))]
#[get("/api/v1/desk/items.xlsx")]
async fn download_desk_items(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    query: Query<DeskQuery>,
) -> Result<HttpResponse> {
    let lang = Language::chosen(&request);
    let ids = table::select(&app, &viewer, &query, lang).await?;
    let workbook = workbooks::of_items(&app, &viewer, &ids, query.columns()?, lang).await?;
    Ok(workbook_download(&format!("items_{}", viewer.today), workbook))
}

/// The owners and item types that the caller can filter the table by.
#[utoipa::path(tag = "desk", responses((status = 200, body = DeskChoices), (status = 403)))]
#[get("/api/v1/desk/choices")]
async fn get_desk_choices(app: Data<App>, viewer: Viewer) -> Result<Json<DeskChoices>> {
    rows::choices(&app, &viewer).await.map(Json)
}

/// The caller's saved views of the table.
#[utoipa::path(tag = "desk", responses((status = 200, body = Vec<DeskView>), (status = 403)))]
#[get("/api/v1/desk/views")]
async fn list_desk_views(app: Data<App>, actor: SignedIn) -> Result<Json<Vec<DeskView>>> {
    views::list(app.db.read(), &actor).await.map(Json)
}

/// Save a view of the table. It replaces the caller's view of the same name.
#[utoipa::path(tag = "desk", request_body = NewDeskView, responses((status = 200, body = DeskView), (status = 403), (status = 409), (status = 422)))]
#[post("/api/v1/desk/views")]
async fn save_desk_view(
    app: Data<App>,
    actor: SignedIn,
    view: Json<NewDeskView>,
) -> Result<Json<DeskView>> {
    let tx = app.db.write().await?;
    let saved = views::save(&tx, &actor, view.0).await?;
    tx.commit().await?;
    Ok(Json(saved))
}

/// Delete one of the caller's saved views.
#[utoipa::path(tag = "desk", responses((status = 204), (status = 403), (status = 404)))]
#[delete("/api/v1/desk/views/{id}")]
async fn delete_desk_view(app: Data<App>, actor: SignedIn, id: Path<i64>) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    views::delete(&tx, &actor, *id).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}

/// Holdings, deposits and downloads in a period, by resource type and by month. For staff; a
/// community administrator gets their subtree's.
#[utoipa::path(tag = "desk", params(Period), responses((status = 200, body = HoldingsReport), (status = 403), (status = 422), (status = 503)))]
#[get("/api/v1/desk/holdings")]
async fn get_holdings_report(
    app: Data<App>,
    viewer: Viewer,
    period: Query<Period>,
) -> Result<Json<HoldingsReport>> {
    holdings::report(&app, &viewer, &period).await.map(Json)
}

/// The holdings report as an Excel workbook.
#[utoipa::path(tag = "desk", params(Period), responses((status = 200, content_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"), (status = 403), (status = 422), (status = 503)))]
#[get("/api/v1/desk/holdings.xlsx")]
async fn download_holdings_report(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    period: Query<Period>,
) -> Result<HttpResponse> {
    let (report, lang) =
        (holdings::report(&app, &viewer, &period).await?, Language::chosen(&request));
    let name = format!("holdings_{}_{}", report.from, report.to);
    let workbook = WORKBOOKS.run(&app.config.data, move || workbooks::of_holdings(&report, lang));
    Ok(workbook_download(&name, workbook.await?.map_err(Error::internal)?))
}
