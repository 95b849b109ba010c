//! The checks that a SAML service provider must make.

mod assertions;
mod metadata;
mod sessions;
mod signatures;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use reqwest::Method;

use super::idp::{CBC, GCM, HERE, IDP, Keys, OAEP, RSA_SHA256, SHA256, attribute, between};
use super::*;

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
