use actix_web::web::{Data, Query};
use actix_web::{get, post};
use bunko_shared::operations::{Dashboard, WentLive};
use sea_orm::PaginatorTrait;
use serde::Deserialize;
use utoipa::IntoParams;

use super::last_runs::LastRuns;
use crate::app::App;
use crate::exchange::moving_in::trials::{self, TrialChoice};
use crate::exchange::researchmap;
use crate::platform::error::Result;
use crate::program::backups::closures::Original;
use crate::program::backups::{copy, kept_backups};
use crate::records::items::selection;
use crate::records::{identifiers, workflow};
use crate::site::http::{Json, Routes, SignedIn};
use crate::site::{jobs, settings};

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(get_metrics);
    kept_backups::configure(routes);
    routes.service(get_dashboard).service(go_live);
}

/// Waiting work, failed jobs, disk space, and the last backup and check. For administrators.
#[utoipa::path(tag = "operations", responses((status = 200, body = Dashboard), (status = 403)))]
#[get("/api/v1/dashboard")]
async fn get_dashboard(app: Data<App>, actor: SignedIn) -> Result<Json<Dashboard>> {
    actor.require_administrator()?;
    let conn = app.db.read();
    let site = app.db.site().await?;
    let runs: LastRuns = site.settings.get()?;
    let original: Original = settings::read(conn).await?;
    let trials = trials::question(&app.db.preview().await?).await?;
    Ok(Json(Dashboard {
        items: selection::live().count(conn).await?,
        open_activities: workflow::store::open_activities().count(conn).await?,
        failed_jobs: jobs::count(conn, jobs::FAILED).await?,
        failed_sendings: researchmap::count_failed(conn).await?,
        free_bytes: fs4::available_space(&app.config.data)?,
        last_backup: runs.backup,
        last_verification: runs.verification,
        is_copy: site.is_copy()?,
        is_moving_in: site.is_copy()? && !site.is_restored_copy()?,
        trials,
        follows_closures: !original.records.is_empty(),
        closures_known_until: original.known_until,
        has_address: site.lasting_address()?.is_some(),
        awaits_lost_dois: identifiers::lost::is_awaited(&site)?,
    }))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Switch {
    /// What becomes of the public items that no move brought. After a move it is required, if there are any.
    #[param(inline)]
    trials: Option<TrialChoice>,
}

/// Say that this copy is now the live site. What the original is known to have closed is closed,
/// and the answer lists what could not be.
/// Its waiting mail, Handles and sendings to researchmap
/// go out, and every record is offered to harvesters again. For administrators.
#[utoipa::path(tag = "operations", params(Switch), responses((status = 200, body = WentLive), (status = 401), (status = 403), (status = 409)))]
#[post("/api/v1/site/go-live")]
async fn go_live(app: Data<App>, actor: SignedIn, switch: Query<Switch>) -> Result<Json<WentLive>> {
    let closed = copy::go_live(&app, &actor, switch.trials).await?.unwrap_or_default();
    Ok(Json(WentLive { not_closed: closed.refused }))
}

/// Counts and times of this server's answers, and the job queue, for Prometheus. For administrators.
#[utoipa::path(tag = "operations", responses((status = 200, body = String, content_type = "text/plain"), (status = 403)))]
#[get("/metrics")]
async fn get_metrics(app: Data<App>, actor: SignedIn) -> Result<String> {
    actor.require_administrator()?;
    let mut job_counts = Vec::new();
    for status in [jobs::WAITING, jobs::FAILED] {
        job_counts.push((status, jobs::count(app.db.read(), status).await? as i64));
    }
    app.metrics.text(app.db.reads(), &job_counts).map_err(crate::platform::error::Error::internal)
}
