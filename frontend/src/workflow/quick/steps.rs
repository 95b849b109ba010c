//! What the three steps share.

use bunko_shared::authors::CREATOR;
use bunko_shared::item_types::{Field, ItemType};
use bunko_shared::items::Deposit;
use bunko_shared::quick::Answers;
use bunko_shared::{Finding, Label, Node, record};
use leptos::prelude::*;

use crate::deposit::MetadataForm;
use crate::i18n::{label, t, text};
use crate::ui::Heading;
use crate::workflow::decisions::Step;

pub const SETTINGS: &str = "/settings/deposit";
pub const DEGREE_DETAILS: [&str; 4] =
    ["dcndl:dissertationNumber", "dcndl:degreeName", "dcndl:dateGranted", "jpcoar:degreeGrantor"];
const NAMES: [Label; 3] = [
    Label::new("原稿", "Your work"),
    Label::new("いくつかの質問", "A few questions"),
    Label::new("確認と提出", "Read over and submit"),
];

#[derive(Clone, Copy)]
pub struct Quick {
    pub step: Step,
    pub deposit: RwSignal<Deposit>,
    pub answers: RwSignal<Answers>,
    /// How many files are on their way.
    pub uploading: RwSignal<usize>,
}

impl Quick {
    pub fn is_thesis(self) -> bool {
        self.answers.read_untracked().thesis
    }

    pub fn record(self) -> Node {
        record::describe(&self.step.item_type.read_value(), &self.deposit.read().metadata)
    }

    /// The full form's inputs, for some of its fields.
    pub fn fields(self, is_shown: impl Fn(&Field) -> bool) -> AnyView {
        let mut item_type: ItemType = self.step.item_type.get_value();
        item_type.fields.retain(is_shown);
        for field in &mut item_type.fields {
            field.folded = false;
            field.required |= self.is_thesis() && field.feeds(CREATOR);
        }
        view! { <MetadataForm item_type deposit=self.deposit /> }.into_any()
    }
}

/// `current` counts from 0.
pub fn heading(current: usize) -> AnyView {
    let entry = |(position, name): (usize, Label)| {
        view! {
            <li class:step-done={position < current} aria-current=(position == current).then_some("step")>{position + 1}". "{label(name)}</li>
        }
    };
    view! {
        <ol class="steps" aria-label=t("手順", "Steps")>{NAMES.into_iter().enumerate().map(entry).collect_view()}</ol>
        <Heading title=label(NAMES[current]) />
    }
    .into_any()
}

pub fn warnings(findings: Vec<Finding>) -> AnyView {
    let warning =
        |finding: Finding| view! { <p class="notice notice-warn">{text(finding.message)}</p> };
    findings.into_iter().map(warning).collect_view().into_any()
}
