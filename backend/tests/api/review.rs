//! An approver can correct a deposit, talk it over with its depositor, and see what it may duplicate.

use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use crate::deposit::{decide, drafted};
use crate::support::activities::{advance, each, edited, registered, started, submitted};
use crate::support::{Client, TestApp, fixtures};

async fn correct(user: &Client, activity: &str, deposit: Value) -> crate::support::Answer {
    user.put(&format!("{activity}/deposit"), deposit).await
}

fn paper_with(title: &str, member: &str, value: Value) -> Value {
    let mut paper = fixtures::paper(title);
    paper[member] = value;
    paper
}

/// The administrator of a new community at index 1.
async fn dean(site: &TestApp) -> Client {
    let community = json!({"slug": "law", "name": {"ja": "法学部"}, "index": 1});
    site.admin.post("/api/v1/communities", community).await.expect(201);
    let dean = json!({"name": "dean", "display_name": "学部長", "role": "community_administrator", "community": 1});
    let dean = site.admin.post("/api/v1/users", dean).await.expect(201)["id"].take();
    site.client_for(serde_json::from_value(dean).unwrap()).await
}

#[actix_web::test]
async fn a_correction_is_the_approvers_and_is_what_gets_published() {
    let site = TestApp::start().await;
    let (user, dean) = (site.user("hanako", Role::Contributor).await, dean(&site).await);
    let (inside, outside) = (site.index(1, "Inside").await, site.index(0, "Outside").await);
    let activity = submitted(&user, "誤字のある題").await;
    let seen = dean.get(&activity).await.expect(200);
    assert_eq!(seen["can_correct"], true);
    let other_tab = site.admin.with_header("if-match", &seen["revision"].to_string());

    let astray = paper_with("正しい題", "indexes", json!([inside, outside]));
    correct(&dean, &activity, astray).await.problem(422, "index_outside_community");
    let right = paper_with("正しい題", "indexes", json!([inside]));
    for _ in 0..2 {
        correct(&dean, &activity, right.clone()).await.expect(200);
    }
    correct(&other_tab, &activity, fixtures::paper("別の題")).await.problem(412, "stale_revision");
    other_tab.post(&format!("{activity}/decisions"), json!({})).await.expect(412);

    let history = user.get(&activity).await.expect(200)["history"].take();
    assert_eq!(each(&history, "event"), ["started", "completed", "completed", "corrected"]);
    assert_eq!(history[3]["user"]["name"], "dean");
    let changes = history[3]["changes"].to_string();
    assert!(
        ["誤字のある題", "正しい題", "Inside"].iter().all(|words| changes.contains(words)),
        "{changes}"
    );

    let item = advance(&dean, &activity, 1).await["item"].as_i64().unwrap();
    let stored = site.stored(item).await;
    assert_eq!(stored["metadata"]["title"][0]["value"], "正しい題");
    assert_eq!(stored["indexes"], json!([inside]));
    correct(&dean, &activity, right).await.problem(409, "activity_closed");
}

#[actix_web::test]
async fn what_a_correction_closes_only_staff_open() {
    let site = TestApp::start().await;
    let user = site.user("hanako", Role::Contributor).await;
    for (asked_for_public, status) in [(true, 403), (false, 200)] {
        let activity = drafted(&user, paper_with("題", "public", json!(asked_for_public))).await;
        advance(&user, &activity, 2).await;
        correct(&site.admin, &activity, paper_with("改題", "public", json!(false)))
            .await
            .expect(200);
        let item = advance(&site.admin, &activity, 1).await["item"].take();
        user.patch(&format!("/api/v1/items/{item}"), json!({"public": true})).await.expect(status);
    }
}

#[actix_web::test]
async fn what_a_correction_closes_stays_staffs_after_a_return() {
    let site = TestApp::start().await;
    let user = site.user("hanako", Role::Contributor).await;
    let activity = submitted(&user, "題").await;
    correct(&site.admin, &activity, paper_with("題", "public", json!(false))).await.expect(200);
    let back = json!({"decision": "return", "comment": "誤字があります"});
    site.admin.post(&format!("{activity}/decisions"), back).await.expect(200);
    advance(&user, &activity, 2).await;
    let item = advance(&site.admin, &activity, 1).await["item"].take();
    user.patch(&format!("/api/v1/items/{item}"), json!({"public": true}))
        .await
        .problem(403, "closed_by_staff");
}

