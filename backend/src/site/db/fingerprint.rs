//! A revision for small records that keep none of their own.

use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::platform::error::Result;

/// Changes when the record does. It has 48 bits, so JavaScript holds it exactly.
pub fn fingerprint(record: &impl Serialize) -> Result<i64> {
    let digest = Sha256::digest(serde_json::to_vec(record)?);
    Ok(digest.iter().take(6).fold(0, |number, byte| number << 8 | i64::from(*byte)))
}
