use bunko_shared::files::readable_size;
use bunko_shared::operations::{self, Verification};
use leptos::prelude::*;

use super::copy::CopyNotice;
use crate::i18n::{Words, t, text, tf, time};
use crate::ui::{Heading, Load};
use crate::{irdb, state};

#[component]
pub fn Dashboard() -> impl IntoView {
    let figures = move || {
        let load = Load::new(|| "/dashboard".to_owned());
        load.view(move |dashboard| (notices(&dashboard, load), figures(dashboard)))
    };
    view! {
        <Heading title=t("管理", "Administration") />
        {untrack(state::role).is_administrator().then(figures)}
    }
}

/// Notices of the things that an administrator still has to enter or confirm.
fn notices(dashboard: &operations::Dashboard, load: Load<operations::Dashboard>) -> AnyView {
    let notice =
        |href: &'static str, words: Words| view! { <p class="notice"><a href=href>{words}</a></p> };
    let is_new = untrack(state::needs_setting_up);
    view! {
        {dashboard.is_copy.then(|| view! { <CopyNotice on_live=Callback::new(move |()| load.reload()) /> })}
        {dashboard.awaits_lost_dois.then(|| notice("/admin/prefixes",
            t("サフィックスを入力してDOIを付与する前に、バックアップの後に付与したDOIを登録してください。", "List the DOIs that were granted after the backup, before any suffix is typed.")))}
        {is_new.then(|| notice("/admin/setup",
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
            {row(t("アイテム", "Items"), dashboard.items.into_any())}
            {row(t("進行中の作業", "Work under way"), count(dashboard.open_activities, "/activities?list=all"))}
            {row(t("失敗したジョブ", "Failed jobs"), count(dashboard.failed_jobs, "/admin/jobs"))}
            {row(t("researchmap への送信の失敗", "Failed sendings to researchmap"), count(dashboard.failed_sendings, "/admin/researchmap-status?status=failed"))}
            {row(t("IRDB の指摘 (7日間)", "IRDB findings, 7 days"), irdb::recent_findings())}
            {row(t("ディスクの空き", "Free disk space"), readable_size(dashboard.free_bytes).into_any())}
            {row(t("最後のバックアップ", "Last backup"), dashboard.last_backup.map_or_else(never, |at| time(at).into_any()))}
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
