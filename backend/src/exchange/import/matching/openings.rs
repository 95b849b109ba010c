//! A row, a record or a tree file may be older than what staff have closed, so it asks before it opens.

use bunko_shared::indexes::{Index, IndexChange};
use bunko_shared::items::Deposit;
use bunko_shared::questions::{Answers, Question};
use bunko_shared::{Finding, IndexId, Label, Message};

use super::later_changes::in_words;
use crate::records::formats::weko::cells::differences;
use crate::records::items::{Item, keeping_closed};
use crate::site::policy::{Filing, Viewer};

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
    let closed = without_openings(guest, item, deposit.clone());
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

fn without_openings(guest: &Viewer, item: &Item, mut deposit: Deposit) -> Deposit {
    let mut wanted = Filing {
        public: deposit.public,
        publish_date: deposit.publish_date.unwrap_or(item.filing.publish_date),
        indexes: deposit.indexes,
        ..item.filing.clone()
    };
    keeping_closed::filing(guest, &item.filing, &mut wanted);
    (deposit.public, deposit.indexes) = (wanted.public, wanted.indexes);
    deposit.publish_date = deposit.publish_date.and(Some(wanted.publish_date));
    // A row states the access of each file, so only the file that it stands for can limit that.
    let stored = &item.version.files;
    for file in &mut deposit.files {
        let named = stored.iter().find(|old| old.name == file.name);
        if let Some(old) = named.or_else(|| stored.iter().find(|old| old.sha256 == file.sha256)) {
            let mut within = file.clone();
            within.narrow_to(old, guest.today);
            if within != *file {
                file.take_access_of(old);
            }
        }
    }
    deposit
}
