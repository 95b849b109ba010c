use bunko::records::items::service::{self, Channel, NewItem};
use bunko_shared::ItemId;
use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use crate::deposit::{decide, drafted};
use crate::support::activities::{advance, each, edited, registered, set_flow, started, submitted};
use crate::support::{Client, TestApp, fixtures};

async fn titles(user: &Client, query: &str) -> Vec<String> {
    let page = user.get(&format!("/api/v1/activities?{query}")).await.expect(200);
    let mut titles: Vec<_> = each(&page["hits"], "title")
        .iter()
        .map(|title| title.as_str().unwrap().to_owned())
        .collect();
    assert_eq!(page["total"], titles.len());
    titles.sort();
    titles
}

fn steps(actions: &[&str]) -> Value {
    actions.iter().map(|action| json!({"action": action})).collect()
}

#[actix_web::test]
async fn a_flow_that_could_not_work_is_refused_with_its_faults() {
    let site = TestApp::start().await;
    let by_role = json!([{"action": "item_registration", "limited_to": {"roles": ["general"]}}]);
    let by_name = json!([{"action": "item_registration", "denied_to": {"users": [99]}}]);
    for (steps, code) in [
        (steps(&["approval"]), "flow_without_registration"),
        (steps(&["approval", "item_registration"]), "flow_approval_too_early"),
        (
            steps(&["item_registration", "identifier_grant", "identifier_grant"]),
            "flow_action_repeated",
        ),
        (by_role, "flow_role_unusable"),
        (by_name, "no_such_user"),
    ] {
        let problem = site
            .admin
            .post("/api/v1/flows", json!({"name": {"en": "A"}, "steps": steps}))
            .await
            .expect(422);
        assert_eq!(each(&problem["errors"], "code"), [code]);
    }
    site.admin.delete("/api/v1/flows/1").await.problem(409, "flow_in_use");
    let unbound = json!({"flow": 9, "item_type": 99, "index": 9, "community": 9});
    let problem = site.admin.post("/api/v1/workflows", unbound).await.expect(422);
    assert_eq!(
        each(&problem["errors"], "pointer"),
        ["/name/ja", "/flow", "/item_type", "/index", "/community"]
    );

    let flow = site.admin.get("/api/v1/flows").await.expect(200)[0].take();
    set_flow(&site, steps(&["item_registration"])).await;
    let stale = site.admin.with_header("if-match", &flow["revision"].to_string());
    stale.put("/api/v1/flows/1", flow.clone()).await.problem(412, "stale_revision");
    let contributor = site.user("contributor", Role::Contributor).await;
    contributor.put("/api/v1/flows/1", flow).await.expect(403);
    contributor.get("/api/v1/workflows?all=true").await.expect(403);
}

#[actix_web::test]
async fn an_activity_outlives_changes_to_its_flow_and_workflow() {
    let site = TestApp::start().await;
    site.set_time("2027-04-01T01:00:00Z");
    let activity = registered(&site.admin, "進行中").await;
    assert_eq!(activity, "/api/v1/activities/A-20270401-00001");
    set_flow(&site, steps(&["item_registration"])).await;
    let later = registered(&site.admin, "変更後").await;
    assert_eq!(site.admin.get(&later).await.expect(200)["status"], "finished");
    site.admin.delete("/api/v1/workflows/2").await.expect(204);

    assert_eq!(advance(&site.admin, &activity, 1).await["status"], "in_progress");
    assert_eq!(advance(&site.admin, &activity, 1).await["status"], "finished");
}

#[actix_web::test]
async fn each_approval_waits_for_those_whom_the_flow_names() {
    let site = TestApp::start().await;
    let (student, professor) =
        (site.user("student", Role::General).await, site.user("professor", Role::General).await);
    let librarian = site.user("librarian", Role::RepositoryAdministrator).await;
    let flow = json!([
        {"action": "item_registration", "limited_to": {"users": [student.user]}},
        {"action": "approval", "limited_to": {"users": [professor.user]}},
        {"action": "approval", "denied_to": {"roles": ["system_administrator"]}},
    ]);
    set_flow(&site, flow).await;
    professor.post("/api/v1/activities", json!({"workflow": 2})).await.expect(403);
    let activity = registered(&student, "学位論文").await;
    let decisions = format!("{activity}/decisions");

    assert_eq!(titles(&professor, "list=todo").await, ["学位論文"]);
    assert!(titles(&librarian, "list=todo").await.is_empty());
    librarian.post(&decisions, json!({})).await.expect(403);
    decide(&professor, &activity, json!({"comment": "確認しました"})).await;
    site.admin.post(&decisions, json!({})).await.expect(403);
    assert_eq!(titles(&student, "list=wait").await, ["学位論文"]);
    let finished = advance(&librarian, &activity, 1).await;
    assert_eq!(
        each(&finished["history"], "event"),
        ["started", "completed", "completed", "completed", "published"]
    );
    assert_eq!(finished["history"][2]["comment"], "確認しました");
    assert_eq!(finished["history"][2]["user"]["name"], "professor");
}

