//! The TLS of a Handle server. Its certificate is usually self-signed and names no host, so the
//! way to trust it is to pin it.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, ensure};
use reqwest::{Certificate, ClientBuilder, Identity};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{
    WebPkiSupportedAlgorithms, aws_lc_rs, verify_tls12_signature, verify_tls13_signature,
};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::{ClientConfig, DigitallySignedStruct, Error, SignatureScheme};

use super::credentials::{Credentials, Proof, Trust, read_file};

pub const BAD_IDENTITY: &str = "the client certificate and its unencrypted key must be in PEM";

pub fn configure(
    client: ClientBuilder,
    credentials: &Credentials,
    pinned: Option<&Path>,
) -> anyhow::Result<ClientBuilder> {
    if let Some(path) = pinned {
        return Ok(client.tls_backend_preconfigured(pinning(path, &credentials.proof)?));
    }
    let client = match &credentials.proof {
        Proof::Certificate(pem) => client.identity(Identity::from_pem(pem).context(BAD_IDENTITY)?),
        Proof::Password { .. } => client,
    };
    Ok(match &credentials.trust {
        Trust::System => client,
        Trust::Authorities(pem) => client.tls_certs_only(Certificate::from_pem_bundle(pem)?),
        Trust::Any => {
            tracing::warn!(
                "HTTPS_verify is false, so the Handle server is not verified. Set handle_server_certificate"
            );
            client.tls_danger_accept_invalid_certs(true)
        }
    })
}

fn certificates(pem: &[u8]) -> anyhow::Result<Vec<CertificateDer<'static>>> {
    let certificates: Vec<_> = CertificateDer::pem_slice_iter(pem).collect::<Result<_, _>>()?;
    ensure!(!certificates.is_empty(), "there is no PEM certificate in it");
    Ok(certificates)
}

fn pinning(path: &Path, proof: &Proof) -> anyhow::Result<ClientConfig> {
    let provider = Arc::new(aws_lc_rs::default_provider());
    let pinned = Pinned {
        certificates: certificates(&read_file(path)?)
            .with_context(|| path.display().to_string())?,
        algorithms: provider.signature_verification_algorithms,
    };
    let config = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(pinned));
    Ok(match proof {
        Proof::Certificate(pem) => {
            let key = PrivateKeyDer::from_pem_slice(pem).context(BAD_IDENTITY)?;
            config.with_client_auth_cert(certificates(pem).context(BAD_IDENTITY)?, key)?
        }
        Proof::Password { .. } => config.with_no_client_auth(),
    })
}

/// Accepts a server that shows one of these certificates and proves that it has the key.
#[derive(Debug)]
struct Pinned {
    certificates: Vec<CertificateDer<'static>>,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Pinned {
    fn verify_server_cert(
        &self,
        shown: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: &ServerName<'_>,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let is_pinned = self.certificates.iter().any(|pinned| pinned.as_ref() == shown.as_ref());
        let other = || Error::General("the server's certificate is not the pinned one".to_owned());
        is_pinned.then(ServerCertVerified::assertion).ok_or_else(other)
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
