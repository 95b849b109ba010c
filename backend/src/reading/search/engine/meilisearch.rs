//! Meilisearch, for several servers. Its own tokenizer misses most short Japanese words, so each of
//! our tokens is spelt as one ASCII word. It keeps no exact positions, so it names the passages that
//! hold a phrase's tokens, and the phrase is then looked for in their text.

use std::collections::BTreeSet;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use bunko_shared::ItemId;
use bunko_shared::analyzer::{self, Phrase, Token};
use chrono::Utc;
use meilisearch_sdk::client::Client;
use meilisearch_sdk::documents::DocumentDeletionQuery;
use meilisearch_sdk::errors::{Error, ErrorCode};
use meilisearch_sdk::indexes::Index;
use meilisearch_sdk::search::{MatchingStrategies, Selectors};
use meilisearch_sdk::settings::{PaginationSetting, Settings, TypoToleranceSettings};
use meilisearch_sdk::task_info::TaskInfo;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use serde::{Deserialize, Serialize};
use tokio::time::timeout;

use super::entities::lease;
use super::{Engine, Mark};
use crate::platform::config::Config;
use crate::reading::search::document::{Document, Field};
use crate::site::db::Db;

const KEY: &str = "key";
const MARK_KEY: &str = "mark";
/// In positions. Passages overlap by the longest phrase.
const PASSAGE_STEP: usize = 900;
/// Meilisearch ignores the words of a query beyond these.
const QUERY_WORDS: usize = 10;
const ALL_HITS: usize = 100_000_000;
const LEASE_MILLISECONDS: i64 = 30_000;
const READ_LIMIT: Duration = Duration::from_secs(20);
const TASK_LIMIT: Duration = Duration::from_secs(600);
const TASK_POLL: Duration = Duration::from_millis(20);

pub struct Meilisearch {
    index: Index,
    /// Tells this process's lease from another's.
    holder: i64,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Passage {
    key: String,
    item: i64,
    field: usize,
    /// The revision at which it was put. It tells an item's new passages from its old ones.
    batch: i64,
    words: String,
    text: String,
}

#[derive(Serialize, Deserialize)]
struct StoredMark {
    key: String,
    mark: Mark,
}

impl Meilisearch {
    pub fn new(url: &str, config: &Config) -> Result<Self> {
        url::Url::parse(url).ok().filter(url::Url::has_host).context(
            "the setting `meilisearch_url` (BUNKO_MEILISEARCH_URL) is wrong: write it like http://search.example.ac.jp:7700",
        )?;
        let client = Client::new(url.trim_end_matches('/'), config.meilisearch_key.as_ref())?;
        Ok(Self { index: client.index(&config.meilisearch_index), holder: rand::random() })
    }

    async fn run(&self, request: impl Future<Output = Result<TaskInfo, Error>>) -> Result<()> {
        let finishing = async {
            request
                .await?
                .wait_for_completion(&self.index.client, Some(TASK_POLL), Some(TASK_LIMIT))
                .await
        };
        let task = timeout(TASK_LIMIT, finishing).await??;
        if task.is_failure() {
            bail!("Meilisearch failed: {}", task.unwrap_failure());
        }
        Ok(())
    }
}

fn word(token: &str) -> String {
    format!("t{}", hex::encode(token))
}

fn passages(item: ItemId, field: Field, text: &str, batch: i64) -> Vec<Passage> {
    let tokens: Vec<Token<'_>> = analyzer::tokens(text).collect();
    let from = |position: usize| tokens.partition_point(|token| token.position < position);
    let starts = (0..tokens.last().map_or(0, |last| last.position + 1)).step_by(PASSAGE_STEP);
    let passage = |start: usize| {
        let inside = &tokens[from(start)..from(start + PASSAGE_STEP + Phrase::LONGEST)];
        let (first, last) = inside.first().zip(inside.last())?;
        let words: BTreeSet<String> = inside.iter().map(|token| word(token.text)).collect();
        Some(Passage {
            key: format!("{item}-{}-{start}", field as usize),
            item: item.0,
            field: field as usize,
            batch,
            words: Vec::from_iter(words).join(" "),
            text: text[first.start..last.start + last.text.len()].to_owned(),
        })
    };
    starts.filter_map(passage).collect()
}

#[async_trait::async_trait]
impl Engine for Meilisearch {
    async fn mark(&self) -> Result<Option<Mark>> {
        match timeout(READ_LIMIT, self.index.get_document::<StoredMark>(MARK_KEY)).await? {
            Err(Error::Meilisearch(error))
                if matches!(
                    error.error_code,
                    ErrorCode::IndexNotFound | ErrorCode::DocumentNotFound
                ) =>
            {
                Ok(None)
            }
            stored => Ok(Some(stored?.mark)),
        }
    }

