//! The tree in memory. Depth has no limit, so nothing here recurses.

use std::collections::{HashMap, HashSet};
use std::iter::successors;
use std::sync::Arc;

use bunko_shared::IndexId;
use bunko_shared::indexes::{Index, IndexName};

/// The root, 0, is no index of its own: it has children and nothing else.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    indexes: HashMap<IndexId, Arc<Index>>,
    children: HashMap<IndexId, Vec<IndexId>>,
}

impl Tree {
    /// The tree with `saved` added or replaced, and `removed` gone.
    pub fn changed(&self, saved: impl IntoIterator<Item = Index>, removed: &[IndexId]) -> Self {
        let mut indexes = self.indexes.clone();
        indexes.extend(saved.into_iter().map(|index| (index.id, Arc::new(index))));
        for id in removed {
            indexes.remove(id);
        }
        let mut ordered: Vec<(i32, IndexId, IndexId)> =
            indexes.values().map(|index| (index.position, index.id, index.parent)).collect();
        ordered.sort_unstable();
        let mut children: HashMap<IndexId, Vec<IndexId>> = HashMap::new();
        for (_, id, parent) in ordered {
            children.entry(parent).or_default().push(id);
        }
        Self { indexes, children }
    }

    /// How many indexes it has.
    pub fn size(&self) -> usize {
        self.indexes.len()
    }

    pub fn get(&self, id: IndexId) -> Option<&Index> {
        self.indexes.get(&id).map(Arc::as_ref)
    }

    pub fn children(&self, id: IndexId) -> impl DoubleEndedIterator<Item = &Index> {
        self.children.get(&id).into_iter().flatten().filter_map(|child| self.get(*child))
    }

    /// The index itself, then its parent, up to the top.
    pub fn ancestors(&self, id: IndexId) -> impl Iterator<Item = &Index> {
        successors(self.get(id), |index| self.get(index.parent))
    }

    /// Whether `id` is `top` or lies below it.
    pub fn is_within(&self, id: IndexId, top: IndexId) -> bool {
        top == IndexId::ROOT || self.ancestors(id).any(|index| index.id == top)
    }

    /// From the top of the tree down to the index.
    pub fn path(&self, id: IndexId) -> Vec<IndexName> {
        let mut path: Vec<IndexName> = self.ancestors(id).map(IndexName::from).collect();
        path.reverse();
        path
    }

    /// `top` and all below it, parents first and siblings in order.
    pub fn subtree(&self, top: IndexId) -> Vec<&Index> {
        self.walk(top, |_| true)
    }

    /// As [`subtree`](Self::subtree), without the branches that `enters` turns down.
    pub fn walk(&self, top: IndexId, enters: impl Fn(&Index) -> bool) -> Vec<&Index> {
        let mut pending: Vec<&Index> =
            self.get(top).map_or_else(|| self.children(top).rev().collect(), |index| vec![index]);
        let mut found = Vec::new();
        while let Some(index) = pending.pop() {
            if enters(index) {
                found.push(index);
                pending.extend(self.children(index.id).rev());
            }
        }
        found
    }

    /// The `tops` and all below them, each once.
    pub fn branches(&self, tops: HashSet<IndexId>) -> Vec<IndexId> {
        let mut pending: Vec<IndexId> = tops.iter().copied().collect();
        let mut found = tops;
        while let Some(id) = pending.pop() {
            pending.extend(self.children(id).map(|child| child.id).filter(|id| found.insert(*id)));
        }
        found.into_iter().collect()
    }

    pub fn next_position(&self, parent: IndexId) -> i32 {
        self.children(parent).next_back().map_or(0, |last| last.position + 1)
    }
}
