use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use crate::support::{Client, TestApp, fixtures};

/// Starts a deposit, saves it, and gives the activity's address.
pub async fn drafted(user: &Client, deposit: Value) -> String {
    let activity = user
        .post("/api/v1/activities", json!({"workflow": deposit["item_type"]}))
        .await
        .expect(201);
    let path = format!("/api/v1/activities/{}", activity["id"].as_str().unwrap());
    user.put(&format!("{path}/draft"), json!({"deposit": deposit})).await.expect(200);
    path
}

pub async fn decide(user: &Client, activity: &str, decision: Value) -> Value {
    user.post(&format!("{activity}/decisions"), decision).await.expect(200)
}

#[actix_web::test]
async fn a_deposit_is_refused_a_doi_fixed_approved_and_harvested() {
    let site = TestApp::start().await;
    let contributor = site.user("contributor", Role::Contributor).await;
    let mut paper = fixtures::paper("琵琶湖の水質変動");
    paper["files"] = json!([contributor.upload("紀要 第1号.pdf", b"%PDF-1.4 text").await]);
    let mut unpaged = paper.clone();
    unpaged["metadata"]["bibliographic"][0]["jpcoar:pageStart"] = json!([{"value": " "}]);
    let activity = drafted(&contributor, unpaged).await;
    let jalc = json!({"grant": {"agency": "JaLC"}});

    decide(&contributor, &activity, json!({})).await;
    let refused = decide(&contributor, &activity, jalc.clone()).await;
    assert_eq!((&refused["current"], &refused["steps"][1]["status"]), (&json!(0), &json!("retry")));
    assert_eq!(refused["findings"][0]["message"]["ja"], "PID付与の条件を満たしていません。");
    assert_eq!(refused["findings"][1]["pointer"], "/metadata/bibliographic/0/jpcoar:pageStart");

    contributor.put(&format!("{activity}/draft"), json!({"deposit": paper})).await.expect(200);
    decide(&contributor, &activity, json!({})).await;
    assert_eq!(decide(&contributor, &activity, jalc).await["doi"]["status"], "RESERVED");
    contributor.post(&format!("{activity}/decisions"), json!({})).await.problem(403, "forbidden");
    site.guest.get("/records/1").await.expect(404);
    assert_eq!(
        site.admin.get("/api/v1/activities").await.expect(200)["hits"][0]["title"],
        "琵琶湖の水質変動"
    );
    assert_eq!(contributor.get("/api/v1/activities?list=wait").await.expect(200)["total"], 1);

    assert_eq!(decide(&site.admin, &activity, json!({})).await["status"], "finished");
    let item = site.guest.get("/api/v1/items/1").await.expect(200);
    assert_eq!(item["permalink"], "https://doi.org/10.5555/0000000001");
    assert_eq!(
        site.guest.get(item["files"][0]["url"].as_str().unwrap()).await.body,
        b"%PDF-1.4 text"
    );
    let harvest = site.guest.get("/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0").await.text();
    assert!(harvest.contains(r#"identifierType="JaLC">10.5555/0000000001<"#), "{harvest}");
}

#[actix_web::test]
async fn a_draft_keeps_invalid_values_and_registration_names_them() {
    let site = TestApp::start().await;
    let mut paper = fixtures::paper("");
    paper["metadata"]["type"] = json!([{"value": "poem"}]);
    let activity = drafted(&site.admin, paper).await;

    let problem =
        site.admin.post(&format!("{activity}/decisions"), json!({})).await.problem(422, "invalid");
    let pointers: Vec<_> =
        problem["errors"].as_array().unwrap().iter().map(|error| &error["pointer"]).collect();
    assert_eq!(pointers, ["/metadata/title", "/metadata/type/0/value"]);
    assert_eq!(
        site.admin.get(&activity).await.expect(200)["draft"]["deposit"]["metadata"]["type"][0]["value"],
        "poem"
    );
}

#[actix_web::test]
async fn a_draft_is_closed_to_colleagues_and_safe_from_a_stale_tab() {
    let site = TestApp::start().await;
    let (owner, other) =
        (site.user("owner", Role::Contributor).await, site.user("other", Role::Contributor).await);
    let activity = drafted(&owner, fixtures::paper("下書き")).await;
    other.get(&activity).await.problem(404, "not_found");
    let general = site.user("general", Role::General).await;
    general.post("/api/v1/activities", json!({"workflow": 2})).await.problem(403, "forbidden");

    let tab = owner.with_header("if-match", owner.get(&activity).await.header("etag"));
    let draft = json!({"deposit": fixtures::paper("改訂")});
    tab.put(&format!("{activity}/draft"), draft.clone()).await.expect(200);
    tab.put(&format!("{activity}/draft"), draft).await.problem(412, "stale_revision");

    let mut borrowed = fixtures::paper("借用");
    borrowed["files"] = json!([other.upload("secret.pdf", b"secret").await]);
    owner
        .put(&format!("{activity}/draft"), json!({"deposit": borrowed}))
        .await
        .problem(422, "file_not_uploaded");
}
