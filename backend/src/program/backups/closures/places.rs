//! Where a site's records are. It has several if its backups have moved, so each record names its
//! database, and one that has ended names the place where the next goes on.

use std::collections::BTreeMap;
use std::fs;

use serde::{Deserialize, Serialize};

use super::record;
use crate::app::App;
use crate::platform::config::Config;
use crate::platform::error::Result;
use crate::platform::place::Place;
use crate::platform::storage::Store;
use crate::program::backups::kept_backups;
use crate::site::db::Conn;
use crate::site::db::state::database_id;
use crate::site::settings::{self, Setting};

/// The id of the database, then a line for each of its [`Ancestors`].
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

/// The databases that this one was restored from, each with the revision of that backup.
#[derive(Default, Serialize, Deserialize)]
struct Ancestors(BTreeMap<String, i64>);

impl Setting for Ancestors {
    const NAME: &'static str = "ancestors";
}

pub async fn add_ancestor(conn: &Conn, database: String, revision: i64) -> Result<()> {
    let mut ancestors: Ancestors = settings::read(conn).await?;
    ancestors.0.insert(database, revision);
    settings::put(conn, &ancestors).await
}

pub async fn sign(app: &App, store: &Store) -> Result<()> {
    let mut signature = database_id(app.db.read()).await?;
    // What is closed in a rehearsal says nothing of the original.
    if !app.db.site().await?.is_copy()? {
        let Ancestors(ancestors) = settings::read(app.db.read()).await?;
        signature.extend(ancestors.iter().map(|(id, revision)| format!("\n{id} {revision}")));
    }
    store.put(&DATABASE.into(), signature.into()).await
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

/// Every record of this database, or of a live site restored from it, in these places, each of which
/// is a site's folder or holds some. Each has the last revision that it may share with the database.
pub async fn find(places: &[Place], database: &str, config: &Config) -> BTreeMap<String, i64> {
    let mut found = BTreeMap::new();
    for place in places {
        match find_in(place, database, config).await {
            Ok(more) => found.extend(more),
            Err(error) => tracing::warn!("{place}: {}", kept_backups::cause(&error).message.en),
        }
    }
    found
}

async fn find_in(place: &Place, database: &str, config: &Config) -> Result<Vec<(String, i64)>> {
    let Some(store) = open(place, config)? else { return Ok(Vec::new()) };
    if let Some(shared) = shared_until(&store, database).await? {
        return Ok(vec![(place.to_string(), shared)]);
    }
    let mut found = Vec::new();
    for folder in store.top().await?.common_prefixes {
        let folder: &str = folder.as_ref();
        let site = place.join(folder);
        // Another site's folder may be closed to this user.
        if folder.starts_with("site-")
            && let Ok(Some(store)) = open(&site, config)
            && let Ok(Some(shared)) = shared_until(&store, database).await
        {
            found.push((site.to_string(), shared));
        }
    }
    Ok(found)
}

/// None if the store has no record that concerns this database.
async fn shared_until(store: &Store, database: &str) -> Result<Option<i64>> {
    let signature = text(store, DATABASE).await?.unwrap_or_default();
    let shared = signature.lines().find_map(|line| match line.strip_prefix(database)? {
        "" => Some(i64::MAX),
        revision => revision.strip_prefix(' ')?.parse().ok(),
    });
    Ok(if shared.is_some() && !record::parts(store).await?.is_empty() { shared } else { None })
}
