//! Keeps the engine in step with the database. The server does so in the background. A search that
//! finds the engine a little behind catches it up first, so whoever saved a change finds it.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering;
use std::time::Duration;

use actix_web::http::StatusCode;
use anyhow::anyhow;
use bunko_shared::Message;
use tokio::time::{Instant, sleep, timeout};

use super::backlog::{self, Backlog};
use super::engine::{Mark, TooCommon};
use super::{changes, item_table};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::reading::fulltext;
use crate::site::db::{Next, state};

/// Below every revision.
pub const NOTHING: i64 = -1;
/// Raise it when the same item would give other tokens, and every index is built again.
const ANALYZER_VERSION: u32 = 3;
const REBUILD_COUNTER: &str = "search_rebuilds";
const POLL: Duration = Duration::from_millis(500);
/// Meilisearch may have been put back from a copy, which no commit tells of.
const BETWEEN_CHECKS: Duration = Duration::from_secs(10);
/// Between two looks at what another process has indexed.
const PAUSE: Duration = Duration::from_millis(200);
/// For an action on everything that a search finds.
const LONGEST_WAIT: Duration = Duration::from_secs(45);
/// For a reader, while another process is the one to index.
const PATIENCE: Duration = Duration::from_secs(10);
/// For a reader, behind a step that may itself be waiting for other sites' imports.
const LONGEST_QUEUING: Duration = Duration::from_secs(20);

const UNAVAILABLE: Message = Message::new(
    "search_unavailable",
    "検索エンジンが応答しないため、いまは語句で検索できません。一覧からの閲覧と登録は続けられます",
    "The search engine does not answer, so words cannot be searched for now. Browsing and depositing still work",
);
const CATCHING_UP: Message = Message::new(
    "search_catching_up",
    "検索用の索引を作成しています。しばらくしてから、もう一度お試しください",
    "The search index is being built. Try again shortly",
);

const TOO_COMMON: Message = Message::new(
    "phrase_too_common",
    "ごく一般的な文字だけからなる語句のため、検索できません。語句を区切るか、長くしてください",
    "The phrase is made only of very common parts. Split it into words, or make it longer",
);

/// What an engine's failure means to a caller.
pub(super) fn unavailable(source: anyhow::Error) -> Error {
    if source.is::<TooCommon>() {
        return Error::bad_request(TOO_COMMON);
    }
    Error::failure(StatusCode::SERVICE_UNAVAILABLE, UNAVAILABLE, source)
}

/// The mark that a complete index would have now, and the engine's own if it can be built upon.
pub(super) async fn marks(app: &App) -> Result<(Mark, Option<Mark>)> {
    let stored = app.search.engine.mark().await.map_err(unavailable)?;
    let database_id = state::database_id(app.db.read()).await?;
    let rebuilds = app.db.read().last_id(REBUILD_COUNTER).await?;
    let source = format!("{database_id}/{ANALYZER_VERSION}");
    let revision = changes::latest(app.db.read()).await?;
    let goal = Mark { source, revision, rebuilds, partly: None, ahead: BTreeMap::new() };
    // An index that is ahead was made before the database was put back from a copy.
    let usable = stored.filter(|mark| mark.source == goal.source && mark.revision <= goal.revision);
    app.search
        .indexed
        .store(usable.as_ref().map_or(NOTHING, |mark| mark.revision), Ordering::Release);
    let rebuilt = usable.as_ref().map_or(NOTHING, |mark| mark.rebuilds);
    // A rebuild mends the index without raising a revision.
    if app.search.rebuilt.swap(rebuilt, Ordering::AcqRel) != rebuilt {
        app.search.occurrences.clear();
        app.search.answers.clear();
    }
    Ok((goal, usable))
}

/// What is left from the last step, or else whatever the engine lacks now.
async fn take_backlog(app: &App, slot: &mut Option<Backlog>) -> Result<Option<Backlog>> {
    match slot.take() {
        Some(backlog) => Ok(Some(backlog)),
        None => Backlog::open(app).await,
    }
}

/// Indexes the next few changes, and says whether more are left for this process.
async fn step(app: &App) -> Result<bool> {
    let mut slot = app.search.indexing.lock().await;
    step_in(app, &mut slot).await
}

async fn step_in(app: &App, slot: &mut Option<Backlog>) -> Result<bool> {
    if let Some(backlog) = take_backlog(app, slot).await? {
        *slot = backlog.step(app).await?;
        // Another node would take a rebuild over, and begin it anew.
        if slot.is_none() && app.search.rebuilding.try_lock().is_ok() {
            app.search.engine.release(&app.db).await.map_err(unavailable)?;
        }
    }
    Ok(slot.is_some())
}

/// How much of the database a search can find in the engine.
pub(super) enum Coverage {
    /// Every change up to this revision.
    Whole(i64),
    /// What the mark holds, or nothing where there is no index yet.
    Part(Option<Mark>),
}

async fn coverage(app: &App, revision: i64) -> Result<Coverage> {
    let indexed = app.search.indexed.load(Ordering::Acquire);
    if indexed >= revision {
        return Ok(Coverage::Whole(indexed));
    }
    Ok(match marks(app).await?.1 {
        Some(mark) if mark.revision >= revision => Coverage::Whole(mark.revision),
        mark => Coverage::Part(mark),
    })
}

