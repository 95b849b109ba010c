//! Accounts, links and rules, which are the same for every protocol. These go through the proxy.

use bunko::program::backups::{backup, closures};
use bunko_shared::accounts::Role;
use chrono::TimeDelta;
use reqwest::Method;

use super::*;
use crate::mail::{only_mail, site_with_mail};
use crate::support::command::Bunko;
use crate::support::fixtures;

const SECRET: &str = "0123456789abcdef0123456789abcdef";
pub(super) const HANAKO: (&str, &str) = ("eppn", "hanako@example.ac.jp");
pub(super) const FACULTY: (&str, &str) = ("unscoped-affiliation", "member;faculty");

type Headers<'a> = &'a [(&'static str, &'a str)];

pub(super) async fn add_proxy(site: &TestApp) {
    let rule =
        json!({"attribute": "eduPersonAffiliation", "value": "faculty", "role": "contributor"});
    let new =
        json!({"protocol": "proxy", "name": {"en": "Campus"}, "enabled": true, "rules": [rule]});
    let id = site.admin.post(PROVIDERS, new).await.expect(201)["id"].take();
    site.admin
        .put(&format!("{PROVIDERS}/{id}/secret"), json!({"secret": SECRET}))
        .await
        .expect(204);
}

pub(super) async fn behind_proxy() -> TestApp {
    let site = TestApp::start_with(|config| {
        config.trusted_proxies = vec!["127.0.0.1".to_owned()];
    })
    .await;
    add_proxy(&site).await;
    site
}

async fn through_proxy(client: &Client, path: &str, headers: Headers<'_>) -> Answer {
    let add = |request: reqwest::RequestBuilder, (name, value): &(&'static str, &str)| {
        request.header(*name, value.as_bytes())
    };
    let proxy = client.with_header("x-bunko-proxy-secret", SECRET);
    proxy.send(Method::GET, path, |request| headers.iter().fold(request, add)).await
}

async fn arrive(site: &TestApp, headers: Headers<'_>) -> Answer {
    through_proxy(&site.guest, "/sign-on/proxy", headers).await
}

pub(super) async fn sign_on(site: &TestApp, headers: Headers<'_>) -> Client {
    browser(&site.guest, &arrive(site, headers).await).await
}

async fn role_after(site: &TestApp, headers: Headers<'_>) -> Value {
    account(site, sign_on(site, headers).await.user).await["role"].take()
}

/// Begins a link or a test, and gives what finishes it.
async fn begin(client: &Client, request: Value) -> impl AsyncFn(Headers<'_>) -> Answer + use<> {
    let request = with(&request, json!({"provider": "proxy"}));
    let begun = client.post("/api/v1/sign-on/attempts", request).await;
    let address = begun.expect(200)["url"].as_str().unwrap().to_owned();
    let same_browser = Client::new(&client.url).with_header("cookie", &cookie(&begun));
    async move |headers: Headers<'_>| through_proxy(&same_browser, &address, headers).await
}

pub(super) async fn ways_in(site: &TestApp, user: i64) -> Value {
    site.admin.get(&format!("/api/v1/users/{user}/ways-in")).await.expect(200)
}

#[actix_web::test]
async fn a_first_sign_on_makes_an_account_that_has_no_password_and_can_deposit() {
    let site = behind_proxy().await;
    let name = ("jaDisplayName", r"見本\; 花子");
    let hanako = sign_on(&site, &[HANAKO, FACULTY, name, ("mail", "Hanako@mail.example")]).await;
    let made = account(&site, hanako.user).await;
    let shown =
        ["name", "display_name", "email", "role"].map(|field| made[field].as_str().unwrap());
    assert_eq!(shown, [HANAKO.1, "見本; 花子", "hanako@mail.example", "contributor"]);
    assert_eq!(ways_in(&site, hanako.user).await["has_password"], false);
    let flows = hanako.get("/api/v1/workflows").await.expect(200);
    let activity = hanako.post("/api/v1/activities", json!({"workflow": flows[0]["id"]})).await;
    let draft =
        format!("/api/v1/activities/{}/draft", activity.expect(201)["id"].as_str().unwrap());
    hanako.put(&draft, json!({"deposit": fixtures::paper("題")})).await.expect(200);

    // The key is enough, in any letter case, and an absent attribute changes nothing.
    let again =
        [("eppn", "Hanako@example.ac.jp"), ("mail", ""), ("unscoped-affiliation", "(null)")];
    assert_eq!(sign_on(&site, &again).await.user, hanako.user);
    assert_eq!(account(&site, hanako.user).await, made);
}

