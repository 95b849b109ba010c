//! Adding, changing and deleting flows and workflows. An activity holds a copy of its steps, so
//! these changes do not affect activities under way.

use bunko_shared::accounts::Role;
use bunko_shared::validate::Tidy;
use bunko_shared::workflow::{Action, Flow, Step, Workflow};
use bunko_shared::{Finding, IndexId, Message};
use sea_orm::EntityTrait;

use super::definitions;
use super::entities::{flow, workflow};
use crate::platform::error::{Error, Result};
use crate::records::accounts::users;
use crate::site::db::WriteTx;
use crate::site::db::column::to_json;
use crate::site::history;
use crate::site::policy::Actor;

const NO_REGISTRATION: Message = Message::new(
    "flow_without_registration",
    "フローに「アイテム登録」を加えてください",
    "Add Item Registration to the flow",
);
const REPEATED: Message = Message::new(
    "flow_action_repeated",
    "「{action}」は1回だけにしてください。繰り返せるのは「承認」だけです",
    "Use {action} once. Only Approval can be repeated",
);
const APPROVAL_TOO_EARLY: Message = Message::new(
    "flow_approval_too_early",
    "「承認」は「アイテム登録」より後に置いてください",
    "Put Approval after Item Registration",
);
const ONLY_BY_NAME: Message = Message::new(
    "flow_role_unusable",
    "一般ユーザーとゲストは、ロールとしては指定できません。一般ユーザーは個別に指定してください",
    "General users and guests cannot be admitted by role. Name a general user instead",
);
const FLOW_IN_USE: Message = Message::new(
    "flow_in_use",
    "このフローは、ワークフロー「{name}」で使われているため削除できません",
    "This flow cannot be deleted while the workflow “{name}” uses it",
);
const CHOOSE_EXISTING: Message =
    Message::new("choose_existing", "一覧にあるものから選んでください", "Choose one from the list");
const OUTSIDE_COMMUNITY: Message = Message::new(
    "index_outside_community",
    "コミュニティ「{name}」の中のインデックスを選んでください",
    "Choose an index within the community “{name}”",
);

async fn flow(tx: &WriteTx<'_>, id: i64) -> Result<Flow> {
    definitions::flows(tx)
        .await?
        .into_iter()
        .find(|flow| flow.id == id)
        .ok_or_else(Error::not_found)
}

async fn workflow(tx: &WriteTx<'_>, id: i64) -> Result<Workflow> {
    let mut workflows = definitions::workflows(tx).await?.into_iter();
    workflows.find(|workflow| workflow.id == id).ok_or_else(Error::not_found)
}

async fn check_steps(tx: &WriteTx<'_>, steps: &[Step]) -> Result<Vec<Finding>> {
    let first = |action: Action| steps.iter().position(|step| step.action == action);
    let Some(registration) = first(Action::ItemRegistration) else {
        return Ok(vec![NO_REGISTRATION.at("/steps")]);
    };
    let mut findings = Vec::new();
    for (position, step) in steps.iter().enumerate() {
        let pointer = format!("/steps/{position}/action");
        if step.action == Action::Approval && position < registration {
            findings.push(APPROVAL_TOO_EARLY.at(&pointer));
        } else if step.action != Action::Approval && first(step.action) != Some(position) {
            findings.push(REPEATED.with_text("action", &step.action.label().into()).at(&pointer));
        }
        if step.limited_to.roles.iter().any(|role| *role < Role::Contributor) {
            findings.push(ONLY_BY_NAME.at(format!("/steps/{position}/limited_to")));
        }
        let named = step.limited_to.users.iter().chain(&step.denied_to.users).copied();
        findings.extend(users::unknown(tx, named, &format!("/steps/{position}")).await?);
    }
    Ok(findings)
}

