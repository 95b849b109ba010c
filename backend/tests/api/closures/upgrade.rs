use bunko::site::db::Conn;
use bunko_migration::{Migrator, MigratorTrait};

use super::*;

#[actix_web::test]
async fn an_upgrade_closes_what_an_earlier_release_left_open() {
    let site = TestApp::start().await;
    site.set_time("2020-04-01T00:00:00Z");
    let owner = owner_of(&site, async |_| fixtures::paper("題")).await;
    site.admin.patch(ITEM, json!({"public": false})).await.expect(200);
    let file = with(&site.admin.upload("a.txt", b"text").await, json!({"opens_on": "2999-01-01"}));
    let mut paper = with_files(&[&file]);
    paper["metadata"]["rights"] = json!([{"value": "confidential"}]);
    site.publish(paper).await;
    site.admin.put("/api/v1/items/2?version=upgrade", with_files(&[&file])).await.expect(200);
    site.admin.delete("/api/v1/items/2/versions/1").await.expect(200);
    let mut bulletin = site.admin.get(BULLETIN).await.expect(200);
    bulletin["fields"].as_array_mut().unwrap().retain(|field| field["id"] != "rights");
    site.admin.put(BULLETIN, bulletin).await.expect(200);
    people::add_author(&site).await;

    let tx = site.app.db.write().await.unwrap();
    for sql in [
        "ALTER TABLE items DROP COLUMN hold",
        "ALTER TABLE item_types DROP COLUMN retired_ids",
        "ALTER TABLE authors DROP COLUMN shown_text",
        r#"UPDATE item_versions SET files = REPLACE(files, '"access":"open"', '"access":"signed_in"')"#,
        "DELETE FROM seaql_migrations WHERE version = 'm0011_closures'",
    ] {
        tx.run(sql, []).await.unwrap();
    }
    let Conn::Transaction(transaction, ..) = tx.conn() else { unreachable!() };
    Migrator::up(transaction, None).await.unwrap();
    tx.reload_site().await.unwrap();
    tx.commit().await.unwrap();

    owner.patch(ITEM, json!({"public": true})).await.problem(403, "closed_by_staff");
    assert_eq!(site.admin.get(BULLETIN).await.expect(200)["retired_ids"], json!(["rights"]));
    people::assert_only_staff_find_what_is_hidden(&site).await;
    // The migration goes by the real clock.
    site.set_time("2500-01-01T00:00:00Z");
    let record = site.guest.get(&format!("{RECORDS}&from=2021-01-01")).await.text();
    assert!(record.contains("restricted access") && !record.contains("2999-01-01"), "{record}");
}
