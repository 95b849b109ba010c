//! What the form makes of what is entered, where the depositor should see it happen.

use bunko_shared::Node;
use bunko_shared::doi::ContentClass;
use bunko_shared::items::Deposit;
use bunko_shared::node::LANG;
use bunko_shared::typed::{self, lists};
use leptos::prelude::*;
use web_sys::{Element, Event};

use super::place::Row;
use crate::ui::announce;

/// What to do when a control in the row has changed.
pub fn on_change(row: Row) -> impl FnMut(Event) {
    let is_blank = |row: &Row| untrack(|| row.read(|node| node.text.is_empty()));
    let mut was_blank = is_blank(&row);
    move |event| {
        // A box that has the focus also reports its change when the form is taken off the page.
        if row.list.deposit.is_disposed() {
            return;
        }
        if was_blank && event_target::<Element>(&event).tag_name() != "SELECT" {
            settle_language(&row);
        }
        settle(&row);
        was_blank = is_blank(&row);
    }
}

/// A blank row is preset to Japanese or English. This corrects the language if its first text is in
/// another.
fn settle_language(row: &Row) {
    let node = untrack(|| row.read(Clone::clone));
    let lang = typed::language_by_script(&node.text);
    let has_words = node.text.chars().any(char::is_alphabetic);
    if has_words && matches!(node.lang(), Some("ja" | "en")) && node.lang() != lang {
        row.edit(|node| node.set_attr(LANG, lang.unwrap_or_default()));
        announce("入力に合わせて言語を変えました", "The language was changed to suit the text");
    }
}

/// Removes control characters, and gives each person or keyword of a list its own row.
fn settle(row: &Row) {
    let node = untrack(|| row.read(Clone::clone));
    if let Some(warning) = typed::removal(&node.text) {
        row.edit(|node| node.text = typed::text(&node.text));
        announce(warning.message.ja, warning.message.en);
    }
    if let Some(rows) = untrack(|| row.read(|node| lists::rows(row.list.element.name, node))) {
        let (at, count) = (row.position, rows.len());
        row.list.edit(at + 1, |nodes| drop(nodes.splice(at..=at, rows)));
        announce(format!("{count} 件に分けました"), format!("Split into {count} values"));
    }
}

/// A work's only PDF is its full text, theses aside. Once another file joins it that is a guess,
/// and is taken back.
pub fn assume_full_text(deposit: RwSignal<Deposit>) {
    const FULL_TEXT: &str = "fulltext";
    let is_thesis = |value: &Node| {
        ContentClass::of(&Node::default().with("dc:type", value.clone()))
            == Some(ContentClass::Thesis)
    };
    let state = Memo::new(move |_| {
        let deposit = deposit.read();
        (
            deposit.files.len(),
            deposit.metadata.children().flat_map(|(_, values)| values).any(is_thesis),
        )
    });
    let assumed = StoredValue::new(None::<String>);
    let follow = move |now: &(usize, bool), before: Option<&(usize, bool)>, _: Option<()>| {
        let is_first = *now == (1, false) && before.is_some_and(|(count, _)| *count == 0);
        let earlier = assumed.write_value().take();
        if !is_first && earlier.is_none() {
            return;
        }
        for file in &mut deposit.write().files {
            if is_first && file.object_type.is_empty() && file.media_type == "application/pdf" {
                FULL_TEXT.clone_into(&mut file.object_type);
                assumed.set_value(Some(file.name.clone()));
            } else if earlier.as_ref() == Some(&file.name) && file.object_type == FULL_TEXT {
                file.object_type.clear();
            }
        }
    };
    Effect::watch(move || state.get(), follow, false);
}
