//! A file that arrives in parts, so that a broken upload can go on. Its length on disk is all
//! the state there is.

use std::io::{ErrorKind, SeekFrom};
use std::path::{Path, PathBuf};
use std::pin::pin;
use std::time::Duration;

use actix_web::http::StatusCode;
use bunko_shared::files::readable_size;
use bunko_shared::{Message, UserId};
use bytes::Bytes;
use futures_util::{Stream, StreamExt, TryStreamExt};
use sha2::{Digest, Sha256};
use tokio::fs::{self, File, OpenOptions};
use tokio::io::{AsyncSeekExt, AsyncWriteExt, BufWriter};
use tokio_util::io::ReaderStream;

use super::{Blob, Blobs};
use crate::config::Config;
use crate::error::{Error, Result};

const FOLDER: &str = "partial-uploads";
const KEPT_FOR: Duration = Duration::from_secs(7 * 24 * 60 * 60);
const BUFFER_BYTES: usize = 512 << 10;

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

pub struct PartialUpload {
    folder: PathBuf,
    path: PathBuf,
}

impl PartialUpload {
    pub fn new(config: &Config, user: UserId, key: &str, size: u64) -> Result<Self> {
        if size > config.max_upload_bytes {
            let limit = readable_size(config.max_upload_bytes);
            return Err(Error::new(StatusCode::PAYLOAD_TOO_LARGE, TOO_LARGE.with("limit", limit)));
        }
        let folder = config.data.join(FOLDER);
        let name = hex::encode(Sha256::digest(format!("{user} {size} {key}")));
        Ok(Self { path: folder.join(name), folder })
    }

    pub async fn received(&self) -> Result<u64> {
        match fs::metadata(&self.path).await {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(0),
            found => Ok(found?.len()),
        }
    }

    /// Gives how much has now been received. Sending a part twice does no harm.
    pub async fn write(
        &self,
        offset: u64,
        chunks: impl Stream<Item = Result<Bytes>>,
    ) -> Result<u64> {
        if offset == 0 {
            fs::create_dir_all(&self.folder).await?;
            remove_abandoned(&self.folder).await?;
        }
        let received = self.received().await?;
        if offset > received {
            return Err(Error::conflict(GAP.with("received", received)));
        }
        let mut file =
            OpenOptions::new().write(true).create(true).truncate(false).open(&self.path).await?;
        file.seek(SeekFrom::Start(offset)).await?;
        let (mut file, mut chunks) = (BufWriter::with_capacity(BUFFER_BYTES, file), pin!(chunks));
        let outcome = loop {
            match chunks.next().await {
                Some(Ok(chunk)) => file.write_all(&chunk).await?,
                ended => break ended.transpose(),
            }
        };
        file.flush().await?;
        // After a power cut the length must not promise bytes that never reached the disk.
        file.get_ref().sync_data().await?;
        outcome?;
        Ok(file.get_ref().metadata().await?.len())
    }

    /// Copies rather than renames, so a late part cannot change bytes that have their checksum.
    pub async fn store(&self, blobs: &Blobs) -> Result<Blob> {
        let file = File::open(&self.path).await?;
        blobs.put(ReaderStream::with_capacity(file, BUFFER_BYTES).map_err(Error::from)).await
    }

    /// What cannot be removed now goes with the abandoned uploads.
    pub async fn discard(self) {
        let _ = fs::remove_file(self.path).await;
    }
}

async fn remove_abandoned(folder: &Path) -> Result<()> {
    let mut entries = fs::read_dir(folder).await?;
    while let Some(entry) = entries.next_entry().await? {
        let changed = entry.metadata().await.and_then(|facts| facts.modified());
        if changed.is_ok_and(|changed| changed.elapsed().is_ok_and(|age| age > KEPT_FOR)) {
            // Another request may be removing it too.
            let _ = fs::remove_file(entry.path()).await;
        }
    }
    Ok(())
}
