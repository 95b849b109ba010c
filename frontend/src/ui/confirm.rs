//! Asks before something that cannot be undone.

use leptos::prelude::*;

use super::Dialog;
use crate::i18n::{Words, t};

/// "Go back" has the focus, so pressing Enter twice confirms nothing. `Dialog` guards against a double
/// click.
#[component]
pub fn Confirm(
    open: RwSignal<bool>,
    title: Words,
    /// What will be lost.
    #[prop(optional_no_strip)]
    detail: Option<Words>,
    action: Words,
    #[prop(into)] on_confirm: Callback<()>,
) -> impl IntoView {
    let confirm = move |_| {
        if open.try_update(std::mem::take) == Some(true) {
            on_confirm.run(());
        }
    };
    view! {
        <Dialog open title>
            <p>{detail.unwrap_or_else(|| t("元には戻せません。", "This cannot be undone."))}</p>
            <div class="actions">
                <button type="button" class="button" on:click=move |_| open.set(false)>{t("戻る", "Go back")}</button>
                <button type="button" class="button button-danger" on:click=confirm>{action}</button>
            </div>
        </Dialog>
    }
    .into_any()
}

/// A button that asks `title` first.
#[component]
pub fn ConfirmButton(
    label: Words,
    title: Words,
    #[prop(optional)] detail: Option<Words>,
    #[prop(into)] on_confirm: Callback<()>,
    #[prop(optional)] small: bool,
    /// For screen readers, where `label` does not say which of several things it acts on.
    #[prop(optional)]
    name: Option<Words>,
) -> impl IntoView {
    let open = RwSignal::new(false);
    view! {
        <button type="button" class="button button-danger" class:button-small=small aria-label=move || name.map(|name| name.get())
            on:click=move |_| open.set(true)>{label}</button>
        <Confirm open title detail action=label on_confirm />
    }
    .into_any()
}
