//! An author's public page.

use bunko_shared::authors::{Affiliation, Author, AuthorIdentifier, SchemeTable, identifiers};
use bunko_shared::items::ItemSummary;
use bunko_shared::paging::Page;
use bunko_shared::paths;
use leptos::prelude::*;
use leptos_router::hooks::use_params_map;

use super::picker::{full_name, name_of};
use crate::i18n::{t, text, tf};
use crate::items::ItemList;
use crate::state;
use crate::ui::{Heading, Load, Pager, query_value};

#[component]
pub fn AuthorPage() -> impl IntoView {
    let parameters = use_params_map();
    Load::new(move || {
        format!("/authors/{}", paths::encode(&parameters.read().get("id").unwrap_or_default()))
    })
    .view(profile)
}

fn profile(author: Author) -> AnyView {
    let (id, count, name, page) = (author.id, author.items, name_of(&author), query_value("page"));
    let details = author.details.for_readers();
    let schemes = Load::<SchemeTable>::new(|| "/author-schemes".to_owned()).data;
    let items = Load::<Page<ItemSummary>>::new(move || {
        format!("/authors/{id}/items?page={}", page.read().parse().unwrap_or(1_u32))
    });
    let names = details
        .names
        .iter()
        .map(|name| view! { <dd lang=name.lang.clone()>{full_name(name)}</dd> })
        .collect_view();
    let identifier = move |AuthorIdentifier { scheme, value, .. }| {
        let (kind, bare) = (scheme.clone(), value.clone());
        let url = move || identifiers::url(&schemes.read().as_ref()?.schemes, &kind, &bare);
        view! { <div><dt>{scheme}</dt><dd><a href=url rel="external">{value}</a></dd></div> }
    };
    let affiliation = |held: Affiliation| {
        let names: Vec<String> = held.names.into_iter().map(|name| name.name).collect();
        let periods: String = held
            .periods
            .iter()
            .map(|period| [" (", &period.start, " – ", &period.end, ")"].concat())
            .collect();
        (!names.is_empty()).then(|| view! { <div><dt>{t("所属", "Affiliation")}</dt><dd>{names.join(" / ") + &periods}</dd></div> })
    };
    view! {
        <Heading title=text(name) />
        <dl class="metadata narrow">
            {(!details.names.is_empty()).then(|| view! { <div><dt>{t("氏名", "Name")}</dt>{names}</div> })}
            {details.affiliations.into_iter().map(affiliation).collect_view()}
            {details.identifiers.into_iter().map(identifier).collect_view()}
        </dl>
        {move || state::role().is_staff().then(|| view! { <p><a href=format!("/admin/authors?edit={id}")>{t("この著者を編集", "Edit this author")}</a></p> })}
        <h2>{tf(format!("アイテム ({count}件)"), format!("Items ({count})"))}</h2>
        {items.view(|Page { total, page, size, hits }| view! { <ItemList items=hits /><Pager total page size /> })}
    }
    .into_any()
}
