//! A whole site as one zip file: the database at one moment, the settings, and every file.

use std::collections::{BTreeMap, HashMap};
use std::fs::{self, File};
use std::io::{Read, Seek, Write};
use std::iter::from_fn;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use bunko_shared::Finding;
use bytes::Bytes;
use chrono::Utc;
use futures_util::stream;
use serde::Serialize;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::copy::{self, Since};
use super::kept_backups::{self, Found};
use super::{closures, partial_backup};
use crate::app::{App, create_data_folder};
use crate::platform::config::{self, Config};
use crate::platform::place::Place;
use crate::platform::storage::Blobs;
use crate::program::operations::last_runs;
use crate::program::operations::named_files::{self, NamedFiles};
use crate::records::items;
use crate::site::db::{Conn, Db, dump, state};
use crate::site::{credentials, settings};

const FILES: &str = "files/";
/// The database's id, then where the site keeps its backups. They lead to its record of later closures.
const KEPT_AT: &str = "kept-at.txt";
/// A copy must not reach the services of the site that it was made from.
const SERVICE_SETTINGS: [&str; 5] =
    ["database_url", "storage_url", "meilisearch_url", "redis_url", "backup_to"];

#[derive(Serialize)]
pub struct Written {
    pub file: PathBuf,
    pub items: u64,
    pub files: usize,
    /// The site's files that are missing or damaged. The backup has all the rest.
    pub faults: Vec<Finding>,
}

/// The id of the database that the backup at `path` was made from.
fn database_in(path: &Path) -> Option<String> {
    let mut zip = ZipArchive::new(File::open(path).ok()?).ok()?;
    let kept_at = std::io::read_to_string(zip.by_name(KEPT_AT).ok()?).ok()?;
    kept_at.lines().next().map(str::to_owned)
}

/// `path` is replaced only by a backup that is complete. One with faults goes beside it.
pub async fn write(app: &App, path: &Path) -> anyhow::Result<Written> {
    let (began, conn) = (app.db.now(), app.db.frozen().await?);
    let items = items::store::count(&conn).await?;
    // A wrong `--data` sets up an empty site, which may replace only a backup of itself.
    ensure!(
        items > 0 || !path.exists() || database_in(path) == Some(state::database_id(&conn).await?),
        "the site in {} has no items, so {} was not replaced; check --data",
        app.config.data.display(),
        path.display()
    );
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let partial = partial_backup::create(folder)
        .with_context(|| format!("cannot write in {}", folder.display()))?;
    let mut zip = ZipWriter::new(partial);
    let named = write_database(app, conn, &mut zip).await?;

    // Listed after the dump: a file is stored before the row that names it, so none is missed.
    let mut stored = HashMap::new();
    for (sha256, size) in app.blobs.list().await? {
        start_file(&mut zip, &sha256)?;
        let copying = named_files::copy(&app.blobs, &sha256, size, &mut zip);
        let condition = copying.await.with_context(|| format!("cannot copy the file {sha256}"))?;
        stored.insert(sha256, condition);
    }
    let partial = zip.finish()?;
    partial.as_file().sync_all()?;
    let faults = named.faults(&stored);
    // The earlier backup may hold the only sound copy of a file.
    let spares_earlier = !faults.is_empty() && path.exists();
    let file = if spares_earlier { path.with_extension("incomplete.zip") } else { path.to_owned() };
    partial.persist(&file)?;
    if faults.is_empty() {
        last_runs::note(app, |runs| runs.backup = Some(began)).await;
    }
    Ok(Written { file, items, files: stored.len(), faults })
}

/// All of a backup but the stored files, which it names. `conn` is a frozen one, and is let go.
pub(super) async fn write_database(
    app: &App,
    conn: Conn,
    zip: &mut ZipWriter<impl Write + Seek>,
) -> anyhow::Result<NamedFiles> {
    dump::write(&conn, zip).await?;
    zip.start_file(config::FILE_NAME, SimpleFileOptions::default())?;
    zip.write_all(&fs::read(app.config.data.join(config::FILE_NAME))?)?;
    zip.start_file(KEPT_AT, SimpleFileOptions::default())?;
    write!(zip, "{}\n{}", state::database_id(&conn).await?, kept_backups::place(app).await?)?;
    Ok(NamedFiles::read(&conn).await?)
}

pub(super) fn start_file(
    zip: &mut ZipWriter<impl Write + Seek>,
    sha256: &str,
) -> anyhow::Result<()> {
    let options =
        SimpleFileOptions::default().compression_method(CompressionMethod::Stored).large_file(true);
    Ok(zip.start_file(format!("{FILES}{sha256}"), options)?)
}

/// Makes a new site from a backup, on whichever database and file store `config` names. It is a
/// copy, and gives out no id that the original may have.
pub async fn restore(config: &Config, path: &Path) -> anyhow::Result<()> {
    restore_knowing(config, path, Since::Unknown, &Closures::Find).await
}

