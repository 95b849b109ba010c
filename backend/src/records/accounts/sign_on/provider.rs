//! One identity provider, and what its settings make of a person's attributes.

use bunko_shared::accounts::sign_on::{
    Attributes, IdentityProvider, ProviderState, SignOnProtocol, SignOnRule,
};
use bunko_shared::{Finding, Message, Text};
use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use super::attributes::{self, EPPN, ISSUER, PROXIED_IDP};
use super::saml::{self, Trust};
use super::{oidc, proxy};
use crate::platform::error::{Error, Result};
use crate::site::db::fingerprint;
use crate::site::snapshot::Site;

const LONGEST_SUBJECT: usize = 512;
/// Anyone at a public issuer has these, so requiring them keeps nobody out.
const EVERYONES_CLAIMS: [&str; 3] = [ISSUER, "aud", "email_verified"];

const NO_KEY: Message = Message::new(
    "sign_on_no_key",
    "{provider} から、本人を識別する属性 {key} が1つだけ届く必要があります。この属性の送信を、認証サービスの管理者に依頼してください。届いた属性: {arrived}",
    "{provider} must send exactly one value of {key}, which tells people apart. Ask its administrator to release it. These attributes arrived: {arrived}",
);
const NOT_ADMITTED: Message = Message::new(
    "sign_on_not_admitted",
    "この {provider} のアカウントは、属性 {attribute} がこのサイトの条件に合わないため使えません",
    "This account at {provider} cannot be used here, because its {attribute} is not what this site requires",
);
const ANY_IDP: Message = Message::new(
    "sign_on_idp_not_listed",
    "{provider} は、どの機関の人でも通す可能性があります。管理者が、必須の属性 {attribute} に、許可する IdP を設定する必要があります。今回の IdP: {idp}",
    "{provider} may let people of any institution through. An administrator has to list the allowed IdPs as the required attribute {attribute}. This one is {idp}",
);
const ONLY_LINKS: Message = Message::new(
    "sign_on_no_account",
    "{provider} からはアカウントを作成しません。別の方法でログインして「アカウント」のページで連携するか、管理者に依頼してください",
    "No account is made from {provider}. Sign in another way and link it under Your account, or ask an administrator",
);
const OPEN_TO_ALL: Message = Message::new(
    "sign_on_no_account",
    "{provider} は誰でも利用できるため、管理者が必須の属性 (hd や tid) を設定するまで、アカウントを作成しません",
    "Anyone can use {provider}, so no account is made until an administrator sets a required claim, such as hd or tid",
);
const NO_SECRET: Message = Message::new(
    "sign_on_no_secret",
    "「{provider}」のシークレットが設定されていません",
    "{provider} has no secret yet",
);
const FAILED: Message = Message::new(
    "sign_on_refused",
    "{provider} からの応答を受け付けられません。{cause}",
    "The answer from {provider} was refused. {cause}",
);
pub const DOWN: Message = Message::new(
    "sign_on_provider_down",
    "{provider} でのログインは、今は使えません。{cause}",
    "Signing on with {provider} does not work just now. {cause}",
);

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Provider {
    pub settings: IdentityProvider,
    pub secret: String,
    /// The revision at which the secret was set.
    pub secret_set: i64,
    /// What a SAML IdP's metadata says.
    pub trust: Option<Trust>,
    /// Why the metadata was not refreshed the last time.
    pub trouble: Option<Text>,
}

impl Provider {
    /// Whose word its subjects are.
    pub fn authority(&self) -> &str {
        match self.settings.protocol {
            SignOnProtocol::Proxy => proxy::SLUG,
            _ => &self.settings.issuer,
        }
    }

    pub fn says(&self, message: Message) -> Finding {
        message.with_text("provider", &self.settings.name)
    }

    /// An answer that failed a check. The code is the check's own.
    pub fn refuses(&self, cause: impl Into<Finding>) -> Error {
        let Finding { code, message, .. } = cause.into();
        Error::bad_request(Finding { code, ..self.says(FAILED).with_text("cause", &message) })
    }

    pub fn require_secret(&self) -> Result<&str> {
        let secret = Some(self.secret.as_str()).filter(|secret| !secret.is_empty());
        secret.ok_or_else(|| Error::conflict(self.says(NO_SECRET)))
    }

    pub fn key_attribute(&self) -> &str {
        match (self.settings.key_attribute.as_str(), self.settings.protocol) {
            // Entra's `sub` changes when the application is registered again.
            ("", SignOnProtocol::Oidc) if oidc::is_entra(&self.settings.issuer) => "oid",
            ("", SignOnProtocol::Oidc) => "sub",
            ("", _) => EPPN,
            (chosen, _) => chosen,
        }
    }

