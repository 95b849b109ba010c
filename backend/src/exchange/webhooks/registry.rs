//! The webhooks that are set. They are a setting, and so in the snapshot: a write learns that there
//! are none without a query.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bunko_shared::webhooks::{Webhook, WebhookEvent};
use bunko_shared::{Message, validate};
use serde::{Deserialize, Serialize};
use url::Url;

use super::{deliveries, events, sending};
use crate::platform::error::{Error, Result};
use crate::platform::http_client::is_protected;
use crate::site::db::{Conn, WriteTx, fingerprint};
use crate::site::history;
use crate::site::policy::Actor;
use crate::site::settings::{self, Setting};
use crate::site::snapshot::Site;

const MOST: usize = 20;
pub(super) const SECRET_PREFIX: &str = "whsec_";

const BAD_ADDRESS: Message = Message::new(
    "bad_webhook_address",
    "https:// で始まるアドレスを入力してください (http:// は、このサーバー自身にのみ使えます)。ユーザー名やパスワードは含められません",
    "Enter an address that begins with https://, and has no user name or password. http:// is taken only for this server itself",
);
const NO_EVENTS: Message =
    Message::new("no_events", "知らせる出来事を選んでください", "Choose the events to send");
const TOO_MANY: Message = Message::new(
    "too_many_webhooks",
    "Webhook は {most} 件まで登録できます",
    "A site can have at most {most} webhooks",
);

/// Each with its secret.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Webhooks(Vec<Webhook>);

impl Setting for Webhooks {
    const NAME: &'static str = "webhooks";
}

impl Webhooks {
    pub fn of(site: &Site) -> Result<Self> {
        site.settings.get()
    }

    pub fn get(&self, id: i64) -> Option<&Webhook> {
        self.0.iter().find(|webhook| webhook.id == id)
    }

    pub fn listening_for(&self, event: WebhookEvent) -> impl Iterator<Item = &Webhook> {
        self.0.iter().filter(move |webhook| webhook.enabled && webhook.events.contains(&event))
    }

    pub fn follow_items(&self) -> bool {
        events::OF_ITEMS.iter().any(|(_, event)| self.listening_for(*event).next().is_some())
    }
}

fn without_secret(webhook: Webhook) -> Webhook {
    Webhook { secret: None, ..webhook }
}

fn new_secret() -> Option<String> {
    Some(format!("{SECRET_PREFIX}{}", BASE64_STANDARD.encode(rand::random::<[u8; 32]>())))
}

pub fn list(site: &Site, actor: &Actor) -> Result<Vec<Webhook>> {
    actor.require_system_administrator()?;
    Ok(Webhooks::of(site)?.0.into_iter().map(without_secret).collect())
}

pub(super) fn for_change(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: i64,
    expected: Option<i64>,
) -> Result<Webhook> {
    actor.require_system_administrator()?;
    let webhook = Webhooks::of(&tx.site())?.get(id).cloned().ok_or_else(Error::not_found)?;
    Error::unless_current(expected, webhook.revision)?;
    Ok(webhook)
}

fn tidied(mut webhook: Webhook) -> Result<Webhook> {
    (webhook.name, webhook.url) = (webhook.name.trim().to_owned(), webhook.url.trim().to_owned());
    let asked = webhook.events;
    webhook.events = Vec::from(WebhookEvent::CHOICES);
    webhook.events.retain(|event| asked.contains(event));
    let is_bare = |url: Url| url.username().is_empty() && url.password().is_none();
    let is_usable = is_protected(&webhook.url) && Url::parse(&webhook.url).is_ok_and(is_bare);
    let mut findings = validate::findings(&webhook);
    findings.extend((!is_usable).then(|| BAD_ADDRESS.at("/url")));
    findings.extend(webhook.events.is_empty().then(|| NO_EVENTS.at("/events")));
    Error::unless_valid(findings).map(|_| webhook)
}

/// The answer has its secret.
pub async fn add(tx: &WriteTx<'_>, actor: &Actor, new: Webhook) -> Result<Webhook> {
    actor.require_system_administrator()?;
    let new = tidied(new)?;
    if Webhooks::of(&tx.site())?.0.len() >= MOST {
        return Err(Error::conflict(TOO_MANY.with("most", MOST)));
    }
    let webhook = Webhook { id: tx.next_id("webhooks").await?, secret: new_secret(), ..new };
    save(tx, actor, "webhook.save", webhook).await
}

pub async fn replace(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: i64,
    new: Webhook,
    expected: Option<i64>,
) -> Result<Webhook> {
    let Webhook { secret, .. } = for_change(tx, actor, id, expected)?;
    save(tx, actor, "webhook.save", Webhook { id, secret, ..tidied(new)? })
        .await
        .map(without_secret)
}

/// The answer has the new secret.
pub async fn renew_secret(tx: &WriteTx<'_>, actor: &Actor, id: i64) -> Result<Webhook> {
    let webhook = Webhook { secret: new_secret(), ..for_change(tx, actor, id, None)? };
    save(tx, actor, "webhook.renew_secret", webhook).await
}

pub async fn delete(tx: &WriteTx<'_>, actor: &Actor, id: i64, expected: Option<i64>) -> Result<()> {
    let webhook = for_change(tx, actor, id, expected)?;
    let mut all = Webhooks::of(&tx.site())?;
    all.0.retain(|other| other.id != id);
    settings::store(tx, &all).await?;
    sending::stop(tx, id).await?;
    deliveries::delete_all(tx, id).await?;
    history::record(tx, actor, "webhook.delete", format!("webhook:{id}"), &webhook.name).await
}

async fn save(tx: &WriteTx<'_>, actor: &Actor, action: &str, webhook: Webhook) -> Result<Webhook> {
    let (webhook, mut all) =
        (Webhook { revision: tx.revision, ..webhook }, Webhooks::of(&tx.site())?);
    if !all.follow_items() {
        events::begin_following(tx).await?;
    }
    all.0.retain(|other| other.id != webhook.id);
    all.0.push(webhook.clone());
    all.0.sort_by_key(|other| other.id);
    settings::store(tx, &all).await?;
    // What waits may have failed for the reason that was just mended.
    sending::hurry(tx, webhook.id).await?;
    // The address stays out of the log, since it may hold a token.
    history::record(tx, actor, action, format!("webhook:{}", webhook.id), &webhook.name).await?;
    Ok(webhook)
}

/// For the record of closures: a fingerprint of where the webhook calls and with which secret, if
/// it is enabled.
pub async fn closure(conn: &Conn, id: i64) -> Result<Option<i64>> {
    let all: Webhooks = settings::read(conn).await?;
    let enabled = all.get(id).filter(|webhook| webhook.enabled);
    enabled.map(|webhook| fingerprint(&(&webhook.url, &webhook.secret))).transpose()
}

/// Switches off a restored webhook that the original had since stopped or changed.
pub async fn close(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: i64,
    original: Option<i64>,
) -> Result<bool> {
    let (own, all) = (closure(tx, id).await?, Webhooks::of(&tx.site())?);
    let Some(webhook) = all.get(id).filter(|_| own.is_some() && own != original) else {
        return Ok(false);
    };
    save(tx, actor, "webhook.save", Webhook { enabled: false, ..webhook.clone() })
        .await
        .map(|_| true)
}
