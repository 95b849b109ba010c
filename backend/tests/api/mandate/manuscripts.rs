use bunko::exchange::missing_papers::store;
use bunko::program::backups::closures;
use bunko::site::jobs;
use bunko_shared::mandate::missing::PaperSource;
use reqwest::Method;

use super::*;
use crate::deposit::decide;
use crate::mail::{only_mail, site_with_mail_and};
use crate::support::activities::set_flow;
use crate::support::command::Bunko;

const REQUEST: &str = "/api/v1/missing-papers/1/request";

async fn add_paper(site: &TestApp, author: Option<i64>) {
    let record = json!({
        "dc:title": [{"value": "湖の研究", "xml:lang": "ja"}],
        "dc:type": [{"value": "journal article"}],
        "jpcoar:relation": [relation("isVersionOf", "10.5556/a")],
    });
    add_record(site, record, author).await;
}

async fn add_record(site: &TestApp, record: Value, author: Option<i64>) {
    let tx = site.app.db.write().await.unwrap();
    store::add(&tx, serde_json::from_value(record).unwrap(), PaperSource::Crossref, author)
        .await
        .unwrap();
    tx.commit().await.unwrap();
}

fn api_path(link: &str) -> String {
    format!("/api/v1/manuscripts/{}", link.rsplit('/').next().unwrap())
}

async fn upload(site: &TestApp, link: &str, bytes: &[u8]) -> u16 {
    site.guest
        .send(Method::POST, &format!("{link}/file"), |request| request.body(bytes.to_vec()))
        .await
        .status
}

#[actix_web::test]
async fn a_link_takes_one_manuscript_which_waits_for_approval() {
    let (site, mailbox, user) = site_with_mail_and(|config| config.max_upload_bytes = 1000).await;
    let own = author(&site.admin, "花子", json!([])).await;
    link(&site, &user, own).await;
    add_paper(&site, Some(own)).await;
    // Even a flow with no approval publishes nothing that comes this way.
    set_flow(&site, json!([{"action": "item_registration"}])).await;
    site.admin
        .post(REQUEST, json!({"email": "a@example.ac.jp, b@example.ac.jp"}))
        .await
        .expect(422);
    let email = listed(&site, "").await[0]["email"].take();
    let asked = site
        .admin
        .post(REQUEST, json!({"email": email, "message": "お願いします"}))
        .await
        .expect(201);
    assert!(asked["url"].is_null());
    let (headers, text) = only_mail(&site, &mailbox).await;
    assert!(
        headers.contains("To: hanako@example.ac.jp") && text.contains("お願いします"),
        "{headers}{text}"
    );
    let path = api_path(text.lines().find(|line| line.contains("/manuscript/")).unwrap());
    // Another attempt, as after a reply that was lost, leaves the first mail's link working.
    let tx = site.app.db.write().await.unwrap();
    jobs::enqueue(&tx, "manuscript_request", "again", &1, chrono::TimeDelta::zero()).await.unwrap();
    tx.commit().await.unwrap();
    only_mail(&site, &mailbox).await;
    assert_eq!(user.get("/api/v1/my-works/asked-for").await.expect(200)["total"], 1);

    let terms = site.guest.get(&path).await.expect(200)["terms"].take();
    let errors = site.guest.post(&path, json!({})).await.expect(422)["errors"].take();
    assert_eq!(
        json!(each(&errors, "pointer")),
        json!(["/name", "/version", "/text/open", "/text/licence", "/terms"])
    );
    for (bytes, status) in [(&[0; 1001][..], 413), (b"", 422), (b"wrong", 204), (b"right", 204)] {
        assert_eq!(upload(&site, &path, bytes).await, status);
    }
    let mut sent = json!({"name": "a.txt", "version": "accepted", "text": {"open": "now", "licence": ""}, "terms": {"ja": "別"}});
    site.guest.post(&path, sent.clone()).await.problem(409, "terms_changed");
    sent["terms"] = terms;
    site.guest.post(&path, sent.clone()).await.expect(204);
    site.guest.post(&path, sent).await.problem(410, "manuscript_received");
    assert_eq!(upload(&site, &path, b"more").await, 410);

    let id = listed(&site, "").await[0]["request"]["activity"].take();
    let waiting = user.get("/api/v1/activities?list=wait").await.expect(200)["hits"][0].take();
    assert_eq!(json!([waiting["id"], waiting["action"]]), json!([id, "approval"]));
    site.admin.get("/api/v1/items/1").await.expect(404);
    assert_eq!(listed(&site, "state=unasked").await, json!([]));
    assert_eq!(listed(&site, "state=waiting").await[0]["waiting"], id);
    site.admin.post(REQUEST, json!({})).await.problem(409, "paper_waits_for_approval");
    let activity = format!("/api/v1/activities/{}", id.as_str().unwrap());
    assert_eq!(site.admin.get(&activity).await.expect(200)["can_correct"], true);
    let agreements =
        decide(&site.admin, &activity, json!({"indexes": [1]})).await["agreements"].take();
    assert_eq!(
        json!([each(&agreements, "user"), each(&agreements, "link_sent_to")]),
        json!([[null], ["hanako@example.ac.jp"]])
    );
    assert_eq!(site.guest.get("/record/1/files/a.txt").await.text(), "right");
    assert_eq!(listed(&site, "").await, json!([]));
    let work = user.get("/api/v1/my-works").await.expect(200)["works"]["hits"][0].take();
    assert_eq!(json!([work["state"], work["publisher_doi"]]), json!(["open", "10.5556/a"]));
}

