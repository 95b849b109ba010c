//! A new item.

use bunko_shared::files::ItemFile;
use bunko_shared::items::Deposit;
use bunko_shared::{Finding, ItemId, Message, UserId};

use super::channel::{Channel, asker, authorise, closer};
use super::preparing::prepare;
use super::saving::{Saved, log};
use crate::platform::error::{Error, Result};
use crate::records::items::{Hold, Item, Version, follow, hold, openings, state, store};
use crate::records::migrated::Migrated;
use crate::records::workflow;
use crate::site::db::{ReadTx, WriteTx};
use crate::site::policy::{Actor, Filing};

const ID_TAKEN: Message = Message::new(
    "item_id_taken",
    "ID {id} のアイテムは既にあります",
    "There is already an item with the id {id}",
);

pub struct NewItem {
    pub deposit: Deposit,
    pub channel: Channel,
    /// By default the next free one.
    pub id: Option<ItemId>,
    /// By default the actor.
    pub owner: Option<UserId>,
    pub proxy: Option<UserId>,
    /// By default made from the host name and the id.
    pub oai_identifier: Option<String>,
}

impl NewItem {
    pub fn new(deposit: Deposit, channel: Channel) -> Self {
        Self { deposit, channel, id: None, owner: None, proxy: None, oai_identifier: None }
    }
}

/// Refuses as [`create`] would, and gives the depositor and the warnings. `brought` are files that
/// are not uploaded yet.
pub async fn admit(
    tx: &ReadTx<'_>,
    actor: &Actor,
    new: &mut NewItem,
    brought: &[ItemFile],
) -> Result<(UserId, Vec<Finding>)> {
    admit_over(tx, actor, new, brought).await.map(|(user, warnings, _)| (user, warnings))
}

/// Also gives the deleted item whose place it takes, when a migration that was undone is run again.
async fn admit_over(
    tx: &ReadTx<'_>,
    actor: &Actor,
    new: &mut NewItem,
    brought: &[ItemFile],
) -> Result<(UserId, Vec<Finding>, Option<Item>)> {
    let user = authorise(&tx.viewer(actor), new.channel, &new.deposit.indexes)?;
    let warnings = prepare(tx, actor, &mut new.deposit, None, brought, new.channel).await?;
    let Some(id) = new.id else { return Ok((user, warnings, None)) };
    if !new.channel.is_workflow() {
        workflow::require_id_unclaimed(tx, id).await?;
    }
    let holder = store::find(tx, id).await?;
    if let Some(holder) = &holder
        && !(new.channel == Channel::Migration && state::is_deleted_by_undo(tx, holder).await?)
    {
        return Err(Error::conflict(ID_TAKEN.with("id", id)));
    }
    Ok((user, warnings, holder))
}

pub async fn create(tx: &WriteTx<'_>, actor: &Actor, mut new: NewItem) -> Result<Saved> {
    let (user, warnings, undone) = admit_over(tx, actor, &mut new, &[]).await?;
    let NewItem { deposit, channel, .. } = new;
    let id = match new.id {
        Some(id) => tx.raise_counter(store::COUNTER, id.0).await.map(|()| id)?,
        None => ItemId(tx.next_id(store::COUNTER).await?),
    };
    let mut item = unsaved(tx, id, new.owner.unwrap_or(user), deposit);
    item.filing.proxy = new.proxy;
    item.oai_identifier = tx.site().oai_identifier(id, new.oai_identifier.as_deref())?;
    let asker = asker(tx, actor, channel).await?;
    item.hold = hold::of_new(&closer(tx, asker, channel).await?, &item);
    match &undone {
        Some(undone) => {
            item.version.number = undone.version.number;
            store::update(tx, undone, &mut item, user).await?;
            if undone.is_freed() && !store::set_oai_identifier(tx, id, &item.oai_identifier).await?
            {
                return Err(Error::conflict(ID_TAKEN.with("id", &item.oai_identifier)));
            }
        }
        None => store::insert(tx, &item, user).await?,
    }
    if channel.is_workflow() || undone.is_some() {
        // It may have identifiers under this id already.
        item = store::get(tx, id).await?;
    }
    if channel == Channel::Migration {
        Migrated::Item(id).note(tx).await?;
    }
    follow::edit(tx, &item, undone.is_none(), channel != Channel::Migration).await?;
    if undone.is_some() {
        openings::forget(tx, id).await?;
    }
    openings::follow_edit(tx, None, &item.filing).await?;
    let undone = undone.filter(|undone| !undone.is_freed());
    log(tx, actor, undone.as_ref(), &item, "item.create", channel).await?;
    Ok(Saved { item, changed: true, warnings })
}

/// Staff's deposit with no workflow. An import instead settles the item's identifiers itself.
pub async fn deposit(tx: &WriteTx<'_>, actor: &Actor, deposit: Deposit) -> Result<Item> {
    let item = create(tx, actor, NewItem::new(deposit, Channel::Direct)).await?.item;
    follow::direct_deposit(tx, item.id()).await?;
    Ok(item)
}

/// The item that a deposit would make, for checks that come before it is stored.
pub fn unsaved(tx: &ReadTx<'_>, id: ItemId, owner: UserId, deposit: Deposit) -> Item {
    let Deposit { item_type, metadata, files, mut indexes, publish_date, public, researchmap } =
        deposit;
    indexes.sort_unstable();
    Item {
        filing: Filing {
            id,
            owner,
            proxy: None,
            public,
            publish_date: publish_date.unwrap_or(tx.today),
            deleted: false,
            indexes,
        },
        revision: tx.revision,
        created_at: tx.now,
        updated_at: tx.now,
        oai_identifier: String::new(),
        latest_version: 1,
        serial: 1,
        version: Version { number: 1, item_type, metadata, files },
        doi: None,
        handle: None,
        hold: Hold::default(),
        takedown: None,
        retraction: None,
        researchmap,
    }
}
