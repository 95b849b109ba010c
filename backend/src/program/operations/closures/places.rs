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
/// In the data folder: which database last kept a record from there, then a line for each place
/// whose record has not been marked as ended.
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

/// If the site's backups have moved, says so in the records that it kept until now. One that is
/// out of reach, as on a disk that is not mounted, is remembered for the next call.
pub async fn leave_forwarding(app: &App) -> Result<()> {
    // A copy made by hand has the file too, and must leave the original's record alone.
    let site = format!("{} {}\n", database_id(app.db.read()).await?, app.db.whereabouts().await?);
    let (file, place) = (app.config.data.join(LAST_PLACE), kept_backups::place(app).await?);
    let (before, address) = (fs::read_to_string(&file).unwrap_or_default(), place.to_string());
    let (mut unmarked, mut outcome) = (site.clone(), Ok(()));
    for earlier in before.strip_prefix(&site).unwrap_or_default().lines() {
        if earlier == address {
            continue;
        }
        match mark_ended(earlier, &address, &app.config).await {
            Ok(true) => continue,
            Ok(false) => {}
            Err(error) => outcome = Err(error),
        }
        unmarked += &format!("{earlier}\n");
    }
    unmarked += &address;
    if unmarked != before {
        fs::write(file, unmarked)?;
    }
    // The backups may have come back to an earlier place.
    if let Some(own) = open(&place, &app.config)?
        && continued_at(&own).await?.is_some()
    {
        own.remove(&FORWARDING.into()).await?;
    }
    outcome
}

/// Gives whether the record was there.
async fn mark_ended(address: &str, next: &str, config: &Config) -> Result<bool> {
    let Some(ended) = open(&Place::parse(address)?, config)? else { return Ok(false) };
    ended.put(&FORWARDING.into(), next.to_owned().into()).await.map(|()| true)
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
