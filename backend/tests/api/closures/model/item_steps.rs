//! Changes to items, their versions and their files. Every item is the owner's.

use super::rules::{File, Gate, Item, Version};
use super::*;

const MOST_VERSIONS: usize = 3;

fn at(id: i64) -> String {
    format!("/api/v1/items/{id}")
}

impl Run {
    fn item(&mut self, id: i64) -> &mut Item {
        self.rules.items.get_mut(&id).unwrap()
    }

    fn indexes(&mut self) -> BTreeSet<i64> {
        [self.index(), self.index()].into()
    }

    fn file(&mut self, line: usize) -> File {
        let name = format!("part{line}.{}", self.pick(["pdf", "pdf", "csv"]));
        let bytes = self.unique("bytes");
        File {
            name,
            bytes,
            audience: Audience::Everyone,
            leaves_earlier_open: false,
            on_request: false,
        }
    }

    async fn described(&mut self, client: &Client, file: &File) -> Value {
        let access = match file.audience {
            Audience::Everyone => json!({}),
            Audience::Members => json!({"access": "signed_in", "groups": [self.group]}),
            Audience::Nobody if file.on_request => {
                json!({"access": "on_request", "requests": "terms", "request_terms": "Terms"})
            }
            Audience::Nobody => {
                self.pick([json!({"access": "not_published"}), json!({"opens_on": "2999-01-01"})])
            }
        };
        let upload = client.upload(&file.name, file.bytes.as_bytes()).await;
        with(&with(&upload, access), json!({"leaves_earlier_open": file.leaves_earlier_open}))
    }

    /// Gives some of the type's text fields a new value.
    async fn fill_in(&mut self, deposit: &mut Value, version: &mut Version) {
        let item_type = self.client(Who::Guest).get(BULLETIN).await.expect(200);
        for (place, field) in self.rules.fields.clone().into_iter().enumerate() {
            let is_there =
                item_type["fields"].as_array().unwrap().iter().any(|known| known["id"] == field.id);
            if is_there && self.random.random_bool(0.4) {
                let value = self.unique(MARK);
                deposit["metadata"][&field.id] = json!([{"value": value}]);
                version.values.insert(place, value);
            }
        }
    }

    /// Takes a draft through the workflow, and gives the status of the last decision.
    async fn submit(&self, client: &Client, start: Value, draft: Value) -> (u16, Value) {
        let started = client.post("/api/v1/activities", start).await;
        if started.status != 201 {
            return (started.status, Value::Null);
        }
        let activity = started.expect(201);
        let path = format!("/api/v1/activities/{}", activity["id"].as_str().unwrap());
        let (decisions, staff) = (format!("{path}/decisions"), self.client(Who::Administrator));
        client.put(&format!("{path}/draft"), draft).await.expect(200);
        let mut status = client.post(&decisions, json!({})).await.status;
        if status == 200 && self.has_approval {
            status = staff.post(&decisions, json!({})).await.status;
        }
        if status != 200 {
            staff.post(&decisions, json!({"decision": "cancel"})).await.expect(200);
        }
        (status, activity["item"].clone())
    }

    pub(super) async fn deposit(&mut self) -> i64 {
        let indexes = self.indexes();
        self.deposit_in(indexes).await
    }

    pub(super) async fn deposit_in(&mut self, indexes: BTreeSet<i64>) -> i64 {
        let (owner, title) = (self.client(Who::Owner), self.unique("作品"));
        let mut deposit = with(&fixtures::paper(&title), json!({"indexes": indexes, "files": []}));
        let mut item = Item { title, indexes, ..Item::default() };
        let mut version = Version { number: 1, ..Version::default() };
        self.fill_in(&mut deposit, &mut version).await;
        for line in 0..2 {
            let file = self.file(line);
            deposit["files"].as_array_mut().unwrap().push(self.described(&owner, &file).await);
            version.files.push((file.clone(), item.put(line, &file)));
        }
        item.versions.push(version);
        let (status, id) =
            self.submit(&owner, json!({"workflow": 2}), json!({"deposit": deposit})).await;
        assert_eq!(status, 200);
        self.rules.items.insert(id.as_i64().unwrap(), item);
        id.as_i64().unwrap()
    }

