//! Notices a database that was copied past Bunko, as by `cp`, `pg_dump` or a clone of its disk. Its
//! original may still run, so it is a copy until an administrator says that it is the live site.

use std::path::Path;
use std::{env, fs};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::platform::config::Config;
use crate::platform::error::Result;
use crate::site::db::Db;
use crate::site::db::state::database_id;
use crate::site::settings::{self, Setting, Standing};

/// Where the database was last opened. On PostgreSQL it has no folder or machine, since nodes differ in those.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct Location {
    database: String,
    whereabouts: String,
    folder: Option<String>,
    machine: Option<String>,
}

impl Setting for Location {
    const NAME: &'static str = "location";
}

impl Location {
    fn may_be_copy_of(&self, last: &Self) -> bool {
        let machines = self.machine.as_ref().zip(last.machine.as_ref());
        let is_gone = |folder: &String| matches!(Path::new(folder).try_exists(), Ok(false));
        let has_moved = self.machine == last.machine && last.folder.as_ref().is_some_and(is_gone);
        // A restore gives the database a new id, and marks it as a copy by itself.
        self.database == last.database
            && (machines.is_some_and(|(now, then)| now != then)
                || self.whereabouts != last.whereabouts && !has_moved)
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

pub async fn notice(db: &Db, config: &Config) -> Result<()> {
    let last: Location = settings::read(db.read()).await?;
    let folder = fs::canonicalize(&config.data)?.display().to_string();
    let is_local = config.database_url.is_none();
    let now = Location {
        database: database_id(db.read()).await?,
        whereabouts: db.whereabouts().await?,
        folder: is_local.then_some(folder),
        machine: machine().filter(|_| is_local),
    };
    if now == last {
        return Ok(());
    }
    let is_copy = now.may_be_copy_of(&last);
    match save(db, &now, is_copy).await {
        // The site has to open on a full disk too.
        Err(error) if !is_copy => tracing::warn!("cannot note where the database is: {error}"),
        saved => saved?,
    }
    Ok(())
}

async fn save(db: &Db, location: &Location, is_copy: bool) -> Result<()> {
    let tx = db.write().await?;
    settings::put(&tx, location).await?;
    if is_copy {
        tracing::warn!(
            "the database was copied here. If its original has stopped, run `bunko go-live`"
        );
        settings::store(&tx, &Standing::Copy).await?;
    }
    tx.commit().await
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clone_of_the_disk_is_told_by_its_machine_and_a_container_is_not() {
        let on = |id: Option<&str>| Location { machine: id.map(Into::into), ..Location::default() };
        assert!(on(Some("b")).may_be_copy_of(&on(Some("a"))));
        for (now, last) in
            [(Some("a"), Some("a")), (None, Some("a")), (Some("a"), None), (None, None)]
        {
            assert!(!on(now).may_be_copy_of(&on(last)));
        }
    }
}
