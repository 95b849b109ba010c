//! People try a site before they move into it. An item that they made then gives its id to the old
//! site's item, and goes on whole under a new one, in the trash if that is where it was.

use bunko_shared::ItemId;
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};

use super::entities::{deletion_request, filing, item, note, opening, tombstone, version};
use super::{Item, follow, freeing, state, store};
use crate::platform::error::{Error, Result};
use crate::records::migrated::Migrated;
use crate::records::{identifiers, indexes, redirects, sharing, workflow};
use crate::site::db::WriteTx;
use crate::site::history;
use crate::site::policy::Actor;
use crate::site::settings::Standing;

/// The action with which the log of an id passes from one work to another.
pub(super) const GIVE_WAY: &str = "item.give_way";

/// Frees the id, and gives the new one of the item or unfinished deposit that had it. None if
/// nothing made here has it, or if it must keep it, since a DOI, a Handle or researchmap may lead there.
pub async fn give_way(tx: &WriteTx<'_>, actor: &Actor, id: ItemId) -> Result<Option<ItemId>> {
    actor.require_administrator()?;
    if !matches!(tx.site().settings.get::<Standing>()?, Standing::MovingIn) {
        return Ok(None);
    }
    let item = store::find(tx, id).await?;
    let is_trial = match &item {
        Some(item) => {
            !item.is_freed()
                && !item.researchmap
                && !follow::is_at_researchmap(tx, id).await?
                && !Migrated::Item(id).is_noted(tx).await?
        }
        None => workflow::renumbering::has_activity(tx, id).await?,
    };
    if !is_trial || identifiers::has_any(tx, id).await? {
        return Ok(None);
    }
    let new = ItemId(tx.next_id(store::COUNTER).await?);
    match &item {
        Some(item) => Box::pin(renumber(tx, actor, item, new)).await?,
        None => {
            follow::renumbering(tx, id, new).await?;
            history::record(tx, actor, GIVE_WAY, format!("item:{id}"), "").await?;
        }
    }
    history::take_out_of_batches(tx, format!("item:{id}")).await?;
    workflow::renumbering::follow_item(tx, id, new).await?;
    sharing::follow_renumbering(tx, id, new).await?;
    redirects::renumbering::follow_item(tx, id, new).await?;
    // No change is logged, so undoing the move leaves the item as it now is.
    let detail = format!("{id} → {new}");
    history::record(tx, actor, "item.renumber", format!("item:{new}"), &detail).await?;
    Ok(Some(new))
}

async fn renumber(tx: &WriteTx<'_>, actor: &Actor, item: &Item, new: ItemId) -> Result<()> {
    let old = item.id();
    copy_rows(tx, item, new).await?;
    hand_over::<note::Entity>(tx, note::Column::ItemId, old, new).await?;
    hand_over::<opening::Entity>(tx, opening::Column::ItemId, old, new).await?;
    hand_over::<tombstone::Entity>(tx, tombstone::Column::ItemId, old, new).await?;
    hand_over::<deletion_request::Entity>(tx, deletion_request::Column::ItemId, old, new).await?;
    indexes::contents::follow_renumbering(tx, &item.filing.indexes, old, new).await?;
    follow::renumbering(tx, old, new).await?;

    let mut left = item.clone();
    left.filing.deleted = true;
    store::update(tx, item, &mut left, actor.require_user()?).await?;
    follow::edit(tx, &left, false, false).await?;
    // The feed of changes learns from this that its followers had an item under the old id.
    state::log(tx, actor, (GIVE_WAY, ""), Some(item), &left).await?;
    freeing::free(tx, &left).await?;
    follow::edit(tx, &store::get(tx, new).await?, false, false).await
}

/// The item's own row, every save and its filings. Other tables refer to the old row, so that stays.
async fn copy_rows(tx: &WriteTx<'_>, item: &Item, ItemId(id): ItemId) -> Result<()> {
    let row = item::Entity::find_by_id(item.id().0).one(tx.conn()).await?;
    let row = item::Model {
        id,
        oai_identifier: tx.site().oai_identifier(ItemId(id), None)?,
        revision: tx.revision,
        ..row.ok_or_else(Error::not_found)?
    };
    tx.insert_all::<item::ActiveModel>(vec![row]).await?;
    let saves = version::Entity::find().filter(version::Column::ItemId.eq(item.id().0));
    let saves = saves.all(tx.conn()).await?.into_iter();
    let saves = saves.map(|save| version::Model { item_id: id, ..save }).collect();
    tx.insert_all::<version::ActiveModel>(saves).await?;
    let filings = item.filing.indexes.iter();
    let filings = filings.map(|index| filing::Model { item_id: id, index_id: index.0 }).collect();
    tx.insert_all::<filing::ActiveModel>(filings).await
}

/// Gives the rows of one item to another.
pub async fn hand_over<E: EntityTrait>(
    tx: &WriteTx<'_>,
    column: E::Column,
    old: ItemId,
    new: ItemId,
) -> Result<()> {
    let rows = E::update_many().col_expr(column, Expr::val(new.0));
    rows.filter(column.eq(old.0)).exec(tx.conn()).await?;
    Ok(())
}
