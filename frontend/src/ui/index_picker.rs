//! Choosing one index, or several, from the tree. The rows are plain radio buttons or check boxes, so
//! the browser gives them their keys and their roles.

use std::collections::HashSet;

use bunko_shared::analyzer::fold;
use bunko_shared::indexes::IndexEntry;
use bunko_shared::{IndexId, Label, Text};
use leptos::ev::{KeyboardEvent, MouseEvent};
use leptos::prelude::*;

use super::outline::{Node, Outline};
use super::{Bind, FieldGroup, Load, field_id, focus_soon};
use crate::i18n::{self, Words, t, text, tf};
use crate::state;

/// At first, as many levels are unfolded as fit in this many rows.
const ROWS_UNFOLDED: usize = 100;
const ROWS_AT_A_TIME: usize = 300;

/// Badges for what keeps readers out of any of these indexes.
pub fn index_marks<'a>(indexes: impl IntoIterator<Item = &'a IndexEntry>) -> AnyView {
    let indexes = Vec::from_iter(indexes);
    let today = Some(untrack(state::site).today);
    let is_private = indexes.iter().any(|index| !index.public);
    let opens_later = !is_private && indexes.iter().any(|index| index.public_date > today);
    let marks = [
        (is_private, t("非公開", "Private")),
        (opens_later, t("公開前", "Not yet open")),
        (indexes.iter().any(|index| index.groups_only), t("グループ限定", "Groups only")),
    ];
    let marks = marks.into_iter().filter(|(holds, _)| *holds);
    marks
        .map(|(_, words)| view! { " "<span class="badge badge-warn">{words}</span> })
        .collect_view()
        .into_any()
}

/// An index's path, with the marks of every index on it.
pub fn index_path(outline: &Outline, id: IndexId) -> AnyView {
    let mut path: Vec<&IndexEntry> = outline.ancestors(id).map(|node| &node.entry).collect();
    if path.is_empty() {
        return text(unknown_name(id)).into_any();
    }
    path.reverse();
    let names = Text::from_fn(|lang| {
        path.iter().map(|index| index.name.get(lang)).collect::<Vec<_>>().join(" › ")
    });
    (text(names), index_marks(path)).into_any()
}

fn unknown_name(id: IndexId) -> Text {
    Text::new(format!("インデックス {id}"), format!("Index {id}"))
}

/// One index, or 0 for none. The tree is folded away behind a button that shows the choice.
#[component]
pub fn IndexField(
    label: Words,
    #[prop(into)] pointer: String,
    #[prop(into)] value: Bind<i64>,
    /// What having no index means.
    #[prop(optional)]
    none: Option<Label>,
    #[prop(optional)] hint: Option<Words>,
    #[prop(optional)] required: bool,
    #[prop(default = |_| true)] offers: fn(&IndexEntry) -> bool,
) -> impl IntoView {
    let tree = Load::<Vec<IndexEntry>>::new(|| "/indexes".to_owned());
    let (id, is_open) = (StoredValue::new(field_id(&pointer)), RwSignal::new(false));
    let chosen = Bind::new(
        move || Vec::from_iter(Some(IndexId(value.get.get())).filter(|id| *id != IndexId::ROOT)),
        move |ids: Vec<IndexId>| value.set.run(ids.last().map_or(0, |id| id.0)),
    );
    let close = Callback::new(move |()| {
        is_open.set(false);
        focus_soon(format!("#{} .index-choice", id.get_value()));
    });
    let toggle = move |_| {
        is_open.update(|is_open| *is_open = !*is_open);
        if is_open.get_untracked() {
            focus_soon(format!("#{} [type=search]", id.get_value()));
        }
    };
    let current = move || match (chosen.get.read().first(), tree.data.read().as_deref()) {
        (None, _) => {
            i18n::label(none.unwrap_or(Label::new("選んでください", "Choose one"))).into_any()
        }
        (Some(id), entries) => index_path(&Outline::new(entries.unwrap_or_default()), *id),
    };
    let clear = move |_| {
        value.set.run(0);
        close.run(());
    };
    let panel = move || {
        is_open.get().then(|| {
            tree.view(move |entries| {
                let picker = Picker::new(&entries, chosen, offers, Some((id, close)));
                view! {
                    {picker.view()}
                    {none.map(|none| view! { <button type="button" class="link-button" on:click=clear>{i18n::label(none)}</button> })}
                }
            })
        })
    };
    view! {
        <FieldGroup label pointer required nostrip:hint=hint class="index-field">
            <button type="button" class="index-choice" aria-expanded=move || is_open.get().to_string() on:click=toggle>
                <span>{current}</span><span class="twisty" />
            </button>
            {panel}
        </FieldGroup>
    }
}

