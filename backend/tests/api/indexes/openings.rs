//! A tree change's preview names all that it opens, and the change is held to it.

use super::*;

async fn preview(site: &TestApp, id: i64, of: &str, body: Value) -> Value {
    site.admin.post(&format!("{}/{of}", at(id)), body).await.expect(200)
}

/// Each index that opens, with whether to guests, and when.
fn opened(preview: &Value) -> Value {
    let openings = preview["opened_indexes"].as_array().unwrap().iter();
    openings
        .map(|opening| json!([opening["index"]["id"], opening["to_guests"], opening["on"]]))
        .collect()
}

fn token(preview: &Value) -> &str {
    preview["token"].as_str().unwrap()
}

#[actix_web::test]
async fn a_preview_names_the_indexes_that_open_now_or_later() {
    let site = TestApp::start().await;
    site.set_time("2027-04-01T00:00:00Z");
    site.user("reader", Role::General).await;
    let private = site.index(1, "Private").await;
    site.change_index(private, json!({"public": false})).await;
    let child = site.index(private, "Child").await;
    let (dated, for_users, closed) = (
        site.index(child, "Dated").await,
        site.index(child, "Users").await,
        site.index(child, "Closed").await,
    );
    let below_dated = site.index(dated, "Below").await;
    site.change_index(dated, json!({"public_date": "2030-04-01"})).await;
    site.change_index(for_users, json!({"browsing": {"roles": ["general"]}})).await;
    site.change_index(closed, json!({"public": false})).await;
    let embargoed = site.paper_in(&[below_dated]).await;

    let expected = json!([
        [child, true, null],
        [dated, true, "2030-04-01"],
        [below_dated, true, "2030-04-01"],
        [for_users, false, null],
    ]);
    let lifting = preview(&site, private, "deletion-preview?children=move", json!({})).await;
    assert_eq!(opened(&lifting), expected);
    assert_eq!(effects(&lifting), json!({}));
    assert_eq!(
        effects(&json!({"effects": lifting["later_effects"]})),
        json!({"shown_to_guests": [embargoed]})
    );
    for way_out in ["change-preview", "copy-preview"] {
        assert_eq!(opened(&preview(&site, child, way_out, json!({"parent": 0})).await), expected);
        assert_eq!(
            opened(&preview(&site, child, way_out, json!({"parent": private})).await),
            json!([])
        );
    }
    assert_eq!(
        opened(&preview(&site, private, "deletion-preview?children=delete", json!({})).await),
        json!([])
    );
    assert_eq!(children(&site.guest, 1).await, [0; 0]);

    site.admin
        .delete(&format!("{}?children=move&previewed={}", at(private), token(&lifting)))
        .await
        .expect(204);
    assert_eq!(children(&site.guest, 1).await, [child]);
    let earlier =
        preview(&site, dated, "change-preview", json!({"public_date": "2029-04-01"})).await;
    assert_eq!(
        opened(&earlier),
        json!([[dated, true, "2029-04-01"], [below_dated, true, "2029-04-01"]])
    );
    let later = preview(&site, dated, "change-preview", json!({"public_date": "2031-04-01"})).await;
    assert_eq!(opened(&later), json!([]));
}

#[actix_web::test]
async fn a_change_that_would_open_more_than_its_preview_is_refused() {
    let site = TestApp::start().await;
    let (private, target) = (site.index(0, "Private").await, site.index(0, "Target").await);
    let child = site.index(private, "Child").await;
    for closed in [private, target] {
        site.change_index(closed, json!({"public": false})).await;
    }
    let place = json!({"parent": target});
    let moving = preview(&site, child, "change-preview", place.clone()).await;
    let copying = preview(&site, child, "copy-preview", place.clone()).await;
    site.change_index(target, json!({"public": true})).await;

    let copy = |preview: &Value| format!("{}/copies?previewed={}", at(child), token(preview));
    for answer in [
        site.admin
            .patch(&format!("{}?previewed={}", at(child), token(&moving)), place.clone())
            .await,
        site.admin.post(&copy(&copying), place.clone()).await,
    ] {
        let named = answer.problem(409, "preview_outdated")["errors"][0]["message"]["en"].take();
        assert!(named.as_str().unwrap().contains("Child"), "{named}");
    }
    assert_eq!(children(&site.admin, target).await, [0; 0]);

    let copying = preview(&site, child, "copy-preview", place.clone()).await;
    let made = id_of(&site.admin.post(&copy(&copying), place.clone()).await.expect(201));
    site.admin.post(&copy(&copying), place).await.problem(409, "preview_applied");
    assert_eq!(children(&site.guest, target).await, [made]);
}

#[actix_web::test]
async fn a_deletion_names_its_journals_and_what_came_in_since_its_preview() {
    let site = TestApp::start().await;
    let index = site.index(0, "Bulletin").await;
    let journal = json!({"output": true, "fields": {"publication_title": "紀要", "date_first_issue_online": "2020"}});
    site.admin.put(&format!("{}/journal", at(index)), journal).await.expect(200);
    let shown = preview(&site, index, "deletion-preview?children=delete", json!({})).await;
    assert_eq!(ids(&shown["deleted_journals"]), [index]);

    let newcomer = site.paper_in(&[index]).await;
    let deletion = format!("{}?children=delete&previewed={}", at(index), token(&shown));
    let refusal = site.admin.delete(&deletion).await.problem(409, "preview_outdated");
    assert_eq!(refusal["errors"][0]["item"], newcomer);
    site.guest.get(&item(newcomer)).await.expect(200);
}

#[actix_web::test]
async fn a_verdict_names_its_user_and_date() {
    let site = TestApp::start().await;
    site.user("reader", Role::General).await;
    for (user, named) in [("reader", json!("reader")), ("", Value::Null)] {
        let path = format!("{}/visibility?user={user}&date=2030-04-01", at(1));
        let verdict = site.admin.get(&path).await.expect(200);
        assert_eq!((&verdict["user"], &verdict["date"]), (&named, &json!("2030-04-01")));
    }
}
