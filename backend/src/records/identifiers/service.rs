//! The life of a DOI: reserved, registered, and perhaps withdrawn.

use bunko_shared::doi::register::{WITHDRAWAL_WORD, Withdrawal};
use bunko_shared::doi::{self, Agency, ContentClass, Grant, PidStatus, Strictness, messages};
use bunko_shared::{Finding, ItemId, Message};

use super::{invariant, lost, settings, store};
use crate::platform::error::{Error, Result};
use crate::records::items::{self, Item, StoredDoi};
use crate::site::db::{Conn, ReadTx, WriteTx};
use crate::site::history;
use crate::site::policy::Actor;
use crate::site::snapshot::Site;

const SUFFIX_IS_AUTOMATIC: Message = Message::new(
    "doi_suffix_automatic",
    "このリポジトリではサフィックスを自動で付けます ({doi})。サフィックスは指定しないでください",
    "This repository makes suffixes automatically ({doi}). Leave the suffix out",
);
const RESERVED_ELSEWHERE: Message = Message::new(
    "doi_reserved",
    "このアイテムには、進行中のアクティビティが {doi} を予約しています",
    "An activity under way has reserved {doi} for this item",
);

pub const NOTHING_TO_WITHDRAW: Message = Message::new(
    "doi_not_granted",
    "このアイテムには、取り下げられるDOIがありません",
    "This item has no DOI to withdraw",
);

/// The DOI that a request makes for the item, if it is well formed and free.
pub async fn compose(
    conn: &Conn,
    site: &Site,
    community: Option<i64>,
    item: ItemId,
    grant: &Grant,
) -> Result<String> {
    let offers = settings::offers(site, community, item)?;
    let offer = offers.iter().find(|offer| offer.agency == grant.agency);
    let offer = offer.ok_or_else(|| {
        Error::refused(messages::AGENCY_OFF.with("agency", grant.agency.label()).at("/agency"))
    })?;
    let typed = grant.suffix.as_deref().unwrap_or_default().trim();
    let doi = offer.compose(typed).map_err(|message| Error::refused(message.at("/suffix")))?;
    if !offer.takes_input && !typed.is_empty() && !doi.ends_with(&format!("/{typed}")) {
        return Err(Error::refused(SUFFIX_IS_AUTOMATIC.with("doi", doi).at("/suffix")));
    }
    require_free(conn, item, &doi).await?;
    lost::require_not_granted(site, item, &doi)?;
    Ok(doi)
}

async fn require_free(conn: &Conn, item: ItemId, doi: &str) -> Result<()> {
    match store::holder(conn, doi).await? {
        Some((_, PidStatus::Deleted)) => Err(Error::conflict(messages::WITHDRAWN.at("/suffix"))),
        Some((other, _)) if other != item => Err(Error::conflict(messages::TAKEN.at("/suffix"))),
        _ => Ok(()),
    }
}

/// An item gets one DOI, once.
fn require_none(current: Option<&StoredDoi>) -> Result<()> {
    let Some(doi) = current else {
        return Ok(());
    };
    Err(Error::conflict(match doi.status {
        PidStatus::Reserved => RESERVED_ELSEWHERE.with("doi", &doi.value),
        PidStatus::Registered => messages::ALREADY_GRANTED.with("doi", &doi.value),
        PidStatus::Deleted => messages::ITEM_WAS_WITHDRAWN.into(),
    }))
}

/// Holds a DOI for an open activity's item, in place of any that it held before.
pub async fn reserve(
    tx: &WriteTx<'_>,
    actor: &Actor,
    community: Option<i64>,
    item: ItemId,
    grant: &Grant,
) -> Result<()> {
    release(tx, actor, item).await?;
    require_none(store::of_item(tx, item).await?.as_ref())?;
    let value = compose(tx, &tx.site(), community, item, grant).await?;
    history::record(tx, actor, "doi.reserve", format!("item:{item}"), &value).await?;
    store::insert(tx, item, &StoredDoi::new(value, PidStatus::Reserved, grant.agency)).await
}

pub async fn release(tx: &WriteTx<'_>, actor: &Actor, item: ItemId) -> Result<()> {
    let doi = store::of_item(tx, item).await?;
    let Some(reserved) = doi.filter(|doi| doi.status == PidStatus::Reserved) else {
        return Ok(());
    };
    history::record(tx, actor, "doi.release", format!("item:{item}"), &reserved.value).await?;
    store::remove_reservation(tx, store::DOI, item).await
}

/// Turns the item's reservation, if it has one, into its DOI.
pub async fn confirm_reservation(tx: &WriteTx<'_>, actor: &Actor, item: &mut Item) -> Result<()> {
    let Some(reserved) = item.doi.take_if(|doi| doi.status == PidStatus::Reserved) else {
        return Ok(());
    };
    invariant::check_grant(&tx.viewer(actor), item, reserved.agency)?;
    // The reservation may have come from a backup, and have been given up after it.
    lost::require_not_granted(&tx.site(), item.id(), &reserved.value)?;
    store::remove_reservation(tx, store::DOI, item.id()).await?;
    register(tx, actor, item, reserved.agency, reserved.value, Vec::new()).await
}

/// An administrator's grant, with no workflow.
pub async fn grant(tx: &WriteTx<'_>, actor: &Actor, item: &mut Item, grant: &Grant) -> Result<()> {
    let value = decide_grant(tx, actor, item, grant).await?;
    register(tx, actor, item, grant.agency, value, Vec::new()).await
}

