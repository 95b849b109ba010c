//! Data from the API, with its loading and failed states.

use bunko_shared::Problem;
use leptos::prelude::*;
use leptos::task::spawn_local;
use serde::de::DeserializeOwned;

use super::NotFound;
use crate::api;
use crate::i18n::{t, text};

pub struct Load<T: 'static> {
    /// Keeps the previous answer while the next one loads.
    pub data: RwSignal<Option<T>>,
    pub problem: RwSignal<Option<Box<Problem>>>,
    again: Trigger,
}

impl<T> Clone for Load<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Load<T> {}

impl<T: DeserializeOwned + Clone + Send + Sync> Load<T> {
    /// Gets `path`, and again whenever a signal that it reads changes.
    pub fn new(path: impl Fn() -> String + Send + Sync + 'static) -> Self {
        let path = Memo::new(move |_| path());
        let load = Self {
            data: RwSignal::new(api::preloaded(&path.get_untracked())),
            problem: RwSignal::new(None),
            again: Trigger::new(),
        };
        let latest = StoredValue::new(0_u32);
        Effect::new(move |earlier: Option<()>| {
            load.again.track();
            let path = path.get();
            if earlier.is_none() && load.data.with_untracked(Option::is_some) {
                return;
            }
            let turn = latest.get_value() + 1;
            latest.set_value(turn);
            spawn_local(async move {
                let answer = api::get(&path).await;
                if latest.try_get_value() == Some(turn) {
                    load.problem.set(answer.map(|data| load.set(data)).err());
                }
            });
        });
        load
    }

    pub fn set(self, data: T) {
        self.data.try_set(Some(data));
    }

    pub fn reload(self) {
        self.again.notify();
    }

    /// `show` runs once for each answer.
    pub fn view<V: IntoView + 'static>(self, show: impl Fn(T) -> V + Send + 'static) -> AnyView {
        let failure = Memo::new(move |_| self.problem.get());
        let content = move || match failure.get() {
            Some(problem) => failed(*problem, self.again),
            None => self.data.get().map_or_else(loading, |data| untrack(|| show(data).into_any())),
        };
        content.into_any()
    }
}

pub fn loading() -> AnyView {
    view! { <p class="muted" aria-busy="true">{t("読み込み中…", "Loading…")}</p> }.into_any()
}

fn failed(problem: Problem, again: Trigger) -> AnyView {
    if problem.status == 404 {
        return NotFound().into_any();
    }
    // What was asked is wrong, and would be wrong again.
    let is_final = matches!(problem.status, 400 | 422);
    view! {
        <div class="notice notice-warn" role="alert">
            <p>{text(problem.message)}</p>
            {(!is_final).then(|| view! {
                <button type="button" class="button" on:click=move |_| again.notify()>{t("再試行", "Try again")}</button>
            })}
        </div>
    }
    .into_any()
}
