//! The checks on a SAML response, and the attributes of one that passes them.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bunko_shared::accounts::sign_on::Attributes;
use chrono::{DateTime, TimeDelta, Utc};
use roxmltree::Node;

use super::faults::{
    ISSUER, MISADDRESSED, SCOPE, STATUS, UNDECRYPTABLE, UNSIGNED, UNSOLICITED, UNTIMELY,
};
use super::xml::{self, ASSERTION, Checked, PROTOCOL, attribute, child, children, malformed};
use super::{Trust, crypto, signatures};
use crate::records::accounts::sign_on::attributes::{EPPN, GAKUNIN, SCOPED_AFFILIATION};

const LONGEST_XML: usize = 256 << 10;
const SKEW: TimeDelta = TimeDelta::minutes(3);
const SUCCESS: &str = "urn:oasis:names:tc:SAML:2.0:status:Success";
const BEARER: &str = "urn:oasis:names:tc:SAML:2.0:cm:bearer";
const PERSISTENT: &str = "urn:oasis:names:tc:SAML:2.0:nameid-format:persistent";

pub struct Expected<'a> {
    pub issuer: &'a str,
    pub trust: &'a Trust,
    pub audience: &'a str,
    pub consumer_url: &'a str,
    pub request_id: &'a str,
    pub private_keys: Vec<&'a str>,
    pub now: DateTime<Utc>,
}

pub struct Assertion {
    pub id: String,
    /// Until when its id must be remembered.
    pub valid_until: DateTime<Utc>,
    pub attributes: Attributes,
}

pub fn read(posted: &str, expected: &Expected<'_>) -> Checked<Assertion> {
    let bytes = BASE64_STANDARD.decode(String::from_iter(posted.split_ascii_whitespace()));
    let text = bytes.ok().and_then(|bytes| String::from_utf8(bytes).ok());
    let text = text.ok_or_else(|| malformed("SAMLResponse"))?;
    if text.len() > LONGEST_XML {
        return Err(malformed("over 256 KB"));
    }
    let document = xml::parse(&text)?;
    let response = document.root_element();
    if !response.has_tag_name((PROTOCOL, "Response")) {
        return Err(malformed("Response"));
    }
    require_success(response)?;
    expected.issued(response)?;
    let (plain, encrypted) =
        (xml::anywhere(response, "Assertion"), xml::anywhere(response, "EncryptedAssertion"));
    let carried = match [plain, encrypted].concat()[..] {
        [only] if only.parent() == Some(response) => only,
        _ => return Err(malformed("exactly one Assertion")),
    };
    require_no_stray_signature(response, carried)?;
    let is_covered = signatures::is_signed(response, &expected.trust.certificates)?;
    expected.addressed(response, "Destination")?;
    if !carried.has_tag_name((ASSERTION, "EncryptedAssertion")) {
        return expected.assertion(carried, is_covered);
    }
    signatures::check_encryption(carried, is_covered)?;
    let decrypted = expected.private_keys.iter().find_map(|key| crypto::decrypt(&text, key));
    let decrypted = decrypted.ok_or(UNDECRYPTABLE)?;
    // What is wrong with a plaintext would tell something of it, so every failure reads alike.
    let document = xml::parse(&decrypted).map_err(|_| UNDECRYPTABLE)?;
    let response = document.root_element();
    let wrapper = child(response, ASSERTION, "EncryptedAssertion").map_err(|_| UNDECRYPTABLE)?;
    match xml::anywhere(response, "Assertion")[..] {
        [only] if only.parent() == Some(wrapper) => {
            require_no_stray_signature(response, only)?;
            expected.assertion(only, is_covered)
        }
        _ => Err(UNDECRYPTABLE.into()),
    }
}

fn require_success(response: Node<'_, '_>) -> Checked<()> {
    let code = child(child(response, PROTOCOL, "Status")?, PROTOCOL, "StatusCode")?;
    if attribute(code, "Value") == Some(SUCCESS) {
        return Ok(());
    }
    let codes = code.descendants().filter_map(|code| attribute(code, "Value")?.rsplit(':').next());
    let codes = Vec::from_iter(codes).join(", ");
    Err(STATUS.with("status", String::from_iter(codes.chars().take(100))))
}

/// Every signature must be one of the two that are verified.
fn require_no_stray_signature(response: Node<'_, '_>, assertion: Node<'_, '_>) -> Checked<()> {
    let may_be_signed = |parent: Node<'_, '_>| {
        parent.id() == response.id()
            || parent.id() == assertion.id() && assertion.has_tag_name((ASSERTION, "Assertion"))
    };
    let all = xml::anywhere(response, "Signature");
    let are_in_place = all.iter().all(|signature| signature.parent().is_some_and(may_be_signed));
    if are_in_place && all.len() <= 2 { Ok(()) } else { Err(malformed("Signature")) }
}

