//! What DSpace has beyond its records: the tree, its addresses, and from version 7 usage.

use std::collections::{BTreeMap, HashMap, HashSet};

use bunko_shared::Label;
use serde_json::Value;

use super::ask::{Ask, address_of, encoded};
use super::download::name_in;
use super::facts::Named;
use super::items::{Listed, Listing};
use super::trouble::{Miss, Optional};
use super::{Failure, Pull, Stage, sets};
use crate::exchange::moving_in::folder::{Cause, Index, Item, Part};
use crate::platform::http_client::{list, text};

const API: &str = "/server/api";

fn is_uuid(text: &str) -> bool {
    text.len() == 36 && text.bytes().all(|byte| byte.is_ascii_hexdigit() || byte == b'-')
}

/// The one that an earlier pull found.
pub fn uuid_of(item: &Item) -> Option<&str> {
    let ends = item.addresses.iter().filter_map(|address| address.rsplit_once("/items/"));
    ends.map(|(_, end)| end).find(|end| is_uuid(end))
}

pub fn addresses(
    pull: &Pull<'_>,
    handle: Option<&str>,
    kind: &str,
    uuid: Option<&str>,
) -> Vec<String> {
    let paths = handle.map(|handle| format!("/handle/{handle}")).into_iter();
    let paths = paths.chain(uuid.map(|uuid| format!("/{kind}/{uuid}")));
    paths.map(|path| address_of(&pull.url(&path))).collect()
}

/// Where to ask for a bitstream, and its old addresses. The host in its `url` is often that of
/// the server behind a proxy, so only the path counts.
pub fn bitstream(
    pull: &Pull<'_>,
    handle: Option<&str>,
    named: &Named,
) -> (Vec<String>, Vec<String>) {
    let given = address_of(&named.url);
    if !given.contains("/bitstream") && pull.client.own(&named.url, "").is_none() {
        return Default::default();
    }
    let mut urls = vec![pull.client.at(&given)];
    if let (Some(handle), Some(sid)) = (handle, &named.sid) {
        let name = encoded(&named.name.clone().unwrap_or_else(|| name_in(&named.url)));
        let sid = encoded(sid);
        urls.push(pull.url(&format!("/bitstream/{handle}/{sid}/{name}")));
        urls.push(pull.url(&format!("/bitstream/handle/{handle}/{name}?sequence={sid}")));
        urls.dedup();
    }
    let addresses = urls.iter().map(|url| address_of(url)).collect();
    // From version 7, `/download` is a page of the client that fetches the content.
    let uuid = given.split('/').find(|segment| is_uuid(segment));
    let content = uuid.map(|uuid| pull.url(&format!("{API}/core/bitstreams/{uuid}/content")));
    (content.into_iter().chain(urls).take(2).collect(), addresses)
}

/// Every member of a list, in version 7's form or version 6's. None if the site has no such route.
/// A list that fails leaves a gap, and gives what came. `is_probe` if the route may be any page.
async fn members(
    pull: &mut Pull<'_>,
    path: &str,
    part: Part,
    is_probe: bool,
) -> Result<Option<Vec<Value>>, Failure> {
    let (mut all, mut known) = (Vec::new(), HashSet::new());
    for page in 0.. {
        let paging = match path.starts_with(API) {
            true => format!("page={page}&size=100"),
            false => format!("offset={}&limit=100", all.len()),
        };
        let url =
            pull.url(&format!("{path}{}{paging}", if path.contains('?') { '&' } else { '?' }));
        let reply = match pull.client.json(Ask::new(url).guest(true)).await.or_miss()? {
            Ok(reply) => reply,
            Err(miss)
                if page == 0
                    && (miss.cause == Cause::Absent || is_probe && miss.cause != Cause::Failed) =>
            {
                return Ok(None);
            }
            Err(miss) => {
                let cause =
                    if page == 0 || miss.cause.may_pass() { miss.cause } else { Cause::Incomplete };
                pull.manifest().gaps.push(Miss { cause, ..miss }.gap(part));
                break;
            }
        };
        let reply = reply.pointer("/_embedded/searchResult").unwrap_or(&reply);
        let inside = reply["_embedded"]
            .as_object()
            .and_then(|lists| lists.values().find(|it| it.is_array()));
        let before = all.len();
        for member in inside.unwrap_or(reply).as_array().into_iter().flatten() {
            let member = member.pointer("/_embedded/indexableObject").unwrap_or(member);
            if member["handle"].is_string() && known.insert(text(&member["handle"])) {
                let facts = ["handle", "uuid", "id", "name"].map(|key| (key, member[key].clone()));
                all.push(Value::from_iter(facts));
            }
        }
        if all.len() == before
            || reply["page"]["totalPages"].as_u64().is_some_and(|n| page + 1 >= n)
        {
            break;
        }
    }
    Ok(Some(all))
}

