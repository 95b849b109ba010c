use bunko_shared::accounts::{Role, SignIn};
use bunko_shared::paths;
use leptos::prelude::*;
use leptos::task::spawn_local;
use leptos_router::hooks::{use_location, use_navigate};

use crate::api::{self, expiry};
use crate::i18n::t;
use crate::state::{self, SESSION};
use crate::ui::{Dialog, Form, Heading, Submit, TextField, bind, query_value};

/// The address of the sign-in page, set to return to the current page afterwards.
pub fn sign_in_address() -> String {
    let location = use_location();
    format!(
        "/sign-in?next={}",
        paths::encode(&format!(
            "{}?{}",
            location.pathname.get(),
            location.search.get().trim_start_matches('?')
        ))
    )
}

pub fn sign_out() {
    spawn_local(async {
        if api::delete("/session").send::<()>().await.is_ok() {
            // Loading a new page drops all the data that only this user was allowed to see.
            let _ = location().set_href("/");
        }
    });
}

#[component]
fn SignInForm(#[prop(into)] then: Callback<()>) -> impl IntoView {
    let name = SESSION
        .with_untracked(|session| session.user.as_ref().map(|user| user.name.clone()))
        .unwrap_or_default();
    let (form, submit) = (RwSignal::new(SignIn { name, password: String::new() }), Submit::new());
    let sign_in = move || {
        submit.run(async move {
            SESSION.set(api::post("/session", &form.get_untracked()).send().await?);
            then.try_run(());
            Ok(())
        });
    };
    view! {
        <Form submit on_submit=sign_in>
            <TextField label=t("ユーザー名またはメールアドレス", "User name or e-mail address") pointer="/sign-in/name" value=bind!(form, name) autocomplete="username" />
            <TextField label=t("パスワード", "Password") pointer="/sign-in/password" value=bind!(form, password) kind="password" autocomplete="current-password" />
            <button class="button button-primary">{t("ログイン", "Sign in")}</button>
        </Form>
    }
}

#[component]
pub fn SignInPage() -> impl IntoView {
    let (next, navigate) = (query_value("next"), StoredValue::new_local(use_navigate()));
    let go_on = move || {
        let next = next.get_untracked();
        let is_ours = next.starts_with('/')
            && !next[1..].starts_with(['/', '\\', '\t', '\n', '\r'])
            && !next.starts_with("/sign-in");
        navigate.with_value(|navigate| {
            navigate(if is_ours { next.trim_end_matches('?') } else { "/" }, Default::default())
        });
    };
    sign_in_page(Callback::new(move |()| go_on()))
}

fn sign_in_page(then: Callback<()>) -> AnyView {
    view! {
        <div class="narrow">
            <Heading title=t("ログイン", "Sign in") />
            <SignInForm then />
            <p class="actions"><a href="/forgot-password">{t("パスワードを忘れたとき", "Forgot your password?")}</a></p>
        </div>
    }
    .into_any()
}

#[component]
pub fn SignInAgainDialog() -> impl IntoView {
    let open = RwSignal::from(expiry::IS_ASKING.clone());
    Effect::new(move || {
        if !open.get() {
            expiry::give_up();
        }
    });
    let resume = move || {
        expiry::resume();
        open.set(false);
    };
    view! {
        <Dialog open title=t("もう一度ログインしてください", "Sign in again")>
            <p>{t("ログインの有効期限が切れました。入力した内容は残っています。", "Your sign-in has expired. What you typed is still here.")}</p>
            <SignInForm then=resume />
        </Dialog>
    }
}

/// Shows its content from the role `to` upwards. A guest gets the sign-in form in its place.
#[component]
pub fn Restricted(to: Role, children: ChildrenFn) -> impl IntoView {
    let role = Memo::new(|_| state::role());
    move || {
        match role.get() {
        role if role >= to => untrack(|| children()),
        Role::Guest => untrack(|| sign_in_page(Callback::new(|()| ()))),
        _ => view! { <Heading title=t("このページを使う権限がありません", "This page is not open to you") /> }.into_any(),
    }
    }
}
