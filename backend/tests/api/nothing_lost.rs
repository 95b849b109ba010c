//! What was entered in an activity outlives it, and an edit is judged as its deposit was.

use bunko_migration::{Migrator, MigratorTrait};
use bunko_shared::accounts::Role;
use sea_orm::{ConnectionTrait, Database, Statement};
use serde_json::{Value, json};

use crate::deposit::{decide, drafted};
use crate::support::activities::{advance, each, edited, registered, set_flow, started};
use crate::support::{Client, TestApp, fixtures};

const ACTIVITIES: &str = "/api/v1/activities";

fn again(activity: &str) -> Value {
    json!({"again": activity.rsplit('/').next()})
}

async fn paper_with_file(user: &Client, bytes: &[u8]) -> Value {
    let mut paper = fixtures::paper("琵琶湖の水質");
    paper["files"] = json!([user.upload("paper.pdf", bytes).await]);
    paper
}

#[actix_web::test]
async fn a_rejected_or_cancelled_deposit_is_started_again_with_its_files() {
    let site = TestApp::start().await;
    let owner = site.user("owner", Role::Contributor).await;
    let first = drafted(&owner, fixtures::paper("旧題")).await;
    // The file is not the owner's own upload.
    site.admin.post(&format!("{first}/lease"), json!({})).await.expect(200);
    let draft = json!({"deposit": paper_with_file(&site.admin, b"%PDF-1.4 text").await});
    site.admin.put(&format!("{first}/draft"), draft).await.expect(200);
    advance(&site.admin, &first, 2).await;
    owner.post(ACTIVITIES, again(&first)).await.problem(409, "activity_not_given_up");
    let rejected = decide(&site.admin, &first, json!({"decision": "reject"})).await;
    assert_eq!(rejected["can_start_again"], true);
    site.user("other", Role::Contributor).await.post(ACTIVITIES, again(&first)).await.expect(404);

    let second = started(&site.admin, again(&first)).await;
    let cancelled = decide(&owner, &second, json!({"decision": "cancel"})).await;
    assert_eq!(cancelled["owner"]["name"], "owner");
    let third = started(&owner, again(&second)).await;
    assert_eq!(advance(&owner, &third, 2).await["draft"], rejected["draft"]);
    let item = advance(&site.admin, &third, 1).await["item"].take();
    let file = site.guest.get(&format!("/record/{item}/files/paper.pdf")).await;
    assert_eq!(file.text(), "%PDF-1.4 text");
}

#[actix_web::test]
async fn starting_again_names_the_files_that_are_no_longer_kept() {
    let site = TestApp::start().await;
    let first = drafted(&site.admin, paper_with_file(&site.admin, b"%PDF-1.4 old").await).await;
    decide(&site.admin, &first, json!({"decision": "cancel"})).await;
    for day in ["2090-01-01", "2090-03-01"] {
        site.set_time(&format!("{day}T00:00:00Z"));
        bunko::records::files::orphans::collect(&site.app).await.unwrap();
    }
    let second = site.admin.post(ACTIVITIES, again(&first)).await.expect(201);
    assert_eq!(second["draft"]["deposit"]["files"], json!([]));
    assert_eq!(second["draft"]["deposit"]["metadata"]["title"][0]["value"], "琵琶湖の水質");
    assert!(second["findings"][0]["message"]["en"].as_str().unwrap().ends_with("paper.pdf"));
}

#[actix_web::test]
async fn an_edit_that_is_started_again_undoes_nothing_done_since() {
    let site = TestApp::start().await;
    let item = site.paper("旧題").await;
    let first = edited(&site.admin, item, |deposit| {
        deposit["metadata"]["title"][0]["value"] = json!("新題");
    })
    .await;
    decide(&site.admin, &first, json!({"decision": "cancel"})).await;
    site.admin.patch("/api/v1/items/1", json!({"public": false})).await.expect(200);

    let second = started(&site.admin, again(&first)).await;
    site.admin.post(ACTIVITIES, again(&first)).await.problem(409, "item_being_edited");
    advance(&site.admin, &second, 3).await;
    let after = site.admin.get("/api/v1/items/1").await.expect(200);
    assert_eq!((&after["title"], &after["public"]), (&json!("新題"), &json!(false)));
}

#[actix_web::test]
async fn a_draft_says_who_wrote_each_field() {
    let site = TestApp::start().await;
    let owner = site.user("owner", Role::Contributor).await;
    let activity = drafted(&owner, fixtures::paper("題")).await;
    let mut taken = site.admin.post(&format!("{activity}/lease"), json!({})).await.expect(200);
    taken["draft"]["deposit"]["metadata"]["publisher"][0]["value"] = json!("例示大学");
    site.admin.put(&format!("{activity}/draft"), taken["draft"].take()).await.expect(200);
    let writers = owner.get(&activity).await.expect(200)["written_by"].take();
    assert_eq!(writers["/deposit/metadata/title"]["name"], "owner");
    assert_eq!(writers["/deposit/metadata/publisher"]["name"], "admin");
}

