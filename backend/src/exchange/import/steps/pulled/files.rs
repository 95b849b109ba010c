//! Pairs the files that a record names with those that were pulled, under names that can be used.

use std::collections::HashSet;

use bunko_shared::catalog::Content;
use bunko_shared::catalog::vocabularies::OBJECT_TYPES;
use bunko_shared::{Finding, Message};
use unicode_normalization::UnicodeNormalization;
use url::Url;

use crate::exchange::import::sources::package::folded;
use crate::exchange::import::sources::pulled::Pulled;
use crate::exchange::import::steps::entry::{Entry, FileEntry};
use crate::exchange::moving_in::folder::File;

const LONGEST_STEM: usize = 200;
const LONGEST_ENDING: usize = 20;

pub const FILE_NOT_PULLED: Message = Message::new(
    "file_not_pulled",
    "ファイル「{name}」は元のサイトから取得できなかったため、アドレスだけを保存します。管理者のトークンを付けて、もう一度取得してください",
    "The file “{name}” could not be had from the old site, so only its address is kept. Pull again, with an administrator's token",
);
pub const FILE_RENAMED: Message = Message::new(
    "file_renamed",
    "ファイル名「{old}」はそのままでは使えないため、「{new}」にします",
    "The file name “{old}” cannot be used as it is, and becomes “{new}”",
);

/// Takes the first that fits out of `files`.
pub fn take<'a>(files: &mut Vec<&'a File>, fits: impl Fn(&File) -> bool) -> Option<&'a File> {
    Some(files.remove(files.iter().position(|file| fits(file))?))
}

pub fn is_elsewhere(pulled: &Pulled, file: &File) -> bool {
    let url = file.url.as_deref().and_then(|url| Url::parse(url).ok());
    file.path.is_none()
        && file.addresses.is_empty()
        && url.is_some_and(|url| !pulled.is_on_the_old_site(&url))
}

/// Gives the entry its files. Tells each old address, with the name of the file that it leads to.
pub fn attach(
    pulled: &Pulled,
    entry: &mut Entry,
    pairs: Vec<(FileEntry, Option<&File>)>,
    findings: &mut Vec<Finding>,
) -> Vec<(String, String)> {
    let (mut taken, mut addresses, mut files) = (HashSet::new(), Vec::new(), Vec::new());
    for (mut wanted, file) in pairs {
        let old: String = wanted.file.name.nfc().collect();
        if !Content::Choice(OBJECT_TYPES).accepts(&wanted.file.object_type) {
            wanted.file.object_type.clear();
        }
        wanted.path = file.and_then(|file| file.path.clone()).unwrap_or_default();
        if !wanted.path.is_empty() || !old.is_empty() {
            wanted.file.name = usable(&old, &mut taken);
        }
        let new = &wanted.file.name;
        if !wanted.path.is_empty() {
            let renamed = (*new != old).then(|| FILE_RENAMED.with("old", &old).with("new", new));
            findings.extend(renamed.map(Finding::warning));
        } else if file.is_some_and(|file| !is_elsewhere(pulled, file)) {
            findings.push(FILE_NOT_PULLED.with("name", &old).warning());
        }
        let old_addresses = file.into_iter().flat_map(|file| &file.addresses);
        addresses.extend(old_addresses.map(|address| (address.clone(), new.clone())));
        files.push(wanted);
    }
    entry.files = Some(files);
    addresses
}

/// A name that is one part of an address, and that no other file of the item has.
fn usable(name: &str, taken: &mut HashSet<String>) -> String {
    let name =
        Content::Line.tidy(&name.replace(|c: char| c.is_control() || "/\\".contains(c), "_"));
    let name = if name.chars().all(|c| c == '.') { "file" } else { &name };
    let dot = name.rfind('.').filter(|at| name.len() - at <= LONGEST_ENDING);
    let (stem, ending) = name.split_at(dot.unwrap_or(name.len()));
    let stem: String = stem.chars().take(LONGEST_STEM).collect();
    let whole = Some(name.to_owned()).filter(|name| name.chars().count() <= 255);
    let numbered = (2..).map(|number| format!("{stem} ({number}){ending}"));
    let mut names =
        [whole.unwrap_or_else(|| format!("{stem}{ending}"))].into_iter().chain(numbered);
    names.find(|name| taken.insert(folded(name))).unwrap_or_default()
}
