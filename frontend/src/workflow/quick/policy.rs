//! The journal's policy, beside the questions that it bears on.

use bunko_shared::quick::{JournalPolicy, Manuscript, Part, Sharing, VersionPolicy};
use bunko_shared::{Finding, Node, Text, display, paths, record};
use chrono::NaiveDate;
use leptos::prelude::*;

use super::steps::{Quick, warnings};
use crate::i18n::{Words, label, t, text};
use crate::state;
use crate::ui::Load;
use crate::workflow::decisions::Step;

#[derive(Clone, Copy)]
pub struct Policy {
    load: Load<Option<JournalPolicy>>,
    record: Memo<Node>,
}

impl Policy {
    pub fn of(quick: Quick) -> Self {
        Self::new(Memo::new(move |_| quick.record()))
    }

    fn new(record: Memo<Node>) -> Self {
        let path = move || {
            let record = record.read();
            let issns = record.all("jpcoar:sourceIdentifier").iter().map(|id| id.text.as_str());
            format!(
                "/lookup/journal-policy?issn={}",
                paths::encode(&Vec::from_iter(issns).join(","))
            )
        };
        Self { load: Load::new(path), record }
    }

    fn is_funded(self) -> bool {
        self.record
            .read()
            .select("jpcoar:fundingReference/jpcoar:funderName")
            .iter()
            .any(|name| !name.text.is_empty())
    }

    pub fn get(self) -> Option<JournalPolicy> {
        self.load.data.get().flatten()
    }

    pub fn proposal(self) -> Option<VersionPolicy> {
        self.get()?.proposal(self.is_funded()).cloned()
    }

    pub fn embargo_end(self, version: &VersionPolicy) -> Option<NaiveDate> {
        version.embargo_end(display::issued(&self.record.read())?, self.is_funded())
    }

    pub fn verdict(self, version: &VersionPolicy) -> Text {
        let (ja, en) =
            match (version.allowed, version.months(self.is_funded()), self.embargo_end(version)) {
                (None, ..) => (
                    "登録できるかは不明です".to_owned(),
                    "Whether it may be deposited is unknown".to_owned(),
                ),
                (Some(false), ..) => {
                    ("登録は認められていません".to_owned(), "It may not be deposited".to_owned())
                }
                (_, None, _) => (
                    "登録できます。公開までの期間は不明です".to_owned(),
                    "It may be deposited. The embargo is unknown".to_owned(),
                ),
                (_, Some(0), _) => {
                    ("すぐに公開できます".to_owned(), "It may be open at once".to_owned())
                }
                (_, _, Some(day)) if day <= state::site().today => {
                    ("公開を待つ期間は過ぎています".to_owned(), "Its embargo has ended".to_owned())
                }
                (_, Some(months), day) => {
                    let day = Text::from_fn(|lang| {
                        day.map(|day| format!(" ({})", display::day(day, lang))).unwrap_or_default()
                    });
                    (
                        format!("出版の {months} か月後{}から公開できます", day.ja),
                        format!("It may be open {months} months after publication{}", day.en),
                    )
                }
            };
        Text { ja, en }
    }

    fn objections(self, version: Option<Manuscript>, sharing: &Sharing) -> Vec<Finding> {
        let (policy, record) = (self.get(), self.record.get());
        let own = policy.as_ref().zip(version).and_then(|(policy, version)| policy.of(version));
        let (issued, today) =
            (display::issued(&record).unwrap_or_default(), untrack(state::site).today);
        own.map(|own| own.objections(sharing, issued, self.is_funded(), today)).unwrap_or_default()
    }

