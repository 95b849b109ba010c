//! Where the files that a table names are found: a folder, a zip, or what a browser uploaded.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use bunko_shared::{Finding, Message};
use bytes::Bytes;
use futures_util::stream;
use sha2::{Digest, Sha256};
use unicode_normalization::UnicodeNormalization;
use zip::{CompressionMethod, ZipArchive};

use super::members::{last_segment, likeliest, may_be_table};
use crate::platform::error::{Error, Result};
use crate::platform::storage::{Blob, Blobs};
use crate::platform::table::unreadable;

const MANIFEST: &str = "manifest-sha256.txt";
const MAX_ENTRIES: usize = 1_000_000;
const MAX_UNPACKED_BYTES: u64 = 4 << 40;
/// Above a gigabyte, no real package shrinks by more.
const MAX_RATIO: u64 = 300;
const METHODS: [CompressionMethod; 3] =
    [CompressionMethod::STORE, CompressionMethod::DEFLATE, CompressionMethod::DEFLATE64];

const LEAVES_FOLDER: Message = Message::new(
    "zip_entry_outside",
    "ZIP 内の「{name}」がフォルダーの外を指しています",
    "“{name}” in the zip points outside its folder",
);
const TOO_LARGE: Message = Message::new(
    "zip_too_large",
    "ZIP の中身が上限 (100万ファイル、展開後 4 TB、1 GB を超える場合は圧縮率 300 倍) を超えています",
    "The zip is over the limits: a million entries, 4 TB unpacked, and above 1 GB no more than 300 times its own size",
);
const LOCKED: Message = Message::new(
    "zip_encrypted",
    "パスワード付きの ZIP は読めません。パスワードなしで作り直してください",
    "A zip with a password cannot be read. Make it again without one",
);
const OTHER_METHOD: Message = Message::new(
    "zip_compression",
    "ZIP 内の「{name}」の圧縮方式には対応していません。標準の方式 (Deflate) で作り直してください",
    "“{name}” in the zip is compressed in a way that cannot be read. Make the zip again with the usual method, Deflate",
);

pub enum Package {
    /// Nothing outside it is read.
    Folder {
        root: PathBuf,
        by_name: ByName,
        /// What the manifests of unpacked bags say of their files.
        checksums: HashMap<PathBuf, String>,
    },
    Zip(Zip),
    /// By [`folded`] name.
    Uploads(HashMap<String, Blob>),
}

pub struct Zip {
    archive: ZipArchive<BufReader<File>>,
    /// With `/` between folders, and each with its place in the archive.
    pub names: Vec<(String, usize)>,
    /// They are never followed, and are not among the `names`.
    pub symbolic_links: Vec<String>,
    /// What its entries say that they unpack to.
    pub unpacked_bytes: u64,
    by_folded_name: HashMap<String, usize>,
    by_name: ByName,
    /// What a bag's manifest says of each entry.
    checksums: HashMap<usize, String>,
    /// The entries that have been read through already.
    pub measured: HashMap<usize, Blob>,
}

/// A file that was found.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Place {
    Path(PathBuf),
    Entry(usize),
    Upload(String),
}

/// Names as Windows compares them, whichever way macOS composed them.
pub fn folded(name: &str) -> String {
    name.nfc().collect::<String>().to_lowercase()
}

/// The path with `/`, or None if it climbs out or starts at a root.
pub fn confined(path: &str) -> Option<String> {
    let parts: Vec<&str> =
        path.split(['/', '\\']).filter(|part| !matches!(*part, "" | ".")).collect();
    let is_rooted =
        path.starts_with(['/', '\\']) || matches!(path.as_bytes(), [_, b':', b'/' | b'\\', ..]);
    (!is_rooted && !parts.contains(&"..")).then(|| parts.join("/"))
}

/// The paths and checksums in the manifest that lies at `name`.
fn manifest_entries<'a>(
    name: &'a str,
    text: &'a str,
) -> impl Iterator<Item = (String, String)> + 'a {
    let (root, lines) = (
        name.trim_end_matches(MANIFEST),
        text.lines().filter_map(|line| line.split_once([' ', '\t'])),
    );
    lines.map(move |(checksum, path)| {
        (format!("{root}{}", path.trim().replace("%25", "%")), checksum.to_ascii_lowercase())
    })
}

