//! The first pass: finds what the given files hold, and refuses those that cannot be read whole,
//! before anything is written.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use bunko_shared::bulk::{ImportOptions, ImportSource};
use bunko_shared::{Finding, IndexId, ItemId, Message};
use sha2::{Digest, Sha256};
use tempfile::TempDir;

use super::crates;
use super::members::{
    extension, is_candidate, is_litter, is_pdf, is_text, last_segment, may_be_table,
};
use super::package::{Package, Zip, folded};
use super::pulled::joined::Joined;
use super::pulled::{NEEDS_MIGRATE, NOT_GIVEN_ITSELF, Pulled};
use super::source::{Content, Source};
use crate::exchange::moving_in::folder::{self, Folder};
use crate::platform::storage::Blob;
use crate::platform::table::unreadable;

const SCRATCH: &str = ".import";
const ABANDONED_AFTER: Duration = Duration::from_secs(3 * 24 * 3600);

const NOTHING_THERE: Message = Message::new(
    "nothing_to_import",
    "取り込める表 (XLSX、CSV、TSV)、XML、RO-Crate がありません",
    "This holds no table (XLSX, CSV or TSV), XML or RO-Crate to import",
);
const INNER_ZIP: Message = Message::new(
    "zip_in_zip",
    "ZIP の中の ZIP は開きません。外側の ZIP を展開してから取り込んでください",
    "A zip inside a zip is not opened. Unpack the outer one, and import what it holds",
);
const UNNAMED: Message = Message::new(
    "file_not_named",
    "この PDF はどの行にも書かれていないため、登録されません。行の抜けや、ファイル名の誤りはありませんか?",
    "No row names this PDF, so it is left out. Is a row missing, or a file's name mistyped?",
);

/// What the rows of all the tables say together.
#[derive(Default)]
pub struct Facts {
    pub highest_item: i64,
    pub index_names: HashMap<IndexId, Vec<String>>,
    pub withdrawn_dois: HashMap<ItemId, String>,
    /// The rows with ids that name each file, by its folded name.
    pub files_of_items: HashMap<String, Vec<ItemId>>,
    /// The files that rows name. These are content, even if they are tables themselves.
    attachments: HashSet<String>,
}

impl Facts {
    pub fn attach(&mut self, path: &str) {
        self.attachments.insert(folded(&path.replace('\\', "/")));
    }

    /// A file of this name beside the table replaces the item's own.
    pub fn attach_to(&mut self, item: ItemId, path: &str) {
        self.attach(last_segment(path));
        let items = self.files_of_items.entry(folded(last_segment(path))).or_default();
        items.extend((items.last() != Some(&item)).then_some(item));
    }

    /// A browser uploads files without their folders.
    fn attaches(&self, path: &str, is_flat: bool) -> bool {
        let path = folded(path);
        let mut ends =
            std::iter::successors(Some(path.as_str()), |end| Some(end.split_once('/')?.1));
        ends.any(|end| self.attachments.contains(end))
            || (is_flat && self.attachments.iter().any(|named| last_segment(named) == path))
    }
}

pub struct Survey {
    pub sources: Vec<Source>,
    pub packages: Vec<Package>,
    pub facts: Facts,
    /// Every PDF that was given, as a report names it.
    pdfs: Vec<String>,
    /// Pulled folders, each with its name and package. They are read once the tables are known.
    pulled: Vec<(String, Folder, usize)>,
    options: ImportOptions,
    scratch: TempDir,
    scratch_files: usize,
}

impl Survey {
    /// Unpacks below `folder`, since a system's temporary folder is often small.
    pub fn new(folder: &Path, options: &ImportOptions) -> io::Result<Self> {
        remove_abandoned(folder)?;
        let scratch = tempfile::Builder::new().prefix(SCRATCH).tempdir_in(folder)?;
        let options = options.clone();
        Ok(Self {
            sources: Vec::new(),
            packages: Vec::new(),
            facts: Facts::default(),
            pdfs: Vec::new(),
            pulled: Vec::new(),
            options,
            scratch,
            scratch_files: 0,
        })
    }

