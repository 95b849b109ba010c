//! The items that are linked with this one, and those that have most in common with it.

use bunko_shared::items::ItemSummary;
use bunko_shared::workflow::item_links::{LinkedItem, data_role};
use bunko_shared::{ItemId, paths};
use leptos::prelude::*;

use crate::i18n::{t, text};
use crate::ui::Load;
use crate::workflow::link_list;

pub type Links = RwSignal<Option<Vec<LinkedItem>>>;

/// The links between a paper and its data, or else all the others.
pub fn of_kind(links: Links, is_data: bool) -> Option<Vec<LinkedItem>> {
    let mut links = links.get()?;
    links.retain(|link| data_role(&link.relation).is_some() == is_data);
    (!links.is_empty()).then_some(links)
}

pub fn linked_items(links: Links) -> Option<AnyView> {
    let list = link_list(of_kind(links, false)?);
    Some(view! { <h2>{t("リンクされたアイテム", "Linked items")}</h2>{list} }.into_any())
}

/// Shows nothing while it loads or if it fails, since the page is whole without it.
pub fn related_items(id: ItemId, links: Links) -> AnyView {
    let related = Load::<Vec<ItemSummary>>::new(move || format!("/items/{id}/related"));
    let entry =
        |item: ItemSummary| view! { <li><a href=paths::item(item.id)>{text(item.titles)}</a></li> };
    let section = move || {
        let mut items = related.data.get()?;
        items.retain(|item| links.read().iter().flatten().all(|link| link.item != item.id));
        (!items.is_empty()).then(|| {
            view! {
                <h2 class="no-print">{t("関連するアイテム", "Related items")}</h2>
                <ul class="related no-print">{items.into_iter().map(entry).collect_view()}</ul>
            }
        })
    };
    section.into_any()
}