impl Zip {
    pub fn open(path: &Path) -> Result<Self, Finding> {
        let file = File::open(path).map_err(unreadable)?;
        let packed = file.metadata().map_err(unreadable)?.len();
        let archive = ZipArchive::new(BufReader::new(file)).map_err(unreadable)?;
        if archive.len() > MAX_ENTRIES {
            return Err(TOO_LARGE.into());
        }
        let (mut names, mut symbolic_links, mut unpacked) = (Vec::new(), Vec::new(), 0u64);
        for position in 0..archive.len() {
            let entry = archive.by_index_data(position).map_err(unreadable)?;
            unpacked = unpacked.saturating_add(entry.size());
            let name = crate::platform::zip_directory::name(entry.name_raw());
            let inside = confined(&name).ok_or_else(|| LEAVES_FOLDER.with("name", &name))?;
            if entry.encrypted() {
                return Err(LOCKED.into());
            }
            if !METHODS.contains(&entry.compression()) {
                return Err(OTHER_METHOD.with("name", &name));
            }
            if entry.is_symlink() {
                symbolic_links.push(inside);
            } else if !name.ends_with(['/', '\\']) {
                names.push((inside, position));
            }
        }
        if unpacked > MAX_UNPACKED_BYTES.min(packed.saturating_mul(MAX_RATIO).max(1 << 30)) {
            return Err(TOO_LARGE.into());
        }
        // Of two names that differ only in case, an exact match must find its own.
        let exact = names.iter().cloned();
        let by_folded_name =
            names.iter().map(|(name, at)| (folded(name), *at)).chain(exact).collect();
        let by_name = ByName::new(names.iter().map(|(name, _)| name));
        let (checksums, measured) = Default::default();
        let mut zip = Self {
            archive,
            names,
            symbolic_links,
            unpacked_bytes: unpacked,
            by_folded_name,
            by_name,
            checksums,
            measured,
        };
        zip.read_manifest();
        Ok(zip)
    }

    fn read_manifest(&mut self) {
        let manifests = self.names.iter().filter(|(name, _)| last_segment(name) == MANIFEST);
        let Some((name, position)) = manifests.min_by_key(|(name, _)| name.len()).cloned() else {
            return;
        };
        let mut text = String::new();
        let _ =
            self.entry(position).and_then(|entry| entry.take(256 << 20).read_to_string(&mut text));
        for (path, checksum) in manifest_entries(&name, &text) {
            if let Some(position) = self.position(&path) {
                self.checksums.insert(position, checksum);
            }
        }
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.by_folded_name.get(name).or_else(|| self.by_folded_name.get(&folded(name))).copied()
    }

    /// Gives no more than the size that the entry declares, which the limits were held against.
    pub fn entry(&mut self, position: usize) -> io::Result<impl Read + use<'_>> {
        let entry = self.archive.by_index(position)?;
        // One byte more lets the reader reach the end, where it checks the CRC.
        let limit = entry.size().saturating_add(1);
        Ok(entry.take(limit))
    }
}

impl Package {
    /// `root` is canonical, and `names` are the files below it.
    pub fn folder(root: &Path, names: &[String]) -> Self {
        let mut checksums = HashMap::new();
        for name in names.iter().filter(|name| last_segment(name) == MANIFEST) {
            let text = std::fs::read_to_string(root.join(name)).unwrap_or_default();
            checksums.extend(
                manifest_entries(name, &text)
                    .filter_map(|(path, checksum)| Some((on_disk(root, &path)?, checksum))),
            );
        }
        Self::Folder { root: root.to_owned(), by_name: ByName::new(names.iter()), checksums }
    }