    /// What in the depositor's answers goes against it. They may have the publisher's leave, so it
    /// stops nothing.
    pub fn warning(self, quick: Quick) -> AnyView {
        let objections = Memo::new(move |_| {
            let (answers, deposit) = (quick.answers.read(), quick.deposit.read());
            let file = deposit.files.iter().find(|file| Part::FullText.has(file));
            let corrected = file.and_then(|file| answers.correction_of(file));
            let corrected = corrected.map(|file| Sharing::of(file, untrack(state::site).today));
            self.objections(answers.version, corrected.as_ref().unwrap_or(&answers.text))
        });
        let warning = move || {
            let objections = Some(objections.get()).filter(|found| !found.is_empty())?;
            Some(view! {
                <div class="notice notice-warn">
                    {objections.into_iter().map(|found| view! { <p><strong>{text(found.message)}</strong></p> }).collect_view()}
                    <p>{t("出版社の許可を得ていなければ、版、公開の時期、ライセンスを見直してください。",
                          "Unless the publisher has given you leave, look again at the version, the opening and the licence.")}</p>
                </div>
            })
        };
        view! { <div role="status">{warning}</div> }.into_any()
    }

    /// `unknown` stands in for a policy that SCPJ does not give.
    pub fn panel(self, unknown: Words) -> AnyView {
        let row = move |version: VersionPolicy| {
            let terms =
                [&version.licence, &version.notes].into_iter().filter(|words| !words.is_empty());
            let terms = terms
                .map(|words| view! { <div class="muted small">{words.clone()}</div> })
                .collect_view();
            view! { <li><strong>{label(version.version.label())}</strong><div>{text(self.verdict(&version))}</div>{terms}</li> }
        };
        let content = move || {
            match (self.get(), self.load.problem.get()) {
            (Some(JournalPolicy { journal, url, versions }), _) => view! {
                <section class="panel quick-policy" aria-labelledby="policy">
                    <h2 id="policy">{t("雑誌の方針", "The journal's policy")}</h2>
                    <p>{journal}" "<span class="muted small">{t("(学協会著作権ポリシーデータベース SCPJ による)", "(from SCPJ, the database of Japanese societies' policies)")}</span></p>
                    <ul class="plain">{versions.into_iter().map(row).collect_view()}</ul>
                    {url.map(|url| view! { <p><a href=url target="_blank" rel="external noreferrer">{t("雑誌の規定を読む", "Read the journal's own terms")}</a></p> })}
                </section>
            }.into_any(),
            (None, problem) => view! {
                <p class="muted" hidden={problem.is_none() && self.load.data.read().is_none()}>
                    {problem.as_ref().map(|problem| view! { {text(problem.message.clone())}<br /> })}
                    {unknown}
                </p>
            }.into_any(),
        }
        };
        content.into_any()
    }
}

/// For the last step.
pub fn objections_to(quick: Quick) -> Option<AnyView> {
    (!quick.is_thesis()).then(|| Policy::of(quick).warning(quick))
}

/// The policy as the approver sees it, held against the files as they would be published.
#[derive(Clone, Copy)]
pub struct PolicyCheck {
    step: Step,
    policy: Policy,
}

impl PolicyCheck {
    /// None for a thesis, and for a deposit from the full form.
    pub fn of(step: Step) -> Option<Self> {
        let draft = step.activity.read_value().draft.clone();
        draft.quick.filter(|answers| !answers.thesis)?;
        let record = record::describe(&step.item_type.read_value(), &draft.deposit.metadata);
        Some(Self { step, policy: Policy::new(Memo::new(move |_| record.clone())) })
    }

    pub fn panel(self) -> AnyView {
        self.policy.panel(t(
            "この雑誌の方針は分かりません。承認の前に、出版社の規定を確かめてください。",
            "This journal's policy is not known here. Check the publisher's terms before you approve.",
        ))
    }

    pub fn warnings(self) -> AnyView {
        let draft = self.step.activity.read_value().draft.clone();
        let version = draft.quick.and_then(|answers| answers.version);
        let found = move || {
            let mut found = Vec::new();
            for file in draft.deposit.files.iter().filter(|file| Part::FullText.has(file)) {
                let sharing = Sharing::of(file, untrack(state::site).today);
                found.extend(self.policy.objections(version, &sharing));
            }
            found.dedup();
            warnings(found)
        };
        found.into_any()
    }
}
