//! What no longer holds is taken back, and what the researcher wrote is left.

use super::*;

fn link(scene: &Scene, permalink: &str) -> Value {
    scene.service.only(permalink).fields["see_also"][0]["@id"].clone()
}

fn count(scene: &Scene, permalink: &str) -> usize {
    scene.service.state().entries.values().filter(|entry| entry.permalink == permalink).count()
}

/// The paper with only its first author.
fn corrected(scene: &Scene, is_switched_on: bool) -> Value {
    let mut paper = paper_by("論文", &scene.authors[..1]);
    paper["researchmap"] = json!(is_switched_on);
    paper
}

#[actix_web::test]
async fn a_wrong_authors_entry_is_removed_and_returns_with_the_author() {
    let scene = Scene::usual(&[HANAKO, TARO]).await;
    for is_switched_on in [true, false] {
        match is_switched_on {
            true => scene.publish(scene.paper("論文")).await,
            false => scene.edit(scene.paper("論文")).await,
        };
        assert_eq!([HANAKO, TARO].map(|permalink| count(&scene, permalink)), [1, 1]);
        scene.edit(corrected(&scene, is_switched_on)).await;
        assert_eq!([HANAKO, TARO].map(|permalink| count(&scene, permalink)), [1, 0]);
    }
}

#[actix_web::test]
async fn an_entry_that_was_there_before_or_that_the_researcher_edited_stays() {
    const JIRO: &str = "mihon_jiro";
    let scene = Scene::usual(&[HANAKO, TARO, JIRO]).await;
    scene.publish(corrected(&scene, true)).await;
    let mut earlier = scene.service.only(HANAKO).fields;
    earlier.as_object_mut().unwrap().remove("see_also");
    scene.service.add(TARO, "published_papers", earlier, false);
    scene.edit(scene.paper("論文")).await;
    assert!(link(&scene, TARO).is_string());
    for entry in scene.service.state().entries.values_mut() {
        entry.own = entry.permalink == JIRO;
    }
    let edited = scene.service.only(JIRO).fields;

    scene.edit(corrected(&scene, true)).await;
    assert_eq!(link(&scene, TARO), Value::Null);
    assert_eq!(scene.service.only(JIRO).fields, edited);
}

#[actix_web::test]
async fn the_link_is_out_for_as_long_as_a_guest_cannot_see_the_item() {
    let scene = Scene::usual(&[HANAKO]).await;
    let (site, own) = (&scene.site, json!(format!("{}/records/1", scene.site.admin.url)));
    scene.publish(scene.paper("論文")).await;
    for path in ["/api/v1/items/1", "/api/v1/indexes/1"] {
        for is_public in [false, true] {
            site.admin.patch(path, json!({"public": is_public})).await.expect(200);
            queue::release_opened(&site.app.db).await.unwrap();
            queue::retract_closed(&site.app.db).await.unwrap();
            site.run_jobs().await;
            let expected = if is_public { &own } else { &Value::Null };
            assert_eq!(&link(&scene, HANAKO), expected, "{path} {is_public}");
        }
    }
    site.admin.delete("/api/v1/items/1").await.expect(204);
    site.run_jobs().await;
    assert_eq!(link(&scene, HANAKO), Value::Null);
    assert_eq!(scene.service.only(HANAKO).fields["paper_title"]["ja"], "論文");
}

#[actix_web::test]
async fn a_retraction_that_fails_waits_for_staff() {
    let scene = Scene::usual(&[HANAKO]).await;
    let site = &scene.site;
    scene.publish(scene.paper("論文")).await;
    scene.service.state().outages = [503; 6].into();
    site.admin.delete("/api/v1/items/1").await.expect(204);
    site.run_jobs().await;
    assert_eq!(site.admin.get("/api/v1/failed-jobs").await.expect(200)["total"], 1);
    site.admin.post("/api/v1/failed-jobs/retries", json!({})).await.expect(202);
    site.run_jobs().await;
    assert_eq!(link(&scene, HANAKO), Value::Null);
}

#[actix_web::test]
async fn a_corrected_permalink_is_taken_back_also_from_an_item_that_is_switched_off() {
    let scene = Scene::usual(&[HANAKO]).await;
    scene.publish(scene.paper("論文")).await;
    scene.edit(corrected(&scene, false)).await;
    let mut author = scene.site.admin.get("/api/v1/authors/1").await.expect(200);
    author["details"]["identifiers"][0]["value"] = json!(TARO);
    scene.site.admin.put("/api/v1/authors/1", author["details"].take()).await.expect(200);
    scene.site.run_jobs().await;
    assert_eq!([HANAKO, TARO].map(|permalink| count(&scene, permalink)), [0, 0]);
}

#[actix_web::test]
async fn an_author_in_a_field_that_becomes_hidden_keeps_the_entry() {
    let scene = Scene::usual(&[HANAKO]).await;
    let (admin, paper) = (&scene.site.admin, scene.paper("論文"));
    scene.publish(paper.clone()).await;
    let path = format!("/api/v1/item-types/{}", paper["item_type"]);
    let mut item_type = admin.get(&path).await.expect(200);
    for field in item_type["fields"].as_array_mut().unwrap() {
        if field["id"] == "creator" {
            field["hidden"] = json!(true);
        }
    }
    admin.put(&path, item_type).await.expect(200);
    scene.send_now().await;
    admin.patch("/api/v1/items/1", json!({"public": false})).await.expect(200);
    queue::retract_closed(&scene.site.app.db).await.unwrap();
    scene.site.run_jobs().await;
    assert_eq!(count(&scene, HANAKO), 1);
}
