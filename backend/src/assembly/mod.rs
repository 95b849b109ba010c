//! Puts a repository together from its features, so that nothing below them has to name one.

mod first_start;
mod followers;
mod snapshot;

use std::sync::Arc;

use anyhow::Context;

use crate::app::{App, create_data_folder};
use crate::clock::Clock;
use crate::config::Config;
use crate::db::{Db, LoadSite};
use crate::leases::Leases;
use crate::parts::Parts;
use crate::redis::Redis;
use crate::room::Reserve;
use crate::site::KeptAddress;
use crate::storage::Blobs;
use crate::traffic::Traffic;
use crate::{
    covers, items, listings, lookup, mail, oai, profile, researchmap, search, transfers, usage,
};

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
    let redis = config.redis_url.as_deref().map(Redis::open).transpose()?.map(Arc::new);
    let config = Arc::new(config);
    let load_site: LoadSite =
        |conn, config, revision| Box::pin(snapshot::load(conn, config, revision));
    // SQLite needs a little room even to be read.
    let reserve = Reserve::new(&config.data);
    let _loan = reserve.lend();
    let mut app = App {
        reserve,
        leases: Leases::new(redis.clone(), clock.clone()),
        db: Db::open(config.clone(), clock, load_site, parts(&config)?).await?,
        blobs: Blobs::open(&config)?,
        traffic: Traffic::open(&config, redis)?,
        config,
    };
    first_start::set_up(&app.db).await?;
    crate::files::ownership::refuse_foreign_store(&app).await?;
    let site = app.db.site().await?;
    if site.settings.get::<KeptAddress>()?.0.is_none() {
        profile::address::keep_operators(&app.db).await;
    }
    app.config = site.config.clone();
    Ok(Arc::new(app))
}

fn parts(config: &Config) -> anyhow::Result<Parts> {
    let followers: &'static dyn items::Followers = &followers::Features;
    Ok(Parts::default()
        .with(followers)
        .with(search::Search::new(config)?)
        .with(usage::Meter::default())
        .with(listings::ItemCounts::default())
        .with(transfers::UnderWay::default())
        .with(covers::Covers::default())
        .with(oai::harvests::Harvests::default())
        .with(lookup::Paces::default())
        .with(researchmap::client::TokenCache::default()))
}
