//! Numbered links to the pages of a list. The page is `page` in the address, and one past the end
//! gives way to the last.

use leptos::prelude::*;
use leptos_router::NavigateOptions;
use leptos_router::hooks::use_navigate;

use super::with_query;
use crate::i18n::t;

#[component]
pub fn Pager(total: u64, page: u64, size: u64) -> impl IntoView {
    let last = total.div_ceil(size.max(1));
    if total > 0 && page > last {
        let (navigate, address) =
            (use_navigate(), untrack(|| with_query(&[("page", &last.to_string())])));
        Effect::new(move || {
            untrack(|| navigate(&address, NavigateOptions { replace: true, ..Default::default() }))
        });
    }
    let mut numbers: Vec<u64> = [1]
        .into_iter()
        .chain(page.saturating_sub(2).max(1)..=(page + 2).min(last))
        .chain([last])
        .collect();
    numbers.dedup();
    let link = move |number: u64| move || with_query(&[("page", &number.to_string())]);
    let numbered = numbers.iter().enumerate().map(|(position, &number)| {
        let follows_gap = position > 0 && numbers[position - 1] + 1 < number;
        view! {
            {follows_gap.then(|| view! { <span aria-hidden="true">"…"</span> })}
            <a href=link(number) aria-current=(number == page).then_some("page")>{number}</a>
        }
    });
    (last > 1).then(|| view! {
        <nav class="pager" aria-label=t("ページ", "Pages")>
            {(page > 1).then(|| view! { <a href=link(page - 1) rel="prev">{t("前へ", "Previous")}</a> })}
            {numbered.collect_view()}
            {(page < last).then(|| view! { <a href=link(page + 1) rel="next">{t("次へ", "Next")}</a> })}
        </nav>
    })
}
