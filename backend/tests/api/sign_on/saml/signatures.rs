//! What is signed and encrypted, by whom and how.

use super::*;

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