    async fn claim(&self, db: &Db) -> Result<bool> {
        let now = Utc::now().timestamp_millis();
        let sql = "INSERT INTO search_leases (name, holder, ends_at) VALUES ($1, $2, $3) ON CONFLICT (name) \
                   DO UPDATE SET holder = $2, ends_at = $3 WHERE search_leases.holder = $2 OR search_leases.ends_at < $4";
        let ends_at = now + LEASE_MILLISECONDS;
        let values =
            [self.index.uid.as_str().into(), self.holder.into(), ends_at.into(), now.into()];
        let tx = db.write().await?;
        let is_ours = tx.run(sql, values).await? == 1;
        if is_ours {
            tx.commit().await?;
        }
        Ok(is_ours)
    }

    async fn release(&self, db: &Db) -> Result<()> {
        let tx = db.write().await?;
        lease::Entity::delete_many()
            .filter(lease::Column::Holder.eq(self.holder))
            .exec(tx.conn())
            .await?;
        Ok(tx.commit().await?)
    }

    async fn clear(&self) -> Result<()> {
        let settings = Settings::new()
            .with_searchable_attributes(["words"])
            .with_filterable_attributes(["item", "field", "batch"])
            .with_ranking_rules(["words"])
            .with_typo_tolerance(TypoToleranceSettings {
                enabled: Some(false),
                ..Default::default()
            })
            .with_pagination(PaginationSetting { max_total_hits: ALL_HITS });
        // Settings create the index when it is missing.
        self.run(self.index.set_settings(&settings)).await?;
        self.run(self.index.delete_all_documents()).await
    }

    async fn put(&self, documents: Vec<Document>, revision: i64) -> Result<()> {
        let ids: Vec<i64> = documents.iter().map(|document| document.id.0).collect();
        let mut all = Vec::new();
        for Document { id, texts } in documents {
            all.extend(texts.iter().flat_map(|(field, text)| passages(id, *field, text, revision)));
        }
        // New passages go in before old ones go out, so that a rebuild hides no item for a moment.
        if !all.is_empty() {
            self.run(self.index.add_or_replace(&all, Some(KEY))).await?;
        }
        let outdated = format!("item IN {ids:?} AND batch < {revision}");
        let mut deletion = DocumentDeletionQuery::new(&self.index);
        self.run(self.index.delete_documents_with(deletion.with_filter(&outdated))).await
    }

    async fn commit(&self, mark: &Mark) -> Result<()> {
        let stored = [StoredMark { key: MARK_KEY.to_owned(), mark: mark.clone() }];
        self.run(self.index.add_or_replace(&stored, Some(KEY))).await
    }

    async fn find(&self, phrase: &Phrase, fields: &[Field]) -> Result<Vec<(ItemId, Field)>> {
        let parts = phrase.parts();
        let sampled = parts.iter().step_by(parts.len().div_ceil(QUERY_WORDS));
        // Quoted, or the last word would match as a prefix.
        let words: String = sampled.map(|(_, token)| format!("\"{}\" ", word(token))).collect();
        let filter =
            format!("field IN {:?}", Vec::from_iter(fields.iter().map(|field| *field as usize)));
        let is_certain = parts.len() == 1;
        let wanted: &[&str] =
            if is_certain { &["item", "field"] } else { &["item", "field", "text"] };
        let mut query = self.index.search();
        query
            .with_query(&words)
            .with_filter(&filter)
            .with_matching_strategy(MatchingStrategies::ALL)
            .with_attributes_to_retrieve(Selectors::Some(wanted))
            .with_limit(ALL_HITS);
        let hits = timeout(READ_LIMIT, query.execute::<Passage>()).await??.hits;
        let holds_phrase = |passage: &Passage| {
            phrase.occurrences(&Vec::from_iter(analyzer::tokens(&passage.text))).next().is_some()
        };
        Ok(hits
            .into_iter()
            .map(|hit| hit.result)
            .filter(|passage| is_certain || holds_phrase(passage))
            .filter_map(|passage| Some((ItemId(passage.item), *Field::ALL.get(passage.field)?)))
            .collect())
    }
}
