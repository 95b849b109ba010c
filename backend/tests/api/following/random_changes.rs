//! Followers of every kind keep a copy while items, the tree, their rights and the day change at
//! random, also between two pages and between a page and the fetching of its items. Now and then
//! they lose their cursor, and go on from any earlier one.

use std::collections::{BTreeMap, BTreeSet};

use bunko::records::accounts::users;
use bunko::records::items::selection;
use bunko::site::policy::Actor;
use bunko_shared::UserId;
use bunko_shared::accounts::Role;
use chrono::TimeDelta;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use sea_orm::QueryFilter;
use serde_json::{Value, json};

use super::page;
use crate::support::{Client, TestApp, fixtures};

const SEEDS: u64 = 3;
const STEPS: usize = 120;
const MOST_ITEMS: i64 = 12;

#[derive(Clone, Default)]
struct Cursor {
    text: String,
    /// The time at which the feed last said that there was no more.
    in_step_at: usize,
}

struct Follower {
    client: Client,
    user: Option<UserId>,
    cursor: Cursor,
    earlier: Vec<Cursor>,
    /// Each item's revision.
    copy: BTreeMap<i64, Value>,
    to_fetch: Vec<(i64, String)>,
    /// The time is the number of changes that have been tried.
    now: usize,
    last_visible_at: BTreeMap<i64, usize>,
}

impl Follower {
    /// After each change, also one that the follower never asks about.
    async fn note_what_is_visible(&mut self, site: &TestApp) {
        let conn = site.app.db.read();
        let actor = match self.user {
            Some(user) => users::get(conn, user).await.unwrap().actor().unwrap(),
            None => Actor::GUEST,
        };
        let visible = selection::visible_to(&site.app.viewer(actor).await.unwrap());
        let ids = selection::ids(conn, selection::live().filter(visible)).await.unwrap();
        self.now += 1;
        self.last_visible_at.extend(ids.iter().map(|id| (id.0, self.now)));
    }

    fn may_lose_cursor(&mut self, random: &mut StdRng) {
        if !self.earlier.is_empty() && random.random_bool(0.3) {
            let most = if random.random_bool(0.7) { 4 } else { usize::MAX };
            let back = random.random_range(1..=self.earlier.len().min(most));
            self.cursor = self.earlier[self.earlier.len() - back].clone();
        }
    }

    /// Applies the last page, and gets the next. Tells whether anything is left to do.
    async fn step(&mut self, size: u64) -> bool {
        for (id, kind) in std::mem::take(&mut self.to_fetch) {
            let answer = self.client.get(&format!("/api/v1/items/{id}")).await;
            match (kind.as_str(), answer.status) {
                ("updated", 200) => self.copy.insert(id, answer.expect(200)["revision"].take()),
                _ => self.copy.remove(&id),
            };
        }
        let more;
        (self.to_fetch, more) = page(&self.client, &mut self.cursor.text, size).await;
        for change in &self.to_fetch {
            let last = self.last_visible_at.get(&change.0);
            assert!(
                last >= Some(&self.cursor.in_step_at),
                "{change:?} was last visible at {last:?}"
            );
        }
        if !more {
            self.cursor.in_step_at = self.now;
        }
        self.earlier.push(self.cursor.clone());
        more || !self.to_fetch.is_empty()
    }

    async fn visible(&self, items: i64) -> BTreeMap<i64, Value> {
        let mut visible = BTreeMap::new();
        for id in 1..=items {
            let answer = self.client.get(&format!("/api/v1/items/{id}")).await;
            if answer.status == 200 {
                visible.insert(id, answer.expect(200)["revision"].take());
            }
        }
        visible
    }
}

struct World {
    site: TestApp,
    random: StdRng,
    items: i64,
    indexes: Vec<i64>,
    users: Vec<i64>,
}

