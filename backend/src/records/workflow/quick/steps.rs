//! Where the steps of a deposit in three steps differ: the depositor answers and agrees, and staff
//! choose the indexes and the DOI when they approve.

use bunko_shared::validate;
use bunko_shared::workflow::{Action, ActivityStep, Decide, Draft, Step, StepStatus};

use super::{agreement, data};
use crate::platform::error::{Error, Result};
use crate::records::workflow::activity::Activity;
use crate::records::workflow::definitions::{Claim, admits};
use crate::records::workflow::review::BEYOND_COMMUNITY;
use crate::records::workflow::steps;
use crate::site::db::WriteTx;
use crate::site::policy::Actor;

/// Keeps the flow's Item Registration and its approvals, of which there is always one. An
/// Identifier Grant that is kept from the depositor comes last, since a DOI needs an index.
pub fn shape(actor: &Actor, activity: &mut Activity) {
    let all = |action: Action| {
        let steps = activity.steps.iter().map(|step| step.step.clone());
        Vec::from_iter(steps.filter(|step| step.action == action))
    };
    let (mut approvals, mut grants) = (all(Action::Approval), all(Action::IdentifierGrant));
    if approvals.is_empty() {
        approvals.push(Action::Approval.into());
    }
    grants.retain(|step| !admits(step, actor, Claim::ByRole));
    let steps = [all(Action::ItemRegistration), approvals, grants].concat();
    activity.steps = steps.into_iter().map(not_done).collect();
    activity.go_to(0);
}

pub fn not_done(step: Step) -> ActivityStep {
    ActivityStep { step, status: StepStatus::NotDone }
}

/// Keeps what a save of the draft may not change.
pub fn guard(saved: &Draft, draft: &mut Draft) {
    let Some(before) = &saved.quick else {
        draft.quick = None;
        return;
    };
    let answers = draft.quick.get_or_insert_with(|| before.clone());
    (answers.thesis, answers.through_link) = (before.thesis, before.through_link);
    answers.corrected.clone_from(&before.corrected);
    draft.deposit.indexes.clone_from(&saved.deposit.indexes);
    draft.grant.clone_from(&saved.grant);
}

/// Writes the answers into the deposit, and keeps the agreement.
pub async fn submit(
    tx: &WriteTx<'_>,
    actor: &Actor,
    activity: &mut Activity,
    request: &Decide,
) -> Result<()> {
    let (site, Draft { deposit, quick: Some(answers), .. }) = (tx.site(), &mut activity.draft)
    else {
        return Ok(());
    };
    let item_type = site.item_type(deposit.item_type)?;
    answers.apply(item_type, deposit);
    deposit.indexes.retain(|index| site.tree.get(*index).is_some());
    let mut findings = answers.check_work(item_type, deposit);
    findings.extend(answers.unanswered(deposit, tx.today));
    Error::unless_valid(findings)?;
    data::admit(tx, actor, activity).await?;
    if request.terms.is_none() && agreement::is_given(tx, actor, activity).await? {
        return Ok(());
    }
    agreement::keep(tx, actor, activity, request.terms.as_ref(), None).await
}

/// Takes the approver's choice of indexes and DOI. What speaks against the DOI is an error here,
/// and returns nothing to the depositor, since the approver can correct it. Only staff choose, so
/// theirs is always the last approval.
pub async fn file(
    tx: &WriteTx<'_>,
    actor: &Actor,
    activity: &mut Activity,
    request: &Decide,
) -> Result<()> {
    let viewer = tx.viewer(actor);
    let (was_staff, before) = (activity.is_staff(&viewer), activity.draft.deposit.indexes.clone());
    if let Some(indexes) = request.indexes.as_ref().filter(|indexes| **indexes != before) {
        actor.require(was_staff)?;
        let mut draft = activity.draft.clone();
        draft.deposit.indexes.clone_from(indexes);
        activity.write(actor.require_user()?, draft)?;
        activity.fixed_index = None;
    }
    let next = activity.current + 1;
    let is_last = activity.steps[next..].iter().all(|later| later.step.action != Action::Approval);
    if is_last && !was_staff {
        activity.steps.insert(next, not_done(Action::Approval.into()));
    } else if is_last && activity.draft.deposit.public && activity.draft.deposit.indexes.is_empty()
    {
        return Err(Error::refused(validate::NO_INDEX.at("/indexes")));
    }
    steps::require_valid(tx, actor, activity, &before)?;
    if was_staff && !activity.is_staff(&viewer) {
        return Err(Error::refused(BEYOND_COMMUNITY.at("/indexes")));
    }
    let may_grant = activity.offers_dois_at_approval(&viewer);
    actor.require(may_grant || request.grant.is_none())?;
    if may_grant && (request.indexes.is_some() || request.grant.is_some()) {
        let refusal = steps::choose_doi(tx, actor, activity, request.grant.clone()).await?;
        return refusal.map_or(Ok(()), Err);
    }
    steps::check_doi_rules(tx, actor, activity).await
}
