//! When a viewer may be given what was made of an item for a guest.

use bunko_shared::files::{FileAccess, ItemFile};

use super::{Filing, Viewer};

/// Whether the file's readers are told apart by more than who may edit its item.
pub fn opens_to_some(file: &ItemFile) -> bool {
    file.access == FileAccess::SignedIn
}

impl Viewer {
    /// Whether guests see the item, and the rule gives this viewer no more and no less of it.
    /// `has_files_for_some` is whether any of its files [`opens_to_some`].
    pub fn sees_as_a_guest(&self, item: &Filing, has_files_for_some: bool) -> bool {
        if self.is_plain_guest() {
            return self.may_see(item);
        }
        let guest = self.as_guest();
        !has_files_for_some
            && !self.may_edit(item)
            && self.grants.link_to(item.id).is_none()
            && guest.may_see(item)
            && item.indexes.iter().all(|index| self.may_browse(*index) == guest.may_browse(*index))
    }
}
