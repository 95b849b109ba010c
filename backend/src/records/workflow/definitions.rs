//! Flows and workflows as data.

use bunko_shared::accounts::Role;
use bunko_shared::item_types::ItemType;
use bunko_shared::workflow::{Action, Flow, Step, Workflow};
use bunko_shared::{IndexId, Text};
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QueryOrder, SelectExt};

use super::entities::{activity, flow, workflow};
use super::store;
use crate::platform::error::Result;
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx, fingerprint};
use crate::site::policy::Actor;

pub fn default_steps() -> Vec<Step> {
    [Action::ItemRegistration, Action::IdentifierGrant, Action::Approval].map(Step::from).to_vec()
}

/// The default flow, and a workflow on it for each item type.
pub async fn install_defaults(tx: &WriteTx<'_>, item_types: &[ItemType]) -> Result<()> {
    let flow_id = tx.next_id("flows").await?;
    let row = flow::Model {
        id: flow_id,
        name: to_json(&Text::new("標準フロー", "Default flow"))?,
        steps: to_json(&default_steps())?,
    };
    flow::Entity::insert(row.into_active_model()).exec_without_returning(tx.conn()).await?;
    for item_type in item_types {
        let id = tx.next_id("workflows").await?;
        let row = workflow::Model {
            id,
            name: to_json(&item_type.name)?,
            flow_id,
            item_type_id: item_type.id,
            index_id: None,
            community_id: None,
        };
        workflow::Entity::insert(row.into_active_model()).exec_without_returning(tx.conn()).await?;
    }
    Ok(())
}

pub async fn flows(conn: &Conn) -> Result<Vec<Flow>> {
    let rows = flow::Entity::find().order_by_asc(flow::Column::Id).all(conn).await?;
    rows.into_iter()
        .map(|row| {
            let (name, steps) = (from_json(&row.name)?, from_json(&row.steps)?);
            let flow = Flow { id: row.id, revision: 0, name, steps };
            Ok(Flow { revision: fingerprint(&flow)?, ..flow })
        })
        .collect()
}

pub async fn workflows(conn: &Conn) -> Result<Vec<Workflow>> {
    let rows = workflow::Entity::find().order_by_asc(workflow::Column::Id).all(conn).await?;
    let dto = |row: workflow::Model| {
        let workflow = Workflow {
            id: row.id,
            revision: 0,
            name: from_json(&row.name)?,
            flow: row.flow_id,
            item_type: row.item_type_id,
            index: row.index_id.map(IndexId),
            community: row.community_id,
        };
        Ok(Workflow { revision: fingerprint(&workflow)?, ..workflow })
    };
    rows.into_iter().map(dto).collect()
}

/// The steps that a workflow has now, if it is still there.
pub async fn steps_of(conn: &Conn, workflow: Option<i64>) -> Result<Option<Vec<Step>>> {
    let workflow = workflows(conn).await?.into_iter().find(|other| Some(other.id) == workflow);
    let flow_id = workflow.map(|workflow| workflow.flow);
    Ok(flows(conn).await?.into_iter().find(|flow| Some(flow.id) == flow_id).map(|flow| flow.steps))
}

/// Why an actor may do a step whose limits do not list them by name.
#[derive(Clone, Copy, PartialEq)]
pub enum Claim {
    None,
    /// It is their deposit, or theirs as staff. A general user has no such claim.
    ByRole,
    /// They are editing an item of their own, and so count as a contributor at least.
    OwnItem,
}

/// Whether a step's limits let the actor do it.
pub fn admits(step: &Step, actor: &Actor, claim: Claim) -> bool {
    let is_named = |users: &[bunko_shared::UserId]| users.iter().any(|user| actor.is(*user));
    let Step { limited_to, denied_to, .. } = step;
    if is_named(&denied_to.users) || denied_to.roles.contains(&actor.role) {
        return false;
    }
    let role = if claim == Claim::OwnItem { actor.role.max(Role::Contributor) } else { actor.role };
    let is_open = limited_to.roles.is_empty() && limited_to.users.is_empty();
    is_named(&limited_to.users)
        || (role >= Role::Contributor
            && claim != Claim::None
            && !denied_to.roles.contains(&role)
            && (is_open || limited_to.roles.contains(&role)))
}

/// The steps as the actor would go through them, if they may begin.
fn steps_for(flow: &Flow, actor: &Actor, claim: Claim) -> Option<Vec<Step>> {
    let (mut steps, first) = (flow.steps.clone(), flow.steps.first()?);
    // A general user may grant and withdraw DOIs only where the step lists them by name.
    if claim == Claim::OwnItem && actor.role == Role::General && !admits(first, actor, Claim::None)
    {
        steps.retain(|step| {
            step.action != Action::IdentifierGrant || admits(step, actor, Claim::None)
        });
    }
    admits(steps.first()?, actor, claim).then_some(steps)
}

/// The workflows that the actor may start, each with its steps.
pub async fn startable(
    conn: &Conn,
    actor: &Actor,
    claim: Claim,
) -> Result<Vec<(Workflow, Vec<Step>)>> {
    let flows = flows(conn).await?;
    let with_steps = |workflow: Workflow| {
        let steps = steps_for(flows.iter().find(|flow| flow.id == workflow.flow)?, actor, claim)?;
        Some((workflow, steps))
    };
    Ok(workflows(conn).await?.into_iter().filter_map(with_steps).collect())
}

pub async fn may_deposit(conn: &Conn, actor: &Actor) -> Result<bool> {
    if actor.role >= Role::Contributor || !startable(conn, actor, Claim::ByRole).await?.is_empty() {
        return Ok(true);
    }
    let Some(user) = actor.user else { return Ok(false) };
    Ok(store::open_activities().filter(activity::Column::StartedBy.eq(user.0)).exists(conn).await?)
}
