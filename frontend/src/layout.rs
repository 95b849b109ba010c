//! The header and footer around every page.

use bunko_shared::accounts::Role;
use bunko_shared::paging::Page;
use bunko_shared::{Lang, guide};
use leptos::prelude::*;
use leptos::task::spawn_local;
use leptos_router::components::A;
use leptos_router::hooks::use_location;
use serde::de::IgnoredAny;

use crate::accounts::{SignInAgainDialog, sign_in_address, sign_out};
use crate::api;
use crate::i18n::{self, lang, t};
use crate::search::SearchBox;
use crate::state::{self, SESSION};
use crate::ui::Announcements;

#[component]
pub fn Layout(children: Children) -> impl IntoView {
    // The top page has a search box of its own.
    let path = use_location().pathname;
    let site_name = move || state::site().profile.name.get(lang()).to_owned();
    view! {
        <div class="frame">
            <header class="site-header">
                <a class="skip-link" href="#main" rel="external">{t("本文へ", "Skip to the content")}</a>
                <div class="container">
                    <a class="site-name" href="/">{move || state::site().logo.map(|logo| view! { <img src=logo alt="" /> })}{site_name}</a>
                    <Show when=move || path.get() != "/"><SearchBox /></Show>
                    <Menu />
                </div>
            </header>
            <GuideLink />
            <main id="main" class="container">{children()}</main>
            <footer class="site-footer">
                <div class="container">
                    <span>{site_name}</span>
                    <a href="/oai?verb=Identify" rel="external">"OAI-PMH"</a>
                    <a href="/api/docs/" rel="external">"API"</a>
                </div>
            </footer>
            <Announcements />
            <SignInAgainDialog />
        </div>
    }
}

/// It opens beside the screen, so that the steps can be followed there.
#[component]
fn GuideLink() -> impl IntoView {
    let path = use_location().pathname;
    move || {
        let chapter = guide::chapter_for(&path.get()).filter(|_| state::role() > Role::Guest)?;
        Some(view! {
            <nav class="container guide-link" aria-label=t("手引き", "Guide")>
                <a href=chapter target="_blank" rel="external" hreflang="ja">{t("この画面の使い方", "Help with this screen (in Japanese)")}</a>
            </nav>
        })
    }
}

#[component]
fn Menu() -> impl IntoView {
    let user = Memo::new(|_| SESSION.with(|session| session.user.clone()));
    let other = || lang().pick(Lang::En, Lang::Ja);
    view! {
        <nav aria-label=t("メニュー", "Menu")>
            <Show when={|| state::role() >= Role::Contributor}>
                <A href={|| if state::role().is_staff() { "/deposit" } else { "/deposit/quick" }.to_owned()}>{t("登録する", "Deposit")}</A>
            </Show>
            <Show when=move || user.read().is_some()>
                <A href="/my-works">{t("自分の研究成果", "My works")}</A>
                <A href="/activities">{t("ワークフロー", "Workflow")}<WaitingCount /></A>
            </Show>
            <Show when={|| state::role() >= Role::Contributor && state::site().personal_trees}>
                <A href="/personal-tree">{t("個人ツリー", "Personal tree")}</A>
            </Show>
            <Show when=|| state::role().is_staff()>
                <A href="/admin">{t("管理", "Administration")}</A>
            </Show>
            <button type="button" class="link-button" lang=move || other().code() on:click=move |_| i18n::switch_to(untrack(other))>
                {move || other().pick("日本語", "English")}
            </button>
            {move || match user.get() {
                Some(user) => view! {
                    <A href="/account">{user.display_name}</A>
                    <button type="button" class="link-button" on:click=|_| sign_out()>{t("ログアウト", "Sign out")}</button>
                }.into_any(),
                None => view! { <a href=sign_in_address() rel="external">{t("ログイン", "Sign in")}</a> }.into_any(),
            }}
        </nav>
    }
}

/// The length of the user's ToDo list. It is counted again on each page, after each decision, and when
/// the user comes back from another tab.
#[component]
fn WaitingCount() -> impl IntoView {
    let (path, count, latest) =
        (use_location().pathname, RwSignal::new(0), StoredValue::new(0_u32));
    let on_focus = window_event_listener(leptos::ev::focus, |_| state::recount_waiting());
    on_cleanup(move || on_focus.remove());
    Effect::new(move || {
        path.track();
        SESSION.track();
        state::WAITING.track();
        let turn = latest.get_value() + 1;
        latest.set_value(turn);
        spawn_local(async move {
            let page = api::get_quietly::<Page<IgnoredAny>>("/activities?list=todo&size=1").await;
            if let Some(page) = page.ok().filter(|_| latest.try_get_value() == Some(turn)) {
                count.set(page.total);
            }
        });
    });
    move || {
        (count.get() > 0).then(|| view! {
            <span class="visually-hidden">{t(" 対応待ち ", " waiting for you: ")}</span><span class="waiting-count">{count}</span>
        })
    }
}
