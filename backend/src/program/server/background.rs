//! What a server does between requests.

use std::sync::Arc;
use std::time::Duration;

use tokio::task::JoinSet;

use crate::app::App;
use crate::reading::{fulltext, oai};
use crate::site::jobs::{self, Handler};

/// PDFs have lanes of their own, so that slow ones hold up no mail or Handle.
const PDF_LANES: usize = 2;
const OTHER_LANES: usize = 4;

/// Every kind of job.
#[rustfmt::skip]
pub static JOB_HANDLERS: &[Handler] = &[
    crate::exchange::researchmap::job::HANDLER,
    crate::exchange::researchmap::sweeps::AUTHOR_HANDLER,
    crate::exchange::researchmap::sweeps::SCHEDULE_HANDLER,
    fulltext::HANDLER,
    fulltext::OUTDATED_HANDLER,
    crate::records::identifiers::handle_server::HANDLER,
    crate::site::mail::HANDLER,
    crate::reading::usage::mail::sending::PERIOD_HANDLER,
    crate::reading::usage::mail::sending::HANDLER,
    crate::reading::usage::mail::sending::TEST_HANDLER,
    crate::exchange::missing_papers::gathering::HANDLER,
    crate::exchange::missing_papers::pasting::HANDLER,
    crate::exchange::missing_papers::requests::HANDLER,
    crate::records::sharing::mails::CONFIRMATION_HANDLER,
    crate::records::sharing::mails::ANSWER_HANDLER,
    crate::records::accounts::password_reset::HANDLER,
    crate::records::accounts::sign_on::METADATA_HANDLER,
    crate::records::identifiers::resolver::HANDLER,
    crate::records::identifiers::handle::ADDRESS_HANDLER,
    crate::reading::oai::reoffer::HANDLER,
    crate::program::address::HANDLER,
    crate::exchange::import::job::HANDLER,
    crate::exchange::moving_in::job::HANDLER,
    crate::exchange::bulk_edit::job::HANDLER,
    crate::records::item_types::follow_up::HANDLER,
    crate::records::authors::late_links::HANDLER,
    crate::records::undo::service::HANDLER,
    crate::exchange::webhooks::events::HANDLER,
    crate::exchange::webhooks::sending::HANDLER,
];

/// Shut the tasks down before the runtime ends: a transaction needs it to roll back.
pub fn start(app: &Arc<App>) -> JoinSet<()> {
    let mut tasks = JoinSet::new();
    tasks.spawn_local(keep_the_reserve(app.clone()));
    let (pdfs, others) =
        JOB_HANDLERS.iter().partition(|handler| fulltext::READING_KINDS.contains(&handler.kind));
    tasks.spawn_local(jobs::work(app.clone(), pdfs, PDF_LANES));
    tasks.spawn_local(jobs::work(app.clone(), others, OTHER_LANES));
    if app.config.draw_thumbnails {
        tasks.spawn_local(fulltext::drawing::keep_drawing(app.clone()));
    }
    tasks.spawn_local(follow_the_calendar(app.clone()));
    tasks.spawn_local(oai::harvests::keep_saving(app.clone()));
    tasks.spawn_local(crate::reading::search::indexer::follow(app.clone()));
    tasks.spawn_local(crate::reading::search::item_file::keep_saving(app.clone()));
    tasks.spawn_local(crate::program::operations::schedule::keep(app.clone()));
    tasks.spawn_local(crate::program::operations::kept_backups::keep(app.clone()));
    tasks.spawn_local(crate::program::operations::closures::keep(app.clone()));
    tasks.spawn_local(crate::reading::desk::keep_checking(app.clone()));
    tasks.spawn_local(crate::reading::usage::keep_saving(app.clone()));
    tasks.spawn_local(crate::exchange::researchmap::queue::watch_visibility(app.clone()));
    tasks
}

async fn keep_the_reserve(app: Arc<App>) {
    loop {
        if let Err(error) = app.reserve.top_up() {
            tracing::debug!("cannot keep a reserve on the disk: {error}");
        }
        tokio::time::sleep(Duration::from_secs(10)).await;
    }
}

async fn follow_the_calendar(app: Arc<App>) {
    loop {
        if let Err(error) = oai::calendar::catch_up(&app.db).await {
            tracing::warn!("cannot take in the new day: {error}");
        }
        tokio::time::sleep(Duration::from_secs(1)).await;
    }
}
