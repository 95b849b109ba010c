//! What the pop-up about a creator says.

use super::names::{aliases, name_in, names};
use crate::{Lang, Node, paths};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PersonCard {
    pub identifiers: Vec<Identifier>,
    pub languages: Vec<PersonInLanguage>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Identifier {
    pub scheme: String,
    pub value: String,
    pub url: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PersonInLanguage {
    /// Empty for the values that have no language.
    pub tag: String,
    pub name: Option<String>,
    pub aliases: Vec<String>,
    pub affiliations: Vec<Affiliation>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Affiliation {
    pub name: String,
    pub identifiers: Vec<Identifier>,
}

/// The page of a name identifier, where its scheme tells that.
pub(super) fn registry_url(identifier: &Node) -> Option<String> {
    let root = match identifier.attr("nameIdentifierScheme")? {
        "ORCID" => "https://orcid.org",
        "ROR" => "https://ror.org",
        _ => return None,
    };
    Some(paths::resolver_url(root, &identifier.text))
}

/// The identifiers of a person or an institution, each with its address if that is known.
pub fn identifiers(named: &Node) -> Vec<Identifier> {
    let identifier = |node: &Node| {
        let scheme = node.attr("nameIdentifierScheme").unwrap_or_default();
        let given = node.attr("nameIdentifierURI").and_then(paths::web_url);
        let url = given.or_else(|| paths::web_url(&node.text)).map(str::to_owned);
        Identifier {
            scheme: scheme.to_owned(),
            value: if node.text.is_empty() { given.unwrap_or_default() } else { &node.text }
                .to_owned(),
            url: url.or_else(|| registry_url(node)),
        }
    };
    named.all("jpcoar:nameIdentifier").iter().map(identifier).collect()
}

/// The reader's language, the interface's other language, then the rest as entered. A reading
/// follows Japanese, and values with no language come last.
fn rank(tag: Option<&str>, lang: Lang) -> (u8, bool, bool) {
    let place = match tag.map(Lang::from_tag) {
        Some(Some(known)) => u8::from(known != lang),
        Some(None) => 2,
        None => 3,
    };
    let variant = tag.filter(|tag| place < 2 && tag.contains('-'));
    (place, variant.is_some(), variant.is_some_and(|tag| !tag.eq_ignore_ascii_case("ja-Kana")))
}

pub fn person_card(person: &Node, lang: Lang) -> PersonCard {
    let institutions = person.all("jpcoar:affiliation");
    let institution_names = person.select("jpcoar:affiliation/jpcoar:affiliationName");
    let is_unnamed = |institution: &Node| institution.all("jpcoar:affiliationName").is_empty();
    let entered = names(person).chain(aliases(person)).chain(institution_names).map(Node::lang);
    let mut tags = Vec::new();
    for tag in entered.chain(institutions.iter().any(is_unnamed).then_some(None)) {
        if !tags.contains(&tag) {
            tags.push(tag);
        }
    }
    tags.sort_by_key(|tag| rank(*tag, lang));
    let in_language = |tag: Option<&str>| {
        let affiliation = |institution: &Node| {
            let named =
                institution.all("jpcoar:affiliationName").iter().find(|name| name.lang() == tag);
            (named.is_some() || (tag.is_none() && is_unnamed(institution))).then(|| Affiliation {
                name: named.map(|name| name.text.clone()).unwrap_or_default(),
                identifiers: identifiers(institution),
            })
        };
        PersonInLanguage {
            tag: tag.unwrap_or_default().to_owned(),
            name: name_in(person, tag),
            aliases: aliases(person)
                .filter(|alias| alias.lang() == tag)
                .map(|alias| alias.text.clone())
                .collect(),
            affiliations: institutions.iter().filter_map(affiliation).collect(),
        }
    };
    PersonCard {
        identifiers: identifiers(person),
        languages: tags.into_iter().map(in_language).collect(),
    }
}
