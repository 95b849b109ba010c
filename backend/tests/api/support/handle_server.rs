//! A stand-in for a Local Handle Server: on loopback, over TLS, with a self-signed certificate that
//! names no host.

use std::collections::{BTreeMap, VecDeque};
use std::path::PathBuf;
use std::sync::Arc;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use parking_lot::Mutex;
use rcgen::{CertifiedKey, generate_simple_self_signed};
use rustls::pki_types::PrivateKeyDer;
use rustls::server::WebPkiClientVerifier;
use rustls::{RootCertStore, ServerConfig};
use serde_json::{Value, json};
use tempfile::TempDir;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio_rustls::TlsAcceptor;

pub const PREFIX: &str = "20.500.12345";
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
    pub requests: usize,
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
        let client = generate_simple_self_signed([]).unwrap();
        let folder = TempDir::new().unwrap();
        let files = [
            ("server.pem", cert.pem()),
            ("certificate_only.pem", client.cert.pem()),
            ("privatekey.pem", client.signing_key.serialize_pem()),
        ];
        for (name, pem) in files {
            std::fs::write(folder.path().join(name), pem).unwrap();
        }
        let mut known = RootCertStore::empty();
        known.add(client.cert.der().clone()).unwrap();
        let verifier = WebPkiClientVerifier::builder_with_provider(known.into(), provider.clone())
            .allow_unauthenticated()
            .build()
            .unwrap();
        let key = PrivateKeyDer::Pkcs8(signing_key.serialize_der().into());
        let config = ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_client_cert_verifier(verifier)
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
        server.write_credentials(json!({}));
        server
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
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
    let has_certificate = stream.get_ref().1.peer_certificates().is_some();
    let (mut stream, mut head) = (BufReader::new(stream), String::new());
    while stream.read_line(&mut head).await? > "\r\n".len() {}
    let header =
        |name: &str| head.lines().find_map(|line| line.strip_prefix(name)).unwrap_or_default();
    let mut body = vec![0; header("content-length: ").parse().unwrap_or(0)];
    stream.read_exact(&mut body).await?;

    let basic =
        format!("Basic {}", BASE64_STANDARD.encode(format!("300%3A{PREFIX}/ADMIN:{PASSWORD}")));
    let authorization = header("authorization: ");
    let is_known = authorization == basic
        || (has_certificate && authorization == r#"Handle clientCert="true""#);
    let Some((status, answer)) = answer(&mut state.lock(), &head, &body, is_known) else {
        return Ok(());
    };
    let response = format!(
        "HTTP/1.1 {status} -\r\nconnection: close\r\ncontent-length: {}\r\n\r\n{answer}",
        answer.len()
    );
    stream.write_all(response.as_bytes()).await?;
    stream.shutdown().await
}

fn answer(state: &mut State, head: &str, body: &[u8], is_known: bool) -> Option<(u16, String)> {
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