/// Any number of the indexes that the user may file in.
pub fn index_choices(mut entries: Vec<IndexEntry>, chosen: Bind<Vec<IndexId>>) -> AnyView {
    // A chosen index that has since been deleted or closed is still listed, so that it can be unticked.
    for id in chosen.get.get_untracked() {
        match entries.iter_mut().find(|entry| entry.id == id) {
            Some(entry) => entry.can_post = true,
            None => entries.push(IndexEntry {
                id,
                name: unknown_name(id),
                public: true,
                can_post: true,
                ..IndexEntry::default()
            }),
        }
    }
    if !entries.iter().any(|entry| entry.can_post) {
        return view! { <p class="muted">{t("登録できるインデックスがありません。管理者に連絡してください。", "No index is open to you. Ask an administrator.")}</p> }.into_any();
    }
    let picker = Picker::new(&entries, chosen, |entry| entry.can_post, None);
    let line = move |id| view! { <li>{index_path(&picker.outline.read_value(), id)}</li> };
    view! {
        {picker.view()}
        <ul class="index-chosen" aria-live="polite">{move || chosen.get.get().into_iter().map(line).collect_view()}</ul>
    }
    .into_any()
}

#[derive(Clone, Copy)]
struct Picker {
    outline: StoredValue<Outline>,
    chosen: Bind<Vec<IndexId>>,
    offers: fn(&IndexEntry) -> bool,
    /// When only one is chosen: the name of the radio buttons, and what closes the tree.
    single: Option<(StoredValue<String>, Callback<()>)>,
    unfolded: RwSignal<HashSet<IndexId>>,
    filter: RwSignal<String>,
}

impl Picker {
    fn new(
        entries: &[IndexEntry],
        chosen: Bind<Vec<IndexId>>,
        offers: fn(&IndexEntry) -> bool,
        single: Option<(StoredValue<String>, Callback<()>)>,
    ) -> Self {
        let whole = Outline::new(entries);
        let useful = whole.with_ancestors(|node| offers(&node.entry));
        let entries = entries.iter().filter(|entry| useful.contains(&entry.id));
        let outline = Outline::new(&Vec::from_iter(entries.cloned()));
        let mut depths: Vec<usize> = outline.all().iter().map(|node| node.depth).collect();
        depths.sort_unstable();
        let folded_from = depths.get(ROWS_UNFOLDED).copied().unwrap_or(usize::MAX);
        let shallow = outline.all().iter().filter(|node| node.depth + 1 < folded_from);
        let above_chosen =
            chosen.get.get_untracked().into_iter().flat_map(|id| outline.ancestors(id).skip(1));
        let unfolded =
            RwSignal::new(shallow.chain(above_chosen).map(|node| node.entry.id).collect());
        let (outline, filter) = (StoredValue::new(outline), RwSignal::default());
        Self { outline, chosen, offers, single, unfolded, filter }
    }

    /// Each word may match any index on the path, so "bulletin 12" finds that bulletin's volume 12.
    fn found(self) -> Option<HashSet<IndexId>> {
        let (outline, typed) = (self.outline.read_value(), fold(&self.filter.read()));
        let below_word = |word: &str| {
            let mut found = HashSet::new();
            for Node { entry, .. } in outline.all() {
                let names = [&entry.name.ja, &entry.name.en];
                if found.contains(&entry.parent)
                    || names.iter().any(|name| fold(name).contains(word))
                {
                    found.insert(entry.id);
                }
            }
            found
        };
        let found = typed.split_whitespace().map(below_word).reduce(|all, one| &all & &one)?;
        Some(outline.with_ancestors(|node| found.contains(&node.entry.id)))
    }

