//! Removes the backups beyond the number that is kept, and the files that only they named.

use std::collections::HashSet;

use anyhow::Context;
use bunko_shared::backups::Backup;

use super::shelf::{RECORD, Shelf, part, part_of};
use crate::platform::error::Result;

/// Of backups that come latest first. Only a sound one pushes out a sound one. Faulty ones are
/// counted apart, since they may hold the only copy of the latest work.
pub fn to_keep(backups: &[Backup], number: u32) -> Vec<i64> {
    let (mut sound, mut faulty, mut kept) = (0, 0, Vec::new());
    for backup in backups {
        if sound == number {
            break;
        }
        let count = if backup.faults.is_empty() { &mut sound } else { &mut faulty };
        *count += 1;
        kept.extend((*count <= number).then_some(backup.id));
    }
    kept
}

/// It also removes what unfinished backups left. If it is killed, every backup that remains is whole.
pub async fn prune(shelf: &Shelf, number: u32) -> Result<()> {
    let (kept, objects) =
        (to_keep(&shelf.backups().await?, number), shelf.store.top().await?.objects);
    for object in objects {
        if let Some((id, _)) =
            part_of(object.location.as_ref()).filter(|(id, _)| !kept.contains(id))
        {
            shelf.store.remove(&part(id, RECORD)).await?;
            shelf.store.remove(&object.location).await?;
        }
    }
    let mut named = HashSet::new();
    for id in kept {
        let files = shelf.file_list(id).await;
        named.extend(
            files.with_context(|| format!("cannot read the file list of backup {id}"))?.into_keys(),
        );
    }
    for sha256 in shelf.held().await?.into_keys().filter(|sha256| !named.contains(sha256)) {
        shelf.blobs.remove(&sha256).await?;
    }
    Ok(())
}