#[actix_web::test]
async fn someone_who_only_signs_on_is_mailed_no_password_link() {
    let mailbox = TcpListener::bind("127.0.0.1:0").unwrap();
    let site = TestApp::start_with(|config| {
        config.trusted_proxies = vec!["127.0.0.1".to_owned()];
        config.smtp_url = Some(format!("smtp://{}", mailbox.local_addr().unwrap()));
        config.mail_from = Some("repository@example.ac.jp".to_owned());
    })
    .await;
    add_proxy(&site).await;
    let hanako = sign_on(&site, &[HANAKO, ("mail", "hanako@mail.example")]).await.user;
    let ask = async || {
        site.guest.post("/api/v1/password-resets", json!({"name": HANAKO.1})).await.expect(202);
        site.run_jobs().await;
    };
    ask().await;
    let id = ways_in(&site, hanako).await["identities"][0]["id"].take();
    site.admin.delete(&format!("/api/v1/users/{hanako}/identities/{id}")).await.expect(204);
    ask().await;
    mailbox.set_nonblocking(true).unwrap();
    assert!(mailbox.accept().is_err());
}

#[actix_web::test]
async fn a_name_or_an_address_never_links_to_an_account() {
    let site = behind_proxy().await;
    let local = site.user(HANAKO.1, Role::RepositoryAdministrator).await.user;
    change_account(&site, local, json!({"email": "hanako@mail.example"})).await;
    let alike = [("mail", "hanako@mail.example"), ("displayName", "Hanako Mihon")];
    let first = sign_on(&site, &[HANAKO, alike[0], alike[1]]).await.user;
    let second = sign_on(&site, &[("eppn", "other@example.ac.jp"), alike[0], alike[1]]).await.user;
    assert!(first != local && second != local && first != second);
    let made = account(&site, first).await;
    assert_eq!((&made["email"], &made["role"]), (&Value::Null, &json!("general")));
}

#[actix_web::test]
async fn only_rules_give_roles_and_one_set_by_hand_stays() {
    let site = behind_proxy().await;
    let unknown =
        [HANAKO, ("unscoped-affiliation", "Faculty;admin"), ("wekoSocietyAffiliation", "管理者")];
    assert_eq!(role_after(&site, &unknown).await, "general");
    assert_eq!(role_after(&site, &[HANAKO, FACULTY]).await, "contributor");
    assert_eq!(role_after(&site, &unknown).await, "general");
    let hanako = sign_on(&site, &[HANAKO, FACULTY]).await.user;
    for by_hand in ["general", "system_administrator", "contributor"] {
        change_account(&site, hanako, json!({"role": by_hand})).await;
        assert_eq!(role_after(&site, &[HANAKO, FACULTY]).await, by_hand);
        assert_eq!(role_after(&site, &unknown).await, by_hand);
    }
    let rule = json!({"attribute": "o", "value": "x", "role": "system_administrator"});
    let refused = change_provider(&site, json!({"rules": [rule]})).await.expect(422);
    assert_eq!(refused["errors"][0]["pointer"], "/rules/0/role");
}

#[actix_web::test]
async fn rules_take_people_out_of_only_the_groups_that_they_put_them_in() {
    let site = behind_proxy().await;
    let hanako = sign_on(&site, &[HANAKO]).await.user;
    let mut rules = Vec::new();
    for (name, members) in [("by hand", json!([{"user": hanako}])), ("by rule", json!([]))] {
        let group =
            site.admin.post("/api/v1/groups", json!({"name": name, "members": members})).await;
        rules.push(
            json!({"attribute": "isMemberOf", "value": "lab", "group": group.expect(201)["id"]}),
        );
    }
    change_provider(&site, json!({"rules": rules})).await.expect(200);
    for (groups, sizes) in [("x;lab", [1, 1]), ("", [1, 1]), ("x", [1, 0])] {
        sign_on(&site, &[HANAKO, ("isMemberOf", groups)]).await;
        let all = site.admin.get("/api/v1/groups").await.expect(200);
        assert_eq!([0, 1].map(|n| all[n]["members"].as_array().unwrap().len()), sizes, "{groups}");
    }
}

