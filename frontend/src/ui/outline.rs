//! The API's flat tree with its shape worked out. It stays flat, so no depth can overflow the stack.

use std::collections::{HashMap, HashSet};
use std::iter::successors;

use bunko_shared::IndexId;
use bunko_shared::indexes::IndexEntry;

pub struct Node {
    pub entry: IndexEntry,
    pub depth: usize,
    /// Its place among its siblings, from 0.
    pub place: usize,
    pub children: Vec<IndexId>,
    /// Where its branch ends in the outline.
    end: usize,
}

#[derive(Default)]
pub struct Outline {
    nodes: Vec<Node>,
    rows: HashMap<IndexId, usize>,
}

impl Outline {
    /// An entry whose parent is not among them stands at the top.
    pub fn new(entries: &[IndexEntry]) -> Self {
        let mut children: HashMap<Option<IndexId>, Vec<&IndexEntry>> = HashMap::new();
        let mut rows: HashMap<IndexId, usize> = entries.iter().map(|entry| (entry.id, 0)).collect();
        for entry in entries {
            let parent = Some(entry.parent)
                .filter(|parent| *parent != entry.id && rows.contains_key(parent));
            children.entry(parent).or_default().push(entry);
        }
        let below = |parent| children.get(&parent).map_or(&[][..], Vec::as_slice);
        let to_visit = |parent, depth| {
            below(parent).iter().enumerate().rev().map(move |(place, entry)| (*entry, depth, place))
        };
        let mut pending: Vec<_> = to_visit(None, 0).collect();
        let mut nodes = Vec::new();
        while let Some((entry, depth, place)) = pending.pop() {
            pending.extend(to_visit(Some(entry.id), depth + 1));
            rows.insert(entry.id, nodes.len());
            let children = below(Some(entry.id)).iter().map(|child| child.id).collect();
            nodes.push(Node { entry: entry.clone(), depth, place, children, end: nodes.len() + 1 });
        }
        for row in (0..nodes.len()).rev() {
            if let Some(last) = nodes[row].children.last() {
                nodes[row].end = nodes[rows[last]].end;
            }
        }
        Self { nodes, rows }
    }

    pub fn get(&self, id: IndexId) -> Option<&Node> {
        self.rows.get(&id).map(|row| &self.nodes[*row])
    }

    pub fn parent(&self, node: &Node) -> Option<&Node> {
        self.get(node.entry.parent).filter(|_| node.depth > 0)
    }

    /// The index itself, then its parent, up to the top.
    pub fn ancestors(&self, id: IndexId) -> impl Iterator<Item = &Node> {
        successors(self.get(id), |node| self.parent(node))
    }

    /// The indexes that are wanted, and those above them.
    pub fn with_ancestors(&self, is_wanted: impl Fn(&Node) -> bool) -> HashSet<IndexId> {
        let mut found = HashSet::new();
        for node in self.nodes.iter().filter(|node| is_wanted(node)) {
            self.ancestors(node.entry.id).all(|node| found.insert(node.entry.id));
        }
        found
    }

    /// The sibling `steps` places further on.
    pub fn sibling(&self, node: &Node, steps: isize) -> Option<IndexId> {
        self.parent(node)?.children.get(node.place.checked_add_signed(steps)?).copied()
    }

    pub fn all(&self) -> &[Node] {
        &self.nodes
    }

    /// From the top down, without the branches that `is_shown` turns down.
    pub fn shown(&self, is_shown: impl Fn(&Node) -> bool) -> Vec<&Node> {
        let (mut row, mut shown) = (0, Vec::new());
        while let Some(node) = self.nodes.get(row) {
            row = if is_shown(node) {
                shown.push(node);
                row + 1
            } else {
                node.end
            };
        }
        shown
    }
}
