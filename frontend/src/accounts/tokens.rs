//! The signed-in user's bearer tokens.

use bunko_shared::accounts::own_account::{NewToken, Token};
use bunko_shared::accounts::scopes::{self, Scopes};
use bunko_shared::validate;
use chrono::{DateTime, NaiveDate, NaiveTime, TimeDelta, Utc};
use leptos::prelude::*;

use super::scopes::{scope_choices, shown_once};
use crate::i18n::{t, tf, time};
use crate::ui::{Bind, CheckField, ConfirmButton, DateField, Form, Load, Submit, TextField, bind};
use crate::{api, state};

/// As the site's clocks have it.
fn end_of(day: NaiveDate) -> DateTime<Utc> {
    let offset = TimeDelta::seconds(untrack(state::site).utc_offset.into());
    day.and_time(NaiveTime::MIN).and_utc() + TimeDelta::days(1) - offset
}

fn row(token: Token, submit: Submit, tokens: Load<Vec<Token>>) -> AnyView {
    let Token { id, label, read_only, scopes, created_at, expires_at, .. } = token;
    let revoke = move || {
        let call = api::delete(&format!("/tokens/{id}"));
        submit.run(async move { call.send().await.map(|()| tokens.reload()) });
    };
    let reach = match scopes.as_ref().map(scopes::names) {
        Some(names) => view! { <span class="small">{names}</span> }.into_any(),
        None => {
            view! { <span class="small">{t("スコープの制限なし", "Not limited to scopes")}</span> }
                .into_any()
        }
    };
    view! {
        <li>
            <span class="file-name">{label.clone()}</span>
            {read_only.then(|| view! { <span class="badge">{t("読み取り専用", "Read only")}</span> })}
            {reach}
            <span class="muted small">{t("作成: ", "Made: ")}{time(created_at)}</span>
            {expires_at.map(|end| view! { <span class="muted small">{t("期限: ", "Ends: ")}{time(end)}</span> })}
            <ConfirmButton label=t("無効にする", "Revoke") name=tf(format!("{label} を無効にする"), format!("Revoke {label}")) small=true
                title=t("このトークンを無効にしますか", "Revoke this token?") on_confirm=revoke />
        </li>
    }
    .into_any()
}

pub fn section() -> AnyView {
    let (form, submit, secret) =
        (RwSignal::new(NewToken::default()), Submit::new(), RwSignal::new(None::<String>));
    let (is_limited, chosen) = (RwSignal::new(false), RwSignal::new(Scopes::new()));
    let last_day = RwSignal::new(None::<NaiveDate>);
    let tokens = Load::<Vec<Token>>::new(|| "/tokens".to_owned());
    let create = move || {
        let request = NewToken {
            scopes: is_limited.get_untracked().then(|| chosen.get_untracked()),
            expires_at: last_day.get_untracked().map(end_of),
            ..form.get_untracked()
        };
        submit.run(async move {
            Submit::require_valid(validate::findings(&request))?;
            secret.try_set(api::post("/tokens", &request).send::<Token>().await?.secret);
            tokens.reload();
            Ok(())
        });
    };
    let choices = move || {
        is_limited.get().then(|| {
            untrack(|| scope_choices(t("スコープ", "Scopes"), "/scopes", Bind::from(chosen)))
        })
    };
    let list = move |all: Vec<Token>| {
        let rows = all.into_iter().map(|token| row(token, submit, tokens)).collect_view();
        view! { <ul class="files">{rows}</ul> }
    };
    view! {
        <h2>{t("APIトークン", "API tokens")}</h2>
        <Form submit on_submit=create>
            <TextField label=t("用途", "What it is for") pointer="/label" value=bind!(form, label) />
            <DateField label=t("使える最後の日 (任意)", "Last day of use (optional)") pointer="/expires_at" value=last_day />
            <CheckField label=t("読み取り専用にする", "Make it read only") value=bind!(form, read_only) />
            <CheckField label=t("できる操作をスコープで限る", "Limit it to scopes") value=is_limited />
            {choices}
            <p class="actions"><button class="button">{t("トークンを作る", "Make a token")}</button></p>
        </Form>
        {shown_once(secret.into())}
        {tokens.view(list)}
    }
    .into_any()
}
