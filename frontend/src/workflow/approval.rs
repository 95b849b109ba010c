//! Approval: the deposit as it would be published beside its PDF, what speaks against it, and the
//! approver's decision.

use bunko_shared::paths;
use bunko_shared::workflow::{Decide, Decision, Likeness, SimilarWork};
use leptos::prelude::*;

use super::conversation::Conversation;
use super::correction::Correction;
use super::decisions::Step;
use super::quick::{Filing, PolicyCheck, manuscript_check};
use super::review::Review;
use crate::i18n::{label, t, text};
use crate::irdb::IrdbPanel;
use crate::ui::{ConfirmButton, Form, Load};

#[component]
pub fn Approval(step: Step, conversation: Conversation) -> impl IntoView {
    let (correction, filing) = (Correction::new(step), Filing::of(step));
    let policy = PolicyCheck::of(step);
    let review = move || {
        (!correction.is_open.get())
            .then(|| untrack(|| view! { {correction.buttons()}<Review step /> }))
    };
    // There is no decision to press while the form is open, so an unsaved correction is never passed over.
    let work = move || match correction.is_open.get() {
        true => untrack(|| correction.form()),
        false => untrack(|| {
            (conversation.history(), decision(step, conversation, filing, policy)).into_any()
        }),
    };
    let reader = pdf_reader(step);
    let class = if reader.is_some() { "approval" } else { "narrow" };
    view! {
        <div class=class>
            <div>
                {policy.map(|policy| (manuscript_check(step), policy.warnings(), policy.panel()))}
                {duplicates(step)}
                <IrdbPanel item_type=step.item_type.get_value() deposit=correction.deposit go=Callback::new(move |pointer| correction.open_at(pointer)) />
                {review}
            </div>
            {reader}
            <div>{work}</div>
        </div>
    }
}

fn decision(
    step: Step,
    conversation: Conversation,
    filing: Option<Filing>,
    policy: Option<PolicyCheck>,
) -> AnyView {
    let decide = move |decision: Decision| {
        let comment = conversation.comment.get_untracked();
        let revision = step.activity.read_value().revision;
        let mut decide = Decide { decision, comment, ..Decide::default() };
        filing.inspect(|filing| filing.add_to(&mut decide));
        step.submit.run(async move {
            conversation.require_read().await?;
            step.send(decide, revision).await?;
            conversation.unsaved.forget();
            Ok(())
        })
    };
    let rejection = step.consequences(t(
        "このアクティビティは終了します。修正してもらうには「差し戻す」を使ってください。",
        "This ends the activity. To have it corrected, use Return.",
    ));
    let has_doi = step.activity.read_value().draft.grant.is_some();
    let is_private = !step.activity.read_value().draft.deposit.public;
    view! {
        <h2>{t("判断", "Decision")}</h2>
        {is_private.then(|| view! {
            <p class="notice notice-warn">
                {t("承認しても、読者には表示されません。非公開として申請されているためです。承認の後に、アイテムのページで公開できます。",
                   "Approval does not show this to readers, since it was deposited as private. It can be published on its page afterwards.")}
            </p>
        })}
        {has_doi.then(|| view! {
            <p class="notice notice-warn">
                {t("承認が済むとDOIが確定します。その後、このアイテムは非公開にも削除にもできません。",
                   "Approval makes the DOI final. From then on this item can be neither hidden nor deleted.")}
            </p>
        })}
        <Form submit=step.submit on_submit=move || decide(Decision::Next) bare=true>
            {filing.map(Filing::fields)}
            {conversation.field()}
            <p><button type="button" class="button button-small" on:click=move |_| conversation.send(step.submit)>{t("コメントだけ送る", "Send only the comment")}</button></p>
            {policy.map(PolicyCheck::warnings)}
            <div class="actions">
                <button class="button button-primary">{t("承認する", "Approve")}</button>
                <button type="button" class="button" on:click=move |_| decide(Decision::Return)>{t("差し戻す", "Return")}</button>
                <ConfirmButton label=t("却下する", "Reject") title=t("この登録を却下しますか", "Reject this deposit?") detail=rejection
                    on_confirm=move || decide(Decision::Reject) />
            </div>
        </Form>
    }
    .into_any()
}

fn duplicates(step: Step) -> AnyView {
    let entry = |SimilarWork { item, activity, titles, same }| {
        let href = activity.as_deref().map_or_else(|| paths::item(item), paths::activity);
        let badge = |likeness: Likeness| view! { " "<span class="badge badge-warn">{label(likeness.label())}</span> };
        view! {
            <li>
                <a href=href target="_blank">{text(titles)}</a>
                {same.into_iter().map(badge).collect_view()}
                {activity.map(|id| view! { " "<span class="muted small">{t("登録中", "Being deposited")}" "{id}</span> })}
            </li>
        }
    };
    let path = step.path("/duplicates");
    let list = Load::<Vec<SimilarWork>>::new(move || path.clone()).view(move |works| match works.is_empty() {
        true => view! { <p><span class="badge badge-ok">{t("見つかりません", "None found")}</span></p> }.into_any(),
        false => view! { <ul class="plain">{works.into_iter().map(entry).collect_view()}</ul> }.into_any(),
    });
    view! {
        <section class="panel" aria-labelledby="duplicates">
            <h2 id="duplicates">{t("重複の候補", "Likely duplicates")}</h2>
            {list}
        </section>
    }
    .into_any()
}

/// None for a deposit with no PDF.
fn pdf_reader(step: Step) -> Option<AnyView> {
    let files = step.activity.read_value().draft.deposit.files.clone();
    let pdfs = files.into_iter().filter(|file| file.media_type == "application/pdf");
    let names = Vec::from_iter(pdfs.map(|file| file.name));
    let shown = RwSignal::new(names.first()?.clone());
    let choice = (names.len() > 1).then(|| view! {
        <select aria-label=t("表示するPDF", "The PDF to show") on:change=move |event| shown.set(event_target_value(&event))>
            {names.into_iter().map(|name| view! { <option value=name.clone()>{name.clone()}</option> }).collect_view()}
        </select>
    });
    // Inert until the approver turns to it, so that the page sees the pointer arrive.
    let is_inert = RwSignal::new(true);
    give_focus_back_while(is_inert);
    // A new frame for each file, since changing a frame's address would add to the browser's history.
    let frame = move |name: String| view! { <iframe src=format!("{}#navpanes=0&view=FitH", step.file_address(&name)) title=name.clone() inert=move || is_inert.get() /> };
    let frame = view! { <For each=move || [shown.get()] key=String::clone children=frame /> };
    Some(
        view! { <section class="approval-pdf" aria-label="PDF" tabindex="0" on:pointerenter=move |_| is_inert.set(false) on:focusin=move |_| is_inert.set(false)>{choice}{frame}</section> }
            .into_any(),
    )
}

/// Chromium's PDF viewer takes the focus when it has loaded, even from someone who is typing.
fn give_focus_back_while(is_inert: RwSignal<bool>) {
    let listener = window_event_listener(leptos::ev::focusout, move |event| {
        let left = event_target::<web_sys::HtmlElement>(&event);
        let give_back = move || {
            let active = document().active_element();
            let is_taken = active.is_some_and(|active| active.tag_name() == "IFRAME");
            if is_taken && is_inert.try_get_untracked() == Some(true) {
                let _ = left.focus();
            }
        };
        set_timeout(give_back, std::time::Duration::ZERO);
    });
    on_cleanup(move || listener.remove());
}
