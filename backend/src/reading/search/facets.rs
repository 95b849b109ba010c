//! Counts a selection by each facet.

use std::cmp::Reverse;
use std::collections::HashMap;

use bunko_shared::catalog::vocabularies::{ACCESS_RIGHTS, COMMON_LANGUAGE_CODES};
use bunko_shared::catalog::{Content, resource_types};
use bunko_shared::search::{Facet, FacetCounts, FacetValue, browse};
use bunko_shared::{IndexId, Text};

use super::item_table::ItemTable;
use super::query::Query;
use super::selection::Selection;
use crate::site::policy::Viewer;

/// Of creators and journals. The other facets have few values, and list them all.
const MOST_NAMES: usize = 20;

fn label(facet: Facet, value: &str, english: &str) -> Text {
    let term = match facet {
        Facet::Type => resource_types::find(value),
        Facet::Language => Content::Choice(COMMON_LANGUAGE_CODES).term(value),
        Facet::Access => Content::Choice(ACCESS_RIGHTS).term(value),
        Facet::Year if value == browse::UNDATED => return Text::new("発行年なし", "No date"),
        _ => None,
    };
    let english = if english.is_empty() { value } else { english };
    term.map_or_else(|| Text::new(value, english), |term| term.label.into())
}

pub fn count(
    item_table: &ItemTable,
    viewer: &Viewer,
    query: &Query,
    selection: &Selection,
) -> Vec<FacetCounts> {
    let mut counts = vec![0_u32; item_table.values.len()];
    for hit in &selection.hits {
        item_table.numbers(&hit.values).iter().for_each(|number| counts[*number as usize] += 1);
    }
    for (slot, facet) in &selection.near_misses {
        let numbers = item_table
            .numbers(&item_table.item_rows[*slot as usize].values)
            .iter()
            .map(|number| *number as usize);
        numbers
            .filter(|number| item_table.values[*number].facet == *facet)
            .for_each(|number| counts[number] += 1);
    }
    // Each counted text, with the earliest label that a counted row gives it.
    let mut seen = [const { Vec::new() }; Facet::ALL.len()];
    for (number, value) in item_table.values.iter().enumerate() {
        let count = std::mem::take(&mut counts[number]);
        if count > 0 {
            let total = &mut counts[value.first as usize];
            seen[value.facet as usize].extend((*total == 0).then_some(value));
            *total += count;
        }
    }
    let listed = Facet::ALL.into_iter().zip(seen).map(|(facet, mut values)| {
        let chosen = || {
            query.choices.iter().filter(move |(of, _)| *of == facet).map(|(_, text)| text.as_str())
        };
        let rank = |value: &&super::item_table::Value| {
            (
                !chosen().any(|text| text == &*value.text),
                Reverse(counts[value.first as usize]),
                value.first,
            )
        };
        if matches!(facet, Facet::Author | Facet::Journal) && values.len() > MOST_NAMES {
            values.select_nth_unstable_by_key(MOST_NAMES, rank);
            values.truncate(MOST_NAMES);
        }
        match facet {
            Facet::Index => {
                return FacetCounts {
                    facet,
                    values: by_index(item_table, viewer, query, selection),
                };
            }
            Facet::Year => {
                values.sort_by_cached_key(|value| Reverse(value.text.parse::<u32>().ok()))
            }
            _ => values
                .sort_unstable_by_key(|value| (Reverse(counts[value.first as usize]), &value.text)),
        }
        let entry = |text: &str, english: &str, count: u32| FacetValue {
            value: text.to_owned(),
            label: label(facet, text, english),
            count,
        };
        let unmatched = chosen().filter(|text| !values.iter().any(|value| &*value.text == *text));
        let counted = values
            .iter()
            .map(|value| entry(&value.text, &value.english, counts[value.first as usize]));
        FacetCounts {
            facet,
            values: counted.chain(unmatched.map(|text| entry(text, "", 0))).collect(),
        }
    });
    listed.collect()
}

/// The chosen indexes and those one level below them, or else the top of the tree.
fn by_index(
    item_table: &ItemTable,
    viewer: &Viewer,
    query: &Query,
    selection: &Selection,
) -> Vec<FacetValue> {
    let tree = &viewer.site.tree;
    let mut by_audience = vec![0_u32; item_table.audiences.len()];
    for hit in &selection.hits {
        by_audience[hit.audience as usize] += 1;
    }
    let mut counts: HashMap<IndexId, u32> = HashMap::new();
    let mut above = Vec::new();
    for (audience, count) in
        item_table.audiences.iter().zip(by_audience).filter(|(_, count)| *count > 0)
    {
        let open = audience.indexes.iter().filter(|id| viewer.may_browse(**id));
        above.extend(open.flat_map(|id| tree.ancestors(*id)).map(|index| index.id));
        above.sort_unstable();
        above.dedup();
        above.drain(..).for_each(|id| *counts.entry(id).or_default() += count);
    }
    let parents = if query.indexes.is_empty() { &[IndexId::ROOT][..] } else { &query.indexes };
    let children = parents.iter().flat_map(|id| tree.children(*id));
    let counted =
        children.filter(|index| counts.contains_key(&index.id) && !parents.contains(&index.id));
    let chosen = query.indexes.iter().filter_map(|id| tree.get(*id));
    let listed = chosen.chain(counted).filter(|index| viewer.may_browse(index.id));
    listed
        .map(|index| FacetValue {
            value: index.id.to_string(),
            label: index.name.clone(),
            count: counts.get(&index.id).copied().unwrap_or_default(),
        })
        .collect()
}
