//! The client's addresses.

use bunko_shared::paths;
use leptos::prelude::*;
use leptos_router::any_nested_route::IntoAnyNestedRoute;
use leptos_router::components::{FlatRoutes, Route, Router};
use leptos_router::hooks::use_location;
use leptos_router::path;

use crate::articles::{NewsPage, article_page};
use crate::layout::Layout;
use crate::ui::NotFound;
use crate::{accounts, admin, authors, history, home, indexes, item_page, search, usage, workflow};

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

pub fn readers_pages() -> AnyView {
    let elsewhere = || {
        let here = use_location();
        let is_workspace = Memo::new(move |_| paths::is_workspace(&here.pathname.read()));
        move || {
            if is_workspace.get() {
                // The server sends the whole client with such a page.
                let (path, query) = (here.pathname.get_untracked(), here.search.get_untracked());
                let _ = location().replace(&format!("{path}?{}", query.trim_start_matches('?')));
            }
            (!is_workspace.get()).then(article_page)
        }
    };
    view! {
        <FlatRoutes fallback=NotFound>
            <ReadersRoutes />
            <Route path=path!("/*path") view=elsewhere />
        </FlatRoutes>
    }
    .into_any()
}

#[component(transparent)]
fn AccountRoutes() -> impl leptos_router::MatchNestedRoutes + Clone {
    view! {
        <Route path=path!("/sign-in") view=accounts::SignInPage />
        <Route path=path!("/sign-in/link") view=accounts::LinkIdentityPage />
        <Route path=path!("/forgot-password") view=accounts::ForgotPasswordPage />
        <Route path=path!("/account") view=accounts::AccountPage />
        <Route path=path!("/set-password") view=accounts::SetPasswordPage />
    }
    .into_inner()
    .into_any_nested_route()
}

pub fn all_pages() -> AnyView {
    item_page::provide_editing();
    view! {
        <FlatRoutes fallback=NotFound>
            <ReadersRoutes />
            <AccountRoutes />
            <Route path=path!("/deposit") view=workflow::StartPage />
            <Route path=path!("/deposit/quick") view=workflow::QuickStartPage />
            <Route path=path!("/activities") view=workflow::ActivitiesPage />
            <Route path=path!("/activities/:id") view=workflow::ActivityPage />
            <Route path=path!("/history/:id") view=history::ItemHistoryPage />
            <Route path=path!("/manuscript/:token") view=crate::mandate::ManuscriptPage />
            <Route path=path!("/my-works") view=crate::mandate::MyWorksPage />
            <Route path=path!("/requests") view=crate::sharing::RequestsPage />
            <Route path=path!("/personal-tree") view=indexes::PersonalTreePage />
            <Route path=path!("/admin/:page?") view=admin::AdminPage />
            <Route path=path!("/*path") view=article_page />
        </FlatRoutes>
    }
    .into_any()
}
