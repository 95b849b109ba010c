//! Deleting an item or one of its versions, and bringing an item back.

use actix_web::http::StatusCode;
use bunko_shared::{IndexId, Message};

use super::channel::Channel;
use super::saving::{Saved, judge, save, write};
use crate::platform::error::{Error, Result};
use crate::records::items::{Item, deletion_requests, earlier, store, tombstones};
use crate::site::db::{ReadTx, WriteTx};
use crate::site::history;
use crate::site::policy::Actor;

const FILED_ELSEWHERE: Message = Message::new(
    "filed_elsewhere",
    "このアイテムは担当外のインデックスにも登録されているため、削除できません。担当のインデックスから外すか、リポジトリ管理者に依頼してください",
    "The item is also filed outside your community, so you cannot delete it. Take it out of your indexes, or ask a repository administrator",
);
const STAFF_DELETE_VERSIONS: Message = Message::new(
    "deletion_needs_approval",
    "このリポジトリでは、削除に図書館の承認が必要です。バージョンの削除は図書館に依頼してください",
    "In this repository, a deletion needs the library's approval. Ask the library to delete the version",
);
const ONLY_VERSION: Message = Message::new(
    "only_version",
    "唯一のバージョンは削除できません。アイテムを削除してください",
    "The only version cannot be deleted. Delete the item instead",
);

/// The item keeps its rows and files, so that it can be restored.
pub async fn delete(tx: &WriteTx<'_>, actor: &Actor, before: &Item) -> Result<()> {
    let decided = decide_delete(tx, actor, before)?;
    write(tx, actor, before, decided, "item.delete", Channel::Direct).await?;
    deletion_requests::forget(tx, before.id()).await?;
    tombstones::raise(tx, &[&before.filing]).await
}

/// Refuses as [`delete`] would.
pub fn decide_delete(tx: &ReadTx<'_>, actor: &Actor, before: &Item) -> Result<Saved> {
    let viewer = tx.viewer(actor);
    viewer.require_editor(&before.filing)?;
    if !viewer.may_delete(&before.filing) {
        return Err(Error::new(StatusCode::FORBIDDEN, FILED_ELSEWHERE));
    }
    let mut item = before.clone();
    item.filing.deleted = true;
    judge(tx, actor, before, item)
}

/// Deleting the latest makes the one before it current, if that meets what a DOI requires.
pub async fn delete_version(
    tx: &WriteTx<'_>,
    actor: &Actor,
    before: &Item,
    number: i32,
) -> Result<Item> {
    tx.viewer(actor).require_editor(&before.filing)?;
    if tx.viewer(actor).must_ask_to_delete(&before.filing) {
        return Err(Error::new(StatusCode::FORBIDDEN, STAFF_DELETE_VERSIONS));
    }
    let (id, mut item) = (before.id(), before.clone());
    let numbers: Vec<i32> = store::versions(tx, id).await?.iter().map(|row| row.number).collect();
    if !numbers.contains(&number) {
        return Err(Error::not_found());
    }
    let latest = numbers
        .into_iter()
        .find(|other| *other != number)
        .ok_or_else(|| Error::conflict(ONLY_VERSION))?;
    if latest != before.latest_version {
        let version = earlier::version(tx, id, latest, tx.today).await?;
        (item.version, item.latest_version) = (version, latest);
        item = save(tx, actor, before, item, "item.update", Channel::Direct).await?.item;
    }
    store::delete_version(tx, id, number).await?;
    history::record(tx, actor, "item.delete_version", format!("item:{id}"), &number.to_string())
        .await?;
    Ok(item)
}

/// Brings back a deleted item, in `index` if one is named. One that guests could not see when it
/// was deleted comes back private, since its index or its date may have opened meanwhile.
pub async fn restore(
    tx: &WriteTx<'_>,
    actor: &Actor,
    before: &Item,
    index: Option<IndexId>,
) -> Result<()> {
    let mut item = before.clone();
    item.filing.deleted = false;
    item.filing.public &= tombstones::was_public(tx, before.id()).await?;
    if let Some(index) = index {
        item.filing.indexes = vec![index];
    }
    save(tx, actor, before, item, "item.restore", Channel::Direct).await.map(drop)
}
