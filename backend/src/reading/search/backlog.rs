//! The changes that the engine still lacks, written to it a few at a time. Whoever writes holds the
//! lock `indexing` for one step only, so a single save need not wait behind an import.

use std::collections::{BTreeMap, HashSet, VecDeque};
use std::time::Duration;

use anyhow::anyhow;
use bunko_shared::ItemId;
use tokio::time::Instant;

use super::changes;
use super::document::Document;
use super::engine::Mark;
use super::indexer::{NOTHING, marks, unavailable};
use crate::app::App;
use crate::platform::error::Result;
use crate::platform::heartbeat;
use crate::reading::fulltext::passages;
use crate::records::items::{self, Item};

const ITEMS_PER_STEP: usize = 250;
const BYTES_PER_STEP: usize = 2 << 20;
/// How often a long spell of indexing makes its work searchable.
const BETWEEN_COMMITS: Duration = Duration::from_secs(4);

pub struct Backlog {
    /// Of all that has been put, committed or not.
    mark: Mark,
    /// The revision that the engine has reached when the queue is empty.
    goal: i64,
    /// Each item with its earliest change, in order.
    queue: VecDeque<(i64, ItemId)>,
    committed_at: Instant,
}

pub async fn claim(app: &App) -> Result<bool> {
    app.search.engine.claim(&app.db).await.map_err(unavailable)
}

/// Writes to the engine while holding its lease, which is renewed until the write ends.
async fn as_writer(app: &App, write: impl Future<Output = anyhow::Result<()>>) -> Result<()> {
    let write = async { write.await.map_err(unavailable) };
    let written = match claim(app).await? {
        true => heartbeat::while_held(write, async || claim(app).await).await,
        false => None,
    };
    written
        .unwrap_or_else(|| Err(unavailable(anyhow!("another process has taken over the indexing"))))
}

pub async fn commit(app: &App, mark: &Mark) -> Result<()> {
    as_writer(app, app.search.engine.commit(mark)).await
}

/// Puts the first of these items, as many as make one step, and says how many that was.
/// `are_few` tells that a reader may be waiting for them, and that the commit follows soon.
pub async fn put_some(
    app: &App,
    ids: impl Iterator<Item = ItemId>,
    are_few: bool,
) -> Result<usize> {
    let (conn, today) = (app.db.read(), app.db.today());
    let ids = Vec::from_iter(ids.take(ITEMS_PER_STEP));
    let revision = app.db.revisions().await?.revision;
    let items = items::store::many(conn, &ids).await?.into_iter();
    let mut items: BTreeMap<ItemId, Item> = items.map(|item| (item.id(), item)).collect();
    let (mut read, mut count, mut bytes) = (Vec::new(), 0, 0);
    while count < ids.len() && bytes < BYTES_PER_STEP {
        if let Some(item) = items.remove(&ids[count]) {
            let mut files = Vec::new();
            for file in passages::searched_files(&item, today) {
                files.push(passages::texts(conn, item.id(), &file.sha256).await?);
            }
            bytes += files.iter().flatten().map(String::len).sum::<usize>();
            read.push((item, files));
        }
        count += 1;
    }
    let site = app.db.site().await?;
    let analyze =
        move || read.into_iter().map(|(item, files)| Document::new(&site, &item, files)).collect();
    let documents: Result<Vec<Document>> = tokio::task::spawn_blocking(analyze).await?;
    as_writer(app, app.search.engine.put(documents?, revision, are_few)).await?;
    Ok(count)
}

impl Backlog {
    /// None when the engine lacks nothing, or another process is the one to write.
    pub async fn open(app: &App) -> Result<Option<Self>> {
        let (goal, mark) = marks(app).await?;
        if mark.is_some_and(|mark| mark.revision == goal.revision) || !claim(app).await? {
            return Ok(None);
        }
        // Read again: another process may have written before the claim.
        let (goal, mark) = marks(app).await?;
        let mark = match mark {
            Some(mark) => mark,
            None => {
                let empty = Mark { revision: NOTHING, ..goal.clone() };
                as_writer(app, app.search.engine.clear()).await?;
                commit(app, &empty).await?;
                empty
            }
        };
        let mut changes = changes::since(app.db.read(), mark.revision, None).await?;
        changes.retain(|(revision, id)| !mark.holds(*id, *revision));
        // A change made after the goal was read may have taken the place of one before it.
        changes.iter_mut().for_each(|(revision, _)| *revision = goal.revision.min(*revision));
        changes.sort_unstable();
        let mut seen = HashSet::new();
        let queue = changes.into_iter().filter(|(_, id)| seen.insert(*id)).collect();
        Ok(Some(Self { mark, goal: goal.revision, queue, committed_at: Instant::now() }))
    }

    /// Indexes the next items, and gives back what is left. After a failure nothing is, and the
    /// next backlog starts from the engine's last commit.
    pub async fn step(mut self, app: &App) -> Result<Option<Self>> {
        if !self.queue.is_empty() {
            let are_few = changes::are_few(app.db.read(), self.mark.revision).await?;
            let count = put_some(app, self.queue.iter().map(|(_, id)| *id), are_few).await?;
            if let Some((revision, id)) = self.queue.drain(..count).next_back() {
                (self.mark.revision, self.mark.partly) = (revision - 1, Some(id));
            }
        }
        if self.queue.is_empty() {
            (self.mark.revision, self.mark.partly) = (self.goal, None);
            self.commit(app).await?;
            return Ok(None);
        }
        if self.committed_at.elapsed() > BETWEEN_COMMITS {
            self = self.put_saves(app).await?;
        }
        Ok(Some(self))
    }

    /// Indexes single saves before their turn, and makes all that was put searchable.
    pub async fn put_saves(mut self, app: &App) -> Result<Self> {
        let mut saves = changes::single_saves(app.db.read(), self.mark.revision).await?;
        saves.retain(|(revision, id)| !self.mark.holds(*id, *revision));
        while !saves.is_empty() {
            let count = put_some(app, saves.iter().map(|(_, id)| *id), true).await?;
            self.mark.ahead.extend(saves.drain(..count).map(|(revision, id)| (id, revision)));
        }
        self.commit(app).await?;
        Ok(self)
    }

    async fn commit(&mut self, app: &App) -> Result<()> {
        let reached = self.mark.revision;
        self.mark.ahead.retain(|_, revision| *revision > reached);
        commit(app, &self.mark).await?;
        self.committed_at = Instant::now();
        Ok(())
    }
}
