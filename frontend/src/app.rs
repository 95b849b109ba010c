//! The client's addresses, and which of them each of its three links has.

use bunko_shared::client_kind::ClientKind;
use leptos::prelude::*;
use leptos_router::any_nested_route::IntoAnyNestedRoute;
use leptos_router::components::{FlatRoutes, Route, Router};
use leptos_router::hooks::use_location;
use leptos_router::path;

use crate::articles::{NewsPage, article_page};
use crate::layout::Layout;
use crate::ui::NotFound;
use crate::{
    accounts, admin, authors, hand_over, history, home, indexes, item_page, search, state, usage,
    workflow,
};

pub fn frame(pages: fn() -> AnyView) -> impl IntoView {
    view! { <Router><Layout>{pages()}</Layout></Router> }
}

#[component(transparent)]
fn ReadersRoutes() -> impl leptos_router::MatchNestedRoutes + Clone {
    view! {
        <Route path=path!("/") view=home::HomePage />
        <Route path=path!("/c/:slug") view=home::HomePage />
        <Route path=path!("/search") view=search::SearchPage />
        <Route path=path!("/records/:id") view=item_page::ItemPage />
        <Route path=path!("/authors/:id") view=authors::AuthorPage />
        <Route path=path!("/ranking") view=usage::RankingPage />
        <Route path=path!("/news") view=NewsPage />
    }
    .into_inner()
    .into_any_nested_route()
}

/// Analytics must not see these pages, and only a page load ends its script.
#[component(transparent)]
fn SignInRoutes(is_measured: bool) -> impl leptos_router::MatchNestedRoutes + Clone {
    let unmeasured = move |page: fn() -> AnyView| {
        move || is_measured.then(hand_over::begin).flatten().unwrap_or_else(page)
    };
    let sign_in = unmeasured(|| accounts::SignInPage().into_any());
    let link = unmeasured(|| accounts::LinkIdentityPage().into_any());
    let forgot_password = unmeasured(|| accounts::ForgotPasswordPage().into_any());
    let set_password = unmeasured(|| accounts::SetPasswordPage().into_any());
    view! {
        <Route path=path!("/sign-in") view=sign_in />
        <Route path=path!("/sign-in/link") view=link />
        <Route path=path!("/forgot-password") view=forgot_password />
        <Route path=path!("/set-password") view=set_password />
    }
    .into_inner()
    .into_any_nested_route()
}

#[component(transparent)]
fn DepositorsRoutes() -> impl leptos_router::MatchNestedRoutes + Clone {
    view! {
        <Route path=path!("/account") view=accounts::AccountPage />
        <Route path=path!("/deposit") view=workflow::StartPage />
        <Route path=path!("/deposit/quick") view=workflow::QuickStartPage />
        <Route path=path!("/activities") view=workflow::ActivitiesPage />
        <Route path=path!("/activities/:id") view=workflow::ActivityPage />
        <Route path=path!("/history/:id") view=history::ItemHistoryPage />
        <Route path=path!("/manuscript/:token") view=crate::mandate::ManuscriptPage />
        <Route path=path!("/my-works") view=crate::mandate::MyWorksPage />
        <Route path=path!("/requests") view=crate::sharing::RequestsPage />
        <Route path=path!("/personal-tree") view=indexes::PersonalTreePage />
    }
    .into_inner()
    .into_any_nested_route()
}

/// An address that has no route is a larger client's, or else may be one of the site's own pages.
fn elsewhere(own: ClientKind) -> AnyView {
    let path = use_location().pathname;
    let is_lacking = Memo::new(move |_| ClientKind::for_path(&path.read()) > own);
    let page =
        move || is_lacking.get().then(hand_over::begin).flatten().unwrap_or_else(article_page);
    page.into_any()
}

pub fn readers_pages() -> AnyView {
    let is_measured = untrack(state::site).frame.analytics.is_some();
    let elsewhere = || elsewhere(ClientKind::Reader);
    view! {
        <FlatRoutes fallback=NotFound>
            <ReadersRoutes />
            <SignInRoutes is_measured />
            <Route path=path!("/*path") view=elsewhere />
        </FlatRoutes>
    }
    .into_any()
}

pub fn depositors_pages() -> AnyView {
    item_page::provide_editing();
    let elsewhere = || elsewhere(ClientKind::Depositor);
    view! {
        <FlatRoutes fallback=NotFound>
            <ReadersRoutes />
            <SignInRoutes is_measured=false />
            <DepositorsRoutes />
            <Route path=path!("/*path") view=elsewhere />
        </FlatRoutes>
    }
    .into_any()
}

/// It never hands a page over, so this is also the client to host apart from the API.
pub fn all_pages() -> AnyView {
    item_page::provide_editing();
    view! {
        <FlatRoutes fallback=NotFound>
            <ReadersRoutes />
            <SignInRoutes is_measured=false />
            <DepositorsRoutes />
            <Route path=path!("/admin/:page?") view=admin::AdminPage />
            <Route path=path!("/*path") view=article_page />
        </FlatRoutes>
    }
    .into_any()
}
