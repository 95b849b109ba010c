//! A move from an address to a receipt, the copy until the switch, and undoing the move.

use std::time::Duration;

use bunko::exchange::moving_in::job::HANDLER;
use bunko::reading::usage;
use bunko::site::jobs;
use bunko_shared::accounts::Role;
use bunko_shared::moving_in::{MADE_HERE, MoveReceipt};
use serde_json::{Value, json};

use crate::support::command::Bunko;
use crate::support::imports::unzip;
use crate::support::old_site::{OldSite, TOKEN};
use crate::support::{Client, TestApp, until};

pub const MOVES: &str = "/api/v1/moves";

impl TestApp {
    pub async fn after_the_job(&self, started: Value) -> Value {
        jobs::run_due(&self.app, &[HANDLER]).await.unwrap();
        self.admin.get(&format!("{MOVES}/{}", started["id"])).await.expect(200)
    }

    pub async fn move_in(&self, old: &OldSite, mut request: Value) -> Value {
        (request["from"], request["pause"]) = (json!(old.url), json!(0));
        self.after_the_job(self.admin.post(MOVES, request).await.expect(202)).await
    }

    pub async fn undo_move(&self, moved: &Value) -> Value {
        let path = format!("/api/v1/batches/{}/undo", moved["batch"]);
        let preview = self.admin.post(&path, json!({"preview": true})).await.expect(200);
        self.admin.post(&path, json!({"previewed": preview["token"]})).await.expect(200)
    }
}

/// The subjects under each cause of one of the receipt's lists.
pub async fn listed(admin: &Client, moved: &Value, list: &str) -> Value {
    let mut all = json!({});
    for cause in moved["receipt"][list].as_array().unwrap_or_else(|| panic!("{moved:#}")) {
        assert!(cause["remedy"]["ja"] != "" && cause["remedy"]["en"] != "", "{cause}");
        let code = cause["code"].as_str().unwrap();
        let path = format!("{MOVES}/{}/findings?cause={code}&size=100", moved["id"]);
        let page = admin.get(&path).await.expect(200);
        all[code] =
            page["hits"].as_array().unwrap().iter().map(|hit| hit["subject"].clone()).collect();
    }
    all
}

pub async fn assert_proved(admin: &Client, moved: &Value, items: u64) {
    let (receipt, warnings) = (&moved["receipt"], listed(admin, moved, "warnings").await);
    assert_eq!(listed(admin, moved, "differences").await, json!({}), "{warnings:#}\n{moved:#}");
    assert_eq!(receipt["now"], receipt["before"], "{moved:#}");
    assert_eq!(receipt["now"]["items"], items);
    assert!(receipt["asked"].as_u64() >= Some(2 * items), "{receipt}");
}

pub async fn is_copy(admin: &Client) -> bool {
    admin.get("/api/v1/dashboard").await.expect(200)["is_copy"] == true
}

