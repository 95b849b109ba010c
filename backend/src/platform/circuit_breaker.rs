//! Remembers that a service does not answer, so that not every request waits to find that out.

use std::time::{Duration, Instant};

use parking_lot::Mutex;

/// Between the calls that find out whether the service is back.
const REST: Duration = Duration::from_secs(1);

/// Holds the time of the last call that was let through, for as long as the service is down.
#[derive(Default)]
pub struct CircuitBreaker(Mutex<Option<Instant>>);

impl CircuitBreaker {
    pub fn is_down(&self) -> bool {
        self.0.lock().is_some()
    }

    /// Makes the call, or gives None at once while the service is down and another call has just tried it.
    pub async fn attempt<T, E>(
        &self,
        call: impl Future<Output = Result<T, E>>,
        means_down: impl FnOnce(&E) -> bool,
    ) -> Option<Result<T, E>> {
        match &mut *self.0.lock() {
            Some(tried) if tried.elapsed() < REST => return None,
            Some(tried) => *tried = Instant::now(),
            None => {}
        }
        let outcome = call.await;
        *self.0.lock() = outcome.as_ref().is_err_and(means_down).then(Instant::now);
        Some(outcome)
    }
}
