//! A move from an address to a receipt, the copy until the switch, and undoing the move.

use std::time::Duration;

use bunko::exchange::moving_in::job::HANDLER;
use bunko::reading::{fulltext, usage};
use bunko::records::items;
use bunko::site::jobs;
use bunko_shared::accounts::Role;
use bunko_shared::moving_in::{MADE_HERE, MoveReceipt};
use bunko_shared::{IndexId, ItemId};
use serde_json::{Value, json};

use crate::deposit::{decide, drafted};
use crate::support::activities::{advance, each, set_flow};
use crate::support::command::Bunko;
use crate::support::imports::unzip;
use crate::support::old_site::{OldSite, TOKEN};
use crate::support::{Client, TestApp, fixtures, until};

const MOVES: &str = "/api/v1/moves";

impl TestApp {
    async fn after_the_job(&self, started: Value) -> Value {
        jobs::run_due(&self.app, &[HANDLER]).await.unwrap();
        self.admin.get(&format!("{MOVES}/{}", started["id"])).await.expect(200)
    }

    async fn move_in(&self, old: &OldSite, mut request: Value) -> Value {
        (request["from"], request["pause"]) = (json!(old.url), json!(0));
        self.after_the_job(self.admin.post(MOVES, request).await.expect(202)).await
    }

    async fn undo_move(&self, moved: &Value) -> Value {
        let path = format!("/api/v1/batches/{}/undo", moved["batch"]);
        let preview = self.admin.post(&path, json!({"preview": true})).await.expect(200);
        self.admin.post(&path, json!({"previewed": preview["token"]})).await.expect(200)
    }
}

