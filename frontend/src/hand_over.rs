//! Handing a page over to a larger client, when this one has been linked without it.
//!
//! The page is loaded again, and the server sends the client that has it. A reload keeps the address
//! and the tab's history, so Back and Forward then stay in the larger client. Unsaved work is in the
//! browser's storage already. What else would be lost goes along in a [`Note`].

use std::sync::OnceLock;
use std::time::Duration;

use bunko_shared::{Lang, Text};
use gloo_timers::future::TimeoutFuture;
use leptos::prelude::*;
use leptos::task::spawn_local;
use leptos_router::hooks::use_location;
use serde::{Deserialize, Serialize};

use crate::{api, i18n, ui};

const KEY: &str = "bunko:hand-over";
/// A change that is being sent is waited for, up to this many pauses.
const PAUSES: u32 = 100;
const PAUSE_MS: u32 = 50;

#[derive(Serialize, Deserialize)]
struct Note {
    path: String,
    lang: Lang,
    news: Option<Text>,
}

/// The path of the page that was handed over to this client.
static TAKEN_OVER: OnceLock<String> = OnceLock::new();

/// What stands in for the page meanwhile. None if the server has just sent this very client for it,
/// since asking again would never end.
pub fn begin() -> Option<AnyView> {
    if TAKEN_OVER.get() == Some(&use_location().pathname.get_untracked()) {
        return None;
    }
    let page = StoredValue::new(());
    spawn_local(async move {
        // The router changes the address only after it has drawn the page.
        TimeoutFuture::new(0).await;
        for _ in (0..PAUSES).take_while(|_| api::is_sending_a_change()) {
            TimeoutFuture::new(PAUSE_MS).await;
        }
        if !page.is_disposed() {
            leave_note();
            let _ = location().reload();
        }
    });
    Some(ui::loading())
}

fn leave_note() -> Option<()> {
    let (path, lang) = (location().pathname().ok()?, untrack(i18n::lang));
    let note = serde_json::to_string(&Note { path, lang, news: ui::current_news() }).ok()?;
    window().session_storage().ok()??.set_item(KEY, &note).ok()
}

fn take_note() -> Option<Note> {
    let store = window().session_storage().ok()??;
    let note: Note = serde_json::from_str(&store.get_item(KEY).ok()??).ok()?;
    store.remove_item(KEY).ok()?;
    (note.path == location().pathname().ok()?).then_some(note)
}

/// Goes on where a smaller client left off, if one did. To be called before the page is drawn.
pub fn take_over() {
    let Some(Note { path, lang, news }) = take_note() else { return };
    let _ = TAKEN_OVER.set(path);
    if lang != untrack(i18n::lang) {
        i18n::switch_to(lang);
    }
    ui::focus_next_heading();
    if let Some(Text { ja, en }) = news {
        // Screen readers read out only what is added to a status that is already there.
        set_timeout(move || ui::announce(ja, en), Duration::from_millis(100));
    }
}
