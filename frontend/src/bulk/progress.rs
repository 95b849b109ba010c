//! An import as it is checked and then run.

use std::time::Duration;

use bunko_shared::bulk::{ImportSource, ImportStage, ImportView, RowOutcome, RowReport};
use bunko_shared::paging::Page;
use leptos::prelude::*;

use super::{questions, rows};
use crate::api;
use crate::i18n::{lang, t, text, tf};
use crate::ui::{Form, Load, Pager, Submit, focus_soon, query_value};

const POLL: Duration = Duration::from_millis(500);

/// `on_answered` gets the id of the check that takes its place once its questions are answered.
/// `on_imported` is called once every row is in.
pub fn import(id: i64, on_answered: Callback<i64>, on_imported: impl Fn() + 'static) -> AnyView {
    let import = Load::<ImportView>::new(move || format!("/imports/{id}"));
    let is_busy = |view: &ImportView| {
        matches!(view.stage, ImportStage::Checking | ImportStage::Running) && view.failure.is_none()
    };
    if let Ok(timer) = set_interval_with_handle(
        move || {
            if import.data.with_untracked(|view| view.as_ref().is_some_and(is_busy)) {
                import.reload();
            }
        },
        POLL,
    ) {
        on_cleanup(move || timer.clear());
    }
    let stage = Memo::new(move |_| import.data.with(|view| view.as_ref().map(|view| view.stage)));
    let heading = move || match stage.get() {
        None | Some(ImportStage::Checking) => t("確認しています", "Checking"),
        Some(ImportStage::Checked) => {
            t("確認の結果 (まだ何も変更していません)", "Checked. Nothing has changed yet")
        }
        Some(ImportStage::Running) => t("取り込んでいます", "Importing"),
        Some(ImportStage::Done) => t("完了しました", "Done"),
    };
    Effect::new(move || stage.with(|_| focus_soon("#import-stage")));
    Effect::new(move || {
        let is_whole =
            |view: &ImportView| view.stage == ImportStage::Done && view.counts.wrong == 0;
        if import.data.with(|view| view.as_ref().is_some_and(is_whole)) {
            untrack(&on_imported);
        }
    });
    let body = import.view(move |view| match is_busy(&view) {
        true => view! {
            <progress aria-label=t("進み具合", "Progress") max=view.total.max(1) value=view.done />
            <p class="muted">{t("この画面を閉じても処理は続きます。", "It goes on if you leave this page.")}</p>
        }
        .into_any(),
        false => questions::above(result(view.clone(), import), &view, on_answered),
    });
    view! { <section class="import-result"><h2 id="import-stage" tabindex="-1">{heading}</h2>{body}</section> }.into_any()
}

fn result(view: ImportView, import: Load<ImportView>) -> AnyView {
    let ImportView { id, counts, stage, .. } = view;
    let (is_issue, good, submit) =
        (view.options.issue.is_some(), counts.new + counts.changed, Submit::new());
    let run = move || {
        submit.run(async move {
            import.set(api::post(&format!("/imports/{id}/run"), &()).send().await?);
            Ok(())
        });
    };
    let holds_more = view.sources.iter().any(|source| {
        source.rows == 0
            || !["weko_table", "simple_sheet", "jpcoar_xml", "ro_crate"].contains(&&*source.kind)
    });
    let action = match good {
        _ if view.failure.is_some() => Some(t("続きから再開する", "Go on from where it stopped")),
        _ if stage != ImportStage::Checked => None,
        0 => holds_more.then(|| t("取り込む", "Import")),
        _ if is_issue => Some(tf(format!("{good} 件を公開する"), format!("Publish {good}"))),
        _ => Some(tf(format!("{good} 件を取り込む"), format!("Import {good}"))),
    };
    let grants_dois = view.options.issue.as_ref().is_some_and(|issue| issue.agency.is_some());
    let source = |ImportSource { file, encoding, rows, .. }| {
        encoding.map(|encoding| view! { <li>{tf(format!("{file}: {rows} 行 ({encoding})"), format!("{file}: {rows} {} ({encoding})", if rows == 1 { "row" } else { "rows" }))}</li> })
    };
    // An issue's contents are read before it is published, so they come before the button.
    let reports = move || reports(id, is_issue, stage == ImportStage::Done);
    let wrong_rows = move || format!("/api/v1/imports/{id}/wrong-rows?lang={}", lang().code());
    view! {
        {view.failure.map(|failure| view! { <p class="notice notice-warn" role="alert">{text(failure.message)}</p> })}
        <ul class="plain small muted">{(!is_issue).then(|| view.sources.into_iter().map(source).collect_view())}</ul>
        {rows::counts(counts)}
        {is_issue.then(reports)}
        <Form submit on_submit=run>
            {(action.is_some() && counts.wrong > 0).then(|| view! { <p>{t("エラーのある行は取り込まれません。直してから同じ表をもう一度読み込んでも、重複はしません。",
                "Wrong rows are left out. Fix them and load the same table again: nothing will be added twice.")}</p> })}
            {(action.is_some() && grants_dois).then(|| view! { <p>{t("DOI を付けて公開した論文は、非公開にも削除にもできません。",
                "Once published with a DOI, an article cannot be hidden or deleted.")}</p> })}
            <div class="actions">
                {action.map(|words| view! { <button class="button button-primary">{words}</button> })}
                {view.batch.filter(|_| good > 0).map(crate::history::undo_link)}
                {(counts.wrong > 0 && !is_issue).then(|| view! {
                    <a href=wrong_rows rel="external">{t("エラーの行をダウンロード (XLSX)", "Download the wrong rows (XLSX)")}</a>
                })}
            </div>
        </Form>
        {(!is_issue).then(reports)}
    }
    .into_any()
}

/// An issue's rows are its table of contents.
fn reports(id: i64, is_issue: bool, are_stored: bool) -> AnyView {
    let (page, size) = (query_value("page"), if is_issue { 1000 } else { 100 });
    let reports = Load::<Page<RowReport>>::new(move || {
        format!("/imports/{id}/rows?size={size}&page={}", page.get().parse().unwrap_or(1))
    });
    reports.view(move |Page { total, page, size, hits }| {
        let number: fn(&RowReport) -> String =
            |row| row.row.map(|row| row.to_string()).unwrap_or_default();
        let (mut contents, others): (Vec<_>, Vec<_>) = hits.into_iter().partition(|row| {
            is_issue && !matches!(row.outcome, RowOutcome::Wrong | RowOutcome::Noted)
        });
        contents.sort_by_key(|row| row.start_page.parse::<u64>().ok());
        view! {
            {rows::table(others, are_stored, t("行", "Row"), number)}
            {(!contents.is_empty()).then(|| view! { <h3>{t("目次", "Contents")}</h3> })}
            {rows::table(contents, are_stored, t("ページ", "Page"), rows::pages)}
            <Pager total page size />
        }
    })
}
