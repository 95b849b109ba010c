//! `/admin/items`. The filters, the sort and the columns live in the address.

use bunko_shared::desk::{Cell, DeskColumn, DeskRow, DeskState};
use bunko_shared::display::grouped;
use bunko_shared::paging::Page;
use bunko_shared::{Text, paths};
use leptos::prelude::*;

use super::ticks::{self, Ticks};
use super::{choices, views};
use crate::api;
use crate::i18n::{label, lang, t, text, tf};
use crate::ui::{
    ErrorSummary, Heading, Load, Pager, Submit, filter_query, query_value, small_button, with_query,
};

const PAGE_SIZE: u64 = 50;

#[component]
pub fn ItemsScreen() -> impl IntoView {
    let (whole_view, filters) = (filter_query(choices::VIEW), filter_query(choices::FILTERS));
    let (sorted, page, names) =
        (filter_query(&["sort"]), query_value("page"), query_value("columns"));
    let columns = Memo::new(move |_| {
        DeskColumn::list(&names.get()).or(DeskColumn::list("")).unwrap_or_default()
    });
    let rows = Load::<Page<DeskRow>>::new(move || {
        let page = page.read().parse().unwrap_or(1_u32);
        format!("/desk/items?size={PAGE_SIZE}&page={page}&{}&{}", filters.get(), sorted.get())
    });
    let ticks = Ticks::under(filters);
    let ticking = Submit::new();
    let tick_all = Callback::new(move |()| {
        let (filters, sorted) = (filters.get_untracked(), sorted.get_untracked());
        ticking.run(async move {
            let path = format!("/desk/items?size={}&{filters}&{sorted}", ticks::MOST);
            let all: Page<DeskRow> = api::get(&path).await?;
            ticks.set(&Vec::from_iter(all.hits.iter().map(|row| row.id)), true);
            Ok(())
        });
    });
    let workbook =
        move || format!("/api/v1/desk/items.xlsx?lang={}&{}", lang().code(), whole_view.get());
    let summary = move |Page { total, .. }: Page<DeskRow>| {
        let (count, most) = (grouped(total), ticks::MOST);
        let all = match total > most as u64 {
            true => tf(format!("先頭の {most} 件を選択"), format!("Tick the first {most}")),
            false => tf(format!("{count} 件すべてを選択"), format!("Tick all {count}")),
        };
        let items = if total == 1 { "item" } else { "items" };
        view! {
            <div class="row desk-summary">
                <strong role="status">{tf(format!("{count} 件"), format!("{count} {items}"))}</strong>
                {(total > PAGE_SIZE).then(|| small_button(all, tick_all))}
                {(total > 0).then(|| view! { <a class="button button-small" rel="external" href=workbook>{t("Excel でダウンロード", "Download for Excel")}</a> })}
            </div>
        }
    };
    let shown = Memo::new(move |_| rows.data.get().filter(|_| rows.problem.read().is_none()));
    let hits = Memo::new(move |_| shown.get().map(|page| page.hits).unwrap_or_default());
    let on_page = Signal::derive(move || hits.read().iter().map(|row| row.id).collect());
    let line = move |row: DeskRow| {
        let (id, titles) = (row.id, &row.titles);
        let name = text(Text::from_fn(|lang| format!("#{id} {}", titles.get(lang))));
        let cells = columns.get().into_iter().map(|column| cell(column, &row)).collect_view();
        view! { <tr><td>{ticks.tick_box(name, Signal::stored(vec![id]))}</td>{cells}</tr> }
    };
    view! {
        <Heading title=t("アイテム一覧", "Table of items") />
        {views::tabs(whole_view)}
        <div class="desk-choices no-print">{choices::filters()}{choices::columns(columns)}</div>
        <ErrorSummary submit=ticking />
        {rows.view(summary)}
        <div class="table-scroll" hidden=move || hits.read().is_empty()>
            <table class="desk-table">
                <thead><tr>
                    <th scope="col">{ticks.tick_box(t("このページをすべて選択", "Tick this page"), on_page)}</th>
                    {move || columns.get().into_iter().map(heading).collect_view()}
                </tr></thead>
                <tbody>{move || hits.get().into_iter().map(line).collect_view()}</tbody>
            </table>
        </div>
        {move || shown.get().map(|Page { total, page, size, .. }| view! { <Pager total page size /> })}
        {ticks.actions()}
    }
}

fn heading(column: DeskColumn) -> AnyView {
    let name = label(column.label());
    if !column.is_sortable() {
        return view! { <th scope="col">{name}</th> }.into_any();
    }
    let (sort, id) = (query_value("sort"), column.id());
    let direction = move || match sort.get() {
        sort if sort == id => Some("ascending"),
        sort => (sort.strip_prefix('-') == Some(id)).then_some("descending"),
    };
    let href = move || {
        let sign = if sort.get() == id { "-" } else { "" };
        with_query(&[("sort", &format!("{sign}{id}")), ("page", "")])
    };
    view! { <th scope="col" aria-sort=direction><a href=href data-noscroll="">{name}</a></th> }
        .into_any()
}

fn cell(column: DeskColumn, row: &DeskRow) -> AnyView {
    let words = text(Text::from_fn(|lang| match column.cell(row, lang) {
        Cell::Text(text) => text,
        Cell::Number(number) => number.to_string(),
        Cell::Day(day) => day.to_string(),
    }));
    let content = match column {
        DeskColumn::Id => view! { <a href=paths::item(row.id)>{words}</a> }.into_any(),
        DeskColumn::Title if !row.titles.is_empty() => {
            view! { <a href=paths::item(row.id)>{words}</a> }.into_any()
        }
        DeskColumn::State => {
            let class = if row.state == DeskState::Public { "badge-ok" } else { "badge-warn" };
            view! { <span class=format!("badge {class}")>{words}</span> }.into_any()
        }
        DeskColumn::Irdb if !row.irdb.is_empty() => {
            crate::irdb::findings_of_item(row.id, row.irdb.clone()).into_any()
        }
        _ => words.into_any(),
    };
    view! { <td data-column=column.id()>{content}</td> }.into_any()
}
