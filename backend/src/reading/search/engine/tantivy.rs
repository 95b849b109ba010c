//! The embedded engine. The process that holds its lock writes, and keeps the lock until it ends.

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use arc_swap::ArcSwapOption;
use bunko_shared::ItemId;
use bunko_shared::analyzer::{self, Phrase, VALUE_BREAK};
use parking_lot::Mutex;
use tantivy::indexer::LogMergePolicy;
use tantivy::schema::{self, IndexRecordOption, Schema, TextFieldIndexing, TextOptions};
use tantivy::{Index, IndexReader, IndexWriter, ReloadPolicy, Searcher, TantivyDocument, Term};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::postings::{self, ID, ID_FIELD, PASSAGES, PASSAGES_FIELD, PassageStart, field};
use super::tokenizer::Analyzer;
use super::{Engine, Mark, Matches, Place};
use crate::reading::search::document::{Document, Field, FileText};
use crate::site::db::Db;

const TOKENIZER: &str = "bunko";
/// Larger segments repeat fewer terms, and so are quicker to write.
const WRITER_BYTES: usize = 96 << 20;
/// Tantivy's own queue counts documents, and would hold thousands of theses.
const QUEUE_BYTES: usize = 4 << 20;
const LONGEST_QUEUING: Duration = Duration::from_secs(10);

pub struct Tantivy(Arc<Folder>);

struct Folder {
    path: PathBuf,
    /// With the mark of the commit that it shows.
    reader: ArcSwapOption<(IndexReader, Mark)>,
    /// So that a slow load cannot put an older reader in the place of a newer one.
    loading: Mutex<()>,
    lock: Mutex<Option<fs::File>>,
    writer: Mutex<Option<IndexWriter<Queued>>>,
    queue: Arc<Semaphore>,
}

/// A document that takes up room in the queue until it has been indexed.
struct Queued {
    document: TantivyDocument,
    _room: Arc<Option<OwnedSemaphorePermit>>,
}

impl tantivy::Document for Queued {
    type Value<'a> = <TantivyDocument as tantivy::Document>::Value<'a>;
    type FieldsValuesIter<'a> = <TantivyDocument as tantivy::Document>::FieldsValuesIter<'a>;

    fn iter_fields_and_values(&self) -> Self::FieldsValuesIter<'_> {
        self.document.iter_fields_and_values()
    }
}

impl Tantivy {
    pub fn new(path: PathBuf) -> Self {
        let (reader, loading, lock, writer) = Default::default();
        let queue = Arc::new(Semaphore::new(QUEUE_BYTES));
        Self(Arc::new(Folder { path, reader, loading, lock, writer, queue }))
    }

    fn searcher(&self) -> Result<Searcher> {
        Ok(self.0.reader.load().as_ref().context("there is no search index")?.0.searcher())
    }

    async fn blocking<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Folder) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let folder = self.0.clone();
        tokio::task::spawn_blocking(move || work(&folder)).await?
    }
}

fn schema() -> Schema {
    let indexing = TextFieldIndexing::default()
        .set_tokenizer(TOKENIZER)
        .set_fieldnorms(false)
        .set_index_option(IndexRecordOption::WithFreqsAndPositions);
    let mut schema = Schema::builder();
    for field in Field::ALL {
        let options = TextOptions::default().set_indexing_options(indexing.clone());
        schema.add_text_field(&format!("{field:?}"), options);
    }
    schema.add_i64_field(ID, schema::INDEXED | schema::FAST);
    schema.add_u64_field(PASSAGES, schema::FAST);
    schema.build()
}

/// Tantivy weighs a segment by its documents. By default all under 10,000 weigh the same, so a
/// segment of many theses would be written again with every few saves.
fn merge_policy() -> LogMergePolicy {
    let mut policy = LogMergePolicy::default();
    policy.set_min_layer_size(8);
    policy.set_level_log_size(3.0);
    policy
}

/// The files go in as one text, with the position at which each passage begins.
fn add_files(document: &mut TantivyDocument, files: &[FileText]) {
    let (mut body, mut starts) = (String::new(), Vec::new());
    for (file, text) in (0..).zip(files) {
        let numbered = (0..).zip(&text.starts);
        starts.extend(numbered.map(|(passage, start)| (body.len() + start, file, passage)));
        body.push_str(&text.folded);
        body.push(VALUE_BREAK);
    }
    let mut starts = starts.into_iter().peekable();
    for token in analyzer::tokens(&body) {
        while let Some((_, file, passage)) = starts.next_if(|start| start.0 <= token.start) {
            let start = PassageStart { position: token.position as u32, file, passage };
            document.add_u64(PASSAGES_FIELD, start.packed());
        }
    }
    document.add_text(field(Field::Body), body);
}

