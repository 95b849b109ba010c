//! The dialog that adds or changes a webhook.

use bunko_shared::webhooks::{Webhook, WebhookEvent};
use leptos::prelude::*;

use super::Screen;
use crate::api;
use crate::i18n::{label, t};
use crate::ui::{Bind, CheckField, Dialog, FieldGroup, Form, Submit, TextField, bind};

/// Gives what opens it on a webhook. Cancel gives up what was typed, and any other way out keeps it
/// for the next time.
pub(super) fn dialog(screen: Screen) -> (Callback<Webhook>, AnyView) {
    let (open, submit, form) =
        (RwSignal::new(false), Submit::new(), RwSignal::new(Webhook::default()));
    let unfinished = StoredValue::new(None::<Webhook>);
    let edit = Callback::new(move |webhook: Webhook| {
        if unfinished.read_value().as_ref() != Some(&webhook) {
            form.set(webhook.clone());
        }
        unfinished.set_value(Some(webhook));
        submit.problem.set(None);
        open.set(true);
    });
    let close = move || {
        unfinished.try_set_value(None);
        open.try_set(false);
    };
    let save = move || {
        let webhook = form.get_untracked();
        let call = match webhook.id {
            0 => api::post("/webhooks", &webhook),
            id => api::put(&format!("/webhooks/{id}"), &webhook).if_match(webhook.revision),
        };
        submit.run(async move {
            let saved = call.send().await.inspect_err(|_| screen.reload())?;
            close();
            screen.saved(saved);
            Ok(())
        });
    };
    let choice = move |event: WebhookEvent| {
        let value = Bind::new(
            move || form.read().events.contains(&event),
            move |is_on: bool| {
                let mut webhook = form.write();
                webhook.events.retain(|other| *other != event);
                webhook.events.extend(is_on.then_some(event));
            },
        );
        view! { <CheckField label=label(event.label()) value /> }
    };
    let dialog = view! {
        <Dialog open title=t("Webhook の設定", "Webhook settings")>
            <Form submit on_submit=save>
                <TextField label=t("名前", "Name") pointer="/name" value=bind!(form, name) required=true />
                <TextField label=t("送信先のアドレス", "Address") pointer="/url" value=bind!(form, url) kind="url" required=true
                    hint=t("例: https://researchers.example.ac.jp/hooks/bunko", "Like https://researchers.example.ac.jp/hooks/bunko") />
                <FieldGroup label=t("知らせる出来事", "Events to send") pointer="/events" required=true>
                    {WebhookEvent::CHOICES.map(choice).collect_view()}
                </FieldGroup>
                <CheckField label=t("有効にする", "Switched on") value=bind!(form, enabled) />
                <div class="actions">
                    <button class="button button-primary">{t("保存する", "Save")}</button>
                    <button type="button" class="button" on:click=move |_| close()>{t("キャンセル", "Cancel")}</button>
                </div>
            </Form>
        </Dialog>
    };
    (edit, dialog.into_any())
}
