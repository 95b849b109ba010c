use super::*;

#[actix_web::test]
async fn a_new_index_has_wekos_initial_values_and_bad_settings_are_all_named() {
    let site = TestApp::start().await;
    let new = site.admin.post(INDEXES, json!({"parent": 1})).await.expect(201);
    let initial = json!({
        "name": {"ja": "New Node", "en": "New Node For English"}, "public": false, "harvest": true,
        "more": null, "rss": false, "cover": false, "online_issn": "", "display": "list", "link": false,
    });
    for (member, value) in initial.as_object().unwrap() {
        assert_eq!(&new[member], value, "{member}");
    }
    let wrong = json!({"name": {"ja": "紀要", "en": " "}, "online_issn": "1234-5678", "more": 0, "posting": {"roles": [], "groups": [9]}});
    let problem = site.admin.patch(&at(2), wrong).await.expect(422);
    let pointers: Vec<&Value> =
        problem["errors"].as_array().unwrap().iter().map(|e| &e["pointer"]).collect();
    assert_eq!(pointers, ["/posting/groups", "/name/en", "/more", "/online_issn"]);
    assert_eq!(site.admin.get(&at(2)).await.expect(200), new);
    assert_eq!(
        site.change_index(2, json!({"online_issn": "１２３４５６７９"})).await["online_issn"],
        "1234-5679"
    );
    site.admin.patch(&at(0), json!({"public": true})).await.expect(404);
    site.admin.post(INDEXES, json!({"parent": 99})).await.problem(422, "index_parent_missing");
}

#[actix_web::test]
async fn reordering_leaves_the_revisions_of_siblings_alone() {
    let site = TestApp::start().await;
    let (a, b, c) = (site.index(1, "a").await, site.index(1, "b").await, site.index(1, "c").await);
    let seen = site.admin.with_header("if-match", site.admin.get(&at(a)).await.header("etag"));
    site.change_index(c, json!({"before": a})).await;
    assert_eq!(children(&site.guest, 1).await, [c, a, b]);
    seen.patch(&at(a), json!({"before": null})).await.expect(200);
    assert_eq!(children(&site.guest, 1).await, [c, b, a]);
    seen.patch(&at(a), json!({"rss": true})).await.problem(412, "stale_revision");
    site.admin.patch(&at(a), json!({"before": 1})).await.problem(409, "index_sibling_missing");
}

#[actix_web::test]
async fn of_two_crossed_moves_one_is_refused() {
    let site = TestApp::start().await;
    let (a, b) = (at(site.index(1, "a").await), at(site.index(1, "b").await));
    let (first, second) = tokio::join!(
        site.admin.patch(&a, json!({"parent": 3})),
        site.admin.patch(&b, json!({"parent": 2}))
    );
    let refused = if first.status == 200 { second } else { first };
    refused.problem(422, "index_cycle");
    assert_eq!(ids(&site.guest.get(INDEXES).await.expect(200)).len(), 3);
}

#[actix_web::test]
async fn descendants_take_over_only_the_named_settings() {
    let site = TestApp::start().await;
    let top = site.index(1, "top").await;
    let leaf = site.index(site.index(top, "middle").await, "leaf").await;
    let group = site.group_of("Editors", &[]).await;
    let posting = json!({"roles": ["contributor"], "groups": [group], "rank": "manager"});
    let change = json!({"public_date": "2999-04-01", "online_issn": "1234-5679", "posting": posting, "descendants": ["public", "posting_rank"]});
    site.change_index(top, change).await;
    let heir = site.admin.get(&at(leaf)).await.expect(200);
    assert_eq!(
        [&heir["public_date"], &heir["online_issn"], &heir["posting"]["rank"]],
        ["2999-04-01", "", "manager"]
    );
    assert_eq!(heir["posting"]["groups"], json!([]));
    site.change_index(
        top,
        json!({"descendants": ["online_issn", "posting_roles", "posting_groups"]}),
    )
    .await;
    let heir = site.admin.get(&at(leaf)).await.expect(200);
    assert_eq!((&heir["posting"], &heir["online_issn"]), (&posting, &json!("1234-5679")));
    assert_eq!(site.admin.get(&at(1)).await.expect(200)["online_issn"], "");
}

