//! The federation's metadata, and the site's own.

use bunko::records::accounts::sign_on::METADATA_HANDLER;
use bunko::site::jobs;

use super::*;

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
