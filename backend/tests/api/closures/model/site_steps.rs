//! Changes to the tree and the item type.

use bunko_shared::item_types::{Field, ItemType};

use super::*;

const MOST_INDEXES: usize = 7;

fn at(id: i64) -> String {
    format!("/api/v1/indexes/{id}")
}

impl Run {
    pub(super) fn index(&mut self) -> i64 {
        self.pick(Vec::from_iter(self.rules.indexes.keys().copied()))
    }

    fn settings(&self, audience: Audience) -> Value {
        let groups = Vec::from_iter((audience == Audience::Members).then_some(self.group));
        json!({"public": audience != Audience::Nobody, "browsing": {"roles": Role::ALL, "groups": groups}})
    }

    pub(super) async fn open_first_index(&mut self) {
        let settings = self.settings(Audience::Everyone);
        self.client(Who::Administrator).patch(&at(1), settings).await.expect(200);
        self.rules.indexes.get_mut(&1).unwrap().audience = Audience::Everyone;
    }

    /// The first two indexes stay where they are.
    pub(super) async fn change_tree(&mut self, who: Who) {
        let (client, id, parent, audience) =
            (self.client(who), self.index(), self.index(), self.audience());
        let [has_index, has_parent] = [id, parent].map(|id| self.rules.administers(who, id));
        let count = self.rules.indexes.len();
        match if count < 4 { 0 } else { self.random.random_range(0..6) } {
            0 if count < MOST_INDEXES => {
                let new = with(&self.settings(audience), json!({"parent": parent}));
                let answer = client.post("/api/v1/indexes", new).await;
                if self.went_through("add index", answer.status, has_parent) {
                    let id = answer.expect(201)["id"].as_i64().unwrap();
                    self.rules.indexes.insert(id, Index { parent, audience });
                }
            }
            1 | 2 if id > COMMUNITY => {
                let answer = client.patch(&at(id), json!({"parent": parent})).await;
                if self.went_through("move index", answer.status, has_index && has_parent) {
                    self.rules.indexes.get_mut(&id).unwrap().parent = parent;
                }
            }
            3 | 4 if id > COMMUNITY => self.delete_index(who, id).await,
            _ => {
                let answer = client.patch(&at(id), self.settings(audience)).await;
                if self.went_through("close index", answer.status, has_index) {
                    self.rules.indexes.get_mut(&id).unwrap().audience = audience;
                }
            }
        }
    }

    async fn delete_index(&mut self, who: Who, id: i64) {
        let how = self.pick(["delete", "move"]);
        let answer = self.client(who).delete(&format!("{}?children={how}", at(id))).await;
        if !self.went_through("delete index", answer.status, self.rules.administers(who, id)) {
            return;
        }
        let (before, rules) = (self.rules.clone(), &mut self.rules);
        let parent = before.indexes[&id].parent;
        let is_gone =
            |index: &i64| *index == id || (how == "delete" && before.is_within(*index, id));
        for (number, item) in &before.items {
            let is_doomed = how == "delete" && item.indexes.iter().all(is_gone);
            if is_doomed && !item.deleted {
                rules.delete(*number);
            }
            let indexes = &mut rules.items.get_mut(number).unwrap().indexes;
            indexes
                .extend((is_doomed || (how == "move" && indexes.contains(&id))).then_some(parent));
            indexes.retain(|index| !is_gone(index));
        }
        rules.indexes.retain(|index, _| !is_gone(index));
        for child in rules.indexes.values_mut().filter(|index| index.parent == id) {
            child.parent = parent;
        }
    }

    /// Does to the text fields what the editor can, and saves once.
    pub(super) async fn change_type(&mut self, who: Who) {
        let stored = self.client(Who::Guest).get(BULLETIN).await.expect(200);
        let mut item_type: ItemType = serde_json::from_value(stored).unwrap();
        let mut fields = self.rules.fields.clone();
        let present = fields.iter_mut().rev().filter(|field| item_type.field(&field.id).is_some());
        let present = Vec::from_iter(present);
        let mut adds = present.len() < 3;
        if !present.is_empty() {
            let field = self.pick(present);
            let position = item_type.fields.iter().position(|known| known.id == field.id).unwrap();
            if self.random.random_bool(0.4) {
                item_type.remove_field(position);
                (field.hidden, adds) = (true, true);
            } else {
                field.hidden = !field.hidden;
                item_type.fields[position].hidden = field.hidden;
            }
        }
        if adds {
            let field = Field {
                hidden: self.random.random(),
                ..item_type.new_field("bunko:text").unwrap()
            };
            assert!(fields.iter().all(|known| known.id != field.id), "{} is used again", field.id);
            fields.push(rules::Field { id: field.id.clone(), hidden: field.hidden });
            item_type.fields.push(field);
        }
        let answer = self.client(who).put(BULLETIN, json!(item_type)).await;
        if self.went_through("change type", answer.status, who == Who::Administrator) {
            self.rules.fields = fields;
            self.compare_search().await;
        }
    }
}
