use super::*;

/// Author 1 has a hidden name and a hidden identifier.
pub(super) async fn add_author(site: &TestApp) {
    let author = json!({
        "names": [
            {"family": "旧姓", "given": "花子", "lang": "ja", "hidden": true},
            {"family": "見本", "given": "花子", "lang": "ja"},
        ],
        "identifiers": [{"scheme": "ORCID", "value": "0000-0002-1825-0097", "hidden": true}],
    });
    site.admin.post("/api/v1/authors", author).await.expect(201);
}

pub(super) async fn assert_only_staff_find_what_is_hidden(site: &TestApp) {
    let reader = site.user("searcher", Role::Contributor).await;
    for (query, found) in
        [("見本 花子", 1), ("旧姓", 0), ("旧姓 花子", 0), ("0000-0002-1825-0097", 0), ("1825", 0)]
    {
        let path = format!("/api/v1/authors?q={query}");
        assert_eq!(reader.get(&path).await.expect(200)["total"], found, "{query}");
        assert_eq!(site.admin.get(&path).await.expect(200)["total"], 1, "{query}");
    }
}

#[actix_web::test]
async fn an_author_is_not_found_by_a_hidden_name_or_identifier() {
    let site = TestApp::start().await;
    add_author(&site).await;
    assert_only_staff_find_what_is_hidden(&site).await;
}

#[actix_web::test]
async fn a_personal_tree_follows_its_owner_and_staff_can_hide_and_remove_it() {
    let site = TestApp::start().await;
    site.set_tree(json!({"personal_trees": true})).await;
    let owner = site.user("owner", Role::Contributor).await;
    let id = owner.post("/api/v1/personal-tree", json!({})).await.expect(200)["id"].take();
    owner.post("/api/v1/indexes", json!({"parent": id, "public": true})).await.expect(201);
    let top = format!("/api/v1/indexes/{id}");
    let seen =
        async || site.guest.get("/api/v1/indexes").await.expect(200).as_array().unwrap().clone();
    set_account(&site, &owner, json!({"display_name": "見本 花子"})).await;
    assert_eq!(seen().await[1]["name"]["ja"], "見本 花子");

    let hide = json!({"public": false});
    site.administrator_of(1).await.patch(&top, hide.clone()).await.expect(403);
    site.admin.patch(&top, json!({"public": false, "parent": 1})).await.expect(403);
    site.admin.post(&format!("{top}/change-preview"), hide.clone()).await.expect(200);
    site.admin.patch(&top, hide).await.expect(200);
    owner.patch(&top, json!({"public": true})).await.problem(422, "personal_tree_top");
    assert_eq!(seen().await.len(), 1);
    site.admin.patch(&top, json!({"public": true})).await.expect(200);
    assert_eq!(seen().await.len(), 3);

    let removal = format!("{top}?children=delete");
    site.admin.delete(&removal).await.problem(409, "personal_tree_in_use");
    set_account(&site, &owner, json!({"active": false})).await;
    site.admin
        .post(&format!("{top}/deletion-preview?children=delete"), json!({}))
        .await
        .expect(200);
    site.admin.delete(&removal).await.expect(204);
    assert_eq!(seen().await.len(), 1);
}
