//! Registering a client, the consent page, and the exchange of a code.

use std::process::Command;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bunko_shared::accounts::Role;
use bunko_shared::paths;
use chrono::TimeDelta;
use serde_json::{Value, json};

use super::{
    CALLBACK, CLIENTS, ENDED, PROFILE, Program, WORKS, bearing, browser_of, decide, hidden,
    post_form, sent_back, settings,
};
use crate::support::TestApp;

#[actix_web::test]
async fn requests_oauthlib_gets_refreshes_and_revokes_a_token() {
    let Some(python) = std::env::var_os("BUNKO_TEST_PYTHON") else {
        assert!(std::env::var_os("CI").is_none(), "CI must set BUNKO_TEST_PYTHON");
        return;
    };
    let site = TestApp::start().await;
    let (program, browser) = (Program::register(&site).await, browser_of(&site, &site.admin).await);
    let mut client = Command::new(python);
    client.args(["-c", include_str!("client.py"), &site.guest.url, &program.id, &program.secret]);
    client.args([CALLBACK, browser.header("cookie")]);
    client.env("NO_PROXY", "*").env("OAUTHLIB_INSECURE_TRANSPORT", "1");
    let output = actix_web::web::block(move || client.output().unwrap()).await.unwrap();
    let seen: Value =
        serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"));
    let each = json!({
        "renewed": true, "user": "admin", "index": "Bulletin", "new_index": "insufficient_scope", "revoked": 401,
    });
    assert_eq!(seen, json!([each, each]));
}

#[actix_web::test]
async fn a_client_is_registered_with_safe_addresses_and_a_workflow_that_stays() {
    let site = TestApp::start().await;
    let with = |member: &str, value: Value| {
        let mut settings = settings();
        settings[member] = value;
        json!({"settings": settings})
    };
    let unfit = [
        "http://rdm.example.ac.jp/",
        "http://localhost.example.org/",
        "http://localhost:80@example.org/",
        "https://rdm.example.ac.jp/#part",
        "https://*.example.ac.jp/",
        "https:///path",
        "javascript://alert(1)",
    ];
    let faults = unfit.map(|uri| ("redirect_uris", json!([uri]))).into_iter().chain([
        ("redirect_uris", json!([" "])),
        ("name", json!(" ")),
        ("scopes", json!([])),
        ("deposit", json!({"workflow": 999})),
    ]);
    for (member, value) in faults {
        let problem = site.admin.post(CLIENTS, with(member, value.clone())).await.expect(422);
        assert_eq!(problem["errors"][0]["pointer"], format!("/settings/{member}"), "{value}");
    }

    let program = Program::register(&site).await;
    let listed = site.admin.get(CLIENTS).await;
    assert_eq!(listed.expect(200)[0]["has_secret"], true);
    let log = site.admin.get("/api/v1/audit-log").await.text();
    assert!(log.contains("oauth_client.make_secret"));
    assert!(!log.contains(&program.secret) && !listed.text().contains(&program.secret));

    site.admin.delete("/api/v1/workflows/1").await.problem(409, "workflow_in_use");
    let direct = with("deposit", json!("direct"));
    site.admin
        .with_header("if-match", "\"1\"")
        .put(&program.path, direct.clone())
        .await
        .expect(412);
    site.admin.put(&program.path, direct).await.expect(200);
    site.admin.delete("/api/v1/workflows/1").await.expect(204);
}

