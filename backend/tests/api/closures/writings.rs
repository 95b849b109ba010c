use bunko::program::backups::closures;
use serde_json::json;

use crate::backups::back_up;
use crate::support::TestApp;
use crate::support::command::Bunko;

#[actix_web::test]
async fn a_withdrawn_page_or_news_entry_is_a_draft_after_a_restore() {
    let site = TestApp::start().await;
    let text = json!({"ja": "名簿", "en": "Roll"});
    let (mut addresses, entry) = (Vec::new(), json!({"title": text, "body": text, "public": true}));
    let page = |path, public| json!({"path": path, "title": text, "body": text, "public": public});
    for path in ["/hidden", "/deleted", "/kept"] {
        let stored = site.admin.post("/api/v1/pages", page(path, true)).await.expect(201);
        addresses.push(format!("/api/v1/pages/{}", stored["id"]));
    }
    let news = site.admin.post("/api/v1/news", entry).await.expect(201)["id"].take();
    back_up(&site).await;
    site.admin.put(&addresses[0], page("/hidden", false)).await.expect(200);
    site.admin.delete(&addresses[1]).await.expect(204);
    site.admin.put(&addresses[2], page("/kept", true)).await.expect(200);
    site.admin.delete(&format!("/api/v1/news/{news}")).await.expect(204);
    closures::note(&site.app).await;

    let place = site.admin.get("/api/v1/backup-status").await.expect(200)["place"].take();
    let copy = Bunko::new().await;
    copy.run(&["restore", &format!("{}/1.json", place.as_str().unwrap())], 0);
    let (server, news) = (copy.serve(), format!("/news/{news}"));
    for (path, status) in [("/hidden", 404), ("/deleted", 404), (&news, 404), ("/kept", 200)] {
        assert_eq!(server.guest.get(path).await.status, status, "{path}");
    }
}
