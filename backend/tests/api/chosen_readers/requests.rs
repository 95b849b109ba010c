use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bunko::records::sharing::erasure;
use parking_lot::Mutex;
use reqwest::Method;

use super::*;
use crate::mail::{Mailbox, site_with_mail};
use crate::support::Answer;

const ASK: &str = "/api/v1/items/1/file-requests";
const FORM: &str = "/requests/new/1/a.txt";
const REQUESTS: &str = "/api/v1/file-requests";
const TERMS: &str = "研究目的に限る\n<b>No copies</b>";

fn on_request(mode: &str) -> Value {
    json!({"access": "on_request", "requests": mode, "request_terms": TERMS})
}

fn asking(email: &str) -> Value {
    json!({"file": "a.txt", "name": "Yomite", "email": email, "purpose": "<script>study</script>", "agreed_terms": TERMS})
}

async fn post_form(client: &Client, path: &str, fields: &[(&str, &str)]) -> Answer {
    let body = serde_urlencoded::to_string(fields).unwrap();
    client.send(Method::POST, path, |request| request.body(body)).await
}

/// Sends what is queued, and gives each mail's recipient and text.
async fn sent(site: &TestApp, mailbox: &Mutex<Mailbox>) -> Vec<(String, String)> {
    site.run_jobs().await;
    let read = |message: String| {
        let (headers, body) = message.split_once("\n\n").unwrap();
        let to = headers.lines().find_map(|line| line.strip_prefix("To: ")).unwrap().to_owned();
        let text = match BASE64_STANDARD.decode(body.replace('\n', "")) {
            Ok(bytes) => String::from_utf8(bytes).unwrap(),
            Err(_) => body.replace("=\n", ""),
        };
        (to, text)
    };
    std::mem::take(&mut mailbox.lock().messages).into_iter().map(read).collect()
}

/// The path of the first link in the one mail that is queued.
async fn mailed_link(site: &TestApp, mailbox: &Mutex<Mailbox>) -> String {
    let [(to, text)] = <[_; 1]>::try_from(sent(site, mailbox).await).unwrap();
    assert!(to.ends_with("example.org") && !text.contains("Yomite"), "{to} {text}");
    assert_eq!(text.matches("\n-- ").count(), 1, "{text}");
    text.split_once(&site.guest.url).unwrap().1.split_whitespace().next().unwrap().to_owned()
}

#[actix_web::test]
async fn a_confirmed_request_is_decided_by_the_owner_and_erased_in_time() {
    let (site, mailbox, owner) = site_with_mail().await;
    deposit(&site, &owner, on_request("approval")).await;
    sent(&site, &mailbox).await;
    for path in ["/records/1", FILE] {
        assert!(
            browser(&site.guest).get(path).await.text().contains(&format!("href=\"{FORM}\"")),
            "{path}"
        );
    }
    let wrong = [("name", "<script>Yomite"), ("email", "none"), ("purpose", "study")];
    let again = post_form(&browser(&site.guest), FORM, &wrong).await;
    let page = again.text();
    assert!(
        again.status == 422 && page.contains("Yomite") && page.contains("study</textarea>"),
        "{page}"
    );
    assert!(
        page.contains("agree to them") && !page.contains("<script>Yomite") && !page.contains("<b>")
    );

    site.guest.post(ASK, asking("reader@example.org")).await.expect(202);
    let confirm = mailed_link(&site, &mailbox).await;
    let page = site.guest.get(&confirm).await.text();
    assert!(page.contains("Yomite") && !page.contains("<script>study"), "{page}");
    assert_eq!(owner.get(REQUESTS).await.expect(200)["total"], 0);
    for _ in 0..2 {
        post_form(&site.guest, &confirm, &[("request", "1")]).await.expect(200);
    }
    let told = sent(&site, &mailbox).await;
    assert_eq!(told.len(), 2, "{told:?}");
    assert!(told.iter().all(|(to, text)| !to.contains("bystander") && !text.contains("Yomite")));

    site.guest.post(ASK, asking("reader@example.org")).await.expect(202);
    post_form(&site.guest, &mailed_link(&site, &mailbox).await, &[("request", "2")])
        .await
        .expect(200);
    assert_eq!(sent(&site, &mailbox).await, []);
    assert_eq!(owner.get(REQUESTS).await.expect(200)["total"], 1);

    let (stranger, decision) =
        (site.user("stranger", Role::Contributor).await, format!("{REQUESTS}/1/decision"));
    assert_eq!(stranger.get(REQUESTS).await.expect(200)["total"], 0);
    stranger.post(&decision, json!({"approve": true})).await.expect(404);
    site.edit_stored(1, |item| item["files"][0]["request_terms"] = json!("Other")).await;
    let waiting = owner.get(&format!("{REQUESTS}?status=waiting")).await.expect(200);
    assert_eq!(waiting["hits"][0]["terms"], TERMS);
    owner.post(&decision, json!({"approve": true})).await.expect(200);
    site.admin.post(&decision, json!({"approve": false})).await.problem(409, "request_decided");
    let file = format!("{}/files/a.txt", mailed_link(&site, &mailbox).await);
    assert_eq!(site.guest.get(&file).await.text(), TEXT);
    assert_eq!(owner.get(REQUESTS).await.expect(200)["hits"][0]["link"]["downloads"], 1);
    let log = site.admin.get("/api/v1/audit-log?size=100").await.text();
    assert!(!log.contains("Yomite") && !log.contains("example.org"), "{log}");

    owner.patch(ITEM, json!({"public": false})).await.expect(200);
    site.guest.get(&file).await.problem(410, "link_ended");
    for (days, total) in [(209, 1), (2, 0)] {
        site.clock.set(site.clock.now() + chrono::TimeDelta::days(days));
        erasure::erase_expired(&site.app.db).await.unwrap();
        assert_eq!(owner.get(REQUESTS).await.expect(200)["total"], total);
    }
}