impl Folder {
    /// An index that cannot be opened counts as none, and so is built again.
    fn load(&self) -> Option<Mark> {
        let _turn = self.loading.lock();
        let shown = self.reader.load_full();
        let index = match &shown {
            Some(shown) => shown.0.searcher().index().clone(),
            None => Index::open_in_dir(&self.path).ok()?,
        };
        let mark: Mark = serde_json::from_str(&index.load_metas().ok()?.payload?).ok()?;
        if shown.is_none_or(|shown| shown.1 != mark) {
            let reader =
                index.reader_builder().reload_policy(ReloadPolicy::Manual).try_into().ok()?;
            self.reader.store(Some(Arc::new((reader, mark.clone()))));
        }
        Some(mark)
    }

    /// A writer that has failed is dropped, with all that it had not committed.
    fn write(
        &self,
        work: impl FnOnce(&mut IndexWriter<Queued>) -> tantivy::Result<()>,
    ) -> Result<()> {
        let mut slot = self.writer.lock();
        let mut writer = match slot.take() {
            Some(writer) => writer,
            None => {
                let index = Index::open_in_dir(&self.path)?;
                index.tokenizers().register(TOKENIZER, Analyzer);
                let writer = index.writer_with_num_threads(1, WRITER_BYTES)?;
                writer.set_merge_policy(Box::new(merge_policy()));
                writer
            }
        };
        work(&mut writer)?;
        *slot = Some(writer);
        Ok(())
    }
}

#[async_trait::async_trait]
impl Engine for Tantivy {
    async fn mark(&self) -> Result<Option<Mark>> {
        self.blocking(|folder| Ok(folder.load())).await
    }

    async fn claim(&self, _: &Db) -> Result<bool> {
        let mut lock = self.0.lock.lock();
        if lock.is_none() {
            // Beside the folder, which `clear` removes.
            let file = fs::File::create(self.0.path.with_extension("lock"))?;
            match file.try_lock() {
                Err(fs::TryLockError::WouldBlock) => return Ok(false),
                locked => locked?,
            }
            *lock = Some(file);
        }
        Ok(true)
    }

    async fn release(&self, _: &Db) -> Result<()> {
        Ok(())
    }

    async fn clear(&self) -> Result<()> {
        self.blocking(|folder| {
            folder.writer.lock().take().map(IndexWriter::wait_merging_threads);
            let _turn = folder.loading.lock();
            folder.reader.store(None);
            if folder.path.exists() {
                fs::remove_dir_all(&folder.path)?;
            }
            fs::create_dir(&folder.path)?;
            Index::create_in_dir(&folder.path, schema())?;
            Ok(())
        })
        .await
    }

    async fn put(&self, documents: Vec<Document>, _: i64) -> Result<()> {
        let files = documents.iter().flat_map(|document| &document.files);
        let texts = documents.iter().flat_map(|document| &document.texts).map(|(_, text)| text);
        let bytes: usize = files.map(|file| &file.folded).chain(texts).map(String::len).sum();
        let room = self.0.queue.clone().acquire_many_owned(bytes.min(QUEUE_BYTES) as u32);
        // A writer whose thread has died keeps its queue. Writing to it then fails, and frees that.
        let room = Arc::new(tokio::time::timeout(LONGEST_QUEUING, room).await.ok().transpose()?);
        let put_all = move |writer: &mut IndexWriter<Queued>| {
            for Document { id, texts, files } in documents {
                writer.delete_term(Term::from_field_i64(ID_FIELD, id.0));
                let mut document = TantivyDocument::new();
                document.add_i64(ID_FIELD, id.0);
                for (name, text) in texts {
                    document.add_text(field(name), text);
                }
                add_files(&mut document, &files);
                writer.add_document(Queued { document, _room: room.clone() })?;
            }
            Ok(())
        };
        self.blocking(|folder| folder.write(put_all)).await
    }

    async fn commit(&self, mark: &Mark) -> Result<()> {
        let payload = serde_json::to_string(mark)?;
        self.blocking(move |folder| {
            folder.write(|writer| {
                let mut commit = writer.prepare_commit()?;
                commit.set_payload(&payload);
                commit.commit().map(drop)
            })?;
            folder.load().map(drop).context("the search index cannot be read back")
        })
        .await
    }

    async fn find(&self, phrase: &Phrase, fields: &[Field]) -> Result<Matches> {
        postings::find(&self.searcher()?, phrase, fields)
    }

    async fn locate(&self, phrase: &Phrase, items: &[ItemId]) -> Result<Vec<Place>> {
        postings::locate(&self.searcher()?, phrase, items)
    }
}
