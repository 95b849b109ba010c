//! The editor's tree. Only the rows in sight are drawn, so its size does not matter.

use std::collections::HashSet;

use bunko_shared::IndexId;
use bunko_shared::indexes::IndexPlace;
use leptos::attr::custom::custom_attribute;
use leptos::ev::{DragEvent, KeyboardEvent};
use leptos::html;
use leptos::prelude::*;

use super::state::{Editor, Transfer};
use crate::i18n::{lang, t};
use crate::ui::index_marks;
use crate::ui::outline::{Node, Outline};

/// The height of a row. It must match the stylesheet.
const ROW_PIXELS: usize = 32;
const ROWS_DRAWN: usize = 48;
const ROWS_ABOVE: usize = 8;
/// Deeper rows are drawn from a new margin, so that they stay in sight.
const LEVELS_IN_SIGHT: usize = 8;

/// Where in a row something is dropped.
#[derive(Clone, Copy, PartialEq)]
enum Zone {
    Before,
    Inside,
    After,
}

#[derive(Clone, Copy)]
struct Drag {
    source: StoredValue<Option<IndexId>>,
    target: RwSignal<Option<(IndexId, Zone)>>,
}

/// The indexes whose name or id matches, and those above them.
fn matches(outline: &Outline, typed: &str) -> HashSet<IndexId> {
    let narrow = String::from(js_sys::JsString::from(typed).normalize("NFKC"));
    let wanted = [typed, &narrow].map(str::to_ascii_lowercase);
    outline.with_ancestors(|Node { entry, .. }| {
        let names = [&entry.name.ja, &entry.name.en].map(|name| name.to_ascii_lowercase());
        narrow.parse() == Ok(entry.id.0)
            || names.iter().any(|name| wanted.iter().any(|part| name.contains(part)))
    })
}

#[component]
pub fn TreeView(editor: Editor, filter: RwSignal<String>) -> impl IntoView {
    let rows = Memo::new(move |_| {
        let (outline, open, filter) = (editor.outline.read(), editor.open.read(), filter.read());
        let found = Some(filter.trim())
            .filter(|typed| !typed.is_empty())
            .map(|typed| matches(&outline, typed));
        let is_shown = |node: &Node| match &found {
            Some(found) => found.contains(&node.entry.id),
            None => node.depth == 0 || open.contains(&node.entry.parent),
        };
        outline.shown(is_shown).iter().map(|node| node.entry.id).collect::<Vec<IndexId>>()
    });
    let (frame, scrolled_rows) = (NodeRef::<html::Div>::new(), RwSignal::new(0_usize));
    let first =
        Memo::new(move |_| scrolled_rows.get().min(rows.read().len()).saturating_sub(ROWS_ABOVE));
    let drawn = Memo::new(move |_| {
        rows.read().iter().copied().skip(first.get()).take(ROWS_DRAWN).collect::<Vec<_>>()
    });
    let margin = Memo::new(move |_| {
        let outline = editor.outline.read();
        let shallowest = drawn
            .read()
            .iter()
            .skip(first.get().min(ROWS_ABOVE))
            .filter_map(|id| Some(outline.get(*id)?.depth))
            .min();
        shallowest.filter(|depth| *depth > LEVELS_IN_SIGHT).unwrap_or(0)
    });
    let selected_row =
        Memo::new(move |_| rows.read().iter().position(|id| *id == editor.selected.get()));
    Effect::new(move || {
        if let (Some(frame), Some(row)) = (frame.get(), selected_row.get()) {
            // After the rows are laid out, so that there is room to scroll.
            request_animation_frame(move || {
                let (top, height) = ((row * ROW_PIXELS) as i32, ROW_PIXELS as i32);
                frame.set_scroll_top(
                    frame.scroll_top().max(top + height - frame.client_height()).min(top),
                );
            });
        }
    });
    let scroll = move |_| {
        scrolled_rows
            .set(frame.get_untracked().map_or(0, |frame| frame.scroll_top() as usize / ROW_PIXELS))
    };
    let active = move || {
        Some(editor.selected.get())
            .filter(|id| drawn.read().contains(id))
            .map(|id| format!("index-{id}"))
    };
    let drag = Drag { source: StoredValue::new(None), target: RwSignal::new(None) };
    let pixels = |rows: usize| format!("{}px", rows * ROW_PIXELS);
    view! {
        <Show when=move || rows.read().is_empty()>
            <p class="muted" role="status">{t("該当するインデックスはありません", "No index matches")}</p>
        </Show>
        <div class="tree" role="tree" tabindex="0" node_ref=frame hidden=move || rows.read().is_empty()
            aria-label=t("インデックスツリー", "Index tree") aria-describedby="tree-keys" aria-activedescendant=active
            on:scroll=scroll on:keydown=move |event| on_key(editor, &rows.get_untracked(), &event)>
            <div role="none" style:height=move || pixels(rows.read().len()) style:padding-top=move || pixels(first.get())>
                <For each=move || drawn.get() key=|id| *id children=move |id| row(editor, drag, id, margin, filter) />
            </div>
        </div>
    }
}