#[actix_web::test]
async fn returned_rejected_and_cancelled_deposits_are_found_by_filters() {
    let site = TestApp::start().await;
    let user = site.user("hanako", Role::Contributor).await;
    site.set_time("2027-03-31T14:00:00Z");
    let returned = submitted(&user, "a 100% 差し戻し").await;
    site.set_time("2027-03-31T15:00:00Z");
    let (rejected, cancelled) =
        (submitted(&user, "b 却下").await, submitted(&user, "c 中止").await);
    submitted(&site.admin, "d Lake BIWA").await;

    let back =
        decide(&site.admin, &returned, json!({"decision": "return", "comment": "巻号を確認"}))
            .await;
    assert_eq!(each(&back["steps"], "status"), ["doing", "not_done", "retry"]);
    let thrown = decide(&site.admin, &rejected, json!({"decision": "reject"})).await;
    assert_eq!(
        (&thrown["status"], &thrown["steps"][2]["status"]),
        (&json!("rejected"), &json!("thrown_out"))
    );
    decide(&user, &cancelled, json!({"decision": "cancel"})).await;
    site.admin
        .post(&format!("{cancelled}/decisions"), json!({}))
        .await
        .problem(409, "activity_closed");
    site.admin.get("/api/v1/items/2").await.expect(404);

    assert_eq!(titles(&user, "list=todo").await, ["a 100% 差し戻し"]);
    assert_eq!(titles(&user, "list=all").await.len(), 3);
    assert_eq!(titles(&user, "list=all&status=rejected").await, ["b 却下"]);
    for (query, only) in [
        ("q=biwa", "d Lake BIWA"),
        ("q=%25", "a 100% 差し戻し"),
        ("q=a-20270331-00003", "c 中止"),
        ("q=hanako&status=cancelled", "c 中止"),
        ("action=approval", "d Lake BIWA"),
        ("until=2027-03-31", "a 100% 差し戻し"),
        ("from=2027-04-01&item=2", "b 却下"),
    ] {
        assert_eq!(titles(&site.admin, &format!("list=all&{query}")).await, [only], "{query}");
    }
}

#[actix_web::test]
async fn an_item_deposited_on_behalf_belongs_to_both() {
    let site = TestApp::start().await;
    let (assistant, author) =
        (site.user("assistant", Role::Contributor).await, site.user("author", Role::General).await);
    let request = |name: &str| json!({"workflow": 2, "on_behalf_of": name});
    assistant.post("/api/v1/activities", request("nobody")).await.problem(422, "no_such_user");
    let activity = started(&assistant, request("Author")).await;
    assistant
        .put(&format!("{activity}/draft"), json!({"deposit": fixtures::paper("代理")}))
        .await
        .expect(200);
    advance(&assistant, &activity, 2).await;
    assert_eq!(author.get(&activity).await.expect(200)["owner"]["name"], "author");
    advance(&site.admin, &activity, 1).await;
    for user in [&assistant, &author] {
        assert_eq!(user.get("/api/v1/items/1").await.expect(200)["can_edit"], true);
    }

    // A general user deposits nothing, yet corrects what is theirs, subject to approval.
    author.post("/api/v1/activities", json!({"workflow": 2})).await.problem(403, "forbidden");
    let edit = started(&author, json!({"item": 1})).await;
    let mut paper = fixtures::paper("訂正");
    paper["files"] = json!([author.upload("errata.txt", b"p. 3").await]);
    author.put(&format!("{edit}/draft"), json!({"deposit": paper})).await.expect(200);
    let waiting = advance(&author, &edit, 1).await;
    assert!(
        waiting["can_act"] == false && !waiting["steps"].to_string().contains("identifier_grant")
    );
    advance(&site.admin, &edit, 1).await;
    assert_eq!(site.guest.get("/record/1/files/errata.txt").await.text(), "p. 3");
    let log = site.admin.get("/api/v1/audit-log?q=item.submit").await.expect(200);
    assert_eq!(
        Vec::from_iter(each(&log["hits"], "user").iter().map(|user| &user["name"])),
        ["author", "assistant"]
    );
    for role in ["general", "contributor"] {
        set_flow(&site, json!([{"action": "item_registration", "denied_to": {"roles": [role]}}]))
            .await;
        author.post("/api/v1/activities", json!({"item": 1})).await.problem(403, "forbidden");
    }
}

