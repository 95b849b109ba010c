//! Saves a draft as it is typed, merged with whatever else was saved meanwhile. Until the server has
//! a change, the browser keeps it, so neither a reload nor an expired sign-in loses it.

use bunko_shared::item_types::ItemType;
use bunko_shared::items::{Deposit, VersionMode};
use bunko_shared::merge::{Side, merge};
use bunko_shared::quick::Answers;
use bunko_shared::workflow::{Action, Activity, Draft};
use bunko_shared::{Problem, validate};
use gloo_timers::future::TimeoutFuture;
use leptos::prelude::*;
use leptos::task::spawn_local;

use crate::api::{self, Answer};
use crate::i18n::{t, text};
use crate::ui::{Bind, Kept, Load, Unsaved};

const PAUSE_MS: u32 = 800;

#[derive(Clone, Copy)]
pub struct Autosave {
    pub deposit: RwSignal<Deposit>,
    pub version_mode: RwSignal<VersionMode>,
    /// Of a deposit in three steps.
    pub answers: RwSignal<Answers>,
    pub unsaved: Unsaved<Draft>,
    /// The activity as the server last gave it.
    latest: StoredValue<Activity>,
    /// The page, to be drawn anew when the activity has moved on.
    page: Load<Activity>,
    is_saving: StoredValue<bool>,
    failure: RwSignal<Option<Box<Problem>>>,
}

fn object(activity: &Activity) -> String {
    format!("activity:{}#draft", activity.id)
}

impl Autosave {
    pub fn new(activity: Activity, item_type: ItemType, page: Load<Activity>) -> Self {
        let Draft { deposit, version_mode, grant, quick } = activity.draft.clone();
        let (is_quick, answers) = (quick.is_some(), RwSignal::new(quick.unwrap_or_default()));
        let (deposit, version_mode, grant) =
            (RwSignal::new(deposit), RwSignal::new(version_mode), RwSignal::new(grant));
        let draft = Bind::new(
            move || Draft {
                deposit: deposit.get(),
                version_mode: version_mode.get(),
                grant: grant.get(),
                quick: is_quick.then(|| answers.get()),
            },
            move |draft: Draft| {
                deposit.set(draft.deposit);
                version_mode.set(draft.version_mode);
                grant.set(draft.grant);
                answers.set(draft.quick.unwrap_or_default());
            },
        );
        let autosave = Self {
            deposit,
            version_mode,
            answers,
            unsaved: Unsaved::tidied(&object(&activity), draft, move |draft| {
                validate::tidy(&item_type, &mut draft.deposit)
            }),
            latest: StoredValue::new(activity.clone()),
            page,
            is_saving: StoredValue::new(false),
            failure: RwSignal::new(None),
        };
        autosave.learn(activity);
        let changes = StoredValue::new(0_u64);
        Effect::new(move || {
            let change = changes.get_value() + 1;
            changes.set_value(change);
            if autosave.unsaved.is_changed() && !autosave.unsaved.has_clash() {
                spawn_local(async move {
                    TimeoutFuture::new(PAUSE_MS).await;
                    if changes.try_get_value() == Some(change) {
                        let _ = autosave.flush().await;
                    }
                });
            }
        });
        autosave
    }

    /// Whether the activity is at the deposit form, and that is the user's to fill in.
    pub fn is_open_in(activity: &Activity) -> bool {
        activity.can_act && activity.steps[activity.current].step.action == Action::ItemRegistration
    }

    pub fn kept(activity: &Activity) -> Kept {
        Kept::of(&object(activity))
    }

    /// The draft as it would be with what this browser could not save.
    pub fn unsent(activity: &Activity) -> Option<Draft> {
        let (work, saved) =
            (Self::kept(activity).claim()?, serde_json::to_value(&activity.draft).ok()?);
        serde_json::from_value(merge(&work.base, &work.typed, &saved, &mut |_| Side::Mine)).ok()
    }

    fn learn(self, activity: Activity) {
        let writers = activity.written_by.iter();
        self.unsaved.written_by(
            writers.map(|(part, user)| (part.clone(), user.display_name.clone())).collect(),
        );
        self.latest.try_set_value(activity);
    }

    /// Saves now, and gives the revision that the server then has.
    pub async fn flush(self) -> Answer<i64> {
        while self.is_saving.try_get_value() == Some(true) {
            TimeoutFuture::new(50).await;
        }
        self.is_saving.try_set_value(true);
        let answer = self.save().await;
        self.is_saving.try_set_value(false);
        self.failure.try_set(answer.as_ref().err().cloned());
        answer
    }

    async fn save(self) -> Answer<i64> {
        // The user may leave the page during any `await`, which disposes of `latest`.
        while let Some(Activity { id, revision, draft, .. }) = self.latest.try_get_value() {
            let (path, sent) = (format!("/activities/{id}"), self.unsaved.merge_with(&draft)?);
            let call = api::put(&format!("{path}/draft"), &sent).if_match(revision);
            let problem = match call.send::<Activity>().await {
                Ok(stored) => {
                    let revision = stored.revision;
                    self.unsaved.saved_as(&sent, &stored.draft);
                    self.learn(stored);
                    return Ok(revision);
                }
                Err(problem) if matches!(problem.status, 403 | 409 | 412) => problem,
                Err(problem) => return Err(problem),
            };
            let latest: Activity = api::get(&path).await?;
            if !Self::is_open_in(&latest) && !self.latest.is_disposed() {
                self.page.set(latest);
                return Err(problem);
            }
            if problem.status != 412 || latest.revision == revision {
                return Err(problem);
            }
            self.learn(latest);
        }
        Ok(0)
    }

    /// Says whether the draft is saved.
    pub fn status(self) -> AnyView {
        let retry = move |_| spawn_local(async move { drop(self.flush().await) });
        let failure = move || self.failure.get().filter(|problem| problem.code != "edits_clash");
        let state = move || {
            match failure() {
            _ if self.unsaved.has_clash() => view! {
                <p class="notice notice-warn">{t("どちらの値を残すか選ぶと、下書きを保存します。", "The draft is saved once you choose which value to keep.")}</p>
            }
            .into_any(),
            Some(problem) => view! {
                <div class="notice notice-warn">
                    <p>{t("下書きを保存できていません。入力はこのブラウザーに残っています。", "The draft is not saved. What you typed is kept in this browser.")}</p>
                    <p>{text(problem.message)}</p>
                    <button type="button" class="button button-small" on:click=retry>{t("再試行", "Try again")}</button>
                </div>
            }
            .into_any(),
            None if self.unsaved.is_changed() => view! { <p class="muted">{t("保存しています…", "Saving…")}</p> }.into_any(),
            None => view! { <p class="muted">{t("下書きは保存済みです", "Draft saved")}</p> }.into_any(),
        }
        };
        view! { <div role="status">{state}</div> }.into_any()
    }
}
