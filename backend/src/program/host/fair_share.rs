//! Shares each answering thread among the sites. A site that has had its slice of a thread waits
//! while the others' requests are taken in and answered, however many of its own are queued.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::future::poll_fn;
use std::pin::pin;
use std::rc::Rc;
use std::task::ready;
use std::time::{Duration, Instant};

use tokio::sync::Mutex;

const SLICE: Duration = Duration::from_millis(2);
/// A new connection needs a few turns of the thread to be accepted, read and answered.
const TURNS_GIVEN: usize = 3;

#[derive(Default)]
struct Share {
    spent: Cell<Duration>,
    queue: Mutex<()>,
}

thread_local! {
    static SHARES: RefCell<HashMap<u64, Rc<Share>>> = RefCell::default();
}

impl Share {
    async fn give_way(&self) {
        let _first = self.queue.lock().await;
        if self.spent.get() > SLICE {
            for _ in 0..TURNS_GIVEN {
                tokio::task::yield_now().await;
            }
            self.spent.take();
        }
    }
}

/// Runs `work` within the share of the site that has this number.
pub async fn within<T>(site: u64, work: impl Future<Output = T>) -> T {
    let share = SHARES.with_borrow_mut(|shares| shares.entry(site).or_default().clone());
    let (mut work, mut pause) = (pin!(work), pin!(None));
    poll_fn(|context| {
        if pause.is_none() && share.spent.get() > SLICE {
            pause.set(Some(share.give_way()));
        }
        if let Some(waiting) = pause.as_mut().as_pin_mut() {
            ready!(waiting.poll(context));
            pause.set(None);
        }
        let began = Instant::now();
        let polled = work.as_mut().poll(context);
        share.spent.update(|spent| spent + began.elapsed());
        polled
    })
    .await
}

#[cfg(test)]
mod tests {
    use super::*;

    #[actix_web::test]
    async fn a_site_with_many_dear_requests_lets_anothers_request_through() {
        let answered = Rc::new(RefCell::new(Vec::new()));
        let ask = |site: u64| {
            let answered = answered.clone();
            actix_web::rt::spawn(within(site, async move {
                std::thread::sleep(2 * SLICE);
                answered.borrow_mut().push(site);
            }))
        };
        futures_util::future::join_all([1, 1, 1, 1, 1, 2].map(ask)).await;
        assert_eq!(*answered.borrow(), [1, 2, 1, 1, 1, 1]);
    }
}
