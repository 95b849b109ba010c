//! Uploads have a quota, and the end of a long one is not lost.

use bunko_shared::accounts::Role;
use futures_util::future::join_all;
use futures_util::stream;
use reqwest::{Body, Method};
use serde_json::json;
use sha2::{Digest, Sha256};

use crate::support::{Answer, Client, TestApp, activities, fixtures};

async fn post(user: &Client, path: &str, body: impl Into<Body>) -> Answer {
    user.send(Method::POST, &format!("/api/v1/uploads{path}"), |request| request.body(body)).await
}

#[actix_web::test]
async fn unapproved_bytes_have_a_quota_that_approval_frees_and_staff_raise() {
    let site = TestApp::start_with(|config| config.upload_quota_bytes = 1000).await;
    let user = site.user("user", Role::Contributor).await;
    let mut paper = fixtures::paper("題");
    paper["files"] = json!([user.upload("a.txt", &[1; 600]).await]);
    let activity = crate::deposit::drafted(&user, paper).await;
    activities::advance(&user, &activity, 2).await;

    // Parts count as they arrive, and a body need not tell its length.
    post(&user, "/parts?key=a&size=400&offset=0", vec![2; 300]).await.expect(200);
    let refusal = post(&user, "", vec![3; 101]).await.problem(413, "upload_quota");
    assert!(refusal["message"]["en"].as_str().unwrap().contains("1000 B (900 B in use)"));
    let untold = Body::wrap_stream(stream::iter([std::io::Result::Ok(vec![3; 101])]));
    post(&user, "", untold).await.problem(413, "upload_quota");
    user.get("/api/v1/uploads/parts?key=b&size=101").await.problem(413, "upload_quota");
    post(&user, "/parts?key=a&size=400&offset=300", vec![2; 100]).await.expect(200);
    post(&site.user("other", Role::Contributor).await, "", vec![4; 1000]).await.expect(201);
    post(&site.admin, "", vec![5; 5000]).await.expect(201);

    activities::advance(&site.admin, &activity, 1).await;
    site.guest.get("/record/1/files/a.txt").await.expect(200);
    let at_once = join_all((6..12).map(|byte| post(&user, "", vec![byte; 600]))).await;
    assert_eq!(at_once.iter().filter(|answer| answer.status == 201).count(), 1);

    let raised = json!({"name": "user", "display_name": "user", "upload_quota": 3000});
    let path = format!("/api/v1/users/{}", user.user);
    user.put(&path, raised.clone()).await.expect(403);
    assert_eq!(site.admin.put(&path, raised).await.expect(200)["upload_quota"], 3000);
    post(&user, "", vec![12; 2000]).await.expect(201);
    post(&user, "", vec![13]).await.problem(413, "upload_quota");
}

#[actix_web::test]
async fn a_finished_upload_can_be_asked_for_again() {
    const FILE: &str = "/parts?key=thesis&size=10";
    let site = TestApp::start_with(|config| config.upload_quota_bytes = 20).await;
    let user = site.user("user", Role::Contributor).await;
    let finished = |bytes: &str| json!({"received": 10, "upload": {"sha256": hex::encode(Sha256::digest(bytes)), "size": 10}});
    let send = async |offset: u8, part: &'static str| {
        post(&user, &format!("{FILE}&offset={offset}"), part).await.expect(200)
    };
    send(0, "01234").await;
    assert_eq!(send(5, "56789").await, finished("0123456789"));

    let progress =
        async |user: &Client| user.get(&format!("/api/v1/uploads{FILE}")).await.expect(200);
    assert_eq!(progress(&user).await, finished("0123456789"));
    assert_eq!(send(5, "56789").await, finished("0123456789"));
    assert_eq!(send(10, "").await, finished("0123456789"));
    assert_eq!(progress(&site.admin).await, json!({"received": 0, "upload": null}));

    // Another file under the same key is never taken for the first.
    assert_eq!(send(0, "abcde").await, json!({"received": 5, "upload": null}));
    assert_eq!(send(5, "fghij").await, finished("abcdefghij"));
}
