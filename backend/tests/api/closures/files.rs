use super::*;
use crate::support::imports::unzip;

async fn upgrade(site: &TestApp, files: &[&Value]) {
    site.admin.put(&format!("{ITEM}?version=upgrade"), with_files(files)).await.expect(200);
}

async fn correct(site: &TestApp, files: &[&Value]) {
    site.admin.put(ITEM, with_files(files)).await.expect(200);
}

#[actix_web::test]
async fn closing_a_file_closes_what_it_replaced_unless_the_editor_says_otherwise() {
    let site = TestApp::start().await;
    site.set_time("2027-04-01T00:00:00Z");
    let (first, second) =
        (site.admin.upload("a.txt", b"first").await, site.admin.upload("a.txt", b"second").await);
    site.publish(with_files(&[&first])).await;
    upgrade(&site, &[&second]).await;
    let earlier = async || site.guest.get("/record/1.1/files/a.txt").await.status;
    for (settings, status) in [
        (json!({"opens_on": "2030-01-01"}), 403),
        (json!({"opens_on": "2030-01-01", "leaves_earlier_open": true}), 200),
        (json!({"access": "not_published"}), 404),
        (json!({"access": "signed_in", "name": "renamed.txt"}), 403),
        (json!({"leaves_earlier_open": true}), 200),
    ] {
        correct(&site, &[&with(&second, settings.clone())]).await;
        assert_eq!(earlier().await, status, "{settings}");
    }
    // The choice was made for another closing, and is not kept for the next.
    let activity = edited(&site.admin, 1, |deposit| {
        deposit["files"][0]["opens_on"] = json!("2030-01-01");
    });
    advance(&site.admin, &activity.await, 3).await;
    assert_eq!(earlier().await, 403);
    site.set_time("2030-01-01T00:00:00Z");
    assert_eq!(site.guest.get("/record/1.1/files/a.txt").await.text(), "first");
}

#[actix_web::test]
async fn a_replacement_is_followed_through_other_names_and_never_widens_access() {
    let site = TestApp::start().await;
    let mut files = Vec::new();
    for name in ["text.docx", "data.csv", "text.txt", "data.tsv", "final.md"] {
        files.push(site.admin.upload(name, name.as_bytes()).await);
    }
    let unpublished = |file| with(file, json!({"access": "not_published"}));
    let for_users = |file| with(file, json!({"access": "signed_in"}));
    site.publish(with_files(&[&files[0], &unpublished(&files[1])])).await;
    upgrade(&site, &[&files[2], &files[3]]).await;
    upgrade(&site, &[&for_users(&files[4]), &files[3]]).await;
    let reader = site.user("reader", Role::General).await;
    for (path, statuses) in [
        ("1.1/files/text.docx", [403, 200]),
        ("1.2/files/text.txt", [403, 200]),
        ("1.2/files/data.tsv", [200, 200]),
    ] {
        let path = format!("/record/{path}");
        assert_eq!([site.guest.get(&path).await.status, reader.get(&path).await.status], statuses);
    }
    correct(&site, &[&for_users(&files[4]), &for_users(&files[3])]).await;
    reader.get("/record/1.1/files/data.csv").await.expect(404);
    site.admin.delete(&format!("{ITEM}/versions/3")).await.expect(200);
    site.guest.get("/record/1/files/text.txt").await.expect(403);
}

#[actix_web::test]
async fn an_imported_embargo_closes_the_replaced_file_too() {
    let site = TestApp::start().await;
    site.publish(with_files(&[&site.admin.upload("a.txt", b"first").await])).await;
    let second = site.admin.upload("a.txt", b"second").await;
    upgrade(&site, &[&with(&second, json!({"opens_on": "2020-01-01"}))]).await;
    let package = unzip(&site.admin.get("/api/v1/export?format=weko&index=1").await.body);
    let (_, table) = package.iter().find(|(name, _)| name.ends_with(".tsv")).unwrap();
    let table = String::from_utf8_lossy(table).replace("2020-01-01", "2999-01-01");
    let import = site.check_import(&[("a.tsv", table.as_bytes())], json!({})).await;
    assert_eq!(site.run_import(&import).await["changed"], 1, "{}", site.import_rows(&import).await);
    site.guest.get("/record/1.1/files/a.txt").await.expect(403);
}

#[actix_web::test]
async fn an_embargo_date_goes_with_the_embargo() {
    let site = TestApp::start().await;
    let file = with(&site.admin.upload("a.txt", b"text").await, json!({"opens_on": "2999-01-01"}));
    site.publish(with_files(&[&file])).await;
    assert!(site.guest.get(RECORDS).await.text().contains("2999-01-01"));
    let activity = edited(&site.admin, 1, |deposit| {
        deposit["files"][0]["access"] = json!("signed_in");
    });
    advance(&site.admin, &activity.await, 3).await;
    let record = site.guest.get(RECORDS).await.text();
    assert!(record.contains("restricted access") && !record.contains("2999-01-01"), "{record}");
    let stored = site.admin.get(&format!("{ITEM}/deposit")).await.expect(200);
    assert_eq!(stored["files"][0]["opens_on"], Value::Null);
}
