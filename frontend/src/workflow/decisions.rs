//! What every step's form has: the activity, and the means to move it on.

use bunko_shared::item_types::ItemType;
use bunko_shared::workflow::{Action, Activity, Decide, Decision};
use leptos::prelude::*;

use crate::api::{self, Answer};
use crate::i18n::t;
use crate::ui::{Dialog, Load, Submit};

#[derive(Clone, Copy)]
pub struct Step {
    pub activity: StoredValue<Activity>,
    pub item_type: StoredValue<ItemType>,
    pub submit: Submit,
    pub load: Load<Activity>,
    /// Outlives a reload of the activity, so that a clash with another tab loses no comment.
    pub comment: RwSignal<String>,
}

impl Step {
    pub fn path(self, rest: &str) -> String {
        format!("/activities/{}{rest}", self.activity.read_value().id)
    }

    /// Sends a decision on the given revision, and shows where it leads.
    pub async fn send(self, decide: Decide, revision: i64) -> Answer<()> {
        self.load
            .set(api::post(&self.path("/decisions"), &decide).if_match(revision).send().await?);
        self.comment.try_set(String::new());
        window().scroll_to_with_x_and_y(0.0, 0.0);
        Ok(())
    }

    pub fn decide(self, decide: Decide) {
        self.submit.run(self.send(decide, self.activity.read_value().revision));
    }
}

/// Shown only in a step that comes after Item Registration.
#[component]
pub fn BackButton(step: Step) -> impl IntoView {
    let follows = step.activity.with_value(|activity| {
        activity.steps[..activity.current]
            .iter()
            .any(|earlier| earlier.step.action == Action::ItemRegistration)
    });
    let back = move |_| step.decide(Decide { decision: Decision::Return, ..Decide::default() });
    follows.then(|| view! { <button type="button" class="button" on:click=back>{t("アイテム登録に戻る", "Back to Item Registration")}</button> })
}

#[component]
pub fn CancelButton(step: Step) -> impl IntoView {
    let open = RwSignal::new(false);
    let cancel = move |_| {
        open.set(false);
        // The draft may have saved itself since the page loaded.
        step.submit.run(async move {
            let latest: Activity = api::get(&step.path("")).await?;
            step.send(Decide { decision: Decision::Cancel, ..Decide::default() }, latest.revision)
                .await
        });
    };
    step.activity.read_value().can_cancel.then(|| view! {
        <button type="button" class="button button-danger" on:click=move |_| open.set(true)>{t("中止する", "Cancel the activity")}</button>
        <Dialog open title=t("このアクティビティを中止しますか", "Cancel this activity?")>
            <p>{t("入力した内容は登録されず、予約したDOIは解放されます。元には戻せません。", "What was entered will not be registered, and a reserved DOI is released. This cannot be undone.")}</p>
            <div class="actions">
                <button type="button" class="button" on:click=move |_| open.set(false)>{t("戻る", "Go back")}</button>
                <button type="button" class="button button-danger" on:click=cancel>{t("中止する", "Cancel the activity")}</button>
            </div>
        </Dialog>
    })
}
