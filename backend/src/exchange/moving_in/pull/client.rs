//! Asks the old site: one request at a time, with a pause between them, and of no other host.

use std::collections::HashMap;
use std::time::Duration;

use bunko_shared::{Label, Text};
use reqwest::header::{ACCEPT_LANGUAGE, CONTENT_TYPE, HeaderValue, LOCATION};
use reqwest::{Method, Response};
use serde_json::Value;
use tokio::time::{Instant, sleep, sleep_until};
use url::Url;

use super::ask::{Ask, address_of};
use super::reply::{Broken, Reply};
use super::setback::{Setback, blocked, connection_failed, wrong_token};
use super::trouble::{Miss, Outcome, Trouble};
use super::{Failure, Reason, Request};
use crate::exchange::moving_in::folder::Cause;
use crate::platform::http_client;

/// How long the site may be silent. A page of 100 records can take WEKO half of that.
const PATIENCE: Duration = Duration::from_secs(60);
const PATIENCE_FOR_PULSE: Duration = Duration::from_secs(20);
const LONGEST_WAIT: Duration = Duration::from_secs(3600);
const TRIES: u32 = 3;
const TRIES_FOR_PULSE: u32 = 6;
const TRIES_WHILE_BUSY: u32 = 12;
const REDIRECTS: u32 = 8;
/// An optional route that has missed so often, and never answered, is tried only now and then.
const GIVEN_UP_AFTER: u32 = 5;
const TRIED_AGAIN_EVERY: u32 = 100;

enum Health {
    Answers,
    Misses(u32, Miss),
}

pub struct Client {
    http: reqwest::Client,
    /// The only one that is called.
    origin: Url,
    /// Where the site says that it is, if that is another origin. Its links are read as the site's own.
    pub alias: Option<Url>,
    /// An address that has answered. It tells a broken route from a site that is down.
    pub pulse: Option<String>,
    token: Option<String>,
    pause: Duration,
    rested: Instant,
    routes: HashMap<&'static str, Health>,
    pub requests: u64,
}

/// HTTP and HTTPS at their usual ports are the same host.
fn is_same_host(one: &Url, other: &Url) -> bool {
    matches!(one.scheme(), "http" | "https")
        && one.host() == other.host()
        && one.port() == other.port()
}

fn is_sign_in(url: &Url) -> bool {
    let names = ["login", "signin", "sign-in", "password-login", "shibboleth.sso", "shib"];
    url.path().to_lowercase().split('/').any(|segment| names.contains(&segment))
}

impl Client {
    pub fn new(url: &Url, request: &Request) -> Result<Self, Failure> {
        let token = request.token.as_deref().map(str::trim).filter(|token| !token.is_empty());
        if token.is_some_and(|token| !token.bytes().all(|byte| byte.is_ascii_graphic())) {
            let message = Label::new(
                "トークンに、空白か使えない文字があります。コピーし直してください。",
                "The token has a space or a letter that no token has. Copy it again.",
            );
            return Err(Failure::new(Reason::WrongToken, message));
        }
        if token.is_some() && !http_client::is_protected(url.as_str()) {
            let message = Label::new(
                "トークンは、暗号化されない HTTP では送れません。https:// のアドレスを入力してください。",
                "A token is not sent over plain HTTP. Give the site's https:// address.",
            );
            return Err(Failure::new(Reason::BadAddress, message));
        }
        let program = concat!("Bunko/", env!("CARGO_PKG_VERSION"));
        let contact = request.contact.iter().map(|contact| format!("; {contact}"));
        let agent = format!("{program} (moving a repository{})", contact.collect::<String>());
        let agent = HeaderValue::from_str(&agent).unwrap_or(HeaderValue::from_static(program));
        let builder = || {
            let builder = reqwest::Client::builder()
                .user_agent(agent.clone())
                .redirect(reqwest::redirect::Policy::none())
                .connect_timeout(PATIENCE_FOR_PULSE)
                .read_timeout(PATIENCE);
            if http_client::is_loopback(url) { builder.no_proxy() } else { builder }
        };
        let http = builder().build().or_else(|_| builder().tls_certs_only([]).build()).map_err(
            |error| Failure::new(Reason::NoAnswer, connection_failed(&error.to_string())),
        )?;
        Ok(Self {
            http,
            origin: url.clone(),
            alias: None,
            pulse: None,
            token: token.map(str::to_owned),
            pause: request.pause,
            rested: Instant::now(),
            routes: HashMap::new(),
            requests: 0,
        })
    }

    pub fn has_token(&self) -> bool {
        self.token.is_some()
    }

    /// By the address that was given, since the peer of a connection may be a proxy.
    pub fn is_on_this_machine(&self) -> bool {
        http_client::is_loopback(&self.origin)
    }

    /// The path and query `address`, on the site's host.
    pub fn at(&self, address: &str) -> String {
        format!("{}{address}", self.origin.origin().ascii_serialization())
    }

