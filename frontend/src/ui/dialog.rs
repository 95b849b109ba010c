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
    view! {
        <dialog node_ref=dialog aria-label=title on:close=move |_| { open.try_set(false); }>
            {move || is_open.get().then(|| view! { <h2>{title}</h2> {untrack(|| children())} })}
        </dialog>
    }
}
