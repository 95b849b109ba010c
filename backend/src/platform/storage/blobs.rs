//! Bytes by checksum.

use std::collections::HashSet;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use bytes::Bytes;
use chrono::{DateTime, Utc};
use futures_util::{Stream, TryStreamExt, stream};
use object_store::ObjectMeta;
use object_store::path::Path;
use sha2::{Digest, Sha256};

use super::recent::{self, Recent};
use super::store::{Chunks, Store};
use crate::platform::config::Config;
use crate::platform::error::Result;

/// The object that names the store's site.
const SITE_MARK: &str = "site";
const SNIFFED_BYTES: usize = 512;

pub struct Blobs {
    pub(crate) store: Arc<Store>,
    recent: Recent,
}

#[derive(Clone, Debug)]
pub struct Blob {
    pub sha256: String,
    pub size: u64,
    /// The media type that the first bytes suggest; empty when they suggest none.
    pub sniffed_type: String,
}

fn location(sha256: &str) -> Path {
    Path::from_iter([sha256.get(..2).unwrap_or_default(), sha256])
}

fn thumbnail_location(sha256: &str) -> Path {
    location(&format!("{sha256}.png"))
}

impl Blobs {
    pub fn open(config: &Config) -> anyhow::Result<Self> {
        Ok(Self::of(Store::open(config)?))
    }

    pub(crate) fn of(store: Store) -> Self {
        Self { store: Arc::new(store), recent: Recent::default() }
    }

    /// Whether the store is this site's. A store that names no site yet is marked as this one's.
    pub async fn claim(&self, site: &str) -> Result<bool> {
        let mark = Path::from(SITE_MARK);
        match self.store.find(&mark).await? {
            Some(owner) => Ok(owner == site.as_bytes()),
            None => self.store.put(&mark, site.to_owned().into()).await.map(|()| true),
        }
    }

    /// Durable when this returns. A stream that fails leaves nothing behind.
    pub async fn put(&self, chunks: impl Stream<Item = Result<Bytes>>) -> Result<Blob> {
        let (mut spool, mut hasher, mut head) = (self.store.spool()?, Sha256::new(), Vec::new());
        let noting = |chunk: &Bytes| {
            hasher.update(chunk);
            head.extend(chunk.iter().take(SNIFFED_BYTES - head.len()));
        };
        spool.fill(chunks.inspect_ok(noting)).await?;
        let (sha256, size) = (hex::encode(hasher.finalize()), spool.size);
        self.store.keep(spool, &location(&sha256)).await?;
        let sniffed_type =
            infer::get(&head).map(|kind| kind.mime_type().to_owned()).unwrap_or_default();
        Ok(Blob { sha256, size, sniffed_type })
    }

    pub async fn put_bytes(&self, bytes: impl Into<Bytes>) -> Result<Blob> {
        self.put(stream::iter([Ok(bytes.into())])).await
    }

    pub async fn read(&self, sha256: &str, range: Range<u64>) -> Result<Chunks> {
        self.store.read(&location(sha256), range).await
    }

    /// As [`Self::read`], for a download of a blob of this size, which others may soon ask for too.
    pub async fn download(&self, sha256: &str, size: u64, range: Range<u64>) -> Result<Chunks> {
        match self.store.folder.is_none() && size <= recent::LARGEST_FILE {
            true => self.recent.read(&self.store, location(sha256), range).await,
            false => self.read(sha256, range).await,
        }
    }

    /// A small range, in memory.
    pub async fn part(&self, sha256: &str, range: Range<u64>) -> Result<Vec<u8>> {
        Ok(self.read(sha256, range).await?.map_ok(Vec::from).try_concat().await?)
    }

    /// The checksum and size of everything stored.
    pub async fn list(&self) -> Result<Vec<(String, u64)>> {
        let blob = |object: ObjectMeta| {
            let name = object.location.filename()?;
            (name.len() == 64 && location(name) == object.location)
                .then(|| (name.to_owned(), object.size))
        };
        self.store.list(None, blob).await
    }

    /// None when it is not stored.
    pub async fn size(&self, sha256: &str) -> Result<Option<u64>> {
        self.store.size(&location(sha256)).await
    }

    /// The whole blob in memory, so only for one that is known to be small.
    pub async fn bytes(&self, sha256: &str) -> Result<Bytes> {
        self.store.bytes(&location(sha256)).await
    }

    /// From S3, a temporary copy.
    pub async fn file(&self, sha256: &str) -> Result<std::fs::File> {
        self.store.file(&location(sha256)).await
    }

    /// A picture that was drawn from the blob. It is no blob itself, so backups leave it out.
    pub async fn thumbnail(&self, sha256: &str) -> Result<Option<Bytes>> {
        self.store.find(&thumbnail_location(sha256)).await
    }

    /// The checksums of the blobs that have one.
    pub async fn with_thumbnails(&self) -> Result<HashSet<String>> {
        let owner = |object: ObjectMeta| {
            let sha256 = object.location.filename()?.strip_suffix(".png")?;
            (thumbnail_location(sha256) == object.location).then(|| sha256.to_owned())
        };
        Ok(HashSet::from_iter(self.store.list(None, owner).await?))
    }

    pub async fn keep_thumbnail(&self, sha256: &str, png: Bytes) -> Result<()> {
        self.store.put(&thumbnail_location(sha256), png).await
    }

    pub async fn remove_thumbnail(&self, sha256: &str) -> Result<()> {
        self.store.remove(&thumbnail_location(sha256)).await
    }

    /// Where the bytes are on this machine. None on S3.
    pub fn path(&self, sha256: &str) -> Option<PathBuf> {
        Some(self.store.folder.as_ref()?.join(location(sha256).as_ref()))
    }

    /// When these bytes last arrived.
    pub(crate) async fn stored_at(&self, sha256: &str) -> Result<DateTime<Utc>> {
        Ok(self.store.describe(&location(sha256)).await?.last_modified)
    }

    pub(crate) async fn remove(&self, sha256: &str) -> Result<()> {
        self.remove_thumbnail(sha256).await?;
        self.store.remove(&location(sha256)).await
    }
}
