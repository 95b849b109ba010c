//! The calls to `saml-rs` and `bergshamra`, which do all of XML signature and encryption.

use bergshamra::{DsigContext, EncContext, Key, KeysManager, VerifyResult};
use saml_rs::binding::build_redirect_url;
use saml_rs::constants::ParserType;
use saml_rs::crypto::keys::{load_certificate, load_private_key};

use super::xml::{Checked, malformed};

fn only(key: Key) -> KeysManager {
    let mut keys = KeysManager::new();
    keys.add_key(key);
    keys
}

pub fn require_support() -> Checked<()> {
    saml_rs::initialize_crypto_provider().map(drop).map_err(|error| malformed(&error.to_string()))
}

pub fn redirect(address: &str, request: &str, relay_state: &str) -> Checked<String> {
    build_redirect_url(address, ParserType::SamlRequest, request, Some(relay_state))
        .map_err(|_| malformed("AuthnRequest"))
}

/// Whether the signature at this position among the document's verifies, with `uri` as its one
/// reference. A key in the message is never used.
pub fn verifies(xml: &str, certificate: &str, position: usize, uri: &str) -> bool {
    let Ok(key) = load_certificate(certificate) else { return false };
    let context = DsigContext::new(only(key))
        .with_trusted_keys_only(true)
        .with_strict_verification(true)
        .with_require_reference_digests(true)
        // This skips only the certificate's chain and dates, which do not count in SAML.
        .with_insecure(true);
    let results = bergshamra::verify_all(&context, xml).unwrap_or_default();
    matches!(results.get(position), Some(VerifyResult::Valid { references, .. })
        if matches!(&references[..], [only] if only.digest_verified && only.uri == uri))
}

/// The document with its `EncryptedData` replaced by the plaintext.
pub fn decrypt(xml: &str, private_key: &str) -> Option<String> {
    let key = load_private_key(private_key, None).ok()?;
    bergshamra::decrypt(&EncContext::new(only(key)), xml).ok()
}

pub fn is_certificate(certificate: &str) -> bool {
    load_certificate(certificate).is_ok()
}

pub fn is_rsa_pair(private_key: &str, certificate: &str) -> bool {
    let (Ok(private), Ok(public)) =
        (load_private_key(private_key, None), load_certificate(certificate))
    else {
        return false;
    };
    private.has_private_key()
        && private.algorithm_name() == "RSA"
        && private.to_spki_der().is_some_and(|own| public.to_spki_der() == Some(own))
}