/// Adds a flow, or with an `id` replaces that one.
pub async fn save_flow(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: Option<i64>,
    mut new: Flow,
    expected: Option<i64>,
) -> Result<Flow> {
    actor.require_administrator()?;
    let id = match id {
        Some(id) => Error::unless_current(expected, flow(tx, id).await?.revision).map(|()| id)?,
        None => tx.next_id("flows").await?,
    };
    let in_name = new.check();
    Error::unless_valid(in_name.into_iter().chain(check_steps(tx, &new.steps).await?).collect())?;
    tx.upsert(flow::Model { id, name: to_json(&new.name)?, steps: to_json(&new.steps)? }).await?;
    history::record(tx, actor, "flow.save", format!("flow:{id}"), &new.name.ja).await?;
    flow(tx, id).await
}

pub async fn delete_flow(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: i64,
    expected: Option<i64>,
) -> Result<()> {
    actor.require_administrator()?;
    let flow = flow(tx, id).await?;
    Error::unless_current(expected, flow.revision)?;
    if let Some(user) =
        definitions::workflows(tx).await?.iter().find(|workflow| workflow.flow == id)
    {
        return Err(Error::conflict(FLOW_IN_USE.with_text("name", &user.name)));
    }
    flow::Entity::delete_by_id(id).exec(tx.conn()).await?;
    history::record(tx, actor, "flow.delete", format!("flow:{id}"), &flow.name.ja).await
}

/// A finding at `pointer` if the community is set and one of the indexes lies outside it.
pub fn check_within(
    tx: &WriteTx<'_>,
    community: Option<i64>,
    indexes: &[IndexId],
    pointer: &str,
) -> Option<Finding> {
    let site = tx.site();
    let community = site.communities.get(&community?)?;
    let strays = indexes.iter().any(|index| !site.tree.is_within(*index, community.index));
    strays.then(|| OUTSIDE_COMMUNITY.with_text("name", &community.name).at(pointer))
}

/// Adds a workflow, or with an `id` replaces that one.
pub async fn save_workflow(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: Option<i64>,
    mut new: Workflow,
    expected: Option<i64>,
) -> Result<Workflow> {
    actor.require_administrator()?;
    let id = match id {
        Some(id) => {
            Error::unless_current(expected, workflow(tx, id).await?.revision).map(|()| id)?
        }
        None => tx.next_id("workflows").await?,
    };
    let site = tx.site();
    let references = [
        ("/flow", definitions::flows(tx).await?.iter().any(|flow| flow.id == new.flow)),
        ("/item_type", site.item_types.contains_key(&new.item_type)),
        ("/index", new.index.is_none_or(|index| site.tree.get(index).is_some())),
        ("/community", new.community.is_none_or(|id| site.communities.contains_key(&id))),
    ];
    let mut findings = new.check();
    let missing = references.into_iter().filter(|(_, exists)| !exists);
    findings.extend(missing.map(|(pointer, _)| CHOOSE_EXISTING.at(pointer)));
    findings.extend(check_within(tx, new.community, new.index.as_slice(), "/index"));
    Error::unless_valid(findings)?;
    let row = workflow::Model {
        id,
        name: to_json(&new.name)?,
        flow_id: new.flow,
        item_type_id: new.item_type,
        index_id: new.index.map(|index| index.0),
        community_id: new.community,
    };
    tx.upsert(row).await?;
    history::record(tx, actor, "workflow.save", format!("workflow:{id}"), &new.name.ja).await?;
    workflow(tx, id).await
}

pub async fn delete_workflow(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: i64,
    expected: Option<i64>,
) -> Result<()> {
    actor.require_administrator()?;
    let workflow = workflow(tx, id).await?;
    Error::unless_current(expected, workflow.revision)?;
    crate::records::accounts::oauth::clients::unless_deposited_into(&tx.site(), id)?;
    workflow::Entity::delete_by_id(id).exec(tx.conn()).await?;
    history::record(tx, actor, "workflow.delete", format!("workflow:{id}"), &workflow.name.ja).await
}
