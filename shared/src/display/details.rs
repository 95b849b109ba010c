//! An item's fields as words, nested as their properties are.

use super::{bibliographic_lines, codes, day, files, person};
use crate::catalog::{self, BIBLIOGRAPHIC, Content, Element};
use crate::items::FieldValues;
use crate::{Lang, Node, paths};

/// A field shows this many values before it folds the rest: a paper can have thousands of creators.
pub const VALUES_UNFOLDED: usize = 10;

/// One value of a field, or of a part of one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Detail {
    /// Such as a contributor's role.
    pub kind: String,
    /// The value or, for one that has parts, its name in each language.
    pub phrases: Vec<Phrase>,
    pub parts: Vec<Part>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Phrase {
    /// Such as `DOI`, or what a date is the date of.
    pub kind: String,
    pub text: String,
    pub url: Option<String>,
    /// The tag to mark it up with.
    pub tag: String,
    /// The language's name, where it is worth saying.
    pub language: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Part {
    pub label: &'static str,
    pub values: Vec<Detail>,
}

/// How to word a field's values.
#[derive(Clone, Copy)]
pub struct Wording {
    pub lang: Lang,
    /// For someone who checks the values: every part, and the language of each.
    pub in_full: bool,
}

/// Whether the item page has it above the details, as an abstract, a keyword or a file.
fn stands_above(property: &str, value: &Node) -> bool {
    match property {
        "datacite:description" => value.attr("descriptionType") == Some("Abstract"),
        "jpcoar:subject" => {
            value.attr("subjectScheme") == Some("Other") && value.attr("subjectURI").is_none()
        }
        "jpcoar:file" => files::is_whole_in_its_row(value),
        _ => false,
    }
}

/// The fields that have something to add to the head of the item page, with those values.
pub fn detailed(
    fields: &[FieldValues],
) -> impl Iterator<Item = (&FieldValues, &'static Element, Vec<&Node>)> {
    fields.iter().filter_map(|field| {
        let values = field.values.iter().filter(|value| !stands_above(&field.property, value));
        let values = Some(Vec::from_iter(values)).filter(|values| !values.is_empty())?;
        Some((field, catalog::property(&field.property)?, values))
    })
}

/// Whether the part says what its parent is called.
fn is_name(part: &Element) -> bool {
    !is_half_a_name(part) && (part.name.ends_with("Name") || part.name == "jpcoar:relatedTitle")
}

fn is_half_a_name(part: &Element) -> bool {
    matches!(part.name, "jpcoar:familyName" | "jpcoar:givenName")
}

/// Where an identifier, or an address, leads.
pub(super) fn address_of(node: &Node) -> Option<String> {
    let resolver = match node.attr("identifierType") {
        Some("DOI" | "JaLC" | "Crossref" | "DataCite") => Some("https://doi.org"),
        Some("HDL") => Some("https://hdl.handle.net"),
        _ => None,
    };
    let resolved = || {
        let resolver = resolver?;
        let bare = node.text.trim_start_matches("info:doi/").trim_start_matches("doi:");
        let is_bare = bare.starts_with(|c: char| c.is_ascii_digit()) && bare.contains('/');
        is_bare.then(|| paths::resolver_url(resolver, bare))
    };
    paths::web_url(&node.text).map(str::to_owned).or_else(resolved)
}

impl Wording {
    pub fn values<'a>(
        self,
        element: &'static Element,
        values: impl IntoIterator<Item = &'a Node>,
    ) -> Vec<Detail> {
        let values = Vec::from_iter(values);
        let is_mixed = values.windows(2).any(|pair| pair[0].lang() != pair[1].lang());
        let detail = |node: &Node| match element.content {
            _ if element.name == BIBLIOGRAPHIC.name => {
                let text = bibliographic_lines(node, self.lang).join("\n");
                Detail { phrases: vec![Phrase { text, ..Phrase::default() }], ..Detail::default() }
            }
            Content::None => self.group(element, node),
            _ => {
                Detail { phrases: vec![self.phrase(element, node, is_mixed)], ..Detail::default() }
            }
        };
        values.into_iter().map(detail).collect()
    }

    fn group(self, element: &'static Element, node: &Node) -> Detail {
        let has_whole_name = |half: &Node| {
            let names = element.children.iter().filter(|child| is_name(child.element));
            names.flat_map(|child| node.all(child.element.name)).any(|n| n.lang() == half.lang())
        };
        let filled = element.children.iter().filter_map(|child| {
            let is_repeated = |value: &Node| is_half_a_name(child.element) && has_whole_name(value);
            let values = node.all(child.element.name).iter();
            let values = Vec::from_iter(values.filter(|value| self.in_full || !is_repeated(value)));
            (!values.is_empty()).then_some((child.element, values))
        });
        let filled = Vec::from_iter(filled);
        let is_alone = filled.len() == 1;
        let mut detail = Detail { kind: self.kind(element, node), ..Detail::default() };
        for (part, values) in filled {
            let label = part.label.get(self.lang);
            if part.content == Content::None {
                detail.parts.push(Part { label, values: self.values(part, values) });
                continue;
            }
            let phrases = values.into_iter().map(|value| self.phrase(part, value, false)).collect();
            let leads = is_name(part) || (is_alone && part.content == Content::Uri);
            if leads && detail.phrases.is_empty() {
                detail.phrases = phrases;
            } else {
                let values = vec![Detail { phrases, ..Detail::default() }];
                detail.parts.push(Part { label, values });
            }
        }
        detail
    }

    fn kind(self, element: &Element, node: &Node) -> String {
        let kinds = element.attributes.iter().filter(|attribute| {
            matches!(attribute.content, Content::Choice(_) | Content::Line)
                && attribute.name != "label"
        });
        let words = kinds.filter_map(|attribute| {
            Some(codes::kind(attribute.content, node.attr(attribute.name)?, self.lang))
        });
        Vec::from_iter(words.filter(|words| !words.is_empty())).join(", ")
    }

    fn phrase(self, element: &Element, node: &Node, names_language: bool) -> Phrase {
        let (lang, text) = (self.lang, node.text.as_str());
        let known = match (element.name, element.content) {
            ("oaire:version", _) => codes::version(text, lang),
            ("dc:language" | "dcndl:originalLanguage", _) => Some(codes::language_name(text, lang)),
            ("dcndl:publicationPlace", _) | (_, Content::CountryCode) => codes::country(text, lang),
            (_, content) => content.term(text).map(|term| term.label.get(lang)),
        };
        // The address of a term, or of a scheme, is for machines.
        let addresses = element.attributes.iter().filter(|attribute| {
            attribute.content == Content::Uri
                && !attribute.name.ends_with("TypeURI")
                && !matches!(element.content, Content::Choice(_))
        });
        let given = addresses.filter_map(|attribute| node.attr(attribute.name));
        let url = given.filter_map(paths::web_url).next().map(str::to_owned);
        let url = url.or_else(|| address_of(node)).or_else(|| person::registry_url(node));
        let is_date = matches!(element.content, Content::Date | Content::DateSpan);
        let text = match (known, node.attr("label")) {
            (Some(words), _) => words.to_owned(),
            (_, Some(label)) if self.in_full || url.is_none() => format!("{label}: {text}"),
            (_, Some(label)) => label.to_owned(),
            _ if is_date => dates(text, lang),
            _ if text.is_empty() => url.clone().unwrap_or_default(),
            _ => text.to_owned(),
        };
        let named = node.lang().filter(|_| names_language || self.in_full);
        Phrase {
            kind: self.kind(element, node),
            text,
            url,
            tag: node.lang().unwrap_or_default().to_owned(),
            language: named.map_or("", |tag| codes::language_name(tag, lang)).to_owned(),
        }
    }
}

/// A day or a span of days in words. A year, a month and anything invalid stay as they are.
fn dates(text: &str, lang: Lang) -> String {
    let days: Result<Vec<String>, _> =
        text.split('/').map(|date| date.parse().map(|date| day(date, lang))).collect();
    days.map_or_else(|_| text.to_owned(), |days| days.join(lang.pick("〜", " to ")))
}