#[actix_web::test]
async fn a_move_is_proved_and_run_again_and_ends_with_the_switch() {
    // Far fewer than the proof asks for.
    let site = TestApp::start_with(|config| config.requests_per_minute = 10).await;
    let old = OldSite::start(json!({}));
    let moved = site.move_in(&old, json!({"token": TOKEN})).await;
    assert_proved(&site.admin, &moved, 10).await;
    let now = &moved["receipt"]["now"];
    assert_eq!((&now["dois"], &now["harvested"]), (&json!(1), &json!(9)));
    assert!(is_copy(&site.admin).await);
    usage::save(&site.app).await.unwrap();
    let counted: i64 =
        site.app.db.read().value("SELECT COUNT(*) FROM usage_counts", []).await.unwrap();
    assert_eq!(counted, 0, "the proof is no reader");

    let log = site.admin.get("/api/v1/audit-log?size=1000").await.text();
    assert!(
        log.contains("move.start") && !log.contains(TOKEN) && !moved.to_string().contains(TOKEN)
    );
    assert!(!site.data.path().join("moving-in/1.token").exists());
    let book = site.admin.get(&format!("{MOVES}/1/receipt?lang=en")).await;
    let sheets = unzip(&book.body)
        .into_iter()
        .map(|(_, bytes)| String::from_utf8_lossy(&bytes).into_owned());
    assert!(sheets.collect::<String>().contains("Records that IRDB harvests"));

    // The proof looks at the site as it is, not at what the import said.
    site.admin.patch("/api/v1/items/2000011", json!({"public": false})).await.expect(200);
    site.admin.patch("/api/v1/items/4", json!({"public": true})).await.expect(200);
    let again = site.admin.post(&format!("{MOVES}/1/proof"), json!({})).await.expect(202);
    old.set(json!({})).await;
    let again = site.after_the_job(again).await;
    assert_eq!(old.set(json!({"edited": [2000012], "items": 13})).await, [] as [Value; 0]);
    let differences = listed(&site.admin, &again, "differences").await;
    for (cause, subject) in [
        ("proof.closed", "/records/2000011"),
        ("proof.closed", "/record/2000011/files/paper11.pdf"),
        ("proof.opened", "/records/4"),
        ("proof.not_harvested", "oai:old.example.ac.jp:02000011"),
        ("proof.newly_harvested", "oai:old.example.ac.jp:00000004"),
    ] {
        let subjects = differences[cause].as_array();
        assert!(
            subjects.is_some_and(|all| all.contains(&json!(subject))),
            "{subject}: {differences:#}"
        );
    }
    site.admin.patch("/api/v1/items/2000011", json!({"public": true})).await.expect(200);
    site.admin.patch("/api/v1/items/4", json!({"public": false})).await.expect(200);

    let spellings = ["", "/oai", "/records/2", "/index.html", "/c/letters/about?page=2"]
        .map(|path| format!("{}{path}", old.url));
    for from in &spellings {
        site.admin.post(MOVES, json!({"from": from})).await.problem(422, "site_token_needed");
    }
    let last = site.move_in(&old, json!({"token": TOKEN})).await;
    assert_proved(&site.admin, &last, 11).await;
    let counts = &last["receipt"]["counts"];
    assert_eq!((&counts["new"], &counts["changed"]), (&json!(1), &json!(1)), "{last:#}");
    assert_eq!(
        (&last["id"], &last["batch"], &last["runs"]),
        (&moved["id"], &moved["batch"], &json!(2))
    );

    let tick = json!({"is_done": true});
    site.admin.put(&format!("{MOVES}/1/checklist/go_live"), tick.clone()).await.expect(404);
    site.admin.post("/api/v1/site/go-live", json!({})).await.expect(200);
    let live = site.admin.put(&format!("{MOVES}/1/checklist/users"), tick).await.expect(200);
    let done = live["checklist"].as_array().unwrap().iter().filter(|step| step["is_done"] == true);
    let done = Vec::from_iter(done.map(|step| step["name"].as_str().unwrap()));
    assert!(done.ends_with(&["users", "go_live"]), "{done:?}");
    for from in spellings.into_iter().chain([old.url.replace("http:", "https:")]) {
        let request = json!({"from": from, "token": TOKEN});
        site.admin.post(MOVES, request).await.problem(409, "move_switched");
    }
    // A live site keeps the promise of a DOI.
    site.undo_move(&moved).await;
    assert_eq!(
        site.admin.get("/api/v1/items/1").await.expect(200)["doi"]["doi"],
        "10.15017/0000000001"
    );
}

