//! An item's status for each of its authors. An item with no linked author has no panel.

use bunko_shared::ItemId;
use bunko_shared::researchmap::Sending;
use leptos::prelude::*;

use super::status::{PreviewDialog, follow, status};
use crate::api;
use crate::i18n::{t, text};
use crate::ui::{ErrorSummary, Load, Submit, announce};

#[component]
pub fn ResearchmapPanel(id: ItemId) -> impl IntoView {
    let path = move || format!("/items/{id}/researchmap");
    let (load, submit, previewed) =
        (Load::<Vec<Sending>>::new(path), Submit::new(), RwSignal::new(None));
    let sendings = follow(load, Vec::as_slice);
    let send = move |_| {
        submit.run(async move {
            load.set(api::post(&path(), &()).send().await?);
            announce("researchmap への送信を始めました", "Sending to researchmap has begun");
            Ok(())
        });
    };
    let entry =
        |sending: &Sending| view! { <li>{text(sending.name.clone())}" "{status(sending)}</li> };
    view! {
        <Show when=move || sendings.read().iter().flatten().next().is_some()>
            <section class="no-print" aria-labelledby="researchmap-panel">
                <h2 id="researchmap-panel">"researchmap"</h2>
                <ErrorSummary submit />
                <ul class="plain sendings">{move || sendings.read().iter().flatten().map(entry).collect_view()}</ul>
                <div class="row">
                    <button type="button" class="button button-small" on:click=send>{t("今すぐ送る", "Send now")}</button>
                    <button type="button" class="link-button small" on:click=move |_| previewed.set(Some(id))>{t("送る内容", "Preview")}</button>
                </div>
                <PreviewDialog item=previewed />
            </section>
        </Show>
    }
    .into_any()
}
