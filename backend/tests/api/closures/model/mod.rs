//! Random requests by every role. A request that the site accepts must be one that its sender is
//! entitled to make, and after each, readers see just what such requests have opened.

mod item_steps;
mod link_steps;
mod rules;
mod site_steps;

use std::collections::{BTreeMap, BTreeSet};

use bunko_shared::doi::SuffixMethod;
use rand::rngs::StdRng;
use rand::seq::IteratorRandom;
use rand::{RngExt, SeedableRng};

use self::rules::{Audience, COMMUNITY, Index, Rules, Who};
use super::*;
use crate::support::command::Bunko;

const STEPS: usize = 220;
/// The test speaks for its readers' addresses.
const PROXY: &str = "127.0.0.1";
const MARK: &str = "value";

struct Run {
    random: StdRng,
    /// In the order of [`Who::ALL`].
    clients: Vec<Client>,
    group: i64,
    rules: Rules,
    has_approval: bool,
    /// The title that each DOI has named. Unlike `rules`, it outlives a restore.
    dois: BTreeMap<String, String>,
    serial: usize,
    accepted: BTreeSet<&'static str>,
}

fn ids(list: &Value) -> BTreeSet<i64> {
    list.as_array().unwrap().iter().map(|entry| entry["id"].as_i64().unwrap()).collect()
}

/// The values of text fields that occur anywhere in an answer.
fn values_in(text: &str) -> BTreeSet<String> {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric());
    let is_value = |word: &&str| word.strip_prefix(MARK).is_some_and(|n| n.parse::<u32>().is_ok());
    words.filter(is_value).map(str::to_owned).collect()
}

impl Run {
    async fn on(site: &TestApp, seed: u64, has_approval: bool) -> Self {
        assert_eq!(site.index(0, "Letters").await, COMMUNITY);
        let member = site.user("member", Role::General).await;
        let group = json!({"name": "Faculty", "members": [{"user": member.user}], "networks": ["192.0.2.0/24"]});
        let group =
            site.admin.post("/api/v1/groups", group).await.expect(201)["id"].as_i64().unwrap();
        let clients = vec![
            site.admin.clone(),
            site.administrator_of(COMMUNITY).await,
            site.user("owner", Role::Contributor).await,
            site.user("stranger", Role::Contributor).await,
            member,
            site.guest.with_header("x-forwarded-for", "192.0.2.7"),
            site.guest.clone(),
        ];
        let actions = &["item_registration", "approval"][..1 + usize::from(has_approval)];
        set_flow(site, actions.iter().map(|action| json!({"action": action})).collect()).await;
        let top = Index { parent: 0, audience: Audience::Everyone };
        Self {
            random: StdRng::seed_from_u64(seed),
            clients,
            group,
            rules: Rules { indexes: [(1, top), (COMMUNITY, top)].into(), ..Rules::default() },
            has_approval,
            dois: BTreeMap::new(),
            serial: 0,
            accepted: BTreeSet::new(),
        }
    }

    fn client(&self, who: Who) -> Client {
        self.clients[who as usize].clone()
    }

    fn pick<T>(&mut self, among: impl IntoIterator<Item = T>) -> T {
        among.into_iter().choose(&mut self.random).unwrap()
    }

    fn unique(&mut self, word: &str) -> String {
        self.serial += 1;
        format!("{word}{}", self.serial)
    }

    fn audience(&mut self) -> Audience {
        use Audience::*;
        self.pick([Everyone, Everyone, Everyone, Members, Nobody])
    }

    /// Whether the site did as it was asked.
    #[track_caller]
    fn went_through(&mut self, what: &'static str, status: u16, is_entitled: bool) -> bool {
        assert!(matches!(status, 200..=204 | 401 | 403 | 404 | 409 | 422), "{what}: {status}");
        assert!(status >= 400 || is_entitled, "{what}: done for someone with no right to it");
        self.accepted.extend((status < 400).then_some(what));
        status < 400
    }

