//! One item's usage, with a chart by month.

use bunko_shared::ItemId;
use bunko_shared::display::grouped;
use bunko_shared::usage::{ItemUsage, UsageCounts, UsageRow};
use leptos::prelude::*;

use crate::i18n::{t, tf};
use crate::ui::Load;

#[component]
pub fn UsagePanel(id: ItemId) -> impl IntoView {
    let load = Load::new(move || format!("/items/{id}/usage"));
    view! { <section class="no-print"><h2>{t("利用統計", "Usage")}</h2>{load.view(usage)}</section> }
}

fn usage(ItemUsage { total, months, files }: ItemUsage) -> AnyView {
    let file = |row: UsageRow| view! { <li><span>{row.key}</span><span class="number">{grouped(row.counts.downloads)}</span></li> };
    view! {
        <dl class="usage-totals">
            <div><dt class="views">{t("閲覧", "Views")}</dt><dd>{grouped(total.views)}</dd></div>
            <div><dt class="downloads">{t("ダウンロード", "Downloads")}</dt><dd>{grouped(total.downloads)}</dd></div>
        </dl>
        {chart(months)}
        {(files.len() > 1).then(|| view! {
            <ul class="usage-files" aria-label=t("ファイル別のダウンロード", "Downloads by file")>{files.into_iter().map(file).collect_view()}</ul>
        })}
        <a href="/ranking">{t("ランキングを見る", "See the ranking")}</a>
    }
    .into_any()
}

/// Bars to look at, and for each month a sentence to be read out or hovered.
fn chart(months: Vec<UsageRow>) -> Option<AnyView> {
    let highest = months
        .iter()
        .map(|month| month.counts.views.max(month.counts.downloads))
        .max()
        .filter(|most| *most > 0)?;
    let (first, last) = (months.first()?.key.clone(), months.last()?.key.clone());
    let height = |count: u64| format!("{}%", (count * 100).div_ceil(highest));
    let bars = |UsageRow { key, counts: UsageCounts { views, downloads }, .. }| {
        let words = tf(
            format!("{key}: 閲覧 {views}、ダウンロード {downloads}"),
            format!("{key}: views {views}, downloads {downloads}"),
        );
        view! {
            <li title=words>
                <span class="visually-hidden">{words}</span>
                <span class="views" style:height=height(views) /><span class="downloads" style:height=height(downloads) />
            </li>
        }
    };
    let chart = view! {
        <ol class="usage-chart" aria-label=t("月別の利用", "Usage by month")>{months.into_iter().map(bars).collect_view()}</ol>
        <p class="usage-axis" aria-hidden="true"><span>{first}</span><span>{last}</span></p>
    };
    Some(chart.into_any())
}
