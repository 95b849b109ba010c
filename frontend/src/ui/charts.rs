//! Small bar charts. Their positions are percentages, so they fit any width and the text keeps its size.

use bunko_shared::display::grouped;
use leptos::prelude::*;

use crate::i18n::{Words, t};

/// The bars' top and bottom, in pixels.
const TOP: f64 = 22.0;
const BASE: f64 = 122.0;
/// With more months than this, only the first and the last are named.
const MOST_NAMED: usize = 13;

fn percent(share: f64) -> String {
    format!("{:.2}%", share * 100.0)
}

fn share(count: u64, most: u64) -> f64 {
    count as f64 / most.max(1) as f64
}

/// A bar for each month, such as `2026-04`, with the figures in a table behind it.
pub fn by_month(title: Words, months: Vec<(String, u64)>) -> AnyView {
    let most = months.iter().map(|(_, count)| *count).max().unwrap_or_default();
    let total = grouped(months.iter().map(|(_, count)| count).sum());
    let (step, last) = (1.0 / months.len() as f64, months.len().saturating_sub(1));
    let bar = |(at, (month, count)): (usize, &(String, u64))| {
        let (left, height) = (at as f64 * step, (BASE - TOP) * share(*count, most));
        // One use among thousands must still differ from none.
        let height = if *count > 0 { height.max(1.5) } else { 0.0 };
        let name = match at {
            _ if months.len() <= MOST_NAMED => {
                let number = month.rsplit('-').next().unwrap_or_default().trim_start_matches('0');
                Some((number.to_owned(), left + step / 2.0, "middle"))
            }
            0 => Some((month.clone(), 0.0, "start")),
            _ => (at == last).then(|| (month.clone(), 1.0, "end")),
        };
        view! {
            <g>
                <title>{format!("{month}: {}", grouped(*count))}</title>
                <rect x=percent(left + step * 0.15) width=percent(step * 0.7) y=BASE - height height=height />
                {name.map(|(name, x, anchor)| view! { <text x=percent(x) y=BASE + 18.0 text-anchor=anchor>{name}</text> })}
            </g>
        }
    };
    let line = |(month, count): &(String, u64)| {
        view! { <tr><th scope="row">{month.clone()}</th><td class="number">{grouped(*count)}</td></tr> }
    };
    let span = match (months.first(), months.last()) {
        (Some((first, _)), Some((last, _))) => format!("{first} – {last}"),
        _ => String::new(),
    };
    view! {
        <figure class="chart">
            <figcaption>{title}" "<strong>{total}</strong></figcaption>
            <svg role="img" aria-label=move || format!("{}, {span}", title.get()) width="100%" height=BASE + 24.0>
                <text x="0" y=TOP - 6.0>{(most > 0).then(|| grouped(most))}</text>
                <line x1="0" x2="100%" y1=TOP y2=TOP />
                {months.iter().enumerate().map(bar).collect_view()}
                <line class="chart-base" x1="0" x2="100%" y1=BASE y2=BASE />
            </svg>
            <details>
                <summary>{t("月ごとの数値", "Figures by month")}</summary>
                <table>
                    <thead><tr><th scope="col">{t("月", "Month")}</th><th scope="col" class="number">{title}</th></tr></thead>
                    <tbody>{months.iter().map(line).collect_view()}</tbody>
                </table>
            </details>
        </figure>
    }
    .into_any()
}

/// A count and a part of it, for a table row that also states both.
pub fn part_of(part: u64, whole: u64, most: u64) -> AnyView {
    view! {
        <svg class="chart-share" aria-hidden="true" width="100%" height="8">
            <rect class="chart-whole" width=percent(share(whole, most)) height="8" />
            <rect width=percent(share(part, most)) height="8" />
        </svg>
    }
    .into_any()
}

/// A bar for each of a few named counts, as shares of `whole`.
pub fn shares(title: Words, counts: Vec<(Words, u64)>, whole: u64) -> AnyView {
    let line = |(name, count): (Words, u64)| {
        let figures = format!("{} ({:.0}%)", grouped(count), share(count, whole) * 100.0);
        view! { <li><span>{name}</span><strong>{figures}</strong>{part_of(count, whole, whole)}</li> }
    };
    view! {
        <figure class="chart chart-shares">
            <figcaption>{title}" "<strong>{grouped(whole)}</strong></figcaption>
            <ul class="plain">{counts.into_iter().map(line).collect_view()}</ul>
        </figure>
    }
    .into_any()
}
