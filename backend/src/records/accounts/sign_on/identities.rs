//! Who at a provider is which user. A name or an e-mail address never decides that.

use bunko_shared::sign_on::{LinkedIdentity, NewIdentity, WaysIn};
use bunko_shared::{Message, Text, UserId};
use chrono::{DateTime, Months, Utc};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder};

use super::entities::{grant, identity};
use super::provider::Provider;
use super::{grants, providers};
use crate::app::App;
use crate::platform::clock::instant;
use crate::platform::error::{Error, Result};
use crate::records::accounts::administration::require_reach;
use crate::records::accounts::{one_time_code, users};
use crate::site::credentials::{self, Kind};
use crate::site::db::{Conn, WriteTx};
use crate::site::history;
use crate::site::policy::Actor;

pub(super) type Identity = identity::Model;

const ANOTHERS: Message = Message::new(
    "sign_on_linked_already",
    "この {provider} のアカウントは、既に別のユーザーに連携されています。管理者に解除を依頼してください",
    "This account at {provider} is linked to another user. An administrator can unlink it",
);
const NO_SUCH_PROVIDER: Message = Message::new(
    "no_such_provider",
    "認証サービス「{name}」はありません",
    "There is no identity provider “{name}”",
);
const BAD_SUBJECT: Message = Message::new(
    "bad_subject",
    "認証サービスでの ID を、512 バイト以内で入力してください",
    "Enter the person's id at the provider, in at most 512 bytes",
);
const LAST_WAY_IN: Message = Message::new(
    "last_way_in",
    "ほかにログインする方法がないため、解除できません",
    "You have no other way to sign in, so this cannot be unlinked",
);

impl Identity {
    /// GakuNin lets an id pass to another person after this long.
    pub(super) fn is_dormant(&self, now: DateTime<Utc>) -> bool {
        instant(self.used_at) + Months::new(24) < now
    }
}

pub(super) async fn find(
    conn: &Conn,
    provider: &Provider,
    subject: &str,
) -> Result<Option<Identity>> {
    let at = identity::Entity::find().filter(identity::Column::Authority.eq(provider.authority()));
    Ok(at.filter(identity::Column::Subject.eq(subject)).one(conn).await?)
}

pub(super) async fn of(conn: &Conn, user: UserId) -> Result<Vec<Identity>> {
    let own = identity::Entity::find().filter(identity::Column::UserId.eq(user.0));
    Ok(own.order_by_asc(identity::Column::Id).all(conn).await?)
}

/// Whether the user has an identity, or has had one that was then unlinked.
pub async fn signs_on(conn: &Conn, user: UserId) -> Result<bool> {
    let has_signed_on = grant::Entity::find_by_id(user.0).one(conn).await?.is_some();
    Ok(has_signed_on || !of(conn, user).await?.is_empty())
}

/// Linking an identity to its own user again revives it.
pub(super) async fn link(
    tx: &WriteTx<'_>,
    actor: &Actor,
    user: UserId,
    provider: &Provider,
    subject: &str,
) -> Result<Identity> {
    let identity = match find(tx, provider, subject).await? {
        Some(known) if known.user_id == user.0 => Identity { used_at: tx.timestamp(), ..known },
        Some(_) => return Err(Error::conflict(provider.says(ANOTHERS))),
        None => Identity {
            id: tx.next_id("identities").await?,
            authority: provider.authority().to_owned(),
            subject: subject.to_owned(),
            user_id: user.0,
            made_account: false,
            attributes: "{}".to_owned(),
            used_at: tx.timestamp(),
        },
    };
    log(tx, actor, "identity.link", &identity).await?;
    tx.upsert(identity.clone()).await?;
    Ok(identity)
}

async fn log(tx: &WriteTx<'_>, actor: &Actor, action: &str, identity: &Identity) -> Result<()> {
    let user = users::get(tx, UserId(identity.user_id)).await?;
    let detail = format!("{}: {} ({})", user.name, identity.subject, identity.authority);
    history::record(tx, actor, action, format!("identity:{}", identity.id), &detail).await
}

/// Whoever links an identity to a user can sign on as that user.
pub(super) async fn require_charge_of(conn: &Conn, actor: &Actor, user: UserId) -> Result<()> {
    actor.require_administrator()?;
    require_reach(actor, users::get(conn, user).await?.actor()?.role).map(drop)
}

pub async fn link_by_hand(
    tx: &WriteTx<'_>,
    actor: &Actor,
    user: UserId,
    new: &NewIdentity,
) -> Result<()> {
    require_charge_of(tx, actor, user).await?;
    let provider = providers::named(&tx.site(), &new.provider)?;
    let unknown = || Error::refused(NO_SUCH_PROVIDER.with("name", &new.provider).at("/provider"));
    let provider = provider.ok_or_else(unknown)?;
    let subject = provider.subject(new.subject.trim());
    let subject = subject.ok_or_else(|| Error::refused(BAD_SUBJECT.at("/subject")))?;
    link(tx, actor, user, &provider, &subject).await.map(drop)
}

pub(super) async fn unlink(tx: &WriteTx<'_>, actor: &Actor, user: UserId, id: i64) -> Result<()> {
    if !actor.is(user) {
        require_charge_of(tx, actor, user).await?;
    }
    let all = of(tx, user).await?;
    let identity = all.iter().find(|identity| identity.id == id).ok_or_else(Error::not_found)?;
    if actor.is(user) && all.len() == 1 && users::get(tx, user).await?.password_hash.is_none() {
        return Err(Error::conflict(LAST_WAY_IN));
    }
    remove(tx, actor, identity).await
}

/// What its attributes gave goes with it, and so do its sessions, unless users unlink their own.
pub(super) async fn remove(tx: &WriteTx<'_>, actor: &Actor, identity: &Identity) -> Result<()> {
    let user = UserId(identity.user_id);
    identity::Entity::delete_by_id(identity.id).exec(tx.conn()).await?;
    log(tx, actor, "identity.unlink", identity).await?;
    if !actor.is(user) {
        credentials::revoke_all(tx, Kind::Session, user).await?;
    }
    grants::renew(tx, user).await
}

pub(super) async fn ways_in(app: &App, actor: &Actor, user: UserId) -> Result<WaysIn> {
    actor.require(actor.is(user) || actor.role.is_administrator())?;
    let (conn, providers) = (app.db.read(), providers::all(&*app.db.site().await?)?);
    let describe = |identity: Identity| {
        let provider = providers.iter().find(|one| one.authority() == identity.authority);
        let unnamed = || Text::new(&identity.authority, &identity.authority);
        LinkedIdentity {
            id: identity.id,
            provider: provider.map(|provider| provider.settings.slug.clone()),
            provider_name: provider.map_or_else(unnamed, |provider| provider.settings.name.clone()),
            used_at: instant(identity.used_at),
            dormant: identity.is_dormant(app.db.now()),
            subject: identity.subject,
        }
    };
    Ok(WaysIn {
        has_password: users::get(conn, user).await?.password_hash.is_some(),
        has_one_time_code: one_time_code::is_on(conn, user).await?,
        identities: of(conn, user).await?.into_iter().map(describe).collect(),
    })
}
