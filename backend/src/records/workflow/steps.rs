//! What finishing each kind of step checks and does. After the last, the item is published.

use bunko_shared::doi::Grant;
use bunko_shared::items::Deposit;
use bunko_shared::quick::take_data;
use bunko_shared::workflow::{Action, ActivityStatus, Decide, Event, StepStatus};
use bunko_shared::{Finding, IndexId, Message, validate};

use super::activity::Activity;
use super::{administration, links, meanwhile, quick};
use crate::platform::error::{Error, Result};
use crate::records::identifiers;
use crate::records::items::service::NewItem;
use crate::records::items::{self, Item};
use crate::site::db::{Conn, WriteTx};
use crate::site::history;
use crate::site::policy::Actor;

const ITEM_DELETED: Message = Message::new(
    "item_deleted",
    "編集中にアイテムが削除されました。アイテムを復元するか、このアクティビティを中止してください",
    "The item was deleted while it was being edited. Restore it, or cancel this activity",
);
const GRANT_TOO_EARLY: Message = Message::new(
    "doi_before_registration",
    "アイテム登録の前の識別子付与では、Not Grant のみ選べます",
    "Before Item Registration, only Not Grant can be chosen",
);

pub async fn complete(
    tx: &WriteTx<'_>,
    actor: &Actor,
    activity: &mut Activity,
    request: &Decide,
) -> Result<()> {
    let mut faults = Vec::new();
    match activity.action() {
        Action::ItemRegistration => {
            quick::steps::submit(tx, actor, activity, request).await?;
            register(tx, actor, activity).await?
        }
        Action::ItemLink => keep_links(tx, actor, activity, request).await?,
        Action::IdentifierGrant => {
            let refusal = choose_doi(tx, actor, activity, request.grant.clone()).await?;
            faults.extend(refusal.iter().flat_map(Error::findings).cloned());
        }
        Action::Approval if activity.is_quick() => {
            quick::steps::file(tx, actor, activity, request).await?
        }
        Action::Approval => {}
    }
    if faults.is_empty() {
        faults = clashes(tx, actor, activity).await?;
    }
    if !faults.is_empty() {
        activity.findings = faults;
        activity.log(tx, actor, Event::Refused, &request.comment).await?;
        activity.return_to_registration();
        return Ok(());
    }
    activity.findings.clear();
    activity.mark(StepStatus::Done);
    activity.log(tx, actor, Event::Completed, &request.comment).await?;
    if activity.current + 1 < activity.steps.len() {
        activity.go_to(activity.current + 1);
        return Ok(());
    }
    publish(tx, actor, activity).await
}

/// Finds the fields that both the edit and someone else have changed. If there are any, the edit's
/// base becomes the item as it is now, so that the depositor's next submission settles them.
async fn clashes(tx: &WriteTx<'_>, actor: &Actor, activity: &mut Activity) -> Result<Vec<Finding>> {
    let is_typed = activity.current >= activity.registration_step();
    let Some(base) = activity.base.as_ref().filter(|_| is_typed) else { return Ok(Vec::new()) };
    let now = items::store::get(tx, activity.item).await?.deposit();
    let (deposit, findings) =
        meanwhile::catch_up(&tx.viewer(actor), base, &activity.draft.deposit, &now)?;
    if !findings.is_empty() {
        (activity.base, activity.draft.deposit) = (Some(now), deposit);
    }
    Ok(findings)
}

/// Saves the links entered in Item Link, whichever decision ends that step.
pub async fn keep_links(
    tx: &WriteTx<'_>,
    actor: &Actor,
    activity: &mut Activity,
    request: &Decide,
) -> Result<()> {
    if let (Action::ItemLink, Some(links)) = (activity.action(), &request.links) {
        activity.links = links::check(tx, &tx.viewer(actor), activity, links).await?;
    }
    Ok(())
}

/// Tidies the draft and refuses it unless it is valid. The indexes that are `permitted` need no
/// posting permission.
pub fn require_valid(
    tx: &WriteTx<'_>,
    actor: &Actor,
    activity: &mut Activity,
    permitted: &[IndexId],
) -> Result<()> {
    let (viewer, is_quick) = (tx.viewer(actor), activity.is_quick());
    let deposit = &mut activity.draft.deposit;
    let item_type = items::service::item_type_of(&viewer, deposit)?;
    validate::tidy(item_type, deposit);
    let mut findings = validate::check(item_type, deposit);
    // Staff choose these when they approve.
    findings.retain(|finding| !(is_quick && finding.code == validate::NO_INDEX.code));
    findings.extend(items::service::check_indexes(&viewer, &deposit.indexes, permitted));
    if activity.base.is_none() {
        findings.extend(administration::check_within(
            tx,
            activity.community,
            &deposit.indexes,
            "/indexes",
        ));
    }
    Error::unless_valid(findings).map(drop)
}