    pub fn scratch_file(&mut self) -> PathBuf {
        self.scratch_files += 1;
        self.scratch.path().join(self.scratch_files.to_string())
    }

    pub fn add_path(&mut self, path: &Path) {
        let name = path.display().to_string();
        let absolute = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if let Ok(folder) = Folder::open(&absolute) {
            self.add_pulled(name, folder);
        } else if absolute.is_dir() {
            let names = files_below(&absolute, &[]);
            self.packages.push(Package::folder(&absolute, &names));
            self.add_members(&name, names, |_, member| Ok(absolute.join(member)));
        } else {
            self.packages.push(Package::folder(absolute.parent().unwrap_or(path), &[]));
            self.add_file(&name, path, self.packages.len() - 1, "", true);
        }
    }

    /// Whatever else has been put in the folder, such as WEKO's exports, comes with it.
    fn add_pulled(&mut self, name: String, folder: Folder) {
        if !self.options.migrate {
            return self.sources.push(Source::refused(&name, NEEDS_MIGRATE.into()));
        }
        let root = folder.root.clone();
        let mut others = files_below(&root, &["items/", "site/"]);
        others.retain(|other| ![folder::MANIFEST, folder::ITEMS].contains(&other.as_str()));
        self.packages.push(Package::folder(&root, &others));
        self.pulled.push((name.clone(), folder, self.packages.len() - 1));
        if others.iter().any(|other| is_candidate(other)) {
            self.add_members(&name, others, |_, member| Ok(root.join(member)));
        }
    }

    fn examine_pulled(
        &mut self,
        name: &str,
        folder: Folder,
        package: usize,
    ) -> Result<Source, Finding> {
        let path = folder.root.join(folder::MANIFEST);
        let pulled = Pulled::survey(folder, Joined::read(&self.sources))?;
        let ids = pulled.items.iter().filter_map(|item| item.id).filter(|id| *id < 1 << 53);
        self.facts.highest_item = ids.fold(self.facts.highest_item, i64::max);
        let files = pulled.items.iter().flat_map(|item| {
            item.files.iter().chain(item.versions.iter().flat_map(|version| &version.files))
        });
        self.packages[package]
            .expect(files.filter_map(|file| file.path.as_ref().zip(file.sha256.as_ref())));
        let summary = ImportSource {
            file: name.to_owned(),
            kind: "pulled_site".to_owned(),
            encoding: None,
            rows: pulled.items.len() as u64,
            sha256: checksum(&path).map_err(unreadable)?,
        };
        let content = Content::Pulled(Box::new(pulled));
        Ok(Source { summary, path, package, base: String::new(), content })
    }

    /// By name. `fetched` has the candidates among the uploads, as local files.
    pub fn add_uploads(&mut self, uploads: Vec<(String, Blob)>, fetched: HashMap<String, PathBuf>) {
        let names = uploads.iter().map(|(name, _)| name.clone()).collect();
        let by_name = uploads.into_iter().map(|(name, blob)| (folded(&name), blob));
        self.packages.push(Package::Uploads(by_name.collect()));
        self.add_members("", names, |_, member| Ok(fetched[member].clone()));
    }

    /// Once everything has been added. Puts the sources in the order in which they go in.
    pub fn finish(&mut self) {
        for (name, folder, package) in std::mem::take(&mut self.pulled) {
            let examined = self.examine_pulled(&name, folder, package);
            self.sources.push(examined.unwrap_or_else(|fault| Source::refused(&name, fault)));
        }
        let has_rows =
            |source: &Source| source.holds_items() && matches!(source.content, Content::Table(_));
        if self.sources.iter().any(has_rows) && !self.options.migrate {
            let named: HashSet<&str> =
                self.facts.attachments.iter().map(|path| last_segment(path)).collect();
            self.pdfs.sort_unstable();
            let unnamed =
                self.pdfs.iter().filter(|pdf| !named.contains(&*folded(last_segment(pdf))));
            self.sources
                .extend(unnamed.map(|pdf| Source::refused(pdf, Finding::from(UNNAMED).warning())));
        }
        self.sources.sort_by_key(Source::turn);
    }

