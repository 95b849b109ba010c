//! Putting indexes back in their places among siblings that may have come, gone or shifted since.

use std::collections::{HashMap, HashSet};
use std::iter::successors;

use bunko_shared::IndexId;
use bunko_shared::indexes::Index;

use crate::records::indexes::state::State;
use crate::site::snapshot::Tree;

/// Those of the indexes that would hang from a missing parent, or from their own branch.
pub fn adrift(tree: &Tree, placed: &HashMap<IndexId, IndexId>) -> Vec<IndexId> {
    let parent_of = |id: &IndexId| placed.get(id).copied().or_else(|| Some(tree.get(*id)?.parent));
    let reaches_root = |id: &IndexId| {
        let mut seen = HashSet::new();
        let mut line = successors(Some(*id), parent_of).take_while(|id| seen.insert(*id));
        line.any(|id| id == IndexId::ROOT)
    };
    placed.keys().copied().filter(|id| !reaches_root(id)).collect()
}

/// The position of every child of the parents that `placed` go to.
pub fn positions(tree: &Tree, mut placed: Vec<&State>) -> HashMap<IndexId, i32> {
    let moving: HashSet<IndexId> = placed.iter().map(|state| state.index.id).collect();
    let mut families: HashMap<IndexId, Vec<&Index>> = HashMap::new();
    // From the last to the first, so that the sibling which each stood in front of is back already.
    placed.sort_by_key(|state| std::cmp::Reverse((state.index.position, state.index.id)));
    for State { index, next, .. } in placed {
        let staying = || tree.children(index.parent).filter(|child| !moving.contains(&child.id));
        let siblings = families.entry(index.parent).or_insert_with(|| staying().collect());
        let place = siblings.iter().position(|sibling| Some(sibling.id) == *next).or_else(|| {
            let last_earlier =
                siblings.iter().rposition(|sibling| sibling.position <= index.position);
            last_earlier.map(|place| place + 1)
        });
        siblings.insert(place.unwrap_or(0), index);
    }
    let numbered =
        |siblings: Vec<&Index>| Vec::from_iter(siblings.iter().map(|index| index.id).zip(0..));
    families.into_values().flat_map(numbered).collect()
}
