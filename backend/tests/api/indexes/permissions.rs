use super::*;

#[actix_web::test]
async fn browsing_needs_every_ancestor_and_posting_needs_none() {
    let site = TestApp::start().await;
    let (member, manager) = (
        site.user("member", Role::Contributor).await,
        site.user("manager", Role::Contributor).await,
    );
    let group = site.group_of("Editors", &[(&member, "member"), (&manager, "manager")]).await;
    let below = site.index(1, "Below").await;
    let paper = site.paper_in(&[below]).await;
    let moderators = json!({"roles": ["contributor"], "groups": [group], "rank": "moderator"});
    site.change_index(1, json!({"posting": moderators})).await;
    let tree = member.get(INDEXES).await.expect(200);
    assert_eq!([&tree[0]["can_post"], &tree[1]["can_post"]], [false, true]);

    site.change_index(1, json!({"browsing": moderators})).await;
    for (client, status) in [(&site.guest, 404), (&member, 404), (&manager, 200)] {
        for path in [item(paper), format!("{}/view", at(below)), format!("{}/items", at(below))] {
            client.get(&path).await.expect(status);
        }
    }
    assert_eq!(member.get(&format!("{INDEXES}?counts=true")).await.expect(200), json!([]));
    manager.patch(&at(below), json!({"public": false})).await.expect(403);
    manager.delete(&at(below)).await.expect(403);
    manager.post(INDEXES, json!({"parent": below})).await.expect(403);
    site.guest.post(INDEXES, json!({})).await.expect(401);
}

#[actix_web::test]
async fn a_community_administrator_edits_only_their_subtree() {
    let site = TestApp::start().await;
    let theirs = site.index(0, "Letters").await;
    let staff = site.administrator_of(theirs).await;
    let below = id_of(&staff.post(INDEXES, json!({"parent": theirs})).await.expect(201));
    let (own, foreign) = (site.paper_in(&[below]).await, site.paper_in(&[1]).await);
    staff.patch(&at(below), json!({"parent": 1})).await.expect(403);
    staff.patch(&at(1), json!({"parent": below})).await.expect(403);
    staff.patch(&at(theirs), json!({"before": 1})).await.expect(403);
    site.admin
        .delete(&format!("{}?children=delete", at(theirs)))
        .await
        .problem(409, "index_of_community");

    staff.delete(&format!("{}?children=delete", at(below))).await.expect(204);
    site.admin.delete(&item(foreign)).await.expect(204);
    staff.post("/api/v1/deleted-items/restore", json!({"items": [foreign]})).await.expect(409);
    staff
        .post("/api/v1/deleted-items/restore", json!({"items": [own], "index": 1}))
        .await
        .expect(403);
    staff.post("/api/v1/deleted-items/restore", json!({"items": [own]})).await.expect(204);
}

#[actix_web::test]
async fn a_personal_tree_is_its_owners_alone() {
    let site = TestApp::start().await;
    let (owner, other) =
        (site.user("owner", Role::Contributor).await, site.user("other", Role::Contributor).await);
    let open = async |client: &Client| client.post("/api/v1/personal-tree", json!({})).await;
    open(&owner).await.expect(403);
    site.set_tree(json!({"personal_trees": true})).await;
    open(&site.user("reader", Role::General).await).await.expect(403);
    let top = id_of(&open(&owner).await.expect(200));
    assert_eq!(id_of(&open(&owner).await.expect(200)), top);
    let notes =
        id_of(&owner.post(INDEXES, json!({"parent": top, "public": true})).await.expect(201));
    let copy = id_of(
        &owner.post(&format!("{}/copies", at(notes)), json!({"parent": top})).await.expect(201),
    );
    owner.patch(&at(copy), json!({"parent": notes, "comment": "草稿"})).await.expect(200);

    for stranger in [&other, &site.admin] {
        stranger.patch(&at(notes), json!({"public": false})).await.expect(403);
        stranger.post(INDEXES, json!({"parent": notes})).await.expect(403);
        stranger.post(&format!("{}/copies", at(notes)), json!({"parent": 1})).await.expect(403);
        stranger.post(&format!("{}/copies", at(1)), json!({"parent": notes})).await.expect(403);
        stranger.delete(&at(copy)).await.expect(403);
    }
    owner.patch(&at(top), json!({"public": false})).await.problem(422, "personal_tree_top");
    owner.delete(&at(top)).await.problem(422, "personal_tree_top");
    owner.patch(&at(notes), json!({"parent": 1})).await.expect(403);
    owner
        .patch(&at(notes), json!({"browsing": {"roles": []}}))
        .await
        .problem(422, "personal_tree_permissions");
    owner
        .put(&format!("{}/journal", at(notes)), json!({}))
        .await
        .problem(422, "personal_tree_journal");
    owner.delete(&format!("{}?children=move", at(notes))).await.problem(422, "index_has_no_parent");
    owner.delete(&at(copy)).await.expect(204);
    site.set_tree(json!({"personal_trees": false})).await;
    owner.delete(&at(notes)).await.expect(403);
}

