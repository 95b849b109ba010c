//! A row, a record or a tree file may be older than what staff have closed, so it asks before it opens.

use bunko_shared::indexes::{Index, IndexChange};
use bunko_shared::items::Deposit;
use bunko_shared::questions::{Answers, Question};
use bunko_shared::{Finding, IndexId, Label, Message};

use super::later_changes::in_words;
use crate::records::formats::weko::cells::differences;
use crate::records::items::Item;
use crate::site::policy::Viewer;

const OPENS: Message = Message::new(
    "opens_what_is_closed",
    "この行は、アイテム {id} の公開されていないものを公開します: {cells}。非公開にする前に作られた行かもしれません。このような行で公開してよいですか?",
    "This row opens what is closed in item {id}: {cells}. The row may be older than the closure. May such rows open what is closed?",
);
const OPENS_INDEX: Message = Message::new(
    "opens_closed_index",
    "ツリーのファイルは、公開またはハーベストされていないインデックス {id}「{name}」を公開します。非公開にする前に作られたファイルかもしれません。このようなインデックスを公開してよいですか?",
    "The tree file opens index {id}, “{name}”, which is closed to readers or harvesters here. The file may be older than the closure. May it open such indexes?",
);

fn may_open(id: &str, answers: &Answers, wording: Finding, findings: &mut Vec<Finding>) -> bool {
    let question = Question::new(id).with_choices(&[
        ("open", Label::new("はい。ファイルのとおりに公開します", "Yes, open it as the file says")),
        (
            "keep",
            Label::new(
                "いいえ。公開せず、他の変更だけ取り込みます",
                "No, take only the other changes",
            ),
        ),
    ]);
    answers.ask(question, wording, findings) == Some("open")
}

/// Takes what it would open out of `deposit`, unless the answer allows that.
pub fn ask(
    guest: &Viewer,
    answers: &Answers,
    item: &Item,
    deposit: &mut Deposit,
    findings: &mut Vec<Finding>,
) {
    let closed = kept_closed(guest, item, deposit.clone());
    if closed == *deposit {
        return;
    }
    let cells = in_words(&differences(&guest.site, &closed, deposit));
    let wording = OPENS.with("id", item.id()).with_text("cells", &cells);
    if !may_open("open-what-is-closed", answers, wording, findings) {
        *deposit = closed;
    }
}

/// As [`ask`], for what a tree file changes in an index. `is_harvest_decided` is false while the
/// index is left out of the harvest only because no file has said otherwise.
pub fn ask_about_index(
    guest: &Viewer,
    answers: &Answers,
    (index, is_harvest_decided): (&Index, bool),
    change: &mut IndexChange,
    findings: &mut Vec<Finding>,
) {
    let opens_on = index.public_date.filter(|day| *day > guest.today);
    let is_under_closed = index.parent != IndexId::ROOT && !guest.may_browse(index.parent);
    let is_harvested = |parent: IndexId| parent == IndexId::ROOT || guest.is_harvested(parent);
    let joins_harvest = |parent: &IndexId| is_harvested(*parent) && !is_harvested(index.parent);
    let closed = IndexChange {
        parent: change.parent.filter(|parent| !is_under_closed && !joins_harvest(parent)),
        public: change.public.filter(|public| !public),
        public_date: change.public_date.filter(|day| *day >= opens_on),
        harvest: change.harvest.filter(|harvest| !(*harvest && is_harvest_decided)),
        ..change.clone()
    };
    let wording = OPENS_INDEX.with("id", index.id).with_text("name", &index.name);
    if closed != *change && !may_open("open-closed-indexes", answers, wording, findings) {
        *change = closed;
    }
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

fn kept_closed(guest: &Viewer, item: &Item, mut deposit: Deposit) -> Deposit {
    let today = guest.today;
    if deposit.public && gains_readers(guest, &item.filing.indexes, &deposit.indexes) {
        deposit.indexes.clone_from(&item.filing.indexes);
    }
    deposit.public &= item.filing.public;
    if item.filing.publish_date > today {
        deposit.publish_date = deposit.publish_date.map(|day| day.max(item.filing.publish_date));
    }
    let stored = &item.version.files;
    for file in &mut deposit.files {
        let named = stored.iter().find(|old| old.name == file.name);
        if let Some(old) = named.or_else(|| stored.iter().find(|old| old.sha256 == file.sha256)) {
            let mut within = file.clone();
            within.narrow_to(old, today);
            if within != *file {
                file.take_access_of(old);
            }
        }
    }
    deposit
}
