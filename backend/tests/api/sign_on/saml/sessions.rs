//! What follows a response: a session, or a line in the log.

use super::*;
use crate::support::command::Bunko;

#[actix_web::test]
async fn the_session_is_new_the_user_active_and_the_return_address_local() {
    let rig = Rig::start().await;
    let mut last = None;
    for (next, target) in [
        ("/deposit%3Fa=1", "/deposit?a=1"),
        ("//x.example", "/"),
        ("/%5Cx.example", "/"),
        ("/%09/x.example", "/"),
        ("https://x.example", "/"),
    ] {
        let visit = Visit::begin(&rig.site.guest, &format!("?next={next}")).await;
        let answer = visit.post(&rig.idp.sign(&visit.response())).await;
        assert_eq!(answer.header("location"), target);
        last = Some(browser(&rig.site.guest, &answer).await);
    }
    // The post is from another site, and so comes without the session's cookie.
    let earlier = last.unwrap();
    let mut visit = Visit::begin(&earlier, "").await;
    visit.browser = rig.site.guest.with_header("cookie", visit.browser.header("cookie"));
    let later = browser(&rig.site.guest, &visit.post(&rig.idp.sign(&visit.response())).await).await;
    assert_ne!(later.header("cookie"), earlier.header("cookie"));
    assert_eq!(earlier.get("/api/v1/session").await.expect(200)["role"], "guest");

    change_account(&rig.site, later.user, json!({"active": false})).await;
    let mut visit = rig.visit().await;
    visit.browser =
        visit.browser.with_header("accept", "text/html").with_header("accept-language", "en");
    let page = visit.post(&rig.idp.sign(&visit.response())).await;
    assert_eq!((page.status, page.header("content-type")), (403, "text/html; charset=utf-8"));
    assert!(page.text().contains("has been deactivated"));
    rig.server.server.stop(false).await;
    rig.site.guest.get("/sign-on/gakunin").await.problem(502, "sign_on_provider_down");
}

#[actix_web::test]
async fn the_log_gives_the_cause_of_a_refusal_without_the_assertion() {
    let (mut bunko, server, keys) = (Bunko::new().await, StandIn::start(), Keys::new());
    bunko.env.push(("BUNKO_LOG", "bunko=debug".to_owned()));
    let site = bunko.serve_under(&["sh", "-c", "exec \"$0\" \"$@\" 2>log"]);
    let metadata = idp::entity(IDP, &server.url, &[&keys]);
    bunko.admin(&site).post(PROVIDERS, provider(json!({"metadata": metadata}))).await.expect(201);
    let visit = Visit::begin(&site.guest, "").await;
    visit.post(&visit.response()).await.problem(400, "sign_on_unsigned");
    let log = std::fs::read_to_string(bunko.folder.path().join("log")).unwrap();
    assert!(
        log.contains("It is not signed") && !log.contains(HANAKO) && !log.contains(&visit.state),
        "{log}"
    );
}