#[actix_web::test]
async fn a_stranger_gets_one_mail_and_a_sender_ten_tries() {
    let (site, mailbox, _) = site_with_mail().await;
    site.set_time("2027-04-01T03:00:00Z");
    site.publish(paper(&site.admin, on_request("automatic")).await).await;
    site.guest.post(ASK, asking("reader@example.org")).await.expect(202);
    let confirm = mailed_link(&site, &mailbox).await;

    site.set_time("2027-06-01T03:00:00Z");
    erasure::erase_expired(&site.app.db).await.unwrap();
    assert!(!site.guest.get(&confirm).await.text().contains("Yomite"));
    for email in ["Reader@EXAMPLE.org", "reader+2@example.org"].repeat(5) {
        site.guest.post(ASK, asking(email)).await.expect(202);
    }
    site.guest.post(ASK, asking("other@example.org")).await.problem(429, "too_many_file_requests");
    assert_eq!(sent(&site, &mailbox).await, []);

    // The one mail still serves its holder.
    post_form(&site.guest, &confirm, &[("request", "11")]).await.expect(200);
    let file = format!("{}/files/a.txt", mailed_link(&site, &mailbox).await);
    assert_eq!(site.guest.get(&file).await.text(), TEXT);
    site.admin.delete(&format!("{REQUESTS}/11")).await.expect(204);
    site.guest.get(&file).await.expect(404);

    site.set_time("2027-06-02T03:00:00Z");
    site.edit_stored(1, |item| item["files"][0]["requests"] = json!("approval")).await;
    site.guest.post(ASK, asking("reader@example.org")).await.expect(202);
    let confirm = mailed_link(&site, &mailbox).await;
    post_form(&site.guest, &confirm, &[("request", "12")]).await.expect(200);
    sent(&site, &mailbox).await;
    let refusal = json!({"approve": false, "reply": "Sorry"});
    let declined = site.admin.post(&format!("{REQUESTS}/12/decision"), refusal).await.expect(200);
    let (_, text) = sent(&site, &mailbox).await.remove(0);
    assert!(
        declined["link"].is_null() && text.contains("Sorry") && !text.contains("/share/"),
        "{text}"
    );
}

#[actix_web::test]
async fn with_no_mail_only_terms_are_offered_and_only_staff_widen_what_they_set() {
    let site = TestApp::start().await;
    let owner = site.user("owner", Role::Contributor).await;
    deposit(&site, &owner, on_request("approval")).await;
    assert!(site.guest.get(ITEM).await.expect(200)["files"][0]["refusal"]["request"].is_null());
    site.guest.get(FORM).await.problem(409, "takes_no_requests");
    site.guest.post(ASK, asking("reader@example.org")).await.problem(409, "takes_no_requests");

    site.edit_stored(1, |item| item["files"][0]["requests"] = json!("terms")).await;
    post_form(&site.guest, FORM, &[]).await.expect(422);
    let agreed =
        post_form(&site.guest, FORM, &[("agreed_terms", &TERMS.replace('\n', "\r\n"))]).await;
    let file = format!("{}/files/a.txt", agreed.header("location"));
    assert_eq!(site.guest.get(&file).await.text(), TEXT);
    site.guest.get(FILE).await.problem(403, "file_closed");
    take_down(&site).await;
    site.guest.get(&file).await.problem(403, "taken_down");
    site.guest.get(FORM).await.problem(403, "taken_down");
    site.admin.delete(&format!("{ITEM}/takedown")).await.expect(200);

    crate::support::activities::set_flow(&site, json!([{"action": "item_registration"}])).await;
    let reword = |item: &mut Value| item["files"][0]["request_terms"] = json!("Anything goes");
    let decisions =
        format!("{}/decisions", crate::support::activities::edited(&owner, 1, reword).await);
    owner.post(&decisions, json!({})).await.problem(403, "closed_by_staff");
    owner.post(&decisions, json!({"decision": "cancel"})).await.expect(200);

    for mode in ["approval", "none"] {
        site.edit_stored(1, |item| item["files"][0]["requests"] = json!(mode)).await;
        site.guest.get(&file).await.problem(410, "link_ended");
    }
    let widen = |item: &mut Value| item["files"][0]["requests"] = json!("terms");
    let edit = crate::support::activities::edited(&owner, 1, widen).await;
    owner.post(&format!("{edit}/decisions"), json!({})).await.problem(403, "closed_by_staff");
}