#[actix_web::test]
async fn an_approvers_indexes_outlast_a_return_in_a_workflow_that_has_its_own() {
    let site = TestApp::start().await;
    let (user, chosen) = (site.user("hanako", Role::Contributor).await, site.index(0, "Law").await);
    let workflow = json!({"name": {"en": "Bulletin"}, "flow": 1, "item_type": 2, "index": 1});
    let workflow = site.admin.post("/api/v1/workflows", workflow).await.expect(201)["id"].take();
    let activity = started(&user, json!({"workflow": workflow})).await;
    let save = async |deposit: Value| {
        user.put(&format!("{activity}/draft"), json!({"deposit": deposit})).await.expect(200)
    };
    save(fixtures::paper("題")).await;
    advance(&user, &activity, 2).await;
    correct(&site.admin, &activity, paper_with("題", "indexes", json!([chosen]))).await.expect(200);
    decide(&site.admin, &activity, json!({"decision": "return", "comment": "誤字があります"}))
        .await;
    save(paper_with("改題", "indexes", json!([chosen]))).await;
    advance(&user, &activity, 2).await;
    let item = advance(&site.admin, &activity, 1).await["item"].as_i64().unwrap();
    assert_eq!(site.stored(item).await["indexes"], json!([chosen]));
}

#[actix_web::test]
async fn a_correction_does_not_put_back_an_index_that_the_edit_took_away() {
    let site = TestApp::start().await;
    let (user, dean) = (site.user("hanako", Role::Contributor).await, dean(&site).await);
    let outside = site.index(0, "Outside").await;
    let activity = drafted(&user, paper_with("題", "indexes", json!([1, outside]))).await;
    advance(&user, &activity, 2).await;
    let item = advance(&site.admin, &activity, 1).await["item"].as_i64().unwrap();
    let edit = edited(&user, item, |deposit| deposit["indexes"] = json!([1])).await;
    advance(&user, &edit, 2).await;
    correct(&dean, &edit, paper_with("題", "public", json!(false))).await.expect(200);
    advance(&dean, &edit, 1).await;
    assert_eq!(site.stored(item).await["indexes"], json!([1]));
}

#[actix_web::test]
async fn no_depositor_changes_what_they_have_submitted() {
    let site = TestApp::start().await;
    for user in [&site.user("hanako", Role::Contributor).await, &site.admin] {
        let activity = submitted(user, "提出した題").await;
        assert_eq!(user.get(&activity).await.expect(200)["can_correct"], false);
        correct(user, &activity, fixtures::paper("差し替え")).await.expect(403);
    }
}

#[actix_web::test]
async fn a_correction_must_be_valid_and_keep_the_dois_conditions() {
    let site = TestApp::start().await;
    let user = site.user("hanako", Role::Contributor).await;
    let activity = registered(&user, "論文").await;
    correct(&site.admin, &activity, fixtures::paper("早すぎる"))
        .await
        .problem(409, "not_in_this_step");
    decide(&user, &activity, json!({"grant": {"agency": "JaLC"}})).await;
    let mut unpaged = fixtures::paper("論文");
    unpaged["metadata"]["bibliographic"][0]["jpcoar:pageStart"] = json!([]);
    let faulty = [
        fixtures::paper(""),
        paper_with("論文", "indexes", json!([])),
        paper_with("論文", "public", json!(false)),
        unpaged,
    ];
    let refuses_all = async |activity: &str| {
        let before = site.admin.get(activity).await.expect(200);
        for deposit in &faulty {
            let status = correct(&site.admin, activity, deposit.clone()).await.status;
            assert!([409, 422].contains(&status), "{status} for {deposit}");
        }
        assert_eq!(site.admin.get(activity).await.expect(200), before);
    };
    refuses_all(&activity).await;

    let item = advance(&site.admin, &activity, 1).await["item"].as_i64().unwrap();
    let edit =
        edited(&user, item, |deposit| deposit["metadata"]["title"][0]["value"] = json!("改題"))
            .await;
    advance(&user, &edit, 2).await;
    refuses_all(&edit).await;
}

