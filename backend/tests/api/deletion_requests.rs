//! An owner's deletion, on a site where it waits for approval.

use bunko_shared::accounts::Role;
use reqwest::Method;
use serde_json::json;

use crate::support::TestApp;
use crate::support::activities::{advance, each, submitted};

const ITEM: &str = "/api/v1/items/1";
const WAITING: &str = "/api/v1/deletion-requests";

#[actix_web::test]
async fn an_owners_deletion_waits_for_staff_once_the_setting_is_on() {
    let site = TestApp::start().await;
    let owner = site.user("owner", Role::Contributor).await;
    let stranger = site.user("stranger", Role::Contributor).await;
    for title in ["一", "二", "三"] {
        advance(&site.admin, &submitted(&owner, title).await, 1).await;
    }
    owner.delete("/api/v1/items/2").await.expect(204);
    site.admin.post("/api/v1/items/3/doi", json!({"agency": "JaLC"})).await;
    let setting = json!({"deletion_needs_approval": true});
    site.admin.put("/api/v1/settings/deposit", setting).await.expect(200);
    owner.delete("/api/v1/items/3").await.expect(409);
    owner.delete(&format!("{ITEM}/versions/1")).await.problem(403, "deletion_needs_approval");

    let (request, approval) = (format!("{WAITING}/1"), format!("{WAITING}/1/approval"));
    for keeper in [&owner, &site.admin] {
        owner.delete(ITEM).await.expect(202);
        stranger.delete(&request).await.expect(404);
        keeper.delete(&request).await.expect(204);
        site.admin.post(&approval, json!({})).await.expect(404);
    }
    owner.delete(ITEM).await.expect(202);
    owner
        .send(Method::DELETE, ITEM, |call| call.json(&json!({"reason": "重複"})))
        .await
        .expect(202);
    site.guest.get(ITEM).await.expect(200);
    assert_eq!(stranger.get(WAITING).await.expect(200), json!([]));
    assert_eq!(each(&site.admin.get(WAITING).await.expect(200), "can_approve"), [true]);
    owner.post(&approval, json!({})).await.expect(403);

    site.admin.post(&approval, json!({})).await.expect(204);
    let tombstone = site.guest.get(&format!("{ITEM}/tombstone")).await.expect(200);
    assert_eq!(tombstone["removal"]["reason"], "重複");
    assert_eq!(owner.get(WAITING).await.expect(200), json!([]));
}
