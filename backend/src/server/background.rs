//! What a server does between requests.

use std::sync::Arc;
use std::time::Duration;

use actix_web::rt::spawn;

use crate::app::App;
use crate::jobs::{self, Handler};
use crate::oai;

/// Every kind of job.
#[rustfmt::skip]
pub static JOB_HANDLERS: &[Handler] = &[
    crate::researchmap::job::HANDLER,
    crate::fulltext::HANDLER,
    crate::pids::handle_server::HANDLER,
    crate::mail::HANDLER,
    crate::accounts::password_reset::HANDLER,
    crate::pids::resolver::HANDLER,
    crate::import::job::HANDLER,
];

pub fn start(app: &Arc<App>) {
    spawn(jobs::work(app.clone(), JOB_HANDLERS));
    spawn(follow_the_calendar(app.clone()));
    spawn(oai::harvests::keep_saving(app.clone()));
    spawn(crate::search::indexer::follow(app.clone()));
    spawn(crate::operations::schedule::keep(app.clone()));
    spawn(crate::usage::keep_saving(app.clone()));
    spawn(crate::researchmap::queue::watch_for_openings(app.clone()));
}

async fn follow_the_calendar(app: Arc<App>) {
    loop {
        if let Err(error) = oai::ledger::catch_up(&app.db).await {
            tracing::warn!("cannot take in the new day: {error}");
        }
        tokio::time::sleep(Duration::from_secs(1)).await;
    }
}
