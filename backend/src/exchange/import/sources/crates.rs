//! Finds the RO-Crates among a package's files. Whatever lies in a crate's folder is its content,
//! even a table.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::members::{last_segment, may_be_table};
use crate::exchange::ro_crate::{Described, METADATA_FILES};

/// Where a bag in SWORD's own layout has its metadata.
const SWORD_METADATA: &str = "metadata/sword.json";
/// The table that GakuNin RDM writes beside a crate, for the same item.
pub const MAIN_TABLE: &str = "index.csv";

pub struct Crate {
    pub items: Vec<Described>,
    /// The package's files in its folder. Empty if its document was given alone.
    pub members: Vec<String>,
}

/// A crate's document, with its folder and all that is in it.
pub struct Found {
    pub document: String,
    pub base: String,
    pub members: Vec<String>,
}

/// The folder that a document describes, ending in `/` unless it is the top.
fn described_folder(member: &str, has_tables: bool) -> Option<String> {
    // Below `recid_…` it is one item's file in a WEKO package.
    if (has_tables && member.contains("recid_")) || member.starts_with("__MACOSX/") {
        return None;
    }
    let before = |name: &str| {
        member.strip_suffix(name).filter(|start| start.is_empty() || start.ends_with('/'))
    };
    let of_bag = before(SWORD_METADATA).map(|bag| format!("{bag}data/"));
    of_bag.or_else(|| METADATA_FILES.into_iter().find_map(before).map(str::to_owned))
}

/// Whether the file starts as WEKO's import table does. Any other `index.csv` is data.
pub fn is_weko_table(path: &Path) -> io::Result<bool> {
    let mut start = Vec::new();
    File::open(path)?.take(16).read_to_end(&mut start)?;
    let start = String::from_utf8_lossy(&start);
    Ok(start.trim_start_matches(['\u{FEFF}', '"']).starts_with("#ItemType"))
}

pub fn is_document(member: &str) -> bool {
    described_folder(member, false).is_some()
}

/// Takes each crate and its files out of `members`. A crate within another is only its content.
pub fn take_all(members: &mut Vec<String>) -> Vec<Found> {
    let has_tables = members.iter().any(|member| {
        may_be_table(member)
            && !member.contains("recid_")
            && !last_segment(member).ends_with(".txt")
    });
    let folder_of = |member: &String| Some((described_folder(member, has_tables)?, member.clone()));
    let mut documents = Vec::from_iter(members.iter().filter_map(folder_of));
    documents.sort_by_key(|(folder, name)| {
        (folder.clone(), !name.ends_with(SWORD_METADATA), name.len())
    });
    let mut found: Vec<Found> = Vec::new();
    for (base, document) in documents {
        if found.last().is_none_or(|outer| !base.starts_with(&outer.base)) {
            let own = members.extract_if(.., |name| name.starts_with(&base) || *name == document);
            let is_about_it = |name: &String| {
                let own = name.strip_prefix(&base).unwrap_or_default();
                !document.ends_with(SWORD_METADATA)
                    && (own == "ro-crate-preview.html"
                        || own.starts_with("ro-crate-preview_files/"))
            };
            let mut members =
                Vec::from_iter(own.filter(|name| *name != document && !is_about_it(name)));
            members.sort_unstable();
            found.push(Found { document, base, members });
        }
    }
    found
}
