//! The page of a deleted item (as `backend/templates/tombstone.html`), and the form that words it.

use bunko_shared::items::{Removal, Tombstone};
use bunko_shared::validate::Tidy;
use bunko_shared::{ItemId, Message, Text, display, paths};
use leptos::prelude::*;

use crate::i18n::{Words, t, text};
use crate::ui::{CheckField, Dialog, Form, Heading, Submit, TextField, announce, bind};
use crate::{api, state};

const NOT_AN_ITEM: Message = Message::new(
    "bad_replacement",
    "代わりのアイテムは、ID (例: 123) またはアイテムの URL で入力してください",
    "Enter the replacement as an id, such as 123, or as its address",
);

#[component]
pub fn Removed(tombstone: Tombstone) -> impl IntoView {
    let (id, can_edit) = (tombstone.id, tombstone.can_edit);
    let (tombstone, submit, open) = (RwSignal::new(tombstone), Submit::new(), RwSignal::new(false));
    let save = Callback::new(move |removal: Removal| {
        submit.run(async move {
            tombstone.try_set(api::put(&format!("/items/{id}/tombstone"), &removal).send().await?);
            open.try_set(false);
            announce("保存しました", "Saved");
            Ok(())
        })
    });
    let title = t("表示内容を変更", "Change what this page says");
    view! {
        <article class="narrow tombstone">
            <Heading title=t("このアイテムは削除されました", "This item has been removed") />
            {move || facts(tombstone.get())}
            {can_edit.then(|| view! {
                <div class="actions"><button type="button" class="button" on:click=move |_| open.set(true)>{title}</button></div>
                <Dialog open title>
                    <RemovalForm submit open action=t("保存", "Save") on_submit=save initial=tombstone.get().removal />
                </Dialog>
            })}
        </article>
    }
}

fn facts(Tombstone { removed_on, removal, citation, replacement, .. }: Tombstone) -> AnyView {
    let row = |name: Words, value: AnyView| view! { <div><dt>{name}</dt><dd>{value}</dd></div> };
    let link = replacement
        .map(|item| view! { <a href=paths::item(item.id)>{text(item.titles)}</a> }.into_any());
    view! {
        {citation.map(|citation| view! { <blockquote class="citation">{citation}</blockquote> })}
        <dl class="metadata">
            {row(t("削除日", "Removed on"), text(Text::from_fn(|lang| display::day(removed_on, lang))).into_any())}
            {(!removal.reason.is_empty()).then(|| row(t("理由", "Reason"), removal.reason.into_any()))}
            {link.map(|link| row(t("代わりのアイテム", "Replaced by"), link))}
        </dl>
    }
    .into_any()
}

/// For a dialog, which `open` closes.
#[component]
pub fn RemovalForm(
    submit: Submit,
    open: RwSignal<bool>,
    action: Words,
    on_submit: Callback<Removal>,
    #[prop(optional)] initial: Removal,
) -> impl IntoView {
    let replacement =
        RwSignal::new(initial.replaced_by.map(|id| id.to_string()).unwrap_or_default());
    let form = RwSignal::new(initial);
    let send = move |()| {
        let typed = bunko_shared::typed::half_width(replacement.get().trim());
        let replaced_by =
            typed.rsplit("/records/").next().and_then(|id| id.parse().ok()).map(ItemId);
        let mut removal = Removal { replaced_by, ..form.get() };
        let mut findings = removal.check();
        if replaced_by.is_none() && !typed.is_empty() {
            findings.push(NOT_AN_ITEM.at("/replaced_by"));
        }
        match Submit::require_valid(findings) {
            Ok(()) => on_submit.run(removal),
            Err(problem) => submit.problem.set(Some(problem)),
        }
    };
    view! {
        <Form submit on_submit=send>
            <TextField label=t("理由 (公開されます)", "Reason (shown to readers)") pointer="/reason" value=bind!(form, reason) kind="textarea" />
            <TextField label=t("代わりのアイテムの ID または URL", "Id or address of the replacement") pointer="/replaced_by" value=replacement />
            {untrack(state::role).is_staff().then(|| view! {
                <CheckField label=t("引用 (タイトルと作成者) を表示しない", "Leave out the citation (title and creators)")
                    value=bind!(form, suppress_citation) />
            })}
            <div class="actions">
                <button type="submit" class="button button-danger">{action}</button>
                <button type="button" class="link-button" on:click=move |_| open.set(false)>{t("キャンセル", "Cancel")}</button>
            </div>
        </Form>
    }
    .into_any()
}
