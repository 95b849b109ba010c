//! Item Registration: the deposit form, with what it still lacks beside it.

use bunko_shared::doi::PidStatus;
use bunko_shared::indexes::IndexEntry;
use bunko_shared::items::{Deposit, VersionMode};
use bunko_shared::workflow::{Action, Decide, Event};
use bunko_shared::{Message, validate};
use leptos::prelude::*;

use super::decisions::{CancelButton, Step};
use crate::api::{self, Answer};
use crate::deposit::{Autosave, DoiPanel, FilesField, FilingFields, MetadataForm};
use crate::i18n::t;
use crate::lookup::FillIn;
use crate::ui::{Bind, CheckField, FieldGroup, Form, Load, Submit};

pub const STILL_UPLOADING: Message = Message::new(
    "still_uploading",
    "ファイルのアップロードが終わるまでお待ちください",
    "Wait until the files have been uploaded",
);

#[component]
pub fn Registration(step: Step) -> impl IntoView {
    let activity = step.activity.get_value();
    let autosave = Autosave::new(activity.clone(), step.item_type.get_value(), step.load);
    let (deposit, uploading) = (autosave.deposit, RwSignal::new(0));
    let tree = Load::<Vec<IndexEntry>>::new(|| "/indexes?upcoming=true".to_owned());
    let next = move || {
        step.submit.run(async move {
            require_ready(step, deposit, uploading)?;
            let revision = autosave.flush().await?;
            step.send(Decide::default(), revision).await
        });
    };
    let last_step = activity.history.iter().rfind(|entry| entry.event != Event::Commented);
    let returned = last_step.filter(|entry| entry.event == Event::Returned).cloned();
    view! {
        <div class="registration">
            <div class="narrow draft-clashes">{autosave.unsaved.questions()}</div>
            <div class="narrow"><FillIn item_type=step.item_type.get_value() deposit /></div>
            <Form submit=step.submit on_submit=next bare=true>
                <div class="deposit-form narrow" on:keydown=keep_enter_from_submitting>
                    {returned.map(|entry| view! {
                        <div class="notice notice-warn">
                            <p><strong>{t("差し戻されました", "Returned to you")}</strong>" · "{entry.user.display_name}</p>
                            <p class="prose">{entry.comment}</p>
                        </div>
                    })}
                    <FilesField deposit uploading is_edit=activity.is_edit />
                    <h2>{t("メタデータ", "Metadata")}</h2>
                    <MetadataForm item_type=step.item_type.get_value() deposit />
                    <h2>{t("登録先と公開", "Filing and publication")}</h2>
                    <FilingFields deposit tree />
                    {activity.is_edit.then(|| version_choice(autosave.version_mode))}
                </div>
                <div class="registration-rail">
                    <div class="deposit-aside">
                        {autosave.status()}
                        {doi_panel(step, deposit, tree)}
                        <crate::irdb::IrdbPanel item_type=step.item_type.get_value() deposit />
                    </div>
                </div>
                <div class="actions">
                    <button class="button button-primary">{t("次へ", "Next")}</button>
                    <CancelButton step />
                </div>
            </Form>
        </div>
    }
}

/// Fails while a file is on its way, or the deposit is not valid.
pub fn require_ready(
    step: Step,
    deposit: RwSignal<Deposit>,
    uploading: RwSignal<usize>,
) -> Answer<()> {
    if uploading.get_untracked() > 0 {
        return Err(api::problem(STILL_UPLOADING, Vec::new()));
    }
    // Tidied in the form itself, so that each error's pointer is that of a row on screen.
    deposit.update(|deposit| validate::tidy(&step.item_type.read_value(), deposit));
    let mut findings = validate::check(&step.item_type.read_value(), &deposit.read_untracked());
    // The indexes of a deposit in three steps can wait for the decision.
    let is_quick = step.activity.read_value().draft.quick.is_some();
    findings.retain(|finding| !(is_quick && finding.code == validate::NO_INDEX.code));
    Submit::require_valid(findings)
}

/// The conditions of the DOI that the item has or is about to get, or else of those on offer.
pub fn doi_panel(
    step: Step,
    deposit: RwSignal<Deposit>,
    tree: Load<Vec<IndexEntry>>,
) -> Option<AnyView> {
    let activity = step.activity.read_value();
    let is_choosing = activity.steps[activity.current].step.action == Action::ItemRegistration
        && !activity.doi_offers.is_empty();
    let held = activity.doi.clone().filter(|doi| !is_choosing && doi.status != PidStatus::Deleted);
    let agencies: Vec<_> = match &held {
        Some(doi) => vec![doi.agency],
        None if is_choosing => activity.doi_offers.iter().map(|offer| offer.agency).collect(),
        None => return None,
    };
    Some(view! { <DoiPanel item_type=step.item_type.get_value() deposit agencies tree held=held.map(|doi| doi.doi) /> }.into_any())
}

/// Enter often just confirms a word in an IME, so in this long form it does not submit.
pub fn keep_enter_from_submitting(event: leptos::ev::KeyboardEvent) {
    let target: web_sys::Element = event_target(&event);
    if event.key() == "Enter"
        && !event.is_composing()
        && target.matches("input:not([type=file])").unwrap_or_default()
    {
        event.prevent_default();
    }
}

fn version_choice(mode: RwSignal<VersionMode>) -> AnyView {
    let is = move |own: VersionMode| Bind::new(move || mode.get() == own, move |_| mode.set(own));
    view! {
        <FieldGroup label=t("バージョン", "Version") pointer="/version_mode">
            <CheckField radio="version" label=t("現在のバージョンを修正する", "Correct the current version") value=is(VersionMode::Keep) />
            <CheckField radio="version" label=t("新しいバージョンにする", "Make a new version") value=is(VersionMode::Upgrade) />
        </FieldGroup>
    }
    .into_any()
}
