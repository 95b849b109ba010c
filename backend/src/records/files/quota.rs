//! How much a depositor may have uploaded that is not yet part of an item. Staff have no quota.

use std::cell::Cell;
use std::sync::Arc;

use actix_web::http::StatusCode;
use bunko_shared::files::readable_size;
use bunko_shared::{Message, UserId};
use bytes::Bytes;
use futures_util::{Stream, StreamExt};
use parking_lot::Mutex;

use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::records::accounts::users;
use crate::records::files;
use crate::site::policy::Actor;

const OVER_QUOTA: Message = Message::new(
    "upload_quota",
    "承認前のファイルが上限の {quota} を超えます (使用中: {used})。登録が承認されるのを待つか、管理者に上限の引き上げを依頼してください",
    "Your files that are not yet approved would be over your quota of {quota} ({used} in use). Wait until a deposit is approved, or ask an administrator to raise it",
);

/// One request's part in its user's quota. Dropping it gives back what it took.
pub struct Allowance {
    quota: u64,
    /// The bytes used. The user's requests share it, so that parallel uploads cannot exceed the
    /// quota.
    used: Arc<Mutex<Option<u64>>>,
    taken: Cell<u64>,
}

impl Allowance {
    pub async fn of(app: &App, actor: &Actor, user: UserId) -> Result<Self> {
        if actor.role.is_staff() {
            return Ok(Self { quota: u64::MAX, used: Arc::default(), taken: Cell::new(0) });
        }
        let own = users::get(app.db.read(), user).await?.upload_quota;
        // The shared count is held before the stored total is read, so that an upload which ends in
        // between is still counted.
        let used = app.uploads.used.share(user);
        if used.lock().is_none() {
            let stored = files::service::unpublished_bytes(app.db.read(), user).await?
                + files::partial::bytes_of(app, user).await?;
            used.lock().get_or_insert(stored);
        }
        let quota = own.map_or(app.config.upload_quota_bytes, |bytes| bytes as u64);
        Ok(Self { quota, used, taken: Cell::new(0) })
    }

    /// Refuses, before they are sent, bytes that would not fit.
    pub fn admit(&self, bytes: u64) -> Result<()> {
        self.with(self.used.lock().unwrap_or_default(), bytes).map(drop)
    }

    /// Counts bytes that do not come as a stream, such as those that a zip unpacks to.
    pub fn take(&self, bytes: u64) -> Result<()> {
        let mut used = self.used.lock();
        *used = Some(self.with(used.unwrap_or_default(), bytes)?);
        self.taken.update(|taken| taken + bytes);
        Ok(())
    }

    fn with(&self, used: u64, bytes: u64) -> Result<u64> {
        if bytes > self.quota.saturating_sub(used) {
            let cause = OVER_QUOTA.with("quota", readable_size(self.quota));
            let cause = cause.with("used", readable_size(used));
            return Err(Error::new(StatusCode::PAYLOAD_TOO_LARGE, cause));
        }
        Ok(used + bytes)
    }

    pub fn meter(
        &self,
        chunks: impl Stream<Item = Result<Bytes>>,
    ) -> impl Stream<Item = Result<Bytes>> {
        chunks.map(|chunk| {
            self.take(chunk.as_ref().map_or(0, Bytes::len) as u64)?;
            chunk
        })
    }

    /// Keeps the bytes taken on the quota, now that they are stored.
    pub fn spend(self) {
        self.taken.set(0);
    }
}

impl Drop for Allowance {
    fn drop(&mut self) {
        self.used.lock().iter_mut().for_each(|used| *used -= self.taken.get());
    }
}
