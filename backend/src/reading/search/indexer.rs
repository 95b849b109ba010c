//! Keeps the engine in step with the database. The server does so in the background, and a search
//! that finds the engine behind does it first, so whoever saved a change finds it.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use actix_web::http::StatusCode;
use anyhow::anyhow;
use bunko_shared::{ItemId, Message};
use tokio::time::{Instant, sleep, timeout, timeout_at};

use super::document::Document;
use super::engine::Mark;
use super::{changes, item_table};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::platform::heartbeat;
use crate::reading::fulltext;
use crate::records::items;
use crate::site::db::state;

/// Below every revision.
pub const NOTHING: i64 = -1;
/// Raise it when the same item would give other tokens, and every index is built again.
const ANALYZER_VERSION: u32 = 2;
const REBUILD_COUNTER: &str = "search_rebuilds";
const ITEMS_PER_PUT: usize = 250;
const POLL: Duration = Duration::from_millis(500);
/// Lets a burst of saves share one commit.
const PAUSE: Duration = Duration::from_millis(200);
const LONGEST_WAIT: Duration = Duration::from_secs(45);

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

pub(super) fn unavailable(source: anyhow::Error) -> Error {
    Error::failure(StatusCode::SERVICE_UNAVAILABLE, UNAVAILABLE, source)
}

/// The mark that a complete index would have now, and the engine's own if it can be built upon.
async fn marks(app: &App) -> Result<(Mark, Option<Mark>)> {
    let stored = app.search.engine.mark().await.map_err(unavailable)?;
    let database_id = state::database_id(app.db.read()).await?;
    let rebuilds = app.db.read().last_id(REBUILD_COUNTER).await?;
    let source = format!("{database_id}/{ANALYZER_VERSION}");
    let goal = Mark { source, revision: changes::latest(app.db.read()).await?, rebuilds };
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

async fn claim(app: &App) -> Result<bool> {
    app.search.engine.claim(&app.db).await.map_err(unavailable)
}

/// Writes to the engine while holding its lease, which is renewed until the write ends.
async fn as_writer(app: &App, write: impl Future<Output = Result<()>>) -> Result<()> {
    let written = match claim(app).await? {
        true => heartbeat::while_held(write, async || claim(app).await).await,
        false => None,
    };
    written
        .unwrap_or_else(|| Err(unavailable(anyhow!("another process has taken over the indexing"))))
}

async fn commit(app: &App, mark: &Mark) -> Result<()> {
    as_writer(app, async { app.search.engine.commit(mark).await.map_err(unavailable) }).await
}

async fn put(app: &App, ids: &[ItemId]) -> Result<()> {
    let revision = app.db.revisions().await?.revision;
    let items = items::store::many(app.db.read(), ids).await?;
    let texts =
        fulltext::store::open_texts(app.db.read(), &Vec::from_iter(&items), app.db.today()).await?;
    let site = app.db.site().await?;
    let analyze = move || {
        items.iter().zip(texts).map(|(item, texts)| Document::new(&site, item, texts)).collect()
    };
    let documents: Result<Vec<Document>> = tokio::task::spawn_blocking(analyze).await?;
    app.search.engine.put(documents?, revision).await.map_err(unavailable)
}

/// Indexes what has changed, unless another process is the one to do so. The caller holds
/// the lock `indexing`.
async fn catch_up(app: &App) -> Result<()> {
    let (goal, mark) = marks(app).await?;
    if mark.is_some_and(|mark| mark.revision == goal.revision) || !claim(app).await? {
        return Ok(());
    }
    let written = write_changes(app).await;
    written.and(app.search.engine.release(&app.db).await.map_err(unavailable))
}

async fn write_changes(app: &App) -> Result<()> {
    // Read again: another process may have written before the claim.
    let (mut goal, mark) = marks(app).await?;
    match &mark {
        Some(mark) if mark.revision == goal.revision => return Ok(()),
        Some(mark) => goal.rebuilds = mark.rebuilds,
        None => {
            as_writer(app, async { app.search.engine.clear().await.map_err(unavailable) }).await?
        }
    }
    let since = mark.map_or(NOTHING, |mark| mark.revision);
    for ids in changes::items_or_texts_since(app.db.read(), since).await?.chunks(ITEMS_PER_PUT) {
        as_writer(app, put(app, ids)).await?;
    }
    commit(app, &goal).await?;
    app.search.indexed.store(goal.revision, Ordering::Release);
    Ok(())
}

/// Returns true once the engine holds every change up to `revision`, or false if a full disk keeps
/// it where it is.
pub(super) async fn reach(app: &App, revision: i64) -> Result<bool> {
    let is_behind = || app.search.indexed.load(Ordering::Acquire) < revision;
    let deadline = Instant::now() + LONGEST_WAIT;
    if is_stuck(app, revision) && marks(app).await?.1.is_some() {
        return Ok(!is_behind());
    }
    while is_behind() {
        let turn = timeout_at(deadline, app.search.indexing.lock()).await;
        if turn.is_err() || Instant::now() > deadline {
            let source = anyhow!("the search index is behind");
            return Err(Error::failure(StatusCode::SERVICE_UNAVAILABLE, CATCHING_UP, source));
        }
        if is_behind() {
            catch_up(app).await?;
        }
        drop(turn);
        if is_behind() {
            sleep(PAUSE).await;
        }
    }
    Ok(true)
}

/// Whether the engine is short of `revision`, with no room to catch up.
pub(super) fn is_stuck(app: &App, revision: i64) -> bool {
    app.search.indexed.load(Ordering::Acquire) < revision && app.reserve.is_disk_full()
}

/// Catches up, and serves a request for a rebuild. Gives the number of the last request served.
async fn tend(app: &App) -> Result<i64> {
    let search = &app.search;
    let (goal, mark) = {
        let _turn = search.indexing.lock().await;
        catch_up(app).await?;
        marks(app).await?
    };
    let Some(served) = mark.map(|mark| mark.rebuilds) else { return Ok(NOTHING) };
    if served >= goal.rebuilds || !claim(app).await? {
        return Ok(served);
    }
    // Items are replaced in place and the lock is let go between batches, so
    // searches go on and new changes get in.
    for ids in changes::items_or_texts_since(app.db.read(), NOTHING).await?.chunks(ITEMS_PER_PUT) {
        let _turn = search.indexing.lock().await;
        as_writer(app, put(app, ids)).await?;
        write_changes(app).await?;
    }
    let _turn = search.indexing.lock().await;
    let Some(mark) = marks(app).await?.1 else { return Ok(NOTHING) };
    commit(app, &Mark { rebuilds: goal.rebuilds, ..mark }).await?;
    search.engine.release(&app.db).await.map_err(unavailable)?;
    Ok(goal.rebuilds)
}

/// Follows the database for as long as the server runs.
pub async fn follow(app: Arc<App>) {
    let mut commits = app.db.commits();
    let mut was_failing = false;
    loop {
        let (refreshed, indexed) = tokio::join!(item_table::keep_up(&app), tend(&app));
        let failure = refreshed.and(indexed).err();
        if let Some(error) = failure.as_ref().filter(|_| !was_failing) {
            tracing::warn!("search cannot follow the database, and will keep trying: {error}");
        }
        was_failing = failure.is_some();
        let _ = timeout(POLL, commits.changed()).await;
        sleep(PAUSE).await;
    }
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
