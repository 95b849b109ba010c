//! `/admin/issue`: a journal's issue, from pasted rows and dropped PDFs to its table of contents.

use bunko_shared::bulk::{ImportOptions, ImportStage, ImportView, JournalIssue};
use bunko_shared::doi::Agency;
use bunko_shared::{IndexId, Message};
use leptos::prelude::*;

use super::files::Chosen;
use super::{index_options, licences, option, progress};
use crate::i18n::t;
use crate::ui::{Bind, Form, Heading, Load, SelectField, Submit, TextField, announce, bind};

const NO_ARTICLES: Message =
    Message::new("required", "論文の一覧を貼り付けてください", "Paste the list of articles");

#[component]
pub fn IssueScreen() -> impl IntoView {
    let (issue, pasted) = (RwSignal::new(JournalIssue::default()), RwSignal::new(String::new()));
    let (chosen, submit, checked) = (Chosen::new(), Submit::new(), RwSignal::new(None::<i64>));
    // What was checked no longer stands once anything is changed.
    let inputs = Memo::new(move |_| (issue.get(), pasted.get(), chosen.names()));
    Effect::new(move || inputs.with(|_| checked.set(None)));
    let check = move || {
        submit.run(async move {
            let (issue, pasted, _) = inputs.get_untracked();
            Submit::require_valid(
                pasted.trim().is_empty().then(|| NO_ARTICLES.at("/articles")).into_iter().collect(),
            )?;
            // Excel parts cells with tabs, so text with none is one column, whatever commas it has.
            let pasted = if pasted.contains('\t') { pasted } else { format!("sep=\t\n{pasted}") };
            let options = ImportOptions { issue: Some(issue), ..ImportOptions::default() };
            checked.try_set(Some(chosen.check(options, Some(pasted)).await?.id));
            Ok(())
        });
    };
    let parent = Bind::new(
        move || issue.read().parent.to_string(),
        move |id: String| issue.write().parent = IndexId(id.parse().unwrap_or(0)),
    );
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
        <Form submit on_submit=check>
            <div class="issue-fields">
                <TextField label=t("誌名", "Journal") pointer="/options/issue/journal/ja" value=bind!(issue, journal.ja) required=true />
                <TextField label=t("誌名 (英)", "Journal (English)") pointer="/options/issue/journal/en" value=bind!(issue, journal.en) />
                <TextField label=t("出版者", "Publisher") pointer="/options/issue/publisher" value=bind!(issue, publisher) />
                <TextField label=t("ISSN", "ISSN") pointer="/options/issue/issn" value=bind!(issue, issn) />
                <TextField label=t("巻", "Volume") pointer="/options/issue/volume" value=bind!(issue, volume) />
                <TextField label=t("号", "Issue") pointer="/options/issue/number" value=bind!(issue, number) />
                <TextField label=t("発行日", "Date issued") pointer="/options/issue/issued" value=bind!(issue, issued) required=true
                    hint=t("2026-03-31 または 2026-03", "Like 2026-03-31 or 2026-03") />
                <SelectField label=t("雑誌のインデックス", "The journal's index") pointer="/options/issue/parent" value=parent required=true
                    hint=t("この下に号のインデックスを作ります", "The issue gets an index below it") options=index_options("選んでください", "Choose one") />
                <SelectField label=t("DOI", "DOI") pointer="/options/issue/agency" value=agency options=agencies />
                <SelectField label=t("ライセンス", "Licence") pointer="/options/issue/licence" value=bind!(issue, licence) options=licences() />
            </div>
            <TextField label=t("論文の一覧", "Articles") pointer="/articles" value=pasted kind="textarea" required=true
                hint=t("Excel からコピーして貼り付けます。列は タイトル、著者、開始ページ、終了ページ、ファイル の順です。テンプレートの見出し行を付ければ、他の列も使えます",
                    "Copy them from Excel, in the order Title, Authors, Start page, End page, Files. With the template's headings on top, any of its columns will do") />
            {chosen.field(t("本文の PDF", "The PDFs"), t("一覧に書いた名前のファイルを、まとめて選べます", "Choose all the files that the list names at once"))}
            <button class="button" class:button-primary=move || checked.read().is_none()>{t("目次を確認する", "Check the contents")}</button>
        </Form>
        {move || checked.get().map(|id| untrack(|| progress::import(id, Callback::new(move |id| checked.set(Some(id))))))}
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
