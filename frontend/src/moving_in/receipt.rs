//! The receipt: the counts beside the old site's, the addresses that differ, and the warnings.

use bunko_shared::display::grouped;
use bunko_shared::moving_in::{MoveCause, MoveFinding, MoveReceipt};
use bunko_shared::paging::Page;
use bunko_shared::{Label, paths};
use leptos::prelude::*;

use crate::i18n::{label, lang, t, text, tf, time};
use crate::ui::Load;

const SHOWN: u64 = 100;

pub fn of(
    id: i64,
    receipt: MoveReceipt,
    prove_again: Option<AnyView>,
    question: Option<AnyView>,
) -> AnyView {
    let row = |(name, before, now): (Label, u64, u64)| {
        let badge = match before == now {
            true => view! { <span class="badge badge-ok">{t("同じ", "Same")}</span> },
            false => view! { <span class="badge badge-warn">{t("違う", "Differs")}</span> },
        };
        view! { <tr><th scope="row">{label(name)}</th><td>{grouped(before)}</td><td>{grouped(now)}</td><td>{badge}</td></tr> }
    };
    let (asked, counts) = (grouped(receipt.asked), receipt.counts);
    let addresses = match receipt.differing() {
        0 => tf(
            format!(
                "旧サイトのアドレスと識別子 {asked} 件を確かめました。すべて同じものに届きます。"
            ),
            format!(
                "{asked} old addresses and identifiers were tried. Each leads to the same thing."
            ),
        ),
        some => tf(
            format!(
                "旧サイトのアドレスと識別子 {asked} 件のうち、{some} 件が同じものに届きません。"
            ),
            format!(
                "Of {asked} old addresses and identifiers, {some} did not lead to the same thing."
            ),
        ),
    };
    let causes =
        move |causes: Vec<MoveCause>| causes.into_iter().map(|one| cause(id, one)).collect_view();
    let is_well = receipt.is_well();
    let closed = receipt.closed_files_notice();
    view! {
        {closed.map(|notice| view! { <p class="notice notice-warn"><strong>{text(notice)}</strong></p> })}
        <p class="notice" class:notice-warn=!is_well><strong>{label(receipt.verdict())}</strong></p>
        <table class="move-counts">
            <thead><tr><td /><th scope="col">{t("旧サイト", "Old site")}</th><th scope="col">{t("このサイト", "Here")}</th><td /></tr></thead>
            <tbody>{receipt.comparison().into_iter().map(row).collect_view()}</tbody>
        </table>
        <p class="muted small">{time(receipt.proved_at)}" · "{tf(
            format!("直近の取り込み: 新規 {}、変更 {}、変更なし {}、エラー {}", counts.new, counts.changed, counts.unchanged, counts.wrong),
            format!("Last import: {} new, {} changed, {} unchanged, {} refused", counts.new, counts.changed, counts.unchanged, counts.wrong),
        )}</p>
        <div class="actions">
            <a class="button" rel="external" href=move || format!("/api/v1/moves/{id}/receipt?lang={}", lang().code())>{t("結果をダウンロード (XLSX)", "Download the receipt (XLSX)")}</a>
            {prove_again}
        </div>
        {question}
        <h2>{t("旧アドレス", "Old addresses")}</h2>
        <p>{addresses}</p>
        {causes(receipt.differences)}
        <h2>{t("警告", "Warnings")}</h2>
        {receipt.warnings.is_empty().then(|| view! { <p>{t("警告はありません。", "There are none.")}</p> })}
        {causes(receipt.warnings)}
    }
    .into_any()
}

fn cause(id: i64, MoveCause { code, heading, remedy, is_serious, count }: MoveCause) -> AnyView {
    let (was_opened, code) = (RwSignal::new(false), StoredValue::new(code));
    let list = move || {
        let path = move || {
            format!("/moves/{id}/findings?size={SHOWN}&cause={}", paths::encode(&code.read_value()))
        };
        was_opened.get().then(|| untrack(|| Load::new(path).view(findings)))
    };
    view! {
        <div class="move-cause">
            <p><span class="badge" class:badge-warn=is_serious>{grouped(count)}</span>" "<strong>{text(heading)}</strong></p>
            <p>{text(remedy)}</p>
            <details>
                <summary on:click=move |_| if !was_opened.get_untracked() { was_opened.set(true) }>{t("一覧", "List them")}</summary>
                {list}
            </details>
        </div>
    }
    .into_any()
}

fn findings(Page { total, hits, .. }: Page<MoveFinding>) -> AnyView {
    let line = |MoveFinding { subject, item, detail }| {
        let link = item.map(|id| view! { <a href=paths::item(id)>{tf(format!("アイテム {id}"), format!("Item {id}"))}</a>" " });
        view! { <li>{link}<code>{subject}</code>" "{text(detail)}</li> }
    };
    view! {
        <ul>{hits.into_iter().map(line).collect_view()}</ul>
        {(total > SHOWN).then(|| view! { <p class="muted">{t("続きは、ダウンロードした結果にあります。", "The download has the rest.")}</p> })}
    }
    .into_any()
}
