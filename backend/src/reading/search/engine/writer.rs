//! Tantivy's writer, with its threads and memory. It exists only from the first put of a spell to
//! the commit, and while segments are merged, and all the sites of a process take turns at that.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock, Weak};
use std::time::{Duration, Instant};

use anyhow::Result;
use tantivy::index::SegmentId;
use tantivy::indexer::{IndexWriterOptions, LogMergePolicy, MergePolicy, NoMergePolicy};
use tantivy::{Index, IndexWriter, TantivyDocument, TantivyError};
use tokio::sync::{Mutex, OwnedMutexGuard, OwnedSemaphorePermit, oneshot};
use tokio::task::spawn_blocking;

use super::tokenizer::Analyzer;
use crate::platform::registry::WhileHeld;
use crate::platform::turns::{Turn, Turns, cores};

pub const TOKENIZER: &str = "bunko";
/// Larger segments repeat fewer terms, and so are quicker to write.
const WRITER_BYTES: usize = 96 << 20;
/// A spell that lasts longer is committed, so that another site has its turn.
const LONGEST_SPELL: Duration = Duration::from_secs(6);
/// A child process that is just being started holds the last writer's lock for a moment.
const LOCK_PATIENCE: Duration = Duration::from_secs(1);
/// A long one, and the short ones beside it.
const MERGES_OF_A_SITE: usize = 2;

/// Apart from the long ones, so that a save never waits behind other sites' imports.
static SHORT_SPELLS: LazyLock<Turns> = LazyLock::new(|| Turns::among(1, 2 * cores().max(2)));
static LONG_SPELLS: LazyLock<Turns> = LazyLock::new(|| Turns::among(1, (cores() / 2).max(2)));
static MERGES: LazyLock<Turns> = LazyLock::new(|| Turns::among(MERGES_OF_A_SITE, cores().max(4)));

/// A document that takes up room in the queue until it has been indexed.
pub struct Queued {
    pub document: TantivyDocument,
    pub _room: Arc<Option<OwnedSemaphorePermit>>,
}

impl tantivy::Document for Queued {
    type Value<'a> = <TantivyDocument as tantivy::Document>::Value<'a>;
    type FieldsValuesIter<'a> = <TantivyDocument as tantivy::Document>::FieldsValuesIter<'a>;

    fn iter_fields_and_values(&self) -> Self::FieldsValuesIter<'_> {
        self.document.iter_fields_and_values()
    }
}

pub struct Writer(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    path: PathBuf,
    open: Option<IndexWriter<Queued>>,
    /// Dropping it gives the turn back.
    spell: Option<oneshot::Sender<()>>,
    merging: HashSet<SegmentId>,
    /// A failure that lost what was put, and that whoever put it has yet to hear of.
    untold: Option<anyhow::Error>,
    /// Last, so that it is let go after the writer.
    claim: Option<Arc<std::fs::File>>,
}

type Held = OwnedMutexGuard<State>;

/// Tantivy weighs a segment by its documents. By default all under 10,000 weigh the same, so a
/// segment of many theses would be written again with every few saves.
fn merge_policy() -> LogMergePolicy {
    let mut policy = LogMergePolicy::default();
    policy.set_min_layer_size(8);
    policy.set_level_log_size(3.0);
    policy
}

impl Writer {
    pub fn new(path: PathBuf) -> Self {
        // A site that is opened again goes on with the writer that is still merging for it.
        static ALL: LazyLock<WhileHeld<PathBuf, Mutex<State>>> = LazyLock::new(WhileHeld::default);
        Self(ALL.share_or(path.clone(), || Mutex::new(State { path, ..State::default() })))
    }

    /// A merge may outlast its site's closing, and the sole right to write must last with it.
    pub async fn keep_claim(&self, claim: Arc<std::fs::File>) {
        self.0.lock().await.claim = Some(claim);
    }

    /// The claim of a site that has closed, which nothing but this writer holds any more.
    pub fn left_claim(&self) -> Option<Arc<std::fs::File>> {
        let state = self.0.try_lock().ok()?;
        state.claim.as_ref().filter(|claim| Arc::strong_count(claim) == 1).cloned()
    }

    /// `is_short` tells whether the spell that this may begin is of a few saves.
    pub async fn put(
        &self,
        is_short: bool,
        work: impl FnOnce(&mut IndexWriter<Queued>) -> tantivy::Result<()> + Send + 'static,
    ) -> Result<()> {
        let mut state = self.in_spell(is_short).await?;
        spawn_blocking(move || state.write(work)).await?
    }

    pub async fn commit(&self, payload: String) -> Result<()> {
        let mut state = self.in_spell(true).await?;
        spawn_blocking(move || commit(&mut state, Some(payload))).await?
    }

