//! The change log of the whole site.

use bunko_shared::operations::AuditEntry;
use bunko_shared::paging::Page;
use leptos::prelude::*;

use super::{actions, batch_link};
use crate::i18n::{label, t, time};
use crate::ui::{Filter, Filters, Heading, Load, Pager, filter_query};

#[component]
pub fn ChangeLog() -> impl IntoView {
    let query = filter_query(&["q", "user", "from", "to", "batch", "page"]);
    let entries = Load::new(move || format!("/audit-log?{}", query.get()));
    let filters = vec![
        ("q", t("対象、ユーザー名、操作", "Subject, user name or action"), Filter::Typed("search")),
        ("user", t("操作した人 (ユーザー名)", "By (user name)"), Filter::Typed("text")),
        ("from", t("この日から", "From"), Filter::Typed("date")),
        ("to", t("この日まで", "Until"), Filter::Typed("date")),
        ("batch", t("一括操作の番号", "Batch number"), Filter::Typed("number")),
    ];
    view! {
        <Heading title=t("変更ログ", "Change log") />
        <p class="muted">{t("対象は item:12 や index:3、操作は doi のように入力します。", "Enter a subject like item:12 or index:3, and an action like doi.")}</p>
        <Filters filters />
        {entries.view(list)}
    }
}

fn list(Page { total, page, size, hits }: Page<AuditEntry>) -> AnyView {
    let entry = |entry: AuditEntry| {
        let subject = match entry.subject.strip_prefix("item:") {
            Some(id) => {
                view! { <a href=format!("/history/{id}")>{entry.subject.clone()}</a> }.into_any()
            }
            None => entry.subject.into_any(),
        };
        view! {
            <li>
                <p><strong>{actions::wording(&entry.action).map(label)}</strong>" "{subject}" "<span class="small permalink">{entry.detail}</span></p>
                <p class="muted small">
                    {time(entry.at)}" · "{entry.user.map(|user| format!("{} · ", user.name))}<code>{entry.action}</code>
                    {entry.batch.map(|batch| view! { " · "{batch_link(batch)} })}
                </p>
            </li>
        }
    };
    view! {
        {hits.is_empty().then(|| view! { <p class="muted">{t("該当する記録はありません", "No entries match")}</p> })}
        <ol class="results">{hits.into_iter().map(entry).collect_view()}</ol>
        <Pager total page size />
    }
    .into_any()
}
