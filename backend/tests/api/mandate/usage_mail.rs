use std::collections::HashMap;

use bunko::program::backups::closures;
use bunko::program::operations::schedule;
use bunko::reading::usage::{self, Tally};
use bunko_shared::ItemId;
use reqwest::Method;

use super::*;
use crate::mail::{only_mail, site_with_mail};
use crate::support::command::Bunko;
use crate::support::imports::{TITLE, TYPE, weko_table};

const SETTINGS: &str = "/api/v1/settings/usage-mail";

async fn viewed(site: &TestApp, item: i64, day: &str, times: i64) {
    let tx = site.app.db.write().await.unwrap();
    let counts = HashMap::from([(Tally::new(ItemId(item), day.parse().unwrap(), ""), times)]);
    usage::add_counts(&tx, &counts).await.unwrap();
    tx.commit().await.unwrap();
}

/// What the hourly round does on that day.
async fn round(site: &TestApp, day: &str) {
    site.set_time(&format!("{day}T00:00:00Z"));
    schedule::queue_what_is_due(&site.app).await.unwrap();
}

#[actix_web::test]
async fn the_usage_mail_is_off_until_switched_on_goes_once_and_can_be_stopped() {
    let (site, mailbox, user) = site_with_mail().await;
    site.set_time("2027-01-10T00:00:00Z");
    let own = author(&site.admin, "花子", json!([])).await;
    link(&site, &user, own).await;
    for number in 1..=22 {
        site.publish(paper_by(&format!("論文{number}。"), &[own])).await;
        viewed(&site, number, "2027-02-28", number).await;
    }
    site.admin.patch("/api/v1/items/22", json!({"public": false})).await.expect(200);
    for day in ["2027-01-20", "2027-04-01", "2027-05-01", "2027-06-01", "2027-07-01", "2027-08-01"]
    {
        viewed(&site, 1, day, 1000).await;
    }
    let is_silent = async |day: &str| {
        round(&site, day).await;
        site.run_jobs().await;
        mailbox.lock().messages.is_empty()
    };
    assert!(is_silent("2027-02-01").await);
    let wording = json!({"signature": {"ja": "図書館", "en": "The library"}, "usage": {"ja": "ご利用を", "en": "Thanks"}});
    site.admin.put("/api/v1/settings/mail", wording).await.expect(200);
    let preview = site.admin.get("/api/v1/usage-mail/preview").await.expect(200);
    assert_eq!(
        json!([preview["recipients"], preview["sample"]["to"]]),
        json!([1, "hanako@example.ac.jp"])
    );
    site.admin.post("/api/v1/usage-mail/tests", json!({})).await.expect(202);
    let (headers, text) = only_mail(&site, &mailbox).await;
    assert!(headers.contains("To: admin@example.ac.jp"), "{headers}");
    assert_eq!(text.replace('\r', "").trim_end(), preview["sample"]["body"].as_str().unwrap());

    site.admin.put(SETTINGS, json!({"schedule": "monthly"})).await.expect(200);
    assert!(is_silent("2027-02-02").await);
    round(&site, "2027-03-01").await;
    round(&site, "2027-03-01").await;
    let (headers, text) = only_mail(&site, &mailbox).await;
    for part in [
        "1. 論文21。",
        "20. 論文2。",
        "閲覧 231、",
        "Views: 231,",
        "/authors/1",
        "ご利用を",
        "The library",
    ] {
        assert!(text.contains(part), "{part} in {text}");
    }
    assert!(!text.contains("論文22") && !text.contains("論文1。"), "{text}");
    let stop = text.lines().find(|line| line.contains("/stop-mail/")).unwrap();
    assert!(
        headers.replace("\n ", " ").contains(&format!("List-Unsubscribe: <{stop}>")),
        "{headers}"
    );
    assert!(headers.contains("List-Unsubscribe-Post: List-Unsubscribe=One-Click"), "{headers}");
    assert!(is_silent("2027-03-02").await);
    // March had no use.
    assert!(is_silent("2027-04-01").await);

    let stop = stop.strip_prefix(&site.guest.url).unwrap();
    assert_eq!(site.guest.get(stop).await.header("referrer-policy"), "no-referrer");
    user.put("/api/v1/my-works/usage-mail", json!({"receives": true, "lang": "ja"}))
        .await
        .expect(204);
    round(&site, "2027-05-01").await;
    let text = only_mail(&site, &mailbox).await.1;
    assert!(
        text.contains("閲覧 1,000") && !text.contains("Views") && !text.contains("The library"),
        "{text}"
    );
    // The quarter leaves out April, which has been reported.
    site.admin.put(SETTINGS, json!({"schedule": "quarterly"})).await.expect(200);
    assert!(is_silent("2027-06-01").await);
    round(&site, "2027-07-01").await;
    assert!(only_mail(&site, &mailbox).await.1.contains("閲覧 2,000"));

    crate::backups::back_up(&site).await;
    site.guest.post("/stop-mail/wrong", json!({})).await.expect(404);
    site.guest
        .send(Method::POST, stop, |request| request.body("List-Unsubscribe=One-Click"))
        .await
        .expect(200);
    assert!(is_silent("2027-10-01").await);

    closures::note(&site.app).await;
    let place = site.admin.get("/api/v1/backup-status").await.expect(200)["place"].take();
    let copy = Bunko::new().await;
    copy.run(&["restore", &format!("{}/1.json", place.as_str().unwrap())], 0);
    let server = copy.serve();
    assert_eq!(copy.admin(&server).get(SETTINGS).await.expect(200)["schedule"], "off");
    assert!(server.guest.get(stop).await.text().contains("配信を止めました"));
}

#[actix_web::test]
async fn the_migrated_list_gets_the_mail_too() {
    let site = TestApp::start().await;
    site.set_time("2027-01-10T00:00:00Z");
    let keys =
        [TITLE, TYPE, ".publish_status", ".pos_index[0]", ".feedback_mail[0]", ".feedback_mail[1]"];
    let table =
        weko_table(&keys, &["題|journal article|public|Bulletin|a@example.ac.jp|B@example.ac.jp"]);
    site.run_import(&site.check_import(&[("a.tsv", table.as_bytes())], json!({})).await).await;
    viewed(&site, 1, "2027-01-31", 3).await;
    site.set_time("2027-02-01T00:00:00Z");
    let preview =
        site.admin.get("/api/v1/usage-mail/preview?address=b@example.ac.jp").await.expect(200);
    assert_eq!(
        json!([preview["recipients"], preview["sample"]["to"]]),
        json!([2, "b@example.ac.jp"])
    );
    site.admin.put(SETTINGS, json!({"schedule": "monthly"})).await.problem(409, "mail_is_off");
    assert_eq!(site.admin.get(SETTINGS).await.expect(200)["schedule"], "off");
}
