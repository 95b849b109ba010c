//! The matches that staff have said are someone else: a pair of authors, or an author and an item.
//! A dismissal passes to the author that its own is merged into.

use std::collections::{HashMap, HashSet};

use bunko_shared::{ItemId, Message};
use sea_orm::sea_query::ExprTrait;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};

use super::entities::{dismissed_item, dismissed_pair};
use super::{service, store};
use crate::platform::error::{Error, Result};
use crate::records::items;
use crate::site::db::{Conn, WriteTx, among};
use crate::site::history;
use crate::site::policy::Actor;

const NOT_A_PAIR: Message =
    Message::new("not_a_pair", "別々の著者を2人指定してください", "Name two different authors");

/// Each has the lower id first.
pub async fn pairs(conn: &Conn) -> Result<HashSet<[i64; 2]>> {
    let survivors: HashMap<i64, i64> = store::merges(conn).await?.into_iter().collect();
    let present = |row: dismissed_pair::Model| {
        let mut ids = [row.author_id, row.other_id].map(|id| *survivors.get(&id).unwrap_or(&id));
        ids.sort_unstable();
        ids
    };
    Ok(dismissed_pair::Entity::find().all(conn).await?.into_iter().map(present).collect())
}

pub async fn set_pair(
    tx: &WriteTx<'_>,
    actor: &Actor,
    (author_id, other_id): (i64, i64),
    is_dismissed: bool,
) -> Result<()> {
    for id in [author_id, other_id] {
        service::for_change(tx, actor, id, None).await?;
    }
    if author_id == other_id {
        return Err(Error::refused(NOT_A_PAIR));
    }
    let one = store::with_former_ids(tx, &[author_id]).await?;
    let other = store::with_former_ids(tx, &[other_id]).await?;
    let between = |first: &[i64], second: &[i64]| {
        among(dismissed_pair::Column::AuthorId, first.iter().copied())
            .and(among(dismissed_pair::Column::OtherId, second.iter().copied()))
    };
    let theirs = between(&one, &other).or(between(&other, &one));
    let had = dismissed_pair::Entity::delete_many().filter(theirs).exec(tx.conn()).await?;
    if is_dismissed {
        let row = dismissed_pair::Model { author_id, other_id };
        tx.insert_all::<dismissed_pair::ActiveModel>(vec![row]).await?;
    }
    log(tx, actor, author_id, format!("author:{other_id}"), [had.rows_affected > 0, is_dismissed])
        .await
}

pub async fn items_of(conn: &Conn, author: i64) -> Result<HashSet<ItemId>> {
    let theirs =
        among(dismissed_item::Column::AuthorId, store::with_former_ids(conn, &[author]).await?);
    let rows = dismissed_item::Entity::find().filter(theirs).all(conn).await?;
    Ok(rows.into_iter().map(|row| ItemId(row.item_id)).collect())
}

pub async fn set_item(
    tx: &WriteTx<'_>,
    actor: &Actor,
    (author_id, item_id): (i64, i64),
    is_dismissed: bool,
) -> Result<()> {
    service::for_change(tx, actor, author_id, None).await?;
    tx.viewer(actor).require_staff_for(&items::store::get(tx, ItemId(item_id)).await?.filing)?;
    let theirs =
        among(dismissed_item::Column::AuthorId, store::with_former_ids(tx, &[author_id]).await?)
            .and(dismissed_item::Column::ItemId.eq(item_id));
    let had = dismissed_item::Entity::delete_many().filter(theirs).exec(tx.conn()).await?;
    if is_dismissed {
        let row = dismissed_item::Model { author_id, item_id };
        tx.insert_all::<dismissed_item::ActiveModel>(vec![row]).await?;
    }
    log(tx, actor, author_id, format!("item:{item_id}"), [had.rows_affected > 0, is_dismissed])
        .await
}

pub async fn follow_renumbering(tx: &WriteTx<'_>, old: ItemId, new: ItemId) -> Result<()> {
    let column = dismissed_item::Column::ItemId;
    items::renumbering::hand_over::<dismissed_item::Entity>(tx, column, old, new).await
}

async fn log(
    tx: &WriteTx<'_>,
    actor: &Actor,
    author: i64,
    other: String,
    was_and_is: [bool; 2],
) -> Result<()> {
    let action = match was_and_is {
        [false, true] => "author.dismiss",
        [true, false] => "author.bring_back",
        _ => return Ok(()),
    };
    history::record(tx, actor, action, format!("author:{author}"), &other).await
}
