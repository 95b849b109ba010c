//! Notices a database that was copied past Bunko, as by `cp`, `pg_dump` or a clone of its disk. Its
//! original may still run, so it is a copy until an administrator says that it is the live site.

use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::{env, fs};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::backups::copy::{self, Since};
use crate::platform::config::Config;
use crate::platform::error::Result;
use crate::site::db::Db;
use crate::site::db::state::database_id;
use crate::site::settings::{self, Setting};

/// Where the database was last opened. On PostgreSQL it has no folder or machine, since nodes differ in those.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct Location {
    database: String,
    whereabouts: String,
    folder: Option<String>,
    device: Option<u64>,
    machine: Option<String>,
}

impl Setting for Location {
    const NAME: &'static str = "location";
}

#[derive(Debug, PartialEq)]
enum Change {
    None,
    /// To another disk. An older copy that stands in for a lost original looks the same.
    Moved,
    Copied,
}

impl Location {
    fn change_from(&self, last: &Self) -> Change {
        let machines = self.machine.as_ref().zip(last.machine.as_ref());
        // A restore gives the database a new id, and marks it as a copy by itself.
        if self.database != last.database {
            Change::None
        } else if machines.is_some_and(|(now, then)| now != then) {
            Change::Copied
        } else if self.whereabouts == last.whereabouts {
            Change::None
        } else if machines.is_some() && self.has_left(last) {
            Change::Moved
        } else {
            Change::Copied
        }
    }

    /// Whether the earlier folder is gone, or is now a link to this one or its mount point.
    fn has_left(&self, last: &Self) -> bool {
        let (Some(now), Some(then)) = (&self.folder, &last.folder) else { return false };
        if now == then {
            return last.device.is_some() && self.device != last.device;
        }
        let identity = |path| fs::metadata(path).ok().map(|folder| (folder.dev(), folder.ino()));
        matches!(Path::new(then).try_exists(), Ok(false))
            || identity(then).is_some_and(|then| Some(then) == identity(now))
    }
}

/// None in a container, whose id may change with each start or image. The id itself is confidential.
fn machine() -> Option<String> {
    let marks = ["/.dockerenv", "/run/.containerenv"].map(Path::new);
    let variables = ["container", "KUBERNETES_SERVICE_HOST"].map(env::var_os);
    if marks.iter().any(|mark| mark.exists()) || variables.iter().any(Option::is_some) {
        return None;
    }
    let id = fs::read_to_string("/etc/machine-id").ok().filter(|id| !id.trim().is_empty())?;
    Some(hex::encode(Sha256::digest(format!("bunko {}", id.trim()))))
}

/// `since` is what the operator knows of the original, should this turn out to be a copy.
pub async fn notice(db: &Db, config: &Config, since: Since) -> Result<()> {
    let last: Location = settings::read(db.read()).await?;
    let folder = fs::canonicalize(&config.data)?;
    let is_local = config.database_url.is_none();
    let now = Location {
        database: database_id(db.read()).await?,
        whereabouts: db.physical_place().await?,
        folder: is_local.then(|| folder.display().to_string()),
        device: is_local.then_some(folder.metadata()?.dev()),
        machine: machine().filter(|_| is_local),
    };
    if now == last {
        return Ok(());
    }
    let change = now.change_from(&last);
    let saving = async {
        let tx = db.write().await?;
        // Another node may have been first.
        if settings::read::<Location>(&tx).await? == now {
            return Ok(());
        }
        settings::put(&tx, &now).await?;
        match change {
            Change::None => {}
            Change::Moved => copy::keep_clear(&tx, since, chrono::Utc::now()).await?,
            Change::Copied => {
                tracing::warn!(
                    "the database was copied here. If its original has stopped, run `bunko go-live`"
                );
                let original = last.folder.as_ref().filter(|_| last.folder != now.folder);
                copy::set_apart_by_hand(&tx, config, since, original.map(Path::new)).await?;
            }
        }
        if change != Change::None {
            tx.reload_site().await?;
        }
        tx.commit().await
    };
    match Box::pin(saving).await {
        // The site has to open on a full disk too.
        Err(error) if change == Change::None => {
            tracing::warn!("cannot note where the database is: {error}");
            Ok(())
        }
        saved => saved,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clone_of_the_disk_is_told_by_its_machine_and_a_container_is_not() {
        let on = |id: Option<&str>| Location { machine: id.map(Into::into), ..Location::default() };
        assert_eq!(on(Some("b")).change_from(&on(Some("a"))), Change::Copied);
        for (now, last) in
            [(Some("a"), Some("a")), (None, Some("a")), (Some("a"), None), (None, None)]
        {
            assert_eq!(on(now).change_from(&on(last)), Change::None);
        }
    }

    #[test]
    fn a_new_file_is_a_move_only_on_a_known_machine_that_has_no_original() {
        let disk = tempfile::TempDir::new().unwrap();
        for name in ["new", "running"] {
            fs::create_dir(disk.path().join(name)).unwrap();
        }
        std::os::unix::fs::symlink("new", disk.path().join("linked")).unwrap();
        for (earlier, device, on_known_machine) in [
            ("gone", 1, Change::Moved),
            ("linked", 1, Change::Moved),
            ("new", 1, Change::Moved),
            ("new", 2, Change::Copied),
            ("running", 1, Change::Copied),
        ] {
            let change = |machine: Option<&str>| {
                let at = |name, device, inode: &str| Location {
                    database: String::new(),
                    whereabouts: inode.into(),
                    folder: Some(disk.path().join(name).display().to_string()),
                    device: Some(device),
                    machine: machine.map(Into::into),
                };
                at("new", 2, "20").change_from(&at(earlier, device, "10"))
            };
            assert_eq!((change(Some("a")), change(None)), (on_known_machine, Change::Copied));
        }
    }
}
