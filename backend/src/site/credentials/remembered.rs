//! Credentials that were found good. Whatever ends one or changes its user raises the database's
//! revision, so each is believed only up to the revision at which it was read.

use std::sync::LazyLock;

use chrono::{DateTime, Utc};

use super::{BEARER_KINDS, Kind, Limits, hash, look_up};
use crate::platform::cache::{Cache, Room};
use crate::platform::error::Result;
use crate::site::db::Conn;
use crate::site::policy::Actor;

/// How it was sent, and the hash of its secret.
type Key = (Sent, String);
type Found = (i64, Actor, Limits);

static ROOM: LazyLock<Room<Key, Found>> = LazyLock::new(|| Room::counted(5_000));

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Sent {
    AsCookie,
    AsBearer,
}

pub struct Remembered(Cache<Key, Found>);

impl Default for Remembered {
    fn default() -> Self {
        Self(Cache::new(&ROOM))
    }
}

impl Remembered {
    /// The active user whose secret this is. With no `revision`, it is always looked up.
    pub async fn holder(
        &self,
        conn: &Conn,
        revision: Option<i64>,
        (sent, secret): (Sent, &str),
        now: DateTime<Utc>,
    ) -> Result<Option<(Actor, Limits)>> {
        let key = (sent, hash(secret));
        if let Some((read_at, actor, limits)) = self.0.get(&key)
            && revision.is_some_and(|revision| revision <= read_at)
            && limits.expires_at.is_none_or(|end| end > now)
        {
            return Ok(Some((actor, limits)));
        }
        let kinds: &[Kind] = if sent == Sent::AsBearer { &BEARER_KINDS } else { &[Kind::Session] };
        let found = look_up(conn, kinds, key.1.clone(), now).await?;
        if let (Some(revision), Some((actor, limits))) = (revision, &found) {
            self.0.insert(key, (revision, actor.clone(), limits.clone()));
        }
        Ok(found)
    }
}
