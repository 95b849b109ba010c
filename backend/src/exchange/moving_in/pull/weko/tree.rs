//! WEKO's index tree, with each index's settings, journal and thumbnail.

use std::collections::{BTreeMap, HashSet};

use bunko_shared::Text;
use serde_json::Value;

use super::{copy_json, number};
use crate::exchange::moving_in::folder::{Cause, Gap, Index, Part};
use crate::exchange::moving_in::pull::ask::{Ask, address_of, encoded};
use crate::exchange::moving_in::pull::download::name_in;
use crate::exchange::moving_in::pull::trouble::{Miss, Optional, Outcome};
use crate::exchange::moving_in::pull::{Failure, Pull, Stage, sets};
use crate::platform::http_client::{list, text};

const BROWSING: &str = "/api/tree?action=browsing";
/// How many folded indexes one address names.
const UNFOLDED_AT_ONCE: usize = 50;

struct Node {
    parent: Option<i64>,
    /// Without its children.
    value: Value,
    /// Its children were cut in every reply so far.
    is_folded: bool,
}

type Nodes = BTreeMap<i64, Node>;

fn gather(nodes: &mut Nodes, siblings: &Value, parent: Option<i64>) {
    for node in list(siblings) {
        let children = &node["children"];
        let Some(id) = number(&node["cid"]).or_else(|| number(&node["id"])) else {
            // The root, or the false node that says "more".
            gather(nodes, children, parent);
            continue;
        };
        let mut value = node.as_object().cloned().unwrap_or_default();
        value.remove("children");
        let is_folded = list(children).iter().any(|child| child["id"] == "more");
        nodes.entry(id).or_insert(Node { parent, value: value.into(), is_folded }).is_folded &=
            is_folded;
        gather(nodes, children, Some(id));
    }
}

/// The whole tree at an address, with what is folded away.
async fn read(pull: &mut Pull<'_>, ask: Ask) -> Outcome<Nodes> {
    let (mut nodes, mut asked, mut url) = (Nodes::new(), HashSet::new(), ask.url.clone());
    loop {
        let tree = match pull.client.json(Ask { url, ..ask.clone() }).await.or_miss()? {
            Ok(tree) => tree,
            Err(miss) if nodes.is_empty() => return Err(miss.into()),
            Err(_) => return Ok(nodes),
        };
        gather(&mut nodes, tree.get("index").unwrap_or(&tree), None);
        let folded = nodes.iter().filter(|(id, node)| node.is_folded && asked.insert(**id));
        // A folded index shows only if those above it are unfolded too.
        let lines = folded.take(UNFOLDED_AT_ONCE).flat_map(|(id, _)| {
            std::iter::successors(Some(*id), |id| nodes.get(id)?.parent).take(nodes.len())
        });
        let ids: std::collections::BTreeSet<_> = lines.map(|id| id.to_string()).collect();
        if ids.is_empty() {
            return Ok(nodes);
        }
        let joint = if ask.url.contains('?') { '&' } else { '?' };
        url = format!("{}{joint}more_ids={}", ask.url, Vec::from_iter(ids).join("/"));
    }
}

fn name(value: &Value, keys: &[&str]) -> Option<String> {
    let (key, name) =
        keys.iter().map(|key| (key, text(&value[*key]))).find(|it| !it.1.is_empty())?;
    // Only the names that are made for the tree's widget are escaped.
    let name = if key.starts_with("index_") {
        name
    } else {
        html_escape::decode_html_entities(&name).into()
    };
    Some(["<br\\>", "<br/>", "<br>"].iter().fold(name, |name, tag| name.replace(tag, " ")))
}

