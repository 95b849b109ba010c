//! An item can change while its edit waits for approval: staff correct it or hide it, or its index
//! is deleted. Publishing the edit must not undo that.

use bunko_shared::files::ItemFile;
use bunko_shared::items::Deposit;
use bunko_shared::workflow::EditChange;
use bunko_shared::{Finding, Message, Text, validate};

use super::changes;
use crate::platform::error::Result;
use crate::records::items::merge::{Merged, three_ways};
use crate::site::policy::Viewer;

const CHANGED_IN_BOTH: Message = Message::new(
    "changed_in_both",
    "この編集で直した箇所は、その間にアイテムでも変更されています。フォームの内容を確かめ、必要なら直してから、もう一度進めてください",
    "What this edit changes was also changed in the item meanwhile. Check the form, correct it if need be, and go on again",
);
const BOTH_VALUES: Message = Message::new(
    "values_differ",
    "{label}: 現在のアイテムは「{now}」、この編集は「{edited}」です",
    "{label}: the item now has “{now}”, and this edit had “{edited}”",
);

pub fn merge(base: &Deposit, draft: &Deposit, now: &Deposit) -> Result<Merged> {
    // Relabelling a file does not bring it back once it has been taken down.
    let is_taken_down = |file: &ItemFile| {
        let is_there = |old: &ItemFile| {
            now.files.iter().any(|own| own.name == old.name || own.sha256 == old.sha256)
        };
        let mut before = base.files.iter().filter(|old| old.sha256 == file.sha256).peekable();
        before.peek().is_some() && !before.any(is_there)
    };
    let mut draft = draft.clone();
    draft.files.retain(|file| !is_taken_down(file));
    three_ways(base, &draft, now)
}

/// Merges the draft into the item as it is now, and gives a finding with both values for each
/// clash. In a clash the draft's value is kept, unless it would open something that was closed
/// meanwhile.
pub fn catch_up(
    viewer: &Viewer,
    base: &Deposit,
    draft: &Deposit,
    now: &Deposit,
) -> Result<(Deposit, Vec<Finding>)> {
    let mut draft = draft.clone();
    if base != now {
        // Empty rows that the form added do not count as changes.
        validate::tidy(viewer.site.item_type(draft.item_type)?, &mut draft);
    }
    let merged = merge(base, &draft, now)?;
    if !merged.has_clash() {
        return Ok((merged.as_edit_has_it, Vec::new()));
    }
    let Merged { as_item_has_it: theirs, as_edit_has_it: mut mine } = merged;
    let clashes = changes::between(viewer, &theirs, &mine)?;
    let findings = [CHANGED_IN_BOTH.into()].into_iter().chain(clashes.iter().map(both_values));
    if theirs.publish_date > Some(viewer.today) {
        mine.publish_date = mine.publish_date.max(theirs.publish_date);
    }
    for file in &mut mine.files {
        let named = theirs.files.iter().find(|other| other.name == file.name);
        let same = named.or_else(|| theirs.files.iter().find(|other| other.sha256 == file.sha256));
        if let Some(same) = same {
            file.narrow_to(same, viewer.today);
        }
    }
    Ok((mine, findings.collect()))
}

fn both_values(EditChange { label, before, after }: &EditChange) -> Finding {
    let only_in = |these: &[Text], those: &[Text]| {
        let is_reordered =
            before.len() == after.len() && before.iter().all(|at| after.contains(at));
        Text::from_fn(|lang| {
            let own = these.iter().filter(|line| is_reordered || !those.contains(line));
            own.map(|line| line.get(lang)).collect::<Vec<_>>().join("; ")
        })
    };
    BOTH_VALUES
        .with_text("label", label)
        .with_text("now", &only_in(before, after))
        .with_text("edited", &only_in(after, before))
}