impl World {
    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.random_range(0..choices.len())].clone()
    }

    /// Gives what kind of change it tried, if the site took it.
    async fn change(&mut self) -> Option<u32> {
        let (admin, indexes, users) =
            (self.site.admin.clone(), self.indexes.clone(), self.users.clone());
        let (id, index, other) = (
            self.random.random_range(1..=self.items.max(1)),
            self.pick(&indexes),
            self.pick(&indexes),
        );
        let (item, at_index) = (format!("/api/v1/items/{id}"), format!("/api/v1/indexes/{index}"));
        let day = self.site.app.db.today() + TimeDelta::days(self.random.random_range(-1..3));
        let (mostly, user) = (self.random.random_bool(0.65), self.pick(&users));
        let kind = if self.items < 5 { 0 } else { self.random.random_range(0..15) };
        let answer = match kind {
            0 if self.items < MOST_ITEMS => {
                let mut paper = fixtures::paper("題");
                paper["indexes"] = json!(BTreeSet::from([index, other]));
                (paper["public"], paper["publish_date"]) = (json!(mostly), json!(day));
                let answer = admin.post("/api/v1/items", paper).await;
                self.items += i64::from(answer.status == 201);
                answer
            }
            0 | 1 => admin.patch(&item, json!({"public": mostly})).await,
            2 => admin.patch(&item, json!({"publish_date": day})).await,
            3 => admin.patch(&item, json!({"indexes": [index]})).await,
            4 => admin.delete(&item).await,
            5 => {
                admin
                    .post("/api/v1/deleted-items/restore", json!({"items": [id], "index": index}))
                    .await
            }
            6 => admin.patch(&at_index, json!({"public": mostly})).await,
            7 => admin.patch(&at_index, json!({"public_date": day})).await,
            8 => admin.patch(&at_index, json!({"parent": if mostly { other } else { 0 }})).await,
            9 => {
                let browsing =
                    json!({"roles": Role::ALL, "groups": Vec::from_iter(mostly.then_some(1))});
                admin.patch(&at_index, json!({"browsing": browsing})).await
            }
            10 => {
                let members = Vec::from_iter(mostly.then(|| json!({"user": user})));
                admin.put("/api/v1/groups/1", json!({"name": "法学部", "members": members})).await
            }
            11 => {
                let roles =
                    [Role::General, Role::CommunityAdministrator, Role::RepositoryAdministrator];
                let (role, name) = (self.pick(&roles), format!("user{user}"));
                let community = (role == Role::CommunityAdministrator).then_some(1);
                let account = json!({"name": name, "display_name": name, "role": role, "community": community});
                admin.put(&format!("/api/v1/users/{user}"), account).await
            }
            12 => {
                let children = if mostly { "move" } else { "delete" };
                let answer = admin.delete(&format!("{at_index}?children={children}")).await;
                self.indexes.push(self.site.index(0, &format!("新{}", indexes.len())).await);
                answer
            }
            13 => {
                let batches = admin.get("/api/v1/batches").await.expect(200);
                admin
                    .post(&format!("/api/v1/batches/{}/undo", batches["hits"][0]["id"]), json!({}))
                    .await
            }
            _ => {
                self.site.clock.set(self.site.clock.now() + TimeDelta::days(1));
                return Some(kind);
            }
        };
        assert!(answer.status < 500, "{}", answer.text());
        (answer.status < 300).then_some(kind)
    }
}

#[actix_web::test]
async fn a_copy_that_follows_the_cursor_ends_as_what_its_user_may_see() {
    let mut kinds = BTreeSet::new();
    for seed in 0..SEEDS {
        let site = TestApp::start().await;
        site.set_time("2027-04-01T03:00:00Z");
        let mut indexes = vec![1];
        for parent in [0, 1, 2, 3] {
            indexes.push(site.index(parent, &format!("枝{parent}")).await);
        }
        site.admin.post("/api/v1/groups", json!({"name": "法学部"})).await.expect(201);
        let community = json!({"slug": "law", "name": {"en": "Law"}, "index": 2});
        site.admin.post("/api/v1/communities", community).await.expect(201);
        let users =
            [site.user("user2", Role::General).await, site.user("user3", Role::General).await];
        let follower = |client: &Client, user| Follower {
            client: client.clone(),
            user,
            cursor: Cursor::default(),
            earlier: Vec::new(),
            copy: BTreeMap::new(),
            to_fetch: Vec::new(),
            now: 0,
            last_visible_at: BTreeMap::new(),
        };
        let mut followers = vec![follower(&site.guest, None)];
        followers.extend(users.iter().map(|user| follower(user, Some(UserId(user.user)))));
        let (users, random) = (users.map(|user| user.user).to_vec(), StdRng::seed_from_u64(seed));
        let mut world = World { site, random, items: 0, indexes, users };
        for step in 1..=STEPS {
            kinds.extend(world.change().await);
            // The feed takes in a new day, and so would change items behind the other followers.
            bunko::records::items::calendar::catch_up(&world.site.app.db).await.unwrap();
            for follower in &mut followers {
                follower.note_what_is_visible(&world.site).await;
            }
            let (turn, size) = (world.random.random_range(0..4), world.random.random_range(1..5));
            if let Some(follower) = followers.get_mut(turn) {
                follower.may_lose_cursor(&mut world.random);
                follower.step(size).await;
            }
            for follower in followers.iter_mut().filter(|_| step.is_multiple_of(15)) {
                follower.may_lose_cursor(&mut world.random);
                while follower.step(6).await {}
                assert_eq!(
                    follower.copy,
                    follower.visible(world.items).await,
                    "seed {seed}, step {step}"
                );
            }
        }
    }
    assert_eq!(kinds, BTreeSet::from_iter(0..15), "a kind of change was always refused");
}
