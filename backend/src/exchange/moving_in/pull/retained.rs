//! What was pulled stays, when the site no longer gives it.

use super::trouble::may_pass;
use crate::exchange::moving_in::folder::{File, Item, Part};

/// The earlier item, where the new one lacks its record.
pub fn over(earlier: &Item, item: Item) -> Item {
    let is_poorer = !item.has_record() || earlier.json.is_some() && item.json.is_none();
    if !is_poorer {
        return item;
    }
    let is_failure = item.gaps.iter().any(may_pass);
    Item {
        hidden: item.hidden || if is_failure { earlier.hidden } else { !item.public },
        harvested: item.harvested || is_failure && earlier.harvested && !item.hidden,
        public: !item.hidden && (item.public || is_failure && earlier.public),
        stamp: if is_failure { String::new() } else { item.stamp },
        gaps: item.gaps,
        ..earlier.clone()
    }
}

/// Gives the item the earlier files and versions that it has gaps for. The gaps stay.
pub fn fill_gaps(earlier: &Item, item: &mut Item) {
    let lacks = |part| item.gaps.iter().any(|gap| gap.part == part);
    let (lacks_file, lacks_version) = (lacks(Part::File), lacks(Part::Version));
    if lacks_file && item.files.is_empty() && item.json.is_none() {
        // Only its page names its files, and that did not come.
        let named = |old: &File| File {
            path: None,
            open: false,
            was_offered: old.was_open(),
            presumed_open: false,
            ..old.clone()
        };
        item.files = earlier.files.iter().map(named).collect();
    }
    fill_files(&earlier.files, &mut item.files);
    let last = item.versions.last().map(|version| version.number);
    for old in &earlier.versions {
        let is_past = last.is_none_or(|last| old.number < last && old.json.is_some());
        match item.versions.iter_mut().find(|version| version.number == old.number) {
            Some(version) if is_past && version.json.is_none() => version.clone_from(old),
            Some(version) => fill_files(&old.files, &mut version.files),
            None if lacks_version && is_past => item.versions.push(old.clone()),
            None => {}
        }
    }
    item.versions.sort_by_key(|version| version.number);
}

/// With no list of its versions, nothing new is known of them.
pub fn deleted_versions(earlier: &Item, item: &Item) -> Vec<u32> {
    let listed = earlier.versions.iter().map(|version| version.number);
    let listed = listed.filter(|_| !item.versions.is_empty());
    let is_gone = |number: &u32| item.versions.iter().all(|version| version.number != *number);
    earlier.deleted_versions.iter().copied().chain(listed).filter(is_gone).collect()
}

/// Only the bytes are taken. Who may have a file is for the new record to say.
fn fill_files(earlier: &[File], files: &mut [File]) {
    for file in files.iter_mut().filter(|file| file.path.is_none()) {
        let is_it =
            |old: &&File| old.path.is_some() && old.name == file.name && old.url == file.url;
        if let Some(old) = earlier.iter().find(is_it) {
            (file.path, file.sha256) = (old.path.clone(), old.sha256.clone());
            (file.size, file.covered, file.stale) = (old.size, old.covered, true);
        }
    }
}
