//! `/admin/bulk`: choosing items, and exporting them.

use bunko_shared::bulk::ItemSelection;
use bunko_shared::{IndexId, paths};
use leptos::prelude::*;

use super::edit;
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
    let (search, ids) = (query_value("search"), RwSignal::new(String::new()));
    let index =
        RwSignal::new(query_value("index").get_untracked().parse().unwrap_or(0_i64).to_string());
    let selection = Memo::new(move |_| match (search.get(), ids.get()) {
        (search, _) if !search.is_empty() => {
            ItemSelection { search: Some(search), ..ItemSelection::default() }
        }
        (_, ids) if !ids.trim().is_empty() => {
            ItemSelection { ids: Some(ids), ..ItemSelection::default() }
        }
        _ => ItemSelection {
            index: index.get().parse().ok().map(IndexId),
            ..ItemSelection::default()
        },
    });
    let choice = move || {
        match search.get() {
        search if search.is_empty() => untrack(|| view! {
            <IndexField label=t("インデックス (下位も含む)", "Index, with all below it") pointer="/selection/index" value=Bind::from(index).as_id()
                none=bunko_shared::Label::new("すべてのアイテム", "All items") />
            <TextField label=t("またはアイテムの ID", "Or item ids") pointer="/selection/ids" value=ids
                hint=t("カンマで区切ります。検索結果の画面からも選べます", "With commas between them. You can also start from a page of search results") />
        }.into_any()),
        search => view! { <p><a href=format!("/search?{search}")>{t("検索結果のすべてのアイテム", "All the results of your search")}</a></p> }.into_any(),
    }
    };
    let download = move |format: &'static str, name: Words, purpose: Words| {
        let address = move || {
            let ItemSelection { ids, index, search } = selection.get();
            let by = [("ids", ids), ("index", index.map(|id| id.to_string())), ("search", search)]
                .into_iter();
            let by: String = by
                .filter_map(|(name, value)| Some(format!("&{name}={}", paths::encode(&value?))))
                .collect();
            format!("/api/v1/export?format={format}&lang={}{by}", lang().code())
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
        {edit::form(selection)}
    }
}
