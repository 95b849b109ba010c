//! Room on the disk. Files stop coming in while some is left, and a reserve is kept for when
//! something else takes the rest.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use actix_web::http::StatusCode;
use anyhow::anyhow;
use bunko_shared::Message;
use fs4::fs_std::FileExt;
use parking_lot::Mutex;

use crate::platform::config::Config;
use crate::platform::error::{Error, Result};
use crate::platform::place::Place;
use crate::platform::registry::WhileHeld;

/// The room that uploads must leave free, and the size of the reserve. On a small disk, each is
/// cut to a tenth of the disk.
const LEFT_BY_FILES: u64 = 512 << 20;
const RESERVE_BYTES: u64 = 32 << 20;
const RESERVE_FILE: &str = "reserve";
/// Backups leave more, so that they never take the room that uploads need. At most a fifth of the disk.
const LEFT_BY_BACKUPS: u64 = 2 << 30;
/// A disk with less room than this counts as full, since hardly any write would succeed.
const LAST_BYTES: u64 = 1 << 20;

const NO_ROOM: Message = Message::new(
    "disk_full",
    "ディスクの空きが足りないため、このファイルは保存できません。管理者に連絡してください",
    "The disk has too little room left for this file. Tell the administrator",
);

/// How many more bytes of files the disk that holds `path` takes.
fn for_files(path: &Path) -> io::Result<u64> {
    let disk = fs4::statvfs(path)?;
    Ok(disk.available_space().saturating_sub(LEFT_BY_FILES.min(disk.total_space() / 10)))
}

/// Makes a folder that only its owner can read, with those above it.
pub fn make_private_folder(folder: &Path) -> io::Result<()> {
    fs::DirBuilder::new().recursive(true).mode(0o700).create(folder)
}

/// The same for an open site. Its data folder is not made again, since that may have been moved away.
pub fn make_folder(config: &Config, folder: &Path) -> io::Result<()> {
    config.data.metadata()?;
    make_private_folder(folder)
}

/// How many more bytes of backups the disk that holds `path` takes.
pub fn for_backups(path: &Path) -> io::Result<u64> {
    let disk = fs4::statvfs(path)?;
    Ok(disk.available_space().saturating_sub(LEFT_BY_BACKUPS.min(disk.total_space() / 5)))
}

/// Refuses bytes that would leave the database and the search index no room to work.
pub fn admit(path: &Path, bytes: u64) -> Result<()> {
    if bytes > for_files(path)? {
        let source = anyhow!("the disk of {} is nearly full", path.display());
        return Err(Error::failure(StatusCode::INSUFFICIENT_STORAGE, NO_ROOM, source));
    }
    Ok(())
}

pub fn has_reserve(folder: &Path) -> bool {
    folder.join(RESERVE_FILE).is_file()
}

/// An empty stretch of the data folder's disk, held as a file.
pub struct Reserve {
    folder: PathBuf,
    loans: Mutex<Loans>,
}

#[derive(Default)]
struct Loans {
    count: usize,
    bytes: u64,
}

/// Frees the reserve's room for a write on a full disk. Dropping it takes back what room is left.
pub struct Loan(Arc<Reserve>);

impl Reserve {
    /// The sites on the disk of a host's folder have one reserve between them, which lies there.
    pub fn of(config: &Config) -> Arc<Self> {
        static ALL: LazyLock<WhileHeld<PathBuf, Reserve>> = LazyLock::new(WhileHeld::default);
        let own = Place::Folder(config.data.clone());
        let is_near = |host: &&PathBuf| own.shares_disk_with(&Place::Folder(host.to_path_buf()));
        let common = config.hosted_in.as_ref().filter(is_near);
        if common.is_some() {
            // Left from when the site was served by itself.
            let _ = fs::remove_file(config.data.join(RESERVE_FILE));
        }
        let folder = common.unwrap_or(&config.data);
        ALL.share_or(folder.clone(), || Self { folder: folder.clone(), loans: Mutex::default() })
    }

    pub fn is_disk_full(&self) -> bool {
        fs4::available_space(&self.folder).is_ok_and(|free| free < LAST_BYTES)
    }

    /// Makes the reserve whole, if the disk can spare it, and tells whether it is.
    pub fn top_up(&self) -> io::Result<bool> {
        let loans = self.loans.lock();
        let whole = RESERVE_BYTES.min(fs4::total_space(&self.folder)? / 10);
        if loans.count == 0 && self.size() < whole && for_files(&self.folder)? > 0 {
            self.grow_to(whole)?;
        }
        Ok(self.size() >= whole)
    }

    pub fn lend(self: &Arc<Self>) -> Loan {
        let (mut loans, size) = (self.loans.lock(), self.size());
        loans.count += 1;
        let is_needed = fs4::available_space(&self.folder).is_ok_and(|free| free < size);
        if is_needed && File::create(self.path()).is_ok() {
            loans.bytes = size;
        }
        Loan(self.clone())
    }

    fn path(&self) -> PathBuf {
        self.folder.join(RESERVE_FILE)
    }

    fn size(&self) -> u64 {
        fs::metadata(self.path()).map_or(0, |facts| facts.len())
    }

    /// Grows the reserve to this size, or as far as the disk allows.
    fn grow_to(&self, bytes: u64) -> io::Result<()> {
        let bytes = bytes.min(self.size() + fs4::available_space(&self.folder)?);
        File::options().create(true).append(true).open(self.path())?.allocate(bytes)
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        let mut loans = self.0.loans.lock();
        loans.count -= 1;
        if loans.count == 0
            && loans.bytes > 0
            && let Err(error) = self.0.grow_to(std::mem::take(&mut loans.bytes))
        {
            tracing::warn!("the disk is full, and its reserve is spent: {error}");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_data_folder_that_has_left_is_not_made_again() {
        let root = tempfile::tempdir().unwrap();
        let config = Config { data: root.path().join("site"), ..Config::default() };
        let (inside, outside) = (config.data.join("backups/own"), root.path().join("disk/backups"));
        assert!(make_folder(&config, &inside).is_err() && !config.data.exists());
        fs::create_dir(&config.data).unwrap();
        for folder in [&inside, &inside, &outside] {
            make_folder(&config, folder).unwrap();
            assert!(folder.is_dir());
        }
    }
}
