//! A row with an id and no stamp may be older than the item's closure, so it asks before it opens.

use bunko_shared::items::Deposit;
use bunko_shared::questions::{Answers, Question};
use bunko_shared::{Finding, Label, Message};
use chrono::NaiveDate;

use super::later_changes::in_words;
use crate::records::formats::weko::cells::differences;
use crate::records::items::Item;
use crate::site::snapshot::Site;

const OPENS: Message = Message::new(
    "opens_what_is_closed",
    "この行は、アイテム {id} の公開されていないものを公開します: {cells}。表に .revision 列がないため、非公開にする前の古い表かどうか判別できません。このような行で公開してよいですか?",
    "This row opens what is closed in item {id}: {cells}. With no .revision, the table may be older than the closure. May such rows open what is closed?",
);

/// Takes what it would open out of `deposit`, unless the answer allows that.
pub fn ask(
    (site, today): (&Site, NaiveDate),
    answers: &Answers,
    item: &Item,
    deposit: &mut Deposit,
    findings: &mut Vec<Finding>,
) {
    let closed = kept_closed(item, deposit.clone(), today);
    if closed == *deposit {
        return;
    }
    let question = Question::new("open-what-is-closed").with_choices(&[
        ("open", Label::new("はい。表のとおりに公開します", "Yes, open it as the table says")),
        (
            "keep",
            Label::new(
                "いいえ。公開せず、他の変更だけ取り込みます",
                "No, take only the other changes",
            ),
        ),
    ]);
    let cells = in_words(&differences(site, &closed, deposit));
    let wording = OPENS.with("id", item.id()).with_text("cells", &cells);
    if answers.ask(question, wording, findings) != Some("open") {
        *deposit = closed;
    }
}

fn kept_closed(item: &Item, mut deposit: Deposit, today: NaiveDate) -> Deposit {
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
