//! Finds the files that a crate lists, names them, and settles who may have them.

use std::collections::{BTreeSet, HashMap, HashSet};

use bunko_shared::files::{FileAccess, ItemFile};
use bunko_shared::{Message, Node, Text};
use percent_encoding::percent_decode_str;

use crate::exchange::import::sources::members::{
    extension, history_folder, is_left_by_a_system, last_segment,
};
use crate::exchange::import::sources::package::{Package, Place, confined, folded};
use crate::exchange::import::steps::entry::{Entry, FileEntry, licence};
use crate::exchange::import::steps::unmapped::Unmapped;
use crate::exchange::ro_crate::{Described, Part};

const OUTSIDE: Message = Message::new(
    "crate_path_outside",
    "RO-Crate の「{path}」がフォルダーの外を指しています",
    "“{path}” in the RO-Crate points outside its folder",
);
const MISSING: Message = Message::new(
    "file_missing",
    "RO-Crate に書かれたファイル「{path}」が見つかりません。同じ ZIP に入れてください",
    "The file “{path}”, which the RO-Crate lists, was not found. Put both in one zip",
);
const CLOSED: Message = Message::new(
    "file_access_unstated",
    "アクセス権の指定がなく、アイテムもオープンアクセスではないため、ファイルは「公開しない」として登録します",
    "Files that state no access are stored as not published, since the item is not open access",
);
const UNLISTED: Message = Message::new(
    "file_not_described",
    "「{path}」はメタデータに書かれていないため、「公開しない」ファイルとして登録します",
    "The metadata does not list “{path}”, so it is stored as a file that is not published",
);
const HISTORY: Message = Message::new(
    "version_history_left_out",
    "「{path}」はバージョン管理の履歴のため、登録しません。登録するには、メタデータにこのフォルダーを書いてください",
    "“{path}” is the history of a version control system, and is left out. To bring it along, list it in the metadata",
);
const SYMLINK: Message = Message::new(
    "symbolic_link_left_out",
    "「{path}」はシンボリックリンクのため、登録しません",
    "“{path}” is a symbolic link, and is left out",
);

pub struct Finder<'a> {
    package: &'a Package,
    base: &'a str,
    /// The files in the crate's folder, as paths from it.
    members: Vec<&'a str>,
    listed: HashSet<Place>,
}

fn is_link_to(link: &Node, name: &str) -> bool {
    link.all("jpcoar:URI").iter().any(|address| {
        let last = percent_decode_str(last_segment(&address.text)).decode_utf8_lossy();
        address.attr("label") == Some(name) || last == name
    })
}

impl<'a> Finder<'a> {
    pub fn new(package: &'a Package, base: &'a str, members: &'a [String]) -> Self {
        let within =
            |name: &'a String| name.strip_prefix(base).map(|own| own.trim_start_matches('/'));
        let members =
            members.iter().filter_map(within).filter(|path| !is_left_by_a_system(path)).collect();
        Self { package, base, members, listed: HashSet::new() }
    }

    fn find(&self, path: &str) -> Option<Place> {
        self.package.find(self.base, path)
    }

    /// The standard encodes a path, and WEKO and GakuNin RDM do not.
    fn spellings(path: &str) -> [String; 2] {
        [percent_decode_str(path).decode_utf8_lossy().into_owned(), path.to_owned()]
    }

    /// A JPCOAR record lists its files as links, so those whose file came along become parts.
    fn parts_for_links(&self, item: &mut Described) {
        if !item.parts.is_empty() {
            return;
        }
        item.record.all_mut("jpcoar:file").retain(|link| {
            let found = self.members.iter().find(|path| is_link_to(link, last_segment(path)));
            item.parts
                .extend(found.map(|path| Part { path: (*path).to_owned(), ..Part::default() }));
            found.is_none()
        });
    }

    pub fn add_files(&mut self, item: &mut Described, entry: &mut Entry) {
        self.parts_for_links(item);
        let (mut files, mut own) = (Vec::new(), HashSet::new());
        let mut parts = std::mem::take(&mut item.parts);
        // A file's own settings come before its folder's, and an inner folder's before an outer's.
        parts.sort_by_key(|part| part.is_folder.then_some(std::cmp::Reverse(part.path.len())));
        for part in &parts {
            let Some(inside) = confined(&part.path).filter(|_| part.address().is_none()) else {
                match part.address() {
                    Some(address) => add_link(part, address, &mut item.record, entry),
                    None => entry.findings.push(OUTSIDE.with("path", &part.path)),
                }
                continue;
            };
            let spellings = Self::spellings(&inside);
            if part.is_folder {
                let is_below = |path: &&&str| {
                    spellings.iter().any(|folder| {
                        std::path::Path::new(path).starts_with(folder)
                            && history_folder(path) == history_folder(folder)
                    })
                };
                let unnamed = Part {
                    file: ItemFile { name: String::new(), ..part.file.clone() },
                    ..part.clone()
                };
                let below = self.members.iter().filter(is_below);
                let new =
                    below.filter(|path| self.find(path).is_some_and(|place| own.insert(place)));
                files.extend(new.map(|path| file_entry(&unnamed, path)));
                continue;
            }
            let found = spellings.iter().find_map(|path| Some((path, self.find(path)?)));
            // A browser uploads no folders, so two paths may lead to one file.
            let is_flat = matches!(self.package, Package::Uploads(_));
            match found.map(|(path, place)| (path, own.insert(place))) {
                Some((path, true)) => files.push(file_entry(part, path)),
                Some((_, false)) if !is_flat => {}
                // An item that is there already may have the file.
                None if item.id.is_some() || item.keeps_files => {
                    files.push(file_entry(part, &spellings[0]))
                }
                _ => entry.findings.push(MISSING.with("path", &part.path)),
            }
        }
        self.listed.extend(own);
        let is_open = item.record.text_of("dcterms:accessRights") == Some("open access");
        for unstated in files.iter_mut().filter(|file| !file.states_access && !is_open) {
            unstated.file.access = FileAccess::NotPublished;
        }
        if !is_open && files.iter().any(|file| !file.states_access) {
            entry.findings.push(bunko_shared::Finding::from(CLOSED).warning());
        }
        entry.files = Some(files);
    }

