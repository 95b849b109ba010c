//! Asking a guest whether the site's analytics may run, and letting them change their mind.

use bunko_shared::accounts::Role;
use bunko_shared::paths;
use bunko_shared::site::AnalyticsService;
use leptos::prelude::*;
use leptos_router::hooks::use_location;
use wasm_bindgen::JsCast;
use web_sys::{Event, HtmlDocument};

use crate::i18n::{t, tf};
use crate::state;

/// How the names of Google's and Matomo's cookies begin.
const COOKIES: [&str; 2] = ["_ga", "_pk_"];

#[derive(Clone, Copy)]
pub struct Consent {
    service: &'static str,
    /// Names the recipient, so that a new one is asked for anew.
    key: StoredValue<String>,
    /// None until the guest has answered.
    is_given: RwSignal<Option<bool>>,
}

impl Consent {
    /// None where nothing is measured. The server names no analytics to a campus visitor, or on a
    /// page whose address holds a token.
    pub fn new() -> Option<Self> {
        let path = use_location().pathname;
        let is_reading =
            untrack(|| state::role() == Role::Guest && !paths::is_workspace(&path.read()));
        let analytics = untrack(state::site).frame.analytics.filter(|_| is_reading)?;
        let is_google = analytics.service == AnalyticsService::Google;
        let consent = Self {
            service: if is_google { "Google Analytics" } else { "Matomo" },
            key: StoredValue::new(format!("bunko:analytics:{}{}", analytics.url, analytics.id)),
            is_given: RwSignal::new(None),
        };
        consent.is_given.set(consent.stored());
        // An answer in another tab holds here too.
        window_event_listener_untyped("storage", move |_| {
            if consent.stored() != consent.is_given.get_untracked() {
                consent.is_given.set(consent.stored());
            }
        });
        Effect::new(move |was_running: Option<bool>| {
            let is_given = consent.is_given.get() == Some(true);
            match (was_running == Some(true), is_given) {
                (false, true) => _ = start(),
                (true, false) => stop(),
                _ => {}
            }
            is_given
        });
        Effect::new(move |earlier: Option<()>| {
            path.track();
            if earlier.is_some() {
                request_animation_frame(|| {
                    let _ = Event::new("bunko:page").map(|event| window().dispatch_event(&event));
                });
            }
        });
        Some(consent)
    }

    fn stored(self) -> Option<bool> {
        window().local_storage().ok()??.get_item(&self.key.get_value()).ok()??.parse().ok()
    }

    fn answer(self, is_given: bool) {
        if let Ok(Some(store)) = window().local_storage() {
            let _ = store.set_item(&self.key.get_value(), &is_given.to_string());
        }
        self.is_given.set(Some(is_given));
    }

    pub fn question(self) -> AnyView {
        let service = self.service;
        let words = tf(
            format!(
                "サイトの改善のため、{service} で閲覧の状況を記録してもよいですか。Cookie を使います。許可しなくても、すべての機能を使えます。"
            ),
            format!(
                "May we record your visit with {service}, to improve this site? It uses cookies. Everything works if you say no."
            ),
        );
        view! {
            <section class="consent no-print" aria-label=t("アクセス解析", "Analytics") hidden=move || self.is_given.get().is_some()>
                <p>{words}</p>
                <button type="button" class="button" on:click=move |_| self.answer(true)>{t("許可する", "Allow")}</button>
                <button type="button" class="button" on:click=move |_| self.answer(false)>{t("許可しない", "Do not allow")}</button>
            </section>
        }
        .into_any()
    }

    /// For the footer.
    pub fn switch(self) -> AnyView {
        let is_given = move || self.is_given.get() == Some(true);
        let (withdraw, allow) =
            (t("許可を取り消す", "Withdraw consent"), t("記録を許可する", "Give consent"));
        view! {
            <p hidden=move || self.is_given.get().is_none()>
                <strong>{t("アクセス解析", "Analytics")}</strong>
                <button type="button" class="link-button" on:click=move |_| self.answer(!untrack(is_given))>
                    {move || if is_given() { withdraw.get() } else { allow.get() }}
                </button>
            </p>
        }
        .into_any()
    }
}

fn start() -> Option<()> {
    let script = document().create_element("script").ok()?;
    script.set_attribute("src", "/analytics.js").ok()?;
    document().body()?.append_child(&script).ok().map(drop)
}

/// Only loading the page again ends a script that runs.
fn stop() {
    let page: HtmlDocument = document().unchecked_into();
    let cookies = page.cookie().unwrap_or_default();
    let names = cookies.split("; ").filter_map(|cookie| cookie.split('=').next());
    for name in names.filter(|name| COOKIES.iter().any(|start| name.starts_with(start))) {
        let _ = page.set_cookie(&format!("{name}=; path=/; max-age=0"));
    }
    let _ = location().reload();
}