#[actix_web::test]
async fn undoing_a_move_on_a_copy_takes_out_its_dois_and_frees_its_ids() {
    let (site, old) = (TestApp::start().await, OldSite::start(json!({"items": 4})));
    site.move_in(&old, json!({})).await;
    old.set(json!({"items": 6, "edited": [3]})).await;
    let moved = site.move_in(&old, json!({})).await;
    assert_proved(&site.admin, &moved, 4).await;
    // Long after other batches can be undone.
    site.clock.set(site.clock.now() + chrono::TimeDelta::days(200));
    let batch = site.admin.get(&format!("/api/v1/batches/{}", moved["batch"])).await.expect(200);
    let undone = site.undo_move(&moved).await;
    assert_eq!(batch["changed"], undone["undone"], "{undone:#}");
    assert_eq!(undone["clashes"], json!([]));
    for gone in ["/records/1", "/records/2.1", "/record/2/files/paper2.pdf", "/page/policy"] {
        assert_eq!(site.guest.get(gone).await.status, 404, "{gone}");
    }
    let harvest = site.guest.get("/oai?verb=ListIdentifiers&metadataPrefix=oai_dc").await.text();
    assert!(harvest.contains("noRecordsMatch"), "{harvest}");
    let pids: i64 = site.app.db.read().value("SELECT COUNT(*) FROM pids", []).await.unwrap();
    assert_eq!(pids, 0);
    assert_eq!(site.guest.get("/api/v1/indexes").await.expect(200).as_array().unwrap().len(), 1);
    let redo = format!("/api/v1/batches/{}/undo", undone["batch"]);
    site.admin.post(&redo, json!({})).await.problem(409, "move_undone");
    site.admin.post(&format!("{MOVES}/1/proof"), json!({})).await.problem(409, "move_not_imported");

    let again = site.move_in(&old, json!({})).await;
    assert_proved(&site.admin, &again, 4).await;
    assert_eq!(again["receipt"]["counts"]["new"], 4);
    assert_eq!(site.undo_move(&again).await["clashes"], json!([]));

    // Another site's works can have the same ids.
    let other =
        OldSite::start(json!({"kind": "oai", "items": 2, "formats": ["oai_dc", "jpcoar_2.0"]}));
    let moved = site.move_in(&other, json!({})).await;
    assert_proved(&site.admin, &moved, 2).await;
    assert_eq!(site.guest.get("/records/2").await.status, 200);
    let faults = bunko::program::operations::verify::verify(&site.app).await.unwrap().faults;
    assert_eq!(faults, []);
}

#[actix_web::test]
async fn a_move_that_fails_names_the_cause_and_goes_on_afterwards() {
    let (site, old) = (TestApp::start().await, OldSite::start(json!({"items": 3})));
    let librarian = site.user("librarian", Role::RepositoryAdministrator).await;
    librarian.post(MOVES, json!({"from": old.url})).await.expect(403);
    for (request, pointer) in [
        (json!({"from": "repo.example.ac.jp"}), "/from"),
        (json!({"from": old.url.replace("//", "//name:secret@")}), "/from"),
        (json!({"from": old.url, "token": "two\nlines"}), "/token"),
        (json!({"from": old.url, "pause": -1}), "/pause"),
        (json!({"from": old.url, "files": [{"name": "../a.tsv", "sha256": "0"}]}), "/files"),
    ] {
        assert_eq!(
            site.admin.post(MOVES, request).await.expect(422)["errors"][0]["pointer"],
            pointer
        );
    }
    assert!(!is_copy(&site.admin).await);

    let failed = site.move_in(&old, json!({"token": "mistyped"})).await;
    assert_eq!(failed["failure"]["code"], "wrong_site_token", "{failed:#}");
    assert_eq!((&failed["is_running"], &failed["has_token"]), (&json!(false), &json!(false)));

    // Slow enough that only a stop ends it.
    let slow = json!({"from": old.url, "pause": 60});
    site.admin.post(MOVES, slow.clone()).await.expect(202);
    site.admin.post(MOVES, slow).await.problem(409, "move_under_way");
    let stopping = async {
        until(async || !old.set(json!({})).await.is_empty()).await;
        site.admin.post(&format!("{MOVES}/1/stop"), json!({})).await.expect(200)
    };
    old.set(json!({})).await;
    let (stopped, _) = tokio::join!(site.after_the_job(failed), stopping);
    assert_eq!((&stopped["is_running"], &stopped["failure"]), (&json!(false), &Value::Null));

    old.set(json!({"sign_in_for": ["summary.pdf"]})).await;
    let redirects = site.admin.upload("old.csv", b"old_url,new_url\n/old/page,/records/1\n").await;
    let files = json!([{"name": "old.csv", "sha256": redirects["sha256"]}]);
    let moved = site.move_in(&old, json!({"files": files})).await;
    assert_eq!(site.guest.get("/old/page").await.header("location"), "/records/1");
    let (before, now) = (&moved["receipt"]["before"], &moved["receipt"]["now"]);
    assert_eq!((&before["files"], &now["files"]), (&json!(3), &json!(2)), "{moved:#}");
    let differences = listed(&site.admin, &moved, "differences").await;
    assert_eq!(differences["proof.not_found"][0], "/record/3/files/summary.pdf", "{differences:#}");
    let warnings = listed(&site.admin, &moved, "warnings").await;
    assert!(warnings["pull.file.closed"].to_string().contains("summary.pdf"), "{warnings:#}");
    let lines = site.admin.get(&format!("{MOVES}/1/findings?cause=pull.file.closed")).await;
    assert!(
        lines.text().contains("ファイルではなく、ログイン画面が届きました"),
        "{}",
        lines.text()
    );

    old.set(json!({"sign_in_for": []})).await;
    assert_proved(&site.admin, &site.move_in(&old, json!({"token": TOKEN})).await, 3).await;
}

