//! A bulk edit is a job that does everything once, and can replace text or change the owner.

use std::io::Cursor;

use bunko::platform::error::Error;
use bunko::records::items;
use bunko::site::history::batches;
use bunko_shared::accounts::Role;
use bunko_shared::history::BatchKind;
use bunko_shared::items::ItemChange;
use bunko_shared::{ItemId, Text};
use calamine::{Data, Reader, Xlsx};
use serde_json::{Value, json};

use crate::authors::author;
use crate::support::command::Bunko;
use crate::support::imports::counts;
use crate::support::{Client, TestApp, fixtures, until};

const EDITS: &str = "/api/v1/bulk-edits";

fn of_all(change: Value) -> Value {
    json!({"selection": {"index": 0}, "change": change, "preview": false})
}

fn replacing(find: &str, with: &str, property: Option<&str>) -> Value {
    of_all(json!({"replace": {"find": find, "with": with, "property": property}}))
}

/// Gives the preview, and makes `edit` the request that applies it.
async fn preview(client: &Client, edit: &mut Value) -> Value {
    edit["preview"] = json!(true);
    let shown = client.post(EDITS, edit.clone()).await.expect(200);
    (edit["preview"], edit["fingerprint"]) = (json!(false), shown["fingerprint"].clone());
    shown
}

/// Gives the address of the edit.
async fn begin(client: &Client, mut edit: Value) -> String {
    edit["background"] = json!(true);
    format!("{EDITS}/{}", client.post(EDITS, edit).await.expect(202)["batch"])
}

pub async fn undo(client: &Client, result: &Value) {
    client.post(&format!("/api/v1/batches/{}/undo", result["batch"]), json!({})).await.expect(200);
}

async fn sheet(client: &Client, edit: &str) -> Vec<Vec<Data>> {
    let file = client.get(&format!("{edit}/workbook?lang=en")).await;
    let mut book = Xlsx::new(Cursor::new(file.body)).unwrap();
    let cells = book.worksheet_range_at(0).unwrap().unwrap();
    cells.rows().skip(2).map(<[Data]>::to_vec).collect()
}

#[actix_web::test]
async fn a_job_keeps_the_promise_of_its_preview_and_its_result_downloads_as_text() {
    let site = TestApp::start().await;
    for title in ["=SUM(甲)", "甲の改訂前", "0012"] {
        site.paper(title).await;
    }
    let mut edit = replacing("甲", "A1", None);
    assert_eq!(preview(&site.admin, &mut edit).await["counts"], counts(0, 2, 1, 0));
    let path = begin(&site.admin, edit).await;
    let begun = site.admin.get(&path).await.expect(200);
    assert_eq!(json!([begun["is_running"], begun["total"]]), json!([true, 3]));
    let listed = async || site.admin.get("/api/v1/batches").await.expect(200)["hits"][0].take();
    assert_eq!(listed().await["is_running"], true);
    site.edit_stored(2, |item| item["metadata"]["title"][0]["value"] = json!("甲の改訂後")).await;
    site.run_jobs().await;
    assert_eq!(listed().await["is_running"], false);

    let done = site.admin.get(&path).await.expect(200);
    assert_eq!(json!([done["is_running"], done["counts"]]), json!([false, counts(0, 1, 1, 1)]));
    assert_eq!(done["rows"][0]["remarks"][0]["finding"]["code"], "item_changed_since");
    assert_eq!(site.stored(2).await["metadata"]["title"][0]["value"], "甲の改訂後");
    let batch = site.admin.get(&format!("/api/v1/batches/{}", done["batch"])).await.expect(200);
    assert_eq!(batch["name"]["en"], "Replace “甲” with “A1” in all fields");
    assert_eq!(site.admin.get(EDITS).await.expect(200)["hits"][0]["batch"], done["batch"]);

    let (lines, text) = (sheet(&site.admin, &path).await, |text: &str| Data::String(text.into()));
    assert_eq!(lines[0][6], text("Item 2 was changed after the preview"));
    assert_eq!(lines[1][4..6], [text("=SUM(甲)"), text("=SUM(A1)")]);
    assert_eq!(lines[2][..3], [Data::Float(3.0), text("0012"), text("Unchanged")]);

    let other = site.user("other", Role::CommunityAdministrator).await;
    other.get(&path).await.expect(404);
    other.get(&format!("{path}/workbook")).await.expect(404);
    assert_eq!(other.get(EDITS).await.expect(200)["total"], 0);
}

