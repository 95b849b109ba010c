//! Usage in a period, on screen and as a workbook.

use bunko_shared::Text;
use bunko_shared::display::grouped;
use bunko_shared::usage::{UsageCounts, UsageGrouping, UsageReport, UsageRow, fiscal_year};
use chrono::{NaiveDate, TimeDelta};
use leptos::prelude::*;

use crate::i18n::{label, lang, t, text, tf};
use crate::state;
use crate::ui::{DateField, Heading, Load, SelectField};

const ROWS_ON_SCREEN: usize = 200;

#[component]
pub fn ReportScreen() -> impl IntoView {
    let this_year = fiscal_year(untrack(state::site).today);
    let last_year = fiscal_year(this_year.0 - TimeDelta::days(1));
    let (from, to) = (RwSignal::new(Some(this_year.0)), RwSignal::new(Some(this_year.1)));
    let by = RwSignal::new(UsageGrouping::default().id().to_owned());
    let groupings: Vec<(String, Text)> =
        UsageGrouping::ALL.iter().map(|by| (by.id().to_owned(), by.label().into())).collect();
    let query = move || {
        let day = |name: &str, day: Option<NaiveDate>| {
            day.map(|day| format!("&{name}={day}")).unwrap_or_default()
        };
        format!("by={}{}{}", by.get(), day("from", from.get()), day("to", to.get()))
    };
    let year_button = move |words, (first, last): (NaiveDate, NaiveDate)| {
        view! {
            <button type="button" class="button button-small" on:click=move |_| { from.set(Some(first)); to.set(Some(last)); }>{words}</button>
        }
    };
    view! {
        <Heading title=t("利用統計", "Usage") />
        <p class="muted">{t(
            "ロボットのアクセスと、30秒以内の繰り返しは数えません。",
            "Robots, and repeats within 30 seconds, are not counted.",
        )}</p>
        <p class="row">{year_button(t("今年度", "This fiscal year"), this_year)}{year_button(t("前年度", "Last fiscal year"), last_year)}</p>
        <div class="row usage-choices">
            <DateField label=t("開始日", "First day") pointer="/from" value=from />
            <DateField label=t("終了日", "Last day") pointer="/to" value=to />
            <SelectField label=t("集計単位", "Group by") pointer="/by" value=by options=groupings />
            <a class="button button-primary" rel="external" href=move || format!("/api/v1/usage/report.xlsx?{}&lang={}", query(), lang().code())>
                {t("Excel でダウンロード", "Download for Excel")}
            </a>
        </div>
        {Load::new(move || format!("/usage/report?{}", query())).view(table)}
    }
}

fn table(UsageReport { by, total, rows, .. }: UsageReport) -> AnyView {
    if rows.is_empty() {
        return view! { <p>{t("この期間の利用はありません。", "Nothing was used in this period.")}</p> }.into_any();
    }
    let line = |name: Text, counts: UsageCounts| {
        view! {
            <tr>
                <th scope="row">{text(name)}</th>
                <td class="number">{grouped(counts.views)}</td>
                <td class="number">{grouped(counts.downloads)}</td>
            </tr>
        }
    };
    let named = |UsageRow { key, name, counts }| match by {
        UsageGrouping::Month | UsageGrouping::Issn => {
            line(Text::from_fn(|lang| format!("{key} {}", name.get(lang))), counts)
        }
        _ => line(name, counts),
    };
    let left_out = rows.len().saturating_sub(ROWS_ON_SCREEN);
    view! {
        <table class="usage-report">
            <thead><tr>
                <th scope="col">{label(by.label())}</th>
                <th scope="col" class="number">{t("閲覧数", "Views")}</th>
                <th scope="col" class="number">{t("ダウンロード数", "Downloads")}</th>
            </tr></thead>
            <tbody>{rows.into_iter().take(ROWS_ON_SCREEN).map(named).collect_view()}</tbody>
            <tfoot>{line(Text::new("合計", "Total"), total)}</tfoot>
        </table>
        {(left_out > 0).then(|| view! {
            <p class="muted">{tf(format!("残りの {left_out} 行は Excel ファイルにあります。"), format!("The workbook has {left_out} more rows."))}</p>
        })}
    }
    .into_any()
}
