//! Starting an activity: for a new item, or to edit a published one.

use bunko_shared::items::Deposit;
use bunko_shared::workflow::{
    ActivityStatus, ActivityStep, Draft, Event, StartActivity, StepStatus,
};
use bunko_shared::{ItemId, Message, UserId};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, Set};

use super::activity::Activity;
use super::entities::activity;
use super::{again, choice, links, quick, store};
use crate::platform::error::{Error, Result};
use crate::records::accounts::users;
use crate::records::identifiers;
use crate::records::items::{self, Item};
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::Actor;

const ID_CLAIMED: Message = Message::new(
    "item_id_claimed",
    "ID {id} は、作業中のアクティビティ {activity} が使っています。先にそれを中止してください",
    "The id {id} belongs to the open activity {activity}. Cancel that first",
);
const BEING_EDITED: Message = Message::new(
    "item_being_edited",
    "このアイテムは、アクティビティ {activity} で編集中です",
    "This item is being edited in activity {activity}",
);

/// An item imported under the id of an open deposit would take over its DOI and its Handle.
pub async fn require_id_unclaimed(tx: &Conn, id: ItemId) -> Result<()> {
    let deposit = store::open_for(id).filter(activity::Column::Base.is_null());
    match store::id_of(tx, deposit).await? {
        Some(open) => Err(Error::conflict(ID_CLAIMED.with("id", id).with("activity", open))),
        None => Ok(()),
    }
}

/// Gives a new item id to each draft that has no identifier yet, since the original site may have
/// published another work under the old id. It runs during a restore, in the schema of the backup.
pub async fn renumber_drafts(conn: &Conn) -> Result<()> {
    let drafts = store::open_activities()
        .filter(activity::Column::Base.is_null())
        .filter(activity::Column::Current.eq(0))
        .order_by_asc(activity::Column::ItemId);
    // Only this column is read, since an older schema lacks some of the entity's.
    let ids = drafts.select_only().column(activity::Column::ItemId).into_tuple::<i64>();
    for old in ids.all(conn).await? {
        if !identifiers::has_any(conn, ItemId(old)).await? {
            let new = conn.last_id(items::store::COUNTER).await? + 1;
            conn.raise_counter(items::store::COUNTER, new).await?;
            let renumbered = activity::ActiveModel {
                item_id: Set(new),
                open_item_id: Set(Some(new)),
                ..Default::default()
            };
            let update = activity::Entity::update_many().set(renumbered);
            update.filter(activity::Column::OpenItemId.eq(old)).exec(conn).await?;
        }
    }
    Ok(())
}

async fn item_to_edit(tx: &WriteTx<'_>, actor: &Actor, id: ItemId) -> Result<Item> {
    let item = items::store::get(tx, id).await?;
    tx.viewer(actor).require_editor(&item.filing)?;
    require_not_being_edited(tx, id).await.map(|()| item)
}

pub async fn require_not_being_edited(conn: &Conn, id: ItemId) -> Result<()> {
    match store::id_of(conn, store::open_for(id)).await? {
        Some(open) => Err(Error::conflict(BEING_EDITED.with("activity", open))),
        None => Ok(()),
    }
}

async fn owner_named(tx: &WriteTx<'_>, name: &str) -> Result<UserId> {
    let unknown = || Error::refused(users::NO_SUCH_USER.with("name", name).at("/on_behalf_of"));
    Ok(UserId(users::find(tx, name).await?.ok_or_else(unknown)?.id))
}

pub async fn start(tx: &WriteTx<'_>, actor: &Actor, request: &StartActivity) -> Result<Activity> {
    let (site, user) = (tx.site(), actor.require_user()?);
    let earlier = again::earlier(tx, &tx.viewer(actor), request).await?;
    let edited = match again::edited_item(request, earlier.as_ref()) {
        Some(id) => Some(item_to_edit(tx, actor, id).await?),
        None => None,
    };
    let (workflow, steps) = match &edited {
        Some(item) => choice::for_edit(tx, actor, request.workflow, item).await?,
        None => choice::for_deposit(tx, actor, request.workflow, earlier.as_ref()).await?,
    };
    let fixed_index =
        workflow.index.filter(|index| edited.is_none() && site.tree.get(*index).is_some());
    let owner = match request.on_behalf_of.as_deref().map(str::trim) {
        Some(name) if edited.is_none() && !name.is_empty() => owner_named(tx, name).await?,
        _ => earlier.as_ref().filter(|_| edited.is_none()).map_or(user, |earlier| earlier.owner),
    };
    let (item, deposit) = match &edited {
        Some(item) => (item.id(), item.deposit()),
        None => {
            let metadata = site.item_type(workflow.item_type)?.initial_metadata();
            let blank = Deposit::new(workflow.item_type, metadata);
            let id = ItemId(tx.next_id(items::store::COUNTER).await?);
            (id, Deposit { indexes: fixed_index.into_iter().collect(), ..blank })
        }
    };
    // As in WEKO, the date is UTC's and the number starts again each day.
    let day = tx.now.format("%Y%m%d").to_string();
    let mut activity = Activity {
        id: format!("A-{day}-{:05}", tx.next_id(&format!("activities:{day}")).await?),
        workflow: Some(workflow.id),
        workflow_name: workflow.name,
        community: workflow.community,
        fixed_index,
        item,
        owner,
        started_by: user,
        status: ActivityStatus::InProgress,
        steps: steps
            .into_iter()
            .map(|step| ActivityStep { step, status: StepStatus::NotDone })
            .collect(),
        current: 0,
        title: String::new(),
        base: edited.is_some().then(|| deposit.clone()),
        draft: Draft { deposit, version_mode: Default::default(), grant: None, quick: None },
        findings: Vec::new(),
        links: links::of_item(tx, item).await?,
        writers: Default::default(),
        revision: tx.revision,
        created_at: tx.timestamp(),
        updated_at: tx.timestamp(),
    };
    if let Some(earlier) = earlier {
        again::take_content(tx, actor, earlier, &mut activity).await?;
    }
    if activity.is_quick() {
        quick::steps::shape(actor, &mut activity);
    }
    activity.go_to(0);
    activity.save(tx).await?;
    activity.log(tx, actor, Event::Started, "").await?;
    Ok(activity)
}
