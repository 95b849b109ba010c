//! Removes stored bytes that nothing names. Each is first noted, and goes only if it is still an
//! orphan a grace period later.

use std::collections::HashSet;
use std::path::Path;
use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect};
use tokio::time::timeout;

use super::entities::{orphan, upload};
use super::{ownership, partial};
use crate::app::App;
use crate::platform::clock::instant;
use crate::platform::error::{Error, Result};
use crate::records::accounts::users;
use crate::records::items::{revisions, saves};
use crate::records::{site_pages, workflow};
use crate::site::db::{Conn, state};

const GRACE: TimeDelta = TimeDelta::days(30);
const LEFTOVERS_KEPT: TimeDelta = TimeDelta::days(2);
const ITEMS_PER_READ: usize = 2000;
const BLOBS_PER_WRITE: usize = 50;
/// Less than PostgreSQL lets the holder of the write lock stay silent.
const LONGEST_REMOVAL: Duration = Duration::from_secs(20);

/// Collects every word that looks like a checksum, so that a new kind of reference cannot be
/// overlooked.
fn checksums_in(texts: Vec<String>, found: &mut HashSet<String>) {
    let words = texts.iter().flat_map(|text| text.split(|c: char| !c.is_ascii_hexdigit()));
    found.extend(words.filter(|word| word.len() == 64).map(str::to_owned));
}

/// What is named by recent uploads and drafts, by the site's own files, and by any version of the items changed after `revision`.
async fn named(conn: &Conn, revision: i64, recent: DateTime<Utc>) -> Result<HashSet<String>> {
    let uploads = upload::Entity::find()
        .filter(upload::Column::CreatedAt.gt(recent.timestamp_millis()))
        .select_only()
        .column(upload::Column::Sha256);
    let mut found = HashSet::from_iter(uploads.into_tuple::<String>().all(conn).await?);
    checksums_in(workflow::store::recent_documents(conn, recent).await?, &mut found);
    found.extend(site_pages::files::all(conn).await?.into_iter().map(|file| file.sha256));
    for ids in revisions::ids_after(conn, revision).await?.chunks(ITEMS_PER_READ) {
        checksums_in(saves::file_lists_of(conn, ids).await?, &mut found);
    }
    Ok(found)
}

/// Gives the number of files removed.
pub async fn collect(app: &App) -> Result<usize> {
    if !ownership::owns_store(app).await? {
        return Ok(0);
    }
    partial::remove_abandoned(app).await?;
    let (db, recent) = (&app.db, app.db.now() - GRACE);
    let revision = db.revisions().await?.revision;
    let in_use = named(&db.frozen().await?, -1, recent).await?;
    let stored = app.blobs.list().await?.into_iter().map(|(sha256, _)| sha256);
    let mut orphans: HashSet<String> = stored.filter(|sha256| !in_use.contains(sha256)).collect();

    let (tx, mut due) = (db.write().await?, Vec::new());
    for orphan::Model { sha256, noted_at } in orphan::Entity::find().all(tx.conn()).await? {
        if !orphans.remove(&sha256) {
            orphan::Entity::delete_by_id(sha256).exec(tx.conn()).await?;
        } else if instant(noted_at) <= recent {
            due.push(sha256);
        }
    }
    let note = |sha256| orphan::Model { sha256, noted_at: tx.timestamp() };
    tx.insert_all::<orphan::ActiveModel>(orphans.into_iter().map(note).collect()).await?;
    // Files older than the database are never removed. They belong to another site, and a setting
    // points to the wrong place.
    let founded = users::founded(&tx).await?;
    tx.commit().await?;

    let mut removed = 0;
    for batch in due.chunks(BLOBS_PER_WRITE) {
        // Under the write lock, nothing can come to name a file between this look and its removal.
        let tx = db.write().await?;
        let in_use = named(&tx, revision, recent).await?;
        for sha256 in batch.iter().filter(|sha256| !in_use.contains(*sha256)) {
            // Shows that the lock is still held, and keeps it for the time of one removal.
            state::revision(&tx).await?;
            let removing = async {
                let is_due = (founded..recent).contains(&app.blobs.stored_at(sha256).await?);
                if is_due {
                    app.blobs.remove(sha256).await?;
                }
                Ok::<_, Error>(is_due)
            };
            if timeout(LONGEST_REMOVAL, removing).await.map_err(Error::unavailable)?? {
                let uploads =
                    upload::Entity::delete_many().filter(upload::Column::Sha256.eq(sha256));
                uploads.exec(tx.conn()).await?;
                orphan::Entity::delete_by_id(sha256).exec(tx.conn()).await?;
                removed += 1;
            }
        }
        tx.commit().await?;
    }
    Ok(removed)
}

/// Removes the temporary files that a killed process left on this machine.
pub fn remove_leftovers(app: &App) -> Result<()> {
    let oldest = app.db.now() - LEFTOVERS_KEPT;
    let is_leftover = |path: &Path| {
        path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".tmp"))
            && path
                .metadata()
                .and_then(|facts| facts.modified())
                .is_ok_and(|at| DateTime::<Utc>::from(at) < oldest)
    };
    for folder in [&app.config.data, &app.blobs.store.incoming] {
        for entry in std::fs::read_dir(folder)? {
            let path = entry?.path();
            if path.is_file() && is_leftover(&path) {
                std::fs::remove_file(path)?;
            }
        }
    }
    Ok(())
}
