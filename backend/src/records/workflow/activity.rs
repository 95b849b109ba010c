//! An activity as it is stored, and who may do what with it.

use std::collections::BTreeMap;

use bunko_shared::items::Deposit;
use bunko_shared::workflow::item_links::ItemLink;
use bunko_shared::workflow::{
    Action, ActivityStatus, ActivityStep, Draft, EditChange, Event, StepStatus,
};
use bunko_shared::{Finding, IndexId, ItemId, Text, UserId, record};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder};

use super::definitions::{Claim, admits};
use super::entities::{activity, event};
use super::store;
use crate::platform::error::{Error, Result};
use crate::records::items::service::Channel;
use crate::site::db::column::{from_json, from_name, to_json, to_name};
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::{Actor, Viewer};

pub struct Activity {
    pub id: String,
    /// The workflow that it was started with, which may have been deleted since.
    pub workflow: Option<i64>,
    pub workflow_name: Text,
    pub community: Option<i64>,
    /// The workflow's index, where the item goes whatever the posting permission.
    pub fixed_index: Option<IndexId>,
    pub item: ItemId,
    pub owner: UserId,
    pub started_by: UserId,
    pub status: ActivityStatus,
    pub steps: Vec<ActivityStep>,
    pub current: usize,
    pub title: String,
    pub draft: Draft,
    /// For an edit, the deposit as it was when the activity began.
    pub base: Option<Deposit>,
    pub findings: Vec<Finding>,
    pub links: Vec<ItemLink>,
    /// Who last changed each part of the draft, by its JSON Pointer.
    pub writers: BTreeMap<String, UserId>,
    pub revision: i64,
    pub created_at: i64,
    pub updated_at: i64,
}

impl Activity {
    pub fn from_row(row: activity::Model) -> Result<Self> {
        Ok(Self {
            id: row.id,
            workflow: row.workflow_id,
            writers: from_json(&row.writers)?,
            workflow_name: from_json(&row.workflow_name)?,
            community: row.community_id,
            fixed_index: row.fixed_index_id.map(IndexId),
            item: ItemId(row.item_id),
            owner: UserId(row.owner_id),
            started_by: UserId(row.started_by),
            status: from_name(&row.status)?,
            steps: from_json(&row.steps)?,
            current: row.current as usize,
            title: row.title,
            draft: from_json(&row.draft)?,
            base: row.base.as_deref().map(from_json).transpose()?,
            findings: from_json(&row.findings)?,
            links: from_json(&row.links)?,
            revision: row.revision,
            created_at: row.created_at,
            updated_at: row.updated_at,
        })
    }

    /// 404 unless the viewer has a part in it.
    pub async fn get(conn: &Conn, viewer: &Viewer, id: &str) -> Result<Self> {
        let activity =
            activity::Entity::find_by_id(id).one(conn).await?.map(Self::from_row).transpose()?;
        activity.filter(|activity| activity.may_see(viewer)).ok_or_else(Error::not_found)
    }

    /// None for an item that was imported, or made through the API.
    pub async fn that_deposited(conn: &Conn, item: ItemId) -> Result<Option<Self>> {
        let deposit = activity::Entity::find()
            .filter(activity::Column::ItemId.eq(item.0))
            .filter(activity::Column::Base.is_null())
            .filter(activity::Column::Status.eq(to_name(ActivityStatus::Finished)));
        deposit.one(conn).await?.map(Self::from_row).transpose()
    }

    /// The open one if there is one, which is always the last to have begun.
    pub async fn latest_for(conn: &Conn, item: ItemId) -> Result<Option<Self>> {
        let all = activity::Entity::find().filter(activity::Column::ItemId.eq(item.0));
        all.order_by_desc(activity::Column::Id).one(conn).await?.map(Self::from_row).transpose()
    }

