//! Which workflow an activity runs. Work that has been through one stays with it.

use actix_web::http::StatusCode;
use bunko_shared::Message;
use bunko_shared::workflow::{Action, Step, Workflow};

use super::activity::Activity;
use super::definitions::{self, Claim};
use super::quick::steps::not_done;
use crate::platform::error::{Error, Result};
use crate::records::items::Item;
use crate::site::db::WriteTx;
use crate::site::policy::Actor;

const NONE_OPEN: Message = Message::new(
    "forbidden",
    "利用できるワークフローがありません。登録するには、管理者に「登録ユーザー」の権限を依頼してください",
    "No workflow is open to you. To deposit, ask an administrator to make you a contributor",
);
const NO_WORKFLOW: Message = Message::new(
    "no_workflow",
    "利用できるワークフローを選んでください",
    "Choose a workflow that is open to you",
);

type Choice = (Workflow, Vec<Step>);

async fn open_to(tx: &WriteTx<'_>, actor: &Actor, claim: Claim) -> Result<Vec<Choice>> {
    let startable = definitions::startable(tx, actor, claim).await?;
    if startable.is_empty() {
        return Err(Error::new(StatusCode::FORBIDDEN, NONE_OPEN));
    }
    Ok(startable)
}

fn first(choices: Vec<Choice>, wanted: Option<i64>) -> Result<Choice> {
    let mut choices = choices.into_iter();
    let chosen = choices.find(|(workflow, _)| wanted.is_none_or(|id| workflow.id == id));
    chosen.ok_or_else(|| Error::refused(NO_WORKFLOW.at("/workflow")))
}

/// For a new item: the one asked for or, when `earlier` is started again, one that takes its content.
pub async fn for_deposit(
    tx: &WriteTx<'_>,
    actor: &Actor,
    wanted: Option<i64>,
    earlier: Option<&Activity>,
) -> Result<Choice> {
    let mut choices = open_to(tx, actor, Claim::ByRole).await?;
    let Some(earlier) = earlier else {
        return first(choices, Some(wanted.unwrap_or_default()));
    };
    choices.retain(|(workflow, _)| workflow.item_type == earlier.draft.deposit.item_type);
    choices.sort_by_key(|(workflow, _)| {
        (
            Some(workflow.id) != earlier.workflow,
            workflow.community != earlier.community,
            workflow.index != earlier.fixed_index,
        )
    });
    match first(choices, wanted)? {
        chosen if wanted.is_some() => Ok(chosen),
        chosen => with_approvals_of(tx, earlier, chosen).await,
    }
}

/// For an edit: the item's own or else, as for an imported item, the nearest of its type.
pub async fn for_edit(
    tx: &WriteTx<'_>,
    actor: &Actor,
    wanted: Option<i64>,
    item: &Item,
) -> Result<Choice> {
    let mut choices = open_to(tx, actor, Claim::OwnItem).await?;
    let deposit = Activity::that_deposited(tx, item.id()).await?;
    let own = deposit.as_ref().and_then(|deposit| deposit.workflow);
    let indexes = &item.filing.indexes;
    let community = tx.site().community_of(indexes).map(|community| community.id);
    let fits = |workflow: &Workflow| {
        Some(workflow.id) == own || workflow.item_type == item.version.item_type
    };
    if choices.iter().any(|(workflow, _)| fits(workflow)) {
        choices.retain(|(workflow, _)| fits(workflow));
    }
    // Another community's workflow would give the item that community's prefix.
    choices.retain(|(workflow, _)| workflow.community.is_none() || workflow.community == community);
    choices.sort_by_key(|(workflow, _)| {
        let distance =
            workflow.index.map_or(1, |index| if indexes.contains(&index) { 0 } else { 2 });
        (Some(workflow.id) != own, workflow.community != community, distance)
    });
    let chosen = first(choices, wanted)?;
    match deposit {
        Some(deposit) => with_approvals_of(tx, &deposit, chosen).await,
        None => Ok(chosen),
    }
}

/// Another workflow may replace one that is gone or is closed to the actor, but must not let the
/// work skip an approval. Its approval steps are therefore replaced by those of the earlier
/// workflow or, if that is gone, of the earlier activity.
async fn with_approvals_of(
    tx: &WriteTx<'_>,
    earlier: &Activity,
    (workflow, mut steps): Choice,
) -> Result<Choice> {
    if Some(workflow.id) == earlier.workflow {
        return Ok((workflow, steps));
    }
    let mut approvals = match definitions::steps_of(tx, earlier.workflow).await? {
        Some(current) => current,
        None => earlier.steps.iter().map(|step| step.step.clone()).collect(),
    };
    approvals.retain(|step| step.action == Action::Approval);
    if !approvals.is_empty() {
        steps.retain(|step| step.action != Action::Approval);
        steps.extend(approvals);
    }
    Ok((workflow, steps))
}

/// Has an activity that has just begun wait for each approval of `workflow` that it lacks.
pub async fn add_approvals_of(
    tx: &WriteTx<'_>,
    workflow: i64,
    activity: &mut Activity,
) -> Result<()> {
    let steps = definitions::steps_of(tx, Some(workflow)).await?;
    let mut lacking = steps.ok_or_else(|| Error::refused(NO_WORKFLOW))?;
    lacking.retain(|step| step.action == Action::Approval);
    for own in &activity.steps {
        if let Some(position) = lacking.iter().position(|step| *step == own.step) {
            lacking.remove(position);
        }
    }
    activity.steps.extend(lacking.into_iter().map(not_done));
    activity.save(tx).await
}
