//! Answers that are lost, late or refused.

use super::*;

#[actix_web::test]
async fn a_clash_after_the_check_resends_only_its_own_line() {
    let scene = Scene::new("force", &[HANAKO, TARO]).await;
    scene.service.state().clashes = Some(TARO.to_owned());
    assert_eq!(scene.publish(scene.paper("論文")).await, ["written"; 2]);
    assert_eq!(scene.service.state().entries.len(), 2);
}

#[actix_web::test]
async fn a_lost_answer_makes_no_duplicate_even_by_force_and_after_an_edit() {
    let scene = Scene::new("force", &[HANAKO]).await;
    scene.service.state().loses_answer = true;
    scene.site.publish(scene.paper("誤った題")).await;
    scene.run_due().await;
    assert_eq!(scene.edit(scene.paper("正しい題")).await, ["written"]);
    assert_eq!(scene.service.only(HANAKO).fields["paper_title"]["ja"], "正しい題");
}

#[actix_web::test]
async fn retries_and_polling_end_and_sending_again_works() {
    let scene = Scene::usual(&[HANAKO]).await;
    scene.service.state().outages.extend([500; 6]);
    assert_eq!(scene.publish(scene.paper("論文")).await, ["failed service_failed"]);
    assert_eq!(scene.requests(), 6);

    scene.service.state().stays_busy = true;
    assert_eq!(scene.send_now().await, ["failed no_result"]);
    scene.service.state().stays_busy = false;
    assert_eq!(scene.send_now().await, ["written"]);

    scene.service.state().entries.clear();
    assert_eq!(scene.edit(scene.paper("改題")).await, ["failed achievement_gone"]);
    assert_eq!(scene.send_now().await, ["written"]);
    scene.service.only(HANAKO);
}

#[actix_web::test]
async fn killing_the_server_between_sending_and_polling_loses_and_repeats_nothing() {
    let (service, mut bunko) = (StandIn::start(), Bunko::new().await);
    bunko.write("key.pem", KEY.serialize_pem());
    bunko.env.extend([
        ("BUNKO_RESEARCHMAP_URL", service.url.clone()),
        ("BUNKO_RESEARCHMAP_CLIENT_ID", CLIENT_ID.to_owned()),
        ("BUNKO_RESEARCHMAP_KEY_FILE", "key.pem".to_owned()),
    ]);
    let server = bunko.serve();
    let admin = bunko.admin(&server);
    admin.put(SETTINGS, json!({"options": {"merge_mode": "force"}})).await.expect(200);
    admin
        .post(
            "/api/v1/indexes",
            json!({"parent": 0, "name": {"ja": "紀要", "en": "Bulletin"}, "public": true}),
        )
        .await
        .expect(201);
    admin
        .post("/api/v1/items", paper_by("論文", &add_authors(&admin, &[HANAKO, TARO]).await))
        .await
        .expect(201);
    service.state().stays_busy = true;
    admin.post("/api/v1/items/1/researchmap", json!({})).await.expect(202);
    until(async || !service.state().requests.is_empty()).await;
    drop(server);

    service.state().stays_busy = false;
    let server = bunko.serve();
    let admin = bunko.admin(&server);
    until(async || statuses(&admin).await == ["written"; 2]).await;
    assert_eq!(service.state().entries.len(), 2);
}

#[actix_web::test]
async fn an_edit_that_is_undone_after_a_lost_answer_is_undone_there_too() {
    let scene = Scene::usual(&[HANAKO]).await;
    scene.publish(scene.paper("甲")).await;
    scene.service.state().loses_answer = true;
    scene.site.admin.put("/api/v1/items/1", scene.paper("乙")).await.expect(200);
    scene.run_due().await;
    assert_eq!(scene.edit(scene.paper("甲")).await, ["written"]);
    assert_eq!(scene.service.only(HANAKO).fields["paper_title"], json!({"ja": "甲"}));
}

#[actix_web::test]
async fn a_request_that_was_turned_away_is_repeated_in_the_same_merge_mode() {
    let scene = Scene::new("force", &[HANAKO]).await;
    scene.service.state().outages.extend([409, 409]);
    assert_eq!(scene.publish(scene.paper("論文")).await, ["written"]);
    assert!(scene.service.state().requests[2][0]["force"].is_object());
}

#[actix_web::test]
async fn force_never_overwrites_a_similar_achievement() {
    let scene = Scene::new("force", &[HANAKO]).await;
    let fields =
        json!({"paper_title": {"ja": "論文"}, "publication_date": "2026-03-31", "volume": "99"});
    let similar = scene.service.add(HANAKO, "published_papers", fields.clone(), false);
    scene.service.state().outages.push_back(503);
    assert_eq!(scene.publish(scene.paper("論文")).await, ["failed outcome_unknown"]);
    assert_eq!(scene.send_now().await, ["written"]);
    let entries = scene.service.state().entries.clone();
    assert_eq!((&entries[&similar].fields, entries.len()), (&fields, 2));
}

#[actix_web::test]
async fn a_force_with_an_unknown_outcome_is_not_repeated_beside_a_twin_until_someone_asks() {
    let scene = Scene::new("force", &[HANAKO]).await;
    scene.publish(scene.paper("編集後記")).await;
    scene.service.state().outages.extend([503, 503, 409]);
    scene.publish(scene.paper("編集後記")).await;
    let second = "/api/v1/items/2/researchmap";
    // Asking covers one force, and not the retries that follow it.
    for requests in [2, 3] {
        let status = scene.site.admin.get(second).await.expect(200);
        assert_eq!(
            (&status[0]["reason"]["code"], scene.requests()),
            (&json!("researchmap_outcome_unknown"), requests)
        );
        scene.site.admin.post(second, json!({})).await.expect(202);
        scene.settled().await;
    }
    // The 409 left no doubt, so that one was retried.
    assert_eq!((scene.requests(), scene.service.state().entries.len()), (5, 2));
}

#[actix_web::test]
async fn an_edit_while_an_unanswered_job_waits_arrives_and_makes_no_duplicate() {
    for mode in ["similar_merge_similar_data", "similar_merge_input_data", "merge", "force"] {
        let scene = Scene::new(mode, &[HANAKO]).await;
        scene.service.state().loses_answer = true;
        scene.service.state().lists_lag = true;
        scene.site.publish(scene.paper("誤った題")).await;
        scene.run_due().await;
        assert_eq!(scene.edit(scene.paper("正しい題")).await, ["written"], "{mode}");
        assert_eq!(scene.service.only(HANAKO).fields["paper_title"]["ja"], "正しい題", "{mode}");
    }
}

#[actix_web::test]
async fn an_outage_does_not_turn_a_merge_into_a_similar_merge() {
    let scene = Scene::new("merge", &[HANAKO]).await;
    let fields = json!({"paper_title": {"ja": "論文"}, "publication_date": "2026-03-31"});
    scene.service.add(HANAKO, "published_papers", fields.clone(), false);
    scene.service.state().outages.push_back(503);
    assert_eq!(scene.publish(scene.paper("論文")).await, ["failed similar"]);
    assert_eq!(scene.service.only(HANAKO).fields, fields);
    // What was refused does not stand in the way of an edit that mends it.
    assert_eq!(scene.edit(scene.paper("別の論文")).await, ["written"]);
    assert_eq!(scene.service.state().entries.len(), 2);
}
