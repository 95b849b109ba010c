//! The one shape of all metadata: a value with attributes and named lists of children.
//!
//! An item's metadata is a node whose children are keyed by field id; a JPCOAR record is a node
//! whose children are keyed by element name. In JSON, `value` is the text, any other string is an
//! attribute, and an array is a list of children.

use std::fmt;

use compact_str::CompactString;
use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub const LANG: &str = "xml:lang";
/// The JSON member, and last pointer segment, that stands for a node's text.
pub const VALUE: &str = "value";

/// Sorted by name, so that equal metadata compares and serialises equally.
type Entries<T> = Vec<(CompactString, T)>;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Node {
    pub text: String,
    /// Most values are as short as `ja`, and then need no allocation.
    attributes: Entries<CompactString>,
    children: Entries<Vec<Node>>,
}

fn find<'a, T>(entries: &'a Entries<T>, name: &str) -> Option<&'a T> {
    entries.iter().find(|(key, _)| key == name).map(|(_, value)| value)
}

fn find_or_insert<'a, T: Default>(entries: &'a mut Entries<T>, name: &str) -> &'a mut T {
    let at = entries.partition_point(|(key, _)| key.as_str() < name);
    if entries.get(at).is_none_or(|(key, _)| key != name) {
        entries.insert(at, (name.into(), T::default()));
    }
    &mut entries[at].1
}

impl Node {
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    pub fn in_lang(lang: &str, text: impl Into<String>) -> Self {
        Self::new(text).with_attr(LANG, lang)
    }

    pub fn with_attr(mut self, name: &str, value: impl Into<String>) -> Self {
        self.set_attr(name, value);
        self
    }

    pub fn with(mut self, name: &str, child: Node) -> Self {
        self.push(name, child);
        self
    }

    pub fn attr(&self, name: &str) -> Option<&str> {
        find(&self.attributes, name).map(CompactString::as_str)
    }

    pub fn lang(&self) -> Option<&str> {
        self.attr(LANG)
    }

    /// An empty value removes the attribute.
    pub fn set_attr(&mut self, name: &str, value: impl Into<String>) {
        self.put_attr(name, CompactString::from(value.into()));
    }

    fn put_attr(&mut self, name: &str, value: CompactString) {
        if value.is_empty() {
            self.attributes.retain(|(key, _)| key != name);
        } else {
            *find_or_insert(&mut self.attributes, name) = value;
        }
    }

    pub fn attributes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.attributes.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    pub fn all(&self, name: &str) -> &[Node] {
        find(&self.children, name).map_or(&[], Vec::as_slice)
    }

    pub fn all_mut(&mut self, name: &str) -> &mut Vec<Node> {
        find_or_insert(&mut self.children, name)
    }

    pub fn first(&self, name: &str) -> Option<&Node> {
        self.all(name).first()
    }

    /// The first text that a child of this name has.
    pub fn text_of(&self, name: &str) -> Option<&str> {
        self.all(name).iter().map(|child| child.text.trim()).find(|text| !text.is_empty())
    }

    /// The children of this name whose attribute has the given value.
    pub fn all_where<'a>(
        &'a self,
        name: &str,
        attribute: &'a str,
        value: &'a str,
    ) -> impl Iterator<Item = &'a Node> + use<'a> {
        self.all(name).iter().filter(move |child| child.attr(attribute) == Some(value))
    }

    /// Every node at a path such as `jpcoar:file/jpcoar:URI`.
    pub fn select(&self, path: &str) -> Vec<&Node> {
        let (first, rest) = path.split_once('/').unwrap_or((path, ""));
        rest.split_terminator('/').fold(Vec::from_iter(self.all(first)), |nodes, name| {
            nodes.into_iter().flat_map(|node| node.all(name)).collect()
        })
    }

    pub fn push(&mut self, name: &str, child: Node) {
        self.all_mut(name).push(child);
    }

    /// Removes and returns the children of this name.
    pub fn take(&mut self, name: &str) -> Vec<Node> {
        let at = self.children.iter().position(|(key, _)| key == name);
        at.map(|at| self.children.remove(at).1).unwrap_or_default()
    }

    pub fn children(&self) -> impl Iterator<Item = (&str, &[Node])> {
        let lists = self.children.iter().filter(|(_, nodes)| !nodes.is_empty());
        lists.map(|(name, nodes)| (name.as_str(), nodes.as_slice()))
    }

    /// Lets `edit` change each list of children, and forgets the lists that it empties.
    pub fn edit_children(&mut self, mut edit: impl FnMut(&str, &mut Vec<Node>)) {
        self.children.retain_mut(|(name, nodes)| {
            edit(name, nodes);
            !nodes.is_empty()
        });
    }

    pub fn has_children(&self) -> bool {
        self.children().next().is_some()
    }
}

impl Serialize for Node {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        if !self.text.is_empty() {
            map.serialize_entry(VALUE, &self.text)?;
        }
        for (name, value) in self.attributes() {
            map.serialize_entry(name, value)?;
        }
        for (name, nodes) in self.children() {
            map.serialize_entry(name, nodes)?;
        }
        map.end()
    }
}

impl<'de> Deserialize<'de> for Node {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(NodeVisitor)
    }
}

struct NodeVisitor;

impl<'de> Visitor<'de> for NodeVisitor {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(r#"an object such as {"value": "text"}"#)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Node, A::Error> {
        // Far above any item type; keeps look-ups by name cheap whatever is sent.
        const MAX_MEMBERS: usize = 1000;
        let mut node = Node::default();
        while let Some((name, member)) = map.next_entry::<CompactString, Member>()? {
            match member {
                Member::Text(text) if name == VALUE => node.text = text.into_string(),
                Member::Text(text) => node.put_attr(&name, text),
                Member::Nodes(nodes) if nodes.is_empty() => {}
                Member::Nodes(nodes) => *node.all_mut(&name) = nodes,
            }
            if node.attributes.len() + node.children.len() > MAX_MEMBERS {
                return Err(de::Error::custom("an object has more than 1000 members"));
            }
        }
        Ok(node)
    }
}

enum Member {
    Text(CompactString),
    Nodes(Vec<Node>),
}

impl<'de> Deserialize<'de> for Member {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(MemberVisitor)
    }
}

struct MemberVisitor;

impl<'de> Visitor<'de> for MemberVisitor {
    type Value = Member;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string or an array of objects")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Member, E> {
        Ok(Member::Text(text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Member, A::Error> {
        let mut nodes = Vec::with_capacity(1);
        while let Some(node) = seq.next_element()? {
            nodes.push(node);
        }
        Ok(Member::Nodes(nodes))
    }
}

#[cfg(feature = "openapi")]
mod schema {
    use utoipa::openapi::schema::{ArrayBuilder, ObjectBuilder, OneOfBuilder, Schema, Type};
    use utoipa::openapi::{Ref, RefOr};

    impl utoipa::__dev::ComposeSchema for super::Node {
        fn compose(_: Vec<RefOr<Schema>>) -> RefOr<Schema> {
            let member = OneOfBuilder::new()
                .item(ObjectBuilder::new().schema_type(Type::String))
                .item(ArrayBuilder::new().items(Ref::from_schema_name("Node")));
            ObjectBuilder::new()
                .description(Some(
                    "Metadata. `value` is the text, any other string is an attribute, and an array \
                     holds children. `/api/v1/item-types/{id}/schema` gives the names.",
                ))
                .additional_properties(Some(RefOr::T(Schema::OneOf(member.build()))))
                .into()
        }
    }

    impl utoipa::ToSchema for super::Node {}
}
