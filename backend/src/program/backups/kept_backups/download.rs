//! A kept backup as the one zip file that `bunko backup` would have written, but for the keys
//! of outside services. No browser is ever given those.

use std::fs::File;
use std::io::{self, Read, Write};

use bunko_shared::Message;
use bunko_shared::backups::Backup;
use futures_util::TryStreamExt;
use serde_json::json;
use tokio::runtime::Handle;
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::shelf::{FileList, Shelf};
use crate::exchange::researchmap;
use crate::platform::config;
use crate::platform::error::{Error, Result};
use crate::program::backups::backup;

const SETTINGS: &str = "tables/settings.jsonl";
/// The settings that can hold a password or a key. `mail_from` is of use only with `smtp_url`.
const WITH_KEYS: [&str; 6] =
    ["database_url", "redis_url", "meilisearch_url", "meilisearch_key", "smtp_url", "mail_from"];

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
            let name = entry.name()?.into_owned();
            zip.start_file(&name, SimpleFileOptions::default().large_file(true))?;
            match name.as_str() {
                config::FILE_NAME => zip.write_all(operators_settings(entry)?.as_bytes())?,
                SETTINGS => zip.write_all(administrators_settings(entry)?.as_bytes())?,
                _ => _ = io::copy(&mut entry, &mut zip)?,
            }
        }
        for (sha256, size) in &self.files {
            backup::start_file(&mut zip, sha256)?;
            // A damaged file goes along, and the restore names it.
            let mut chunks = self.runtime.block_on(self.shelf.blobs.read(sha256, 0..*size))?;
            while let Some(chunk) = self.runtime.block_on(chunks.try_next())? {
                zip.write_all(&chunk)?;
            }
        }
        zip.finish()?;
        Ok(())
    }
}

/// Its comments go too, since one may hold a password that was once in use.
fn operators_settings(file: impl Read) -> anyhow::Result<String> {
    let text = io::read_to_string(file)?;
    let mut settings: toml::Table = text.trim_start_matches('\u{FEFF}').parse().unwrap_or_default();
    settings.retain(|name, _| !WITH_KEYS.contains(&name));
    Ok(format!("{settings}\n{}", config::TEMPLATE))
}

fn administrators_settings(rows: impl Read) -> anyhow::Result<String> {
    let mut kept = String::new();
    for row in io::read_to_string(rows)?.lines() {
        let (name, value): (String, String) = serde_json::from_str(row)?;
        let value = researchmap::without_key(&name, value)?;
        kept += &format!("{}\n", json!([name, value]));
    }
    Ok(kept)
}