    /// Takes the draft, and notes who changed which of its fields.
    pub fn write(&mut self, user: UserId, draft: Draft) -> Result<()> {
        let [old, new] = [&self.draft, &draft].map(serde_json::to_value);
        let (old, new) = (old.map_err(Error::internal)?, new.map_err(Error::internal)?);
        for parent in ["/deposit", "/deposit/metadata"] {
            let members =
                [&old, &new].into_iter().filter_map(|draft| draft.pointer(parent)?.as_object());
            for name in members.flat_map(|members| members.keys()) {
                let pointer = format!("{parent}/{name}");
                if old.pointer(&pointer) != new.pointer(&pointer) {
                    self.writers.insert(pointer, user);
                }
            }
        }
        if let Some(answers) = &draft.quick
            && !self.draft.has_same_sources(&answers.doi, &draft.deposit.files)
        {
            self.findings.retain(Finding::is_error);
        }
        self.draft = draft;
        Ok(())
    }

    pub async fn save(&mut self, tx: &WriteTx<'_>) -> Result<()> {
        (self.revision, self.updated_at) = (tx.revision, tx.timestamp());
        let described = record::describe(
            tx.site().item_type(self.draft.deposit.item_type)?,
            &self.draft.deposit.metadata,
        );
        described.text_of("dc:title").unwrap_or_default().clone_into(&mut self.title);
        let row = activity::Model {
            id: self.id.clone(),
            workflow_id: self.workflow,
            writers: to_json(&self.writers)?,
            workflow_name: to_json(&self.workflow_name)?,
            community_id: self.community,
            fixed_index_id: self.fixed_index.map(|index| index.0),
            item_id: self.item.0,
            open_item_id: self.is_open().then_some(self.item.0),
            owner_id: self.owner.0,
            started_by: self.started_by.0,
            status: to_name(self.status),
            steps: to_json(&self.steps)?,
            current: self.current as i32,
            title: self.title.clone(),
            draft: to_json(&self.draft)?,
            base: self.base.as_ref().map(to_json).transpose()?,
            findings: to_json(&self.findings)?,
            links: to_json(&self.links)?,
            revision: self.revision,
            created_at: self.created_at,
            updated_at: self.updated_at,
        };
        tx.upsert(row).await
    }

    /// Adds a line about the step under way to the history. The activity must have been saved once.
    pub async fn log(
        &self,
        tx: &WriteTx<'_>,
        actor: &Actor,
        event: Event,
        comment: &str,
    ) -> Result<()> {
        self.log_with(tx, actor, event, comment, None).await
    }

    pub async fn log_with(
        &self,
        tx: &WriteTx<'_>,
        actor: &Actor,
        event: Event,
        comment: &str,
        changes: Option<&Vec<EditChange>>,
    ) -> Result<()> {
        let sql = "INSERT INTO activity_events (activity_id, position, user_id, action, event, comment, at, changes) \
                   SELECT $1, COUNT(*), $2, $3, $4, $5, $6, $7 FROM activity_events WHERE activity_id = $1";
        let user = actor.require_user()?.0;
        tx.run(
            sql,
            [
                (&self.id).into(),
                user.into(),
                to_name(self.action()).into(),
                to_name(event).into(),
                comment.trim().into(),
                tx.timestamp().into(),
                changes.map(to_json).transpose()?.into(),
            ],
        )
        .await
        .map(drop)
    }

    /// Names who last finished Item Registration, and an approver whose correction of what readers
    /// may see still stands.
    pub async fn channel(&self, conn: &Conn) -> Result<Channel> {
        let events = event::Entity::find().filter(event::Column::ActivityId.eq(&self.id));
        let latest_first = events.order_by_desc(event::Column::Position).all(conn).await?;
        let submission = latest_first.iter().find(|row| {
            row.action == to_name(Action::ItemRegistration)
                && row.event == to_name(Event::Completed)
        });
        let set_access = |user: &UserId| {
            let parts = ["/deposit/public", "/deposit/publish_date", "/deposit/files"];
            parts.iter().any(|part| self.writers.get(*part) == Some(user))
        };
        let corrections = latest_first.iter().filter(|row| row.event == to_name(Event::Corrected));
        Ok(Channel::Workflow {
            submitter: submission.map_or(self.started_by, |row| UserId(row.user_id)),
            corrector: corrections.map(|row| UserId(row.user_id)).find(set_access),
        })
    }

