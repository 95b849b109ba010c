//! Who gets an item, when, and under which key.

use super::*;

#[actix_web::test]
async fn a_correction_reaches_each_author_once_in_every_merge_mode() {
    for mode in ["similar_merge_similar_data", "similar_merge_input_data", "merge", "force"] {
        let scene = Scene::new(mode, &[HANAKO, TARO]).await;
        assert_eq!(scene.publish(scene.paper("誤った題")).await, ["written"; 2], "{mode}");
        let line = scene.service.state().requests[0][0].clone();
        assert!(
            line[mode].is_object() || mode.ends_with(line["priority"].as_str().unwrap()),
            "{line}"
        );

        scene.service.state().outages.extend([503, 503]);
        scene.service.state().tokens.clear();
        let mut corrected = scene.paper("正しい題");
        corrected["metadata"]["publisher"] = json!([]);
        assert_eq!(scene.edit(corrected).await, ["written"; 2]);
        assert_eq!(scene.send_now().await, ["written"; 2]);
        for permalink in [HANAKO, TARO] {
            let fields = scene.service.only(permalink).fields;
            assert_eq!(
                (&fields["paper_title"], &fields["publisher"]),
                (&json!({"ja": "正しい題"}), &Value::Null)
            );
        }
    }
}

#[actix_web::test]
async fn a_linked_contributor_gets_the_item_too() {
    let scene = Scene::usual(&[HANAKO, TARO]).await;
    let mut paper = scene.paper("論文");
    paper["metadata"]["creator"].as_array_mut().unwrap().pop();
    paper["metadata"]["contributor"] = json!([{
        "bunko:authorId": scene.authors[1].to_string(),
        "jpcoar:contributorName": [{"value": "見本, 太郎", "xml:lang": "ja"}],
    }]);
    assert_eq!(scene.publish(paper).await, ["written"; 2]);
    assert_eq!(scene.service.only(TARO).fields["paper_title"], json!({"ja": "論文"}));
}

#[actix_web::test]
async fn one_author_does_not_sink_the_others() {
    let scene = Scene::usual(&[ELSEWHERE, HANAKO, FORBIDS, "", "owner", TARO, HANAKO]).await;
    scene.service.add(
        "owner",
        "published_papers",
        json!({"paper_title": {"ja": "論文"}, "publication_date": "2026-03-31"}),
        true,
    );
    scene.service.state().clashes = Some(TARO.to_owned());
    assert_eq!(
        scene.publish(scene.paper("論文")).await,
        [
            "failed no_researcher",
            "written",
            "failed forbidden",
            "not_sent no_permalink",
            "kept researchers_own",
            "written",
            "not_sent same_researcher"
        ]
    );
    assert_eq!(scene.service.state().entries.len(), 3);
    let admin = &scene.site.admin;
    assert_eq!(
        admin.get("/api/v1/researchmap/sendings?status=failed").await.expect(200)["total"],
        2
    );
    assert_eq!(admin.get("/api/v1/dashboard").await.expect(200)["failed_sendings"], 2);

    let found = json!({"names": [{"family": "見本"}], "identifiers": [{"scheme": "researchmap", "value": "latecomer"}]});
    admin.put("/api/v1/authors/4", found).await.expect(200);
    assert_eq!(scene.settled().await[3], "written");
    admin.post("/api/v1/researchmap/sendings", json!([{"item": 1, "author": 5}])).await.expect(202);
    assert_eq!(scene.settled().await[4], "kept researchers_own");
    assert_eq!(scene.service.state().requests.last().unwrap().len(), 1);
}

#[actix_web::test]
async fn the_token_goes_to_no_other_origin() {
    let (scene, other) = (Scene::usual(&[HANAKO]).await, StandIn::start());
    scene.service.state().results_origin = Some(other.url.clone());
    assert_eq!(scene.publish(scene.paper("論文")).await, ["failed foreign_address"]);
    assert!(other.state().paths.is_empty());
}

