//! The code of an authenticator app: adding it, and being asked for it.

use bunko_shared::accounts::sign_on::{AuthenticatorSecret, BeginOneTimeCode, OneTimeCode, WaysIn};
use leptos::prelude::*;

use crate::api::{self, Answer};
use crate::i18n::t;
use crate::state::SESSION;
use crate::ui::{Bind, Form, Load, Submit, TextField, announce, bind, focus_soon};

fn code_field(value: Bind<String>) -> AnyView {
    view! {
        <TextField label=t("認証アプリの6桁のコード", "The six-digit code from your authenticator app") pointer="/code" value autocomplete="one-time-code" />
    }
    .into_any()
}

/// A field that appears once the server has asked for a code.
#[derive(Clone, Copy)]
pub struct AskedCode(RwSignal<Option<String>>);

impl AskedCode {
    pub fn new() -> Self {
        Self(RwSignal::new(None))
    }

    pub fn typed(self) -> Option<String> {
        self.0.get_untracked()
    }

    /// Gives None when the answer is the first request for a code, which is no error.
    pub fn unless_asked<T>(self, answer: Answer<T>) -> Answer<Option<T>> {
        let is_new = self.0.try_get_untracked() == Some(None);
        match answer {
            Err(problem) if problem.code == "code_required" && is_new => {
                self.0.set(Some(String::new()));
                focus_soon("#f-code");
                Ok(None)
            }
            answer => answer.map(Some),
        }
    }

    pub fn field(self) -> AnyView {
        let is_asked = Memo::new(move |_| self.0.read().is_some());
        let value =
            Bind::new(move || self.0.get().unwrap_or_default(), move |code| self.0.set(Some(code)));
        (move || is_asked.get().then(|| code_field(value))).into_any()
    }
}

pub fn section(is_on: bool, ways: Load<WaysIn>) -> AnyView {
    let secret = RwSignal::new(None::<AuthenticatorSecret>);
    let step = move || match secret.get() {
        _ if is_on => removal(ways),
        Some(secret) => confirmation(secret, ways),
        None => beginning(secret),
    };
    view! { <h2>{t("ワンタイムコード", "One-time code")}</h2>{step} }.into_any()
}

fn beginning(secret: RwSignal<Option<AuthenticatorSecret>>) -> AnyView {
    let (form, submit) = (RwSignal::new(BeginOneTimeCode::default()), Submit::new());
    let begin = move || {
        submit.run(async move {
            secret.try_set(Some(api::post("/one-time-code", &form.get_untracked()).send().await?));
            focus_soon("#f-code");
            Ok(())
        });
    };
    view! {
        <p>{t("パスワードでのログインのたびに、スマートフォンの認証アプリのコードも求めるようにします。", "Have each sign-in by password also ask for the code of an authenticator app on your phone.")}</p>
        <Form submit on_submit=begin>
            <TextField label=t("本人確認のためのパスワード", "Your password, to confirm") pointer="/one-time-code/password" value=bind!(form, password)
                kind="password" autocomplete="current-password" />
            <button class="button">{t("認証アプリを登録する", "Add an authenticator app")}</button>
        </Form>
    }
    .into_any()
}

fn confirmation(secret: AuthenticatorSecret, ways: Load<WaysIn>) -> AnyView {
    let (form, submit) = (RwSignal::new(OneTimeCode::default()), Submit::new());
    let confirm = move || {
        submit.run(async move {
            let session = api::put("/one-time-code", &form.get_untracked()).send().await?;
            SESSION.set(session);
            announce("ワンタイムコードを設定しました", "Your one-time code is on");
            ways.reload();
            Ok(())
        });
    };
    view! {
        <p>{t("認証アプリで QR コードを読み取るか、次のキーを入力してください: ", "Scan the QR code with your app, or type this key into it: ")}<code class="secret-link">{secret.secret}</code></p>
        <div role="img" aria-label=t("QR コード", "QR code") inner_html=secret.qr_code></div>
        <Form submit on_submit=confirm>
            {code_field(bind!(form, code))}
            <button class="button button-primary">{t("確認して有効にする", "Confirm and switch on")}</button>
        </Form>
    }
    .into_any()
}

fn removal(ways: Load<WaysIn>) -> AnyView {
    let (form, submit) = (RwSignal::new(OneTimeCode::default()), Submit::new());
    let remove = move || {
        submit.run(async move {
            api::post("/one-time-code/removal", &form.get_untracked()).send::<()>().await?;
            announce("ワンタイムコードを解除しました", "Your one-time code is off");
            ways.reload();
            Ok(())
        });
    };
    view! {
        <p>{t("設定済みです。アプリをなくしたときは、サーバーの管理者が bunko remove-code で解除できます。", "It is on. If you lose the app, whoever runs the server can remove it with bunko remove-code.")}</p>
        <Form submit on_submit=remove>
            {code_field(bind!(form, code))}
            <button class="button">{t("ワンタイムコードを解除する", "Remove the one-time code")}</button>
        </Form>
    }
    .into_any()
}
