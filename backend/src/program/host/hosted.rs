//! One site of a host, from its opening to its closing.

use std::os::unix::fs::MetadataExt;
use std::panic::AssertUnwindSafe;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use anyhow::{Context, anyhow, ensure};
use futures_util::FutureExt;
use tokio::sync::watch;
use tokio::time::{sleep, timeout};
use tracing::{Instrument, Span};

use super::folder::{Folder, Traces};
use super::{Host, own_database};
use crate::app::{self, App};
use crate::platform::metrics::Metrics;
use crate::program::address;
use crate::program::server::background;
use crate::reading::search::item_file;
use crate::site::db::Rest;

/// How long a request waits for its site to open. An upgrade can take longer.
const PATIENCE: Duration = Duration::from_secs(20);
/// How long a site that failed to open is refused without another try.
const BETWEEN_TRIES: Duration = Duration::from_secs(2);
/// How long the requests under way may go on, when a site has to close.
const LAST_REQUESTS: Duration = Duration::from_secs(30);

/// A folder with one version of its settings. When they change, another takes its place.
pub struct Hosted {
    pub folder: Folder,
    pub number: u64,
    /// They outlast a closing.
    pub metrics: Metrics,
    /// Names the site in the log.
    pub span: Span,
    pub state: watch::Sender<State>,
    /// In milliseconds from the host's start, and 0 before the first request.
    pub last_request: AtomicU64,
    /// Its folder is gone or changed, or it clashes with another site.
    pub is_retired: AtomicBool,
    pub is_being_looked_at: AtomicBool,
}

#[derive(Clone)]
pub enum State {
    Closed(Closed),
    /// Opening or closing.
    Changing,
    Open(Open),
    Damaged {
        since: Instant,
        cause: Arc<str>,
        traces: Traces,
    },
}

#[derive(Clone, Copy, Default)]
pub struct Closed {
    /// None when there may be work to do.
    pub rest: Option<Rest>,
    pub revision: i64,
    pub traces: Traces,
}

#[derive(Clone)]
pub struct Open {
    /// Weak, so that its count tells whether any request or job still holds the site.
    pub app: Weak<App>,
    pub since: Instant,
    pub thread: usize,
    database_inode: Option<u64>,
}

pub enum Refusal {
    Suspended,
    Unavailable,
}

impl Hosted {
    pub fn new(folder: Folder, metrics: Metrics) -> Arc<Self> {
        static NUMBERS: AtomicU64 = AtomicU64::new(0);
        Arc::new(Self {
            span: tracing::error_span!(parent: None, "site", name = %folder.name),
            folder,
            number: NUMBERS.fetch_add(1, Ordering::Relaxed),
            metrics,
            state: watch::Sender::new(State::Closed(Closed::default())),
            last_request: AtomicU64::new(0),
            is_retired: AtomicBool::new(false),
            is_being_looked_at: AtomicBool::new(false),
        })
    }

    /// The site for a request, if it is open.
    pub fn if_open(&self, host: &Host) -> Option<Arc<App>> {
        self.last_request.store(host.started.elapsed().as_millis() as u64 + 1, Ordering::Relaxed);
        match &*self.state.borrow() {
            State::Open(open) => open.app.upgrade(),
            _ => None,
        }
    }

    /// The site for a request, which waits while it opens.
    pub async fn opened(self: &Arc<Self>, host: &Arc<Host>) -> Result<Arc<App>, Refusal> {
        let mut states = self.state.subscribe();
        let opening = async {
            loop {
                let state = states.borrow_and_update().clone();
                if let Some(app) = self.if_open(host) {
                    return Ok(app);
                }
                match state {
                    _ if self.folder.is_suspended() => return Err(Refusal::Suspended),
                    _ if self.is_retired.load(Ordering::Acquire) => break,
                    State::Damaged { since, .. } if since.elapsed() < BETWEEN_TRIES => break,
                    _ => self.open(host),
                }
                let _ = states.changed().await;
            }
            Err(Refusal::Unavailable)
        };
        timeout(PATIENCE, opening).await.unwrap_or(Err(Refusal::Unavailable))
    }

    /// Begins to open it, unless it is open or changing.
    pub fn open(self: &Arc<Self>, host: &Arc<Host>) {
        let mut before = State::Changing;
        let claim = |state: &mut State| {
            let is_shut = matches!(state, State::Closed(_) | State::Damaged { .. });
            if is_shut {
                std::mem::swap(state, &mut before);
            }
            is_shut
        };
        if self.state.send_if_modified(claim) {
            let (site, own) = (self.clone(), host.clone());
            host.threads.run(move |thread| {
                let span = site.span.clone();
                let living = async move {
                    let lived = AssertUnwindSafe(site.live(&own, thread)).catch_unwind();
                    let outcome = lived.await.unwrap_or_else(|_| Err(anyhow!("it has panicked")));
                    let state = outcome.map_or_else(|it| site.damaged(&it, &before), State::Closed);
                    site.state.send_replace(state);
                };
                living.instrument(span).boxed_local()
            });
        }
    }

