//! The embedded engine. The process that holds its lock writes, and keeps the lock until the site closes.

use std::fs;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use anyhow::{Context, Result};
use bunko_shared::ItemId;
use bunko_shared::analyzer::{self, Phrase, VALUE_BREAK};
use parking_lot::Mutex;
use serde::Deserialize;
use tantivy::schema::{self, IndexRecordOption, Schema, TextFieldIndexing, TextOptions};
use tantivy::{Index, IndexWriter, ReloadPolicy, Searcher, TantivyDocument, Term};
use tokio::sync::Semaphore;

use super::postings::{self, ID, ID_FIELD, PASSAGES, PASSAGES_FIELD, PassageStart, field};
use super::writer::{Queued, TOKENIZER, Writer};
use super::{Engine, Mark, Matches, Place};
use crate::platform::cache::{Cache, Room};
use crate::reading::search::document::{Document, Field, FileText};
use crate::site::db::Db;

/// Tantivy's own queue counts documents, and would hold thousands of theses.
const QUEUE_BYTES: usize = 4 << 20;
const LONGEST_QUEUING: Duration = Duration::from_secs(10);
/// A put within these is of a few saves, and no step of an import.
const FEW_DOCUMENTS: usize = 100;
const FEW_BYTES: usize = 1 << 20;
/// Each maps about five files, and Linux allows a process 65,530 mappings.
const SEGMENTS_KEPT_OPEN: u64 = 1000;

static SEARCHERS: LazyLock<Room<(), Searcher>> = LazyLock::new(|| {
    Room::weighed(1, SEGMENTS_KEPT_OPEN, |_, searcher: &Searcher| searcher.segment_readers().len())
});

pub struct Tantivy(Arc<Folder>);

struct Folder {
    path: PathBuf,
    /// Kept from the first search on, while there is room. It shows at least what `mark` says.
    searcher: Cache<(), Searcher>,
    /// Of the last commit that could be opened. It is locked for the whole of an opening, so that
    /// a slow one cannot put an older searcher in the place of a newer one.
    mark: Mutex<Option<Mark>>,
    lock: Mutex<Option<Arc<fs::File>>>,
    writer: Writer,
    queue: Arc<Semaphore>,
}

impl Tantivy {
    pub fn new(path: PathBuf) -> Self {
        Self(Arc::new(Folder {
            writer: Writer::new(path.clone()),
            path,
            searcher: Cache::new(&SEARCHERS),
            mark: Mutex::default(),
            lock: Mutex::default(),
            queue: Arc::new(Semaphore::new(QUEUE_BYTES)),
        }))
    }

    async fn searcher(&self) -> Result<Searcher> {
        match self.0.searcher.get(&()) {
            Some(searcher) => Ok(searcher),
            None => self.blocking(Folder::keep_searcher).await,
        }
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
        #[derive(Deserialize)]
        struct Meta {
            payload: String,
        }
        let mut opened = self.mark.lock();
        let meta: Meta =
            serde_json::from_slice(&fs::read(self.path.join("meta.json")).ok()?).ok()?;
        let mark: Mark = serde_json::from_str(&meta.payload).ok()?;
        if opened.as_ref() != Some(&mark) {
            let kept = self.searcher.get(&());
            let searcher = self.open(kept.as_ref()).ok()?;
            if kept.is_some() {
                self.searcher.insert((), searcher);
            }
            *opened = Some(mark.clone());
        }
        Some(mark)
    }

    /// The files that `earlier` has mapped are not mapped again.
    fn open(&self, earlier: Option<&Searcher>) -> tantivy::Result<Searcher> {
        let index = match earlier {
            Some(earlier) => earlier.index().clone(),
            None => Index::open_in_dir(&self.path)?,
        };
        Ok(index.reader_builder().reload_policy(ReloadPolicy::Manual).try_into()?.searcher())
    }

    fn keep_searcher(&self) -> Result<Searcher> {
        let mut opened = self.mark.lock();
        if let Some(searcher) = self.searcher.get(&()) {
            return Ok(searcher);
        }
        let searcher = self.open(None).inspect_err(|_| *opened = None);
        let searcher = searcher.context("there is no search index")?;
        self.searcher.insert((), searcher.clone());
        Ok(searcher)
    }

    /// The lock, if this call has taken it and the writer does not have it yet.
    fn take_lock(&self) -> Result<Option<Arc<fs::File>>, fs::TryLockError> {
        let mut lock = self.lock.lock();
        if lock.is_none() {
            *lock = self.writer.left_claim();
        }
        if lock.is_some() {
            return Ok(None);
        }
        // Beside the folder, which `clear` removes.
        let file = fs::File::create(self.path.with_extension("lock"));
        let file = file.map_err(fs::TryLockError::Error)?;
        file.try_lock()?;
        *lock = Some(Arc::new(file));
        Ok(lock.clone())
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        self.searcher.remove(());
    }
}

#[async_trait::async_trait]
impl Engine for Tantivy {
    async fn mark(&self) -> Result<Option<Mark>> {
        self.blocking(|folder| Ok(folder.load())).await
    }

    async fn claim(&self, _: &Db) -> Result<bool> {
        let taken = match self.0.take_lock() {
            Err(fs::TryLockError::WouldBlock) => return Ok(false),
            taken => taken?,
        };
        if let Some(lock) = taken {
            self.0.writer.keep_claim(lock).await;
        }
        Ok(true)
    }

    async fn release(&self, _: &Db) -> Result<()> {
        Ok(())
    }