fn set_open(editor: Editor, id: IndexId, is_open: bool) {
    let mut open = editor.open.write();
    if is_open {
        open.insert(id)
    } else {
        open.remove(&id)
    };
}

fn on_key(editor: Editor, rows: &[IndexId], event: &KeyboardEvent) {
    const PAGE: isize = 15;
    let id = editor.selected.get_untracked();
    let go = |steps: isize| {
        let row = rows
            .iter()
            .position(|other| *other == id)
            .map_or(0, |row| row.saturating_add_signed(steps));
        rows.get(row).or(rows.last()).inspect(|next| editor.selected.set(**next));
    };
    let has_children =
        editor.outline.read_untracked().get(id).is_some_and(|node| !node.children.is_empty());
    let is_open = has_children && editor.open.read_untracked().contains(&id);
    match (event.key().as_str(), event.ctrl_key() || event.meta_key(), event.alt_key()) {
        ("ArrowUp", false, true) => editor.reorder(true),
        ("ArrowDown", false, true) => editor.reorder(false),
        ("x" | "X", true, false) => editor.pick_up(Transfer::Move),
        ("c" | "C", true, false) => editor.pick_up(Transfer::Copy),
        ("v" | "V", true, false) => editor.paste(),
        (_, true, _) | (_, _, true) => return,
        ("ArrowUp", ..) => go(-1),
        ("ArrowDown", ..) => go(1),
        ("PageUp", ..) => go(-PAGE),
        ("PageDown", ..) => go(PAGE),
        ("Home", ..) => go(isize::MIN),
        ("End", ..) => go(isize::MAX),
        ("ArrowRight", ..) if is_open => go(1),
        ("ArrowRight", ..) => set_open(editor, id, true),
        ("ArrowLeft", ..) if is_open => set_open(editor, id, false),
        ("ArrowLeft", ..) => {
            editor.entry(id).into_iter().for_each(|entry| editor.reveal(entry.parent))
        }
        ("Delete", ..) => editor.delete(),
        ("Escape", ..) => editor.clipboard.set(None),
        _ => return,
    }
    event.prevent_default();
}

fn transfer_of(event: &DragEvent) -> Transfer {
    if event.ctrl_key() || event.alt_key() { Transfer::Copy } else { Transfer::Move }
}

impl Drag {
    fn destination(
        self,
        editor: Editor,
        id: IndexId,
        event: &DragEvent,
    ) -> Option<(Zone, IndexPlace)> {
        let (source, outline) = (self.source.get_value()?, editor.outline.read_untracked());
        let how = transfer_of(event);
        outline.get(source).filter(|source| how.takes(&source.entry))?;
        let node = outline.get(id).filter(|_| source != id || how == Transfer::Copy)?;
        let parent = node.entry.parent;
        let (zone, place) = match event.offset_y().max(0) as usize * 4 / ROW_PIXELS {
            0 if node.depth > 0 => (Zone::Before, IndexPlace { parent, before: Some(id) }),
            // Below an unfolded row, "after" would look like "first inside".
            3.. if node.depth > 0
                && (node.children.is_empty() || !editor.open.read_untracked().contains(&id)) =>
            {
                (Zone::After, IndexPlace { parent, before: outline.sibling(node, 1) })
            }
            _ => (Zone::Inside, IndexPlace { parent: id, before: None }),
        };
        outline.get(place.parent)?.entry.can_edit.then_some((zone, place))
    }