#[actix_web::test]
async fn a_page_or_a_version_that_did_not_come_spoils_the_verdict() {
    let broken = ["page_setting/5/", r"/records/2\.1/"];
    let (site, old) =
        (TestApp::start().await, OldSite::start(json!({"items": 2, "broken": broken})));
    let moved = site.move_in(&old, json!({})).await;
    let lost = json!({"proof.not_found": ["/page/policy", "/records/2.1"]});
    assert_eq!(listed(&site.admin, &moved, "differences").await, lost);
    let warnings = moved["receipt"]["warnings"].as_array().unwrap();
    for code in ["pull.page.failed", "pull.version.failed"] {
        assert!(warnings.iter().any(|it| it["code"] == code && it["is_serious"] == true), "{code}");
    }
}

#[actix_web::test]
async fn a_dspace_is_proved_without_unregistered_handles_and_not_without_a_file() {
    let settings =
        json!({"kind": "dspace", "items": 2, "prefix": "123456789", "broken": ["paper2"]});
    let (site, old) = (TestApp::start().await, OldSite::start(settings));
    let moved = site.move_in(&old, json!({})).await;
    let (before, now) = (&moved["receipt"]["before"], &moved["receipt"]["now"]);
    assert_eq!((&before["files"], &now["files"]), (&json!(2), &json!(1)), "{moved:#}");
    let differences = listed(&site.admin, &moved, "differences").await;
    let lost = "/dspace/bitstream/123456789/102/1/paper2.pdf";
    assert_eq!(differences["proof.not_found"][0], lost, "{differences:#}");

    old.set(json!({"broken": []})).await;
    assert_proved(&site.admin, &site.move_in(&old, json!({})).await, 2).await;
}

pub async fn lines(admin: &Client, cause: &str) -> Value {
    admin.get(&format!("{MOVES}/1/findings?cause={cause}")).await.expect(200)["hits"].take()
}

pub fn receipt_of(moved: &Value) -> MoveReceipt {
    serde_json::from_value(moved["receipt"].clone()).unwrap()
}

#[actix_web::test]
async fn after_the_switch_the_receipt_asks_for_no_pull_and_no_answer() {
    let settings = json!({"kind": "dspace", "items": 2, "broken": ["paper2"]});
    let (site, old) = (TestApp::start().await, OldSite::start(settings));
    let moved = site.move_in(&old, json!({"answers": {"campus-files": "closed"}})).await;
    let advice = |moved: &Value| {
        let receipt = receipt_of(moved);
        let causes = receipt.differences.iter().chain(&receipt.warnings);
        let remedies: String = causes.map(|cause| cause.remedy.en.as_str()).collect();
        let all = format!("{} {remedies} {}", receipt.verdict().en, moved["checklist"]);
        ["before you switch", "answer the question", "pull again"]
            .map(|words| all.to_lowercase().contains(words))
    };
    assert_eq!(advice(&moved), [true; 3], "{moved:#}");
    site.admin.post("/api/v1/site/go-live", json!({})).await.expect(200);
    let live = site.admin.get(&format!("{MOVES}/1")).await.expect(200);
    assert_eq!(advice(&live), [false; 3], "{live:#}");
}

#[actix_web::test]
async fn indexes_that_came_without_a_rest_api_are_not_called_missing() {
    let settings = json!({"kind": "dspace", "items": 2, "gone": ["/server/api", "/rest/"]});
    let (site, old) = (TestApp::start().await, OldSite::start(settings));
    let warnings = listed(&site.admin, &site.move_in(&old, json!({})).await, "warnings").await;
    assert!(warnings["pull.index.in_part"].is_array(), "{warnings:#}");
    assert!(warnings["pull.index.absent"].is_null(), "{warnings:#}");
}

