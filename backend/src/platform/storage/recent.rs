//! The bytes of small files that were lately downloaded from S3, kept so that a file in demand
//! crosses the network once. They are kept in blocks, so a slow reader holds on to one block only.

use std::io;
use std::ops::Range;
use std::sync::{Arc, LazyLock};

use bytes::{Bytes, BytesMut};
use chrono::{DateTime, Utc};
use futures_util::{StreamExt, TryStreamExt, stream};
use object_store::path::Path;

use super::store::{Chunks, Store};
use crate::platform::cache::{Cache, Room};
use crate::platform::error::Result;

pub const LARGEST_FILE: u64 = 16 << 20;
const BLOCK_BYTES: u64 = 256 << 10;
const ROOM_BYTES: u64 = 64 << 20;
const KEY_BYTES: usize = 200;

/// The object, when it was stored, and the offset of the block.
type Key = (Path, DateTime<Utc>, u64);

static ROOM: LazyLock<Room<Key, Bytes>> =
    LazyLock::new(|| Room::weighed(256, ROOM_BYTES, |_, block: &Bytes| KEY_BYTES + block.len()));

#[derive(Clone)]
pub struct Recent(Arc<Cache<Key, Bytes>>);

/// One download.
struct Reading {
    recent: Recent,
    store: Arc<Store>,
    /// Of the next block.
    key: Key,
    size: u64,
    range: Range<u64>,
    /// Once a block was not kept, all the rest comes from the store.
    fetching: Option<Chunks>,
    /// What the last chunk had beyond its block.
    ahead: Bytes,
}

impl Default for Recent {
    fn default() -> Self {
        Self(Arc::new(Cache::new(&ROOM)))
    }
}

impl Recent {
    /// The store is asked each time, so an outage shows, and so does an object that is lost or mended.
    pub async fn read(&self, store: &Arc<Store>, at: Path, range: Range<u64>) -> Result<Chunks> {
        let object = store.describe(&at).await?;
        if range.is_empty() || range.end > object.size {
            return store.read(&at, range).await;
        }
        let reading = Reading {
            recent: self.clone(),
            store: store.clone(),
            key: (at, object.last_modified, range.start - range.start % BLOCK_BYTES),
            size: object.size,
            range,
            fetching: None,
            ahead: Bytes::new(),
        };
        Ok(stream::try_unfold(reading, Reading::next).boxed())
    }
}

impl Reading {
    async fn next(mut self) -> io::Result<Option<(Bytes, Self)>> {
        let offset = self.key.2;
        if offset >= self.range.end {
            return Ok(None);
        }
        let kept = self.fetching.is_none().then(|| self.recent.0.get(&self.key)).flatten();
        let block = match kept {
            Some(block) => block,
            None => self.fetch().await?,
        };
        let within = |at: u64| (at.saturating_sub(offset) as usize).min(block.len());
        self.key.2 += BLOCK_BYTES;
        Ok(Some((block.slice(within(self.range.start)..within(self.range.end)), self)))
    }

    async fn fetch(&mut self) -> io::Result<Bytes> {
        let (location, _, offset) = &self.key;
        let end = self.range.end.next_multiple_of(BLOCK_BYTES).min(self.size);
        let chunks = match &mut self.fetching {
            Some(chunks) => chunks,
            none => {
                let rest = self.store.read(location, *offset..end).await;
                none.insert(rest.map_err(|error| io::Error::other(error.to_string()))?)
            }
        };
        let length = (end - offset).min(BLOCK_BYTES) as usize;
        let mut block = BytesMut::with_capacity(length);
        while block.len() < length {
            if self.ahead.is_empty() {
                self.ahead = chunks.try_next().await?.ok_or(io::ErrorKind::UnexpectedEof)?;
            }
            let taken = self.ahead.len().min(length - block.len());
            block.extend_from_slice(&self.ahead.split_to(taken));
        }
        let block = block.freeze();
        self.recent.0.insert(self.key.clone(), block.clone());
        Ok(block)
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::platform::place::Place;

    #[actix_web::test]
    async fn every_range_is_right_kept_or_not_and_a_changed_object_is_read_again() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::at(&Place::Folder(folder.path().into()), folder.path()).unwrap();
        let (store, recent, file) = (Arc::new(store), Recent::default(), folder.path().join("a"));
        let read = async |range: Range<u64>| -> Result<Vec<u8>> {
            let chunks = recent.read(&store, Path::from("a"), range).await?;
            Ok(chunks.map_ok(Vec::from).try_concat().await?)
        };
        let (block, size) = (BLOCK_BYTES, 3 * BLOCK_BYTES + 7);
        let bytes = Vec::from_iter((0..size).map(|at| (at % 251) as u8));
        fs::write(&file, &bytes).unwrap();
        for range in [5..9, block..2 * block, 3..size - 1, 0..size, block - 1..block + 1, 4..4] {
            let expected = &bytes[range.start as usize..range.end as usize];
            assert!(read(range.clone()).await.unwrap() == expected, "{range:?}");
        }

        let stored_at = file.metadata().unwrap().modified().unwrap();
        let date = |time| fs::File::options().write(true).open(&file)?.set_modified(time);
        fs::write(&file, vec![0; size as usize]).unwrap();
        date(stored_at).unwrap();
        assert_eq!(read(1..3).await.unwrap(), [1, 2], "it is kept");
        date(stored_at + std::time::Duration::from_secs(1)).unwrap();
        assert_eq!(read(1..3).await.unwrap(), [0, 0]);
        fs::remove_file(&file).unwrap();
        assert!(read(1..3).await.is_err());
    }
}
