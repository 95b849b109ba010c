//! The ToDo, Wait and All lists, and approving a selection from them.

use bunko_shared::accounts::Role;
use bunko_shared::paging::Page;
use bunko_shared::workflow::{
    Action, ActivityStatus, ActivitySummary, ApprovalOutcome, BulkApproval, SeenActivity, Workflow,
};
use bunko_shared::{Label, Message, paths, validate};
use leptos::prelude::*;

use crate::accounts::Restricted;
use crate::api;
use crate::i18n::{label, t, text, tf, time};
use crate::ui::{
    Dialog, ErrorSummary, Filter, Filters, Heading, Load, Pager, Submit, announce, filter_query,
    focus_soon, query_value, table, with_query,
};

const LISTS: [(&str, Label); 3] = [
    ("todo", Label::new("対応待ち (ToDo)", "ToDo")),
    ("wait", Label::new("他の人の対応待ち (Wait)", "Wait")),
    ("all", Label::new("すべて (All)", "All")),
];
const NOT_APPROVED: Message = Message::new(
    "some_not_approved",
    "次のアクティビティは承認できませんでした",
    "These activities could not be approved",
);

type Selection = RwSignal<Vec<SeenActivity>>;

#[component]
pub fn ActivitiesPage() -> impl IntoView {
    view! { <Restricted to=Role::General><Lists /></Restricted> }
}

#[component]
fn Lists() -> impl IntoView {
    let (chosen, query) = (
        query_value("list"),
        filter_query(&["list", "q", "status", "action", "from", "until", "page"]),
    );
    let activities =
        Load::<Page<ActivitySummary>>::new(move || format!("/activities?{}", query.get()));
    let submit = Submit::new();
    let tab = move |(own, name): (&'static str, Label)| {
        let is_current =
            move || *chosen.read() == own || (chosen.read().is_empty() && own == "todo");
        view! { <a href=move || with_query(&[("list", own), ("page", "")]) aria-current=move || is_current().then_some("page")>{label(name)}</a> }
    };
    let filters = vec![
        ("q", t("タイトル、ID、登録者", "Title, id or depositor"), Filter::Typed("search")),
        (
            "action",
            t("アクション", "Action"),
            Filter::one_of(Action::ALL.map(|action| (action, action.state()))),
        ),
        (
            "status",
            t("状態", "State"),
            Filter::one_of(ActivityStatus::ALL.map(|status| (status, status.label()))),
        ),
        ("from", t("開始日 (から)", "Started from"), Filter::Typed("date")),
        ("until", t("開始日 (まで)", "Started until"), Filter::Typed("date")),
    ];
    view! {
        <ErrorSummary submit />
        <Heading title=t("ワークフロー", "Workflow") />
        <super::WaitingDeletions />
        <nav class="tabs" aria-label=t("アクティビティの一覧", "Lists of activities")>{LISTS.into_iter().map(tab).collect_view()}</nav>
        <Filters filters />
        {activities.view(move |page| list(page, activities, submit))}
    }
}

fn approvable(activity: &ActivitySummary) -> Option<SeenActivity> {
    (activity.can_act && activity.action == Action::Approval)
        .then(|| SeenActivity { id: activity.id.clone(), revision: Some(activity.revision) })
}

fn list(
    Page { total, page, size, hits }: Page<ActivitySummary>,
    load: Load<Page<ActivitySummary>>,
    submit: Submit,
) -> AnyView {
    if hits.is_empty() {
        let workflows = Load::<Vec<Workflow>>::new(|| "/workflows".to_owned());
        return view! {
            <p class="muted">{t("この一覧にアクティビティはありません。", "There is no activity in this list.")}</p>
            <Show when=move || workflows.data.read().as_ref().is_some_and(|open| !open.is_empty())>
                <p><a href="/deposit">{t("新しいアイテムを登録する", "Deposit a new item")}</a></p>
            </Show>
        }
        .into_any();
    }
    let (selection, all) =
        (Selection::default(), hits.iter().filter_map(approvable).collect::<Vec<_>>());
    let columns = vec![
        t("タイトル", "Title"),
        t("状態", "State"),
        t("登録者", "Depositor"),
        t("更新日時", "Updated"),
    ];
    view! {
        {table(columns, hits.into_iter().map(|activity| row(activity, selection)).collect())}
        {(!all.is_empty()).then(|| approve_buttons(selection, all, load, submit))}
        <Pager total page size />
    }
    .into_any()
}

