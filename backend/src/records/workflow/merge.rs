//! An item can change while its edit waits for approval: staff hide it, or its index is deleted.
//! Publishing the edit must not undo that.

use bunko_shared::files::ItemFile;
use bunko_shared::items::Deposit;

fn pick<T: Clone + PartialEq>(base: &T, draft: &T, current: T) -> T {
    if draft == base { current } else { draft.clone() }
}

/// `current`, with each part that the draft changed from `base` taken from the draft.
pub fn merge(base: &Deposit, draft: &Deposit, current: Deposit) -> Deposit {
    let mut metadata = current.metadata;
    for (field, _) in base.metadata.children().chain(draft.metadata.children()) {
        if draft.metadata.all(field) != base.metadata.all(field) {
            *metadata.all_mut(field) = draft.metadata.all(field).to_vec();
        }
    }
    Deposit {
        item_type: pick(&base.item_type, &draft.item_type, current.item_type),
        metadata,
        files: merge_files(&base.files, &draft.files, current.files),
        indexes: pick(&base.indexes, &draft.indexes, current.indexes),
        publish_date: pick(&base.publish_date, &draft.publish_date, current.publish_date),
        public: pick(&base.public, &draft.public, current.public),
        researchmap: pick(&base.researchmap, &draft.researchmap, current.researchmap),
    }
}

/// File by file, so that relabelling one does not reopen or bring back what was taken down.
fn merge_files(base: &[ItemFile], draft: &[ItemFile], current: Vec<ItemFile>) -> Vec<ItemFile> {
    if draft == base {
        return current;
    }
    fn same_in<'a>(files: &'a [ItemFile], file: &ItemFile) -> Option<&'a ItemFile> {
        let named = files.iter().find(|other| other.name == file.name);
        named.or_else(|| files.iter().find(|other| other.sha256 == file.sha256))
    }
    let merged = draft.iter().filter_map(|drafted| {
        let Some(old) = same_in(base, drafted) else { return Some(drafted.clone()) };
        let Some(now) = same_in(&current, old) else {
            return (drafted.sha256 != old.sha256).then(|| drafted.clone());
        };
        let mut file = pick(old, drafted, now.clone());
        if (drafted.access, drafted.opens_on, &drafted.groups)
            == (old.access, old.opens_on, &old.groups)
        {
            file.take_access_of(now);
        }
        file.leaves_earlier_open =
            pick(&old.leaves_earlier_open, &drafted.leaves_earlier_open, now.leaves_earlier_open);
        if drafted.sha256 == old.sha256 {
            (file.sha256, file.size) = (now.sha256.clone(), now.size);
        }
        Some(file)
    });
    let added =
        current.iter().filter(|file| same_in(base, file).or(same_in(draft, file)).is_none());
    merged.chain(added.cloned()).collect()
}
