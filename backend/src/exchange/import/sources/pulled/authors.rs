//! WEKO lists its authors to nobody, so they are rebuilt from the people that items link to them.

use std::collections::BTreeMap;

use bunko_shared::authors::identifiers::{self, E_RAD, WEKO};
use bunko_shared::authors::{AuthorDetails, AuthorIdentifier, AuthorName};
use serde_json::Value;

use super::stored_item::{list, properties, text};
use crate::exchange::import::steps::weko::schemes;

/// By WEKO ID. The first item that names an author gives the names, and later ones add identifiers.
pub fn gather(metadata: &Value, authors: &mut BTreeMap<i64, AuthorDetails>) {
    for person in properties(metadata).flat_map(|(.., values)| values) {
        let ids = list(&person["nameIdentifiers"]).iter();
        let ids = ids.map(|id| (text(&id["nameIdentifierScheme"]), text(&id["nameIdentifier"])));
        let (own, others): (Vec<_>, Vec<_>) = ids.partition(|(scheme, _)| scheme == WEKO);
        let id = own.first().and_then(|(_, id)| id.parse().ok());
        let names = names(person);
        let Some(id) = id.filter(|id| (1..1 << 53).contains(id) && !names.is_empty()) else {
            continue;
        };
        let author =
            authors.entry(id).or_insert_with(|| AuthorDetails { names, ..Default::default() });
        for new in others.iter().filter_map(|(scheme, value)| identifier(scheme, value)) {
            if author.identifiers.iter().all(|known| known.scheme != new.scheme) {
                author.identifiers.push(new);
            }
        }
    }
}

fn identifier(scheme: &str, value: &str) -> Option<AuthorIdentifier> {
    let scheme = if scheme == "e-Rad" { E_RAD } else { scheme };
    let (scheme, value) = schemes::in_jpcoar(scheme, value).unwrap_or((scheme, value));
    let value = identifiers::tidy(scheme, value);
    let is_sound = !value.is_empty()
        && identifiers::fault(scheme, &value).is_none()
        && identifiers::ready_schemes().iter().any(|known| known.name == scheme);
    is_sound.then(|| AuthorIdentifier { scheme: scheme.to_owned(), value, hidden: false })
}

fn names(person: &Value) -> Vec<AuthorName> {
    let in_languages = |name: &str, lang: &str| -> Vec<(String, String)> {
        let values = list(&person[format!("{name}s")]).iter();
        let named = values.map(|value| (text(&value[name]), text(&value[lang])));
        named.filter(|(name, _)| !name.is_empty()).collect()
    };
    let given = in_languages("givenName", "givenNameLang");
    let in_parts =
        in_languages("familyName", "familyNameLang").into_iter().map(|(family, lang)| {
            let given = given.iter().find(|(_, own)| *own == lang).map(|(name, _)| name.clone());
            AuthorName { family, given: given.unwrap_or_default(), lang, hidden: false }
        });
    let mut names: Vec<AuthorName> = in_parts.collect();
    let whole = in_languages("creatorName", "creatorNameLang");
    for (name, lang) in whole.into_iter().chain(in_languages("contributorName", "lang")) {
        if names.iter().all(|known| known.lang != lang) {
            let (family, given) = name.split_once([',', '，']).unwrap_or((&name, ""));
            let (family, given) = (family.trim().to_owned(), given.trim().to_owned());
            names.push(AuthorName { family, given, lang, hidden: false });
        }
    }
    names
}
