//! How little a user or a group's members may do, noted so that a restore gives nothing back that
//! was taken away after its backup. It is stored outside the database, so it holds no secret.

use std::collections::{BTreeMap, BTreeSet};

use bunko_shared::UserId;
use bunko_shared::accounts::{Group, GroupMember, Rank, Role};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect, SelectExt};
use serde::{Deserialize, Serialize};

use super::entities::{group, member, user};
use super::sign_on::closure::unlink_restored;
use super::sign_on::grants;
use super::users::{self, User};
use super::{groups, networks, one_time_code, rights};
use crate::platform::error::Result;
use crate::site::credentials::{self, Kind};
use crate::site::db::column::{from_json, from_name, to_name};
use crate::site::db::{Conn, WriteTx, fingerprint};
use crate::site::history;
use crate::site::history::entities::entry;
use crate::site::policy::Actor;

#[derive(Serialize, Deserialize)]
pub struct UserClosure {
    active: bool,
    role: Role,
    community: Option<i64>,
    /// A fingerprint. Whoever reads mail at an earlier address could ask for a password link.
    email: i64,
    /// The revision at which the password was last set.
    password_set: i64,
    /// The revision at which a one-time code was last added or removed.
    #[serde(default)]
    code_set: i64,
    #[serde(default)]
    has_code: bool,
    /// Whether sign-on's rules no longer decide the role.
    #[serde(default)]
    role_by_hand: bool,
    /// The ids, as lists show them, of the tokens and OAuth grants that still work.
    tokens: BTreeSet<String>,
}

/// What came with the backup, as against what the restored site has been given since.
pub struct FromBackup<'a> {
    pub revision: i64,
    /// Earlier than that if the closure is from a site that was restored from an older backup.
    pub shared_until: i64,
    pub tokens: &'a BTreeSet<String>,
}

#[derive(Default)]
pub struct Outcome {
    pub is_changed: bool,
    /// The name of a user who now needs a password link.
    pub needs_link: Option<String>,
    /// The name of a user whose one-time code is gone.
    pub lost_code: Option<String>,
}

/// A change to the one-time code counts too, since the backup's password would work without it.
async fn password_set(conn: &Conn, id: UserId) -> Result<i64> {
    let actions = ["user.set_password", "user.add_code", "user.remove_code"];
    last_logged(conn, id, &actions).await
}

async fn last_logged(conn: &Conn, id: UserId, actions: &[&str]) -> Result<i64> {
    let settings = history::latest_first()
        .filter(entry::Column::Subject.eq(format!("user:{id}")))
        .filter(entry::Column::Action.is_in(actions.iter().copied()));
    let latest = settings.select_only().column(entry::Column::Revision).into_tuple::<i64>();
    Ok(latest.one(conn).await?.unwrap_or(0))
}

async fn has_other_system_administrator(conn: &Conn, id: UserId) -> Result<bool> {
    let others = user::Entity::find()
        .filter(user::Column::Id.ne(id.0))
        .filter(user::Column::Active.eq(true))
        .filter(user::Column::Role.eq(to_name(Role::SystemAdministrator)));
    Ok(others.exists(conn).await?)
}

impl UserClosure {
    pub async fn of(conn: &Conn, id: UserId) -> Result<Self> {
        let user = users::get(conn, id).await?;
        Ok(Self {
            active: user.active,
            role: from_name(&user.role)?,
            community: user.community_id,
            email: fingerprint(&user.email)?,
            password_set: password_set(conn, id).await?,
            code_set: last_logged(conn, id, &["user.add_code", "user.remove_code"]).await?,
            has_code: one_time_code::is_on(conn, id).await?,
            role_by_hand: grants::is_role_set_by_hand(conn, id).await?,
            tokens: credentials::token_ids_of(conn, id).await?,
        })
    }

    /// The user with no more than both sites allow.
    fn narrow(&self, tx: &WriteTx<'_>, own: &User) -> Result<User> {
        let own_role: Role = from_name(&own.role)?;
        let mut role = own_role.min(self.role);
        let communities = [(own_role, own.community_id), (self.role, self.community)];
        let communities = communities.into_iter().filter(|(held, _)| *held == role);
        let communities = Vec::from_iter(communities.map(|(_, community)| community));
        let community_id = communities[0].filter(|id| {
            communities.iter().all(|other| *other == Some(*id))
                && tx.site().communities.contains_key(id)
        });
        if role == Role::CommunityAdministrator && community_id.is_none() {
            role = Role::Contributor;
        }
        let is_same_email = fingerprint(&own.email)? == self.email;
        Ok(User {
            active: own.active && self.active,
            role: to_name(role),
            community_id,
            email: own.email.clone().filter(|_| is_same_email),
            ..own.clone()
        })
    }

