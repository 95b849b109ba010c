//! WEKO's `CiNii` and `KAKEN2` name a service, where JPCOAR names the kind of number.

use bunko_shared::Node;
use bunko_shared::authors::identifiers::{E_RAD, NRID};

const SCHEME: &str = "nameIdentifierScheme";

/// JPCOAR's scheme and the bare identifier, if the identifier's shape tells which that is.
pub fn in_jpcoar<'a>(scheme: &str, value: &'a str) -> Option<(&'static str, &'a str)> {
    let value = value.trim().trim_end_matches('/').rsplit('/').next()?;
    let are_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let is_authority = value.strip_prefix("DA").or(value.strip_prefix("DB"));
    let is_authority = is_authority.is_some_and(|rest| are_digits(rest.trim_end_matches('X')));
    let scheme = match (scheme, value.len()) {
        ("CiNii" | "KAKEN2", 13) if are_digits(value) => NRID,
        ("KAKEN2", 8) if are_digits(value) => E_RAD,
        ("KAKEN2", 5) if are_digits(value) => "kakenhi",
        ("CiNii", 10) if is_authority => "AID",
        _ => return None,
    };
    Some((scheme, value))
}

/// Translates each such identifier in and below the node.
pub fn translate(node: &mut Node) {
    let own = node.attr(SCHEME).and_then(|scheme| in_jpcoar(scheme, &node.text));
    if let Some((scheme, value)) = own.map(|(scheme, value)| (scheme, value.to_owned())) {
        node.set_attr(SCHEME, scheme);
        node.text = value;
    }
    node.edit_children(|_, children| children.iter_mut().for_each(translate));
}
