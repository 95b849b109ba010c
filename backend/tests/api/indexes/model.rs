//! Random changes of the tree, against a model that is too simple to be wrong.

use std::collections::{BTreeMap, BTreeSet};

use bunko::records::items::selection;
use bunko_shared::IndexId;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::*;

#[derive(Clone)]
struct Node {
    parent: i64,
    public: bool,
    opens_later: bool,
    roles: Vec<Role>,
    /// Only managers of the one group.
    managers_only: bool,
}

#[derive(Default)]
struct Model {
    nodes: BTreeMap<i64, Node>,
    /// Siblings stand in the order that they have here.
    order: Vec<i64>,
    items: BTreeMap<i64, BTreeSet<i64>>,
}

struct Reader {
    client: Client,
    role: Role,
    is_manager: bool,
}

impl Model {
    fn children(&self, id: i64) -> Vec<i64> {
        self.order.iter().copied().filter(|child| self.nodes[child].parent == id).collect()
    }

    /// `id` and all below it, parents first.
    fn branch(&self, id: i64) -> Vec<i64> {
        [id].into_iter()
            .chain(self.children(id).into_iter().flat_map(|child| self.branch(child)))
            .collect()
    }

    fn opens_to(&self, id: i64, reader: &Reader) -> bool {
        self.nodes.get(&id).is_none_or(|node| {
            node.public
                && !node.opens_later
                && node.roles.contains(&reader.role)
                && (reader.is_manager || !node.managers_only)
                && self.opens_to(node.parent, reader)
        })
    }

    fn put(&mut self, id: i64, node: Node, before: Option<i64>) {
        self.nodes.insert(id, node);
        self.order.retain(|other| *other != id);
        let place = self.order.iter().position(|other| Some(*other) == before);
        self.order.insert(place.unwrap_or(self.order.len()), id);
    }

    fn remove(&mut self, gone: &[i64]) {
        self.nodes.retain(|id, _| !gone.contains(id));
        self.order.retain(|id| !gone.contains(id));
        self.items.retain(|_, indexes| {
            indexes.retain(|id| !gone.contains(id));
            !indexes.is_empty()
        });
    }

    async fn step(&mut self, site: &TestApp, group: i64, random: &mut StdRng) {
        let id = self.order.choose(random).copied().unwrap_or(0);
        let parent = *self.branch(0).choose(random).unwrap();
        let before = self
            .children(parent)
            .choose(random)
            .copied()
            .filter(|other| *other != id && random.random());
        let place = json!({"parent": parent, "before": before});
        match if id == 0 { 0 } else { random.random_range(0..14) } {
            0..=2 => {
                let node = Node {
                    parent,
                    public: true,
                    opens_later: false,
                    roles: Role::ALL.to_vec(),
                    managers_only: false,
                };
                self.put(site.index(parent, "Node").await, node, None);
            }
            3 | 4 if self.branch(id).contains(&parent) => {
                site.admin.patch(&at(id), place).await.problem(422, "index_cycle");
            }
            3 | 4 => {
                site.change_index(id, place).await;
                self.put(id, Node { parent, ..self.nodes[&id].clone() }, before);
            }
            5 if self.order.len() < 40 => {
                let first =
                    id_of(&site.admin.post(&format!("{}/copies", at(id)), place).await.expect(201));
                let copies: Vec<(i64, i64)> = self.branch(id).into_iter().zip(first..).collect();
                for (original, copy) in &copies {
                    let node = self.nodes[original].clone();
                    let above = copies
                        .iter()
                        .find(|(other, _)| *other == node.parent)
                        .map_or(parent, |pair| pair.1);
                    self.put(
                        *copy,
                        Node { parent: above, ..node },
                        before.filter(|_| *copy == first),
                    );
                }
            }
            5 | 6 => {
                site.admin.delete(&format!("{}?children=delete", at(id))).await.expect(204);
                self.remove(&self.branch(id));
            }
            7 if self.nodes[&id].parent != 0 => {
                site.admin.delete(&format!("{}?children=move", at(id))).await.expect(204);
                let parent = self.nodes[&id].parent;
                for child in self.children(id) {
                    self.put(child, Node { parent, ..self.nodes[&child].clone() }, Some(id));
                }
                for indexes in self.items.values_mut().filter(|indexes| indexes.contains(&id)) {
                    indexes.insert(parent);
                }
                self.remove(&[id]);
            }
            7 | 8 => {
                let node = self.nodes.get_mut(&id).unwrap();
                node.roles = Role::ALL.into_iter().filter(|_| random.random_bool(0.8)).collect();
                node.managers_only = random.random_bool(0.3);
                let groups = Vec::from_iter(node.managers_only.then_some(group));
                site.change_index(
                    id,
                    json!({"browsing": {"roles": node.roles, "groups": groups, "rank": "manager"}}),
                )
                .await;
            }
            9 | 10 => {
                let [public, opens_later, hand_down] =
                    [0.75, 0.2, 0.5].map(|chance| random.random_bool(chance));
                let descendants = Vec::from_iter(hand_down.then_some("public"));
                let change = json!({"public": public, "public_date": opens_later.then_some("2999-01-01"), "descendants": descendants});
                site.change_index(id, change).await;
                for id in if hand_down { self.branch(id) } else { vec![id] } {
                    let node = self.nodes.get_mut(&id).unwrap();
                    (node.public, node.opens_later) = (public, opens_later);
                }
            }
            _ => {
                let indexes: BTreeSet<i64> =
                    [id, parent].into_iter().filter(|id| *id != 0).collect();
                self.items.insert(site.paper_in(&Vec::from_iter(indexes.clone())).await, indexes);
            }
        }
    }

