//! Meilisearch, for several servers. It is asked to count its matches by item and field, which costs
//! a fraction of sending them. Only for a phrase of several tokens are some excerpts fetched and read.

use std::collections::{BTreeMap, HashSet, VecDeque};
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use bunko_shared::ItemId;
use bunko_shared::analyzer::Phrase;
use chrono::Utc;
use futures_util::FutureExt;
use meilisearch_sdk::client::Client;
use meilisearch_sdk::documents::{DocumentDeletionQuery, DocumentsQuery};
use meilisearch_sdk::errors::{Error, ErrorCode};
use meilisearch_sdk::indexes::Index;
use meilisearch_sdk::search::{MatchingStrategies, Selectors};
use meilisearch_sdk::settings::{
    FacetingSettings, PaginationSetting, Settings, TypoToleranceSettings,
};
use meilisearch_sdk::task_info::TaskInfo;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use serde::{Deserialize, Serialize};
use tokio::time::timeout;

use super::entities::lease;
use super::excerpts::{self, Excerpt};
use super::{Engine, Mark, Matches, PLACES_PER_ITEM, Place, TooCommon};
use crate::platform::circuit_breaker::CircuitBreaker;
use crate::platform::config::Config;
use crate::platform::registry::WhileHeld;
use crate::platform::watchdog::Watchdog;
use crate::reading::search::document::{Document, Field};
use crate::site::db::Db;

const KEY: &str = "key";
const MARK_KEY: &str = "mark";
const OWNER: &str = "owner";
/// Meilisearch refuses a request of over 100 MB.
const BYTES_PER_REQUEST: usize = 16 << 20;
const EXCERPTS_PER_FETCH: usize = 500;
/// Beyond those that a phrase with no false candidates needs.
const MOST_VAIN_FETCHES: usize = 20_000;
const COST_OF_A_COUNT: u64 = 2_000;
const COST_OF_A_FETCH: u64 = 30_000;
/// Meilisearch ignores the words of a query beyond these.
const QUERY_WORDS: usize = 10;
const ALL_HITS: usize = 100_000_000;
const LEASE_MILLISECONDS: i64 = 30_000;
const READ_LIMIT: Duration = Duration::from_secs(20);
const TASK_LIMIT: Duration = Duration::from_secs(600);
const TASK_POLL: Duration = Duration::from_millis(20);

/// The address and the key.
type Access = (String, Option<String>);

/// A client loads the system's certificates, and keeps connections.
static CLIENTS: LazyLock<WhileHeld<(PathBuf, Access), Client>> = LazyLock::new(WhileHeld::default);

pub struct Meilisearch {
    client: Arc<Client>,
    index: Index,
    /// Tells this process's lease from another's.
    holder: i64,
    watchdog: Watchdog,
    breaker: CircuitBreaker,
}

#[derive(Serialize, Deserialize)]
struct StoredMark {
    key: String,
    mark: Mark,
}

impl Meilisearch {
    pub fn new(url: &str, config: &Config, tenant: &str) -> Result<Self> {
        url::Url::parse(url).ok().filter(url::Url::has_host).context(
            "the setting `meilisearch_url` (BUNKO_MEILISEARCH_URL) is wrong: write it like http://search.example.ac.jp:7700",
        )?;
        let (url, key) = (url.trim_end_matches('/'), &config.meilisearch_key);
        let name = config.client_name((url.to_owned(), key.clone()));
        let client = CLIENTS.share_or_try(name, || Client::new(url, key.as_ref()))?;
        // Two sites on one index would each replace the other's words.
        let index = client.index(format!("{}-{tenant}", config.meilisearch_index));
        let probed = client.clone();
        let watchdog = Watchdog::new(move || {
            let client = probed.clone();
            async move { client.is_healthy().await }.boxed()
        });
        Ok(Self {
            client,
            index,
            holder: rand::random(),
            watchdog,
            breaker: CircuitBreaker::default(),
        })
    }

    /// Gives the call up sooner if Meilisearch has gone silent.
    async fn within<T>(&self, limit: Duration, call: impl Future<Output = T>) -> Result<T> {
        let watched = Box::pin(self.watchdog.watch(timeout(limit, call)));
        let outcome = self.breaker.attempt(watched, |_| true).await;
        Ok(outcome.and_then(Result::ok).context("Meilisearch does not answer")??)
    }

    async fn run(&self, request: impl Future<Output = Result<TaskInfo, Error>>) -> Result<()> {
        let finishing = async {
            request
                .await?
                .wait_for_completion(&*self.client, Some(TASK_POLL), Some(TASK_LIMIT))
                .await
        };
        let task = self.within(TASK_LIMIT, finishing).await??;
        if task.is_failure() {
            bail!("Meilisearch failed: {}", task.unwrap_failure());
        }
        Ok(())
    }

    /// The values of `facet` among the excerpts that have the phrase's tokens.
    async fn count(&self, phrase: &Phrase, filter: &str, facet: &str) -> Result<Vec<String>> {
        let parts = phrase.parts();
        let sampled = parts.iter().step_by(parts.len().div_ceil(QUERY_WORDS));
        // Quoted, or the last word would match as a prefix.
        let words: String =
            sampled.map(|(_, token)| format!("\"{}\" ", excerpts::word(token))).collect();
        let (mut query, facets) = (self.index.search(), [facet]);
        query
            .with_query(&words)
            .with_filter(filter)
            .with_matching_strategy(MatchingStrategies::ALL)
            .with_facets(Selectors::Some(&facets))
            .with_limit(0);
        let counts = self.within(READ_LIMIT, query.execute::<Excerpt>()).await??.facet_distribution;
        let values = counts.and_then(|mut counts| counts.remove(facet)).unwrap_or_default();
        Ok(values.into_keys().collect())
    }

