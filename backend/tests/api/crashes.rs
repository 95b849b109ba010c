//! The server killed at arbitrary moments, with writes of several kinds under way.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use futures_util::future::join_all;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use reqwest::Method;
use sea_orm::{ConnectionTrait, Database};
use serde_json::{Value, json};

use crate::support::command::Bunko;
use crate::support::imports::counts;
use crate::support::{Client, fixtures, until};
use crate::sword::package;

const KILLS: usize = 100;
const WRITERS: usize = 3;
const ROWS: u64 = 60;
const PACKAGES: usize = 8;

/// An address to read, a pointer into its answer, and what the server said would be there.
type Promise = (String, &'static str, Value);

/// None if the server is gone.
async fn send(admin: &Client, method: Method, path: &str, body: Value) -> Option<Value> {
    let answer = admin
        .try_send(method, &format!("/api/v1{path}"), |request| request.json(&body))
        .await
        .ok()?;
    assert!(answer.status < 300, "{}", answer.text());
    Some(answer.expect(answer.status))
}

/// Writes until the server is gone, noting each thing that it acknowledged.
async fn keep_writing(admin: &Client, promises: &RefCell<Vec<Promise>>) -> Option<()> {
    let send =
        async |method: Method, path: &str, body: Value| send(admin, method, path, body).await;
    let promise = |path: String, pointer, value: &Value| {
        promises.borrow_mut().push((format!("/api/v1{path}"), pointer, value.clone()))
    };
    loop {
        let index = send(Method::POST, "/indexes", json!({"public": true})).await?["id"].clone();
        promise(format!("/indexes/{index}"), "/id", &index);
        let sha256 =
            send(Method::POST, "/uploads", json!(["the file of", index])).await?["sha256"].clone();
        let mut paper = fixtures::paper("題");
        (paper["indexes"], paper["files"]) =
            (json!([index]), json!([{"name": "a.json", "sha256": sha256}]));
        let item = send(Method::POST, "/items", paper).await?["id"].clone();
        promise(format!("/items/{item}"), "/files/0/file/sha256", &sha256);
        let doi =
            send(Method::POST, &format!("/items/{item}/doi"), json!({"agency": "JaLC"})).await?;
        promise(format!("/items/{item}"), "/doi", &doi);
        send(Method::PATCH, &format!("/indexes/{index}"), json!({"parent": 1})).await?;
        promise(format!("/indexes/{index}"), "/parent", &json!(1));
    }
}

#[derive(Default)]
struct Imports {
    /// The address of each whose run was acknowledged.
    runs: Vec<String>,
    /// The last one, as it was last seen.
    latest: Value,
}

/// Until the server is gone, takes imports through their check and their run.
async fn keep_importing(admin: &Client, imports: &RefCell<Imports>) -> Option<()> {
    loop {
        let latest = send(admin, Method::GET, "/imports", Value::Null).await?[0].clone();
        imports.borrow_mut().latest = latest.clone();
        match latest["stage"].as_str() {
            Some("checked") => {
                send(admin, Method::POST, &format!("/imports/{}/run", latest["id"]), json!({}))
                    .await?;
                imports.borrow_mut().runs.push(format!("/api/v1/imports/{}", latest["id"]));
            }
            Some("checking" | "running") => tokio::time::sleep(Duration::from_millis(20)).await,
            _ => {
                let rows: String =
                    (0..ROWS).map(|row| format!("取込 {} {row},book\n", latest["id"])).collect();
                let sheet = admin.try_send(Method::POST, "/api/v1/uploads", |request| {
                    request.body(format!("Title,Resource type\n{rows}"))
                });
                let file =
                    json!({"name": "a.csv", "sha256": sheet.await.ok()?.expect(201)["sha256"]});
                send(
                    admin,
                    Method::POST,
                    "/imports",
                    json!({"files": [file], "options": {"index": "Imported"}}),
                )
                .await?;
            }
        }
    }
}

/// Spares the test the wait for the leases of the jobs that were killed.
pub async fn end_leases(bunko: &Bunko) {
    let sqlite = format!("sqlite://{}/data/bunko.sqlite", bunko.folder.path().display());
    let database =
        Database::connect(bunko.env.first().map_or(&sqlite, |(_, url)| url)).await.unwrap();
    database
        .execute_unprepared("UPDATE jobs SET leased_until = 0 WHERE leased_until > 0")
        .await
        .unwrap();
    database.close().await.unwrap();
}

#[actix_web::test]
async fn whatever_was_acknowledged_survives_being_killed() {
    let bunko = Bunko::new().await;
    bunko.run(&["demo", "--items", "0"], 0);
    let authorization = format!(
        "Bearer {}",
        bunko.run(&["token", "create", "admin"], 0)["token"].as_str().unwrap()
    );
    let (mut rng, promises) = (StdRng::seed_from_u64(10), RefCell::new(Vec::new()));
    let (imports, mut kills_in_a_run) = (RefCell::new(Imports::default()), 0);
    for kill in 0..KILLS {
        let server = bunko.serve();
        let admin = server.guest.with_header("authorization", &authorization);
        let enough = promises.borrow().len() + rng.random_range(1..10);
        // An import is slower than a deposit, so some of the kills wait for it to move on.
        let progress = || {
            let latest = &imports.borrow().latest;
            (
                latest["stage"].clone(),
                (latest["stage"] == "running").then(|| latest["done"].clone()),
            )
        };
        let earlier = progress();
        let killing = async {
            while promises.borrow().len() < enough || (kill % 4 == 0 && progress() == earlier) {
                tokio::time::sleep(Duration::from_millis(3)).await;
            }
            drop(server);
        };
        tokio::join!(
            killing,
            keep_importing(&admin, &imports),
            join_all((0..WRITERS).map(|_| keep_writing(&admin, &promises)))
        );
        kills_in_a_run += usize::from(imports.borrow().latest["stage"] == "running");
        end_leases(&bunko).await;
    }
    let server = bunko.serve();
    let admin = bunko.admin(&server);
    for (path, pointer, value) in promises.take() {
        assert_eq!(admin.get(&path).await.expect(200).pointer(pointer), Some(&value), "{path}");
    }
    assert!(kills_in_a_run > 0);
    for run in imports.take().runs {
        until(async || admin.get(&run).await.expect(200)["stage"] == "done").await;
        assert_eq!(admin.get(&run).await.expect(200)["counts"], counts(ROWS, 0, 0, 0), "{run}");
    }
    assert_eq!(bunko.run(&["verify"], 0)["faults"], json!([]));
}

/// Its items go into a new index, which is given too.
async fn new_package(admin: &Client) -> (Value, Vec<u8>) {
    let index = send(admin, Method::POST, "/indexes", json!({"public": true})).await.unwrap();
    let (index, ids) = (index["id"].clone(), (0..ROWS).map(|row| format!("#{row}")));
    let parts = Vec::from_iter(ids.clone().map(|id| json!({"@id": id})));
    let item =
        |id| json!({"@id": id, "name": format!("{index} {id}"), "hasPart": {"@id": "files/a.txt"}});
    let items = Vec::from_iter(ids.map(item));
    let root = json!({"wk:isSplited": true, "wk:index": index.to_string(), "hasPart": parts});
    (index, package(root, &items))
}

/// Whether the server lived to acknowledge it.
async fn deposit(admin: &Client, package: &[u8]) -> bool {
    let path = "/sword/service-document";
    let answer = admin.try_send(Method::POST, path, |request| request.body(package.to_vec())).await;
    answer.map(|answer| answer.expect(201)).is_ok()
}

async fn items_in(admin: &Client, index: &Value) -> u64 {
    admin.get(&format!("/api/v1/indexes/{index}/items")).await.expect(200)["total"]
        .as_u64()
        .unwrap()
}

async fn batches(admin: &Client) -> Vec<Value> {
    admin.get("/api/v1/batches?size=100").await.expect(200)["hits"].as_array().unwrap().clone()
}

#[actix_web::test]
async fn a_kill_leaves_no_half_of_a_package_or_of_an_undo() {
    let bunko = Bunko::new().await;
    bunko.run(&["demo", "--items", "0"], 0);
    let token = bunko.run(&["token", "create", "admin"], 0)["token"].take();
    let start = async || {
        end_leases(&bunko).await;
        let server = bunko.serve();
        let bearer = format!("Bearer {}", token.as_str().unwrap());
        (server.guest.with_header("authorization", &bearer), server)
    };
    let (mut admin, mut server) = start().await;
    // The kills are spread over the time that a deposit takes on this machine.
    let (began, (_, first)) = (Instant::now(), new_package(&admin).await);
    assert!(deposit(&admin, &first).await);
    let usual = began.elapsed();

    let (mut undos, mut cut_deposits, mut cut_undos) = (Vec::new(), 0, 0);
    for round in 0..PACKAGES {
        let (index, package) = new_package(&admin).await;
        let killing = async {
            tokio::time::sleep(usual.mul_f64(1.2 * (round + 1) as f64 / PACKAGES as f64)).await;
            drop(server);
        };
        let (is_acknowledged, ()) = tokio::join!(deposit(&admin, &package), killing);
        cut_deposits += usize::from(!is_acknowledged);
        (admin, server) = start().await;
        let count = items_in(&admin, &index).await;
        assert!(count == ROWS || (count == 0 && !is_acknowledged), "{count} in round {round}");
        // Its sender cannot know which, and sends it again.
        assert!(deposit(&admin, &package).await);
        assert_eq!(items_in(&admin, &index).await, ROWS);

        let batch = batches(&admin).await[0]["id"].take();
        let killing = async {
            // Some undos are killed as they are sent, and the others once they have begun.
            while round % 4 != 0 && batches(&admin).await[0]["undoes"] != batch {
                tokio::time::sleep(Duration::from_millis(3)).await;
            }
            drop(server);
        };
        let path = format!("/batches/{batch}/undo");
        let (report, ()) = tokio::join!(send(&admin, Method::POST, &path, json!({})), killing);
        cut_undos += usize::from(round % 4 != 0 && report.is_none());
        undos.push((index, batch, round % 4 != 0));
        (admin, server) = start().await;
    }
    assert!(cut_deposits > 0 && cut_undos > 0, "{cut_deposits} and {cut_undos} were cut short");
    until(async || batches(&admin).await.iter().all(|batch| batch["is_running"] == false)).await;
    for (index, batch, had_begun) in undos {
        let batch = admin.get(&format!("/api/v1/batches/{batch}")).await.expect(200);
        let is_undone = !batch["undone_by"].is_null();
        assert!(is_undone || !had_begun, "{batch}");
        assert_eq!(items_in(&admin, &index).await, if is_undone { 0 } else { ROWS }, "{batch}");
    }
    assert_eq!(bunko.run(&["verify"], 0)["faults"], json!([]));
}
