//! The buttons that lead to a provider.

use bunko_shared::sign_on::{BeginSignOn, SignOnAddress, SignOnButton, SignOnPurpose};
use bunko_shared::{Lang, Text, paths};
use leptos::prelude::*;

use crate::api;
use crate::i18n::{t, text};
use crate::ui::{ErrorSummary, Heading, Load, Submit};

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

pub(super) fn go_to_provider(submit: Submit, request: BeginSignOn) {
    submit.run(async move {
        let address: SignOnAddress = api::post("/sign-on/attempts", &request).send().await?;
        let _ = location().set_href(&address.url);
        Ok(())
    });
}

/// They link an identity to the user of the `token`, or else to the one who is signed in.
pub(super) fn link_buttons(providers: Vec<SignOnButton>, token: Option<String>) -> AnyView {
    let submit = Submit::new();
    let button = move |SignOnButton { slug, name }| {
        let request =
            BeginSignOn { provider: slug, purpose: SignOnPurpose::Link, token: token.clone() };
        view! {
            <button type="button" class="button" on:click=move |_| go_to_provider(submit, request.clone())>
                {text(around(&name, "{}と連携する", "Link {}"))}
            </button>
        }
    };
    view! {
        <ErrorSummary submit />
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
            {enabled_providers().view(move |providers| link_buttons(providers, Some(token.clone())))}
        </div>
    }
}
