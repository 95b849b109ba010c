//! The top page.

use bunko_shared::items::ItemSummary;
use bunko_shared::paging::Page;
use leptos::prelude::*;

use crate::i18n::t;
use crate::items::ItemList;
use crate::ui::{Heading, Load, Pager, query_value};

#[component]
pub fn HomePage() -> impl IntoView {
    let page = query_value("page");
    let newest = Load::<Page<ItemSummary>>::new(move || {
        format!("/items?page={}", page.read().parse().unwrap_or(1_u32))
    });
    view! {
        <Heading title=t("新着アイテム", "New items") />
        {newest.view(|Page { total, page, size, hits }| view! { <ItemList items=hits /><Pager total page size /> })}
    }
}
