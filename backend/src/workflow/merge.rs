//! An item can change while its edit waits for approval: staff hide it, or its index is deleted.
//! Publishing the edit must not undo that.

use bunko_shared::items::Deposit;

/// `current`, with each part that the draft changed from `base` taken from the draft.
pub fn merge(base: &Deposit, draft: &Deposit, current: Deposit) -> Deposit {
    fn pick<T: Clone + PartialEq>(base: &T, draft: &T, current: T) -> T {
        if draft == base { current } else { draft.clone() }
    }
    let mut metadata = current.metadata;
    for (field, _) in base.metadata.children().chain(draft.metadata.children()) {
        if draft.metadata.all(field) != base.metadata.all(field) {
            *metadata.all_mut(field) = draft.metadata.all(field).to_vec();
        }
    }
    Deposit {
        item_type: pick(&base.item_type, &draft.item_type, current.item_type),
        metadata,
        files: pick(&base.files, &draft.files, current.files),
        indexes: pick(&base.indexes, &draft.indexes, current.indexes),
        publish_date: pick(&base.publish_date, &draft.publish_date, current.publish_date),
        public: pick(&base.public, &draft.public, current.public),
        researchmap: pick(&base.researchmap, &draft.researchmap, current.researchmap),
    }
}
