//! Webhooks and their deliveries, for system administrators.

mod deliveries;
mod editor;

use std::time::Duration;

use bunko_shared::paging::Page;
use bunko_shared::webhooks::{Webhook, WebhookDelivery};
use leptos::prelude::*;

use crate::api::{self, Call};
use crate::i18n::{label, t, tf};
use crate::ui::{
    ConfirmButton, ErrorSummary, Heading, Load, Submit, announce, filter_query, focus_soon,
    small_button, table,
};

#[derive(Clone, Copy)]
struct Screen {
    webhooks: Load<Vec<Webhook>>,
    deliveries: Load<Page<WebhookDelivery>>,
    submit: Submit,
    /// The webhook whose secret has just been made.
    with_secret: RwSignal<Option<Webhook>>,
}

impl Screen {
    fn reload(self) {
        self.webhooks.reload();
        self.deliveries.reload();
    }

    fn send(self, call: Call) {
        self.submit.run(async move {
            let answer = call.send::<()>().await;
            self.reload();
            answer?;
            announce("受け付けました", "Done");
            // A job sends the delivery a moment later.
            for seconds in [2, 6] {
                set_timeout(move || self.deliveries.reload(), Duration::from_secs(seconds));
            }
            focus_soon("h1");
            Ok(())
        });
    }

    fn saved(self, webhook: Webhook) {
        self.reload();
        announce("保存しました", "Saved");
        focus_soon(if webhook.secret.is_some() { "#webhook-secret" } else { "h1" });
        if webhook.secret.is_some() {
            self.with_secret.try_set(Some(webhook));
        }
    }

    fn row(self, webhook: Webhook, edit: Callback<Webhook>) -> Vec<AnyView> {
        let Webhook { id, revision, name, url, events, enabled, .. } = webhook.clone();
        let test =
            Callback::new(move |()| self.send(api::post(&format!("/webhooks/{id}/tests"), &())));
        let delete = move || {
            self.with_secret.update(|shown| _ = shown.take_if(|shown| shown.id == id));
            self.send(api::delete(&format!("/webhooks/{id}")).if_match(revision));
        };
        let renew = move || {
            let call = api::post(&format!("/webhooks/{id}/secret"), &());
            self.submit.run(async move { call.send().await.map(|webhook| self.saved(webhook)) });
        };
        let deleting = tf(format!("「{name}」を削除しますか"), format!("Delete “{name}”?"));
        vec![
            view! {
                <button type="button" class="link-button" on:click=move |_| edit.run(webhook.clone())>{name}</button>
                " "{(!enabled).then(|| view! { <span class="badge">{t("停止中", "Switched off")}</span> })}
                <div class="muted small webhook-address">{url}</div>
                <div class="small">{events.into_iter().enumerate().map(|(at, event)| ((at > 0).then(|| t("、", ", ")), label(event.label()))).collect_view()}</div>
            }
            .into_any(),
            view! {
                <div class="row">
                    {enabled.then(|| small_button(t("テストを送る", "Send a test"), test))}
                    <ConfirmButton label=t("署名鍵を再発行", "Renew the secret") title=t("署名鍵を再発行しますか", "Renew the secret?") small=true on_confirm=renew
                        detail=t("今の署名鍵は、すぐに使われなくなります。", "The present secret stops being used at once.") />
                    <ConfirmButton label=t("削除する", "Delete") title=deleting small=true on_confirm=delete
                        detail=t("送信の記録も削除されます。", "Its deliveries are deleted too.") />
                </div>
            }
            .into_any(),
        ]
    }
}

pub fn webhooks_screen() -> AnyView {
    let query = filter_query(&["page"]);
    let screen = Screen {
        webhooks: Load::new(|| "/webhooks".to_owned()),
        deliveries: Load::new(move || format!("/webhook-deliveries?{}", query.get())),
        submit: Submit::new(),
        with_secret: RwSignal::new(None),
    };
    let (edit, dialog) = editor::dialog(screen);
    let secret = move || {
        screen.with_secret.get().map(|Webhook { name, secret, .. }| view! {
            <p id="webhook-secret" class="notice notice-ok webhook-address" tabindex="-1">
                {tf(format!("「{name}」の署名鍵です。今すぐ控えてください。二度と表示されません: "), format!("The secret of “{name}”. Copy it now; it is not shown again: "))}
                <code>{secret}</code>
            </p>
        })
    };
    let list = move |webhooks: Vec<Webhook>| {
        let rows = webhooks.into_iter().map(|webhook| screen.row(webhook, edit));
        table(vec![t("送信先", "Receiver"), t("操作", "Actions")], rows.collect())
    };
    view! {
        <ErrorSummary submit=screen.submit />
        <Heading title=t("Webhook", "Webhooks") />
        <p>{t("アイテムの公開や変更を、研究者データベースなどのシステムにすぐ知らせます。送るのは ID だけで、内容は送りません。",
            "A webhook tells another system, such as a researcher database, as soon as items are published or changed. It is sent ids, and no content.")}</p>
        {secret}
        <p><button type="button" class="button button-primary" on:click=move |_| edit.run(Webhook::default())>{t("Webhook を追加", "Add a webhook")}</button></p>
        {screen.webhooks.view(list)}
        {dialog}
        {deliveries::section(screen)}
    }
    .into_any()
}