#[actix_web::test]
async fn a_preview_counts_from_one_and_words_its_values() {
    let site = TestApp::start().await;
    site.paper("一").await;
    let first = async |mut edit: Value| {
        preview(&site.admin, &mut edit).await["rows"][0]["differences"][0].take()
    };
    let renamed = first(replacing("Hanako", "Hana", None)).await;
    assert_eq!(renamed["label"]["en"], "Creator 1 › Name 2");
    let hidden = first(of_all(json!("hide"))).await;
    assert_eq!([&hidden["after"], &hidden["words"]["after"]["ja"]], ["private", "非公開"]);
    let retyped = json!({"property": "dc:type", "values": [{"value": "journal article"}]});
    let retyped = first(of_all(json!({"set_field": retyped}))).await;
    assert_eq!(retyped["words"]["after"]["ja"], "学術雑誌論文");

    let properties = bunko_shared::bulk::replacement::properties()
        .map(bunko_shared::bulk::replacement::label_of);
    let mut labels = std::collections::HashSet::new();
    for label in properties {
        assert!(labels.insert(label.ja.clone()), "{} is offered twice", label.ja);
    }
}

#[actix_web::test]
async fn a_job_stops_when_it_is_undone_or_its_user_is_deactivated() {
    let site = TestApp::start().await;
    site.paper("一").await;
    let leaver = site.user("leaver", Role::RepositoryAdministrator).await;
    let undone = begin(&site.admin, of_all(json!("hide"))).await;
    undo(&site.admin, &site.admin.get(&undone).await.expect(200)).await;
    let orphaned = begin(&leaver, of_all(json!("delete"))).await;
    crate::users_come_and_go::deactivate(&site, &leaver).await;
    site.run_jobs().await;
    for (path, code) in [(undone, "batch_undone"), (orphaned, "editor_deactivated")] {
        let edit = site.admin.get(&path).await.expect(200);
        assert_eq!(json!([edit["is_running"], edit["stopped"]["code"]]), json!([false, code]));
    }
    site.guest.get("/api/v1/items/1").await.expect(200);
}

#[actix_web::test]
async fn work_in_turns_stops_at_the_turn_after_its_batch_is_undone() {
    let site = TestApp::start().await;
    let (item, actor) = (ItemId(site.paper("一").await), site.admin_actor().await);
    let tx = site.app.db.write().await.unwrap();
    let batch =
        batches::begin(&tx, &actor, BatchKind::Tree, &Text::new("作業", "Work")).await.unwrap();
    let hide = ItemChange { public: Some(false), ..ItemChange::default() };
    let before = items::store::get(&tx, item).await.unwrap();
    items::service::change(&tx, &actor, &before, hide).await.unwrap();
    tx.commit().await.unwrap();

    let mut turns = site.app.db.in_turns();
    batches::join(turns.tx().await.unwrap(), batch).await.unwrap();
    let work = async move {
        let is_stopped = |error: Error| error.cause().code == "batch_undone";
        until(async || turns.tx().await.err().is_some_and(is_stopped)).await;
    };
    let running = json!({"batch": batch});
    tokio::join!(work, undo(&site.admin, &running));
    site.run_jobs().await;
    site.guest.get("/api/v1/items/1").await.expect(200);
}

#[actix_web::test]
async fn a_job_that_is_killed_ends_with_everything_done_once() {
    const ROWS: u64 = 600;
    let bunko = Bunko::new().await;
    let rows = String::from_iter((0..ROWS).map(|row| format!("題 {row},book\n")));
    bunko.write("a.csv", format!("Title,Resource type\n{rows}"));
    bunko.run(&["import", "a.csv", "--index", "新刊"], 0);
    let latest = async |admin: &Client| admin.get(EDITS).await.expect(200)["hits"][0].clone();

    // Made twice, this change would show.
    let edit = replacing("題", "新題", Some("dc:title"));
    let server = bunko.serve();
    let admin = bunko.admin(&server);
    let editing = admin.try_send(reqwest::Method::POST, EDITS, |request| request.json(&edit));
    let killing = async {
        until(async || latest(&admin).await["counts"]["changed"].as_u64() > Some(0)).await;
        drop(server);
    };
    let (answer, ()) = futures_util::join!(editing, killing);
    assert!(answer.is_err(), "it ended before the kill");

    let server = bunko.serve();
    let admin = bunko.admin(&server);
    until(async || latest(&admin).await["is_running"] == false).await;
    let done = latest(&admin).await;
    assert_eq!(done["counts"], counts(0, ROWS, 0, 0));
    let lines = sheet(&admin, &format!("{EDITS}/{}", done["batch"])).await;
    let titles = Vec::from_iter(lines.iter().map(|line| line[5].to_string()));
    assert_eq!(titles, Vec::from_iter((0..ROWS).map(|row| format!("新題 {row}"))));
    let log = format!("/api/v1/audit-log?batch={}&q=item.update", done["batch"]);
    assert_eq!(admin.get(&log).await.expect(200)["total"], ROWS);
    let twice = preview(&admin, &mut replacing("新新", "", None)).await;
    assert_eq!(twice["counts"], counts(0, 0, ROWS, 0));
}

