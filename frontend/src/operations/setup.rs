//! The first-run screen: all that a new site needs before its first deposit.

use bunko_shared::doi::register::IdentifierSettings;
use bunko_shared::indexes::IndexChange;
use bunko_shared::site::Address;
use bunko_shared::{Text, validate};
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::description::{self, ADDRESS_PATH, Description, DescriptionForm};
use crate::api::{self, Answer};
use crate::i18n::t;
use crate::identifiers::{PrefixFields, SETTINGS_PATH};
use crate::site_editing::LogoField;
use crate::ui::{Bind, Form, Heading, Load, Submit, TextField, Unsaved, announce, bind};

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Typed {
    site: Description,
    identifiers: IdentifierSettings,
    /// The name of the first index.
    index: Text,
}

/// `other_start` is what else a new site can begin with.
pub fn setup_screen(other_start: Option<AnyView>) -> AnyView {
    let with_address = |identifiers: IdentifierSettings| {
        Load::new(|| ADDRESS_PATH.to_owned())
            .view(move |address| form(identifiers.clone(), address))
    };
    view! {
        <div class="narrow">
            <Heading title=t("はじめの設定", "Set up the repository") />
            {other_start}
            <p>{t("どれも後から管理メニューで変更できます。", "You can change all of this later, under Administration.")}</p>
            {Load::new(|| SETTINGS_PATH.to_owned()).view(with_address)}
        </div>
    }
    .into_any()
}

fn form(identifiers: IdentifierSettings, address: Address) -> AnyView {
    let site = DescriptionForm::new(address);
    let (identifiers, index) = (RwSignal::new(identifiers), RwSignal::new(Text::default()));
    let typed = Bind::new(
        move || Typed {
            site: site.typed.get(),
            identifiers: identifiers.get(),
            index: index.get(),
        },
        move |typed: Typed| {
            site.typed.set(typed.site);
            identifiers.set(typed.identifiers);
            index.set(typed.index);
        },
    );
    let unsaved = Unsaved::new("setting:profile#setup", typed);
    let (submit, navigate) = (Submit::new(), StoredValue::new_local(use_navigate()));
    let save = move || {
        submit.run(async move {
            store(unsaved, site).await?;
            announce("設定しました。アイテムを登録できます", "All set. Items can now be deposited");
            navigate.with_value(|navigate| navigate("/admin", Default::default()));
            Ok(())
        });
    };
    view! {
        <Form submit on_submit=save>
            {unsaved.notice()}
            <h2>{t("1. 名前と連絡先", "1. Name and contact")}</h2>
            {description::fields(site)}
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

/// Each part counts as saved once its call succeeds, so a second try does not clash with the first.
async fn store(unsaved: Unsaved<Typed>, description: DescriptionForm) -> Answer<()> {
    let (site, identifiers) = (description.latest().await?, api::get(SETTINGS_PATH).await?);
    let mut stored = Typed { site, identifiers, index: Text::default() };
    let Typed { site, identifiers, index } = unsaved.merge_with(&stored)?;
    let contact = validate::REQUIRED
        .with_text("field", &Text::new("連絡先メールアドレス", "a contact e-mail address"));
    let no_contact = site.profile.contact_email.is_empty().then(|| contact.at("/contact_email"));
    Submit::require_valid(
        validate::findings(&site.profile).into_iter().chain(no_contact).collect(),
    )?;

    let sent = Typed { identifiers: identifiers.clone(), ..stored.clone() };
    stored.identifiers =
        api::put(SETTINGS_PATH, &identifiers).if_match(identifiers.revision).send().await?;
    unsaved.saved_as(&sent, &stored);

    // The dashboard links here only until the contact is saved, so the prefixes have gone first.
    let sent = Typed { site: site.clone(), ..stored.clone() };
    stored.site = description.save(&site).await?;
    unsaved.saved_as(&sent, &stored);

    // The one call that cannot be repeated comes last.
    if !index.is_empty() {
        let name = Text::from_fn(|lang| index.get(lang).to_owned());
        let first = IndexChange { name: Some(name), public: Some(true), ..IndexChange::default() };
        api::post("/indexes", &first).send::<IgnoredAny>().await?;
    }
    unsaved.forget();
    Ok(())
}
