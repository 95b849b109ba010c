//! The attributes that several elements share, and the means to declare the rest.

use super::vocabularies::NAME_TYPES;
use super::{Attribute, Content, Term};
use crate::{Label, node};

pub const RESOURCE: &str = "rdf:resource";
/// Links a creator or contributor to a record of the author database.
pub const AUTHOR_ID: &str = "bunko:authorId";
/// The author that a row was linked to before it was unlinked. Only drafts have it.
pub const FORMER_AUTHOR_ID: &str = "bunko:formerAuthorId";

pub(super) const fn attribute(
    name: &'static str,
    ja: &'static str,
    en: &'static str,
    content: Content,
) -> Attribute {
    Attribute { name, label: Label::new(ja, en), content, required: false }
}

pub(super) const fn choice(
    name: &'static str,
    ja: &'static str,
    en: &'static str,
    terms: &'static [Term],
) -> Attribute {
    attribute(name, ja, en, Content::Choice(terms))
}

/// The required attribute that says what kind of value the element holds.
pub(super) const fn kind(name: &'static str, terms: &'static [Term]) -> Attribute {
    choice(name, "種別", "Type", terms).required()
}

pub(super) const fn uri(name: &'static str) -> Attribute {
    attribute(name, "URI", "URI", Content::Uri)
}

pub(super) const fn number(
    name: &'static str,
    ja: &'static str,
    en: &'static str,
    min: u64,
    max: u64,
) -> Attribute {
    attribute(name, ja, en, Content::Number { min, max })
}

impl Attribute {
    pub(super) const fn required(self) -> Self {
        Self { required: true, ..self }
    }
}

pub(super) const LANG: Attribute = attribute(node::LANG, "言語", "Language", Content::LanguageTag);
pub(super) const NAME_TYPE: Attribute = choice("nameType", "名前の種別", "Name type", NAME_TYPES);
pub(super) const AUTHOR: Attribute = number(AUTHOR_ID, "著者ID", "Author id", 1, i64::MAX as u64);
