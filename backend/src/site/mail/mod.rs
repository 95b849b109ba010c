//! Mail over SMTP. Each message is a job, so a mail server that is down holds nothing up.

pub mod wording;

use std::sync::LazyLock;
use std::time::Duration;

use anyhow::Context;
use bunko_shared::mail::MailKind;
use bunko_shared::{Lang, Message};
use chrono::TimeDelta;
use lettre::message::header::{HeaderName, HeaderValue};
use lettre::message::{Mailbox, SinglePart};
use lettre::transport::smtp::AsyncSmtpTransportBuilder;
use lettre::transport::smtp::extension::ClientId;
use lettre::{AsyncSmtpTransport, AsyncTransport, Tokio1Executor};
use serde::{Deserialize, Serialize};
use url::{Host, Url};

use crate::app::App;
use crate::platform::cache::{Cache, Room};
use crate::platform::config::Config;
use crate::platform::error::{Error, Result};
use crate::platform::http_client;
use crate::site::credentials;
use crate::site::db::WriteTx;
use crate::site::db::column::from_json;
use crate::site::jobs::{self, Handler, Job, Outcome};

/// With the growing pauses, it tries for about a day.
pub const HANDLER: Handler = Handler {
    kind: "mail",
    calls_out: true,
    retries: 34,
    run: |app, job| Box::pin(async move { deliver(&app, &job, &from_json(&job.payload)?).await }),
};
const TIMEOUT: Duration = Duration::from_secs(60);

const NOT_SENT: Message = Message::new(
    "mail_not_sent",
    "{to} へのメールを送信できませんでした: {cause}",
    "The mail to {to} could not be sent: {cause}",
);

type Transport = AsyncSmtpTransport<Tokio1Executor>;

#[derive(Serialize, Deserialize)]
pub struct Mail {
    pub to: String,
    pub subject: String,
    pub body: String,
}

/// What a mail gets around its own words.
pub struct Cover {
    /// Chooses the library's paragraph.
    pub kind: MailKind,
    /// Of that paragraph and the signature. With None, they are in both languages.
    pub lang: Option<Lang>,
    /// An address at which one POST stops such mail (RFC 8058).
    pub unsubscribe: Option<String>,
}

impl Cover {
    pub fn of(kind: MailKind) -> Self {
        Self { kind, lang: None, unsubscribe: None }
    }
}

const NO_MAIL_SERVER: Message = Message::new(
    "mail_is_off",
    "このサイトはメールを送りません。運用者が smtp_url と mail_from を設定する必要があります",
    "This site sends no mail. Its operator has to set smtp_url and mail_from",
);

pub fn require_on(config: &Config) -> Result<()> {
    if is_on(config) { Ok(()) } else { Err(Error::conflict(NO_MAIL_SERVER)) }
}

/// Whether mail can be addressed to it.
pub fn is_address(text: &str) -> bool {
    text.parse::<lettre::Address>().is_ok()
}

pub fn is_on(config: &Config) -> bool {
    config.smtp_url.is_some()
}

/// Stops a start with settings that could never send.
pub fn check_settings(config: &Config) -> anyhow::Result<()> {
    // The check loads the system's certificates, which would slow each opening of a site.
    type Settings = [Option<String>; 2];
    static ROOM: LazyLock<Room<Settings, ()>> = LazyLock::new(|| Room::counted(1000));
    static SOUND: LazyLock<Cache<Settings, ()>> = LazyLock::new(|| Cache::new(&ROOM));
    let settings = [config.smtp_url.clone(), config.mail_from.clone()];
    match is_on(config) {
        true => SOUND.get_or_compute(settings, || post_office(config).map(drop)),
        false => Ok(()),
    }
}

/// `smtp://` would send a password in the clear, so beyond this machine it must start TLS.
fn protected(address: &str) -> Option<Url> {
    let mut url = Url::parse(address).ok()?;
    if url.scheme() == "smtp" && url.password().is_some() && !http_client::is_loopback(&url) {
        url.set_query(Some("tls=required"));
    }
    Some(url)
}