#[actix_web::test]
async fn an_identity_is_linked_from_a_session_by_a_link_or_by_an_administrator() {
    let site = behind_proxy().await;
    let local = site.user("local", Role::General).await.user;
    let session = signed_in_by_password(&site, local).await;
    let bare = json!({"provider": "proxy", "purpose": "link"});
    session.post("/api/v1/sign-on/attempts", bare).await.problem(422, "wrong_password");
    let link = json!({"purpose": "link", "password": PASSWORD});
    begin(&session, link.clone()).await(&[HANAKO]).await.expect(303);
    assert_eq!(sign_on(&site, &[HANAKO, FACULTY]).await.user, local);
    assert_eq!(account(&site, local).await["role"], "general");
    assert_eq!(ways_in(&site, local).await["has_password"], true);

    // The link began a new session in place of the old.
    assert_eq!(session.get("/api/v1/session").await.expect(200)["role"], "guest");
    let session = sign_on(&site, &[HANAKO]).await;
    let finish = begin(&session, link.clone()).await;
    session.delete("/api/v1/session").await.expect(204);
    finish(&[("eppn", "next@example.ac.jp")]).await.problem(409, "sign_on_lapsed");

    let invited = site.user("invited", Role::Contributor).await.user;
    let made = site.admin.post(&format!("/api/v1/users/{invited}/identity-link"), json!({})).await;
    let token = made.expect(201)["url"].as_str().unwrap().split_once('#').unwrap().1.to_owned();
    let by_token = with(&link, json!({"token": token}));
    begin(&site.guest, by_token.clone()).await(&[HANAKO])
        .await
        .problem(409, "sign_on_linked_already");
    let (first, second) =
        (begin(&site.guest, by_token.clone()).await, begin(&site.guest, by_token).await);
    let taro = browser(&site.guest, &first(&[("eppn", "taro@example.ac.jp")]).await).await;
    assert_eq!(taro.user, invited);
    second(&[("eppn", "next@example.ac.jp")]).await.problem(409, "sign_on_lapsed");
    let only = ways_in(&site, invited).await["identities"][0]["id"].take();
    taro.delete(&format!("/api/v1/users/{invited}/identities/{only}"))
        .await
        .problem(409, "last_way_in");

    let librarian = site.user("librarian", Role::RepositoryAdministrator).await;
    let new = json!({"provider": "proxy", "subject": "jiro@example.ac.jp"});
    librarian.post("/api/v1/users/1/identities", new.clone()).await.expect(403);
    librarian.post("/api/v1/users/1/identity-link", json!({})).await.expect(403);
    librarian.post(&format!("/api/v1/users/{invited}/identities"), new).await.expect(204);
    assert_eq!(sign_on(&site, &[("eppn", "jiro@example.ac.jp")]).await.user, invited);
}

#[actix_web::test]
async fn an_identity_unused_for_24_months_waits_for_an_administrator() {
    let site = behind_proxy().await;
    let hanako = sign_on(&site, &[HANAKO]).await.user;
    site.clock.set(site.clock.now() + TimeDelta::days(735));
    arrive(&site, &[HANAKO]).await.problem(403, "sign_on_dormant");
    assert_eq!(ways_in(&site, hanako).await["identities"][0]["dormant"], true);
    let same = json!({"provider": "proxy", "subject": HANAKO.1});
    site.admin.post(&format!("/api/v1/users/{hanako}/identities"), same).await.expect(204);
    assert_eq!(sign_on(&site, &[HANAKO]).await.user, hanako);
}

#[actix_web::test]
async fn headers_count_only_from_the_proxy_with_its_secret_and_on_one_path() {
    let elsewhere = TestApp::start().await;
    arrive(&elsewhere, &[HANAKO]).await.problem(404, "sign_on_is_off");
    add_proxy(&elsewhere).await;
    let claiming = [HANAKO, ("x-forwarded-for", "127.0.8.80")];
    arrive(&elsewhere, &claiming).await.problem(400, "sign_on_not_the_proxy");

    let site = behind_proxy().await;
    let without_secret = site.guest.with_header(HANAKO.0, HANAKO.1);
    without_secret.get("/sign-on/proxy").await.problem(400, "sign_on_not_the_proxy");
    let with_another = without_secret.with_header("x-bunko-proxy-secret", &"x".repeat(32));
    with_another.get("/sign-on/proxy").await.problem(400, "sign_on_not_the_proxy");
    let session = through_proxy(&site.guest, "/api/v1/session", &[HANAKO]).await.expect(200);
    assert_eq!(session["role"], "guest");
    arrive(&site, &[HANAKO, HANAKO]).await.problem(400, "sign_on_bad_header");
    let keyless =
        arrive(&site, &[("eppn", "(null)"), FACULTY]).await.problem(403, "sign_on_no_key");
    assert!(keyless["detail"].as_str().unwrap().ends_with(": eduPersonAffiliation"), "{keyless}");
    for path in [PROVIDERS, "/api/v1/audit-log"] {
        assert!(!site.admin.get(path).await.text().contains(SECRET));
    }

    let rule = json!({"attribute": "x-role", "value": "x", "role": "general"});
    let refused = change_provider(&site, json!({"rules": [rule]})).await.expect(422);
    let known = refused["errors"][0]["message"]["en"].as_str().unwrap().split_once(": ").unwrap().1;
    let example = include_str!("../../../../deploy/apache-shibboleth.conf");
    let headers = |verb: &str| {
        let lines = example.lines().filter_map(|line| line.trim().strip_prefix(verb));
        Vec::from_iter(lines.map(|rest| rest.split(' ').next().unwrap()))
    };
    assert_eq!(headers("RequestHeader unset "), headers("RequestHeader set "));
    // `iss` has no header, and the secret has one.
    assert_eq!(headers("RequestHeader set ").len(), known.split(", ").count());
}

