//! Sorting children, and what the tree tells its editors.

use bunko_shared::accounts::Role;
use serde_json::json;

use super::{INDEXES, at, children};
use crate::support::TestApp;

#[actix_web::test]
async fn children_sort_as_people_read_numbers_and_a_sort_can_be_undone() {
    let site = TestApp::start().await;
    let journal = site.index(0, "Journal").await;
    let names = ["第10号", "九州特集", "第２号", "No. 3", "第二十一号", "第1号", "第10号 別冊2"];
    let mut ids = Vec::new();
    for name in names {
        ids.push(site.index(journal, name).await);
    }
    let sort = format!("{}/sort", at(journal));
    for (order, places) in [
        (json!({"by": "number"}), [5, 2, 3, 0, 6, 4, 1]),
        (json!({"by": "number", "descending": true}), [4, 6, 0, 3, 2, 5, 1]),
        (json!({"by": "name"}), [3, 1, 5, 2, 0, 6, 4]),
        (json!({"by": "name", "descending": true}), [4, 6, 0, 2, 5, 1, 3]),
    ] {
        let batch = site.admin.post(&sort, order.clone()).await.expect(200)["batch"].take();
        assert_eq!(children(&site.guest, journal).await, places.map(|place| ids[place]), "{order}");
        assert_eq!(site.admin.post(&sort, order).await.expect(200), json!({"batch": null}));
        let undo = site.admin.post(&format!("/api/v1/batches/{batch}/undo"), json!({})).await;
        assert!(undo.status < 300, "{}", undo.text());
        site.run_jobs().await;
        assert_eq!(children(&site.guest, journal).await, ids);
    }

    let first = site.index(0, "0").await;
    let (top, user) = (format!("{}/sort", at(0)), site.user("hanako", Role::Contributor).await);
    user.post(&top, json!({})).await.expect(403);
    site.admin.post(&top, json!({})).await.expect(200);
    assert_eq!(children(&site.guest, 0).await[0], first);
    site.admin.post(&format!("{}/sort", at(999)), json!({})).await.expect(404);
}

#[actix_web::test]
async fn a_move_that_takes_a_workflows_index_out_of_its_community_is_warned_of() {
    let site = TestApp::start().await;
    let faculty = site.index(0, "Law").await;
    let (bulletin, shelf) =
        (site.index(faculty, "Bulletin").await, site.index(faculty, "Shelf").await);
    let issue = site.index(bulletin, "Issue").await;
    let community = json!({"slug": "law", "name": {"ja": "法学部"}, "index": faculty});
    site.admin.post("/api/v1/communities", community).await.expect(201);
    let preview = async |id, parent: i64| {
        let path = format!("{}/change-preview", at(id));
        site.admin.post(&path, json!({"parent": parent})).await.expect(200)
    };
    let early = preview(bulletin, 0).await["token"].take();
    let workflow = json!({"name": {"ja": "法学紀要"}, "flow": 1, "item_type": 2, "index": issue, "community": 1});
    site.admin.post("/api/v1/workflows", workflow).await.expect(201);

    let stranded = preview(bulletin, 0).await["stranded_workflows"].take();
    assert_eq!(stranded[0]["workflow"]["ja"], "法学紀要");
    assert_eq!(stranded[0]["community"]["ja"], "法学部");
    for (id, parent) in [(bulletin, shelf), (faculty, 1), (shelf, 0)] {
        assert!(preview(id, parent).await["stranded_workflows"].is_null());
    }
    let unwarned = format!("{}?previewed={}", at(bulletin), early.as_str().unwrap());
    let refusal = site.admin.patch(&unwarned, json!({"parent": 0})).await.text();
    assert!(refusal.contains("workflows_changed_since"), "{refusal}");
}

#[actix_web::test]
async fn the_tree_marks_an_index_that_is_only_for_groups() {
    let site = TestApp::start().await;
    let group =
        site.admin.post("/api/v1/groups", json!({"name": "研究室"})).await.expect(201)["id"].take();
    let limited = site.index(0, "Limited").await;
    site.change_index(limited, json!({"browsing": {"roles": ["general"], "groups": [group]}}))
        .await;
    let tree = site.admin.get(INDEXES).await.expect(200);
    let marked = tree.as_array().unwrap().iter().filter(|index| index["groups_only"] == true);
    assert_eq!(Vec::from_iter(marked.map(super::id_of)), [limited]);
}