/// Catches up to `revision`, unless the disk is full or another process does not do so in time.
async fn catch_up(app: &App, revision: i64, patience: Duration) -> Result<Coverage> {
    let deadline = Instant::now() + LONGEST_WAIT;
    let mut waited = Duration::ZERO;
    loop {
        let now = coverage(app, revision).await?;
        let is_stuck = matches!(now, Coverage::Part(Some(_))) && app.reserve.is_disk_full();
        let is_late = waited >= patience || Instant::now() > deadline;
        if matches!(now, Coverage::Whole(_)) || is_stuck || is_late {
            return Ok(now);
        }
        let queuing = timeout(patience.max(LONGEST_QUEUING), app.search.indexing.lock());
        let Ok(mut slot) = queuing.await else { return coverage(app, revision).await };
        let has_more = step_in(app, &mut slot).await?;
        drop(slot);
        if !has_more && matches!(coverage(app, revision).await?, Coverage::Part(_)) {
            sleep(PAUSE).await;
            waited += PAUSE;
        }
    }
}

/// For an action on everything that a search finds, which must not miss an item. Only a full disk
/// leaves it with a part.
pub(super) async fn reach(app: &App, revision: i64) -> Result<Coverage> {
    match catch_up(app, revision, LONGEST_WAIT).await? {
        Coverage::Part(_) if !app.reserve.is_disk_full() => {
            let source = anyhow!("the search index is behind");
            Err(Error::failure(StatusCode::SERVICE_UNAVAILABLE, CATCHING_UP, source))
        }
        coverage => Ok(coverage),
    }
}

/// For a reader, who waits for a few changes and for single saves, but not for an import or a rebuild.
pub(super) async fn approach(app: &App, revision: i64) -> Result<Coverage> {
    let (conn, deadline) = (app.db.read(), Instant::now() + PATIENCE);
    let mut mark = match coverage(app, revision).await? {
        Coverage::Part(mark) => mark,
        whole => return Ok(whole),
    };
    let reached = mark.as_ref().map_or(NOTHING, |mark| mark.revision);
    if changes::are_few(conn, reached).await? {
        return catch_up(app, revision, PATIENCE).await;
    }
    let saves = changes::single_saves(conn, reached).await?;
    let lacks_a_save = |mark: &Option<Mark>| {
        saves.iter().any(|(revision, id)| !mark.as_ref().is_some_and(|it| it.holds(*id, *revision)))
    };
    while lacks_a_save(&mark) && !app.reserve.is_disk_full() && Instant::now() < deadline {
        let Ok(mut slot) = timeout(LONGEST_QUEUING, app.search.indexing.lock()).await else {
            break;
        };
        // Another search may have put them while this one waited for the lock.
        mark = marks(app).await?.1;
        if !lacks_a_save(&mark) {
            break;
        }
        if let Some(backlog) = take_backlog(app, &mut slot).await? {
            *slot = Some(backlog.put_saves(app).await?);
            return Ok(Coverage::Part(marks(app).await?.1));
        }
        // Another process is the one to write.
        drop(slot);
        sleep(PAUSE).await;
    }
    Ok(Coverage::Part(mark))
}

/// Catches up, and serves a request for a rebuild. Gives the number of the last request served.
async fn tend(app: &App) -> Result<i64> {
    while step(app).await? {}
    let (goal, mark) = marks(app).await?;
    let Some(served) = mark.map(|mark| mark.rebuilds) else { return Ok(NOTHING) };
    if served >= goal.rebuilds || !backlog::claim(app).await? {
        return Ok(served);
    }
    let _rebuilding = app.search.rebuilding.lock().await;
    // Items are replaced in place, so searches miss nothing meanwhile, and new changes get in.
    let all = changes::items_since(app.db.read(), NOTHING).await?;
    let mut rest = all.as_slice();
    while !rest.is_empty() {
        let mut slot = app.search.indexing.lock().await;
        // A failure loses whatever the backlog had not committed.
        let backlog = slot.take();
        rest = &rest[backlog::put_some(app, rest.iter().copied(), false).await?..];
        *slot = backlog;
        drop(slot);
        step(app).await?;
    }
    let mut slot = app.search.indexing.lock().await;
    *slot = None;
    let Some(mark) = marks(app).await?.1 else { return Ok(NOTHING) };
    backlog::commit(app, &Mark { rebuilds: goal.rebuilds, ..mark }).await?;
    app.search.engine.release(&app.db).await.map_err(unavailable)?;
    Ok(goal.rebuilds)
}

/// Follows the database for as long as the server runs.
pub async fn follow(app: &App) {
    let trouble = "search cannot follow the database, and will keep trying";
    let keep_up = async || -> Result<Next> {
        let (refreshed, indexed) = tokio::join!(item_table::keep_up(app), tend(app));
        refreshed.and(indexed)?;
        let (goal, mark) = marks(app).await?;
        let is_whole =
            |mark: Mark| mark.revision == goal.revision && mark.rebuilds >= goal.rebuilds;
        Ok(match mark.is_some_and(is_whole) {
            // Another process is the one to write, and may stop halfway.
            false => Next::At(app.db.now() + POLL),
            true if app.config.meilisearch_url.is_some() => Next::WhileOpen(BETWEEN_CHECKS),
            true => Next::Change,
        })
    };
    app.db.follow(trouble, keep_up).await;
}

/// Has every item indexed again, by this process or by a running server, and waits for the end.
pub async fn rebuild(app: &App) -> Result<()> {
    let tx = app.db.write().await?;
    let request = tx.next_id(REBUILD_COUNTER).await?;
    tx.commit().await?;
    while tend(app).await? < request {
        sleep(POLL).await;
    }
    Ok(())
}

/// For a command that has changed items: leaves search complete for a server that starts next.
pub async fn finish(app: &App) {
    let finishing = async {
        fulltext::finish_waiting(app).await?;
        tend(app).await
    };
    if let Err(error) = finishing.await {
        tracing::warn!("the search index is left for the server to complete: {error}");
    }
}
