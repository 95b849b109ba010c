//! Moving through the steps. The step is in the address, so the browser's Back and Reload work.

use bunko_shared::quick::{DepositSettings, NOT_AGREED};
use bunko_shared::workflow::{Activity, Decide, Event};
use bunko_shared::{Finding, paths, validate};
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;

use super::manuscript_check::saved_manuscript_check;
use super::outcome::{outcome, withdrawal};
use super::policy::objections_to;
use super::questions::questions;
use super::read_over::{missing_degree_details, summary, terms};
use super::steps::{Quick, SETTINGS, heading};
use super::work::{already_here, work};
use crate::deposit::Autosave;
use crate::i18n::t;
use crate::state::{self, SESSION};
use crate::ui::{ErrorSummary, Form, Load, Submit, query_value};
use crate::workflow::conversation::Conversation;
use crate::workflow::decisions::Step;
use crate::workflow::registration::{STILL_UPLOADING, keep_enter_from_submitting};

const LAST: usize = 2;

/// For whoever fills it in, and afterwards for its depositor. Staff review it as any other deposit.
pub fn is_shown_for(activity: &Activity) -> bool {
    let user =
        SESSION.with_untracked(|session| session.user.as_ref().map(|user| user.name.clone()));
    let starter = activity.history.first().map(|entry| &entry.user);
    let is_depositor =
        starter.into_iter().chain([&activity.owner]).any(|own| Some(&own.name) == user.as_ref());
    let is_typing = Autosave::is_open_in(activity) && activity.editor.is_none();
    activity.draft.quick.is_some() && (is_typing || (is_depositor && !activity.can_act))
}

pub fn page(step: Step) -> AnyView {
    let activity = step.activity.get_value();
    let is_typing = Autosave::is_open_in(&activity);
    let body = if is_typing { three_steps(step) } else { outcome(step) };
    let conversation =
        (!is_typing || activity.history.len() > 1).then(|| Conversation::new(step).view());
    view! { <div class="narrow quick"><ErrorSummary submit=step.submit />{body}{conversation}</div> }.into_any()
}

/// The first step, up to `reached`, that lacks something, and what that is.
fn first_fault(quick: Quick, reached: usize) -> Option<(usize, Vec<Finding>)> {
    let item_type = quick.step.item_type.read_value();
    // Tidied in the form itself, so that each error's pointer is that of a row on screen.
    quick.deposit.update(|deposit| validate::tidy(&item_type, deposit));
    let (answers, deposit) = (quick.answers.read_untracked(), quick.deposit.read_untracked());
    let grants = item_type.pointer_for("jpcoar:fundingReference");
    let is_of_grant = |finding: &Finding| {
        finding
            .pointer
            .as_ref()
            .zip(grants.as_ref())
            .is_some_and(|(at, grants)| at.starts_with(grants))
    };
    let errors = answers.check_work(&item_type, &deposit).into_iter().filter(Finding::is_error);
    let (mut second, first): (Vec<_>, Vec<_>) = errors.partition(is_of_grant);
    second.extend(answers.unanswered(&deposit, untrack(state::site).today));
    [first, second]
        .into_iter()
        .enumerate()
        .find(|(at, faults)| *at <= reached && !faults.is_empty())
}

/// Takes each error away as soon as its cause is gone.
fn drop_mended_errors(quick: Quick, is_agreed: RwSignal<bool>) {
    let submit = quick.step.submit;
    let has_problem = Memo::new(move |_| submit.problem.read().is_some());
    Effect::new(move |before: Option<Vec<Finding>>| {
        if !has_problem.get() {
            return Vec::new();
        }
        let (item_type, answers) = (quick.step.item_type.read_value(), quick.answers.get());
        let mut deposit = quick.deposit.get();
        validate::tidy(&item_type, &mut deposit);
        let mut faults = answers.check_work(&item_type, &deposit);
        faults.extend(answers.unanswered(&deposit, untrack(state::site).today));
        faults.extend((quick.uploading.get() > 0).then(|| STILL_UPLOADING.into()));
        faults.extend((!is_agreed.get()).then(|| NOT_AGREED.at("/terms")));
        // What only the server can find was not among them before either, and stays.
        let before = before.unwrap_or_default();
        submit.drop_errors(|error| before.contains(error) && !faults.contains(error));
        faults
    });
}

