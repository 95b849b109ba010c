//! The files of an earlier version. Closing a file closes its copies there, and what it replaced.
//!
//! This is worked out from the item's saves when the version is read, so it holds however the file
//! was closed, and a stored version never changes.

use std::path::Path;

use bunko_shared::ItemId;
use bunko_shared::files::ItemFile;
use chrono::NaiveDate;

use super::{Version, store};
use crate::platform::error::{Error, Result};
use crate::site::db::Conn;

/// The version, with each file as closed as later saves have made it.
pub async fn version(conn: &Conn, id: ItemId, number: i32, today: NaiveDate) -> Result<Version> {
    let mut version = store::find_version(conn, id, number).await?.ok_or_else(Error::not_found)?;
    let saves = store::files_since(conn, id, number).await?;
    for file in &mut version.files {
        follow_closures(file, &saves, today);
    }
    Ok(version)
}

/// `saves` begins with the one that `file` is from. The last setting that each successor had
/// counts: opening the present file again undoes its closing, but replacing it does not.
pub(super) fn follow_closures(file: &mut ItemFile, saves: &[Vec<ItemFile>], today: NaiveDate) {
    let own = file.clone();
    let (mut line, mut last_settings) = (vec![&own], Vec::new());
    for (before, after) in saves.iter().zip(saves.iter().skip(1)) {
        let mut next = Vec::from_iter(after.iter().filter(|other| other.sha256 == own.sha256));
        for old in line {
            let heirs = successors(old, before, after);
            if heirs.iter().all(|heir| heir.sha256 != old.sha256) {
                last_settings.push(old);
            }
            // A file that was taken out may be replaced in a later save.
            for heir in if heirs.is_empty() { vec![old] } else { heirs } {
                if !next.contains(&heir) {
                    next.push(heir);
                }
            }
        }
        line = next;
    }
    for later in last_settings.into_iter().chain(line) {
        if later.sha256 == own.sha256 || !later.leaves_earlier_open {
            file.narrow_to(later, today);
        }
    }
}

/// The files that stand in its place after a save. In doubt there are several, and any closes it.
pub(super) fn successors<'a>(
    old: &ItemFile,
    before: &[ItemFile],
    after: &'a [ItemFile],
) -> Vec<&'a ItemFile> {
    let is_new = |file: &ItemFile| {
        before.iter().all(|other| other.sha256 != file.sha256 && other.name != file.name)
    };
    let has_stem =
        |file: &ItemFile| Path::new(&file.name).file_stem() == Path::new(&old.name).file_stem();
    let is_same_kind =
        |file: &ItemFile| file.media_type == old.media_type || file.object_type == old.object_type;
    let likenesses: [&dyn Fn(&ItemFile) -> bool; 4] = [
        &|file| file.sha256 == old.sha256,
        &|file| file.name == old.name,
        &|file| is_new(file) && has_stem(file),
        &|file| is_new(file) && is_same_kind(file) && before.contains(old),
    ];
    let mut alike =
        likenesses.iter().map(|is| Vec::from_iter(after.iter().filter(|file| is(file))));
    alike.find(|files| !files.is_empty()).unwrap_or_default()
}
