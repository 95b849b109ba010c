//! Bunko's browser client. It talks only to the JSON API, through `api`.
//!
//! It is linked three times, with more pages each time: see `bin/` and `bunko_shared::client_kind`.

mod accounts;
mod admin;
mod analytics_consent;
mod api;
mod app;
mod articles;
mod authors;
mod bulk;
mod deposit;
mod desk;
mod fulltext;
mod hand_over;
mod history;
mod home;
mod i18n;
mod identifiers;
mod indexes;
mod irdb;
mod item_page;
mod item_types;
mod items;
mod jobs;
mod layout;
mod lookup;
mod mail;
mod mandate;
mod moving_in;
mod operations;
mod researchmap;
mod search;
mod sharing;
mod site_editing;
mod state;
mod ui;
mod usage;
mod webhooks;
mod workflow;

pub use app::{all_pages, depositors_pages, readers_pages};
use bunko_shared::accounts::Session;
use bunko_shared::site::SiteInfo;
use leptos::prelude::*;

pub fn start(pages: fn() -> AnyView) {
    console_error_panic_hook::set_once();
    wasm_bindgen_futures::spawn_local(async move {
        if boot().await {
            hand_over::take_over();
            leptos::mount::mount_to_body(move || app::frame(pages));
            // The server-rendered page is removed in the same frame, so nothing jumps.
            document().get_element_by_id("served").inspect(|served| served.remove());
        }
    });
}

/// Takes the site and the session from the served page or, when the client is hosted apart, from the API.
async fn boot() -> bool {
    let served = document()
        .get_element_by_id("boot")
        .and_then(|script| serde_json::from_str(&script.text_content()?).ok());
    let known: Option<(SiteInfo, Session)> = match served {
        Some(known) => Some(known),
        None => api::get("/site").await.ok().zip(api::get("/session").await.ok()),
    };
    let Some((site, session)) = known else { return false };
    state::SESSION.set(session);
    state::set_site(site);
    true
}