    /// Where to ask for a link, unless it leads away from the site.
    pub fn own(&self, base: &str, link: &str) -> Option<String> {
        let url = Url::parse(base).ok()?.join(link.trim()).ok()?;
        let mut hosts = std::iter::once(&self.origin).chain(&self.alias);
        hosts.any(|host| is_same_host(&url, host)).then(|| self.at(&address_of(url.as_str())))
    }

    pub fn has_given_up(&self, route: &str) -> bool {
        matches!(self.routes.get(route), Some(Health::Misses(GIVEN_UP_AFTER.., _)))
    }

    pub async fn json(&mut self, ask: Ask) -> Outcome<Value> {
        Ok(self.get(ask).await?.json()?)
    }

    pub async fn get(&mut self, ask: Ask) -> Outcome<Reply> {
        let Some(route) = ask.route else { return self.insist(&ask).await };
        if let Some(Health::Misses(count @ GIVEN_UP_AFTER.., last)) = self.routes.get_mut(route)
            && *count % TRIED_AGAIN_EVERY != 0
        {
            *count += 1;
            let detail = Text::new(
                format!(
                    "同じ種類の取得が続けて失敗しているため、試していません ({})",
                    last.detail.ja
                ),
                format!("Not asked, since the route keeps failing ({})", last.detail.en),
            );
            return Err(Miss::new(last.cause, ask.url, detail).into());
        }
        let outcome = self.insist(&ask).await;
        let health = match (&outcome, self.routes.get(route)) {
            (Ok(_), _) | (_, Some(Health::Answers)) => Health::Answers,
            (Err(Trouble::Missed(miss)), Some(Health::Misses(count, _))) => {
                Health::Misses(count + 1, miss.clone())
            }
            (Err(Trouble::Missed(miss)), None) => Health::Misses(1, miss.clone()),
            (Err(Trouble::Stop(_)), _) => return outcome,
        };
        self.routes.insert(route, health);
        outcome
    }

    async fn back_off(&self, tries: u32) {
        let unit = self.pause.clamp(Duration::from_millis(50), Duration::from_secs(2));
        sleep(unit * (1 << tries)).await;
    }

    async fn insist(&mut self, ask: &Ask) -> Outcome<Reply> {
        let mut tries = 0;
        loop {
            let setback = match self.try_once(ask, None).await {
                Ok(reply) => return Ok(reply),
                Err(setback) => setback,
            };
            tries += 1;
            if setback.is_fault() && tries < TRIES && !matches!(setback, Setback::Silence) {
                self.back_off(tries).await;
                continue;
            }
            let is_doubtful = setback.is_fault() || matches!(setback, Setback::Status(401 | 403));
            let was_down = is_doubtful && self.take_pulse(ask, &setback).await?;
            if !was_down || tries > 2 * TRIES {
                return Err(setback.trouble(ask));
            }
        }
    }

    /// Ends the pull if the whole site is down or refuses. True if it did for a while.
    async fn take_pulse(&mut self, failed: &Ask, first: &Setback) -> Result<bool, Failure> {
        let host = self.origin.authority().to_owned();
        let Some(pulse) = self.pulse.clone() else {
            let Text { ja, en } = first.words();
            let message = Text::new(
                format!("{host} が応答しません。{ja}。"),
                format!("{host} does not answer. {en}."),
            );
            return match first {
                Setback::Status(_) => Ok(false),
                _ => Err(Failure::new(Reason::NoAnswer, message)),
            };
        };
        let doubts_token =
            self.has_token() && !failed.as_guest && matches!(first, Setback::Status(401));
        let ask = Ask::new(pulse).guest(!doubts_token);
        let mut tries = 0;
        loop {
            let setback = match self.try_once(&ask, Some(PATIENCE_FOR_PULSE)).await {
                Err(Setback::Settled(Trouble::Stop(failure))) => return Err(failure),
                Err(Setback::Status(401)) if doubts_token => return Err(wrong_token()),
                Err(setback) if setback.is_fault() || matches!(setback, Setback::Status(403)) => {
                    setback
                }
                _ => return Ok(tries > 0),
            };
            tries += if matches!(setback, Setback::Silence) { TRIES } else { 1 };
            if tries >= TRIES_FOR_PULSE {
                let Text { ja, en } = setback.words();
                return Err(match setback {
                    Setback::Status(403) => blocked(
                        &host,
                        Label::new(
                            "すべてのリクエストを拒否します (HTTP 403)",
                            "refuses every request (HTTP 403)",
                        ),
                    ),
                    _ => Failure::new(
                        Reason::NoAnswer,
                        Text::new(
                            format!("{host} が応答しなくなりました。{ja}。"),
                            format!("{host} has stopped answering. {en}."),
                        ),
                    ),
                });
            }
            self.back_off(tries).await;
        }
    }

