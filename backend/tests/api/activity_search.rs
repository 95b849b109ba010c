use crate::support::TestApp;
use crate::support::activities::submitted;

/// In a UTF-8 locale PostgreSQL lowers these letters, and SQLite never does.
#[actix_web::test]
async fn an_activity_is_found_by_full_width_and_accented_capitals() {
    let site = TestApp::start().await;
    submitted(&site.admin, "ＡＩと教育 Über").await;
    for words in ["ＡＩと教育", "Über", "BER"] {
        let found = site.admin.get(&format!("/api/v1/activities?list=all&q={words}")).await;
        assert_eq!(found.expect(200)["total"], 1, "{words}");
    }
}
