//! `/admin/open-access`: how many papers are open, how soon, and with data.

use bunko_shared::Text;
use bunko_shared::display::grouped;
use bunko_shared::mandate::report::{MandateGrouping, MandateReport, MandateRow, OpenCounts};
use bunko_shared::paging::Page;
use bunko_shared::usage::fiscal_year;
use chrono::TimeDelta;
use leptos::prelude::*;

use crate::i18n::{Words, label, lang, t, text};
use crate::state;
use crate::ui::{Filter, Filters, Heading, Load, Pager, charts, filter_query, with_query};

pub fn report_screen() -> AnyView {
    let filter = filter_query(&["from", "to", "funded", "award", "index"]);
    let view = filter_query(&["by", "page"]);
    let this_year = fiscal_year(untrack(state::site).today);
    let last_year = fiscal_year(this_year.0 - TimeDelta::days(1));
    let [this_year, last_year] =
        [this_year, last_year].map(|(from, to)| (from.to_string(), to.to_string()));
    let period = |words: Words, (from, to): (String, String)| {
        view! { <a class="button button-small" href=move || with_query(&[("from", &from), ("to", &to), ("page", "")])>{words}</a> }
    };
    let funded = [("true", "あり", "Funded"), ("false", "なし", "Not funded")];
    let filters = vec![
        ("from", t("発行日 (から)", "Published from"), Filter::Typed("date")),
        ("to", t("発行日 (まで)", "Published until"), Filter::Typed("date")),
        (
            "funded",
            t("助成", "Funding"),
            Filter::OneOf(
                funded.map(|(value, ja, en)| (value.to_owned(), Text::new(ja, en))).into(),
            ),
        ),
        ("award", t("研究課題番号", "Award number"), Filter::Typed("search")),
        ("index", t("インデックス", "Index"), Filter::Index),
    ];
    let workbook =
        move || format!("/api/v1/mandate/report.xlsx?lang={}&{}", lang().code(), filter.get());
    view! {
        <Heading title=t("オープンアクセスの状況", "Open-access report") />
        <div class="mandate-filters no-print">
            <p class="row">
                {period(t("今年度", "This fiscal year"), this_year)}
                {period(t("前年度", "Last fiscal year"), last_year)}
                {period(t("全期間", "All years"), Default::default())}
            </p>
            <Filters filters />
        </div>
        <div class="row mandate-summary">
            <h2>{t("今日の時点の状況", "As of today")}</h2>
            <a class="button button-primary" rel="external" href=workbook>{t("Excel でダウンロード", "Download for Excel")}</a>
        </div>
        {Load::new(move || format!("/mandate/report?size=50&{}&{}", filter.get(), view.get())).view(report)}
    }
    .into_any()
}

fn openness(title: Words, counts: &OpenCounts) -> AnyView {
    let parts = OpenCounts::LABELS.map(label).into_iter().zip(counts.figures()).skip(1);
    charts::shares(title, parts.collect(), counts.papers)
}

fn report(
    MandateReport { by, total, funded, rows: Page { total: count, page, size, hits }, .. }: MandateReport,
) -> AnyView {
    let most = hits.iter().map(|row| row.counts.papers).max().unwrap_or_default();
    let line = |MandateRow { name, detail, counts }: MandateRow| {
        let figures = counts.figures().into_iter().chain([counts.opened_within[0]]).map(grouped);
        let figures = figures.chain([counts.median_days.map_or("–".to_owned(), grouped)]);
        view! {
            <tr>
                <th scope="row">{text(name)}<div class="muted small">{text(detail)}</div>{charts::part_of(counts.open, counts.papers, most)}</th>
                {figures.map(|figure| view! { <td class="number">{figure}</td> }).collect_view()}
            </tr>
        }
    };
    let tab = |grouping: MandateGrouping| {
        let href = move || with_query(&[("by", grouping.id()), ("page", "")]);
        view! { <a href=href aria-current=(grouping == by).then_some("page")>{label(grouping.label())}</a> }
    };
    let headings = OpenCounts::LABELS.map(label).into_iter();
    let headings =
        headings.chain([t("1か月以内に公開", "Open within a month"), label(OpenCounts::MEDIAN)]);
    let spans = OpenCounts::SPANS.map(label).into_iter().zip(total.opened_within).collect();
    view! {
        <div class="charts mandate-charts">
            {openness(t("すべての論文", "All papers"), &total)}
            {openness(t("助成を受けた論文", "Funded papers"), &funded)}
            {charts::shares(t("発行から公開まで", "From publication to opening"), spans, total.opened_within.iter().sum())}
        </div>
        <nav class="tabs" aria-label=t("集計の単位", "Grouping")>{MandateGrouping::ALL.map(tab)}</nav>
        <div class="table-scroll" tabindex="0" role="region" aria-label=label(by.label())>
            <table class="usage-report mandate-report">
                <thead><tr>
                    <th scope="col">{label(by.label())}</th>
                    {headings.map(|name| view! { <th scope="col" class="number">{name}</th> }).collect_view()}
                </tr></thead>
                <tbody>{hits.into_iter().map(line).collect_view()}</tbody>
            </table>
        </div>
        {(count == 0).then(|| view! { <p class="muted">{t("該当する論文はありません。", "No paper fits.")}</p> })}
        <Pager total=count page size />
        <p class="hint">{t(
            "リポジトリにある論文を数えます。「公開中」は、本文をここで誰でも読めるもので、棒の濃い部分です。複数の行に当たる論文は、それぞれの行で数えます。部局は最上位のインデックスで、インデックスを選ぶと、その直下のものになります。",
            "This counts the papers in the repository. A paper is open if anyone can read its full text here, which is the dark part of a bar. It counts in each row that it belongs to. Departments are the top indexes, or the children of the index that you choose.",
        )}</p>
    }
    .into_any()
}
