//! What the change log keeps of roles, groups and communities: enough for the feed of changes to
//! tell what a user could see at an earlier revision.

use std::collections::BTreeMap;

use bunko_shared::IndexId;
use bunko_shared::accounts::{Group, Rank, Role};
use serde::{Deserialize, Serialize};

use super::users::User;
use crate::platform::error::Result;
use crate::site::db::WriteTx;
use crate::site::db::column::from_name;
use crate::site::history::{self, Change, Logged};
use crate::site::policy::Actor;

#[derive(Serialize, Deserialize)]
pub struct Standing {
    pub role: Role,
    pub community: Option<i64>,
}

impl Logged for Standing {
    const KIND: &'static str = "user";
}

/// Only what an entry changes of a group, which may have thousands of members.
#[derive(Default, Serialize, Deserialize)]
pub struct Membership {
    /// By the user's id. None for one who is no member.
    pub ranks: BTreeMap<i64, Option<Rank>>,
    pub networks: Option<Vec<String>>,
}

impl Logged for Membership {
    const KIND: &'static str = "group";
}

/// The top of a community's subtree.
#[derive(Serialize, Deserialize)]
pub struct Subtree {
    pub index: IndexId,
}

impl Logged for Subtree {
    const KIND: &'static str = "community";
}

impl Standing {
    fn of(user: &User) -> Result<Self> {
        Ok(Self { role: from_name(&user.role)?, community: user.community_id })
    }
}

impl Membership {
    /// What `group` has otherwise than `other`.
    fn of(group: &Group, other: &Group) -> Self {
        let [own, others] = [group, other].map(|group| {
            BTreeMap::from_iter(group.members.iter().map(|member| (member.user.0, member.rank)))
        });
        let users = own.keys().chain(others.keys()).filter(|id| own.get(id) != others.get(id));
        Self {
            ranks: users.map(|id| (*id, own.get(id).copied())).collect(),
            networks: (group.networks != other.networks).then(|| group.networks.clone()),
        }
    }
}

/// `before` is None for a new user.
pub(super) async fn log_user(
    tx: &WriteTx<'_>,
    actor: &Actor,
    before: Option<&User>,
    after: &User,
) -> Result<()> {
    let action = if before.is_some() { "user.update" } else { "user.create" };
    let before = before.map(Standing::of).transpose()?;
    let change = Change { id: after.id, before, after: Some(Standing::of(after)?) };
    history::record_changes(tx, actor, action, &after.role, [change]).await
}

/// A group that is not there is one with no members and no networks.
pub(super) async fn log_group(
    tx: &WriteTx<'_>,
    actor: &Actor,
    action: &str,
    before: &Group,
    after: &Group,
) -> Result<()> {
    let (old, new) = (Membership::of(before, after), Membership::of(after, before));
    let change = Change { id: after.id, before: Some(old), after: Some(new) };
    history::record_changes(tx, actor, action, &after.name, [change]).await
}
