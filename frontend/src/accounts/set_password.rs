use bunko_shared::accounts::{MIN_PASSWORD_LENGTH, SetPassword};
use bunko_shared::validate;
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;

use super::one_time_code::AskedCode;
use crate::api;
use crate::i18n::{t, tf};
use crate::state::{self, SESSION};
use crate::ui::{Form, Heading, Submit, TextField, announce, bind};

/// Where a one-time link leads.
#[component]
pub fn SetPasswordPage() -> impl IntoView {
    let token = location().hash().unwrap_or_default().trim_start_matches('#').to_owned();
    let form = RwSignal::new(SetPassword { token, password: String::new(), code: None });
    let code = AskedCode::new();
    let (submit, navigate) = (Submit::new(), StoredValue::new_local(use_navigate()));
    let save = move || {
        submit.run(async move {
            let form = SetPassword { code: code.typed(), ..form.get_untracked() };
            Submit::require_valid(validate::findings(&form))?;
            let answer = api::post("/password", &form).send().await;
            let Some(session) = code.unless_asked(answer)? else { return Ok(()) };
            SESSION.set(session);
            announce("パスワードを設定しました", "Your password is set");
            let next = if untrack(state::needs_setting_up) { "/admin/setup" } else { "/" };
            navigate.with_value(|navigate| navigate(next, Default::default()));
            Ok(())
        });
    };
    let hint = tf(
        format!("{MIN_PASSWORD_LENGTH}文字以上"),
        format!("At least {MIN_PASSWORD_LENGTH} characters"),
    );
    view! {
        <div class="narrow">
            <Heading title=t("パスワードの設定", "Set your password") />
            <Form submit on_submit=save>
                <TextField label=t("新しいパスワード", "New password") pointer="/password" value=bind!(form, password) hint kind="password" autocomplete="new-password" />
                {code.field()}
                <button class="button button-primary">{t("設定する", "Set the password")}</button>
            </Form>
        </div>
    }
}
