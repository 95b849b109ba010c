//! What happens to each row or item, as counts and as a table.

use bunko_shared::bulk::{CellDifference, Remark, RowCounts, RowOutcome, RowReport};
use bunko_shared::{Text, paths};
use leptos::prelude::*;

use crate::i18n::{Words, t, text};

fn wording(outcome: RowOutcome) -> (Words, &'static str) {
    match outcome {
        RowOutcome::New => (t("新規", "New"), "badge badge-ok"),
        RowOutcome::Changed => (t("変更", "Changed"), "badge badge-warn"),
        RowOutcome::Unchanged => (t("変更なし", "Unchanged"), "badge"),
        RowOutcome::Wrong => (t("エラー", "Wrong"), "badge badge-bad"),
        RowOutcome::Noted => (t("お知らせ", "Note"), "badge"),
    }
}

pub fn counts(counts: RowCounts) -> AnyView {
    let all = [
        (RowOutcome::New, counts.new),
        (RowOutcome::Changed, counts.changed),
        (RowOutcome::Unchanged, counts.unchanged),
        (RowOutcome::Wrong, counts.wrong),
    ];
    let count = |(outcome, count): (RowOutcome, u64)| {
        let (words, class) = wording(outcome);
        view! { <li class={if count == 0 { "badge" } else { class }}>{words}" "<b>{count}</b></li> }
    };
    view! { <ul class="plain row-counts">{all.into_iter().map(count).collect_view()}</ul> }
        .into_any()
}

pub fn pages(row: &RowReport) -> String {
    match &*row.end_page {
        "" => row.start_page.clone(),
        end => format!("{}–{end}", row.start_page),
    }
}

/// `are_stored` says whether new items exist by now.
pub fn table(
    rows: Vec<RowReport>,
    are_stored: bool,
    first_heading: Words,
    first_cell: fn(&RowReport) -> String,
) -> AnyView {
    if rows.is_empty() {
        return ().into_any();
    }
    let has_several_files = rows.iter().any(|row| row.file != rows[0].file);
    let line = move |row: RowReport| {
        let (words, class) = wording(row.outcome);
        let (first, pages) = (first_cell(&row), pages(&row));
        let pages =
            if pages == first || pages.is_empty() { String::new() } else { format!("pp. {pages}") };
        let about = [row.authors.join("; "), pages, row.files.join(", ")];
        let about = Vec::from_iter(about.into_iter().filter(|part| !part.is_empty())).join(" · ");
        let title = match row.item.filter(|_| are_stored || row.outcome != RowOutcome::New) {
            Some(id) => view! { <a href=paths::item(id)>{if row.title.is_empty() { id.to_string() } else { row.title }}</a> }.into_any(),
            None => row.title.into_any(),
        };
        let file = (has_several_files || row.row.is_none()).then_some(row.file);
        view! {
            <tr>
                <td class="number">{first}</td>
                <td><span class=class>{words}</span></td>
                <td>
                    {title}
                    {file.into_iter().chain((!about.is_empty()).then_some(about)).chain(row.doi).map(|fact| view! { <p class="muted">{fact}</p> }).collect_view()}
                    {row.remarks.into_iter().map(remark).collect_view()}
                    {row.differences.into_iter().map(difference).collect_view()}
                </td>
            </tr>
        }
    };
    view! {
        <table class="row-reports">
            <thead><tr><th class="number">{first_heading}</th><th>{t("結果", "Result")}</th><th>{t("内容", "Details")}</th></tr></thead>
            <tbody>{rows.into_iter().map(line).collect_view()}</tbody>
        </table>
    }
    .into_any()
}

fn remark(Remark { finding, column }: Remark) -> AnyView {
    let class = if finding.is_error() { "field-error" } else { "field-warning" };
    let column =
        column.map(|column| view! { <span class="muted">{t("列 ", "Column ")}{column}": "</span> });
    view! { <p class=class>{column}{text(finding.message)}</p> }.into_any()
}

fn difference(cell: CellDifference) -> AnyView {
    let value = |side: usize| {
        text(Text::from_fn(|lang| match cell.values(lang)[side] {
            "" => lang.pick("(なし)", "(none)").to_owned(),
            value => value.to_owned(),
        }))
    };
    let (before, after) = (value(0), value(1));
    view! { <p><span class="muted">{text(cell.label)}": "</span><del>{before}</del>" → "<ins>{after}</ins></p> }.into_any()
}
