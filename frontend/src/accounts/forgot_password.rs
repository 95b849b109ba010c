use bunko_shared::accounts::PasswordReset;
use leptos::prelude::*;

use crate::i18n::t;
use crate::ui::{Form, Heading, Submit, TextField, bind};
use crate::{api, state};

#[component]
pub fn ForgotPasswordPage() -> impl IntoView {
    let content = if untrack(state::site).sends_mail {
        request_form()
    } else {
        view! { <p>{t("リポジトリの管理者に、パスワード設定リンクの発行を依頼してください。", "Ask the repository's administrator for a link that sets your password.")}</p> }.into_any()
    };
    view! { <div class="narrow"><Heading title=t("パスワードの再設定", "Reset your password") />{content}</div> }
}

fn request_form() -> AnyView {
    let (form, submit, is_sent) =
        (RwSignal::new(PasswordReset::default()), Submit::new(), RwSignal::new(false));
    let send = move || {
        submit.run(async move {
            api::post("/password-resets", &form.get_untracked()).send::<()>().await?;
            is_sent.try_set(true);
            Ok(())
        });
    };
    let sent = || {
        view! {
            <p class="notice notice-ok">{t("アカウントにメールアドレスが登録されていれば、再設定のリンクを送りました。2時間有効です。",
                "If the account has an e-mail address, a link is on its way there. It works for two hours.")}</p>
        }
    };
    view! {
        <Form submit on_submit=send>
            <TextField label=t("ユーザー名またはメールアドレス", "User name or e-mail address") pointer="/name" value=bind!(form, name) autocomplete="username" />
            <button class="button button-primary">{t("リンクをメールで受け取る", "Mail me a link")}</button>
        </Form>
        <div role="status">{move || is_sent.get().then(sent)}</div>
    }
    .into_any()
}
