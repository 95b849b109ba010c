//! What a signed response must say, and which request it answers.

use super::*;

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
