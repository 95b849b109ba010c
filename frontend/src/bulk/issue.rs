//! `/admin/issue`: a journal's issue, from pasted rows and dropped PDFs to its table of contents.

use bunko_shared::Message;
use bunko_shared::bulk::{ImportOptions, ImportStage, ImportView, JournalIssue};
use bunko_shared::doi::Agency;
use bunko_shared::questions::Answers;
use leptos::prelude::*;
use serde::{Deserialize, Serialize};

use super::files::Chosen;
use super::{licences, option, progress};
use crate::api::{self, Answer};
use crate::i18n::t;
use crate::ui::{
    Bind, Form, Heading, IndexField, Load, Preview, SelectField, Submit, TextField, Unsaved,
    announce, bind,
};

const NO_ARTICLES: Message =
    Message::new("required", "論文の一覧を貼り付けてください", "Paste the list of articles");

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct Typed {
    issue: JournalIssue,
    articles: String,
}

/// What was answered in the last check still holds while it is the same issue.
async fn answers_for(issue: &JournalIssue, last_check: Option<i64>) -> Answer<Answers> {
    let Some(id) = last_check else { return Ok(Answers::default()) };
    let ImportView { options, .. } = api::get(&format!("/imports/{id}")).await?;
    let is_same = |last: JournalIssue| last.volume == issue.volume && last.number == issue.number;
    Ok(if options.issue.is_some_and(is_same) { options.answers } else { Answers::default() })
}

/// Gives the id of the import.
async fn check(
    Typed { issue, articles }: Typed,
    chosen: Chosen,
    last_check: Option<i64>,
) -> Answer<i64> {
    Submit::require_valid(Vec::from_iter(
        articles.trim().is_empty().then(|| NO_ARTICLES.at("/articles")),
    ))?;
    // Excel separates pasted cells with tabs, so text with no tab is one column, even if it has commas.
    let pasted = if articles.contains('\t') { articles } else { format!("sep=\t\n{articles}") };
    let answers = answers_for(&issue, last_check).await?;
    let options = ImportOptions { issue: Some(issue), answers, ..ImportOptions::default() };
    Ok(chosen.check(options, Some(pasted)).await?.id)
}

#[component]
pub fn IssueScreen() -> impl IntoView {
    let (issue, pasted) = (RwSignal::new(JournalIssue::default()), RwSignal::new(String::new()));
    let typed = move || Typed { issue: issue.get(), articles: pasted.get() };
    let restore = move |typed: Typed| {
        issue.set(typed.issue);
        pasted.set(typed.articles);
    };
    let (unsaved, chosen) = (Unsaved::new("issue", Bind::new(typed, restore)), Chosen::new());
    let last_check = StoredValue::new(None);
    let checked = Preview::new(
        move || (typed(), chosen.edition()),
        move |(typed, _)| check(typed, chosen, last_check.get_value()),
    );
    // What was published is not offered again. Once it is corrected, all of it is unsaved work.
    let on_published = move || unsaved.forget();
    Effect::watch(typed, move |_, _, _: Option<()>| unsaved.saved(&Typed::default()), false);
    let import = Memo::new(move |_| checked.get());
    let result = move || {
        let shown = RwSignal::new(import.get()?);
        let on_answered = Callback::new(move |id| shown.set(id));
        Some(move || {
            let id = shown.get();
            last_check.set_value(Some(id));
            untrack(|| progress::import(id, on_answered, on_published))
        })
    };
    let agency = Bind::new(
        move || issue.read().agency.map_or("", Agency::id).to_owned(),
        move |id: String| issue.write().agency = Agency::from_id(&id),
    );
    let agencies = [Agency::Jalc, Agency::Crossref]
        .map(|agency| option(agency.id(), agency.label(), agency.label()));
    let agencies: Vec<_> = [option("", "付与しない", "None")].into_iter().chain(agencies).collect();
    view! {
        <Heading title=t("号の一括公開", "Publish an issue") />
        {last_issues(issue)}
        {unsaved.notice()}
        <Form submit=checked.submit on_submit=move || checked.request()>
            <div class="issue-fields">
                <TextField label=t("誌名", "Journal") pointer="/options/issue/journal/ja" value=bind!(issue, journal.ja) required=true />
                <TextField label=t("誌名 (英)", "Journal (English)") pointer="/options/issue/journal/en" value=bind!(issue, journal.en) />
                <TextField label=t("出版者", "Publisher") pointer="/options/issue/publisher" value=bind!(issue, publisher) />
                <TextField label=t("ISSN", "ISSN") pointer="/options/issue/issn" value=bind!(issue, issn) />
                <TextField label=t("巻", "Volume") pointer="/options/issue/volume" value=bind!(issue, volume) />
                <TextField label=t("号", "Issue") pointer="/options/issue/number" value=bind!(issue, number) />
                <TextField label=t("発行日", "Date issued") pointer="/options/issue/issued" value=bind!(issue, issued) required=true
                    hint=t("2026-03-31 または 2026-03", "Like 2026-03-31 or 2026-03") />
                <IndexField label=t("雑誌のインデックス", "The journal's index") pointer="/options/issue/parent" value=bind!(issue, parent.0) required=true
                    hint=t("この下に号のインデックスを作ります", "The issue gets an index below it") />
                <SelectField label=t("DOI", "DOI") pointer="/options/issue/agency" value=agency options=agencies />
                <SelectField label=t("ライセンス", "Licence") pointer="/options/issue/licence" value=bind!(issue, licence) options=licences() />
            </div>
            <TextField label=t("論文の一覧", "Articles") pointer="/articles" value=pasted kind="textarea" required=true
                hint=t("Excel からコピーして貼り付けます。列は タイトル、著者、開始ページ、終了ページ、ファイル の順です。テンプレートの見出し行を付ければ、他の列も使えます",
                    "Copy them from Excel, in the order Title, Authors, Start page, End page, Files. With the template's headings on top, any of its columns will do") />
            {chosen.field(t("本文の PDF", "The PDFs"), t("一覧に書いた名前のファイルを、まとめて選べます", "Choose all the files that the list names at once"))}
            <button class="button" class:button-primary=move || import.read().is_none()>{t("目次を確認する", "Check the contents")}</button>
        </Form>
        {result}
    }
}

/// A button for the last issue of each journal.
fn last_issues(issue: RwSignal<JournalIssue>) -> AnyView {
    Load::<Vec<ImportView>>::new(|| "/imports".to_owned()).view(move |imports| {
        let mut journals = Vec::new();
        let published = imports.into_iter().filter(|import| import.stage == ImportStage::Done);
        let buttons = published.filter_map(|ImportView { name, options, .. }| {
            let last = options.issue.filter(|last| !journals.contains(&last.parent))?;
            journals.push(last.parent);
            let copy = move |_| {
                issue.set(next_after(last.clone()));
                announce("前の号からコピーしました。巻号と発行日を確かめてください", "Copied from the last issue. Check the numbers and enter the date");
            };
            Some(view! { <button type="button" class="button button-small" on:click=copy>{t("前の号からコピー: ", "Copy from ")}{name}</button> })
        });
        view! { <p class="row">{buttons.collect_view()}</p> }
    })
}

fn next_after(mut issue: JournalIssue) -> JournalIssue {
    let counted = if issue.number.is_empty() { &mut issue.volume } else { &mut issue.number };
    *counted = counted
        .parse::<u32>()
        .map(|number| number.saturating_add(1).to_string())
        .unwrap_or_default();
    JournalIssue { issued: String::new(), ..issue }
}