#[actix_web::test]
async fn a_test_shows_the_attributes_and_makes_no_account() {
    let site = behind_proxy().await;
    change_provider(&site, json!({"enabled": false})).await.expect(200);
    assert_eq!(site.guest.get("/api/v1/sign-on/buttons").await.expect(200), json!([]));
    let admin = signed_in_by_password(&site, 1).await;
    let answer = begin(&admin, json!({"purpose": "test"})).await(&[HANAKO, FACULTY]).await;
    assert_eq!((answer.status, answer.header("set-cookie")), (303, ""));
    let result = admin.get("/api/v1/sign-on/test").await.expect(200);
    assert_eq!(result["attributes"]["eduPersonAffiliation"], json!(["member", "faculty"]));
    assert_eq!((&result["subject"], &result["role"]), (&json!(HANAKO.1), &json!("contributor")));
    assert_eq!(admin.get("/api/v1/users").await.expect(200).as_array().unwrap().len(), 1);
    let librarian = site.user("librarian", Role::RepositoryAdministrator).await;
    let test = json!({"provider": "proxy", "purpose": "test"});
    librarian.post("/api/v1/sign-on/attempts", test).await.expect(403);
}

#[actix_web::test]
async fn a_restore_brings_back_no_unlinked_identity_and_no_old_secret() {
    let site = behind_proxy().await;
    let hanako = sign_on(&site, &[HANAKO]).await.user;
    let taro = sign_on(&site, &[("eppn", "taro@example.ac.jp")]).await.user;
    let zip = site.data.path().join("site.zip");
    backup::write(&site.app, &zip).await.unwrap();
    let id = ways_in(&site, hanako).await["identities"][0]["id"].take();
    site.admin.delete(&format!("/api/v1/users/{hanako}/identities/{id}")).await.expect(204);
    let secret = format!("{PROVIDERS}/{}/secret", first_provider(&site).await["id"]);
    site.admin.put(&secret, json!({"secret": SECRET.repeat(2)})).await.expect(204);
    closures::note(&site.app).await;

    let copy = Bunko::new().await;
    copy.run(&["restore", zip.to_str().unwrap()], 0);
    copy.write("ids.csv", "root@example.ac.jp,admin\nx@example.ac.jp,nobody\n");
    let linked = copy.run(&["link-identities", "proxy", "ids.csv"], 1);
    assert_eq!(linked, json!({"linked": 1, "errors": ["line 2: There is no user “nobody”"]}));
    // A later run brings no id back to life, and one that was long unused arrives dormant.
    let old = |day: &str| format!("old@example.ac.jp,taro@example.ac.jp,{day}\n");
    for day in ["2001-04-01", "2999-04-01"] {
        copy.write("ids.csv", old(day));
        copy.run(&["link-identities", "proxy", "ids.csv"], 0);
    }
    let server = copy.serve();
    let admin = copy.admin(&server);
    let ways = admin.get(&format!("/api/v1/users/{taro}/ways-in")).await.expect(200);
    assert_eq!(ways["identities"][1]["dormant"], true);
    for (user, count) in [(hanako, 0), (taro, 2), (1, 1)] {
        let ways = admin.get(&format!("/api/v1/users/{user}/ways-in")).await.expect(200);
        assert_eq!(ways["identities"].as_array().unwrap().len(), count, "{user}");
    }
    assert_eq!(admin.get(PROVIDERS).await.expect(200)[0]["enabled"], false);
}