    /// Has the files at these paths below a folder's root checked against these checksums.
    pub fn expect<'a>(&mut self, stated: impl Iterator<Item = (&'a String, &'a String)>) {
        if let Self::Folder { root, checksums, .. } = self {
            checksums.extend(stated.map(|(path, checksum)| (root.join(path), checksum.clone())));
        }
    }

    /// `base` is the folder of the table, within the package.
    pub fn find(&self, base: &str, path: &str) -> Option<Place> {
        if let Self::Uploads(uploads) = self {
            let name = folded(last_segment(path));
            return uploads.contains_key(&name).then_some(Place::Upload(name));
        }
        let path = confined(path)?;
        let beside =
            [path.as_str(), path.strip_prefix("data/").unwrap_or(&path), &format!("data/{path}")];
        let mut candidates =
            beside.into_iter().filter_map(|path| confined(&format!("./{base}/{path}")));
        match self {
            Self::Folder { root, by_name, .. } => {
                let anywhere = || on_disk(root, by_name.only_one(&path, base)?);
                candidates.find_map(|path| on_disk(root, &path)).or_else(anywhere).map(Place::Path)
            }
            Self::Zip(zip) => {
                let anywhere = || zip.position(zip.by_name.only_one(&path, base)?);
                candidates.find_map(|path| zip.position(&path)).or_else(anywhere).map(Place::Entry)
            }
            Self::Uploads(_) => None,
        }
    }

    /// Whether it is below `recid_…`, and so the file of one item of a WEKO package.
    pub fn is_in_an_items_folder(&self, place: &Place) -> bool {
        let path = match (self, place) {
            (Self::Folder { root, .. }, Place::Path(path)) => {
                path.strip_prefix(root).unwrap_or(path)
            }
            (Self::Zip(zip), Place::Entry(position)) => {
                let at = zip.names.binary_search_by_key(position, |(_, position)| *position);
                Path::new(at.map_or("", |at| &zip.names[at].0))
            }
            _ => return false,
        };
        path.parent()
            .into_iter()
            .flatten()
            .any(|folder| folder.to_string_lossy().starts_with("recid_"))
    }

    pub fn stated_checksum(&self, place: &Place) -> Option<&str> {
        match (self, place) {
            (Self::Folder { checksums, .. }, Place::Path(path)) => {
                checksums.get(path).map(String::as_str)
            }
            (Self::Zip(zip), Place::Entry(position)) => {
                zip.checksums.get(position).map(String::as_str)
            }
            _ => None,
        }
    }

    /// Puts the file in `blobs`, or without them only measures it.
    pub async fn load(&mut self, place: &Place, blobs: Option<&Blobs>) -> Result<Blob> {
        let refused = |error: io::Error| Error::refused(unreadable(error));
        let mut bytes: Box<dyn Read> = match (self, place) {
            (Self::Uploads(uploads), Place::Upload(name)) => {
                return uploads.get(name).cloned().ok_or_else(Error::not_found);
            }
            (Self::Zip(zip), Place::Entry(position)) => {
                if let Some(blob) = zip.measured.get(position).filter(|_| blobs.is_none()) {
                    return Ok(blob.clone());
                }
                Box::new(zip.entry(*position).map_err(refused)?)
            }
            (_, Place::Path(path)) => Box::new(File::open(path).map_err(refused)?),
            _ => return Err(Error::not_found()),
        };
        let mut chunks = std::iter::from_fn(move || {
            let mut chunk = Vec::new();
            let read = (&mut bytes).take(512 << 10).read_to_end(&mut chunk);
            read.map(|size| (size > 0).then(|| Bytes::from(chunk))).map_err(refused).transpose()
        });
        if let Some(blobs) = blobs {
            return blobs.put(stream::iter(chunks)).await;
        }
        let (mut hasher, mut size) = (Sha256::new(), 0);
        while let Some(chunk) = chunks.next().transpose()? {
            hasher.update(&chunk);
            size += chunk.len() as u64;
            tokio::task::yield_now().await;
        }
        Ok(Blob { sha256: hex::encode(hasher.finalize()), size, sniffed_type: String::new() })
    }
}

/// A package's paths, for a sheet that gives only a file's name, in whichever folder it was put.
pub struct ByName {
    /// By [`folded`] last segment.
    paths: HashMap<String, Vec<String>>,
    tables: Vec<String>,
}

impl ByName {
    fn new<'a>(paths: impl Iterator<Item = &'a String> + Clone) -> Self {
        let tables = likeliest(paths.clone().map(String::as_str).filter(|path| may_be_table(path)));
        let mut all =
            Self { paths: HashMap::new(), tables: tables.into_iter().map(str::to_owned).collect() };
        for path in paths {
            all.paths.entry(folded(last_segment(path))).or_default().push(path.clone());
        }
        all
    }

    /// Outside `base`, the sheet's own folder, the file could be that of another sheet.
    fn only_one(&self, name: &str, base: &str) -> Option<&String> {
        let is_near = |path: &String| Path::new(path).starts_with(base);
        let named = self.paths.get(&folded(name))?;
        let is_alone = self.tables.iter().all(is_near);
        let mut same = named.iter().filter(|path| is_alone || is_near(path));
        same.next().filter(|_| same.next().is_none())
    }
}

/// Follows no link out of `root`, which is canonical.
fn on_disk(root: &Path, path: &str) -> Option<PathBuf> {
    let mut found = root.to_owned();
    for part in path.split('/') {
        found = Some(found.join(part)).filter(|exact| exact.exists()).or_else(|| {
            let mut entries = std::fs::read_dir(&found).ok()?.flatten();
            let part = folded(part);
            entries
                .find(|entry| folded(&entry.file_name().to_string_lossy()) == part)
                .map(|entry| entry.path())
        })?;
    }
    found.canonicalize().ok().filter(|found| found.starts_with(root) && found.is_file())
}
