//! Where a site's records are. It has several if its backups have moved, so each record names its
//! database, and one that has ended names the place where the next goes on.

use std::collections::BTreeSet;
use std::fs;

use super::record;
use crate::app::App;
use crate::platform::config::Config;
use crate::platform::error::Result;
use crate::platform::place::Place;
use crate::platform::storage::Store;
use crate::program::operations::kept_backups;
use crate::site::db::state::database_id;

const DATABASE: &str = "closures/database.txt";
const FORWARDING: &str = "closures/continued-at.txt";
/// In the data folder: which database last kept a record from there, and where.
const LAST_PLACE: &str = "closures-at.txt";

/// None for a folder that is not there.
pub fn open(place: &Place, config: &Config) -> Result<Option<Store>> {
    if matches!(place, Place::Folder(folder) if !folder.is_dir()) {
        return Ok(None);
    }
    Ok(Some(Store::at(place, &config.data)?))
}

async fn text(store: &Store, name: &str) -> Result<Option<String>> {
    let bytes = store.find(&name.into()).await?;
    Ok(bytes.map(|bytes| String::from_utf8_lossy(&bytes).into_owned()))
}

pub async fn sign(app: &App, store: &Store) -> Result<()> {
    store.put(&DATABASE.into(), database_id(app.db.read()).await?.into()).await
}

pub async fn continued_at(store: &Store) -> Result<Option<String>> {
    text(store, FORWARDING).await
}

/// If the site's backups have moved, says so in the record that it kept until now.
pub async fn leave_forwarding(app: &App) -> Result<()> {
    // A copy made by hand has the file too, and must leave the original's record alone.
    let site = format!("{} {}\n", database_id(app.db.read()).await?, app.db.whereabouts().await?);
    let (file, place) = (app.config.data.join(LAST_PLACE), kept_backups::place(app).await?);
    let (last, address) = (fs::read_to_string(&file).unwrap_or_default(), place.to_string());
    let last = last.strip_prefix(&site);
    if last == Some(&address) {
        return Ok(());
    }
    if let Some(last) = last
        && let Some(ended) = open(&Place::parse(last)?, &app.config)?
    {
        ended.put(&FORWARDING.into(), address.clone().into()).await?;
    }
    // The backups may have come back to an earlier place.
    if let Some(own) = open(&place, &app.config)?
        && continued_at(&own).await?.is_some()
    {
        own.remove(&FORWARDING.into()).await?;
    }
    Ok(fs::write(file, site + &address)?)
}

/// Every record of this database in these places, each of which is a site's folder or holds some.
pub async fn find(places: &[Place], database: &str, config: &Config) -> BTreeSet<String> {
    let mut found = BTreeSet::new();
    for place in places {
        match find_in(place, database, config).await {
            Ok(more) => found.extend(more),
            Err(error) => tracing::warn!("{place}: {}", kept_backups::cause(&error).message.en),
        }
    }
    found
}

async fn find_in(place: &Place, database: &str, config: &Config) -> Result<Vec<String>> {
    let Some(store) = open(place, config)? else { return Ok(Vec::new()) };
    if has_record_of(&store, database).await? {
        return Ok(vec![place.to_string()]);
    }
    let mut found = Vec::new();
    for folder in store.top().await?.common_prefixes {
        let folder: &str = folder.as_ref();
        let site = place.join(folder);
        // Another site's folder may be closed to this user.
        if folder.starts_with("site-")
            && let Ok(Some(store)) = open(&site, config)
            && let Ok(true) = has_record_of(&store, database).await
        {
            found.push(site.to_string());
        }
    }
    Ok(found)
}

async fn has_record_of(store: &Store, database: &str) -> Result<bool> {
    let is_signed = text(store, DATABASE).await?.as_deref() == Some(database);
    Ok(is_signed && !record::parts(store).await?.is_empty())
}