    /// Changes values and one file, by `PUT` or through the workflow.
    pub(super) async fn edit(&mut self, who: Who, id: i64) {
        let (client, staff) = (self.client(who), self.client(Who::Administrator));
        let mut item = self.rules.items[&id].clone();
        let is_staff = self.rules.is_staff_for(who, &item);
        let mut deposit = staff.get(&format!("{}/deposit", at(id))).await.expect(200);
        let mut version = item.latest().clone();
        self.fill_in(&mut deposit, &mut version).await;
        let line = self.random.random_range(0..2);
        let old = version.files[line].0.clone();
        let mut file = if self.random.random() { self.file(line) } else { old.clone() };
        file.audience = self.audience();
        file.on_request = file.audience == Audience::Nobody && self.random.random();
        file.leaves_earlier_open =
            file.audience != Audience::Everyone && self.random.random_bool(0.3);
        let uploader = if matches!(who, Who::Keeper | Who::Owner) { &client } else { &staff };
        deposit["files"][line] = self.described(uploader, &file).await;
        let upgrades = item.versions.len() < MOST_VERSIONS && self.random.random();
        let mode = if upgrades { "upgrade" } else { "keep" };

        let is_done = if self.random.random_bool(if who == Who::Owner { 0.1 } else { 0.7 }) {
            let answer = client.put(&format!("{}?version={mode}", at(id)), deposit).await;
            self.went_through("edit", answer.status, is_staff)
        } else {
            let draft = json!({"deposit": deposit, "version_mode": mode});
            let (status, _) = self.submit(&client, json!({"item": id}), draft).await;
            let is_within_limit =
                item.limits.get(&file.bytes).is_none_or(|limit| file.audience <= *limit);
            let is_own = who == Who::Owner && (self.has_approval || is_within_limit);
            self.went_through("submit", status, is_staff || is_own)
        };
        if !is_done {
            return;
        }
        if is_staff && (file.bytes != old.bytes || file.audience != old.audience) {
            item.limits.insert(file.bytes.clone(), file.audience);
        }
        version.files[line] = (file.clone(), item.put(line, &file));
        let number = staff.get(&at(id)).await.expect(200)["version"].as_i64().unwrap();
        item.versions.pop_if(|latest| latest.number == number);
        item.versions.push(Version { number, ..version });
        *self.item(id) = item;
    }

    /// Hides, publishes, postpones or brings forward.
    pub(super) async fn switch(&mut self, who: Who, id: i64) {
        let item = self.rules.items[&id].clone();
        let shut = item.gates.iter().position(|gate| *gate != Gate::Open);
        let gate = shut.unwrap_or_else(|| self.random.random_range(0..2));
        let opens = self.random.random_bool(if shut.is_some() { 0.85 } else { 0.4 });
        let day = if opens { "2020-01-01" } else { "2999-01-01" };
        let change = [json!({"public": opens}), json!({"publish_date": day})][gate].clone();
        let is_staff = self.rules.is_staff_for(who, &item);
        let answer = self.client(who).patch(&at(id), change).await;
        if self.went_through("switch", answer.status, is_staff || who == Who::Owner) {
            self.item(id).gates[gate].set(opens, is_staff);
        }
    }

    pub(super) async fn refile(&mut self, who: Who, id: i64) {
        let (item, mut asked) = (self.rules.items[&id].clone(), self.indexes());
        let answer = self.client(who).patch(&at(id), json!({"indexes": asked})).await;
        let is_theirs = |index: &i64| self.rules.administers(who, *index);
        let is_entitled = (self.rules.is_staff_for(who, &item)
            && asked.difference(&item.indexes).all(is_theirs))
            || (who == Who::Owner && asked == item.indexes);
        asked.extend(item.indexes.iter().filter(|index| !is_theirs(index)));
        if self.went_through("refile", answer.status, is_entitled) {
            let stored = self.client(Who::Administrator).get(&format!("{}/deposit", at(id))).await;
            assert_eq!(stored.expect(200)["indexes"], json!(asked));
            self.item(id).indexes = asked;
        }
    }