    /// Those of these excerpts in which the phrase begins.
    async fn confirm(&self, phrase: &Phrase, keys: &[&String]) -> Result<HashSet<String>> {
        let mut confirmed = HashSet::new();
        for keys in keys.chunks(EXCERPTS_PER_FETCH) {
            let (filter, mut query) =
                (format!("key IN {keys:?}"), DocumentsQuery::new(&self.index));
            query.with_filter(&filter).with_fields([KEY, "text", "length"]).with_limit(keys.len());
            let fetched = self.within(READ_LIMIT, query.execute::<Excerpt>()).await??.results;
            confirmed.extend(fetched.into_iter().filter(|it| it.has(phrase)).map(|it| it.key));
        }
        Ok(confirmed)
    }

    /// The first `wanted` places of the phrase in each field of each item, and what that cost.
    /// The first candidates nearly always do, so the others are fetched only in later rounds.
    async fn first_places(
        &self,
        phrase: &Phrase,
        filter: &str,
        wanted: usize,
    ) -> Result<(Vec<(Field, Place)>, u64)> {
        let keys = self.count(phrase, filter, KEY).await?.into_iter();
        let mut keys =
            Vec::from_iter(keys.filter_map(|key| Some((excerpts::read_key(&key)?, key))));
        keys.sort_unstable_by_key(|((_, place), _)| *place);
        let mut cost = keys.len() as u64 * COST_OF_A_COUNT;
        let mut owners: BTreeMap<(ItemId, usize), (usize, VecDeque<_>)> = BTreeMap::new();
        for candidate @ ((field, place), _) in &keys {
            owners.entry((place.item, *field as usize)).or_default().1.push_back(candidate);
        }
        let (mut places, mut each) = (Vec::new(), wanted);
        let mut allowed = owners.len() * wanted + MOST_VAIN_FETCHES;
        while !owners.is_empty() {
            let next = owners.values().flat_map(|(_, rest)| rest.iter().take(each));
            let next = Vec::from_iter(next.map(|(_, key)| key));
            allowed = allowed.checked_sub(next.len()).ok_or(TooCommon)?;
            cost += next.len() as u64 * COST_OF_A_FETCH;
            let confirmed = self.confirm(phrase, &next).await?;
            owners.retain(|_, (found, rest)| {
                let tried = rest.drain(..each.min(rest.len()));
                for (place, _) in tried.filter(|it| confirmed.contains(&it.1)).take(wanted - *found)
                {
                    places.push(*place);
                    *found += 1;
                }
                *found < wanted && !rest.is_empty()
            });
            each *= 4;
        }
        Ok((places, cost))
    }
}

#[async_trait::async_trait]
impl Engine for Meilisearch {
    async fn mark(&self) -> Result<Option<Mark>> {
        match self
            .within(READ_LIMIT, self.index.get_document::<serde_json::Value>(MARK_KEY))
            .await?
        {
            Err(Error::Meilisearch(error))
                if matches!(
                    error.error_code,
                    ErrorCode::IndexNotFound | ErrorCode::DocumentNotFound
                ) =>
            {
                Ok(None)
            }
            // A mark of another shape counts as none, so that the index is built again.
            stored => Ok(serde_json::from_value::<StoredMark>(stored?).ok().map(|it| it.mark)),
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
            .with_filterable_attributes([KEY, OWNER, "item", "field", "batch"])
            .with_faceting(FacetingSettings {
                max_values_per_facet: ALL_HITS,
                ..Default::default()
            })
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

    async fn put(&self, documents: Vec<Document>, revision: i64, _: bool) -> Result<()> {
        let ids: Vec<i64> = documents.iter().map(|document| document.id.0).collect();
        let cut =
            move || Vec::from_iter(documents.iter().flat_map(|it| excerpts::of(it, revision)));
        let all = tokio::task::spawn_blocking(cut).await?;
        // New excerpts go in before old ones go out, so that a rebuild hides no item for a moment.
        for batch in excerpts::batches(&all, BYTES_PER_REQUEST) {
            self.run(self.index.add_or_replace(batch, Some(KEY))).await?;
        }
        let outdated = format!("item IN {ids:?} AND batch < {revision}");
        let mut deletion = DocumentDeletionQuery::new(&self.index);
        self.run(self.index.delete_documents_with(deletion.with_filter(&outdated))).await
    }

    async fn commit(&self, mark: &Mark) -> Result<()> {
        let stored = [StoredMark { key: MARK_KEY.to_owned(), mark: mark.clone() }];
        self.run(self.index.add_or_replace(&stored, Some(KEY))).await
    }

    async fn find(&self, phrase: &Phrase, fields: &[Field]) -> Result<Matches> {
        let filter =
            format!("field IN {:?}", Vec::from_iter(fields.iter().map(|field| *field as usize)));
        let (places, cost) = if phrase.parts().len() == 1 {
            let owners = self.count(phrase, &filter, OWNER).await?;
            let places =
                Vec::from_iter(owners.iter().filter_map(|owner| excerpts::read_key(owner)));
            (places, owners.len() as u64 * COST_OF_A_COUNT)
        } else {
            self.first_places(phrase, &filter, 1).await?
        };
        let fields = places.into_iter().map(|(field, place)| (place.item, field)).collect();
        Ok(Matches { fields, cost })
    }

    async fn locate(&self, phrase: &Phrase, items: &[ItemId]) -> Result<Vec<Place>> {
        let items = Vec::from_iter(items.iter().map(|item| item.0));
        let filter = format!("field = {} AND item IN {items:?}", Field::Body as usize);
        let (places, _) = self.first_places(phrase, &filter, PLACES_PER_ITEM).await?;
        Ok(places.into_iter().map(|(_, place)| place).collect())
    }
}
