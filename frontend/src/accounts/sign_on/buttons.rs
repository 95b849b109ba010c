//! The buttons that lead to a provider.

use bunko_shared::accounts::sign_on::{BeginSignOn, SignOnAddress, SignOnButton, SignOnPurpose};
use bunko_shared::{Lang, Text, paths};
use leptos::prelude::*;

use crate::api::{self, Answer};
use crate::i18n::{t, text};
use crate::ui::{Bind, ErrorSummary, Heading, Load, Submit, TextField, focus_soon};

pub(super) fn enabled_providers() -> Load<Vec<SignOnButton>> {
    Load::new(|| "/sign-on/buttons".to_owned())
}

fn around(name: &Text, ja: &str, en: &str) -> Text {
    Text::from_fn(|lang: Lang| lang.pick(ja, en).replace("{}", name.get(lang)))
}

/// In a `new_tab`, what has been typed in this one stays.
pub fn sign_on_buttons(next: Signal<String>, new_tab: bool) -> AnyView {
    let providers = enabled_providers();
    let button = move |SignOnButton { slug, name }| {
        let href = move || format!("/sign-on/{slug}?next={}", paths::encode(&next.get()));
        view! {
            <a class="button button-primary" href=href rel="external" target=new_tab.then_some("_blank")>
                {text(around(&name, "{}でログイン", "Sign in with {}"))}
            </a>
        }
    };
    let buttons = move || {
        let providers = providers.data.get().filter(|providers| !providers.is_empty())?;
        Some(view! { <p class="actions">{providers.into_iter().map(button).collect_view()}</p> })
    };
    buttons.into_any()
}

pub(super) async fn go_to_provider(request: BeginSignOn) -> Answer<()> {
    let address: SignOnAddress = api::post("/sign-on/attempts", &request).send().await?;
    let _ = location().set_href(&address.url);
    Ok(())
}

/// They link an identity to the user of the `token`, or else to the one who is signed in.
pub(super) fn link_buttons(
    providers: Vec<SignOnButton>,
    token: Option<String>,
    asks_password: Signal<bool>,
) -> AnyView {
    let (submit, asks_code) = (Submit::new(), RwSignal::new(false));
    let (password, code) = (RwSignal::new(String::new()), RwSignal::new(String::new()));
    let (token, has_providers) = (StoredValue::new(token), !providers.is_empty());
    let link = move |provider: String| {
        let request = BeginSignOn {
            provider,
            purpose: SignOnPurpose::Link,
            token: token.get_value(),
            password: Some(password.get_untracked()),
            code: Some(code.get_untracked()),
        };
        submit.run(async move {
            let answer = go_to_provider(request).await;
            let is_asked = answer.as_ref().is_err_and(|problem| problem.code == "code_required");
            if is_asked && asks_code.try_get_untracked() == Some(false) {
                asks_code.set(true);
                focus_soon("#f-link-code");
                return Ok(());
            }
            answer
        });
    };
    let button = move |SignOnButton { slug, name }| {
        view! {
            <button type="button" class="button" on:click=move |_| link(slug.clone())>
                {text(around(&name, "{}と連携する", "Link {}"))}
            </button>
        }
    };
    let bound = |typed: RwSignal<String>| Bind::new(move || typed.get(), move |new| typed.set(new));
    view! {
        <ErrorSummary submit />
        {move || (has_providers && asks_password.get()).then(|| view! {
            <TextField label=t("連携するためのパスワード", "Your password, to link") pointer="/link/password" value=bound(password) kind="password" autocomplete="current-password" />
        })}
        {move || asks_code.get().then(|| view! {
            <TextField label=t("連携するための、認証アプリのコード", "The code from your authenticator app, to link") pointer="/link/code" value=bound(code) autocomplete="one-time-code" />
        })}
        <p class="actions">{providers.into_iter().map(button).collect_view()}</p>
    }
    .into_any()
}

/// Where a one-time link leads.
#[component]
pub fn LinkIdentityPage() -> impl IntoView {
    let token = location().hash().unwrap_or_default().trim_start_matches('#').to_owned();
    view! {
        <div class="narrow">
            <Heading title=t("アカウントの連携", "Link your account") />
            <p>{t("認証サービスで一度ログインすると、次からはそのアカウントでこのサイトにログインできます。", "Sign on at your provider once. From then on, that account signs you in here.")}</p>
            {enabled_providers().view(move |providers| link_buttons(providers, Some(token.clone()), Signal::stored(false)))}
        </div>
    }
}
