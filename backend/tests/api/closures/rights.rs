use super::*;

async fn paper(_: &Client) -> Value {
    fixtures::paper("題")
}

async fn filings(site: &TestApp) -> Value {
    site.admin.get(&format!("{ITEM}/deposit")).await.expect(200)["indexes"].take()
}

#[actix_web::test]
async fn what_staff_hid_or_postponed_only_staff_open() {
    let site = TestApp::start().await;
    site.set_time("2027-04-01T00:00:00Z");
    let owner = owner_of(&site, paper).await;
    let (hide, publish) = (json!({"public": false}), json!({"public": true}));
    let dated = |day: &str| json!({"publish_date": day});
    for own in
        [hide.clone(), publish.clone(), dated("2030-01-01"), dated("2027-04-01"), hide.clone()]
    {
        assert_eq!(owner.patch(ITEM, own).await.expect(200)["can_publish"], true);
    }
    // It is private already, and now it is to stay so.
    site.admin.patch(ITEM, hide.clone()).await.expect(200);
    assert_eq!(owner.patch(ITEM, hide).await.expect(200)["can_publish"], false);
    owner.patch(ITEM, publish.clone()).await.problem(403, "closed_by_staff");
    site.admin.patch(ITEM, with(&publish, dated("2030-01-01"))).await.expect(200);
    owner.patch(ITEM, dated("2031-01-01")).await.expect(200);
    owner.patch(ITEM, dated("2029-12-31")).await.problem(403, "closed_by_staff");
    owner.patch(ITEM, dated("2030-01-01")).await.expect(200);
    site.guest.get(ITEM).await.expect(404);

    // Staff may also open it by approving the owner's request.
    let request = edited(&owner, 1, |deposit| deposit["publish_date"] = json!("2027-04-01")).await;
    advance(&owner, &request, 2).await;
    advance(&site.admin, &request, 1).await;
    site.guest.get(ITEM).await.expect(200);
}

#[actix_web::test]
async fn an_edit_is_closed_by_whoever_drafted_it_and_not_by_its_approver() {
    let site = TestApp::start().await;
    let owner = owner_of(&site, paper).await;
    for (editor, status) in [(&owner, 200), (&site.admin, 403)] {
        let activity = edited(editor, 1, |deposit| deposit["public"] = json!(false)).await;
        advance(editor, &activity, 2).await;
        advance(&site.admin, &activity, 1).await;
        owner.patch(ITEM, json!({"public": true})).await.expect(status);
    }
}

#[actix_web::test]
async fn a_flow_with_no_approval_opens_nothing_that_staff_closed() {
    let site = TestApp::start().await;
    drop_approval(&site).await;
    let owner = site.user("owner", Role::Contributor).await;
    let file = owner.upload("a.txt", b"text").await;
    advance(&owner, &crate::deposit::drafted(&owner, with_files(&[&file])).await, 1).await;
    let mut closed = with_files(&[&with(&file, json!({"access": "signed_in"}))]);
    closed["public"] = json!(false);
    site.admin.put(ITEM, closed).await.expect(200);
    for change in
        [json!({"public": true}), json!({"files": [with(&file, json!({"name": "b.txt"}))]})]
    {
        let activity = edited(&owner, 1, |deposit| *deposit = with(deposit, change)).await;
        let decisions = format!("{activity}/decisions");
        owner.post(&decisions, json!({})).await.problem(403, "closed_by_staff");
        owner.post(&decisions, json!({"decision": "cancel"})).await.expect(200);
    }
    let relabelled =
        edited(&owner, 1, |deposit| deposit["files"][0]["label"] = json!("本文")).await;
    advance(&owner, &relabelled, 1).await;
}

#[actix_web::test]
async fn an_owner_refiles_only_through_the_workflow() {
    let site = TestApp::start().await;
    let (owner, volume) = (owner_of(&site, paper).await, site.index(1, "Volume 1").await);
    for indexes in [json!([volume]), json!([1, volume])] {
        owner.patch(ITEM, json!({"indexes": indexes})).await.problem(403, "needs_workflow");
    }
    owner.patch(ITEM, json!({"indexes": [1], "public": false})).await.expect(200);
    let activity = edited(&owner, 1, |deposit| deposit["indexes"] = json!([volume])).await;
    advance(&owner, &activity, 2).await;
    assert_eq!(filings(&site).await, json!([1]));
    advance(&site.admin, &activity, 1).await;
    assert_eq!(filings(&site).await, json!([volume]));
}

#[actix_web::test]
async fn a_community_administrator_changes_only_their_own_filings() {
    let site = TestApp::start().await;
    let top = site.index(0, "Letters").await;
    let (below, keeper) = (site.index(top, "Below").await, site.administrator_of(top).await);
    site.paper_in(&[1, top]).await;
    let bulk = async |change: Value| {
        let edit = json!({"selection": {"ids": "1"}, "change": change, "preview": false});
        keeper.post("/api/v1/bulk-edits", edit).await.expect(200)["counts"].take()
    };
    keeper.patch(ITEM, json!({"indexes": [below]})).await.expect(200);
    assert_eq!(filings(&site).await, json!([1, below]));
    keeper.put(ITEM, with(&fixtures::paper("題"), json!({"indexes": [top]}))).await.expect(200);
    assert_eq!(filings(&site).await, json!([1, top]));
    assert_eq!(bulk(json!({"move": below})).await["changed"], 1);
    assert_eq!(filings(&site).await, json!([1, below]));
    let activity = edited(&keeper, 1, |deposit| deposit["indexes"] = json!([top])).await;
    advance(&keeper, &activity, 2).await;
    advance(&site.admin, &activity, 1).await;
    assert_eq!(filings(&site).await, json!([1, top]));

    assert_eq!(keeper.get(ITEM).await.expect(200)["can_delete"], false);
    keeper.delete(ITEM).await.problem(403, "filed_elsewhere");
    assert_eq!(bulk(json!("delete")).await["wrong"], 1);
    site.admin.delete(ITEM).await.expect(204);
    keeper.post(RESTORE, json!({"items": [1], "index": top})).await.problem(409, "not_restorable");
    site.admin.post(RESTORE, json!({"items": [1], "index": top})).await.expect(204);
    keeper.delete(ITEM).await.expect(204);
}

#[actix_web::test]
async fn a_restored_item_is_no_more_visible_than_it_was() {
    let site = TestApp::start().await;
    let member = site.user("member", Role::General).await;
    let group = site.group_of("Faculty", &[(&member, "member")]).await;
    let inner = site.index(0, "Faculty only").await;
    site.change_index(inner, json!({"browsing": {"roles": ["general"], "groups": [group]}})).await;
    for index in [inner, inner, 1] {
        let id = site.paper_in(&[index]).await;
        site.admin.delete(&format!("/api/v1/items/{id}")).await.expect(204);
    }
    site.admin.post(RESTORE, json!({"items": [1, 3], "index": 1})).await.expect(204);
    site.change_index(inner, json!({"browsing": {"roles": Role::ALL}})).await;
    site.admin.post(RESTORE, json!({"items": [2]})).await.expect(204);
    let seen = site.guest.get("/api/v1/items").await.expect(200);
    assert_eq!((&seen["total"], &seen["hits"][0]["id"]), (&json!(1), &json!(3)));
}
