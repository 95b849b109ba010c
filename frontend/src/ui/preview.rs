//! A preview, which is valid only for the inputs that it was made from.

use std::pin::Pin;

use bunko_shared::Problem;
use leptos::prelude::*;
use leptos::task::spawn_local;

use super::Submit;
use crate::api::Answer;

type Ask<I, T> = Box<dyn Fn(I) -> Pin<Box<dyn Future<Output = Answer<T>>>>>;

/// `I` is everything that the answer `T` depends on. When any of it changes the preview is dropped,
/// and so is an answer that is still on its way.
pub struct Preview<I: Send + Sync + 'static, T: 'static> {
    /// Busy while it is asked for or applied. Its problem says what was wrong, or what moved.
    pub submit: Submit,
    inputs: Memo<I>,
    shown: RwSignal<Option<T>>,
    ask: StoredValue<Ask<I, T>, LocalStorage>,
    /// The inputs of the last request.
    asked: StoredValue<Option<I>>,
    /// Rises whenever the answer on its way is no longer wanted.
    turn: StoredValue<u32>,
    is_applying: StoredValue<bool>,
    is_automatic: StoredValue<bool>,
}

impl<I: Send + Sync, T> Clone for Preview<I, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<I: Send + Sync, T> Copy for Preview<I, T> {}

impl<I: Clone + PartialEq + Send + Sync, T: Clone + Send + Sync> Preview<I, T> {
    pub fn new<F: Future<Output = Answer<T>> + 'static>(
        inputs: impl Fn() -> I + Send + Sync + 'static,
        ask: impl Fn(I) -> F + 'static,
    ) -> Self {
        let ask: Ask<I, T> = Box::new(move |inputs| Box::pin(ask(inputs)));
        let preview = Self {
            submit: Submit::new(),
            inputs: Memo::new(move |_| inputs()),
            shown: RwSignal::new(None),
            ask: StoredValue::new_local(ask),
            asked: StoredValue::new(None),
            turn: StoredValue::new(0),
            is_applying: StoredValue::new(false),
            is_automatic: StoredValue::new(false),
        };
        Effect::new(move || {
            // A request made in the same event as the change is already for the new inputs.
            if Some(preview.inputs.get()) != preview.asked.get_value() {
                preview.clear();
                if preview.is_automatic.get_value() {
                    preview.request();
                }
            }
        });
        preview
    }

    /// Asks at once, and again after each change of the inputs.
    pub fn automatic(self) -> Self {
        self.is_automatic.set_value(true);
        self
    }

    /// Starts with an answer that the caller has just had for the present inputs.
    pub fn showing(self, answer: T) -> Self {
        self.asked.set_value(Some(self.inputs.get_untracked()));
        self.shown.set(Some(answer));
        self
    }

    /// The answer for the present inputs, if there is one.
    pub fn get(self) -> Option<T> {
        self.shown.get().filter(|_| Some(self.inputs.get()) == self.asked.get_value())
    }

    pub fn clear(self) {
        self.turn.update_value(|turn| *turn += 1);
        self.asked.set_value(None);
        self.shown.set(None);
        self.submit.busy.set(self.is_applying.get_value());
    }

    /// Asks for a preview of the present inputs, in place of any earlier one.
    pub fn request(self) {
        self.refresh(None);
    }

    /// `news` stays on show beside the fresh preview.
    fn refresh(self, news: Option<Box<Problem>>) {
        if self.is_applying.get_value() {
            return;
        }
        self.clear();
        self.submit.busy.set(true);
        let (turn, inputs) = (self.turn.get_value(), self.inputs.get_untracked());
        self.asked.set_value(Some(inputs.clone()));
        let answer = untrack(|| self.ask.with_value(|ask| ask(inputs)));
        spawn_local(async move {
            let answer = answer.await;
            if self.turn.try_get_value() == Some(turn) {
                let shown = answer.map(|answer| self.shown.set(Some(answer)));
                self.submit.problem.set(shown.err().or(news));
                self.submit.busy.set(false);
            }
        });
    }

    /// Runs `work` on the preview and its inputs, once. If the server answers that something has
    /// moved, that is shown with a fresh preview.
    pub fn apply<F: Future<Output = Answer<()>> + 'static>(self, work: impl FnOnce(I, T) -> F) {
        let Some(answer) = untrack(|| self.get()).filter(|_| !self.is_applying.get_value()) else {
            return;
        };
        self.is_applying.set_value(true);
        self.submit.busy.set(true);
        let work = untrack(|| work(self.inputs.get_untracked(), answer));
        spawn_local(async move {
            let outcome = work.await;
            // `work` may have navigated away on success, which disposes of these signals.
            if self.is_applying.try_set_value(false).is_some() {
                return;
            }
            match outcome {
                Ok(()) => {
                    self.submit.problem.set(None);
                    self.clear();
                }
                Err(moved) if matches!(moved.status, 409 | 412) => self.refresh(Some(moved)),
                Err(problem) => {
                    self.submit.problem.set(Some(problem));
                    self.submit.busy.set(false);
                }
            }
        });
    }
}
