//! The head of a top page: what this is, the search box, and how much there is.

use bunko_shared::Text;
use bunko_shared::display::grouped;
use bunko_shared::indexes::IndexView;
use bunko_shared::search::{FacetValue, browse};
use bunko_shared::top_page::{CommunityCard, TopPage, words};
use leptos::prelude::*;

use crate::i18n::{label, lang, t, text};
use crate::search::SearchBox;
use crate::state;
use crate::ui::{Heading, Load};

pub fn welcome(stored: StoredValue<TopPage>) -> AnyView {
    let (page, institution) = (stored.read_value(), state::site().profile.institution);
    let title = text(Text::from_fn(|lang| page.heading(&institution, lang)));
    let community = page.community.as_ref();
    let logo = community.and_then(|community| community.logo.clone());
    let search =
        community.map_or_else(|| view! { <SearchBox large=true /> }.into_any(), search_within);
    let more = match community {
        None => view! {
            <a href=browse::PATH rel="external">{label(words::BROWSE)}</a>
            <a href="/ranking">{label(words::RANKING)}</a>
        }
        .into_any(),
        Some(community) => state::role().is_staff().then(|| edit_link(community)).into_any(),
    };
    let (advanced, all, total) =
        (page.scope().with("advanced", "1").path(), page.scope().path(), grouped(page.total));
    view! {
        <section class="welcome">
            <div class="welcome-title">{logo.map(|logo| view! { <img src=logo alt="" /> })}<Heading title /></div>
            <div class="markdown welcome-lead" lang=move || stored.read_value().introduction(lang()).0.code()
                inner_html=move || stored.read_value().introduction(lang()).1.to_owned() />
            {search}
            <p class="row">
                <a href=advanced>{label(words::ADVANCED)}</a>
                <a href=all>{label(words::ALL_ITEMS)}{format!(" ({total})")}</a>
                {more}
            </p>
        </section>
    }
    .into_any()
}

fn edit_link(&CommunityCard { id, index, .. }: &CommunityCard) -> AnyView {
    let index = Load::<IndexView>::new(move || format!("/indexes/{index}/view"));
    let link = move || {
        index.data.get().filter(|index| index.can_edit)?;
        Some(
            view! { <a href=format!("/admin/community-page?id={id}")>{t("このページを編集", "Edit this page")}</a> },
        )
    };
    link.into_any()
}

fn search_within(community: &CommunityCard) -> AnyView {
    let (name, index) = (label(words::SEARCH_WITHIN), community.index.to_string());
    view! {
        <form class="search-box search-box-large" role="search" action="/search" aria-label=name>
            <input type="hidden" name="iid" value=index />
            <input type="search" name="q" aria-label=name placeholder=name />
            <button class="button button-primary">{t("検索", "Search")}</button>
        </form>
    }
    .into_any()
}

pub fn holdings(page: &TopPage) -> AnyView {
    let tile = |kind: &FacetValue| {
        let (address, count) = (page.items_of_type(&kind.value), grouped(kind.count.into()));
        view! { <li><a href=address rel="nofollow"><b>{count}</b>" "{text(kind.label.clone())}</a></li> }.into_any()
    };
    let tiles = Vec::from_iter(page.types.iter().map(tile));
    (!tiles.is_empty())
        .then(|| view! { <ul class="holdings-by-type" aria-label=label(words::HOLDINGS)>{tiles}</ul> })
        .into_any()
}