    async fn step(&mut self) {
        use Who::*;
        let likely = [Administrator, Administrator, Administrator, Keeper, Owner, Owner, Owner];
        let who = self.pick(likely.into_iter().chain(Who::ALL));
        let live = self.rules.items.iter().filter(|(_, item)| !item.deleted).map(|(id, _)| *id);
        let live = Vec::from_iter(live);
        let kind = self.random.random_range(0..30);
        println!("{who:?} takes a step of kind {kind}");
        if live.len() < 3 {
            let id = self.deposit().await;
            return self.compare(&[id]).await;
        }
        let id = self.pick(live.clone());
        match kind {
            0..=5 => self.edit(who, id).await,
            6..=10 => self.switch(who, id).await,
            11 | 12 => self.refile(who, id).await,
            13 => self.delete_version(who, id).await,
            14 => self.delete(who, id).await,
            15 => self.change_doi(id).await,
            16 | 17 => self.restore(who).await,
            18 | 19 => self.change_type(who).await,
            24 => self.take_down(who, id).await,
            25 | 26 => self.lift_takedown(who, id).await,
            27..=29 => self.share(who, id).await,
            _ => self.change_tree(who).await,
        }
        self.compare(&if !(16..27).contains(&kind) {
            vec![id]
        } else {
            Vec::from_iter(self.rules.items.keys().copied())
        })
        .await;
    }

    /// Compares the tree, the list and the harvest whole, and the versions of some items.
    async fn compare(&mut self, items: &[i64]) {
        self.compare_links(items).await;
        // The two must see the same, so they take turns.
        let insider = self.pick([Who::Member, Who::Visitor]);
        let rules = &self.rules;
        for reader in [insider, Who::Guest] {
            let client = self.client(reader);
            let open = rules.indexes.keys().copied().filter(|id| rules.may_browse(reader, *id));
            assert_eq!(ids(&client.get("/api/v1/indexes").await.expect(200)), open.collect());
            let readable = rules.items.iter().filter(|(_, item)| rules.may_read(reader, item));
            let readable: BTreeSet<i64> = readable.map(|(id, _)| *id).collect();
            let listed = client.get("/api/v1/items?size=100").await.expect(200);
            assert_eq!(ids(&listed["hits"]), readable, "{reader:?}");
            for id in items.iter().filter(|id| readable.contains(id)) {
                self.compare_versions(reader, *id).await;
            }
        }
        let harvest = self.client(Who::Guest).get(RECORDS).await.text();
        let harvested = rules.items.values().filter(|item| rules.may_read(Who::Guest, item));
        let titles = BTreeSet::from_iter(harvested.map(|item| item.title.as_str()));
        assert_eq!(harvest.matches("<metadata>").count(), titles.len());
        for record in harvest.split("<metadata>").skip(1) {
            let text_of = |tag: &str| record.split_once(tag)?.1.split(['>', '<']).nth(1);
            let title = text_of("<dc:title").unwrap();
            assert!(titles.contains(title), "{record}");
            let is_taken_down =
                rules.items.values().any(|item| item.title == title && item.taken_down);
            assert!(!is_taken_down || !record.contains("<jpcoar:file"), "{record}");
            if let Some(doi) = text_of("<jpcoar:identifierRegistration") {
                let named = self.dois.entry(doi.to_lowercase()).or_insert_with(|| title.to_owned());
                assert_eq!(named, title, "{doi} names two works");
            }
        }
    }

    async fn compare_versions(&self, reader: Who, id: i64) {
        let (client, item) = (self.client(reader), &self.rules.items[&id]);
        for version in &item.versions {
            let address = format!("{id}.{}", version.number);
            let view = client.get(&format!("/api/v1/items/{address}")).await.expect(200);
            assert_eq!(values_in(&view.to_string()), self.rules.shown_values(version), "{address}");
            for (line, file) in version.files.iter().enumerate() {
                let path = format!("/record/{address}/files/{}", file.0.name);
                let answer = client.get(&path).await;
                let is_open = !item.taken_down && reader.is_in(item.audience(line, file));
                let expected = is_open.then_some(&file.0.bytes);
                let got = (answer.status == 200).then(|| answer.text());
                assert_eq!(got.as_ref(), expected, "{reader:?} at {address}: {item:#?}");
                if file.0.name.contains(".pdf") {
                    let thumbnail = client.get(&bunko_shared::paths::thumbnail_of(&path)).await;
                    assert_eq!(thumbnail.status, answer.status, "{reader:?} at {path}: {item:#?}");
                }
            }
        }
    }

    /// A search finds an item by its values just while the reader may read them.
    async fn compare_search(&self) {
        for (id, item) in &self.rules.items {
            let shown = self.rules.shown_values(item.latest());
            for value in item.latest().values.values() {
                // In this order, so that an answer kept from the visitor would reach the guest.
                for reader in [Who::Visitor, Who::Guest] {
                    let found = self.client(reader).get(&format!("/api/v1/search?q={value}")).await;
                    let is_open = self.rules.may_read(reader, item) && shown.contains(value);
                    assert_eq!(ids(&found.expect(200)["hits"]).contains(id), is_open, "{value}");
                }
            }
        }
    }

