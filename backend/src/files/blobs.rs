//! Bytes by checksum, in a local folder or on S3.

use std::io::SeekFrom;
use std::ops::Range;
use std::path::PathBuf;
use std::pin::pin;
use std::sync::Arc;

use anyhow::{Context, ensure};
use bytes::Bytes;
use futures_util::stream::{self, BoxStream};
use futures_util::{Stream, StreamExt, TryStreamExt};
use object_store::aws::AmazonS3Builder;
use object_store::buffered::BufWriter;
use object_store::local::LocalFileSystem;
use object_store::path::Path;
use object_store::prefix::PrefixStore;
use object_store::{GetOptions, GetResultPayload, ObjectStore, ObjectStoreExt};
use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;
use tokio::fs::File;
use tokio::io::{AsyncReadExt, AsyncSeekExt, AsyncWriteExt};
use tokio_util::io::ReaderStream;

use crate::config::Config;
use crate::error::Result;

const INCOMING: &str = "incoming";
const CHUNK_BYTES: usize = 512 << 10;
const SNIFFED_BYTES: usize = 512;

pub struct Blobs {
    store: Arc<dyn ObjectStore>,
    is_local: bool,
    /// Where bytes wait until their checksum, and so their name, is known.
    incoming: PathBuf,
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

impl Blobs {
    pub fn open(config: &Config) -> anyhow::Result<Self> {
        let folder = config.data.join("files");
        let incoming = folder.join(INCOMING);
        std::fs::create_dir_all(&incoming)?;
        let store: Arc<dyn ObjectStore> = match &config.storage_url {
            None => Arc::new(LocalFileSystem::new_with_prefix(&folder)?.with_fsync(true)),
            Some(address) => {
                let wrong = "the setting `storage_url` (BUNKO_STORAGE_URL) is wrong: write it like s3://bucket/prefix";
                let url = url::Url::parse(address).context(wrong)?;
                ensure!(url.scheme() == "s3", wrong);
                Arc::new(PrefixStore::new(
                    AmazonS3Builder::from_env().with_url(address).build().context(wrong)?,
                    url.path(),
                ))
            }
        };
        Ok(Self { store, is_local: config.storage_url.is_none(), incoming })
    }

    /// Durable when this returns. A stream that fails leaves nothing behind.
    pub async fn put(&self, chunks: impl Stream<Item = Result<Bytes>>) -> Result<Blob> {
        let spool = NamedTempFile::new_in(&self.incoming)?;
        let mut file =
            tokio::io::BufWriter::with_capacity(CHUNK_BYTES, File::from_std(spool.reopen()?));
        let (mut hasher, mut size, mut head) = (Sha256::new(), 0, Vec::new());
        let mut chunks = pin!(chunks);
        while let Some(chunk) = chunks.try_next().await? {
            hasher.update(&chunk);
            size += chunk.len() as u64;
            head.extend(chunk.iter().take(SNIFFED_BYTES - head.len()));
            file.write_all(&chunk).await?;
        }
        file.flush().await?;
        let sha256 = hex::encode(hasher.finalize());
        if self.is_local {
            file.get_ref().sync_all().await?;
            let name = spool.path().file_name().unwrap_or_default().to_string_lossy();
            self.store.rename(&Path::from_iter([INCOMING, &name]), &location(&sha256)).await?;
        } else {
            let mut upload =
                BufWriter::new(self.store.clone(), location(&sha256)).with_max_concurrency(2);
            tokio::io::copy(&mut File::open(spool.path()).await?, &mut upload).await?;
            upload.shutdown().await?;
        }
        let sniffed_type =
            infer::get(&head).map(|kind| kind.mime_type().to_owned()).unwrap_or_default();
        Ok(Blob { sha256, size, sniffed_type })
    }

    pub async fn put_bytes(&self, bytes: impl Into<Bytes>) -> Result<Blob> {
        self.put(stream::iter([Ok(bytes.into())])).await
    }

    pub async fn read(
        &self,
        sha256: &str,
        range: Range<u64>,
    ) -> Result<BoxStream<'static, std::io::Result<Bytes>>> {
        if range.is_empty() {
            return Ok(stream::empty().boxed());
        }
        let options = GetOptions { range: Some(range.clone().into()), ..GetOptions::default() };
        Ok(match self.store.get_opts(&location(sha256), options).await?.payload {
            // object_store reads local files 8 KB at a time, which is slow.
            GetResultPayload::File(file, _) => {
                let mut file = File::from_std(file);
                file.seek(SeekFrom::Start(range.start)).await?;
                let length = range.end - range.start;
                ReaderStream::with_capacity(file.take(length), CHUNK_BYTES.min(length as usize))
                    .boxed()
            }
            GetResultPayload::Stream(chunks) => chunks.map_err(std::io::Error::other).boxed(),
        })
    }

    /// The checksum and size of everything stored.
    pub async fn list(&self) -> Result<Vec<(String, u64)>> {
        let mut all = Vec::new();
        let mut objects = self.store.list(None);
        while let Some(object) = objects.try_next().await? {
            let name = object
                .location
                .filename()
                .filter(|name| name.len() == 64 && location(name) == object.location);
            all.extend(name.map(|name| (name.to_owned(), object.size)));
        }
        Ok(all)
    }

    /// The whole blob in memory, so only for one that is known to be small.
    pub async fn bytes(&self, sha256: &str) -> Result<Bytes> {
        Ok(self.store.get(&location(sha256)).await?.bytes().await?)
    }
}
