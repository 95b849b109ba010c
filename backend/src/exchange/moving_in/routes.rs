use actix_web::web::{Data, Path, Query};
use actix_web::{HttpResponse, get, post, put};
use bunko_shared::moving_in::{Move, MoveFinding, MoveRequest, MoveTick};
use bunko_shared::paging::Page;
use bunko_shared::questions::Answers;
use serde::Deserialize;
use utoipa::IntoParams;

use super::receipt::workbook;
use super::store::{self, State};
use super::{checklist, service};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::db::WriteTx;
use crate::site::http::{Json, Paging, Routes, SignedIn, WORKBOOKS, Wording, workbook_download};

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(start_move).service(list_moves).service(get_move);
    routes.service(stop_move).service(answer_move).service(prove_move).service(tick_move_step);
    routes.service(list_move_findings).service(download_move_receipt);
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct OfCause {
    /// The `code` of one of the receipt's `differences` or `warnings`.
    cause: String,
}

async fn committed(tx: WriteTx<'_>, state: State) -> Result<Move> {
    let shown = service::describe(&tx, state).await?;
    tx.commit().await.map(|()| shown)
}

/// Move a live site in: pull it, import it and prove the result, as a job. The same address again goes on
/// with a move that has stopped, or pulls what has changed. A new site becomes a copy until it goes
/// live. For system administrators.
#[utoipa::path(tag = "imports", request_body = MoveRequest, responses((status = 202, body = Move), (status = 403), (status = 409), (status = 422)))]
#[post("/api/v1/moves")]
async fn start_move(
    app: Data<App>,
    actor: SignedIn,
    request: Json<MoveRequest>,
) -> Result<HttpResponse> {
    let tenant = app.db.tenant().await.map_err(Error::internal)?;
    let tx = app.db.write().await?;
    let state = service::start(&tx, &actor, request.0, tenant).await?;
    Ok(HttpResponse::Accepted().json(committed(tx, state).await?))
}

/// Every move, newest first. For administrators.
#[utoipa::path(tag = "imports", responses((status = 200, body = Vec<Move>), (status = 403)))]
#[get("/api/v1/moves")]
async fn list_moves(app: Data<App>, actor: SignedIn) -> Result<Json<Vec<Move>>> {
    actor.require_administrator()?;
    let (tx, mut moves) = (app.db.preview().await?, Vec::new());
    for state in store::newest_first(&tx).await? {
        moves.push(service::describe(&tx, state).await?);
    }
    Ok(Json(moves))
}

/// A move's progress, and then its receipt and checklist. For administrators.
#[utoipa::path(tag = "imports", responses((status = 200, body = Move), (status = 403), (status = 404)))]
#[get("/api/v1/moves/{id}")]
async fn get_move(app: Data<App>, actor: SignedIn, id: Path<i64>) -> Result<Json<Move>> {
    actor.require_administrator()?;
    let tx = app.db.preview().await?;
    service::describe(&tx, store::get(&tx, *id).await?).await.map(Json)
}

/// Stop a move. What it has pulled and imported stays. For system administrators.
#[utoipa::path(tag = "imports", responses((status = 200, body = Move), (status = 403), (status = 404)))]
#[post("/api/v1/moves/{id}/stop")]
async fn stop_move(app: Data<App>, actor: SignedIn, id: Path<i64>) -> Result<Json<Move>> {
    let tx = app.db.write().await?;
    let state = service::stop(&tx, &actor, *id).await?;
    committed(tx, state).await.map(Json)
}

/// Answer what a move asks. What was pulled is imported again with the answers, and the old site is not
/// called. For system administrators.
#[utoipa::path(tag = "imports", request_body = Answers, responses((status = 202, body = Move), (status = 403), (status = 404), (status = 409)))]
#[post("/api/v1/moves/{id}/answers")]
async fn answer_move(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    answers: Json<Answers>,
) -> Result<HttpResponse> {
    let tenant = app.db.tenant().await.map_err(Error::internal)?;
    let tx = app.db.write().await?;
    let state = service::answer(&tx, &actor, *id, answers.0, tenant).await?;
    Ok(HttpResponse::Accepted().json(committed(tx, state).await?))
}

/// Ask this site for every old address again, and renew the receipt. The old site is not called. For
/// system administrators.
#[utoipa::path(tag = "imports", responses((status = 202, body = Move), (status = 403), (status = 404), (status = 409)))]
#[post("/api/v1/moves/{id}/proof")]
async fn prove_move(app: Data<App>, actor: SignedIn, id: Path<i64>) -> Result<HttpResponse> {
    let tenant = app.db.tenant().await.map_err(Error::internal)?;
    let tx = app.db.write().await?;
    let state = service::prove_again(&tx, &actor, *id, tenant).await?;
    Ok(HttpResponse::Accepted().json(committed(tx, state).await?))
}

/// Tick a step of the checklist, or take the tick away. For administrators.
#[utoipa::path(tag = "imports", request_body = MoveTick, responses((status = 200, body = Move), (status = 403), (status = 404)))]
#[put("/api/v1/moves/{id}/checklist/{name}")]
async fn tick_move_step(
    app: Data<App>,
    actor: SignedIn,
    path: Path<(i64, String)>,
    tick: Json<MoveTick>,
) -> Result<Json<Move>> {
    let (tx, (id, name)) = (app.db.write().await?, path.into_inner());
    let state = checklist::tick(&tx, &actor, id, name, tick.0.is_done).await?;
    committed(tx, state).await.map(Json)
}

/// What a receipt lists under one cause. For administrators.
#[utoipa::path(tag = "imports", params(OfCause, Paging), responses((status = 200, body = Page<MoveFinding>), (status = 403), (status = 404)))]
#[get("/api/v1/moves/{id}/findings")]
async fn list_move_findings(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    of: Query<OfCause>,
    paging: Query<Paging>,
) -> Result<Json<Page<MoveFinding>>> {
    actor.require_administrator()?;
    store::get(app.db.read(), *id).await?;
    store::findings(app.db.read(), *id, &of.cause, *paging).await.map(Json)
}

/// The whole receipt as a workbook. For administrators.
#[utoipa::path(tag = "imports", params(Wording), responses((status = 200, content_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"), (status = 403), (status = 404)))]
#[get("/api/v1/moves/{id}/receipt")]
async fn download_move_receipt(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    wording: Query<Wording>,
) -> Result<HttpResponse> {
    actor.require_administrator()?;
    let (tx, lang) = (app.db.preview().await?, wording.lang.unwrap_or_default());
    let mut shown = service::describe(&tx, store::get(&tx, *id).await?).await?;
    let receipt = shown.receipt.take().ok_or_else(Error::not_found)?;
    let mut findings = workbook::Lines::new();
    for cause in receipt.differences.iter().chain(&receipt.warnings) {
        findings.insert(cause.code.clone(), store::all_findings(&tx, *id, &cause.code).await?);
    }
    let (zone, name) = (app.config.time_zone, format!("move-{id}"));
    let writing = move || workbook::write(&shown, &receipt, &findings, zone, lang);
    let bytes = WORKBOOKS.run(&app.config.data, writing).await?;
    Ok(workbook_download(&name, bytes.map_err(Error::internal)?))
}
