//! A table need not have a column for every part of a field. The parts that it lacks stay.

use std::collections::BTreeMap;

use bunko_shared::Node;
use bunko_shared::node::LANG;

use crate::exchange::import::steps::weko::properties::Slot;
use crate::records::formats::weko::cells::is_same_text;

/// The stored values of a field, with the cells of a WEKO table's `slots` written over them. `read`
/// still has its empty values, so that each is where its slot says.
pub fn under_cells(stored: &[Node], read: &[Node], slots: &[&Slot], depth: usize) -> Vec<Node> {
    let mut by_value: BTreeMap<(usize, usize), Vec<&Slot>> = BTreeMap::new();
    for slot in slots {
        let position = slot.positions[depth];
        let number = slot.numbers.get(depth).copied().unwrap_or(position);
        by_value.entry((number, position)).or_default().push(slot);
    }
    let (mut values, nothing) = (stored.to_vec(), Node::default());
    for ((number, position), slots) in by_value {
        let old = stored.get(number).unwrap_or(&nothing);
        let value = value_under_cells(old, read.get(position).unwrap_or(&nothing), &slots, depth);
        match values[..stored.len()].get_mut(number) {
            Some(place) => *place = value,
            None => values.push(value),
        }
    }
    values
}

fn value_under_cells(old: &Node, read: &Node, slots: &[&Slot], depth: usize) -> Node {
    let (mut value, mut by_child) = (old.clone(), BTreeMap::<&str, Vec<&Slot>>::new());
    for slot in slots {
        match (slot.target.steps.get(depth), slot.target.attribute) {
            (Some(child), _) => by_child.entry(child.name).or_default().push(slot),
            (None, Some(known)) => value.set_attr(known.name, read.attr(known.name).unwrap_or("")),
            (None, None) if is_same_text(&old.text, &read.text) => {}
            (None, None) => value.text.clone_from(&read.text),
        }
    }
    for (name, slots) in by_child {
        *value.all_mut(name) = under_cells(old.all(name), read.all(name), &slots, depth + 1);
    }
    if !old.text.is_empty() && value.text != old.text {
        if value.text.is_empty() {
            return Node::default();
        }
        // An identifier's address must not go on leading to the old one.
        for (name, address) in old.attributes().filter(|(_, text)| text.starts_with("http")) {
            let start = address.strip_suffix(&old.text);
            if let Some(start) = start.filter(|_| value.attr(name) == Some(address)) {
                value.set_attr(name, format!("{start}{}", value.text));
            }
        }
    }
    value
}

/// For a row with no id, whose values have no numbers: those that were read, and beside them the
/// stored ones of another kind or language.
pub fn beside_values(stored: &[Node], read: &[Node]) -> Vec<Node> {
    if read.iter().any(Node::has_children) {
        let is_one_thing = stored.len() == 1 && read.len() == 1 && names(&read[0]).next().is_none();
        let completed = |new: &Node| {
            let is_same = |old: &&Node| {
                is_one_thing || names(old).any(|old| names(new).any(|new| new == old))
            };
            let Some(mut value) = stored.iter().find(is_same).cloned() else { return new.clone() };
            new.attributes().for_each(|(name, text)| value.set_attr(name, text));
            for (name, parts) in new.children() {
                *value.all_mut(name) = beside_values(value.all(name), parts);
            }
            value
        };
        return read.iter().map(completed).collect();
    }
    let is_replaced = |old: &Node| {
        read.iter().any(|new| {
            let is_same_language = new.lang() == old.lang()
                || (new.lang().and(old.lang()).is_none() && old.lang() == stored[0].lang());
            new.text == old.text || (is_same_language && kind(new).eq(kind(old)))
        })
    };
    let known = read.iter().map(|new| {
        let old = stored.iter().find(|old| old.text == new.text).unwrap_or(new);
        new.attributes().fold(old.clone(), |value, (name, text)| value.with_attr(name, text))
    });
    let values: Vec<Node> =
        known.chain(stored.iter().filter(|old| !is_replaced(old)).cloned()).collect();
    let is_only_reordered =
        values.len() == stored.len() && stored.iter().all(|old| values.contains(old));
    if is_only_reordered { stored.to_vec() } else { values }
}

fn names(value: &Node) -> impl Iterator<Item = &str> {
    let lists = value.children().filter(|(element, _)| element.ends_with("Name"));
    lists.flat_map(|(_, names)| names).map(|name| name.text.as_str())
}

/// Such as a date's type or an identifier's scheme.
fn kind(value: &Node) -> impl Iterator<Item = (&str, &str)> {
    value.attributes().filter(|(name, text)| *name != LANG && !text.starts_with("http"))
}
