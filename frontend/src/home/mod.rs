//! The top page of the site, and of a community. The server draws the same (`backend/templates/top.html`).

mod sections;
mod welcome;

use bunko_shared::top_page::TopPage;
use leptos::prelude::*;
use leptos_router::hooks::use_params_map;

use crate::ui::Load;

#[component]
pub fn HomePage() -> impl IntoView {
    let parameters = use_params_map();
    let load = Load::new(move || TopPage::api_path(parameters.read().get_str("slug")));
    load.view(|page: TopPage| {
        let page = StoredValue::new(page);
        view! {
            {welcome::welcome(page)}
            {welcome::holdings(&page.read_value())}
            <div class="top">
                <div class="top-tree">{sections::tree(&page.read_value())}</div>
                <div class="top-main">{sections::main(page)}</div>
                <div class="top-side">{sections::side(&page.read_value())}</div>
            </div>
        }
    })
}
