//! Groups of users, each with a rank, and of addresses. Indexes and files can be limited to them.

use std::collections::HashMap;

use bunko_shared::accounts::{Group, GroupMember, Rank};
use bunko_shared::validate::Tidy;
use bunko_shared::{IndexId, Message, UserId};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder};

use super::entities::{group, member};
use super::{naming, rights};
use crate::platform::error::{Error, Result};
use crate::site::db::column::{from_json, from_name, to_json, to_name};
use crate::site::db::{Conn, WriteTx, fingerprint};
use crate::site::policy::{Actor, Viewer};

const IN_USE: Message = Message::new(
    "group_in_use",
    "このグループは、インデックス「{name}」の権限に使われているため削除できません",
    "This group cannot be deleted while the permissions of the index “{name}” use it",
);

pub async fn ids(conn: &Conn) -> Result<Vec<i64>> {
    Ok(group::Entity::find().all(conn).await?.iter().map(|group| group.id).collect())
}

/// Each member's rank by user and group, for the snapshot.
pub async fn load_ranks(conn: &Conn) -> Result<HashMap<(UserId, i64), Rank>> {
    let members = member::Entity::find().all(conn).await?.into_iter();
    members.map(|row| Ok(((UserId(row.user_id), row.group_id), from_name(&row.rank)?))).collect()
}

pub async fn list(conn: &Conn, viewer: &Viewer) -> Result<Vec<Group>> {
    let rows = group::Entity::find().order_by_asc(group::Column::Name).all(conn).await?;
    let describe = |row: group::Model| {
        let ranks = viewer.site.ranks.iter().filter(|_| viewer.actor.role.is_administrator());
        let mut members: Vec<GroupMember> = ranks
            .filter(|((_, group), _)| *group == row.id)
            .map(|((user, _), rank)| GroupMember { user: *user, rank: *rank })
            .collect();
        members.sort_by_key(|member| member.user);
        let mut networks: Vec<String> = from_json(&row.networks)?;
        let campus = !networks.is_empty();
        networks.retain(|_| viewer.actor.role.is_administrator());
        let group = Group { id: row.id, revision: 0, name: row.name, members, networks, campus };
        Ok(Group { revision: fingerprint(&group)?, ..group })
    };
    rows.into_iter().map(describe).collect()
}

async fn get(tx: &WriteTx<'_>, actor: &Actor, id: i64) -> Result<Group> {
    let groups = list(tx, &tx.viewer(actor)).await?;
    groups.into_iter().find(|group| group.id == id).ok_or_else(Error::not_found)
}

async fn remove_members(tx: &WriteTx<'_>, group: i64) -> Result<()> {
    member::Entity::delete_many().filter(member::Column::GroupId.eq(group)).exec(tx.conn()).await?;
    Ok(())
}

/// Adds a group, or with an `id` replaces that one.
pub async fn save(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: Option<i64>,
    mut group: Group,
    expected: Option<i64>,
) -> Result<Group> {
    actor.require_administrator()?;
    let (id, before) = match id {
        Some(id) => {
            let before = get(tx, actor, id).await?;
            Error::unless_current(expected, before.revision)?;
            (id, before)
        }
        None => (tx.next_id("user_groups").await?, Group::default()),
    };
    let mut findings = group.check();
    let others = list(tx, &tx.viewer(actor)).await?;
    if others.iter().any(|other| other.id != id && other.name == group.name) {
        findings.push(naming::TAKEN.with("name", &group.name).at("/name"));
    }
    let members = group.members.iter().map(|member| member.user);
    findings.extend(super::users::unknown(tx, members, "/members").await?);
    findings.extend(super::networks::check(&group.networks));
    Error::unless_valid(findings)?;
    let networks = group.networks.iter().map(|range| bunko_shared::typed::half_width(range));
    let networks = to_json(&Vec::from_iter(networks))?;
    tx.upsert(group::Model { id, name: group.name.clone(), networks }).await?;
    remove_members(tx, id).await?;
    for GroupMember { user, rank } in group.members {
        // A user who is listed twice gets the later rank.
        tx.upsert(member::Model { group_id: id, user_id: user.0, rank: to_name(rank) }).await?;
    }
    tx.reload_site().await?;
    let after = get(tx, actor, id).await?;
    rights::log_group(tx, actor, "group.save", &before, &after).await?;
    Ok(after)
}

/// A file that was limited to the group stays closed.
pub async fn delete(tx: &WriteTx<'_>, actor: &Actor, id: i64, expected: Option<i64>) -> Result<()> {
    actor.require_administrator()?;
    let group = get(tx, actor, id).await?;
    Error::unless_current(expected, group.revision)?;
    let site = tx.site();
    let mut indexes = site.tree.subtree(IndexId::ROOT).into_iter();
    if let Some(index) = indexes
        .find(|index| index.browsing.groups.contains(&id) || index.posting.groups.contains(&id))
    {
        return Err(Error::conflict(IN_USE.with_text("name", &index.name)));
    }
    remove_members(tx, id).await?;
    group::Entity::delete_by_id(id).exec(tx.conn()).await?;
    let emptied = Group { id, name: group.name.clone(), ..Group::default() };
    rights::log_group(tx, actor, "group.delete", &group, &emptied).await?;
    tx.reload_site().await
}
