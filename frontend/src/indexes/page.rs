//! An index's own page.

use bunko_shared::indexes::journals::{FIELDS, Field, Form, Journal};
use bunko_shared::indexes::{
    CommentPart, IndexCard, IndexDisplay, IndexItem, IndexName, IndexView, comment_parts,
};
use bunko_shared::paging::Page;
use bunko_shared::search::SearchResults;
use bunko_shared::{IndexId, display, paths};
use leptos::prelude::*;

use super::ReaderTree;
use crate::i18n::{label, lang, t, text};
use crate::items::{ItemList, ItemRow, hit};
use crate::state;
use crate::ui::{Heading, Load, Pager, query_value, remember_place, return_to_place};

/// A table of contents is read whole, so its pages are longer.
const CONTENTS_PER_PAGE: u32 = 100;
const LISTED_PER_PAGE: u32 = 20;

#[component]
pub fn IndexPage(id: IndexId, search_box: fn(&IndexView) -> AnyView) -> impl IntoView {
    let index = Load::<IndexView>::new(move || format!("/indexes/{id}/view"));
    view! {
        <div class="with-aside">
            <div on:click=remember_place>{index.view(move |page| content(search_box(&page), page))}</div>
            <ReaderTree current=id />
        </div>
    }
}

fn content(search_box: AnyView, page: IndexView) -> impl IntoView {
    let IndexView { index, ancestors, children, display, journal, opensearch, can_edit, .. } = page;
    // Feeds show only what a guest may see.
    let is_public = index.public;
    let crumb =
        |above: IndexName| view! { <li><a href=paths::index(above.id)>{text(above.name)}</a></li> };
    let editor = if state::role().is_staff() { "/admin/indexes" } else { "/personal-tree" };
    let (id, has_children, is_journal) = (index.id, !children.is_empty(), journal.is_some());
    view! {
        <nav aria-label=t("現在の位置", "Breadcrumbs")>
            <ol class="breadcrumbs">
                <li><a href="/">{t("トップ", "Top")}</a></li>
                {ancestors.into_iter().map(crumb).collect_view()}
                <li aria-current="page">{text(index.name.clone())}</li>
            </ol>
        </nav>
        <div class="index-card index-head" class:journal-head=is_journal>
            {picture(&index)}
            <div>
                <Heading title=text(index.name.clone()) />
                {journal.as_ref().map(imprint)}
                {comment(&index.comment)}
                <p class="row small">
                    {facts(&index)}
                    {(is_journal && is_public).then(|| view! {
                        <a href=move || format!("{}&lang={}", paths::index_feed(id), lang().code()) rel="external">{t("新着論文のフィード", "Feed of new articles")}</a>
                    })}
                    {can_edit.then(|| view! {
                        <a href=format!("{editor}?index={id}")>{t("このインデックスを編集", "Edit this index")}</a>
                    })}
                    <crate::bulk::BulkLink by="index" value=id.to_string() />
                </p>
            </div>
        </div>
        {search_box}
        {has_children.then(|| view! {
            <h2>{if is_journal { t("巻号一覧", "Volumes") } else { t("インデックスリスト", "Indexes") }}</h2>
            <ul class="plain child-indexes" class:volumes=is_journal>{children.iter().map(child).collect_view()}</ul>
        })}
        <Items id display has_children />
        {(is_journal && has_children).then(|| latest_articles(id))}
        {journal.map(journal_information)}
        {is_public.then(|| view! {
            <p class="opensearch small muted">"OpenSearch: " <a href=opensearch.clone() rel="external">{opensearch.clone()}</a></p>
        })}
    }
}

fn latest_articles(id: IndexId) -> AnyView {
    let latest = Load::<SearchResults>::new(move || format!("/search?iid={id}&sort=-pyear&size=5"));
    let section = move || {
        let hits = latest.data.get().map(|found| found.hits).filter(|hits| !hits.is_empty())?;
        let rows = hits.into_iter().map(hit).collect_view();
        Some(view! { <h2>{t("最新の論文", "Latest articles")}</h2><ul class="results">{rows}</ul> })
    };
    section.into_any()
}

