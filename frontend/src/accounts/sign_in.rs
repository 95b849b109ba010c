use bunko_shared::accounts::oauth::AUTHORIZE_PATH;
use bunko_shared::accounts::{Role, Session, SignIn};
use bunko_shared::paths;
use leptos::prelude::*;
use leptos::task::spawn_local;
use leptos_router::hooks::{use_location, use_navigate};
use leptos_router::location::Location;

use super::one_time_code::AskedCode;
use super::sign_on::sign_on_buttons;
use crate::api::{self, expiry};
use crate::i18n::t;
use crate::state::{self, SESSION};
use crate::ui::{Dialog, Form, Heading, Submit, TextField, bind, query_value};

fn address_of(location: &Location) -> String {
    format!("{}?{}", location.pathname.get(), location.search.get().trim_start_matches('?'))
}

/// The address of the sign-in page, set to return to the current page afterwards.
pub fn sign_in_address() -> String {
    format!("/sign-in?next={}", paths::encode(&address_of(&use_location())))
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
    let form = RwSignal::new(SignIn { name, password: String::new(), code: None });
    let (submit, code) = (Submit::new(), AskedCode::new());
    let sign_in = move || {
        submit.run(async move {
            let call =
                api::post("/session", &SignIn { code: code.typed(), ..form.get_untracked() });
            if let Some(session) = code.unless_asked(call.send().await)? {
                SESSION.set(session);
                then.try_run(());
            }
            Ok(())
        });
    };
    view! {
        <Form submit on_submit=sign_in>
            <TextField label=t("ユーザー名またはメールアドレス", "User name or e-mail address") pointer="/sign-in/name" value=bind!(form, name) autocomplete="username" />
            <TextField label=t("パスワード", "Password") pointer="/sign-in/password" value=bind!(form, password) kind="password" autocomplete="current-password" />
            {code.field()}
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
        if next.starts_with(AUTHORIZE_PATH) {
            // Only the server draws that page.
            let _ = location().replace(&next);
            return;
        }
        navigate.with_value(|navigate| {
            navigate(if is_ours { next.trim_end_matches('?') } else { "/" }, Default::default())
        });
    };
    sign_in_page(next.into(), Callback::new(move |()| go_on()))
}

/// A provider returns to `next`.
fn sign_in_page(next: Signal<String>, then: Callback<()>) -> AnyView {
    view! {
        <div class="narrow">
            <Heading title=t("ログイン", "Sign in") />
            {sign_on_buttons(next, false)}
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
    // Someone who signs on does so in another tab, and then comes back to this one.
    let returning = window_event_listener(leptos::ev::focus, move |_| {
        if open.get_untracked() {
            spawn_local(async move {
                if let Ok(session @ Session { user: Some(_), .. }) = api::get("/session").await {
                    SESSION.set(session);
                    resume();
                }
            });
        }
    });
    on_cleanup(move || returning.remove());
    view! {
        <Dialog open title=t("もう一度ログインしてください", "Sign in again")>
            <p>{t("ログインの有効期限が切れました。入力した内容は残っています。", "Your sign-in has expired. What you typed is still here.")}</p>
            {sign_on_buttons("/".to_owned().into(), true)}
            <SignInForm then=resume />
        </Dialog>
    }
}

/// Shows its content from the role `to` upwards. A guest gets the sign-in form in its place.
#[component]
pub fn Restricted(to: Role, children: ChildrenFn) -> impl IntoView {
    let (role, location) = (Memo::new(|_| state::role()), use_location());
    let here = Signal::derive(move || address_of(&location));
    move || {
        match role.get() {
        role if role >= to => untrack(|| children()),
        Role::Guest => untrack(|| sign_in_page(here, Callback::new(|()| ()))),
        _ => view! { <Heading title=t("このページを使う権限がありません", "This page is not open to you") /> }.into_any(),
    }
    }
}
