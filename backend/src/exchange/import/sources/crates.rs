//! Finds the RO-Crates among a package's files. Whatever lies in a crate's folder is its content,
//! even a table.

use super::members::{last_segment, may_be_table};
use crate::exchange::ro_crate::{Described, METADATA_FILE};

/// Where a bag in SWORD's own layout has its metadata.
const SWORD_METADATA: &str = "metadata/sword.json";
/// The crate's own pages, and the table that GakuNin RDM writes for the same item.
const ABOUT_THE_CRATE: [&str; 2] = ["ro-crate-preview", "index.csv"];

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
    of_bag.or_else(|| before(METADATA_FILE).map(str::to_owned))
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
    documents.sort_by_key(|(folder, name)| (folder.clone(), !name.ends_with(SWORD_METADATA)));
    let mut found: Vec<Found> = Vec::new();
    for (base, document) in documents {
        if found.last().is_none_or(|outer| !base.starts_with(&outer.base)) {
            let own = members.extract_if(.., |name| name.starts_with(&base) || *name == document);
            let is_about_it = |name: &String| {
                let own = name.strip_prefix(&base).unwrap_or_default();
                document.ends_with(METADATA_FILE)
                    && ABOUT_THE_CRATE.iter().any(|start| own.starts_with(start))
            };
            let mut members =
                Vec::from_iter(own.filter(|name| *name != document && !is_about_it(name)));
            members.sort_unstable();
            found.push(Found { document, base, members });
        }
    }
    found
}
