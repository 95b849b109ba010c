use std::sync::Arc;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bunko::platform::config::Config;
use bunko_shared::accounts::Role;
use parking_lot::Mutex;
use serde_json::json;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};

use crate::deposit::decide;
use crate::support::activities::{advance, submitted};
use crate::support::{Client, TestApp};

/// A loopback SMTP server's mail, and the refusals that it is to give first.
#[derive(Default)]
pub struct Mailbox {
    pub messages: Vec<String>,
    greeting: String,
    pub refusals: Vec<&'static str>,
    /// Given in place of the acceptance of a message that does arrive.
    pub false_failure: Option<&'static str>,
}

async fn converse(stream: TcpStream, mailbox: &Mutex<Mailbox>) -> std::io::Result<()> {
    let (reader, mut writer) = stream.into_split();
    let mut lines = BufReader::new(reader).lines();
    writer.write_all(b"220 ready\r\n").await?;
    while let Some(line) = lines.next_line().await? {
        let reply = match &line[..4] {
            "EHLO" => {
                mailbox.lock().greeting = line;
                "250 ok"
            }
            "RCPT" => mailbox.lock().refusals.pop().unwrap_or("250 ok"),
            "DATA" => {
                writer.write_all(b"354 go on\r\n").await?;
                let mut message = String::new();
                while let Some(line) = lines.next_line().await?.filter(|line| line != ".") {
                    message += &format!("{line}\n");
                }
                mailbox.lock().messages.push(message);
                mailbox.lock().false_failure.take().unwrap_or("250 queued")
            }
            _ => "250 ok",
        };
        writer.write_all(format!("{reply}\r\n").as_bytes()).await?;
    }
    Ok(())
}

pub async fn site_with_mail() -> (TestApp, Arc<Mutex<Mailbox>>, Client) {
    site_with_mail_and(|_| {}).await
}

pub async fn site_with_mail_and(
    configure: fn(&mut Config),
) -> (TestApp, Arc<Mutex<Mailbox>>, Client) {
    let (listener, mailbox) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), Arc::default());
    let (url, served) =
        (format!("smtp://{}", listener.local_addr().unwrap()), Arc::clone(&mailbox));
    actix_web::rt::spawn(async move {
        while let Ok((stream, _)) = listener.accept().await {
            let _ = converse(stream, &served).await;
        }
    });
    let site = TestApp::start_with(|config| {
        (config.smtp_url, config.mail_from) =
            (Some(url), Some("Repository <repo@example.ac.jp>".to_owned()));
        configure(config);
    })
    .await;
    let depositor = site.user("hanako", Role::Contributor).await;
    site.user("bystander", Role::Contributor).await;
    let tx = site.app.db.write().await.unwrap();
    tx.run("UPDATE users SET email = name || '@example.ac.jp'", []).await.unwrap();
    tx.commit().await.unwrap();
    (site, mailbox, depositor)
}

/// Sends what is queued, which must be one message, and gives its headers and its text.
pub async fn only_mail(site: &TestApp, mailbox: &Mutex<Mailbox>) -> (String, String) {
    site.run_jobs().await;
    let [message] = <[String; 1]>::try_from(std::mem::take(&mut mailbox.lock().messages)).unwrap();
    let (headers, body) = message.split_once("\n\n").unwrap();
    let body: Vec<u8> = if headers.contains("quoted-printable") {
        let escaped = body.replace("=\n", "").replace('%', "%25").replace('=', "%");
        percent_encoding::percent_decode_str(&escaped).collect()
    } else {
        BASE64_STANDARD.decode(body.replace('\n', "")).unwrap()
    };
    (headers.to_owned(), String::from_utf8(body).unwrap())
}

#[actix_web::test]
async fn mail_goes_to_the_one_who_waits_is_returned_to_or_is_published() {
    let (site, mailbox, depositor) = site_with_mail().await;
    let activity = submitted(&depositor, "琵琶湖\r\nBcc: x@example.org").await;
    let (headers, text) = only_mail(&site, &mailbox).await;
    assert!(headers.contains("To: admin@example.ac.jp") && !headers.contains("\nBcc"), "{headers}");
    assert!(
        text.starts_with("対応をお願いします")
            && text.contains(&activity.replace("/api/v1", &site.guest.url)),
        "{text}"
    );

    decide(
        &site.admin,
        &activity,
        json!({"decision": "return", "comment": "巻号を確認してください"}),
    )
    .await;
    let (headers, text) = only_mail(&site, &mailbox).await;
    assert!(headers.contains("To: hanako@") && text.contains("巻号を確認してください"), "{text}");

    advance(&depositor, &activity, 2).await;
    only_mail(&site, &mailbox).await;
    advance(&site.admin, &activity, 1).await;
    let (headers, text) = only_mail(&site, &mailbox).await;
    assert!(headers.contains("To: hanako@") && text.contains("/records/1"), "{text}");
}

