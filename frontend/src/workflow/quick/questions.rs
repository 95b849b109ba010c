//! The second step. A proposal stands beside its question, and never answers it.

use bunko_shared::quick::{Answers, Manuscript, Openness, Part, Sharing};
use bunko_shared::{Label, Text};
use chrono::NaiveDate;
use leptos::prelude::*;

use super::files::place;
use super::policy::Policy;
use super::steps::Quick;
use crate::i18n::{Words, label, lang, t, text};
use crate::state;
use crate::ui::{Bind, CheckField, DateField, FieldGroup, TextField, bind};

const FUNDING: &str = "jpcoar:fundingReference";
const CC0: &str = "CC0-1.0";

#[rustfmt::skip]
const LICENCES: [(&str, Label); 8] = [
    ("CC-BY-4.0", Label::new("CC BY: 出典を示せば、誰でも自由に使える", "CC BY: anyone may use it, with credit")),
    ("CC-BY-SA-4.0", Label::new("CC BY-SA: 改変したものも同じ条件で公開する", "CC BY-SA: adaptations must be shared alike")),
    ("CC-BY-ND-4.0", Label::new("CC BY-ND: 改変は認めない", "CC BY-ND: no adaptations")),
    ("CC-BY-NC-4.0", Label::new("CC BY-NC: 営利目的には使えない", "CC BY-NC: no commercial use")),
    ("CC-BY-NC-SA-4.0", Label::new("CC BY-NC-SA: 営利目的は不可、改変は同じ条件で", "CC BY-NC-SA: no commercial use, and share alike")),
    ("CC-BY-NC-ND-4.0", Label::new("CC BY-NC-ND: 営利目的も改変も認めない", "CC BY-NC-ND: no commercial use, and no adaptations")),
    (CC0, Label::new("CC0: 権利を主張しない", "CC0: no rights reserved")),
    ("", Label::new("付けない: 読めるが、再利用には許可が要る", "None: it can be read, but reuse needs permission")),
];

pub fn licence_name(licence: &str) -> Words {
    let known = LICENCES.iter().find(|(id, _)| *id == licence);
    known.map_or_else(|| text(Text::new(licence, licence)), |(_, name)| label(*name))
}

pub fn questions(quick: Quick) -> AnyView {
    let Quick { deposit, answers, .. } = quick;
    let policy = (!quick.is_thesis()).then(|| Policy::of(quick));
    let chosen = move || policy?.get()?.of(answers.read().version?).cloned();
    let advice = Memo::new(move |_| Some(policy?.verdict(&chosen()?)));
    let proposed_day = Memo::new(move |_| {
        let allowed = chosen().filter(|version| version.allowed == Some(true))?;
        policy?.embargo_end(&allowed).filter(|day| *day > state::site().today)
    });
    let has = move |part: Part| deposit.read().files.iter().any(|file| part.has(file));
    let has_data = Memo::new(move |_| has(Part::Data));
    let (own, data) = (bind!(answers, text), bind!(answers, data));
    let when = match quick.is_thesis() {
        true => t("全文は、いつ公開できますか", "When may the full text be open?"),
        false => t("いつ公開できますか", "When may it be open?"),
    };
    let unknown = t(
        "この雑誌の方針は分かりません。出版社との契約を確かめてください。図書館も公開の前に確認します。",
        "This journal's policy is not known here. Look at your agreement with the publisher. The library checks it too.",
    );
    let which = match quick.is_thesis() {
        true => t(
            "公開するファイルに、どのライセンスを付けますか",
            "Which licence do the open files have?",
        ),
        false => t("どのライセンスを付けますか", "Which licence does it have?"),
    };
    let about_data = move || {
        has_data.get().then(|| untrack(|| view! {
        <TextField label=t("データの題名", "The data's title") pointer="/quick/data_title" value=bind!(answers, data_title)
            hint=t("空欄なら、論文の題名から付けます", "Left empty, it is named after the paper") />
        {openness(Part::Data, t("データは、いつ公開できますか", "When may the data be open?"), data, Signal::stored(None), Signal::stored(None))}
        {licence(quick, Part::Data, t("データのライセンスはどれですか", "Which licence does the data have?"), data)}
    }))
    };
    view! {
        {policy.map(|policy| (policy.panel(unknown), version(answers, policy)))}
        {quick.is_thesis().then(|| view! { <p class="notice">{t("要旨、審査結果の要旨、要約は、図書館の確認が済むとすぐに公開されます。", "The abstract, the examiners' report and the summary are open as soon as the library has checked them.")}</p> })}
        {untrack(|| has(Part::FullText)).then(|| openness(Part::FullText, when, own, advice.into(), proposed_day.into()))}
        {policy.map(|policy| policy.warning(quick))}
        {licence(quick, Part::FullText, which, own)}
        {grants(quick)}
        {place(quick, Part::Data, t("根拠となるデータはありますか", "Is there data behind it?"), Some(t(
            "あれば追加してください。データは独立したページで公開され、論文と相互にリンクします。なければ、そのまま進みます。",
            "If so, add it. It gets a page of its own, linked with the paper. If not, just go on.",
        )))}
        {about_data}
    }
    .into_any()
}

fn version(answers: RwSignal<Answers>, policy: Policy) -> AnyView {
    let choice = move |own: Manuscript| {
        let name = Signal::derive(move || {
            let is_proposed = policy.proposal().is_some_and(|proposal| proposal.version == own);
            let mark =
                lang().pick(" ← 雑誌の方針からのおすすめ", " ← proposed by the journal's policy");
            format!("{}{}", own.label().get(lang()), if is_proposed { mark } else { "" })
        });
        let value = Bind::new(
            move || answers.read().version == Some(own),
            move |_| answers.write().version = Some(own),
        );
        view! { <CheckField radio="version" label=name value /> }
    };
    view! {
        <FieldGroup label=t("このファイルは、どの版ですか", "Which version is this file?") pointer="/quick/version" required=true>
            {Manuscript::ALL.map(choice)}
        </FieldGroup>
    }
    .into_any()
}