fn three_steps(step: Step) -> AnyView {
    let activity = step.activity.get_value();
    let autosave = Autosave::new(activity.clone(), step.item_type.get_value(), step.load);
    let quick = Quick {
        step,
        deposit: autosave.deposit,
        answers: autosave.answers,
        uploading: RwSignal::new(0),
    };
    let (number, navigate) = (query_value("step"), StoredValue::new_local(use_navigate()));
    let current =
        Memo::new(move |_| number.read().parse::<usize>().unwrap_or(1).clamp(1, LAST + 1) - 1);
    let go_to = move |position: usize| {
        let Some(page) = step.activity.try_with_value(|activity| paths::activity(&activity.id))
        else {
            return;
        };
        if current.get_untracked() != position {
            navigate.with_value(|navigate| {
                navigate(&format!("{page}?step={}", position + 1), Default::default())
            });
        }
    };
    let (settings, is_agreed) =
        (Load::<DepositSettings>::new(|| SETTINGS.to_owned()), RwSignal::new(false));
    drop_mended_errors(quick, is_agreed);
    let next = move || {
        let at = current.get_untracked();
        step.submit.run(async move {
            if quick.uploading.get_untracked() > 0 {
                return Submit::require_valid(vec![STILL_UPLOADING.into()]);
            }
            if let Some((position, faults)) = first_fault(quick, at) {
                go_to(position);
                return Submit::require_valid(faults);
            }
            let terms = settings
                .data
                .get_untracked()
                .filter(|_| is_agreed.get_untracked())
                .map(|own| own.terms);
            if at == LAST && terms.is_none() {
                return Submit::require_valid(vec![NOT_AGREED.at("/terms")]);
            }
            let revision = autosave.flush().await?;
            if step.activity.is_disposed() || at < LAST {
                go_to(at + 1);
                return Ok(());
            }
            step.send(Decide { terms, ..Decide::default() }, revision).await.inspect_err(
                |problem| {
                    if problem.code == "terms_changed" && is_agreed.try_set(false).is_none() {
                        settings.reload();
                    }
                },
            )
        });
    };
    let back = move |_| {
        step.submit.problem.set(None);
        go_to(current.get_untracked().saturating_sub(1));
    };
    let content = move || {
        let at = current.get();
        untrack(|| {
            match at {
            0 => work(quick, autosave),
            1 => questions(quick),
            _ => view! { {already_here(quick, autosave)}{saved_manuscript_check(quick, autosave)}{objections_to(quick)}{missing_degree_details(quick)}{move || summary(quick)}{terms(settings, is_agreed)} }.into_any(),
        }
        })
    };
    let last_step = activity.history.iter().rfind(|entry| entry.event != Event::Commented);
    let returned = last_step.filter(|entry| entry.event == Event::Returned).cloned();
    view! {
        {move || { let at = current.get(); untrack(|| heading(at)) }}
        {returned.map(|entry| view! {
            <div class="notice notice-warn">
                <p><strong>{t("図書館から、直してほしい点が届いています", "The library asks you to correct something")}</strong>" · "{entry.user.display_name}</p>
                <p class="prose">{entry.comment}</p>
            </div>
        })}
        <div class="draft-clashes">{autosave.unsaved.questions()}</div>
        <Form submit=step.submit on_submit=next bare=true>
            <div on:keydown=keep_enter_from_submitting>{content}</div>
            <div class="actions">
                <button class="button button-primary">{move || if current.get() == LAST { t("提出する", "Submit") } else { t("次へ", "Next") }}</button>
                <button type="button" class="button" hidden={move || current.get() == 0} on:click=back>{t("戻る", "Back")}</button>
            </div>
        </Form>
        {autosave.status()}
        {withdrawal(step)}
    }
    .into_any()
}
