//! Approval: the deposit as it would be published, and the approver's decision.

use bunko_shared::workflow::{Decide, Decision};
use leptos::prelude::*;

use super::decisions::Step;
use super::review::Review;
use crate::i18n::t;
use crate::ui::{ConfirmButton, Form, TextField, Unsaved};

#[component]
pub fn Approval(step: Step) -> impl IntoView {
    let comment = RwSignal::new(String::new());
    let unsaved = Unsaved::new(&step.object("comment"), comment);
    let decide = move |decision: Decision| {
        let decide = Decide { decision, comment: comment.get_untracked(), ..Decide::default() };
        step.decide(decide, move || unsaved.forget())
    };
    let rejection = step.consequences(t(
        "このアクティビティは終了します。修正してもらうには「差し戻す」を使ってください。",
        "This ends the activity. To have it corrected, use Return.",
    ));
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
                    <ConfirmButton label=t("却下する", "Reject") title=t("この登録を却下しますか", "Reject this deposit?") detail=rejection
                        on_confirm=move || decide(Decision::Reject) />
                </div>
            </Form>
        </div>
    }
}
