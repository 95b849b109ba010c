//! The header and footer around every page.

use bunko_shared::accounts::Role;
use bunko_shared::paging::Page;
use bunko_shared::site::{Frame, MenuLink, SiteInfo};
use bunko_shared::site_pages::Headline;
use bunko_shared::{Lang, guide};
use leptos::prelude::*;
use leptos::task::spawn_local;
use leptos_router::components::A;
use leptos_router::hooks::use_location;
use serde::de::IgnoredAny;
use wasm_bindgen::JsCast;

use crate::accounts::{SignInAgainDialog, sign_in_address, sign_out};
use crate::analytics_consent::Consent;
use crate::api;
use crate::i18n::{self, lang, t, text};
use crate::search::SearchBox;
use crate::state::{self, SESSION};
use crate::ui::{Announcements, Rendered};

#[component]
pub fn Layout(children: Children) -> impl IntoView {
    let site = Memo::new(|_| state::site());
    let consent = Consent::new();
    Effect::new(move || take_on_look(&site.read().frame));
    view! {
        <div class="frame">
            <Header site />
            {consent.map(Consent::question)}
            <GuideLink />
            <main id="main" class="container">{children()}</main>
            <Footer site consent />
            <Announcements />
            <SignInAgainDialog />
        </div>
    }
}

/// A served page has the colours and the icon already. This is for a change, and for a client that
/// is hosted apart.
fn take_on_look(frame: &Frame) {
    if let Some(root) = document().document_element() {
        let style = web_sys::HtmlElement::style(root.unchecked_ref());
        for (name, value) in frame.palette.properties() {
            let _ = style.set_property(name, value);
        }
    }
    if let (Some(favicon), Ok(Some(link))) =
        (&frame.favicon, document().query_selector("link[rel=icon]"))
    {
        let _ = link.set_attribute("href", favicon);
    }
}

/// backend/templates/shell.html has the same elements, so nothing jumps when the client takes over.
#[component]
fn Header(site: Memo<SiteInfo>) -> impl IntoView {
    let path = use_location().pathname;
    let name_in = move |lang| site.read().profile.name.get(lang).to_owned();
    let other = || lang().pick(Lang::En, Lang::Ja);
    let second_name = move || {
        let name = Some(name_in(other())).filter(|name| *name != name_in(lang()))?;
        Some(view! { <small lang=other().code() aria-hidden="true">{name}</small> })
    };
    let entry = move |link: MenuLink| {
        let url = link.url.clone();
        let current = move || (*path.read() == url).then_some("page");
        view! { <a href=link.url rel=(!link.in_client).then_some("external") aria-current=current>{text(link.label)}</a> }
    };
    let banner = |banner: Headline| {
        view! {
            <p class="site-banner"><span class="container"><strong>{t("重要", "Notice")}</strong><a href=banner.path()>{text(banner.title.clone())}</a></span></p>
        }
    };
    view! {
        <header class="site-header">
            <a class="skip-link" href="#main" rel="external">{t("本文へ", "Skip to the content")}</a>
            <div class="site-strip"><div class="container">
                <span class="site-institution">{move || site.read().profile.institution.get(lang()).to_owned()}</span>
                <Menu />
            </div></div>
            <div class="container site-masthead">
                <a class="site-name" href="/">
                    {move || site.read().logo.clone().map(|logo| view! { <img src=logo alt="" /> })}
                    {move || name_in(lang())}
                    {second_name}
                </a>
                // The top page has a search box of its own.
                <Show when=move || path.get() != "/"><SearchBox /></Show>
            </div>
            <nav class="site-menu" aria-label=t("サイト案内", "Site")>
                <div class="container">{move || site.get().frame.menu.into_iter().map(entry).collect_view()}</div>
            </nav>
            {move || site.get().frame.banners.into_iter().map(banner).collect_view()}
        </header>
    }
    .into_any()
}

#[component]
fn Footer(site: Memo<SiteInfo>, consent: Option<Consent>) -> impl IntoView {
    let contact = move || {
        let address =
            Some(site.read().profile.contact_email.clone()).filter(|own| !own.is_empty())?;
        let link = format!("mailto:{address}");
        Some(
            view! { <p><strong>{t("お問い合わせ", "Contact")}</strong><a href=link>{address}</a></p> },
        )
    };
    view! {
        <footer class="site-footer"><div class="container">
            <div class="site-about">
                <p class="site-footer-name">{move || site.read().profile.name.get(lang()).to_owned()}</p>
                <Rendered html=Signal::derive(move || site.read().frame.footer.clone()) />
            </div>
            {contact}
            <p>
                <strong>{t("データの再利用", "Reuse the data")}</strong>
                <a href="/oai?verb=Identify" rel="external">"OAI-PMH"</a>
                <a href="/api/docs/" rel="external">"API"</a>
            </p>
            {consent.map(Consent::switch)}
        </div></footer>
    }
    .into_any()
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
                <A href="/activities">{t("ワークフロー", "Workflow")}<WaitingCount /></A>
            </Show>
            <Show when=|| state::role().is_staff()>
                <A href="/admin">{t("管理", "Administration")}</A>
            </Show>
            <button type="button" class="link-button" lang=move || other().code() on:click=move |_| i18n::switch_to(untrack(other))>
                {move || other().pick("日本語", "English")}
            </button>
            {move || match user.get() {
                Some(user) => own_links(user.display_name),
                None => view! { <a href=sign_in_address() rel="external">{t("ログイン", "Sign in")}</a> }.into_any(),
            }}
        </nav>
    }
}

/// On a phone they are folded behind a button, so that the strip keeps to one line.
fn own_links(name: String) -> AnyView {
    let is_open = RwSignal::new(false);
    view! {
        <button type="button" class="link-button own-links-button" aria-controls="own-links" aria-expanded=move || is_open.get().to_string()
            on:click=move |_| is_open.update(|is_open| *is_open = !*is_open)>{t("その他", "More")}</button>
        <span id="own-links" class="own-links" on:click=move |_| _ = is_open.try_set(false)>
            <A href="/my-works">{t("自分の研究成果", "My works")}</A>
            <Show when={|| state::role() >= Role::Contributor && state::site().personal_trees}>
                <A href="/personal-tree">{t("個人ツリー", "Personal tree")}</A>
            </Show>
            <A href="/account">{name}</A>
            <button type="button" class="link-button" on:click=|_| sign_out()>{t("ログアウト", "Sign out")}</button>
        </span>
    }
    .into_any()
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
