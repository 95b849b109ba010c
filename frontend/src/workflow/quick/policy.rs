//! The journal's policy, beside the questions that it bears on.

use bunko_shared::quick::{JournalPolicy, VersionPolicy};
use bunko_shared::{Node, Text, display, paths};
use chrono::NaiveDate;
use leptos::prelude::*;

use super::steps::Quick;
use crate::i18n::{label, t, text};
use crate::state;
use crate::ui::Load;

#[derive(Clone, Copy)]
pub struct Policy {
    load: Load<Option<JournalPolicy>>,
    record: Memo<Node>,
}

impl Policy {
    pub fn of(quick: Quick) -> Self {
        let record = Memo::new(move |_| quick.record());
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

    pub fn panel(self) -> AnyView {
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
                    {t("この雑誌の方針は分かりません。出版社との契約を確かめてください。図書館も公開の前に確認します。",
                       "This journal's policy is not known here. Look at your agreement with the publisher. The library checks it too.")}
                </p>
            }.into_any(),
        }
        };
        content.into_any()
    }
}
