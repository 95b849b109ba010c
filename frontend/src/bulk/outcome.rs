//! What a bulk edit would do, how far it is, and what it did.

use std::time::Duration;

use bunko_shared::bulk::BulkResult;
use bunko_shared::paging::Page;
use leptos::prelude::*;

use super::chosen_items::ChosenItems;
use super::rows;
use crate::history::undo_link;
use crate::i18n::{lang, t, text, tf};
use crate::ui::{Load, focus_soon, query_value};

const POLL: Duration = Duration::from_millis(500);

/// `action` comes between the counts and the items.
fn listing(BulkResult { counts, rows, left_out, .. }: BulkResult, action: AnyView) -> AnyView {
    let left_out = Vec::from_iter(left_out.iter().map(ToString::to_string)).join(", ");
    let is_cut = (rows.len() as u64) < counts.changed + counts.wrong;
    view! {
        {rows::counts(counts)}
        {(!left_out.is_empty()).then(|| view! { <p class="notice notice-warn">{tf(
            format!("次の ID は、アイテムがないか担当外のため、対象になりません: {left_out}"),
            format!("These ids are left out, since they name no item that you may edit: {left_out}"),
        )}</p> })}
        {action}
        {is_cut.then(|| view! { <p class="muted">{t("最初の 500 件を表示します。", "The first 500 are listed.")}</p> })}
        {rows::table(rows, true, t("ID", "Id"), |row| row.item.unwrap_or_default().to_string())}
    }
    .into_any()
}

pub fn preview(result: BulkResult, confirm: AnyView, takes_focus: bool) -> AnyView {
    if takes_focus {
        focus_soon("#bulk-result");
    }
    view! {
        <h3 id="bulk-result" tabindex="-1">{t("プレビュー (まだ何も変更していません)", "Preview. Nothing has changed yet")}</h3>
        {listing(result, confirm)}
    }
    .into_any()
}

/// The edit that the address names, followed to its end.
pub fn edit_in_address(on_end: Callback<()>) -> AnyView {
    let id = query_value("edit");
    (move || id.read().parse().ok().map(|id| untrack(|| follow(id, on_end)))).into_any()
}

fn follow(id: i64, on_end: Callback<()>) -> AnyView {
    let edit = Load::<BulkResult>::new(move || format!("/bulk-edits/{id}"));
    let state = Memo::new(move |_| {
        edit.data.read().as_ref().map(|edit| (edit.is_running, edit.stopped.is_some()))
    });
    // A failure asks again too, which carries the page over a restart of the server.
    Effect::new(move || {
        edit.problem.track();
        if matches!(state.get(), Some((true, _)))
            && let Ok(timer) = set_timeout_with_handle(move || edit.reload(), POLL)
        {
            on_cleanup(move || timer.clear());
        }
    });
    Effect::new(move || {
        focus_soon("#bulk-result");
        if matches!(state.get(), Some((false, _))) {
            untrack(|| on_end.run(()));
        }
    });
    let heading = move || match state.get() {
        None => t("一括編集の結果", "The edit's result"),
        Some((true, _)) => t("変更しています", "Changing the items"),
        Some((_, true)) => t("途中で止まりました", "Stopped before its end"),
        Some(_) => t("完了しました", "Done"),
    };
    let body = edit.view(move |edit| {
        let name = view! { <p><strong>{text(edit.name.clone())}</strong></p> };
        (name, if edit.is_running { progress(&edit) } else { ended(id, edit) })
    });
    view! { <section class="edit-outcome"><h3 id="bulk-result" tabindex="-1">{heading}</h3>{body}</section> }.into_any()
}

fn progress(edit: &BulkResult) -> AnyView {
    let (done, total) = (edit.counts.total(), edit.total);
    view! {
        <progress aria-label=t("進み具合", "Progress") max=total.max(1) value=done />
        <p class="muted">{tf(
            format!("{total} 件中 {done} 件。この画面を閉じても処理は続きます。"),
            format!("{done} of {total}. It goes on if you leave this page."),
        )}</p>
    }
    .into_any()
}

fn ended(id: i64, edit: BulkResult) -> AnyView {
    let workbook = move || format!("/api/v1/bulk-edits/{id}/workbook?lang={}", lang().code());
    let actions = view! {
        {edit.stopped.clone().map(|why| view! { <p class="notice notice-warn" role="alert">{text(why.message)}</p> })}
        <p class="row">
            <a href=workbook rel="external">{t("結果をダウンロード (XLSX)", "Download the result (XLSX)")}</a>
            {(edit.counts.changed > 0).then(|| undo_link(id))}
        </p>
    };
    listing(edit, actions.into_any())
}

pub fn latest(edits: Load<Page<BulkResult>>, chosen: ChosenItems) -> AnyView {
    let entry = move |BulkResult { batch, name, counts, is_running, .. }| {
        let changed = counts.changed;
        let state = match is_running {
            true => t("実行中", "Running"),
            false => tf(format!("{changed} 件を変更"), format!("{changed} changed")),
        };
        view! { <li><a href=move || chosen.address_of_edit(batch)>{text(name)}</a>" "<span class="muted small">{state}</span></li> }
    };
    let list = move || {
        let edits = edits.data.get().filter(|edits| edits.total > 0)?;
        Some(view! {
            <h2>{t("最近の一括編集", "Your latest bulk edits")}</h2>
            <ul class="edit-outcome">{edits.hits.into_iter().map(entry).collect_view()}</ul>
        })
    };
    list.into_any()
}