    async fn compare_rows(&self, site: &TestApp) {
        let stored = bunko::records::indexes::store::load_tree(site.app.db.read()).await.unwrap();
        let reached =
            stored.subtree(IndexId::ROOT).into_iter().map(|index| (index.id.0, index.parent.0));
        let expected = self.branch(0).into_iter().skip(1).map(|id| (id, self.nodes[&id].parent));
        assert_eq!(reached.collect::<Vec<_>>(), expected.collect::<Vec<_>>());
        let rows: i64 = site.app.db.read().value("SELECT COUNT(*) FROM indexes", []).await.unwrap();
        assert_eq!(rows as usize, self.nodes.len(), "a cycle or an orphan");
        let live = selection::filings(site.app.db.read(), selection::live());
        let live = live
            .await
            .unwrap()
            .into_iter()
            .map(|item| (item.id.0, item.indexes.iter().map(|id| id.0).collect()));
        assert_eq!(live.collect::<BTreeMap<_, _>>(), self.items);
    }

    async fn compare_verdicts(&self, reader: &Reader) {
        let visible_in = |top: i64| -> Vec<i64> {
            let open: Vec<i64> =
                self.branch(top).into_iter().filter(|id| self.opens_to(*id, reader)).collect();
            let visible =
                self.items.iter().filter(|(_, indexes)| open.iter().any(|id| indexes.contains(id)));
            visible.map(|(id, _)| *id).rev().collect()
        };
        let open = self.branch(0).into_iter().skip(1).filter(|id| self.opens_to(*id, reader));
        let expected: Value = open.map(|id| json!([id, visible_in(id).len()])).collect();
        let tree = reader.client.get(&format!("{INDEXES}?counts=true")).await.expect(200);
        let shown: Value = tree
            .as_array()
            .unwrap()
            .iter()
            .map(|index| json!([index["id"], index["items"]]))
            .collect();
        assert_eq!(shown, expected);
        let listed = reader.client.get("/api/v1/items?size=1000").await.expect(200);
        assert_eq!(ids(&listed["hits"]), visible_in(0));
        assert_eq!(listed["total"], visible_in(0).len());
    }
}

#[actix_web::test]
async fn random_changes_leave_no_cycle_no_orphan_and_no_differing_verdict() {
    for seed in [1, 2] {
        let site = TestApp::start().await;
        site.set_time("2027-04-01T00:00:00Z");
        site.admin.delete(&at(1)).await.expect(204);
        let (member, manager) = (
            site.user("member", Role::General).await,
            site.user("manager", Role::Contributor).await,
        );
        let group = site.group_of("Editors", &[(&member, "member"), (&manager, "manager")]).await;
        let readers = [
            Reader { client: site.guest.clone(), role: Role::Guest, is_manager: false },
            Reader { client: member, role: Role::General, is_manager: false },
            Reader { client: manager, role: Role::Contributor, is_manager: true },
        ];
        let (mut model, mut random) = (Model::default(), StdRng::seed_from_u64(seed));
        for reader in readers.iter().cycle().take(150) {
            model.step(&site, group, &mut random).await;
            model.compare_rows(&site).await;
            model.compare_verdicts(reader).await;
        }
    }
}
