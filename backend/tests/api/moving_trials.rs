//! What becomes of the items and indexes that were made as a trial, before a move.

use bunko::reading::{fulltext, usage};
use bunko::records::{items, redirects};
use bunko_shared::moving_in::MADE_HERE;
use bunko_shared::{IndexId, ItemId};
use serde_json::{Value, json};

use crate::deposit::{decide, drafted};
use crate::moving_proved::{MOVES, assert_proved, is_copy, lines, listed, receipt_of};
use crate::support::activities::{advance, each, set_flow};
use crate::support::command::Bunko;
use crate::support::old_site::{OldSite, TOKEN};
use crate::support::{TestApp, fixtures, until};

const GO_LIVE: &str = "/api/v1/site/go-live";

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
async fn redirects_follow_a_trial_and_those_of_the_move_do_not() {
    let (site, old) = (TestApp::start().await, OldSite::start(json!({"items": 1})));
    for id in 2..=21 {
        assert_eq!(site.index(0, &format!("試し {id}")).await, id);
    }
    site.paper("試しの論文").await;
    let whole = site.app.db.site().await.unwrap().config.url("/records/ITEM");
    let targets = [
        "/records/ITEM",
        "/record/ITEM.1/files/1.pdf",
        whole.as_str(),
        "/search?search_type=2&q=INDEX#top",
        "/api/rss.xml?index_id=INDEX",
        "/records/10",
        "/search?search_type=0&q=21",
        "/search?search_type=2&q=210",
        "https://elsewhere.example/records/1",
    ];
    let with = |target: &str, item: i64, index: i64| {
        target.replace("ITEM", &item.to_string()).replace("INDEX", &index.to_string())
    };
    let tx = site.app.db.write().await.unwrap();
    for (number, target) in targets.iter().enumerate() {
        redirects::store::save(&tx, &format!("/old/{number}"), &with(target, 1, 21)).await.unwrap();
    }
    tx.commit().await.unwrap();

    let table = site.admin.upload("old.csv", b"old_url,new_url\n/old/joined,/records/1\n").await;
    site.move_in(&old, json!({"files": [{"name": "old.csv", "sha256": table["sha256"]}]})).await;
    let item =
        lines(&site.admin, "import.trial_item_renumbered").await[0]["item"].as_i64().unwrap();
    let tree = site.app.db.site().await.unwrap().tree.clone();
    let index = tree.children(IndexId::ROOT).find(|index| index.name.ja == "試し 21").unwrap().id.0;
    assert!(item != 1 && index != 21);
    for (number, target) in targets.iter().enumerate() {
        let led = site.guest.get(&format!("/old/{number}")).await;
        assert_eq!(led.header("location"), with(target, item, index));
    }
    assert_eq!(site.guest.get("/old/joined").await.header("location"), "/records/1");
}

#[actix_web::test]
async fn the_switch_asks_about_public_trials_and_hides_them_as_one_batch() {
    let (site, old) = (TestApp::start().await, OldSite::start(json!({"items": 1})));
    let admin = &site.admin;
    let asked = async || admin.get("/api/v1/dashboard").await.expect(200)["trials"].take();
    site.paper("試しの論文").await;
    assert_eq!(asked().await, Value::Null);
    site.move_in(&old, json!({})).await;
    let first = lines(admin, MADE_HERE).await[0]["item"].as_i64().unwrap();
    // No receipt lists this one, and readers do not see it yet.
    let later = site.paper("後の試し").await;
    let postponement = json!({"publish_date": "2099-04-01"});
    admin.patch(&format!("/api/v1/items/{later}"), postponement).await.expect(200);
    assert_eq!(asked().await["rows"], 2);

    let refusal = admin.post(GO_LIVE, json!({})).await.problem(409, "trials_unanswered");
    assert!(refusal.to_string().contains(&format!("ID {first}, ID {later}")), "{refusal}");
    assert_eq!(admin.post(&format!("{GO_LIVE}?trials=perhaps"), json!({})).await.status / 100, 4);
    assert!(is_copy(admin).await);

    let is_public = async |id: i64| {
        admin.get(&format!("/api/v1/items/{id}")).await.expect(200)["public"] == true
    };
    admin.post(&format!("{GO_LIVE}?trials=hide"), json!({})).await.expect(200);
    assert_eq!(
        [is_public(1).await, is_public(first).await, is_public(later).await],
        [true, false, false]
    );
    assert!(!is_copy(admin).await);
    admin.post(&format!("{GO_LIVE}?trials=hide"), json!({})).await.expect(200);
    let harvest = site.guest.get("/oai?verb=ListRecords&metadataPrefix=oai_dc").await.text();
    assert!(harvest.contains("地域資料の研究") && !harvest.contains("試しの論文"), "{harvest}");

    let batch = admin.get("/api/v1/batches").await.expect(200)["hits"][0].take();
    assert_eq!(batch["changed"], 2, "{batch}");
    site.undo_move(&json!({"batch": batch["id"]})).await;
    assert!(is_public(first).await && is_public(later).await);
    assert_eq!(asked().await, Value::Null);
}

#[actix_web::test]
async fn a_trial_with_a_doi_is_named_and_goes_live_only_if_it_is_kept() {
    let (site, old) = (TestApp::start().await, OldSite::start(json!({"items": 1})));
    let admin = &site.admin;
    site.paper("DOI のない試し").await;
    let cited = site.paper("DOI のある試し").await;
    admin.post(&format!("/api/v1/items/{cited}/doi"), json!({"agency": "JaLC"})).await.expect(201);
    site.move_in(&old, json!({})).await;
    let shown = async || site.guest.get("/api/v1/items").await.expect(200)["total"].take();
    let before = shown().await;

    let refused = admin.post(&format!("{GO_LIVE}?trials=hide"), json!({})).await;
    let refusal = refused.problem(409, "trial_has_doi");
    assert!(refusal.to_string().contains(&format!("(ID {cited})")), "{refusal}");
    assert!(is_copy(admin).await);
    assert_eq!(shown().await, before);
    admin.post(&format!("{GO_LIVE}?trials=keep"), json!({})).await.expect(200);
    // As from a second tab.
    admin.post(&format!("{GO_LIVE}?trials=hide"), json!({})).await.problem(409, "already_live");
    assert_eq!(shown().await, before);
}

#[actix_web::test]
async fn the_command_asks_about_trials_too() {
    let (bunko, old) = (Bunko::new().await, OldSite::start(json!({"items": 1})));
    bunko.run(&["pull", &old.url, "pulled", "--pause", "0"], 0);
    bunko.run(&["import", "pulled", "--migrate"], 0);
    let server = bunko.serve();
    let admin = bunko.admin(&server);
    let mut paper = fixtures::paper("試しの論文");
    paper["indexes"] = admin.get("/api/v1/items/1/deposit").await.expect(200)["indexes"].take();
    let trial =
        format!("/api/v1/items/{}", admin.post("/api/v1/items", paper).await.expect(201)["id"]);
    assert!(bunko.run(&["go-live"], 1).to_string().contains("--trials hide"));
    assert_eq!(bunko.run(&["go-live", "--trials", "hide"], 0)["was_copy"], true);
    until(async || server.guest.get(&trial).await.status != 200).await;
    assert_eq!(admin.get(&trial).await.expect(200)["public"], false);
}
