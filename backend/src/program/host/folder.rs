//! What a site's folder says of it, without its database being opened.

use std::collections::{BTreeMap, HashMap};
use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, ensure};
use sha2::{Digest, Sha256};

use crate::platform::config::{Config, FILE_NAME, host_of};
use crate::platform::disk;
use crate::site::db::{SETUP_LOCK, SQLITE_FILE, WRITE_LOCK};

const SUSPENDED: &str = "suspended";
/// Locked while a host has the site open. It names what the folder was last served as.
const HOSTED: &str = "hosted.lock";

pub struct Folder {
    pub name: String,
    pub path: PathBuf,
    /// The host of its `public_url`, even if other settings are wrong.
    pub host_name: Option<String>,
    config: Result<Config, String>,
    identity: Identity,
}

/// The folder's inode and time of birth, then its settings' inode, size and time.
type Identity = ((u64, Option<SystemTime>), u64, u64, Option<SystemTime>);

/// What a command leaves behind, which tells a closed site to look for work.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Traces {
    pub opened: Option<SystemTime>,
    pub written: [Option<SystemTime>; 2],
}

/// The names of the subfolders. One that begins with a dot is passed over.
pub fn names(root: &Path) -> io::Result<Vec<String>> {
    let names = root.read_dir()?.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    Ok(names.filter(|name| !name.starts_with('.')).collect())
}

/// In the order of their names.
pub fn all(root: &Path) -> io::Result<Vec<Folder>> {
    let mut names = names(root)?;
    names.sort_unstable();
    Ok(names.iter().filter_map(|name| Folder::read(root, name)).collect())
}

/// The folder of the host that keeps the disk's reserve for the site in `data`.
pub fn reserve_keeper(data: &Path) -> Option<PathBuf> {
    let root = std::path::absolute(data).ok()?.parent()?.to_owned();
    // One that has left its host still has the lock file.
    let is_hosted = data.join(HOSTED).exists() && !disk::has_reserve(data);
    (is_hosted && disk::has_reserve(&root)).then_some(root)
}

/// As a `Host` header is compared: in lower case, with no final dot.
pub fn host_name(host: &str) -> String {
    host.trim_end_matches('.').to_ascii_lowercase()
}

fn identity(path: &Path) -> Option<Identity> {
    let (folder, file) = (path.metadata().ok()?, path.join(FILE_NAME).metadata().ok()?);
    Some(((folder.ino(), folder.created().ok()), file.ino(), file.len(), file.modified().ok()))
}

/// Read line by line, so that a slip elsewhere in the file leaves the site known by its host.
fn stated_host(path: &Path) -> Option<String> {
    let text = fs::read(path.join(FILE_NAME)).ok()?;
    let text = String::from_utf8_lossy(&text);
    let mut tables = text.lines().filter_map(|line| line.parse::<toml::Table>().ok());
    tables.find_map(|table| Some(host_of(table.get("public_url")?.as_str()?)))
}

impl Folder {
    /// None where there is no `bunko.toml`.
    pub fn read(root: &Path, name: &str) -> Option<Self> {
        let path = root.join(name);
        let identity = identity(&path)?;
        let config = Config::load(&path).map_err(|error| format!("{error:#}"));
        let config = config.map(|config| Config { hosted_in: Some(root.to_owned()), ..config });
        let host =
            config.as_ref().map_or_else(|_| stated_host(&path), |config| Some(config.host()));
        let host_name = host.filter(|host| !host.is_empty()).map(|host| host_name(&host));
        Some(Self { name: name.to_owned(), path, host_name, config, identity })
    }

    /// Whether it is still the same folder, with the same settings.
    pub fn is_as_read(&self) -> bool {
        identity(&self.path) == Some(self.identity)
    }

    pub fn is_in_place(&self) -> bool {
        identity(&self.path).is_some_and(|now| now.0 == self.identity.0)
    }

    /// The settings of a site that can be opened. A database that is lost is never set up afresh.
    pub fn config(&self) -> anyhow::Result<Config> {
        let config = self.config.clone().map_err(anyhow::Error::msg)?;
        ensure!(self.host_name.is_some(), "its {FILE_NAME} has no public_url");
        // Both are made after the database.
        let was_used = [WRITE_LOCK, "files"].iter().any(|name| self.path.join(name).exists());
        let has_database = self.database_file().is_some_and(|file| file.len() > 0);
        ensure!(
            config.database_url.is_some() || !was_used || has_database,
            "its database {SQLITE_FILE} is missing or empty"
        );
        Ok(config)
    }

