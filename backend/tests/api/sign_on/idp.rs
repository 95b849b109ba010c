//! A SAML IdP's keys, made afresh, and its messages, signed and encrypted by `xmlsec1`.

use std::process::Command;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use rcgen::{CertificateParams, KeyPair};
use tempfile::TempDir;

pub const IDP: &str = "https://idp.example.ac.jp/idp/shibboleth";
pub const RSA_SHA256: &str = "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256";
pub const SHA256: &str = "http://www.w3.org/2001/04/xmlenc#sha256";
pub const GCM: &str = "http://www.w3.org/2009/xmlenc11#aes128-gcm";
pub const CBC: &str = "http://www.w3.org/2001/04/xmlenc#aes128-cbc";
pub const OAEP: &str = "http://www.w3.org/2001/04/xmlenc#rsa-oaep-mgf1p";
/// Marks where a document's signature goes.
pub const HERE: &str = "<!--signature-->";

pub struct Keys {
    pub private: String,
    pub certificate: String,
    base64: String,
}

pub fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    text.split_once(start).unwrap().1.split_once(end).unwrap().0
}

/// `files` are in the folder in which it runs. Gives the result without its XML declaration.
fn xmlsec(arguments: &str, files: &[(&str, &str)]) -> String {
    let folder = TempDir::new().unwrap();
    for (name, content) in files {
        std::fs::write(folder.path().join(name), content).unwrap();
    }
    let output = Command::new("xmlsec1").args(arguments.split(' ')).current_dir(&folder).output();
    let output = output.expect("xmlsec1 is installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().split_once("?>").unwrap().1.trim().to_owned()
}

impl Keys {
    /// Its certificate has long expired, which does not count in SAML.
    pub fn new() -> Self {
        let key = KeyPair::generate_for(&rcgen::PKCS_RSA_SHA256).unwrap();
        let mut parameters = CertificateParams::default();
        parameters.not_after = rcgen::date_time_ymd(2001, 1, 1);
        let certificate = parameters.self_signed(&key).unwrap();
        let base64 = BASE64_STANDARD.encode(certificate.der());
        Self { private: key.serialize_pem(), certificate: certificate.pem(), base64 }
    }

    pub fn sign(&self, xml: &str) -> String {
        self.sign_changed(xml, |template| template)
    }

    /// Signs the root element, with a template that `change` may alter.
    pub fn sign_changed(&self, xml: &str, change: impl Fn(String) -> String) -> String {
        let (id, c14n) = (between(xml, " ID=\"", "\""), "http://www.w3.org/2001/10/xml-exc-c14n#");
        let template = change(format!(
            r##"<ds:Signature xmlns:ds="http://www.w3.org/2000/09/xmldsig#"><ds:SignedInfo>
<ds:CanonicalizationMethod Algorithm="{c14n}"/><ds:SignatureMethod Algorithm="{RSA_SHA256}"/>
<ds:Reference URI="#{id}"><ds:Transforms><ds:Transform Algorithm="http://www.w3.org/2000/09/xmldsig#enveloped-signature"/>
<ds:Transform Algorithm="{c14n}"/></ds:Transforms><ds:DigestMethod Algorithm="{SHA256}"/><ds:DigestValue/></ds:Reference>
</ds:SignedInfo><ds:SignatureValue/><ds:KeyInfo><ds:X509Data/></ds:KeyInfo></ds:Signature>"##
        ));
        let ids = "--id-attr:ID Response --id-attr:ID Assertion --id-attr:ID EntitiesDescriptor";
        let xml = xml.replacen(HERE, &template, 1);
        let files = [("key", self.private.as_str()), ("cert", &self.certificate), ("xml", &xml)];
        xmlsec(&format!("--sign --privkey-pem key,cert {ids} xml"), &files)
    }
}

pub fn encrypt(assertion: &str, certificate: &str, cipher: &str, transport: &str) -> String {
    let value = "<x:CipherData><x:CipherValue/></x:CipherData>";
    let template = format!(
        r#"<x:EncryptedData xmlns:x="http://www.w3.org/2001/04/xmlenc#" Type="http://www.w3.org/2001/04/xmlenc#Element">
<x:EncryptionMethod Algorithm="{cipher}"/><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#">
<x:EncryptedKey><x:EncryptionMethod Algorithm="{transport}"/>{value}</x:EncryptedKey></KeyInfo>{value}</x:EncryptedData>"#
    );
    let session = if cipher.contains("tripledes") { "des-192" } else { "aes-128" };
    let data = xmlsec(
        &format!(
            "--encrypt --pubkey-cert-pem cert --session-key {session} --binary-data plain xml"
        ),
        &[("cert", certificate), ("plain", assertion), ("xml", &template)],
    );
    format!("<saml:EncryptedAssertion>{data}</saml:EncryptedAssertion>")
}

pub fn entity(id: &str, sign_on_url: &str, keys: &[&Keys]) -> String {
    let keys = String::from_iter(keys.iter().map(|keys| format!(
        r#"<KeyDescriptor use="signing"><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><X509Data><X509Certificate>{}</X509Certificate></X509Data></KeyInfo></KeyDescriptor>"#,
        keys.base64
    )));
    format!(
        r#"<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="{id}">
<IDPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">
<Extensions><Scope xmlns="urn:mace:shibboleth:metadata:1.0" regexp="false">example.ac.jp</Scope></Extensions>{keys}
<SingleSignOnService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect" Location="{sign_on_url}"/>
</IDPSSODescriptor></EntityDescriptor>"#
    )
}

pub fn attribute(oid: &str, value: &str) -> String {
    format!(
        r#"<saml:Attribute Name="urn:oid:{oid}"><saml:AttributeValue>{value}</saml:AttributeValue></saml:Attribute>"#
    )
}
