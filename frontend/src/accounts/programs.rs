//! Administration of the OAuth clients: the programs that may ask users for access.

use bunko_shared::accounts::oauth::{ClientSecret, DepositRoute, OauthClient};
use bunko_shared::workflow::Workflow;
use bunko_shared::{Label, Text};
use leptos::prelude::*;

use super::scopes::{scope_choices, shown_once};
use crate::i18n::{t, tf};
use crate::ui::{
    Bind, ConfirmButton, ErrorSummary, IdField, Load, Record, Submit, TextField, bind, name_in,
    options_of, records_under, small_button,
};
use crate::{api, state};

const DIRECT: Label =
    Label::new("承認なしで直接登録する (職員のみ)", "Directly, with no approval (staff only)");

impl Record for OauthClient {
    const PATH: &'static str = "/oauth-clients";
    const KIND: &'static str = "oauth_client";
    const TITLE: Label = Label::new("外部のプログラム", "Other programs");
    const ADD: Label = Label::new("プログラムを登録", "Register a program");

    fn key(&self) -> (i64, i64) {
        (self.id, self.revision)
    }

    fn name(&self) -> Text {
        Text::new(&self.settings.name, &self.settings.name)
    }
}

fn fields(form: RwSignal<OauthClient>, workflows: Signal<Vec<(i64, Text)>>) -> AnyView {
    let uris = Bind::new(
        move || form.read().settings.redirect_uris.join("\n"),
        move |lines: String| {
            form.write().settings.redirect_uris = lines.split('\n').map(str::to_owned).collect();
        },
    );
    let deposit = Bind::new(
        move || match form.read().settings.deposit {
            DepositRoute::Direct => 0,
            DepositRoute::Workflow(id) => id,
        },
        move |id| {
            let route = if id == 0 { DepositRoute::Direct } else { DepositRoute::Workflow(id) };
            form.write().settings.deposit = route;
        },
    );
    view! {
        <TextField label=t("名前", "Name") pointer="/settings/name" value=bind!(form, settings.name) required=true
            hint=t("許可を求めるページで、利用者に表示されます。", "Users see it when they are asked to allow it.") />
        <TextField label=t("リダイレクト URI", "Redirect URIs") pointer="/settings/redirect_uris" value=uris kind="textarea" required=true
            hint=t("プログラムの管理者から伝えられたとおりに、1行に1つずつ入力します。", "One on each line, exactly as whoever runs the program gives them.") />
        {scope_choices(t("求めてよい権限", "What it may ask users for"), "/settings/scopes", bind!(form, settings.scopes))}
        <IdField label=t("SWORD で届いたものを登録するワークフロー", "Workflow for its SWORD deposits") pointer="/settings/deposit"
            value=deposit options=workflows none=DIRECT />
    }
    .into_any()
}

/// `made` is the client whose secret was last made, with that secret.
fn connection(
    client: OauthClient,
    list: Load<Vec<OauthClient>>,
    made: RwSignal<Option<(i64, String)>>,
    submit: Submit,
) -> AnyView {
    let OauthClient { id, client_id, settings, has_secret, .. } = client;
    let make = Callback::new(move |()| {
        submit.run(async move {
            let path = format!("{}/{id}/secret", OauthClient::PATH);
            let ClientSecret { secret } = api::post(&path, &()).send().await?;
            made.try_set(Some((id, secret)));
            list.reload();
            Ok(())
        });
    });
    let name = settings.name;
    let button = if has_secret {
        view! {
            <ConfirmButton label=t("シークレットを作り直す", "Replace the secret") small=true on_confirm=make
                title=tf(format!("{name} のシークレットを作り直しますか"), format!("Replace the secret of {name}?"))
                detail=t("新しいシークレットを設定するまで、このプログラムはトークンを受け取れなくなります。", "The program gets no tokens until it is given the new one.") />
        }
        .into_any()
    } else {
        small_button(t("シークレットを作る", "Make its secret"), make)
    };
    let secret = Signal::derive(move || {
        made.get().filter(|(client, _)| *client == id).map(|(_, secret)| secret)
    });
    view! {
        <h2>{name}</h2>
        {(!has_secret).then(|| view! { <p class="notice notice-warn">{t("シークレットがないため、まだ使えません。", "It has no secret, so it cannot be used yet.")}</p> })}
        <p>
            {t("リポジトリの URL: ", "The repository's URL: ")}<code class="secret-link">{untrack(state::site).url.clone()}</code><br />
            {t("クライアント ID: ", "Client id: ")}<code class="secret-link">{client_id}</code>
        </p>
        {shown_once(secret)}
        <div class="actions">{button}</div>
    }
    .into_any()
}

pub fn programs_screen() -> AnyView {
    let list = Load::<Vec<OauthClient>>::new(|| OauthClient::PATH.to_owned());
    let workflows = options_of(Load::<Vec<Workflow>>::new(|| Workflow::LIST.to_owned()));
    let (made, submit) = (RwSignal::new(None), Submit::new());
    let cells = move |client: &OauthClient| {
        let deposit = match client.settings.deposit {
            DepositRoute::Direct => DIRECT.into(),
            DepositRoute::Workflow(id) => name_in(workflows, Some(id)),
        };
        vec![deposit, Text::from_fn(|_| client.users.to_string())]
    };
    let columns = vec![t("登録の方法", "Deposits"), t("許可した利用者の数", "Users who allow it")];
    let about = view! {
        <p class="hint">{t(
            "GakuNin RDM のように、利用者の許可を得て、その人の代わりにこのリポジトリを使うプログラム (OAuth クライアント) です。削除すると、すべての利用者の許可が取り消されます。",
            "These programs (OAuth clients), such as GakuNin RDM, use the repository for the users who allow them. Deleting one ends its access for every user.",
        )}</p>
    };
    let clients = Memo::new(move |_| list.data.get().unwrap_or_default());
    view! {
        {records_under(about.into_any(), list, columns, cells, move |form| fields(form, workflows))}
        <ErrorSummary submit />
        {move || clients.get().into_iter().map(|client| connection(client, list, made, submit)).collect_view()}
    }
    .into_any()
}
