//! An item's Handle: asked for, reserved while the server is being called, then registered.

use bunko_shared::doi::PidStatus;
use bunko_shared::doi::register::UnfinishedDeposit;
use bunko_shared::{ItemId, Message};
use chrono::TimeDelta;
use percent_encoding::percent_decode_str;
use sea_orm::{
    ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QueryOrder, QuerySelect, SelectExt,
};

use super::entities::pid;
use super::store::{self, is_of};
use crate::platform::error::{Error, Result};
use crate::records::items::{self, Item};
use crate::records::workflow;
use crate::site::db::column::to_name;
use crate::site::db::{Conn, ReadTx, WriteTx};
use crate::site::jobs::{Handler, sweep};
use crate::site::policy::Actor;
use crate::site::{history, jobs};

pub(super) const HANDLE: &str = "hdl";
/// The kind of the job that registers a Handle. Its subject is the item's id.
pub const JOB: &str = "handle";
pub const ADDRESS_HANDLER: Handler = Handler {
    kind: "handle_addresses",
    calls_out: false,
    retries: 34,
    run: |app, job| Box::pin(async move { sweep::go_on(&app, &job, point_some_again).await }),
};
const HANDLES_PER_STEP: usize = 200;

const MALFORMED: Message = Message::new(
    "handle_malformed",
    "「{handle}」はハンドルではありません。20.500.12345/0000000001 の形式で入力してください",
    "“{handle}” is not a Handle. Write it like 20.500.12345/0000000001",
);
pub const OFF: Message = Message::new(
    "handles_off",
    "ハンドルは設定されていません。設定 handle_credentials を確認してください",
    "Handles are not switched on. See the setting handle_credentials",
);
const TAKEN: Message = Message::new(
    "handle_taken",
    "ハンドル {handle} は、アイテム {id} で既に使用されています",
    "The Handle {handle} already belongs to item {id}",
);
const HAS_ANOTHER: Message = Message::new(
    "handle_already_granted",
    "このアイテムには既にハンドル {handle} があります",
    "This item already has the Handle {handle}",
);

/// `prefix/name`, from that form, `hdl:prefix/name` or a resolver's address.
pub fn bare(text: &str) -> Option<String> {
    let text = text.trim();
    let handle = match text.strip_prefix("https://").or_else(|| text.strip_prefix("http://")) {
        Some(address) => percent_decode_str(address.split_once('/')?.1).decode_utf8().ok()?,
        None => text.strip_prefix("hdl:").unwrap_or(text).into(),
    };
    let (prefix, name) = handle.split_once('/')?;
    let is_prefix =
        !prefix.is_empty() && prefix.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'.');
    (is_prefix && !name.is_empty() && !name.contains(char::is_control)).then(|| handle.to_string())
}

/// WEKO2's "Y handle" looks like a resolver's address, but no Handle server knows it.
pub fn is_weko2_address(text: &str) -> bool {
    url::Url::parse(text).is_ok_and(|address| address.host_str() == Some("id.nii.ac.jp"))
}

/// The item's Handle, once the server has it.
pub(super) async fn registered(conn: &Conn, item: ItemId) -> Result<Option<String>> {
    let row = pid::Entity::find()
        .filter(is_of(HANDLE, item))
        .filter(pid::Column::Status.eq(to_name(PidStatus::Registered)))
        .one(conn)
        .await?;
    Ok(row.map(|row| row.value))
}

/// What a Handle leads to when its deposit has ended without an item.
pub async fn unfinished_deposit(conn: &Conn, item: ItemId) -> Result<Option<UnfinishedDeposit>> {
    let Some(handle) = registered(conn, item).await? else { return Ok(None) };
    let is_under_way = workflow::store::has_open_activity(conn, item).await?;
    let has_ended = !is_under_way && items::store::find(conn, item).await?.is_none();
    Ok(has_ended.then_some(UnfinishedDeposit { handle }))
}

/// Has a Handle registered in the background, if Handles are switched on and the item has none.
pub async fn request(tx: &WriteTx<'_>, item: ItemId) -> Result<()> {
    if tx.site().config.handle_credentials.is_none() || registered(tx, item).await?.is_some() {
        return Ok(());
    }
    jobs::enqueue(tx, JOB, &item.to_string(), &item, TimeDelta::zero()).await
}

/// Starts the job that points the Handles that this site registered at its new address.
pub async fn follow_address(tx: &WriteTx<'_>) -> Result<()> {
    sweep::begin(tx, &ADDRESS_HANDLER, point_some_again).await
}

async fn point_some_again(tx: &WriteTx<'_>, after: i64) -> Result<Option<i64>> {
    // Imported Handles have no `confirmed_at` and are left alone: this site did not register them.
    let items: Vec<i64> = pid::Entity::find()
        .filter(pid::Column::Kind.eq(HANDLE))
        .filter(pid::Column::ConfirmedAt.is_not_null())
        .filter(pid::Column::ItemId.gt(after))
        .order_by_asc(pid::Column::ItemId)
        .limit(HANDLES_PER_STEP as u64)
        .select_only()
        .column(pid::Column::ItemId)
        .into_tuple()
        .all(tx.conn())
        .await?;
    for item in &items {
        jobs::enqueue(tx, JOB, &item.to_string(), item, TimeDelta::zero()).await?;
    }
    Ok(items.get(HANDLES_PER_STEP - 1).copied())
}

