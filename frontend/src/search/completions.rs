//! The search box's field, with the creators, journals and titles that complete what is typed.

use std::time::Duration;

use bunko_shared::paths;
use bunko_shared::search::completion::{Completion, CompletionKind};
use leptos::ev::KeyboardEvent;
use leptos::prelude::*;
use leptos::task::spawn_local;
use leptos_router::hooks::use_navigate;

use crate::api;
use crate::i18n::t;

const PAUSE: Duration = Duration::from_millis(150);
/// Safari ends a composition before its last key comes, and marks that key only by this code.
const TAKEN_BY_IME: u32 = 229;

/// `id` tells the boxes of one page apart.
pub fn completing_field(id: &'static str, words: RwSignal<String>) -> AnyView {
    let offered = RwSignal::new(Vec::<Completion>::new());
    // From 1. With 0, the typed words are what Enter searches for.
    let marked = RwSignal::new(0);
    // Rises whenever an answer that is on its way is no longer wanted.
    let turn = StoredValue::new(0_u32);
    let show = move |completions| {
        marked.try_set(0);
        offered.try_set(completions);
    };
    let close = move || {
        turn.try_update_value(|turn| *turn += 1);
        show(Vec::new());
    };
    let ask = move || {
        turn.update_value(|turn| *turn += 1);
        marked.set(0);
        let own = turn.get_value();
        let is_wanted = move || turn.try_get_value() == Some(own);
        let fetch = async move {
            if is_wanted() {
                let typed = paths::encode(&words.get_untracked());
                let answer = api::get_quietly(&format!("/search/completions?q={typed}")).await;
                if is_wanted() {
                    show(answer.unwrap_or_default());
                }
            }
        };
        set_timeout(move || spawn_local(fetch), PAUSE);
    };
    let navigate = use_navigate();
    let choose = Callback::new(move |place: usize| {
        let path = offered.read_untracked().get(place - 1).map(|chosen| chosen.path.clone());
        close();
        path.inspect(|path| navigate(path, Default::default()));
    });
    let on_key = move |event: KeyboardEvent| {
        let (count, place) = (offered.read_untracked().len(), marked.get_untracked());
        match event.key().as_str() {
            _ if event.is_composing() || event.key_code() == TAKEN_BY_IME => return,
            "ArrowDown" if count == 0 => ask(),
            "ArrowDown" => marked.set((place + 1) % (count + 1)),
            "ArrowUp" if count > 0 => marked.set((place + count) % (count + 1)),
            "Enter" if place > 0 => choose.run(place),
            "Escape" if count > 0 => close(),
            "Enter" | "Escape" => return close(),
            _ => return,
        }
        event.prevent_default();
    };
    let option = move |(Completion { kind, text, .. }, place): (Completion, usize)| {
        let kind = match kind {
            CompletionKind::Author => t("作成者", "Creator"),
            CompletionKind::Journal => t("収録物名", "Journal"),
            CompletionKind::Title => t("タイトル", "Title"),
        };
        view! {
            <li id=format!("{id}-{place}") role="option" on:click=move |_| choose.run(place)
                aria-selected=move || (marked.get() == place).to_string()>
                <span>{text}</span> " " <span class="muted small">{kind}</span>
            </li>
        }
    };
    let is_closed = move || offered.read().is_empty();
    view! {
        <input type="search" name="q" bind:value=words aria-label=t("検索語", "Search words")
            placeholder=t("語句、著者、DOI", "Words, author, DOI") autocomplete="off"
            role="combobox" aria-autocomplete="list" aria-controls=id
            aria-expanded=move || (!is_closed()).to_string()
            aria-activedescendant=move || (marked.get() > 0).then(|| format!("{id}-{}", marked.get()))
            on:input=move |_| ask() on:keydown=on_key on:blur=move |_| close() />
        // Pressing on the list must not take the focus from the field, which would close it.
        <ul id=id class="completions" role="listbox" aria-label=t("候補", "Suggestions") hidden=is_closed
            on:mousedown=|event| event.prevent_default()>
            {move || offered.get().into_iter().zip(1..).map(option).collect_view()}
        </ul>
    }
    .into_any()
}
