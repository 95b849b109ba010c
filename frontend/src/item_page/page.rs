//! The item page. It begins as the served page does (`backend/templates/item.html`).

use bunko_shared::display::{self, Shown, ShownNotice, VersionNote};
use bunko_shared::indexes::IndexName;
use bunko_shared::items::{ItemView, Tombstone};
use bunko_shared::{Node, Text, paths};
use leptos::prelude::*;
use leptos_router::hooks::use_params_map;

use super::cite::{Citations, Exports};
use super::creators::Creators;
use super::editing::{Editing, hand_over_for_editing};
use super::files::Files;
use super::related::{linked_items, of_kind, related_items};
use super::tombstone::Removed;
use super::versions::Versions;
use crate::api;
use crate::i18n::{lang, t, text};
use crate::items::{Badges, details};
use crate::ui::{Heading, Load};
use crate::usage::UsagePanel;
use crate::workflow::link_list;

#[component]
pub fn ItemPage() -> impl IntoView {
    let parameters = use_params_map();
    let address =
        Memo::new(move |_| paths::encode(&parameters.read().get("id").unwrap_or_default()));
    move || {
        let address = address.get();
        untrack(|| item_or_tombstone(address))
    }
}

fn item_or_tombstone(address: String) -> AnyView {
    let tombstone_path =
        format!("/items/{}/tombstone", address.split('.').next().unwrap_or_default());
    let removed = |tombstone: Tombstone| {
        hand_over_for_editing(tombstone.can_edit)
            .unwrap_or_else(|| view! { <Removed tombstone /> }.into_any())
    };
    if let Some(tombstone) = api::preloaded(&tombstone_path) {
        return removed(tombstone);
    }
    if let Some(deposit) = api::preloaded(&format!("/items/{address}/unfinished-deposit")) {
        return super::unfinished::page(deposit);
    }
    let load = Load::new(move || format!("/items/{address}"));
    let is_gone = Memo::new(move |_| {
        load.problem.read().as_ref().is_some_and(|problem| problem.status == 410)
    });
    let content = move || {
        let path = tombstone_path.clone();
        if is_gone.get() {
            Load::new(move || path.clone()).view(removed)
        } else {
            load.view(move |item: ItemView| {
                hand_over_for_editing(item.can_edit)
                    .unwrap_or_else(|| view! { <Item item load /> }.into_any())
            })
        }
    };
    content.into_any()
}

#[component]
fn Item(item: ItemView, load: Load<ItemView>) -> impl IntoView {
    let record = StoredValue::new(item.record());
    let (id, is_latest, can_edit) = (item.id, item.is_latest(), item.can_edit);
    let (indexes, address) = (item.indexes.clone(), item.address());
    let item = StoredValue::new(item);
    let links = Load::new(move || format!("/items/{id}/links")).data;
    let data = Memo::new(move |_| of_kind(links, true));
    let fields = move || {
        let mut fields = item.read_value().fields.clone();
        for link in data.read().iter().flatten() {
            fields.iter_mut().for_each(|field| field.values.retain(|value| !link.repeats(value)));
        }
        untrack(|| details(&fields))
    };
    view! {
        {index_paths(indexes)}
        {(!is_latest).then(|| view! {
            <p class="notice notice-warn">
                {t("これは過去のバージョンです。", "This is an earlier version.")} " "
                <a href=paths::item(id)>{t("最新バージョンに戻る", "Back to the latest version")}</a>
            </p>
        })}
        {move || display::notices(&item.read_value(), lang()).into_iter().map(notice).collect_view()}
        <div class="with-aside">
            <article class="item">
                {header(&item.read_value(), record)}
                {move || version_note(&item.read_value(), &record.read_value())}
                <Files item record />
                {move || data.get().map(link_list)}
                {move || summary(&record.read_value())}

                <h2>{t("詳細情報", "Details")}</h2>
                {fields}
                {use_context::<Editing>().filter(|_| can_edit && is_latest).map(|editing| (editing.hidden_fields)(&item.read_value()))}
                {move || linked_items(links)}
                {related_items(id, links)}
            </article>
            <aside class="item-aside" aria-label=t("このアイテムについて", "About this item")>
                {use_context::<Editing>().filter(|_| can_edit).map(|editing| (editing.panels)(item, load))}
                <Citations address=address.clone() />
                <Versions item />
                <Exports address />
                <UsagePanel id />
            </aside>
        </div>
    }
    .into_any()
}

