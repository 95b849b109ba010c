//! Counting. A request only touches memory; the counts reach the database a few seconds later.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;
use std::time::Duration;

use actix_web::http::header;
use actix_web::{HttpMessage, HttpRequest};
use bunko_shared::ItemId;
use parking_lot::Mutex;
use tokio::sync::{Notify, Semaphore};
use tokio::time::sleep;

use super::store::{self, Tally};
use super::{digests, groups, robots};
use crate::app::App;
use crate::platform::cache::{Cache, Room};
use crate::platform::error::Result;
use crate::site::db::{Db, Next};
use crate::site::http::middleware::WasHead;
use crate::site::policy::{Filing, Viewer};

/// COUNTER's window for a double click.
const REPEAT_MILLISECONDS: i64 = 30_000;
const SAVE_EVERY: Duration = Duration::from_secs(10);
/// A save costs a connection and a sync, so the sites of one process take turns.
const BETWEEN_SAVES: Duration = Duration::from_millis(100);
const VISITS_REMEMBERED: usize = 20_000;
const AGENTS_REMEMBERED: usize = 2_000;

/// Random, and never stored, so no address can be had from a hash.
static KEY: LazyLock<RandomState> = LazyLock::new(RandomState::new);
static VISITS: LazyLock<Room<u64, i64>> = LazyLock::new(|| Room::counted(VISITS_REMEMBERED));
static AGENTS: LazyLock<Room<u64, bool>> = LazyLock::new(|| Room::counted(AGENTS_REMEMBERED));
/// Whether each recent user agent is a robot's, which is the same for every site.
static ROBOTS: LazyLock<Cache<u64, bool>> = LazyLock::new(|| Cache::new(&AGENTS));

pub struct Meter {
    has_unsaved: Notify,
    unsaved: Mutex<HashMap<Tally, i64>>,
    unsaved_by_group: Mutex<groups::Downloads>,
    /// When each recent visit was last made. A visit is known only by a hash under [`KEY`].
    visits: Cache<u64, i64>,
}

pub fn count_view(app: &App, request: &HttpRequest, viewer: &Viewer, item: &Filing) {
    app.usage.count(app, request, viewer, item, "");
}

pub fn count_download(
    app: &App,
    request: &HttpRequest,
    viewer: &Viewer,
    item: &Filing,
    file: &str,
) {
    // A viewer or a download manager fetches one file in many ranges.
    let range = request.headers().get(header::RANGE);
    if range.is_none_or(|range| range.as_bytes().starts_with(b"bytes=0-")) {
        app.usage.count(app, request, viewer, item, file);
    }
}

pub async fn save(app: &App) -> Result<()> {
    app.usage.save(&app.db).await
}

/// As [`save`], but a failure is only logged, and the counts wait for the next try.
pub async fn save_or_keep(app: &App) {
    if let Err(error) = save(app).await {
        tracing::warn!("cannot save the usage counts: {error}");
        app.usage.has_unsaved.notify_one();
    }
}

fn is_robot(agent: &str) -> bool {
    let hash = KEY.hash_one(agent);
    ROBOTS.get(&hash).unwrap_or_else(|| {
        let is_robot = robots::is_robot(agent);
        ROBOTS.insert(hash, is_robot);
        is_robot
    })
}

impl Meter {
    pub fn new(tenant: &str) -> Self {
        Self {
            has_unsaved: Notify::new(),
            unsaved: Mutex::default(),
            unsaved_by_group: Mutex::default(),
            visits: Cache::of_tenant(&VISITS, tenant),
        }
    }

    fn count(&self, app: &App, request: &HttpRequest, viewer: &Viewer, item: &Filing, file: &str) {
        let agent = request.headers().get(header::USER_AGENT).and_then(|agent| agent.to_str().ok());
        let was_head = request.extensions().contains::<WasHead>();
        // Those who look after an item are not its readers.
        if was_head || viewer.may_edit(item) || agent.is_none_or(is_robot) {
            return;
        }
        let item = item.id;
        let visit = KEY.hash_one((app.rate_limits.client_address(request), agent, item, file));
        let now = app.db.now().timestamp_millis();
        let mut unsaved = self.unsaved.lock();
        if self.visits.get(&visit).is_none_or(|last| now - last > REPEAT_MILLISECONDS) {
            if unsaved.is_empty() {
                self.has_unsaved.notify_one();
            }
            *unsaved.entry(Tally::new(item, app.db.today(), file)).or_default() += 1;
            for group in viewer.grants.groups.iter().filter(|_| !file.is_empty()) {
                let day = store::day_number(app.db.today());
                *self.unsaved_by_group.lock().entry((*group, day)).or_default() += 1;
            }
        }
        self.visits.insert(visit, now);
    }

    pub(super) fn unsaved_for(&self, item: ItemId) -> Vec<(Tally, i64)> {
        let unsaved = self.unsaved.lock();
        let own = unsaved.iter().filter(|(tally, _)| tally.item == item);
        own.map(|(tally, hits)| (tally.clone(), *hits)).collect()
    }

    /// Counts that cannot be saved now are kept for the next try.
    async fn save(&self, db: &Db) -> Result<()> {
        if self.unsaved.lock().is_empty() {
            return Ok(());
        }
        let tx = db.write().await?;
        let taken = std::mem::take(&mut *self.unsaved.lock());
        let by_group = std::mem::take(&mut *self.unsaved_by_group.lock());
        let saving = async {
            store::add(&tx, &taken).await?;
            groups::add(&tx, &by_group).await?;
            let today = store::day_number(tx.today);
            // Counts for a day that is over have to be summed.
            match taken.keys().all(|tally| tally.day == today) {
                true => tx.commit_quietly().await,
                false => tx.commit().await,
            }
        };
        let saved = saving.await;
        if saved.is_err() {
            let mut unsaved = self.unsaved.lock();
            for (tally, hits) in taken {
                *unsaved.entry(tally).or_default() += hits;
            }
            for (key, downloads) in by_group {
                *self.unsaved_by_group.lock().entry(key).or_default() += downloads;
            }
        }
        saved
    }
}

/// A site that closes meanwhile leaves the queue, so no wait is longer than the open sites make it.
async fn until_next_save() {
    static QUEUE: Semaphore = Semaphore::const_new(1);
    sleep(SAVE_EVERY - BETWEEN_SAVES).await;
    let _first = QUEUE.acquire().await;
    sleep(BETWEEN_SAVES).await;
}

/// Runs for as long as the server does.
pub async fn keep_saving(app: &App) {
    let saving = async {
        loop {
            app.usage.has_unsaved.notified().await;
            until_next_save().await;
            save_or_keep(app).await;
        }
    };
    let mut digested_on = None;
    let digest = async || -> Result<Next> {
        let today = Some(app.db.today());
        // Another server may have saved counts for a past day.
        if digested_on != today || digests::is_behind(&app.db).await? {
            digests::catch_up(&app.db).await?;
            digested_on = today;
        }
        Ok(Next::Change)
    };
    futures_util::future::join(saving, app.db.follow("cannot sum the usage counts", digest)).await;
}
