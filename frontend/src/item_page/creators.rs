//! The creators under the title, each with a pop-up about them.

use bunko_shared::authors::CREATOR;
use bunko_shared::display::{
    self, Affiliation, CREATORS_UNFOLDED, Identifier, Order, PersonInLanguage,
};
use bunko_shared::search::links;
use bunko_shared::{Node, authors};
use leptos::prelude::*;

use crate::i18n::{lang, t};
use crate::items::linked;
use crate::ui::{Dialog, focus_soon};

#[component]
pub fn Creators(record: StoredValue<Node>) -> impl IntoView {
    let (open, chosen, unfolded) =
        (RwSignal::new(false), RwSignal::new(Node::default()), RwSignal::new(false));
    let count = record.read_value().all(CREATOR).len();
    let names = move |skipped: usize, taken: usize| {
        let (whole, lang) = (record.read_value(), lang());
        let name = |(position, creator): (usize, &Node)| {
            let name = display::person_name(creator, lang, Order::ItemPage)?;
            let show = move |_| {
                chosen.set(record.read_value().all(CREATOR)[position].clone());
                open.set(true);
            };
            Some(view! {
                <li lang=name.lang><button type="button" class="link-button" aria-haspopup="dialog" on:click=show>{name.text}</button></li>
            })
        };
        whole
            .all(CREATOR)
            .iter()
            .enumerate()
            .skip(skipped)
            .take(taken)
            .filter_map(name)
            .collect_view()
            .into_any()
    };
    let unfold = move |_| {
        unfolded.set(true);
        focus_soon(format!(".item-creators li:nth-child({}) button", CREATORS_UNFOLDED + 1));
    };
    let rest = move || match unfolded.get() {
        true => names(CREATORS_UNFOLDED, count),
        false => view! {
            <li><button type="button" class="link-button" aria-expanded="false" on:click=unfold>
                {display::others(count - CREATORS_UNFOLDED, lang())}
            </button></li>
        }
        .into_any(),
    };
    let name = Signal::derive(move || {
        display::person_name(&chosen.read(), lang(), Order::ItemPage).unwrap_or_default().text
    });
    view! {
        <ul class="item-creators">{move || names(0, CREATORS_UNFOLDED)} {(count > CREATORS_UNFOLDED).then_some(rest)}</ul>
        <Dialog open title=name>
            {move || card(&chosen.read())}
            <div class="actions">
                {move || authors::linked_author(&chosen.read()).map(|id| view! {
                    <a class="button" href=authors::path(id)>{t("著者のページ", "The author's page")}</a>
                })}
                <a class="button" href=move || links::person(&chosen.read())>{t("リポジトリを検索する", "Search the repository")}</a>
                <button type="button" class="link-button" on:click=move |_| open.set(false)>{t("閉じる", "Close")}</button>
            </div>
        </Dialog>
    }
    .into_any()
}

fn identifier(identifier: Identifier) -> AnyView {
    let value = linked(identifier.value, identifier.url.as_deref());
    view! { <span class="identifier"><span class="badge">{identifier.scheme}</span>" "{value}</span> }.into_any()
}

fn card(person: &Node) -> AnyView {
    let card = display::person_card(person, lang());
    let affiliation = |Affiliation { name, identifiers }| {
        view! {
            <p class="muted">{name}" "{identifiers.into_iter().map(identifier).collect_view()}</p>
        }
    };
    let in_language = |PersonInLanguage { tag, name, aliases, affiliations }| {
        view! {
            <div>
                <dt>{if tag.is_empty() { t("言語なし", "No language").get() } else { tag.clone() }}</dt>
                <dd lang=tag.clone()>
                    {name.map(|name| view! { <p><strong>{name}</strong></p> })}
                    {aliases.into_iter().map(|alias| view! { <p>{alias}</p> }).collect_view()}
                    {affiliations.into_iter().map(affiliation).collect_view()}
                </dd>
            </div>
        }
    };
    view! {
        <p class="row">{card.identifiers.into_iter().map(identifier).collect_view()}</p>
        <dl class="metadata person">{card.languages.into_iter().map(in_language).collect_view()}</dl>
    }
    .into_any()
}
