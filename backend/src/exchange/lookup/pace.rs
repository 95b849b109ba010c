//! Keeps calls to a service within the limits that its answers state, and backs off when it says 429.

use std::time::Duration;

use bunko_shared::{Finding, Message};
use parking_lot::Mutex;
use reqwest::Method;
use reqwest::header::HeaderMap;
use tokio::time::{Instant, sleep_until};

use crate::platform::http_client::{PATIENCE, Reply, Service, retry_after};

const FIRST_BACK_OFF: Duration = Duration::from_secs(1);
/// A header that is wrong must not stop look-ups for good.
const LONGEST_PAUSE: Duration = Duration::from_secs(3600);
const LOOK_AGAIN: Duration = Duration::from_millis(20);

const BUSY: Message = Message::new(
    "service_busy",
    "{service} への問い合わせが混み合っています。{seconds}秒ほどしてから、もう一度お試しください",
    "{service} is taking no more requests for now. Try again in about {seconds} s",
);

pub struct Pace(Mutex<State>);

struct State {
    /// From the start of one call to the start of the next.
    gap: Duration,
    at_once: u32,
    running: u32,
    last_start: Option<Instant>,
    paused_until: Option<Instant>,
    /// How many 429 answers have come in a row.
    refusals: u32,
}

/// Ends a call, also one whose request is dropped.
struct Turn<'a>(&'a Pace);

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.0.0.lock().running -= 1;
    }
}

impl Pace {
    /// The limits hold until the service states its own.
    pub fn new(gap: Duration, at_once: u32) -> Self {
        Self(Mutex::new(State::new(gap, at_once)))
    }

    /// Follows one redirect, as Crossref gives for an aliased DOI.
    pub async fn get(&self, service: Service<'_>, path: &str) -> Result<Reply, Finding> {
        let url = service.url(path);
        let reply = self.get_once(service, &url).await?;
        match service.redirect(&url, &reply) {
            Some(target) => self.get_once(service, &target).await,
            None => Ok(reply),
        }
    }

    /// Waiting for a turn, and asking again after a 429, come out of the same [`PATIENCE`].
    async fn get_once(&self, service: Service<'_>, url: &str) -> Result<Reply, Finding> {
        let deadline = Instant::now() + PATIENCE;
        loop {
            let _turn = self.turn(deadline - PATIENCE / 2).await.map_err(|wait| {
                BUSY.with("service", service.name).with("seconds", wait.as_secs() + 1)
            })?;
            let request = service.request(Method::GET, url);
            let reply = service.call(request, deadline - Instant::now()).await?;
            self.0.lock().learn(reply.status, &reply.headers, Instant::now());
            if reply.status != 429 {
                return Ok(reply);
            }
        }
    }

    /// Gives how long is still to wait, if no turn comes by `latest`.
    async fn turn(&self, latest: Instant) -> Result<Turn<'_>, Duration> {
        loop {
            let now = Instant::now();
            let Err(later) = self.0.lock().start(now) else { return Ok(Turn(self)) };
            if later > latest {
                return Err(later - now);
            }
            sleep_until(later).await;
        }
    }
}

impl Default for Pace {
    fn default() -> Self {
        Self::new(Duration::ZERO, u32::MAX)
    }
}

impl State {
    fn new(gap: Duration, at_once: u32) -> Self {
        Self { gap, at_once, running: 0, last_start: None, paused_until: None, refusals: 0 }
    }

    /// Counts a call as begun, or says when to ask again.
    fn start(&mut self, now: Instant) -> Result<(), Instant> {
        let spaced = self.last_start.map(|last| last + self.gap);
        let crowded = (self.running >= self.at_once).then(|| now + LOOK_AGAIN);
        if let Some(later) = spaced.max(crowded).max(self.paused_until).filter(|at| *at > now) {
            return Err(later);
        }
        (self.running, self.last_start) = (self.running + 1, Some(now));
        Ok(())
    }

    fn learn(&mut self, status: u16, headers: &HeaderMap, now: Instant) {
        let header = |name: &str| headers.get(name)?.to_str().ok();
        let count = |name: &str| header(name)?.parse::<u32>().ok().filter(|count| *count > 0);
        let interval = header("x-rate-limit-interval").and_then(span);
        if let Some((interval, calls)) = interval.zip(count("x-rate-limit-limit")) {
            self.gap = interval / calls;
        }
        self.at_once = count("x-concurrency-limit").unwrap_or(self.at_once);
        if status != 429 {
            self.refusals = 0;
            return;
        }
        let own = FIRST_BACK_OFF * 2_u32.pow(self.refusals.min(6));
        let pause = retry_after(headers).unwrap_or_default().clamp(own, LONGEST_PAUSE);
        self.paused_until = self.paused_until.max(Some(now + pause));
        self.refusals += 1;
    }
}

/// `30`, `1s`, `500ms`, `1m` or `1h`.
fn span(text: &str) -> Option<Duration> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let milliseconds = match &text[number.len()..] {
        "ms" => 1,
        "" | "s" => 1000,
        "m" => 60_000,
        "h" => 3_600_000,
        _ => return None,
    };
    Some((Duration::from_millis(milliseconds) * number.parse::<u32>().ok()?).min(LONGEST_PAUSE))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn headers(pairs: &[(&str, &str)]) -> HeaderMap {
        pairs.iter().map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap())).collect()
    }

    #[test]
    fn calls_keep_to_the_stated_rate_and_number_at_once() {
        let (mut state, start) = (State::new(Duration::ZERO, 1), Instant::now());
        let at = |milliseconds| start + Duration::from_millis(milliseconds);
        let limits = [
            ("x-rate-limit-limit", "10"),
            ("x-rate-limit-interval", "1s"),
            ("x-concurrency-limit", "3"),
        ];
        state.learn(200, &headers(&limits), start);
        state.learn(200, &headers(&limits.map(|(name, _)| (name, "0"))), start);
        assert_eq!(
            [0, 99, 100, 200].map(|now| state.start(at(now))),
            [Ok(()), Err(at(100)), Ok(()), Ok(())]
        );
        assert!(state.start(at(5000)).is_err());
        state.running -= 1;
        assert_eq!(state.start(at(5000)), Ok(()));
    }

    #[test]
    fn the_pause_after_a_429_doubles_or_is_the_one_asked_for() {
        let (mut state, mut now) = (State::new(Duration::ZERO, 100), Instant::now());
        let mut pause = |status, pairs: &[_]| {
            state.learn(status, &headers(pairs), now);
            let later = state.start(now).err().unwrap_or(now);
            (later - std::mem::replace(&mut now, later)).as_secs()
        };
        assert_eq!([429, 429, 429, 200, 429].map(|status| pause(status, &[])), [1, 2, 4, 0, 1]);
        assert_eq!(pause(429, &[("retry-after", "90")]), 90);
        assert_eq!(pause(429, &[("retry-after", "Fri, 31 Dec 9999 23:59:59 GMT")]), 3600);
        assert_eq!(pause(200, &[]), 0);
        assert_eq!(pause(429, &[("retry-after", "Thu, 01 Jan 1970 00:00:00 GMT")]), 1);
    }
}
