//! The selected index, beside the tree.

use bunko_shared::indexes::{Index, IndexEntry};
use bunko_shared::{IndexId, paths};
use leptos::prelude::*;

use super::item_order::ItemOrder;
use super::journal::JournalForm;
use super::personal::oversight;
use super::settings::Settings;
use super::state::{Editor, is_changeable};
use crate::i18n::{Words, t, text};
use crate::indexes::visibility::VisibilityCheck;
use crate::state;
use crate::ui::{Load, Submit};

#[derive(Clone, Copy, PartialEq)]
enum Tab {
    Settings,
    Journal,
    Order,
    Visibility,
}

#[component]
pub fn Details(editor: Editor) -> impl IntoView {
    let tab = RwSignal::new(Tab::Settings);
    let selected = Memo::new(move |_| editor.selected.get());
    let content = move || {
        let entry = editor.entry(selected.get());
        let may_read = |entry: &&IndexEntry| {
            entry.personal && (entry.can_edit || untrack(state::role).is_administrator())
        };
        if let Some(entry) = entry.as_ref().filter(may_read).filter(|entry| !is_changeable(entry)) {
            return untrack(|| read_only(editor, entry.clone()));
        }
        let Some(entry) = entry.filter(is_changeable) else {
            let words = t(
                "このインデックスの設定は変更できません。ツリーから別のインデックスを選んでください。",
                "This index has no settings that you can change. Select another in the tree.",
            );
            return view! { <p class="muted">{words}</p> }.into_any();
        };
        untrack(|| tabs(editor, entry.id, entry.personal, tab))
    };
    view! { <section class="index-details" aria-label=t("選択したインデックス", "The selected index")>{content}</section> }
}

/// Shows an index that the user cannot edit: one in someone else's personal tree, or the top of their
/// own.
fn read_only(editor: Editor, entry: IndexEntry) -> AnyView {
    let index = Load::<Index>::new(move || {
        let revision = editor.outline.read().get(entry.id).map(|node| node.entry.revision);
        format!("/indexes/{}?revision={}", entry.id, revision.unwrap_or_default())
    });
    let is_overseen = entry.parent == IndexId::ROOT && state::role().is_administrator();
    view! {
        <h2>{text(entry.name)}</h2>
        {is_overseen.then(|| oversight(editor, entry.id))}
        <p class="muted">{t("このインデックスの設定は変更できません。", "You cannot change this index's settings.")}</p>
        <fieldset class="field" disabled>{index.view(move |index| view! { <Settings editor index submit=Submit::new() /> })}</fieldset>
    }
    .into_any()
}

fn tabs(editor: Editor, id: IndexId, is_personal: bool, tab: RwSignal<Tab>) -> AnyView {
    let entry = Memo::new(move |_| {
        editor.outline.read().get(id).map(|node| node.entry.clone()).unwrap_or_default()
    });
    // A new revision in the tree makes a new address, which loads the index again.
    let index =
        Load::<Index>::new(move || format!("/indexes/{id}?revision={}", entry.read().revision));
    let current = Memo::new(move |_| {
        Some(tab.get()).filter(|tab| !is_personal || *tab == Tab::Order).unwrap_or(Tab::Settings)
    });
    let button = move |own: Tab, label: Words| {
        view! { <button type="button" aria-current=move || (current.get() == own).then_some("true") on:click=move |_| tab.set(own)>{label}</button> }
    };
    let content = move || {
        // A conflict reloads the form. `Submit` is made outside it, so that the error stays on show.
        let submit = Submit::new();
        match current.get() {
            Tab::Settings => index.view(move |index| view! { <Settings editor index submit /> }),
            Tab::Journal => index.view(move |index| view! { <JournalForm editor index submit /> }),
            Tab::Order => index.view(move |index| view! { <ItemOrder editor index submit /> }),
            Tab::Visibility => {
                view! { <VisibilityCheck index=format!("/indexes/{id}") /> }.into_any()
            }
        }
    };
    view! {
        <h2>{move || text(entry.get().name)}</h2>
        <p class="row small"><span class="muted">"ID " {id.0}</span> <a href=paths::index(id)>{t("ページを見る", "See its page")}</a></p>
        <div class="tabs">
            {button(Tab::Settings, t("設定", "Settings"))}
            {(!is_personal).then(|| button(Tab::Journal, t("雑誌情報", "Journal")))}
            {button(Tab::Order, t("表示順", "Item order"))}
            {(!is_personal).then(|| button(Tab::Visibility, t("公開範囲の確認", "Who can see this")))}
        </div>
        {content}
    }
    .into_any()
}
