//! Background work that keeps something in step with the database. It sleeps until a commit, a new
//! day or the time that it asked for. It has no timer of its own: the process's watcher calls
//! [`Db::look`], which also finds what commands and other nodes have written.

use std::fmt::Display;
use std::pin::pin;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Weak};
use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use futures_util::future::select;
use parking_lot::Mutex;
use tokio::sync::{Notify, watch};
use tokio::time::{Instant, sleep};

use super::Db;
use crate::platform::clock::{DRIFT, start_of};
use crate::platform::error::Result;

/// Lets a burst of commits share one round of work.
const BREATH: Duration = Duration::from_millis(200);
/// Work that fails waits a quarter of the time for which it has been failing, within these bounds.
const BEFORE_RETRY: (Duration, Duration) = (Duration::from_millis(500), Duration::from_secs(600));

/// When work is to run again, if no commit and no new day comes first.
#[derive(Clone, Copy)]
pub enum Next {
    Change,
    /// A site that is closed by then is opened for it.
    At(DateTime<Utc>),
    /// For upkeep that a closed site can do without.
    WhileOpen(Duration),
}

/// A time in which there is nothing to do.
#[derive(Clone, Copy)]
pub struct Rest {
    since: DateTime<Utc>,
    pub until: DateTime<Utc>,
}

impl Rest {
    /// A clock that has gone back ends it too.
    pub fn is_over(&self, now: DateTime<Utc>) -> bool {
        now >= self.until || now < self.since - DRIFT
    }
}

#[derive(Default)]
pub(super) struct Followers {
    all: Mutex<Vec<Weak<Follower>>>,
    /// The highest revision that has been heard of.
    heard: AtomicI64,
    /// Counts the times that all were woken.
    stirs: watch::Sender<u64>,
}

#[derive(Default)]
struct Follower {
    /// None while it works.
    sleep: Mutex<Option<Sleep>>,
    bell: Notify,
}

#[derive(Clone, Copy)]
struct Sleep {
    /// The count of stirs when its last round began.
    stirs: u64,
    while_open: Rest,
    while_closed: Rest,
}

impl Followers {
    /// A quiet commit wakes nobody, unless another has come before it unheard.
    pub(super) fn hear(&self, revision: i64, is_quiet: bool) {
        let before = self.heard.fetch_max(revision, Ordering::AcqRel);
        if before < revision - i64::from(is_quiet) {
            self.stirs.send_modify(|stirs| *stirs += 1);
        }
    }

    fn all(&self) -> Vec<Arc<Follower>> {
        self.all.lock().iter().filter_map(Weak::upgrade).collect()
    }
}

impl Db {
    /// Runs `work` now, and then whenever it is woken. Of a run of failures only the first is logged,
    /// after the words of `trouble`.
    pub async fn follow<E: Display>(
        &self,
        trouble: &str,
        mut work: impl AsyncFnMut() -> Result<Next, E>,
    ) {
        let follower = Arc::new(Follower::default());
        self.followers.all.lock().push(Arc::downgrade(&follower));
        let (mut stirs, mut failing_since) = (self.wakings(), None);
        loop {
            sleep(BREATH).await;
            let (seen, began) = (*stirs.borrow_and_update(), self.now());
            let asleep = match work().await {
                Ok(next) => {
                    failing_since = None;
                    self.sleep(seen, began, next)
                }
                Err(error) => {
                    let since = failing_since.get_or_insert_with(|| {
                        tracing::warn!("{trouble}: {error}");
                        Instant::now()
                    });
                    let pause = (since.elapsed() / 4).clamp(BEFORE_RETRY.0, BEFORE_RETRY.1);
                    // An outage must not keep every site of a host open.
                    let at_last = self.sleep(seen, began, Next::At(self.now() + BEFORE_RETRY.1));
                    Sleep {
                        while_open: Rest { since: began, until: self.now() + pause },
                        ..at_last
                    }
                }
            };
            if !asleep.while_open.is_over(self.now()) {
                *follower.sleep.lock() = Some(asleep);
                select(pin!(stirs.changed()), pin!(follower.bell.notified())).await;
                *follower.sleep.lock() = None;
            }
        }
    }

    /// Runs `work` after `first`, and again after each `pause` for as long as the site is open.
    pub async fn now_and_then(
        &self,
        first: Duration,
        pause: Duration,
        mut work: impl AsyncFnMut(),
    ) {
        let mut due = Instant::now() + first;
        let round = async || {
            if due <= Instant::now() {
                work().await;
                due = Instant::now() + pause;
            }
            Result::<_>::Ok(Next::WhileOpen(due - Instant::now()))
        };
        self.follow("", round).await;
    }

    fn sleep(&self, stirs: u64, since: DateTime<Utc>, next: Next) -> Sleep {
        let midnight = start_of(self.config.time_zone, self.day_of(since) + TimeDelta::days(1));
        let rest = |until: DateTime<Utc>| Rest { since, until: until.min(midnight) };
        let (open, closed) = match next {
            Next::Change => (midnight, midnight),
            Next::At(time) => (time, time),
            Next::WhileOpen(pause) => (self.now() + pause, midnight),
        };
        Sleep { stirs, while_open: rest(open), while_closed: rest(closed) }
    }

    /// Wakes the work whose time has come, and all of it if another process has written. Gives the
    /// database's revision.
    pub async fn look(&self) -> Result<i64> {
        let now = self.now();
        for follower in self.followers.all() {
            if follower.sleep.lock().take_if(|sleep| sleep.while_open.is_over(now)).is_some() {
                follower.bell.notify_one();
            }
        }
        let revision = self.revisions().await?.revision;
        self.followers.hear(revision, false);
        Ok(revision)
    }

    /// For a change that no commit tells of, such as a search index that is lost.
    pub fn wake(&self) {
        self.followers.stirs.send_modify(|stirs| *stirs += 1);
    }

    /// For how long the site could be closed. None while there is work in hand.
    pub fn rest(&self) -> Option<Rest> {
        let stirs = *self.followers.stirs.borrow();
        let rest_of = |follower: &Arc<Follower>| {
            follower.sleep.lock().filter(|sleep| sleep.stirs == stirs).map(|it| it.while_closed)
        };
        let rests: Option<Vec<Rest>> = self.followers.all().iter().map(rest_of).collect();
        rests?.into_iter().min_by_key(|rest| rest.until)
    }

    /// Ticks whenever the background work is woken, as by a commit of this process or another.
    pub fn wakings(&self) -> watch::Receiver<u64> {
        self.followers.stirs.subscribe()
    }
}
