//! The first page of Administration: what needs attention, then how the repository is doing.

use bunko_shared::desk::HoldingsReport;
use bunko_shared::display::grouped;
use bunko_shared::files::readable_size;
use bunko_shared::operations::{self, Verification};
use chrono::{Datelike, Months};
use leptos::prelude::*;

use super::attention::Attention;
use super::backups::BackupNotice;
use super::copy::CopyNotice;
use crate::i18n::{Words, t, text, tf, time};
use crate::ui::{Heading, Load};
use crate::{desk, irdb, state};

#[component]
pub fn Dashboard() -> impl IntoView {
    // The server's state is not a community administrator's concern.
    let server =
        untrack(state::role).is_administrator().then(|| Load::new(|| "/dashboard".to_owned()));
    let today = untrack(state::site).today;
    let from = today.with_day(1).unwrap_or(today) - Months::new(11);
    let year = Load::new(move || format!("/desk/holdings?from={from}&to={today}"));
    view! {
        <Heading title=t("管理", "Administration") />
        <div class="dashboard">
            {server.map(|load| move || load.data.get().map(|dashboard| notices(&dashboard, load)))}
            <Attention />
            <BackupNotice />
            <h2>{t("この12か月", "The last 12 months")}</h2>
            {year.view(holdings)}
            {server.map(|load| view! { <h2>{t("サイトの状態", "State of the server")}</h2>{load.view(figures)} })}
        </div>
    }
}

fn holdings(HoldingsReport { total, months, .. }: HoldingsReport) -> AnyView {
    let figure = |name: Words, count: u64, query: &str| {
        view! { <div><dt>{name}</dt><dd><a href=desk::address(query)>{grouped(count)}</a></dd></div> }
    };
    view! {
        {desk::monthly_charts(&months)}
        <dl class="totals">
            {figure(t("アイテム", "Items"), total.items, "")}
            {figure(t("本文あり", "With full text"), total.with_full_text, "full_text=held")}
            {figure(t("本文を公開中", "With open full text"), total.open, "state=public&full_text=open")}
        </dl>
    }
    .into_any()
}

/// Notices of the things that an administrator still has to enter or confirm.
fn notices(dashboard: &operations::Dashboard, load: Load<operations::Dashboard>) -> AnyView {
    let notice =
        |href: &'static str, words: Words| view! { <p class="notice"><a href=href>{words}</a></p> };
    let is_new = untrack(state::needs_setting_up);
    let is_damaged =
        dashboard.last_verification.as_ref().is_some_and(|check| !check.faults.is_empty());
    view! {
        {is_damaged.then(|| view! {
            <p class="notice notice-warn">{t("最後の点検で異常が見つかりました。内容はこのページの下にあります。", "The last check found faults. They are listed at the foot of this page.")}</p>
        })}
        {dashboard.is_copy.then(|| view! { <CopyNotice is_moving_in=dashboard.is_moving_in follows_closures=dashboard.follows_closures known_until=dashboard.closures_known_until on_live=Callback::new(move |()| load.reload()) /> })}
        {dashboard.is_moving_in.then(|| notice(bunko_shared::moving_in::SCREEN,
            t("移行の結果と、切り替えの日までにすることを見る", "See the move's receipt, and what is left until the switch")))}
        {dashboard.awaits_lost_dois.then(|| notice("/admin/prefixes",
            t("サフィックスを入力してDOIを付与する前に、バックアップの後に付与したDOIを登録してください。", "List the DOIs that were granted after the backup, before any suffix is typed.")))}
        {(is_new && !dashboard.is_moving_in).then(|| notice("/admin/setup",
            t("はじめに、リポジトリの名前とアドレス、DOI のプレフィックス、最初のインデックスを設定してください。", "Start by giving the repository a name, an address, its DOI prefixes and a first index.")))}
        {(!is_new && !dashboard.has_address).then(|| notice("/admin/site",
            t("公開する前に、サイトのアドレスを設定してください。", "Give the site its address before you open it to readers.")))}
    }
    .into_any()
}

fn figures(dashboard: operations::Dashboard) -> AnyView {
    let row = |name: Words, value: AnyView| view! { <div><dt>{name}</dt><dd>{value}</dd></div> };
    let count = |count: u64, href: &'static str| view! { <a href=href>{count}</a> }.into_any();
    let never = || {
        view! { <span class="badge badge-warn">{t("まだありません", "None yet")}</span> }.into_any()
    };
    view! {
        <dl class="metadata">
            {row(t("進行中の作業", "Work under way"), count(dashboard.open_activities, "/activities?list=all"))}
            {row(t("IRDB の指摘 (7日間)", "IRDB findings, 7 days"), irdb::recent_findings())}
            {row(t("ディスクの空き", "Free disk space"), readable_size(dashboard.free_bytes).into_any())}
            {row(t("最後の点検", "Last check"), dashboard.last_verification.map_or_else(never, verification))}
        </dl>
    }
    .into_any()
}

fn verification(Verification { at, files, faults, .. }: Verification) -> AnyView {
    let sound = tf(format!("{files}ファイル、異常なし"), format!("{files} files, no fault"));
    view! {
        {time(at)}" "
        {faults.is_empty().then(|| view! { <span class="badge badge-ok">{sound}</span> })}
        {faults.into_iter().map(|fault| view! { <p class="field-error">{text(fault.message)}</p> }).collect_view()}
    }
    .into_any()
}
