//! A row is an edit of the item as its writer knew it. What changed in the item since then stays.

use std::collections::BTreeSet;

use bunko_shared::bulk::CellDifference;
use bunko_shared::items::Deposit;
use bunko_shared::questions::{Answers, Question};
use bunko_shared::{Finding, Label, Message, Text};

use crate::platform::error::{Error, Result};
use crate::records::authors::table::Action;
use crate::records::formats::weko::cells::differences;
use crate::records::items::stamp::{self, Stamp};
use crate::records::items::{Item, Version, merge};
use crate::site::db::{Conn, ReadTx};
use crate::site::snapshot::Site;

const MOST_NAMED: usize = 8;

const KEPT: Message = Message::new(
    "later_changes_kept",
    "この行が作られた後にアイテムに加えられた変更は、そのまま残します: {cells}",
    "What was changed in the item after this row was made stays as it is: {cells}",
);
const CLASH: Message = Message::new(
    "changed_in_both",
    "この行で直した箇所は、アイテムでも後から変更されています (現在 → この行): {cells}。アイテムをエクスポートし直して編集するか、行とアイテムを同じ値にしてください",
    "What this row changes was also changed in the item since (now → this row): {cells}. Export the item again and edit that, or give the row and the item the same value",
);
const UNKNOWN: Message = Message::new(
    "export_outdated",
    "エクスポートの後にアイテムが変更されていて、この行のどこが編集されたのか判別できません。エクスポートし直してください",
    "The item has changed since the export, and what this row edits cannot be told. Export the item again",
);
const PUTS_BACK: Message = Message::new(
    "puts_back_old_values",
    "この行は、アイテム {id} で後から直された値を元に戻します (現在 → この行): {cells}。直す前に作られた行かもしれません。このような行で元に戻してよいですか?",
    "This row puts back values that were corrected in item {id} (now → this row): {cells}. The row may be older than the correction. May such rows put back earlier values?",
);
const AUTHOR_DIFFERS: Message = Message::new(
    "author_differs",
    "著者 {id} の情報がこの行と違います。移行の後にこのサイトで直したものかもしれません。このような著者を表の内容で置き換えますか?",
    "Author {id} differs from this row, and may have been corrected here since the migration. Replace such authors with what the table says?",
);
const FILED_ELSEWHERE: Message = Message::new(
    "filed_differently",
    "アイテム {id} のインデックスがこの行と違います。移行の後にこのサイトで移動したものかもしれません。このようなアイテムを行のインデックスに移しますか?",
    "Item {id} is not in the indexes that this row names, and may have been moved here since the migration. Move such items to where their rows say?",
);

/// Such as `Title[0] (old → new)`.
pub fn in_words(cells: &[CellDifference]) -> Text {
    Text::from_fn(|lang| {
        let named =
            cells.iter().take(MOST_NAMED).map(|CellDifference { label, before, after, .. }| {
                format!("{} ({before:.60} → {after:.60})", label.get(lang))
            });
        let more = (cells.len() > MOST_NAMED).then(|| "…".to_owned());
        named.chain(more).collect::<Vec<_>>().join(", ")
    })
}

/// The item as an export had it. With no stamp that is how it is now, and None if nobody knows.
pub async fn as_exported(conn: &Conn, item: &Item, stamp: &str) -> Result<Option<Deposit>> {
    match Stamp::parse(stamp) {
        Some(stamp) => stamp.deposit(conn, item).await,
        None => Ok(stamp.is_empty().then(|| item.deposit())),
    }
}

/// The item with the metadata and files of its first save, filed as it is now.
pub async fn as_first_saved(conn: &Conn, item: &Item) -> Result<Deposit> {
    let first = stamp::saves(conn, item.id()).await?.into_iter().next();
    Ok(Item { version: first.unwrap_or_else(|| item.version.clone()), ..item.clone() }.deposit())
}