    pub async fn has_withdrawn_doi(&self, conn: &Conn) -> Result<bool> {
        let withdrawal = event::Entity::find()
            .filter(event::Column::ActivityId.eq(&self.id))
            .filter(event::Column::Event.eq(to_name(Event::DoiWithdrawn)));
        Ok(withdrawal.one(conn).await?.is_some())
    }

    pub fn is_open(&self) -> bool {
        self.status == ActivityStatus::InProgress
    }

    pub fn action(&self) -> Action {
        self.steps[self.current].step.action
    }

    pub fn registration_step(&self) -> usize {
        self.steps
            .iter()
            .position(|step| step.step.action == Action::ItemRegistration)
            .unwrap_or_default()
    }

    /// Whether Identifier Grant comes after Item Registration, and so can grant a DOI.
    pub fn grants_dois(&self) -> bool {
        let later = &self.steps[self.registration_step()..];
        later.iter().any(|step| step.step.action == Action::IdentifierGrant)
    }

    /// Whether it is a deposit in three steps.
    pub fn is_quick(&self) -> bool {
        self.draft.quick.is_some()
    }

    /// Staff choose such a deposit's indexes.
    pub fn offers_indexes_at_approval(&self, viewer: &Viewer) -> bool {
        self.is_quick() && self.action() == Action::Approval && self.is_staff(viewer)
    }

    /// They choose its DOI too, unless the flow leaves that to someone else.
    pub fn offers_dois_at_approval(&self, viewer: &Viewer) -> bool {
        self.offers_indexes_at_approval(viewer) && !self.grants_dois()
    }

    /// Whether the author sent it through the library's link.
    pub fn came_through_link(&self) -> bool {
        self.draft.quick.as_ref().is_some_and(|answers| answers.through_link)
    }

    /// Whether the actor began it only by asking its author for it.
    pub fn was_asked_for_by(&self, actor: &Actor) -> bool {
        self.came_through_link() && actor.is(self.started_by)
    }

    pub fn return_to_registration(&mut self) {
        let registration = self.registration_step();
        for step in &mut self.steps[registration..] {
            step.status = StepStatus::NotDone;
        }
        self.mark(StepStatus::Retry);
        self.go_to(registration);
    }

    pub fn mark(&mut self, status: StepStatus) {
        self.steps[self.current].status = status;
    }

    pub fn go_to(&mut self, step: usize) {
        self.current = step;
        self.mark(StepStatus::Doing);
    }

    pub fn is_depositor(&self, actor: &Actor) -> bool {
        actor.is(self.owner) || actor.is(self.started_by)
    }

    /// An administrator, or the community administrator of every index that the item goes to.
    pub fn is_staff(&self, viewer: &Viewer) -> bool {
        let indexes = &self.draft.deposit.indexes;
        viewer.actor.role.is_administrator()
            || (!indexes.is_empty() && indexes.iter().all(|index| viewer.administers(*index)))
    }

    fn may_do(&self, viewer: &Viewer, step: &ActivityStep) -> bool {
        let step = &step.step;
        // A role listed on an approval step may approve anyone's deposit. Staff roles are left to
        // `is_staff`, which keeps a community administrator within their community.
        let is_named_role =
            step.limited_to.roles.contains(&viewer.actor.role) && !viewer.actor.role.is_staff();
        let is_theirs = if step.action == Action::Approval {
            is_named_role
        } else {
            self.is_depositor(&viewer.actor)
        };
        let claim = match step.action {
            Action::ItemRegistration | Action::ItemLink if is_theirs && self.base.is_some() => {
                Claim::OwnItem
            }
            _ if is_theirs || self.is_staff(viewer) => Claim::ByRole,
            _ => Claim::None,
        };
        admits(step, &viewer.actor, claim)
    }

