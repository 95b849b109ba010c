//! The whole result as a file.

use bunko_shared::search::SearchAddress;
use bunko_shared::search::download::{MOST_ITEMS, ResultFormat};
use leptos::prelude::*;

use crate::api;
use crate::i18n::{lang, t, tf};
use crate::ui::{ErrorSummary, Submit};

pub fn download_buttons(address: SearchAddress, total: u64) -> AnyView {
    if total > MOST_ITEMS as u64 {
        let hint = tf(
            format!("{MOST_ITEMS} 件以下に絞り込むと、RIS、BibTeX、Excel でダウンロードできます。"),
            format!(
                "Narrow the search to {MOST_ITEMS} items to download it as RIS, BibTeX or Excel."
            ),
        );
        return view! { <p class="result-download muted small no-print">{hint}</p> }.into_any();
    }
    let (submit, address) = (Submit::new(), StoredValue::new(address));
    let button = move |format: ResultFormat| {
        let save = move |_| {
            let query =
                address.get_value().with("format", format.id()).with("lang", untrack(lang).code());
            submit.run(async move {
                api::download(&format!("/search/export?{query}"), &format.file_name()).await
            });
        };
        view! { <button type="button" class="button" on:click=save>{format.name()}</button> }
    };
    view! {
        <div class="result-download small no-print" role="group" aria-labelledby="result-download"
            aria-busy=move || submit.busy.get().to_string()>
            <span id="result-download">{t("検索結果をダウンロード", "Download the results")}</span>
            {ResultFormat::ALL.into_iter().map(button).collect_view()}
        </div>
        <ErrorSummary submit />
    }
    .into_any()
}