    pub(super) async fn delete_version(&mut self, who: Who, id: i64) {
        let mut item = self.rules.items[&id].clone();
        let is_entitled = who == Who::Owner || self.rules.is_staff_for(who, &item);
        let place = self.random.random_range(0..item.versions.len());
        let path = format!("{}/versions/{}", at(id), item.versions.remove(place).number);
        let answer = self.client(who).delete(&path).await;
        if !self.went_through("delete version", answer.status, is_entitled) {
            return;
        }
        if place == item.versions.len() {
            // The version before comes back no more open than it was.
            for (line, file) in item.latest().files.clone().into_iter().enumerate() {
                let file = File { audience: item.audience(line, &file), ..file.0 };
                let entry = (file.clone(), item.put(line, &file));
                item.versions.last_mut().unwrap().files[line] = entry;
            }
        }
        *self.item(id) = item;
    }

    pub(super) async fn delete(&mut self, who: Who, id: i64) {
        let is_entitled =
            who == Who::Owner || self.rules.administers_all(who, &self.rules.items[&id]);
        let answer = self.client(who).delete(&at(id)).await;
        if self.went_through("delete", answer.status, is_entitled) {
            self.rules.delete(id);
        }
    }

    pub(super) async fn restore(&mut self, who: Who) {
        let deleted = self.rules.items.iter().filter(|(_, item)| item.deleted).map(|(id, _)| *id);
        let Some(id) = deleted.choose(&mut self.random) else { return };
        let index = Some(self.index()).filter(|_| self.random.random());
        let is_entitled = self.rules.administers_all(who, &self.rules.items[&id])
            && index.is_none_or(|index| self.rules.administers(who, index));
        let answer = self.client(who).post(RESTORE, json!({"items": [id], "index": index})).await;
        if self.went_through("restore", answer.status, is_entitled) {
            let item = self.item(id);
            item.deleted = false;
            item.indexes = index.map_or(item.indexes.clone(), |index| [index].into());
            if !item.was_public && item.gates[0] == Gate::Open {
                item.gates[0] = Gate::ShutByStaff;
            }
        }
    }

    pub(super) async fn take_down(&mut self, who: Who, id: i64) {
        let notice = json!({"notice": {"en": "Taken down"}});
        let answer = self.client(who).put(&format!("{}/takedown", at(id)), notice).await;
        let is_entitled = self.rules.may_change_takedown(who, &self.rules.items[&id]);
        if self.went_through("take down", answer.status, is_entitled) {
            self.item(id).taken_down = true;
            self.item(id).taken_down_by_administrator = who == Who::Administrator;
        }
    }

    /// With nothing to lift, it takes this item down.
    pub(super) async fn lift_takedown(&mut self, who: Who, id: i64) {
        let down = self.rules.items.iter().find(|(_, item)| item.taken_down && !item.deleted);
        let Some(id) = down.map(|(id, _)| *id) else { return self.take_down(who, id).await };
        let answer = self.client(who).delete(&format!("{}/takedown", at(id))).await;
        let is_entitled = self.rules.may_change_takedown(who, &self.rules.items[&id]);
        if self.went_through("lift", answer.status, is_entitled) {
            self.item(id).taken_down = false;
        }
    }

    /// The suffix counts only where the site has suffixes typed.
    pub(super) async fn grant(&mut self, id: i64, suffix: &str) -> bool {
        let grant = json!({"agency": "JaLC", "suffix": (!self.has_approval).then_some(suffix)});
        let answer = self.client(Who::Administrator).post(&format!("{}/doi", at(id)), grant).await;
        self.went_through(
            "grant",
            answer.status,
            self.rules.may_read(Who::Guest, &self.rules.items[&id]),
        )
    }

    /// Grants one of few suffixes, or withdraws the DOI that the item has.
    pub(super) async fn change_doi(&mut self, id: i64) {
        let suffix = self.pick(["a", "A", "b"]);
        if !self.grant(id, suffix).await {
            let path = format!("{}/doi-withdrawal", at(id));
            let answer =
                self.client(Who::Administrator).post(&path, json!({"word": "DELETE"})).await;
            self.went_through("withdraw", answer.status, true);
        }
    }
}
