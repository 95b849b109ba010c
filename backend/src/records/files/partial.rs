//! A file that arrives in parts, so that a broken upload can go on, on any node. Each part is an
//! object named by its place in the file, and those names are all the state there is.

use std::ops::Range;

use actix_web::http::StatusCode;
use bunko_shared::files::readable_size;
use bunko_shared::{Message, UserId};
use bytes::Bytes;
use chrono::TimeDelta;
use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use object_store::ObjectMeta;
use object_store::path::Path;
use sha2::{Digest, Sha256};

use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::platform::storage::{Blob, Blobs};

const FOLDER: &str = "partial";
/// This prefix and the checksum name an empty object, which marks the file as complete.
const FINISHED: &str = "finished.";
const KEPT_FOR: TimeDelta = TimeDelta::days(7);

const TOO_LARGE: Message = Message::new(
    "too_large",
    "ファイルが上限の {limit} を超えています",
    "The file is over the limit of {limit}",
);
const GAP: Message = Message::new(
    "upload_gap",
    "届いているのは {received} バイトまでです。その位置から送ってください",
    "Only {received} bytes have arrived. Send from there",
);

pub struct PartialUpload<'a> {
    blobs: &'a Blobs,
    folder: Path,
    /// Each part's place in the file, in order. They overlap where one was sent twice.
    parts: Vec<Range<u64>>,
    finished: Option<String>,
}

impl<'a> PartialUpload<'a> {
    pub async fn open(app: &'a App, user: UserId, key: &str, size: u64) -> Result<Self> {
        if size > app.config.max_upload_bytes {
            let limit = readable_size(app.config.max_upload_bytes);
            return Err(Error::new(StatusCode::PAYLOAD_TOO_LARGE, TOO_LARGE.with("limit", limit)));
        }
        let folder = folder_of(user).join(hex::encode(Sha256::digest(format!("{size} {key}"))));
        let name = |object: ObjectMeta| object.location.filename().map(str::to_owned);
        let names = app.blobs.store.list(Some(&folder), name).await?;
        let place = |name: &String| {
            let (start, end) = name.split_once('-')?;
            Some(start.parse().ok()?..end.parse().ok()?)
        };
        let mut parts: Vec<Range<u64>> = names.iter().filter_map(place).collect();
        parts.sort_unstable_by_key(|part| part.start);
        let finished = names.iter().find_map(|name| Some(name.strip_prefix(FINISHED)?.to_owned()));
        Ok(Self { blobs: &app.blobs, folder, parts, finished })
    }

    /// The checksum of the whole file, once its parts were joined.
    pub fn finished(&self) -> Option<&str> {
        self.finished.as_deref()
    }

    fn receipt(&self, sha256: &str) -> Path {
        self.folder.clone().join(format!("{FINISHED}{sha256}"))
    }

    fn location(&self, part: &Range<u64>) -> Path {
        self.folder.clone().join(format!("{}-{}", part.start, part.end))
    }

    /// The parts that make the start of the file, each with where its new bytes begin.
    fn run(&self) -> impl Iterator<Item = (&Range<u64>, u64)> {
        let mut reached = 0;
        self.parts.iter().filter_map(move |part| {
            let from = Some(reached).filter(|from| part.contains(from))?;
            reached = part.end;
            Some((part, from))
        })
    }

    pub fn received(&self) -> u64 {
        self.run().last().map_or(0, |(part, _)| part.end)
    }

    /// Sending a part twice does no harm. Sending to a finished upload begins it again.
    pub async fn write(
        &mut self,
        offset: u64,
        chunks: impl Stream<Item = Result<Bytes>>,
    ) -> Result<()> {
        let received = self.received();
        if offset > received {
            return Err(Error::conflict(GAP.with("received", received)));
        }
        if let Some(sha256) = self.finished.take() {
            self.blobs.store.remove(&self.receipt(&sha256)).await?;
        }
        let mut spool = self.blobs.store.spool()?;
        let outcome = spool.fill(chunks).await;
        let part = offset..offset + spool.size;
        // Bytes that arrived before the sender broke off are intact and are kept. After a failed
        // write they may not be.
        if part.end > received && outcome.as_ref().err().is_none_or(Error::is_refusal) {
            self.blobs.store.keep(spool, &self.location(&part)).await?;
            self.parts.insert(self.parts.partition_point(|other| other.start <= offset), part);
        }
        outcome
    }

    pub async fn store(&self) -> Result<Blob> {
        let read = async |(part, from): (&Range<u64>, u64)| {
            let chunks = self
                .blobs
                .store
                .read(&self.location(part), from - part.start..part.end - part.start)
                .await?;
            Ok::<_, Error>(chunks.map_err(Error::unavailable))
        };
        self.blobs.put(stream::iter(self.run()).then(read).try_flatten()).await
    }

    /// Leaves the checksum in place of the parts, for a sender who did not get the answer. What
    /// cannot be removed now goes with the abandoned uploads.
    pub async fn finish(self, blob: &Blob) -> Result<()> {
        let store = &self.blobs.store;
        store.put(&self.receipt(&blob.sha256), Bytes::new()).await?;
        for part in &self.parts {
            let _ = store.remove(&self.location(part)).await;
        }
        Ok(())
    }
}

fn folder_of(user: UserId) -> Path {
    Path::from_iter([FOLDER, &user.to_string()])
}

/// How much the user's unfinished uploads take up.
pub async fn bytes_of(app: &App, user: UserId) -> Result<u64> {
    Ok(app.blobs.store.list(Some(&folder_of(user)), |part| Some(part.size)).await?.iter().sum())
}

pub(super) async fn remove_abandoned(app: &App) -> Result<()> {
    let oldest = app.db.now() - KEPT_FOR;
    let abandoned = |part: ObjectMeta| (part.last_modified < oldest).then_some(part.location);
    for location in app.blobs.store.list(Some(&FOLDER.into()), abandoned).await? {
        app.blobs.store.remove(&location).await?;
    }
    Ok(())
}