/// Where a restore looks for the record of what was closed after the backup.
pub enum Closures {
    Find,
    /// In this data folder of the original, or this place of its backups.
    In(Place),
    Ignore,
}

/// `path` is a zip, or the address of backups that a site kept. The caller then opens the site,
/// and applies the [`closures`].
pub async fn restore_knowing(
    config: &Config,
    path: &Path,
    since: Since,
    closures: &Closures,
) -> anyhow::Result<()> {
    let kept = Found::at(path, &config.data).await?;
    let file = match &kept {
        Some(kept) => {
            create_data_folder(config)?;
            kept.database().await?
        }
        None => File::open(path).with_context(|| format!("cannot read {}", path.display()))?,
    };
    let mut zip = ZipArchive::new(file)
        .with_context(|| format!("{} is not a whole backup", path.display()))?;
    create_data_folder(config)?;
    let blobs = Blobs::open(config)?;
    // A backup of an earlier release names no place.
    let kept_at = zip.by_name(KEPT_AT).ok().map(std::io::read_to_string).transpose()?;
    let origin = kept_at.as_deref().and_then(|text| text.split_once('\n'));
    let records = find_records(config, origin, kept.as_ref(), closures).await?;
    if let Closures::In(place) = closures {
        ensure!(!records.is_empty(), "{place} has no record of the site that made this backup");
    }
    Db::restore(config, &mut zip, async |conn, zip| {
        match &kept {
            Some(kept) => kept.restore_files(&blobs).await?,
            None => restore_files(&blobs, zip).await?,
        }
        copy::set_apart(conn, since, Utc::now()).await?;
        let revision = state::revision(conn).await?;
        if let Some((database, _)) = origin {
            closures::add_ancestor(conn, database.to_owned(), revision).await?;
        }
        let records = records.into_iter().map(|(at, after)| (at, after.min(revision))).collect();
        let tokens = credentials::token_ids(conn).await?;
        let original = closures::Original { records, revision, tokens, ..Default::default() };
        settings::put(conn, &original).await?;
        restore_settings(config, zip)
    })
    .await
}

/// A bucket is looked in only if the operator has named it, since a copy may not reach the
/// original's services by itself.
async fn find_records(
    config: &Config,
    origin: Option<(&str, &str)>,
    kept: Option<&Found>,
    closures: &Closures,
) -> anyhow::Result<BTreeMap<String, i64>> {
    let Some((database, then)) = origin else { return Ok(BTreeMap::new()) };
    let places = match closures {
        Closures::Ignore => Vec::new(),
        Closures::In(place) => vec![place.clone(), place.join("backups")],
        Closures::Find => {
            let own = match Place::parse(then) {
                Ok(Place::Folder(folder)) => folder.parent().map(|all| Place::Folder(all.into())),
                _ => None,
            };
            let beside = kept.map(|kept| kept.place.clone());
            own.into_iter().chain(beside).chain([kept_backups::all_sites(config)?]).collect()
        }
    };
    let absolute = |place| match place {
        Place::Folder(folder) => std::path::absolute(folder).map(Place::Folder),
        bucket => Ok(bucket),
    };
    let places: Vec<Place> = places.into_iter().map(absolute).collect::<Result<_, _>>()?;
    Ok(closures::find(&places, database, config).await)
}

async fn restore_files(blobs: &Blobs, zip: &mut ZipArchive<File>) -> anyhow::Result<()> {
    for position in 0..zip.len() {
        let mut entry = zip.by_index(position)?;
        let Some(sha256) = entry.name()?.strip_prefix(FILES).map(str::to_owned) else { continue };
        if named_files::is_held(blobs, &sha256, entry.size()).await {
            continue;
        }
        let chunks = from_fn(|| {
            let mut chunk = Vec::new();
            match entry.by_ref().take(1 << 20).read_to_end(&mut chunk) {
                Ok(0) => None,
                read => Some(read.map(|_| Bytes::from(chunk)).map_err(Into::into)),
            }
        });
        // The zip's own checksum guards the entry. A file that was damaged before the backup is stored
        // under another name, and so the closing check reports it missing.
        let storing = blobs.put(stream::iter(chunks));
        storing.await.with_context(|| format!("cannot restore the file {sha256}"))?;
    }
    Ok(())
}

/// Settings already made for the new site are kept, with the backup's beside them.
fn restore_settings(config: &Config, zip: &mut ZipArchive<File>) -> anyhow::Result<()> {
    let Ok(entry) = zip.by_name(config::FILE_NAME) else { return Ok(()) };
    let line = |line: &str| {
        let names_service = SERVICE_SETTINGS.iter().any(|name| line.trim_start().starts_with(name));
        format!("{}{line}\n", if names_service { "# " } else { "" })
    };
    let settings: String = std::io::read_to_string(entry)?.lines().map(line).collect();
    let own = config.data.join(config::FILE_NAME);
    let target = if fs::read_to_string(&own)? == config::TEMPLATE {
        own
    } else {
        own.with_extension("restored.toml")
    };
    Ok(fs::write(target, settings)?)
}