#[actix_web::test]
async fn replacing_changes_text_alone_and_can_be_undone() {
    let site = TestApp::start().await;
    let linked = author(&site.admin, "花子", json!([])).await.to_string();
    let mut paper = fixtures::paper("見本の paper 1 (ja.)");
    let creator = &mut paper["metadata"]["creator"][0];
    creator["bunko:authorId"] = json!(linked);
    creator["jpcoar:nameIdentifier"] =
        json!([{"value": "0000-0002-1825-0097", "nameIdentifierScheme": "ORCID"}]);
    site.publish(paper).await;
    let before = site.stored(1).await;

    let mut edit = replacing("見本", "例示", Some("jpcoar:creator"));
    let shown = preview(&site.admin, &mut edit).await;
    let differences = shown["rows"][0]["differences"].as_array().unwrap();
    let pairs = Vec::from_iter(differences.iter().map(|one| [&one["before"], &one["after"]]));
    assert_eq!(pairs, [["見本, 花子", "例示, 花子"]]);
    let done = site.admin.post(EDITS, edit).await.expect(200);
    assert_eq!(done["rows"], shown["rows"]);
    let mut expected = before["metadata"].clone();
    expected["creator"][0]["jpcoar:creatorName"][0]["value"] = json!("例示, 花子");
    assert_eq!(site.stored(1).await["metadata"], expected);
    undo(&site.admin, &done).await;
    assert_eq!(site.stored(1).await, before);

    // Each is also in a language tag, a term, an attribute, a link or an identifier.
    for (find, with) in [
        ("ja", "xx"),
        ("paper 1", "p"),
        ("bulletin", "?"),
        ("Issued", "?"),
        ("1825", "?"),
        (".)", ")"),
        (".*", "?"),
    ] {
        site.admin.post(EDITS, replacing(find, with, None)).await.expect(200);
    }
    site.admin.post(EDITS, replacing(&linked, "9", Some("jpcoar:creator"))).await.expect(200);
    site.admin.post(EDITS, replacing("見本", "例示", Some("jpcoar:sourceTitle"))).await.expect(200);
    let mut expected = before["metadata"].clone();
    expected["title"][0]["value"] = json!("見本の p (xx)");
    expected["bibliographic"][0]["jpcoar:sourceTitle"][0]["value"] = json!("例示大学紀要");
    assert_eq!(site.stored(1).await["metadata"], expected);

    for spoiling in [replacing("見本の p (xx)", "", None), replacing("-03-", "-13-", None)] {
        assert_eq!(
            site.admin.post(EDITS, spoiling).await.expect(200)["counts"],
            counts(0, 0, 0, 1)
        );
    }
    site.admin.post(EDITS, replacing("", "x", None)).await.problem(422, "nothing_to_find");
    site.admin
        .post(EDITS, replacing("a", "x", Some("dc:type")))
        .await
        .problem(422, "not_a_text_field");
}

#[actix_web::test]
async fn items_go_to_an_active_depositor_and_come_back_by_undo() {
    let site = TestApp::start().await;
    site.paper("一").await;
    let heir = site.user("heir", Role::Contributor).await;
    let (reader, gone) =
        (site.user("reader", Role::General).await, site.user("gone", Role::Contributor).await);
    crate::users_come_and_go::deactivate(&site, &gone).await;
    for (user, code) in
        [(reader.user, "cannot_own"), (gone.user, "cannot_own"), (99, "no_such_user")]
    {
        site.admin.post(EDITS, of_all(json!({"owner": user}))).await.problem(422, code);
    }

    let done = site.admin.post(EDITS, of_all(json!({"owner": heir.user}))).await.expect(200);
    assert!(done["rows"][0]["differences"][0]["after"].as_str().unwrap().ends_with("(heir)"));
    heir.get("/api/v1/items/1/deposit").await.expect(200);
    let again = site.admin.post(EDITS, of_all(json!({"owner": heir.user}))).await.expect(200);
    assert_eq!(again["counts"], counts(0, 0, 1, 0));
    undo(&site.admin, &done).await;
    heir.get("/api/v1/items/1/deposit").await.expect(403);
}
