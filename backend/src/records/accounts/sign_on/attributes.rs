//! GakuNin's attributes, and what an account takes from any provider's.

use bunko_shared::accounts::sign_on::Attributes;
use bunko_shared::field_rules;
use validator::ValidateEmail;

pub const EPPN: &str = "eduPersonPrincipalName";
pub const SCOPED_AFFILIATION: &str = "eduPersonScopedAffiliation";
/// Everyone has it, with the provider's issuer as its value, so that a rule can name everyone.
pub const ISSUER: &str = "iss";
/// NII's own, by which WEKO3 gives roles. Only a proxy hands it on under this name.
pub const WEKO_AFFILIATION: &str = "wekoSocietyAffiliation";
/// The entityID of the IdP at which a proxy has signed the person on.
pub const PROXIED_IDP: &str = "Shib-Identity-Provider";

/// The name that rules use, the OID, and the header in which Shibboleth's SP hands it on.
#[rustfmt::skip]
pub const GAKUNIN: [(&str, &str, &str); 18] = [
    (EPPN, "1.3.6.1.4.1.5923.1.1.1.6", "eppn"),
    ("eduPersonTargetedID", "1.3.6.1.4.1.5923.1.1.1.10", "persistent-id"),
    ("mail", "0.9.2342.19200300.100.1.3", "mail"),
    ("displayName", "2.16.840.1.113730.3.1.241", "displayName"),
    ("sn", "2.5.4.4", "sn"),
    ("givenName", "2.5.4.42", "givenName"),
    ("jaDisplayName", "1.3.6.1.4.1.32264.1.1.3", "jaDisplayName"),
    ("jasn", "1.3.6.1.4.1.32264.1.1.1", "jasn"),
    ("jaGivenName", "1.3.6.1.4.1.32264.1.1.2", "jaGivenName"),
    ("o", "2.5.4.10", "o"),
    ("ou", "2.5.4.11", "ou"),
    ("jao", "1.3.6.1.4.1.32264.1.1.4", "jao"),
    ("jaou", "1.3.6.1.4.1.32264.1.1.5", "jaou"),
    ("eduPersonAffiliation", "1.3.6.1.4.1.5923.1.1.1.1", "unscoped-affiliation"),
    (SCOPED_AFFILIATION, "1.3.6.1.4.1.5923.1.1.1.9", "affiliation"),
    ("eduPersonEntitlement", "1.3.6.1.4.1.5923.1.1.1.7", "entitlement"),
    ("eduPersonOrcid", "1.3.6.1.4.1.5923.1.1.1.16", "eduPersonOrcid"),
    ("isMemberOf", "1.3.6.1.4.1.5923.1.5.1.1", "isMemberOf"),
];

/// The ways to make a display name, best first.
const NAMES: [&[&str]; 6] = [
    &["jaDisplayName"],
    &["jasn", "jaGivenName"],
    &["displayName"],
    &["givenName", "sn"],
    &["name"],
    &["given_name", "family_name"],
];
const MAIL: [&str; 3] = ["mail", "email", "email_verified"];

pub fn has(attributes: &Attributes, name: &str, value: &str) -> bool {
    attributes.get(name).is_some_and(|values| values.iter().any(|own| own == value))
}

fn first<'a>(attributes: &'a Attributes, name: &str) -> Option<&'a str> {
    Some(attributes.get(name)?.first()?.trim()).filter(|value| !value.is_empty())
}

pub fn describes_person(name: &str) -> bool {
    MAIL.contains(&name) || NAMES.iter().any(|parts| parts.contains(&name))
}

/// People share these, change them, or choose them unchecked.
pub fn is_name_or_address(name: &str) -> bool {
    describes_person(name)
        || ["preferred_username", "nickname", "upn", "unique_name"].contains(&name)
}

pub fn display_name(attributes: &Attributes) -> Option<String> {
    NAMES.iter().find_map(|parts| {
        let parts: Option<Vec<_>> = parts.iter().map(|part| first(attributes, part)).collect();
        Some(parts?.join(" ")).filter(|name| field_rules::name(name).is_ok())
    })
}

pub fn email(attributes: &Attributes) -> Option<String> {
    let claimed =
        first(attributes, "email").filter(|_| !has(attributes, "email_verified", "false"));
    let address = first(attributes, "mail").or(claimed)?;
    address.validate_email().then(|| address.to_lowercase())
}

/// What a new account would like to be called.
pub fn user_name(attributes: &Attributes) -> Option<String> {
    let given = [EPPN, "preferred_username"].iter().filter_map(|name| first(attributes, name));
    let mut names = given.map(str::to_lowercase).chain(email(attributes));
    names.find(|name| field_rules::user_name(name).is_ok())
}
