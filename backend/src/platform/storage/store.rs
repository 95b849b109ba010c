//! Bytes by name, in a local folder or on S3.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;
use std::pin::pin;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use anyhow::{Context, anyhow, ensure};
use bytes::Bytes;
use futures_util::stream::{self, BoxStream};
use futures_util::{FutureExt, Stream, StreamExt, TryStreamExt};
use object_store::aws::{AmazonS3, AmazonS3Builder, AmazonS3ConfigKey};
use object_store::local::LocalFileSystem;
use object_store::path::Path;
use object_store::prefix::PrefixStore;
use object_store::{
    ClientOptions, GetOptions, GetResultPayload, ListResult, ObjectMeta, ObjectStore,
    ObjectStoreExt, RetryConfig,
};
use tempfile::NamedTempFile;
use tokio::io::AsyncWriteExt;

use super::multipart;
use crate::platform::circuit_breaker::CircuitBreaker;
use crate::platform::config::Config;
use crate::platform::error::{Error, Result};
use crate::platform::place::Place;
use crate::platform::registry::WhileHeld;
use crate::platform::watchdog::{Silent, Watchdog};

const INCOMING: &str = "incoming";
const CHUNK_BYTES: u64 = 256 << 10;

pub type Chunks = BoxStream<'static, io::Result<Bytes>>;

pub struct Store {
    objects: Arc<dyn ObjectStore>,
    /// None for a local folder.
    breaker: Option<CircuitBreaker>,
    /// Only for the site's own bucket, for which people wait. A backup can wait for its retries.
    watchdog: Option<Watchdog>,
    /// None for S3.
    pub folder: Option<PathBuf>,
    /// Where bytes wait until their name is known.
    pub incoming: PathBuf,
}

/// Bytes on their way in. Dropping it leaves nothing behind.
pub struct Spool {
    file: NamedTempFile,
    writer: tokio::io::BufWriter<tokio::fs::File>,
    pub size: u64,
}

impl Spool {
    /// For a writer that cannot wait. It has to set `size` itself.
    pub fn reopen(&self) -> io::Result<std::fs::File> {
        self.file.reopen()
    }

    /// If `chunks` fails, the bytes that came before the failure are kept.
    pub async fn fill(&mut self, chunks: impl Stream<Item = Result<Bytes>>) -> Result<()> {
        let mut chunks = pin!(chunks);
        while let Some(chunk) = chunks.try_next().await? {
            crate::platform::disk::admit(self.file.path(), chunk.len() as u64)?;
            self.writer.write_all(&chunk).await?;
            self.size += chunk.len() as u64;
        }
        Ok(())
    }
}

/// A prefix in a bucket. A client loads the system's certificates, and keeps connections, so
/// prefixes that `name` gives one name share it.
fn s3(
    address: &str,
    name: impl FnOnce(String) -> (PathBuf, String),
) -> anyhow::Result<Arc<dyn ObjectStore>> {
    static BUCKETS: LazyLock<WhileHeld<(PathBuf, String), AmazonS3>> =
        LazyLock::new(WhileHeld::default);
    let url = url::Url::parse(address)?;
    ensure!(url.scheme() == "s3", "it does not start with s3://");
    let bucket: Arc<dyn ObjectStore> =
        BUCKETS.share_or_try(name(url.authority().to_owned()), || bucket(address))?;
    Ok(Arc::new(PrefixStore::new(bucket, url.path())))
}

fn bucket(address: &str) -> object_store::Result<AmazonS3> {
    // A few quick tries, so that an outage shows at once. The time counts from the start of a
    // transfer and bounds its resuming too, so it has to outlast the slowest reader.
    let retry = RetryConfig {
        max_retries: 3,
        retry_timeout: Duration::from_secs(24 * 3600),
        ..RetryConfig::default()
    };
    let mut client = ClientOptions::new()
        .with_timeout_disabled()
        .with_connect_timeout(Duration::from_secs(2))
        .with_read_timeout(Duration::from_secs(30));
    for (name, value) in std::env::vars().filter(|(name, _)| name.starts_with("AWS_")) {
        if let Ok(AmazonS3ConfigKey::Client(key)) = name.to_ascii_lowercase().parse() {
            client = client.with_config(key, value);
        }
    }
    AmazonS3Builder::from_env()
        .with_url(address)
        .with_retry(retry)
        .with_client_options(client)
        .build()
}

