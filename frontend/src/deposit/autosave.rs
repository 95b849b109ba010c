//! Saves a draft as it is typed. Until the server has a change, the browser keeps it, so neither a
//! reload nor an expired sign-in loses it.

use bunko_shared::Problem;
use bunko_shared::items::{Deposit, VersionMode};
use bunko_shared::workflow::{Activity, Draft};
use gloo_timers::future::TimeoutFuture;
use leptos::prelude::*;
use leptos::task::spawn_local;

use crate::api::{self, Answer};
use crate::i18n::{t, text};

const PAUSE_MS: u32 = 800;

#[derive(Clone, Copy)]
pub struct Autosave {
    pub deposit: RwSignal<Deposit>,
    pub version_mode: RwSignal<VersionMode>,
    /// The activity as the server last answered.
    saved: StoredValue<Activity>,
    is_dirty: RwSignal<bool>,
    is_saving: StoredValue<bool>,
    failure: RwSignal<Option<Box<Problem>>>,
}

fn storage() -> Option<web_sys::Storage> {
    window().local_storage().ok()?
}

fn storage_key(activity: &Activity) -> String {
    format!("bunko:draft:{}", activity.id)
}

impl Autosave {
    pub fn new(mut activity: Activity) -> Self {
        let kept: Option<(i64, Draft)> = storage().and_then(|storage| {
            serde_json::from_str(&storage.get_item(&storage_key(&activity)).ok()??).ok()
        });
        let kept = kept.filter(|(_, draft)| *draft != activity.draft);
        let is_dirty = kept.is_some();
        // With its own revision, so that a newer draft on the server is a conflict and is not overwritten.
        (activity.revision, activity.draft) = kept.unwrap_or((activity.revision, activity.draft));
        let autosave = Self {
            deposit: RwSignal::new(activity.draft.deposit.clone()),
            version_mode: RwSignal::new(activity.draft.version_mode),
            saved: StoredValue::new(activity),
            is_dirty: RwSignal::new(is_dirty),
            is_saving: StoredValue::new(false),
            failure: RwSignal::new(None),
        };
        let changes = StoredValue::new(0_u64);
        Effect::new(move |earlier: Option<()>| {
            let draft = autosave.draft();
            if earlier.is_none() && !is_dirty {
                return;
            }
            autosave.is_dirty.set(true);
            autosave.keep(Some(&draft));
            let change = changes.get_value() + 1;
            changes.set_value(change);
            spawn_local(async move {
                TimeoutFuture::new(PAUSE_MS).await;
                if changes.try_get_value() == Some(change) {
                    let _ = autosave.flush().await;
                }
            });
        });
        autosave
    }

    fn draft(self) -> Draft {
        Draft {
            deposit: self.deposit.get(),
            version_mode: self.version_mode.get(),
            ..self.saved.read_value().draft.clone()
        }
    }

    fn keep(self, draft: Option<&Draft>) {
        let (key, revision) = self.saved.with_value(|saved| (storage_key(saved), saved.revision));
        let json = draft.and_then(|draft| serde_json::to_string(&(revision, draft)).ok());
        let _ = storage().map(|storage| {
            json.map_or_else(|| storage.remove_item(&key), |json| storage.set_item(&key, &json))
        });
    }

    /// Saves now, and gives the revision that the server then has.
    pub async fn flush(self) -> Answer<i64> {
        while self.is_saving.try_get_value() == Some(true) {
            TimeoutFuture::new(50).await;
        }
        let Some((id, revision)) =
            self.saved.try_with_value(|saved| (saved.id.clone(), saved.revision))
        else {
            return Ok(0);
        };
        let sent = untrack(|| self.draft());
        self.is_saving.set_value(true);
        let answer = api::put(&format!("/activities/{id}/draft"), &sent)
            .if_match(revision)
            .send::<Activity>()
            .await;
        // The page may have been left meanwhile.
        if self.is_saving.try_set_value(false).is_some() {
            return answer.map(|activity| activity.revision);
        }
        self.failure.set(answer.as_ref().err().cloned());
        let revision = answer?.revision;
        self.saved.update_value(|saved| saved.revision = revision);
        let newer = Some(untrack(|| self.draft())).filter(|draft| *draft != sent);
        self.is_dirty.set(newer.is_some());
        self.keep(newer.as_ref());
        Ok(revision)
    }

    /// Forgets what the browser kept, once the draft has gone on or been given up.
    pub fn forget(self) {
        self.keep(None);
    }

    /// Says whether the draft is saved and, after a clash with another tab, lets the user choose.
    pub fn status(self, reload: Callback<()>) -> AnyView {
        let take_theirs = move |_| {
            self.forget();
            reload.run(());
        };
        let keep_mine = move |_| {
            let path = format!("/activities/{}", self.saved.read_value().id);
            spawn_local(async move {
                if let Ok(latest) = api::get::<Activity>(&path).await {
                    self.saved.try_update_value(|saved| saved.revision = latest.revision);
                }
                let _ = self.flush().await;
            });
        };
        let retry = move |_| spawn_local(async move { drop(self.flush().await) });
        let state = move || {
            match self.failure.get() {
            Some(problem) if problem.status == 412 => view! {
                <div class="notice notice-warn">
                    <p>{t("この下書きは別の画面でも変更されました。どちらを残しますか。", "This draft was also changed elsewhere. Which one do you want to keep?")}</p>
                    <p class="row">
                        <button type="button" class="button button-small" on:click=keep_mine>{t("この画面の内容", "The one here")}</button>
                        <button type="button" class="button button-small" on:click=take_theirs>{t("別の画面の内容", "The other one")}</button>
                    </p>
                </div>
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
            None if self.is_dirty.get() => view! { <p class="muted">{t("保存しています…", "Saving…")}</p> }.into_any(),
            None => view! { <p class="muted">{t("下書きは保存済みです", "Draft saved")}</p> }.into_any(),
        }
        };
        view! { <div role="status">{state}</div> }.into_any()
    }
}
