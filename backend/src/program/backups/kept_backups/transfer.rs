//! Takes a file from one store to another, and checks it against its checksum on the way.
//! A fault of the one file is its [`Condition`]. An outage, or a failure to write, is an error.

use std::cell::Cell;
use std::{fs, io};

use futures_util::TryStreamExt;

use crate::platform::error::{Error, Result};
use crate::platform::storage::Blobs;
use crate::program::operations::named_files::{self, Condition};

fn unreadable(error: Error) -> Result<Condition> {
    if error.is_outage() { Err(error) } else { Ok(Condition::Unreadable) }
}

pub async fn check(blobs: &Blobs, sha256: &str, size: u64) -> Result<Condition> {
    named_files::copy(blobs, sha256, size, &mut io::sink()).await.or_else(unreadable)
}

/// Damaged bytes end up under their own checksum, where nothing names them.
pub async fn copy(from: &Blobs, to: &Blobs, sha256: &str, size: u64) -> Result<Condition> {
    let chunks = match from.read(sha256, 0..size).await {
        Ok(chunks) => chunks,
        Err(error) => return unreadable(error),
    };
    let broke_off = Cell::new(false);
    match to.put(chunks.inspect_err(|_| broke_off.set(true)).err_into()).await {
        Ok(blob) if blob.sha256 == sha256 => Ok(Condition::Sound),
        Ok(_) => Ok(Condition::Damaged),
        Err(_) if broke_off.get() => Ok(Condition::Unreadable),
        Err(error) => Err(error),
    }
}

/// Gives the bytes a second name, which takes no room. That is safe because a store never changes
/// a file in place. None where the file system cannot do it.
pub async fn link(from: &Blobs, to: &Blobs, sha256: &str, size: u64) -> Result<Option<Condition>> {
    let (Some(source), Some(target)) = (from.path(sha256), to.path(sha256)) else {
        return Ok(None);
    };
    let condition = check(from, sha256, size).await?;
    if condition != Condition::Sound {
        return Ok(Some(condition));
    }
    let waiting = to.store.incoming.join(sha256);
    let linking = move || {
        if fs::hard_link(source, &waiting).is_err() {
            return Ok(None);
        }
        let folder = target.parent().unwrap_or(&target);
        fs::create_dir_all(folder)?;
        // By way of another name, since this may replace a damaged file.
        fs::rename(waiting, &target)?;
        fs::File::open(folder)?.sync_all()?;
        Ok(Some(condition))
    };
    tokio::task::spawn_blocking(linking).await?
}