    pub fn may_act(&self, viewer: &Viewer) -> bool {
        self.is_open() && self.may_do(viewer, &self.steps[self.current])
    }

    /// Whether it is on the viewer's ToDo list. Staff may work on anyone's draft, but it is listed
    /// for them only at an approval or at a step that is limited to them.
    pub fn waits_for(&self, viewer: &Viewer) -> bool {
        let limits = &self.steps[self.current].step.limited_to;
        let is_limited = !limits.roles.is_empty() || !limits.users.is_empty();
        self.may_act(viewer)
            && (self.action() == Action::Approval || is_limited || self.is_depositor(&viewer.actor))
    }

    /// Whether one of its approvals is the viewer's to give, now or later.
    pub fn is_approver(&self, viewer: &Viewer) -> bool {
        let mut approvals = self.steps.iter().filter(|step| step.step.action == Action::Approval);
        approvals.any(|step| self.may_do(viewer, step))
    }

    /// Staff correct what waits for their approval, unless it is their own.
    pub fn may_correct(&self, viewer: &Viewer) -> bool {
        self.action() == Action::Approval
            && self.may_act(viewer)
            && self.is_staff(viewer)
            && (!self.is_depositor(&viewer.actor) || self.was_asked_for_by(&viewer.actor))
    }

    pub fn may_cancel(&self, viewer: &Viewer) -> bool {
        self.is_open() && (self.is_depositor(&viewer.actor) || self.is_staff(viewer))
    }

    pub fn was_given_up(&self) -> bool {
        matches!(self.status, ActivityStatus::Rejected | ActivityStatus::Cancelled)
    }

    pub fn may_start_again(&self, viewer: &Viewer) -> bool {
        self.was_given_up() && (self.is_depositor(&viewer.actor) || self.is_staff(viewer))
    }

    pub fn may_see(&self, viewer: &Viewer) -> bool {
        self.is_depositor(&viewer.actor)
            || self.is_staff(viewer)
            || self.steps.iter().any(|step| self.may_do(viewer, step))
    }
}

/// What an activity would publish.
pub struct Submission {
    pub activity: String,
    pub item: ItemId,
    pub deposit: Deposit,
}

impl From<Activity> for Submission {
    fn from(activity: Activity) -> Self {
        Self { activity: activity.id, item: activity.item, deposit: activity.draft.deposit }
    }
}

impl Submission {
    /// 404 unless the viewer has a part in it.
    pub async fn get(conn: &Conn, viewer: &Viewer, id: &str) -> Result<Self> {
        Activity::get(conn, viewer, id).await.map(Self::from)
    }

    /// The new deposits that have left their first step, and in which the viewer has a part.
    pub async fn all_new(conn: &Conn, viewer: &Viewer) -> Result<Vec<Self>> {
        let submitted = store::open_activities()
            .filter(activity::Column::Current.gt(0))
            .filter(activity::Column::Base.is_null())
            .order_by_asc(activity::Column::Id);
        let rows = submitted.all(conn).await?.into_iter().map(Activity::from_row);
        let activities = rows.collect::<Result<Vec<_>>>()?.into_iter();
        Ok(activities.filter(|activity| activity.may_see(viewer)).map(Self::from).collect())
    }
}

/// The id and title of an activity that has left its first step, and will file its item in one of these indexes.
pub async fn submitted_to(conn: &Conn, indexes: &[IndexId]) -> Result<Option<(String, String)>> {
    let submitted = store::open_activities().filter(activity::Column::Current.gt(0));
    for row in submitted.order_by_asc(activity::Column::Id).all(conn).await? {
        let Activity { id, title, draft, base, .. } = Activity::from_row(row)?;
        let is_chosen = base.is_none_or(|base| base.indexes != draft.deposit.indexes);
        if is_chosen && draft.deposit.indexes.iter().any(|index| indexes.contains(index)) {
            return Ok(Some((id, title)));
        }
    }
    Ok(None)
}
