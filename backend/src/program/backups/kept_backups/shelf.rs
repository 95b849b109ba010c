//! One site's backups, in a folder or a bucket.
//!
//! Backup 12 is `12.dump` (the database and the settings), `12.files` (its checksums) and
//! `12.json`. The last is written last and removed first, so a backup without it is none. The
//! bytes are in `files/`, which all the backups share. `closures/` is the record of what was closed since.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::PathBuf;

use bunko_shared::Message;
use bunko_shared::backups::Backup;
use object_store::path::Path;
use sha2::{Digest, Sha256};

use crate::app::App;
use crate::platform::config::Config;
use crate::platform::disk::make_folder;
use crate::platform::error::Result;
use crate::platform::place::Place;
use crate::platform::storage::{Blobs, Store};
use crate::site::db::state::database_id;

pub const RECORD: &str = "json";
pub const DUMP: &str = "dump";
pub const FILE_LIST: &str = "files";
const FILES: &str = "files";
const DEFAULT_FOLDER: &str = "backups";

const RECORD_DAMAGED: Message = Message::new(
    "backup_record_damaged",
    "このバックアップの記録が壊れています",
    "The record of this backup is damaged",
);

/// Sizes by checksum.
pub type FileList = BTreeMap<String, u64>;

pub struct Shelf {
    pub store: Store,
    pub blobs: Blobs,
}

pub fn part(id: i64, ending: &str) -> Path {
    format!("{id}.{ending}").into()
}

/// The backup that an object is part of, and which part.
pub fn part_of(name: &str) -> Option<(i64, &str)> {
    let (id, ending) = name.split_once('.')?;
    Some((id.parse().ok()?, ending)).filter(|_| [RECORD, DUMP, FILE_LIST].contains(&ending))
}

/// Where the sites' folders are.
pub fn all_sites(config: &Config) -> Result<Place> {
    Ok(match Place::parse(config.backup_to.as_deref().unwrap_or(DEFAULT_FOLDER))? {
        Place::Folder(folder) => Place::Folder(std::path::absolute(config.data.join(folder))?),
        bucket => bucket,
    })
}

/// Whether a copy of the data folder would keep its backups in the same place.
pub fn may_be_shared(config: &Config) -> bool {
    config.backup_to.is_some() || config.data.join(DEFAULT_FOLDER).is_symlink()
}

/// Named after the database, whose id a restore changes. A copy made by hand keeps the id, so
/// outside the data folder the name also tells where the database lies. So neither another site
/// nor a copy of this one can touch these backups.
pub async fn place(app: &App) -> Result<Place> {
    let mut site = database_id(app.db.read()).await?;
    if may_be_shared(&app.config) {
        site = hex::encode(Sha256::digest(site + &app.db.whereabouts().await?));
    }
    Ok(all_sites(&app.config)?.join(&format!("site-{site:.12}")))
}

/// Where a trial restore, and whatever is on its way to or from a bucket, is written.
pub fn scratch(config: &Config) -> PathBuf {
    config.data.join("backup-scratch")
}

/// The site's folder, for what is kept beside the backups. A folder that the operator has set is
/// made only by a backup, which knows whether its disk is there.
pub async fn own_store(app: &App) -> Result<Option<Store>> {
    let place = place(app).await?;
    match &place {
        Place::Folder(folder) if app.config.backup_to.is_none() => {
            make_folder(&app.config, folder)?
        }
        Place::Folder(folder) if !folder.try_exists()? => return Ok(None),
        _ => {}
    }
    Ok(Some(Store::at(&place, &scratch(&app.config))?))
}

impl Shelf {
    pub fn at(place: &Place, scratch: &std::path::Path) -> Result<Self> {
        let blobs = Blobs::of(Store::at(&place.join(FILES), scratch)?);
        Ok(Self { store: Store::at(place, scratch)?, blobs })
    }

    /// None until the first backup has made its folder.
    pub async fn of(app: &App) -> Result<Option<Self>> {
        let (place, scratch) = (place(app).await?, scratch(&app.config));
        match &place {
            Place::Folder(folder) if !folder.join(FILES).try_exists()? => return Ok(None),
            Place::Folder(_) => {}
            Place::Bucket(_) => make_folder(&app.config, &scratch)?,
        }
        Self::at(&place, &scratch).map(Some)
    }

    /// Makes the folders, and clears them of what a killed backup left. Only for the holder of the lease.
    pub async fn prepare(app: &App) -> Result<Self> {
        let (place, scratch) = (place(app).await?, scratch(&app.config));
        if let Place::Folder(folder) = &place {
            make_folder(&app.config, &folder.join(FILES))?;
        }
        let shelf = Self::at(&place, &scratch)?;
        for folder in [&scratch, &shelf.store.incoming, &shelf.blobs.store.incoming] {
            if folder.try_exists()? {
                fs::remove_dir_all(folder)?;
            }
            make_folder(&app.config, folder)?;
        }
        Ok(shelf)
    }

    /// The finished backups, latest first.
    pub async fn backups(&self) -> Result<Vec<Backup>> {
        let mut backups = Vec::new();
        for object in self.store.top().await?.objects {
            let Some((id, RECORD)) = part_of(object.location.as_ref()) else { continue };
            let Some(record) = self.store.find(&object.location).await? else { continue };
            let backup = serde_json::from_slice(&record).unwrap_or_else(|_| Backup {
                at: object.last_modified,
                faults: vec![RECORD_DAMAGED.into()],
                ..Backup::default()
            });
            backups.push(Backup { id, ..backup });
        }
        backups.sort_by_key(|backup| -backup.id);
        Ok(backups)
    }

    pub async fn record(&self, backup: &Backup) -> Result<()> {
        self.store.put(&part(backup.id, RECORD), serde_json::to_vec_pretty(backup)?.into()).await
    }

    pub async fn dump(&self, id: i64) -> Result<File> {
        self.store.file(&part(id, DUMP)).await
    }

    pub async fn file_list(&self, id: i64) -> Result<FileList> {
        Ok(serde_json::from_slice(&self.store.bytes(&part(id, FILE_LIST)).await?)?)
    }

    /// The files that are there now, whichever backup they belong to.
    pub async fn held(&self) -> Result<FileList> {
        Ok(self.blobs.list().await?.into_iter().collect())
    }
}
