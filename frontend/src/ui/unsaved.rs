//! An editor's unsaved work: kept across navigation and reload, and merged by field with what
//! others have saved meanwhile.
//!
//! An editor makes an [`Unsaved`] before it draws its fields, and shows its `notice`. To save, it
//! gets the latest record, sends what `merge_with` gives under that record's revision, and then
//! calls `saved`.

use std::collections::{BTreeMap, HashMap};
use std::marker::PhantomData;

use bunko_shared::Message;
use bunko_shared::merge::{Clash, Side, merge};
use leptos::prelude::*;
use leptos::task::spawn_local;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::kept::{Kept, Work};
use super::{Bind, ConfirmButton, clashes};
use crate::api::{self, Answer};
use crate::i18n::t;

const CLASH: Message = Message::new(
    "edits_clash",
    "同じ項目が別の画面でも変更されました。どちらを残すか選んでから、もう一度保存してください",
    "The same field was also changed elsewhere. Choose which to keep, then save again",
);

/// Who saved the other version, by the JSON Pointer of the part that they wrote.
pub type Writers = BTreeMap<String, String>;

pub struct Unsaved<T> {
    work: Tracker,
    record: PhantomData<fn() -> T>,
}

impl<T> Clone for Unsaved<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Unsaved<T> {}

fn json(record: &impl Serialize) -> Value {
    serde_json::to_value(record).unwrap_or_default()
}

impl<T: Serialize + DeserializeOwned + Send + Sync + 'static> Unsaved<T> {
    /// `form` holds what is saved, and gets back what this user left unsaved of `object`. Name that
    /// as the audit log does, such as `flow:3` or `index:7#journal`, and a clash can say who saved the other value.
    pub fn new(object: &str, form: impl Into<Bind<T>>) -> Self {
        Self::tidied(object, form.into(), |_| ())
    }

    /// For a record that is tidied when it is saved: a difference that `tidy` would remove is not a
    /// clash.
    pub fn tidied(
        object: &str,
        form: Bind<T>,
        tidy: impl Fn(&mut T) + Send + Sync + 'static,
    ) -> Self {
        let tidy = Callback::new(move |value: Value| {
            T::deserialize(&value).map_or(value.clone(), |mut record| {
                tidy(&mut record);
                json(&record)
            })
        });
        let typed = Bind::new(
            move || form.get.with(json),
            move |value| serde_json::from_value(value).map_or((), |record| form.set.run(record)),
        );
        Self { work: Tracker::new(object, typed, tidy), record: PhantomData }
    }

    /// The form, with what others have changed in `latest`. Fails while a clash is unanswered.
    pub fn merge_with(self, latest: &T) -> Answer<T> {
        let merged = self.work.catch_up(json(latest));
        let merged = merged.and_then(|merged| serde_json::from_value(merged).ok());
        merged.ok_or_else(|| api::problem(CLASH, Vec::new()))
    }

    /// The server has `record` now. Whatever else is in the form stays unsaved.
    pub fn saved(self, record: &T) {
        self.work.saved(json(record));
    }

    /// The server made `stored` of what was `sent`. The form shows that, with what was typed since.
    pub fn saved_as(self, sent: &T, stored: &T) {
        self.saved(sent);
        self.work.catch_up(json(stored));
    }

    /// The work is done or given up, so nothing of it is offered again.
    pub fn forget(self) {
        if let Some(typed) = self.work.typed.get.try_get_untracked() {
            self.work.saved(typed);
        }
    }

    pub fn is_changed(self) -> bool {
        self.work.is_changed()
    }

    pub fn has_clash(self) -> bool {
        self.work.theirs.read().is_some()
    }

    /// Names who wrote each part, for a record that tracks this itself. Otherwise the audit log is
    /// asked.
    pub fn written_by(self, writers: Writers) {
        self.work.writers.try_set(writers);
    }

    /// Says that work was brought back, with a way to discard it, and asks about clashes.
    pub fn notice(self) -> AnyView {
        (self.work.restoration(), self.work.questions()).into_any()
    }

    /// Only the questions, for a form that saves itself.
    pub fn questions(self) -> AnyView {
        self.work.questions()
    }
}

fn clashes_in([base, mine, theirs]: &[Value; 3]) -> bool {
    let mut clashes = false;
    merge(base, mine, theirs, &mut |_| {
        clashes = true;
        Side::Mine
    });
    clashes
}

