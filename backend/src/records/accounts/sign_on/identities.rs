//! Who at a provider is which user. A name or an e-mail address never decides that.

use bunko_shared::accounts::Role;
use bunko_shared::accounts::sign_on::{LinkedIdentity, NewIdentity, WaysIn};
use bunko_shared::{Lang, Message, Text, UserId};
use chrono::{DateTime, Months, TimeDelta, Utc};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, SelectExt};

use super::entities::{grant, identity};
use super::provider::Provider;
use super::{grants, providers};
use crate::app::App;
use crate::platform::clock::instant;
use crate::platform::error::{Error, Result};
use crate::records::accounts::administration::require_reach;
use crate::records::accounts::one_time_code;
use crate::records::accounts::users::{self, User};
use crate::site::credentials::{self, Kind};
use crate::site::db::column::{from_name, to_name};
use crate::site::db::{Conn, WriteTx};
use crate::site::history;
use crate::site::mail::{self, Mail};
use crate::site::policy::Actor;

pub(super) type Identity = identity::Model;

/// For this long after a sign-on, the provider's word counts at sign-ons elsewhere.
const FRESH: TimeDelta = TimeDelta::days(30);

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
const OWN_ACCOUNT: Message = Message::new(
    "own_account",
    "自分の連携は、「アカウント」のページで行ってください",
    "Link an identity of your own under Your account",
);
const DORMANT: Message = Message::new(
    "sign_on_dormant",
    "この {provider} の ID は24か月以上使われておらず、別の人に引き継がれた可能性があります。管理者に、再開を依頼してください",
    "This id at {provider} has not been used here for 24 months, and may have passed to another person. Ask an administrator to revive it",
);
const SUSPENDED: Message = Message::new(
    "sign_on_suspended",
    "ロールが上がったため、この {provider} の ID の連携は確認待ちです。システム管理者に、再開を依頼してください",
    "Your role has been raised since this id at {provider} was linked. Ask a system administrator to revive it",
);
const UNSUPPORTED: Message = Message::new(
    "sign_on_institution_first",
    "{provider} でログインできるのは、所属機関のアカウントでのログインから30日間です。所属機関のアカウントでログインするか、管理者に依頼してください",
    "{provider} signs you in only for 30 days after a sign-on with your institution's account. Sign on with that, or ask an administrator",
);

/// On whose word an identity is a user's.
#[derive(Clone, Copy)]
pub(super) enum Voucher {
    /// The provider's, since the identity makes the account.
    Provider,
    /// The user's, from a session. Those who have a password have given it.
    User,
    Administrator(Role),
}

impl Identity {
    /// GakuNin lets an id pass to another person after this long.
    pub(super) fn is_dormant(&self, now: DateTime<Utc>) -> bool {
        instant(self.used_at) + Months::new(24) < now
    }

    pub(super) fn is_fresh(&self, now: DateTime<Utc>) -> bool {
        now - instant(self.used_at) <= FRESH
    }

    fn highest_role(&self) -> Result<Option<Role>> {
        self.highest_role.as_deref().map(from_name).transpose()
    }

    /// An administrator who linked their own identity to a user must not rise with that user.
    fn is_suspended(&self, role: Role) -> Result<bool> {
        Ok(self.highest_role()?.is_some_and(|highest| highest < role))
    }

