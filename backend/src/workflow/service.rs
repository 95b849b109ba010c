//! Starting an activity, saving its draft, and moving it through its steps.

use bunko_shared::doi::Grant;
use bunko_shared::items::Deposit;
use bunko_shared::workflow::{
    Action, ActivityStatus, ActivityStep, Decide, Decision, Draft, Event, StartActivity, StepStatus,
};
use bunko_shared::{ItemId, Message, validate};

use super::activity::Activity;
use super::definitions;
use super::merge::merge;
use crate::db::WriteTx;
use crate::error::{Error, Result};
use crate::items::service::{Channel, NewItem};
use crate::items::{self, Item};
use crate::policy::Actor;
use crate::{files, pids};

const NO_WORKFLOW: Message = Message::new(
    "no_workflow",
    "利用できるワークフローを選んでください",
    "Choose a workflow that is open to you",
);
const BEING_EDITED: Message = Message::new(
    "item_being_edited",
    "このアイテムは、アクティビティ {activity} で編集中です",
    "This item is being edited in activity {activity}",
);
const CLOSED: Message = Message::new(
    "activity_closed",
    "このアクティビティは既に終了しています",
    "This activity has already ended",
);
const NOT_NOW: Message = Message::new(
    "not_in_this_step",
    "現在のアクションでは、この操作はできません",
    "That cannot be done in the step under way",
);
const GRANT_TOO_EARLY: Message = Message::new(
    "doi_before_registration",
    "アイテム登録の前の識別子付与では、Not Grant のみ選べます",
    "Before Item Registration, only Not Grant can be chosen",
);

pub async fn start(tx: &WriteTx<'_>, actor: &Actor, request: &StartActivity) -> Result<Activity> {
    let viewer = tx.viewer(actor);
    let user = actor.require_user()?;
    let mut edited = None;
    if let Some(id) = request.item {
        let item = items::store::get(tx, id).await?;
        viewer.require_editor(&item.filing)?;
        if let Some(open) = tx
            .column::<String>("SELECT id FROM activities WHERE open_item_id = $1", [id.0.into()])
            .await?
            .pop()
        {
            return Err(Error::conflict(BEING_EDITED.with("activity", open)));
        }
        edited = Some(item);
    }
    let mut startable = definitions::startable(tx, actor).await?;
    actor.require(!startable.is_empty())?;
    let position = match (request.workflow, &edited) {
        (Some(id), _) => startable.iter().position(|(workflow, _)| workflow.id == id),
        (None, Some(item)) => startable
            .iter()
            .position(|(workflow, _)| workflow.item_type == item.version.item_type)
            .or(Some(0)),
        (None, None) => None,
    };
    let (workflow, steps) =
        startable.swap_remove(position.ok_or_else(|| Error::refused(NO_WORKFLOW.at("/workflow")))?);
    let (item, deposit) = match &edited {
        Some(item) => (item.id(), item.deposit()),
        None => {
            let blank = Deposit::new(
                workflow.item_type,
                viewer.site.item_type(workflow.item_type)?.initial_metadata(),
            );
            (
                ItemId(tx.next_id(items::store::COUNTER).await?),
                Deposit { indexes: workflow.index.into_iter().collect(), ..blank },
            )
        }
    };
    // As in WEKO, the date is UTC's and the number starts again each day.
    let day = tx.now.format("%Y%m%d").to_string();
    let mut activity = Activity {
        id: format!("A-{day}-{:05}", tx.next_id(&format!("activities:{day}")).await?),
        workflow_name: workflow.name,
        community: workflow.community,
        fixed_index: workflow.index.filter(|_| edited.is_none()),
        item,
        owner: user,
        started_by: user,
        status: ActivityStatus::InProgress,
        steps: steps
            .into_iter()
            .map(|step| ActivityStep { step, status: StepStatus::NotDone })
            .collect(),
        current: 0,
        title: String::new(),
        base: edited.is_some().then(|| deposit.clone()),
        draft: Draft { deposit, version_mode: Default::default(), grant: None },
        findings: Vec::new(),
        revision: tx.revision,
        created_at: tx.timestamp(),
        updated_at: tx.timestamp(),
    };
    activity.go_to(0);
    activity.save(tx).await?;
    activity.log(tx, actor, Event::Started, "").await?;
    Ok(activity)
}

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

/// Keeps what was typed, valid or not.
pub async fn save_draft(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: &str,
    mut draft: Draft,
    expected: Option<i64>,
) -> Result<Activity> {
    let mut activity = open_for_change(tx, actor, id, expected).await?;
    actor.require(activity.may_act(&tx.viewer(actor)))?;
    if activity.action() != Action::ItemRegistration {
        return Err(Error::conflict(NOT_NOW));
    }
    draft.deposit.item_type = activity.draft.deposit.item_type;
    if let Some(index) = activity.fixed_index.filter(|index| tx.site().tree.get(*index).is_some()) {
        draft.deposit.indexes = vec![index];
    }
    let known = [
        activity.draft.deposit.files.as_slice(),
        activity.base.as_ref().map_or(&[], |base| &base.files),
    ]
    .concat();
    files::service::attach(tx, actor, &mut draft.deposit.files, &known).await?;
    activity.draft = draft;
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
        Decision::Next => complete_step(tx, actor, &mut activity, request.grant, comment).await?,
        Decision::Return if activity.current > activity.registration_step() => {
            activity.log(tx, actor, Event::Returned, comment).await?;
            return_to_registration(&mut activity);
        }
        Decision::Reject if activity.action() == Action::Approval => {
            activity.log(tx, actor, Event::Rejected, comment).await?;
            abandon(tx, &mut activity, ActivityStatus::Rejected, StepStatus::ThrownOut).await?;
        }
        Decision::Cancel => {
            activity.log(tx, actor, Event::Cancelled, comment).await?;
            abandon(tx, &mut activity, ActivityStatus::Cancelled, StepStatus::Cancelled).await?;
        }
        Decision::Return | Decision::Reject => return Err(Error::conflict(NOT_NOW)),
    }
    activity.save(tx).await?;
    Ok(activity)
}

