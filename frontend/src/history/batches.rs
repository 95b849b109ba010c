//! The list of batches, and the page of one.

use bunko_shared::history::{Batch, BatchKind, UndoReport};
use bunko_shared::paging::Page;
use bunko_shared::{Label, Text};
use leptos::prelude::*;

use super::{batch_link, batch_path, undo};
use crate::i18n::{Words, t, text, tf, time};
use crate::state;
use crate::ui::{Heading, Load, Pager, query_value};

#[component]
pub fn BatchesScreen() -> impl IntoView {
    let chosen = query_value("batch");
    move || match chosen.get().parse::<i64>() {
        Ok(id) => untrack(|| Load::new(move || format!("/batches/{id}")).view(one)),
        Err(_) => untrack(all),
    }
}

fn all() -> AnyView {
    let page = query_value("page");
    let batches =
        Load::new(move || format!("/batches?page={}", page.read().parse().unwrap_or(1_u32)));
    let list = |Page { total, page, size, hits }: Page<Batch>| {
        let entry = |batch: Batch| view! { <li><p><a href=batch_path(batch.id)><strong>{title(&batch)}</strong></a>" "{badge(&batch)}</p>{facts(&batch)}</li> };
        view! {
            {hits.is_empty().then(|| view! { <p class="muted">{t("一括操作はまだありません", "There are no batches yet")}</p> })}
            <ol class="results">{hits.into_iter().map(entry).collect_view()}</ol>
            <Pager total page size />
        }
    };
    view! {
        <Heading title=t("一括操作の取り消し", "Undo a bulk change") />
        <p class="prose">{t(
            "インポート、号の公開、一括編集、ツリーの変更、著者の統合を取り消せます。操作を選ぶと、何が元に戻るかを先に確認できます。",
            "Imports, published issues, bulk edits, tree changes and author merges can be undone. Choose one to see first what would come back.",
        )}</p>
        {batches.view(list)}
    }
    .into_any()
}

fn title(batch: &Batch) -> Words {
    let kind: Label = batch.kind.label();
    text(Text::from_fn(|lang| format!("{}: {}", kind.get(lang), batch.name.get(lang))))
}

fn badge(batch: &Batch) -> Option<AnyView> {
    let (class, words) = match batch {
        Batch { undone_by: Some(_), .. } => ("badge badge-warn", t("取り消し済み", "Undone")),
        Batch { is_running: true, .. } => ("badge badge-warn", t("実行中", "Running")),
        Batch { can_undo: false, undoes: Some(_), .. } => ("badge", t("確定", "Final")),
        Batch { can_undo: false, .. } => ("badge", t("期限切れ", "Too old to undo")),
        _ => return None,
    };
    Some(view! { <span class=class>{words}</span> }.into_any())
}

fn facts(batch: &Batch) -> AnyView {
    let Batch { id, at, changed, .. } = *batch;
    view! {
        <p class="muted small">
            {time(at)}" · "{batch.user.display_name.clone()}" · "
            {tf(format!("{changed} 件を変更 · 一括操作 {id}"), format!("{changed} changed · Batch {id}"))}
        </p>
    }
    .into_any()
}

fn one(batch: Batch) -> AnyView {
    let Batch { id, undoable_until, undoes, undone_by, can_undo, undo_is_final, .. } = batch;
    let is_undo = batch.kind == BatchKind::Undo;
    let done = undoes.is_some().then(|| {
        Load::<UndoReport>::new(move || format!("/batches/{id}/report"))
            .view(|report| undo::report(report, false))
    });
    view! {
        <Heading title=title(&batch) />
        {facts(&batch)}
        <p class="row">
            {badge(&batch)}
            <a href="/admin/batches">{t("一括操作の一覧", "All batches")}</a>
            {state::role().is_administrator().then(|| view! { <a href=format!("/admin/audit-log?batch={id}")>{t("変更ログで見る", "See it in the change log")}</a> })}
        </p>
        {undoes.map(|undone| view! { <p>{t("取り消した操作: ", "It undid: ")}{batch_link(undone)}</p> })}
        {undone_by.map(|undo| view! { <p class="notice">{t("この操作は取り消されています。取り消しの記録: ", "This batch has been undone, by ")}{batch_link(undo)}</p> })}
        {done}
        {can_undo.then(|| view! {
            <h2>{if is_undo { t("この取り消しをやめる", "Take this undo back") } else { t("この操作を取り消す", "Undo this batch") }}</h2>
            {match undo_is_final {
                true => view! { <p class="notice notice-warn">{t(
                    "移行したアイテムを、DOI ごと消去します。この取り消しは、やめることができません。元に戻すには、もう一度移行します。",
                    "This erases the moved items with their DOIs, and cannot be taken back. To have them again, run the move again.",
                )}</p> }.into_any(),
                false => view! { <p class="muted">{t("取り消せる期限: ", "It can be undone until ")}{time(undoable_until)}</p> }.into_any(),
            }}
            {undo::form(id)}
        })}
    }
    .into_any()
}
