//! The most used items of the last twelve months.

use bunko_shared::display::grouped;
use bunko_shared::usage::RankedItem;
use chrono::TimeDelta;
use leptos::prelude::*;

use crate::i18n::{t, tf};
use crate::items::ItemRow;
use crate::state;
use crate::ui::{Heading, Load, query_value};

#[component]
pub fn RankingPage() -> impl IntoView {
    let by = query_value("by");
    let by_views = move || by.get() == "views";
    let today = untrack(state::site).today;
    let load = Load::new(move || {
        let measure = if by_views() { "views" } else { "downloads" };
        format!("/usage/ranking?by={measure}&from={}&to={today}", today - TimeDelta::days(364))
    });
    view! {
        <Heading title=t("ランキング", "Ranking") />
        <p class="muted">{t("過去1年間によく利用されたアイテムです。", "The most used items of the last twelve months.")}</p>
        <nav class="tabs" aria-label=t("ランキングの種類", "Rank by")>
            <a href="/ranking" aria-current=move || (!by_views()).then_some("page")>{t("ダウンロード数", "Downloads")}</a>
            <a href="/ranking?by=views" aria-current=move || by_views().then_some("page")>{t("閲覧数", "Views")}</a>
        </nav>
        {load.view(list)}
    }
}

fn list(ranked: Vec<RankedItem>) -> AnyView {
    if ranked.is_empty() {
        return view! { <p>{t("まだ利用の記録がありません。", "No use has been counted yet.")}</p> }.into_any();
    }
    let row = |RankedItem { item, counts }| {
        let (views, downloads) = (grouped(counts.views), grouped(counts.downloads));
        let words = tf(
            format!("ダウンロード {downloads} · 閲覧 {views}"),
            format!("Downloads {downloads} · Views {views}"),
        );
        view! { <li><ItemRow item /><p class="small">{words}</p></li> }
    };
    view! { <ol class="results ranking">{ranked.into_iter().map(row).collect_view()}</ol> }
        .into_any()
}
