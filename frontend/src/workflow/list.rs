use bunko_shared::accounts::Role;
use bunko_shared::paging::Page;
use bunko_shared::workflow::{ActivityStatus, ActivitySummary};
use bunko_shared::{Label, paths};
use leptos::prelude::*;

use crate::accounts::Restricted;
use crate::i18n::{label, t, text, time};
use crate::ui::{Heading, Load, Pager, query_value};

const LISTS: [(&str, Label); 3] = [
    ("todo", Label::new("対応待ち (ToDo)", "ToDo")),
    ("wait", Label::new("他の人の対応待ち (Wait)", "Wait")),
    ("all", Label::new("すべて (All)", "All")),
];

#[component]
pub fn ActivitiesPage() -> impl IntoView {
    view! { <Restricted to=Role::General><Lists /></Restricted> }
}

#[component]
fn Lists() -> impl IntoView {
    let (chosen, page) = (query_value("list"), query_value("page"));
    let list = move || {
        LISTS.iter().map(|(list, _)| *list).find(|list| *chosen.read() == *list).unwrap_or("todo")
    };
    let activities = Load::<Page<ActivitySummary>>::new(move || {
        format!("/activities?list={}&page={}", list(), page.read().parse().unwrap_or(1_u32))
    });
    let tab = move |(own, name): (&'static str, Label)| {
        view! { <a href=format!("/activities?list={own}") aria-current=move || (list() == own).then_some("page")>{label(name)}</a> }
    };
    view! {
        <Heading title=t("ワークフロー", "Workflow") />
        <nav class="tabs" aria-label=t("アクティビティの一覧", "Lists of activities")>{LISTS.into_iter().map(tab).collect_view()}</nav>
        {activities.view(table)}
    }
}

fn table(Page { total, page, size, hits }: Page<ActivitySummary>) -> AnyView {
    if hits.is_empty() {
        return view! {
            <p class="muted">{t("この一覧にアクティビティはありません。", "There is no activity in this list.")}</p>
            <p><a href="/deposit">{t("新しいアイテムを登録する", "Deposit a new item")}</a></p>
        }
        .into_any();
    }
    view! {
        <div class="table-scroll">
            <table>
                <thead>
                    <tr>
                        <th>{t("タイトル", "Title")}</th>
                        <th>{t("状態", "State")}</th>
                        <th>{t("登録者", "Depositor")}</th>
                        <th>{t("更新日時", "Updated")}</th>
                    </tr>
                </thead>
                <tbody>{hits.into_iter().map(row).collect_view()}</tbody>
            </table>
        </div>
        <Pager total page size />
    }
    .into_any()
}

fn row(activity: ActivitySummary) -> AnyView {
    let title = if activity.title.is_empty() {
        t("(タイトル未入力)", "(no title yet)").into_any()
    } else {
        activity.title.into_any()
    };
    let state = if activity.status == ActivityStatus::InProgress {
        activity.action.label()
    } else {
        activity.status.label()
    };
    view! {
        <tr>
            <td>
                <a href=paths::activity(&activity.id)>{title}</a>
                <div class="muted small">{activity.id.clone()}" · "{text(activity.workflow)}</div>
            </td>
            <td>{label(state)}</td>
            <td>{activity.owner.display_name}</td>
            <td>{time(activity.updated_at)}</td>
        </tr>
    }
    .into_any()
}