    /// Does `work` to the folder while nothing writes there. What was not committed is lost.
    pub async fn without(&self, work: impl FnOnce() -> Result<()> + Send + 'static) -> Result<()> {
        let mut state = self.0.clone().lock_owned().await;
        spawn_blocking(move || {
            state.open.take().map(IndexWriter::wait_merging_threads);
            (state.spell, state.untold) = (None, None);
            work()
        })
        .await?
    }

    async fn in_spell(&self, is_short: bool) -> Result<Held> {
        let mut state = self.0.clone().lock_owned().await;
        if let Some(failure) = state.untold.take() {
            return Err(failure);
        }
        if state.spell.is_none() {
            let turn = if is_short { &SHORT_SPELLS } else { &LONG_SPELLS }.take(&state.path).await;
            let (spell, ended) = oneshot::channel();
            state.spell = Some(spell);
            tokio::spawn(limit_spell(Arc::downgrade(&self.0), turn, ended));
        }
        Ok(state)
    }
}

/// Holds the turn until the spell ends, and ends one that is too long or has been abandoned.
async fn limit_spell(state: Weak<Mutex<State>>, _turn: Turn, ended: oneshot::Receiver<()>) {
    let overdue = async {
        tokio::time::sleep(LONGEST_SPELL).await;
        Some(state.upgrade()?.lock_owned().await)
    };
    let overdue = tokio::select! {
        biased;
        _ = ended => None,
        state = overdue => state,
    };
    if let Some(mut state) = overdue {
        let _ = spawn_blocking(move || state.untold = commit(&mut state, None).err()).await;
    }
}

/// With no payload the last one stays, since an index may hold more than its mark says.
fn commit(state: &mut Held, payload: Option<String>) -> Result<()> {
    state.write(|writer| {
        let payload = match payload {
            None => writer.index().load_metas()?.payload,
            given => given,
        };
        let mut commit = writer.prepare_commit()?;
        payload.iter().for_each(|payload| commit.set_payload(payload));
        commit.commit().map(drop)
    })?;
    start_merges(state);
    state.close_unless_merging();
    state.spell = None;
    Ok(())
}

/// Tantivy would start them itself, but could not tell when the last has ended. One that finds no
/// turn is left for the next commit.
fn start_merges(held: &mut Held) {
    let shared = OwnedMutexGuard::mutex(held).clone();
    let State { path, open: Some(writer), merging, .. } = &mut **held else { return };
    let mut segments = writer.index().searchable_segment_metas().unwrap_or_default();
    segments.retain(|segment| !merging.contains(&segment.id()));
    // The smallest first, since they are soonest done.
    for candidate in merge_policy().compute_merge_candidates(&segments).into_iter().rev() {
        let Some(turn) = MERGES.take_if_free(path) else { return };
        let (merge, ids, shared) = (writer.merge(&candidate.0), candidate.0, shared.clone());
        merging.extend(&ids);
        tokio::spawn(async move {
            let is_merged = merge.await.is_ok();
            drop(turn);
            let mut state = shared.lock_owned().await;
            spawn_blocking(move || {
                state.merging.retain(|id| !ids.contains(id));
                if is_merged {
                    start_merges(&mut state);
                }
                if state.spell.is_none() {
                    state.close_unless_merging();
                }
            });
        });
    }
}

impl State {
    /// A writer that has failed is dropped, with all that it had not committed.
    fn write(
        &mut self,
        work: impl FnOnce(&mut IndexWriter<Queued>) -> tantivy::Result<()>,
    ) -> Result<()> {
        let spell = self.spell.take();
        let mut writer = self.open.take().map_or_else(|| self.open_writer(), Ok)?;
        work(&mut writer)?;
        (self.open, self.spell) = (Some(writer), spell);
        Ok(())
    }

    fn open_writer(&self) -> tantivy::Result<IndexWriter<Queued>> {
        let index = Index::open_in_dir(&self.path)?;
        index.tokenizers().register(TOKENIZER, Analyzer);
        let options = IndexWriterOptions::builder()
            .memory_budget_per_thread(WRITER_BYTES)
            .num_merge_threads(MERGES_OF_A_SITE)
            .build();
        let deadline = Instant::now() + LOCK_PATIENCE;
        let writer: IndexWriter<Queued> = loop {
            match index.writer_with_options(options.clone()) {
                Err(TantivyError::LockFailure(..)) if Instant::now() < deadline => {
                    std::thread::sleep(Duration::from_millis(2));
                }
                writer => break writer?,
            }
        };
        writer.set_merge_policy(Box::new(NoMergePolicy));
        // A commit that was cut short leaves files of deletions, named by its count of operations.
        // The same work done again comes to the same count, and could never write them.
        writer.garbage_collect_files().wait()?;
        // The first operation would have the last commit's number, and a merge would take it as committed.
        writer.run([])?;
        Ok(writer)
    }

    fn close_unless_merging(&mut self) {
        if self.merging.is_empty() {
            self.open = None;
        }
    }
}
