//! The site's names, contact and address. First-run setup and the site's own screen both edit them.

use bunko_shared::site::{Address, Profile, SiteInfo, is_local_host};
use leptos::prelude::*;
use serde::{Deserialize, Serialize};

use crate::api::{self, Answer};
use crate::i18n::t;
use crate::state;
use crate::ui::{TextField, bind};

pub const ADDRESS_PATH: &str = "/site/address";

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Description {
    #[serde(flatten)]
    pub profile: Profile,
    pub url: String,
}

#[derive(Clone, Copy)]
pub struct DescriptionForm {
    pub typed: RwSignal<Description>,
    /// What the form shows in place of an address while the site has none. Saving ends the offer.
    offer: StoredValue<String>,
    is_fixed: bool,
}

impl DescriptionForm {
    /// A site with no address is offered the one in the browser's bar, for the administrator to confirm.
    pub fn new(Address { mut url, is_fixed }: Address) -> Self {
        let (here, offer) = (window().location(), StoredValue::new(String::new()));
        if url.is_empty() && here.hostname().is_ok_and(|host| !is_local_host(&host)) {
            url = here.origin().unwrap_or_default();
            offer.set_value(url.clone());
        }
        let typed = RwSignal::new(Description { profile: untrack(state::site).profile, url });
        Self { typed, offer, is_fixed }
    }

    pub async fn latest(self) -> Answer<Description> {
        let SiteInfo { profile, .. } = api::get("/site").await?;
        let Address { url, .. } = api::get(ADDRESS_PATH).await?;
        let url = if url.is_empty() { self.offer.try_get_value().unwrap_or(url) } else { url };
        Ok(Description { profile, url })
    }

    /// Gives what the server has stored. The address goes first, since only the server checks it.
    pub async fn save(self, sent: &Description) -> Answer<Description> {
        let mut address: Address = api::get(ADDRESS_PATH).await?;
        if !address.is_fixed && sent.url.trim() != address.url {
            address.url.clone_from(&sent.url);
            state::set_site(api::put(ADDRESS_PATH, &address).send().await?);
        }
        state::set_site(api::put("/site/profile", &sent.profile).send().await?);
        self.offer.try_set_value(String::new());
        self.latest().await
    }
}

pub fn fields(DescriptionForm { typed: form, is_fixed, .. }: DescriptionForm) -> AnyView {
    let label = t("サイトのアドレス", "The site's address");
    let address = if is_fixed {
        let source = t(" (サーバーの設定 public_url)", " (set on the server, as public_url)");
        view! { <dl class="metadata"><div><dt>{label}</dt><dd>{form.get_untracked().url}{source}</dd></div></dl> }.into_any()
    } else {
        view! {
            <TextField label pointer="/url" value=bind!(form, url) kind="url"
                hint=t("https://repo.example.ac.jp の形式。リンクと、アイテムの OAI 識別子に使います。試用中は空欄のままにできます", "Like https://repo.example.ac.jp. Links and the items' OAI identifiers are made from it. Leave it empty while you are only trying Bunko") />
        }
        .into_any()
    };
    view! {
        <TextField label=t("リポジトリ名 (日本語)", "Repository name (Japanese)") pointer="/name/ja" value=bind!(form, profile.name.ja) />
        <TextField label=t("リポジトリ名 (英語)", "Repository name (English)") pointer="/name/en" value=bind!(form, profile.name.en) />
        <TextField label=t("機関名 (日本語)", "Institution (Japanese)") pointer="/institution/ja" value=bind!(form, profile.institution.ja) />
        <TextField label=t("機関名 (英語)", "Institution (English)") pointer="/institution/en" value=bind!(form, profile.institution.en) />
        <TextField label=t("連絡先メールアドレス", "Contact e-mail address") pointer="/contact_email" value=bind!(form, profile.contact_email)
            kind="email" hint=t("すべてのページのフッターと、OAI-PMH で公開されます", "It is shown in the footer of every page, and harvesters see it over OAI-PMH") />
        {address}
    }
    .into_any()
}
