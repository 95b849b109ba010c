//! The file that a backup is written to until it is whole.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use tempfile::NamedTempFile;

const PREFIX: &str = ".bunko-backup-";

/// Also removes those that killed backups left in the folder. A running backup holds a lock on its own.
pub fn create(folder: &Path) -> io::Result<NamedTempFile> {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let is_left = entry.file_name().as_encoded_bytes().starts_with(PREFIX.as_bytes())
            && File::open(entry.path()).is_ok_and(|file| file.try_lock().is_ok());
        if is_left && let Err(error) = fs::remove_file(entry.path()) {
            tracing::warn!("cannot remove {}: {error}", entry.path().display());
        }
    }
    let partial = NamedTempFile::with_prefix_in(PREFIX, folder)?;
    // A network folder may have no locks. Then no file there is taken for a leftover.
    let _ = partial.as_file().lock();
    Ok(partial)
}
