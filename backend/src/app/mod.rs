//! An open repository: what every route, job and command works with.

mod first_start;
pub mod snapshot;

use std::fs;
use std::sync::Arc;

use anyhow::Context;

use crate::clock::Clock;
use crate::config::{self, Config};
use crate::covers::Covers;
use crate::db::{Db, LoadSite};
use crate::error::Result;
use crate::files::Blobs;
use crate::indexes::ItemCounts;
use crate::leases::Leases;
use crate::oai::harvests::Harvests;
use crate::policy::{Actor, Viewer};
use crate::redis::Redis;
use crate::search::Search;

pub struct App {
    pub config: Arc<Config>,
    pub covers: Covers,
    pub index_counts: ItemCounts,
    pub db: Db,
    pub blobs: Blobs,
    pub search: Search,
    pub harvests: Harvests,
    pub usage: crate::usage::Meter,
    pub traffic: crate::traffic::Traffic,
    pub researchmap_token: crate::researchmap::client::TokenCache,
    pub leases: Leases,
}

impl App {
    /// Sets up whatever the data folder lacks.
    pub async fn open(config: Config, clock: Clock) -> anyhow::Result<Arc<Self>> {
        create_data_folder(&config)
            .with_context(|| format!("cannot set up the data folder {}", config.data.display()))?;
        crate::mail::check_settings(&config)?;
        let redis = config.redis_url.as_deref().map(Redis::open).transpose()?.map(Arc::new);
        let config = Arc::new(config);
        let load_site: LoadSite =
            |conn, config, revision| Box::pin(snapshot::load(conn, config, revision));
        let app = Self {
            covers: Covers::default(),
            index_counts: ItemCounts::default(),
            leases: Leases::new(redis.clone(), clock.clone()),
            db: Db::open(config.clone(), clock, load_site).await?,
            blobs: Blobs::open(&config)?,
            search: Search::new(&config)?,
            harvests: Harvests::default(),
            usage: crate::usage::Meter::default(),
            traffic: crate::traffic::Traffic::open(&config, redis)?,
            researchmap_token: Default::default(),
            config,
        };
        first_start::set_up(&app.db).await?;
        Ok(Arc::new(app))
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
