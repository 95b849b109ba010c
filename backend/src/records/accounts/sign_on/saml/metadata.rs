//! What is taken from an IdP's metadata, or cut out of its federation's.

use bunko_shared::Message;
use bunko_shared::accounts::sign_on::IdentityProvider;
use chrono::{DateTime, Utc};
use regex::Regex;
use roxmltree::Node;
use serde::{Deserialize, Serialize};

use super::faults::{UNSIGNED, UNTIMELY};
use super::xml::{self, Checked, DSIG, METADATA, attribute, child, children, malformed};
use super::{crypto, signatures};
use crate::platform::http_client::is_protected;

const SHIBBOLETH: &str = "urn:mace:shibboleth:metadata:1.0";
const REDIRECT_BINDING: &str = "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect";

const NOT_LISTED: Message = Message::new(
    "idp_not_in_metadata",
    "メタデータに、entityID が {issuer} の IdP がありません",
    "The metadata has no IdP whose entityID is {issuer}",
);
const NEEDS_SIGNER: Message = Message::new(
    "metadata_certificate_required",
    "フェデレーションのメタデータや HTTPS でないアドレスには、署名の証明書 (PEM) が必要です",
    "A federation's metadata, or an address that is not HTTPS, needs the signer's certificate in PEM",
);

#[derive(Clone, Serialize, Deserialize)]
pub struct Trust {
    pub sign_on_url: String,
    /// Those that sign, in Base64.
    pub certificates: Vec<String>,
    /// As regular expressions.
    scopes: Vec<String>,
    pub valid_until: Option<DateTime<Utc>>,
    /// Whether this server reached the IdP at the last refresh. Behind a firewall, silence is no outage.
    pub was_reached: bool,
}

impl Trust {
    pub fn is_in_scope(&self, value: &str) -> bool {
        let [name, scope] = Vec::from_iter(value.split('@'))[..] else { return false };
        let fits = |pattern: &String| {
            Regex::new(&format!("(?i)^(?:{pattern})$")).is_ok_and(|own| own.is_match(scope))
        };
        !name.is_empty() && scope.is_ascii() && self.scopes.iter().any(fits)
    }
}

/// Only where the schema has them, since the inside of a signature is not signed.
fn entities<'a, 'x>(node: Node<'a, 'x>) -> Vec<Node<'a, 'x>> {
    if node.has_tag_name((METADATA, "EntitiesDescriptor")) {
        return node.children().flat_map(entities).collect();
    }
    Vec::from_iter(node.has_tag_name((METADATA, "EntityDescriptor")).then_some(node))
}

fn signing_certificates(idp: Node<'_, '_>) -> Vec<String> {
    let keys = children(idp, METADATA, "KeyDescriptor");
    let keys = keys.filter(|key| attribute(*key, "use").is_none_or(|usage| usage == "signing"));
    keys.flat_map(|key| key.descendants())
        .filter(|node| node.has_tag_name((DSIG, "X509Certificate")))
        .map(|node| String::from_iter(xml::text(node).split_whitespace()))
        .filter(|certificate| certificate.is_ascii() && crypto::is_certificate(certificate))
        .collect()
}

fn scopes(entity: Node<'_, '_>, idp: Node<'_, '_>) -> Vec<String> {
    let of = |parent: Node<'_, '_>| {
        let extensions = children(parent, METADATA, "Extensions");
        let scopes = extensions.flat_map(|extensions| children(extensions, SHIBBOLETH, "Scope"));
        Vec::from_iter(scopes.map(|scope| match attribute(scope, "regexp") {
            Some("true" | "1") => xml::text(scope),
            _ => regex::escape(&xml::text(scope)),
        }))
    };
    [of(entity), of(idp)].concat()
}

pub fn read(text: &str, provider: &IdentityProvider, now: DateTime<Utc>) -> Checked<Trust> {
    let document = xml::parse(text.trim_start_matches('\u{FEFF}'))?;
    let (root, signer) = (document.root_element(), &provider.metadata_certificate);
    let is_federation = root.has_tag_name((METADATA, "EntitiesDescriptor"));
    let is_fetched = !provider.metadata_url.is_empty();
    if !signer.is_empty() || is_fetched && (is_federation || !is_protected(&provider.metadata_url))
    {
        if !(signer.is_ascii() && crypto::is_certificate(signer)) {
            return Err(NEEDS_SIGNER.at("/metadata_certificate"));
        }
        if !signatures::is_signed(root, std::slice::from_ref(signer))? {
            return Err(UNSIGNED.into());
        }
        // Without an end, an old copy with a key that has since been stolen would hold for ever.
        xml::time(root, "validUntil")?.ok_or_else(|| UNTIMELY.with("what", "validUntil"))?;
    }
    let mut listed = entities(root);
    listed.retain(|entity| attribute(*entity, "entityID") == Some(&provider.issuer));
    let [entity] = listed[..] else {
        return Err(NOT_LISTED.with("issuer", &provider.issuer).at("/issuer"));
    };
    let idp = child(entity, METADATA, "IDPSSODescriptor")?;
    let ends = idp.ancestors().map(|node| xml::time(node, "validUntil"));
    let valid_until = ends.collect::<Checked<Vec<_>>>()?.into_iter().flatten().min();
    if valid_until.is_some_and(|end| end <= now) {
        return Err(UNTIMELY.with("what", "validUntil"));
    }
    let service = children(idp, METADATA, "SingleSignOnService")
        .find(|service| attribute(*service, "Binding") == Some(REDIRECT_BINDING));
    let address = service.and_then(|service| attribute(service, "Location"));
    let address = address.filter(|address| is_protected(address));
    let certificates = signing_certificates(idp);
    if certificates.is_empty() {
        return Err(malformed("KeyDescriptor"));
    }
    Ok(Trust {
        sign_on_url: address.ok_or_else(|| malformed("SingleSignOnService"))?.to_owned(),
        certificates,
        scopes: scopes(entity, idp),
        valid_until,
        was_reached: false,
    })
}