/// Moves `edited`, which was made from `known`, on to the item as it is. Tells what stayed.
pub fn keep(
    site: &Site,
    known: Option<&Deposit>,
    edited: &mut Deposit,
    item: &Item,
) -> Result<Option<Finding>> {
    let now = item.deposit();
    if known == Some(&now) {
        return Ok(None);
    }
    let Some(known) = known else {
        return if merge::is_same(edited, &now)? { Ok(None) } else { Err(Error::refused(UNKNOWN)) };
    };
    let both = merge::three_ways(known, edited, &now)?;
    if both.has_clash() {
        let cells = in_words(&differences(site, &both.as_item_has_it, &both.as_edit_has_it));
        return Err(Error::refused(CLASH.with_text("cells", &cells)));
    }
    let merged = both.as_item_has_it;
    edited.indexes.sort_unstable();
    let kept = differences(site, edited, &merged);
    *edited = merged;
    Ok((!kept.is_empty()).then(|| KEPT.with_text("cells", &in_words(&kept)).warning()))
}

/// A row with no stamp may have been made from an earlier save. It shows that by values which the
/// item once had, and it is then read as an edit of that save, unless the answer says otherwise.
pub async fn ask_about_old_values(
    tx: &ReadTx<'_>,
    answers: &Answers,
    item: &Item,
    deposit: &mut Deposit,
    findings: &mut Vec<Finding>,
) -> Result<()> {
    if item.serial == 1 || deposit.metadata == item.version.metadata {
        return Ok(());
    }
    let (site, now) = (tx.site(), item.deposit());
    let asked = differences(&site, &now, deposit);
    let put_back_by = |save: Version| {
        let then = Deposit { metadata: save.metadata, ..now.clone() };
        let mut cells = differences(&site, &now, &then);
        cells.retain(|cell| asked.contains(cell));
        (!cells.is_empty()).then_some((then, cells))
    };
    let saves = stamp::saves(tx, item.id()).await?.into_iter();
    let earlier = saves.filter(|save| save.item_type == now.item_type).filter_map(put_back_by);
    let Some((then, cells)) = earlier.max_by_key(|(_, cells)| cells.len()) else { return Ok(()) };
    let question = Question::new("earlier-values").with_choices(&[
        ("restore", Label::new("はい。行の値に戻します", "Yes, put them back")),
        (
            "keep",
            Label::new(
                "いいえ。直した値を残し、他の変更だけ取り込みます",
                "No, keep the corrections and take only the other changes",
            ),
        ),
    ]);
    let wording = PUTS_BACK.with("id", item.id()).with_text("cells", &in_words(&cells));
    if answers.ask(question, wording, findings) == Some("keep") {
        findings.extend(keep(&site, Some(&then), deposit, item)?);
    }
    Ok(())
}

/// An author's earlier states are not kept, so a migration asks before it changes one who is here.
pub fn ask_about_author(answers: &Answers, action: Action, findings: &mut Vec<Finding>) -> Action {
    let Action::Update(stored, _) = &action else { return action };
    let question = Question::new("changed-authors").with_choices(&[
        ("replace", Label::new("はい。表の内容で置き換えます", "Yes, replace them")),
        (
            "keep",
            Label::new("いいえ。このサイトの内容を残します", "No, keep them as they are here"),
        ),
    ]);
    match answers.ask(question, AUTHOR_DIFFERS.with("id", stored.id), findings) {
        Some("replace") => action,
        _ => Action::Keep(stored.clone()),
    }
}

/// With no record of what the row said last time, either the old site or staff may have moved the item.
pub fn ask_about_move(
    answers: &Answers,
    item: &Item,
    deposit: &mut Deposit,
    findings: &mut Vec<Finding>,
) {
    if deposit.indexes.iter().collect::<BTreeSet<_>>() == item.filing.indexes.iter().collect() {
        return;
    }
    let question = Question::new("moved-items").with_choices(&[
        ("move", Label::new("はい。行のインデックスに移します", "Yes, move them")),
        ("keep", Label::new("いいえ。今のインデックスに残します", "No, keep them where they are")),
    ]);
    if answers.ask(question, FILED_ELSEWHERE.with("id", item.id()), findings) != Some("move") {
        deposit.indexes.clone_from(&item.filing.indexes);
    }
}