/// `sets` are those of OAI-PMH, and `is_whole` says whether an index that they lack is not harvested.
pub async fn copy(
    pull: &mut Pull<'_>,
    sets: Vec<Index>,
    is_whole: bool,
    earlier: &[Index],
) -> Result<(), Failure> {
    let browsing = Ask::new(pull.url(BROWSING));
    let mut nodes = match read(pull, browsing.clone().guest(true)).await.or_miss()? {
        Ok(nodes) => nodes,
        Err(miss) => {
            pull.manifest().gaps.push(miss.gap(Part::Index));
            let ask = Ask::new(pull.url("/api/v1/tree")).guest(true);
            read(pull, ask).await.optional()?.unwrap_or_default()
        }
    };
    let public: HashSet<_> = nodes.keys().copied().collect();
    if pull.client.has_token() {
        let ask = Ask::new(pull.url("/api/tree"));
        let mut all = read(pull, ask).await.optional()?.unwrap_or_default();
        if all.is_empty() || all.values().any(|node| node.is_folded) {
            nodes.extend(read(pull, browsing.clone()).await.optional()?.unwrap_or_default());
        }
        for (id, node) in &mut all {
            node.is_folded &= nodes.get(id).is_none_or(|other| other.is_folded);
        }
        nodes.extend(all);
    }

    let harvested: HashSet<_> = sets.iter().filter_map(|set| set.id).collect();
    let mut indexes = Vec::new();
    for (id, node) in &nodes {
        if node.is_folded {
            let detail = Text::new(
                format!("インデックス {id} の下には、旧サイトが表示しないインデックスがあります"),
                format!("Index {id} has more children than the site would show"),
            );
            pull.manifest()
                .gaps
                .push(Miss::new(Cause::Incomplete, &browsing.url, detail).gap(Part::Index));
        }
        indexes.push(Index {
            key: id.to_string(),
            id: Some(*id),
            parent: node.parent.map(|parent| parent.to_string()),
            name: name(&node.value, &["index_name", "name", "value", "index_name_english"])
                .unwrap_or_default(),
            name_en: name(&node.value, &["index_name_english"]),
            public: public.contains(id) || harvested.contains(id) && public.is_empty(),
            harvested: (is_whole && !sets.is_empty()).then(|| harvested.contains(id)),
            node: Some(node.value.clone()),
            ..Index::default()
        });
    }
    for set in sets {
        if let Some(id) = set.id.filter(|id| !nodes.contains_key(id)) {
            let parent = set.parent.as_deref().and_then(|spec| spec.rsplit(':').next());
            indexes.push(Index {
                key: id.to_string(),
                parent: parent.map(str::to_owned),
                ..set.clone()
            });
        }
    }

    let (total, mut placed) = (indexes.len(), Vec::new());
    for mut index in indexes {
        pull.report(Stage::Site, placed.len(), total);
        let known = pull.manifest().gaps.len();
        let record = copy_settings(pull, &mut index).await?;
        if let Some(old) = earlier.iter().find(|old| old.key == index.key) {
            keep_missed(old, &mut index, &pull.manifest().gaps[known..]);
        }
        let in_tree = index.node.as_ref().and_then(|node| node["position"].as_i64());
        placed.push((in_tree.or(record["position"].as_i64()).unwrap_or(i64::MAX), index));
    }
    placed.sort_by_key(|(position, _)| *position);
    let mut indexes = sets::in_order(placed.into_iter().map(|(_, index)| index).collect());
    if indexes.iter().any(|index| index.name_en.is_none()) {
        let english =
            read(pull, Ask { in_english: true, ..browsing }).await.optional()?.unwrap_or_default();
        for index in indexes.iter_mut().filter(|index| index.name_en.is_none()) {
            index.name_en =
                index.id.and_then(|id| name(&english.get(&id)?.value, &["name", "value"]));
        }
    }
    pull.manifest().indexes = indexes;
    Ok(())
}

/// What an earlier pull had stays. Not so for an index that is now closed, whose settings would be wrong.
fn keep_missed(old: &Index, index: &mut Index, gaps: &[Gap]) {
    let missed = |part| gaps.iter().any(|gap| gap.part == part && gap.cause != Cause::Closed);
    if missed(Part::Index) {
        index.record = index.record.take().or_else(|| old.record.clone());
        index.thumbnail = index.thumbnail.take().or_else(|| old.thumbnail.clone());
    }
    if missed(Part::Journal) {
        index.journal.clone_from(&old.journal);
    }
}

/// Gives the index's record.
async fn copy_settings(pull: &mut Pull<'_>, index: &mut Index) -> Result<Value, Failure> {
    let id = index.key.clone();
    index.addresses = vec![address_of(&pull.url(&format!("/search?search_type=2&q={id}")))];
    let ask = Ask::new(pull.url(&format!("/api/tree/index/{id}"))).route("index");
    let record = copy_json(pull, ask).await.or_gap(Part::Index, &mut pull.manifest().gaps)?;
    let (stored, record) = record.filter(|(_, record)| record.is_object()).unzip();
    let record = record.unwrap_or_default();
    index.record = stored;
    index.name = name(&record, &["index_name"]).unwrap_or_else(|| index.name.clone());
    index.name_en = name(&record, &["index_name_english"]).or(index.name_en.take());

    let ask = Ask::new(pull.url(&format!("/journal_info/{id}"))).route("journal");
    let journal = copy_json(pull, ask).await.or_gap(Part::Journal, &mut pull.manifest().gaps)?;
    let is_journal = |journal: &Value| journal.as_object().is_some_and(|keys| !keys.is_empty());
    index.journal = journal.filter(|(_, journal)| is_journal(journal)).map(|(stored, _)| stored);

    let name = name_in(&text(&record["image_name"]));
    if !name.is_empty() {
        let own = pull.client.own(&pull.url("/"), &text(&record["image_name"]));
        let usual = pull.url(&format!("/data/indextree/{}", encoded(&name)));
        let url =
            own.filter(|_| text(&record["image_name"]).starts_with(['/', 'h'])).unwrap_or(usual);
        let thumbnail = pull.download_for_site(Ask::new(url), &name).await;
        index.thumbnail = thumbnail.or_gap(Part::Index, &mut pull.manifest().gaps)?;
    }
    Ok(record)
}
