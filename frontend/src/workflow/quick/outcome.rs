//! What the depositor sees once it has been submitted, and what they agreed to.

use bunko_shared::paths;
use bunko_shared::quick::Agreement;
use bunko_shared::workflow::{Activity, ActivityStatus, Decide, Decision};
use leptos::prelude::*;

use super::manuscript_check::manuscript_check;
use super::read_over::summary;
use super::steps::Quick;
use crate::api;
use crate::i18n::{t, text, time};
use crate::ui::{ConfirmButton, Heading};
use crate::workflow::decisions::Step;
use crate::workflow::links::link_list;
use crate::workflow::unsent::{AgainButton, unsent};

pub fn outcome(step: Step) -> AnyView {
    let activity = step.activity.get_value();
    let quick = Quick {
        step,
        deposit: RwSignal::new(activity.draft.deposit),
        answers: RwSignal::new(activity.draft.quick.unwrap_or_default()),
        uploading: RwSignal::new(0),
    };
    let (title, news) = match activity.status {
        ActivityStatus::InProgress => (t("受け付けました", "We have your deposit"), view! {
            <p class="notice notice-ok">{t("図書館が確認してから公開します。それまでは、誰にも公開されません。", "The library checks it and then publishes it. Until then, nothing of it is public.")}</p>
        }.into_any()),
        ActivityStatus::Finished => (t("登録が完了しました", "Your deposit is complete"), view! {
            <div class="notice notice-ok">
                <p><a href=paths::item(activity.item)>{t("論文のページを見る", "View the work's page")}</a></p>
                {link_list(activity.links)}
            </div>
        }.into_any()),
        _ => (t("登録されませんでした", "It was not deposited"), view! {
            <div class="notice notice-warn">
                <p>{t("論文もデータも、公開されていません。", "Neither the work nor its data was published.")}</p>
                {activity.can_start_again.then(|| view! { <p><AgainButton step /></p> })}
            </div>
        }.into_any()),
    };
    view! {
        <Heading title />
        {news}
        <p class="muted small">{t("受付番号: ", "Reference: ")}{activity.id}</p>
        {unsent(step)}
        {manuscript_check(step)}
        {move || summary(quick)}
        {agreements(activity.agreements)}
        {withdrawal(step)}
    }
    .into_any()
}

pub fn withdrawal(step: Step) -> Option<AnyView> {
    let cancel = move || {
        let path = step.path("");
        step.submit.run(async move {
            let latest: Activity = api::get(&path).await?;
            step.send(Decide { decision: Decision::Cancel, ..Decide::default() }, latest.revision)
                .await
        });
    };
    step.activity.read_value().can_cancel.then(|| view! {
        <p><ConfirmButton small=true label=t("登録をやめる", "Give up this deposit") title=t("この登録をやめますか", "Give up this deposit?") on_confirm=cancel
            detail=t("論文もデータも公開されません。あとで同じ内容から、やり直せます。", "Neither the work nor its data is published. You can start again from it later.") /></p>
    }.into_any())
}

pub fn agreements(agreements: Vec<Agreement>) -> AnyView {
    let entry = |Agreement { user, link_sent_to, at, terms }| {
        let who = match user {
            Some(user) => user.display_name.into_any(),
            None => view! { {t("著者 (図書館のリンクから) ", "the author, through the library's link ")}{link_sent_to} }.into_any(),
        };
        view! {
            <details class="section">
                <summary>{t("登録の条件に同意: ", "Agreed to the terms: ")}{who}" · "{time(at)}</summary>
                <p class="prose">{text(terms)}</p>
            </details>
        }
    };
    view! { <div class="quick-agreements">{agreements.into_iter().map(entry).collect_view()}</div> }
        .into_any()
}