    fn view(self) -> AnyView {
        let limit = RwSignal::new(ROWS_AT_A_TIME);
        let rows = Memo::new(move |_| {
            let (found, unfolded, outline) =
                (self.found(), self.unfolded.read(), self.outline.read_value());
            let is_shown = |node: &Node| match &found {
                Some(found) => found.contains(&node.entry.id),
                None => node.depth == 0 || unfolded.contains(&node.entry.parent),
            };
            outline.shown(is_shown).iter().map(|node| node.entry.id).collect::<Vec<_>>()
        });
        let more = move || {
            let left = rows.read().len().checked_sub(limit.get()).filter(|left| *left > 0)?;
            Some(view! {
                <button type="button" class="link-button" on:click=move |_| *limit.write() += ROWS_AT_A_TIME>
                    {tf(format!("さらに表示 (残り {left} 件)"), format!("Show more ({left} left)"))}
                </button>
            })
        };
        let keys = move |event: KeyboardEvent| {
            let is_in_input = event_target::<web_sys::Element>(&event).tag_name() == "INPUT";
            let ends = event.key() == "Escape" || (event.key() == "Enter" && is_in_input);
            if let Some((_, close)) = self.single.filter(|_| ends && !event.is_composing()) {
                // Otherwise the form is sent, or the dialog around it closes.
                event.prevent_default();
                let is_in_filter =
                    event_target::<web_sys::Element>(&event).matches("[type=search]");
                if event.key() == "Escape" || is_in_filter != Ok(true) {
                    close.run(());
                }
            }
        };
        let filter_label = t("名前で絞り込む", "Filter by name");
        view! {
            <div class="index-picker" on:keydown=keys>
                <input type="search" autocomplete="off" aria-label=filter_label placeholder=filter_label prop:value=self.filter
                    on:input=move |event| self.filter.set(event_target_value(&event)) />
                <div class="index-choices">
                    <ul class="plain">
                        <For each={move || rows.get().into_iter().take(limit.get())} key=|id| *id children=move |id| self.row(id) />
                    </ul>
                    {more}
                    <div class="muted" role="status">{move || rows.read().is_empty().then(|| t("該当するインデックスはありません。", "No index matches."))}</div>
                </div>
            </div>
        }
        .into_any()
    }

    fn choose(self, id: IndexId, is_chosen: bool) {
        let mut ids = self.chosen.get.get_untracked();
        ids.retain(|other| *other != id);
        ids.extend(is_chosen.then_some(id));
        self.chosen.set.run(ids);
    }

    fn unfold(self, id: IndexId, is_unfolded: bool) {
        self.unfolded.update(|ids| _ = if is_unfolded { ids.insert(id) } else { ids.remove(&id) });
    }

    fn row(self, id: IndexId) -> AnyView {
        let outline = self.outline.read_value();
        let Some(node) = outline.get(id) else { return ().into_any() };
        let (name, is_offered) = (node.entry.name.clone(), (self.offers)(&node.entry));
        let is_unfolded = move || self.unfolded.read().contains(&id);
        // A row with an input is unfolded by the arrow keys, so its button is no extra tab stop.
        let twisty = (!node.children.is_empty()).then(|| view! {
            <button type="button" class="twisty" tabindex=is_offered.then_some("-1") hidden=move || !self.filter.read().trim().is_empty()
                aria-label=tf(format!("「{}」の下位", name.get(bunko_shared::Lang::Ja)), format!("Below “{}”", name.get(bunko_shared::Lang::En)))
                aria-expanded=move || is_unfolded().to_string() on:click=move |_| self.unfold(id, !is_unfolded()) />
        });
        let arrows = move |event: KeyboardEvent| {
            if matches!(event.key().as_str(), "ArrowLeft" | "ArrowRight") {
                event.prevent_default();
                self.unfold(id, event.key() == "ArrowRight");
            }
        };
        // Arrow keys also click a radio button, with a count of 0. They must leave the tree open.
        let clicked = move |event: MouseEvent| {
            if let Some((_, close)) = self.single.filter(|_| event.detail() > 0) {
                event.prevent_default();
                self.choose(id, true);
                close.run(());
            }
        };
        // The parent's name tells a screen reader's user one "Vol. 1" from another.
        let parent = outline.parent(node).map(|parent| text(parent.entry.name.clone()));
        let words = view! { <span><span class="index-name">{text(name)}</span>{index_marks([&node.entry])}</span> };
        let content = if is_offered {
            view! {
                <label class="choice" on:click=clicked>
                    <input type=if self.single.is_some() { "radio" } else { "checkbox" } name=self.single.map(|(name, _)| name.get_value())
                        title=move || parent.map(|parent| parent.get()) prop:checked=move || self.chosen.get.read().contains(&id)
                        on:change=move |event| self.choose(id, event_target_checked(&event)) />
                    {words}
                </label>
            }
            .into_any()
        } else {
            view! { <span class="muted">{words}</span> }.into_any()
        };
        view! { <li style:margin-left=format!("{}rem", node.depth.min(8)) on:keydown=arrows>{twisty}{content}</li> }.into_any()
    }
}
