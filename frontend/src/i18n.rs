//! The interface language. Each string is written where it is used, in both languages, so neither
//! can be missing; switching changes the text in place and keeps what was typed.

use std::sync::LazyLock;

use bunko_shared::{Label, Lang, Text, display};
use chrono::{DateTime, TimeDelta, Timelike, Utc};
use leptos::prelude::*;
use wasm_bindgen::JsCast;

use crate::state;

static LANG: LazyLock<ArcRwSignal<Lang>> = LazyLock::new(|| {
    let served =
        document().document_element().and_then(|html| Lang::from_tag(&html.get_attribute("lang")?));
    ArcRwSignal::new(served.unwrap_or_default())
});

/// Text that follows the language.
pub type Words = Signal<String>;

pub fn lang() -> Lang {
    LANG.get()
}

pub fn switch_to(lang: Lang) {
    LANG.set(lang);
    let _ = document().document_element().map(|html| html.set_attribute("lang", lang.code()));
    let cookie = format!("lang={}; path=/; max-age=31536000; samesite=lax", lang.code());
    let _ = document().unchecked_into::<web_sys::HtmlDocument>().set_cookie(&cookie);
}

pub fn t(ja: &'static str, en: &'static str) -> Words {
    label(Label::new(ja, en))
}

pub fn label(label: Label) -> Words {
    Signal::derive(move || label.get(lang()).to_owned())
}

pub fn text(text: Text) -> Words {
    Signal::derive(move || text.get(lang()).to_owned())
}

/// A sentence with values in it: `tf(format!("{n}件"), format!("{n} items"))`.
pub fn tf(ja: String, en: String) -> Words {
    text(Text { ja, en })
}

/// An instant as the site's clocks show it.
pub fn time(instant: DateTime<Utc>) -> Words {
    let local = instant.naive_utc() + TimeDelta::seconds(untrack(state::site).utc_offset.into());
    text(Text::from_fn(|lang| {
        format!("{} {}:{:02}", display::day(local.date(), lang), local.hour(), local.minute())
    }))
}
