//! Guests' whole answers, kept until anything that they depend on changes.

use std::sync::LazyLock;

use bytes::Bytes;
use chrono::NaiveDate;

use crate::platform::cache::{Cache, Room};

const CACHE_BYTES: u64 = 8 << 20;

/// The query string, and all else that a guest's answer depends on: two revisions and the day.
type Key = (String, i64, i64, NaiveDate);

pub(super) type Answers = Cache<Key, Bytes>;

static ROOM: LazyLock<Room<Key, Bytes>> = LazyLock::new(|| {
    Room::weighed(1000, CACHE_BYTES, |key: &Key, answer: &Bytes| key.0.len() + answer.len())
});

pub(super) fn answers(is_on: bool) -> Answers {
    Cache::new(&ROOM).on_if(is_on)
}
