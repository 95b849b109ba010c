//! One activity: its steps, the form of the step under way, and its history.

use bunko_shared::accounts::Role;
use bunko_shared::item_types::ItemType;
use bunko_shared::workflow::{Action, Activity, ActivityStatus, StepStatus};
use bunko_shared::{Problem, paths};
use leptos::prelude::*;
use leptos_router::hooks::use_params_map;

use super::approval::Approval;
use super::conversation::Conversation;
use super::decisions::{CancelButton, Step};
use super::grant::IdentifierGrant;
use super::links::ItemLinkStep;
use super::quick;
use super::registration::Registration;
use super::review::Review;
use super::unsent::{AgainButton, unsent};
use crate::accounts::Restricted;
use crate::deposit::Autosave;
use crate::i18n::{label, t, text, tf};
use crate::ui::{ErrorSummary, Heading, Load, Submit};
use crate::{api, state};

#[component]
pub fn ActivityPage() -> impl IntoView {
    view! { <Restricted to=Role::General><Loaded /></Restricted> }
}

#[component]
fn Loaded() -> impl IntoView {
    let parameters = use_params_map();
    let load = Load::<Activity>::new(move || {
        format!("/activities/{}", paths::encode(&parameters.read().get("id").unwrap_or_default()))
    });
    load.view(move |activity| {
        let type_id = activity.draft.deposit.item_type;
        let activity = StoredValue::new(activity);
        Load::<ItemType>::new(move || format!("/item-types/{type_id}")).view(move |item_type| {
            page(Step {
                activity,
                item_type: StoredValue::new(item_type),
                submit: Submit::new(),
                load,
            })
        })
    })
}

fn page(step: Step) -> AnyView {
    let activity = step.activity.get_value();
    if quick::is_shown_for(&activity) {
        return quick::page(step);
    }
    let action = activity.steps[activity.current].step.action;
    let is_open = activity.status == ActivityStatus::InProgress;
    if let Some((cause, errors)) = activity.findings.split_first().filter(|_| is_open) {
        let at_fields =
            errors.iter().chain(cause.pointer.is_some().then_some(cause)).cloned().collect();
        step.submit.problem.set(Some(api::problem(cause.clone(), at_fields)));
    }
    let is_typing = Autosave::is_open_in(&activity) && activity.editor.is_none();
    let conversation = Conversation::new(step);
    let is_deciding = activity.can_act && action == Action::Approval;
    let body = match action {
        _ if !activity.can_act => view! { <div class="narrow">{outcome(step, &activity)}<Review step /><div class="actions"><CancelButton step /></div></div> }.into_any(),
        _ if activity.editor.is_some() => held_by_another(step),
        Action::ItemRegistration => view! { <Registration step /> }.into_any(),
        Action::IdentifierGrant => view! { <IdentifierGrant step /> }.into_any(),
        Action::ItemLink => view! { <ItemLinkStep step /> }.into_any(),
        Action::Approval => view! { <Approval step conversation /> }.into_any(),
    };
    // The deposit form settles a conflict itself, by a merge that keeps what was typed.
    let is_behind = move || {
        let is_clash = |problem: &Problem| {
            matches!(problem.code.as_str(), "stale_revision" | "activity_closed")
        };
        action != Action::ItemRegistration
            && step.submit.problem.read().as_deref().is_some_and(is_clash)
    };
    view! {
        <ErrorSummary submit=step.submit />
        {move || is_behind().then(|| view! {
            <p><button type="button" class="button" on:click=move |_| step.load.reload()>{t("最新の内容を読み込む", "Load the latest")}</button></p>
        })}
        <p class="muted small">
            <a href="/activities">{t("アクティビティの一覧", "All activities")}</a>" › "
            {activity.id.clone()}" · "{text(activity.workflow.clone())}" · "{activity.owner.display_name.clone()}
        </p>
        <Heading title=label(if is_open { action.state() } else { activity.status.label() }) />
        {steps(&activity)}
        {(!is_typing).then(|| unsent(step))}
        {body}
        {activity.can_cancel.then(|| crate::sharing::draft_button(&activity.id))}
        {(!is_deciding).then(|| conversation.view())}
    }
    .into_any()
}

/// In place of the form, while someone else has the edit lease.
fn held_by_another(step: Step) -> AnyView {
    let name = step
        .activity
        .read_value()
        .editor
        .clone()
        .map(|editor| editor.display_name)
        .unwrap_or_default();
    let take_over = move |_| {
        step.submit.run(async move {
            step.load.set(api::post(&step.path("/lease"), &()).send().await?);
            Ok(())
        });
    };
    view! {
        <div class="narrow">
            <div class="notice notice-warn">
                <p>{tf(format!("{name} さんが編集中です。その保存がしばらく途絶えると、編集できるようになります。"),
                       format!("{name} is editing this. You can edit it once they have stopped saving for a while."))}</p>
                <p class="row">
                    <button type="button" class="button" on:click=move |_| step.load.reload()>{t("もう一度確認する", "Check again")}</button>
                    {state::role().is_staff().then(|| view! {
                        <button type="button" class="button" on:click=take_over>{t("編集を引き継ぐ", "Take over")}</button>
                    })}
                </p>
            </div>
            <Review step />
            <div class="actions"><CancelButton step /></div>
        </div>
    }
    .into_any()
}

fn steps(activity: &Activity) -> AnyView {
    let items = activity.steps.iter().map(|step| {
        let class = match step.status {
            StepStatus::Done => "step-done",
            StepStatus::Retry | StepStatus::ThrownOut => "step-retry",
            _ => "",
        };
        let status = match (step.step.action, step.status) {
            (Action::Approval, StepStatus::Doing) => Action::Approval.state(),
            (_, status) => status.label(),
        };
        view! {
            <li class=class aria-current=(step.status == StepStatus::Doing).then_some("step")>
                {label(step.step.action.label())}" "<span class="small">{label(status)}</span>
            </li>
        }
    });
    view! { <ol class="steps" aria-label=t("アクション", "Steps")>{items.collect_view()}</ol> }
        .into_any()
}

fn outcome(step: Step, activity: &Activity) -> AnyView {
    match activity.status {
        ActivityStatus::Finished => view! {
            <p class="notice notice-ok">
                {t("登録が完了しました。", "The registration is complete.")}" "
                {(!activity.draft.deposit.public).then(|| t("非公開として登録しました。アイテムのページで公開できます。", "It went in as private, and can be published on its page. "))}
                <a href=paths::item(activity.item)>{t("アイテムを見る", "View the item")}</a>
            </p>
        }
        .into_any(),
        ActivityStatus::InProgress => view! { <p class="notice">{t("担当者の対応を待っています。", "This is waiting for someone else.")}</p> }.into_any(),
        _ => view! {
            <div class="notice notice-warn">
                <p>{t("この内容は登録されませんでした。", "This was not registered.")}" "{step.withdrawal().map(|words| view! { <strong>{words}</strong> })}</p>
                {activity.can_start_again.then(|| view! { <p><AgainButton step /></p> })}
            </div>
        }
        .into_any(),
    }
}
