//! The signed-in user's password, linked accounts, allowed programs and tokens.

use bunko_shared::accounts::Role;
use bunko_shared::accounts::own_account::ChangePassword;
use bunko_shared::accounts::sign_on::WaysIn;
use bunko_shared::validate;
use leptos::prelude::*;

use super::{Restricted, allowed_programs, one_time_code, sign_on, tokens};
use crate::api;
use crate::i18n::t;
use crate::state::{self, SESSION};
use crate::ui::{Form, Heading, Load, Submit, TextField, announce, bind};

#[component]
pub fn AccountPage() -> impl IntoView {
    view! {
        <Restricted to=Role::General>
            <div class="narrow">
                <Heading title=t("アカウント", "Your account") />
                <SigningIn />
                {allowed_programs::section()}
                {tokens::section()}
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
