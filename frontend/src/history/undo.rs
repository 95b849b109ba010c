//! Previewing an undo and running it.

use bunko_shared::history::{UndoOutcome, UndoReport, UndoRequest, UndoRow};
use bunko_shared::{Finding, IndexId, paths};
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;

use super::batch_path;
use crate::api::{self, Answer};
use crate::i18n::{t, text, tf};
use crate::items::differences;
use crate::ui::{ErrorSummary, Preview, announce, focus_soon};

/// With no token, it is a preview.
async fn send(batch: i64, previewed: Option<String>) -> Answer<UndoReport> {
    let request = UndoRequest { preview: previewed.is_none(), previewed };
    api::post(&format!("/batches/{batch}/undo"), &request).send().await
}

pub fn form(batch: i64) -> AnyView {
    let preview = Preview::new(move || batch, |batch| send(batch, None));
    let (submit, navigate) = (preview.submit, StoredValue::new_local(use_navigate()));
    let apply = move |_| {
        let navigate = navigate.get_value();
        preview.apply(move |batch, shown| async move {
            let done = send(batch, shown.token).await?;
            announce("取り消しました", "The batch is undone");
            navigate(&batch_path(done.batch.unwrap_or(batch)), Default::default());
            Ok(())
        });
    };
    let shown = move |foreseen: UndoReport| {
        if submit.problem.read_untracked().is_none() {
            focus_soon("#undo-preview");
        }
        let count = foreseen.undone;
        view! {
            <h3 id="undo-preview" tabindex="-1">{t("プレビュー (まだ何も変更していません)", "Preview. Nothing has changed yet")}</h3>
            {(count > 0).then(|| view! {
                <p><button type="button" class="button button-primary" on:click=apply>{tf(format!("{count} 件を元に戻す"), format!("Undo {count}"))}</button></p>
            })}
            {report(foreseen, true)}
        }
    };
    view! {
        <ErrorSummary submit />
        <p>
            <button type="button" class="button" on:click=move |_| preview.request()>{t("何が戻るかを確認", "Preview the undo")}</button>
            {move || submit.busy.get().then(|| view! { <progress aria-label=t("処理中", "Working") /> })}
        </p>
        {move || preview.get().map(shown)}
    }
    .into_any()
}

pub fn report(report: UndoReport, is_preview: bool) -> AnyView {
    let UndoReport { undone, clashed, opened, clashes, rows, .. } = report;
    let summary = match (is_preview, undone) {
        (true, 0) => t("元に戻せるものはありません。", "There is nothing to undo."),
        (true, _) => {
            tf(format!("{undone} 件が元に戻ります。"), format!("{undone} will be undone."))
        }
        (false, _) => tf(format!("{undone} 件を元に戻しました。"), format!("{undone} undone.")),
    };
    let is_cut = (rows.len() + clashes.len()) < undone as usize || clashes.len() < clashed as usize;
    view! {
        <p>{summary}</p>
        {(is_preview && opened > 0).then(|| view! { <p class="notice notice-warn">{tf(
            format!("{opened} 件のアイテムやインデックスがゲストに見えるようになります。"),
            format!("Guests will come to see {opened} items and indexes."),
        )}</p> })}
        {(clashed > 0).then(|| view! {
            <p class="notice notice-warn">{tf(
                format!("次の {clashed} 件には、元に戻らない部分があります。"),
                format!("In these {clashed}, something is not undone."),
            )}</p>
            <ol class="results">{clashes.into_iter().map(row).collect_view()}</ol>
        })}
        <ol class="results">{rows.into_iter().map(row).collect_view()}</ol>
        {is_cut.then(|| view! { <p class="muted">{t("一覧は先頭の一部だけです。", "Only the first ones are listed.")}</p> })}
    }
    .into_any()
}

fn row(row: UndoRow) -> AnyView {
    let (kind, id) = row.subject.split_once(':').unwrap_or_default();
    let (kind, path) = match kind {
        "item" => (t("アイテム", "Item"), format!("/records/{id}")),
        "index" => {
            (t("インデックス", "Index"), paths::index(IndexId(id.parse().unwrap_or_default())))
        }
        "page" => (t("ページ", "Page"), format!("/admin/pages?edit={id}")),
        "news" => (t("お知らせ", "News entry"), format!("/admin/news?edit={id}")),
        "batch" => (t("一括操作", "Batch"), batch_path(id.parse().unwrap_or_default())),
        _ => (t("著者", "Author"), format!("/authors/{id}")),
    };
    let (class, outcome) = match row.outcome {
        UndoOutcome::Reverted => ("badge badge-ok", t("元に戻す", "Reverted")),
        UndoOutcome::Restored => ("badge badge-ok", t("復元", "Restored")),
        UndoOutcome::Removed => ("badge badge-bad", t("削除", "Deleted")),
        UndoOutcome::Kept => ("badge", t("そのまま", "Kept")),
    };
    // What comes or goes has no page on one side of the undo.
    let name = match row.outcome {
        UndoOutcome::Restored | UndoOutcome::Removed => text(row.name).into_any(),
        _ => view! { <a href=path>{text(row.name)}</a> }.into_any(),
    };
    let clash = |finding: Finding| view! { <p class="field-warning">{text(finding.message)}</p> };
    view! {
        <li>
            <p>
                <span class=class>{outcome}</span>" "{name}" "<span class="muted small">{kind}" "{id.to_owned()}</span>" "
                {row.opens.then(|| view! { <span class="badge badge-warn">{t("ゲストに見える", "Opens to guests")}</span> })}
            </p>
            {row.clashes.into_iter().map(clash).collect_view()}
            {(row.outcome != UndoOutcome::Removed).then(|| differences(row.differences))}
        </li>
    }
    .into_any()
}