    /// Looks through the newest package, tables near the top first.
    fn add_members(
        &mut self,
        name: &str,
        mut members: Vec<String>,
        fetch: impl Fn(&mut Self, &str) -> io::Result<PathBuf>,
    ) {
        let (package, first) = (self.packages.len() - 1, self.sources.len());
        // Its records would go in without what the manifest says of who may see them.
        let has = |end: &str| members.iter().any(|member| last_segment(member) == end);
        if has(folder::ITEMS) && has(folder::MANIFEST) {
            return self.sources.push(Source::refused(name, NOT_GIVEN_ITSELF.into()));
        }
        let is_flat = matches!(self.packages[package], Package::Uploads(_));
        let shown = |member: &str| match name.trim_end_matches('/') {
            "" => member.to_owned(),
            folder => format!("{folder}/{member}"),
        };
        for found in crates::take_all(&mut members) {
            let (shown, base) = (shown(&found.document), found.base.trim_end_matches('/'));
            match fetch(self, &found.document) {
                Ok(path) => self.add_file(&shown, &path, package, base, false),
                Err(error) => self.sources.push(Source::refused(&shown, unreadable(error))),
            }
            let table = format!("{}{}", found.base, crates::MAIN_TABLE);
            let is_weko_table = found.members.contains(&table)
                && fetch(self, &table)
                    .and_then(|path| crates::is_weko_table(&path))
                    .unwrap_or(false);
            if let Some(Source { content: Content::Crate(own), .. }) = self.sources.last_mut() {
                own.members = found.members;
                if is_weko_table && own.items.iter().any(|item| item.is_dialect) {
                    own.members.retain(|member| *member != table);
                }
            }
        }
        self.pdfs.extend(
            members.iter().filter(|name| is_pdf(name) && !is_litter(name)).map(|name| shown(name)),
        );
        let mut members =
            Vec::from_iter(members.iter().map(String::as_str).filter(|name| is_candidate(name)));
        members.sort_by_cached_key(|member| {
            (
                extension(member) == "zip",
                !may_be_table(member),
                is_text(member),
                may_be_table(member).then(|| member.matches('/').count()),
                *member,
            )
        });
        let takes_zips = !matches!(self.packages[package], Package::Zip(_));
        for member in members {
            let shown = shown(member);
            if self.facts.attaches(member, is_flat) {
                continue;
            }
            if !takes_zips && extension(member) == "zip" {
                // Beside the tables or records, which came first, it is only a stray file.
                let is_stray = self.sources[first..].iter().any(Source::holds_items);
                let finding = Finding::from(INNER_ZIP);
                self.sources.push(Source::refused(
                    &shown,
                    if is_stray { finding.warning() } else { finding },
                ));
                continue;
            }
            let base = member.rsplit_once('/').map_or("", |(base, _)| base);
            match fetch(self, member) {
                Ok(path) => self.add_file(&shown, &path, package, base, takes_zips),
                Err(error) => self.sources.push(Source::refused(&shown, unreadable(error))),
            }
        }
        let mut added = self.sources.split_off(first);
        // A file may have been looked at before the table that names it.
        added.retain(|source| {
            let file = &source.summary.file;
            let file = file
                .strip_suffix(']')
                .and_then(|file| file.rsplit_once(" ["))
                .map_or(&**file, |(file, _)| file);
            source.summary.kind == "weko_table" || !self.facts.attaches(file, is_flat)
        });
        tolerate_strangers(&mut added);
        if added.is_empty() {
            added.push(Source::refused(name, NOTHING_THERE.into()));
        }
        self.sources.append(&mut added);
    }

