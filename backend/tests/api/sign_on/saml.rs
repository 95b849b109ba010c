//! The checks that a SAML service provider must make.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bunko::records::accounts::sign_on::METADATA_HANDLER;
use bunko::site::jobs;
use reqwest::Method;

use super::idp::{CBC, GCM, HERE, IDP, Keys, OAEP, RSA_SHA256, SHA256, attribute, between};
use super::*;
use crate::support::command::Bunko;

const EPPN: &str = "1.3.6.1.4.1.5923.1.1.1.6";
const HANAKO: &str = "hanako@example.ac.jp";
const OTHER_IDP: &str = "https://idp.other.example/idp/shibboleth";
const SERVICE: &str = "/api/v1/sign-on/saml";
const NOW: &str = "2030-04-01T09:00:00Z";
const END: &str = "2030-04-01T09:05:00Z";

struct Rig {
    site: TestApp,
    server: StandIn,
    idp: Keys,
    /// The site's own.
    sp: Keys,
}

/// A browser that has been sent to the IdP, and the unsigned parts of a right answer.
#[derive(Clone)]
struct Visit {
    browser: Client,
    state: String,
    consumer: String,
    assertion: String,
    /// With `{}` for the assertion.
    envelope: String,
}

impl Visit {
    async fn begin(guest: &Client, query: &str) -> Self {
        let begun = guest.get(&format!("/sign-on/gakunin{query}")).await;
        begun.expect(302);
        let address = begun.header("location");
        let deflated = BASE64_STANDARD.decode(parameter(address, "SAMLRequest")).unwrap();
        let request =
            String::from_utf8(saml_rs::binding::deflate_raw_decode(&deflated).unwrap()).unwrap();
        let (id, consumer) =
            (between(&request, " ID=\"", "\""), between(&request, "ServiceURL=\"", "\""));
        let (audience, eppn) = (between(&request, "Issuer>", "<"), attribute(EPPN, HANAKO));
        let common = format!(
            r#"xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion" Version="2.0" IssueInstant="{NOW}""#
        );
        Self {
            browser: guest.with_header("cookie", &cookie(&begun)),
            state: parameter(address, "RelayState"),
            consumer: consumer.strip_prefix(&guest.url).unwrap().to_owned(),
            assertion: format!(
                r#"<saml:Assertion {common} ID="a{id}"><saml:Issuer>{IDP}</saml:Issuer>{HERE}<saml:Subject>
<saml:SubjectConfirmation Method="urn:oasis:names:tc:SAML:2.0:cm:bearer">
<saml:SubjectConfirmationData NotOnOrAfter="{END}" Recipient="{consumer}" InResponseTo="{id}"/></saml:SubjectConfirmation></saml:Subject>
<saml:Conditions NotBefore="{NOW}" NotOnOrAfter="{END}"><saml:AudienceRestriction><saml:Audience>{audience}</saml:Audience></saml:AudienceRestriction></saml:Conditions>
<saml:AuthnStatement AuthnInstant="{NOW}"/><saml:AttributeStatement>{eppn}</saml:AttributeStatement></saml:Assertion>"#
            ),
            envelope: format!(
                r#"<p:Response xmlns:p="urn:oasis:names:tc:SAML:2.0:protocol" {common} ID="r{id}" Destination="{consumer}" InResponseTo="{id}"><saml:Issuer>{IDP}</saml:Issuer>{HERE}
<p:Status><p:StatusCode Value="urn:oasis:names:tc:SAML:2.0:status:Success"/></p:Status>{{}}</p:Response>"#
            ),
        }
    }

    fn around(&self, assertion: &str) -> String {
        self.envelope.replace("{}", assertion)
    }

    fn response(&self) -> String {
        self.around(&self.assertion)
    }

    async fn post(&self, xml: &str) -> Answer {
        let form =
            [("SAMLResponse", BASE64_STANDARD.encode(xml)), ("RelayState", self.state.clone())];
        self.browser.send(Method::POST, &self.consumer, |request| request.form(&form)).await
    }
}

