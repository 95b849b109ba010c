//! What the participants of an open activity can do with it.

use bunko_shared::workflow::{
    Action, ActivityStatus, ApprovalOutcome, BulkApproval, Decide, Decision, Draft, Event,
    StepStatus,
};
use bunko_shared::{Message, validate};

use super::activity::Activity;
use super::{notices, quick, steps};
use crate::platform::error::{Error, Result};
use crate::records::{files, identifiers, items};
use crate::site::db::WriteTx;
use crate::site::policy::Actor;

const CLOSED: Message = Message::new(
    "activity_closed",
    "この手続きは既に終了しています",
    "This activity has already ended",
);
const NOT_NOW: Message = Message::new(
    "not_in_this_step",
    "現在のアクションでは、この操作はできません",
    "That cannot be done in the step under way",
);

async fn open_for_change(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: &str,
    expected: Option<i64>,
) -> Result<Activity> {
    let activity = Activity::get(tx, &tx.viewer(actor), id).await?;
    if !activity.is_open() {
        return Err(Error::conflict(CLOSED));
    }
    Error::unless_current(expected, activity.revision)?;
    Ok(activity)
}

/// The activity, if `action` is under way and is the actor's to do.
pub(super) async fn open_at(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: &str,
    action: Action,
    expected: Option<i64>,
) -> Result<Activity> {
    let activity = open_for_change(tx, actor, id, expected).await?;
    actor.require(activity.may_act(&tx.viewer(actor)))?;
    if activity.action() != action {
        return Err(Error::conflict(NOT_NOW));
    }
    Ok(activity)
}

/// Saves the draft, whether or not it is valid.
pub async fn save_draft(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: &str,
    mut draft: Draft,
    expected: Option<i64>,
) -> Result<Activity> {
    let mut activity = open_at(tx, actor, id, Action::ItemRegistration, expected).await?;
    draft.deposit.item_type = activity.draft.deposit.item_type;
    quick::steps::guard(&activity.draft, &mut draft);
    if let Some(index) = activity.fixed_index.filter(|index| tx.site().tree.get(*index).is_some()) {
        draft.deposit.indexes = vec![index];
    }
    let known = [
        activity.draft.deposit.files.as_slice(),
        activity.base.as_ref().map_or(&[], |base| &base.files),
    ]
    .concat();
    files::service::attach(tx, actor, &mut draft.deposit.files, &known).await?;
    activity.write(actor.require_user()?, draft)?;
    activity.save(tx).await?;
    Ok(activity)
}

pub async fn decide(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: &str,
    request: Decide,
    expected: Option<i64>,
) -> Result<Activity> {
    let viewer = tx.viewer(actor);
    let mut activity = open_for_change(tx, actor, id, expected).await?;
    actor.require(if request.decision == Decision::Cancel {
        activity.may_cancel(&viewer)
    } else {
        activity.may_act(&viewer)
    })?;
    let comment = &request.comment;
    match request.decision {
        Decision::Next => steps::complete(tx, actor, &mut activity, &request).await?,
        Decision::Return if activity.current > activity.registration_step() => {
            steps::keep_links(tx, actor, &mut activity, &request).await?;
            activity.log(tx, actor, Event::Returned, comment).await?;
            activity.return_to_registration();
        }
        Decision::Reject if activity.action() == Action::Approval => {
            activity.log(tx, actor, Event::Rejected, comment).await?;
            abandon(tx, actor, &mut activity, ActivityStatus::Rejected, StepStatus::ThrownOut)
                .await?;
        }
        Decision::Cancel => {
            activity.log(tx, actor, Event::Cancelled, comment).await?;
            abandon(tx, actor, &mut activity, ActivityStatus::Cancelled, StepStatus::Cancelled)
                .await?;
        }
        Decision::Return | Decision::Reject => return Err(Error::conflict(NOT_NOW)),
    }
    activity.save(tx).await?;
    notices::send(tx, actor, &activity, &request).await?;
    let is_returned = request.decision == Decision::Return || !activity.findings.is_empty();
    items::follow::decision(tx, activity.item, id, activity.status, is_returned).await?;
    Ok(activity)
}

/// Approves several activities, each of which succeeds or fails by itself.
pub async fn approve_all(
    tx: &WriteTx<'_>,
    actor: &Actor,
    request: BulkApproval,
) -> Result<Vec<ApprovalOutcome>> {
    Error::unless_faultless(validate::findings(&request))?;
    let mut outcomes: Vec<ApprovalOutcome> = Vec::new();
    for seen in request.activities {
        // An activity that is listed twice must not pass two approval steps.
        if outcomes.iter().any(|outcome| outcome.id == seen.id) {
            continue;
        }
        let approval = async {
            open_at(tx, actor, &seen.id, Action::Approval, seen.revision).await?;
            let approve = Decide { comment: request.comment.clone(), ..Decide::default() };
            decide(tx, actor, &seen.id, approve, None).await
        };
        let errors = match tx.attempt(approval).await {
            Err(refusal) if refusal.is_refusal() => refusal.findings().cloned().collect(),
            // An activity that went back to Item Registration has findings that say why.
            outcome => outcome?.findings,
        };
        outcomes.push(ApprovalOutcome { id: seen.id, errors });
    }
    Ok(outcomes)
}

pub async fn withdraw_doi(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: &str,
    expected: Option<i64>,
) -> Result<Activity> {
    let mut activity = open_at(tx, actor, id, Action::IdentifierGrant, expected).await?;
    let item = items::store::find(tx, activity.item).await?;
    let mut item =
        item.ok_or_else(|| Error::conflict(identifiers::service::NOTHING_TO_WITHDRAW))?;
    identifiers::service::withdraw(tx, actor, &mut item).await?;
    activity.log(tx, actor, Event::DoiWithdrawn, "").await?;
    activity.save(tx).await?;
    Ok(activity)
}

async fn abandon(
    tx: &WriteTx<'_>,
    actor: &Actor,
    activity: &mut Activity,
    status: ActivityStatus,
    step: StepStatus,
) -> Result<()> {
    activity.status = status;
    activity.mark(step);
    if activity.base.is_none() {
        identifiers::handle::abandon(tx, activity.item).await?;
    }
    identifiers::service::release(tx, actor, activity.item).await
}
