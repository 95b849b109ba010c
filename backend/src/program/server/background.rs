//! What a server does between requests.

use std::panic::AssertUnwindSafe;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::{Either, select};
use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, StreamExt};
use tokio::time::timeout;

use crate::app::App;
use crate::exchange::researchmap;
use crate::platform::error::Result;
use crate::program::backups::{closures, kept_backups};
use crate::program::operations::schedule;
use crate::reading::fulltext::drawing::keep_drawing;
use crate::reading::{desk, fulltext, oai, search, usage};
use crate::records::items;
use crate::site::db::{Next, Rest};
use crate::site::jobs::{self, Handler};

/// How soon timed work begins, and a commit of another process is noticed.
pub const TICK: Duration = Duration::from_millis(500);
/// How long a write that is under way may take to finish, when the work is stopped.
const LAST_WRITE: Duration = Duration::from_secs(5);
/// PDFs have lanes of their own, so that slow ones hold up no mail or Handle.
const PDF_LANES: usize = 2;
const OTHER_LANES: usize = 4;

/// Every kind of job.
#[rustfmt::skip]
pub static JOB_HANDLERS: &[Handler] = &[
    researchmap::job::HANDLER,
    researchmap::sweeps::AUTHOR_HANDLER,
    researchmap::sweeps::SCHEDULE_HANDLER,
    fulltext::HANDLER,
    fulltext::OUTDATED_HANDLER,
    crate::records::identifiers::handle_server::HANDLER,
    crate::site::mail::HANDLER,
    usage::mail::sending::PERIOD_HANDLER,
    usage::mail::sending::HANDLER,
    usage::mail::sending::TEST_HANDLER,
    crate::exchange::missing_papers::gathering::HANDLER,
    crate::exchange::missing_papers::pasting::HANDLER,
    crate::exchange::missing_papers::requests::HANDLER,
    crate::records::sharing::mails::CONFIRMATION_HANDLER,
    crate::records::sharing::mails::ANSWER_HANDLER,
    crate::records::accounts::password_reset::HANDLER,
    crate::records::accounts::sign_on::METADATA_HANDLER,
    crate::records::identifiers::resolver::HANDLER,
    crate::records::identifiers::handle::ADDRESS_HANDLER,
    items::reoffer::HANDLER,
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

/// Does a site's background work until `stop` ends, and tells how long it could then rest. `uptime`
/// is the server's. The work needs [`Db::look`](crate::site::db::Db::look) every [`TICK`].
pub async fn run(app: &Arc<App>, uptime: Duration, stop: impl Future) -> Option<Rest> {
    let (pdfs, others): (Vec<Handler>, Vec<Handler>) =
        JOB_HANDLERS.iter().partition(|handler| fulltext::READING_KINDS.contains(&handler.kind));
    let take_in_the_day = async || items::calendar::catch_up(&app.db).await.map(|()| Next::Change);
    let mut chores = vec![
        keep_the_reserve(app).boxed_local(),
        jobs::work(app, &pdfs, PDF_LANES).boxed_local(),
        jobs::work(app, &others, OTHER_LANES).boxed_local(),
        app.db.follow("cannot take in the new day", take_in_the_day).boxed_local(),
        oai::harvests::keep_saving(app).boxed_local(),
        search::indexer::follow(app).boxed_local(),
        search::item_file::keep_saving(app).boxed_local(),
        schedule::keep(app, uptime).boxed_local(),
        kept_backups::keep(app, uptime).boxed_local(),
        closures::keep(app).boxed_local(),
        desk::keep_checking(app).boxed_local(),
        usage::keep_saving(app).boxed_local(),
        researchmap::queue::watch_visibility(&app.db).boxed_local(),
    ];
    chores.extend(app.config.draw_thumbnails.then(|| keep_drawing(app).boxed_local()));
    // One that panics leaves the others running.
    let chores = chores.into_iter().map(|chore| AssertUnwindSafe(chore).catch_unwind());
    let working = pin!(FuturesUnordered::from_iter(chores).count());
    let stopping = pin!(async {
        stop.await;
        let _quiet = timeout(LAST_WRITE, app.db.between_writes()).await;
        app.db.rest()
    });
    match select(stopping, working).await {
        Either::Left((rest, _)) => rest,
        Either::Right((_, stopping)) => stopping.await,
    }
}

/// Saves what a site that is about to close has only in memory.
pub async fn wind_up(app: &App) -> Result<()> {
    closures::note(app).await;
    usage::save(app).await.and(oai::harvests::save(app).await)
}

async fn keep_the_reserve(app: &App) {
    let round = async || {
        app.reserve.top_up().map(|is_whole| match is_whole {
            true => Next::Change,
            false => Next::WhileOpen(Duration::from_secs(10)),
        })
    };
    app.db.follow("cannot keep a reserve on the disk", round).await;
}
