//! One question for many who ask it at once. Each gets an answer to an asking that began after they
//! came, so it is as fresh as one of their own.

use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::Notify;
use tokio::time::timeout;

pub struct SharedRead<T> {
    state: Mutex<State<T>>,
    ended: Notify,
}

struct State<T> {
    /// How many askings have begun, which also numbers them.
    begun: u64,
    is_asking: bool,
    answered: Option<(u64, T)>,
}

/// Lets the others go on, also when the asking fails or is dropped.
struct Asking<'a, T>(&'a SharedRead<T>);

impl<T> Drop for Asking<'_, T> {
    fn drop(&mut self) {
        self.0.state.lock().is_asking = false;
        self.0.ended.notify_waiters();
    }
}

impl<T> Default for SharedRead<T> {
    fn default() -> Self {
        let state = State { begun: 0, is_asking: false, answered: None };
        Self { state: Mutex::new(state), ended: Notify::new() }
    }
}

impl<T: Copy> SharedRead<T> {
    /// `ask` must do nothing until it is awaited. A failure is not shared: the next in line asks again.
    /// Whoever has waited `patience` for another's asking goes on alone.
    pub async fn get<E>(
        &self,
        patience: Duration,
        ask: impl Future<Output = Result<T, E>>,
    ) -> Result<T, E> {
        let before = self.state.lock().begun;
        let number = loop {
            let ended = self.ended.notified();
            {
                let mut state = self.state.lock();
                if let Some((_, answer)) = state.answered.filter(|(number, _)| *number > before) {
                    return Ok(answer);
                }
                if !state.is_asking {
                    state.is_asking = true;
                    state.begun += 1;
                    break state.begun;
                }
            }
            if timeout(patience, ended).await.is_err() {
                return ask.await;
            }
        };
        let _asking = Asking(self);
        let answer = ask.await?;
        self.state.lock().answered = Some((number, answer));
        Ok(answer)
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use tokio::task::yield_now;

    use super::*;

    #[actix_web::test]
    async fn those_who_come_during_an_asking_share_the_next_one() {
        let (shared, askings) = (SharedRead::default(), Cell::new(0));
        let get = |fails: bool| {
            let askings = &askings;
            shared.get(Duration::MAX, async move {
                let number = askings.replace(askings.get() + 1);
                yield_now().await;
                if fails { Err(number) } else { Ok(number) }
            })
        };
        assert_eq!(tokio::join!(get(false), get(false), get(false)), (Ok(0), Ok(1), Ok(1)));
        assert_eq!(tokio::join!(get(true), get(false), get(false)), (Err(2), Ok(3), Ok(3)));
    }
}
