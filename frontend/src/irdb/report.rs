//! What IRDB would refuse, over the repository or a period.

use bunko_shared::irdb::{IrdbRecord, IrdbReport};
use bunko_shared::paging::Page;
use bunko_shared::paths;
use chrono::{Days, NaiveDate};
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;

use super::findings::findings_of_item;
use crate::i18n::{t, text, tf};
use crate::state;
use crate::ui::{DateField, Heading, Load, Pager, query_value};

fn period_query(from: Option<NaiveDate>, until: Option<NaiveDate>) -> String {
    let bounds = [("from", from), ("until", until)].into_iter();
    Vec::from_iter(bounds.filter_map(|(name, day)| Some(format!("{name}={}", day?)))).join("&")
}

fn last_week() -> String {
    period_query(untrack(state::site).today.checked_sub_days(Days::new(7)), None)
}

/// A line for the dashboard.
pub fn recent_findings() -> AnyView {
    Load::new(|| format!("/irdb/report?size=1&{}", last_week())).view(
        |IrdbReport { checked, records, .. }| {
            let count = tf(
                format!("{checked} 件中 {} 件", records.total),
                format!("{} of {checked} records", records.total),
            );
            view! { <a href=format!("/admin/irdb?{}", last_week())>{count}</a> }
        },
    )
}

#[component]
pub fn ReportScreen() -> impl IntoView {
    let (asked_from, asked_until, page) =
        (query_value("from"), query_value("until"), query_value("page"));
    let asked = move || (asked_from.read().parse().ok(), asked_until.read().parse().ok());
    let report = Load::<IrdbReport>::new(move || {
        let (from, until) = asked();
        format!(
            "/irdb/report?page={}&{}",
            page.read().parse().unwrap_or(1_u32),
            period_query(from, until)
        )
    });
    let (from, until) = (RwSignal::new(None), RwSignal::new(None));
    Effect::new(move || {
        from.set(asked().0);
        until.set(asked().1);
    });
    let navigate = use_navigate();
    let check = move |event: leptos::ev::SubmitEvent| {
        event.prevent_default();
        navigate(
            &format!("/admin/irdb?{}", period_query(from.get_untracked(), until.get_untracked())),
            Default::default(),
        );
        report.reload();
    };
    view! {
        <Heading title=t("IRDB チェック", "IRDB check") />
        <p class="narrow">
            {t("ハーベストされるレコードを、IRDB の規則で先に点検します。指摘を選ぶと、その項目の編集が始まります。",
                "Harvestable records, held against IRDB's rules before IRDB sees them. Choose a finding to edit its field.")}
        </p>
        <form class="irdb-period" on:submit=check>
            <DateField label=t("変更日 (から)", "Changed from") pointer="/from" value=from />
            <DateField label=t("変更日 (まで)", "Changed until") pointer="/until" value=until />
            <div class="row field">
                <button class="button button-primary">{t("点検する", "Check")}</button>
                <a href=format!("/admin/irdb?{}", last_week())>{t("過去7日間", "The last 7 days")}</a>
                <a href="/admin/irdb">{t("すべて", "Everything")}</a>
            </div>
        </form>
        {report.view(outcome)}
    }
}

fn outcome(IrdbReport { checked, rejected, records }: IrdbReport) -> AnyView {
    let Page { total, page, size, hits } = records;
    let row = |IrdbRecord { id, title, findings }| {
        view! {
            <li><a class="result-title" href=paths::item(id)>{text(title)}</a>{findings_of_item(id, findings)}</li>
        }
    };
    let summary = tf(
        format!(
            "{checked} 件を点検しました。指摘のあるレコードは {total} 件、うち IRDB に登録されないものは {rejected} 件です。"
        ),
        format!(
            "Checked: {checked}. With findings: {total}. Of those, IRDB would reject {rejected}."
        ),
    );
    view! {
        <p class="notice" class:notice-ok=total == 0 class:notice-warn={total > 0} role="status">{summary}</p>
        <ol class="results">{hits.into_iter().map(row).collect_view()}</ol>
        <Pager total page size />
    }
    .into_any()
}
