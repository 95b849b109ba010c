//! The signed-in user's password, linked accounts and tokens.

use bunko_shared::accounts::Role;
use bunko_shared::own_account::{ChangePassword, NewToken, Token};
use bunko_shared::sign_on::WaysIn;
use bunko_shared::validate;
use leptos::prelude::*;

use super::{Restricted, one_time_code, sign_on};
use crate::api;
use crate::i18n::{t, tf, time};
use crate::state::{self, SESSION};
use crate::ui::{
    CheckField, ConfirmButton, Form, Heading, Load, Submit, TextField, announce, bind,
};

#[component]
pub fn AccountPage() -> impl IntoView {
    view! {
        <Restricted to=Role::General>
            <div class="narrow">
                <Heading title=t("アカウント", "Your account") />
                <SigningIn />
                <Tokens />
            </div>
        </Restricted>
    }
}

#[component]
fn SigningIn() -> impl IntoView {
    let user = SESSION.with_untracked(|session| session.user.as_ref().map(|user| user.id));
    let user = user.unwrap_or_default();
    let ways = Load::<WaysIn>::new(move || format!("/users/{user}/ways-in"));
    let with_password = move |WaysIn { has_password, has_one_time_code: is_on, .. }| {
        let may_have_code = is_on || state::role().is_administrator();
        has_password
            .then(|| (Password(), may_have_code.then(|| one_time_code::section(is_on, ways))))
    };
    (ways.view(with_password), sign_on::own_identities(user, ways))
}

#[component]
fn Password() -> impl IntoView {
    let (form, submit) = (RwSignal::new(ChangePassword::default()), Submit::new());
    let change = move || {
        submit.run(async move {
            let request = form.get_untracked();
            Submit::require_valid(validate::findings(&request))?;
            SESSION.set(api::put("/password", &request).send().await?);
            form.try_set(ChangePassword::default());
            announce("パスワードを変更しました", "Your password is changed");
            Ok(())
        });
    };
    view! {
        <h2>{t("パスワード", "Password")}</h2>
        <Form submit on_submit=change>
            <TextField label=t("現在のパスワード", "Current password") pointer="/current" value=bind!(form, current)
                kind="password" autocomplete="current-password" />
            <TextField label=t("新しいパスワード", "New password") pointer="/password" value=bind!(form, password)
                kind="password" autocomplete="new-password" />
            <button class="button button-primary">{t("変更する", "Change the password")}</button>
        </Form>
    }
}

#[component]
fn Tokens() -> impl IntoView {
    let (form, submit, secret) =
        (RwSignal::new(NewToken::default()), Submit::new(), RwSignal::new(None::<String>));
    let tokens = Load::<Vec<Token>>::new(|| "/tokens".to_owned());
    let create = move || {
        submit.run(async move {
            let request = form.get_untracked();
            Submit::require_valid(validate::findings(&request))?;
            secret.try_set(api::post("/tokens", &request).send::<Token>().await?.secret);
            tokens.reload();
            Ok(())
        });
    };
    let row = move |Token { id, label, read_only, created_at, .. }| {
        let revoke = move || {
            let call = api::delete(&format!("/tokens/{id}"));
            submit.run(async move { call.send().await.map(|()| tokens.reload()) });
        };
        view! {
            <li>
                <span class="file-name">{label.clone()}</span>
                {read_only.then(|| view! { <span class="badge">{t("読み取り専用", "Read only")}</span> })}
                <span class="muted small">{time(created_at)}</span>
                <ConfirmButton label=t("無効にする", "Revoke") name=tf(format!("{label} を無効にする"), format!("Revoke {label}")) small=true
                    title=t("このトークンを無効にしますか", "Revoke this token?") on_confirm=revoke />
            </li>
        }
    };
    let shown_once = move || {
        secret.get().map(|secret| view! {
            <p class="notice notice-ok">{t("今すぐ控えてください。二度と表示されません: ", "Copy it now; it is not shown again: ")}<code>{secret}</code></p>
        })
    };
    view! {
        <h2>{t("APIトークン", "API tokens")}</h2>
        <Form submit on_submit=create>
            <TextField label=t("用途", "What it is for") pointer="/label" value=bind!(form, label) />
            <CheckField label=t("読み取り専用にする", "Make it read only") value=bind!(form, read_only) />
            <p class="actions"><button class="button">{t("トークンを作る", "Make a token")}</button></p>
        </Form>
        <div role="status">{shown_once}</div>
        {tokens.view(move |tokens| view! { <ul class="files">{tokens.into_iter().map(row).collect_view()}</ul> })}
    }
}
