//! What every step's form has: the activity, and the means to move it on.

use bunko_shared::item_types::ItemType;
use bunko_shared::paths;
use bunko_shared::workflow::{Action, Activity, Decide, Decision, Event, WITHDRAWAL_STANDS};
use leptos::prelude::*;

use crate::api::{self, Answer};
use crate::i18n::{Words, label, lang, t};
use crate::state;
use crate::ui::{ConfirmButton, Load, Submit};

#[derive(Clone, Copy)]
pub struct Step {
    pub activity: StoredValue<Activity>,
    pub item_type: StoredValue<ItemType>,
    pub submit: Submit,
    pub load: Load<Activity>,
}

impl Step {
    pub fn path(self, rest: &str) -> String {
        format!("/activities/{}{rest}", self.activity.read_value().id)
    }

    pub fn file_address(self, name: &str) -> String {
        format!("/api/v1{}", self.path(&format!("/files/{}", paths::encode(name))))
    }

    /// Sends a decision on the given revision, and shows where it leads.
    pub async fn send(self, decide: Decide, revision: i64) -> Answer<()> {
        self.load
            .set(api::post(&self.path("/decisions"), &decide).if_match(revision).send().await?);
        state::recount_waiting();
        window().scroll_to_with_x_and_y(0.0, 0.0);
        Ok(())
    }

    /// The name under which a part of what is typed in this activity is kept.
    pub fn object(self, part: &str) -> String {
        format!("activity:{}#{part}", self.activity.read_value().id)
    }

    /// `sent` runs once the server has taken the decision.
    pub fn decide(self, decide: Decide, sent: impl FnOnce() + 'static) {
        let revision = self.activity.read_value().revision;
        self.submit.run(async move { self.send(decide, revision).await.map(|()| sent()) });
    }

    /// What to say of an activity that is given up, if it has withdrawn a DOI.
    pub fn withdrawal(self) -> Option<Words> {
        let history = &self.activity.read_value().history;
        history
            .iter()
            .any(|entry| entry.event == Event::DoiWithdrawn)
            .then(|| label(WITHDRAWAL_STANDS))
    }

    /// The warning before an activity is cancelled or rejected: `loss`, then what stands and what can
    /// be recovered.
    pub fn consequences(self, loss: Words) -> Words {
        let again = t(
            "あとで同じ内容から、新しくやり直せます。",
            "A new activity can be started from its content.",
        );
        let sentences: Vec<Words> =
            [loss].into_iter().chain(self.withdrawal()).chain([again]).collect();
        Signal::derive(move || {
            sentences.iter().map(|words| words.get()).collect::<Vec<_>>().join(lang().pick("", " "))
        })
    }
}

/// Shown only in a step that comes after Item Registration.
#[component]
pub fn BackButton(step: Step, #[prop(into)] on_back: Callback<()>) -> impl IntoView {
    let follows = step.activity.with_value(|activity| {
        activity.steps[..activity.current]
            .iter()
            .any(|earlier| earlier.step.action == Action::ItemRegistration)
    });
    follows.then(|| view! { <button type="button" class="button" on:click=move |_| on_back.run(())>{t("アイテム登録に戻る", "Back to Item Registration")}</button> })
}

#[component]
pub fn CancelButton(step: Step) -> impl IntoView {
    let cancel = move || {
        // The draft may have saved itself since the page loaded.
        step.submit.run(async move {
            let latest: Activity = api::get(&step.path("")).await?;
            step.send(Decide { decision: Decision::Cancel, ..Decide::default() }, latest.revision)
                .await
        });
    };
    let detail = step.consequences(t(
        "入力した内容は登録されず、予約したDOIは解放されます。",
        "What was entered will not be registered, and a reserved DOI is released.",
    ));
    step.activity.read_value().can_cancel.then(|| view! {
        <ConfirmButton label=t("中止する", "Cancel the activity") title=t("このアクティビティを中止しますか", "Cancel this activity?") detail on_confirm=cancel />
    })
}
