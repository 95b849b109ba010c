//! What an Object-URL stands for: an item, or a deposit that has an item's id but is no item yet.

use bunko_shared::ItemId;
use bunko_shared::workflow::{Action, ActivityStatus, StepStatus};

use crate::platform::error::{Error, Result};
use crate::records::items::{self, Item, deletion_requests};
use crate::records::workflow::Activity;
use crate::site::db::Conn;
use crate::site::policy::Viewer;

pub struct Object {
    pub id: ItemId,
    /// It may be deleted.
    pub item: Option<Item>,
    /// The open one or, with no item, the one that was given up.
    pub activity: Option<Activity>,
    awaits_deletion: bool,
}

impl Object {
    /// 404 unless the viewer may edit it, even if it is public.
    pub async fn get(conn: &Conn, viewer: &Viewer, id: ItemId) -> Result<Self> {
        let item = items::store::find(conn, id).await?;
        let activity = Activity::latest_for(conn, id).await?;
        let activity = activity.filter(|activity| activity.is_open() || item.is_none());
        let is_theirs = match (&item, &activity) {
            (Some(item), _) => viewer.may_edit(&item.filing),
            (None, activity) => activity.as_ref().is_some_and(|own| own.may_see(viewer)),
        };
        if !is_theirs {
            return Err(Error::not_found());
        }
        let awaits_deletion = deletion_requests::is_asked(conn, id).await?;
        Ok(Self { id, item, activity, awaits_deletion })
    }

    pub fn live_item(&self) -> Option<&Item> {
        self.item.as_ref().filter(|item| !item.filing.deleted)
    }

    pub fn is_gone(&self) -> bool {
        matches!(self.state(), "deleted" | "rejected")
    }

    pub fn state(&self) -> &'static str {
        match (&self.item, self.activity.as_ref().map(|activity| activity.status)) {
            (Some(item), _) if item.filing.deleted => "deleted",
            (_, Some(ActivityStatus::InProgress)) => "inWorkflow",
            (_, Some(ActivityStatus::Rejected)) => "rejected",
            (Some(_), _) if self.awaits_deletion => "inWorkflow",
            (Some(_), _) => "ingested",
            (None, _) => "deleted",
        }
    }

    pub fn revision(&self) -> i64 {
        let of_item = self.item.as_ref().map(|item| item.revision);
        of_item.max(self.activity.as_ref().map(|activity| activity.revision)).unwrap_or_default()
    }

    /// The activity, if it has been sent back to the viewer.
    pub fn returned_to(&self, viewer: &Viewer) -> Option<&Activity> {
        self.activity.as_ref().filter(|activity| {
            activity.action() == Action::ItemRegistration
                && activity.may_act(viewer)
                && activity.is_depositor(&viewer.actor)
                && activity.steps.iter().any(|step| step.status == StepStatus::Retry)
        })
    }

    pub fn may_be_deleted(&self, viewer: &Viewer) -> bool {
        match (self.live_item(), &self.activity) {
            (Some(item), None) => {
                item.live_doi().is_none()
                    && (viewer.may_delete(&item.filing) || viewer.must_ask_to_delete(&item.filing))
            }
            (None, Some(activity)) => self.item.is_none() && activity.may_cancel(viewer),
            _ => false,
        }
    }
}
