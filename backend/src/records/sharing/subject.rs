//! What a link is to: an item's latest version, or a draft.

use actix_web::http::StatusCode;
use bunko_shared::files::ItemFile;
use bunko_shared::items::Deposit;
use bunko_shared::workflow::ActivityStatus;
use bunko_shared::{ItemId, Message};

use super::entities::link;
use crate::platform::error::{Error, Result};
use crate::records::items::{self, Item};
use crate::records::workflow::{self, Activity};
use crate::site::db::Conn;
use crate::site::policy::{Filing, Viewer, WithFiles};

const HELD: Message = Message::new(
    "closed_by_staff",
    "管理者がアクセスを制限しているため、共有できません。管理者に依頼してください",
    "Staff have limited access to this, so only they can share it. Ask them",
);

#[derive(Clone)]
pub struct Subject {
    pub filing: Filing,
    pub deposit: Deposit,
    /// None for a deposit that is not yet published.
    pub item: Option<Item>,
    pub(super) draft: Option<std::sync::Arc<Activity>>,
}

impl AsRef<Filing> for Subject {
    fn as_ref(&self) -> &Filing {
        &self.filing
    }
}

impl WithFiles for Subject {
    fn is_taken_down(&self) -> bool {
        self.item.as_ref().is_some_and(Item::is_taken_down)
    }
}

impl Subject {
    /// None for an item that is deleted.
    fn of(item: Option<Item>, draft: Option<Activity>) -> Option<Self> {
        let (filing, deposit) = match (&item, &draft) {
            (Some(item), None) => (item.filing.clone(), item.deposit()),
            (Some(item), Some(draft)) => {
                // What has left the item since the edit began is not the edit's to give.
                let has = |files: &[ItemFile], file: &ItemFile| {
                    files.iter().any(|own| own.sha256 == file.sha256)
                };
                let began_with = draft.base.as_ref().map_or(&[][..], |base| &base.files);
                let mut deposit = draft.draft.deposit.clone();
                deposit
                    .files
                    .retain(|file| !has(began_with, file) || has(&item.version.files, file));
                (item.filing.clone(), deposit)
            }
            (None, Some(draft)) => {
                let filing = Filing {
                    id: draft.item,
                    owner: draft.owner,
                    proxy: Some(draft.started_by),
                    public: false,
                    publish_date: chrono::NaiveDate::MAX,
                    deleted: false,
                    indexes: Vec::new(),
                };
                (filing, draft.draft.deposit.clone())
            }
            (None, None) => return None,
        };
        (!filing.deleted).then(|| Self { filing, deposit, item, draft: draft.map(Into::into) })
    }

    /// The item, or its open draft if that is wanted or is all there is. For those who may share it.
    pub(super) async fn to_share(
        conn: &Conn,
        viewer: &Viewer,
        id: ItemId,
        wants_draft: bool,
    ) -> Result<Self> {
        let (item, mut draft) = (items::store::find(conn, id).await?, None);
        if let Some(item) = &item {
            viewer.require_editor(&item.filing)?;
        }
        if wants_draft || item.is_none() {
            draft = Some(workflow::store::find_open(conn, id).await?.ok_or_else(Error::not_found)?);
        }
        let subject = Self::of(item, draft).filter(|subject| subject.is_looked_after_by(viewer));
        subject.ok_or_else(Error::not_found)
    }

    /// A link to a draft follows it into the published item, and ends if it is given up.
    pub(super) async fn of_link(conn: &Conn, link: &link::Model) -> Result<Option<Self>> {
        let Some(id) = &link.activity_id else {
            return Ok(Self::of(items::store::find(conn, ItemId(link.item_id)).await?, None));
        };
        let activity = workflow::store::find(conn, id).await?;
        let Some(activity) = activity.filter(|activity| !activity.was_given_up()) else {
            return Ok(None);
        };
        let item = items::store::find(conn, activity.item).await?;
        Ok(Self::of(item, (activity.status == ActivityStatus::InProgress).then_some(activity)))
    }

    fn is_looked_after_by(&self, viewer: &Viewer) -> bool {
        self.item.as_ref().is_none_or(|item| viewer.may_edit(&item.filing))
            && self.draft.as_ref().is_none_or(|draft| draft.may_cancel(viewer))
    }

    /// Refuses unless the viewer may hand out these files today. What staff closed, only staff share.
    pub(super) fn require_sharer(&self, viewer: &Viewer, files: &[&ItemFile]) -> Result<()> {
        viewer.actor.require(self.is_looked_after_by(viewer))?;
        let is_held = self.item.as_ref().is_some_and(|Item { hold, filing, .. }| {
            let keeps_a_file = files.iter().any(|file| hold.keeps_file(file, viewer.today));
            !viewer.is_staff_for(&filing.indexes) && (hold.keeps_item(viewer.today) || keeps_a_file)
        });
        if is_held { Err(Error::new(StatusCode::FORBIDDEN, HELD)) } else { Ok(()) }
    }
}
