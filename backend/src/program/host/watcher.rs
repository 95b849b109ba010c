//! The one timer of a host. It wakes the open sites' work, closes the idle sites, and opens the
//! closed ones whose work is due or whose database another process has written.

use std::cmp::Reverse;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use actix_web::rt::spawn;
use chrono::TimeDelta;
use tokio::task::spawn_blocking;
use tokio::time::sleep;
use tracing::Instrument;

use super::Host;
use super::hosted::{Hosted, Open, State};
use super::starts::MOST_STARTING;
use super::survey::Survey;
use crate::app::App;
use crate::program::server::background::TICK;
use crate::site::db::{Db, state};

/// Sites that nobody asks for open a few at a time, as at midnight. After this long, one that is
/// still at work no longer holds up the others.
const STARTING: Duration = Duration::from_secs(10);
/// A site stays open for work that is due as soon as this.
const SOON: TimeDelta = TimeDelta::minutes(2);
/// A damaged site is tried again this often, for the sake of its timed work.
const BETWEEN_TRIES: Duration = Duration::from_secs(300);
/// In one tick of so many, idle connections are closed, and one closed site on PostgreSQL is asked.
const SLOW_TICK: usize = 4;

/// Runs for as long as the host does.
pub async fn watch(host: Arc<Host>) {
    let (mut survey, mut was_failing) = (Survey::default(), false);
    for tick in 0_usize.. {
        let (sites, is_slow) = (host.all(), tick.is_multiple_of(SLOW_TICK));
        let starting = tend_open(&host, &sites, is_slow);
        let due = sites.iter().filter(|site| is_due(&host, site));
        due.take(MOST_STARTING.saturating_sub(starting)).for_each(|site| site.open(&host));
        if is_slow {
            let remote = Vec::from_iter(sites.iter().filter(|site| site.folder.is_on_postgres()));
            if let Some(turn) = (tick / SLOW_TICK).checked_rem(remote.len()) {
                spawn(peek(remote[turn].clone()));
            }
        }
        sleep(TICK).await;
        let own = host.clone();
        let surveying = spawn_blocking(move || (survey.go_round(&own), survey));
        let outcome;
        (outcome, survey) =
            surveying.await.unwrap_or_else(|it| (Err(it.into()), Survey::default()));
        if let Some(error) = outcome.as_ref().err().filter(|_| !was_failing) {
            tracing::error!("cannot look for sites in {}: {error:#}", host.root.display());
        }
        was_failing = outcome.is_err();
    }
}

/// Gives how many sites are starting their work.
fn tend_open(host: &Host, sites: &[Arc<Hosted>], sheds: bool) -> usize {
    let mut open: Vec<(&Arc<Hosted>, Open, u64)> = Vec::new();
    let (mut busy, mut starting) = (Vec::new(), 0);
    for site in sites {
        let last_request = site.last_request.load(Ordering::Relaxed);
        match &*site.state.borrow() {
            State::Open(state) => open.push((site, state.clone(), last_request)),
            State::Changing => starting += usize::from(last_request == 0),
            _ => {}
        }
    }
    open.sort_unstable_by_key(|(_, _, last_request)| Reverse(*last_request));
    for (rank, (site, state, last_request)) in open.into_iter().enumerate() {
        let Some(app) = state.app.upgrade() else { continue };
        let unused = host.started.elapsed().saturating_sub(Duration::from_millis(last_request));
        let is_idle = last_request == 0 || unused >= host.limits.idle;
        if app.db.rest().is_none() {
            busy.push(state.thread);
            starting += usize::from(is_idle && state.since.elapsed() < STARTING);
        }
        if !site.is_being_looked_at.swap(true, Ordering::AcqRel) {
            let may_close = is_idle || rank >= host.limits.open_sites;
            spawn(look(site.clone(), app, may_close, sheds).instrument(site.span.clone()));
        }
    }
    host.threads.note_busy(&busy);
    starting
}

async fn look(site: Arc<Hosted>, app: Arc<App>, may_close: bool, sheds: bool) {
    let looked = app.db.look().await;
    // Opening it again tells whether it is damaged. A PostgreSQL that is down comes back by itself.
    if looked.is_err() && (!site.folder.is_on_postgres() || app.db.has_gone_back()) {
        site.close_if(|| true);
    } else if may_close {
        let rests = || app.db.rest().is_some_and(|rest| !rest.is_over(app.db.now() + SOON));
        // Besides this look, only the site's own background holds it.
        site.close_if(|| Arc::strong_count(&app) == 2 && rests());
    }
    if sheds {
        app.db.shed_connections().await;
    }
    site.is_being_looked_at.store(false, Ordering::Release);
}

fn is_due(host: &Host, site: &Hosted) -> bool {
    let state = site.state.borrow().clone();
    let has_work = match state {
        State::Closed(closed) => closed.rest.is_none_or(|rest| rest.is_over(host.clock.now())),
        State::Damaged { since, traces, .. } => {
            since.elapsed() > BETWEEN_TRIES || traces != site.folder.traces()
        }
        State::Open(_) | State::Changing => false,
    };
    has_work && !site.is_retired.load(Ordering::Acquire) && !site.folder.is_suspended()
}

/// Another node's writes leave no trace in this one's folder.
async fn peek(site: Arc<Hosted>) {
    let State::Closed(closed) = site.state.borrow().clone() else { return };
    let Some(config) = closed.rest.and_then(|_| site.folder.config().ok()) else { return };
    let revision = Db::peek(&config, async |conn| Ok(state::revision(conn).await?)).await;
    if revision.is_ok_and(|revision| revision != closed.revision) {
        site.stir();
    }
}