    pub async fn apply(
        &self,
        tx: &WriteTx<'_>,
        actor: &Actor,
        id: UserId,
        backup: &FromBackup<'_>,
    ) -> Result<Outcome> {
        let Some(own) = user::Entity::find_by_id(id.0).one(tx.conn()).await? else {
            return Ok(Outcome::default());
        };
        let mut user = self.narrow(tx, &own)?;
        // The successor may be newer than the backup. The account then stays, so that the operator
        // can take it over by a link, and every way into it that its holder knew is shut.
        let rules = |user: &User| user.active && user.role == to_name(Role::SystemAdministrator);
        let is_last =
            rules(&own) && !rules(&user) && !has_other_system_administrator(tx, id).await?;
        if is_last {
            user = own.clone();
        }
        let is_outdated = is_last || self.password_set > backup.shared_until;
        let (mut is_changed, mut lost_code) = (false, false);
        if is_outdated && password_set(tx, id).await? <= backup.revision {
            user.password_hash = None;
            user.email.take_if(|_| is_last);
            if is_last || self.code_set > backup.shared_until {
                is_changed = one_time_code::drop_restored(tx, id, self.has_code).await?;
                lost_code = is_changed || self.has_code;
            }
        }
        if self.role_by_hand {
            grants::note_role_set_by_hand(tx, id).await?;
        }
        is_changed |= is_last && unlink_restored(tx, actor, id, backup.revision).await?;
        is_changed |= user != own;
        for token in credentials::token_ids_of(tx, id).await? {
            let is_revoked = is_last || !self.tokens.contains(&token);
            if !user.active || is_revoked && backup.tokens.contains(&token) {
                credentials::revoke_token(tx, id, &token).await?;
                is_changed = true;
            }
        }
        let lost_password = user.password_hash != own.password_hash;
        let is_shut_out = lost_password || is_last && is_changed;
        if is_shut_out || !user.active {
            credentials::revoke_all(tx, Kind::Session, id).await?;
        }
        let name_if = |holds: bool| (user.active && holds).then(|| own.name.clone());
        let (needs_link, lost_code) = (name_if(is_shut_out), name_if(lost_code));
        if is_changed {
            rights::log_user(tx, actor, Some(&own), &user).await?;
            tx.upsert(user).await?;
        }
        Ok(Outcome { is_changed, needs_link, lost_code })
    }
}

/// The members' ranks, by user. A group that was deleted has none.
#[derive(Serialize, Deserialize)]
pub struct GroupClosure(BTreeMap<i64, Rank>);

impl GroupClosure {
    pub async fn of(conn: &Conn, id: i64) -> Result<Self> {
        let mut ranks = BTreeMap::new();
        for row in member::Entity::find().filter(member::Column::GroupId.eq(id)).all(conn).await? {
            ranks.insert(row.user_id, from_name(&row.rank)?);
        }
        Ok(Self(ranks))
    }

    /// Gives whether a member was removed or lowered.
    pub async fn apply(&self, tx: &WriteTx<'_>, actor: &Actor, id: i64) -> Result<bool> {
        let all = groups::list(tx, &tx.viewer(actor)).await?;
        let Some(mut group) = all.into_iter().find(|group| group.id == id) else {
            return Ok(false);
        };
        let in_both = |own: &GroupMember| {
            Some(GroupMember { rank: own.rank.min(*self.0.get(&own.user.0)?), ..*own })
        };
        let members = Vec::from_iter(group.members.iter().filter_map(in_both));
        if members == group.members {
            return Ok(false);
        }
        group.members = members;
        groups::save(tx, actor, Some(id), group, None).await.map(|_| true)
    }
}

/// A group's address ranges. A group that was deleted has none.
#[derive(Default, Serialize, Deserialize)]
pub struct NetworksClosure(Vec<String>);

impl NetworksClosure {
    pub async fn of(conn: &Conn, id: i64) -> Result<Self> {
        let row = group::Entity::find_by_id(id).one(conn).await?;
        Ok(Self(row.map(|row| from_json(&row.networks)).transpose()?.unwrap_or_default()))
    }

    /// Gives whether any address was removed.
    pub async fn apply(&self, tx: &WriteTx<'_>, actor: &Actor, id: i64) -> Result<bool> {
        let mut all = groups::list(tx, &tx.viewer(actor)).await?.into_iter();
        let Some(own) = all.find(|group| group.id == id) else { return Ok(false) };
        let networks = networks::in_both(&own.networks, &self.0);
        if networks == own.networks {
            return Ok(false);
        }
        groups::save(tx, actor, Some(id), Group { networks, ..own }, None).await.map(|_| true)
    }
}