/// The DOI that [`grant`] would give.
pub async fn decide_grant(
    tx: &ReadTx<'_>,
    actor: &Actor,
    item: &Item,
    grant: &Grant,
) -> Result<String> {
    let viewer = tx.viewer(actor);
    actor.require(viewer.is_staff_for(&item.filing.indexes))?;
    require_none(item.doi.as_ref())?;
    let community = viewer.site.community_of(&item.filing.indexes).map(|community| community.id);
    let value = compose(tx, &viewer.site, community, item.id(), grant).await?;
    invariant::check_grant(&viewer, item, grant.agency)?;
    Ok(value)
}

pub fn require_withdrawal_word(request: &Withdrawal) -> Result<()> {
    if request.word != WITHDRAWAL_WORD {
        return Err(Error::refused(messages::WRONG_WITHDRAWAL_WORD.at("/word")));
    }
    Ok(())
}

/// Keeps a DOI that an imported item already has. What its metadata lacks comes back as warnings.
pub async fn adopt(
    tx: &WriteTx<'_>,
    actor: &Actor,
    item: &mut Item,
    agency: Agency,
    value: &str,
) -> Result<Vec<Finding>> {
    let (warnings, waived) = decide_adopt(tx, actor, item, agency, value).await?;
    register(tx, actor, item, agency, value.to_owned(), waived).await?;
    Ok(warnings)
}

/// The warnings that [`adopt`] would give, and the requirements that it would waive.
pub async fn decide_adopt(
    tx: &ReadTx<'_>,
    actor: &Actor,
    item: &Item,
    agency: Agency,
    value: &str,
) -> Result<(Vec<Finding>, Vec<doi::Requirement>)> {
    let viewer = tx.viewer(actor);
    actor.require(viewer.is_staff_for(&item.filing.indexes))?;
    require_none(item.doi.as_ref())?;
    require_free(tx, item.id(), value).await?;
    lost::require_not_granted_here(&viewer.site, item.id(), value)?;
    invariant::check_reachable(&viewer, &item.filing)?;
    let assessment =
        doi::assess(&item.record(&viewer.site, tx.today)?, agency, Strictness::Guideline);
    let warnings = assessment
        .errors(viewer.site.item_type(item.version.item_type)?)
        .into_iter()
        .map(Finding::warning)
        .collect();
    Ok((warnings, assessment.missing))
}

/// Withdraws the item's DOI for good. The caller has checked that the actor is staff, or has
/// the Identifier Grant to do.
pub async fn withdraw(tx: &WriteTx<'_>, actor: &Actor, item: &mut Item) -> Result<()> {
    let live = item.live_doi().cloned().ok_or_else(|| Error::conflict(NOTHING_TO_WITHDRAW))?;
    store::mark_withdrawn(tx, item.id()).await?;
    announce(tx, actor, item, StoredDoi { status: PidStatus::Deleted, ..live }).await
}

pub async fn has_withdrawn(conn: &Conn, item: ItemId, value: &str) -> Result<bool> {
    let own = store::of_item(conn, item).await?;
    Ok(own.is_some_and(|own| own.status == PidStatus::Deleted && doi::same(&own.value, value)))
}

/// Whether [`adopt_withdrawn`] has anything to do. It refuses as that would.
pub async fn lacks_withdrawn(conn: &Conn, id: ItemId, value: &str) -> Result<bool> {
    if has_withdrawn(conn, id, value).await? {
        return Ok(false);
    }
    require_none(store::of_item(conn, id).await?.as_ref())?;
    require_free(conn, id, value).await.map(|()| true)
}

/// Keeps a DOI that was withdrawn before a migration, so that it is never used again. Its item
/// may have been deleted, and so not have come along.
pub async fn adopt_withdrawn(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: ItemId,
    agency: Agency,
    value: &str,
) -> Result<()> {
    actor.require_administrator()?;
    if !lacks_withdrawn(tx, id, value).await? {
        return Ok(());
    }
    let doi = StoredDoi::new(value.to_owned(), PidStatus::Deleted, agency);
    store::insert(tx, id, &doi).await?;
    match items::store::find(tx, id).await? {
        Some(mut item) => announce(tx, actor, &mut item, doi).await,
        None => {
            tx.raise_counter(items::store::COUNTER, id.0).await?;
            history::record(tx, actor, "doi.withdraw", format!("item:{id}"), value).await
        }
    }
}

async fn register(
    tx: &WriteTx<'_>,
    actor: &Actor,
    item: &mut Item,
    agency: Agency,
    value: String,
    waived: Vec<doi::Requirement>,
) -> Result<()> {
    let class = ContentClass::of(&item.record(&tx.site(), tx.today)?);
    let doi = StoredDoi { value, status: PidStatus::Registered, agency, class, waived };
    store::insert(tx, item.id(), &doi).await?;
    announce(tx, actor, item, doi).await
}

/// Tells the history, search and harvesters of the DOI's new status.
async fn announce(tx: &WriteTx<'_>, actor: &Actor, item: &mut Item, doi: StoredDoi) -> Result<()> {
    let action = if doi.status == PidStatus::Deleted { "doi.withdraw" } else { "doi.register" };
    let (before, value) = (item.clone(), doi.value.clone());
    (item.doi, item.revision) = (Some(doi), tx.revision);
    items::state::log(tx, actor, (action, &value), Some(&before), item).await?;
    items::service::touch(tx, item).await
}
