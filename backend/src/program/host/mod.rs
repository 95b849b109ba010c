//! Many sites in one process. Each subfolder with a `bunko.toml` is a site of its own, which is
//! opened when it is needed and closed when it is idle.

mod fair_share;
pub mod folder;
mod front;
pub mod health;
mod hosted;
pub mod own_database;
mod starts;
mod survey;
mod threads;
mod variables;
mod watcher;

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use arc_swap::ArcSwap;
use chrono::{DateTime, Utc};
pub use front::{choose_site, serve_metrics};
use futures_util::future::join_all;
use hosted::Hosted;
use parking_lot::Mutex;
pub use variables::shared_settings;
pub use watcher::watch;

use crate::platform::clock::Clock;

/// How long the sites may take to close, when the host stops.
const CLOSING: Duration = Duration::from_secs(30);

#[derive(Clone, Copy)]
pub struct Limits {
    /// A site that has had no request for this long is closed.
    pub idle: Duration,
    /// Beyond this many, those that have been idle longest are closed sooner.
    pub open_sites: usize,
    /// For readers who stop taking an answer. It is set on the listener, and so for all sites alike.
    pub stall_seconds: u64,
}

pub struct Host {
    root: PathBuf,
    pub limits: Limits,
    clock: Clock,
    started: Instant,
    started_at: DateTime<Utc>,
    threads: threads::Threads,
    starts: starts::Starts,
    /// By the name of the folder.
    sites: Mutex<BTreeMap<String, Arc<Hosted>>>,
    by_host_name: ArcSwap<HashMap<String, Arc<Hosted>>>,
}

impl Host {
    /// Finds the sites, and opens none yet.
    pub fn new(root: &Path, limits: Limits, clock: Clock) -> anyhow::Result<Arc<Self>> {
        let host = Arc::new(Self {
            root: root.to_owned(),
            limits,
            started_at: clock.now(),
            clock,
            started: Instant::now(),
            threads: threads::Threads::start()?,
            starts: Default::default(),
            sites: Mutex::default(),
            by_host_name: ArcSwap::default(),
        });
        survey::take_in(&host, folder::all(root)?, &[])?;
        Ok(host)
    }

    pub fn site_count(&self) -> usize {
        self.sites.lock().len()
    }

    fn all(&self) -> Vec<Arc<Hosted>> {
        self.sites.lock().values().cloned().collect()
    }

    /// For a host that has stopped answering and watching.
    pub async fn close(&self) {
        let sites = self.all();
        sites.iter().for_each(|site| site.retire());
        let closed = join_all(sites.iter().map(|site| site.closed()));
        let _ = tokio::time::timeout(CLOSING, closed).await;
    }
}