/// Staff's request, which does not wait out the pause after a failure.
pub async fn request_now(tx: &WriteTx<'_>, actor: &Actor, item: ItemId) -> Result<()> {
    actor.require_staff()?;
    let viewer = tx.viewer(actor);
    // The Handle of a draft has a row, but no item yet.
    let own = pid::Entity::find().filter(is_of(HANDLE, item));
    if !(actor.role.is_administrator() && own.exists(tx.conn()).await?) {
        let item = items::reading::visible(tx, &viewer, item.into()).await?;
        actor.require(viewer.is_staff_for(&item.filing.indexes))?;
    }
    if viewer.site.config.handle_credentials.is_none() {
        return Err(Error::conflict(OFF));
    }
    remove_jobs(tx, item).await?;
    request(tx, item).await
}

/// The Handle that [`adopt`] would give, unless the item has it already.
pub async fn decide_adopt(
    tx: &ReadTx<'_>,
    actor: &Actor,
    item: &Item,
    handle: &str,
) -> Result<Option<String>> {
    actor.require(tx.viewer(actor).is_staff_for(&item.filing.indexes))?;
    let handle = bare(handle).ok_or_else(|| Error::refused(MALFORMED.with("handle", handle)))?;
    match &item.handle {
        Some(own) if own.eq_ignore_ascii_case(&handle) => Ok(None),
        Some(own) => Err(Error::conflict(HAS_ANOTHER.with("handle", own))),
        None => require_free(tx, item.id(), &handle).await.map(|()| Some(handle)),
    }
}

async fn require_free(conn: &Conn, item: ItemId, handle: &str) -> Result<()> {
    let holder =
        pid::Entity::find_by_id((HANDLE.to_owned(), handle.to_ascii_lowercase())).one(conn).await?;
    match holder.filter(|holder| holder.item_id != item.0) {
        Some(other) => Err(Error::conflict(TAKEN.with("id", other.item_id).with("handle", handle))),
        None => Ok(()),
    }
}

/// Keeps a Handle that an imported item already has. Nothing outside is called.
pub async fn adopt(tx: &WriteTx<'_>, actor: &Actor, item: &mut Item, handle: &str) -> Result<()> {
    let Some(handle) = decide_adopt(tx, actor, item, handle).await? else { return Ok(()) };
    abandon(tx, item.id()).await?;
    insert(tx, item.id(), &handle, PidStatus::Registered).await?;
    history::record(tx, actor, "hdl.register", format!("item:{}", item.id()), &handle).await?;
    (item.handle, item.revision) = (Some(handle), tx.revision);
    items::service::touch(tx, item).await
}

/// Forgets a request that the server has not yet granted.
pub async fn abandon(tx: &WriteTx<'_>, item: ItemId) -> Result<()> {
    remove_jobs(tx, item).await?;
    remove_reservation(tx, item).await
}

async fn remove_jobs(tx: &WriteTx<'_>, item: ItemId) -> Result<()> {
    jobs::cancel(tx, JOB, &item.to_string()).await
}

/// Holds the name while the server is called. False when the item already has its Handle.
pub async fn reserve(tx: &WriteTx<'_>, item: ItemId, handle: &str) -> Result<bool> {
    if registered(tx, item).await?.is_some() {
        return Ok(false);
    }
    remove_reservation(tx, item).await?;
    insert(tx, item, handle, PidStatus::Reserved).await.map(|()| true)
}

/// The server has the Handle. Its item may still be a draft.
pub async fn confirm(tx: &WriteTx<'_>, item: ItemId, handle: &str) -> Result<()> {
    if !reserve(tx, item, handle).await? {
        return Ok(());
    }
    store::set_status(tx, HANDLE, item, PidStatus::Registered, Some(tx.timestamp())).await?;
    history::record(tx, &Actor::GUEST, "hdl.register", format!("item:{item}"), handle).await?;
    match items::store::find(tx, item).await? {
        Some(item) => items::service::touch(tx, &item).await,
        None => Ok(()),
    }
}

async fn remove_reservation(tx: &WriteTx<'_>, item: ItemId) -> Result<()> {
    store::remove_reservation(tx, HANDLE, item).await
}

async fn insert(tx: &WriteTx<'_>, item: ItemId, handle: &str, status: PidStatus) -> Result<()> {
    let key = (HANDLE.to_owned(), handle.to_ascii_lowercase());
    if let Some(other) = pid::Entity::find_by_id(key.clone()).one(tx.conn()).await? {
        return Err(Error::conflict(TAKEN.with("id", other.item_id).with("handle", handle)));
    }
    let row = pid::Model {
        kind: key.0,
        folded: key.1,
        value: handle.to_owned(),
        item_id: item.0,
        status: to_name(status),
        agency: None,
        class: None,
        waived: "[]".to_owned(),
        created_at: tx.timestamp(),
        confirmed_at: None,
    };
    pid::Entity::insert(row.into_active_model()).exec_without_returning(tx.conn()).await?;
    Ok(())
}
