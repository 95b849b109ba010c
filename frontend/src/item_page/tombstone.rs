//! The page of a deleted item (as `backend/templates/tombstone.html`), and the form for what it says.

use bunko_shared::items::{Removal, Tombstone};
use bunko_shared::validate::Tidy;
use bunko_shared::{ItemId, Message, Text, display, paths};
use leptos::prelude::*;
use serde::{Deserialize, Serialize};

use super::editing::Editing;
use crate::api::{self, Answer};
use crate::i18n::{Words, t, text};
use crate::state;
use crate::ui::{CheckField, Dialog, Form, Heading, Submit, TextField, Unsaved, announce, bind};

const NOT_AN_ITEM: Message = Message::new(
    "bad_replacement",
    "代わりのアイテムは、ID (例: 123) またはアイテムの URL で入力してください",
    "Enter the replacement as an id, such as 123, or as its address",
);

#[component]
pub fn Removed(tombstone: Tombstone) -> impl IntoView {
    let (tombstone, editing) = (RwSignal::new(tombstone), use_context::<Editing>());
    view! {
        <article class="narrow tombstone">
            <Heading title=t("このアイテムは削除されました", "This item has been removed") />
            {move || facts(tombstone.get())}
            {editing.filter(|_| tombstone.read_untracked().can_edit).map(|editing| (editing.tombstone)(tombstone))}
        </article>
    }
}

pub fn rewording(tombstone: RwSignal<Tombstone>) -> AnyView {
    let (id, open) = (tombstone.read_untracked().id, RwSignal::new(false));
    let send = async move |removal: Removal| {
        tombstone.try_set(api::put(&format!("/items/{id}/tombstone"), &removal).send().await?);
        open.try_set(false);
        announce("保存しました", "Saved");
        Ok(())
    };
    let title = t("表示内容を変更", "Change what this page says");
    view! {
        <div class="actions"><button type="button" class="button" on:click=move |_| open.set(true)>{title}</button></div>
        <Dialog open title>
            {removal_form(&format!("item:{id}#tombstone"), tombstone.get().removal, open, t("保存", "Save"), send)}
        </Dialog>
    }
    .into_any()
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

/// A [`Removal`] whose replacement is still the id or address that was typed.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Typed {
    reason: String,
    replaced_by: String,
    suppress_citation: bool,
}

impl Typed {
    fn read(self) -> Answer<Removal> {
        let Self { reason, replaced_by, suppress_citation } = self;
        let typed = bunko_shared::typed::half_width(replaced_by.trim());
        let replaced_by =
            typed.rsplit("/records/").next().and_then(|id| id.parse().ok()).map(ItemId);
        let mut removal = Removal { reason, replaced_by, suppress_citation };
        let mut findings = removal.check();
        if replaced_by.is_none() && !typed.is_empty() {
            findings.push(NOT_AN_ITEM.at("/replaced_by"));
        }
        Submit::require_valid(findings).map(|()| removal)
    }
}

/// The form in a dialog that `open` controls. `object` names its unsaved work: Cancel gives that up,
/// and any other way out keeps it.
pub fn removal_form(
    object: &str,
    Removal { reason, replaced_by, suppress_citation }: Removal,
    open: RwSignal<bool>,
    action: Words,
    send: impl AsyncFn(Removal) -> Answer<()> + Copy + Send + Sync + 'static,
) -> AnyView {
    let replaced_by = replaced_by.map(|id| id.to_string()).unwrap_or_default();
    let saved = StoredValue::new(Typed { reason, replaced_by, suppress_citation });
    let (form, submit) = (RwSignal::new(saved.get_value()), Submit::new());
    let unsaved = Unsaved::new(object, form);
    let save = move || {
        let saved = saved.get_value();
        submit.run(async move {
            send(unsaved.merge_with(&saved)?.read()?).await?;
            unsaved.forget();
            Ok(())
        });
    };
    let cancel = move |_| {
        unsaved.forget();
        open.set(false);
    };
    view! {
        <Form submit on_submit=save>
            {unsaved.notice()}
            <TextField label=t("理由 (公開されます)", "Reason (shown to readers)") pointer="/reason" value=bind!(form, reason) kind="textarea" />
            <TextField label=t("代わりのアイテムの ID または URL", "Id or address of the replacement") pointer="/replaced_by" value=bind!(form, replaced_by) />
            {untrack(state::role).is_staff().then(|| view! {
                <CheckField label=t("引用 (タイトルと作成者) を表示しない", "Leave out the citation (title and creators)")
                    value=bind!(form, suppress_citation) />
            })}
            <div class="actions">
                <button type="submit" class="button button-danger">{action}</button>
                <button type="button" class="link-button" on:click=cancel>{t("キャンセル", "Cancel")}</button>
            </div>
        </Form>
    }
    .into_any()
}