/// The part that is the same for every kind of record, and so is compiled once.
#[derive(Clone, Copy)]
struct Tracker {
    kept: StoredValue<Kept>,
    typed: Bind<Value>,
    tidy: Callback<Value, Value>,
    base: RwSignal<Value>,
    /// A newer saved version that clashes. Until that is settled, the form and its base stay.
    theirs: RwSignal<Option<Value>>,
    answers: RwSignal<HashMap<String, Side>>,
    writers: RwSignal<Writers>,
    is_restored: RwSignal<bool>,
}

impl Tracker {
    fn new(object: &str, typed: Bind<Value>, tidy: Callback<Value, Value>) -> Self {
        let (saved, kept) = (typed.get.get_untracked(), Kept::of(object));
        let work = kept.claim();
        let tracker = Self {
            kept: StoredValue::new(kept),
            typed,
            tidy,
            base: RwSignal::new(saved.clone()),
            theirs: RwSignal::new(None),
            answers: RwSignal::default(),
            writers: RwSignal::default(),
            is_restored: RwSignal::new(false),
        };
        if let Some(work) = work {
            tracker.base.set(work.base);
            typed.set.run(work.typed);
            tracker.catch_up(saved);
            tracker.is_restored.set(untrack(|| tracker.is_changed()));
        }
        Effect::new(move || {
            if tracker.theirs.read().is_some() && tracker.merged().1.is_empty() {
                tracker.catch_up(tracker.theirs.get_untracked().unwrap_or_default());
            }
            tracker.keep();
        });
        let object = object.to_owned();
        Effect::new(move || {
            if tracker.theirs.read().is_some() {
                spawn_local(clashes::find_writer(object.clone(), tracker.writers));
            }
        });
        tracker
    }

    fn is_changed(self) -> bool {
        self.typed.get.with(|typed| *self.base.read() != *typed)
    }

    fn keep(self) {
        if self.is_changed() {
            self.kept
                .read_value()
                .write(&Work { base: self.base.get(), typed: self.typed.get.get() });
        } else {
            self.kept.read_value().forget();
        }
    }

    /// The merge with `theirs`, and the clashes that still have no answer.
    fn merged(self) -> (Value, Vec<Clash>) {
        let (answers, mut open) = (self.answers.get(), Vec::new());
        let theirs = self.theirs.get().unwrap_or_else(|| self.base.get());
        let mut versions = [self.base.get(), self.typed.get.get(), theirs];
        // Tidying can move rows while the user is typing, so it is done only where it may avoid a
        // clash.
        if clashes_in(&versions) {
            versions = versions.map(|version| self.tidy.run(version));
        }
        let [base, mine, theirs] = &versions;
        let merged = merge(base, mine, theirs, &mut |clash| {
            answers.get(&clash.pointer).copied().unwrap_or_else(|| {
                open.push(clash);
                Side::Mine
            })
        });
        (merged, open)
    }

    fn catch_up(self, latest: Value) -> Option<Value> {
        // An answer holds only for the version that was shown.
        if self.theirs.try_get_untracked()?.as_ref() != Some(&latest) {
            self.answers.set(HashMap::new());
            self.theirs.set(Some(latest.clone()));
        }
        let (merged, open) = untrack(|| self.merged());
        open.is_empty().then(|| {
            self.move_to(latest, merged.clone());
            merged
        })
    }

    fn move_to(self, base: Value, typed: Value) {
        self.theirs.set(None);
        self.base.set(base);
        if self.typed.get.with_untracked(|shown| *shown != typed) {
            self.typed.set.run(typed);
        }
    }

    fn saved(self, record: Value) {
        if self.base.is_disposed() {
            return;
        }
        self.theirs.set(None);
        self.base.set(record);
        self.is_restored.set(false);
        // At once, since the page may be left before an effect runs.
        untrack(|| self.keep());
    }

    fn restoration(self) -> AnyView {
        let discard = Callback::new(move |()| {
            let saved = self.theirs.get_untracked().unwrap_or_else(|| self.base.get_untracked());
            self.move_to(saved.clone(), saved);
            self.is_restored.set(false);
        });
        let notice = move || {
            self.is_restored.get().then(|| view! {
                <p class="notice row">
                    {t("保存していない入力を復元しました。", "What you had not saved is back in the form.")}
                    <ConfirmButton small=true label=t("入力を破棄する", "Discard it") on_confirm=discard
                        title=t("保存していない入力を破棄しますか?", "Discard what you have not saved?") />
                </p>
            })
        };
        notice.into_any()
    }

    fn questions(self) -> AnyView {
        let open =
            Memo::new(
                move |_| {
                    if self.theirs.read().is_some() { self.merged().1 } else { Vec::new() }
                },
            );
        let answer = Callback::new(move |(pointer, side)| {
            self.answers.write().insert(pointer, side);
        });
        clashes::questions(open, self.writers.into(), answer)
    }
}