#[actix_web::test]
async fn an_item_goes_when_it_opens_and_at_the_set_time() {
    let scene = Scene::usual(&[HANAKO]).await;
    let options = json!({"client_id": CLIENT_ID, "daily_at": "02:30:00"});
    scene.site.admin.put(SETTINGS, json!({"options": options})).await.expect(200);
    let mut paper = scene.paper("論文");
    paper["publish_date"] = json!("2090-04-01");
    assert_eq!(scene.publish(paper).await, ["not_sent not_public"]);

    scene.site.set_time("2090-03-31T17:29:00Z");
    queue::release_opened(&scene.site.app.db).await.unwrap();
    scene.run_due().await;
    assert_eq!(
        (statuses(&scene.site.admin).await, scene.requests()),
        (vec!["waiting".to_owned()], 0)
    );
    scene.site.set_time("2090-03-31T17:31:00Z");
    scene.run_due().await;
    assert_eq!(scene.requests(), 1);
}

#[actix_web::test]
async fn the_switch_decides_unless_someone_sends_the_item() {
    let scene = Scene::usual(&[HANAKO]).await;
    assert_eq!(scene.publish(paper_by("初稿", &[1])).await, ["not_sent switched_off"]);
    let preview = scene.site.admin.get("/api/v1/items/1/researchmap/preview").await.expect(200);
    scene
        .site
        .user("other", Role::Contributor)
        .await
        .post("/api/v1/items/1/researchmap", json!({}))
        .await
        .expect(403);
    assert_eq!(scene.send_now().await, ["written"]);
    assert_eq!(preview["authors"][0]["lines"][0], scene.service.state().requests[0][0].to_string());

    scene.edit(paper_by("第二稿", &[1])).await;
    scene.edit(scene.paper("第二稿")).await;
    assert_eq!(scene.requests(), 2, "a change that researchmap would not see is not sent");
    scene.site.admin.post("/api/v1/items/1/doi", json!({"agency": "JaLC"})).await;
    scene.settled().await;
    scene.edit(paper_by("第三稿", &[1])).await;
    let fields = scene.service.only(HANAKO).fields;
    assert_eq!(
        (&fields["paper_title"]["ja"], &fields["identifiers"]["doi"]),
        (&json!("第二稿"), &json!(["10.5555/0000000001"]))
    );
}

#[actix_web::test]
async fn the_key_is_checked_tested_and_never_returned() {
    let scene = Scene::usual(&[HANAKO]).await;
    let (admin, test) = (&scene.site.admin, "/api/v1/researchmap/test");
    let setup = admin.get(SETTINGS).await;
    assert!(setup.expect(200)["has_key"] == true && !setup.text().contains("PRIVATE"));
    admin.post(test, json!({})).await.expect(204);
    scene.site.user("staff", Role::CommunityAdministrator).await.get(SETTINGS).await.expect(403);

    let with_key = |key: String| json!({"options": {"client_id": CLIENT_ID}, "private_key": key});
    admin.put(SETTINGS, with_key(KEY.public_key_pem())).await.problem(422, "researchmap_bad_key");
    admin.put(SETTINGS, with_key(new_key().serialize_pem())).await.expect(200);
    admin.post(test, json!({})).await.problem(502, "researchmap_key_refused");
    assert_eq!(scene.publish(scene.paper("論文")).await, ["failed key_refused"]);
    admin.put(SETTINGS, with_key(String::new())).await.expect(200);
    admin
        .post("/api/v1/items/1/researchmap", json!({}))
        .await
        .problem(409, "researchmap_not_set_up");
}

#[actix_web::test]
async fn a_new_permalink_queues_an_authors_items_a_few_at_a_time() {
    const ITEMS: u64 = 52;
    let scene = Scene::usual(&[HANAKO]).await;
    let admin = &scene.site.admin;
    for number in 0..ITEMS {
        let mut paper = scene.paper(&format!("論文 {number}"));
        paper["public"] = json!(false);
        scene.site.publish(paper).await;
    }
    scene.site.run_jobs().await;
    let count = async |status: &str| {
        let sendings = admin.get(&format!("/api/v1/researchmap/sendings?status={status}")).await;
        sendings.expect(200)["total"].as_u64().unwrap()
    };
    assert_eq!(count("not_sent").await, ITEMS);

    let mut author = admin.get("/api/v1/authors/1").await.expect(200);
    author["details"]["identifiers"][0]["value"] = json!(TARO);
    admin.put("/api/v1/authors/1", author["details"].take()).await.expect(200);
    assert!((1..ITEMS).contains(&count("waiting").await));
    // Jobs of other kinds are passed over, so that what is queued stays waiting.
    jobs::run_due(&scene.site.app, &[sweeps::AUTHOR_HANDLER]).await.unwrap();
    assert_eq!(count("waiting").await, ITEMS);
}
