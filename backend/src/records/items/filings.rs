//! Who may file an item where.

use bunko_shared::{Finding, IndexId, Message};

use crate::site::policy::Viewer;

const NO_SUCH_INDEX: Message = Message::new(
    "no_such_index",
    "インデックス {id} はありません。削除された可能性があります",
    "There is no index {id}. It may have been deleted",
);
const CANNOT_POST: Message = Message::new(
    "cannot_post",
    "インデックス {id} に登録する権限がありません",
    "You may not file items in index {id}",
);

/// Adds the filings that a community administrator may not take away, and perhaps cannot see.
pub(super) fn keep_foreign(viewer: &Viewer, asked: &mut Vec<IndexId>, before: &[IndexId]) {
    let is_dropped = |id: &&IndexId| !viewer.administers(**id) && !asked.contains(id);
    let dropped = Vec::from_iter(before.iter().filter(is_dropped));
    asked.extend(dropped);
}

/// A community administrator may file an item with no approval only within their own subtree.
pub(super) fn beyond_reach(
    viewer: &Viewer,
    indexes: &[IndexId],
    before: &[IndexId],
) -> Vec<Finding> {
    let foreign = indexes.iter().filter(|id| !viewer.administers(**id) && !before.contains(id));
    foreign.map(|id| CANNOT_POST.with("id", id).at("/indexes")).collect()
}

/// Each index must exist, and be one that the viewer may post in unless it is already `permitted`.
pub fn check_indexes(viewer: &Viewer, indexes: &[IndexId], permitted: &[IndexId]) -> Vec<Finding> {
    let fault = |id: &IndexId| match viewer.site.tree.get(*id) {
        None => Some(NO_SUCH_INDEX.with("id", id)),
        Some(index) if !permitted.contains(id) && !viewer.may_post(index) => {
            Some(CANNOT_POST.with("id", id))
        }
        Some(_) => None,
    };
    indexes.iter().filter_map(fault).map(|finding| finding.at("/indexes")).collect()
}
