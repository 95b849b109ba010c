//! What the item's panel and the overview both show.

use std::time::Duration;

use bunko_shared::researchmap::{ItemPreview, Sending, SendingPreview, SendingStatus};
use bunko_shared::{Finding, ItemId};
use leptos::prelude::*;

use crate::i18n::{label, t, text};
use crate::ui::{Dialog, Load};

pub fn status(sending: &Sending) -> AnyView {
    let class = match sending.status {
        SendingStatus::Written => "badge badge-ok",
        SendingStatus::Failed => "badge badge-bad",
        SendingStatus::NotSent | SendingStatus::Kept => "badge badge-warn",
        SendingStatus::Waiting | SendingStatus::Running => "badge",
    };
    view! {
        <span class=class>{label(sending.status.label())}</span>" "
        {sending.url.clone().map(|url| view! { <a class="small" href=url rel="external">{t("業績を見る", "See it")}</a> })}
        {sending.reason.clone().map(reason)}
    }
    .into_any()
}

fn reason(finding: Finding) -> AnyView {
    view! { <p class="muted small sending-reason">{text(finding.message)}</p> }.into_any()
}

/// While something is under way, asks again now and then. The page is redrawn only on a change.
pub fn follow<T>(load: Load<T>, sendings: fn(&T) -> &[Sending]) -> Memo<Option<T>>
where
    T: serde::de::DeserializeOwned + Clone + PartialEq + Send + Sync,
{
    let is_pending = |sending: &Sending| {
        matches!(sending.status, SendingStatus::Waiting | SendingStatus::Running)
    };
    let tick = move || {
        if load.data.read_untracked().iter().flat_map(sendings).any(is_pending) {
            load.reload();
        }
    };
    if let Ok(timer) = set_interval_with_handle(tick, Duration::from_secs(2)) {
        on_cleanup(move || timer.clear());
    }
    Memo::new(move |_| load.data.get())
}

/// Open while `item` is set.
#[component]
pub fn PreviewDialog(item: RwSignal<Option<ItemId>>) -> impl IntoView {
    let open = RwSignal::new(false);
    Effect::new(move || open.set(item.read().is_some()));
    let line = |line: String| {
        let readable = js_sys::JSON::parse(&line).and_then(|json| {
            js_sys::JSON::stringify_with_replacer_and_space(
                &json,
                &wasm_bindgen::JsValue::NULL,
                &2.into(),
            )
        });
        view! { <pre class="sending-line">{readable.map_or(line, String::from)}</pre> }
    };
    let author = move |preview: SendingPreview| {
        view! { <h3>{text(preview.name)}</h3>{preview.reason.map(reason)}{preview.lines.into_iter().map(line).collect_view()} }
    };
    let content = move || {
        let id = item.get_untracked().unwrap_or_default();
        Load::new(move || format!("/items/{id}/researchmap/preview")).view(
            move |ItemPreview { authors, notes }| {
                (
                    notes.into_iter().map(reason).collect_view(),
                    authors.into_iter().map(author).collect_view(),
                )
            },
        )
    };
    view! {
        <Dialog open title=t("researchmap に送る内容", "What goes to researchmap")>
            <button type="button" class="button button-small" on:click=move |_| open.set(false)>{t("閉じる", "Close")}</button>
            {content()}
        </Dialog>
    }
}
