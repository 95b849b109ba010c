//! The top page: search, new items and the tree.

use bunko_shared::search::{SearchResults, browse};
use leptos::prelude::*;

use crate::i18n::{t, text};
use crate::indexes::{LinkedIndexes, ReaderTree};
use crate::search::{SearchBox, hit_list};
use crate::state;
use crate::ui::{Heading, Load};

#[component]
pub fn HomePage() -> impl IntoView {
    let newest = Load::<SearchResults>::new(|| format!("/search?{}", browse::NEW_ITEMS));
    let total = move || {
        newest.data.with(|results| results.as_ref().map(|results| format!(" ({})", results.total)))
    };
    view! {
        <section class="welcome">
            <Heading title=text(untrack(state::site).profile.name) />
            <SearchBox large=true />
            <p class="row">
                <a href="/search?advanced=1">{t("詳細検索", "Advanced search")}</a>
                <a href="/search">{t("すべてのアイテム", "All items")}{total}</a>
                <a href=browse::PATH rel="external">{t("発行年・インデックスの一覧", "Browse by year or index")}</a>
                <a href="/ranking">{t("ランキング", "Ranking")}</a>
            </p>
        </section>
        <div class="with-aside">
            <section>
                <div class="row new-items">
                    <h2>{t("新着アイテム", "New items")}</h2>
                    <a class="small" href="/rss/records" rel="external">"RSS"</a>
                </div>
                {newest.view(|results| hit_list(results.hits))}
            </section>
            <div><LinkedIndexes /><ReaderTree /></div>
        </div>
    }
}
