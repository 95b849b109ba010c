//! Writes the folder. Replies and files are named for their content, so nothing that the manifest
//! names is ever written over, and a pull can be stopped at any moment.

use std::collections::{BTreeMap, HashSet};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use bunko_shared::Text;
use sha2::{Digest, Sha256};

use super::{Failure, Reason};
use crate::exchange::moving_in::folder::{Folder, ITEMS, Item, MANIFEST, Manifest, Stored};
use crate::platform::disk;

pub const SITE: &str = "site";
const LOCK: &str = "pull.lock";
const PARTIAL: &str = "pull.partial";

pub struct Store {
    pub folder: Folder,
    pub items: BTreeMap<String, Item>,
    journal: File,
    _lock: File,
}

pub fn digest(bytes: &[u8]) -> String {
    hex::encode(&Sha256::digest(bytes)[..10])
}

pub fn home_of(key: &str) -> String {
    format!("items/{key}")
}

/// Each with its size, where that is recorded.
fn parts_of(item: &Item) -> impl Iterator<Item = (&Stored, Option<u64>)> {
    let versions = item.versions.iter();
    let replies = item.json.iter().chain(&item.xml).chain(versions.clone().flat_map(|it| &it.json));
    let files = item.files.iter().chain(versions.flat_map(|version| &version.files));
    replies
        .map(|path| (path, None))
        .chain(files.filter_map(|file| Some((file.path.as_ref()?, Some(file.size)))))
}

fn parts_of_site(manifest: &Manifest) -> impl Iterator<Item = &Stored> {
    let indexes = manifest.indexes.iter().flat_map(|it| [&it.record, &it.journal, &it.thumbnail]);
    let types = manifest.item_types.iter().flat_map(|it| [&it.mapping, &it.schema, &it.form]);
    (indexes.chain(types).chain([&manifest.logo, &manifest.favicon]).flatten())
        .chain(manifest.pages.iter().flat_map(|page| page.widgets.values()))
        .chain(manifest.assets.iter().map(|asset| &asset.path))
}

impl Store {
    /// The manifest of an earlier pull. Refuses a folder that holds anything else.
    pub fn earlier(root: &Path) -> Result<Option<Manifest>, Failure> {
        let entries = match fs::read_dir(root) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            entries => entries?,
        };
        let is_own = |name: &str| [LOCK, PARTIAL, ITEMS, "lost+found"].contains(&name);
        if entries.flatten().all(|entry| is_own(&entry.file_name().to_string_lossy())) {
            return Ok(None);
        }
        let message = Text::new(
            format!("フォルダー {} は空ではなく、取得したものでもありません。", root.display()),
            format!(
                "{} is not empty, and no pull wrote it. Give a new or an empty folder.",
                root.display()
            ),
        );
        let folder = Folder::open(root).map_err(|_| Failure::new(Reason::Folder, message))?;
        Ok(Some(folder.manifest))
    }

    pub fn open(root: &Path, manifest: Manifest) -> Result<Self, Failure> {
        // It may come to hold closed files.
        disk::make_private_folder(root)?;
        let lock = File::create(root.join(LOCK))?;
        if let Err(fs::TryLockError::WouldBlock) = lock.try_lock() {
            let message = Text::new(
                format!("別の取得が {} に書き込んでいます。", root.display()),
                format!("Another pull is writing to {}.", root.display()),
            );
            return Err(Failure::new(Reason::Folder, message));
        }
        let folder = Folder { root: root.to_owned(), manifest };
        let items = folder.items()?.into_iter().map(|item| (item.key.clone(), item)).collect();
        let mut journal = File::options().create(true).append(true).open(root.join(ITEMS))?;
        if journal.metadata()?.len() > 0 {
            // Ends any half line.
            journal.write_all(b"\n")?;
        }
        let store = Self { folder, items, journal, _lock: lock };
        store.save_manifest()?;
        Ok(store)
    }

    /// Where a download goes until it has been checked.
    pub fn partial(&self) -> PathBuf {
        self.folder.root.join(PARTIAL)
    }

    /// Gives the partial file its place.
    pub fn keep(&self, home: &str, name: &str) -> io::Result<Stored> {
        fs::create_dir_all(self.folder.path(home)?)?;
        let stored = format!("{home}/{name}");
        fs::rename(self.partial(), self.folder.path(&stored)?)?;
        Ok(stored)
    }

    pub fn put(&self, home: &str, extension: &str, bytes: &[u8]) -> io::Result<Stored> {
        let stored = format!("{home}/{}.{extension}", digest(bytes));
        if self.size(&stored) != Some(bytes.len() as u64) {
            fs::create_dir_all(self.folder.path(home)?)?;
            fs::write(self.folder.path(&stored)?, bytes)?;
        }
        Ok(stored)
    }

    fn size(&self, stored: &str) -> Option<u64> {
        Some(fs::metadata(self.folder.path(stored).ok()?).ok()?.len())
    }

    /// Nothing is synced item by item, so a power cut can leave a line without its files.
    pub fn is_whole(&self, item: &Item) -> bool {
        parts_of(item).all(|(path, size)| {
            self.size(path).is_some_and(|found| size.map_or(found > 0, |size| found == size))
        })
    }

    pub fn record(&mut self, item: Item) -> io::Result<()> {
        let mut line = serde_json::to_vec(&item)?;
        line.push(b'\n');
        self.journal.write_all(&line)?;
        self.items.insert(item.key.clone(), item);
        Ok(())
    }

    /// Removes the replies and files that the item no longer has.
    pub fn tidy(&self, key: &str) -> io::Result<()> {
        self.keep_only(
            &home_of(key),
            self.items.get(key).into_iter().flat_map(parts_of).map(|it| it.0),
        )
    }

    fn keep_only<'a>(&self, home: &str, used: impl Iterator<Item = &'a Stored>) -> io::Result<()> {
        let used: HashSet<_> = used.collect();
        for entry in fs::read_dir(self.folder.path(home)?).into_iter().flatten().flatten() {
            let stored = format!("{home}/{}", entry.file_name().to_string_lossy());
            if !used.contains(&stored) && entry.file_type()?.is_file() {
                fs::remove_file(entry.path())?;
            }
        }
        Ok(())
    }

    fn replace(
        &self,
        name: &str,
        write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut file = BufWriter::new(File::create(self.partial())?);
        write(&mut file)?;
        file.into_inner()?.sync_all()?;
        fs::rename(self.partial(), self.folder.root.join(name))
    }

    pub fn save_manifest(&self) -> io::Result<()> {
        self.replace(MANIFEST, |file| {
            Ok(serde_json::to_writer_pretty(file, &self.folder.manifest)?)
        })
    }

    /// Leaves one line for each item. Nothing can be recorded after this.
    pub fn finish(&self) -> io::Result<()> {
        self.replace(ITEMS, |file| {
            self.items.values().try_for_each(|item| {
                serde_json::to_writer(&mut *file, item)?;
                file.write_all(b"\n")
            })
        })?;
        self.save_manifest()?;
        self.keep_only(SITE, parts_of_site(&self.folder.manifest))
    }
}
