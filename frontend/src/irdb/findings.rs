//! Findings as a list in which each leads to its field.

use bunko_shared::workflow::{Activity, StartActivity};
use bunko_shared::{Finding, ItemId, paths};
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;

use crate::api;
use crate::i18n::{t, text};
use crate::ui::{ErrorSummary, Submit};

/// The parameter of an activity's address that names the field to start at.
pub const FIELD: &str = "field";

/// `go` is given the pointer of the finding that is chosen.
pub fn finding_list(findings: Vec<Finding>, go: Callback<String>) -> AnyView {
    let entry = move |finding: Finding| {
        let (class, kind) = match finding.is_error() {
            true => ("badge badge-bad", t("エラー", "Error")),
            false => ("badge badge-warn", t("注意", "Warning")),
        };
        let words = text(finding.message);
        let body = match finding.pointer {
            Some(pointer) => view! { <button type="button" class="link-button" on:click=move |_| go.run(pointer.clone())>{words}</button> }.into_any(),
            None => view! { <span>{words}</span> }.into_any(),
        };
        view! { <li><span class=class>{kind}</span>{body}</li> }
    };
    view! { <ul class="plain irdb-findings">{findings.into_iter().map(entry).collect_view()}</ul> }
        .into_any()
}

/// For a published item: choosing a finding starts an edit, at that field.
pub fn findings_of_item(item: ItemId, findings: Vec<Finding>) -> AnyView {
    let (submit, navigate) = (Submit::new(), StoredValue::new_local(use_navigate()));
    let edit = Callback::new(move |pointer: String| {
        submit.run(async move {
            let start = StartActivity { item: Some(item), ..StartActivity::default() };
            let activity: Activity = api::post("/activities", &start).send().await?;
            let address =
                format!("{}?{FIELD}={}", paths::activity(&activity.id), paths::encode(&pointer));
            navigate.try_with_value(|navigate| navigate(&address, Default::default()));
            Ok(())
        });
    });
    view! { <ErrorSummary submit />{finding_list(findings, edit)} }.into_any()
}
