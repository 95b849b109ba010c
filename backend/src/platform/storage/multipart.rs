//! Sends a file to S3, in parts when it is large. S3 bills for the parts of an upload that was
//! neither completed nor aborted.

use std::fs::File;

use futures_util::{StreamExt, TryStreamExt, stream};
use object_store::path::Path;
use object_store::{Error, MultipartUpload, ObjectStore, ObjectStoreExt, PutPayload, Result};
use tokio::io::AsyncReadExt;
use tracing::Instrument;

const SMALLEST_PART: u64 = 10 << 20;
/// S3 takes at most 10,000 parts in one upload.
const MOST_PARTS: u64 = 9000;
const PARTS_AT_ONCE: usize = 2;

/// Aborts its upload when it is dropped, be that after a failure or because the request went away.
struct Unfinished(Option<Box<dyn MultipartUpload>>);

impl Drop for Unfinished {
    fn drop(&mut self) {
        if let Some(mut upload) = self.0.take() {
            let aborting = async move {
                if let Err(error) = upload.abort().await {
                    tracing::warn!("cannot abort an upload to S3: {error}");
                }
            };
            tokio::spawn(aborting.in_current_span());
        }
    }
}

pub async fn send(objects: &dyn ObjectStore, location: &Path, file: File, size: u64) -> Result<()> {
    let (mut file, part_size) = (tokio::fs::File::from(file), SMALLEST_PART.max(size / MOST_PARTS));
    if size <= part_size {
        return objects.put(location, read_part(&mut file, size).await?).await.map(drop);
    }
    let mut unfinished = Unfinished(None);
    let upload = unfinished.0.insert(objects.put_multipart(location).await?);
    let parts = stream::try_unfold((file, size), move |(mut file, left)| async move {
        let part = read_part(&mut file, left.min(part_size)).await?;
        Result::<_>::Ok((left > 0).then(|| (part, (file, left.saturating_sub(part_size)))))
    });
    let sent = parts.boxed().map_ok(|part| upload.put_part(part)).try_buffered(PARTS_AT_ONCE);
    sent.try_collect::<()>().await?;
    upload.complete().await?;
    unfinished.0 = None;
    Ok(())
}

async fn read_part(file: &mut tokio::fs::File, size: u64) -> Result<PutPayload> {
    let mut part = vec![0; size as usize];
    let unreadable =
        |error: std::io::Error| Error::Generic { store: "spool", source: error.into() };
    file.read_exact(&mut part).await.map_err(unreadable)?;
    Ok(part.into())
}
