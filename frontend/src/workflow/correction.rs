//! The approver's correction of a deposit: the deposit form, saved only when asked.

use bunko_shared::indexes::IndexEntry;
use bunko_shared::items::Deposit;
use bunko_shared::validate;
use bunko_shared::workflow::Activity;
use leptos::prelude::*;

use super::decisions::Step;
use super::registration::{doi_panel, keep_enter_from_submitting, require_ready};
use crate::api;
use crate::deposit::{FilesField, FilingFields, MetadataForm};
use crate::i18n::t;
use crate::ui::{ConfirmButton, Form, Load, Submit, Unsaved, announce, focus_soon, go_to_field};

#[derive(Clone, Copy)]
pub struct Correction {
    step: Step,
    pub deposit: RwSignal<Deposit>,
    unsaved: Unsaved<Deposit>,
    tree: Load<Vec<IndexEntry>>,
    pub is_open: RwSignal<bool>,
    /// The field that is to get the focus, once the form is whole.
    wanted: RwSignal<Option<String>>,
}

impl Correction {
    /// It starts open if this browser has a correction that was not saved.
    pub fn new(step: Step) -> Self {
        let (activity, item_type) = (step.activity.get_value(), step.item_type.get_value());
        let deposit = RwSignal::new(activity.draft.deposit);
        let unsaved = Unsaved::tidied(&step.object("correction"), deposit.into(), move |deposit| {
            validate::tidy(&item_type, deposit)
        });
        let is_open = RwSignal::new(activity.can_correct && untrack(|| unsaved.is_changed()));
        let tree = Load::<Vec<IndexEntry>>::new(|| "/indexes?upcoming=true".to_owned());
        let wanted = RwSignal::new(None::<String>);
        Effect::new(move || {
            if let Some(pointer) = wanted.get().filter(|_| tree.data.read().is_some()) {
                request_animation_frame(move || go_to_field(&pointer));
            }
        });
        Self { step, deposit, unsaved, tree, is_open, wanted }
    }

    /// Opens the form at a field.
    pub fn open_at(self, pointer: String) {
        if self.step.activity.read_value().can_correct {
            if !self.is_open.get_untracked() {
                self.is_open.set(true);
            }
            self.wanted.set(Some(pointer));
        }
    }

    pub fn buttons(self) -> Option<AnyView> {
        let begin = move |_| {
            self.is_open.set(true);
            focus_soon("#correction");
        };
        self.step.activity.read_value().can_correct.then(|| view! {
            <p class="row">
                <button type="button" class="button" on:click=begin>{t("内容を修正する", "Correct the deposit")}</button>
                <button type="button" class="button" on:click=move |_| self.open_at("/indexes".to_owned())>{t("インデックスを選ぶ", "Choose its indexes")}</button>
            </p>
        }.into_any())
    }

    pub fn form(self) -> AnyView {
        let Self { step, deposit, unsaved, tree, .. } = self;
        let (submit, uploading) = (Submit::new(), RwSignal::new(0));
        let save = move || {
            let path = step.path("");
            submit.run(async move {
                require_ready(step, deposit, uploading)?;
                let latest: Activity = api::get(&path).await?;
                let writers = latest.written_by.into_iter().filter_map(|(part, user)| {
                    Some((part.strip_prefix("/deposit")?.to_owned(), user.display_name))
                });
                unsaved.written_by(writers.collect());
                let merged = unsaved.merge_with(&latest.draft.deposit)?;
                let call = api::put(&format!("{path}/deposit"), &merged).if_match(latest.revision);
                let corrected = call.send().await?;
                unsaved.saved(&merged);
                step.load.set(corrected);
                announce("修正を保存しました", "Correction saved");
                Ok(())
            });
        };
        let give_up = move || {
            unsaved.forget();
            step.load.reload();
        };
        let is_changed = Memo::new(move |_| unsaved.is_changed());
        let stop = move || {
            let label = t("修正をやめる", "Stop correcting");
            match is_changed.get() {
                true => view! { <ConfirmButton label title=t("保存していない修正を破棄しますか", "Discard the corrections that are not saved?") on_confirm=give_up /> }.into_any(),
                false => view! { <button type="button" class="button" on:click=move |_| give_up()>{label}</button> }.into_any(),
            }
        };
        let is_edit = step.activity.read_value().is_edit;
        view! {
            {doi_panel(step, deposit, tree)}
            <h2 id="correction" tabindex="-1">{t("内容の修正", "Correction")}</h2>
            <div class="draft-clashes">{unsaved.notice()}</div>
            <Form submit on_submit=save>
                <div class="deposit-form" on:keydown=keep_enter_from_submitting>
                    <FilesField deposit uploading is_edit />
                    <h2>{t("メタデータ", "Metadata")}</h2>
                    <MetadataForm item_type=step.item_type.get_value() deposit />
                    <h2>{t("登録先と公開", "Filing and publication")}</h2>
                    <FilingFields deposit tree />
                    <div class="actions correction-actions">
                        <button class="button button-primary">{t("修正を保存する", "Save the correction")}</button>
                        {stop}
                    </div>
                </div>
            </Form>
        }
        .into_any()
    }
}
