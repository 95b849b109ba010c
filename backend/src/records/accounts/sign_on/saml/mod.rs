//! SAML's Web Browser SSO, as a service provider.

#[cfg_attr(
    not(all(
        any(target_os = "linux", target_os = "macos"),
        any(target_arch = "x86_64", target_arch = "aarch64")
    )),
    path = "no_crypto.rs"
)]
mod crypto;
mod faults;
mod metadata;
pub mod refresh;
mod response;
mod service;
mod signatures;
mod xml;

use bunko_shared::accounts::sign_on::{Attributes, IdentityProvider};
use bunko_shared::{Finding, Message};
use chrono::{DateTime, SecondsFormat, Utc};
use html_escape::encode_double_quoted_attribute as escaped;

pub use self::metadata::Trust;
pub use self::service::Service;
use self::xml::{ASSERTION, PROTOCOL};
use super::attempts::Attempt;
use super::notes;
use super::provider::{DOWN, Provider};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::platform::http_client::{bad_gateway, is_protected};
use crate::site::credentials;
use crate::site::snapshot::Site;

pub const LONGEST_POST: u64 = 512 << 10;
const POST_BINDING: &str = "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST";

const METADATA_EXPIRED: Message = Message::new(
    "sign_on_metadata_expired",
    "{provider} のメタデータの有効期限が切れ、更新できていません",
    "The metadata of {provider} has expired, and could not be renewed",
);
const NEEDS_HTTPS: Message = Message::new(
    "sign_on_needs_https",
    "SAML を使うには、このサイトのアドレスが HTTPS である必要があります",
    "SAML needs this site's own address to be HTTPS",
);
const NO_ANSWER: Message =
    Message::new("service_unreachable", "IdP に接続できません", "The IdP cannot be reached");
const BOTH_FEDERATIONS: Message = Message::new(
    "both_federations",
    "学認の運用フェデレーションとテストフェデレーションは、同時に使えません",
    "GakuNin's production and test federations cannot be used together",
);

pub fn mixes_federations(new: &IdentityProvider, others: &[Provider]) -> Option<Finding> {
    let all = others.iter().map(|other| &other.settings).chain([new]);
    let uses = |file: &&str| all.clone().any(|provider| provider.metadata_url.contains(*file));
    let is_mixed = ["/gakunin-metadata.xml", "/gakunin-test-metadata.xml"].iter().all(uses);
    is_mixed.then(|| BOTH_FEDERATIONS.at("/metadata_url"))
}

/// What the IdP's metadata says, for as long as that is valid.
pub fn trust(provider: &Provider, now: DateTime<Utc>) -> Result<&Trust> {
    let trust =
        provider.trust.as_ref().filter(|trust| trust.valid_until.is_none_or(|end| now < end));
    trust.ok_or_else(|| bad_gateway(provider.says(METADATA_EXPIRED)))
}

fn request_id(attempt: &Attempt) -> String {
    format!("_{}", attempt.derived("request"))
}

/// Where to send the browser.
pub async fn begin(site: &Site, attempt: &Attempt, now: DateTime<Utc>) -> Result<String> {
    let (provider, service) = (&attempt.provider, Service::of(site)?);
    let trust = trust(provider, now)?;
    // Browsers keep the attempt's cookie only if it is `Secure`.
    if !is_protected(&site.config.public_url) {
        return Err(Error::conflict(NEEDS_HTTPS));
    }
    if trust.was_reached && !site.is_copy()? && !refresh::answers(&trust.sign_on_url).await {
        return Err(bad_gateway(provider.says(DOWN).with_text("cause", &NO_ANSWER.text.into())));
    }
    let request = format!(
        r#"<samlp:AuthnRequest xmlns:samlp="{PROTOCOL}" xmlns:saml="{ASSERTION}" ID="{}" Version="2.0" IssueInstant="{}" Destination="{}" AssertionConsumerServiceURL="{}" ProtocolBinding="{POST_BINDING}"><saml:Issuer>{}</saml:Issuer><samlp:NameIDPolicy AllowCreate="true"/></samlp:AuthnRequest>"#,
        request_id(attempt),
        now.to_rfc3339_opts(SecondsFormat::Secs, true),
        escaped(&trust.sign_on_url),
        escaped(&service.consumer_url(site)),
        escaped(&service.entity_id(site)),
    );
    crypto::redirect(&trust.sign_on_url, &request, &attempt.state()).map_err(Error::conflict)
}

pub async fn finish(app: &App, attempt: &Attempt, posted: &str) -> Result<Attributes> {
    let (site, provider, now) = (app.db.site().await?, &attempt.provider, app.db.now());
    let service = Service::of(&site)?;
    let expected = response::Expected {
        issuer: &provider.settings.issuer,
        trust: trust(provider, now)?,
        audience: &service.entity_id(&site),
        consumer_url: &service.consumer_url(&site),
        request_id: &request_id(attempt),
        private_keys: service.private_keys(),
        now,
    };
    let assertion = response::read(posted, &expected).map_err(|fault| provider.refuses(fault))?;
    let id = credentials::hash(&format!("{} {}", expected.issuer, assertion.id));
    let (tx, name) = (app.db.write().await?, format!("assertion:{id}"));
    if notes::get::<()>(&tx, &name, now).await?.is_some() {
        return Err(provider.refuses(faults::REPLAYED));
    }
    notes::put(&tx, name, &(), assertion.valid_until).await?;
    tx.commit().await?;
    Ok(assertion.attributes)
}

#[cfg(test)]
mod no_crypto;

#[cfg(test)]
mod tests {
    use super::{crypto, no_crypto};

    /// No system that the tests run on uses `no_crypto`, so this is what compiles it.
    #[test]
    fn a_system_with_no_saml_has_the_same_calls_and_refuses_each() {
        fn in_place_of<F>([_, other]: [F; 2]) -> F {
            other
        }
        assert!(in_place_of([crypto::require_support, no_crypto::require_support])().is_err());
        assert!(in_place_of([crypto::redirect, no_crypto::redirect])("", "", "").is_err());
        assert!(!in_place_of([crypto::verifies, no_crypto::verifies])("", "", 0, ""));
        assert!(in_place_of([crypto::decrypt, no_crypto::decrypt])("", "").is_none());
        assert!(!in_place_of([crypto::is_certificate, no_crypto::is_certificate])(""));
        assert!(!in_place_of([crypto::is_rsa_pair, no_crypto::is_rsa_pair])("", ""));
    }
}
