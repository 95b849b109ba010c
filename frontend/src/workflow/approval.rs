//! Approval: the deposit as it would be published, and the approver's decision.

use bunko_shared::workflow::{Decide, Decision};
use leptos::prelude::*;

use super::decisions::Step;
use super::review::Review;
use crate::i18n::t;
use crate::ui::{Form, TextField};

#[component]
pub fn Approval(step: Step) -> impl IntoView {
    let comment = step.comment;
    let decide = move |decision: Decision| {
        step.decide(Decide { decision, comment: comment.get_untracked(), ..Decide::default() })
    };
    let has_doi = step.activity.read_value().draft.grant.is_some();
    view! {
        <div class="narrow">
            <Review step />
            <h2>{t("判断", "Decision")}</h2>
            {has_doi.then(|| view! {
                <p class="notice notice-warn">
                    {t("承認が済むとDOIが確定します。その後、このアイテムは非公開にも削除にもできません。",
                       "Approval makes the DOI final. From then on this item can be neither hidden nor deleted.")}
                </p>
            })}
            <Form submit=step.submit on_submit=move || decide(Decision::Next) bare=true>
                <TextField label=t("コメント", "Comment") pointer="/comment" value=comment kind="textarea" />
                <div class="actions">
                    <button class="button button-primary">{t("承認する", "Approve")}</button>
                    <button type="button" class="button" on:click=move |_| decide(Decision::Return)>{t("差し戻す", "Return")}</button>
                    <button type="button" class="button button-danger" on:click=move |_| decide(Decision::Reject)>{t("却下する", "Reject")}</button>
                </div>
            </Form>
        </div>
    }
}