#[actix_web::test]
async fn a_site_in_service_stays_live_through_a_move() {
    let (site, old) =
        (TestApp::start().await, OldSite::start(json!({"kind": "dspace", "items": 4})));
    site.admin
        .put("/api/v1/site/address", json!({"url": "https://repo.example.ac.jp"}))
        .await
        .expect(200);
    site.paper("先にあった論文").await;
    let moved = site.move_in(&old, json!({})).await;
    assert!(!is_copy(&site.admin).await);
    assert_eq!(lines(&site.admin, MADE_HERE).await, json!([]));
    // It has no switch before which to ask, so what may have been campus-only waits for the answer.
    let (before, now) = (&moved["receipt"]["before"], &moved["receipt"]["now"]);
    assert_eq!((&before["files"], &now["files"]), (&json!(3), &json!(0)), "{moved:#}");
    let answer = json!({"campus-files": "open"});
    let answered = site.admin.post(&format!("{MOVES}/1/answers"), answer).await.expect(202);
    assert_proved(&site.admin, &site.after_the_job(answered).await, 3).await;
}

#[actix_web::test]
async fn a_move_by_command_gets_the_same_receipt() {
    let (bunko, old) = (Bunko::new().await, OldSite::start(json!({"items": 3})));
    bunko.run(&["pull", &old.url, "pulled", "--pause", "0"], 0);
    assert_eq!(bunko.run(&["import", "pulled", "--migrate", "--dry-run"], 0)["move"], Value::Null);
    let printed = bunko.run(&["import", "pulled", "--migrate"], 0);
    assert_eq!(printed["created"], json!([1, 2, 3]));
    let server = bunko.serve();
    let admin = bunko.admin(&server);
    assert_eq!(admin.get(MOVES).await.expect(200), json!([printed["move"]]));
    assert_proved(&admin, &printed["move"], 3).await;
    assert!(is_copy(&admin).await);

    admin.post("/api/v1/site/go-live", json!({})).await.expect(200);
    drop(server);
    let refusal = bunko.run(&["import", "pulled", "--migrate"], 1).to_string();
    assert!(refusal.contains("The switch has been made"), "{refusal}");
}

#[actix_web::test]
async fn a_move_goes_on_after_a_crash_and_not_on_a_restored_copy() {
    let (bunko, old) = (Bunko::new().await, OldSite::start(json!({"items": 4})));
    let server = bunko.serve();
    let request = json!({"from": old.url, "token": TOKEN, "pause": 60});
    bunko.admin(&server).post(MOVES, request).await.expect(202);
    until(async || !old.set(json!({})).await.is_empty()).await;
    drop(server);
    bunko.run(&["backup", "site.zip"], 0);

    // Its lease is over, and it need not wait between requests any more.
    let hurried = async |bunko: &Bunko| {
        let mut config =
            bunko::platform::config::Config::load(&bunko.folder.path().join("data")).unwrap();
        config.database_url = bunko.env.first().map(|(_, url)| url.clone());
        let app = bunko::app::open(config, Default::default()).await.unwrap();
        let tx = app.db.write().await.unwrap();
        tx.run("UPDATE jobs SET leased_until = 0", []).await.unwrap();
        tx.run(
            "UPDATE site_moves SET state = REPLACE(state, '\"pause\":60.0', '\"pause\":0.0')",
            [],
        )
        .await
        .unwrap();
        tx.commit().await.unwrap();
        app.db.close().await;
        let server = bunko.serve();
        let admin = bunko.admin(&server);
        loop {
            let moved = admin.get(&format!("{MOVES}/1")).await.expect(200);
            if moved["is_running"] == false {
                return (server, admin, moved);
            }
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    };
    let copy = Bunko::new().await;
    copy.run(&["restore", bunko.folder.path().join("site.zip").to_str().unwrap()], 0);
    old.set(json!({})).await;
    assert_eq!(hurried(&copy).await.2["failure"]["code"], "move_not_started_here");
    assert_eq!(old.set(json!({})).await, [] as [Value; 0]);

    let (_server, admin, moved) = hurried(&bunko).await;
    assert_proved(&admin, &moved, 3).await;
    assert_eq!(
        admin.get("/api/v1/items/4").await.expect(200)["public"],
        false,
        "the token was kept"
    );
}
