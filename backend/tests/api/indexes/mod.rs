//! The index tree, its pages, journals and covers.

mod covers;
mod deletion;
mod editing;
mod journals;
mod model;
mod openings;
mod pages;
mod permissions;
mod tidying;

use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use crate::support::{Client, TestApp, fixtures};

const INDEXES: &str = "/api/v1/indexes";

fn at(id: i64) -> String {
    format!("{INDEXES}/{id}")
}

fn item(id: i64) -> String {
    format!("/api/v1/items/{id}")
}

fn id_of(value: &Value) -> i64 {
    value["id"].as_i64().unwrap()
}

fn ids(list: &Value) -> Vec<i64> {
    list.as_array().unwrap().iter().map(id_of).collect()
}

/// A preview's effects as kinds with their items.
fn effects(preview: &Value) -> Value {
    let effects = preview["effects"].as_array().unwrap().iter();
    effects.map(|effect| (effect["kind"].as_str().unwrap(), ids(&effect["items"]))).collect()
}

async fn children(client: &Client, parent: i64) -> Vec<i64> {
    let tree = client.get(INDEXES).await.expect(200);
    tree.as_array().unwrap().iter().filter(|index| index["parent"] == parent).map(id_of).collect()
}

impl TestApp {
    pub async fn paper_in(&self, indexes: &[i64]) -> i64 {
        let mut paper = fixtures::paper("琵琶湖の水質変動");
        paper["indexes"] = json!(indexes);
        self.publish(paper).await
    }

    pub async fn change_index(&self, id: i64, change: Value) -> Value {
        self.admin.patch(&at(id), change).await.expect(200)
    }

    pub async fn set_tree(&self, settings: Value) {
        self.admin.put("/api/v1/settings/tree", settings).await.expect(200);
    }

    pub async fn group_of(&self, name: &str, members: &[(&Client, &str)]) -> i64 {
        let members: Vec<Value> = members
            .iter()
            .map(|(client, rank)| json!({"user": client.user, "rank": rank}))
            .collect();
        id_of(
            &self
                .admin
                .post("/api/v1/groups", json!({"name": name, "members": members}))
                .await
                .expect(201),
        )
    }

    pub async fn administrator_of(&self, index: i64) -> Client {
        let community =
            json!({"slug": "letters", "name": {"ja": "文学部", "en": "Letters"}, "index": index});
        let community = id_of(&self.admin.post("/api/v1/communities", community).await.expect(201));
        let user = json!({"name": "letters", "display_name": "Letters", "role": Role::CommunityAdministrator, "community": community});
        let user = id_of(&self.admin.post("/api/v1/users", user).await.expect(201));
        self.client_for(bunko_shared::UserId(user)).await
    }
}
