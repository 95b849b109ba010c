//! Adding users from a table, previewed first.

use bunko_shared::accounts::user_table::{UserImport, UserRow};
use bunko_shared::bulk::{Remark, RowOutcome};
use leptos::prelude::*;
use web_sys::{File, FileList};

use crate::api::{self, Answer};
use crate::i18n::{label, lang, t, text, tf};
use crate::ui::{DropZone, ErrorSummary, Heading, Preview, focus_soon, table};

const LISTED_ROWS: usize = 1000;

async fn send(file: Option<File>, query: String) -> Answer<UserImport> {
    let Some(file) = file else { return Ok(UserImport::default()) };
    api::upload(&format!("/user-table?{query}"), &file, Callback::new(drop)).await
}

pub fn screen() -> AnyView {
    // The number rises with each choice, since a corrected file has the same name.
    let (file, edition) = (RwSignal::new_local(None::<File>), RwSignal::new(0_u32));
    let preview = Preview::new(
        move || edition.get(),
        move |_| send(file.get_untracked(), "preview=true".to_owned()),
    );
    let (submit, done) = (preview.submit, RwSignal::new(None::<UserImport>));
    let choose = move |chosen: Option<FileList>| {
        let Some(first) = chosen.and_then(|list| list.get(0)) else { return };
        file.set(Some(first));
        done.set(None);
        *edition.write() += 1;
        preview.request();
    };
    let apply = Callback::new(move |()| {
        preview.apply(move |_, shown| {
            let query = format!("previewed={}", shown.token.unwrap_or_default());
            let answer = send(file.get_untracked(), query);
            async move {
                done.try_set(Some(answer.await?));
                Ok(())
            }
        });
    });
    let outcome = move || {
        let import = done.get().or_else(|| preview.get())?;
        if submit.problem.read_untracked().is_none() {
            focus_soon("#bulk-result");
        }
        Some(report(import, apply))
    };
    view! {
        <Heading title=t("表からユーザーを取り込む", "Import users from a table") />
        <div class="prose">
            <ErrorSummary submit />
            <p>{t("Excel (XLSX)、CSV、TSV の表を1つ選びます。1行に1人、ユーザー名と表示名を書きます。ロールが空なら「登録ユーザー」になります。既にいるユーザーは変更しません。",
                "Choose one table (XLSX, CSV or TSV), with a user name and a display name in each row. An empty role means Contributor. A user who exists is left as they are.")}</p>
            <p class="row">
                <a href=move || format!("/api/v1/user-table/template?lang={}", lang().code()) rel="external">{t("テンプレート (XLSX)", "Template (XLSX)")}</a>
                <a href="/admin/users">{t("ユーザーの一覧", "All users")}</a>
            </p>
            <DropZone on_files=choose>
                {move || file.read().as_ref().map(|file| view! { <p>{file.name()}</p> })}
                {move || submit.busy.get().then(|| view! { <progress aria-label=t("処理中", "Working") /> })}
            </DropZone>
        </div>
        {outcome}
    }
    .into_any()
}

fn report(import: UserImport, apply: Callback<()>) -> AnyView {
    let UserImport { counts, mut rows, ignored_columns, token } = import;
    let (new, known, wrong, is_preview) =
        (counts.new, counts.unchanged, counts.wrong, token.is_some());
    let heading = match is_preview {
        true => t("プレビュー (まだ何も変更していません)", "Preview. Nothing has changed yet"),
        false => t("完了しました", "Done"),
    };
    let ignored = (!ignored_columns.is_empty()).then(|| {
        let columns = ignored_columns.join(", ");
        view! { <p class="notice notice-warn">{tf(format!("読み込まない列: {columns}"), format!("Columns that are not read: {columns}"))}</p> }
    });
    let is_cut = rows.len() > LISTED_ROWS;
    rows.sort_by_key(|row| (row.outcome != RowOutcome::Wrong, row.remarks.is_empty()));
    let columns = vec![t("行", "Row"), t("結果", "Result"), t("ユーザー", "User")];
    view! {
        <section class="user-import">
            <h2 id="bulk-result" tabindex="-1">{heading}</h2>
            <p>{tf(format!("新規 {new} 人、登録済み {known} 人、エラー {wrong} 行"), format!("{new} new, {known} there already, {wrong} wrong"))}</p>
            {ignored}
            {(wrong > 0).then(|| view! { <p>{t("エラーのある行は取り込まれません。直してから同じ表をもう一度読み込んでも、重複はしません。",
                "Wrong rows are left out. Fix them and load the same table again: nothing will be added twice.")}</p> })}
            {(new > 0).then(|| match is_preview {
                true => view! { <p><button type="button" class="button button-primary" on:click=move |_| apply.run(())>{tf(format!("{new} 人を追加する"), format!("Add {new}"))}</button></p> }.into_any(),
                false => view! { <p>{t("追加したユーザーは、パスワード設定用のリンクを使うとログインできます。", "Each new user can sign in once they have used a password link.")}</p> }.into_any(),
            })}
            {table(columns, rows.into_iter().take(LISTED_ROWS).map(cells).collect())}
            {is_cut.then(|| view! { <p class="muted">{t("一覧は先頭の一部だけです。", "Only the first ones are listed.")}</p> })}
        </section>
    }
    .into_any()
}

fn cells(UserRow { sheet, row, outcome, user, remarks }: UserRow) -> Vec<AnyView> {
    let (class, words) = match outcome {
        RowOutcome::New => ("badge badge-ok", t("新規", "New")),
        RowOutcome::Wrong => ("badge badge-bad", t("エラー", "Wrong")),
        _ => ("badge", t("登録済み", "There already")),
    };
    let remark = |Remark { finding, column }| {
        let class = if finding.is_error() { "field-error" } else { "field-warning" };
        let column = column.map(|column| view! { {t("列 ", "Column ")}{column}": " });
        view! { <p class=class>{column}{text(finding.message)}</p> }
    };
    let role = (outcome == RowOutcome::New).then(|| label(user.role.label()));
    vec![
        format!("{} {row}", sheet.unwrap_or_default()).into_any(),
        view! { <span class=class>{words}</span> }.into_any(),
        view! {
            {format!("{} ({})", user.display_name, user.name)}
            <p class="muted">{role}" "{user.email}</p>
            {remarks.into_iter().map(remark).collect_view()}
        }
        .into_any(),
    ]
}
