//! A tree file need not say which indexes were offered to harvesters. Those are not harvested here,
//! unless an item's DOI needs it.

use bunko_shared::indexes::IndexChange;
use bunko_shared::{Finding, IndexId, Message};
use sea_orm::{EntityTrait, IntoActiveModel};

use super::desk::Desk;
use crate::exchange::import::entities::unstated_harvest::{Entity, Model};
use crate::platform::error::Result;
use crate::site::policy::Actor;

const FOR_DOI: Message = Message::new(
    "index_harvested_for_doi",
    "DOI のあるアイテムに必要なため、インデックス {id} をハーベスト対象にします",
    "Index {id} is harvested from now on, because an item with a DOI needs it",
);

/// The items may come in a later import than the tree, so this is stored.
pub async fn note(desk: Desk<'_>, id: IndexId, is_unstated: bool) -> Result<()> {
    match desk {
        Desk::Check(forecast) => {
            _ = forecast.unstated_harvests.borrow_mut().insert(id, is_unstated)
        }
        Desk::Run(tx) => {
            Entity::delete_by_id(id.0).exec(tx.conn()).await?;
            if is_unstated {
                let row = Model { index_id: id.0 }.into_active_model();
                Entity::insert(row).exec_without_returning(tx.conn()).await?;
            }
        }
    }
    Ok(())
}

pub async fn is_unstated(desk: Desk<'_>, id: IndexId) -> Result<bool> {
    if let Desk::Check(forecast) = desk
        && let Some(is_unstated) = forecast.unstated_harvests.borrow().get(&id)
    {
        return Ok(*is_unstated);
    }
    Ok(Entity::find_by_id(id.0).one(desk.conn()).await?.is_some())
}

/// Has one of an item's indexes harvested, if none is and nobody has said that it must not be.
pub async fn provide_for_doi(
    desk: Desk<'_>,
    actor: &Actor,
    indexes: &[IndexId],
) -> Result<Vec<Finding>> {
    let guest = desk.viewer(&Actor::GUEST);
    if indexes.iter().any(|id| guest.is_harvested(*id)) {
        return Ok(Vec::new());
    }
    'indexes: for id in indexes.iter().filter(|id| guest.may_browse(**id)) {
        let left_out = guest.site.tree.ancestors(*id).filter(|index| !index.harvest);
        let left_out: Vec<IndexId> = left_out.map(|index| index.id).collect();
        for id in &left_out {
            if !is_unstated(desk, *id).await? {
                continue 'indexes;
            }
        }
        for id in &left_out {
            let harvested = IndexChange { harvest: Some(true), ..IndexChange::default() };
            desk.change_index(actor, *id, harvested).await?;
            note(desk, *id, false).await?;
        }
        return Ok(left_out.iter().map(|id| FOR_DOI.with("id", id).warning()).collect());
    }
    Ok(Vec::new())
}
