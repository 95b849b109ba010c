//! How readers browse the tree: the folding list of indexes, and the top page's drop-down.

use std::collections::HashSet;

use bunko_shared::indexes::{IndexEntry, IndexName};
use bunko_shared::{IndexId, Text, paths};
use leptos::attr::custom::custom_attribute;
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;

use crate::i18n::{lang, t, text};
use crate::ui::outline::{Node, Outline};
use crate::ui::{Load, SelectField, focus_soon};

const DEEPEST_INDENT: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Row {
    Index(IndexId),
    /// The "More" row, which hides this index and its later siblings.
    More(IndexId),
}

/// The indexes that the reader may browse, with their counts. `current` is unfolded and marked.
#[component]
pub fn ReaderTree(#[prop(optional)] current: IndexId) -> impl IntoView {
    let tree = Load::<Vec<IndexEntry>>::new(|| "/indexes?counts=true".to_owned());
    view! {
        <nav class="reader-tree" aria-label=t("インデックスツリー", "Index tree")>
            <h2>{t("インデックスツリー", "Index tree")}</h2>
            {tree.view(move |entries| branches(Outline::new(&entries), current))}
        </nav>
    }
}

fn branches(outline: Outline, current: IndexId) -> AnyView {
    if outline.all().is_empty() {
        return view! { <p class="muted">{t("インデックスはまだありません", "There are no indexes yet")}</p> }.into_any();
    }
    let is_past = |node: &Node, parent: &Node| {
        parent.entry.more.is_some_and(|shown| node.place >= shown.into())
    };
    let open: HashSet<IndexId> = outline.ancestors(current).map(|node| node.entry.id).collect();
    let folded_away = outline
        .ancestors(current)
        .filter(|node| outline.parent(node).is_some_and(|parent| is_past(node, parent)));
    let unfolded: HashSet<IndexId> = folded_away.map(|node| node.entry.parent).collect();
    let (outline, open, unfolded) =
        (StoredValue::new(outline), RwSignal::new(open), RwSignal::new(unfolded));
    let rows = move || {
        let (outline, open, unfolded) = (outline.read_value(), open.read(), unfolded.read());
        let limit = |node: &Node| {
            let parent = outline.parent(node).filter(|parent| !unfolded.contains(&parent.entry.id));
            parent.and_then(|parent| parent.entry.more).map_or(usize::MAX, usize::from)
        };
        let is_shown = |node: &Node| {
            node.depth == 0 || (open.contains(&node.entry.parent) && node.place <= limit(node))
        };
        let row = |node: &Node| {
            if node.place == limit(node) {
                Row::More(node.entry.id)
            } else {
                Row::Index(node.entry.id)
            }
        };
        outline.shown(is_shown).into_iter().map(row).collect::<Vec<Row>>()
    };
    let show = move |row: Row| {
        let (Row::Index(id) | Row::More(id)) = row;
        let outline = outline.read_value();
        let node = outline.get(id)?;
        let parent = node.entry.parent;
        let unfold = move |_| {
            unfolded.write().insert(parent);
            focus_soon(format!("#tree-link-{id}"));
        };
        let content = match row {
            Row::Index(_) => link(node, open, current),
            Row::More(_) => view! { <button type="button" class="link-button" on:click=unfold>{t("もっと見る…", "More…")}</button> }.into_any(),
        };
        let indent = format!("{}rem", node.depth.min(DEEPEST_INDENT));
        Some(
            view! { <li {..custom_attribute("aria-level", node.depth + 1)} style:margin-left=indent>{content}</li> },
        )
    };
    view! { <ul class="plain"><For each=rows key=|row| *row children=show /></ul> }.into_any()
}

fn link(node: &Node, open: RwSignal<HashSet<IndexId>>, current: IndexId) -> AnyView {
    let (id, name) = (node.entry.id, text(node.entry.name.clone()));
    let toggle = move |_| {
        open.update(|open| {
            if !open.remove(&id) {
                open.insert(id);
            }
        });
    };
    view! {
        {(!node.children.is_empty()).then(|| view! {
            <button type="button" class="twisty" aria-expanded=move || open.read().contains(&id).to_string() on:click=toggle
                aria-label=move || format!("{}{}", name.get(), lang().pick("の下位インデックス", ": indexes below")) />
        })}
        <a id=format!("tree-link-{id}") href=paths::index(id) aria-current=(id == current).then_some("page")>{name}</a>
        <span class="count">{node.entry.items}</span>
    }
    .into_any()
}

/// The top page's drop-down. With no linked index, it shows nothing.
#[component]
pub fn LinkedIndexes() -> impl IntoView {
    let links = Load::<Vec<IndexName>>::new(|| "/index-links".to_owned());
    let navigate = StoredValue::new_local(use_navigate());
    move || {
        let links = links.data.get().filter(|links| !links.is_empty())?;
        let chosen = RwSignal::new(links[0].id.to_string());
        let options: Vec<(String, Text)> =
            links.into_iter().map(|link| (link.id.to_string(), link.name)).collect();
        let go = move |event: leptos::ev::SubmitEvent| {
            event.prevent_default();
            let address =
                paths::index(IndexId(chosen.read_untracked().parse().unwrap_or_default()));
            navigate.with_value(|navigate| navigate(&address, Default::default()));
        };
        Some(view! {
            <form class="linked-indexes" on:submit=go>
                <SelectField label=t("インデックスリンク", "Go to an index") pointer="/linked-index" value=chosen options />
                <button class="button">{t("表示", "Go")}</button>
            </form>
        })
    }
}