fn return_to_registration(activity: &mut Activity) {
    let registration = activity.registration_step();
    for step in &mut activity.steps[registration..] {
        step.status = StepStatus::NotDone;
    }
    activity.mark(StepStatus::Retry);
    activity.go_to(registration);
}

async fn abandon(
    tx: &WriteTx<'_>,
    activity: &mut Activity,
    status: ActivityStatus,
    step: StepStatus,
) -> Result<()> {
    activity.status = status;
    activity.mark(step);
    pids::service::release(tx, activity.item).await
}

async fn complete_step(
    tx: &WriteTx<'_>,
    actor: &Actor,
    activity: &mut Activity,
    grant: Option<Grant>,
    comment: &str,
) -> Result<()> {
    match activity.action() {
        Action::ItemRegistration => check_registration(tx, actor, activity)?,
        Action::IdentifierGrant => {
            if let Some(refusal) = choose_doi(tx, actor, activity, grant).await? {
                activity.findings = refusal.findings().cloned().collect();
                activity.log(tx, actor, Event::Refused, comment).await?;
                return_to_registration(activity);
                return Ok(());
            }
        }
        Action::ItemLink | Action::Approval => {}
    }
    activity.findings.clear();
    activity.mark(StepStatus::Done);
    activity.log(tx, actor, Event::Completed, comment).await?;
    if activity.current + 1 < activity.steps.len() {
        activity.go_to(activity.current + 1);
        return Ok(());
    }
    publish(tx, actor, activity).await
}

fn check_registration(tx: &WriteTx<'_>, actor: &Actor, activity: &mut Activity) -> Result<()> {
    let viewer = tx.viewer(actor);
    let deposit = &mut activity.draft.deposit;
    let item_type = items::service::item_type_of(&viewer, deposit)?;
    validate::tidy(item_type, deposit);
    let permitted: Vec<_> = activity
        .base
        .iter()
        .flat_map(|base| base.indexes.iter().copied())
        .chain(activity.fixed_index)
        .collect();
    let mut findings = validate::check(item_type, deposit);
    findings.extend(items::service::check_indexes(&viewer, &deposit.indexes, &permitted));
    Error::unless_valid(findings).map(drop)
}

/// Reserves the chosen DOI. A bad suffix is an error; an item that misses the DOI's conditions
/// comes back as the refusal that sends it to Item Registration.
async fn choose_doi(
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
        Some(grant) => pids::service::reserve(tx, activity.community, activity.item, grant).await?,
        None => pids::service::release(tx, activity.item).await?,
    }
    let viewer = tx.viewer(actor);
    let (before, deposit) = outcome(tx, activity).await?;
    let after = match &before {
        Some(before) => items::service::edited(tx, before, deposit),
        None => items::service::unsaved(tx, activity.item, activity.owner, deposit),
    };
    let verdict = match (&grant, &before) {
        (Some(grant), _) => pids::invariant::check_grant(&viewer, &after, grant.agency),
        (None, Some(before)) => pids::invariant::check_edit(&viewer, before, &after).map(drop),
        (None, None) => Ok(()),
    };
    activity.draft.grant = grant;
    match verdict {
        Err(refusal) if refusal.is_refusal() => Ok(Some(refusal)),
        verdict => verdict.map(|()| None),
    }
}

/// The item as it is now, if this is an edit, and what finishing the activity would store.
async fn outcome(tx: &WriteTx<'_>, activity: &Activity) -> Result<(Option<Item>, Deposit)> {
    let Some(base) = &activity.base else {
        return Ok((None, activity.draft.deposit.clone()));
    };
    let before = items::store::get(tx, activity.item).await?;
    let deposit = merge(base, &activity.draft.deposit, before.deposit());
    Ok((Some(before), deposit))
}

async fn publish(tx: &WriteTx<'_>, actor: &Actor, activity: &mut Activity) -> Result<()> {
    let mut saved = match outcome(tx, activity).await? {
        (Some(before), deposit) => {
            items::service::update(
                tx,
                actor,
                &before,
                deposit,
                activity.draft.version_mode,
                Channel::Workflow,
            )
            .await?
        }
        (None, deposit) => {
            let proxy = Some(activity.started_by).filter(|user| *user != activity.owner);
            let new = NewItem {
                id: Some(activity.item),
                owner: Some(activity.owner),
                proxy,
                ..NewItem::new(deposit, Channel::Workflow)
            };
            items::service::create(tx, actor, new).await?
        }
    };
    pids::service::confirm_reservation(tx, actor, &mut saved.item).await?;
    activity.status = ActivityStatus::Finished;
    activity.log(tx, actor, Event::Published, "").await
}
