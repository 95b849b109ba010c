use actix_web::web::{Data, Path, Query};
use actix_web::{HttpResponse, get, post};
use bunko_shared::bulk::{ImportRequest, ImportStage, ImportView, RowOutcome, RowReport};
use bunko_shared::paging::Page;
use bunko_shared::questions::Answers;
use rust_xlsxwriter::XlsxError;
use serde::Deserialize;
use utoipa::IntoParams;

use super::{job, store};
use crate::app::App;
use crate::exchange::import::reports::wrong_rows;
use crate::exchange::import::steps::sheet;
use crate::platform::error::{Error, Result};
use crate::site::db::Conn;
use crate::site::http::{Json, Paging, Routes, SignedIn, WORKBOOKS, Wording, workbook_download};
use crate::site::policy::Actor;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes
        .service(begin_import)
        .service(list_imports)
        .service(get_import)
        .service(answer_import)
        .service(run_import)
        .service(list_import_rows)
        .service(download_wrong_rows)
        .service(download_sheet_template);
}

#[derive(Deserialize, IntoParams)]
struct RowFilter {
    outcome: Option<RowOutcome>,
}

/// An import is its maker's, and the administrators'.
async fn visible(conn: &Conn, actor: &Actor, id: i64) -> Result<ImportView> {
    actor.require_staff()?;
    let (user, view) = store::get(conn, id).await?;
    if actor.is(user) || actor.role.is_administrator() { Ok(view) } else { Err(Error::not_found()) }
}

fn workbook(name: &str, bytes: Result<Vec<u8>, XlsxError>) -> Result<HttpResponse> {
    Ok(workbook_download(name, bytes.map_err(Error::internal)?))
}

/// Have uploaded files checked. Nothing changes until the import is run.
#[utoipa::path(tag = "imports", request_body = ImportRequest, responses((status = 202, body = ImportView), (status = 403), (status = 422)))]
#[post("/api/v1/imports")]
async fn begin_import(
    app: Data<App>,
    actor: SignedIn,
    request: Json<ImportRequest>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let view = job::begin(&tx, &actor, request.0).await?;
    tx.commit().await?;
    Ok(HttpResponse::Accepted().json(view))
}

/// The latest hundred imports, newest first.
#[utoipa::path(tag = "imports", responses((status = 200, body = Vec<ImportView>), (status = 403)))]
#[get("/api/v1/imports")]
async fn list_imports(app: Data<App>, actor: SignedIn) -> Result<HttpResponse> {
    actor.require_staff()?;
    let all = store::newest_first(app.db.read()).await?.into_iter();
    let own = all.filter(|(user, _)| actor.is(*user) || actor.role.is_administrator());
    Ok(HttpResponse::Ok().json(
        own.map(|(_, view)| ImportView { sources: Vec::new(), questions: Vec::new(), ..view })
            .collect::<Vec<_>>(),
    ))
}

/// An import's stage, progress and counts.
#[utoipa::path(tag = "imports", responses((status = 200, body = ImportView), (status = 403), (status = 404)))]
#[get("/api/v1/imports/{id}")]
async fn get_import(app: Data<App>, actor: SignedIn, id: Path<i64>) -> Result<HttpResponse> {
    Ok(HttpResponse::Ok().json(visible(app.db.read(), &actor, *id).await?))
}

/// Have an import's files checked again, as a new import, with answers to its questions added to its options.
#[utoipa::path(tag = "imports", request_body = Answers, responses((status = 202, body = ImportView), (status = 403), (status = 404), (status = 422)))]
#[post("/api/v1/imports/{id}/answers")]
async fn answer_import(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    answers: Json<Answers>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let (earlier, Answers(given)) = (visible(&tx, &actor, *id).await?, answers.0);
    if earlier.stage == ImportStage::Checked {
        // Going back to the earlier check must not import by answers that were since changed.
        store::set_plan(&tx, earlier.id, None).await?;
    }
    let mut options = earlier.options;
    options.answers.0.extend(given);
    let request = ImportRequest { files: store::files(&tx, *id).await?, options };
    let view = job::begin(&tx, &actor, request).await?;
    tx.commit().await?;
    Ok(HttpResponse::Accepted().json(view))
}

/// Import the good rows of a checked import, or go on with one that has failed.
#[utoipa::path(tag = "imports", responses((status = 202, body = ImportView), (status = 403), (status = 404), (status = 409)))]
#[post("/api/v1/imports/{id}/run")]
async fn run_import(app: Data<App>, actor: SignedIn, id: Path<i64>) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let view = job::proceed(&tx, &actor, visible(&tx, &actor, *id).await?).await?;
    tx.commit().await?;
    Ok(HttpResponse::Accepted().json(view))
}

/// What the check, or then the run, made of each row. Wrong rows come first.
#[utoipa::path(tag = "imports", params(RowFilter, Paging), responses((status = 200, body = Page<RowReport>), (status = 403), (status = 404)))]
#[get("/api/v1/imports/{id}/rows")]
async fn list_import_rows(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    filter: Query<RowFilter>,
    paging: Query<Paging>,
) -> Result<HttpResponse> {
    visible(app.db.read(), &actor, *id).await?;
    Ok(HttpResponse::Ok().json(store::reports(app.db.read(), *id, filter.outcome, *paging).await?))
}

/// The wrong rows with their reasons, as a workbook that can be fixed and imported.
#[utoipa::path(tag = "imports", params(Wording), responses((status = 200, content_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"), (status = 403), (status = 404)))]
#[get("/api/v1/imports/{id}/wrong-rows")]
async fn download_wrong_rows(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    wording: Query<Wording>,
) -> Result<HttpResponse> {
    visible(app.db.read(), &actor, *id).await?;
    let (rows, lang) =
        (store::with_cells(app.db.read(), *id).await?, wording.lang.unwrap_or_default());
    let bytes = WORKBOOKS.run(&app.config.data, move || wrong_rows::workbook(&rows, lang)).await?;
    workbook(&format!("wrong-rows-{id}"), bytes)
}

/// An empty sheet for new items of a type, with plain headings.
#[utoipa::path(tag = "imports", params(Wording), responses((status = 200, content_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"), (status = 403), (status = 404)))]
#[get("/api/v1/item-types/{id}/sheet")]
async fn download_sheet_template(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    wording: Query<Wording>,
) -> Result<HttpResponse> {
    actor.require_staff()?;
    let (site, lang) = (app.db.site().await?, wording.lang.unwrap_or_default());
    let item_type = site.item_types.get(&id).ok_or_else(Error::not_found)?;
    workbook(item_type.name.get(lang), sheet::template::workbook(item_type, lang))
}
