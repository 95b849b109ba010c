//! `/search`: results, or at WEKO's address for it, an index's page.

use bunko_shared::IndexId;
use bunko_shared::search::{SORTS, SearchAddress, SearchHit, SearchResults};
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;

use super::advanced::AdvancedSearch;
use super::download::download_buttons;
use super::facets::{chips, facet_column};
use super::search_box::current_address;
use super::within::search_within;
use crate::i18n::{label, lang, t, tf};
use crate::indexes::IndexPage;
use crate::irdb::ReharvestButton;
use crate::state;
use crate::ui::{Heading, Load, Pager, focus_soon, remember_place, return_to_place};

#[component]
pub fn SearchPage() -> impl IntoView {
    let address = current_address();
    let index = Memo::new(move |_| address.read().index_page().filter(|id| *id != IndexId::ROOT));
    move || match index.get() {
        Some(id) => view! { <IndexPage id search_box=search_within /> }.into_any(),
        None => untrack(|| results_page(address)),
    }
}

fn results_page(address: Memo<SearchAddress>) -> AnyView {
    let results = Load::<SearchResults>::new(move || address.get().read_in(lang()).path());
    // The link or button that changed the search is gone once the results are drawn again.
    Effect::new(move |earlier: Option<()>| {
        results.data.track();
        earlier.inspect(|()| focus_soon("body:not(:has(:focus)) h1"));
    });
    let status = move || {
        let total = results.data.with(|results| results.as_ref().map(|results| results.total))?;
        let english = if total == 1 { "1 item".to_owned() } else { format!("{total} items") };
        results.problem.read().is_none().then(|| lang().pick(format!("{total} 件"), english))
    };
    view! {
        <div class="search-heading">
            <Heading title=t("検索結果", "Search results") />
            <p role="status">{status}</p>
        </div>
        <AdvancedSearch address />
        {results.view(move |results| answer(address.get(), results))}
    }
    .into_any()
}

fn answer(address: SearchAddress, results: SearchResults) -> AnyView {
    let SearchResults { total, page, size, hits, facets, catching_up } = results;
    if total > 0 && page > total.div_ceil(size.max(1)) {
        // It leads on to the last page.
        return view! { <Pager total page size /> }.into_any();
    }
    return_to_place();
    let chips = chips(&address, &facets);
    let words_only = SearchAddress::default().with("q", address.get("q").unwrap_or_default());
    let way_out = match (chips.is_empty(), total) {
        (false, 0) => Some((words_only.path(), t("絞り込みを解除する", "Clear the filters"))),
        (true, 0) => Some(("/search".to_owned(), t("すべてのアイテムを見る", "See all items"))),
        _ => None,
    };
    let whole = address.clone().without("page").without("size");
    let query = whole.to_string();
    view! {
        {catching_up.then(|| view! {
            <p class="notice" role="status">
                {t("検索の索引を更新しています。語句での検索では、まだ見つからないアイテムがあります。しばらくしてから、ページを読み込み直してください。",
                    "The search index is catching up, so a search for words may miss some items. Reload the page in a while.")}
            </p>
        })}
        <div class="search-layout" on:click=remember_place>
            <div class="search-hits">
                <div class="search-tools">
                    <div class="chips">{chips}</div>
                    <a class="to-facets" href="#facets" rel="external">{t("絞り込む", "Filter")}</a>
                    {(total > 1).then(|| sort_choice(address.clone()))}
                </div>
                {hit_list(hits)}
                {way_out.map(|(href, words)| view! { <p><a href=href>{words}</a></p> })}
                <Pager total page size />
                {(total > 0).then(|| download_buttons(whole, total))}
                {(total > 0).then(|| result_actions(query, total))}
            </div>
            {facet_column(&address, &facets)}
        </div>
    }
    .into_any()
}

/// What can be done with the whole result of the search `query`.
fn result_actions(query: String, total: u64) -> AnyView {
    let feed =
        format!("/api/opensearch/search?format=atom&{}", query.replacen("q=", "keyword=", 1));
    let again = tf(
        format!("この {total} 件を再ハーベストの対象にする"),
        format!("Have these {total} harvested again"),
    );
    view! {
        <div class="actions small no-print">
            <a href=feed rel="external">{t("この検索のフィード", "Feed of this search")}</a>
            {state::role().is_staff().then(|| view! { <ReharvestButton words=again search=query.clone() /> })}
            <crate::bulk::BulkLink by="search" value=query.clone() />
        </div>
    }
    .into_any()
}

fn sort_choice(address: SearchAddress) -> AnyView {
    let chosen = address.get("sort").unwrap_or_default().to_owned();
    let options = SORTS.iter().map(|(value, words)| view! { <option value=*value selected=*value == chosen>{label(*words)}</option> });
    let options = options.collect_view();
    let navigate = use_navigate();
    let sort = move |event| {
        navigate(
            &address.clone().with("sort", &event_target_value(&event)).without("page").path(),
            Default::default(),
        )
    };
    view! {
        <div class="sort no-print">
            <label for="sort">{t("並び順", "Sort by")}</label>
            <select id="sort" on:change=sort>{options}</select>
        </div>
    }
    .into_any()
}

pub fn hit_list(hits: Vec<SearchHit>) -> AnyView {
    if hits.is_empty() {
        return view! { <p class="muted">{t("該当するアイテムはありません", "No items match")}</p> }.into_any();
    }
    view! { <ol class="results">{hits.into_iter().map(crate::items::hit).collect_view()}</ol> }
        .into_any()
}
