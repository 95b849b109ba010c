//! Bunko's browser client. It talks only to the JSON API, through `api`.
//!
//! It is linked twice: whole, and with only the pages that a guest reads, which is far smaller.

mod accounts;
mod admin;
mod api;
mod app;
mod authors;
mod bulk;
mod deposit;
mod home;
mod i18n;
mod identifiers;
mod indexes;
mod irdb;
mod item_types;
mod items;
mod jobs;
mod layout;
mod lookup;
mod operations;
mod researchmap;
mod search;
mod state;
mod ui;
mod usage;
mod workflow;

pub use app::{all_pages, readers_pages};
use leptos::prelude::AnyView;

pub fn start(pages: fn() -> AnyView) {
    console_error_panic_hook::set_once();
    wasm_bindgen_futures::spawn_local(async move {
        if state::boot().await {
            leptos::mount::mount_to_body(move || app::frame(pages));
            // The served page gives way in the same frame, so nothing jumps.
            leptos::prelude::document()
                .get_element_by_id("served")
                .inspect(|served| served.remove());
        }
    });
}