/// Any answer will do, so it asks for an object that is never there.
fn watchdog(objects: Arc<dyn ObjectStore>) -> Watchdog {
    Watchdog::new(move || {
        let objects = objects.clone();
        async move { objects.head(&Path::from(INCOMING)).map(|_| true).await }.boxed()
    })
}

impl Store {
    pub fn open(config: &Config) -> anyhow::Result<Self> {
        let folder = config.data.join("files");
        let incoming = folder.join(INCOMING);
        std::fs::create_dir_all(&incoming)?;
        let objects: Arc<dyn ObjectStore> = match &config.storage_url {
            None => Arc::new(LocalFileSystem::new_with_prefix(&folder)?.with_fsync(true).with_automatic_cleanup(true)),
            Some(address) => s3(address, |bucket| config.client_name(bucket))
                .context("the setting `storage_url` (BUNKO_STORAGE_URL) is wrong: write it like s3://bucket/prefix")?,
        };
        Ok(Self {
            watchdog: config.storage_url.is_some().then(|| watchdog(objects.clone())),
            objects,
            breaker: config.storage_url.is_some().then(CircuitBreaker::default),
            folder: config.storage_url.is_none().then_some(folder),
            incoming,
        })
    }

    /// A store beside the site's own. Bytes on their way to or from a bucket wait in `scratch`.
    /// It makes no folder, so a place that can only be read will do.
    pub fn at(place: &Place, scratch: &std::path::Path) -> anyhow::Result<Self> {
        Ok(match place {
            Place::Folder(folder) => Self {
                objects: Arc::new(LocalFileSystem::new_with_prefix(folder)?.with_fsync(true)),
                breaker: None,
                watchdog: None,
                folder: Some(folder.clone()),
                incoming: folder.join(INCOMING),
            },
            Place::Bucket(url) => Self {
                objects: s3(url.as_str(), |bucket| (scratch.to_owned(), bucket))?,
                breaker: Some(CircuitBreaker::default()),
                watchdog: None,
                folder: None,
                incoming: scratch.to_owned(),
            },
        })
    }

    async fn call<T>(&self, call: impl Future<Output = object_store::Result<T>>) -> Result<T> {
        let Some(breaker) = &self.breaker else { return Ok(call.await?) };
        let watched = Box::pin(async {
            let Some(watchdog) = &self.watchdog else { return call.await };
            watchdog.watch(call).await.unwrap_or_else(|Silent| {
                Err(object_store::Error::Generic { store: "S3", source: "no answer".into() })
            })
        });
        let outcome =
            breaker.attempt(watched, |error| matches!(error, object_store::Error::Generic { .. }));
        Ok(outcome.await.ok_or_else(|| Error::unavailable(anyhow!("S3 does not answer")))??)
    }

    async fn call_if_there<T>(
        &self,
        call: impl Future<Output = object_store::Result<T>>,
    ) -> Result<Option<T>> {
        let calling = async {
            match call.await {
                Err(object_store::Error::NotFound { .. }) => Ok(None),
                outcome => outcome.map(Some),
            }
        };
        self.call(calling).await
    }

    pub fn spool(&self) -> Result<Spool> {
        let file = NamedTempFile::new_in(&self.incoming)?;
        let writer =
            tokio::io::BufWriter::with_capacity(2 * CHUNK_BYTES as usize, file.reopen()?.into());
        Ok(Spool { file, writer, size: 0 })
    }