    /// A value of the key attribute as it is stored. None if it cannot be one.
    pub fn subject(&self, value: &str) -> Option<String> {
        let is_fit = !value.trim().is_empty()
            && value.len() <= LONGEST_SUBJECT
            && !value.contains(char::is_control);
        let has_no_case = self.key_attribute() == EPPN;
        is_fit.then(|| if has_no_case { value.to_ascii_lowercase() } else { value.to_owned() })
    }

    /// The subject of a person who meets the requirements.
    pub fn admit(&self, attributes: &Attributes) -> Result<String, Finding> {
        let key = self.key_attribute();
        let subject = match attributes.get(key).map(Vec::as_slice) {
            Some([only]) => self.subject(only),
            _ => None,
        };
        let subject = subject.ok_or_else(|| {
            let names = attributes.keys().map(String::as_str).filter(|name| *name != ISSUER);
            let arrived = match Vec::from_iter(names).join(", ") {
                none if none.is_empty() => Text::new("なし", "none"),
                names => Text::new(&names, &names),
            };
            self.says(NO_KEY).with("key", key).with_text("arrived", &arrived)
        })?;
        let required = &self.settings.required;
        // An SP that has a federation's metadata signs on people of every member.
        if let Some(idp) = attributes.get(PROXIED_IDP)
            && !required.iter().any(|one| one.attribute == PROXIED_IDP)
        {
            return Err(self
                .says(ANY_IDP)
                .with("attribute", PROXIED_IDP)
                .with("idp", idp.join(", ")));
        }
        let is_met = |name: &str| {
            let mut choices = required.iter().filter(|one| one.attribute == name);
            choices.any(|one| attributes::has(attributes, name, &one.value))
        };
        match required.iter().find(|one| !is_met(&one.attribute)) {
            Some(unmet) => Err(self.says(NOT_ADMITTED).with("attribute", &unmet.attribute)),
            None => Ok(subject),
        }
    }

    /// Why a person who has no account yet gets none.
    pub fn bar_to_accounts(&self) -> Option<Finding> {
        let IdentityProvider { issuer, required, makes_accounts, .. } = &self.settings;
        let is_oidc = self.settings.protocol == SignOnProtocol::Oidc;
        let is_narrowed = required.iter().any(|one| !EVERYONES_CLAIMS.contains(&&*one.attribute));
        if !makes_accounts || is_oidc && oidc::is_orcid(issuer) {
            return Some(self.says(ONLY_LINKS));
        }
        (is_oidc && oidc::is_public(issuer) && !is_narrowed).then(|| self.says(OPEN_TO_ALL))
    }

    pub fn rules_for(&self, attributes: &Attributes) -> Vec<SignOnRule> {
        let holds = |rule: &&SignOnRule| attributes::has(attributes, &rule.attribute, &rule.value);
        self.settings.rules.iter().filter(holds).cloned().collect()
    }

    pub fn return_url(&self, site: &Site) -> Result<String> {
        Ok(match self.settings.protocol {
            SignOnProtocol::Oidc => {
                site.config.url(&format!("/sign-on/{}/callback", self.settings.slug))
            }
            SignOnProtocol::Saml => saml::Service::of(site)?.consumer_url(site),
            SignOnProtocol::Proxy => site.config.url(&format!("/sign-on/{}", proxy::SLUG)),
        })
    }

    pub fn revision(&self) -> Result<i64> {
        fingerprint(&self.settings)
    }

    /// As administrators see it, without its secret.
    pub fn describe(&self, site: &Site, now: DateTime<Utc>) -> Result<IdentityProvider> {
        let is_saml = self.settings.protocol == SignOnProtocol::Saml;
        let lack = if is_saml { saml::trust(self, now).err() } else { self.require_secret().err() };
        let warnings = lack.map(|error| error.cause().message.clone()).into_iter();
        let bar = self.bar_to_accounts().filter(|_| self.settings.makes_accounts);
        let state = ProviderState {
            return_url: self.return_url(site)?,
            has_secret: !self.secret.is_empty(),
            from_operator: super::providers::is_operators(site, &self.settings),
            warnings: warnings
                .chain(self.trouble.clone())
                .chain(bar.map(|bar| bar.message))
                .collect(),
        };
        Ok(IdentityProvider { revision: self.revision()?, state, ..self.settings.clone() })
    }
}