#[actix_web::test]
async fn an_approver_sees_what_an_edit_changes_and_readers_do_not_yet() {
    let site = TestApp::start().await;
    let (item, other) = (site.paper("旧題").await, site.index(0, "Theses").await);
    let activity = edited(&site.admin, item, |deposit| {
        deposit["metadata"]["title"][0]["value"] = json!("新題");
        deposit["indexes"] = json!([other]);
    })
    .await;
    let changes = advance(&site.admin, &activity, 2).await["changes"].take();
    let both = |text: &str| json!([{"ja": text, "en": text}]);
    assert_eq!(each(&changes, "before"), [&both("旧題 (ja)"), &both("Bulletin")]);
    assert_eq!(each(&changes, "after"), [&both("新題 (ja)"), &both("Theses")]);
    assert_eq!(site.guest.get("/api/v1/items/1").await.expect(200)["title"], "旧題");

    site.admin.patch("/api/v1/items/1", json!({"public": false})).await.expect(200);
    advance(&site.admin, &activity, 1).await;
    let after = site.admin.get("/api/v1/items/1").await.expect(200);
    assert_eq!((&after["title"], &after["public"]), (&json!("新題"), &json!(false)));
}

#[actix_web::test]
async fn a_selection_is_approved_except_what_changed_or_is_not_ready() {
    let site = TestApp::start().await;
    let user = site.user("contributor", Role::Contributor).await;
    let paths =
        [submitted(&user, "一").await, submitted(&user, "二").await, registered(&user, "三").await];
    let [ready, changed, early] = paths.map(|path| path.rsplit('/').next().unwrap().to_owned());
    let selection = json!({"activities": [{"id": ready}, {"id": ready}, {"id": changed, "revision": 1}, {"id": early}]});

    let refused = user.post("/api/v1/approvals", selection.clone()).await.expect(200);
    assert_eq!(refused[0]["errors"][0]["code"], "forbidden");
    let outcomes = site.admin.post("/api/v1/approvals", selection).await.expect(200);
    let codes: Vec<_> =
        each(&outcomes, "errors").into_iter().map(|errors| errors[0]["code"].as_str()).collect();
    assert_eq!(codes, [None, Some("stale_revision"), Some("not_in_this_step")]);
    assert_eq!(site.guest.get("/api/v1/items").await.expect(200)["total"], 1);
}

#[actix_web::test]
async fn a_link_shows_on_both_items_to_those_who_may_see_them() {
    let site = TestApp::start().await;
    let user = site.user("contributor", Role::Contributor).await;
    let (whole, hidden) = (site.paper("全体").await, site.paper("非公開").await);
    site.admin
        .patch(&format!("/api/v1/items/{hidden}"), json!({"public": false}))
        .await
        .expect(200);
    set_flow(&site, steps(&["item_registration", "item_link", "approval"])).await;
    let activity = registered(&user, "部分").await;
    let link = |item: i64, relation: &str| json!({"item": item, "relation": relation});

    let bad =
        json!({"links": [link(hidden, "relateTo"), link(3, "relateTo"), link(whole, "likes")]});
    let problem = user.post(&format!("{activity}/decisions"), bad).await.expect(422);
    assert_eq!(
        each(&problem["errors"], "code"),
        ["link_target_missing", "link_to_itself", "link_relation_unknown"]
    );
    decide(&user, &activity, json!({"links": [link(whole, "isPartOf"), link(whole, "isPartOf")]}))
        .await;
    let links_of =
        async |item: i64| site.guest.get(&format!("/api/v1/items/{item}/links")).await.expect(200);
    assert_eq!(links_of(whole).await, json!([]));
    advance(&site.admin, &activity, 1).await;
    assert_eq!(each(&links_of(3).await, "relation"), ["isPartOf"]);
    assert_eq!(
        links_of(whole).await,
        json!([{"item": 3, "relation": "hasPart", "titles": {"ja": "部分", "en": "部分"}}])
    );

    advance(
        &site.admin,
        &edited(&site.admin, 3, |deposit| deposit["public"] = json!(false)).await,
        3,
    )
    .await;
    assert_eq!(links_of(whole).await, json!([]));
    site.guest.get("/api/v1/items/3/links").await.expect(404);
    assert_eq!(each(&user.get("/api/v1/items/3/links").await.expect(200), "item"), [whole]);
}