    pub fn is_on_postgres(&self) -> bool {
        self.config.as_ref().is_ok_and(|config| config.database_url.is_some())
    }

    pub fn database_file(&self) -> Option<Metadata> {
        self.path.join(SQLITE_FILE).metadata().ok()
    }

    pub fn traces(&self) -> Traces {
        let time = |file: Option<Metadata>| file?.modified().ok();
        let log = self.path.join(format!("{SQLITE_FILE}-wal")).metadata().ok();
        Traces {
            opened: time(self.path.join(SETUP_LOCK).metadata().ok()),
            // A reader leaves an empty log.
            written: [time(self.database_file()), time(log.filter(|log| log.len() > 0))],
        }
    }

    pub fn is_suspended(&self) -> bool {
        self.path.join(SUSPENDED).exists()
    }

    pub fn suspend(&self) -> io::Result<()> {
        File::create(self.path.join(SUSPENDED))?.sync_all()
    }

    pub fn resume(&self) -> io::Result<()> {
        if self.is_suspended() { fs::remove_file(self.path.join(SUSPENDED)) } else { Ok(()) }
    }

    /// Whether a host has the site open.
    pub fn is_held(&self) -> bool {
        File::open(self.path.join(HOSTED)).is_ok_and(|file| file.try_lock().is_err())
    }

    /// Until the file is dropped.
    pub fn hold(&self) -> anyhow::Result<File> {
        let holding = || {
            let mut file =
                File::options().create(true).append(true).open(self.path.join(HOSTED))?;
            file.lock_shared()?;
            if !self.was_served_so() {
                file.set_len(0)?;
                file.write_all(self.signature().as_bytes())?;
            }
            io::Result::Ok(file)
        };
        holding().with_context(|| format!("cannot write in {}", self.path.display()))
    }

    /// What no other site may have too.
    fn claims(&self) -> Vec<(&'static str, String)> {
        let url = self.config.as_ref().ok().and_then(|config| config.database_url.as_deref());
        let database = url.and_then(|url| url::Url::parse(url).ok()).map(|url| {
            // With no name, it is the user's own database.
            let name = Some(url.path().trim_matches('/')).filter(|name| !name.is_empty());
            let (host, port) = (url.host_str().unwrap_or_default(), url.port().unwrap_or(5432));
            format!("{}:{port}/{}", host_name(host), name.unwrap_or(url.username()))
        });
        let host = self.host_name.clone().map(|host| ("host", host));
        host.into_iter().chain(database.map(|database| ("database", database))).collect()
    }

    fn signature(&self) -> String {
        hex::encode(Sha256::digest(format!("{} {:?}", self.name, self.claims())))
    }

    fn was_served_so(&self) -> bool {
        fs::read_to_string(self.path.join(HOSTED)).is_ok_and(|last| last == self.signature())
    }
}

/// The sites that must not be served, since another has the same host or database, each with that
/// reason. The one that was served so before goes on, so a copy of its folder does not stop it.
pub fn clashes<'a>(folders: impl IntoIterator<Item = &'a Folder>) -> BTreeMap<String, String> {
    let mut claimants: HashMap<_, Vec<&Folder>> = HashMap::new();
    for folder in folders {
        folder.claims().into_iter().for_each(|it| claimants.entry(it).or_default().push(folder));
    }
    let mut clashes = BTreeMap::new();
    for ((kind, _), rivals) in claimants.into_iter().filter(|(_, rivals)| rivals.len() > 1) {
        let served = Vec::from_iter(rivals.iter().filter(|rival| rival.was_served_so()));
        for folder in &rivals {
            if !matches!(served[..], [only] if only.name == folder.name) {
                let others =
                    rivals.iter().map(|it| it.name.as_str()).filter(|it| *it != folder.name);
                let others = Vec::from_iter(others).join(", ");
                clashes.insert(folder.name.clone(), format!("it has the same {kind} as {others}"));
            }
        }
    }
    clashes
}

/// How many files lie below `path`, and how many bytes they have. Links are not followed.
pub fn census(path: &Path) -> (u64, u64) {
    let entries = path.read_dir().into_iter().flatten().flatten();
    entries.fold((0, 0), |(files, bytes), entry| match entry.metadata() {
        Ok(facts) if facts.is_dir() => {
            let below = census(&entry.path());
            (files + below.0, bytes + below.1)
        }
        facts => (files + 1, bytes + facts.map_or(0, |facts| facts.len())),
    })
}
