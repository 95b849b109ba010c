//! An earlier state of an item comes back, by going back, an import or a restore. What has been
//! closed since stays closed.

use bunko_shared::files::{FileAccess, ItemFile};
use bunko_shared::{Finding, IndexId, Message};
use chrono::NaiveDate;

use super::earlier;
use crate::site::policy::{Filing, Viewer};

const STAYS_PRIVATE: Message =
    Message::new("stays_private", "アイテムは非公開のままです", "The item stays private");
const STAYS_POSTPONED: Message = Message::new(
    "stays_postponed",
    "公開日は {day} のままです",
    "The publication date stays {day}",
);
const STAYS_FILED: Message = Message::new(
    "stays_filed",
    "閲覧できる人が増えるおそれがあるため、インデックスは今のままです",
    "Its indexes stay as they are, since the earlier ones may let more people see it",
);
const FILE_STAYS_CLOSED: Message = Message::new(
    "file_stays_closed",
    "「{name}」は後で制限または削除されているため、公開しないで戻します",
    "“{name}” was closed or taken out later, so it comes back closed",
);

/// Takes out of `wanted` whatever would open an item that is filed as `now`, and names each such thing.
pub fn filing(guest: &Viewer, now: &Filing, wanted: &mut Filing) -> Vec<Finding> {
    let mut kept = Vec::new();
    if wanted.public && !now.public {
        wanted.public = false;
        kept.push(STAYS_PRIVATE.into());
    }
    if now.publish_date > guest.today.max(wanted.publish_date) {
        wanted.publish_date = now.publish_date;
        kept.push(STAYS_POSTPONED.with("day", now.publish_date));
    }
    if wanted.public && gains_readers(guest, &now.indexes, &wanted.indexes) {
        wanted.indexes.clone_from(&now.indexes);
        kept.push(STAYS_FILED.into());
    }
    kept
}

/// Whether an index that the item joins has readers, now or from a later day, or harvesters, where
/// those that it is in have none.
fn gains_readers(guest: &Viewer, filed: &[IndexId], wanted: &[IndexId]) -> bool {
    let has_readers = |id: &IndexId| guest.site.tree.ancestors(*id).all(|index| index.public);
    let is_harvested = |id: &IndexId| guest.is_harvested(*id);
    let joined = || wanted.iter().filter(|id| !filed.contains(id));
    !filed.iter().any(|id| guest.may_browse(*id)) && joined().any(has_readers)
        || !filed.iter().any(is_harvested) && joined().any(is_harvested)
}

/// Closes each of an earlier save's files as far as later saves have, and names those. `saves`
/// begins with that save, and `now` are the item's present files.
pub fn files(
    wanted: &mut [ItemFile],
    saves: &[Vec<ItemFile>],
    now: &[ItemFile],
    today: NaiveDate,
) -> Vec<Finding> {
    let (then, mut kept) = (wanted.to_vec(), Vec::new());
    for (file, as_it_was) in wanted.iter_mut().zip(&then) {
        earlier::follow_closures(file, saves, today);
        // One that was taken out with nothing in its place may have been taken out for a reason.
        if earlier::successors(as_it_was, &then, now).is_empty() {
            let closed = ItemFile { access: FileAccess::NotPublished, ..ItemFile::default() };
            file.narrow_to(&closed, today);
        }
        kept.extend((file != as_it_was).then(|| FILE_STAYS_CLOSED.with("name", &file.name)));
    }
    kept
}
