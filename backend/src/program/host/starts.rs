//! A site that has just opened looks through all its background work, on several connections, each
//! of which is a thread. So sites begin that work in turns, while their pages are served already.

use std::future::pending;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::{Either, select};
use tokio::sync::Semaphore;
use tokio::time::{Instant, sleep};

use crate::app::App;
use crate::program::server::background;
use crate::site::db::Rest;

pub const MOST_STARTING: usize = 8;
/// After this long, a site that is still at work no longer holds up the others.
const TURN: Duration = Duration::from_secs(2);
const BETWEEN_LOOKS: Duration = Duration::from_millis(25);

pub struct Starts(Semaphore);

impl Default for Starts {
    fn default() -> Self {
        Self(Semaphore::new(MOST_STARTING))
    }
}

impl Starts {
    /// As [`background::run`], once it is the site's turn.
    pub async fn run(&self, app: &Arc<App>, uptime: Duration, stop: impl Future) -> Option<Rest> {
        if self.0.available_permits() == 0 {
            app.db.close_idle_connections().await;
        }
        let mut stop = pin!(stop);
        let turn = match select(pin!(self.0.acquire()), stop.as_mut()).await {
            Either::Left((turn, _)) => turn,
            Either::Right(_) => return None,
        };
        let settling = async {
            let began = Instant::now();
            while app.db.rest().is_none() && began.elapsed() < TURN {
                sleep(BETWEEN_LOOKS).await;
            }
            app.db.close_idle_connections().await;
            drop(turn);
            pending().await
        };
        let working = pin!(background::run(app, uptime, stop));
        select(working, pin!(settling)).await.factor_first().0
    }
}
