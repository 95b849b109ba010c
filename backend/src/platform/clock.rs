//! The time, and the calendar day in the site's zone. Tests can set it.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use chrono::{DateTime, NaiveDate, TimeDelta, Utc};
use chrono_tz::Tz;

/// How far the clocks of two nodes may differ. A stored time that is further ahead was set by a wrong clock.
pub const DRIFT: TimeDelta = TimeDelta::minutes(10);

#[derive(Clone, Debug, Default)]
pub struct Clock {
    milliseconds_ahead: Arc<AtomicI64>,
}

impl Clock {
    pub fn now(&self) -> DateTime<Utc> {
        Utc::now() + TimeDelta::milliseconds(self.milliseconds_ahead.load(Ordering::Relaxed))
    }

    /// Makes it `now`, from where the clock runs on.
    pub fn set(&self, now: DateTime<Utc>) {
        // Rounded up, so that the clock never reads earlier than `now`.
        self.milliseconds_ahead.store((now - Utc::now()).num_milliseconds() + 1, Ordering::Relaxed);
    }
}

pub fn day_in(zone: Tz, instant: DateTime<Utc>) -> NaiveDate {
    instant.with_timezone(&zone).date_naive()
}

/// 00:00 of the day, or 01:00 where summer time skips midnight.
pub fn start_of(zone: Tz, day: NaiveDate) -> DateTime<Utc> {
    let at = |hour| day.and_hms_opt(hour, 0, 0)?.and_local_timezone(zone).earliest();
    at(0).or_else(|| at(1)).map_or_else(DateTime::default, |start| start.to_utc())
}

/// The instant that a column holds.
pub fn instant(milliseconds: i64) -> DateTime<Utc> {
    DateTime::from_timestamp_millis(milliseconds).unwrap_or_default()
}