fn approve_buttons(
    selection: Selection,
    all: Vec<SeenActivity>,
    load: Load<Page<ActivitySummary>>,
    submit: Submit,
) -> AnyView {
    let open = RwSignal::new(false);
    let approve = move |_| {
        open.set(false);
        let request =
            BulkApproval { activities: selection.get_untracked(), comment: String::new() };
        submit.run(async move {
            Submit::require_valid(validate::findings(&request))?;
            let outcomes: Vec<ApprovalOutcome> = api::post("/approvals", &request).send().await?;
            let done = outcomes.iter().filter(|outcome| outcome.errors.is_empty()).count();
            announce(format!("{done}件を承認しました"), format!("Approved: {done}"));
            load.reload();
            crate::state::recount_waiting();
            let mut errors = Vec::new();
            for ApprovalOutcome { id, errors: own } in outcomes {
                let named =
                    Message::new("not_approved", "{id}: {cause}", "{id}: {cause}").with("id", id);
                errors.extend(
                    own.iter().map(|error| named.clone().with_text("cause", &error.message)),
                );
            }
            if !errors.is_empty() {
                return Err(api::problem(NOT_APPROVED, errors));
            }
            focus_soon("h1");
            Ok(())
        });
    };
    let words = move || {
        let count = selection.read().len();
        tf(format!("選択した{count}件を承認する"), format!("Approve the {count} selected"))
    };
    view! {
        <div class="actions">
            <button type="button" class="button button-primary" disabled=move || selection.read().is_empty() on:click=move |_| open.set(true)>{words}</button>
            <button type="button" class="button" on:click=move |_| selection.set(all.clone())>{t("このページの承認待ちをすべて選択", "Select all on this page")}</button>
        </div>
        <Dialog open title=t("まとめて承認しますか", "Approve the selection?")>
            <p>{t("最後の承認が済んだアイテムは登録され、予約したDOIが確定します。DOIの確定は元に戻せません。",
                  "After its last approval an item is published and its reserved DOI becomes final. That cannot be undone.")}</p>
            <div class="actions">
                <button type="button" class="button" on:click=move |_| open.set(false)>{t("戻る", "Go back")}</button>
                <button type="button" class="button button-primary" on:click=approve>{t("承認する", "Approve")}</button>
            </div>
        </Dialog>
    }
    .into_any()
}

fn row(activity: ActivitySummary, selection: Selection) -> Vec<AnyView> {
    let name = &activity.title;
    let title = if name.is_empty() {
        t("(タイトル未入力)", "(no title yet)")
    } else {
        tf(name.clone(), name.clone())
    };
    let check_box = approvable(&activity).map(|seen| {
        let own = seen.clone();
        let toggle = move |event| {
            selection.write().retain(|other| *other != own);
            selection.write().extend(event_target_checked(&event).then(|| own.clone()));
        };
        view! { <input type="checkbox" aria-label=title prop:checked=move || selection.read().contains(&seen) on:change=toggle /> }
    });
    let state = if activity.status == ActivityStatus::InProgress {
        activity.action.state()
    } else {
        activity.status.label()
    };
    let heading = view! {
        <div class="choice">
            {check_box}
            <div>
                <a href=paths::activity(&activity.id)>{title}</a>
                <div class="muted small">{activity.id.clone()}" · "{text(activity.workflow)}</div>
            </div>
        </div>
    };
    vec![
        heading.into_any(),
        label(state).into_any(),
        activity.owner.display_name.into_any(),
        time(activity.updated_at).into_any(),
    ]
}