#[actix_web::test]
async fn a_restore_keeps_a_role_set_by_hand_and_a_dismissed_administrator_out() {
    let site = behind_proxy().await;
    let (root, student) = (("eppn", "root@example.ac.jp"), ("unscoped-affiliation", "student"));
    let link = json!({"purpose": "link", "password": PASSWORD});
    begin(&signed_in_by_password(&site, 1).await, link).await(&[root]).await.expect(303);
    let hanako = sign_on(&site, &[HANAKO, student]).await.user;
    let zip = site.data.path().join("site.zip");
    backup::write(&site.app, &zip).await.unwrap();
    sign_on(&site, &[HANAKO, FACULTY]).await;
    change_account(&site, hanako, json!({"role": "general"})).await;
    let successor = site.user("successor", Role::SystemAdministrator).await;
    let dismissed = with(&account(&site, 1).await, json!({"active": false}));
    successor.put("/api/v1/users/1", dismissed).await.expect(200);
    closures::note(&site.app).await;

    let mut copy = Bunko::new().await;
    copy.env.push(("BUNKO_TRUSTED_PROXIES", "127.0.0.1".to_owned()));
    copy.run(&["restore", zip.to_str().unwrap()], 0);
    let server = copy.serve();
    for headers in [&[root][..], &[HANAKO, FACULTY]] {
        let answer = through_proxy(&server.guest, "/sign-on/proxy", headers).await;
        let session = browser(&server.guest, &answer).await.get("/api/v1/session").await;
        assert_eq!(session.expect(200)["role"], "general", "{headers:?}");
    }
}

#[actix_web::test]
async fn an_identity_opens_no_role_above_that_of_whoever_linked_it() {
    let site = behind_proxy().await;
    let librarian = site.user("librarian", Role::RepositoryAdministrator).await;
    let user = site.user("colleague", Role::Contributor).await.user;
    let new = json!({"provider": "proxy", "subject": HANAKO.1});
    let own = format!("/api/v1/users/{}", librarian.user);
    for path in [format!("{own}/identities"), format!("{own}/identity-link")] {
        librarian.post(&path, new.clone()).await.problem(409, "own_account");
    }
    let identities = format!("/api/v1/users/{user}/identities");
    librarian.post(&identities, new.clone()).await.expect(204);
    let second = ("eppn", "second@example.ac.jp");
    let finish = begin(&sign_on(&site, &[HANAKO]).await, json!({"purpose": "link"})).await;
    let session = browser(&site.guest, &finish(&[second]).await).await;

    change_account(&site, user, json!({"role": "system_administrator"})).await;
    assert_eq!(session.get("/api/v1/session").await.expect(200)["role"], "guest");
    for identity in [HANAKO, second] {
        arrive(&site, &[identity]).await.problem(403, "sign_on_suspended");
    }
    assert_eq!(ways_in(&site, user).await["identities"][0]["suspended"], true);
    librarian.post(&identities, new.clone()).await.expect(403);
    site.admin.post(&identities, new).await.expect(204);
    let revived = sign_on(&site, &[HANAKO]).await;
    let only = ways_in(&site, user).await["identities"][0]["id"].take();
    revived.delete(&format!("{identities}/{only}")).await.problem(409, "last_way_in");
}

#[actix_web::test]
async fn the_key_is_no_address_and_stays_while_anyone_is_linked_by_it() {
    let site = behind_proxy().await;
    sign_on(&site, &[HANAKO]).await;
    for (key, code) in [("mail", "unfit_key"), ("eduPersonTargetedID", "key_in_use")] {
        let refused = change_provider(&site, json!({"key_attribute": key})).await.expect(422);
        assert_eq!(refused["errors"][0]["code"], code);
    }
    change_provider(&site, json!({"key_attribute": "eduPersonPrincipalName"})).await.expect(200);
}

#[actix_web::test]
async fn a_proxy_admits_only_the_idps_that_are_listed() {
    let site = behind_proxy().await;
    let from = |idp| [HANAKO, ("shib-identity-provider", idp)];
    arrive(&site, &from(idp::IDP)).await.problem(403, "sign_on_idp_not_listed");
    let required = json!([{"attribute": "Shib-Identity-Provider", "value": idp::IDP}]);
    change_provider(&site, json!({"required": required})).await.expect(200);
    arrive(&site, &from("https://idp.other.example")).await.problem(403, "sign_on_not_admitted");
    arrive(&site, &from(idp::IDP)).await.expect(303);
}

#[actix_web::test]
async fn a_user_is_told_of_a_new_identity() {
    let (site, mailbox, hanako) = site_with_mail().await;
    add_proxy(&site).await;
    let new = json!({"provider": "proxy", "subject": "other@example.ac.jp"});
    site.admin.post(&format!("/api/v1/users/{}/identities", hanako.user), new).await.expect(204);
    let (headers, text) = only_mail(&site, &mailbox).await;
    assert!(headers.contains("To: hanako@example.ac.jp"), "{headers}");
    assert!(text.contains("other@example.ac.jp at Campus can now sign in"), "{text}");
}