impl Expected<'_> {
    fn issued(&self, element: Node<'_, '_>) -> Checked<()> {
        let issuer = child(element, ASSERTION, "Issuer").map(xml::text);
        if issuer.is_ok_and(|issuer| issuer == self.issuer) { Ok(()) } else { Err(ISSUER.into()) }
    }

    /// To this site as it is configured, and in answer to this browser's request.
    fn addressed(&self, element: Node<'_, '_>, name: &str) -> Checked<()> {
        if attribute(element, name) != Some(self.consumer_url) {
            return Err(MISADDRESSED.with("what", name).with("expected", self.consumer_url));
        }
        let is_asked_for = attribute(element, "InResponseTo") == Some(self.request_id);
        if is_asked_for { Ok(()) } else { Err(UNSOLICITED.into()) }
    }

    /// Gives the time until which the element is taken.
    fn timely(&self, element: Node<'_, '_>) -> Checked<DateTime<Utc>> {
        if xml::time(element, "NotBefore")?.is_some_and(|start| self.now + SKEW < start) {
            return Err(UNTIMELY.with("what", "NotBefore"));
        }
        let end = xml::time(element, "NotOnOrAfter")?.and_then(|end| end.checked_add_signed(SKEW));
        end.filter(|end| self.now < *end).ok_or_else(|| UNTIMELY.with("what", "NotOnOrAfter"))
    }

    fn conditions(&self, conditions: Node<'_, '_>) -> Checked<()> {
        attribute(conditions, "NotBefore").ok_or_else(|| UNTIMELY.with("what", "NotBefore"))?;
        self.timely(conditions)?;
        let names_us = |restriction: &Node<'_, '_>| {
            children(*restriction, ASSERTION, "Audience").any(|one| xml::text(one) == self.audience)
        };
        let restrictions = Vec::from_iter(children(conditions, ASSERTION, "AudienceRestriction"));
        if restrictions.is_empty() || !restrictions.iter().all(names_us) {
            return Err(MISADDRESSED.with("what", "Audience").with("expected", self.audience));
        }
        Ok(())
    }

    /// `is_covered` tells whether the signature of the response covers it.
    fn assertion(&self, assertion: Node<'_, '_>, is_covered: bool) -> Checked<Assertion> {
        if !assertion.has_tag_name((ASSERTION, "Assertion")) {
            return Err(malformed("Assertion"));
        }
        if !(signatures::is_signed(assertion, &self.trust.certificates)? || is_covered) {
            return Err(UNSIGNED.into());
        }
        self.issued(assertion)?;
        let subject = child(assertion, ASSERTION, "Subject")?;
        let bearer = children(subject, ASSERTION, "SubjectConfirmation")
            .find(|confirmation| attribute(*confirmation, "Method") == Some(BEARER));
        let bearer = bearer.ok_or_else(|| malformed("SubjectConfirmation"))?;
        let confirmation = child(bearer, ASSERTION, "SubjectConfirmationData")?;
        self.addressed(confirmation, "Recipient")?;
        let valid_until = self.timely(confirmation)?;
        self.conditions(child(assertion, ASSERTION, "Conditions")?)?;
        let statement = children(assertion, ASSERTION, "AuthnStatement").next();
        let statement = statement.ok_or_else(|| malformed("AuthnStatement"))?;
        if xml::time(statement, "SessionNotOnOrAfter")?.is_some_and(|end| end <= self.now - SKEW) {
            return Err(UNTIMELY.with("what", "SessionNotOnOrAfter"));
        }
        let attributes = attributes_of(assertion, subject);
        for name in [EPPN, SCOPED_AFFILIATION] {
            let mut values = attributes.get(name).into_iter().flatten();
            if values.any(|value| !value.is_empty() && !self.trust.is_in_scope(value)) {
                return Err(SCOPE.with("attribute", name));
            }
        }
        let id = attribute(assertion, "ID").ok_or_else(|| malformed("ID"))?.to_owned();
        Ok(Assertion { id, valid_until, attributes })
    }
}

/// A GakuNin attribute is known by its OID alone, so a bare `Name` cannot pass for one.
fn known_as(name: &str) -> String {
    let known = GAKUNIN.iter().find(|(_, oid, _)| name.strip_prefix("urn:oid:") == Some(oid));
    match known {
        Some((known, ..)) => (*known).to_owned(),
        None if name.contains(':') => name.to_owned(),
        None => format!("name:{name}"),
    }
}

fn attributes_of(assertion: Node<'_, '_>, subject: Node<'_, '_>) -> Attributes {
    let mut attributes = Attributes::new();
    let statements = children(assertion, ASSERTION, "AttributeStatement");
    for one in statements.flat_map(|statement| children(statement, ASSERTION, "Attribute")) {
        let values = children(one, ASSERTION, "AttributeValue").map(xml::text);
        let name = known_as(attribute(one, "Name").unwrap_or_default());
        attributes.entry(name).or_default().extend(values);
    }
    for name_id in children(subject, ASSERTION, "NameID") {
        if attribute(name_id, "Format") == Some(PERSISTENT) {
            attributes.entry("NameID".to_owned()).or_default().push(xml::text(name_id));
        }
    }
    attributes
}
