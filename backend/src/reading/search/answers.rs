//! Guests' whole answers, kept until anything that they depend on changes.

use bytes::Bytes;
use chrono::NaiveDate;
use quick_cache::Weighter;
use quick_cache::sync::Cache;

const CACHE_BYTES: u64 = 8 << 20;

/// The query string, and all else that a guest's answer depends on: two revisions and the day.
type Key = (String, i64, i64, NaiveDate);

pub(super) type Answers = Cache<Key, Bytes, AnswerBytes>;

#[derive(Clone)]
pub(super) struct AnswerBytes;

impl Weighter<Key, Bytes> for AnswerBytes {
    fn weight(&self, key: &Key, answer: &Bytes) -> u64 {
        (key.0.len() + answer.len()) as u64
    }
}

pub(super) fn answers(is_on: bool) -> Answers {
    Cache::with_weighter(1000, CACHE_BYTES * u64::from(is_on), AnswerBytes)
}
