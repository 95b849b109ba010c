//! Which achievement is the item's own.

use super::*;

fn same_isbn(isbn: &str) -> Value {
    json!({"relationType": "isIdenticalTo", "jpcoar:relatedIdentifier": [{"value": isbn, "identifierType": "ISBN"}]})
}

#[actix_web::test]
async fn the_achievement_that_the_form_was_filled_in_from_is_updated_and_not_repeated() {
    let symposium = json!({"paper_title": {"ja": "元の題"}, "publication_date": "2020", "published_paper_type": "symposium"});
    for (kind, title, resource_type, fields) in [
        ("published_papers", "paper_title", "conference paper", symposium),
        ("others", "other_title", "other", json!({"other_title": {"ja": "元の題"}})),
    ] {
        let (scene, subtype) =
            (Scene::usual(&[HANAKO]).await, fields["published_paper_type"].clone());
        let page = format!(
            "https://researchmap.jp/{HANAKO}/{kind}/{}",
            scene.service.add(HANAKO, kind, fields, false)
        );
        let mut paper = scene.paper("直した題");
        paper["item_type"] = json!(7);
        paper["metadata"]["type"] = json!([{"value": resource_type}]);
        paper["metadata"]["relation"] = json!([{"relationType": "isVersionOf", "jpcoar:relatedIdentifier": [{"value": page, "identifierType": "URI"}]}]);
        assert_eq!(scene.publish(paper).await, ["written"]);
        assert_eq!(scene.send_now().await, ["written"]);
        let fields = scene.service.only(HANAKO).fields;
        assert_eq!(
            (&fields[title]["ja"], &fields["published_paper_type"]),
            (&json!("直した題"), &subtype)
        );
    }
}

#[actix_web::test]
async fn two_items_never_share_an_achievement() {
    let scene = Scene::usual(&[HANAKO]).await;
    scene.publish(scene.paper("編集後記")).await;
    scene.publish(scene.paper("編集後記")).await;
    let second = scene.site.admin.get("/api/v1/items/2/researchmap").await.expect(200);
    assert_eq!(second[0]["reason"]["code"], "researchmap_taken_for_another");
    scene.site.admin.put("/api/v1/items/2", scene.paper("編集後記 (第2号)")).await.expect(200);
    scene.settled().await;
    let titles = Vec::from_iter(
        scene
            .service
            .state()
            .entries
            .values()
            .map(|entry| entry.fields["paper_title"]["ja"].clone()),
    );
    assert_eq!(titles, ["編集後記", "編集後記 (第2号)"]);
}

#[actix_web::test]
async fn what_the_researcher_deleted_or_owns_is_left_alone() {
    let scene = Scene::usual(&[HANAKO, "owner"]).await;
    scene.service.add(
        "owner",
        "published_papers",
        json!({"paper_title": {"ja": "論文"}, "publication_date": "2026-03-31"}),
        true,
    );
    scene.publish(scene.paper("論文")).await;
    scene.service.state().entries.retain(|_, entry| entry.own);
    let mut paper = scene.paper("改題");
    for resource_type in ["departmental bulletin paper", "technical report"] {
        paper["metadata"]["type"] = json!([{"value": resource_type}]);
        assert_eq!(
            scene.edit(paper.clone()).await,
            ["failed achievement_gone", "kept researchers_own"]
        );
    }
    assert!(scene.service.state().requests.iter().flatten().all(|line| line["delete"].is_null()));
}

#[actix_web::test]
async fn a_migrated_item_corrects_what_its_earlier_site_sent() {
    let scene = Scene::usual(&[HANAKO]).await;
    let table = weko_table(
        &["#.id", ".metadata.path[0]", ".publish_status", TITLE, TYPE],
        &["1|1|public|誤った題|journal article"],
    );
    let site = &scene.site;
    site.run_import(
        &site.check_import(&[("a.tsv", table.as_bytes())], json!({"migrate": true})).await,
    )
    .await;
    let link = json!([{"@id": format!("{}/records/1", site.guest.url), "label": "url"}]);
    scene.service.add(
        HANAKO,
        "published_papers",
        json!({"paper_title": {"ja": "誤った題"}, "publication_date": "2020", "see_also": link}),
        false,
    );
    assert_eq!(scene.edit(scene.paper("正しい題")).await, ["written"]);
    assert_eq!(scene.service.only(HANAKO).fields["paper_title"]["ja"], "正しい題");
}

#[actix_web::test]
async fn an_item_is_sent_to_an_author_who_comes_later_except_in_a_migration() {
    for migrate in [true, false] {
        let scene = Scene::usual(&[]).await;
        let (site, mut paper) = (&scene.site, crate::support::fixtures::paper("題"));
        paper["researchmap"] = json!(true);
        paper["metadata"]["creator"][0]["jpcoar:nameIdentifier"] =
            json!([{"value": "1000012345678", "nameIdentifierScheme": "NRID"}]);
        site.publish(paper).await;
        let table = format!(
            "#pk_id\tauthorNameInfo[0].familyName\tauthorIdInfo[0].idType\tauthorIdInfo[0].authorId\t\
             authorIdInfo[1].idType\tauthorIdInfo[1].authorId\n\
             7\t見本\tNRID\t1000012345678\tresearchmap\t{HANAKO}\n"
        );
        let options = json!({"migrate": migrate});
        site.run_import(&site.check_import(&[("a.tsv", table.as_bytes())], options).await).await;
        site.run_jobs().await;
        assert_eq!(site.admin.get("/api/v1/authors/7").await.expect(200)["items"], 1);
        assert_eq!(scene.requests() == 0, migrate);
    }
}