async fn register(tx: &WriteTx<'_>, actor: &Actor, activity: &mut Activity) -> Result<()> {
    let viewer = tx.viewer(actor);
    let settled = activity.base.as_ref().or(activity.is_quick().then_some(&activity.draft.deposit));
    let permitted = settled.map_or(Vec::new(), |deposit| deposit.indexes.clone());
    require_valid(tx, actor, activity, &permitted)?;
    // The change itself is logged under whoever does the last step.
    history::record(tx, actor, "item.submit", format!("item:{}", activity.item), &activity.id)
        .await?;
    match outcome(tx, activity).await? {
        (None, _) => identifiers::handle::request(tx, activity.item).await,
        // Identifier Grant normally checks the DOI's conditions. In a flow without it, check here,
        // or the depositor would learn of a fault only when approval fails.
        (Some(before), deposit) if !activity.grants_dois() => {
            let after = items::service::edited(tx, &before, deposit);
            identifiers::invariant::check_edit(&viewer, &before, &after).map(drop)
        }
        (Some(_), _) => Ok(()),
    }
}

/// Reserves the chosen DOI. A bad suffix is an error; an item that misses the DOI's conditions
/// comes back as the refusal that sends it to Item Registration.
pub async fn choose_doi(
    tx: &WriteTx<'_>,
    actor: &Actor,
    activity: &mut Activity,
    grant: Option<Grant>,
) -> Result<Option<Error>> {
    if activity.current < activity.registration_step() {
        return if grant.is_some() {
            Err(Error::refused(GRANT_TOO_EARLY.at("/agency")))
        } else {
            Ok(None)
        };
    }
    match &grant {
        Some(grant) => {
            identifiers::service::reserve(tx, actor, activity.community, activity.item, grant)
                .await?
        }
        None => identifiers::service::release(tx, actor, activity.item).await?,
    }
    activity.draft.grant = grant;
    match check_doi_rules(tx, actor, activity).await {
        Err(refusal) if refusal.is_refusal() => Ok(Some(refusal)),
        verdict => verdict.map(|()| None),
    }
}

/// Refuses a draft that misses the conditions of the DOI that is chosen for it, or that its item has.
pub async fn check_doi_rules(tx: &WriteTx<'_>, actor: &Actor, activity: &Activity) -> Result<()> {
    let viewer = tx.viewer(actor);
    let (before, deposit) = outcome(tx, activity).await?;
    let after = match &before {
        Some(before) => items::service::edited(tx, before, deposit),
        None => items::service::unsaved(tx, activity.item, activity.owner, deposit),
    };
    match (&activity.draft.grant, &before) {
        (Some(grant), _) => identifiers::invariant::check_grant(&viewer, &after, grant.agency),
        (None, Some(before)) => {
            identifiers::invariant::check_edit(&viewer, before, &after).map(drop)
        }
        (None, None) => Ok(()),
    }
}

/// The item as it is now, if this is an edit, and what finishing the activity would store.
pub async fn outcome(conn: &Conn, activity: &Activity) -> Result<(Option<Item>, Deposit)> {
    let mut deposit = activity.draft.deposit.clone();
    if activity.is_quick() {
        take_data(&mut deposit);
    }
    let Some(base) = &activity.base else { return Ok((None, deposit)) };
    let before = items::store::get(conn, activity.item).await?;
    let merged = meanwhile::merge(base, &deposit, &before.deposit())?;
    Ok((Some(before), merged.as_edit_has_it))
}

async fn publish(tx: &WriteTx<'_>, actor: &Actor, activity: &mut Activity) -> Result<()> {
    let channel = activity.channel(tx).await?;
    let (before, mut deposit) = outcome(tx, activity).await?;
    let (owner, proxy) = match &before {
        Some(before) if before.filing.deleted => return Err(Error::conflict(ITEM_DELETED)),
        Some(before) => (before.filing.owner, before.filing.proxy),
        None => (activity.owner, Some(activity.started_by).filter(|user| *user != activity.owner)),
    };
    let new_item = |id, deposit| NewItem {
        id: Some(id),
        owner: Some(owner),
        proxy,
        ..NewItem::new(deposit, channel)
    };
    let data = quick::data::publish(tx, actor, activity, &mut deposit, &new_item).await?;
    let mut saved = match &before {
        Some(before) => {
            let mode = activity.draft.version_mode;
            items::service::update(tx, actor, before, deposit, mode, channel).await?
        }
        None => items::service::create(tx, actor, new_item(activity.item, deposit)).await?,
    };
    if let Some(data) = data {
        quick::data::link_back(tx, data, activity.item).await?;
    }
    identifiers::service::confirm_reservation(tx, actor, &mut saved.item).await?;
    links::replace(tx, activity.item, &activity.links).await?;
    // An edit requests a Handle only now, so that the item's permalink does not change before
    // approval.
    if activity.base.is_some() {
        identifiers::handle::request(tx, activity.item).await?;
    }
    activity.status = ActivityStatus::Finished;
    activity.log(tx, actor, Event::Published, "").await
}
