//! What GakuNin RDM reads, which is no more than its user may see.

use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use super::{Program, bearing};
use crate::support::activities::each;
use crate::support::{TestApp, fixtures};

#[actix_web::test]
async fn wekos_routes_show_each_caller_what_the_visibility_rule_does() {
    let site = TestApp::start().await;
    let (volume, other) = (site.index(1, "Vol. \"1\"").await, site.index(0, "Theses").await);
    let closed =
        json!({"parent": volume, "name": {"ja": "非公開", "en": "Closed"}, "public": false});
    let closed = site.admin.post("/api/v1/indexes", closed).await.expect(201)["id"].take();
    let mut paper = fixtures::paper("公開");
    let mut unpublished = site.admin.upload("secret.txt", b"b").await;
    unpublished["access"] = json!("not_published");
    paper["files"] = json!([site.admin.upload("水 1.txt", b"a").await, unpublished]);
    site.publish(paper).await;
    for (member, value) in [("public", json!(false)), ("indexes", json!([closed]))] {
        let mut hidden = fixtures::paper("見えない");
        hidden[member] = value;
        site.publish(hidden).await;
    }
    site.paper("ファイルなし").await;
    let program = Program::register(&site).await;
    let acting_for =
        async |user| bearing(&site.guest, &program.tokens(&site, user).await["access_token"]);
    let user = site.user("hanako", Role::Contributor).await;
    let (researcher, staff) = (acting_for(&user).await, acting_for(&site.admin).await);

    let node = |id: i64, name: &str, children: Value| json!({"id": id.to_string(), "name": name, "children": children});
    let tree = |below: Value| {
        json!([
            node(1, "Bulletin", json!([node(volume, "Vol. \"1\"", below)])),
            node(other, "Theses", json!([]))
        ])
    };
    let whole = staff.with_header("accept-language", "en").get("/api/tree?action=browsing").await;
    assert_eq!(
        whole.expect(200),
        tree(json!([node(closed.as_i64().unwrap(), "Closed", json!([]))]))
    );
    assert_eq!(staff.get("/api/index/?q=1").await.expect(200)["hits"]["total"], 3);
    assert!(staff.get("/api/records/1").await.text().contains("secret.txt"));
    staff.get("/api/records/3").await.expect(200);

    for reader in [&researcher, &site.guest] {
        assert_eq!(reader.get("/api/tree?action=browsing").await.expect(200), tree(json!([])));
        let listed =
            reader.get("/api/index/?search_type=2&q=1").await.expect(200)["hits"]["hits"].take();
        assert_eq!(each(&listed, "id"), ["4", "1"]);
        assert_eq!(
            listed[0]["metadata"]["item_files"],
            json!({"attribute_type": "file", "attribute_value_mlt": []})
        );
        let second = reader.get("/api/index/?q=1&size=1&page=2").await.expect(200);
        let record = reader.get("/api/records/1").await.expect(200);
        assert_eq!(second["hits"], json!({"hits": [record], "total": 2}));
        assert_eq!(record["metadata"]["title"], json!(["公開"]));
        let files = &record["metadata"]["item_files"]["attribute_value_mlt"];
        assert_eq!(each(files, "filename"), ["水 1.txt"]);
        let download =
            files[0]["url"]["url"].as_str().unwrap().strip_prefix(&site.guest.url).unwrap();
        assert_eq!(reader.get(download).await.text(), "a");
        for hidden in ["/api/records/2", "/api/records/3", &format!("/api/index/?q={closed}")] {
            reader.get(hidden).await.expect(404);
        }
    }
}

#[actix_web::test]
async fn a_guest_gets_a_smaller_page_of_an_index() {
    let site = TestApp::start().await;
    for number in 0..21 {
        site.paper(&format!("題 {number}")).await;
    }
    for (reader, size) in [(&site.guest, 20), (&site.admin, 21)] {
        let page = reader.get("/api/index/?q=1&size=100").await.expect(200)["hits"].take();
        assert_eq!((each(&page["hits"], "id").len(), &page["total"]), (size, &json!(21)));
    }
}
