//! What every page needs: the site, and who is signed in.

use std::sync::{LazyLock, OnceLock};

use bunko_shared::accounts::{Role, Session};
use bunko_shared::site::SiteInfo;
use leptos::prelude::*;

static SITE: OnceLock<ArcRwSignal<SiteInfo>> = OnceLock::new();
pub static SESSION: LazyLock<ArcRwSignal<Session>> =
    LazyLock::new(|| ArcRwSignal::new(Session { user: None, role: Role::Guest, csrf_token: None }));

pub fn site() -> SiteInfo {
    SITE.get().expect("the client boots before it renders").get()
}

pub fn set_site(site: SiteInfo) {
    SITE.get_or_init(|| ArcRwSignal::new(site.clone())).set(site);
}

pub fn role() -> Role {
    SESSION.with(|session| session.role)
}

/// Whether this is an administrator of a site that has not yet been given its contact.
pub fn needs_setting_up() -> bool {
    role().is_administrator() && site().profile.contact_email.is_empty()
}

/// Notified when the number of activities that wait for the user may have changed.
pub static WAITING: LazyLock<ArcTrigger> = LazyLock::new(ArcTrigger::new);

pub fn recount_waiting() {
    WAITING.notify();
}
