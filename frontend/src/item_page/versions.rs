//! An item's versions, and for its editors what changed between them.

use bunko_shared::items::{ItemView, VersionDifference, VersionEntry};
use bunko_shared::{ItemId, Text, display, paths};
use leptos::prelude::*;

use super::editing::Editing;
use crate::i18n::{t, text};
use crate::ui::{Dialog, Load, SelectField};

fn name(number: i32) -> Text {
    Text::new(format!("バージョン {number}"), format!("Version {number}"))
}

#[component]
pub fn Versions(item: StoredValue<ItemView>) -> impl IntoView {
    let ItemView { id, version, latest_version, can_edit, .. } = *item.read_value();
    let entry = move |entry: &VersionEntry| {
        let href = if entry.number == latest_version {
            paths::item(id)
        } else {
            paths::item_version(id, entry.number)
        };
        view! {
            <li>
                <a href=href aria-current=(entry.number == version).then_some("page")>{text(name(entry.number))}</a>
                <span class="muted">{text(Text::from_fn(|lang| display::day(entry.created_on, lang)))}</span>
            </li>
        }
    };
    let editing = use_context::<Editing>().filter(|_| can_edit);
    let list = move |entries: Vec<VersionEntry>| {
        view! {
            <ol class="versions">{entries.iter().map(entry).collect_view()}</ol>
            {editing.filter(|_| entries.len() > 1).map(|editing| (editing.comparison)(id, entries.iter().map(|entry| entry.number).collect()))}
        }
    };
    // Most items have one version, which is not worth a request or a heading.
    (latest_version > 1).then(|| view! {
        <section><h2>{t("バージョン", "Versions")}</h2>{Load::new(move || format!("/items/{id}/versions")).view(list)}</section>
    })
}

/// `numbers` has at least two, newest first.
pub fn comparison(id: ItemId, numbers: Vec<i32>) -> AnyView {
    let open = RwSignal::new(false);
    let (from, to) = (RwSignal::new(numbers[1].to_string()), RwSignal::new(numbers[0].to_string()));
    let options = Signal::stored(
        numbers.into_iter().map(|number| (number.to_string(), name(number))).collect::<Vec<_>>(),
    );
    let title = t("バージョンを比較", "Compare versions");
    view! {
        <button type="button" class="button button-small" on:click=move |_| open.set(true)>{title}</button>
        <Dialog open title>
            <div class="row">
                <SelectField label=t("比較元", "From") pointer="/from" value=from options />
                <SelectField label=t("比較先", "To") pointer="/to" value=to options />
            </div>
            {Load::new(move || format!("/items/{id}/differences?from={}&to={}", from.get(), to.get())).view(differences)}
            <div class="actions">
                <button type="button" class="button" on:click=move |_| open.set(false)>{t("閉じる", "Close")}</button>
            </div>
        </Dialog>
    }
    .into_any()
}

fn differences(all: Vec<VersionDifference>) -> AnyView {
    if all.is_empty() {
        return view! { <p>{t("違いはありません", "They do not differ")}</p> }.into_any();
    }
    crate::items::differences(all)
}
