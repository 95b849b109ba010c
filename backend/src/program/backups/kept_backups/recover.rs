//! Finds a kept backup by its address alone, for when the site that made it is lost.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, anyhow, bail, ensure};

use super::shelf::{RECORD, Shelf, part_of};
use super::transfer;
use crate::platform::place::{Place, without_keys};
use crate::platform::storage::{Blobs, Store};
use crate::program::operations::named_files;

pub struct Found {
    pub place: Place,
    shelf: Shelf,
    id: i64,
}

impl Found {
    /// `address` is where a site keeps its backups, for the latest, or a part of one backup.
    /// None for any other file, such as a zip.
    pub async fn at(address: &Path, scratch: &Path) -> anyhow::Result<Option<Self>> {
        let name = address.file_name().and_then(|name| name.to_str());
        let (folder, id) = match (address.parent(), name.and_then(part_of)) {
            (Some(folder), Some((id, _))) if folder.as_os_str().is_empty() => {
                (Path::new("."), Some(id))
            }
            (Some(folder), Some((id, _))) => (folder, Some(id)),
            _ => (address, None),
        };
        let place = match Place::parse(&folder.to_string_lossy())? {
            Place::Folder(_) if id.is_none() && !address.is_dir() => return Ok(None),
            Place::Folder(_) if id.is_some() && !address.with_extension(RECORD).exists() => {
                return Ok(None);
            }
            place => place,
        };
        let found = Self::choose(&place, id, scratch).await;
        found.map(Some).map_err(|error| anyhow!(without_keys(format!("{error:#}"))))
    }

    /// Where there is a choice between sites, or between a later and a sounder backup, the operator makes it.
    async fn choose(place: &Place, id: Option<i64>, scratch: &Path) -> anyhow::Result<Self> {
        let top = Store::at(place, scratch)?.top().await?;
        let sites = top.common_prefixes.iter().map(|folder| folder.as_ref());
        let mut places: Vec<Place> =
            sites.filter(|name| name.starts_with("site-")).map(|name| place.join(name)).collect();
        if top.objects.iter().any(|object| part_of(object.location.as_ref()).is_some()) {
            places = vec![place.clone()];
        }
        let (mut latest, mut choices) = (Vec::new(), String::new());
        for place in places {
            // A tool that copied the backups here may have left out the folder of a site with no files.
            if let Place::Folder(files) = place.join("files") {
                let _ = std::fs::create_dir(files);
            }
            let shelf = Shelf::at(&place, scratch)?;
            let mut backups = shelf.backups().await?;
            backups.retain(|backup| id.is_none_or(|id| id == backup.id));
            for backup in &backups {
                let address = place.join(&format!("{}.{RECORD}", backup.id));
                let state = if backup.faults.is_empty() { "sound" } else { "has faults" };
                let at = backup.at.format("%F %R UTC");
                choices += &format!("\n  {address}  {at}, {} items, {state}", backup.items);
            }
            latest.extend(backups.into_iter().next().map(|backup| (place, shelf, backup)));
        }
        let Some((site, shelf, backup)) = latest.pop() else {
            bail!("there is no such backup in {place}")
        };
        ensure!(
            latest.is_empty(),
            "{place} has the backups of several sites; name one of these:{choices}"
        );
        ensure!(
            id.is_some() || backup.faults.is_empty(),
            "the latest backup in {place} has faults. Backups share their files, so an earlier one does not help with a damaged file. Name one of these:{choices}"
        );
        Ok(Self { place: site, shelf, id: backup.id })
    }

    pub async fn database(&self) -> anyhow::Result<File> {
        let dump = self.shelf.dump(self.id).await;
        dump.with_context(|| format!("cannot read the database of backup {}", self.id))
    }

    /// A file that is missing or damaged is left out, and the check that ends a restore names it.
    pub async fn restore_files(&self, blobs: &Blobs) -> anyhow::Result<()> {
        let files = self.shelf.file_list(self.id).await.context("cannot read the list of files")?;
        for (sha256, size) in files {
            if named_files::is_held(blobs, &sha256, size).await {
                continue;
            }
            let copying = transfer::copy(&self.shelf.blobs, blobs, &sha256, size);
            copying.await.with_context(|| format!("cannot restore the file {sha256}"))?;
        }
        Ok(())
    }
}
