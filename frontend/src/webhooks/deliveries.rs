//! What was sent to the webhooks, and how it went.

use bunko_shared::paging::Page;
use bunko_shared::webhooks::{
    DecisionOutcome, WebhookDelivery, WebhookDeliveryStatus, WebhookSubjects,
};
use leptos::prelude::*;

use super::Screen;
use crate::api;
use crate::i18n::{Words, label, t, text, tf, time};
use crate::ui::{Pager, small_button, table};

const IDS_SHOWN: usize = 5;

fn decided(activity: &str, outcome: Option<DecisionOutcome>) -> Words {
    let (ja, en) = match outcome {
        Some(DecisionOutcome::Advanced) | None => ("次のアクションへ", "on to the next step"),
        Some(DecisionOutcome::Returned) => ("差し戻し", "returned"),
        Some(DecisionOutcome::Finished) => ("完了", "finished"),
        Some(DecisionOutcome::Rejected) => ("却下", "rejected"),
        Some(DecisionOutcome::Cancelled) => ("中止", "cancelled"),
    };
    tf(format!("{activity}: {ja}"), format!("{activity}: {en}"))
}

fn subjects(WebhookSubjects { items, activity, outcome }: WebhookSubjects) -> Words {
    let ids = Vec::from_iter(items.iter().take(IDS_SHOWN).map(ToString::to_string)).join(", ");
    match (activity, items.len()) {
        (Some(activity), _) => decided(&activity, outcome),
        (None, 0) => t("", ""),
        (None, 1) => tf(format!("アイテム {ids}"), format!("Item {ids}")),
        (None, count) if count <= IDS_SHOWN => {
            tf(format!("アイテム {ids}"), format!("Items {ids}"))
        }
        (None, count) => {
            tf(format!("アイテム {ids} など {count} 件"), format!("{count} items: {ids}…"))
        }
    }
}

fn row(screen: Screen, delivery: WebhookDelivery) -> Vec<AnyView> {
    let WebhookDelivery { id, webhook, message, status, attempts, error, .. } = delivery;
    let receiver = move || {
        let all = screen.webhooks.data.read();
        all.iter().flatten().find(|one| one.id == webhook).map(|one| one.name.clone())
    };
    let (class, state) = match status {
        WebhookDeliveryStatus::Waiting => ("badge badge-warn", t("送信待ち", "Waiting")),
        WebhookDeliveryStatus::Delivered => ("badge badge-ok", t("送信済み", "Delivered")),
        WebhookDeliveryStatus::Failed => ("badge badge-bad", t("失敗", "Failed")),
    };
    let again = Callback::new(move |()| {
        screen.send(api::post(&format!("/webhook-deliveries/{id}/retries"), &()))
    });
    vec![
        view! {
            {label(message.event.label())}" → "{receiver}
            <div class="muted small">{subjects(message.data)}</div>
            <div class="muted small">{time(message.timestamp)}</div>
        }
        .into_any(),
        view! {
            <span class=class>{state}</span>" "
            {(attempts > 1).then(|| view! { <span class="muted small">{tf(format!("{attempts} 回試行"), format!("{attempts} attempts"))}</span> })}
            {error.map(|error| view! { <div class="small">{text(error.message)}</div> })}
            {(attempts > 0).then(|| view! { <div>{small_button(t("もう一度送る", "Send again"), again)}</div> })}
        }
        .into_any(),
    ]
}

pub(super) fn section(screen: Screen) -> AnyView {
    let list = move |Page { total, page, size, hits }: Page<WebhookDelivery>| {
        let rows = hits.into_iter().map(|delivery| row(screen, delivery)).collect();
        view! {
            {table(vec![t("出来事", "Event"), t("結果", "Result")], rows)}
            <Pager total page size />
        }
    };
    view! {
        <h2>{t("送信の記録 (30日間)", "Deliveries of the last 30 days")}</h2>
        <p>{small_button(t("最新の状態を表示", "Refresh"), Callback::new(move |()| screen.reload()))}</p>
        <div class="webhook-deliveries">{screen.deliveries.view(list)}</div>
    }
    .into_any()
}