#[actix_web::test]
async fn a_failed_mail_keeps_no_address_and_shuts_no_reader_out() {
    let (site, mailbox, _) = site_with_mail().await;
    site.publish(paper(&site.admin, on_request("automatic")).await).await;
    mailbox.lock().refusals = vec!["550 <READER@example.org>: relaying denied"];
    site.guest.post(ASK, asking("reader@example.org")).await.expect(202);
    assert_eq!(sent(&site, &mailbox).await, []);
    let failed = site.admin.get("/api/v1/failed-jobs").await.text();
    assert!(failed.contains("relaying denied") && !failed.contains("example.org"), "{failed}");

    // The server takes each mail but its answer is lost, so the reader gets both twice.
    let mailed_twice = async || {
        site.run_jobs().await;
        let second = mailbox.lock().messages.remove(1);
        let first = mailed_link(&site, &mailbox).await;
        mailbox.lock().messages.push(second);
        [first, mailed_link(&site, &mailbox).await]
    };
    mailbox.lock().false_failure = Some("451 timed out");
    site.guest.post(ASK, asking("reader@example.org")).await.expect(202);
    let [first, second] = mailed_twice().await;
    assert!(site.guest.get(&second).await.text().contains("Yomite"));
    mailbox.lock().false_failure = Some("451 timed out");
    post_form(&site.guest, &first, &[("request", "2")]).await.expect(200);
    for link in mailed_twice().await {
        assert_eq!(site.guest.get(&format!("{link}/files/a.txt")).await.text(), TEXT);
    }
}

#[actix_web::test]
async fn an_administrator_has_a_mail_that_bounced_sent_again() {
    let (site, mailbox, owner) = site_with_mail().await;
    site.publish(paper(&site.admin, on_request("automatic")).await).await;
    let resend = async |user: &Client| {
        user.post("/api/v1/request-confirmations", json!({"email": " Reader@example.org"})).await
    };
    resend(&site.admin).await.problem(422, "no_unanswered_mail");
    site.guest.post(ASK, asking("reader@example.org")).await.expect(202);
    mailed_link(&site, &mailbox).await;
    resend(&owner).await.expect(403);
    assert_eq!(resend(&site.admin).await.expect(200)["sent"], true);
    assert!(site.guest.get(&mailed_link(&site, &mailbox).await).await.text().contains("Yomite"));

    // That one bounces too, and the reader writes only after their request has lapsed.
    site.clock.set(site.clock.now() + chrono::TimeDelta::days(9));
    erasure::erase_expired(&site.app.db).await.unwrap();
    assert_eq!(resend(&site.admin).await.expect(200)["sent"], false);
    for _ in 0..2 {
        site.guest.post(ASK, asking("reader@example.org")).await.expect(202);
    }
    let confirm = mailed_link(&site, &mailbox).await;
    post_form(&site.guest, &confirm, &[("request", "3")]).await.expect(200);
    assert!(mailed_link(&site, &mailbox).await.starts_with("/share/"));
    assert!(!site.admin.get("/api/v1/audit-log?size=100").await.text().contains("example.org"));
}

#[actix_web::test]
async fn a_restore_declines_and_erases_requests_again() {
    let (site, mailbox, _) = site_with_mail().await;
    site.publish(paper(&site.admin, on_request("approval")).await).await;
    for id in ["1", "2", "3"] {
        site.guest.post(ASK, asking(&format!("reader{id}@example.org"))).await.expect(202);
        let confirm = mailed_link(&site, &mailbox).await;
        post_form(&site.guest, &confirm, &[("request", id)]).await.expect(200);
        sent(&site, &mailbox).await;
    }
    back_up(&site).await;
    site.admin.post(&format!("{REQUESTS}/1/decision"), json!({"approve": false})).await.expect(200);
    site.admin.delete(&format!("{REQUESTS}/2")).await.expect(204);
    assert_eq!(restore(&site).await.1, json!(["file_request:1", "file_request:2"]));
}
