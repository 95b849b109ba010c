//! An item's history, and going back to one of its states.

use bunko_shared::accounts::Role;
use bunko_shared::history::{GoBack, GoneBack, HistoryEntry};
use bunko_shared::items::ItemView;
use bunko_shared::paging::Page;
use bunko_shared::{Finding, ItemId, display, paths};
use leptos::prelude::*;
use leptos_router::hooks::use_params_map;

use super::{actions, batch_link};
use crate::accounts::Restricted;
use crate::api::{self, Answer};
use crate::i18n::{label, lang, t, text, time};
use crate::items::differences;
use crate::state;
use crate::ui::{
    CheckField, Dialog, ErrorSummary, Heading, Load, Pager, Preview, announce, query_value,
};

#[component]
pub fn ItemHistoryPage() -> impl IntoView {
    view! { <Restricted to=Role::General><ItemHistory /></Restricted> }
}

#[component]
fn ItemHistory() -> impl IntoView {
    let parameters = use_params_map();
    let id = Memo::new(move |_| {
        ItemId(parameters.read().get("id").and_then(|id| id.parse().ok()).unwrap_or_default())
    });
    let page = query_value("page");
    let item = Load::<ItemView>::new(move || format!("/items/{}", id.get()));
    let entries = Load::new(move || {
        format!("/items/{}/history?page={}", id.get(), page.read().parse().unwrap_or(1_u32))
    });
    let (open, chosen) = (RwSignal::new(false), RwSignal::new(String::new()));
    let entry = move |entry: HistoryEntry| {
        let is_own = state::SESSION.with_untracked(|session| session.user == entry.user);
        let batch = entry
            .batch
            .filter(|_| state::role().is_administrator() || is_own && state::role().is_staff());
        let choose = move |_| {
            chosen.set(entry.id.clone());
            open.set(true);
        };
        view! {
            <li>
                <p><strong>{actions::wording(&entry.action).map(label)}</strong></p>
                <p class="muted small">
                    {time(entry.at)}{entry.user.map(|user| format!(" · {}", user.display_name))}
                    {batch.map(|batch| view! { " · "{batch_link(batch)} })}
                </p>
                {differences(entry.differences)}
                {entry.can_go_back.then(|| view! {
                    <button type="button" class="button button-small" on:click=choose>{t("この時点に戻す…", "Go back to this…")}</button>
                })}
            </li>
        }
    };
    let list = move |Page { total, page, size, hits }: Page<HistoryEntry>| {
        view! { <ol class="results">{hits.into_iter().map(entry).collect_view()}</ol><Pager total page size /> }
    };
    let title = move || {
        item.data.read().as_ref().map(|item| display::titles(&item.record(), lang()).0.text)
    };
    let done = Callback::new(move |()| {
        open.set(false);
        announce("元に戻しました", "The item has gone back");
        item.reload();
        entries.reload();
    });
    view! {
        <Heading title=t("変更履歴", "History") />
        <p><a href=move || paths::item(id.get())>{title}</a></p>
        {entries.view(list)}
        <Dialog open title=t("この時点に戻しますか?", "Go back to this state?")>
            {going_back(id.get_untracked(), chosen.get_untracked(), open, done)}
        </Dialog>
    }
}

/// With no token, it is a preview.
async fn send(
    id: ItemId,
    (to, reopen): (String, bool),
    previewed: Option<String>,
) -> Answer<GoneBack> {
    let request = GoBack { to, reopen, preview: previewed.is_none(), previewed };
    api::post(&format!("/items/{id}/go-back"), &request).send().await
}

fn going_back(id: ItemId, to: String, open: RwSignal<bool>, done: Callback<()>) -> AnyView {
    let (reopen, can_reopen) = (RwSignal::new(false), RwSignal::new(false));
    let preview =
        Preview::new(move || (to.clone(), reopen.get()), move |inputs| send(id, inputs, None))
            .automatic();
    Effect::new(move || {
        if preview.get().is_some_and(|shown| !shown.stays_closed.is_empty()) {
            can_reopen.set(true);
        }
    });
    let apply = move |_| {
        preview.apply(move |inputs, shown| async move {
            send(id, inputs, shown.token).await?;
            done.try_run(());
            Ok(())
        });
    };
    let shown = move |GoneBack { differences: all, stays_closed, .. }| {
        let kept =
            |finding: Finding| view! { <p class="field-warning">{text(finding.message)}</p> };
        view! {
            {all.is_empty().then(|| view! { <p>{t("変わるものはありません。", "Nothing would change.")}</p> })}
            {differences(all)}
            {stays_closed.into_iter().map(kept).collect_view()}
        }
    };
    let has_changes = move || preview.get().is_some_and(|shown| !shown.differences.is_empty());
    view! {
        <ErrorSummary submit=preview.submit />
        {move || preview.get().map(shown)}
        {move || can_reopen.get().then(|| view! {
            <CheckField label=t("後で非公開にしたものも、当時のとおり公開する", "Also open what has been closed since") value=reopen />
        })}
        <div class="actions">
            <button type="button" class="button" on:click=move |_| open.set(false)>{t("やめる", "Cancel")}</button>
            {move || has_changes().then(|| view! {
                <button type="button" class="button button-primary" on:click=apply>{t("この時点に戻す", "Go back")}</button>
            })}
        </div>
    }
    .into_any()
}
