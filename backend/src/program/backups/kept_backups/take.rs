//! Takes one backup: the database, then the files that the shelf lacks.

use std::collections::{BTreeSet, HashMap};

use bunko_shared::backups::Backup;
use zip::ZipWriter;

use super::room::{self, Bounded};
use super::shelf::{DUMP, FILE_LIST, FileList, Shelf, part};
use super::transfer;
use crate::app::App;
use crate::platform::error::Result;
use crate::platform::place::Place;
use crate::program::backups::backup;
use crate::program::operations::named_files::Condition;
use crate::program::operations::verify::FAULTS_KEPT;
use crate::records::items;

/// `damaged` are the files on the shelf that a trial found fault with, and that are copied again.
pub async fn take(app: &App, shelf: &Shelf, id: i64, damaged: &BTreeSet<String>) -> Result<Backup> {
    let (at, conn) = (app.db.now(), app.db.frozen().await?);
    let items = items::store::count(&conn).await?;
    let mut dump = shelf.store.spool()?;
    let mut file = Bounded::new(dump.reopen()?, &shelf.store.incoming)?;
    let writing = async {
        let mut zip = ZipWriter::new(&mut file);
        let named = backup::write_database(app, conn, &mut zip).await?;
        zip.finish()?;
        anyhow::Ok(named)
    };
    let written = writing.await;
    // First, since a lack of room is then the cause of any failure to write.
    dump.size = file.size()?;
    let (named, dump_bytes) = (written?, dump.size);

    // Listed after the dump: a file is stored before the row that names it, so none is missed.
    let stored: FileList = app.blobs.list().await?.into_iter().collect();
    let mut files = shelf.held().await?;
    // A file that the site has lost stays in its backups for as long as an item names it.
    files.retain(|sha256, _| {
        !damaged.contains(sha256) && (stored.contains_key(sha256) || named.has(sha256))
    });
    let mut new = stored;
    new.retain(|sha256, size| files.get(sha256) != Some(size));

    let (mut conditions, mut new_files) = (HashMap::new(), 0);
    let links = takes_links(app, shelf);
    if !links && let Some(folder) = &shelf.store.folder {
        room::require(folder, new.values().sum())?;
    }
    for (sha256, size) in new {
        let condition = shelve(app, shelf, &sha256, size, links).await?;
        if condition == Condition::Sound {
            files.insert(sha256, size);
            new_files += 1;
        } else {
            conditions.insert(sha256, condition);
        }
    }
    conditions.extend(files.keys().map(|sha256| (sha256.clone(), Condition::Sound)));

    let backup = Backup {
        id,
        at,
        items,
        files: files.len() as u64,
        new_files,
        bytes: dump_bytes + files.values().sum::<u64>(),
        faults: named.faults(&conditions).into_iter().take(FAULTS_KEPT).collect(),
    };
    let list = serde_json::to_vec(&files)?;
    room::require(&shelf.store.incoming, list.len() as u64)?;
    shelf.store.keep(dump, &part(id, DUMP)).await?;
    shelf.store.put(&part(id, FILE_LIST), list.into()).await?;
    shelf.record(&backup).await?;
    Ok(backup)
}

/// In the data folder, copies would double the site's size and still be lost with its disk. A
/// folder that the operator has set gets real copies.
fn takes_links(app: &App, shelf: &Shelf) -> bool {
    let [own, kept] =
        [&app.blobs, &shelf.blobs].map(|blobs| blobs.store.folder.clone().map(Place::Folder));
    app.config.backup_to.is_none()
        && own.zip(kept).is_some_and(|(own, kept)| own.shares_disk_with(&kept))
}

async fn shelve(
    app: &App,
    shelf: &Shelf,
    sha256: &str,
    size: u64,
    links: bool,
) -> Result<Condition> {
    if links && let Some(condition) = transfer::link(&app.blobs, &shelf.blobs, sha256, size).await?
    {
        return Ok(condition);
    }
    room::require(&shelf.blobs.store.incoming, size)?;
    transfer::copy(&app.blobs, &shelf.blobs, sha256, size).await
}