#[actix_web::test]
async fn the_verdict_names_the_index_and_the_setting_that_decide_it() {
    let site = TestApp::start().await;
    let reader = site.user("reader", Role::General).await;
    let below = site.index(1, "Below").await;
    let paper = site.paper_in(&[below]).await;
    site.change_index(1, json!({"public_date": "2999-04-01"})).await;
    site.change_index(below, json!({"browsing": {"roles": ["general"]}})).await;
    let ask = async |subject: String, query: &str| {
        let verdict = site.admin.get(&format!("{subject}/visibility?{query}")).await.expect(200);
        let obstacles = verdict["indexes"][0]["obstacles"].as_array().unwrap().iter();
        let obstacles: Vec<Value> =
            obstacles.map(|o| json!([o["index"]["id"], o["setting"]])).collect();
        json!([verdict["visible"], verdict["reason"], obstacles])
    };
    assert_eq!(
        ask(at(below), "").await,
        json!([false, "index_closed", [[1, "not_yet_open"], [below, "role"]]])
    );
    assert_eq!(
        ask(item(paper), "user=reader&date=2999-03-31").await,
        json!([false, "index_closed", [[1, "not_yet_open"]]])
    );
    assert_eq!(ask(item(paper), "user=reader&date=2999-04-01").await, json!([true, "open", []]));
    assert_eq!(ask(at(1), "user=admin").await, json!([true, "privileged", [[1, "not_yet_open"]]]));
    site.admin.patch(&item(paper), json!({"public": false})).await.expect(200);
    assert_eq!(
        ask(item(paper), "user=reader&date=2999-04-01").await,
        json!([false, "item_private", []])
    );
    site.admin
        .get(&format!("{}/visibility?user=nobody", at(1)))
        .await
        .problem(422, "no_such_reader");
    reader.get(&format!("{}/visibility", item(paper))).await.expect(403);
}

#[actix_web::test]
async fn a_community_administrator_sees_the_tree_in_order_and_refiles_only_within_their_part() {
    let site = TestApp::start().await;
    let (other, below) = (site.index(0, "Other").await, site.index(1, "Below").await);
    let (staff, path) = (site.administrator_of(1).await, item(site.paper_in(&[1]).await));
    assert_eq!(children(&staff, 0).await, [1, other]);
    let refusal = staff.patch(&path, json!({"indexes": [1, other]})).await.problem(422, "invalid");
    assert_eq!(refusal["errors"][0]["code"], "cannot_post");
    staff.patch(&path, json!({"indexes": [below]})).await.expect(200);
    staff.patch(&path, json!({"publish_date": "+12345-01-01"})).await.problem(422, "invalid");
}

#[actix_web::test]
async fn a_contributor_is_offered_next_months_issue_and_only_a_closed_index_that_invites_them() {
    let site = TestApp::start().await;
    let (upcoming, private) = (site.index(0, "Next").await, site.index(0, "Private").await);
    site.change_index(upcoming, json!({"public_date": "2090-04-01"})).await;
    site.change_index(private, json!({"public": false})).await;
    let offered =
        async |client: &Client| ids(&client.get("/api/v1/indexes?upcoming=true").await.expect(200));
    let hanako = site.user("hanako", Role::Contributor).await;
    assert_eq!(offered(&hanako).await, [1, upcoming]);

    let invited = site.index(private, "Submissions").await;
    let group = site.group_of("Editors", &[(&hanako, "member")]).await;
    site.change_index(invited, json!({"posting": {"roles": ["contributor"], "groups": [group]}}))
        .await;
    assert_eq!(offered(&hanako).await, [1, upcoming, invited]);
    assert_eq!(ids(&hanako.get(INDEXES).await.expect(200)), [1]);
    assert_eq!(offered(&site.user("taro", Role::Contributor).await).await, [1, upcoming]);
    assert_eq!(offered(&site.guest).await, [1]);
}
