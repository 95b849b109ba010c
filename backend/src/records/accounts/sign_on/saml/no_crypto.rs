//! Takes the place of `crypto` on the systems for which `bergshamra` does not build with AWS-LC.

use bunko_shared::Message;

use super::xml::Checked;

const UNSUPPORTED: Message = Message::new(
    "sign_on_unsupported",
    "SAML は、x86_64 または ARM64 の Linux と macOS でのみ使えます。認証プロキシを使ってください",
    "SAML needs Linux or macOS on x86_64 or ARM64. Use a trusted proxy instead",
);

pub fn require_support() -> Checked<()> {
    Err(UNSUPPORTED.into())
}

pub fn redirect(_address: &str, _request: &str, _relay_state: &str) -> Checked<String> {
    Err(UNSUPPORTED.into())
}

pub fn verifies(_xml: &str, _certificate: &str, _position: usize, _uri: &str) -> bool {
    false
}

pub fn decrypt(_xml: &str, _private_key: &str) -> Option<String> {
    None
}

pub fn is_certificate(_certificate: &str) -> bool {
    false
}

pub fn is_rsa_pair(_private_key: &str, _certificate: &str) -> bool {
    false
}