    fn damaged(&self, error: &anyhow::Error, before: &State) -> State {
        let cause: Arc<str> = format!("{error:#}").into();
        if !matches!(before, State::Damaged { cause: told, .. } if *told == cause) {
            tracing::error!("the site answers 503: {cause}");
        }
        State::Damaged { since: Instant::now(), cause, traces: self.folder.traces() }
    }

    async fn live(&self, host: &Host, thread: usize) -> anyhow::Result<Closed> {
        // Another institution's folder may have taken this one's place.
        ensure!(self.folder.is_as_read(), "its folder or its settings have just changed");
        let _held = self.folder.hold()?;
        if self.folder.is_suspended() {
            return Ok(Closed::default());
        }
        let mut app = Box::pin(self.open_app(host)).await?;
        Arc::get_mut(&mut app).context("the site is in use")?.metrics = self.metrics.clone();
        address::keep_operators(&app.db).await;
        let open = Open {
            app: Arc::downgrade(&app),
            since: Instant::now(),
            thread,
            database_inode: self.database_inode(),
        };
        self.state.send_replace(State::Open(open.clone()));
        if self.is_retired.load(Ordering::Acquire) {
            self.close_if(|| true);
        }
        tracing::debug!("the site is open");

        let (mut states, mut closed) = (self.state.subscribe(), Closed::default());
        let stop = async {
            let _ = states.wait_for(|state| !matches!(state, State::Open(_))).await;
            // A command that comes after this last look leaves another trace.
            closed.traces.opened = self.folder.traces().opened;
            closed.revision = app.db.look().await.unwrap_or_default();
        };
        let uptime =
            (host.clock.now() - host.started_at).to_std().unwrap_or(host.started.elapsed());
        closed.rest = Box::pin(host.starts.run(&app, uptime, stop)).await;
        let began = Instant::now();
        while Arc::strong_count(&app) > 1 && began.elapsed() < LAST_REQUESTS {
            sleep(Duration::from_millis(20)).await;
        }
        // What the last requests wrote has woken nobody.
        if app.db.look().await.ok() != Some(closed.revision) {
            closed.rest = None;
        }
        // Otherwise the writes would go to a folder or a database that is not this site's.
        if self.has_its_data(&open) {
            if let Err(error) = background::wind_up(&app).await {
                tracing::warn!("the latest usage counts are lost: {error}");
            }
            item_file::save(&app).await;
        }
        app.db.close().await;
        closed.traces.written = self.folder.traces().written;
        tracing::debug!("the site is closed");
        Ok(closed)
    }

    async fn open_app(&self, host: &Host) -> anyhow::Result<Arc<App>> {
        let sites = if self.folder.is_on_postgres() { host.all() } else { Vec::new() };
        let all = Vec::from_iter(sites.iter().map(|site| &site.folder));
        own_database::check_before_opening(&self.folder, &all).await?;
        let app = app::open(self.folder.config()?, host.clock.clone()).await?;
        // Another site may have set up an empty database meanwhile.
        own_database::check(&self.folder, app.db.read(), &all).await?;
        Ok(app)
    }

    fn database_inode(&self) -> Option<u64> {
        self.folder.database_file().map(|file| file.ino())
    }

    pub fn has_its_data(&self, open: &Open) -> bool {
        self.folder.is_in_place() && self.database_inode() == open.database_inode
    }

    /// Begins to close it. While `may` is asked, no request can take hold of the site.
    pub fn close_if(&self, may: impl FnOnce() -> bool) {
        self.state.send_if_modified(|state| {
            let is_closing = matches!(state, State::Open(_)) && may();
            if is_closing {
                *state = State::Changing;
            }
            is_closing
        });
    }

    /// Closes it, and lets nothing open it again.
    pub fn retire(&self) {
        self.is_retired.store(true, Ordering::Release);
        self.close_if(|| true);
    }

    pub async fn closed(&self) {
        let is_shut = |state: &State| matches!(state, State::Closed(_) | State::Damaged { .. });
        let _ = self.state.subscribe().wait_for(is_shut).await;
    }

    /// Has a closed site opened soon, to look for work.
    pub fn stir(&self) {
        self.state.send_if_modified(|state| {
            if let State::Closed(closed) = state {
                closed.rest = None;
            }
            false
        });
    }

    pub fn state_name(&self) -> &'static str {
        let state = self.state.borrow().clone();
        match state {
            State::Open(_) | State::Changing => "open",
            _ if self.folder.is_suspended() => "suspended",
            State::Closed(_) if !self.is_retired.load(Ordering::Acquire) => "closed",
            _ => "damaged",
        }
    }
}
