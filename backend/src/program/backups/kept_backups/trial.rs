//! Proves a backup: restores its database into a scratch one, and reads every file.

use std::collections::{BTreeSet, HashMap};
use std::fs::File;

use anyhow::ensure;
use bunko_shared::backups::Backup;
use bunko_shared::{Finding, Message};
use zip::ZipArchive;

use super::shelf::{self, Shelf};
use super::{room, transfer};
use crate::app::App;
use crate::platform::config::Config;
use crate::platform::error::Result;
use crate::program::backups::copy::{self, Since};
use crate::program::operations::named_files::{Condition, NamedFiles};
use crate::program::operations::verify::FAULTS_KEPT;
use crate::records::items;
use crate::site::db::Db;

/// The room that a scratch database needs for each byte of rows: the rows and their indexes,
/// once in SQLite's log and once in its file.
const ROOM_PER_BYTE: u64 = 4;

const NOT_RESTORED: Message = Message::new(
    "backup_not_restored",
    "バックアップのデータベースを復元できません: {detail}",
    "The backup's database cannot be restored: {detail}",
);

#[derive(Default)]
pub struct Verdict {
    pub faults: Vec<Finding>,
    /// The files on the shelf that do not match their checksums.
    pub damaged: BTreeSet<String>,
}

/// An error means that the trial could not be made, and says nothing against the backup.
pub async fn judge(app: &App, shelf: &Shelf, backup: &Backup) -> Result<Verdict> {
    let restored = match ZipArchive::new(shelf.dump(backup.id).await?) {
        Ok(mut zip) => {
            let scratch = shelf::scratch(&app.config);
            let rows = zip.decompressed_size().unwrap_or_default() as u64;
            room::require(&scratch, rows.saturating_mul(ROOM_PER_BYTE))?;
            let folder = tempfile::tempdir_in(scratch)?;
            // None of the site's settings, so this is SQLite and knows no service.
            let config = Config { data: folder.path().to_owned(), ..Config::default() };
            Box::pin(restore(&config, &mut zip, backup)).await
        }
        Err(error) => Err(error.into()),
    };
    let named = match restored {
        Ok(named) => named,
        Err(error) => {
            let faults = vec![NOT_RESTORED.with("detail", format!("{error:#}"))];
            return Ok(Verdict { faults, ..Verdict::default() });
        }
    };

    let (held, mut conditions) = (shelf.held().await?, HashMap::new());
    for sha256 in shelf.file_list(backup.id).await?.into_keys() {
        let Some(size) = held.get(&sha256) else { continue };
        let condition = transfer::check(&shelf.blobs, &sha256, *size).await?;
        conditions.insert(sha256, condition);
    }
    let faults = named.faults(&conditions).into_iter().take(FAULTS_KEPT).collect();
    conditions.retain(|_, condition| *condition != Condition::Sound);
    Ok(Verdict { faults, damaged: conditions.into_keys().collect() })
}

/// Gives the files that the restored database names.
async fn restore(
    config: &Config,
    zip: &mut ZipArchive<File>,
    backup: &Backup,
) -> anyhow::Result<NamedFiles> {
    let mut named = NamedFiles::default();
    Db::restore(config, zip, async |conn, _| {
        copy::set_apart(conn, Since::Unknown, backup.at).await?;
        let items = items::store::count(conn).await?;
        ensure!(items == backup.items, "it has {items} items of {}", backup.items);
        named = NamedFiles::read(conn).await?;
        Ok(())
    })
    .await?;
    Ok(named)
}