    async fn clear(&self) -> Result<()> {
        let folder = self.0.clone();
        let empty = move || -> Result<()> {
            let mut opened = folder.mark.lock();
            *opened = None;
            folder.searcher.remove(());
            if folder.path.exists() {
                fs::remove_dir_all(&folder.path)?;
            }
            fs::create_dir(&folder.path)?;
            Index::create_in_dir(&folder.path, schema())?;
            Ok(())
        };
        self.0.writer.without(empty).await
    }

    async fn put(&self, documents: Vec<Document>, _: i64, are_few: bool) -> Result<()> {
        let files = documents.iter().flat_map(|document| &document.files);
        let texts = documents.iter().flat_map(|document| &document.texts).map(|(_, text)| text);
        let bytes: usize = files.map(|file| &file.folded).chain(texts).map(String::len).sum();
        let is_short = are_few || (documents.len() <= FEW_DOCUMENTS && bytes <= FEW_BYTES);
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
        self.0.writer.put(is_short, put_all).await
    }

    async fn commit(&self, mark: &Mark) -> Result<()> {
        self.0.writer.commit(serde_json::to_string(mark)?).await?;
        self.mark().await?.map(drop).context("the search index cannot be read back")
    }

    async fn find(&self, phrase: &Phrase, fields: &[Field]) -> Result<Matches> {
        postings::find(&self.searcher().await?, phrase, fields)
    }

    async fn locate(&self, phrase: &Phrase, items: &[ItemId]) -> Result<Vec<Place>> {
        postings::locate(&self.searcher().await?, phrase, items)
    }
}

#[cfg(test)]
mod tests {
    use tempfile::TempDir;

    use super::*;

    fn mark(revision: i64) -> Mark {
        Mark { source: String::new(), revision, rebuilds: 0, partly: None, ahead: [].into() }
    }

    async fn put(engine: &Tantivy, ids: impl IntoIterator<Item = i64>, title: &str) {
        let texts = vec![(Field::Title, title.to_owned())];
        let document = |id| Document { id: ItemId(id), texts: texts.clone(), files: Vec::new() };
        engine.put(ids.into_iter().map(document).collect(), 0, false).await.unwrap();
    }

    async fn finds(engine: &Tantivy, word: &str) -> Vec<i64> {
        let found = engine.find(&Phrase::new(word).unwrap(), &[Field::Title]).await.unwrap();
        let mut ids = Vec::from_iter(found.fields.into_iter().map(|(id, _)| id.0));
        ids.sort_unstable();
        ids
    }

    /// Items 1 and 2 are "old".
    async fn engine(data: &TempDir) -> Tantivy {
        let engine = Tantivy::new(data.path().join("search"));
        engine.clear().await.unwrap();
        put(&engine, [1, 2], "old").await;
        engine.commit(&mark(1)).await.unwrap();
        engine
    }

    fn is_writing(engine: &Tantivy) -> bool {
        let lock = fs::File::open(engine.0.path.join(".tantivy-writer.lock")).unwrap();
        lock.try_lock().is_err()
    }

    async fn until(is_so: impl Fn() -> bool) {
        let waiting = async {
            while !is_so() {
                tokio::time::sleep(Duration::from_millis(20)).await;
            }
        };
        tokio::time::timeout(Duration::from_secs(60), waiting).await.unwrap();
    }

    #[actix_web::test]
    async fn a_commit_that_was_cut_short_can_be_made_again() {
        let data = TempDir::new().unwrap();
        let (engine, meta) = (engine(&data).await, data.path().join("search/meta.json"));
        let before = fs::read(&meta).unwrap();
        for _ in 0..2 {
            // As if the server had been killed just before it replaced this file.
            fs::write(&meta, &before).unwrap();
            put(&engine, [1], "new").await;
            engine.commit(&mark(2)).await.unwrap();
        }
        assert_eq!((finds(&engine, "old").await, finds(&engine, "new").await), (vec![2], vec![1]));
    }

    #[actix_web::test]
    async fn many_saves_are_merged_and_leave_no_writer() {
        let data = TempDir::new().unwrap();
        let engine = engine(&data).await;
        assert!(!is_writing(&engine));
        for id in 2..=40 {
            put(&engine, [id - 1], "done").await;
            put(&engine, [id], "new").await;
            engine.commit(&mark(id)).await.unwrap();
            assert_eq!(finds(&engine, "new").await, [id]);
        }
        until(|| !is_writing(&engine)).await;
        assert_eq!(finds(&engine, "done").await, Vec::from_iter(1..40));
        assert!(engine.0.open(None).unwrap().segment_readers().len() < 16);
    }

    #[actix_web::test]
    async fn an_abandoned_spell_ends_by_itself_and_loses_nothing() {
        let data = TempDir::new().unwrap();
        let engine = engine(&data).await;
        put(&engine, [1], "new").await;
        assert!(is_writing(&engine));
        until(|| !is_writing(&engine)).await;
        assert_eq!(engine.mark().await.unwrap(), Some(mark(1)));
        engine.commit(&mark(2)).await.unwrap();
        assert_eq!(finds(&engine, "new").await, [1]);
    }

    #[cfg(target_os = "linux")]
    #[actix_web::test]
    async fn files_are_mapped_only_from_the_first_search_to_the_closing() {
        let data = TempDir::new().unwrap();
        let name = data.path().file_name().unwrap().to_str().unwrap();
        let is_mapped = || fs::read_to_string("/proc/self/maps").unwrap().contains(name);
        let engine = engine(&data).await;
        until(|| !is_mapped()).await;
        assert_eq!(finds(&engine, "old").await, [1, 2]);
        assert!(is_mapped());
        drop(engine);
        assert!(!is_mapped());
    }
}
