//! Short news, shown for a moment and read out by screen readers.

use std::sync::LazyLock;
use std::time::Duration;

use bunko_shared::Text;
use leptos::prelude::*;

use crate::i18n::text;

static NEWS: LazyLock<ArcRwSignal<Option<Text>>> = LazyLock::new(ArcRwSignal::default);

pub fn announce(ja: impl Into<String>, en: impl Into<String>) {
    let news = Some(Text::new(ja, en));
    NEWS.set(news.clone());
    set_timeout(
        move || NEWS.update(|shown| drop(shown.take_if(|shown| Some(&*shown) == news.as_ref()))),
        Duration::from_secs(5),
    );
}

pub fn current_news() -> Option<Text> {
    NEWS.get_untracked()
}

#[component]
pub fn Announcements() -> impl IntoView {
    view! { <div class="toast" role="status">{|| NEWS.get().map(|news| view! { <p>{text(news)}</p> })}</div> }
}
