//! `/admin/holdings`: the report for a period, on screen and as a workbook.

use bunko_shared::Text;
use bunko_shared::desk::{HoldingCounts, HoldingsMonth, HoldingsOfType, HoldingsReport};
use bunko_shared::display::{day, grouped};
use bunko_shared::usage::fiscal_year;
use chrono::TimeDelta;
use leptos::prelude::*;

use crate::i18n::{label, lang, t, text};
use crate::state;
use crate::ui::{Filter, Filters, Heading, Load, charts, filter_query};

#[component]
pub fn HoldingsScreen() -> impl IntoView {
    let period = filter_query(&["from", "to"]);
    let this_year = fiscal_year(untrack(state::site).today);
    let last_year = fiscal_year(this_year.0 - TimeDelta::days(1));
    let year = |words, (from, to)| {
        view! { <a class="button button-small" href=format!("/admin/holdings?from={from}&to={to}")>{words}</a> }
    };
    let filters = vec![
        ("from", t("開始日", "First day"), Filter::Typed("date")),
        ("to", t("終了日", "Last day"), Filter::Typed("date")),
    ];
    view! {
        <Heading title=t("登録統計", "Holdings report") />
        <div class="holdings-period no-print">
            <p class="row">{year(t("今年度", "This fiscal year"), this_year)}{year(t("前年度", "Last fiscal year"), last_year)}</p>
            <Filters filters />
        </div>
        {Load::new(move || format!("/desk/holdings?{}", period.get())).view(report)}
    }
}

/// Deposits, views and downloads.
pub fn monthly_charts(months: &[HoldingsMonth]) -> AnyView {
    let chart = |(at, name)| {
        let counts = months.iter().map(|month| (month.month.clone(), month.figures()[at]));
        charts::by_month(label(name), counts.collect())
    };
    let all = HoldingsMonth::LABELS.into_iter().enumerate().map(chart);
    view! { <div class="charts">{all.collect_view()}</div> }.into_any()
}

fn report(HoldingsReport { from, to, total, types, months }: HoldingsReport) -> AnyView {
    let most = types.iter().map(|row| row.counts.items).max().unwrap_or_default();
    let figures = |counts: HoldingCounts| {
        counts.figures().map(|figure| view! { <td class="number">{grouped(figure)}</td> })
    };
    let line = |row: &HoldingsOfType| {
        let name = text(Text::from_fn(|lang| row.name(lang).to_owned()));
        let bar = charts::part_of(row.counts.with_full_text, row.counts.items, most);
        view! { <tr><th scope="row">{name}{bar}</th>{figures(row.counts)}</tr> }
    };
    let period = Text::from_fn(|lang| format!("{} – {}", day(from, lang), day(to, lang)));
    let workbook =
        move || format!("/api/v1/desk/holdings.xlsx?from={from}&to={to}&lang={}", lang().code());
    view! {
        <div class="row desk-summary">
            <h2>{text(period)}</h2>
            <a class="button button-primary" rel="external" href=workbook>{t("Excel でダウンロード", "Download for Excel")}</a>
        </div>
        <div class="table-scroll" tabindex="0" role="region" aria-label=t("資源タイプ別", "By resource type")>
            <table class="usage-report holdings">
                <thead><tr>
                    <th scope="col">{t("資源タイプ", "Resource type")}</th>
                    {HoldingCounts::LABELS.map(|name| view! { <th scope="col" class="number">{label(name)}</th> })}
                </tr></thead>
                <tbody>{types.iter().map(line).collect_view()}</tbody>
                <tfoot><tr><th scope="row">{t("合計", "Total")}</th>{figures(total)}</tr></tfoot>
            </table>
        </div>
        <p class="hint holdings-note">{t(
            "どの数も、終了日の時点のものです。総数は、その日に登録されていたアイテムの数で、非公開のものを含みます。棒の濃い部分が「本文あり」です。",
            "Each figure is as of the last day. Items are those held on that day, public or not. The dark part of a bar has full text.",
        )}</p>
        {monthly_charts(&months)}
    }
    .into_any()
}
