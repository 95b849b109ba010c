//! The items that have most in common with this one.

use bunko_shared::items::ItemSummary;
use bunko_shared::{ItemId, paths};
use leptos::prelude::*;

use crate::i18n::{t, text};
use crate::ui::Load;

/// Shows nothing while it loads or if it fails, since the page is whole without it.
pub fn related_items(id: ItemId) -> AnyView {
    let related = Load::<Vec<ItemSummary>>::new(move || format!("/items/{id}/related"));
    let entry =
        |item: ItemSummary| view! { <li><a href=paths::item(item.id)>{text(item.titles)}</a></li> };
    let section = move || {
        let items = related.data.get().filter(|items| !items.is_empty())?;
        Some(view! {
            <h2 class="no-print">{t("関連するアイテム", "Related items")}</h2>
            <ul class="related no-print">{items.into_iter().map(entry).collect_view()}</ul>
        })
    };
    section.into_any()
}
