//! Administration of sign-on: the providers, their secrets, and a test of each.

use bunko_shared::accounts::sign_on::{
    BeginSignOn, IdentityProvider, ProviderSecret, SignOnProtocol, SignOnPurpose, SignOnTest,
};
use bunko_shared::accounts::{Community, Group};
use bunko_shared::{Label, Text};
use leptos::prelude::*;

use super::buttons::go_to_provider;
use super::provider_form::{Choices, fields};
use super::saml::service_section;
use crate::api;
use crate::i18n::{label, t, text};
use crate::ui::{
    ErrorSummary, Form, Load, Record, Submit, TextField, announce, bind, name_in, options_of,
    query_value, records_and_editor, table,
};

impl Record for IdentityProvider {
    const PATH: &'static str = "/sign-on/providers";
    const KIND: &'static str = "provider";
    const TITLE: Label = Label::new("シングルサインオン", "Sign-on");
    const ADD: Label = Label::new("認証サービスを追加", "Add a provider");

    fn key(&self) -> (i64, i64) {
        (self.id, self.revision)
    }

    fn name(&self) -> Text {
        self.name.clone()
    }
}

pub fn sign_on_screen() -> AnyView {
    let list = Load::<Vec<IdentityProvider>>::new(|| IdentityProvider::PATH.to_owned());
    let groups = options_of(Load::<Vec<Group>>::new(|| Group::PATH.to_owned()));
    let communities = options_of(Load::<Vec<Community>>::new(|| Community::PATH.to_owned()));
    let cells = |provider: &IdentityProvider| {
        let (ja, en) = if provider.enabled { ("使用中", "On") } else { ("停止中", "Off") };
        vec![provider.protocol.label().into(), Text::new(ja, en)]
    };
    let tested = query_value("tested");
    let result = move || (!tested.read().is_empty()).then(|| untrack(|| test_result(groups)));
    let columns = vec![t("方式", "Protocol"), t("状態", "State")];
    let providers = Memo::new(move |_| list.data.get().unwrap_or_default());
    let has_saml =
        Memo::new(move |_| providers.read().iter().any(|one| one.protocol == SignOnProtocol::Saml));
    let fields = move |form| fields(form, groups, communities);
    let (records, edit) = records_and_editor(result.into_any(), list, columns, cells, fields);
    view! {
        {records}
        {move || providers.get().into_iter().map(|provider| connection(provider, list, edit)).collect_view()}
        {move || has_saml.get().then(|| untrack(|| service_section(Callback::new(move |()| list.reload()))))}
    }
    .into_any()
}

fn connection(
    provider: IdentityProvider,
    list: Load<Vec<IdentityProvider>>,
    edit: Callback<IdentityProvider>,
) -> AnyView {
    let IdentityProvider { id, slug, name, protocol, state, .. } = provider.clone();
    let testing = Submit::new();
    let request = BeginSignOn {
        provider: slug,
        purpose: SignOnPurpose::Test,
        token: None,
        password: None,
        code: None,
    };
    let address = match protocol {
        SignOnProtocol::Oidc => t("リダイレクト URI: ", "Redirect URI: "),
        SignOnProtocol::Saml => t("応答を受け取るアドレス (ACS): ", "Assertion consumer URL: "),
        SignOnProtocol::Proxy => {
            t("プロキシで保護するアドレス: ", "The address that the proxy guards: ")
        }
    };
    let warning = |warning| view! { <p class="notice notice-warn">{text(warning)}</p> };
    let takes_secret = protocol != SignOnProtocol::Saml && !state.from_operator;
    let lacks_secret = takes_secret && !state.has_secret;
    view! {
        <h2>{text(name)}</h2>
        {state.warnings.into_iter().map(warning).collect_view()}
        <p>{address}<code class="secret-link">{state.return_url}</code></p>
        {state.from_operator.then(|| view! {
            <p class="hint">{t("発行者、クライアント ID、シークレットは、bunko.toml または環境変数で設定されています。", "Its issuer, client id and secret are set in bunko.toml or by variables.")}</p>
        })}
        {takes_secret.then(|| secret_form(id, protocol, state.has_secret, list))}
        <ErrorSummary submit=testing />
        <p class="actions">
            <button type="button" class="button" disabled=lacks_secret on:click=move |_| testing.run(go_to_provider(request.clone()))>{t("届く属性をテストする", "Test which attributes arrive")}</button>
            <button type="button" class="button" on:click=move |_| edit.run(provider.clone())>{t("ルールと設定を変更する…", "Change its rules and settings…")}</button>
        </p>
    }
    .into_any()
}

fn secret_form(
    id: i64,
    protocol: SignOnProtocol,
    has_secret: bool,
    list: Load<Vec<IdentityProvider>>,
) -> AnyView {
    let (form, submit) = (RwSignal::new(ProviderSecret::default()), Submit::new());
    let save = move || {
        submit.run(async move {
            let path = format!("{}/{id}/secret", IdentityProvider::PATH);
            api::put(&path, &form.get_untracked()).send::<()>().await?;
            form.try_set(ProviderSecret::default());
            announce("シークレットを保存しました", "The secret is saved");
            list.reload();
            Ok(())
        });
    };
    let label = match has_secret {
        true => t(
            "新しいシークレット (設定済みのものは表示されません)",
            "A new secret (the present one is never shown)",
        ),
        false => t("シークレット", "Secret"),
    };
    let hint = match protocol {
        SignOnProtocol::Proxy => t(
            "プロキシの proxy-secret.conf に書いたものと同じ、32文字以上の文字列です",
            "The same 32 or more characters as in the proxy's proxy-secret.conf",
        ),
        _ => t(
            "上のリダイレクト URI を認証サービスに登録すると発行される、クライアントシークレットです",
            "The client secret that the provider issues when you register the redirect URI above",
        ),
    };
    view! {
        <Form submit on_submit=save>
            <div class="filters">
                <TextField label hint pointer=format!("/{id}/secret") value=bind!(form, secret) kind="password" autocomplete="new-password" />
                <button class="button">{t("シークレットを保存する", "Save the secret")}</button>
            </div>
        </Form>
    }
    .into_any()
}

fn test_result(groups: Choices) -> AnyView {
    let result = Load::<SignOnTest>::new(|| "/sign-on/test".to_owned());
    let show = move |SignOnTest { provider, attributes, subject, refusal, role, groups: given }| {
        let code = |value: String| {
            view! { <div><code class="secret-link">{value}</code></div> }.into_any()
        };
        let row = |(name, values): (String, Vec<String>)| {
            vec![code(name), Vec::from_iter(values.into_iter().map(code)).into_any()]
        };
        let verdict = match refusal {
            Some(refusal) => view! { <p class="notice notice-warn">{text(refusal.message)}</p> }.into_any(),
            None => view! {
                <p class="notice notice-ok">
                    {t("ID: ", "Id: ")}<code class="secret-link">{subject}</code><br />
                    {t("ルールが付与するもの: ", "The rules give: ")}{label(role.label())}
                    {given.into_iter().map(|id| (", ", text(name_in(groups, Some(id))))).collect_view()}
                </p>
            }.into_any(),
        };
        view! {
            <section class="panel">
                <h2>{t("テストの結果: ", "Result of the test: ")}{text(provider)}</h2>
                {verdict}
                {table(vec![t("属性", "Attribute"), t("値", "Values")], attributes.into_iter().map(row).collect())}
            </section>
        }
    };
    (move || result.data.get().map(show)).into_any()
}
