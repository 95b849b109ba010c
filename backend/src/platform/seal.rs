//! Values that can be neither read nor altered without the secret that sealed them.

use anyhow::anyhow;
use aws_lc_rs::aead::{AES_256_GCM_SIV, Aad, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};
use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

use crate::platform::error::Result;

pub struct Seal(LessSafeKey);

/// GCM-SIV is safe with a fixed nonce, with which the same value always gives the same text.
fn nonce() -> Nonce {
    Nonce::assume_unique_for_key([0; NONCE_LEN])
}

impl Seal {
    pub fn new(secret: &str) -> Self {
        let key = UnboundKey::new(&AES_256_GCM_SIV, &Sha256::digest(format!("seal:{secret}")));
        Self(LessSafeKey::new(key.expect("a digest is as long as a key")))
    }

    /// Text that needs no escaping in an address.
    pub fn close(&self, value: &impl Serialize) -> Result<String> {
        let mut bytes = serde_json::to_vec(value)?;
        self.0
            .seal_in_place_append_tag(nonce(), Aad::empty(), &mut bytes)
            .map_err(|_| anyhow!("cannot seal a value"))?;
        Ok(BASE64_URL_SAFE_NO_PAD.encode(bytes))
    }

    /// None for text that this secret did not seal.
    pub fn open<T: DeserializeOwned>(&self, text: &str) -> Option<T> {
        let mut bytes = BASE64_URL_SAFE_NO_PAD.decode(text).ok()?;
        serde_json::from_slice(self.0.open_in_place(nonce(), Aad::empty(), &mut bytes).ok()?).ok()
    }
}
