//! Where in the catalog each of WEKO's sub-keys belongs. `keys.txt` is the list.

use std::collections::HashMap;
use std::sync::LazyLock;

use bunko_shared::catalog::{self, Attribute, Element};

/// A text or an attribute somewhere inside a property's value.
#[derive(Clone, Debug, Default)]
pub struct Target {
    pub steps: Vec<&'static Element>,
    pub attribute: Option<&'static Attribute>,
    /// A setting of a stored file, such as `access`, which has no place in the catalog.
    pub setting: Option<&'static str>,
}

impl Target {
    /// From a path such as `affiliation/affiliationName/@lang`. Prefixes may be left out.
    pub fn parse(property: &'static Element, path: &str) -> Option<Self> {
        let is_named = |full: &str, name: &str| unprefixed(full) == unprefixed(name);
        let (mut target, mut element) = (Self::default(), property);
        for part in path.split('/').filter(|part| !matches!(*part, "." | "")) {
            if let Some(name) = part.strip_prefix('@') {
                let mut attributes = element.attributes.iter();
                target.attribute = Some(attributes.find(|known| is_named(known.name, name))?);
            } else {
                let mut children = element.children.iter().map(|child| child.element);
                element = children.find(|known| is_named(known.name, part))?;
                target.steps.push(element);
            }
        }
        Some(target)
    }

    /// The end of its JSON Pointer, without the positions in lists.
    pub fn shape(&self) -> String {
        let last = self.setting.or(self.attribute.map(|attribute| attribute.name));
        let names = self.steps.iter().map(|step| step.name).chain([last.unwrap_or("value")]);
        names.flat_map(|name| ["/", name]).collect()
    }
}

pub fn unprefixed(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name)
}

pub struct SubKey {
    /// Each with whether WEKO numbers it.
    pub parts: Vec<(&'static str, bool)>,
    /// As [`plain`] gives it.
    pub plain: String,
    pub target: Target,
}

pub struct Property {
    pub element: &'static Element,
    pub sub_keys: Vec<SubKey>,
}

impl Property {
    pub fn sub_key(&self, plain: &str) -> Option<&SubKey> {
        self.sub_keys.iter().find(|known| known.plain == plain)
    }
}

#[derive(Default)]
struct Keys {
    properties: Vec<Property>,
    by_number: HashMap<&'static str, &'static str>,
}

static KEYS: LazyLock<Keys> = LazyLock::new(|| {
    let mut keys = Keys::default();
    for line in include_str!("keys.txt").lines().filter(|line| !line.starts_with('#')) {
        let Some((key, path)) = line.trim().split_once(' ') else {
            let element = catalog::property(line).expect("a heading names a catalog property");
            keys.properties.push(Property { element, sub_keys: Vec::new() });
            continue;
        };
        let mut parts = Vec::new();
        for part in key.split('.') {
            let name = part.split(['(', '[']).next().unwrap_or(part);
            keys.by_number.extend(part.split(['(', ')']).nth(1).map(|number| (number, name)));
            parts.push((name, part.ends_with("[]")));
        }
        let property = keys.properties.last_mut().expect("a heading comes first");
        let target = match path.strip_prefix('+') {
            Some(setting) => Target { setting: Some(setting), ..Target::default() },
            None => Target::parse(property.element, path).expect("a path is in the catalog"),
        };
        let plain =
            parts.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(".").to_lowercase();
        property.sub_keys.push(SubKey { parts, plain, target });
    }
    keys
});

pub fn properties() -> &'static [Property] {
    &KEYS.properties
}

pub fn property(name: &str) -> Option<&'static Property> {
    properties().iter().find(|property| property.element.name == name)
}

/// A sub-key's parts as they are compared: in lower case, and by name where WEKO has a number.
pub fn plain<'a>(parts: impl Iterator<Item = &'a str>) -> String {
    let named = parts.map(|part| {
        let part = part.to_lowercase();
        let name = part.strip_prefix("subitem_").and_then(|number| KEYS.by_number.get(number));
        name.map_or(part, |name| name.to_lowercase())
    });
    named.collect::<Vec<_>>().join(".")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_property_of_the_catalog_has_sub_keys() {
        for element in catalog::properties() {
            assert!(property(element.name).is_some(), "{}", element.name);
        }
    }
}
