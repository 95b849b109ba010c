//! Which signatures and encryption are accepted. The cryptography itself is in `crypto`.

use roxmltree::Node;

use super::crypto;
use super::faults::{ALGORITHM, SIGNATURE};
use super::xml::{self, Checked, DSIG, malformed};

const SIGNING: [&str; 13] = [
    "http://www.w3.org/2000/09/xmldsig#enveloped-signature",
    "http://www.w3.org/2001/10/xml-exc-c14n#",
    "http://www.w3.org/2001/10/xml-exc-c14n#WithComments",
    "http://www.w3.org/TR/2001/REC-xml-c14n-20010315",
    "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256",
    "http://www.w3.org/2001/04/xmldsig-more#rsa-sha384",
    "http://www.w3.org/2001/04/xmldsig-more#rsa-sha512",
    "http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha256",
    "http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha384",
    "http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha512",
    "http://www.w3.org/2001/04/xmlenc#sha256",
    "http://www.w3.org/2001/04/xmldsig-more#sha384",
    "http://www.w3.org/2001/04/xmlenc#sha512",
];
pub const GCM: [&str; 2] =
    ["http://www.w3.org/2009/xmlenc11#aes128-gcm", "http://www.w3.org/2009/xmlenc11#aes256-gcm"];
pub const CBC: [&str; 2] =
    ["http://www.w3.org/2001/04/xmlenc#aes128-cbc", "http://www.w3.org/2001/04/xmlenc#aes256-cbc"];
/// OAEP, and the digests within it, where SHA-1 does no harm.
pub const KEY_TRANSPORT: [&str; 6] = [
    "http://www.w3.org/2001/04/xmlenc#rsa-oaep-mgf1p",
    "http://www.w3.org/2009/xmlenc11#rsa-oaep",
    "http://www.w3.org/2000/09/xmldsig#sha1",
    "http://www.w3.org/2001/04/xmlenc#sha256",
    "http://www.w3.org/2009/xmlenc11#mgf1sha1",
    "http://www.w3.org/2009/xmlenc11#mgf1sha256",
];
/// Each costs a private-key operation.
const MOST_ENCRYPTED_KEYS: usize = 4;

fn require_algorithms(within: Node<'_, '_>, allowed: &[&str]) -> Checked<()> {
    let attributes = within.descendants().flat_map(|node| node.attributes());
    let mut named = attributes.filter(|one| one.name() == "Algorithm").map(|one| one.value());
    named.find(|name| !allowed.contains(name)).map_or(Ok(()), |name| {
        Err(ALGORITHM.with("algorithm", String::from_iter(name.chars().take(100))))
    })
}

/// Whether the element is signed. A signature that it has must cover the whole of it, and verify
/// with one of the certificates.
pub fn is_signed(element: Node<'_, '_>, certificates: &[String]) -> Checked<bool> {
    if xml::children(element, DSIG, "Signature").next().is_none() {
        return Ok(false);
    }
    let signature = xml::child(element, DSIG, "Signature")?;
    require_algorithms(signature, &SIGNING)?;
    let reference = xml::child(xml::child(signature, DSIG, "SignedInfo")?, DSIG, "Reference")?;
    let uri = xml::attribute(reference, "URI").ok_or_else(|| malformed("Reference"))?;
    let covers_it = match uri.strip_prefix('#') {
        Some(id) => xml::attribute(element, "ID") == Some(id) && !id.contains('('),
        None => uri.is_empty() && element == element.document().root_element(),
    };
    if !covers_it || xml::anywhere(signature, "Reference").len() != 1 {
        return Err(malformed("Reference"));
    }
    let document = element.document();
    let all =
        Vec::from_iter(document.descendants().filter(|one| one.has_tag_name((DSIG, "Signature"))));
    let position = all.iter().position(|one| *one == signature).ok_or(SIGNATURE)?;
    let verifies =
        |certificate: &String| crypto::verifies(document.input_text(), certificate, position, uri);
    if certificates.iter().any(verifies) { Ok(true) } else { Err(SIGNATURE.into()) }
}

/// CBC lets whoever can change the ciphertext learn the plaintext, so it needs a signature around it.
pub fn check_encryption(encrypted: Node<'_, '_>, is_within_signature: bool) -> Checked<()> {
    let cbc = if is_within_signature { &CBC[..] } else { &[] };
    require_algorithms(encrypted, &[&GCM, cbc, &KEY_TRANSPORT].concat())?;
    let everywhere = |name| xml::anywhere(encrypted.document().root(), name);
    let is_one =
        matches!(everywhere("EncryptedData")[..], [only] if only.parent() == Some(encrypted));
    let keys = everywhere("EncryptedKey");
    let is_inside = |key: &Node<'_, '_>| key.ancestors().any(|above| above.id() == encrypted.id());
    let is_plain = keys.len() <= MOST_ENCRYPTED_KEYS
        && keys.iter().all(is_inside)
        && ["CipherReference", "DerivedKey", "AgreementMethod"]
            .iter()
            .all(|name| everywhere(name).is_empty());
    if is_one && is_plain { Ok(()) } else { Err(malformed("EncryptedData")) }
}