#[actix_web::test]
async fn an_item_with_the_same_title_and_date_leaves_the_others_achievement_as_it_was() {
    let with_isbn = |mut paper: Value, isbn: &str| {
        paper["metadata"]["relation"] = json!([same_isbn(isbn)]);
        paper
    };
    for mode in ["similar_merge_input_data", "similar_merge_similar_data"] {
        // Bunko tells two ISBNs apart and the stand-in does not, so that one has to be undone.
        for (is_at_once, isbn, requests) in
            [(false, "9780306406157", 1), (true, "9780306406157", 1), (true, "9784101010014", 3)]
        {
            let scene = Scene::new(mode, &[HANAKO]).await;
            let mut second = with_isbn(scene.paper("編集後記"), isbn);
            second["metadata"]["description"] =
                json!([{"value": "別の要旨", "xml:lang": "ja", "descriptionType": "Abstract"}]);
            let mut first = with_isbn(scene.paper("編集後記"), "9780306406157");
            first["metadata"]["description"] = json!([]);
            scene.site.publish(first).await;
            if is_at_once {
                scene.run_due().await;
            } else {
                scene.settled().await;
            }
            assert_eq!(scene.publish(second).await, ["written"]);
            let first_sent = scene.service.state().requests[0][0]["similar_merge"].clone();
            assert_eq!(scene.service.only(HANAKO).fields, first_sent, "{mode} {is_at_once} {isbn}");
            assert_eq!(scene.requests(), requests, "{mode} {is_at_once} {isbn}");
        }
    }
}

#[actix_web::test]
async fn a_relation_takes_over_no_achievement_of_another_researcher_or_item() {
    let scene = Scene::usual(&[HANAKO]).await;
    let add = |permalink| {
        let fields = json!({"paper_title": {"ja": "元の題"}, "publication_date": "2020"});
        scene.service.add(permalink, "published_papers", fields, false)
    };
    let (foreign, own) = (add(TARO), add(HANAKO));
    for (title, id) in [("甲", foreign), ("乙", own), ("丙", own)] {
        let page = format!("https://researchmap.jp/{HANAKO}/published_papers/{id}");
        let mut paper = scene.paper(title);
        paper["metadata"]["relation"] = json!([{"relationType": "isVersionOf", "jpcoar:relatedIdentifier": [{"value": page, "identifierType": "URI"}]}]);
        scene.publish(paper).await;
    }
    let entries = scene.service.state().entries.clone();
    let titles = Vec::from_iter(entries.values().map(|entry| &entry.fields["paper_title"]["ja"]));
    assert_eq!(titles, ["元の題", "乙", "甲", "丙"]);
}

#[actix_web::test]
async fn undoing_a_twin_leaves_what_others_wrote() {
    let scene = Scene::usual(&[HANAKO]).await;
    let fields = json!({"book_title": {"ja": "年報"}, "description": {"ja": "出版社の紹介"}});
    scene.service.add(HANAKO, "books_etc", fields, false);
    let book = |date: &str, isbn: Option<&str>| {
        let mut book = scene.paper("年報");
        book["item_type"] = json!(7);
        let metadata = &mut book["metadata"];
        (metadata["type"], metadata["bibliographic"]) = (json!([{"value": "book"}]), json!([]));
        metadata["date"] = json!([{"value": date, "dateType": "Issued"}]);
        metadata["relation"] = isbn.map(same_isbn).into_iter().collect();
        book
    };
    scene.publish(book("2020", Some("9780306406157"))).await;
    let first = scene.service.only(HANAKO).fields;
    scene.publish(book("2021", None)).await;
    assert_eq!(scene.requests(), 1, "a book is known by its title alone");
    let mut third = book("2022", Some("9784101010014"));
    third["metadata"]["description"] =
        json!([{"value": "別の要旨", "descriptionType": "Abstract"}]);
    scene.publish(third).await;
    assert_eq!((scene.service.only(HANAKO).fields, scene.requests()), (first, 3));
}

#[actix_web::test]
async fn a_replacement_takes_over_the_achievement_of_a_deleted_item_for_good() {
    let scene = Scene::usual(&[HANAKO]).await;
    let admin = &scene.site.admin;
    scene.publish(scene.paper("論文")).await;
    admin.delete("/api/v1/items/1").await.expect(204);
    scene.site.publish(scene.paper("論文")).await;
    scene.site.run_jobs().await;
    let link = scene.service.only(HANAKO).fields["see_also"][0]["@id"].clone();
    assert_eq!(link, format!("{}/records/2", admin.url));
    admin.post("/api/v1/deleted-items/restore", json!({"items": [1]})).await.expect(204);
    assert_eq!(scene.edit(scene.paper("旧版")).await, ["written"]);
    assert_eq!(scene.service.state().entries.len(), 2);
}

#[actix_web::test]
async fn a_twin_is_undone_also_for_an_item_whose_edits_are_no_longer_sent() {
    let scene = Scene::new("similar_merge_input_data", &[HANAKO]).await;
    let paper = |title: &str, isbn: &str| {
        let mut paper = scene.paper(title);
        paper["metadata"]["relation"] = json!([same_isbn(isbn)]);
        paper
    };
    scene.publish(paper("編集後記", "9780306406157")).await;
    let as_sent = scene.service.only(HANAKO).fields;
    let mut switched_off = paper("送らない題", "9780306406157");
    switched_off["researchmap"] = json!(false);
    scene.edit(switched_off).await;
    scene.publish(paper("編集後記", "9784101010014")).await;
    assert_eq!((scene.service.only(HANAKO).fields, scene.requests()), (as_sent, 3));
}
