//! Shows staff whether an item has been harvested, and whether its identifiers are registered.

use bunko_shared::ItemId;
use bunko_shared::doi::PidStatus;
use bunko_shared::irdb::{DeliveredIdentifier, Delivery, Reharvest, Reharvested};
use leptos::prelude::*;

use super::findings::findings_of_item;
use crate::api;
use crate::i18n::{Words, t, text, time};
use crate::ui::{ErrorSummary, Load, Submit, announce};

#[component]
pub fn DeliveryPanel(id: ItemId) -> impl IntoView {
    let load = Load::<Delivery>::new(move || format!("/items/{id}/delivery"));
    // A community administrator may own an item outside their community. The server then refuses this
    // request.
    let is_refused =
        move || load.problem.read().as_ref().is_some_and(|problem| problem.status == 403);
    view! {
        <section class="delivery no-print" aria-labelledby="delivery" hidden=is_refused>
            <h2 id="delivery">{t("配信状況", "Delivery")}</h2>
            {load.view(move |delivery| facts(id, delivery, load))}
        </section>
    }
    .into_any()
}

fn fact(name: Words, value: Words, note: Option<Words>) -> AnyView {
    view! { <dt>{name}</dt><dd>{value}{note.map(|note| view! { <p class="muted small">{note}</p> })}</dd> }.into_any()
}

fn identifier(
    DeliveredIdentifier { kind, value, status, confirmed_at }: DeliveredIdentifier,
) -> AnyView {
    let is_doi = kind == "doi";
    let state = match (status, confirmed_at.is_some()) {
        (PidStatus::Reserved, _) if is_doi => t("予約済み", "Reserved"),
        (PidStatus::Reserved, _) => {
            t("Handle サーバーへの登録待ち", "Waiting for the Handle server")
        }
        (PidStatus::Registered, false) if is_doi => {
            t("付与済み。登録機関への反映は未確認です", "Granted. Not yet seen at the agency")
        }
        (PidStatus::Registered, _) => t("登録済み", "Registered"),
        (PidStatus::Deleted, false) => {
            t("取り下げ済み。登録機関への反映は未確認です", "Withdrawn. Not yet seen at the agency")
        }
        (PidStatus::Deleted, true) => t("取り下げ済み", "Withdrawn"),
    };
    fact(if is_doi { t("DOI", "DOI") } else { t("Handle", "Handle") }, value.into(), Some(state))
}

fn facts(id: ItemId, delivery: Delivery, load: Load<Delivery>) -> AnyView {
    let Delivery {
        updated_at,
        datestamp,
        offered,
        harvested_at,
        harvester,
        identifiers,
        findings,
        unsearchable_files,
    } = delivery;
    let offer = match datestamp {
        None => t("対象外", "Not offered"),
        Some(_) if !offered => t("削除として通知", "Offered as deleted"),
        Some(_) if harvested_at >= datestamp => t("ハーベスト済み", "Harvested as it now is"),
        Some(_) => t("次のハーベスト待ち", "Waiting for the next harvest"),
    };
    let last = harvested_at.map_or_else(|| t("まだありません", "Never"), time);
    let read_again = (!unsearchable_files.is_empty())
        .then(|| view! { <p>{crate::fulltext::read_again_button(id, Callback::new(|()| ()))}</p> });
    view! {
        <dl>
            {fact(t("最終更新", "Last change"), time(updated_at), None)}
            {fact(t("OAI-PMH", "OAI-PMH"), offer, None)}
            {fact(t("最終ハーベスト", "Last harvested"), last, (!harvester.is_empty()).then(|| harvester.into()))}
            {identifiers.into_iter().map(identifier).collect_view()}
            {unsearchable_files.into_iter().map(|reason| fact(t("本文検索", "Full-text search"), text(reason), None)).collect_view()}
        </dl>
        {read_again}
        {(!findings.is_empty()).then(|| findings_of_item(id, findings))}
        {datestamp.map(|_| view! {
            <ReharvestButton words=t("再ハーベストの対象にする", "Have it harvested again") item=id done=move || load.reload() />
        })}
    }
    .into_any()
}

/// For one item, or for all that the query string `search` finds.
#[component]
pub fn ReharvestButton(
    words: Words,
    #[prop(optional)] item: Option<ItemId>,
    #[prop(optional)] search: Option<String>,
    #[prop(optional, into)] done: Option<Callback<()>>,
) -> impl IntoView {
    let (submit, selection) =
        (Submit::new(), Reharvest { items: item.into_iter().collect(), search });
    let ask = move |_| {
        let call = api::post("/oai/reharvest", &selection);
        submit.run(async move {
            let Reharvested { records } = call.send().await?;
            announce(
                format!("{records} 件を次のハーベストの対象にしました"),
                format!("Marked for the next harvest: {records}"),
            );
            done.and_then(|done| done.try_run(()));
            Ok(())
        });
    };
    view! { <ErrorSummary submit /><button type="button" class="button button-small" on:click=ask>{words}</button> }.into_any()
}
