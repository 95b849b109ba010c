use bunko_shared::doi::register::Withdrawal;
use leptos::prelude::*;
use serde::de::IgnoredAny;

use crate::api;
use crate::i18n::t;
use crate::ui::{Dialog, Form, Submit, TextField, announce, focus_soon};

/// Asks for the word DELETE, and posts it to `path`.
#[component]
pub fn WithdrawDialog(
    open: RwSignal<bool>,
    path: String,
    revision: Option<i64>,
    on_done: Callback<()>,
) -> impl IntoView {
    let path = StoredValue::new(path);
    let form = move || {
        let (submit, word) = (Submit::new(), RwSignal::new(String::new()));
        let withdraw = move || {
            let call = api::post(&path.read_value(), &Withdrawal { word: word.get_untracked() });
            submit.run(async move {
                revision.into_iter().fold(call, api::Call::if_match).send::<IgnoredAny>().await?;
                open.try_set(false);
                announce("DOIが取り下げられました", "DOI was withdrawn.");
                focus_soon("h1");
                on_done.try_run(());
                Ok(())
            });
        };
        view! {
            <Form submit on_submit=withdraw>
                <p>{t("取り下げはすぐに行われ、元に戻せません。このDOIは二度と使えず、このアイテムに別のDOIを付与することもできません。",
                      "It takes effect at once and cannot be undone. This DOI is never used again, and the item never gets another.")}</p>
                <TextField label=t("パスワード", "Password") pointer="/word" value=word hint=t("大文字で DELETE と入力してください。", "Type DELETE, in capitals.") />
                <div class="actions">
                    <button class="button button-danger">{t("継続", "Continue")}</button>
                    <button type="button" class="button" on:click=move |_| open.set(false)>{t("キャンセル", "Cancel")}</button>
                </div>
            </Form>
        }
    };
    view! { <Dialog open title=t("DOIを取り下げてもよろしいですか？", "Are you sure you want to withdraw DOI?")>{form()}</Dialog> }
}