    async fn take_steps(&mut self, steps: usize) {
        for _ in 0..steps {
            self.step().await;
        }
        self.compare_search().await;
    }

    /// An old export that nobody has edited undoes nothing that has happened since.
    async fn import_unedited(&mut self, site: &TestApp, export: &[u8]) {
        let import = site.check_import(&[("export.zip", export)], json!({})).await;
        let counts = site.run_import(&import).await;
        let rows = site.import_rows(&import).await;
        assert!(counts["new"] == 0 && counts["changed"] == 0 && counts["unchanged"] != 0, "{rows}");
        self.compare(&Vec::from_iter(self.rules.items.keys().copied())).await;
        self.compare_search().await;
    }

    /// New works that are sure to get a DOI.
    async fn grant_new(&mut self) {
        self.open_first_index().await;
        for _ in 0..2 {
            let id = self.deposit_in([1].into()).await;
            let suffix = self.unique("s");
            assert!(self.grant(id, &suffix).await);
            self.compare(&[id]).await;
        }
    }

    /// Takes further steps if chance has left out a kind of request so far.
    async fn go_on_until_every_kind_was_accepted(&mut self) {
        let kinds = [
            "add index",
            "close index",
            "move index",
            "delete index",
            "change type",
            "edit",
            "submit",
            "switch",
            "refile",
            "delete version",
            "delete",
            "restore",
            "grant",
            "take down",
            "lift",
            "share",
        ];
        for _ in 0..2 * STEPS {
            if kinds.iter().all(|kind| self.accepted.contains(kind)) {
                break;
            }
            self.step().await;
        }
        let missed = Vec::from_iter(kinds.into_iter().filter(|kind| !self.accepted.contains(kind)));
        assert!(missed.is_empty(), "the run never got through: {missed:?}");
    }
}

#[actix_web::test]
async fn readers_see_what_was_opened_with_no_approval_and_typed_dois() {
    let site = TestApp::start_with(|config| {
        (config.rate_limit, config.doi_suffix_method) = (false, SuffixMethod::Free);
        config.trusted_proxies = vec![PROXY.to_owned()];
    });
    let site = site.await;
    let mut run = Run::on(&site, seed(1), false).await;
    run.take_steps(STEPS * 3 / 4).await;
    let export = site.admin.get("/api/v1/export?format=weko&index=1").await.body;
    run.take_steps(STEPS / 4).await;
    run.import_unedited(&site, &export).await;
    run.grant_new().await;
    run.go_on_until_every_kind_was_accepted().await;
}

#[actix_web::test]
async fn readers_see_what_was_opened_and_no_doi_names_two_works_across_a_restore() {
    let site = TestApp::start_with(|config| {
        (config.rate_limit, config.trusted_proxies) = (false, vec![PROXY.to_owned()]);
    })
    .await;
    let mut run = Run::on(&site, seed(2), true).await;
    run.take_steps(STEPS / 2).await;

    let backup = site.data.path().join("backup.zip");
    bunko::program::backups::backup::write(&site.app, &backup).await.unwrap();
    let as_backed_up = run.rules.clone();
    run.grant_new().await;
    run.take_steps(STEPS / 8).await;

    let mut restored = Bunko::new().await;
    restored.env.push(("BUNKO_RATE_LIMIT", "off".to_owned()));
    restored.env.push(("BUNKO_DOI_RESOLVER_URL", site.app.config.doi_resolver_url.clone()));
    restored.env.push(("BUNKO_TRUSTED_PROXIES", PROXY.to_owned()));
    restored.run(&["restore", backup.to_str().unwrap()], 0);
    let server = restored.serve();
    run.clients.iter_mut().for_each(|client| client.url.clone_from(&server.guest.url));
    run.rules = as_backed_up;
    run.grant_new().await;
    run.take_steps(STEPS / 2).await;
    run.go_on_until_every_kind_was_accepted().await;
}

/// `BUNKO_TEST_SEED` tries other runs.
fn seed(usual: u64) -> u64 {
    std::env::var("BUNKO_TEST_SEED").map_or(usual, |seed| seed.parse().unwrap())
}
