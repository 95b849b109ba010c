//! Calls to a Local Handle Server.

use std::path::Path;
use std::time::Duration;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bunko_shared::{ItemId, Message, paths};
use reqwest::header::AUTHORIZATION;
use reqwest::redirect::Policy;
use reqwest::{Client, RequestBuilder, StatusCode};
use serde::de::DeserializeOwned;
use serde_json::json;

use super::challenge::{Session, Signatory};
use super::credentials::{Credentials, Proof};
use super::record::{self, Record};
use super::tls;
use crate::site::jobs::Outcome;

const TIMEOUT: Duration = Duration::from_secs(30);
const BY_CERTIFICATE: &str = r#"Handle clientCert="true""#;
/// As PyHandle gives them.
const OWNER_PERMISSIONS: &str = "011111110011";

const UNREACHABLE: Message = Message::new(
    "handle_server_unreachable",
    "ハンドルサーバーに接続できません: {cause}",
    "The Handle server cannot be reached: {cause}",
);
const SERVER_FAILED: Message = Message::new(
    "handle_server_failed",
    "ハンドルサーバーでエラーが起きました ({cause})",
    "The Handle server ran into an error ({cause})",
);
const NOT_AUTHENTICATED: Message = Message::new(
    "handle_not_authenticated",
    "ハンドルサーバーが認証を受け付けません。証明書またはパスワードを確認してください ({cause})",
    "The Handle server does not accept our identity. Check the certificate or the password ({cause})",
);
const NOT_ALLOWED: Message = Message::new(
    "handle_not_allowed",
    "この認証情報には、ハンドルを登録する権限がありません ({cause})",
    "These credentials may not register Handles ({cause})",
);
const REFUSED: Message = Message::new(
    "handle_refused",
    "ハンドルサーバーが登録を拒否しました。プレフィックスとサーバーのURLを確認してください ({cause})",
    "The Handle server refused the request. Check the prefix and the server's address ({cause})",
);
const POINTS_ELSEWHERE: Message = Message::new(
    "handle_points_elsewhere",
    "ハンドル {handle} は既に存在し、別の場所 ({url}) を指しています。ハンドルサーバーで修正してから、再試行してください",
    "The Handle {handle} already exists and points elsewhere ({url}). Correct it on the Handle server, then retry",
);

pub struct HandleServer {
    credentials: Credentials,
    signatory: Option<Signatory>,
    client: Client,
}

impl HandleServer {
    pub fn new(credentials: Credentials, pinned: Option<&Path>) -> anyhow::Result<Self> {
        let client = Client::builder().timeout(TIMEOUT).redirect(Policy::none());
        let client = tls::configure(client, &credentials, pinned)?.build()?;
        let signatory = match &credentials.proof {
            Proof::Certificate(pem) => Signatory::new(pem, &credentials.owner)?,
            Proof::Password { .. } => None,
        };
        Ok(Self { credentials, signatory, client })
    }

    pub fn name_for(&self, item: ItemId) -> String {
        format!("{}/{:010}", self.credentials.prefix, item.0)
    }

    /// If the Handle exists and points at `url`, nothing is done. If it points elsewhere, it is
    /// changed only when `is_outdated` accepts that address.
    pub async fn create(
        &self,
        handle: &str,
        url: &str,
        is_outdated: &dyn Fn(&str) -> bool,
    ) -> Outcome {
        let unreachable = |error| Outcome::Retry(UNREACHABLE.with("cause", format!("{error:#}")));
        self.try_create(handle, url, is_outdated).await.unwrap_or_else(unreachable)
    }

