use bunko_shared::operations::AuditEntry;
use bunko_shared::paging::Page;
use bunko_shared::paths;
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;

use super::actions;
use crate::i18n::{label, t, time};
use crate::ui::{Form, Heading, Load, Pager, Submit, TextField, query_value};

#[component]
pub fn AuditLog() -> impl IntoView {
    let (words, page, navigate) =
        (query_value("q"), query_value("page"), StoredValue::new_local(use_navigate()));
    let typed = RwSignal::new(words.get_untracked());
    let search = move || {
        navigate.with_value(|navigate| {
            navigate(
                &format!("/admin/audit-log?q={}", paths::encode(&typed.get_untracked())),
                Default::default(),
            )
        })
    };
    let entries = Load::new(move || {
        format!(
            "/audit-log?q={}&page={}",
            paths::encode(&words.read()),
            page.read().parse().unwrap_or(1_u32)
        )
    });
    view! {
        <Heading title=t("操作ログ", "Audit log") />
        <Form submit=Submit::new() on_submit=search>
            <TextField label=t("対象、ユーザー名、操作", "Subject, user name or action") pointer="/q" value=typed kind="search"
                hint=t("例: item:12、admin、doi", "Such as item:12, admin or doi") />
            <p><button class="button">{t("絞り込む", "Filter")}</button></p>
        </Form>
        {entries.view(list)}
    }
}

fn list(Page { total, page, size, hits }: Page<AuditEntry>) -> AnyView {
    let entry = |entry: AuditEntry| {
        let subject = match entry.subject.strip_prefix("item:") {
            Some(id) => {
                view! { <a href=format!("/records/{id}")>{entry.subject.clone()}</a> }.into_any()
            }
            None => entry.subject.into_any(),
        };
        view! {
            <li>
                <p><strong>{actions::wording(&entry.action).map(label)}</strong>" "{subject}" "<span class="small permalink">{entry.detail}</span></p>
                <p class="muted small">{time(entry.at)}" · "{entry.user.map(|user| format!("{} · ", user.name))}<code>{entry.action}</code></p>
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