#[actix_web::test]
async fn both_sides_comment_at_any_time_without_disturbing_a_decision() {
    let site = TestApp::start().await;
    let user = site.user("hanako", Role::Contributor).await;
    let activity = drafted(&user, fixtures::paper("論文")).await;
    let comments = format!("{activity}/comments");
    user.post(&comments, json!({"comment": "著者最終稿でよいですか"})).await.expect(201);
    let seen = advance(&user, &activity, 2).await["revision"].to_string();
    site.admin.post(&comments, json!({"comment": "<b>はい</b>"})).await.expect(201);
    decide(&site.admin.with_header("if-match", &seen), &activity, json!({})).await;
    let history =
        user.post(&comments, json!({"comment": "確認しました"})).await.expect(201)["history"]
            .take();
    let said = history.as_array().unwrap().iter().filter(|entry| entry["event"] == "commented");
    assert_eq!(
        Vec::from_iter(said.map(|entry| json!([entry["user"]["name"], entry["comment"]]))),
        [
            json!(["hanako", "著者最終稿でよいですか"]),
            json!(["admin", "<b>はい</b>"]),
            json!(["hanako", "確認しました"])
        ]
    );

    user.post(&comments, json!({"comment": " \n"})).await.problem(422, "empty_comment");
    user.post(&comments, json!({"comment": "長".repeat(10_001)})).await.expect(422);
    let stranger = site.user("stranger", Role::Contributor).await;
    stranger.post(&comments, json!({"comment": "横から"})).await.expect(404);
}

async fn duplicates(user: &Client, activity: &str) -> Value {
    let found = user.get(&format!("{activity}/duplicates")).await.expect(200);
    let line =
        |work: &Value| json!([work["titles"]["ja"], work["same"], work["activity"].is_string()]);
    found.as_array().unwrap().iter().map(line).collect()
}

#[actix_web::test]
async fn likely_duplicates_share_a_doi_a_file_or_a_title_and_may_be_seen() {
    let site = TestApp::start().await;
    let (user, dean) = (site.user("hanako", Role::Contributor).await, dean(&site).await);
    let elsewhere = site.index(0, "Elsewhere").await;
    let granted = site.paper("DOIのある論文").await;
    let grant = json!({"agency": "JaLC"});
    site.admin.post(&format!("/api/v1/items/{granted}/doi"), grant).await.expect(201);
    let file = site.admin.upload("a.pdf", b"%PDF-1.4 same").await;
    site.publish(paper_with("同じファイルの論文", "files", json!([file]))).await;
    let mut closed = paper_with("閉じたファイルの論文", "files", json!([file]));
    (closed["files"][0]["access"], closed["indexes"]) =
        (json!("not_published"), json!([elsewhere]));
    site.publish(closed).await;
    let retitled = site.paper("まだ別の題").await;
    site.edit_stored(retitled, |item| {
        item["metadata"]["title"][0]["value"] = json!("高崎のＤＮＡ　研究")
    })
    .await;
    let mut private = paper_with("高崎のdna研究", "public", json!(false));
    private["indexes"] = json!([elsewhere]);
    site.publish(private).await;
    site.paper("高崎のDNA研究 続編").await;
    submitted(&user, "高崎の「DNA」研究").await;
    drafted(&user, fixtures::paper("高崎のDNA研究")).await;

    let mut paper =
        paper_with("髙﨑のDNA研究", "files", json!([user.upload("b.pdf", b"%PDF-1.4 same").await]));
    let doi = json!([{"value": format!("https://doi.org/10.5555/{granted:010}"), "identifierType": "DOI"}]);
    paper["metadata"]["relation"] =
        json!([{"relationType": "isIdenticalTo", "jpcoar:relatedIdentifier": doi}]);
    let activity = drafted(&user, paper).await;
    advance(&user, &activity, 2).await;
    assert_eq!(
        duplicates(&dean, &activity).await,
        json!([
            ["DOIのある論文", ["doi"], false],
            ["同じファイルの論文", ["file"], false],
            ["高崎のＤＮＡ　研究", ["title"], false],
            ["高崎の「DNA」研究", ["title"], true],
        ])
    );
    assert_eq!(duplicates(&site.admin, &activity).await.as_array().unwrap().len(), 6);

    let alone = site.paper("ほかにない題").await;
    assert_eq!(duplicates(&site.admin, &edited(&site.admin, alone, |_| ()).await).await, json!([]));
}