fn notice(ShownNotice { class, heading, day, text, lang }: ShownNotice) -> AnyView {
    view! {
        <div class=class role="note">
            <p><strong>{heading}</strong> {format!(" ({day})")}</p>
            <p class="prose" lang=lang>{text}</p>
        </div>
    }
    .into_any()
}

fn version_note(item: &ItemView, record: &Node) -> Option<AnyView> {
    let VersionNote { name, meaning, published, action } = display::version_note(record, lang())?;
    let link = published.map(|url| view! { " "<a href=url rel="external">{action}</a> });
    (!display::file_rows(item, record, lang()).is_empty()).then(|| {
        view! { <p class="version-note"><strong>{name}</strong>" "<span>{meaning}</span>{link}</p> }.into_any()
    })
}

fn index_paths(indexes: Vec<Vec<IndexName>>) -> AnyView {
    let step =
        |step: IndexName| view! { <li><a href=paths::index(step.id)>{text(step.name)}</a></li> };
    let path = |path: Vec<IndexName>| view! { <ol class="breadcrumbs">{path.into_iter().map(step).collect_view()}</ol> };
    let paths = (!indexes.is_empty()).then(|| view! {
        <nav class="item-paths" aria-label=t("インデックス", "Indexes")>{indexes.into_iter().map(path).collect_view()}</nav>
    });
    paths.into_any()
}

fn paragraph(class: &'static str, shown: Shown) -> AnyView {
    view! { <p class=class lang=shown.lang>{shown.text}</p> }.into_any()
}

fn header(item: &ItemView, record: StoredValue<Node>) -> AnyView {
    let titles = Memo::new(move |_| display::titles(&record.read_value(), lang()));
    let resource_type = record.read_value().text_of("dc:type").map(str::to_owned);
    let (access, public, permalink) = (item.access.clone(), item.public, item.permalink.clone());
    let retracted = item.retraction.is_some();
    let thumbnail = |(name, url): (String, String)| {
        view! {
            <figure class="thumbnail"><img src=url alt="" width=item.thumbnail_width /><figcaption>{name}</figcaption></figure>
        }
    };
    let thumbnails = display::thumbnails(item).into_iter().map(thumbnail).collect_view();
    let source = Text::from_fn(|lang| display::source_line(&record.read_value(), lang));
    view! {
        <header class="item-header">
            <div>
                <Badges resource_type access public retracted />
                <Heading class="item-title" title=Signal::derive(move || titles.get().0.text)
                    language=Signal::derive(move || titles.get().0.lang) />
                {move || titles.get().1.map(|shown| paragraph("item-translation", shown))}
                <Creators record />
                <p class="item-source">{text(source)}</p>
                <p class="permalink"><a href=permalink.clone() rel="external">{permalink.clone()}</a></p>
            </div>
            {thumbnails}
        </header>
    }
    .into_any()
}

/// The abstracts and keywords.
fn summary(record: &Node) -> AnyView {
    let (abstracts, keywords) = (display::abstracts(record, lang()), display::keywords(record));
    let keyword = |word: Shown| {
        let href = bunko_shared::search::links::subject(&word.text);
        view! { <li lang=word.lang><a href=href rel="nofollow">{word.text}</a></li> }
    };
    view! {
        {(!abstracts.is_empty()).then(|| view! { <h2>{t("抄録", "Abstract")}</h2> })}
        {abstracts.into_iter().map(|shown| paragraph("prose", shown)).collect_view()}
        {(!keywords.is_empty()).then(|| view! {
            <ul class="keywords" aria-label=t("キーワード", "Keywords")>{keywords.into_iter().map(keyword).collect_view()}</ul>
        })}
    }
    .into_any()
}