#[actix_web::test]
async fn a_community_has_its_own_prefix_and_its_own_approver() {
    let site = TestApp::start().await;
    let index = site.index(0, "Law").await;
    let prefixes = json!({"agencies": [{"agency": "JaLC", "prefix": "10.7777", "enabled": true}]});
    let community =
        json!({"slug": "law", "name": {"ja": "法学部"}, "index": index, "prefixes": prefixes});
    site.admin.post("/api/v1/communities", community).await.expect(201);
    let dean = json!({"name": "dean", "display_name": "学部長", "role": "community_administrator", "community": 1});
    let dean = site.admin.post("/api/v1/users", dean).await.expect(201)["id"].take();
    let dean = site.client_for(serde_json::from_value(dean).unwrap()).await;
    let workflow = json!({"name": {"ja": "法学紀要"}, "flow": 1, "item_type": 2, "community": 1});
    let workflow = site.admin.post("/api/v1/workflows", workflow).await.expect(201)["id"].take();
    let user = site.user("contributor", Role::Contributor).await;
    let elsewhere = drafted(&user, fixtures::paper("他学部")).await;
    advance(&user, &elsewhere, 2).await;

    let (activity, mut paper) =
        (started(&user, json!({"workflow": workflow})).await, fixtures::paper("法学"));
    user.put(&format!("{activity}/draft"), json!({"deposit": paper})).await.expect(200);
    let problem = user.post(&format!("{activity}/decisions"), json!({})).await.expect(422);
    assert_eq!(each(&problem["errors"], "code"), ["index_outside_community"]);
    paper["indexes"] = json!([index]);
    user.put(&format!("{activity}/draft"), json!({"deposit": paper})).await.expect(200);
    assert_eq!(
        each(&advance(&user, &activity, 1).await["doi_offers"], "start"),
        ["10.7777/0000000002"]
    );
    decide(&user, &activity, json!({"grant": {"agency": "JaLC"}})).await;

    assert_eq!(titles(&dean, "list=all").await, ["法学"]);
    dean.get(&elsewhere).await.expect(404);
    advance(&dean, &activity, 1).await;
    site.admin
        .post(&format!("/api/v1/items/{}/doi", site.paper("本部").await), json!({"agency": "JaLC"}))
        .await
        .expect(201);
    assert_eq!(
        each(&dean.get("/api/v1/identifiers").await.expect(200)["hits"], "value"),
        ["10.7777/0000000002"]
    );
    site.admin.delete("/api/v1/communities/1").await.problem(409, "community_in_use");
}

#[actix_web::test]
async fn a_migrated_item_cannot_take_the_id_of_an_open_deposit() {
    let site = TestApp::start().await;
    registered(&site.admin, "登録中").await;
    let (admin, deposit) =
        (site.admin_actor().await, serde_json::from_value(fixtures::paper("移行")).unwrap());
    let new = NewItem { id: Some(ItemId(1)), ..NewItem::new(deposit, Channel::Migration) };
    let tx = site.app.db.write().await.unwrap();
    let refusal = service::create(&tx, &admin, new).await.err().unwrap();
    assert_eq!(refusal.cause().code, "item_id_claimed");
}

#[actix_web::test]
async fn a_workflow_that_names_an_index_gives_no_right_to_post_in_it() {
    let site = TestApp::start().await;
    let workflow = json!({"name": {"ja": "紀要"}, "flow": 1, "item_type": 2, "index": 1});
    let workflow = site.admin.post("/api/v1/workflows", workflow).await.expect(201)["id"].take();
    let staff_only = json!({"posting": {"roles": ["repository_administrator"]}});
    site.admin.patch("/api/v1/indexes/1", staff_only).await.expect(200);
    let user = site.user("depositor", Role::Contributor).await;
    let activity = started(&user, json!({"workflow": workflow})).await;
    let draft = json!({"deposit": fixtures::paper("論文")});
    user.put(&format!("{activity}/draft"), draft).await.expect(200);
    let refusal = user.post(&format!("{activity}/decisions"), json!({})).await.expect(422);
    assert_eq!(refusal["errors"][0]["code"], "cannot_post");
}

#[actix_web::test]
async fn an_edit_of_an_item_that_was_deleted_meanwhile_says_so() {
    let site = TestApp::start().await;
    site.paper("論文").await;
    let activity = edited(&site.admin, 1, |_| {}).await;
    advance(&site.admin, &activity, 2).await;
    site.admin.delete("/api/v1/items/1").await.expect(204);
    site.admin.post(&format!("{activity}/decisions"), json!({})).await.problem(409, "item_deleted");
}
