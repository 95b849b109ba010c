//! Another site's indexes, from the JSON of its `/api/tree` or a saved OAI-PMH `ListSets`.

use bunko_shared::accounts::Role;
use bunko_shared::indexes::{IndexChange, IndexDisplay, Permission};
use bunko_shared::typed::standard_numbers;
use bunko_shared::{Finding, IndexId, Message, Node, Text};
use chrono::NaiveDate;
use serde_json::Value;

use crate::exchange::import::steps::html;

const GROUPS_DROPPED: Message = Message::new(
    "index_groups_dropped",
    "インデックス {id} を閲覧できたグループは引き継げません。インデックスの設定で指定し直してください",
    "The groups that could browse index {id} cannot be carried over. Set them again in its settings",
);
const SETTING_DROPPED: Message = Message::new(
    "index_setting_dropped",
    "インデックス {id} の {name} ({value}) は引き継げません",
    "The {name} of index {id} ({value}) cannot be carried over",
);
pub const HARVEST_UNSTATED: Message = Message::new(
    "index_harvest_unstated",
    "ツリーにハーベストの設定がないインデックスは、ListSets にあるものと DOI に必要なものだけをハーベスト対象にします。WEKO と同じにするには、/oai?verb=ListSets を保存して一緒に取り込んでください",
    "Of the indexes whose harvest setting the tree does not give, only those in a list of sets or that a DOI needs are harvested. To offer what WEKO did, save its /oai?verb=ListSets and import that too",
);

/// Parents come before their children.
pub type Branches = Vec<(IndexId, IndexChange)>;

fn number(value: &Value) -> Option<i64> {
    value.as_i64().or_else(|| value.as_str()?.parse().ok()).filter(|id| (1..1 << 53).contains(id))
}

pub fn from_json(document: &Value, findings: &mut Vec<Finding>) -> Branches {
    let mut branches = Vec::new();
    collect(document.get("index").unwrap_or(document), IndexId::ROOT, &mut branches, findings);
    if branches.iter().any(|(_, change)| change.harvest.is_none()) {
        findings.push(Finding::from(HARVEST_UNSTATED).warning());
    }
    branches
}

fn collect(node: &Value, parent: IndexId, branches: &mut Branches, findings: &mut Vec<Finding>) {
    if let Some(siblings) = node.as_array() {
        return siblings.iter().for_each(|node| collect(node, parent, branches, findings));
    }
    let first = |names: &[&str]| {
        names.iter().filter_map(|name| node[name].as_str()).find(|text| !text.is_empty())
    };
    let id = number(&node["cid"]).or_else(|| number(&node["id"])).map(IndexId);
    let is_index = node.get("children").is_some() || node.get("pid").is_some();
    let (Some(id), Some(name), true) =
        (id, first(&["index_name", "name", "value", "index_name_english"]), is_index)
    else {
        // The root, or the "more…" entry of a folded list.
        return node
            .get("children")
            .into_iter()
            .for_each(|children| collect(children, parent, branches, findings));
    };
    let browsing = permission(&node["browsing_role"]);
    if first(&["browsing_group"]).is_some()
        && browsing.as_ref().is_some_and(|allowed| !allowed.roles.contains(&Role::Guest))
    {
        findings.push(GROUPS_DROPPED.with("id", id).warning());
    }
    let is_for_groups = first(&["browsing_group"]).is_some();
    let change = IndexChange {
        parent: Some(
            number(&node["pid"])
                .map(IndexId)
                .filter(|pid| branches.iter().any(|(known, _)| known == pid))
                .unwrap_or(parent),
        ),
        name: Some(Text::new(plain(name), plain(first(&["index_name_english"]).unwrap_or(name)))),
        public: node["public_state"].as_bool(),
        public_date: first(&["public_date"]).map(day),
        harvest: node["harvest_public_state"].as_bool(),
        browsing: browsing.map(|mut allowed| {
            // Without its groups it would open to everyone who signs in.
            if is_for_groups && !allowed.roles.contains(&Role::Guest) {
                allowed.roles.retain(|role| role.is_staff());
            }
            allowed
        }),
        posting: permission(&node["contribute_role"]),
        comment: first(&["comment"]).map(|comment| html::to_comment(comment, None)),
        rss: node["rss_status"].as_bool(),
        online_issn: first(&["online_issn"]).and_then(standard_numbers::issn),
        display: (number(&node["display_format"]) == Some(2)).then_some(IndexDisplay::Contents),
        cover: node["coverpage_state"].as_bool(),
        more: node["more_check"]
            .as_bool()
            .map(|folds| number(&node["display_no"]).filter(|_| folds)?.try_into().ok()),
        link: node["index_link_enabled"].as_bool(),
        link_name: first(&["index_link_name", "link_name", "index_link_name_english"]).map(
            |name| {
                Text::new(plain(name), plain(first(&["index_link_name_english"]).unwrap_or(name)))
            },
        ),
        ..IndexChange::default()
    };
    let is_unread = |name: &&str| {
        first(&[name]).is_some() && (*name != "online_issn" || change.online_issn.is_none())
    };
    let unread = ["online_issn", "cnri", "image_name"].into_iter().filter(is_unread);
    findings.extend(unread.map(|name| {
        SETTING_DROPPED
            .with("id", id)
            .with("name", name)
            .with("value", first(&[name]).unwrap_or_default())
            .warning()
    }));
    branches.push((id, change));
    collect(&node["children"], id, branches, findings);
}

/// WEKO gives names ready for its own HTML.
fn plain(name: &str) -> String {
    html_escape::decode_html_entities(&name.replace("<br\\>", " ")).into_owned()
}

/// WEKO writes this date in three ways.
fn day(text: &str) -> Option<NaiveDate> {
    ["%Y-%m-%d", "%Y%m%d", "%a, %d %b %Y"]
        .iter()
        .find_map(|format| Some(NaiveDate::parse_and_remainder(text, format).ok()?.0))
}

fn permission(role_ids: &Value) -> Option<Permission> {
    let listed: Vec<&str> = role_ids.as_str()?.split(',').map(str::trim).collect();
    let is_allowed = |role: &Role| match role {
        Role::Guest => listed.contains(&"-99"),
        Role::General => listed.contains(&"-98"),
        Role::Contributor => listed.contains(&"3"),
        Role::CommunityAdministrator => listed.contains(&"4"),
        Role::RepositoryAdministrator | Role::SystemAdministrator => true,
    };
    Some(Permission {
        roles: Role::ALL.into_iter().filter(is_allowed).collect(),
        ..Permission::default()
    })
}

/// Only public, harvested indexes are sets, so that is what these are.
pub fn from_sets(sets: &[Node]) -> Branches {
    let mut branches: Vec<(usize, IndexId, IndexChange)> = Vec::new();
    for set in sets {
        let ids: Option<Vec<IndexId>> = set
            .text_of("setSpec")
            .and_then(|spec| spec.split(':').map(|id| number(&id.into()).map(IndexId)).collect());
        let (Some([above @ .., id]), Some(name)) = (ids.as_deref(), set.text_of("setName")) else {
            continue;
        };
        let name = name.rsplit("->").next().unwrap_or(name).trim();
        let change = IndexChange {
            parent: Some(above.last().copied().unwrap_or(IndexId::ROOT)),
            name: Some(Text::new(name, name)),
            public: Some(true),
            harvest: Some(true),
            ..IndexChange::default()
        };
        branches.push((above.len(), *id, change));
    }
    branches.sort_by_key(|(depth, ..)| *depth);
    branches.into_iter().map(|(_, id, change)| (id, change)).collect()
}