    fn add_file(&mut self, name: &str, path: &Path, package: usize, base: &str, takes_zips: bool) {
        let added = (|| {
            let mut head = Vec::new();
            File::open(path)
                .and_then(|file| file.take(1024).read_to_end(&mut head))
                .map_err(unreadable)?;
            if head.starts_with(b"PK")
                && (head.starts_with(b"PK\x03\x04") || extension(name) == "zip")
            {
                let zip = Zip::open(path)?;
                if takes_zips && !zip.names.iter().any(|(name, _)| name == "[Content_Types].xml") {
                    self.add_zip(name, zip);
                    return Ok(Vec::new());
                }
            }
            let sha256 = checksum(path).map_err(unreadable)?;
            let summary = ImportSource {
                file: name.to_owned(),
                kind: String::new(),
                encoding: None,
                rows: 0,
                sha256,
            };
            let blank = Source {
                summary,
                path: path.to_owned(),
                package,
                base: base.to_owned(),
                content: Content::Records,
            };
            blank.examine(&head, &extension(name), &self.options, &mut self.facts)
        })();
        let mut added =
            added.unwrap_or_else(|finding: Finding| vec![Source::refused(name, finding)]);
        tolerate_strangers(&mut added);
        self.sources.append(&mut added);
    }

    pub fn add_zip(&mut self, name: &str, zip: Zip) {
        let positions: HashMap<String, usize> = zip.names.iter().cloned().collect();
        let package = self.packages.len();
        self.packages.push(Package::Zip(zip));
        // Entries are unpacked under names of our own, never under theirs.
        self.add_members(name, positions.keys().cloned().collect(), |survey, member| {
            let path = survey.scratch_file();
            if let Package::Zip(zip) = &mut survey.packages[package] {
                io::copy(&mut zip.entry(positions[member])?, &mut File::create(&path)?)?;
            }
            Ok(path)
        });
    }
}

/// Beside something that can be imported, a sheet of notes or a stray file is only a warning.
fn tolerate_strangers(sources: &mut [Source]) {
    let is_stranger = |source: &Source| {
        let is_refused = matches!(source.content, Content::Refused(_));
        source.is_unrecognised() || (is_refused && is_text(&source.summary.file))
    };
    if !sources.iter().all(is_stranger) {
        for source in sources.iter_mut().filter(|source| is_stranger(source)) {
            if let Content::Refused(finding) = &mut source.content {
                *finding = finding.clone().warning();
            }
        }
    }
}

/// What an import that was killed left behind.
fn remove_abandoned(folder: &Path) -> io::Result<()> {
    for entry in std::fs::read_dir(folder)?.flatten() {
        let age = || entry.metadata().ok()?.modified().ok()?.elapsed().ok();
        if entry.file_name().to_string_lossy().starts_with(SCRATCH) && age() > Some(ABANDONED_AFTER)
        {
            let _ = std::fs::remove_dir_all(entry.path());
        }
    }
    Ok(())
}

/// `skipped` are folders, each with a last slash.
fn files_below(root: &Path, skipped: &[&str]) -> Vec<String> {
    let (mut files, mut folders) = (Vec::new(), vec![String::new()]);
    while let Some(folder) = folders.pop() {
        for entry in std::fs::read_dir(root.join(&folder)).into_iter().flatten().flatten() {
            let name = format!("{folder}{}", entry.file_name().to_string_lossy());
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                folders.extend(Some(name + "/").filter(|name| !skipped.contains(&&**name)));
            } else {
                files.push(name);
            }
        }
    }
    files
}

fn checksum(path: &Path) -> io::Result<String> {
    let (mut file, mut hasher, mut chunk) = (File::open(path)?, Sha256::new(), vec![0; 256 << 10]);
    loop {
        match file.read(&mut chunk)? {
            0 => return Ok(hex::encode(hasher.finalize())),
            size => hasher.update(&chunk[..size]),
        }
    }
}