fn pointer(part: Part, member: &str) -> String {
    format!("/quick/{}/{member}", if part == Part::Data { "data" } else { "text" })
}

fn openness(
    part: Part,
    question: Words,
    sharing: Bind<Sharing>,
    advice: Signal<Option<Text>>,
    proposed_day: Signal<Option<NaiveDate>>,
) -> AnyView {
    let group = if part == Part::Data { "data-open" } else { "open" };
    let choice = move |own: Openness| {
        let choose = move |_| {
            let before = sharing.get.get_untracked();
            let opens_on =
                before.opens_on.or(proposed_day.get_untracked()).filter(|_| own == Openness::Later);
            sharing.set.run(Sharing { open: Some(own), opens_on, ..before });
        };
        view! { <CheckField radio=group label=label(own.label()) value=Bind::new(move || sharing.get.read().open == Some(own), choose) /> }
    };
    let day = Bind::new(
        move || sharing.get.read().opens_on,
        move |opens_on| sharing.set.run(Sharing { opens_on, ..sharing.get.get_untracked() }),
    );
    // A day that was proposed for one version must not stay on for another.
    Effect::new(move |earlier: Option<Option<NaiveDate>>| {
        let (proposed, now) = (proposed_day.get(), sharing.get.get_untracked());
        if earlier.is_some_and(|earlier| earlier == now.opens_on)
            && now.open == Some(Openness::Later)
        {
            day.set.run(proposed);
        }
        proposed
    });
    let is_later = Memo::new(move |_| sharing.get.read().open == Some(Openness::Later));
    view! {
        <FieldGroup label=question pointer=pointer(part, "open") required=true>
            <div role="status">{move || advice.get().map(|advice| view! { <p class="hint">{t("この版についての雑誌の方針: ", "The journal's policy for this version: ")}{text(advice)}</p> })}</div>
            {Openness::ALL.map(choice)}
        </FieldGroup>
        <Show when=move || is_later.get()>
            <DateField label=t("公開を始める日", "The day on which it opens") pointer=pointer(part, "opens_on") value=day />
        </Show>
    }
    .into_any()
}

/// Asked only of what will be open. What was said before a file was closed is asked afresh.
fn licence(quick: Quick, part: Part, question: Words, sharing: Bind<Sharing>) -> AnyView {
    let is_needed = Memo::new(move |_| quick.answers.read().needs_licence(part));
    Effect::new(move |was_needed: Option<bool>| {
        let is_needed = is_needed.get();
        if was_needed.is_some_and(|was_needed| was_needed != is_needed) {
            sharing.set.run(Sharing { licence: None, ..sharing.get.get_untracked() });
        }
        is_needed
    });
    (move || is_needed.get().then(|| untrack(|| licences(part, question, sharing)))).into_any()
}

fn licences(part: Part, question: Words, sharing: Bind<Sharing>) -> AnyView {
    let group = if part == Part::Data { "data-licence" } else { "licence" };
    let offered = LICENCES.iter().map(|(id, _)| *id).filter(|id| part == Part::Data || *id != CC0);
    let mut ids = Vec::from_iter(offered.map(str::to_owned));
    // The library may have corrected it to one that is not offered here.
    ids.extend(sharing.get.get_untracked().licence.filter(|own| !ids.contains(own)));
    let choice = move |id: String| {
        let (name, own) = (licence_name(&id), id.clone());
        let choose = move |_| {
            sharing.set.run(Sharing { licence: Some(id.clone()), ..sharing.get.get_untracked() })
        };
        view! { <CheckField radio=group label=name value=Bind::new(move || sharing.get.read().licence.as_ref() == Some(&own), choose) /> }
    };
    view! {
        <FieldGroup label=question pointer=pointer(part, "licence") required=true
            hint=t("読む人に、どこまでの再利用を認めるかを決めます。出版社や助成機関が指定していれば、それを選びます。", "It says how far readers may reuse it. If your publisher or funder names one, choose that.")>
            {ids.into_iter().map(choice).collect_view()}
        </FieldGroup>
    }
    .into_any()
}

/// Each as its funder and its number.
pub fn grant_lines(quick: Quick) -> Vec<String> {
    let line = |grant: &bunko_shared::Node| {
        let parts = ["jpcoar:funderName", "jpcoar:awardNumber"].map(|part| grant.text_of(part));
        Vec::from_iter(parts.into_iter().flatten()).join(" ")
    };
    quick.record().all(FUNDING).iter().map(line).filter(|line| !line.is_empty()).collect()
}

fn grants(quick: Quick) -> Option<AnyView> {
    quick.step.item_type.read_value().field_for(FUNDING)?;
    let lines =
        move || grant_lines(quick).into_iter().map(|line| view! { <li>{line}</li> }).collect_view();
    let grants = view! {
        <FieldGroup label=t("どの助成金による研究ですか", "Which grant paid for it?") pointer="/quick/grants"
            hint=t("助成を受けていなければ、そのまま進みます。", "If there was none, just go on.")>
            <ul>{lines}</ul>
            <details>
                <summary>{t("助成金を追加する・直す", "Add or correct a grant")}</summary>
                {quick.fields(|field| field.feeds(FUNDING))}
            </details>
        </FieldGroup>
    };
    Some(grants.into_any())
}