#[track_caller]
fn replaced(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "{old} is not in {text}");
    text.replacen(old, new, 1)
}

fn provider(more: Value) -> Value {
    let usual = json!({"slug": "gakunin", "name": {"en": "GakuNin"}, "protocol": "saml", "issuer": IDP, "enabled": true});
    with(&usual, more)
}

fn pair(keys: &Keys) -> Value {
    json!({"private_key": keys.private, "certificate": keys.certificate})
}

impl Rig {
    async fn start() -> Self {
        let (server, idp, sp) = (StandIn::start(), Keys::new(), Keys::new());
        let mut site = TestApp::start().await;
        // While `xmlsec1` runs, this thread cannot see the server close an idle connection.
        site.admin = site.admin.with_header("connection", "close");
        site.guest = site.guest.with_header("connection", "close");
        site.set_time(NOW);
        site.admin.post(&format!("{SERVICE}/keys"), pair(&sp)).await.expect(200);
        // The key that signs is not the first that is listed.
        let metadata = idp::entity(IDP, &server.url, &[&sp, &idp]);
        site.admin.post(PROVIDERS, provider(json!({"metadata": metadata}))).await.expect(201);
        Self { site, server, idp, sp }
    }

    async fn visit(&self) -> Visit {
        Visit::begin(&self.site.guest, "").await
    }

    async fn answer(&self, make: impl Fn(&Visit) -> String) -> Answer {
        let visit = self.visit().await;
        visit.post(&make(&visit)).await
    }

    /// A response in which `old` became `new` before it was signed.
    async fn changed(&self, old: &str, new: &str) -> Answer {
        self.answer(|visit| self.idp.sign(&replaced(&visit.response(), old, new))).await
    }

    fn encrypted(&self, assertion: &str, cipher: &str) -> String {
        idp::encrypt(assertion, &self.sp.certificate, cipher, OAEP)
    }

    async fn user_of(&self, answer: &Answer) -> Value {
        account(&self.site, browser(&self.site.guest, answer).await.user).await
    }
}

