//! OAI-PMH sets as indexes.

use std::collections::{HashMap, HashSet};

use super::oai::Provider;
use super::trouble::Optional;
use super::{Failure, Pull};
use crate::exchange::moving_in::folder::{Index, Part};

/// Each `setSpec` with its name, and whether the list came whole.
pub async fn list(
    pull: &mut Pull<'_>,
    provider: &Provider,
) -> Result<(Vec<(String, String)>, bool), Failure> {
    let (mut list, mut sets) = (provider.list("ListSets", ""), Vec::new());
    loop {
        let page = list.sets(&mut pull.client).await;
        match page.or_gap(Part::Index, &mut pull.manifest().gaps)? {
            Some(Some(page)) => sets.extend(page),
            end => return Ok((sets, end.is_some())),
        }
    }
}

/// A set's ancestors are indexes too, even where the list lacks them.
pub fn as_indexes(sets: &[(String, String)]) -> Vec<Index> {
    let names: HashMap<_, _> = sets.iter().map(|(spec, name)| (spec.as_str(), name)).collect();
    let (mut indexes, mut known, mut ids) = (Vec::new(), HashSet::new(), HashSet::new());
    for (spec, _) in sets {
        for end in spec.match_indices(':').map(|(at, _)| at).chain([spec.len()]) {
            let key = &spec[..end];
            if !known.insert(key) {
                continue;
            }
            let (parent, last) = key.rsplit_once(':').map_or((None, key), |it| (Some(it.0), it.1));
            let numbers: Option<Vec<i64>> = key.split(':').map(|part| part.parse().ok()).collect();
            indexes.push(Index {
                key: key.to_owned(),
                id: numbers.and_then(|mut all| all.pop()).filter(|id| *id > 0 && ids.insert(*id)),
                parent: parent.map(str::to_owned),
                name: names.get(key).map_or(last, |name| name.as_str()).to_owned(),
                public: true,
                harvested: Some(true),
                ..Index::default()
            });
        }
    }
    indexes
}

/// Puts parents before their children, and keeps the order of siblings. An index whose parent is
/// missing goes to the top.
pub fn in_order(indexes: Vec<Index>) -> Vec<Index> {
    let keys: HashSet<_> = indexes.iter().map(|index| index.key.clone()).collect();
    let mut children: HashMap<Option<String>, Vec<Index>> = HashMap::new();
    for mut index in indexes.into_iter().rev() {
        index.parent = index.parent.filter(|parent| keys.contains(parent));
        children.entry(index.parent.clone()).or_default().push(index);
    }
    let (mut ordered, mut waiting) = (Vec::new(), children.remove(&None).unwrap_or_default());
    while let Some(index) = waiting.pop() {
        waiting.extend(children.remove(&Some(index.key.clone())).unwrap_or_default());
        ordered.push(index);
    }
    ordered
}

/// The `setSpec` of each harvested index. WEKO's are keyed by id, and so need their ancestors'.
pub fn specs(indexes: &[Index]) -> Vec<String> {
    let mut specs: HashMap<&str, String> = HashMap::new();
    for index in indexes {
        let above = index.parent.as_deref().and_then(|parent| specs.get(parent));
        let spec = match above.filter(|_| index.key.parse::<i64>().is_ok()) {
            Some(above) => format!("{above}:{}", index.key),
            None => index.key.clone(),
        };
        specs.insert(&index.key, spec);
    }
    let harvested = indexes.iter().filter(|index| index.harvested != Some(false));
    harvested.filter_map(|index| specs.remove(index.key.as_str())).collect()
}
