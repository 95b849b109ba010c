//! Tells a service that has gone silent from one that is busy with a long call. A time limit alone
//! would either cut long work short or leave everyone waiting.

use std::convert::Infallible;
use std::pin::pin;
use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use tokio::time::{sleep, timeout};

use super::shared_read::SharedRead;

/// How long a call may last before its service is asked for a sign of life, and again after each.
const QUIET: Duration = Duration::from_secs(2);
const PATIENCE: Duration = Duration::from_secs(5);
const BETWEEN_TRIES: Duration = Duration::from_millis(250);

pub struct Watchdog {
    probe: Box<dyn Fn() -> BoxFuture<'static, bool> + Send + Sync>,
    probes: SharedRead<bool>,
}

#[derive(Debug, PartialEq)]
pub struct Silent;

impl Watchdog {
    /// `probe` asks the service something that costs it nothing, and says whether it answered.
    pub fn new(probe: impl Fn() -> BoxFuture<'static, bool> + Send + Sync + 'static) -> Self {
        Self { probe: Box::new(probe), probes: SharedRead::default() }
    }

    /// Drops the call once the service gives no sign of life.
    pub async fn watch<T>(&self, call: impl Future<Output = T>) -> Result<T, Silent> {
        let mut call = pin!(call);
        if let Ok(outcome) = timeout(QUIET, &mut call).await {
            return Ok(outcome);
        }
        tokio::select! {
            biased;
            outcome = call => Ok(outcome),
            () = self.until_silent() => Err(Silent),
        }
    }

    /// A probe can fail while the call's own connection is well, so it is tried again.
    async fn is_alive(&self) -> bool {
        let trying = async {
            while !(self.probe)().await {
                sleep(BETWEEN_TRIES).await;
            }
        };
        timeout(PATIENCE, trying).await.is_ok()
    }

    fn until_silent(&self) -> BoxFuture<'_, ()> {
        async move {
            loop {
                let probing = async { Ok::<_, Infallible>(self.is_alive().await) };
                if self.probes.get(Duration::MAX, probing).await == Ok(false) {
                    return;
                }
                sleep(QUIET).await;
            }
        }
        .boxed()
    }
}

#[cfg(test)]
mod tests {
    use std::future::ready;
    use std::sync::Arc;

    use tokio::sync::Semaphore;

    use super::*;

    #[actix_web::test]
    async fn one_failed_probe_does_not_end_a_call() {
        let probes = Arc::new(Semaphore::new(0));
        let counted = probes.clone();
        let watchdog = Watchdog::new(move || {
            counted.add_permits(1);
            ready(counted.available_permits() > 1).boxed()
        });
        // It ends only once the service has been asked twice.
        let call = async {
            while probes.available_permits() < 2 {
                sleep(BETWEEN_TRIES).await;
            }
        };
        assert_eq!(watchdog.watch(call).await, Ok(()));
    }
}
