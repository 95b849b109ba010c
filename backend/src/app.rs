//! An open repository: what every route, job and command works with. `assembly` makes it.

use std::any::Any;
use std::fs;
use std::sync::Arc;

use crate::config::{self, Config};
use crate::db::Db;
use crate::error::Result;
use crate::leases::Leases;
use crate::policy::{Actor, Viewer};
use crate::room::Reserve;
use crate::storage::Blobs;
use crate::traffic::Traffic;

pub struct App {
    pub config: Arc<Config>,
    pub db: Db,
    pub blobs: Blobs,
    pub reserve: Arc<Reserve>,
    pub traffic: Traffic,
    pub leases: Leases,
}

impl App {
    /// What a feature keeps in memory, such as its caches.
    pub fn part<T: Any>(&self) -> &T {
        self.db.parts.get()
    }

    /// What `actor` may see right now.
    pub async fn viewer(&self, actor: Actor) -> Result<Viewer> {
        Ok(Viewer { actor, site: self.db.site().await?, today: self.db.today() })
    }
}

pub fn create_data_folder(config: &Config) -> std::io::Result<()> {
    let mut folder = fs::DirBuilder::new();
    // It holds closed files and password hashes.
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut folder, 0o700);
    folder.recursive(true).create(&config.data)?;
    let settings = config.data.join(config::FILE_NAME);
    if !settings.exists() {
        fs::write(settings, config::TEMPLATE)?;
    }
    Ok(())
}