#[actix_web::test]
async fn only_a_signed_in_user_who_saw_the_question_can_allow() {
    let site = TestApp::start().await;
    let (program, user) =
        (Program::register(&site).await, site.user("hanako", Role::Contributor).await);
    let (browser, address) = (browser_of(&site, &user).await, program.asking(""));

    // Nobody is sent to an address that is not registered exactly.
    browser.get("/oauth/authorize?client_id=other").await.problem(400, "unknown_client");
    for near in
        [&CALLBACK[..CALLBACK.len() - 1], &format!("{CALLBACK}&x=1"), "https://example.org/"]
    {
        let address = program.asking(&format!("&redirect_uri={}", paths::encode(near)));
        browser.get(&address).await.problem(400, "unknown_redirect_uri");
    }
    for (address, error) in [
        (address.replace("=code", "=token"), "unsupported_response_type"),
        (program.asking("&scope=item:delete+index:create"), "invalid_scope"),
        (program.asking("&code_challenge=short"), "invalid_request"),
        (program.asking("&code_challenge_method=S256"), "invalid_request"),
    ] {
        let back = sent_back(&browser.get(&address).await);
        assert_eq!([&back["error"], &back["state"], &back["from"]], [error, "s", "bunko"]);
    }

    // A token is not its user.
    for stranger in [&site.guest, &user] {
        let sign_in = format!("/sign-in?next={}", paths::encode(&address));
        assert_eq!(stranger.get(&address).await.header("location"), sign_in);
    }
    let page = browser.with_header("accept-language", "en").get(&address).await;
    let (text, policy) = (page.text(), page.header("content-security-policy"));
    assert!(text.contains("Read your e-mail address") && text.contains("rdm.example.ac.jp"));
    assert!(!text.contains("RDM <b>") && policy.ends_with("frame-ancestors 'none'"));
    assert!(browser.get(&address).await.text().contains("あなたのメールアドレスを読む"));
    let (csrf, shown) = (hidden(&text, "csrf_token"), hidden(&text, "shown"));
    let someone_else = browser_of(&site, &site.admin).await;
    for (sender, csrf, shown) in [
        (&browser, "", shown.as_str()),
        (&browser, csrf.as_str(), "user:email"),
        (&someone_else, csrf.as_str(), shown.as_str()),
        (&user, csrf.as_str(), shown.as_str()),
    ] {
        let form = [("csrf_token", csrf), ("shown", shown), ("decision", "allow")];
        assert_eq!(post_form(sender, &address, &form).await.header("location"), address);
    }
    let declined = sent_back(&decide(&browser, &address, "deny").await);
    assert_eq!((declined["error"].as_str(), declined.get("code")), ("access_denied", None));

    // A scope that the client may not have is left out, and an unknown one gives nothing.
    let code = program.code(&browser, "&scope=user:email+item:read+index:create").await;
    let tokens = program.exchange(&code, &[]).await.expect(200);
    assert_eq!(tokens["scope"], "user:email index:create");
    let acting = bearing(&site.guest, &tokens["access_token"]);
    assert_eq!(acting.get(PROFILE).await.expect(200)["results"]["subitem_mail_address"], "hanako");
    acting.get("/api/v1/items").await.problem(403, "insufficient_scope");
    let grant = tokens["refresh_token"].as_str().unwrap();
    let wider =
        [("grant_type", "refresh_token"), ("refresh_token", grant), ("scope", "deposit:write")];
    assert_eq!(program.call("/oauth/token", &wider).await.expect(400)["error"], "invalid_scope");
    // Neither of these is a bearer token.
    for secret in [json!(grant), json!(code)] {
        bearing(&site.guest, &secret).get(PROFILE).await.problem(401, "invalid_token");
    }
}

#[actix_web::test]
async fn a_code_works_once_and_briefly_for_its_client_address_and_verifier() {
    // The example of RFC 7636.
    const VERIFIER: (&str, &str) = ("code_verifier", "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk");
    const CHALLENGE: &str = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM";
    const ADDRESS: (&str, &str) = ("redirect_uri", CALLBACK);
    let site = TestApp::start().await;
    let (program, other) = (Program::register(&site).await, Program::register(&site).await);
    let browser = browser_of(&site, &site.admin).await;
    let asking = format!("&code_challenge={CHALLENGE}&code_challenge_method=S256&redirect_uri=");
    let code = program.code(&browser, &(asking + &paths::encode(CALLBACK))).await;
    let without_pkce = program.code(&browser, "").await;
    let impostor = Program { secret: other.secret.clone(), ..program.clone() };
    for (sender, code, more, error) in [
        (&program, &code, vec![ADDRESS], "invalid_grant"),
        (&program, &code, vec![ADDRESS, ("code_verifier", CHALLENGE)], "invalid_grant"),
        (&program, &code, vec![VERIFIER], "invalid_grant"),
        (&program, &code, vec![ADDRESS, VERIFIER, VERIFIER], "invalid_request"),
        (&program, &without_pkce, vec![VERIFIER], "invalid_grant"),
        (&other, &code, vec![ADDRESS, VERIFIER], "invalid_grant"),
        (&impostor, &code, vec![ADDRESS, VERIFIER], "invalid_client"),
    ] {
        assert_eq!(sender.exchange(code, &more).await.expect(400)["error"], error, "{more:?}");
    }
    let basic = format!("Basic {}", BASE64_STANDARD.encode(format!("{}:wrong", program.id)));
    let by_basic =
        post_form(&site.guest.with_header("authorization", &basic), "/oauth/token", &[]).await;
    assert!(by_basic.status == 401 && by_basic.header("www-authenticate").starts_with("Basic"));
    let by_password = program.call("/oauth/token", &[("grant_type", "password")]).await;
    assert_eq!(by_password.expect(400)["error"], "unsupported_grant_type");

    let issued = program.exchange(&code, &[ADDRESS, VERIFIER]).await;
    assert_eq!(issued.header("cache-control"), "no-store");
    let tokens = issued.expect(200);
    assert_eq!(other.refresh(&tokens).await.expect(400)["error"], "invalid_grant");
    assert_eq!(program.tries(&tokens).await, WORKS);
    program.exchange(&code, &[ADDRESS, VERIFIER]).await.expect(400);
    assert_eq!(program.tries(&tokens).await, ENDED);

    let plain = program.code(&browser, &format!("&code_challenge={}", VERIFIER.1)).await;
    program.exchange(&plain, &[]).await.expect(400);
    let tokens = program.exchange(&plain, &[VERIFIER]).await.expect(200);
    site.clock.set(site.clock.now() + TimeDelta::minutes(6));
    program.exchange(&without_pkce, &[]).await.expect(400);
    site.clock.set(site.clock.now() + TimeDelta::hours(1));
    assert_eq!(program.tries(&tokens).await, (401, 200));
    assert_eq!(program.tries(&program.refresh(&tokens).await.expect(200)).await, WORKS);
}
