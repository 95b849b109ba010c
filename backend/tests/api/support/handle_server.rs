//! A stand-in for a Local Handle Server: on loopback, over TLS, with a self-signed certificate that
//! names no host. Like a stock server, it asks for no certificate in the handshake.

use std::collections::{BTreeMap, VecDeque};
use std::path::PathBuf;
use std::sync::Arc;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use parking_lot::Mutex;
use rcgen::{CertificateParams, CertifiedKey, DnType, KeyPair, generate_simple_self_signed};
use rustls::pki_types::PrivateKeyDer;
use rustls::{ServerConfig, SignatureScheme};
use serde_json::{Value, json};
use tempfile::TempDir;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio_rustls::TlsAcceptor;

use super::researchmap_stand_in::KEY;

pub const PREFIX: &str = "20.500.12345";
const IDENTITY: &str = "300:20.500.12345/ADMIN";
pub const PASSWORD: &str = "secret key";

pub enum Fault {
    /// This HTTP status and body.
    Answer(u16, &'static str),
    /// Does the work, then drops the connection.
    LostAnswer,
}

#[derive(Default)]
pub struct State {
    /// The values of each Handle.
    pub records: BTreeMap<String, Value>,
    pub faults: VecDeque<Fault>,
    /// For Handles, that is, and not for sessions.
    pub requests: usize,
    /// The nonce of each session, and whether it has been signed.
    sessions: Vec<([u8; 16], bool)>,
}

pub struct HandleServer {
    pub state: Arc<Mutex<State>>,
    url: String,
    /// Holds `server.pem`, `privatekey.pem` and `certificate_only.pem`.
    folder: TempDir,
}

impl HandleServer {
    pub async fn start() -> Self {
        let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
        let CertifiedKey { cert, signing_key } = generate_simple_self_signed([]).unwrap();
        let folder = TempDir::new().unwrap();
        std::fs::write(folder.path().join("server.pem"), cert.pem()).unwrap();
        let key = PrivateKeyDer::Pkcs8(signing_key.serialize_der().into());
        let config = ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_no_client_auth()
            .with_single_cert(vec![cert.der().clone()], key);
        let acceptor = TlsAcceptor::from(Arc::new(config.unwrap()));

        let (listener, state) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), Arc::default());
        let server = Self {
            state: Arc::clone(&state),
            url: format!("https://{}", listener.local_addr().unwrap()),
            folder,
        };
        actix_web::rt::spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                let _ = serve(&acceptor, stream, &state).await;
            }
        });
        server.write_identity(&KEY, IDENTITY);
        server.write_credentials(json!({}));
        server
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Writes the client's key, and a certificate that has `subject` as its UID.
    pub fn write_identity(&self, key: &KeyPair, subject: &str) {
        let mut certificate = CertificateParams::default();
        let uid = DnType::CustomDnType(vec![0, 9, 2342, 19_200_300, 100, 1, 1]);
        certificate.distinguished_name.push(uid, subject);
        let certificate = certificate.self_signed(key).unwrap().pem();
        std::fs::write(self.path("certificate_only.pem"), certificate).unwrap();
        std::fs::write(self.path("privatekey.pem"), key.serialize_pem()).unwrap();
    }

    /// Writes `handle_creds.json` with the keys of WEKO's, and these on top.
    pub fn write_credentials(&self, changes: Value) {
        let mut file = json!({
            "handle_server_url": self.url,
            "private_key": "./privatekey.pem",
            "certificate_only": self.path("certificate_only.pem"),
            "prefix": PREFIX,
            "handleowner": format!("200:0.NA/{PREFIX}"),
            "HTTPS_verify": "True",
        });
        file.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
        std::fs::write(self.path("handle_creds.json"), file.to_string()).unwrap();
    }
}