fn post_office(config: &Config) -> anyhow::Result<(AsyncSmtpTransportBuilder, Mailbox)> {
    let url = config.smtp_url.as_deref().and_then(protected);
    // The library's own message may quote the URL, which holds a password.
    let transport = url.and_then(|url| Transport::from_url(url.as_str()).ok()).context(
        "the setting `smtp_url` (BUNKO_SMTP_URL) is wrong: write it like smtps://user:password@mail.example.ac.jp",
    )?;
    let from = config.mail_from.as_deref().and_then(|from| from.parse().ok()).context(
        "the setting `mail_from` (BUNKO_MAIL_FROM) is wrong: write it like Repository <repository@example.ac.jp>",
    )?;
    Ok((transport, from))
}

/// Servers distrust a client that greets them as `[127.0.0.1]`, which is the library's default.
fn greeting(host: &str) -> ClientId {
    match Host::parse(host) {
        Ok(Host::Ipv4(address)) => ClientId::Ipv4(address),
        Ok(Host::Ipv6(address)) => ClientId::Ipv6(address),
        _ => ClientId::Domain(host.to_owned()),
    }
}

/// `about` tells staff what the mail concerns.
pub async fn enqueue(tx: &WriteTx<'_>, about: &str, mail: &Mail) -> Result<()> {
    // With the revision in its subject, a job never replaces an earlier mail.
    let subject = format!("{about} ({})", tx.revision);
    jobs::enqueue(tx, HANDLER.kind, &subject, mail, TimeDelta::zero()).await
}

pub async fn deliver(app: &App, job: &Job, mail: &Mail) -> Result<Outcome> {
    deliver_in(app, job, mail, Cover::of(MailKind::Notice)).await
}

pub async fn deliver_in(app: &App, job: &Job, mail: &Mail, cover: Cover) -> Result<Outcome> {
    let not_sent =
        |cause: &dyn std::fmt::Display| NOT_SENT.with("to", &mail.to).with("cause", cause);
    let site = app.db.site().await?;
    let (host, body) = (site.config.host(), wording::finish(&site, &mail.body, &cover)?);
    let prepare = || -> anyhow::Result<_> {
        let (transport, from) = post_office(&app.config)?;
        // The same for the same words, so that a mail sent twice can be shown once.
        let id = format!("<{}.{}.{:.12}@{host}>", job.id, job.created_at, credentials::hash(&body));
        let mut envelope =
            lettre::Message::builder().from(from).to(mail.to.parse()?).message_id(Some(id));
        if let Some(address) = &cover.unsubscribe {
            for (name, value) in [
                ("List-Unsubscribe", format!("<{address}>")),
                ("List-Unsubscribe-Post", "List-Unsubscribe=One-Click".to_owned()),
                ("Auto-Submitted", "auto-generated".to_owned()),
            ] {
                envelope = envelope
                    .raw_header(HeaderValue::new(HeaderName::new_from_ascii_str(name), value));
            }
        }
        let message =
            envelope.subject(&mail.subject).singlepart(SinglePart::plain(body.clone()))?;
        let transport: Transport = transport.hello_name(greeting(&host)).build();
        Ok((transport, message))
    };
    let (transport, message) = match prepare() {
        Ok(prepared) => prepared,
        Err(error) => return Ok(Outcome::GiveUp(not_sent(&error))),
    };
    Ok(match tokio::time::timeout(TIMEOUT, transport.send(message)).await {
        Ok(Ok(_)) => Outcome::Done,
        Ok(Err(error)) if error.is_permanent() => Outcome::GiveUp(not_sent(&error)),
        Ok(Err(error)) => Outcome::Retry(not_sent(&error)),
        Err(elapsed) => Outcome::Retry(not_sent(&elapsed)),
    })
}

#[cfg(test)]
mod tests {
    use super::protected;

    #[test]
    fn a_password_leaves_the_machine_only_under_tls() {
        for (address, query) in [
            ("smtp://user:secret@mail.example.ac.jp", Some("tls=required")),
            ("smtp://user:secret@mail.example.ac.jp?tls=opportunistic", Some("tls=required")),
            ("smtp://user:secret@127.0.0.1:25", None),
            ("smtp://user:secret@localhost", None),
            ("smtp://mail.example.ac.jp", None),
            ("smtps://user:secret@mail.example.ac.jp", None),
        ] {
            assert_eq!(protected(address).unwrap().query(), query, "{address}");
        }
    }
}
