//! This site as a SAML service provider: its entityID, its consumer path and its keys.

use bunko_shared::Text;
use bunko_shared::accounts::sign_on::{CONSUMER_PATHS, SamlKeyPair, SamlService};
use leptos::prelude::*;

use crate::api::{self, Call};
use crate::i18n::t;
use crate::ui::{ConfirmButton, Form, Load, SelectField, Submit, TextField, announce, bind};

const PATH: &str = "/sign-on/saml";

pub fn service_section(on_change: Callback<()>) -> AnyView {
    let service = Load::<SamlService>::new(|| PATH.to_owned());
    let send = Callback::new(move |(submit, call): (Submit, Call)| {
        submit.run(async move {
            service.set(call.send().await?);
            announce("保存しました", "Saved");
            on_change.try_run(());
            Ok(())
        });
    });
    view! {
        <h2>{t("このサイトの SAML の情報", "This site in SAML")}</h2>
        <p>
            <a href="/sign-on/saml/metadata" rel="external" download="metadata.xml">{t("IdP やフェデレーションに登録するメタデータ", "The metadata to register with the IdP or the federation")}</a>
        </p>
        {service.view(move |service| (keys(service.keys.clone(), send), names(service, send)))}
    }
    .into_any()
}

fn names(service: SamlService, send: Callback<(Submit, Call)>) -> AnyView {
    let (form, submit) = (RwSignal::new(service), Submit::new());
    let options = CONSUMER_PATHS.map(|path| (path.to_owned(), Text::new(path, path))).to_vec();
    view! {
        <details>
            <summary>{t("Shibboleth SP の登録を引き継ぐ", "Keep the registration of a Shibboleth SP")}</summary>
            <Form submit on_submit=move || send.run((submit, api::put(PATH, &form.get_untracked())))>
                <TextField label=t("entityID", "entityID") pointer="/entity_id" value=bind!(form, entity_id)
                    hint=t("空欄なら、サイトのアドレスに /shibboleth-sp を付けたものです。", "If empty, the site's address with /shibboleth-sp.") />
                <SelectField label=t("応答を受け取るパス", "Consumer path") pointer="/consumer_path" value=bind!(form, consumer_path) options />
                <p class="actions"><button class="button">{t("変更する", "Change")}</button></p>
            </Form>
        </details>
    }
    .into_any()
}

fn keys(fingerprints: Vec<String>, send: Callback<(Submit, Call)>) -> AnyView {
    let (pair, submit) = (RwSignal::new(SamlKeyPair::default()), Submit::new());
    let can_remove = fingerprints.len() > 1;
    let row = move |(position, fingerprint): (usize, String)| {
        let path = format!("{PATH}/keys/{fingerprint}");
        view! {
            <li>
                <code class="secret-link">{fingerprint}</code>
                {(position == 0).then(|| view! { <span class="badge">{t("メタデータに掲載", "In the metadata")}</span> })}
                {can_remove.then(|| view! {
                    <ConfirmButton label=t("削除する", "Remove") small=true title=t("この鍵を削除しますか", "Remove this key?")
                        detail=t("この鍵で暗号化している IdP からは、ログインできなくなります。", "An IdP that still encrypts to it can no longer sign anyone on.")
                        on_confirm=move || send.run((submit, api::delete(&path))) />
                })}
            </li>
        }
    };
    let add = move || send.run((submit, api::post(&format!("{PATH}/keys"), &pair.get_untracked())));
    view! {
        <details open=can_remove>
            <summary>{t("復号の鍵", "Decryption keys")}</summary>
            <ul class="files">{fingerprints.into_iter().enumerate().map(row).collect_view()}</ul>
            <Form submit on_submit=add>
                <TextField label=t("秘密鍵 (PEM)", "Private key (PEM)") pointer="/private_key" value=bind!(pair, private_key) kind="textarea"
                    hint=t("両方とも空欄なら、新しい鍵を作ります。", "With both empty, a new pair is made.") />
                <TextField label=t("証明書 (PEM)", "Certificate (PEM)") pointer="/certificate" value=bind!(pair, certificate) kind="textarea" />
                <p class="actions"><button class="button">{t("鍵を追加する", "Add the key")}</button></p>
            </Form>
        </details>
    }
    .into_any()
}