    async fn try_create(
        &self,
        handle: &str,
        url: &str,
        is_outdated: &dyn Fn(&str) -> bool,
    ) -> anyhow::Result<Outcome> {
        let authorization = match self.sign_in().await? {
            Ok(authorization) => authorization,
            Err(refusal) => return Ok(refusal),
        };
        let address = record::address(&self.credentials.server_url, handle);
        let (index, owner) = &self.credentials.owner;
        let admin = json!({"handle": owner, "index": index, "permissions": OWNER_PERMISSIONS});
        let link = json!({"index": 1, "type": "URL", "data": {"format": "string", "value": url}});
        let body = json!({"values": [
            {"index": 100, "type": "HS_ADMIN", "data": {"format": "admin", "value": admin}},
            link,
        ]});
        let put = self.client.put(&address).query(&[("overwrite", "false")]).json(&body);
        let (status, answer) = send(put.header(AUTHORIZATION, &authorization)).await?;
        if status != StatusCode::CONFLICT {
            return Ok(judge(status, &answer));
        }
        let get = self.client.get(&address).header(AUTHORIZATION, &authorization);
        let (status, existing): (_, Record) = send(get).await?;
        if existing.url().is_some_and(|own| own != url && is_outdated(own)) {
            // With an index, the Handle's other values stay.
            let put = self.client.put(&address).query(&[("index", "1"), ("overwrite", "true")]);
            let put = put.header(AUTHORIZATION, &authorization).json(&json!({"values": [link]}));
            let (status, answer) = send(put).await?;
            return Ok(judge(status, &answer));
        }
        Ok(match judge(status, &existing) {
            Outcome::Done if existing.url().map(|own| own.trim_end_matches('/')) != Some(url) => {
                Outcome::GiveUp(
                    POINTS_ELSEWHERE
                        .with("handle", handle)
                        .with("url", existing.url().unwrap_or("-")),
                )
            }
            outcome => outcome,
        })
    }

    /// The `Authorization` header for the calls that follow, or what a refusal means for the job.
    async fn sign_in(&self) -> anyhow::Result<Result<String, Outcome>> {
        if let Proof::Password { user, password } = &self.credentials.proof {
            // The identity has a colon of its own.
            let user = paths::encode(user).replace("%2F", "/");
            return Ok(Ok(format!(
                "Basic {}",
                BASE64_STANDARD.encode(format!("{user}:{password}"))
            )));
        }
        let Some(signatory) = &self.signatory else { return Ok(Ok(BY_CERTIFICATE.to_owned())) };
        let sessions = format!("{}/api/sessions", self.credentials.server_url);
        let (status, session): (_, Session) = send(self.client.post(&sessions)).await?;
        if status == StatusCode::NOT_FOUND {
            // A proxy that passes only `/api/handles` has taken the certificate itself.
            return Ok(Ok(BY_CERTIFICATE.to_owned()));
        } else if session.session_id.is_empty() {
            return Ok(Err(judge(status, &Record::default())));
        }
        let answering = self.client.post(format!("{sessions}/this"));
        let (status, answered): (_, Session) =
            send(answering.header(AUTHORIZATION, signatory.answer(&session)?)).await?;
        Ok(match (answered.authenticated, status.is_success()) {
            (true, _) => Ok(session.authorization()),
            (false, true) => Err(judge(StatusCode::UNAUTHORIZED, &Record::default())),
            (false, false) => Err(judge(status, &Record::default())),
        })
    }
}

async fn send<T: DeserializeOwned + Default>(
    request: RequestBuilder,
) -> reqwest::Result<(StatusCode, T)> {
    let response = request.send().await.map_err(reqwest::Error::without_url)?;
    // A refusal may have no body, and a proxy's is not JSON.
    Ok((response.status(), response.json().await.unwrap_or_default()))
}

fn judge(status: StatusCode, answer: &Record) -> Outcome {
    let cause = format!(
        "HTTP {}, responseCode {} {:.200}",
        status.as_u16(),
        answer.response_code,
        answer.message
    );
    let because = |message: Message| message.with("cause", cause.trim_end());
    match status.as_u16() {
        200 | 201 if answer.response_code == record::SUCCESS => Outcome::Done,
        401 => Outcome::GiveUp(because(NOT_AUTHENTICATED)),
        403 => Outcome::GiveUp(because(NOT_ALLOWED)),
        200..300 | 408 | 429 | 500.. => Outcome::Retry(because(SERVER_FAILED)),
        _ => Outcome::GiveUp(because(REFUSED)),
    }
}
