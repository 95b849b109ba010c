//! Find-and-replace in an item's metadata.

use serde::{Deserialize, Serialize};

use crate::catalog::{self, Content, Element};
use crate::item_types::ItemType;
use crate::{Finding, Message, Node, Text};

const MAX_CHARACTERS: usize = 1000;

const NOTHING_TO_FIND: Message =
    Message::new("nothing_to_find", "検索する文字列を入力してください", "Enter the text to find");
const TOO_LONG: Message = Message::new(
    "too_long",
    "検索と置換の文字列は、それぞれ {max} 文字以内にしてください",
    "The text to find and its replacement can each have up to {max} characters",
);
const NOT_A_TEXT_FIELD: Message = Message::new(
    "not_a_text_field",
    "「{field}」は、文字列を置換できる項目ではありません",
    "“{field}” is not a field in which text can be replaced",
);

/// Replaces plain text, exactly as it is spelt. Languages and other attributes, terms of a
/// vocabulary, name identifiers and links to authors stay as they are.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct Replacement {
    pub find: String,
    /// Empty to remove what is found.
    pub with: String,
    /// A JPCOAR element with all its parts, such as `jpcoar:creator`. With none, every field.
    #[serde(default)]
    pub property: Option<String>,
}

/// The properties that a replacement can be limited to.
pub fn properties() -> impl Iterator<Item = &'static Element> {
    fn has_text(element: &Element) -> bool {
        is_typed(element) || element.children.iter().any(|child| has_text(child.element))
    }
    catalog::properties().filter(|element| has_text(element))
}

/// What to call one of [`properties`]. A local one may share its label with one of JPCOAR's.
pub fn label_of(property: &Element) -> Text {
    let is_local = catalog::LOCAL_PROPERTIES.iter().any(|local| local.name == property.name);
    Text::from_fn(|lang| {
        let mark = if is_local { lang.pick(" (独自項目)", " (local field)") } else { "" };
        format!("{}{mark}", property.label.get(lang))
    })
}

/// A name identifier is left out because authors are linked by it.
fn is_typed(element: &Element) -> bool {
    use Content::{Choice, CountryCode, LanguageCode, LanguageTag};
    let is_code = matches!(element.content, Choice(_) | LanguageCode | CountryCode | LanguageTag);
    !is_code && element.content != Content::None && element.name != "jpcoar:nameIdentifier"
}

impl Replacement {
    /// The pointers are those of a bulk edit's request.
    pub fn check(&self) -> Vec<Finding> {
        let at = |member: &str| format!("/change/replace/{member}");
        let mut findings = Vec::new();
        findings.extend(self.find.is_empty().then(|| NOTHING_TO_FIND.at(at("find"))));
        for (member, text) in [("find", &self.find), ("with", &self.with)] {
            if text.chars().count() > MAX_CHARACTERS {
                findings.push(TOO_LONG.with("max", MAX_CHARACTERS).at(at(member)));
            }
        }
        if let Some(name) = &self.property
            && !properties().any(|element| element.name == name)
        {
            findings.push(NOT_A_TEXT_FIELD.with("field", name).at(at("property")));
        }
        findings
    }

    pub fn apply(&self, item_type: &ItemType, metadata: &mut Node) {
        let is_wanted = |name: &str| self.property.as_ref().is_none_or(|wanted| wanted == name);
        metadata.edit_children(|id, values| {
            let Some(field) = item_type.field(id) else { return };
            let Some(element) = field.element() else { return };
            for value in values {
                if is_wanted(element.name) {
                    self.replace_in(element, value);
                } else if field.is_bibliographic() {
                    self.replace_in_parts(element, value, &is_wanted);
                }
            }
        });
    }

    fn replace_in(&self, element: &Element, value: &mut Node) {
        if is_typed(element) {
            value.text = value.text.replace(&self.find, &self.with);
        }
        self.replace_in_parts(element, value, &|_| true);
    }

    fn replace_in_parts(
        &self,
        element: &Element,
        value: &mut Node,
        is_wanted: &dyn Fn(&str) -> bool,
    ) {
        value.edit_children(|name, parts| {
            if let Some(child) = element.child(name).filter(|_| is_wanted(name)) {
                parts.iter_mut().for_each(|part| self.replace_in(child.element, part));
            }
        });
    }
}