#[actix_web::test]
async fn a_manuscript_goes_to_the_item_that_lacks_it() {
    let site = TestApp::start().await;
    let mut bare = with_text(&site, "図書館が整えた題", &[]).await;
    bare["files"] = json!([]);
    bare["metadata"]["accessRights"] = json!([{"value": "metadata only access"}]);
    bare["metadata"]["relation"] =
        json!([relation("isVersionOf", "10.5556/preprint"), relation("isVersionOf", "10.5556/a")]);
    site.publish(bare).await;
    add_paper(&site, None).await;
    let url = site.admin.post(REQUEST, json!({})).await.expect(201)["url"].take();
    let path = api_path(url.as_str().unwrap());
    let terms = site.guest.get(&path).await.expect(200)["terms"].take();
    upload(&site, &path, b"text").await;
    let sent = json!({"name": "a.txt", "version": "accepted", "text": {"open": "now", "licence": ""}, "terms": terms});

    let edit = crate::support::activities::edited(&site.admin, 1, |_| ()).await;
    site.guest.post(&path, sent.clone()).await.problem(409, "item_being_edited");
    site.admin.post(REQUEST, json!({})).await.problem(409, "item_being_edited");
    decide(&site.admin, &edit, json!({"decision": "cancel"})).await;
    site.guest.post(&path, sent).await.expect(204);
    site.guest.get("/record/1/files/a.txt").await.expect(404);

    let id = listed(&site, "state=waiting").await[0]["waiting"].take();
    let activity = format!("/api/v1/activities/{}", id.as_str().unwrap());
    let done = decide(&site.admin, &activity, json!({"indexes": [1]})).await;
    assert_eq!(json!([done["item"], done["status"]]), json!([1, "finished"]));
    assert_eq!(site.guest.get("/record/1/files/a.txt").await.text(), "text");
    assert_eq!(site.guest.get("/api/v1/items").await.expect(200)["total"], 1);
    assert_eq!(listed(&site, "").await, json!([]));
    let record = site.guest.get("/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0").await.text();
    for part in ["図書館が整えた題", ">AM<", ">open access<", "10.5556/preprint", "10.5556/a<"]
    {
        assert_eq!(record.matches(part).count(), 1, "{part} in {record}");
    }
}