#[actix_web::test]
async fn going_back_from_item_link_keeps_the_links() {
    let site = TestApp::start().await;
    let whole = site.paper("全体").await;
    set_flow(&site, json!([{"action": "item_registration"}, {"action": "item_link"}])).await;
    let activity = registered(&site.admin, "部分").await;
    let back = json!({"decision": "return", "links": [{"item": whole, "relation": "isPartOf"}]});
    decide(&site.admin, &activity, back).await;
    assert_eq!(each(&advance(&site.admin, &activity, 1).await["links"], "relation"), ["isPartOf"]);
}

#[actix_web::test]
async fn an_edit_needs_the_approvals_that_its_deposit_needed() {
    let site = TestApp::start().await;
    let owner = site.user("owner", Role::Contributor).await;
    let flow = |first: Value| {
        let steps = json!([first, {"action": "approval"}, {"action": "approval"}]);
        json!({"name": {"en": "Strict"}, "steps": steps})
    };
    let open = flow(json!({"action": "item_registration"}));
    site.admin.post("/api/v1/flows", open).await.expect(201);
    let workflow = json!({"name": {"en": "Strict"}, "flow": 2, "item_type": 2});
    let id = site.admin.post("/api/v1/workflows", workflow).await.expect(201)["id"].take();
    let deposit = started(&owner, json!({"workflow": id})).await;
    let draft = json!({"deposit": fixtures::paper("題")});
    owner.put(&format!("{deposit}/draft"), draft).await.expect(200);
    advance(&owner, &deposit, 1).await;
    advance(&site.admin, &deposit, 2).await;

    let edit = async |request: Value| {
        let path = started(&owner, request).await;
        let activity = decide(&owner, &path, json!({"decision": "cancel"})).await;
        let steps = each(&activity["steps"], "step");
        let approvals = steps.iter().filter(|step| step["action"] == "approval").count();
        (activity["workflow"]["en"].as_str().unwrap().to_owned(), approvals)
    };
    assert_eq!(edit(json!({"item": 1})).await, ("Strict".to_owned(), 2));
    let stand_in = ("Bulletin paper".to_owned(), 2);
    assert_eq!(edit(json!({"item": 1, "workflow": 2})).await, stand_in);
    let closed = flow(
        json!({"action": "item_registration", "limited_to": {"roles": ["system_administrator"]}}),
    );
    site.admin.put("/api/v1/flows/2", closed).await.expect(200);
    assert_eq!(edit(json!({"item": 1})).await, stand_in);
    site.admin.delete(&format!("/api/v1/workflows/{id}")).await.expect(204);
    assert_eq!(edit(json!({"item": 1})).await, stand_in);
}

#[actix_web::test]
async fn an_upgrade_finds_the_workflow_of_each_stored_activity_by_its_name() {
    let database = Database::connect("sqlite::memory:").await.unwrap();
    let before = Migrator::migrations().iter().position(|step| step.name() == "m0015_drafts");
    Migrator::up(&database, before.map(|count| count as u32)).await.unwrap();
    let rows = "PRAGMA foreign_keys = OFF; \
        INSERT INTO workflows (id, name, flow_id, item_type_id) VALUES (7, 'a', 1, 1), (8, 'b', 1, 1), (9, 'b', 1, 1); \
        INSERT INTO activities (id, workflow_name, item_id, owner_id, started_by, status, steps, current, title, draft, findings, revision, created_at, updated_at) \
        SELECT column1, column1, 1, 1, 1, '', '', 0, '', '', '', 0, 0, 0 FROM (VALUES ('a'), ('b'), ('c'))";
    database.execute_unprepared(rows).await.unwrap();
    Migrator::up(&database, None).await.unwrap();
    let sql = "SELECT workflow_id FROM activities ORDER BY id";
    let rows = database.query_all_raw(Statement::from_string(database.get_database_backend(), sql));
    let found: Vec<Option<i64>> =
        rows.await.unwrap().iter().map(|row| row.try_get_by_index(0).unwrap()).collect();
    assert_eq!(found, [Some(7), None, None]);
}

#[actix_web::test]
async fn an_approver_sees_whether_the_published_file_is_overwritten_and_which_number_changes() {
    let site = TestApp::start().await;
    let item = site.publish(paper_with_file(&site.admin, b"%PDF-1.4 old").await).await;
    let corrected = site.admin.upload("paper.pdf", b"%PDF-1.4 new").await;
    let activity = edited(&site.admin, item, |deposit| {
        deposit["files"][0]["sha256"] = corrected["sha256"].clone();
        deposit["metadata"]["bibliographic"][0]["jpcoar:pageStart"][0]["value"] = json!("35");
    })
    .await;
    let mut seen = site.admin.get(&activity).await.expect(200);
    let source = seen["changes"][0]["after"][0]["ja"].as_str().unwrap();
    assert!(source.contains("巻: 12") && source.contains("開始ページ: 35"), "{source}");
    assert_eq!(seen["changes"][2]["after"][0]["en"], "paper.pdf is overwritten in version 1");

    seen["draft"]["version_mode"] = json!("upgrade");
    let seen = site.admin.put(&format!("{activity}/draft"), seen["draft"].take()).await.expect(200);
    assert_eq!(seen["changes"][2]["after"][0]["en"], "paper.pdf stays in version 1");
}
