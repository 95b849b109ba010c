//! `/admin/bulk`: choosing items, and exporting them.

use bunko_shared::bulk::ItemSelection;
use bunko_shared::{IndexId, Label, UserId, paths};
use leptos::prelude::*;

use super::chosen_items::{ChosenItems, query_of, whole_site};
use super::{edit, hand_over};
use crate::i18n::{Words, lang, t};
use crate::state;
use crate::ui::{Bind, Heading, IndexField, TextField, query_value};

/// Takes staff to the screen, with `index` or `search` set to `value`.
#[component]
pub fn BulkLink(by: &'static str, value: String) -> impl IntoView {
    // An empty search finds everything, but an empty value would be no search at all.
    let address =
        format!("/admin/bulk?{by}={}", paths::encode(if value.is_empty() { "q=" } else { &value }));
    state::role().is_staff().then(
        || view! { <a href=address>{t("エクスポート・一括編集", "Export or edit in bulk")}</a> },
    )
}

#[component]
pub fn BulkScreen() -> impl IntoView {
    let leaver = query_value("hand-over");
    move || match leaver.get().parse() {
        Ok(user) => untrack(|| hand_over::screen(UserId(user))),
        Err(_) => untrack(export_and_edit),
    }
}

fn selection_fields(chosen: ChosenItems) -> AnyView {
    let none = ItemSelection::default;
    // The index that holds again when the ids are emptied.
    let last_index = StoredValue::new(untrack(|| chosen.get().index));
    let index = Bind::new(
        move || chosen.get().index.unwrap_or_default().0,
        move |id| {
            last_index.set_value(Some(IndexId(id)));
            chosen.set(ItemSelection { index: last_index.get_value(), ..none() });
        },
    );
    let ids = Bind::new(
        move || chosen.get().ids.unwrap_or_default(),
        move |ids: String| match last_index.get_value() {
            index @ Some(_) if ids.is_empty() => chosen.set(ItemSelection { index, ..none() }),
            _ => chosen.set(ItemSelection { ids: Some(ids), ..none() }),
        },
    );
    let is_by_index = Memo::new(move |_| chosen.get().index.is_some());
    let index_field = move || {
        let (label, pointer) =
            (t("インデックス (下位も含む)", "Index, with all below it"), "/selection/index");
        // While ids are named, the field must not read "All items".
        match is_by_index.get() {
            true => view! { <IndexField label pointer value=index none=Label::new("すべてのアイテム", "All items") /> }.into_any(),
            false => view! { <IndexField label pointer value=index /> }.into_any(),
        }
    };
    view! {
        {index_field}
        <TextField label=t("またはアイテムの ID", "Or item ids") pointer="/selection/ids" value=ids
            hint=t("カンマで区切ります。検索結果の画面からも選べます", "With commas between them. You can also start from a page of search results") />
        {move || (!is_by_index.get()).then(|| view! {
            <p><button type="button" class="link-button" on:click=move |_| index.set.run(0)>{t("すべてのアイテムを対象にする", "Select all items instead")}</button></p>
        })}
    }
    .into_any()
}

fn export_and_edit() -> AnyView {
    let chosen = ChosenItems::new();
    // Made first, since unsaved work brings its selection back.
    let edit_form = edit::form(chosen);
    let elsewhere = Memo::new(move |_| match chosen.get() {
        ItemSelection { search: Some(search), .. } => Some((format!("/search?{search}"), true)),
        ItemSelection { owner: Some(user), .. } => {
            Some((format!("/admin/bulk?hand-over={user}"), false))
        }
        _ => None,
    });
    let choice = move || {
        let Some((address, is_search)) = elsewhere.get() else {
            return untrack(|| selection_fields(chosen));
        };
        let words = match is_search {
            true => t("検索結果のすべてのアイテム", "All the results of your search"),
            false => t("1人のユーザーのすべてのアイテム", "All the items of one user"),
        };
        view! {
            <p class="row">
                <a href=address>{words}</a>
                <button type="button" class="link-button" on:click=move |_| chosen.set(whole_site())>{t("対象を選び直す", "Choose other items")}</button>
            </p>
        }
        .into_any()
    };
    let download = move |format: &'static str, name: Words, purpose: Words| {
        let address = move || {
            format!(
                "/api/v1/export?format={format}&lang={}&{}",
                lang().code(),
                query_of(&chosen.get())
            )
        };
        view! { <li><a href=address rel="external">{name}</a>" "<span class="muted small">{purpose}</span></li> }
    };
    view! {
        <Heading title=t("エクスポート・一括編集", "Export and bulk edit") />
        <div class="prose">{choice}</div>
        <h2>{t("エクスポート", "Export")}</h2>
        <ul>
            {download("xlsx", t("Excel (XLSX)", "Excel (XLSX)"), t("編集して、そのままインポートできます", "to edit and import again"))}
            {download("weko", t("WEKO 形式 (ZIP)", "WEKO package (zip)"), t("本文ファイルを含みます", "with the files"))}
            {download("jpcoar", t("JPCOAR XML (ZIP)", "JPCOAR XML (zip)"), t("1件につき1ファイル", "one file for each item"))}
        </ul>
        <h2>{t("一括編集", "Bulk edit")}</h2>
        {edit_form}
    }
    .into_any()
}