async fn serve(
    acceptor: &TlsAcceptor,
    stream: TcpStream,
    state: &Mutex<State>,
) -> std::io::Result<()> {
    let stream = acceptor.accept(stream).await?;
    let (mut stream, mut head) = (BufReader::new(stream), String::new());
    while stream.read_line(&mut head).await? > "\r\n".len() {}
    let header =
        |name: &str| head.lines().find_map(|line| line.strip_prefix(name)).unwrap_or_default();
    let mut body = vec![0; header("content-length: ").parse().unwrap_or(0)];
    stream.read_exact(&mut body).await?;

    let Some((status, answer)) = state.lock().answer(&head, header("authorization: "), &body)
    else {
        return Ok(());
    };
    let response = format!(
        "HTTP/1.1 {status} -\r\nconnection: close\r\ncontent-length: {}\r\n\r\n{answer}",
        answer.len()
    );
    stream.write_all(response.as_bytes()).await?;
    stream.shutdown().await
}

impl State {
    /// None drops the connection.
    fn answer(&mut self, head: &str, authorization: &str, body: &[u8]) -> Option<(u16, String)> {
        let part = |name: &str| {
            Some(authorization.split_once(&format!(" {name}=\""))?.1.split_once('"')?.0)
        };
        if part("clientCert").is_some() {
            // Here a stock server renegotiates, which ends a connection with rustls.
            return None;
        }
        let session = part("sessionId").and_then(|id| id.parse::<usize>().ok());
        if head.starts_with("POST /api/sessions ") {
            let (id, nonce) = (self.sessions.len().to_string(), rand::random());
            self.sessions.push((nonce, false));
            let session = json!({"sessionId": id, "nonce": BASE64_STANDARD.encode(nonce)});
            return Some((201, session.to_string()));
        } else if head.starts_with("POST /api/sessions/this ") {
            let (nonce, is_signed) = &mut self.sessions[session?];
            let bytes = |name| BASE64_STANDARD.decode(part(name)?).ok();
            let stated = ["version", "id", "type", "alg"].map(part);
            *is_signed = stated == ["0", IDENTITY, "HS_PUBKEY", "SHA256"].map(Some)
                && verifies(&[nonce.to_vec(), bytes("cnonce")?].concat(), &bytes("signature")?);
            return Some((200, json!({"authenticated": is_signed}).to_string()));
        }
        let basic = BASE64_STANDARD.encode(format!("300%3A{PREFIX}/ADMIN:{PASSWORD}"));
        let is_known = authorization == format!("Basic {basic}")
            || session.is_some_and(|session| self.sessions[session].1);
        answer_for_handle(self, head, body, is_known)
    }
}

fn verifies(message: &[u8], signature: &[u8]) -> bool {
    let known = rustls::crypto::aws_lc_rs::default_provider().signature_verification_algorithms;
    let rsa = known.mapping.iter().find(|(scheme, _)| *scheme == SignatureScheme::RSA_PKCS1_SHA256);
    rsa.unwrap().1[0].verify_signature(KEY.public_key_raw(), message, signature).is_ok()
}

fn answer_for_handle(
    state: &mut State,
    head: &str,
    body: &[u8],
    is_known: bool,
) -> Option<(u16, String)> {
    state.requests += 1;
    let fault = state.faults.pop_front();
    if let Some(Fault::Answer(status, body)) = fault {
        return Some((status, body.to_owned()));
    }
    let target = head.split(' ').nth(1)?.strip_prefix("/api/handles/")?;
    let (handle, query) = target.split_once('?').unwrap_or((target, ""));
    let (status, code) = match (head.starts_with("PUT"), state.records.contains_key(handle)) {
        (false, true) => (200, 1),
        (false, false) => (404, 100),
        _ if !is_known => (401, 402),
        _ if !handle.starts_with(PREFIX) => (400, 301),
        (true, true) if query == "overwrite=false" => (409, 101),
        (true, _) => {
            let values = serde_json::from_slice::<Value>(body).ok()?["values"].take();
            state.records.insert(handle.to_owned(), values);
            (201, 1)
        }
    };
    let mut answer = json!({"responseCode": code, "handle": handle});
    if status == 200 {
        answer["values"] = state.records[handle].clone();
    }
    fault.is_none().then(|| (status, answer.to_string()))
}