    /// Follows redirects within the host, and waits while the site says that it is busy.
    async fn try_once(&mut self, ask: &Ask, within: Option<Duration>) -> Result<Reply, Setback> {
        let away = |url: &str| {
            let host = Url::parse(url).map(|url| url.origin().ascii_serialization());
            let host = host.unwrap_or_default();
            let detail = Text::new(
                format!("別のホスト {host} に転送されるため、接続していません"),
                format!("It leads to {host}, which is not called"),
            );
            Setback::missed(Cause::Elsewhere, ask, detail)
        };
        let (mut target, mut redirects, mut busy) = (ask.url.clone(), 0, 0);
        loop {
            let url = Url::parse(&target).ok().filter(|url| is_same_host(url, &self.origin));
            let url = url.ok_or_else(|| away(&target))?;
            if url.scheme() == "https" {
                // Once it has been HTTPS it stays so, whatever a link or a redirect says.
                self.origin = url.clone();
            }
            let response = self.send(ask, &self.at(&address_of(&target)), within).await?;
            let (status, wait) =
                (response.status().as_u16(), http_client::retry_after(response.headers()));
            let location = response.headers().get(LOCATION).filter(|_| status / 100 == 3);
            let location = location
                .and_then(|location| url.join(&String::from_utf8_lossy(location.as_bytes())).ok());
            if let Some(location) = location {
                redirects += 1;
                if is_sign_in(&location) {
                    return Err(Setback::missed(
                        Cause::Closed,
                        ask,
                        Label::new("旧サイトがログインを求めます", "The site asks for a sign-in"),
                    ));
                } else if redirects > REDIRECTS {
                    return Err(Setback::missed(
                        Cause::Unreadable,
                        ask,
                        Label::new("転送が終わりません", "Its redirects never end"),
                    ));
                }
                target = location.into();
            } else if status == 429 || status == 503 && wait.is_some() {
                busy += 1;
                self.wait_while_busy(busy, wait).await.map_err(|it| Setback::Settled(it.into()))?;
            } else if status == 200 {
                let reply = Reply::read(response, ask.into.as_deref(), ask.with_md5).await;
                self.rested = Instant::now() + self.pause;
                return reply.map_err(|broken| match broken {
                    Broken::Connection(error) => Setback::of(error),
                    Broken::Disk(error) => Setback::Settled(error.into()),
                    Broken::TooLong => Setback::missed(
                        Cause::Unreadable,
                        ask,
                        Label::new("64 MB を超えています", "It is over 64 MB"),
                    ),
                });
            } else {
                return Err(Setback::Status(status));
            }
        }
    }

    async fn wait_while_busy(&self, tries: u32, asked: Option<Duration>) -> Result<(), Failure> {
        if tries >= TRIES_WHILE_BUSY || asked.is_some_and(|wait| wait > LONGEST_WAIT) {
            return Err(blocked(
                self.origin.authority(),
                Label::new(
                    "混雑中という応答を返し続けます (HTTP 429 または 503)",
                    "keeps saying that it is too busy (HTTP 429 or 503)",
                ),
            ));
        }
        // WEKO counts requests by the minute.
        let growing = Duration::from_secs((1 << (tries - 1)).min(60));
        sleep(asked.unwrap_or(growing)).await;
        Ok(())
    }

    async fn send(
        &mut self,
        ask: &Ask,
        url: &str,
        within: Option<Duration>,
    ) -> Result<Response, Setback> {
        // Even a timer that is due takes a millisecond.
        if !self.pause.is_zero() {
            sleep_until(self.rested).await;
        }
        let method = if ask.body.is_some() { Method::POST } else { Method::GET };
        let language = if ask.in_english { "en" } else { "ja" };
        let mut request = self.http.request(method, url).header(ACCEPT_LANGUAGE, language);
        if let Some(token) = self.token.as_ref().filter(|_| !ask.as_guest) {
            request = request.bearer_auth(token);
        }
        if let Some(body) = &ask.body {
            request = request.json(body);
        } else if ask.says_json {
            request = request.header(CONTENT_TYPE, "application/json");
        }
        // Only a download may take as long as it needs.
        if let Some(limit) = within.or(ask.into.is_none().then_some(5 * PATIENCE)) {
            request = request.timeout(limit);
        }
        self.requests += 1;
        let response = request.send().await;
        self.rested = Instant::now() + self.pause;
        response.map_err(Setback::of)
    }
}

#[cfg(test)]
mod tests {
    use std::path::PathBuf;

    use super::*;

    #[test]
    fn only_a_loopback_address_is_this_machine() {
        for (url, is_here) in [
            ("http://localhost:8080", true),
            ("http://127.0.0.1:8080", true),
            ("http://[::1]", true),
            ("https://repo.example.ac.jp", false),
            ("https://localhost.example.ac.jp", false),
            ("http://192.0.2.7", false),
        ] {
            let request = Request {
                url: url.to_owned(),
                dir: PathBuf::new(),
                token: None,
                pause: Duration::ZERO,
                contact: None,
            };
            // Making a client sends nothing.
            let client = Client::new(&url.parse().unwrap(), &request).ok();
            assert_eq!(client.map(|client| client.is_on_this_machine()), Some(is_here), "{url}");
        }
    }
}