#[actix_web::test]
async fn size_a_doctype_duplicate_ids_and_a_second_assertion_are_refused() {
    let rig = Rig::start().await;
    let signed = |visit: &Visit| rig.idp.sign(&visit.response());
    rig.answer(signed).await.expect(303);
    rig.answer(|visit| signed(visit) + &" ".repeat(400 << 10)).await.expect(413);
    let says = |answer: Answer, what: &str| {
        assert!(
            answer.problem(400, "sign_on_malformed")["detail"].as_str().unwrap().contains(what)
        );
    };
    says(rig.answer(|visit| signed(visit) + &" ".repeat(260 << 10)).await, "256 KB");
    says(
        rig.answer(|visit| format!("<!DOCTYPE r [<!ENTITY e 'x'>]>{}", signed(visit))).await,
        "DOCTYPE",
    );
    says(rig.answer(|_| "<a>".repeat(9000) + &"</a>".repeat(9000)).await, "depth");
    says(rig.changed("<p:Status>", r#"<a ID="x"/><b Id="x"/><p:Status>"#).await, "duplicate ID");
    let twice = |visit: &Visit| {
        let second = replaced(&visit.assertion, " ID=\"a", " ID=\"b");
        rig.idp.sign(&visit.around(&(second + &visit.assertion)))
    };
    says(rig.answer(twice).await, "one Assertion");
}

#[actix_web::test]
async fn both_issuers_are_the_idp_that_was_asked() {
    let rig = Rig::start().await;
    let metadata = idp::entity(OTHER_IDP, &rig.server.url, &[&rig.idp]);
    let other = provider(json!({"slug": "other", "issuer": OTHER_IDP, "metadata": metadata}));
    rig.site.admin.post(PROVIDERS, other).await.expect(201);
    rig.changed(IDP, OTHER_IDP).await.problem(400, "sign_on_issuer");
    rig.changed(&format!("<saml:Issuer>{IDP}</saml:Issuer>"), "")
        .await
        .problem(400, "sign_on_issuer");
    let inner =
        |visit: &Visit| rig.idp.sign(&visit.around(&visit.assertion.replace(IDP, OTHER_IDP)));
    rig.answer(inner).await.problem(400, "sign_on_issuer");
    let both = |visit: &Visit| rig.idp.sign(&visit.response().replace(IDP, OTHER_IDP));
    rig.answer(both).await.problem(400, "sign_on_issuer");
}

#[actix_web::test]
async fn one_signature_is_needed_and_each_verifies_with_a_key_of_the_metadata() {
    let (rig, stranger) = (Rig::start().await, Keys::new());
    let (own, other) = (Some(&rig.idp), Some(&stranger));
    for (outer, inner, code) in [
        (own, None, None),
        (None, own, None),
        (own, own, None),
        (None, None, Some("sign_on_unsigned")),
        (other, None, Some("sign_on_signature")),
        (None, other, Some("sign_on_signature")),
        (own, other, Some("sign_on_signature")),
        (other, own, Some("sign_on_signature")),
    ] {
        let sign =
            |keys: Option<&Keys>, xml: &str| keys.map_or(xml.to_owned(), |keys| keys.sign(xml));
        let answer =
            rig.answer(|visit| sign(outer, &visit.around(&sign(inner, &visit.assertion)))).await;
        code.map_or_else(|| answer.expect(303), |code| answer.problem(400, code));
    }
    let altered = |visit: &Visit| replaced(&rig.idp.sign(&visit.response()), "hanako@", "admin@");
    rig.answer(altered).await.problem(400, "sign_on_signature");
}

#[actix_web::test]
async fn attributes_come_only_from_what_the_signature_covers() {
    let rig = Rig::start().await;
    let forged = |visit: &Visit| {
        replaced(&visit.assertion, " ID=\"a", " ID=\"f").replace("hanako@", "admin@")
    };
    let signature = |xml: &str| {
        format!("<ds:Signature{}</ds:Signature>", between(xml, "<ds:Signature", "</ds:Signature>"))
    };
    let wrapped = |visit: &Visit| {
        visit.around(&replaced(&forged(visit), HERE, &rig.idp.sign(&visit.assertion)))
    };
    rig.answer(wrapped).await.problem(400, "sign_on_malformed");
    let borrowed = |visit: &Visit| {
        visit.around(&replaced(&forged(visit), HERE, &signature(&rig.idp.sign(&visit.assertion))))
    };
    rig.answer(borrowed).await.problem(400, "sign_on_malformed");
    // A signed response that has no assertion, such as an error, inside an unsigned one.
    let inside = |visit: &Visit| {
        let signed = rig.idp.sign(&replaced(&visit.around(""), " ID=\"r", " ID=\"e"));
        visit.around(&(signed + &forged(visit)))
    };
    rig.answer(inside).await.problem(400, "sign_on_malformed");
    let name = attribute("2.16.840.1.113730.3.1.241", "Forged");
    let object = format!(
        "<ds:Object><saml:AttributeStatement>{name}</saml:AttributeStatement></ds:Object></ds:Signature>"
    );
    let added = |visit: &Visit| {
        visit.around(&replaced(&rig.idp.sign(&visit.assertion), "</ds:Signature>", &object))
    };
    assert_eq!(rig.user_of(&rig.answer(added).await).await["display_name"], HANAKO);
}

#[actix_web::test]
async fn encryption_is_no_signature_and_a_response_is_verified_before_it_is_decrypted() {
    let (rig, stranger) = (Rig::start().await, Keys::new());
    let sealed = |visit: &Visit| visit.around(&rig.encrypted(&visit.assertion, GCM));
    rig.answer(|visit| rig.idp.sign(&sealed(visit))).await.expect(303);
    let signed_inside =
        |visit: &Visit| visit.around(&rig.encrypted(&rig.idp.sign(&visit.assertion), GCM));
    rig.answer(signed_inside).await.expect(303);
    rig.answer(|visit| rig.idp.sign(&signed_inside(visit))).await.expect(303);
    rig.answer(sealed).await.problem(400, "sign_on_unsigned");
    let undecryptable =
        |visit: &Visit| visit.around(&idp::encrypt("<a/>", &stranger.certificate, GCM, OAEP));
    rig.answer(|visit| stranger.sign(&undecryptable(visit)))
        .await
        .problem(400, "sign_on_signature");
}

#[actix_web::test]
async fn weak_algorithms_are_refused_and_failures_to_decrypt_look_alike() {
    let rig = Rig::start().await;
    let dsig = "http://www.w3.org/2000/09/xmldsig#";
    let xpath = r#"<ds:Transform Algorithm="http://www.w3.org/TR/1999/REC-xpath-19991116"><ds:XPath>true()</ds:XPath></ds:Transform></ds:Transforms>"#;
    for (old, new) in [
        (RSA_SHA256, format!("{dsig}rsa-sha1")),
        (SHA256, format!("{dsig}sha1")),
        ("</ds:Transforms>", xpath.into()),
    ] {
        let weak = |visit: &Visit| {
            rig.idp.sign_changed(&visit.response(), |own| replaced(&own, old, &new))
        };
        rig.answer(weak).await.problem(400, "sign_on_algorithm");
    }
    let xslt = r#"<ds:Transform Algorithm="http://www.w3.org/TR/1999/REC-xslt-19991116"/></ds:Transforms>"#;
    let outside = format!("URI=\"{}/outside#", rig.server.url);
    for (old, new, code) in [
        (RSA_SHA256, "http://www.w3.org/2001/04/xmldsig-more#hmac-sha256", "sign_on_algorithm"),
        ("</ds:Transforms>", xslt, "sign_on_algorithm"),
        ("URI=\"#", &outside, "sign_on_malformed"),
    ] {
        rig.answer(|visit| replaced(&rig.idp.sign(&visit.response()), old, new))
            .await
            .problem(400, code);
    }
    assert!(rig.server.asked_for("/outside").is_empty());
    let xenc = "http://www.w3.org/2001/04/xmlenc#";
    for (cipher, transport) in [
        (format!("{xenc}tripledes-cbc"), OAEP.to_owned()),
        (GCM.to_owned(), format!("{xenc}rsa-1_5")),
    ] {
        let weak = |visit: &Visit| {
            idp::encrypt(&visit.assertion, &rig.sp.certificate, &cipher, &transport)
        };
        rig.answer(|visit| rig.idp.sign(&visit.around(&weak(visit))))
            .await
            .problem(400, "sign_on_algorithm");
    }
    let cbc = |visit: &Visit| visit.around(&rig.encrypted(&rig.idp.sign(&visit.assertion), CBC));
    rig.answer(cbc).await.problem(400, "sign_on_algorithm");
    rig.answer(|visit| rig.idp.sign(&cbc(visit))).await.expect(303);

    let mut problems = Vec::new();
    for sealed in [
        idp::encrypt("<a/>", &rig.idp.certificate, GCM, OAEP),
        rig.encrypted("<unclosed>", GCM),
        rig.encrypted("no XML", GCM),
        rig.encrypted("<a/>", GCM).replace(
            "</KeyInfo><x:CipherData><x:CipherValue>",
            "</KeyInfo><x:CipherData><x:CipherValue>AAAA",
        ),
    ] {
        problems.push(
            rig.answer(|visit| visit.around(&sealed)).await.problem(400, "sign_on_undecryptable"),
        );
    }
    assert!(problems.iter().all(|problem| *problem == problems[0]));
}

#[actix_web::test]
async fn status_destination_recipient_audience_and_times_must_be_there_and_hold() {
    let rig = Rig::start().await;
    let (start, ended) = (format!("NotBefore=\"{NOW}\""), "2030-04-01T08:57:00Z");
    for (old, new, code) in [
        ("status:Success", "status:Responder", "sign_on_declined"),
        ("Destination=\"http", "Destination=\"https", "sign_on_misaddressed"),
        ("Destination=", "Other=", "sign_on_misaddressed"),
        ("Recipient=\"http", "Recipient=\"https", "sign_on_misaddressed"),
        ("Recipient=", "Other=", "sign_on_misaddressed"),
        ("shibboleth-sp<", "shibboleth-sp2<", "sign_on_misaddressed"),
        (
            "</saml:Conditions>",
            "<saml:AudienceRestriction/></saml:Conditions>",
            "sign_on_misaddressed",
        ),
        ("cm:bearer", "cm:sender-vouches", "sign_on_malformed"),
        (&start, "NotBefore=\"2030-04-01T09:04:00Z\"", "sign_on_untimely"),
        (&start, "", "sign_on_untimely"),
        (&format!("{END}\" Recipient"), &format!("{ended}\" Recipient"), "sign_on_untimely"),
        (&format!("{END}\">"), &format!("{ended}\">"), "sign_on_untimely"),
        ("Data NotOnOrAfter=", "Data Other=", "sign_on_untimely"),
    ] {
        rig.site.set_time(NOW);
        rig.changed(old, new).await.problem(400, code);
    }
    for within_three_minutes in ["2030-04-01T08:57:01Z", "2030-04-01T09:07:00Z"] {
        rig.site.set_time(within_three_minutes);
        rig.answer(|visit| rig.idp.sign(&visit.response())).await.expect(303);
    }
    let mut visit = rig.visit().await;
    visit.browser = visit.browser.with_header("host", "other.example");
    let to_host =
        rig.idp.sign(&visit.response().replace(&rig.site.guest.url, "http://other.example"));
    visit.post(&to_host).await.problem(400, "sign_on_misaddressed");
}

#[actix_web::test]
async fn a_response_answers_an_open_request_of_this_browser_once() {
    let rig = Rig::start().await;
    let (visit, other) = (rig.visit().await, rig.visit().await);
    let response = rig.idp.sign(&visit.response());
    other.post(&response).await.problem(400, "sign_on_unsolicited");
    other.post(&rig.idp.sign(&other.response())).await.problem(400, "sign_on_not_open");
    Visit { browser: other.browser, ..visit.clone() }
        .post(&response)
        .await
        .problem(400, "sign_on_not_open");
    rig.changed("InResponseTo=", "Other=").await.problem(400, "sign_on_unsolicited");
    let rewrapped = rig.answer(|own| own.around(&rig.idp.sign(&visit.assertion))).await;
    rewrapped.problem(400, "sign_on_unsolicited");

    // Another server on the same database, which has nothing in memory.
    let config = bunko::platform::config::Config::clone(&rig.site.app.config);
    let app = bunko::app::open(config, rig.site.clock.clone()).await.unwrap();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let running = bunko::program::server::serve(app, listener, 1).unwrap();
    let second = running.handle();
    actix_web::rt::spawn(running);
    let there = |mut visit: Visit| {
        visit.browser.url = url.clone();
        visit
    };
    there(visit.clone()).post(&response).await.expect(303);
    visit.post(&response).await.problem(400, "sign_on_not_open");
    let id = |visit: &Visit| format!("\"{}\"", between(&visit.assertion, " ID=\"", "\""));
    let same_id = |own: &Visit| rig.idp.sign(&replaced(&own.response(), &id(own), &id(&visit)));
    rig.answer(same_id).await.problem(400, "sign_on_replayed");
    second.stop(false).await;
}

#[actix_web::test]
async fn the_browser_is_bound_by_a_short_lived_cookie_that_a_cross_site_post_carries() {
    let rig = Rig::start().await;
    let begun = rig.site.guest.get("/sign-on/gakunin").await;
    for flag in ["SameSite=None", "Secure", "HttpOnly", "Max-Age=900"] {
        assert!(begun.header("set-cookie").contains(flag), "{flag}");
    }
    assert!(parameter(begun.header("location"), "RelayState").len() <= 80);
    let visit = Visit { browser: rig.site.guest.clone(), ..rig.visit().await };
    visit.post(&rig.idp.sign(&visit.response())).await.problem(400, "sign_on_not_open");
}

#[actix_web::test]
async fn there_is_one_key_and_scopes_are_the_idps_own() {
    let rig = Rig::start().await;
    for foreign in
        ["a@other.example", "a@exampleXac.jp", "a@sub.example.ac.jp", "a@b@example.ac.jp", "a"]
    {
        rig.changed(HANAKO, foreign).await.problem(400, "sign_on_scope");
    }
    let eppn = attribute(EPPN, HANAKO);
    let affiliation = attribute("1.3.6.1.4.1.5923.1.1.1.9", "faculty@other.example");
    rig.changed(&eppn, &(affiliation + &eppn)).await.problem(400, "sign_on_scope");
    let by_name = replaced(
        &eppn,
        &format!("urn:oid:{EPPN}\""),
        "eduPersonPrincipalName\" FriendlyName=\"eppn\"",
    );
    for keys in
        [attribute(EPPN, ""), attribute(EPPN, "taro@example.ac.jp") + &eppn, String::new(), by_name]
    {
        rig.changed(&eppn, &keys).await.problem(403, "sign_on_no_key");
    }
    change_provider(&rig.site, json!({"key_attribute": "eduPersonTargetedID"})).await.expect(200);
    let targeted =
        attribute("1.3.6.1.4.1.5923.1.1.1.10", "\n <saml:NameID>Opaque=</saml:NameID>\n");
    let user = rig.user_of(&rig.changed(&eppn, &targeted).await).await["id"].take();
    let ways = rig.site.admin.get(&format!("/api/v1/users/{user}/ways-in")).await.expect(200);
    assert_eq!(ways["identities"][0]["subject"], "Opaque=");
}

#[actix_web::test]
async fn a_value_is_its_whole_text() {
    let rig = Rig::start().await;
    let cut = |visit: &Visit| {
        let signed =
            rig.idp.sign(&replaced(&visit.response(), HANAKO, &format!("{HANAKO}.example")));
        replaced(&signed, HANAKO, &format!("{HANAKO}<!---->"))
    };
    rig.answer(cut).await.problem(400, "sign_on_scope");
    let name = attribute("1.3.6.1.4.1.32264.1.1.3", "&#x5229;<!-- -->用 &amp; <![CDATA[<者>]]>");
    let named =
        rig.changed("</saml:AttributeStatement>", &(name + "</saml:AttributeStatement>")).await;
    assert_eq!(rig.user_of(&named).await["display_name"], "利用 & <者>");
}

#[actix_web::test]
async fn a_federations_metadata_is_signed_unexpired_refreshed_daily_and_kept_on_failure() {
    let (rig, signer, next) = (Rig::start().await, Keys::new(), Keys::new());
    let until = " validUntil=\"2030-04-15T00:00:00Z\"";
    let federation = |keys: &Keys| {
        let entities = idp::entity(OTHER_IDP, &rig.server.url, &[&signer])
            + &idp::entity(IDP, &rig.server.url, &[keys]);
        format!(
            r#"<EntitiesDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" ID="f"{until}>{HERE}{entities}</EntitiesDescriptor>"#
        )
    };
    let good = federation(&rig.idp);
    let pinned = json!({"metadata_url": format!("{}/all.xml", rig.server.url), "metadata_certificate": signer.certificate});
    for (served, cause) in [
        (good.clone(), "not signed"),
        (next.sign(&good), "does not verify"),
        (signer.sign(&good).replace(">example.ac.jp<", ">other.example<"), "does not verify"),
        (signer.sign(&good.replace(until, "")), "validUntil"),
        (signer.sign(&good.replace("2030-04-15", "2030-03-15")), "validUntil"),
        (signer.sign(&good.replace(IDP, "urn:another")), "has no IdP"),
    ] {
        rig.server.serve("/all.xml", served);
        let refused =
            change_provider(&rig.site, pinned.clone()).await.problem(422, "metadata_unusable");
        assert!(refused["message"]["en"].as_str().unwrap().contains(cause), "{refused}");
    }
    rig.server.serve("/all.xml", signer.sign(&good));
    change_provider(&rig.site, with(&pinned, json!({"metadata_certificate": ""})))
        .await
        .expect(422);
    change_provider(&rig.site, pinned).await.expect(200);
    rig.answer(|visit| signer.sign(&visit.response())).await.problem(400, "sign_on_signature");

    let on_day = async |day: &str, keys: &Keys| {
        rig.site.set_time(&format!("2030-04-{day}T09:00:00Z"));
        jobs::run_due(&rig.site.app, &[METADATA_HANDLER]).await.unwrap();
        rig.answer(|visit| {
            keys.sign(&visit.response().replace("2030-04-01", &format!("2030-04-{day}")))
        })
        .await
    };
    rig.server.serve("/all.xml", signer.sign(&federation(&next)));
    on_day("03", &rig.idp).await.problem(400, "sign_on_signature");
    assert_eq!(first_provider(&rig.site).await["state"]["warnings"], json!([]));
    rig.server.serve("/all.xml", good);
    on_day("05", &next).await.expect(303);
    assert!(
        first_provider(&rig.site).await["state"]["warnings"].to_string().contains("last good copy")
    );
    rig.site.set_time("2030-04-15T00:00:00Z");
    rig.site.guest.get("/sign-on/gakunin").await.problem(502, "sign_on_metadata_expired");
}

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

#[actix_web::test]
async fn a_site_keeps_its_registration_and_holds_two_keys_during_a_change() {
    let rig = Rig::start().await;
    let (admin, keys) = (&rig.site.admin, format!("{SERVICE}/keys"));
    let kept = json!({"entity_id": "https://weko.example/shibboleth-sp", "consumer_path": "/Shibboleth.sso/SAML2/POST"});
    admin.put(SERVICE, kept).await.expect(200);
    let mismatched = with(&pair(&rig.idp), json!({"certificate": rig.sp.certificate}));
    admin.post(&keys, mismatched).await.problem(422, "bad_key_pair");
    let both = admin.post(&keys, json!({})).await.expect(200);
    assert!(!both.to_string().contains("PRIVATE"));
    admin.post(&keys, json!({})).await.problem(409, "too_many_keys");

    let metadata = rig.site.guest.get("/sign-on/saml/metadata").await.text();
    roxmltree::Document::parse(&metadata).unwrap();
    assert_eq!(between(&metadata, "entityID=\"", "\""), "https://weko.example/shibboleth-sp");
    assert!(between(&metadata, "Location=\"", "\"").ends_with("/Shibboleth.sso/SAML2/POST"));
    assert_eq!(between(&metadata, "Algorithm=\"", "\""), GCM);
    let lines = between(&metadata, "X509Certificate>", "<")
        .as_bytes()
        .chunks(64)
        .map(String::from_utf8_lossy);
    let newest = format!(
        "-----BEGIN CERTIFICATE-----\n{}\n-----END CERTIFICATE-----\n",
        Vec::from_iter(lines).join("\n")
    );
    let to = async |certificate: &str| {
        rig.answer(|visit| {
            rig.idp.sign(&visit.around(&idp::encrypt(&visit.assertion, certificate, GCM, OAEP)))
        })
        .await
    };
    to(&newest).await.expect(303);
    to(&rig.sp.certificate).await.expect(303);
    let remove = async |n: usize| {
        admin.delete(&format!("{keys}/{}", both["keys"][n].as_str().unwrap())).await
    };
    remove(1).await.expect(200);
    remove(0).await.problem(409, "last_key");
    to(&rig.sp.certificate).await.problem(400, "sign_on_undecryptable");
}
