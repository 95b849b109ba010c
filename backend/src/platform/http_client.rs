//! Calls to an outside service at its configured address. No redirect leads anywhere else.

use std::net::IpAddr;
use std::sync::LazyLock;
use std::time::Duration;

use actix_web::http::StatusCode;
use bunko_shared::{Finding, Message};
use chrono::{DateTime, Utc};
use reqwest::header::{HeaderMap, LOCATION, RETRY_AFTER};
use reqwest::{Client, ClientBuilder, Method, RequestBuilder};
use serde_json::Value;
use url::Url;

use crate::platform::error::Error;

/// How long a person at the form is kept waiting for one call.
pub const PATIENCE: Duration = Duration::from_secs(10);
const LONGEST_REPLY: usize = 64 << 20;

const SLOW: Message = Message::new(
    "service_slow",
    "{service} から応答がありません。しばらくしてから、もう一度お試しください",
    "{service} is not answering in time. Try again later",
);
const UNREACHABLE: Message = Message::new(
    "service_unreachable",
    "{service} に接続できません。しばらくしてから、もう一度お試しください",
    "{service} cannot be reached. Try again later",
);
const TROUBLE: Message = Message::new(
    "service_failed",
    "{service} が正しく応答しませんでした (HTTP {status})。しばらくしてから、もう一度お試しください",
    "{service} did not answer properly (HTTP {status}). Try again later",
);

fn builder() -> ClientBuilder {
    Client::builder()
        .user_agent(concat!("Bunko/", env!("CARGO_PKG_VERSION")))
        .redirect(reqwest::redirect::Policy::none())
        // Connections are not pooled, since each one ends with the worker thread that opened it.
        .pool_max_idle_per_host(0)
}

/// Without system certificates only plain HTTP works, and each HTTPS call says that it failed.
fn client(configure: fn(ClientBuilder) -> ClientBuilder) -> Client {
    configure(builder())
        .build()
        .or_else(|_| configure(builder()).tls_certs_only([]).build())
        .expect("the options are valid")
}

static REMOTE: LazyLock<Client> = LazyLock::new(|| client(|builder| builder));
static LOCAL: LazyLock<Client> = LazyLock::new(|| client(ClientBuilder::no_proxy));

#[derive(Clone, Copy)]
pub struct Service<'a> {
    pub name: &'static str,
    pub base: &'a str,
}

pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Reply {
    /// Null when it is not JSON.
    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap_or_default()
    }
}

impl Service<'_> {
    pub fn url(&self, path: &str) -> String {
        format!("{}{path}", self.base.trim_end_matches('/'))
    }

    pub fn request(&self, method: Method, url: &str) -> RequestBuilder {
        let is_local = Url::parse(self.base).is_ok_and(|base| is_loopback(&base));
        if is_local { LOCAL.request(method, url) } else { REMOTE.request(method, url) }
    }

    pub fn get(&self, path: &str) -> RequestBuilder {
        self.request(Method::GET, &self.url(path))
    }

    /// Where the reply to `url` redirects, if that is within the service's origin.
    pub fn redirect(&self, url: &str, reply: &Reply) -> Option<String> {
        let location =
            reply.headers.get(LOCATION).filter(|_| (300..400).contains(&reply.status))?;
        let target = Url::parse(url).ok()?.join(location.to_str().ok()?).ok()?;
        (target.origin() == Url::parse(self.base).ok()?.origin()).then(|| target.into())
    }

    pub async fn call(
        &self,
        request: RequestBuilder,
        patience: Duration,
    ) -> Result<Reply, Finding> {
        let failed = |error: reqwest::Error| {
            let message = if error.is_timeout() { SLOW } else { UNREACHABLE };
            tracing::warn!(
                "cannot call {}: {:#}",
                self.name,
                anyhow::Error::new(error.without_url())
            );
            message.with("service", self.name)
        };
        let mut response = request.timeout(patience).send().await.map_err(failed)?;
        let mut reply = Reply {
            status: response.status().as_u16(),
            headers: response.headers().clone(),
            body: Vec::new(),
        };
        while let Some(chunk) = response.chunk().await.map_err(failed)? {
            reply.body.extend(chunk);
            if reply.body.len() > LONGEST_REPLY {
                return Err(self.trouble(&reply));
            }
        }
        Ok(reply)
    }

    pub fn trouble(&self, reply: &Reply) -> Finding {
        TROUBLE.with("service", self.name).with("status", reply.status)
    }
}

/// How long `Retry-After` asks to wait. A date is cut off at the second, so one more is added.
pub fn retry_after(headers: &HeaderMap) -> Option<Duration> {
    let text = headers.get(RETRY_AFTER)?.to_str().ok()?.trim();
    text.parse().map(Duration::from_secs).ok().or_else(|| {
        let then = DateTime::parse_from_rfc2822(text).ok()?.to_utc();
        Some((then - Utc::now()).to_std().unwrap_or_default() + Duration::from_secs(1))
    })
}

pub fn is_loopback(url: &Url) -> bool {
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    host == "localhost" || host.parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
}

/// Whether nobody on the network can read or change what is sent there: HTTPS, or HTTP on loopback.
pub fn is_protected(address: &str) -> bool {
    Url::parse(address)
        .is_ok_and(|url| url.scheme() == "https" || url.scheme() == "http" && is_loopback(&url))
}

pub fn bad_gateway(cause: Finding) -> Error {
    Error::new(
        if cause.code == SLOW.code { StatusCode::GATEWAY_TIMEOUT } else { StatusCode::BAD_GATEWAY },
        cause,
    )
}

/// A string or a number as text. Anything else is empty.
pub fn text(value: &Value) -> String {
    match value {
        Value::String(text) => text.replace('\0', "").trim().to_owned(),
        Value::Number(number) => number.to_string(),
        _ => String::new(),
    }
}

/// An array's members, or a lone value as a list of one.
pub fn list(value: &Value) -> &[Value] {
    match value {
        Value::Array(values) => values,
        Value::Null => &[],
        lone => std::slice::from_ref(lone),
    }
}
