//! An open repository: what every route, job and command works with.
//! Every wing may use it, and it names what each keeps in memory.

use std::fs;
use std::sync::Arc;

use anyhow::Context;

use crate::exchange::lookup::Paces;
use crate::exchange::moving_in::proof::OwnRoutes;
use crate::exchange::researchmap::client::TokenCache;
use crate::platform::clock::Clock;
use crate::platform::config::{self, Config};
use crate::platform::disk::{self, Reserve};
use crate::platform::error::Result;
use crate::platform::leases::Leases;
use crate::platform::metrics::Metrics;
use crate::platform::rate_limit::RateLimits;
use crate::platform::redis::Redis;
use crate::platform::storage::Blobs;
use crate::program::backups::copy::Since;
use crate::program::{address, first_start, relocation};
use crate::reading::covers::Covers;
use crate::reading::desk::Verdicts;
use crate::reading::listings::{ItemCounts, TopPages};
use crate::reading::oai::harvests::Harvests;
use crate::reading::pages::{Frames, ItemPages, KeptContents};
use crate::reading::search::Search;
use crate::reading::usage::Meter;
use crate::records::accounts::sign_on::KeyCache;
use crate::records::files::{UnderWay, ownership};
use crate::records::items::json::ItemJson;
use crate::records::items::kept::Charge;
use crate::site::credentials::Remembered;
use crate::site::db::Db;
use crate::site::mail;
use crate::site::policy::{Actor, Viewer};
use crate::site::settings::KeptAddress;

pub struct App {
    pub config: Arc<Config>,
    pub db: Db,
    pub blobs: Blobs,
    pub reserve: Arc<Reserve>,
    pub rate_limits: RateLimits,
    pub metrics: Metrics,
    pub leases: Leases,
    pub search: Search,
    pub usage: Meter,
    pub credentials: Remembered,
    pub frames: Frames,
    pub item_pages: ItemPages,
    pub contents: KeptContents,
    pub item_json: ItemJson,
    pub irdb_verdicts: Verdicts,
    pub item_counts: ItemCounts,
    pub top_pages: TopPages,
    pub uploads: UnderWay,
    pub covers: Covers,
    pub sign_on_keys: KeyCache,
    pub harvests: Harvests,
    pub lookup_paces: Paces,
    pub researchmap_token: TokenCache,
}

impl App {
    /// What `actor` may see right now.
    pub async fn viewer(&self, actor: Actor) -> Result<Viewer> {
        Ok(Viewer::new(actor, self.db.site().await?, self.db.today()))
    }

    /// Whether Bunko itself answers at this path.
    pub fn uses_path(&self, path: &str) -> bool {
        crate::program::server::is_own_path(path)
    }
}

/// The site's own routes, to be asked with no connection.
pub async fn own_routes(app: &Arc<App>) -> OwnRoutes {
    crate::program::server::in_process::routes(app.clone()).await
}

/// Sets up whatever the data folder lacks.
pub async fn open(config: Config, clock: Clock) -> anyhow::Result<Arc<App>> {
    let data = config.data.clone();
    assemble(config, clock)
        .await
        .with_context(|| format!("cannot open the site in {}", data.display()))
}

async fn assemble(config: Config, clock: Clock) -> anyhow::Result<Arc<App>> {
    create_data_folder(&config)?;
    mail::check_settings(&config)?;
    let config = Arc::new(config);
    // SQLite needs a little room even to be read.
    let reserve = Reserve::of(&config);
    let _loan = reserve.lend();
    let db = Db::open(config.clone(), clock.clone()).await?;
    first_start::set_up(&db).await?;
    // Before the tenant, which a copy must not share.
    relocation::notice(&db, &config, Since::Unknown).await?;
    let tenant = db.tenant().await?;
    let redis =
        config.redis_url.as_deref().map(|url| Redis::open(url, &config, &tenant).map(Arc::new));
    let redis = redis.transpose()?;
    let charge = Charge::of(db.read()).await?;
    let mut app = App {
        reserve,
        leases: Leases::new(redis.clone(), &tenant, clock),
        db,
        blobs: Blobs::open(&config)?,
        metrics: Metrics::new(None)?,
        rate_limits: RateLimits::open(&config, redis, &tenant)?,
        search: Search::new(&config, &tenant)?,
        usage: Meter::new(&tenant),
        credentials: Remembered::default(),
        frames: Frames::default(),
        item_pages: ItemPages::new(charge),
        contents: KeptContents::default(),
        item_json: ItemJson::new(charge),
        irdb_verdicts: Verdicts::default(),
        item_counts: ItemCounts::default(),
        top_pages: TopPages::default(),
        uploads: UnderWay::default(),
        covers: Covers::default(),
        sign_on_keys: KeyCache::default(),
        harvests: Harvests::default(),
        lookup_paces: Paces::default(),
        researchmap_token: TokenCache::default(),
        config,
    };
    ownership::refuse_foreign_store(&app).await?;
    let site = app.db.site().await?;
    if site.settings.get::<KeptAddress>()?.0.is_none() {
        address::keep_operators(&app.db).await;
    }
    app.config = site.config.clone();
    Ok(Arc::new(app))
}

pub fn create_data_folder(config: &Config) -> std::io::Result<()> {
    // It holds closed files and password hashes.
    disk::make_private_folder(&config.data)?;
    let settings = config.data.join(config::FILE_NAME);
    if !settings.exists() {
        fs::write(settings, config::TEMPLATE)?;
    }
    Ok(())
}
