//! A modal dialog. The browser traps focus in it, closes it on Escape, and returns focus to its opener.

use leptos::html;
use leptos::prelude::*;

use crate::i18n::Words;

/// The content is made anew each time it opens.
#[component]
pub fn Dialog(open: RwSignal<bool>, title: Words, children: ChildrenFn) -> impl IntoView {
    let dialog = NodeRef::<html::Dialog>::new();
    Effect::new(move || match (dialog.get(), open.get()) {
        // The content has to be there first, for the browser to focus it.
        (Some(dialog), true) => request_animation_frame(move || drop(dialog.show_modal())),
        (Some(dialog), false) => dialog.close(),
        (None, _) => {}
    });
    let is_open = Memo::new(move |_| open.get());
    // The second half of the double click that opened it must not press what is now under the pointer.
    let is_armed = StoredValue::new(false);
    let guard = move |click: leptos::ev::MouseEvent| {
        if click.detail() <= 1 {
            is_armed.set_value(true);
        } else if !is_armed.get_value() {
            click.prevent_default();
            click.stop_propagation();
        }
    };
    let closed = move |_| {
        is_armed.try_set_value(false);
        open.try_set(false);
    };
    view! {
        <dialog node_ref=dialog aria-label=move || is_open.get().then(|| title.get()) on:click:capture=guard on:close=closed>
            {move || is_open.get().then(|| view! { <h2>{title}</h2> {untrack(|| children())} })}
        </dialog>
    }
}