#[actix_web::test]
async fn a_preview_says_who_gains_or_loses_which_items_and_changes_nothing() {
    let site = TestApp::start().await;
    site.user("reader", Role::General).await;
    let branch = site.index(0, "Theses").await;
    let only_here = site.paper_in(&[site.index(branch, "2026").await]).await;
    site.paper_in(&[1, branch]).await;
    let preview = async |change: Value| {
        site.admin.post(&format!("{}/change-preview", at(branch)), change).await.expect(200)
    };
    let closing = preview(json!({"public": false})).await;
    assert_eq!(effects(&closing), json!({"hidden_from_guests": [only_here]}));
    assert_eq!(
        effects(&preview(json!({"harvest": false})).await),
        json!({"unharvested": [only_here]})
    );
    assert_eq!(effects(&preview(json!({"parent": 1})).await), json!({}));
    site.guest.get(&item(only_here)).await.expect(200);

    let newcomer = site.paper_in(&[branch]).await;
    let confirm = |preview: &Value| {
        format!("{}?previewed={}", at(branch), preview["token"].as_str().unwrap())
    };
    site.admin
        .patch(&confirm(&closing), json!({"public": false}))
        .await
        .problem(409, "preview_outdated");
    site.guest.get(&item(newcomer)).await.expect(200);
    let closing = preview(json!({"public": false})).await;
    site.admin.patch(&confirm(&closing), json!({"public": false})).await.expect(200);

    let both = [only_here, newcomer];
    assert_eq!(effects(&preview(json!({"public": true})).await), json!({"shown_to_guests": both}));
    let to_users = json!({"public": true, "browsing": {"roles": ["general"]}});
    assert_eq!(effects(&preview(to_users).await), json!({"shown_to_users": both}));
}

#[actix_web::test]
async fn no_tree_change_hides_or_deletes_an_item_with_a_doi() {
    let site = TestApp::start().await;
    let branch = site.index(1, "Volume").await;
    let paper = site.paper_in(&[site.index(branch, "Issue").await]).await;
    assert!(
        site.admin.post(&format!("{}/doi", item(paper)), json!({"agency": "JaLC"})).await.status
            < 300
    );
    let closed = id_of(&site.admin.post(INDEXES, json!({})).await.expect(201));
    let answers = [
        site.admin.patch(&at(branch), json!({"parent": closed})).await,
        site.admin.patch(&at(1), json!({"public": false, "descendants": ["public"]})).await,
        site.admin.post(&format!("{}/change-preview", at(branch)), json!({"harvest": false})).await,
        site.admin.delete(&format!("{}?children=delete", at(branch))).await,
        site.admin.delete(&format!("{}?children=move", at(branch))).await,
    ];
    for answer in answers {
        assert_eq!(answer.expect(409)["errors"][0]["item"], paper);
    }
    site.change_index(branch, json!({"parent": 0})).await;
}

#[actix_web::test]
async fn a_copy_has_the_settings_but_no_items_and_no_journal() {
    let site = TestApp::start().await;
    let issue = site.index(1, "Issue").await;
    site.change_index(issue, json!({"comment": "特集", "display": "contents"})).await;
    site.paper_in(&[issue]).await;
    site.admin
        .put(&format!("{}/journal", at(1)), json!({"fields": {"publication_title": "紀要"}}))
        .await
        .expect(200);
    let copy = id_of(
        &site
            .admin
            .post(&format!("{}/copies", at(1)), json!({"parent": 0, "before": 1}))
            .await
            .expect(201),
    );
    assert_eq!(children(&site.guest, 0).await, [copy, 1]);
    let view = site
        .guest
        .get(&format!("{}/view", at(children(&site.guest, copy).await[0])))
        .await
        .expect(200);
    assert_eq!([&view["index"]["comment"], &view["display"]], ["特集", "contents"]);
    assert_eq!(view["index"]["items"], 0);
    assert_eq!(site.admin.get(&format!("{}/journal", at(copy))).await.expect(200), Value::Null);
    assert_eq!(site.index(0, "Next").await, 5);
}

#[actix_web::test]
async fn a_chain_2048_deep_is_shown_moved_copied_and_deleted() {
    let site = TestApp::start().await;
    let top = site.index(0, "Link").await;
    let copies = format!("{}/copies", at(top));
    let mut last = top;
    for doubling in 0..11 {
        last = id_of(&site.admin.post(&copies, json!({"parent": last})).await.expect(201))
            + (1 << doubling)
            - 1;
    }
    let paper = site.paper_in(&[last]).await;
    site.change_index(top, json!({"parent": 1})).await;
    let view = site.guest.get(&format!("{}/view", at(last))).await.expect(200);
    assert_eq!(ids(&view["ancestors"]).len(), 2048);
    site.admin.patch(&at(top), json!({"parent": last})).await.problem(422, "index_cycle");
    site.admin.post(&copies, json!({"parent": 0})).await.expect(201);
    let tree = site.guest.get(&format!("{INDEXES}?counts=true")).await.expect(200);
    assert_eq!((ids(&tree).len(), &tree[0]["items"]), (4097, &json!(1)));
    site.admin.delete(&format!("{}?children=delete", at(top))).await.expect(204);
    assert_eq!(ids(&site.guest.get(INDEXES).await.expect(200)).len(), 2049);
    site.guest.get(&item(paper)).await.expect(410);
}
