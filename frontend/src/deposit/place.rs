//! An address inside a deposit's metadata. A row that the form shows need not exist yet: it reads
//! as blank, and comes into being when it is first typed in.

use std::sync::Arc;

use bunko_shared::Node;
use bunko_shared::catalog::{Content, Element};
use bunko_shared::items::Deposit;
use bunko_shared::node::LANG;
use leptos::prelude::*;

/// The values of one field, or of one child element.
#[derive(Clone)]
pub struct List {
    pub deposit: RwSignal<Deposit>,
    parent: Option<Arc<Row>>,
    name: Arc<str>,
    pub element: &'static Element,
}

#[derive(Clone)]
pub struct Row {
    pub list: List,
    pub position: usize,
}

impl List {
    pub fn of_field(deposit: RwSignal<Deposit>, id: &str, element: &'static Element) -> Self {
        Self { deposit, parent: None, name: id.into(), element }
    }

    pub fn row(&self, position: usize) -> Row {
        Row { list: self.clone(), position }
    }

    pub fn pointer(&self) -> String {
        format!(
            "{}/{}",
            self.parent.as_ref().map_or_else(|| "/metadata".to_owned(), |row| row.pointer()),
            self.name
        )
    }

    fn find<'a>(&self, metadata: &'a Node) -> &'a [Node] {
        let parent = self
            .parent
            .as_ref()
            .map_or(Some(metadata), |row| row.list.find(metadata).get(row.position));
        parent.map_or(&[], |parent| parent.all(&self.name))
    }

    /// With blank rows added until there are `length`.
    fn filled<'a>(&self, metadata: &'a mut Node, length: usize) -> &'a mut Vec<Node> {
        let parent = match &self.parent {
            Some(row) => &mut row.list.filled(metadata, row.position + 1)[row.position],
            None => metadata,
        };
        let nodes = parent.all_mut(&self.name);
        while nodes.len() < length {
            nodes.push(blank(self.element, nodes.last()));
        }
        nodes
    }

    pub fn count(&self) -> usize {
        self.deposit.with(|deposit| self.find(&deposit.metadata).len())
    }

    pub fn edit(&self, length: usize, edit: impl FnOnce(&mut Vec<Node>)) {
        self.deposit.update(|deposit| edit(self.filled(&mut deposit.metadata, length)));
    }
}

impl Row {
    pub fn pointer(&self) -> String {
        format!("{}/{}", self.list.pointer(), self.position)
    }

    pub fn child(&self, element: &'static Element) -> List {
        List {
            deposit: self.list.deposit,
            parent: Some(Arc::new(self.clone())),
            name: element.name.into(),
            element,
        }
    }

    pub fn read<T>(&self, read: impl FnOnce(&Node) -> T) -> T {
        self.list.deposit.with(|deposit| {
            match self.list.find(&deposit.metadata).get(self.position) {
                Some(node) => read(node),
                None => read(&blank(self.list.element, None)),
            }
        })
    }

    pub fn edit(&self, edit: impl FnOnce(&mut Node)) {
        self.list.edit(self.position + 1, |nodes| edit(&mut nodes[self.position]));
    }
}

/// A new row, with the usual kind chosen. Its language is Japanese, unless the row above is already
/// Japanese.
fn blank(element: &Element, above: Option<&Node>) -> Node {
    let mut node = Node::default();
    for attribute in element.attributes {
        match attribute.content {
            Content::LanguageTag => node
                .set_attr(LANG, if above.and_then(Node::lang) == Some("ja") { "en" } else { "ja" }),
            Content::Choice([usual, ..]) if attribute.required => {
                node.set_attr(attribute.name, usual.value)
            }
            _ => {}
        }
    }
    node
}
