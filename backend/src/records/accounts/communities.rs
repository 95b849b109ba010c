//! Communities: subtrees with administrators, workflows and DOI prefixes of their own.

use std::collections::BTreeMap;

use bunko_shared::accounts::Community;
use bunko_shared::validate::Tidy;
use bunko_shared::{IndexId, Message};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, SelectExt};

use super::entities::{community, user};
use super::naming;
use super::rights::Subtree;
use crate::platform::error::{Error, Result};
use crate::records::{community_pages, identifiers, workflow};
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx, fingerprint};
use crate::site::history::{self, Change};
use crate::site::policy::Actor;
use crate::site::snapshot::{self, Site};

const BAD_INDEX: Message = Message::new(
    "community_index",
    "他のコミュニティが使っていないインデックスを選んでください",
    "Choose an index that no other community has",
);
const IN_USE: Message = Message::new(
    "community_in_use",
    "管理者、ワークフロー、または作業中のアクティビティがあるため、このコミュニティは削除できません",
    "This community cannot be deleted while it has administrators, workflows or open activities",
);

/// By id, for the snapshot.
pub async fn load(conn: &Conn) -> Result<BTreeMap<i64, snapshot::Community>> {
    let read = |row: community::Model| {
        let community = snapshot::Community {
            id: row.id,
            slug: row.slug,
            name: from_json(&row.name)?,
            index: IndexId(row.index_id),
            prefixes: row.prefixes.as_deref().map(from_json).transpose()?,
        };
        Ok((community.id, community))
    };
    community::Entity::find().all(conn).await?.into_iter().map(read).collect()
}

pub fn list(site: &Site) -> Result<Vec<Community>> {
    site.communities.keys().map(|id| get(site, *id)).collect()
}

fn get(site: &Site, id: i64) -> Result<Community> {
    let stored = site.communities.get(&id).ok_or_else(Error::not_found)?.clone();
    let community = Community {
        id,
        revision: 0,
        slug: stored.slug,
        name: stored.name,
        index: stored.index,
        prefixes: stored.prefixes,
    };
    Ok(Community { revision: fingerprint(&community)?, ..community })
}

/// Adds a community, or with an `id` replaces that one.
pub async fn save(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: Option<i64>,
    mut community: Community,
    expected: Option<i64>,
) -> Result<Community> {
    actor.require_administrator()?;
    let site = tx.site();
    let id = match id {
        Some(id) => Error::unless_current(expected, get(&site, id)?.revision).map(|()| id)?,
        None => tx.next_id("communities").await?,
    };
    let in_fields = community.check();
    let Community { slug, name, index, mut prefixes, .. } = community;
    let slug = slug.as_str();
    let others = || site.communities.values().filter(|other| other.id != id);
    let is_free = site.tree.get(index).is_some_and(|index| index.owner.is_none())
        && others().all(|other| other.index != index);
    let faults = [
        others()
            .any(|other| other.slug.eq_ignore_ascii_case(slug))
            .then(|| naming::TAKEN.with("name", slug).at("/slug")),
        (!is_free).then(|| BAD_INDEX.at("/index")),
    ];
    let in_prefixes = prefixes.iter_mut().flat_map(identifiers::settings::check_prefixes);
    let in_site = faults.into_iter().flatten();
    Error::unless_valid(in_fields.into_iter().chain(in_site).chain(in_prefixes).collect())?;
    let row = community::Model {
        id,
        slug: slug.to_owned(),
        name: to_json(&name)?,
        index_id: index.0,
        prefixes: prefixes.as_ref().map(to_json).transpose()?,
    };
    tx.upsert(row).await?;
    let before = site.communities.get(&id).map(|old| Subtree { index: old.index });
    let change = Change { id, before, after: Some(Subtree { index }) };
    history::record_changes(tx, actor, "community.save", slug, [change]).await?;
    tx.reload_site().await?;
    get(&tx.site(), id)
}

/// A community stays with its index when that gets a new id.
pub async fn follow_renumbering(tx: &WriteTx<'_>, old: IndexId, new: IndexId) -> Result<()> {
    let index = community::Column::IndexId;
    let rows = community::Entity::update_many().col_expr(index, new.0.into());
    rows.filter(index.eq(old.0)).exec(tx.conn()).await?;
    tx.reload_site().await
}

/// Deletes the community, and leaves its indexes and items in place.
pub async fn delete(tx: &WriteTx<'_>, actor: &Actor, id: i64, expected: Option<i64>) -> Result<()> {
    actor.require_administrator()?;
    let community = get(&tx.site(), id)?;
    Error::unless_current(expected, community.revision)?;
    let administrators = user::Entity::find().filter(user::Column::CommunityId.eq(id));
    if administrators.exists(tx.conn()).await? || workflow::store::uses_community(tx, id).await? {
        return Err(Error::conflict(IN_USE));
    }
    community_pages::service::remove(tx, id).await?;
    community::Entity::delete_by_id(id).exec(tx.conn()).await?;
    let change = Change { id, before: Some(Subtree { index: community.index }), after: None };
    history::record_changes(tx, actor, "community.delete", &community.slug, [change]).await?;
    tx.reload_site().await
}
