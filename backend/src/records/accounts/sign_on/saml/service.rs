//! This site as a SAML service provider: its name, its keys and its metadata.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bunko_shared::accounts::sign_on::{CONSUMER_PATHS, SamlKeyPair, SamlService};
use bunko_shared::{Lang, Message};
use html_escape::encode_double_quoted_attribute as escaped;
use rcgen::{CertificateParams, DistinguishedName, DnType, KeyPair, RsaKeySize};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::faults::BAD_KEY;
use super::signatures::{CBC, GCM, KEY_TRANSPORT};
use super::xml::{DSIG, METADATA, PROTOCOL};
use super::{POST_BINDING, crypto};
use crate::platform::error::{Error, Result};
use crate::site::db::WriteTx;
use crate::site::settings::{self, Setting};
use crate::site::snapshot::Site;

const BAD_ENTITY_ID: Message = Message::new(
    "bad_entity_id",
    "entityID は、https://repo.example.ac.jp/shibboleth-sp のような URI にしてください",
    "An entityID is a URI, such as https://repo.example.ac.jp/shibboleth-sp",
);
const BAD_PATH: Message = Message::new(
    "bad_consumer_path",
    "次のどちらかにしてください: {paths}",
    "Choose one of {paths}",
);
const TWO_KEYS: Message = Message::new(
    "too_many_keys",
    "鍵は2つまでです。先に古い鍵を削除してください",
    "There can be two keys. Remove the old one first",
);
const LAST_KEY: Message = Message::new(
    "last_key",
    "最後の鍵は削除できません。先に新しい鍵を追加してください",
    "The last key cannot be removed. Add a new one first",
);

#[derive(Default, Serialize, Deserialize)]
pub struct Service {
    entity_id: String,
    consumer_path: String,
    /// Newest first.
    keys: Vec<Key>,
}

#[derive(Serialize, Deserialize)]
struct Key {
    /// In PEM.
    private: String,
    /// In Base64.
    certificate: String,
    fingerprint: String,
}

impl Setting for Service {
    const NAME: &'static str = "saml_service";
}

fn new_pair(host: &str) -> Result<SamlKeyPair, rcgen::Error> {
    let key = KeyPair::generate_rsa_for(&rcgen::PKCS_RSA_SHA256, RsaKeySize::_3072)?;
    let mut parameters = CertificateParams::default();
    parameters.distinguished_name = DistinguishedName::new();
    parameters.distinguished_name.push(DnType::CommonName, host);
    let certificate = parameters.self_signed(&key)?.pem();
    Ok(SamlKeyPair { private_key: key.serialize_pem(), certificate })
}

impl Service {
    pub fn of(site: &Site) -> Result<Self> {
        site.settings.get()
    }

    pub fn entity_id(&self, site: &Site) -> String {
        match self.entity_id.as_str() {
            "" => site.config.url("/shibboleth-sp"),
            chosen => chosen.to_owned(),
        }
    }

    pub fn consumer_url(&self, site: &Site) -> String {
        let chosen = CONSUMER_PATHS.into_iter().find(|path| *path == self.consumer_path);
        site.config.url(chosen.unwrap_or(CONSUMER_PATHS[0]))
    }

    pub(super) fn private_keys(&self) -> Vec<&str> {
        self.keys.iter().map(|key| key.private.as_str()).collect()
    }

    pub fn describe(&self) -> SamlService {
        SamlService {
            entity_id: self.entity_id.clone(),
            consumer_path: self.consumer_path.clone(),
            keys: self.keys.iter().map(|key| key.fingerprint.clone()).collect(),
        }
    }

    pub fn rename(&mut self, new: &SamlService) -> Result<()> {
        let (entity_id, path) = (new.entity_id.trim(), new.consumer_path.as_str());
        let is_uri = url::Url::parse(entity_id).is_ok() && !entity_id.contains(char::is_control);
        if !entity_id.is_empty() && !is_uri {
            return Err(Error::refused(BAD_ENTITY_ID.at("/entity_id")));
        }
        if !path.is_empty() && !CONSUMER_PATHS.contains(&path) {
            let fault = BAD_PATH.with("paths", CONSUMER_PATHS.join(", "));
            return Err(Error::refused(fault.at("/consumer_path")));
        }
        (self.entity_id, self.consumer_path) = (entity_id.to_owned(), path.to_owned());
        Ok(())
    }

