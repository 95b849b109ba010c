//! Identifier Grant: the choice of agency, and the DOI that it would give.

use bunko_shared::doi::{Agency, DoiOffer, Grant, PidStatus, SuffixVerdict, messages};
use bunko_shared::workflow::{Decide, Decision};
use bunko_shared::{Finding, paths};
use gloo_timers::future::TimeoutFuture;
use leptos::prelude::*;
use leptos::task::spawn_local;

use super::decisions::{BackButton, CancelButton, Step};
use crate::api;
use crate::i18n::{label, t, text, tf};
use crate::identifiers::WithdrawDialog;
use crate::ui::{Bind, CheckField, FieldGroup, Form, TextField, Unsaved};

const PAUSE_MS: u32 = 250;

#[component]
pub fn IdentifierGrant(step: Step) -> impl IntoView {
    let activity = step.activity.get_value();
    let granted = activity.doi.filter(|doi| doi.status != PidStatus::Reserved);
    let earlier = activity.draft.grant.filter(|grant| {
        granted.is_none() && activity.doi_offers.iter().any(|offer| offer.agency == grant.agency)
    });
    let agency = RwSignal::new(earlier.as_ref().map(|grant| grant.agency));
    let suffix = RwSignal::new(earlier.and_then(|grant| grant.suffix).unwrap_or_default());
    let typed = Bind::new(
        move || (agency.get(), suffix.get()),
        move |typed| {
            agency.set(typed.0);
            suffix.set(typed.1);
        },
    );
    let unsaved = Unsaved::new(&step.object("grant"), typed);
    let back =
        move || step.decide(Decide { decision: Decision::Return, ..Decide::default() }, || ());
    let offer = Memo::new(move |_| {
        step.activity
            .read_value()
            .doi_offers
            .iter()
            .find(|offer| Some(offer.agency) == agency.get())
            .cloned()
    });
    let next = move || {
        let grant = offer.get_untracked().map(|offer| Grant {
            agency: offer.agency,
            suffix: offer.takes_input.then(|| suffix.get_untracked()),
        });
        step.decide(Decide { grant, ..Decide::default() }, move || unsaved.forget());
    };
    let choice = move |own: Option<Agency>| {
        let name = own.map_or_else(
            || t("付与しない (Not Grant)", "Not Grant"),
            |agency| t(agency.label(), agency.label()),
        );
        view! { <CheckField radio="agency" label=name value=Bind::new(move || agency.get() == own, move |_| agency.set(own)) /> }
    };
    let agencies: Vec<Option<Agency>> = [None]
        .into_iter()
        .chain(activity.doi_offers.iter().map(|offer| Some(offer.agency)))
        .collect();
    let (withdrawing, is_live) = (
        RwSignal::new(false),
        granted.as_ref().is_some_and(|doi| doi.status == PidStatus::Registered),
    );
    let (path, revision) = (step.path("/doi-withdrawal"), Some(activity.revision));
    view! {
        <div class="narrow">
            <Form submit=step.submit on_submit=next bare=true>
                {unsaved.notice()}
                {match granted {
                    Some(doi) if doi.status == PidStatus::Deleted => view! { <p class="notice notice-warn">{label(messages::ITEM_WAS_WITHDRAWN.text)}</p> }.into_any(),
                    Some(doi) => view! { <p>{t("このアイテムのDOI", "This item's DOI")}</p><p class="doi-preview">{doi.url}</p> }.into_any(),
                    None => view! {
                        <FieldGroup label=t("付与するDOI", "The DOI to grant") pointer="/agency">{agencies.into_iter().map(choice).collect_view()}</FieldGroup>
                        {move || offer.get().map(|offer| untrack(|| preview(step, offer, suffix)))}
                    }.into_any(),
                }}
                <div class="actions">
                    <button class="button button-primary">{t("次へ", "Next")}</button>
                    <BackButton step on_back=back />
                    {is_live.then(|| view! {
                        <button type="button" class="button button-danger" on:click=move |_| withdrawing.set(true)>{t("DOIの取り下げ", "Withdraw DOI")}</button>
                    })}
                    <CancelButton step />
                </div>
            </Form>
            <WithdrawDialog open=withdrawing path revision on_done=Callback::new(move |()| step.load.reload()) />
        </div>
    }
}

/// The suffix's form is judged here at each key; only the server knows whether it is taken.
pub fn preview(step: Step, offer: DoiOffer, suffix: RwSignal<String>) -> AnyView {
    let DoiOffer { agency, takes_input, start, resolver } = offer.clone();
    let composed = Memo::new(move |_| offer.compose(&suffix.read()));
    let taken = RwSignal::new(None::<Finding>);
    Effect::new(move || {
        taken.set(None);
        let Ok(doi) = composed.get() else { return };
        let grant = Grant { agency, suffix: takes_input.then(|| suffix.get_untracked()) };
        let is_current = move || composed.try_get_untracked() == Some(Ok(doi.clone()));
        spawn_local(async move {
            TimeoutFuture::new(PAUSE_MS).await;
            if is_current()
                && let Ok(verdict) =
                    api::post(&step.path("/suffix-check"), &grant).send::<SuffixVerdict>().await
                && is_current()
            {
                taken.set(verdict.problem);
            }
        });
    });
    let verdict = move || match (composed.get(), taken.get()) {
        (Err(message), _) => view! { <p class="field-error">{label(message.text)}</p> }.into_any(),
        (_, Some(finding)) => {
            view! { <p class="field-error">{text(finding.message)}</p> }.into_any()
        }
        (Ok(doi), None) => {
            view! { <p class="doi-preview">{paths::resolver_url(&resolver, &doi)}</p> }.into_any()
        }
    };
    let hint = tf(format!("{start} に続く部分"), format!("What follows {start}"));
    view! {
        {takes_input.then(|| view! { <TextField label=t("サフィックス", "Suffix") pointer="/suffix" value=suffix hint required=true /> })}
        <div class="panel">
            <div role="status" id="doi-verdict">{verdict}</div>
            <p class="muted small">
                {t("DOIは承認と同時に確定します。その後は変更できず、アイテムの非公開や削除もできなくなります。",
                   "The DOI becomes final on approval. From then on it cannot be changed, and the item can be neither hidden nor deleted.")}
            </p>
        </div>
    }
    .into_any()
}
