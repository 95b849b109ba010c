//! The ways to narrow a search, and those in force.

use bunko_shared::search::{
    DATE_BOUNDS, FIELDS, Facet, FacetCounts, FacetValue, SearchAddress, links,
};
use bunko_shared::{Label, Text};
use leptos::prelude::*;

use crate::i18n::{label, t, text};

/// The rest of a facet's values are folded away.
const SHOWN: usize = 6;

fn is_chosen(address: &SearchAddress, facet: Facet, value: &FacetValue) -> bool {
    address.all(facet.parameter()).any(|chosen| chosen == value.value)
}

fn group(address: &SearchAddress, FacetCounts { facet, values }: &FacetCounts) -> AnyView {
    let link = |value: &FacetValue| {
        let chosen = is_chosen(address, *facet, value);
        // Indexes are entered one level at a time; other choices add up.
        let rest = if *facet == Facet::Index && !chosen {
            address.clone().without(facet.parameter())
        } else {
            address.clone()
        };
        view! {
            <li>
                <a href=rest.toggled(facet.parameter(), &value.value).path() class:chosen=chosen>
                    <span>{text(value.label.clone())}</span>
                    {chosen.then(|| view! { <span class="visually-hidden">{t("(選択中)", "(chosen)")}</span> })}
                    " "<span class="facet-count">{value.count}</span>
                </a>
            </li>
        }
        .into_any()
    };
    let (first, rest) = values.split_at(values.len().min(SHOWN));
    let more = (!rest.is_empty()).then(|| {
        view! {
            <details open=rest.iter().any(|value| is_chosen(address, *facet, value))>
                <summary class="small">{t("もっと見る", "More")}</summary>
                <ul class="plain">{rest.iter().map(link).collect_view()}</ul>
            </details>
        }
    });
    view! { <h2>{label(facet.label())}</h2><ul class="plain">{first.iter().map(link).collect_view()}</ul>{more} }.into_any()
}

pub fn facet_column(address: &SearchAddress, facets: &[FacetCounts]) -> AnyView {
    let groups = facets
        .iter()
        .filter(|counts| !counts.values.is_empty())
        .map(|counts| group(address, counts));
    view! { <nav id="facets" class="facets" aria-label=t("絞り込み", "Filters")>{groups.collect_view()}</nav> }.into_any()
}

/// Each condition beside the words, as a link that removes it.
pub fn chips(address: &SearchAddress, facets: &[FacetCounts]) -> Vec<AnyView> {
    let link = |rest: SearchAddress, kind: Label, shown: &Text| {
        let words = Text::from_fn(|lang| format!("{}: {}", kind.get(lang), shown.get(lang)));
        view! {
            <a class="chip" href=rest.path()>
                {text(words)}<span class="visually-hidden">{t(" を解除", ", remove")}</span>
            </a>
        }
        .into_any()
    };
    let chip = |name: &str, value: &str, kind: Label, shown: &Text| {
        link(address.clone().toggled(name, value), kind, shown)
    };
    let mut chips = Vec::new();
    if let Some(person) = address.get(links::PERSON).or(address.get(links::AUTHOR_ID)) {
        let rest = address.clone().without(links::PERSON).without(links::AUTHOR_ID).without("page");
        chips.push(link(rest, Label::new("著者", "Author"), &Text::new(person, "")));
    }
    for (name, kind) in FIELDS.iter().chain(&DATE_BOUNDS) {
        chips
            .extend(address.all(name).map(|value| chip(name, value, *kind, &Text::new(value, ""))));
    }
    for FacetCounts { facet, values } in facets {
        let chosen = values.iter().filter(|value| is_chosen(address, *facet, value));
        chips.extend(
            chosen.map(|value| chip(facet.parameter(), &value.value, facet.label(), &value.label)),
        );
    }
    chips
}