    pub fn add_key(&mut self, mut pair: SamlKeyPair, host: &str) -> Result<()> {
        crypto::require_support().map_err(Error::conflict)?;
        if self.keys.len() >= 2 {
            return Err(Error::conflict(TWO_KEYS));
        }
        if pair.private_key.trim().is_empty() && pair.certificate.trim().is_empty() {
            pair = new_pair(host).map_err(Error::internal)?;
        }
        let pem = x509_parser::pem::parse_x509_pem(pair.certificate.trim().as_bytes());
        let der = pem.map(|(_, pem)| pem.contents).unwrap_or_default();
        let key = Key {
            private: pair.private_key.trim().to_owned(),
            certificate: BASE64_STANDARD.encode(&der),
            fingerprint: hex::encode(Sha256::digest(&der)),
        };
        if !crypto::is_rsa_pair(&key.private, &key.certificate) {
            return Err(Error::refused(BAD_KEY.at("/private_key")));
        }
        self.keys.retain(|own| own.fingerprint != key.fingerprint);
        self.keys.insert(0, key);
        Ok(())
    }

    pub fn remove_key(&mut self, fingerprint: &str) -> Result<()> {
        let position = self.keys.iter().position(|key| key.fingerprint == fingerprint);
        self.keys.remove(position.ok_or_else(Error::not_found)?);
        if self.keys.is_empty() { Err(Error::conflict(LAST_KEY)) } else { Ok(()) }
    }

    /// Shibboleth's IdP sends nothing to a service that has no key.
    pub async fn ensure_key(tx: &WriteTx<'_>) -> Result<()> {
        let mut service = Self::of(&tx.site())?;
        if !service.keys.is_empty() {
            return Ok(());
        }
        service.add_key(SamlKeyPair::default(), &tx.site().config.host())?;
        settings::store(tx, &service).await
    }

    /// It lists only the newest key, so that IdPs move to that while the old one still decrypts.
    pub fn metadata(&self, site: &Site) -> Result<String> {
        let certificate = &self.keys.first().ok_or_else(Error::not_found)?.certificate;
        let methods = GCM.iter().chain(&CBC).chain(&KEY_TRANSPORT[..1]);
        let methods = String::from_iter(
            methods.map(|method| format!("\n      <md:EncryptionMethod Algorithm=\"{method}\"/>")),
        );
        let [ja, en] = [Lang::Ja, Lang::En].map(|lang| escaped(site.profile.name.get(lang)));
        let (entity_id, consumer_url) = (self.entity_id(site), self.consumer_url(site));
        let (entity_id, consumer_url) = (escaped(&entity_id), escaped(&consumer_url));
        Ok(format!(
            r#"<?xml version="1.0" encoding="UTF-8"?>
<md:EntityDescriptor xmlns:md="{METADATA}" xmlns:ds="{DSIG}" entityID="{entity_id}">
  <md:SPSSODescriptor protocolSupportEnumeration="{PROTOCOL}">
    <md:Extensions>
      <mdui:UIInfo xmlns:mdui="urn:oasis:names:tc:SAML:metadata:ui">
        <mdui:DisplayName xml:lang="ja">{ja}</mdui:DisplayName>
        <mdui:DisplayName xml:lang="en">{en}</mdui:DisplayName>
      </mdui:UIInfo>
    </md:Extensions>
    <md:KeyDescriptor>
      <ds:KeyInfo><ds:X509Data><ds:X509Certificate>{certificate}</ds:X509Certificate></ds:X509Data></ds:KeyInfo>{methods}
    </md:KeyDescriptor>
    <md:AssertionConsumerService Binding="{POST_BINDING}" Location="{consumer_url}" index="1"/>
  </md:SPSSODescriptor>
</md:EntityDescriptor>
"#
        ))
    }
}
