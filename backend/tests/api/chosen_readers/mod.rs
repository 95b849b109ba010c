//! Campus addresses, share links and requests open what was chosen, and nothing else.

mod campus;
mod links;
mod requests;

use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use crate::backups::back_up;
use crate::support::activities::advance;
use crate::support::command::Bunko;
use crate::support::{Client, TestApp, fixtures};

const ITEM: &str = "/api/v1/items/1";
const FILE: &str = "/record/1/files/a.txt";
const LINKS: &str = "/api/v1/items/1/share-links";
const TEXT: &str = "0123456789";

/// The tests' own address is a named proxy, so that they can speak for any reader.
async fn behind_a_proxy() -> TestApp {
    TestApp::start_with(|config| config.trusted_proxies = vec!["127.0.0.1".into()]).await
}

fn at(client: &Client, address: &str) -> Client {
    client.with_header("x-forwarded-for", address)
}

fn browser(client: &Client) -> Client {
    client.with_header("accept", "text/html").with_header("accept-language", "en")
}

/// A paper with `a.txt`, which has these settings, and `b.txt`, which is open.
async fn paper(uploader: &Client, settings: Value) -> Value {
    let mut file = uploader.upload("a.txt", TEXT.as_bytes()).await;
    file.as_object_mut().unwrap().extend(settings.as_object().unwrap().clone());
    let mut paper = fixtures::paper("琵琶湖");
    paper["files"] = json!([file, uploader.upload("b.txt", b"other").await]);
    paper
}

/// Makes that paper item 1, by the standard flow.
async fn deposit(site: &TestApp, owner: &Client, settings: Value) {
    let activity = crate::deposit::drafted(owner, paper(owner, settings).await).await;
    advance(owner, &activity, 2).await;
    advance(&site.admin, &activity, 1).await;
}

async fn take_down(site: &TestApp) {
    let notice = json!({"notice": {"en": "Rights"}});
    site.admin.put(&format!("{ITEM}/takedown"), notice).await.expect(200);
}

fn path_of(site: &TestApp, url: &Value) -> String {
    url.as_str().unwrap().strip_prefix(&site.guest.url).unwrap().to_owned()
}

/// A copy made from the site's first backup, and the access that the restore took away again.
async fn restore(site: &TestApp) -> (Bunko, Value) {
    bunko::program::backups::closures::note(&site.app).await;
    let place = site.admin.get("/api/v1/backup-status").await.expect(200)["place"].take();
    let copy = Bunko::new().await;
    let restored = copy.run(&["restore", &format!("{}/1.json", place.as_str().unwrap())], 0);
    (copy, restored["closed_again"]["access"].clone())
}