    /// None if that is removed or switched off.
    pub(super) fn provider<'a>(&self, all: &'a [Provider]) -> Option<&'a Provider> {
        all.iter().find(|one| one.authority() == self.authority && one.settings.enabled)
    }

    /// Why it does not let its user in. `all` are that user's identities.
    pub(super) fn bar(
        &self,
        tx: &WriteTx<'_>,
        user: &User,
        all: &[Self],
    ) -> Result<Option<Message>> {
        let providers = providers::all(&tx.site())?;
        // Someone's own ORCID iD must not keep them in after their institution has shut them out.
        let stands_alone = |one: &Self| {
            let provider = one.provider(&providers);
            provider.is_some_and(|own| !one.self_linked || own.bar_to_accounts().is_none())
        };
        let is_supported = user.password_hash.is_some()
            || stands_alone(self)
            || all.iter().any(|other| stands_alone(other) && other.is_fresh(tx.now));
        Ok(if self.is_dormant(tx.now) {
            Some(DORMANT)
        } else if self.is_suspended(from_name(&user.role)?)? {
            Some(SUSPENDED)
        } else {
            (!is_supported).then_some(UNSUPPORTED)
        })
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

/// The active user whom a provider knows by this ePPN or other subject, if there is just one.
pub async fn user_known_as(conn: &Conn, subject: &str) -> Result<Option<User>> {
    let known =
        identity::Entity::find().filter(identity::Column::Subject.eq(subject)).all(conn).await?;
    let Some(first) =
        known.first().filter(|first| known.iter().all(|own| own.user_id == first.user_id))
    else {
        return Ok(None);
    };
    Ok(Some(users::get(conn, UserId(first.user_id)).await?).filter(|user| user.active))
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

/// Whether the provider has identities that are told apart by another attribute than its present one.
pub(super) async fn have_other_key(conn: &Conn, provider: &Provider) -> Result<bool> {
    let at = identity::Entity::find().filter(identity::Column::Authority.eq(provider.authority()));
    Ok(at.filter(identity::Column::KeyAttribute.ne(provider.key_attribute())).exists(conn).await?)
}

/// Linking an identity to its own user again revives it.
pub(super) async fn link(
    tx: &WriteTx<'_>,
    actor: &Actor,
    user: &User,
    provider: &Provider,
    subject: &str,
    voucher: Voucher,
) -> Result<Identity> {
    let highest = match voucher {
        Voucher::Administrator(role) => Some(role),
        // The session may have come from any of the others.
        Voucher::User if user.password_hash.is_none() => {
            let others = of(tx, UserId(user.id)).await?;
            let limits: Result<Vec<_>> = others.iter().map(Identity::highest_role).collect();
            limits?.into_iter().flatten().min()
        }
        Voucher::User | Voucher::Provider => None,
    };
    let self_linked = matches!(voucher, Voucher::User);
    let identity = match find(tx, provider, subject).await? {
        Some(known) if known.user_id == user.id => Identity {
            used_at: tx.timestamp(),
            self_linked: known.self_linked && self_linked,
            highest_role: known.highest_role()?.zip(highest).map(|(a, b)| to_name(a.max(b))),
            ..known
        },
        Some(_) => return Err(Error::conflict(provider.says(ANOTHERS))),
        None => Identity {
            id: tx.next_id("identities").await?,
            authority: provider.authority().to_owned(),
            subject: subject.to_owned(),
            key_attribute: provider.key_attribute().to_owned(),
            user_id: user.id,
            made_account: matches!(voucher, Voucher::Provider),
            self_linked,
            highest_role: highest.map(to_name),
            linked_in: tx.revision,
            attributes: "{}".to_owned(),
            used_at: tx.timestamp(),
        },
    };
    log(tx, actor, "identity.link", &identity).await?;
    tx.upsert(identity.clone()).await?;
    Ok(identity)
}

/// Lets a user notice a way in that someone else has added.
pub(super) async fn tell_of_link(
    tx: &WriteTx<'_>,
    user: &User,
    provider: &Provider,
    subject: &str,
) -> Result<()> {
    let (site, name) = (tx.site(), &user.name);
    let Some(to) = user.email.clone().filter(|_| mail::is_on(&site.config)) else { return Ok(()) };
    let [ja, en] = [Lang::Ja, Lang::En].map(|lang| provider.settings.name.get(lang));
    let mail = Mail {
        to,
        subject: format!(
            "[{}] アカウントの連携 / An account was linked",
            site.profile.name.get(Lang::Ja)
        ),
        body: format!(
            "{ja} の {subject} で、ユーザー {name} としてログインできるようになりました。心当たりがなければ、次のページで連携を解除し、管理者に連絡してください。\n\n\
             {subject} at {en} can now sign in as the user {name}. If that is not you, unlink it on this page and tell an administrator.\n\n{}\n",
            site.config.url("/account")
        ),
    };
    mail::enqueue(tx, &format!("user:{}", user.id), &mail).await
}

/// Whether one of the user's identities does not hold for this role.
pub async fn any_is_suspended_as(conn: &Conn, user: UserId, role: Role) -> Result<bool> {
    let all = of(conn, user).await?;
    all.iter().try_fold(false, |any, one| Ok(any || one.is_suspended(role)?))
}

async fn log(tx: &WriteTx<'_>, actor: &Actor, action: &str, identity: &Identity) -> Result<()> {
    let user = users::get(tx, UserId(identity.user_id)).await?;
    let detail = format!("{}: {} ({})", user.name, identity.subject, identity.authority);
    history::record(tx, actor, action, format!("identity:{}", identity.id), &detail).await
}

/// Whoever links an identity to a user can sign on as that user.
async fn require_charge_of(conn: &Conn, actor: &Actor, user: UserId) -> Result<()> {
    actor.require_administrator()?;
    require_reach(actor, users::get(conn, user).await?.actor()?.role).map(drop)
}

/// One's own are linked from a session, which takes the password and the one-time code.
pub(super) async fn require_may_vouch(conn: &Conn, actor: &Actor, user: UserId) -> Result<()> {
    require_charge_of(conn, actor, user).await?;
    if actor.is(user) { Err(Error::conflict(OWN_ACCOUNT)) } else { Ok(()) }
}

fn resolve(tx: &WriteTx<'_>, new: &NewIdentity) -> Result<(Provider, String)> {
    let provider = providers::named(&tx.site(), &new.provider)?;
    let unknown = || Error::refused(NO_SUCH_PROVIDER.with("name", &new.provider).at("/provider"));
    let provider = provider.ok_or_else(unknown)?;
    let subject = provider.subject(new.subject.trim());
    Ok((provider, subject.ok_or_else(|| Error::refused(BAD_SUBJECT.at("/subject")))?))
}

pub(super) async fn link_by_hand(
    tx: &WriteTx<'_>,
    actor: &Actor,
    user: UserId,
    new: &NewIdentity,
) -> Result<()> {
    require_may_vouch(tx, actor, user).await?;
    let ((provider, subject), user) = (resolve(tx, new)?, users::get(tx, user).await?);
    link(tx, actor, &user, &provider, &subject, Voucher::Administrator(actor.role)).await?;
    tell_of_link(tx, &user, &provider, &subject).await
}

/// Takes an identity over from another system, and revives none that is here already.
pub async fn import(
    tx: &WriteTx<'_>,
    actor: &Actor,
    user: &User,
    new: &NewIdentity,
    used_at: DateTime<Utc>,
) -> Result<()> {
    require_charge_of(tx, actor, UserId(user.id)).await?;
    let (provider, subject) = resolve(tx, new)?;
    if find(tx, &provider, &subject).await?.is_some_and(|known| known.user_id == user.id) {
        return Ok(());
    }
    let voucher = Voucher::Administrator(actor.role);
    let linked = link(tx, actor, user, &provider, &subject, voucher).await?;
    tx.upsert(Identity { used_at: used_at.min(tx.now).timestamp_millis(), ..linked }).await
}

pub(super) async fn unlink(tx: &WriteTx<'_>, actor: &Actor, id: UserId, which: i64) -> Result<()> {
    if !actor.is(id) {
        require_charge_of(tx, actor, id).await?;
    }
    let (user, mut others) = (users::get(tx, id).await?, of(tx, id).await?);
    let place = others.iter().position(|identity| identity.id == which);
    let identity = others.remove(place.ok_or_else(Error::not_found)?);
    let providers = providers::all(&tx.site())?;
    let mut has_way_in = user.password_hash.is_some();
    for other in others.iter().filter(|other| other.provider(&providers).is_some()) {
        has_way_in |= other.bar(tx, &user, &others)?.is_none();
    }
    if actor.is(id) && !has_way_in {
        return Err(Error::conflict(LAST_WAY_IN));
    }
    remove(tx, actor, &identity).await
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
    let account = users::get(conn, user).await?;
    let describe = |identity: Identity| {
        let provider = providers.iter().find(|one| one.authority() == identity.authority);
        let unnamed = || Text::new(&identity.authority, &identity.authority);
        Ok(LinkedIdentity {
            id: identity.id,
            provider: provider.map(|provider| provider.settings.slug.clone()),
            provider_name: provider.map_or_else(unnamed, |provider| provider.settings.name.clone()),
            used_at: instant(identity.used_at),
            dormant: identity.is_dormant(app.db.now()),
            suspended: identity.is_suspended(from_name(&account.role)?)?,
            subject: identity.subject,
        })
    };
    Ok(WaysIn {
        has_password: account.password_hash.is_some(),
        has_one_time_code: one_time_code::is_on(conn, user).await?,
        identities: of(conn, user).await?.into_iter().map(describe).collect::<Result<_>>()?,
    })
}