    fn over(self, editor: Editor, id: IndexId, event: &DragEvent) {
        let target = self.destination(editor, id, event).map(|(zone, _)| (id, zone));
        if let (Some(_), Some(data)) = (target, event.data_transfer()) {
            event.prevent_default();
            data.set_drop_effect(if transfer_of(event) == Transfer::Copy {
                "copy"
            } else {
                "move"
            });
        }
        if self.target.get_untracked() != target {
            self.target.set(target);
        }
    }

    fn end(self) {
        self.source.set_value(None);
        self.target.set(None);
    }
}

fn row(
    editor: Editor,
    drag: Drag,
    id: IndexId,
    margin: Memo<usize>,
    filter: RwSignal<String>,
) -> AnyView {
    let facts = Memo::new(move |_| {
        let outline = editor.outline.read();
        let node = outline.get(id)?;
        let siblings = outline.parent(node).map_or(1, |parent| parent.children.len());
        Some((node.entry.clone(), node.depth, node.place, siblings, !node.children.is_empty()))
    });
    let is_open = move || editor.open.read().contains(&id) || !filter.read().is_empty();
    let start = move |event: DragEvent| {
        drag.source.set_value(Some(id));
        event.data_transfer().inspect(|data| drop(data.set_data("text/plain", &id.to_string())));
    };
    let dropped = move |event: DragEvent| {
        event.prevent_default();
        if let (Some(source), Some((_, place))) =
            (drag.source.get_value(), drag.destination(editor, id, &event))
        {
            editor.transfer(transfer_of(&event), source, place);
        }
        drag.end();
    };
    let class = move || match drag.target.get().filter(|target| target.0 == id) {
        Some((_, Zone::Before)) => "drop-before",
        Some((_, Zone::Inside)) => "drop-inside",
        Some((_, Zone::After)) => "drop-after",
        None if editor.clipboard.get().is_some_and(|held| held.1 == id) => "picked-up",
        None => "",
    };
    let content = move || {
        let (entry, depth, place, siblings, has_children) = facts.get()?;
        let indent = move || format!("{}rem", depth.saturating_sub(margin.get()));
        let (draggable, name) =
            (Transfer::Copy.takes(&entry).to_string(), entry.name.get(lang()).to_owned());
        let toggle = move |_| set_open(editor, id, !is_open());
        Some(view! {
            <div id=format!("index-{id}") role="treeitem" class=class draggable=draggable style:padding-left=indent title=name.clone()
                {..custom_attribute("aria-level", depth + 1)} aria-posinset=place + 1 aria-setsize=siblings
                aria-selected=move || (editor.selected.get() == id).to_string()
                aria-expanded=move || has_children.then(|| is_open().to_string())
                on:click=move |_| editor.reveal(id) on:dblclick=toggle on:dragstart=start on:dragend=move |_| drag.end()
                on:dragenter=move |event| drag.over(editor, id, &event) on:dragover=move |event| drag.over(editor, id, &event)
                on:drop=dropped>
                <span class="twisty" on:click=toggle on:dblclick=|event| event.stop_propagation() />
                <span class="tree-name">{name.clone()}</span>
                {index_marks([&entry])}
                {move || has_unsaved_settings(editor, id).then(|| view! { <span class="badge">{t("未保存", "Unsaved")}</span> })}
                <span class="count">{entry.items}</span>
            </div>
        })
    };
    content.into_any()
}

fn has_unsaved_settings(editor: Editor, id: IndexId) -> bool {
    editor.drafted.track();
    crate::ui::Kept::of(&super::state::unsaved_settings(id)).read().is_some()
}