/// The communities and collections, from the REST API. Empty without it.
async fn walk(pull: &mut Pull<'_>) -> Result<Vec<Index>, Failure> {
    let versions = [
        ("/server/api/core/communities", "search/top", "subcommunities"),
        ("/rest/communities", "top-communities", "communities"),
    ];
    let (mut indexes, mut known) = (Vec::new(), HashSet::new());
    for (base, top, below) in versions {
        let mut lists = vec![(None, format!("{base}/{top}"))];
        while let Some((parent, path)) = lists.pop() {
            let (mark, kind) = if path.ends_with("/collections") {
                ("col", "collections")
            } else {
                ("com", "communities")
            };
            for member in
                members(pull, &path, Part::Index, parent.is_none()).await?.unwrap_or_default()
            {
                let (handle, uuid) = (text(&member["handle"]), text(&member["uuid"]));
                let key = format!("{mark}_{}", handle.replace('/', "_"));
                if !known.insert(key.clone()) {
                    continue;
                }
                if mark == "com" {
                    let id =
                        encoded(&if uuid.is_empty() { text(&member["id"]) } else { uuid.clone() });
                    lists.extend(
                        ["collections", below]
                            .map(|it| (Some(key.clone()), format!("{base}/{id}/{it}"))),
                    );
                }
                let uuid =
                    Some(uuid.as_str()).filter(|uuid| base.starts_with(API) && is_uuid(uuid));
                indexes.push(Index {
                    key,
                    parent: parent.clone(),
                    name: text(&member["name"]),
                    public: true,
                    addresses: addresses(pull, Some(&handle), kind, uuid),
                    handle: Some(handle),
                    ..Index::default()
                });
                pull.report(Stage::Site, indexes.len(), 0);
            }
        }
        if !indexes.is_empty() {
            break;
        }
    }
    Ok(indexes)
}

/// Sets are flat, but a header names its collections and every community above them. So a set's
/// parent is the smallest community that holds all its items.
fn parents(listing: &Listing) -> HashMap<&str, &str> {
    let mut sizes: HashMap<&str, usize> = HashMap::new();
    let mut above: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for header in listing.values().filter_map(|listed| listed.header.as_ref()) {
        let communities: Vec<_> =
            header.sets.iter().map(String::as_str).filter(|it| it.starts_with("com_")).collect();
        for spec in &header.sets {
            *sizes.entry(spec).or_default() += 1;
            let common = above.entry(spec).or_insert_with(|| communities.clone());
            common.retain(|community| communities.contains(community));
        }
    }
    // Of two communities with the same items, the older is taken to be above.
    let height = |spec: &str| {
        let number = spec.rsplit('_').next().and_then(|number| number.parse::<i64>().ok());
        (sizes.get(spec).copied(), spec.starts_with("com_"), -number.unwrap_or(0))
    };
    let mut parents = HashMap::new();
    for (spec, common) in above {
        let higher = common.into_iter().filter(|it| height(it) > height(spec));
        parents.extend(higher.min_by_key(|it| height(it)).map(|parent| (spec, parent)));
    }
    parents
}

