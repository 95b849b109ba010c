//! What waits for this member of staff, the most pressing first.

use bunko_shared::Label;
use bunko_shared::desk::READY_VIEWS;
use bunko_shared::display::grouped;
use leptos::prelude::*;
use serde::Deserialize;

use crate::i18n::{label, t};
use crate::ui::Load;
use crate::{desk, state};

/// Any page of a list.
#[derive(Clone, Deserialize)]
struct Counted {
    total: u64,
}

#[derive(Clone)]
struct Task {
    name: Label,
    href: String,
    /// Whether someone is kept waiting or something has failed, as against upkeep.
    is_pressing: bool,
    list: Load<Counted>,
}

fn tasks() -> Vec<Task> {
    let task = |name, href: &str, list: String, is_pressing| {
        let list = Load::new(move || format!("{list}&size=0"));
        Task { name, href: href.to_owned(), is_pressing, list }
    };
    let pressing = |ja, en, href, list: &str| task(Label::new(ja, en), href, list.to_owned(), true);
    let of_table = |name, query: &str, is_pressing| {
        task(name, &desk::address(query), format!("/desk/items?{query}"), is_pressing)
    };
    let mut tasks = vec![
        pressing(
            "あなたの対応を待つ登録",
            "Deposits that wait for you",
            "/activities",
            "/activities?list=todo",
        ),
        pressing(
            "researchmap への送信の失敗",
            "Failed sendings to researchmap",
            "/admin/researchmap-status?status=failed",
            "/researchmap/sendings?status=failed",
        ),
        of_table(
            Label::new("IRDB でエラーになる公開アイテム", "Public items that IRDB would reject"),
            "state=public&irdb=rejected&columns=id,title,irdb",
            true,
        ),
    ];
    if untrack(state::role).is_administrator() {
        tasks.insert(
            1,
            pressing("失敗したジョブ", "Failed jobs", "/admin/jobs", "/failed-jobs?page=1"),
        );
    }
    tasks.extend(READY_VIEWS.iter().map(|view| of_table(view.name, view.query, false)));
    tasks
}

#[component]
pub fn Attention() -> impl IntoView {
    let tasks = tasks();
    let lists = Vec::from_iter(tasks.iter().map(|task| task.list));
    let is_clear =
        move || lists.iter().all(|list| list.data.get().is_some_and(|counted| counted.total == 0));
    let card = |Task { name, href, is_pressing, list }| {
        let count = move |Counted { total }| {
            view! { <a href=href.clone() class:pressing=is_pressing><strong>{grouped(total)}</strong>" "{label(name)}</a> }
        };
        let is_done = move || list.data.get().is_some_and(|counted| counted.total == 0);
        view! { <li hidden=is_done>{list.view(count)}</li> }
    };
    view! {
        <h2>{t("対応が必要なもの", "Needs attention")}</h2>
        <ul class="attention plain">{tasks.into_iter().map(card).collect_view()}</ul>
        {move || is_clear().then(|| view! { <p class="notice notice-ok">{t("いま対応が必要なものはありません。", "Nothing needs attention now.")}</p> })}
    }
}
