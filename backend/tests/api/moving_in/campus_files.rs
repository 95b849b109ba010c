//! A file that was served to the pull may have been served only because the pull ran on campus.

use serde_json::{Value, json};

use super::{IMPORT, codes, leads_to};
use crate::support::command::Bunko;
use crate::support::imports::unzip;
use crate::support::old_site::OldSite;
use crate::support::{Client, until};

const MEMBERS: &str = "/record/3/files/members.pdf";

/// As on campus: item 3's closed file is served with no sign-in.
async fn on_campus(more: Value) -> OldSite {
    let old = OldSite::start(json!({"kind": "oai", "items": 3, "opened": ["members.pdf"]}));
    old.set(more).await;
    old
}

/// The stand-in is on loopback, so the folder is made to say what a pull of any other host writes.
fn pull_as_from_elsewhere(bunko: &Bunko, old: &OldSite) {
    bunko.run(&["pull", &old.url, "old", "--pause", "0"], 0);
    let items = std::fs::read_to_string(bunko.folder.path().join("old/items.jsonl")).unwrap();
    bunko.write("old/items.jsonl", items.replace(r#"machine":true"#, r#"machine":false"#));
}

async fn answer(admin: &Client, choice: &str) -> Value {
    admin.post("/api/v1/moves/1/answers", json!({"campus-files": choice})).await.expect(202);
    let shown = async || admin.get("/api/v1/moves/1").await.expect(200);
    until(async || shown().await["is_running"] == false).await;
    shown().await
}

#[actix_web::test]
async fn a_copy_does_not_go_live_until_staff_have_said_who_may_have_them() {
    let (old, bunko) = (on_campus(json!({})).await, Bunko::new().await);
    let asked = bunko.move_in(&old.url, &[])["move"]["campus_files"].take();
    assert_eq!((&asked["rows"], &asked["question"]["answer"]), (&json!(4), &Value::Null));
    assert!(bunko.run(&["go-live"], 1).to_string().contains("--answer campus-files=open"));
    let server = bunko.serve();
    let (guest, admin) = (&server.guest, bunko.admin(&server));
    assert_eq!(guest.get(MEMBERS).await.status, 200);
    old.set(json!({})).await;
    answer(&admin, "perhaps").await;
    admin.post("/api/v1/site/go-live", json!({})).await.problem(409, "campus_files_unanswered");

    for (choice, status) in [("closed", 403), ("open", 200), ("closed", 403)] {
        let moved = answer(&admin, choice).await;
        assert_eq!(moved["campus_files"]["question"]["answer"], choice, "{moved:#}");
        assert_eq!(moved["checklist"][0]["is_done"], true, "{moved:#}");
        assert_eq!(guest.get(MEMBERS).await.status, status, "{moved:#}");
    }
    assert_eq!(old.set(json!({"items": 5})).await, [] as [Value; 0]);

    // The answer holds for what the last pull brings.
    assert_eq!(bunko.move_in(&old.url, &[])["created"], json!([5]));
    admin.post("/api/v1/site/go-live", json!({})).await.expect(200);
    for file in [MEMBERS, "/record/5/files/paper5.pdf"] {
        assert_eq!((guest.get(file).await.status, admin.get(file).await.status), (403, 200));
    }
    let late = admin.post("/api/v1/moves/1/answers", json!({"campus-files": "open"})).await;
    late.problem(409, "move_switched");
}

#[actix_web::test]
async fn what_came_from_another_machine_is_closed_until_staff_answer() {
    let settings = json!({"formats": ["jpcoar_2.0"], "rights": "open access"});
    let (old, bunko) = (on_campus(settings).await, Bunko::new().await);
    pull_as_from_elsewhere(&bunko, &old);
    let receipt = bunko.run(&IMPORT, 0);
    assert!(codes(&receipt).contains("file_may_be_campus_only"), "{receipt}");
    assert_eq!(receipt["move"]["receipt"]["closed_until_answered"], 2, "{receipt}");
    assert!(bunko.run(&["go-live"], 1).to_string().contains("--answer campus-files=open"));
    let server = bunko.serve();
    let book = bunko.admin(&server).get("/api/v1/moves/1/receipt?lang=en").await;
    let says_so = |bytes: &[u8]| String::from_utf8_lossy(bytes).contains("2 files are closed to");
    assert!(unzip(&book.body).into_iter().any(|(_, bytes)| says_so(&bytes)));
    let status = async |file: &str| server.guest.get(file).await.status;
    // "Open access" settles it for a record's only file, and not for one of two.
    assert_eq!((status("/record/2/files/paper2.pdf").await, status(MEMBERS).await), (200, 403));
    let answered = bunko.run(&[&IMPORT[..], &["--answer", "campus-files=open"]].concat(), 0);
    assert_eq!(answered["move"]["receipt"]["closed_until_answered"], 0);
    assert_eq!(status(MEMBERS).await, 200);
    bunko.assert_nothing_changes();
}

#[actix_web::test]
async fn dspaces_read_policies_decide_with_no_question() {
    let policies = json!({
        "紀要 第1号.pdf": {"group": "Anonymous"},
        "paper2.pdf": {"group": "Anonymous", "start-date": "2099-04-01"},
        "summary.pdf": {"group": "Anonymous"},
        "members.pdf": {"group": "Campus"},
    });
    let old = on_campus(json!({"kind": "dspace", "policies": policies})).await;
    let bunko = Bunko::new().await;
    assert_eq!(bunko.move_in(&old.url, &[])["move"]["campus_files"], Value::Null);
    bunko.run(&["go-live"], 0);
    let server = bunko.serve();
    let guest = &server.guest;
    for (file, status) in [
        ("101/1/%E7%B4%80%E8%A6%81%20%E7%AC%AC1%E5%8F%B7.pdf", 200),
        ("102/1/paper2.pdf", 403),
        ("103/1/summary.pdf", 200),
        ("103/2/members.pdf", 403),
    ] {
        let here = leads_to(guest, &format!("/dspace/bitstream/2115/{file}")).await;
        assert_eq!(guest.get(&here).await.status, status, "{file}");
    }
}

#[actix_web::test]
async fn a_no_that_could_not_close_a_file_holds_the_switch_until_staff_close_it() {
    let (old, bunko) = (on_campus(json!({})).await, Bunko::new().await);
    bunko.move_in(&old.url, &[]);
    let server = bunko.serve();
    let (guest, admin) = (&server.guest, bunko.admin(&server));
    let limit = async |name: &str| {
        let mut deposit = admin.get("/api/v1/items/3/deposit").await.expect(200);
        let files = deposit["files"].as_array_mut().unwrap();
        files.iter_mut().find(|file| file["name"] == name).unwrap()["access"] = json!("signed_in");
        admin.put("/api/v1/items/3", deposit).await.expect(200);
    };
    // The item's other file is changed on both sides, so its whole row is refused.
    limit("summary.pdf").await;
    let moved = answer(&admin, "closed").await;
    assert_eq!(guest.get(MEMBERS).await.status, 200, "{moved:#}");
    let refused = admin.post("/api/v1/site/go-live", json!({})).await;
    let refusal = refused.problem(409, "campus_files_still_open");
    assert!(refusal["detail"].as_str().unwrap().contains("ID 3 (members.pdf)"), "{refusal}");

    limit("members.pdf").await;
    admin.post("/api/v1/site/go-live", json!({})).await.expect(200);
    assert_eq!(guest.get(MEMBERS).await.status / 100, 4);
}

#[actix_web::test]
async fn a_command_takes_one_pulled_folder_at_a_time() {
    let (old, bunko) = (on_campus(json!({})).await, Bunko::new().await);
    for folder in ["old", "other"] {
        bunko.run(&["pull", &old.url, folder, "--pause", "0"], 0);
    }
    let refusal = bunko.run(&["import", "old", "other", "--migrate"], 1).to_string();
    assert!(refusal.contains("one pulled folder at a time"), "{refusal}");
    assert_eq!(bunko.run(&IMPORT, 0)["created"], json!([1, 2, 3]));
}

#[actix_web::test]
async fn a_yes_needs_no_pulled_folder_and_a_no_asks_for_it() {
    let (old, bunko) = (on_campus(json!({})).await, Bunko::new().await);
    bunko.move_in(&old.url, &[]);
    std::fs::remove_dir_all(bunko.folder.path().join("old")).unwrap();
    let server = bunko.serve();
    let admin = bunko.admin(&server);
    let no = admin.post("/api/v1/moves/1/answers", json!({"campus-files": "closed"})).await;
    no.problem(409, "pulled_folder_missing");
    admin.post("/api/v1/site/go-live", json!({})).await.problem(409, "campus_files_unanswered");
    assert_eq!(answer(&admin, "open").await["campus_files"]["question"]["answer"], "open");
    admin.post("/api/v1/site/go-live", json!({})).await.expect(200);
    assert_eq!(server.guest.get(MEMBERS).await.status, 200);
}

#[actix_web::test]
async fn for_files_that_came_closed_it_is_the_no_that_needs_no_folder() {
    let (old, bunko) = (on_campus(json!({})).await, Bunko::new().await);
    pull_as_from_elsewhere(&bunko, &old);
    bunko.run(&IMPORT, 0);
    std::fs::remove_dir_all(bunko.folder.path().join("old")).unwrap();
    let server = bunko.serve();
    let admin = bunko.admin(&server);
    let yes = admin.post("/api/v1/moves/1/answers", json!({"campus-files": "open"})).await;
    yes.problem(409, "pulled_folder_missing");
    admin.post("/api/v1/site/go-live", json!({})).await.problem(409, "campus_files_unanswered");
    assert_eq!(answer(&admin, "closed").await["receipt"]["closed_until_answered"], 0);
    admin.post("/api/v1/site/go-live", json!({})).await.expect(200);
    assert_eq!(server.guest.get(MEMBERS).await.status, 403);
}
