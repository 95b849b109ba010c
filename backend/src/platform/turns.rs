//! Bounds on costly work, which hold for a whole process and are fair to its sites.

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::task::{JoinError, spawn_blocking};

use crate::platform::registry::WhileHeld;

/// The turns at one kind of work. It is declared as a `static` beside its use. A site is known by
/// its folder, and has only a few places in the common queue, so its backlog delays only itself.
pub struct Turns {
    all: Arc<Semaphore>,
    each: usize,
    sites: WhileHeld<PathBuf, Semaphore>,
}

/// Lasts until it is dropped.
pub struct Turn {
    _common: OwnedSemaphorePermit,
    _own: OwnedSemaphorePermit,
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZero::get)
}

impl Turns {
    /// A site has up to `each` at once. The process has one more, so that no site takes them all.
    pub fn new(each: usize) -> Self {
        Self::among(each, each + 1)
    }

    pub fn among(each: usize, all: usize) -> Self {
        Self { all: Arc::new(Semaphore::new(all)), each, sites: WhileHeld::default() }
    }

    fn of_site(&self, site: &Path) -> Arc<Semaphore> {
        self.sites.share_or(site.to_owned(), || Semaphore::new(self.each))
    }

    pub async fn take(&self, site: &Path) -> Turn {
        const OPEN: &str = "the semaphores are never closed";
        let _own = self.of_site(site).acquire_owned().await.expect(OPEN);
        Turn { _common: self.all.clone().acquire_owned().await.expect(OPEN), _own }
    }

    /// For work that can be left for later.
    pub fn take_if_free(&self, site: &Path) -> Option<Turn> {
        let _own = self.of_site(site).try_acquire_owned().ok()?;
        Some(Turn { _common: self.all.clone().try_acquire_owned().ok()?, _own })
    }

    /// Takes a turn, and then does as [`Turn::run`].
    pub async fn run<T: Send + 'static>(
        &self,
        site: &Path,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, JoinError> {
        self.take(site).await.run(work).await
    }
}

impl Turn {
    /// Works on another thread, which keeps the turn even if the caller hangs up.
    pub fn run<T: Send + 'static>(
        self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> tokio::task::JoinHandle<T> {
        let span = tracing::Span::current();
        spawn_blocking(move || {
            let _turn = self;
            span.in_scope(work)
        })
    }
}

#[cfg(test)]
mod tests {
    use std::pin::pin;

    use futures_util::FutureExt;

    use super::*;

    #[actix_web::test]
    async fn one_site_leaves_a_turn_for_the_others() {
        let turns = Turns::new(2);
        let taken = ["a", "a", "a", "b", "c"].map(|site| turns.take_if_free(site.as_ref()));
        assert_eq!(taken.each_ref().map(Option::is_some), [true, true, false, true, false]);
        drop(taken);
        assert!(turns.take_if_free("c".as_ref()).is_some());
    }

    #[actix_web::test]
    async fn a_site_goes_before_the_backlog_of_another() {
        let turns = Turns::among(1, 1);
        let first = turns.take("busy".as_ref()).await;
        let mut backlog = pin!(turns.take("busy".as_ref()));
        let mut latecomer = pin!(turns.take("quiet".as_ref()));
        assert!((&mut backlog).now_or_never().is_none());
        assert!((&mut latecomer).now_or_never().is_none());
        drop(first);
        assert!((&mut backlog).now_or_never().is_none());
        drop(latecomer.await);
        backlog.await;
    }
}
