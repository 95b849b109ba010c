//! Adding and changing users. None is ever deleted, since items and histories name them.

use bunko_shared::accounts::{Account, Role};
use bunko_shared::validate::Tidy;
use bunko_shared::{Message, UserId, typed};
use sea_orm::{ColumnTrait, Condition, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder, Set};
use serde::Deserialize;
use utoipa::IntoParams;

use super::entities::user;
use super::sign_on::{grants, identities};
use super::users::{self, NewUser, User};
use super::{naming, passwords, rights};
use crate::platform::error::{Error, Result};
use crate::site::credentials::{self, Kind};
use crate::site::db::column::{from_name, to_name};
use crate::site::db::{Conn, ReadTx, WriteTx, contains, fingerprint};
use crate::site::history;
use crate::site::http::Paging;
use crate::site::policy::Actor;

const MOST_WORDS: usize = 10;

const NO_COMMUNITY: Message = Message::new(
    "community_required",
    "コミュニティ管理者が管理するコミュニティを選んでください",
    "Choose the community that this community administrator looks after",
);
const OWN_ACCOUNT: Message = Message::new(
    "own_account",
    "自分のロールの変更と無効化はできません。別の管理者に依頼してください",
    "You cannot change your own role or deactivate yourself. Ask another administrator",
);

pub(super) fn describe(user: User) -> Result<Account> {
    let account = Account {
        id: UserId(user.id),
        revision: 0,
        name: user.name,
        display_name: user.display_name,
        email: user.email,
        role: from_name(&user.role)?,
        community: user.community_id,
        active: user.active,
        upload_quota: user.upload_quota.map(|bytes| bytes as u64),
    };
    Ok(Account { revision: fingerprint(&account)?, ..account })
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct UserFilter {
    /// Words, each of which is part of the name, the display name or, for administrators, the
    /// e-mail address.
    q: Option<String>,
    active: Option<bool>,
}

impl UserFilter {
    /// Staff who may not read e-mail addresses cannot search them either.
    fn condition(&self, actor: &Actor) -> Condition {
        let reads_mail = actor.role.is_administrator();
        let mentions = |word: &str| {
            // Names and addresses are ASCII, however the word was typed.
            let plain = typed::half_width(word);
            Condition::any()
                .add(contains(user::Column::Name, &plain))
                .add(contains(user::Column::DisplayName, word))
                .add_option(reads_mail.then(|| contains(user::Column::Email, &plain)))
        };
        let words = self.q.iter().flat_map(|q| q.split_whitespace()).take(MOST_WORDS);
        let state = self.active.map(|active| user::Column::Active.eq(active));
        words.map(mentions).fold(Condition::all().add_option(state), Condition::add)
    }
}

/// How many users match, and all of them unless a page is asked for.
pub async fn list(
    conn: &Conn,
    actor: &Actor,
    filter: &UserFilter,
    paging: Paging,
) -> Result<(u64, Vec<Account>)> {
    actor.require_staff()?;
    let mut matching = user::Entity::find().filter(filter.condition(actor));
    let total = matching.clone().count(conn).await?;
    if paging.page.or(paging.size).is_some() {
        matching = paging.limit(matching);
    }
    let users = matching.order_by_asc(user::Column::Name).all(conn).await?;
    let shown = |user: User| {
        describe(User { email: user.email.filter(|_| actor.role.is_administrator()), ..user })
    };
    Ok((total, users.into_iter().map(shown).collect::<Result<_>>()?))
}

/// An administrator can neither give a role above their own, nor change a user who has one.
pub(super) fn require_reach(actor: &Actor, role: Role) -> Result<UserId> {
    actor.require(actor.role.is_administrator() && actor.role >= role)
}

pub(super) async fn check(tx: &ReadTx<'_>, account: &mut Account) -> Result<()> {
    let mut findings = account.check();
    let needs_community = account.role == Role::CommunityAdministrator;
    account.community =
        account.community.filter(|id| needs_community && tx.site().communities.contains_key(id));
    if needs_community && account.community.is_none() {
        findings.push(NO_COMMUNITY.at("/community"));
    }
    Error::unless_valid(findings.clone())?;
    // A user can sign in by name or by e-mail address, so neither may equal another user's.
    for (pointer, name) in [("/name", Some(&account.name)), ("/email", account.email.as_ref())] {
        let Some(name) = name else { continue };
        if users::is_name_of_another(tx, name, account.id).await? {
            findings.push(naming::TAKEN.with("name", name).at(pointer));
        }
    }
    Error::unless_valid(findings).map(drop)
}

pub async fn create(tx: &WriteTx<'_>, actor: &Actor, mut account: Account) -> Result<Account> {
    require_reach(actor, account.role)?;
    account.id = UserId::default();
    check(tx, &mut account).await?;
    let new = NewUser::new(&account.name, &account.display_name, account.role);
    account.id = UserId(users::insert(tx, new).await?.id);
    store(tx, actor, account, None).await
}

pub async fn update(
    tx: &WriteTx<'_>,
    actor: &Actor,
    mut account: Account,
    expected: Option<i64>,
) -> Result<Account> {
    require_reach(actor, account.role)?;
    let stored = users::get(tx, account.id).await?;
    let before = describe(stored.clone())?;
    require_reach(actor, before.role)?;
    Error::unless_current(expected, before.revision)?;
    // Nobody can demote or deactivate themselves, so one system administrator always remains.
    if actor.is(account.id) && (account.role != before.role || !account.active) {
        return Err(Error::conflict(OWN_ACCOUNT));
    }
    check(tx, &mut account).await?;
    if !account.active || account.role > before.role {
        // An administrator who made a password link for this user must not gain the higher role by
        // it.
        credentials::revoke_links(tx, account.id).await?;
    }
    if (account.role, account.community) != (before.role, before.community) {
        grants::note_role_set_by_hand(tx, account.id).await?;
    }
    let is_in_doubt = account.role > before.role
        && identities::any_is_suspended_as(tx, account.id, account.role).await?;
    if !account.active || is_in_doubt {
        credentials::revoke_all(tx, Kind::Session, account.id).await?;
        credentials::revoke_tokens(tx, account.id).await?;
    }
    let account = store(tx, actor, account, Some(&stored)).await?;
    if account.display_name != before.display_name {
        // The snapshot names a personal tree after its owner.
        tx.reload_site().await?;
    }
    Ok(account)
}

async fn store(
    tx: &WriteTx<'_>,
    actor: &Actor,
    account: Account,
    before: Option<&User>,
) -> Result<Account> {
    let Account { id, name, display_name, email, role, community, active, upload_quota, .. } =
        account;
    let changed = user::ActiveModel {
        id: Set(id.0),
        name: Set(name),
        display_name: Set(display_name),
        email: Set(email),
        role: Set(to_name(role)),
        community_id: Set(community),
        active: Set(active),
        upload_quota: Set(upload_quota.map(|bytes| i64::try_from(bytes).unwrap_or(i64::MAX))),
        ..Default::default()
    };
    let after = user::Entity::update(changed).exec(tx.conn()).await?;
    rights::log_user(tx, actor, before, &after).await?;
    describe(after)
}

/// Makes a password link, and revokes the user's earlier ones.
pub async fn password_link(tx: &WriteTx<'_>, actor: &Actor, user: UserId) -> Result<String> {
    actor.require_administrator()?;
    require_reach(actor, users::get(tx, user).await?.actor()?.role)?;
    credentials::revoke_all(tx, Kind::PasswordLink, user).await?;
    history::record(tx, actor, "user.password_link", format!("user:{user}"), "").await?;
    passwords::link(tx, user).await
}
