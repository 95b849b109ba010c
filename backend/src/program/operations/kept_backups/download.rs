//! A kept backup as the one zip file that `bunko backup` would have written.

use std::fs::File;
use std::io::{self, Write};

use bunko_shared::Message;
use bunko_shared::backups::Backup;
use tokio::runtime::Handle;
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::shelf::{FileList, Shelf};
use crate::platform::error::{Error, Result};
use crate::program::operations::{backup, named_files};

const FILES_GONE: Message = Message::new(
    "backup_files_gone",
    "このバックアップのファイルのうち {count} 件が保存先にありません。新しくバックアップを取ってください",
    "{count} of this backup's files are gone from its place. Take a new backup",
);

pub struct Archive {
    shelf: Shelf,
    dump: ZipArchive<File>,
    files: FileList,
    runtime: Handle,
}

impl Archive {
    /// A backup that is listed as sound is given whole or not at all.
    pub async fn open(shelf: Shelf, backup: &Backup) -> Result<Self> {
        let (named, mut files) = (shelf.file_list(backup.id).await?, shelf.held().await?);
        files.retain(|sha256, _| named.contains_key(sha256));
        if backup.faults.is_empty() && files.len() < named.len() {
            return Err(Error::conflict(FILES_GONE.with("count", named.len() - files.len())));
        }
        let dump = ZipArchive::new(shelf.dump(backup.id).await?).map_err(Error::internal)?;
        Ok(Self { shelf, dump, files, runtime: Handle::current() })
    }

    /// Blocks, so it needs a thread of its own.
    pub fn write(mut self, output: impl Write) -> anyhow::Result<()> {
        let mut zip = ZipWriter::new_stream(output);
        for position in 0..self.dump.len() {
            let mut entry = self.dump.by_index(position)?;
            zip.start_file(entry.name()?, SimpleFileOptions::default().large_file(true))?;
            io::copy(&mut entry, &mut zip)?;
        }
        for (sha256, size) in &self.files {
            backup::start_file(&mut zip, sha256)?;
            // A damaged file goes along, and the restore names it.
            self.runtime.block_on(named_files::copy(&self.shelf.blobs, sha256, *size, &mut zip))?;
        }
        zip.finish()?;
        Ok(())
    }
}