/// Arranges the sets as DSpace's tree, and gives the listed items their UUIDs.
pub async fn complete(pull: &mut Pull<'_>, listing: &mut Listing) -> Result<(), Failure> {
    let mut indexes = walk(pull).await?;
    let is_modern = indexes.iter().any(|index| index.addresses.len() > 1);
    if indexes.is_empty() {
        let detail = Label::new(
            "REST API が応答しないため、ツリーはアイテムのセットから組み立てました。空のコミュニティとコレクションは最上位にあります",
            "No REST API answers, so the tree was worked out from the items' sets. \
            Empty communities and collections are at its top",
        );
        let miss = Miss::new(Cause::Absent, pull.url(API), detail);
        pull.manifest().gaps.push(miss.gap(Part::Index));
    }
    let parents = parents(listing);
    for mut set in std::mem::take(&mut pull.manifest().indexes) {
        if let Some(index) = indexes.iter_mut().find(|index| index.key == set.key) {
            index.harvested = set.harvested;
            continue;
        }
        let handle = set.key.strip_prefix("com_").or_else(|| set.key.strip_prefix("col_"));
        set.handle = handle.map(|handle| handle.replacen('_', "/", 1));
        set.addresses = addresses(pull, set.handle.as_deref(), "", None);
        set.parent = parents.get(set.key.as_str()).map(|it| (*it).to_owned()).or(set.parent);
        indexes.push(set);
    }
    pull.manifest().indexes = sets::in_order(indexes);

    let search = format!("{API}/discover/search/objects?dsoType=item");
    let items = if is_modern { members(pull, &search, Part::Listing, false).await? } else { None };
    let Some(items) = items else {
        let miss = Miss::new(
            Cause::Absent,
            pull.url(API),
            Label::new(
                "利用統計を取得できるのは、DSpace 7 以降だけです",
                "Only DSpace 7 and later offer usage counts",
            ),
        );
        pull.manifest().gaps.push(miss.gap(Part::Usage));
        return Ok(());
    };
    let mut uuids: BTreeMap<_, _> =
        items.iter().map(|it| (text(&it["handle"]), text(&it["uuid"]))).collect();
    for listed in listing.values_mut() {
        let handle = listed.oai_id.as_deref().and_then(|id| id.rsplit(':').next());
        listed.uuid = handle.and_then(|handle| uuids.remove(handle)).filter(|uuid| is_uuid(uuid));
    }
    for handle in uuids.into_keys() {
        let detail = Label::new(
            "検索には出ますが、OAI-PMH の一覧にないため、取得していません",
            "The search lists it and OAI-PMH does not, so it was not copied",
        );
        let miss = Miss::new(Cause::Incomplete, pull.url(&format!("/handle/{handle}")), detail);
        pull.manifest().gaps.push(miss.gap(Part::Record));
    }
    Ok(())
}

/// Sets the item's views, and gives the downloads of each file by its name.
pub async fn usage(
    pull: &mut Pull<'_>,
    listed: &Listed,
    item: &mut Item,
    kept: Option<&Item>,
) -> Result<HashMap<String, u64>, Failure> {
    let Some(uuid) = &listed.uuid else { return Ok(HashMap::new()) };
    let kept = kept.filter(|kept| uuid_of(kept).is_some());
    if let Some(kept) = kept.filter(|kept| kept.gaps.iter().all(|gap| gap.part != Part::Usage)) {
        item.views = kept.views;
        return Ok(kept
            .files
            .iter()
            .filter_map(|it| Some((it.name.clone(), it.downloads?)))
            .collect());
    }
    let mut counts = HashMap::new();
    for report in ["TotalVisits", "TotalDownloads"] {
        let url = pull.url(&format!("{API}/statistics/usagereports/{uuid}_{report}"));
        let reply = pull.client.json(Ask::new(url).route(report)).await;
        let reply = reply.or_gap(Part::Usage, &mut item.gaps)?.unwrap_or_default();
        let points = list(&reply["points"]).iter();
        counts = points
            .filter_map(|it| Some((text(&it["label"]), it["values"]["views"].as_u64()?)))
            .collect();
        if report == "TotalVisits" {
            item.views = counts.values().next().copied();
        }
    }
    Ok(counts)
}