    /// Durable when this returns.
    pub async fn keep(&self, mut spool: Spool, location: &Path) -> Result<()> {
        spool.writer.flush().await?;
        if self.breaker.is_none() {
            spool.writer.get_ref().sync_all().await?;
            let name = spool.file.path().file_name().unwrap_or_default().to_string_lossy();
            return self
                .call(self.objects.rename(&Path::from_iter([INCOMING, &name]), location))
                .await;
        }
        self.call(multipart::send(&*self.objects, location, spool.file.reopen()?, spool.size)).await
    }

    pub async fn put(&self, location: &Path, bytes: Bytes) -> Result<()> {
        // A folder that has been moved away would be made again.
        self.folder.as_deref().map(std::fs::metadata).transpose()?;
        self.call(self.objects.put(location, bytes.into())).await.map(drop)
    }

    /// None when there is no such object.
    pub async fn find(&self, location: &Path) -> Result<Option<Bytes>> {
        self.call_if_there(async { self.objects.get(location).await?.bytes().await }).await
    }

    /// None when there is no such object.
    pub async fn size(&self, location: &Path) -> Result<Option<u64>> {
        Ok(self.call_if_there(self.objects.head(location)).await?.map(|object| object.size))
    }

    pub async fn read(&self, location: &Path, range: Range<u64>) -> Result<Chunks> {
        if range.is_empty() {
            return Ok(stream::empty().boxed());
        }
        let options = GetOptions { range: Some(range.clone().into()), ..GetOptions::default() };
        Ok(match self.call(self.objects.get_opts(location, options)).await?.payload {
            // object_store reads local files 8 KB at a time, which is slow.
            GetResultPayload::File(file, _) => read_file(file, range)?,
            GetResultPayload::Stream(chunks) => chunks.map_err(io::Error::other).boxed(),
        })
    }

    pub async fn bytes(&self, location: &Path) -> Result<Bytes> {
        self.call(async { self.objects.get(location).await?.bytes().await }).await
    }

    /// The object as a file that can be read in any order. From S3, that is a temporary copy.
    pub async fn file(&self, location: &Path) -> Result<std::fs::File> {
        match self.call(self.objects.get(location)).await?.payload {
            GetResultPayload::File(file, _) => Ok(file),
            GetResultPayload::Stream(chunks) => {
                let mut spool = self.spool()?;
                spool.fill(chunks.err_into()).await?;
                spool.writer.flush().await?;
                Ok(spool.reopen()?)
            }
        }
    }

    /// The folders and objects at the top, without what lies below them.
    pub async fn top(&self) -> Result<ListResult> {
        self.call(self.objects.list_with_delimiter(None)).await
    }

    pub async fn describe(&self, location: &Path) -> Result<ObjectMeta> {
        self.call(self.objects.head(location)).await
    }

    /// What `pick` takes from each object in a folder, or in the whole store.
    pub async fn list<T>(
        &self,
        folder: Option<&Path>,
        pick: impl Fn(ObjectMeta) -> Option<T>,
    ) -> Result<Vec<T>> {
        let picked =
            self.objects.list(folder).try_filter_map(|object| std::future::ready(Ok(pick(object))));
        self.call(picked.try_collect()).await
    }

    /// One that is already gone is no failure.
    pub async fn remove(&self, location: &Path) -> Result<()> {
        self.call_if_there(self.objects.delete(location)).await.map(drop)
    }
}

fn read_file(mut file: std::fs::File, range: Range<u64>) -> io::Result<Chunks> {
    file.seek(SeekFrom::Start(range.start))?;
    let next = |mut rest: io::Take<std::fs::File>| {
        let mut chunk = Vec::with_capacity(rest.limit().min(CHUNK_BYTES) as usize);
        match rest.by_ref().take(CHUNK_BYTES).read_to_end(&mut chunk)? {
            0 => Err(io::Error::from(io::ErrorKind::UnexpectedEof)),
            _ => Ok(Some((Bytes::from(chunk), rest))),
        }
    };
    let chunks = stream::try_unfold(file.take(range.end - range.start), move |rest| async move {
        if rest.limit() == 0 {
            Ok(None)
        } else {
            tokio::task::spawn_blocking(move || next(rest)).await?
        }
    });
    Ok(chunks.boxed())
}