#[actix_web::test]
async fn a_busy_mail_server_delays_mail_and_a_refusal_waits_for_staff() {
    let (site, mailbox, depositor) = site_with_mail().await;
    mailbox.lock().refusals = vec!["550 no such user", "451 busy", "451 busy"];
    submitted(&depositor, "琵琶湖").await;
    site.run_jobs().await;
    let job = site.admin.get("/api/v1/failed-jobs").await.expect(200)["hits"][0].take();
    assert_eq!((&job["attempts"], &job["next_attempt"]), (&json!(3), &json!(null)));
    assert!(job["error"]["message"]["en"].as_str().unwrap().contains("no such user"));

    let retry = format!("/api/v1/failed-jobs/{}/retries", job["id"]);
    depositor.get("/api/v1/failed-jobs").await.expect(403);
    depositor.post(&retry, json!({})).await.expect(403);
    site.admin.post(&retry, json!({})).await.expect(202);
    only_mail(&site, &mailbox).await;
    site.admin.post(&retry, json!({})).await.expect(404);

    mailbox.lock().refusals = vec!["550 no such user"];
    submitted(&depositor, "霞ヶ浦").await;
    site.run_jobs().await;
    let id = site.admin.get("/api/v1/failed-jobs").await.expect(200)["hits"][0]["id"].take();
    site.admin.delete(&format!("/api/v1/failed-jobs/{id}")).await.expect(204);
    assert_eq!(site.admin.get("/api/v1/failed-jobs").await.expect(200)["total"], 0);
}

#[actix_web::test]
async fn a_forgotten_password_is_reset_by_a_mailed_link_that_works_once() {
    let (site, mailbox, _) = site_with_mail().await;
    site.set_time("2027-04-01T00:00:00Z");
    let ask =
        async |name: &str| site.guest.post("/api/v1/password-resets", json!({"name": name})).await;
    for name in ["nobody", "Hanako@example.ac.jp", "hanako"] {
        ask(name).await.expect(202);
    }
    let (headers, text) = only_mail(&site, &mailbox).await;
    assert!(headers.contains("To: hanako@"), "{headers}");
    for _ in 0..7 {
        ask("hanako").await.expect(202);
    }
    ask("hanako").await.problem(429, "too_many_resets");
    site.run_jobs().await;
    assert!(mailbox.lock().messages.is_empty());

    let form = json!({"token": text.split_once("/set-password#").unwrap().1.lines().next(), "password": "a new long password"});
    assert_eq!(
        site.guest.post("/api/v1/password", form.clone()).await.expect(200)["user"]["name"],
        "hanako"
    );
    site.guest.post("/api/v1/password", form).await.problem(422, "link_spent");
    TestApp::start()
        .await
        .guest
        .post("/api/v1/password-resets", json!({"name": "admin"}))
        .await
        .problem(409, "mail_is_off");
}

#[actix_web::test]
async fn mail_is_mime_and_comes_from_the_sites_host() {
    let (site, mailbox, depositor) =
        site_with_mail_and(|config| config.public_url = "https://repo.example.ac.jp".into()).await;
    submitted(&depositor, "論文").await;
    let (headers, _) = only_mail(&site, &mailbox).await;
    assert!(headers.contains("MIME-Version: 1.0"), "{headers}");
    assert!(headers.contains("Content-Type: text/plain; charset=utf-8"), "{headers}");
    assert_eq!(mailbox.lock().greeting, "EHLO repo.example.ac.jp");
}

#[actix_web::test]
async fn comments_and_corrections_are_mailed_to_the_other_side() {
    let (site, mailbox, depositor) = site_with_mail().await;
    let activity = crate::support::activities::registered(&depositor, "琵琶湖").await;
    for (sender, to) in [(&depositor, "admin"), (&site.admin, "hanako"), (&depositor, "admin")] {
        sender
            .post(&format!("{activity}/comments"), json!({"comment": "巻号について"}))
            .await
            .expect(201);
        let (headers, text) = only_mail(&site, &mailbox).await;
        assert!(headers.contains(&format!("To: {to}@")), "{headers}");
        assert!(text.starts_with("コメントがあります") && text.contains("巻号について"), "{text}");
    }
    advance(&depositor, &activity, 1).await;
    only_mail(&site, &mailbox).await;
    let corrected = crate::support::fixtures::paper("琵琶湖の水質");
    site.admin.put(&format!("{activity}/deposit"), corrected).await.expect(200);
    let (headers, text) = only_mail(&site, &mailbox).await;
    assert!(headers.contains("To: hanako@") && text.starts_with("承認者が内容を修正"), "{text}");
}

#[actix_web::test]
async fn a_deposit_in_three_steps_gets_a_receipt_and_no_jargon() {
    let (site, mailbox, depositor) = site_with_mail().await;
    let tx = site.app.db.write().await.unwrap();
    tx.run("UPDATE users SET email = NULL WHERE name = 'admin'", []).await.unwrap();
    tx.commit().await.unwrap();
    let activity = crate::quick_deposit::answered(&depositor, "accepted").await;
    let mut texts = Vec::new();
    for decision in [json!({"decision": "return"}), json!({"indexes": [1]})] {
        crate::quick_deposit::submit(&depositor, &activity).await.expect(200);
        let (headers, receipt) = only_mail(&site, &mailbox).await;
        assert!(headers.contains("To: hanako@"), "{headers}");
        for part in ["paper.pdf", "著作権は移転しません", "No copyright is transferred"] {
            assert!(receipt.contains(part), "{receipt}");
        }
        decide(&site.admin, &activity, decision).await;
        texts.extend([receipt, only_mail(&site, &mailbox).await.1]);
    }
    for word in ["アクティビティ", "PID", "IRDB", "ハーベスト"] {
        assert!(!texts.concat().contains(word), "{texts:?}");
    }
}
