//! The roles and groups that rules give. Rules take away only what they gave.

use std::collections::BTreeSet;

use bunko_shared::UserId;
use bunko_shared::accounts::sign_on::SignOnRule;
use bunko_shared::accounts::{Rank, Role};
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};

use super::entities::grant;
use super::{identities, providers};
use crate::platform::error::Result;
use crate::records::accounts::entities::{group, member};
use crate::records::accounts::rights::{self, Membership};
use crate::records::accounts::users::{self, User};
use crate::site::credentials;
use crate::site::db::column::{from_json, to_json, to_name};
use crate::site::db::{Conn, WriteTx};
use crate::site::history::{self, Change};
use crate::site::snapshot::Site;

pub struct Grants {
    pub role: Role,
    community: Option<i64>,
    pub groups: BTreeSet<i64>,
}

impl Grants {
    /// The highest role of the rules that hold, and all their groups.
    pub fn of(rules: &[SignOnRule], site: &Site) -> Self {
        let roles = rules.iter().filter_map(|rule| match rule.role? {
            role @ Role::CommunityAdministrator => {
                let community = rule.community.filter(|id| site.communities.contains_key(id))?;
                Some((role, Some(community)))
            }
            role => Some((role, None)),
        });
        let (role, community) = roles.max().unwrap_or((Role::General, None));
        Self { role, community, groups: rules.iter().filter_map(|rule| rule.group).collect() }
    }
}

pub(super) async fn let_rules_give_role(tx: &WriteTx<'_>, user: &User) -> Result<()> {
    let role = Some(user.role.clone());
    tx.upsert(grant::Model { user_id: user.id, role, group_ids: "[]".to_owned() }).await
}

pub async fn note_role_set_by_hand(tx: &WriteTx<'_>, user: UserId) -> Result<()> {
    let own = grant::Entity::update_many().filter(grant::Column::UserId.eq(user.0));
    own.col_expr(grant::Column::Role, Expr::value(None::<String>)).exec(tx.conn()).await?;
    Ok(())
}

pub async fn is_role_set_by_hand(conn: &Conn, user: UserId) -> Result<bool> {
    Ok(grant::Entity::find_by_id(user.0).one(conn).await?.is_some_and(|given| given.role.is_none()))
}

/// Applies the rules to what the user's identities have said lately.
pub(super) async fn renew(tx: &WriteTx<'_>, id: UserId) -> Result<()> {
    let (site, mut rules) = (tx.site(), Vec::new());
    let providers = providers::all(&site)?;
    for identity in identities::of(tx, id).await? {
        if let Some(provider) = identity.provider(&providers).filter(|_| identity.is_fresh(tx.now))
        {
            rules.extend(provider.rules_for(&from_json(&identity.attributes)?));
        }
    }
    let (due, user) = (Grants::of(&rules, &site), users::get(tx, id).await?);
    let given = grant::Entity::find_by_id(id.0).one(tx.conn()).await?;
    let groups = given.as_ref().map(|given| from_json(&given.group_ids)).transpose()?;
    let groups = renew_groups(tx, &user, &groups.unwrap_or_default(), &due.groups).await?;
    // A role that a restore has lowered is no longer the one that the rules gave.
    let is_ruled = given.and_then(|given| given.role).is_some_and(|role| role == user.role);
    let role = to_name(due.role);
    if is_ruled && (role != user.role || due.community != user.community_id) {
        credentials::revoke_links(tx, id).await?;
        let changed = User { role: role.clone(), community_id: due.community, ..user.clone() };
        rights::log_user(tx, &user.actor()?, Some(&user), &changed).await?;
        tx.upsert(changed).await?;
    }
    let role = is_ruled.then_some(role);
    tx.upsert(grant::Model { user_id: id.0, role, group_ids: to_json(&groups)? }).await
}

/// Gives the groups in which the user now is by rule alone.
async fn renew_groups(
    tx: &WriteTx<'_>,
    user: &User,
    given: &BTreeSet<i64>,
    due: &BTreeSet<i64>,
) -> Result<BTreeSet<i64>> {
    let (mut by_rule, mut is_changed) = (BTreeSet::new(), false);
    for &id in given.union(due) {
        let Some(group) = group::Entity::find_by_id(id).one(tx.conn()).await? else { continue };
        let place = member::Model { group_id: id, user_id: user.id, rank: to_name(Rank::Member) };
        let held = member::Entity::find_by_id((id, user.id)).one(tx.conn()).await?;
        // A rank above that of a member was given by hand.
        let is_by_rule = held.as_ref().is_none_or(|held| *held == place && given.contains(&id));
        by_rule.extend((is_by_rule && due.contains(&id)).then_some(id));
        match (held, due.contains(&id)) {
            (None, true) => tx.upsert(place).await?,
            (Some(_), false) if is_by_rule => {
                member::Entity::delete_by_id((id, user.id)).exec(tx.conn()).await?;
            }
            _ => continue,
        }
        is_changed = true;
        let state = |is_member: bool| {
            let ranks = [(user.id, is_member.then_some(Rank::Member))].into();
            Some(Membership { ranks, networks: None })
        };
        let joins = due.contains(&id);
        let change = Change { id, before: state(!joins), after: state(joins) };
        history::record_changes(tx, &user.actor()?, "group.save", &group.name, [change]).await?;
    }
    if is_changed {
        tx.reload_site().await?;
    }
    Ok(by_rule)
}