/// Who publishes a journal, and its numbers.
fn imprint(journal: &Journal) -> AnyView {
    let facts = [
        ("", "publisher_name"),
        ("ISSN\u{a0}", "print_identifier"),
        ("eISSN\u{a0}", "online_identifier"),
    ];
    let fact = |(prefix, name): (&str, &str)| {
        let value = journal.fields.get(name)?;
        // The same fields can hold an ISBN, which is longer.
        (prefix.is_empty() || value.len() == "1234-5679".len()).then(|| format!("{prefix}{value}"))
    };
    let line = Vec::from_iter(facts.into_iter().filter_map(fact)).join(" · ");
    (!line.is_empty()).then(|| view! { <p class="muted">{line}</p> }).into_any()
}

fn picture(index: &IndexCard) -> AnyView {
    index
        .thumbnail
        .clone()
        .map(|address| view! { <img src=address alt="" loading="lazy" /> })
        .into_any()
}

fn comment(comment: &str) -> AnyView {
    let part = |part| match part {
        CommentPart::Text(words) => words.to_owned().into_any(),
        CommentPart::Link { url, name } => {
            view! { <a href=url.to_owned() rel="external noopener">{name.to_owned()}</a> }
                .into_any()
        }
    };
    let parts: Vec<AnyView> = comment_parts(comment).into_iter().map(part).collect();
    (!parts.is_empty()).then(|| view! { <p class="prose">{parts}</p> }).into_any()
}

fn facts(index: &IndexCard) -> AnyView {
    let (count, name) = (index.items, text(index.name.clone()));
    let feed = move |address: String| {
        let address = move || format!("{address}&lang={}", lang().code());
        view! { <a class="rss" href=address rel="external" aria-label=move || format!("RSS: {}", name.get())>"RSS"</a> }
    };
    view! {
        <span class="muted">{move || display::item_count(count, lang())}</span>
        {(!index.public).then(|| view! { <span class="badge badge-warn">{t("非公開", "Not public")}</span> })}
        {index.rss.clone().map(feed)}
    }
    .into_any()
}

fn child(index: &IndexCard) -> AnyView {
    view! {
        <li class="index-card">
            {picture(index)}
            <div>
                <p class="row small"><a class="result-title" href=paths::index(index.id)>{text(index.name.clone())}</a>{facts(index)}</p>
                {comment(&index.comment)}
            </div>
        </li>
    }
    .into_any()
}

fn journal_information(journal: Journal) -> AnyView {
    let row = |field: &Field| {
        let value = journal.fields.get(field.name)?.clone();
        let value = match (field.form, value.parse()) {
            (Form::IndexId, Ok(id)) => {
                view! { <a href=paths::index(IndexId(id))>{value}</a> }.into_any()
            }
            _ => text(field.form.wording(&value)).into_any(),
        };
        Some(view! { <dt>{label(field.label)}</dt><dd>{value}</dd> })
    };
    view! {
        <section class="panel journal-panel">
            <h2>{t("雑誌情報", "Journal information")}</h2>
            <dl class="journal">{FIELDS.iter().filter_map(row).collect_view()}</dl>
        </section>
    }
    .into_any()
}

#[component]
fn Items(id: IndexId, display: IndexDisplay, has_children: bool) -> impl IntoView {
    let (page, is_contents) = (query_value("page"), display == IndexDisplay::Contents);
    let size = if is_contents { CONTENTS_PER_PAGE } else { LISTED_PER_PAGE };
    let items = Load::<Page<IndexItem>>::new(move || {
        format!("/indexes/{id}/items?size={size}&page={}", page.read().parse().unwrap_or(1_u32))
    });
    let entry = |IndexItem { item, pages }| view! { <li><div><ItemRow item /></div><span class="number">{pages}</span></li> };
    items.view(move |Page { total, page, size, hits }| {
        return_to_place();
        let list = if is_contents && total > 0 {
            view! { <ol class="results contents">{hits.into_iter().map(entry).collect_view()}</ol> }
                .into_any()
        } else {
            view! { <ItemList items={hits.into_iter().map(|entry| entry.item).collect()} /> }
                .into_any()
        };
        (total > 0 || !has_children).then(|| {
            view! {
                <h2>{if is_contents { t("目次", "Contents") } else { t("アイテム", "Items") }}</h2>
                {list}
                <Pager total page size />
            }
        })
    })
}
