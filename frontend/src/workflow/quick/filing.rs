//! What the approver chooses for a deposit in three steps: its indexes and its DOI.

use bunko_shared::IndexId;
use bunko_shared::doi::{Agency, Grant};
use bunko_shared::indexes::IndexEntry;
use bunko_shared::quick::Part;
use bunko_shared::workflow::{Activity, Decide, Decision};
use leptos::prelude::*;

use crate::i18n::t;
use crate::ui::{Bind, CheckField, FieldGroup, Load, index_choices};
use crate::workflow::decisions::Step;
use crate::workflow::grant::preview;

#[derive(Clone, Copy)]
pub struct Filing {
    step: Step,
    indexes: RwSignal<Vec<IndexId>>,
    agency: RwSignal<Option<Agency>>,
    suffix: RwSignal<String>,
}

impl Filing {
    /// None for any other deposit, and for an approver who is not staff.
    pub fn of(step: Step) -> Option<Self> {
        let Activity { draft, can_file, .. } = step.activity.get_value();
        can_file.then(|| Self {
            step,
            indexes: RwSignal::new(draft.deposit.indexes),
            agency: RwSignal::new(draft.grant.as_ref().map(|grant| grant.agency)),
            suffix: RwSignal::new(draft.grant.and_then(|grant| grant.suffix).unwrap_or_default()),
        })
    }

    pub fn add_to(self, decide: &mut Decide) {
        let activity = self.step.activity.read_value();
        let offer = activity
            .doi_offers
            .iter()
            .find(|offer| Some(offer.agency) == self.agency.get_untracked());
        if decide.decision == Decision::Next {
            decide.indexes = Some(self.indexes.get_untracked());
            decide.grant = offer.map(|offer| Grant {
                agency: offer.agency,
                suffix: offer.takes_input.then(|| self.suffix.get_untracked()),
            });
        }
    }

    pub fn fields(self) -> AnyView {
        let Self { step, indexes, agency, suffix } = self;
        let activity = step.activity.get_value();
        let offers = StoredValue::new(activity.doi_offers);
        let choice = move |own: Option<Agency>| {
            let name = own.map_or_else(
                || t("付与しない", "No DOI"),
                |agency| t(agency.label(), agency.label()),
            );
            view! { <CheckField radio="agency" label=name value=Bind::new(move || agency.get() == own, move |_| agency.set(own)) /> }
        };
        let agencies = Vec::from_iter(
            [None].into_iter().chain(offers.read_value().iter().map(|offer| Some(offer.agency))),
        );
        let chosen =
            move || offers.get_value().into_iter().find(|offer| Some(offer.agency) == agency.get());
        let has_data = activity.draft.deposit.files.iter().any(|file| Part::Data.has(file));
        let tree = Load::<Vec<IndexEntry>>::new(|| "/indexes?upcoming=true".to_owned());
        view! {
            {has_data.then(|| view! {
                <p class="notice">{t(
                    "種別が「データ」のファイルは、承認すると別のアイテムになり、同じインデックスに入って論文と相互にリンクします。データだけを見送るには、「内容を修正する」でそのファイルを削除します。",
                    "On approval, the files of the type Dataset become an item of their own, in the same indexes and linked with the paper. To leave the data out, correct the deposit and remove them.",
                )}</p>
            })}
            <FieldGroup label=t("登録先のインデックス", "Indexes to file it in") pointer="/indexes" required=true class="values">
                {tree.view(move |tree| index_choices(tree, indexes.into()))}
            </FieldGroup>
            {(agencies.len() > 1).then(|| view! {
                <FieldGroup label=t("付与するDOI", "The DOI to grant") pointer="/agency"
                    hint=t("出版社の DOI とは別の、このリポジトリの DOI です", "The repository's own, apart from the publisher's")>
                    {agencies.into_iter().map(choice).collect_view()}
                </FieldGroup>
                {move || chosen().map(|offer| untrack(|| preview(step, offer, suffix)))}
            })}
        }
        .into_any()
    }
}
