//! WEKO's author table: a download, and an upload that is checked before it goes in.

use bunko_shared::Text;
use bunko_shared::authors::{AuthorImport, AuthorRowNote};
use leptos::prelude::*;
use web_sys::{File, HtmlInputElement};

use crate::api;
use crate::i18n::{t, text, tf};
use crate::ui::{ErrorSummary, Preview};

pub fn author_table() -> AnyView {
    // Two `File`s cannot be compared, so a counter tells the preview that another was chosen.
    let (file, choices) = (StoredValue::new_local(None::<File>), RwSignal::new(0_u32));
    let send = move |query: String| async move {
        let Some(file) = file.try_get_value().flatten() else { return Ok(AuthorImport::default()) };
        api::upload(&format!("/author-table?{query}"), &file, Callback::new(drop)).await
    };
    let preview = Preview::new(move || choices.get(), move |_| send("dry_run=true".to_owned()));
    let (submit, imported) = (preview.submit, RwSignal::new(None::<AuthorImport>));
    let import = move |_| {
        preview.apply(move |_, shown: AuthorImport| async move {
            imported.try_set(Some(
                send(format!("previewed={}", shown.token.unwrap_or_default())).await?,
            ));
            Ok(())
        });
    };
    let choose = move |event| {
        let input: HtmlInputElement = event_target(&event);
        file.set_value(input.files().and_then(|files| files.get(0)));
        // Lets the same file be chosen again once it is corrected.
        input.set_value("");
        *choices.write() += 1;
        imported.set(None);
        preview.request();
    };
    let outcome = move |AuthorImport { created, updated, unchanged, deleted, notes, .. },
                        dry_run: bool| {
        let [created, updated, unchanged, deleted] =
            [created, updated, unchanged, deleted].map(|ids| ids.len());
        let note = |AuthorRowNote { row, column, finding }| {
            let column = column.map(|column| format!(" {column}")).unwrap_or_default();
            let kind = if finding.is_error() {
                Text::new("取り込みません", "left out")
            } else {
                Text::new("注意", "warning")
            };
            view! { <li>{tf(format!("{row}行目{column} — {}: ", kind.ja), format!("Row {row}{column} — {}: ", kind.en))}{text(finding.message)}</li> }
        };
        view! {
            <p class="notice" class:notice-ok=!dry_run>
                <strong>{if dry_run { t("確認結果 (まだ取り込んでいません)", "Checked, and not yet imported") } else { t("取り込みました", "Imported") }}</strong><br />
                {tf(
                    format!("追加 {created}、更新 {updated}、変更なし {unchanged}、削除 {deleted}"),
                    format!("{created} new, {updated} updated, {unchanged} unchanged, {deleted} deleted"),
                )}
            </p>
            {(dry_run && created + updated + deleted > 0).then(|| view! {
                <p><button type="button" class="button button-primary" on:click=import>{t("取り込む", "Import")}</button></p>
            })}
            <ul>{notes.into_iter().map(note).collect_view()}</ul>
        }
    };
    view! {
        <p><a class="button" href="/api/v1/author-table" rel="external">{t("すべての著者をダウンロード (TSV)", "Download every author (TSV)")}</a></p>
        <ErrorSummary submit />
        <div class="drop-zone">
            <label for="author-table">{t("WEKO の著者の表 (TSV、CSV、XLSX) を選ぶと、取り込む前に確認します", "Choose a WEKO author table (TSV, CSV or XLSX). It is checked first")}</label>
            <input id="author-table" type="file" on:change=choose />
        </div>
        <div role="status">
            {move || submit.busy.get().then(|| t("処理しています…", "Working…"))}
            {move || match imported.get() {
                Some(report) => Some(outcome(report, false)),
                None => preview.get().map(|report| outcome(report, true)),
            }}
        </div>
    }
    .into_any()
}
