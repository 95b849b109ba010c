//! Bunko's browser client. It talks only to the JSON API, through `api`.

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

fn main() {
    console_error_panic_hook::set_once();
    wasm_bindgen_futures::spawn_local(async {
        if state::boot().await {
            leptos::mount::mount_to_body(app::App);
            // The served page gives way in the same frame, so nothing jumps.
            leptos::prelude::document()
                .get_element_by_id("served")
                .inspect(|served| served.remove());
        }
    });
}
