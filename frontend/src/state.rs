//! What every page needs: the site, and who is signed in.

use std::sync::{LazyLock, OnceLock};

use bunko_shared::accounts::{Role, Session};
use bunko_shared::site::SiteInfo;
use leptos::prelude::*;

use crate::api;

static SITE: OnceLock<ArcRwSignal<SiteInfo>> = OnceLock::new();
pub static SESSION: LazyLock<ArcRwSignal<Session>> =
    LazyLock::new(|| ArcRwSignal::new(Session { user: None, role: Role::Guest, csrf_token: None }));

pub fn site() -> SiteInfo {
    SITE.get().expect("the client boots before it renders").get()
}

pub fn set_site(site: SiteInfo) {
    SITE.get().inspect(|current| current.set(site));
}

pub fn role() -> Role {
    SESSION.with(|session| session.role)
}

/// Whether this is an administrator of a site that has not yet been given its contact.
pub fn needs_setting_up() -> bool {
    role().is_administrator() && site().profile.contact_email.is_empty()
}

/// Takes both from the served page or, when the client is hosted apart, from the API.
pub async fn boot() -> bool {
    let served = document()
        .get_element_by_id("boot")
        .and_then(|script| serde_json::from_str(&script.text_content()?).ok());
    let known: Option<(SiteInfo, Session)> = match served {
        Some(known) => Some(known),
        None => api::get("/site").await.ok().zip(api::get("/session").await.ok()),
    };
    known.is_some_and(|(site, session)| {
        SESSION.set(session);
        SITE.set(ArcRwSignal::new(site)).is_ok()
    })
}
