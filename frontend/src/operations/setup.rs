//! The first-run screen: all that a new site needs before its first deposit.

use bunko_shared::doi::register::IdentifierSettings;
use bunko_shared::indexes::IndexChange;
use bunko_shared::{Text, validate};
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;
use serde::de::IgnoredAny;

use super::address::{self, AddressForm};
use super::profile::{LogoField, ProfileFields};
use crate::i18n::t;
use crate::identifiers::{PrefixFields, SETTINGS_PATH};
use crate::ui::{Form, Heading, Load, Submit, TextField, announce, bind};
use crate::{api, state};

pub fn setup_screen() -> AnyView {
    let with_address = |identifiers: IdentifierSettings| {
        Load::new(|| address::PATH.to_owned())
            .view(move |address| form(identifiers.clone(), AddressForm::new(address)))
    };
    view! {
        <div class="narrow">
            <Heading title=t("はじめの設定", "Set up the repository") />
            <p>{t("どれも後から管理メニューで変更できます。", "You can change all of this later, under Administration.")}</p>
            {Load::new(|| SETTINGS_PATH.to_owned()).view(with_address)}
        </div>
    }
    .into_any()
}

fn form(identifiers: IdentifierSettings, address: AddressForm) -> AnyView {
    let (profile, identifiers) =
        (RwSignal::new(untrack(state::site).profile), RwSignal::new(identifiers));
    let (index, submit, navigate) =
        (RwSignal::new(Text::default()), Submit::new(), StoredValue::new_local(use_navigate()));
    let save = move || {
        let (profile, mut settings, name) =
            (profile.get_untracked(), identifiers.get_untracked(), index.get_untracked());
        submit.run(async move {
            let contact = validate::REQUIRED
                .with_text("field", &Text::new("連絡先メールアドレス", "a contact e-mail address"));
            let no_contact = profile.contact_email.is_empty().then(|| contact.at("/contact_email"));
            Submit::require_valid(
                validate::findings(&profile).into_iter().chain(no_contact).collect(),
            )?;
            address.save().await?;
            // The one call that cannot be repeated comes last.
            settings =
                api::put(SETTINGS_PATH, &settings).if_match(settings.revision).send().await?;
            identifiers.try_update(|own| own.revision = settings.revision);
            state::set_site(api::put("/site/profile", &profile).send().await?);
            if !name.is_empty() {
                let name = Text::from_fn(|lang| name.get(lang).to_owned());
                let first =
                    IndexChange { name: Some(name), public: Some(true), ..IndexChange::default() };
                api::post("/indexes", &first).send::<IgnoredAny>().await?;
            }
            announce("設定しました。アイテムを登録できます", "All set. Items can now be deposited");
            navigate.with_value(|navigate| navigate("/admin", Default::default()));
            Ok(())
        });
    };
    view! {
        <Form submit on_submit=save>
            <h2>{t("1. 名前と連絡先", "1. Name and contact")}</h2>
            <ProfileFields form=profile />
            {address.field()}
            <LogoField />
            <h2>{t("2. DOI のプレフィックス", "2. DOI prefixes")}</h2>
            <p class="hint">{t("登録機関から割り当てられた 10.12345 の形の番号です。まだなければ空欄のままにします。", "The number like 10.12345 that an agency has given you. Leave them empty if you have none yet.")}</p>
            <PrefixFields value=bind!(identifiers, prefixes) />
            <h2>{t("3. 最初のインデックス", "3. The first index")}</h2>
            <p class="hint">{t("アイテムを分類する場所です。「紀要」「博士論文」など。公開の状態で作成します。", "A place to file items in, such as “Bulletins” or “Theses”. It is made public.")}</p>
            <TextField label=t("インデックス名 (日本語)", "Index name (Japanese)") pointer="/index/ja" value=bind!(index, ja) />
            <TextField label=t("インデックス名 (英語)", "Index name (English)") pointer="/index/en" value=bind!(index, en) />
            <button class="button button-primary">{t("設定して始める", "Save and start")}</button>
        </Form>
    }
    .into_any()
}