/// The subjects under each cause of one of the receipt's lists.
async fn listed(admin: &Client, moved: &Value, list: &str) -> Value {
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

async fn assert_proved(admin: &Client, moved: &Value, items: u64) {
    let (receipt, warnings) = (&moved["receipt"], listed(admin, moved, "warnings").await);
    assert_eq!(listed(admin, moved, "differences").await, json!({}), "{warnings:#}\n{moved:#}");
    assert_eq!(receipt["now"], receipt["before"], "{moved:#}");
    assert_eq!(receipt["now"]["items"], items);
    assert!(receipt["asked"].as_u64() >= Some(2 * items), "{receipt}");
}

async fn is_copy(admin: &Client) -> bool {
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

#[actix_web::test]
async fn a_trial_a_typo_and_a_stray_file_do_not_spoil_a_move() {
    let (site, old) = (TestApp::start().await, OldSite::start(json!({"thumbnail": true})));
    site.paper("試しの登録").await;
    assert!(site.admin.delete("/api/v1/items/1").await.status < 300);
    let other = OldSite::start(json!({"gone": ["."]}));
    let failed = site.move_in(&other, json!({"token": TOKEN})).await;
    assert_eq!(failed["failure"]["code"], "no_repository", "{failed:#}");

    old.set(json!({})).await;
    let mut files = Vec::new();
    for (name, content) in [("notes.docx", "junk"), ("owners.csv", "item_id,owner\n2,nobody\n")] {
        let upload = site.admin.upload(name, content.as_bytes()).await;
        files.push(json!({"name": name, "sha256": upload["sha256"]}));
    }
    let moved = site.move_in(&old, json!({"files": files})).await;
    assert_eq!(site.admin.get(MOVES).await.expect(200).as_array().unwrap().len(), 1);
    assert!(old.set(json!({})).await.iter().all(|request| request["token"] == false));
    assert_proved(&site.admin, &moved, 10).await;
    let (receipt, warnings) = (&moved["receipt"], listed(&site.admin, &moved, "warnings").await);
    assert_eq!((&receipt["now"]["dois"], &receipt["counts"]["wrong"]), (&json!(1), &json!(0)));
    assert_eq!(warnings["import.trial_item_renumbered"], json!(["ID 1"]), "{warnings:#}");
    assert_eq!(warnings["import.joined_file_unread"], json!(["notes.docx"]), "{warnings:#}");
    let batch = site.admin.get(&format!("/api/v1/batches/{}", moved["batch"])).await.expect(200);
    assert_eq!(batch["undo_is_final"], true);
    let faults = bunko::program::operations::verify::verify(&site.app).await.unwrap().faults;
    assert_eq!(faults, []);
}

#[actix_web::test]
async fn what_was_made_as_a_trial_gives_up_its_id_and_loses_nothing() {
    let (site, old) = (TestApp::start().await, OldSite::start(json!({})));
    // The old site has the index 21, and the items 1, 2 and 3.
    for id in 2..=21 {
        assert_eq!(site.index(0, &format!("試し {id}")).await, id);
    }
    site.index(21, "試しの下").await;
    for public in [false, true] {
        site.admin.patch("/api/v1/indexes/20", json!({"public": public})).await.expect(200);
    }
    let opening = site.admin.get("/api/v1/batches").await.expect(200)["hits"][0]["id"].take();
    for (id, title) in [(1, "削除した試し"), (2, "残した試し")] {
        let mut paper = fixtures::paper(title);
        paper["indexes"] = json!([21]);
        paper["files"] = json!([site.admin.upload("trial.txt", title.as_bytes()).await]);
        assert_eq!(site.publish(paper).await, id);
    }
    assert!(site.admin.delete("/api/v1/items/1").await.status < 300);
    let draft = site.admin.post("/api/v1/activities", json!({"workflow": 1})).await.expect(201);

    let moved = site.move_in(&old, json!({"token": TOKEN})).await;
    assert_proved(&site.admin, &moved, 10).await;
    let warnings = listed(&site.admin, &moved, "warnings").await;
    let renumbered = &warnings["import.trial_item_renumbered"];
    assert_eq!(*renumbered, json!(["ID 1", "ID 2", "ID 3"]), "{warnings:#}");
    assert!(warnings["import.trial_index_renumbered"].is_array(), "{warnings:#}");
    let draft = format!("/api/v1/activities/{}", draft["id"].as_str().unwrap());
    site.admin.get(&draft).await.expect(200);

    // What was done to the trial's index 20 is not undone on the old site's.
    site.undo_move(&json!({"batch": opening})).await;
    assert!(site.app.db.site().await.unwrap().tree.get(IndexId(20)).unwrap().public);

    let trash = site.admin.get("/api/v1/deleted-items").await.expect(200);
    assert_eq!(trash["total"], 1, "{trash:#}");
    let tree = site.app.db.site().await.unwrap().tree.clone();
    let shelf = tree.children(IndexId::ROOT).find(|index| index.name.ja == "試し 21").unwrap();
    assert_ne!(shelf.id.0, 21);
    assert!(tree.children(shelf.id).map(|child| &*child.name.ja).eq(["試しの下"]));
    let filed = items::store::filings_in(site.app.db.read(), &[shelf.id]).await.unwrap();
    assert_eq!(Vec::from_iter(filed.iter().map(|item| item.deleted)), [true, false]);
    let restoration = json!({"items": [filed[0].id]});
    site.admin.post("/api/v1/deleted-items/restore", restoration).await.expect(204);
    let are_whole = async || {
        for (item, content) in filed.iter().zip(["削除した試し", "残した試し"]) {
            let file = site.guest.get(&format!("/record/{}/files/trial.txt", item.id)).await;
            assert_eq!(file.text(), content);
        }
        let verdict = bunko::program::operations::verify::verify(&site.app).await.unwrap();
        assert_eq!(verdict.faults, []);
    };
    are_whole().await;
    site.undo_move(&moved).await;
    are_whole().await;
}

async fn lines(admin: &Client, cause: &str) -> Value {
    admin.get(&format!("{MOVES}/1/findings?cause={cause}")).await.expect(200)["hits"].take()
}

fn receipt_of(moved: &Value) -> MoveReceipt {
    serde_json::from_value(moved["receipt"].clone()).unwrap()
}

#[actix_web::test]
async fn the_receipt_names_a_trial_that_readers_see_and_links_to_its_new_id() {
    let (site, old) = (TestApp::start().await, OldSite::start(json!({})));
    site.paper("試しの論文").await;
    site.admin.post("/api/v1/activities", json!({"workflow": 1})).await.expect(201);
    let moved = site.move_in(&old, json!({"token": TOKEN})).await;
    assert_proved(&site.admin, &moved, 10).await;

    let renumbered = lines(&site.admin, "import.trial_item_renumbered").await;
    let new = renumbered[0]["item"].as_i64().unwrap();
    assert!(new > 2_000_000, "{renumbered:#}");
    assert!(renumbered[0]["detail"]["en"].as_str().unwrap().contains("試しの論文"));
    assert_eq!((&renumbered[1]["subject"], &renumbered[1]["item"]), (&json!("ID 2"), &Value::Null));

    let (receipt, own) = (receipt_of(&moved), lines(&site.admin, MADE_HERE).await);
    assert_eq!(each(&own, "item"), [&json!(new)]);
    assert_eq!(own[0]["detail"]["ja"], "試しの論文");
    assert_eq!((receipt.warnings[0].code.as_str(), receipt.is_well()), (MADE_HERE, false));
    assert!(!receipt.verdict().en.starts_with("Readers and IRDB get"));

    site.admin.patch(&format!("/api/v1/items/{new}"), json!({"public": false})).await.expect(200);
    let again = site.admin.post(&format!("{MOVES}/1/proof"), json!({})).await.expect(202);
    let receipt = receipt_of(&site.after_the_job(again).await);
    assert!(receipt.warnings.iter().all(|cause| cause.code != MADE_HERE));
    assert_eq!(lines(&site.admin, MADE_HERE).await, json!([]));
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
async fn an_item_goes_back_into_its_trial_index_and_not_into_the_old_sites() {
    let (site, old) = (TestApp::start().await, OldSite::start(json!({"items": 1})));
    let admin = &site.admin;
    for id in 2..=21 {
        assert_eq!(site.index(0, &format!("試し {id}")).await, id);
    }
    site.paper("ID を譲る試し").await;
    let mut paper = fixtures::paper("ID を保つ試し");
    paper["indexes"] = json!([21]);
    assert_eq!(site.publish(paper).await, 2);
    let first = admin.get("/api/v1/items/2/history").await.expect(200)["hits"][0]["id"].take();
    let mut deposit = admin.get("/api/v1/items/2/deposit").await.expect(200);
    deposit["indexes"] = json!([1]);
    admin.put("/api/v1/items/2", deposit).await.expect(200);

    site.move_in(&old, json!({})).await;
    admin.post("/api/v1/items/2/go-back", json!({"to": first})).await.expect(200);
    let tree = site.app.db.site().await.unwrap().tree.clone();
    let shelf = tree.children(IndexId::ROOT).find(|index| index.name.ja == "試し 21").unwrap().id;
    assert_ne!(shelf.0, 21);
    let item = items::store::get(site.app.db.read(), ItemId(2)).await.unwrap();
    assert_eq!(item.filing.indexes, [shelf]);
}

#[actix_web::test]
async fn links_usage_and_history_of_a_trial_item_do_not_pass_to_the_old_sites() {
    let (site, old) = (TestApp::start().await, OldSite::start(json!({})));
    let admin = &site.admin;
    let mut paper = fixtures::paper("試しの論文");
    paper["files"] = json!([admin.upload("trial.txt", b"trial").await]);
    assert_eq!(site.publish(paper).await, 1);
    let link = json!({"name": "Reviewer", "files": ["trial.txt"]});
    let link = admin.post("/api/v1/items/1/share-links", link).await.expect(201);
    let link = link["url"].as_str().unwrap().strip_prefix(&site.guest.url).unwrap();
    let tx = site.app.db.write().await.unwrap();
    usage::add_opening_totals(&tx, ItemId(1), 777, 55).await.unwrap();
    tx.commit().await.unwrap();
    let history = async || admin.get("/api/v1/items/1/history").await.expect(200)["hits"].take();
    let trial_entry = history().await[0]["id"].take();

    set_flow(&site, json!([{"action": "item_registration"}, {"action": "item_link"}])).await;
    let linking = drafted(admin, fixtures::paper("部分")).await;
    advance(admin, &linking, 1).await;
    let back = json!({"decision": "return", "links": [{"item": 1, "relation": "isPartOf"}]});
    decide(admin, &linking, back).await;
    let given_up = drafted(admin, fixtures::paper("やめた登録")).await;
    decide(admin, &given_up, json!({"decision": "cancel"})).await;

    let warnings =
        listed(admin, &site.move_in(&old, json!({"token": TOKEN})).await, "warnings").await;
    assert_eq!(warnings["import.trial_item_renumbered"], json!(["ID 1", "ID 2", "ID 3"]));
    let new = advance(admin, &linking, 1).await["links"][0]["item"].take();
    let get = async |path: String| admin.get(&format!("/api/v1/items/{path}")).await.expect(200);
    assert_eq!(get(format!("{new}/usage")).await["total"], json!({"views": 777, "downloads": 55}));
    assert!(get(new.to_string()).await.to_string().contains("試しの論文"));
    assert_eq!(get(format!("{new}/share-links")).await[0]["name"], "Reviewer");
    assert_eq!(get("1/share-links".to_owned()).await, json!([]));
    let shared = site.guest.get(&format!("{link}/files/trial.txt")).await;
    assert_eq!(shared.header("location"), format!("/record/{new}/files/trial.txt"));
    assert_eq!(site.guest.get(shared.header("location")).await.text(), "trial");

    let entries = history().await;
    assert!(each(&entries, "action").contains(&&json!("item.create")));
    assert!(!each(&entries, "id").contains(&&trial_entry));
    let going_back = admin.post("/api/v1/items/1/go-back", json!({"to": trial_entry})).await;
    going_back.problem(422, "no_such_state");
}

#[actix_web::test]
async fn journals_communities_and_views_follow_a_trial_index() {
    let (site, old) = (TestApp::start().await, OldSite::start(json!({})));
    let admin = &site.admin;
    for id in 2..=21 {
        assert_eq!(site.index(0, &format!("試し {id}")).await, id);
    }
    let journal = |id: i64| format!("/api/v1/indexes/{id}/journal");
    for (id, preceding) in [(21, ""), (2, "21")] {
        let fields =
            json!({"publication_title": "試しの紀要", "preceding_publication_title_id": preceding});
        admin.put(&journal(id), json!({"fields": fields})).await.expect(200);
    }
    let community = json!({"slug": "law", "name": {"en": "Law"}, "index": 21});
    admin.post("/api/v1/communities", community).await.expect(201);
    let view = json!({"name": "試し", "query": "index=21"});
    assert!(admin.post("/api/v1/desk/views", view).await.status < 300);

    site.move_in(&old, json!({"token": TOKEN})).await;
    let tree = site.app.db.site().await.unwrap().tree.clone();
    let id_of =
        |name: &str| tree.children(IndexId::ROOT).find(|index| index.name.ja == name).unwrap().id.0;
    let (new, sequel) = (id_of("試し 21"), id_of("試し 2"));
    assert_ne!(new, 21);
    let fields = async |id: i64| admin.get(&journal(id)).await.expect(200)["fields"].take();
    assert_eq!(fields(new).await["publication_title"], "試しの紀要");
    assert_eq!(fields(sequel).await["preceding_publication_title_id"], new.to_string());
    assert_eq!(admin.get("/api/v1/communities").await.expect(200)[0]["index"], new);
    let views = admin.get("/api/v1/desk/views").await.expect(200);
    assert_eq!(views[0]["query"], format!("index={new}"));
}

#[actix_web::test]
async fn a_pdf_that_comes_again_under_a_freed_id_is_read_again() {
    let site = TestApp::start().await;
    let id = ItemId(site.publish(site.paper_with_pdf("水質", &["琵琶湖の北湖"]).await).await);
    site.run_jobs().await;
    let item = items::store::get(site.app.db.read(), id).await.unwrap();
    let tx = site.app.db.write().await.unwrap();
    items::follow::freeing(&tx, id).await.unwrap();
    fulltext::request(&tx, &item).await.unwrap();
    tx.commit().await.unwrap();
    site.run_jobs().await;
    let texts = fulltext::passages::texts(site.app.db.read(), id, &item.version.files[0].sha256);
    assert!(texts.await.unwrap().concat().contains("琵琶湖"));
}

#[actix_web::test]
async fn an_item_that_may_be_known_outside_keeps_its_id() {
    let (site, old) = (TestApp::start().await, OldSite::start(json!({"kind": "oai", "items": 1})));
    let mut paper = fixtures::paper("researchmap に送る登録");
    paper["researchmap"] = json!(true);
    site.publish(paper).await;
    let warnings = listed(&site.admin, &site.move_in(&old, json!({})).await, "warnings").await;
    assert!(warnings["import.item_id_not_kept"].is_array(), "{warnings:#}");
    assert!(is_copy(&site.admin).await);
    let own = items::store::get(site.app.db.read(), ItemId(1)).await.unwrap();
    assert!(own.researchmap && !own.filing.deleted);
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