    /// For the row of a table in the folder `base`.
    pub fn note_files_of(&mut self, entry: &Entry, base: &str) {
        for FileEntry { path, file, .. } in entry.files.iter().flatten() {
            let own = entry.id.map(|id| format!("recid_{id}/{}", file.name)).unwrap_or_default();
            let found =
                [path, &own, &file.name].into_iter().find_map(|path| self.package.find(base, path));
            self.listed.extend(found);
        }
    }

    /// The sender may delete its own copy, so this item keeps what no item lists.
    pub fn add_the_rest(self, entry: &mut Entry) {
        let closed = ItemFile { access: FileAccess::NotPublished, ..ItemFile::default() };
        let part = Part { file: closed, ..Part::default() };
        let is_left = |path: &&&str| self.find(path).is_some_and(|own| !self.listed.contains(&own));
        let mut names: HashSet<String> =
            entry.files.iter().flatten().map(|own| folded(&own.file.name)).collect();
        let mut histories = BTreeSet::new();
        for path in self.members.iter().filter(is_left) {
            if let Some(folder) = history_folder(path) {
                histories.insert(folder);
                continue;
            }
            let mut left = FileEntry { place: self.find(path), ..file_entry(&part, path) };
            // Nobody chose its name, so it is the one to give way.
            if names.contains(&folded(&left.file.name)) {
                left.file.name = path.replace('/', "_");
            }
            while !names.insert(folded(&left.file.name)) {
                left.file.name.insert(0, '_');
            }
            entry.files.get_or_insert_default().push(left);
            entry.findings.push(UNLISTED.with("path", path).warning());
        }
        entry.findings.extend(histories.iter().map(|path| HISTORY.with("path", path).warning()));
        if let Package::Zip(zip) = self.package {
            let is_within = |path: &&String| std::path::Path::new(path).starts_with(self.base);
            let links = zip.symbolic_links.iter().filter(is_within);
            entry.findings.extend(links.map(|path| SYMLINK.with("path", path).warning()));
        }
    }
}

/// A link has no access setting, so one to what is closed is kept for staff alone.
fn add_link(part: &Part, address: &str, record: &mut Node, entry: &mut Entry) {
    if part.file.has_limits() {
        let label = Text::new("非公開のファイルの URL", "Address of a closed file");
        return entry.unmapped.push(Unmapped { label, text: address.to_owned() });
    }
    let link = Node::new(address).with_attr("label", &part.file.name);
    record.push("jpcoar:file", Node::default().with("jpcoar:URI", link));
}

fn file_entry(part: &Part, path: &str) -> FileEntry {
    let (mut file, own_name) = (part.file.clone(), last_segment(path));
    // In the dialect `name` is the file's name, and in schema.org its title.
    if file.name.is_empty()
        || file.name.contains(['/', '\\'])
        || extension(&file.name) != extension(own_name)
    {
        let title = std::mem::replace(&mut file.name, own_name.to_owned());
        file.label = if file.label.is_empty() { title } else { file.label };
    }
    file.licence = match file.licence.as_str() {
        "" | "license_free" | "license_no" => String::new(),
        stated => licence(stated),
    };
    FileEntry {
        file,
        path: path.to_owned(),
        column: usize::MAX,
        groups: part.groups.clone(),
        states_access: part.states_access,
        needs_application: part.needs_application,
        ..FileEntry::default()
    }
}

/// An item's files have no folders, so those that share a name take their folders into it.
pub fn tell_apart(files: &mut [FileEntry]) {
    let mut counts: HashMap<String, usize> = HashMap::new();
    files.iter().for_each(|own| *counts.entry(folded(&own.file.name)).or_default() += 1);
    for FileEntry { file, path, .. } in files {
        let path = path.strip_prefix("data/").unwrap_or(path);
        let path = path.strip_prefix("files/").unwrap_or(path);
        if counts[&folded(&file.name)] > 1 {
            file.name = path.replace('/', "_");
        }
        if file.label.is_empty() && path.contains('/') {
            path.clone_into(&mut file.label);
        }
    }
}
