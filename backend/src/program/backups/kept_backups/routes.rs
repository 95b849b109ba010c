use actix_web::http::StatusCode;
use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, get, post};
use anyhow::anyhow;
use bunko_shared::Message;
use bunko_shared::backups::{Backup, BackupStatus};
use chrono::TimeDelta;

use super::download::Archive;
use super::run;
use super::shelf::{self, Shelf};
use super::state::State;
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::platform::place::{Place, without_keys};
use crate::program::operations::last_runs::LastRuns;
use crate::records::accounts::users;
use crate::site::http::{Json, Routes, SignedIn, streamed};
use crate::site::{history, settings};

const OVERDUE: TimeDelta = TimeDelta::days(2);

const UNDER_WAY: Message = Message::new(
    "backup_under_way",
    "バックアップはすでに進行中です",
    "A backup is already under way",
);

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(get_backup_status).service(list_backups);
    routes.service(start_backup).service(download_backup);
}

/// Tells an administrator what is wrong with the place, and keeps its keys out of the log.
fn with_cause(error: Error) -> Error {
    if error.is_refusal() {
        return error;
    }
    Error::new(StatusCode::SERVICE_UNAVAILABLE, run::cause(&error))
}

async fn status(app: &App) -> Result<BackupStatus> {
    let (now, place) = (app.db.now(), shelf::place(app).await?);
    let state: State = settings::read(app.db.read()).await?;
    let site = app.db.site().await?;
    let last_backup = site.settings.get::<LastRuns>()?.backup;
    let unsaved_since = last_backup.unwrap_or(users::founded(app.db.read()).await?);
    let files = match &app.config.storage_url {
        Some(address) => address.parse().ok().map(Place::Bucket),
        None => app.blobs.store.folder.clone().map(Place::Folder),
    };
    let mut own = files.into_iter().chain([Place::Folder(app.config.data.clone())]);
    Ok(BackupStatus {
        place: place.to_string(),
        same_disk: own.any(|own| own.shares_disk_with(&place)),
        daily_hour: run::daily_hour(app).await?,
        kept: app.config.backups_kept,
        stage: state.stage(now),
        last_backup,
        is_overdue: now - unsaved_since > OVERDUE && !site.is_restored_copy()?,
        failure: state.failure,
        last_trial: state.trial,
    })
}

/// Where and when backups are taken, and how the last one and the last trial restore went. For administrators.
#[utoipa::path(tag = "operations", responses((status = 200, body = BackupStatus), (status = 401), (status = 403)))]
#[get("/api/v1/backup-status")]
async fn get_backup_status(app: Data<App>, actor: SignedIn) -> Result<Json<BackupStatus>> {
    actor.require_administrator()?;
    status(&app).await.map(Json)
}

/// The backups that are kept, latest first. For administrators.
#[utoipa::path(tag = "operations", responses((status = 200, body = Vec<Backup>), (status = 401), (status = 403), (status = 503)))]
#[get("/api/v1/backups")]
async fn list_backups(app: Data<App>, actor: SignedIn) -> Result<Json<Vec<Backup>>> {
    actor.require_administrator()?;
    let Some(shelf) = Shelf::of(&app).await.map_err(with_cause)? else {
        return Ok(Json(Vec::new()));
    };
    shelf.backups().await.map(Json).map_err(with_cause)
}

/// Start a backup, and follow it at `/api/v1/backup-status`. For system administrators.
#[utoipa::path(tag = "operations", responses((status = 202, body = BackupStatus), (status = 401), (status = 403), (status = 409)))]
#[post("/api/v1/backups")]
async fn start_backup(app: Data<App>, actor: SignedIn) -> Result<HttpResponse> {
    actor.require_system_administrator()?;
    let tx = app.db.write().await?;
    let state: State = settings::read(&tx).await?;
    if state.stage(app.db.now()).is_some() {
        return Err(Error::conflict(UNDER_WAY));
    }
    settings::put(&tx, &State { is_requested: true, ..state }).await?;
    history::record(&tx, &actor, "backup.start", "site".to_owned(), "").await?;
    tx.commit().await?;
    Ok(HttpResponse::Accepted().json(status(&app).await?))
}

/// Download a backup as a zip for `bunko restore`. It holds closed files and password hashes, but
/// no key or password of an outside service. For system administrators.
#[utoipa::path(tag = "operations", responses((status = 200, content(("application/zip"))), (status = 401), (status = 403), (status = 404), (status = 409), (status = 503)))]
#[get("/api/v1/backups/{id}/archive")]
async fn download_backup(app: Data<App>, actor: SignedIn, id: Path<i64>) -> Result<HttpResponse> {
    actor.require_system_administrator()?;
    let opening = async {
        let shelf = Shelf::of(&app).await?.ok_or_else(Error::not_found)?;
        let backup = shelf.backups().await?.into_iter().find(|backup| backup.id == *id);
        let backup = backup.ok_or_else(Error::not_found)?;
        Ok((Archive::open(shelf, &backup).await?, backup.at))
    };
    let (archive, at) = opening.await.map_err(with_cause)?;
    // A full disk is a good reason to take a backup away.
    let loan = app.reserve.lend();
    let tx = app.db.write().await?;
    history::record(&tx, &actor, "backup.download", format!("backup:{id}"), "").await?;
    tx.commit().await?;
    drop(loan);
    let name = format!("bunko-{}-{id}.zip", app.db.day_of(at));
    streamed("application/zip", &name, |output| {
        archive.write(output).map_err(|error| anyhow!(without_keys(format!("{error:#}"))).into())
    })
    .await
}
