//! The client's addresses.

use leptos::prelude::*;
use leptos_router::components::{FlatRoutes, Route, Router};
use leptos_router::path;

use crate::layout::Layout;
use crate::ui::NotFound;
use crate::{accounts, admin, home, items, workflow};

#[component]
pub fn App() -> impl IntoView {
    view! {
        <Router>
            <Layout>
                <FlatRoutes fallback=NotFound>
                    <Route path=path!("/") view=home::HomePage />
                    <Route path=path!("/search") view=crate::search::SearchPage />

                    <Route path=path!("/records/:id") view=items::ItemPage />
                    <Route path=path!("/authors/:id") view=crate::authors::AuthorPage />
                    <Route path=path!("/ranking") view=crate::usage::RankingPage />

                    <Route path=path!("/sign-in") view=accounts::SignInPage />
                    <Route path=path!("/account") view=accounts::AccountPage />
                    <Route path=path!("/set-password") view=accounts::SetPasswordPage />

                    <Route path=path!("/deposit") view=workflow::StartPage />
                    <Route path=path!("/activities") view=workflow::ActivitiesPage />
                    <Route path=path!("/activities/:id") view=workflow::ActivityPage />

                    <Route path=path!("/personal-tree") view=crate::indexes::PersonalTreePage />
                    <Route path=path!("/admin/:page?") view=admin::AdminPage />
                </FlatRoutes>
            </Layout>
        </Router>
    }
}
