//! Every DOI and Handle, with its status and history.

use bunko_shared::doi::PidStatus;
use bunko_shared::doi::register::{Pid, PidEvent, PidKind};
use bunko_shared::paging::Page;
use bunko_shared::{Label, paths};
use leptos::prelude::*;

use super::WithdrawDialog;
use crate::api;
use crate::i18n::{label, t, text, time};
use crate::ui::{
    ErrorSummary, Filter, Filters, Heading, Load, Pager, Submit, announce, filter_query,
    small_button, table,
};

fn status_name(status: PidStatus) -> Label {
    match status {
        PidStatus::Reserved => Label::new("予約中 (RESERVED)", "Reserved"),
        PidStatus::Registered => Label::new("登録済み (REGISTERED)", "Registered"),
        PidStatus::Deleted => Label::new("取り下げ済み (DELETED)", "Withdrawn (DELETED)"),
    }
}

const CONFIRMED: Label = Label::new("反映を確認済み", "Confirmed");
const UNCONFIRMED: Label = Label::new("反映は未確認", "Not yet confirmed");

pub fn register_screen() -> AnyView {
    let query = filter_query(&["q", "kind", "status", "confirmed", "page"]);
    let (pids, submit) =
        (Load::<Page<Pid>>::new(move || format!("/identifiers?{}", query.get())), Submit::new());
    let start_job = Callback::new(move |path: String| {
        submit.run(async move {
            api::post(&path, &()).send::<()>().await?;
            announce(
                "受け付けました。結果は少し後に反映されます",
                "Started. The result will show here shortly",
            );
            pids.reload();
            Ok(())
        });
    });
    let statuses = [PidStatus::Reserved, PidStatus::Registered, PidStatus::Deleted]
        .map(|status| (status, status_name(status)));
    let filters = vec![
        ("q", t("DOIまたはハンドル", "DOI or Handle"), Filter::Typed("search")),
        (
            "kind",
            t("種類", "Type"),
            Filter::one_of([
                (PidKind::Doi, Label::new("DOI", "DOI")),
                (PidKind::Hdl, Label::new("ハンドル", "Handle")),
            ]),
        ),
        ("status", t("ステータス", "Status"), Filter::one_of(statuses)),
        (
            "confirmed",
            t("リゾルバー", "Resolver"),
            Filter::one_of([(true, CONFIRMED), (false, UNCONFIRMED)]),
        ),
    ];
    let list = move |Page { total, page, size, hits }: Page<Pid>| {
        let columns = vec![
            t("識別子とアイテム", "Identifier and item"),
            t("ステータス", "Status"),
            t("履歴", "History"),
        ];
        view! {
            {table(columns, hits.into_iter().map(|pid| row(pid, pids, start_job)).collect())}
            <Pager total page size />
        }
    };
    view! {
        <ErrorSummary submit />
        <Heading title=t("永続識別子", "Persistent identifiers") />
        <p class="narrow">{t("DOIは、IRDBがハーベストしてJaLCに届けると有効になります。1週間ほどかかります。", "A DOI goes live once IRDB has harvested it and passed it to JaLC, which takes about a week.")}</p>
        <p>{small_button(t("未確認のDOIをリゾルバーに問い合わせる", "Ask the resolver about unconfirmed DOIs"), Callback::new(move |()| start_job.run("/identifiers/checks".to_owned())))}</p>
        <Filters filters />
        <div class="pid-list">{pids.view(list)}</div>
    }
    .into_any()
}

fn row(pid: Pid, pids: Load<Page<Pid>>, start_job: Callback<String>) -> Vec<AnyView> {
    let Pid { kind, status, item, .. } = pid;
    let page =
        pid.activity.map_or_else(|| paths::item(item), |activity| paths::activity(&activity));
    let identifier = view! {
        <a href=pid.url rel="external"><strong>{pid.value}</strong></a>" "
        <span class="muted small">{pid.agency.map_or("Handle", |agency| agency.label())}</span>
        <div><a href=page>{format!("#{item} {}", pid.title)}</a></div>
    };
    let badge = match status {
        PidStatus::Reserved => "badge",
        PidStatus::Registered => "badge badge-ok",
        PidStatus::Deleted => "badge badge-bad",
    };
    let withdrawing = RwSignal::new(false);
    let follow_up = match (kind, status) {
        (PidKind::Hdl, PidStatus::Reserved) => view! {
            {pid.failure.map(|failure| view! { <p class="field-error">{text(failure.message)}</p> })}
            {small_button(t("再試行", "Try again"), Callback::new(move |()| start_job.run(format!("/items/{item}/handle"))))}
        }
        .into_any(),
        (PidKind::Doi, PidStatus::Registered | PidStatus::Deleted) => view! {
            <div class="muted small">{label(if pid.confirmed_at.is_some() { CONFIRMED } else { UNCONFIRMED })}</div>
            {(status == PidStatus::Registered).then(|| small_button(t("DOIの取り下げ", "Withdraw DOI"), Callback::new(move |()| withdrawing.set(true))))}
            <WithdrawDialog open=withdrawing path=format!("/items/{item}/doi-withdrawal") revision=pid.revision on_done=Callback::new(move |()| pids.reload()) />
        }
        .into_any(),
        _ => ().into_any(),
    };
    let event = |event: PidEvent| {
        view! {
            <li>{label(event.status.map_or(Label::new("予約を解放", "Released"), status_name))}<div class="muted">{time(event.at)}" "{event.user}</div></li>
        }
    };
    vec![
        identifier.into_any(),
        view! { <div><span class=badge>{label(status_name(status))}</span></div>{follow_up} }
            .into_any(),
        view! { <ol class="plain small">{pid.history.into_iter().map(event).collect_view()}</ol> }
            .into_any(),
    ]
}
