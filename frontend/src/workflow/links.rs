//! Item Link: the step that links an item to others, and the list of those links.

use bunko_shared::workflow::item_links::{self, ItemLink, LinkedItem};
use bunko_shared::workflow::{Decide, Decision};
use bunko_shared::{ItemId, Text, paths};
use leptos::prelude::*;
use serde::Deserialize;

use super::decisions::{BackButton, CancelButton, Step};
use crate::api::{self, Answer};
use crate::i18n::{label, t, text};
use crate::ui::{
    Bind, FieldGroup, Form, SelectField, Submit, TextField, Unsaved, focus_soon, small_button,
};

fn title_of(link: &LinkedItem) -> Text {
    if link.titles.is_empty() {
        Text::from_fn(|_| format!("#{}", link.item))
    } else {
        link.titles.clone()
    }
}

pub fn link_list(links: Vec<LinkedItem>) -> AnyView {
    let row = |link: LinkedItem| {
        let role = item_links::data_role(&link.relation);
        let relation = role.is_none().then(
            || view! { " "<span class="badge">{label(item_links::label(&link.relation))}</span> },
        );
        view! {
            <li>{role.map(|role| view! { <strong>{label(role)}": "</strong> })}<a href=paths::item(link.item)>{text(title_of(&link))}</a>{relation}</li>
        }
    };
    view! { <ul class="plain item-links">{links.into_iter().map(row).collect_view()}</ul> }
        .into_any()
}

#[derive(Clone, Deserialize)]
struct Found {
    id: ItemId,
    title: String,
}

#[derive(Deserialize)]
struct Hits {
    hits: Vec<Found>,
}

/// The item with this id or address, or else those that a search finds.
async fn find(words: &str) -> Answer<Vec<Found>> {
    if let Some(id) = words.trim().rsplit("/records/").next().and_then(|id| id.parse::<i64>().ok())
    {
        match api::get(&format!("/items/{id}")).await {
            Err(problem) if problem.status == 404 => {}
            found => return found.map(|item| vec![item]),
        }
    }
    Ok(api::get::<Hits>(&format!("/search?size=10&q={}", paths::encode(words))).await?.hits)
}

#[component]
pub fn ItemLinkStep(step: Step) -> impl IntoView {
    let links = RwSignal::new(step.activity.read_value().links.clone());
    let unsaved = Unsaved::new(&step.object("links"), links);
    let items = Memo::new(move |_| links.read().iter().map(|link| link.item).collect::<Vec<_>>());
    let leave = move |decision: Decision| {
        let links = links
            .get_untracked()
            .into_iter()
            .map(|link| ItemLink { item: link.item, relation: link.relation });
        let decide = Decide { decision, links: Some(links.collect()), ..Decide::default() };
        step.decide(decide, move || unsaved.forget());
    };
    let rows = move || {
        match items.read().len() {
        0 => view! { <p class="muted">{t("リンクはありません。このまま次へ進めます。", "There is no link. You can go on without one.")}</p> }.into_any(),
        count => untrack(|| (0..count).map(|position| link_fields(links, position)).collect_view().into_any()),
    }
    };
    view! {
        <div class="narrow">
            {finder(step.activity.read_value().item, links)}
            <h2>{t("このアイテムのリンク", "This item's links")}</h2>
            <Form submit=step.submit on_submit=move || leave(Decision::Next) bare=true>
                {unsaved.notice()}
                {rows}
                <div class="actions">
                    <button class="button button-primary">{t("次へ", "Next")}</button>
                    <BackButton step on_back=move || leave(Decision::Return) />
                    <CancelButton step />
                </div>
            </Form>
        </div>
    }
}

fn link_fields(links: RwSignal<Vec<LinkedItem>>, position: usize) -> AnyView {
    let value = Bind::new(
        move || links.read().get(position).map(|link| link.relation.clone()).unwrap_or_default(),
        move |relation| links.write()[position].relation = relation,
    );
    let options: Vec<(String, Text)> = item_links::relations()
        .map(|relation| (relation.to_owned(), item_links::label(relation).into()))
        .collect();
    let remove = Callback::new(move |()| {
        links.write().remove(position);
        focus_soon("#f-link-words");
    });
    view! {
        <FieldGroup label=text(title_of(&links.read()[position])) pointer=format!("/links/{position}") class="panel">
            <SelectField label=t("このアイテムから見た関係", "How this item relates to it") pointer=format!("/links/{position}/relation") value options />
            {small_button(t("リンクを外す", "Remove the link"), remove)}
        </FieldGroup>
    }
    .into_any()
}

fn finder(own: ItemId, links: RwSignal<Vec<LinkedItem>>) -> AnyView {
    let (submit, words, found) =
        (Submit::new(), RwSignal::new(String::new()), RwSignal::new(None::<Vec<Found>>));
    let search = move || {
        submit.run(async move {
            found.try_set(Some(
                find(&words.get_untracked())
                    .await?
                    .into_iter()
                    .filter(|item| item.id != own)
                    .collect(),
            ));
            Ok(())
        });
    };
    let choice = move |Found { id, title }| {
        let link = LinkedItem {
            item: id,
            relation: item_links::RELATED.to_owned(),
            titles: Text::new(&title, &title),
        };
        let add = Callback::new(move |()| {
            focus_soon(format!("#f-links-{} select", links.read_untracked().len()));
            links.write().push(link.clone());
            found.set(None);
        });
        view! { <li class="row">{small_button(t("リンクする", "Link"), add)}{title}</li> }
    };
    let results = move || {
        found.get().map(|found| match found.is_empty() {
            true => view! { <p class="muted">{t("該当するアイテムはありません。", "No items match.")}</p> }.into_any(),
            false => view! { <ul class="results">{found.into_iter().map(choice).collect_view()}</ul> }.into_any(),
        })
    };
    view! {
        <Form submit on_submit=search>
            <div class="filters">
                <TextField label=t("リンク先のタイトル、ID、またはURL", "Title, id or address of the item to link") pointer="/link/words" value=words kind="search" />
                <button class="button">{t("探す", "Find")}</button>
            </div>
            <div role="status">{results}</div>
        </Form>
    }
    .into_any()
}
