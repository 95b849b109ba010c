//! Keeps a lease while work goes on under it.

use std::time::Duration;

use tokio::sync::oneshot;
use tokio::time::timeout;

const INTERVAL: Duration = Duration::from_secs(5);

/// Drops the work, and gives None, once `renew` says that the lease is another's. A renewal that
/// fails does not show that the lease is lost, and is tried again.
pub async fn while_held<T, E>(
    work: impl Future<Output = T>,
    renew: impl AsyncFn() -> Result<bool, E>,
) -> Option<T> {
    let (finished, mut is_finished) = oneshot::channel::<()>();
    let working = async {
        let outcome = work.await;
        drop(finished);
        Ok(outcome)
    };
    // Beside the work, which may be holding the write lock that renewal waits for.
    let renewing = async {
        while timeout(INTERVAL, &mut is_finished).await.is_err() {
            if matches!(renew().await, Ok(false)) {
                return Err(());
            }
        }
        Ok(())
    };
    tokio::try_join!(working, renewing).ok().map(|(outcome, ())| outcome)
}
