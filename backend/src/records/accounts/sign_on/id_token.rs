//! An ID token as its provider sent it.
//!
//! Google may leave the scheme out of `iss`, and `openidconnect` cannot read such a token. It then
//! judges the claims of a copy that has the scheme, and the signature of the token as sent.

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD as BASE64;
use openidconnect::core::{CoreIdToken, CoreIdTokenVerifier, CoreJwsSigningAlgorithm as Algorithm};
use openidconnect::{ClaimsVerificationError, JsonWebKey, Nonce, SignatureVerificationError};
use serde_json::{Map, Value};

pub type Claims = Map<String, Value>;

const ALGORITHMS: [Algorithm; 9] = [
    Algorithm::RsaSsaPkcs1V15Sha256,
    Algorithm::RsaSsaPkcs1V15Sha384,
    Algorithm::RsaSsaPkcs1V15Sha512,
    Algorithm::RsaSsaPssSha256,
    Algorithm::RsaSsaPssSha384,
    Algorithm::RsaSsaPssSha512,
    Algorithm::EcdsaP256Sha256,
    Algorithm::EcdsaP384Sha384,
    Algorithm::EdDsa,
];

pub struct IdToken {
    /// All of them, since rules may name any. They count only after [`IdToken::verify`].
    pub claims: Claims,
    readable: CoreIdToken,
    /// What was signed, and the signature, if `readable` is a copy.
    as_sent: Option<(String, Vec<u8>)>,
}

impl IdToken {
    pub fn read(text: &str, issuer: &str) -> Option<Self> {
        let (signed, signature) = text.rsplit_once('.')?;
        let (header, payload) = signed.split_once('.')?;
        let mut claims: Claims = serde_json::from_slice(&BASE64.decode(payload).ok()?).ok()?;
        if claims.get("iss")?.as_str()? != issuer.split_once("://")?.1 {
            return Some(Self { claims, readable: text.parse().ok()?, as_sent: None });
        }
        claims.insert("iss".to_owned(), issuer.into());
        let payload = BASE64.encode(serde_json::to_vec(&claims).ok()?);
        Some(Self {
            claims,
            readable: format!("{header}.{payload}.{signature}").parse().ok()?,
            as_sent: Some((signed.to_owned(), BASE64.decode(signature).ok()?)),
        })
    }

    pub fn verify(
        &self,
        verifier: CoreIdTokenVerifier<'_>,
        nonce: &Nonce,
    ) -> Result<(), ClaimsVerificationError> {
        let mut verifier = verifier.set_allowed_algs(ALGORITHMS);
        if let Some((signed, signature)) = &self.as_sent {
            self.verify_signature(&verifier, signed, signature)
                .map_err(ClaimsVerificationError::SignatureVerification)?;
            verifier = verifier.insecure_disable_signature_check();
        }
        self.readable.claims(&verifier, nonce).map(drop)
    }

    fn verify_signature(
        &self,
        verifier: &CoreIdTokenVerifier<'_>,
        signed: &str,
        signature: &[u8],
    ) -> Result<(), SignatureVerificationError> {
        let algorithm = self.readable.signing_alg()?;
        if !ALGORITHMS.contains(algorithm) {
            return Err(SignatureVerificationError::DisallowedAlg(format!("{algorithm:?}")));
        }
        let key = self.readable.signing_key(verifier)?;
        key.verify_signature(algorithm, signed.as_bytes(), signature)
    }
}
