//! OpenID Connect, against a stand-in whose tokens can be wrong in each way.

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD as BASE64;
use chrono::TimeDelta;
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use rcgen::KeyPair;
use sha2::{Digest, Sha256};

use super::accounts::{FACULTY, HANAKO, add_proxy, sign_on, ways_in};
use super::*;

const DISCOVERY: &str = "/.well-known/openid-configuration";
const SECRET: &str = "the client's secret";

struct Rig {
    site: TestApp,
    provider: StandIn,
    key: KeyPair,
}

fn new_key() -> KeyPair {
    KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap()
}

fn key_id(key: &KeyPair) -> String {
    BASE64.encode(&key.public_key_raw()[1..9])
}

fn signed(key: &KeyPair, claims: &Value) -> String {
    let header = Header { kid: Some(key_id(key)), ..Header::new(Algorithm::ES256) };
    jsonwebtoken::encode(&header, claims, &EncodingKey::from_ec_der(key.serialized_der())).unwrap()
}

fn unsigned(claims: &Value) -> String {
    format!("{}.{}.", BASE64.encode(r#"{"alg":"none"}"#), BASE64.encode(claims.to_string()))
}

fn by_hmac(claims: &Value) -> String {
    let shared = EncodingKey::from_secret(SECRET.as_bytes());
    jsonwebtoken::encode(&Header::default(), claims, &shared).unwrap()
}

impl Rig {
    async fn start() -> Self {
        let provider = StandIn::start();
        let site = TestApp::start_with(|config| {
            config.trusted_proxies = vec!["127.0.0.1".to_owned()];
            config.oidc_issuer = Some(provider.url.clone());
            config.oidc_client_id = Some("bunko".to_owned());
            config.oidc_client_secret = Some(SECRET.to_owned());
        })
        .await;
        let rig = Self { site, provider, key: new_key() };
        rig.describe(json!({}));
        rig.publish(&rig.key);
        rig
    }

    fn describe(&self, changes: Value) {
        let url = &self.provider.url;
        let usual = json!({
            "issuer": url, "authorization_endpoint": format!("{url}/authorize"),
            "token_endpoint": format!("{url}/token"), "jwks_uri": format!("{url}/keys"),
            "response_types_supported": ["code"], "subject_types_supported": ["public"],
            "id_token_signing_alg_values_supported": ["ES256", "HS256", "none"],
        });
        self.provider.serve(DISCOVERY, with(&usual, changes));
    }

    fn publish(&self, key: &KeyPair) {
        let (x, y) = key.public_key_raw()[1..].split_at(32);
        let (x, y) = (BASE64.encode(x), BASE64.encode(y));
        let key = json!({"kty": "EC", "crv": "P-256", "kid": key_id(key), "x": x, "y": y});
        self.provider.serve("/keys", json!({"keys": [key]}));
    }

    /// Gives the browser, and the address to which it is sent back.
    async fn visit(&self, token: impl Fn(&Value) -> String) -> (Client, String) {
        let begun = self.site.guest.get("/sign-on/oidc?next=/deposit").await;
        begun.expect(302);
        self.go(&begun, begun.header("location"), token)
    }

    fn go(
        &self,
        begun: &Answer,
        address: &str,
        token: impl Fn(&Value) -> String,
    ) -> (Client, String) {
        let now = self.site.clock.now().timestamp();
        let claims = json!({
            "iss": self.provider.url, "aud": "bunko", "sub": "1", "iat": now, "exp": now + 300,
            "nonce": parameter(address, "nonce"), "name": "見本 花子", "roles": ["faculty"],
        });
        let tokens =
            json!({"access_token": "a", "token_type": "Bearer", "id_token": token(&claims)});
        self.provider.serve("/token", tokens);
        // The stand-in's code is the challenge, so that a test can compare it with the verifier.
        let (state, code) = (parameter(address, "state"), parameter(address, "code_challenge"));
        let browser = self.site.guest.with_header("cookie", &cookie(begun));
        (browser, format!("/sign-on/oidc/callback?state={state}&code={code}"))
    }

    async fn arrive_with(&self, token: impl Fn(&Value) -> String) -> Answer {
        let (browser, back) = self.visit(token).await;
        browser.get(&back).await
    }

    async fn arrive(&self, changes: Value) -> Answer {
        self.arrive_with(|claims| signed(&self.key, &with(claims, changes.clone()))).await
    }
}

#[actix_web::test]
async fn three_settings_are_enough_and_the_screen_adds_rules_and_required_claims() {
    let rig = Rig::start().await;
    let answer = rig.arrive(json!({"email": "a@mail.example", "email_verified": false})).await;
    assert_eq!(answer.header("location"), "/deposit");
    let user = browser(&rig.site.guest, &answer).await.user;
    let made = account(&rig.site, user).await;
    assert_eq!(
        json!([made["display_name"], made["role"], made["email"]]),
        json!(["見本 花子", "general", null])
    );
    let sent = format!("?{}", rig.provider.asked_for("/token")[0]);
    assert_eq!(
        BASE64.encode(Sha256::digest(parameter(&sent, "code_verifier"))),
        parameter(&sent, "code")
    );

    let rule = json!({"attribute": "roles", "value": "faculty", "role": "contributor"});
    let required = json!([{"attribute": "hd", "value": "example.ac.jp"}]);
    let saved = change_provider(&rig.site, json!({"rules": [rule], "required": required})).await;
    assert!(saved.status == 200 && !saved.text().contains(SECRET), "{}", saved.text());
    rig.arrive(json!({})).await.problem(403, "sign_on_not_admitted");
    rig.arrive(json!({"hd": "example.com"})).await.problem(403, "sign_on_not_admitted");
    rig.arrive(json!({"hd": "example.ac.jp"})).await.expect(303);
    assert_eq!(account(&rig.site, user).await["role"], "contributor");

    change_provider(&rig.site, json!({"makes_accounts": false})).await.expect(200);
    rig.arrive(json!({"hd": "example.ac.jp", "sub": "2"})).await.problem(403, "sign_on_no_account");
    let plain =
        json!({"slug": "b", "name": {"en": "B"}, "issuer": "http://idp.example", "client_id": "x"});
    assert_eq!(
        rig.site.admin.post(PROVIDERS, plain).await.expect(422)["errors"][0]["code"],
        "https_required"
    );
}

#[actix_web::test]
async fn a_token_needs_the_right_signature_issuer_audience_time_and_nonce() {
    let rig = Rig::start().await;
    let names = |answer: Answer, check: &str| {
        let problem = answer.problem(400, "sign_on_bad_token");
        assert!(problem["detail"].as_str().unwrap().contains(check), "{problem}");
    };
    let wrong = json!({"iss": "https://other.example", "aud": "other", "exp": 1, "nonce": "other"});
    for (claim, value) in wrong.as_object().unwrap() {
        names(rig.arrive(json!({claim: value})).await, claim);
    }
    names(rig.arrive(json!({"nonce": null})).await, "nonce");
    names(rig.arrive_with(unsigned).await, "signature");
    names(rig.arrive_with(by_hmac).await, "signature");
    let stranger = new_key();
    names(rig.arrive_with(|claims| signed(&stranger, claims)).await, "signature");
}

#[actix_web::test]
async fn an_issuer_may_leave_out_its_scheme_as_google_does_and_passes_every_other_check() {
    let rig = Rig::start().await;
    let bare = json!({"iss": rig.provider.url.split_once("://").unwrap().1});
    let usual = browser(&rig.site.guest, &rig.arrive(json!({})).await).await.user;
    assert_eq!(browser(&rig.site.guest, &rig.arrive(bare.clone()).await).await.user, usual);
    for wrong in [
        json!({"iss": "other.example"}),
        json!({"aud": "other"}),
        json!({"exp": 1}),
        json!({"nonce": "other"}),
    ] {
        rig.arrive(with(&bare, wrong)).await.problem(400, "sign_on_bad_token");
    }
    let forgeries: [fn(&Value) -> String; 3] =
        [unsigned, by_hmac, |claims| signed(&new_key(), claims)];
    for forge in forgeries {
        let answer = rig.arrive_with(|claims| forge(&with(claims, bare.clone()))).await;
        assert!(answer.problem(400, "sign_on_bad_token").to_string().contains("signature"));
    }
}

#[actix_web::test]
async fn a_state_works_once_in_its_own_browser_and_for_15_minutes() {
    let rig = Rig::start().await;
    let token = |claims: &Value| signed(&rig.key, claims);
    let (other, late) = rig.visit(token).await;
    let (browser, back) = rig.visit(token).await;
    for stranger in [&rig.site.guest, &other] {
        stranger.get(&back).await.problem(400, "sign_on_not_open");
    }
    browser.get(&back.replace("/oidc/", "/other/")).await.problem(400, "sign_on_not_open");
    let (browser, back) = rig.visit(token).await;
    browser.get(&back).await.expect(303);
    browser.get(&back).await.problem(400, "sign_on_not_open");
    rig.site.clock.set(rig.site.clock.now() + TimeDelta::minutes(16));
    other.get(&late).await.problem(400, "sign_on_not_open");
}

#[actix_web::test]
async fn an_unknown_key_has_the_keys_fetched_again_once_a_minute() {
    let mut rig = Rig::start().await;
    rig.arrive(json!({})).await.expect(303);
    for (seconds, status, fetches) in [(0, 303, 2), (0, 400, 2), (61, 303, 3)] {
        rig.site.clock.set(rig.site.clock.now() + TimeDelta::seconds(seconds));
        rig.key = new_key();
        rig.publish(&rig.key);
        rig.arrive(json!({})).await.expect(status);
        assert_eq!(rig.provider.asked_for("/keys").len(), fetches);
    }
}

#[actix_web::test]
async fn a_provider_in_trouble_gives_a_page_with_the_cause_and_passwords_still_work() {
    let rig = Rig::start().await;
    let page = async |client: &Client, path: &str, status: u16, cause: &str| {
        let client = client.with_header("accept", "text/html").with_header("accept-language", "en");
        let page = client.get(path).await;
        page.expect(status);
        let page = page.text();
        assert!(page.contains(cause) && page.contains("href=\"/sign-in?next=%2F\""), "{page}");
    };
    let (browser, back) = rig.visit(|_| String::new()).await;
    page(&browser, &format!("{back}&error=access_denied"), 400, "access_denied").await;
    rig.describe(json!({"issuer": "https://other.example"}));
    page(&rig.site.guest, "/sign-on/oidc", 502, "not the one in the settings").await;
    rig.describe(json!({"authorization_endpoint": "http://other.example/"}));
    page(&rig.site.guest, "/sign-on/oidc", 502, "is not HTTPS").await;
    rig.provider.pages.lock().unwrap().clear();
    page(&rig.site.guest, "/sign-on/oidc", 502, "HTTP 503").await;
    assert_eq!(signed_in_by_password(&rig.site, 1).await.user, 1);
}

#[actix_web::test]
async fn userinfo_counts_for_the_same_subject_and_is_named_when_it_is_down() {
    let rig = Rig::start().await;
    rig.describe(json!({"userinfo_endpoint": format!("{}/userinfo", rig.provider.url)}));
    rig.arrive(json!({})).await.expect(303);
    let required = json!([{"attribute": "hd", "value": "example.ac.jp"}]);
    change_provider(&rig.site, json!({"required": required})).await.expect(200);
    rig.arrive(json!({})).await.problem(502, "sign_on_provider_down");
    rig.provider.serve("/userinfo", json!({"sub": "2", "hd": "example.ac.jp"}));
    rig.arrive(json!({})).await.problem(400, "sign_on_bad_token");
    rig.provider.serve("/userinfo", json!({"sub": "1", "hd": "example.ac.jp"}));
    rig.arrive(json!({})).await.expect(303);
}

#[actix_web::test]
async fn a_second_identity_keeps_no_role_and_no_way_in_for_someone_who_has_left() {
    let rig = Rig::start().await;
    let site = &rig.site;
    add_proxy(site).await;
    change_provider(site, json!({"makes_accounts": false})).await.expect(200);
    let hanako = sign_on(site, &[HANAKO, FACULTY]).await;
    let link = json!({"provider": "oidc", "purpose": "link"});
    let begun = hanako.post("/api/v1/sign-on/attempts", link).await;
    let address = begun.expect(200)["url"].take();
    let (tab, back) = rig.go(&begun, address.as_str().unwrap(), |claims| signed(&rig.key, claims));
    let hanako = browser(&site.guest, &tab.get(&back).await).await;
    let user = hanako.user;
    let first = ways_in(site, user).await["identities"][0]["id"].take();
    let unlinked = hanako.delete(&format!("/api/v1/users/{user}/identities/{first}")).await;
    unlinked.problem(409, "last_way_in");

    site.clock.set(site.clock.now() + TimeDelta::days(29));
    rig.arrive(json!({})).await.expect(303);
    assert_eq!(account(site, user).await["role"], "contributor");
    site.clock.set(site.clock.now() + TimeDelta::days(2));
    rig.arrive(json!({})).await.problem(403, "sign_on_institution_first");
    let same = json!({"provider": "oidc", "subject": "1"});
    site.admin.post(&format!("/api/v1/users/{user}/identities"), same).await.expect(204);
    rig.arrive(json!({})).await.expect(303);
    assert_eq!(account(site, user).await["role"], "general");
    sign_on(site, &[HANAKO]).await;
    assert_eq!(account(site, user).await["role"], "contributor");
}
