use bunko_shared::paging::Page;
use bunko_shared::workflow::{Activity, ActivitySummary, StartActivity};
use bunko_shared::{ItemId, paths};
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;

use crate::api;
use crate::i18n::t;
use crate::ui::{ErrorSummary, Submit};

/// Opens the activity that edits the item: the one under way, or else a new one.
#[component]
pub fn EditButton(item: ItemId) -> impl IntoView {
    let (submit, navigate) = (Submit::new(), StoredValue::new_local(use_navigate()));
    let edit = move |_| {
        submit.run(async move {
            let request = StartActivity { item: Some(item), ..StartActivity::default() };
            let id = match api::post("/activities", &request).send::<Activity>().await {
                Err(problem) if problem.status == 409 => {
                    let path = format!("/activities?list=all&status=in_progress&item={item}");
                    api::get::<Page<ActivitySummary>>(&path).await?.hits.pop().ok_or(problem)?.id
                }
                started => started?.id,
            };
            navigate.try_with_value(|navigate| navigate(&paths::activity(&id), Default::default()));
            Ok(())
        });
    };
    view! {
        <ErrorSummary submit />
        <button type="button" class="button button-small" on:click=edit>{t("編集", "Edit")}</button>
    }
}
