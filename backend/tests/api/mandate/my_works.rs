use super::*;

async fn ids(user: &Client, query: &str) -> Value {
    json!(each(
        &user.get(&format!("/api/v1/my-works?{query}")).await.expect(200)["works"]["hits"],
        "id"
    ))
}

#[actix_web::test]
async fn my_works_has_each_state_and_opens_nothing() {
    let site = TestApp::start().await;
    site.set_time("2027-01-10T00:00:00Z");
    let (user, own) =
        (site.user("hanako", Role::General).await, author(&site.admin, "花子", json!([])).await);
    let mut hidden = with_text(&site, "秘密", &[own]).await;
    hidden["public"] = json!(false);
    let hidden = site.publish(hidden).await;
    let mut funded = with_text(&site, "=1+1", &[own]).await;
    funded["metadata"]["fundingReference"] =
        json!([grant(&[("ja", "湖財団")], "２３Ｋ０１２３４"), grant(&[("ja", "川財団")], "007")]);
    funded["metadata"]["relation"] =
        json!([relation("isVersionOf", "10.5556/a"), relation("isSupplementedBy", "10.5556/data")]);
    let open = site.publish(funded).await;
    let mut embargoed = with_text(&site, "待ち", &[own]).await;
    embargoed["files"][0]["opens_on"] = json!("2027-04-01");
    let embargoed = site.publish(embargoed).await;
    let mut bare = with_text(&site, "本文なし", &[own]).await;
    bare["files"] = json!([]);
    let bare = site.publish(bare).await;
    site.paper("他人の論文").await;

    let unlinked = user.get("/api/v1/my-works").await.expect(200);
    assert_eq!(json!([unlinked["author"], unlinked["works"]["total"]]), json!([null, 0]));
    assert_eq!(sheet(&user, "/api/v1/my-works.xlsx?lang=en", "Works").await.len(), 1);
    assert_eq!(ids(&site.admin, "state=not_public").await, json!([hidden]));

    link(&site, &user, own).await;
    let mine = user.get("/api/v1/my-works").await.expect(200);
    let works = &mine["works"]["hits"];
    assert_eq!(json!(each(works, "id")), json!([bare, embargoed, open]));
    assert_eq!(json!(each(works, "state")), json!(["no_file", "embargoed", "open"]));
    assert_eq!(json!(each(works, "opened")), json!([null, "2027-04-01", "2027-01-10"]));
    assert_eq!(json!(each(&mine["states"], "count")), json!([1, 1, 1]));
    user.get(&format!("/api/v1/items/{hidden}")).await.expect(404);
    assert_ne!(user.get(&format!("/record/{embargoed}/files/a.txt")).await.status, 200);
    assert_eq!(ids(&user, "award=jp23k01234").await, json!([open]));

    let rows = sheet(&user, "/api/v1/my-works.xlsx?lang=en&state=open", "Works").await;
    let texts = |row: usize| [0, 3, 4, 6, 7, 10].map(|at| rows[row][at].clone());
    let url = format!("{}/records/{open}", site.guest.url);
    for (row, funder, award) in [(1, "湖財団", "JP23K01234"), (2, "川財団", "007")] {
        let expected = ["=1+1", funder, award, "10.5556/a", &url, "https://doi.org/10.5556/data"];
        assert_eq!(texts(row), expected.map(|text| Data::String(text.to_owned())));
    }

    // A file that comes later opens on its own day, and an embargo ends by itself.
    site.set_time("2027-05-01T00:00:00Z");
    site.admin
        .put(&format!("/api/v1/items/{bare}"), with_text(&site, "本文なし", &[own]).await)
        .await
        .expect(200);
    let works = user.get("/api/v1/my-works?state=open").await.expect(200)["works"]["hits"].take();
    assert_eq!(json!(each(&works, "opened")), json!(["2027-05-01", "2027-04-01", "2027-01-10"]));
}

