//! Signing in to a Handle server by signing its nonce. A stock server asks for a client
//! certificate only by TLS renegotiation, which rustls cannot do.

use anyhow::Context;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bunko_shared::paths;
use rustls::SignatureScheme;
use rustls::crypto::aws_lc_rs;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::Signer;
use serde::Deserialize;

use super::tls::BAD_IDENTITY;

/// An answer of `/api/sessions`.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Session {
    pub session_id: String,
    nonce: String,
    pub authenticated: bool,
}

impl Session {
    pub fn authorization(&self) -> String {
        format!(r#"Handle version="0", sessionId="{}""#, self.session_id)
    }
}

pub struct Signatory {
    /// Such as `300:20.500.12345/ADMIN`.
    identity: String,
    signer: Box<dyn Signer>,
}

impl Signatory {
    /// None unless the key is RSA. `owner` stands in when the certificate names no identity.
    pub fn new(pem: &[u8], owner: &(u32, String)) -> anyhow::Result<Option<Self>> {
        let key = PrivateKeyDer::from_pem_slice(pem).context(BAD_IDENTITY)?;
        let key = aws_lc_rs::sign::any_supported_type(&key).context(BAD_IDENTITY)?;
        let certificate = CertificateDer::from_pem_slice(pem).context(BAD_IDENTITY)?;
        let (_, certificate) =
            x509_parser::parse_x509_certificate(&certificate).context(BAD_IDENTITY)?;
        let is_identity = |name: &&str| {
            name.split_once(':').is_some_and(|(index, _)| index.parse::<u32>().is_ok())
        };
        let names = certificate.subject().iter_attributes();
        let identity = names.filter_map(|name| name.as_str().ok()).find(is_identity);
        let identity = identity.map_or_else(|| format!("{}:{}", owner.0, owner.1), str::to_owned);
        let signer = key.choose_scheme(&[SignatureScheme::RSA_PKCS1_SHA256]);
        Ok(signer.map(|signer| Self { identity, signer }))
    }

    /// The `Authorization` header that answers the session's challenge.
    pub fn answer(&self, session: &Session) -> anyhow::Result<String> {
        let nonce = BASE64_STANDARD.decode(&session.nonce).context("the nonce is not Base64")?;
        let own_nonce: [u8; 16] = rand::random();
        let signature = self.signer.sign(&[nonce.as_slice(), &own_nonce].concat())?;
        Ok(format!(
            r#"{}, cnonce="{}", id="{}", type="HS_PUBKEY", alg="SHA256", signature="{}""#,
            session.authorization(),
            BASE64_STANDARD.encode(own_nonce),
            paths::encode(&self.identity).replace("%2F", "/").replace("%3A", ":"),
            BASE64_STANDARD.encode(signature),
        ))
    }
}
