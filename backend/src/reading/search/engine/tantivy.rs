//! The embedded engine. The process that holds its lock writes, and keeps the lock until it ends.

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result};
use arc_swap::ArcSwapOption;
use bunko_shared::ItemId;
use bunko_shared::analyzer::{self, Phrase};
use parking_lot::Mutex;
use tantivy::query::{EnableScoring, PhraseQuery, Query, TermQuery};
use tantivy::schema::{self, IndexRecordOption, Schema, TextFieldIndexing, TextOptions};
use tantivy::tokenizer::{Token, TokenStream, Tokenizer};
use tantivy::{Index, IndexReader, IndexWriter, ReloadPolicy, TantivyDocument, Term};

use super::{Engine, Mark};
use crate::reading::search::document::{Document, Field};
use crate::site::db::Db;

const ID: &str = "id";
const ID_FIELD: schema::Field = schema::Field::from_field_id(Field::ALL.len() as u32);
const TOKENIZER: &str = "bunko";
const WRITER_BYTES: usize = 32 << 20;

pub struct Tantivy(Arc<Folder>);

struct Folder {
    path: PathBuf,
    /// With the mark of the commit that it shows.
    reader: ArcSwapOption<(IndexReader, Mark)>,
    lock: Mutex<Option<fs::File>>,
    writer: Mutex<Option<IndexWriter>>,
}

impl Tantivy {
    pub fn new(path: PathBuf) -> Self {
        let (reader, lock, writer) = Default::default();
        Self(Arc::new(Folder { path, reader, lock, writer }))
    }

    async fn blocking<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Folder) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let folder = self.0.clone();
        tokio::task::spawn_blocking(move || work(&folder)).await?
    }
}

fn field(field: Field) -> schema::Field {
    schema::Field::from_field_id(field as u32)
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
    schema.build()
}

impl Folder {
    /// An index that cannot be opened counts as none, and so is built again.
    fn load(&self) -> Option<Mark> {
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
    fn write(&self, work: impl FnOnce(&mut IndexWriter) -> tantivy::Result<()>) -> Result<()> {
        let mut slot = self.writer.lock();
        let mut writer = match slot.take() {
            Some(writer) => writer,
            None => {
                let index = Index::open_in_dir(&self.path)?;
                index.tokenizers().register(TOKENIZER, Analyzer);
                index.writer_with_num_threads(1, WRITER_BYTES)?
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
        let put_all = move |writer: &mut IndexWriter| {
            for Document { id, texts } in documents {
                writer.delete_term(Term::from_field_i64(ID_FIELD, id.0));
                let mut document = TantivyDocument::new();
                document.add_i64(ID_FIELD, id.0);
                for (name, text) in texts {
                    document.add_text(field(name), text);
                }
                writer.add_document(document)?;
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

    async fn find(&self, phrase: &Phrase, fields: &[Field]) -> Result<Vec<(ItemId, Field)>> {
        let searcher =
            self.0.reader.load().as_ref().context("there is no search index")?.0.searcher();
        let (mut found, mut block) = (Vec::new(), Vec::new());
        for segment in searcher.segment_readers() {
            let mut ids = None;
            for name in fields {
                let term = |text: &str| Term::from_field_text(field(*name), text);
                let first = term(&phrase.parts()[0].1);
                // Most fields lack the word, and this is the cheapest way to see so.
                if segment.inverted_index(field(*name))?.doc_freq(&first)? == 0 {
                    continue;
                }
                let query: Box<dyn Query> = match phrase.parts() {
                    [_] => Box::new(TermQuery::new(first, IndexRecordOption::Basic)),
                    parts => Box::new(PhraseQuery::new_with_offset(
                        parts.iter().map(|(offset, text)| (*offset, term(text))).collect(),
                    )),
                };
                let ids = match &mut ids {
                    Some(ids) => ids,
                    unread => unread.insert(segment.fast_fields().i64(ID)?),
                };
                let weight = query.weight(EnableScoring::disabled_from_searcher(&searcher))?;
                weight.for_each_no_score(segment, &mut |documents| {
                    block.resize(documents.len(), None);
                    ids.first_vals(documents, &mut block);
                    let alive = documents
                        .iter()
                        .zip(&block)
                        .filter(|(document, _)| !segment.is_deleted(**document));
                    found.extend(alive.filter_map(|(_, id)| Some((ItemId((*id)?), *name))));
                })?;
            }
        }
        Ok(found)
    }
}

/// Hands tantivy the shared analyzer's tokens.
#[derive(Clone)]
struct Analyzer;

struct Tokens<'a> {
    rest: Box<dyn Iterator<Item = analyzer::Token<'a>> + 'a>,
    current: Token,
}

impl Tokenizer for Analyzer {
    type TokenStream<'a> = Tokens<'a>;

    fn token_stream<'a>(&'a mut self, text: &'a str) -> Tokens<'a> {
        Tokens { rest: Box::new(analyzer::tokens(text)), current: Token::default() }
    }
}

impl TokenStream for Tokens<'_> {
    fn advance(&mut self) -> bool {
        let Some(token) = self.rest.next() else { return false };
        self.current.position = token.position;
        token.text.clone_into(&mut self.current.text);
        true
    }

    fn token(&self) -> &Token {
        &self.current
    }

    fn token_mut(&mut self) -> &mut Token {
        &mut self.current
    }
}