#[actix_web::test]
async fn a_paper_is_open_from_the_day_that_its_text_opened() {
    let site = TestApp::start().await;
    site.set_time("2027-01-10T00:00:00Z");
    let mut paper = with_text(&site, "論文", &[]).await;
    let mut supplement = site.admin.upload("b.csv", b"1,2").await;
    supplement["object_type"] = json!("dataset");
    paper["files"].as_array_mut().unwrap().push(supplement);
    paper["files"][0]["opens_on"] = json!("2028-01-10");
    let item = format!("/api/v1/items/{}", site.publish(paper.clone()).await);
    let standing = async || {
        let work = site.admin.get("/api/v1/my-works").await.expect(200)["works"]["hits"][0].take();
        json!([work["state"], work["opened"]])
    };
    assert_eq!(standing().await, json!(["embargoed", "2028-01-10"]));

    paper["files"][0]["opens_on"] = Value::Null;
    for (time, label) in [("2027-03-01T00:00:00Z", "Lifted"), ("2027-05-01T00:00:00Z", "Edited")] {
        site.set_time(time);
        paper["files"][0]["label"] = json!(label);
        site.admin.put(&item, paper.clone()).await.expect(200);
        assert_eq!(standing().await, json!(["open", "2027-03-01"]));
    }
}

#[actix_web::test]
async fn a_paper_is_open_only_from_the_day_that_guests_got_to_see_it() {
    let site = TestApp::start().await;
    site.set_time("2026-04-01T00:00:00Z");
    let mut indexes = Vec::new();
    for name in ["Opened later", "Never opened"] {
        let id = site.index(0, name).await;
        let path = format!("/api/v1/indexes/{id}");
        site.admin.patch(&path, json!({"public": false})).await.expect(200);
        indexes.push((id, path));
    }
    for (setting, value) in [
        ("public", json!(false)),
        ("publish_date", json!("2030-01-01")),
        ("indexes", json!([indexes[0].0])),
        ("indexes", json!([indexes[1].0])),
        ("public", json!(true)),
    ] {
        let mut paper = with_text(&site, "論文", &[]).await;
        paper[setting] = value;
        site.publish(paper).await;
    }
    site.set_time("2026-07-09T00:00:00Z");
    for (path, change) in [
        ("/api/v1/items/1", json!({"public": true})),
        ("/api/v1/items/2", json!({"publish_date": "2026-04-01"})),
        (indexes[0].1.as_str(), json!({"public": true})),
        ("/api/v1/items/4", json!({"indexes": [1]})),
        // A slip that is put right on the same day.
        ("/api/v1/items/5", json!({"public": false})),
        ("/api/v1/items/5", json!({"public": true})),
    ] {
        site.admin.patch(path, change).await.expect(200);
    }
    let works = site.admin.get("/api/v1/my-works").await.expect(200)["works"]["hits"].take();
    let late = "2026-07-09";
    assert_eq!(each(&works, "opened"), ["2026-04-01", late, late, late, late]);
    let report = site.admin.get("/api/v1/mandate/report").await.expect(200);
    assert_eq!(report["total"]["median_days"], 100);
}

#[actix_web::test]
async fn the_link_follows_a_merge_and_its_undo() {
    let site = TestApp::start().await;
    let user = site.user("hanako", Role::General).await;
    let (old, new) = (
        author(&site.admin, "花子", json!([])).await,
        author(&site.admin, "花子", json!([])).await,
    );
    let papers =
        [site.publish(paper_by("一", &[old])).await, site.publish(paper_by("二", &[new])).await];
    let path = format!("/api/v1/users/{}/author", user.user);
    user.put(&path, json!({"author": old})).await.expect(403);
    site.admin.put(&path, json!({"author": 99})).await.problem(422, "no_such_author");
    link(&site, &user, old).await;
    assert_eq!(ids(&user, "").await, json!([papers[0]]));

    site.admin
        .post(&format!("/api/v1/authors/{new}/merge"), json!({"from": [old]}))
        .await
        .expect(200);
    assert_eq!(ids(&user, "").await, json!([papers[1], papers[0]]));
    let batch = site.admin.get("/api/v1/batches").await.expect(200)["hits"][0]["id"].take();
    site.admin.post(&format!("/api/v1/batches/{batch}/undo"), json!({})).await.expect(200);
    assert_eq!(site.admin.get(&path).await.expect(200)["id"], old);
    assert_eq!(ids(&user, "").await, json!([papers[0]]));

    site.admin.delete(&path).await.expect(204);
    assert_eq!(ids(&user, "").await, json!([]));
}