#[actix_web::test]
async fn an_author_with_no_account_gets_a_receipt_even_if_staff_must_mend_the_record() {
    let (site, mailbox, _) = site_with_mail_and(|_| {}).await;
    let untitled = json!({"jpcoar:relation": [relation("isVersionOf", "10.5556/a")]});
    add_record(&site, untitled, None).await;
    site.admin.post(REQUEST, json!({"email": "away@example.org"})).await.expect(201);
    let (_, text) = only_mail(&site, &mailbox).await;
    let path = api_path(text.lines().find(|line| line.contains("/manuscript/")).unwrap());
    let terms = site.guest.get(&path).await.expect(200)["terms"].take();
    upload(&site, &path, b"text").await;
    let sent = json!({"name": "a.txt", "version": "accepted", "text": {"open": "now", "licence": ""}, "terms": terms});
    site.guest.post(&path, sent).await.expect(204);
    site.run_jobs().await;
    assert!(mailbox.lock().messages.iter().any(|mail| mail.contains("To: away@example.org")));
    let id = listed(&site, "").await[0]["waiting"].take();
    let draft =
        site.admin.get(&format!("/api/v1/activities/{}", id.as_str().unwrap())).await.expect(200);
    assert_eq!(draft["agreements"][0]["link_sent_to"], "away@example.org");
    assert!(draft["findings"].to_string().contains("title"), "{draft}");
}

#[actix_web::test]
async fn a_paper_that_its_author_has_submitted_is_not_asked_for() {
    let service = StandIn::start();
    let site = TestApp::start_with(|config| service.configure(config)).await;
    let record = json!({"jpcoar:relation": [relation("isVersionOf", "10.5556/Own")]});
    add_record(&site, record, None).await;
    let user = site.user("hanako", Role::Contributor).await;
    let activity = crate::quick_deposit::answered(&user, "accepted").await;
    crate::quick_deposit::submit(&user, &activity).await.expect(200);
    site.admin.post(REQUEST, json!({})).await.problem(409, "paper_waits_for_approval");
    decide(&site.admin, &activity, json!({"decision": "reject"})).await;
    site.admin.post(REQUEST, json!({})).await.expect(201);
}

#[actix_web::test]
async fn a_link_ends_and_stays_ended_after_a_restore() {
    let site = TestApp::start().await;
    add_paper(&site, None).await;
    site.admin.post(REQUEST, json!({"email": "a@example.ac.jp"})).await.problem(409, "mail_is_off");
    let ask = async || {
        api_path(site.admin.post(REQUEST, json!({})).await.expect(201)["url"].as_str().unwrap())
    };
    let (first, second) = (ask().await, ask().await);
    site.guest.get(&first).await.problem(410, "link_ended");
    site.guest.get(&format!("{second}x")).await.problem(410, "link_unknown");
    for count in 1..=11 {
        assert_eq!(upload(&site, &second, b"text").await, if count <= 10 { 204 } else { 422 });
    }
    crate::backups::back_up(&site).await;
    site.admin.delete(REQUEST).await.expect(204);
    site.guest.get(&second).await.problem(410, "link_ended");
    closures::note(&site.app).await;
    let place = site.admin.get("/api/v1/backup-status").await.expect(200)["place"].take();
    let copy = Bunko::new().await;
    copy.run(&["restore", &format!("{}/1.json", place.as_str().unwrap())], 0);
    copy.serve().guest.get(&second).await.problem(410, "link_ended");

    let third = ask().await;
    site.clock.set(site.clock.now() + chrono::TimeDelta::days(30));
    site.guest.get(&third).await.problem(410, "link_ended");
    let fourth = ask().await;
    site.admin.patch(&format!("{PAPERS}/1"), json!({"dismissed": true})).await.expect(204);
    site.guest.get(&fourth).await.problem(410, "link_ended");
}
